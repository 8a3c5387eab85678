//! Leave-one-out residuals in closed form.
//!
//! With `Q` the top left block of the inverse of the system with its trend, leaving out observation
//! `i` errs there by `Q_ii⁻¹ c_i`.

use std::ops::Range;

use super::system::System;
use crate::data::Rows;
use crate::linalg::{Cholesky, Matrix, norm};
use crate::parallel;
use crate::scalar::Real;

/// The size of a prediction error, over the scale of the data.
#[derive(Clone, Copy)]
pub(crate) struct LeftOutError {
    pub size: f64,
    /// The size of the misfit where the datum is not left out.
    pub kept: f64,
}

/// The size of the prediction error at the unknowns `span`, from `c` and the lower triangle of `Q`.
fn residual<T: Real>(
    span: Range<usize>,
    q: impl Fn(usize, usize) -> T,
    c: &Matrix<T>,
    scale: T,
) -> Option<f64> {
    let (first, n) = (span.start, span.len());
    let factor = Cholesky::new(Matrix::from_fn(n, n, |i, j| q(first + i, first + j)))?;
    let mut residual = Matrix::from_fn(n, c.cols(), |i, side| c[(first + i, side)] / scale);
    factor.solve(&mut residual);
    Some(norm(&residual.entries()).to_f64())
}

impl<T: Real, const D: usize> System<T, D> {
    /// The prediction error at each datum, where the coefficients are `c`.
    pub fn residuals(
        &self,
        rows: &Rows<T, D>,
        c: &Matrix<T>,
        scale: T,
    ) -> Vec<(usize, LeftOutError)> {
        /// Observations whose columns of the inverse are computed together.
        const PANEL: usize = 96;
        let (layout, order) = (&self.layout, self.layout.order());
        if order < self.trend.as_ref().map_or(0, |trend| trend.basis.len()) + 2 * layout.size {
            return Vec::new();
        }
        let misfits = layout.shaped(&self.noise.times(&c.entries()));
        let groups = [0..rows.sites.len(), rows.sites.len()..rows.data_len()];
        let panels: Vec<_> = groups
            .into_iter()
            .flat_map(|group| {
                group.clone().step_by(PANEL).map(move |start| start..group.end.min(start + PANEL))
            })
            .collect();
        let panel = |panel: Range<usize>| {
            let Range { start, end } = layout.span(panel.start);
            let (size, width) = (end - start, (end - start) * panel.len());
            let mut unit = Matrix::zeros(order - start, width);
            (0..width).for_each(|j| unit[(j, j)] = T::one());
            let inverse = self.factor.inverse_forms(unit, order, size);
            let correction = self.trend.as_ref().map(|trend| {
                let terms = trend.basis.len();
                let solved = Matrix::from_fn(terms, width, |n, j| trend.solved[(start + j, n)]);
                trend.schur.inverse_forms(solved, terms, size)
            });
            let q = |i: usize, j: usize| {
                let at = ((i - start) % size, j - start);
                inverse[at] - correction.as_ref().map_or(T::zero(), |correction| correction[at])
            };
            let one = |i| {
                let misfit = |at: usize| {
                    let misfits = &misfits;
                    (0..c.cols()).map(move |side| misfits[(at, side)] / scale)
                };
                let kept = norm(&Vec::from_iter(layout.span(i).flat_map(misfit))).to_f64();
                Some((i, LeftOutError { kept, size: residual(layout.span(i), q, c, scale)? }))
            };
            panel.filter_map(one).collect::<Vec<_>>()
        };
        parallel::map(panels.len(), 1, |n| panel(panels[n].clone())).concat()
    }

    /// The size of the prediction error at the first observation of each group, when the whole group is left out.
    pub fn residuals_of_groups(
        &self,
        groups: &[Vec<usize>],
        c: &Matrix<T>,
        scale: T,
    ) -> Vec<Option<f64>> {
        let spans =
            |group: &[usize]| Vec::from_iter(group.iter().flat_map(|&i| self.layout.span(i)));
        let spans = Vec::from_iter(groups.iter().map(|group| spans(group)));
        let (columns, mut first) = (self.inverse_columns(&spans.concat()), 0);
        let one = |(own, group): (&Vec<usize>, &Vec<usize>)| {
            let q = Matrix::from_fn(own.len(), own.len(), |i, j| columns[(own[i], first + j)]);
            first += own.len();
            let mut residual =
                Matrix::from_fn(own.len(), c.cols(), |i, side| c[(own[i], side)] / scale);
            Cholesky::new(q)?.solve(&mut residual);
            let size = self.layout.span(group[0]).len();
            Some(
                norm(&Vec::from_iter((0..c.cols()).map(|side| norm(&residual.col(side)[..size]))))
                    .to_f64(),
            )
        };
        spans.iter().zip(groups).map(one).collect()
    }

    /// The columns of `Q` for these unknowns.
    fn inverse_columns(&self, unknowns: &[usize]) -> Matrix<T> {
        let mut columns = Matrix::zeros(self.layout.order(), unknowns.len());
        unknowns.iter().enumerate().for_each(|(j, &unknown)| columns[(unknown, j)] = T::one());
        if let Some(trend) = &self.trend {
            trend.remove(&mut columns);
        }
        self.factor.solve(&mut columns);
        columns
    }
}
