//! Leave-one-out residuals in closed form, and the outliers among them.
//!
//! With `Q` the top left block of the inverse of the system with its trend, leaving out observation
//! `i` errs there by `Q_ii⁻¹ c_i`, and `c_iᵀ Q_ii⁻¹ c_i` is χ²-distributed up to the amplitude.

use std::ops::Range;

use super::system::{Solution, System};
use crate::data::Rows;
use crate::linalg::{Cholesky, Matrix, dot, norm, sub_product};
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// The outcome of leaving out each datum in turn.
#[derive(Clone, Debug, Default)]
pub(crate) struct Validation {
    /// Each datum's index and the size of its prediction error, over the scale of the data.
    pub residuals: Vec<(usize, f64)>,
    /// Indices of observations.
    pub outliers: Vec<usize>,
}

/// The size of a prediction error, and its χ² for each component.
#[derive(Clone, Copy)]
pub(crate) struct LeftOutError {
    pub size: f64,
    /// The size of the misfit where the datum is not left out.
    pub kept: f64,
    score: f64,
}

/// The prediction error at the unknowns `span`, from `c` and the lower triangle of `Q`.
fn residual<T: Real>(
    span: Range<usize>,
    q: impl Fn(usize, usize) -> T,
    c: &Matrix<T>,
    scale: T,
) -> Option<LeftOutError> {
    let (first, n) = (span.start, span.len());
    let factor = Cholesky::new(Matrix::from_fn(n, n, |i, j| q(first + i, first + j)))?;
    let c = Matrix::from_fn(n, c.cols(), |i, side| c[(first + i, side)] / scale);
    let mut residual = c.clone();
    factor.solve(&mut residual);
    let sides = || 0..c.cols();
    let size = norm(&sides().map(|side| norm(residual.col(side))).collect::<Vec<_>>()).to_f64();
    let score = sides().map(|side| dot(c.col(side), residual.col(side))).sum::<T>().to_f64();
    Some(LeftOutError { size, kept: 0.0, score: score / (n * c.cols()) as f64 })
}

impl<T: Real, const D: usize> System<T, D> {
    /// `scale` is the variation of the data, and `total` the number of data among which outliers are sought.
    pub fn validate(
        &self,
        rows: &Rows<T, D>,
        solution: &Solution<T>,
        scale: T,
        total: usize,
    ) -> Validation {
        let residuals = self.residuals(rows, &solution.coefficients, scale);
        let ranked = ranking::sorted(residuals.len(), &|a, b| {
            residuals[b].1.score.total_cmp(&residuals[a].1.score)
        });
        // The lower nine tenths of a χ² with two degrees of freedom have ¾ of its mean.
        let bulk = &ranked[ranked.len().div_ceil(10)..];
        let typical =
            bulk.iter().map(|&n| residuals[n].1.score).sum::<f64>() / (0.75 * bulk.len() as f64);
        // Gaussian data pass this with odds of about 100 to 1; the tail is heavier for one component.
        let tail = (100.0 * total as f64).ln() * typical;
        let is_outlier = |i: usize, residual: LeftOutError| {
            let limit = if i < rows.sites.len() { tail } else { 2.0 * tail };
            residual.score > limit && residual.size > f64::epsilon_root(4)
        };
        let suspects =
            ranked.iter().map(|&n| residuals[n]).filter(|&(i, residual)| is_outlier(i, residual));
        let suspects: Vec<usize> =
            suspects.take(32 + residuals.len() / 16).map(|(i, _)| i).collect();
        Validation {
            residuals: residuals.iter().map(|(i, residual)| (*i, residual.size)).collect(),
            outliers: self.convict(&suspects, solution, scale, is_outlier),
        }
    }

    /// The size of each leave-one-out residual, where the data are enough to have one.
    pub fn residual_sizes(&self, rows: &Rows<T, D>) -> impl Iterator<Item = f64> {
        self.residuals(rows, &self.solve(rows).coefficients, T::one())
            .into_iter()
            .map(|(_, residual)| residual.size)
    }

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
                    (0..c.cols()).map(move |side| self.diagonal[at] * c[(at, side)] / scale)
                };
                let kept = norm(&Vec::from_iter(layout.span(i).flat_map(misfit))).to_f64();
                Some((i, LeftOutError { kept, ..residual(layout.span(i), q, c, scale)? }))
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

    /// An outlier makes its neighbours look bad too. So the worst suspect is taken out of `Q` and `c`,
    /// and the others are judged again, until none is left.
    fn convict(
        &self,
        suspects: &[usize],
        solution: &Solution<T>,
        scale: T,
        is_outlier: impl Fn(usize, LeftOutError) -> bool,
    ) -> Vec<usize> {
        let (mut unknowns, mut open) = (Vec::new(), Vec::new());
        for &i in suspects {
            let start = unknowns.len();
            unknowns.extend(self.layout.span(i));
            open.push((i, start..unknowns.len()));
        }
        let (n, columns) = (unknowns.len(), self.inverse_columns(&unknowns));
        let mut q = Matrix::from_fn(n, n, |i, j| columns[(unknowns[i], j)]);
        let all = &solution.coefficients;
        let mut c = Matrix::from_fn(n, all.cols(), |i, side| all[(unknowns[i], side)]);

        let mut outliers = Vec::new();
        loop {
            let judge = |(at, (i, span)): (usize, &(usize, Range<usize>))| {
                let residual = residual(span.clone(), |i, j| q[(i, j)], &c, scale)?;
                is_outlier(*i, residual).then_some((at, residual.score))
            };
            let worst =
                open.iter().enumerate().filter_map(judge).max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((at, _)) = worst else { break };
            let (i, span) = open.swap_remove(at);
            outliers.push(i);
            for k in span {
                let multipliers = Matrix::from_fn(n, 1, |i, _| q[(i, k)] / q[(k, k)]);
                for matrix in [&mut c, &mut q] {
                    let row = Matrix::from_fn(1, matrix.cols(), |_, j| matrix[(k, j)]);
                    sub_product(matrix.view_mut(), multipliers.view(), row.view());
                }
            }
        }
        outliers.sort_unstable();
        outliers
    }
}
