//! Eliminating the trend from `[A P; Pᵀ 0] [c; β] = [f; 0]`.

use super::layout::Layout;
use crate::data::{Probe, Rows};
use crate::error::Result;
use crate::kernel::{MatrixKernel, Part, Setting};
use crate::linalg::{Factor, Matrix, add_scaled, dot, norm, sub_product};
use crate::nodes::{Bounds, distance};
use crate::scalar::{Real, Tools};
use crate::sum::{Polynomial, Trend, trend};

pub(crate) struct TrendSamples<T, const D: usize> {
    /// The combinations of the trend's terms that the data determine.
    pub basis: Vec<Polynomial<T, D>>,
    pub is_complete: bool,
    /// `P`.
    pub samples: Matrix<T>,
}

impl<T: Real, const D: usize> TrendSamples<T, D> {
    /// There are none without a trend.
    pub fn new(trend: Trend, layout: &Layout<T, D>, rows: &Rows<T, D>) -> Result<Option<Self>> {
        let bounds = Bounds::of(rows.points());
        let terms = if layout.size == 1 {
            Polynomial::scalar_basis(trend, bounds.centre(), bounds.scale())
        } else if let Some(sphere) = layout.operator.surface() {
            let radius = distance(rows.point(0), &sphere.centre);
            Polynomial::harmonics(
                trend,
                layout.operator.kind(),
                rows.has_walls(),
                sphere.centre,
                radius,
            )
        } else if let Setting::Axisymmetric { mut centre, has_swirl } = layout.operator.setting() {
            centre[D - 1] = bounds.centre()[D - 1];
            let radius = bounds.scale().max(bounds.high[0] - centre[0]);
            Polynomial::axial_basis(
                (trend, layout.operator.kind(), rows.has_walls()),
                has_swirl,
                centre,
                radius,
            )
        } else {
            let kind = trend::constraint(trend, &layout.operator, &bounds)?;
            Polynomial::basis(trend, kind, rows.has_walls(), bounds.centre(), bounds.scale())
        };
        let sample = |term: &Polynomial<T, D>| {
            let at_probe =
                |probe: &Probe<T, D>| term.value(&probe.point, probe.part).dot(&probe.direction);
            layout
                .gather(|i| term.value(&rows.sites[i], Part::Whole), |j| at_probe(&rows.probes[j]))
                .col(0)
                .to_vec()
        };
        if terms.is_empty() {
            return Ok(None);
        }
        let mut columns: Vec<Vec<T>> = terms.iter().map(&sample).collect();
        let (order, directions) = (columns[0].len(), determined(&columns));
        let is_complete = directions.len() == terms.len();
        let mut basis = terms;
        if !is_complete {
            let zero = basis[0].cleared();
            let combine = |weights: &Vec<T>| {
                weights.iter().zip(&basis).fold(zero, |sum, (&w, term)| sum.plus(w, term))
            };
            basis = directions.iter().map(combine).collect();
            columns = basis.iter().map(&sample).collect();
        }
        let p = basis.len();
        let samples = Matrix::from_fn(order, p, |i, j| columns[j][i]);
        Ok(Some(Self { basis, is_complete, samples }))
    }
}

/// The fields of [`TrendSamples`], and what eliminates them.
#[derive(Debug)]
pub(crate) struct TrendSpace<T, const D: usize> {
    pub basis: Vec<Polynomial<T, D>>,
    pub is_complete: bool,
    pub samples: Matrix<T>,
    /// `A⁻¹ P`.
    pub solved: Matrix<T>,
    /// `Pᵀ A⁻¹ P`.
    pub schur: Factor<T>,
}

impl<T: Real, const D: usize> TrendSpace<T, D> {
    /// `solve` applies `A⁻¹`, or what stands in for it.
    pub fn new(
        TrendSamples { basis, is_complete, samples }: TrendSamples<T, D>,
        solve: &dyn Fn(&mut Matrix<T>),
    ) -> Result<Self> {
        let p = basis.len();
        let mut solved = samples.clone();
        solve(&mut solved);
        let schur =
            Factor::dense(|| Ok(Matrix::from_fn(p, p, |i, j| dot(samples.col(i), solved.col(j)))))?;
        Ok(Self { basis, is_complete, samples, solved, schur })
    }

    /// The trend with the coefficients `beta`.
    pub fn polynomial(&self, beta: &Matrix<T>, layout: &Layout<T, D>) -> Option<Polynomial<T, D>> {
        let mut sum = self.basis.first()?.cleared();
        for (n, term) in self.basis.iter().enumerate() {
            for side in 0..beta.cols() {
                sum = sum.plus(
                    beta[(n, side)],
                    &if layout.size == 1 { term.along(side) } else { *term },
                );
            }
        }
        Some(sum)
    }

    /// Returns `β`, and leaves `f − P β` in the place of `f`.
    pub fn remove(&self, f: &mut Matrix<T>) -> Matrix<T> {
        let mut beta = Matrix::zeros(self.basis.len(), f.cols());
        // The second pass takes out the rounding of the first, which a large mean would leave behind.
        for _ in 0..2 {
            let mut step = Matrix::from_fn(self.basis.len(), f.cols(), |i, j| {
                dot(self.solved.col(i), f.col(j))
            });
            self.schur.solve(&mut step);
            sub_product(f.view_mut(), self.samples.view(), step.view());
            (0..f.cols()).for_each(|j| add_scaled(beta.col_mut(j), T::one(), step.col(j)));
        }
        beta
    }
}

/// An orthonormal basis of the combinations of the columns that are not nearly zero. Solving within
/// it gives the smallest trend that fits, for instance no slope across a line of sites.
fn determined<T: Real>(columns: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut gram: Vec<Vec<T>> =
        columns.iter().map(|a| columns.iter().map(|b| dot(a, b)).collect()).collect();
    let floor = gram.iter().map(|column| norm(column)).fold(T::zero(), T::max) * T::epsilon_root(2);
    let mut directions = Vec::new();
    while let Some(best) = (0..gram.len()).max_by(|&a, &b| norm(&gram[a]).order(&norm(&gram[b]))) {
        let mut direction = gram.swap_remove(best);
        let length = norm(&direction);
        if length <= floor {
            break;
        }
        direction.iter_mut().for_each(|x| *x /= length);
        for column in &mut gram {
            let overlap = dot(column, &direction);
            add_scaled(column, -overlap, &direction);
        }
        directions.push(direction);
    }
    directions
}
