//! One block under one model, with the whole inverse of its matrix.
//!
//! `Q` is that inverse with the trend projected out, and `c = Q f` are the coefficients. Leaving out
//! the unknowns `H` errs there by `Q_HH⁻¹ c_H`, and `Q_HH⁻¹` is the covariance of that prediction error.

use std::ops::Range;

use super::model::{SearchSpace, TrialModel};
use crate::data::Rows;
use crate::kernel::Operator;
use crate::linalg::{Cholesky, Factor, Matrix, add_scaled, dot, sub_product};
use crate::solve::{Evidence, Layout, Setup, TrendSpace};

/// The lower triangle of the operator's matrix, with an unknown for each component.
pub(super) fn covariances<const D: usize>(
    operator: &Operator<f64, D>,
    rows: &Rows<f64, D>,
) -> Option<Matrix<f64>> {
    Layout::with_size(operator, rows, operator.components()).assemble(&[]).ok()
}

/// The error with which other data predict a datum, at unit amplitude.
#[derive(Clone, Copy, Debug)]
pub(super) struct PredictionError {
    /// The number of its components.
    pub numbers: f64,
    pub square: f64,
    /// The square in units of its covariance.
    pub score: f64,
    /// Of that covariance.
    pub log_determinant: f64,
}

pub(super) struct TilePosterior<const D: usize> {
    pub layout: Layout<f64, D>,
    /// The matrix of each term.
    pub terms: Vec<Matrix<f64>>,
    /// The variance of the noise in each unknown.
    noise: Vec<f64>,
    pub q: Matrix<f64>,
    pub c: Vec<f64>,
    pub evidence: Evidence,
}

impl<const D: usize> TilePosterior<D> {
    /// `operators` are those of the model's terms. `None` unless the matrix is positive definite.
    pub fn new(
        space: SearchSpace<'_, D>,
        (model, operators): (&TrialModel<D>, &[Operator<f64, D>]),
        rows: &Rows<f64, D>,
    ) -> Option<Self> {
        let terms: Vec<_> =
            operators.iter().map(|one| covariances(one, rows)).collect::<Option<_>>()?;
        let mut matrix = terms[0].clone();
        let layout = Layout::with_size(&operators[0], rows, operators[0].components());
        let noise = model.variances(&layout, rows);
        for (j, variance) in noise.iter().enumerate() {
            let column = &mut matrix.col_mut(j)[j..];
            terms[1..].iter().for_each(|term| add_scaled(column, 1.0, &term.col(j)[j..]));
            column[0] += variance;
        }
        let factor = Cholesky::new(matrix)?;
        let half_log = |factor: &Cholesky<f64>| factor.pivots().map(f64::ln).sum::<f64>();
        let (mut q, mut log_determinant) = (factor.inverse(), 2.0 * half_log(&factor));
        let mut f = layout.gather(|i| rows.values[i], |j| rows.probes[j].value);
        let (setup, mut freedom) = (Setup::new(operators[0].clone(), 0.0, space.trend), f.rows());
        if let Some(trend) = TrendSpace::new(&setup, &layout, rows, &|x| factor.solve(x)).ok()? {
            let Factor::Cholesky(schur) = &trend.schur else { return None };
            let mut right =
                Matrix::from_fn(trend.basis.len(), f.rows(), |n, i| trend.solved[(i, n)]);
            schur.solve(&mut right);
            sub_product(q.view_mut(), trend.solved.view(), right.view());
            trend.remove(&mut f);
            log_determinant += 2.0 * half_log(schur);
            freedom -= trend.basis.len();
        }
        let c = Vec::from_iter((0..f.rows()).map(|j| dot(q.col(j), f.col(0))));
        let (energy, freedom) = (dot(&c, f.col(0)), freedom as f64);
        let evidence = Evidence { energy, log_determinant, freedom, weight: 0.0 };
        Some(Self { layout, terms, noise, q, c, evidence })
    }

    /// The unknowns of an observation.
    pub fn span(&self, i: usize) -> Range<usize> {
        self.layout.span(i)
    }

    /// The prediction error of each of the observations `held` when they are all left out.
    pub fn held_out(&self, held: &[usize]) -> Option<Vec<PredictionError>> {
        let unknowns = Vec::from_iter(held.iter().flat_map(|&i| self.span(i)));
        let order = unknowns.len();
        let part = Matrix::from_fn(order, order, |a, b| self.q[(unknowns[a], unknowns[b])]);
        let covariance = Cholesky::new(part)?.inverse();
        let c = Vec::from_iter(unknowns.iter().map(|&at| self.c[at]));
        let residuals = Vec::from_iter((0..order).map(|j| dot(covariance.col(j), &c)));
        let mut end = 0;
        let one = |&i: &usize| {
            let span = end..end + self.span(i).len();
            end = span.end;
            let (solved, log_determinant) = solve::<D>(&covariance, 1.0, &residuals, span.clone())?;
            let (residual, numbers) = (&residuals[span.clone()], span.len() as f64);
            let score = dot(residual, &solved[..span.len()]);
            Some(PredictionError {
                numbers,
                square: dot(residual, residual),
                score,
                log_determinant,
            })
        };
        held.iter().map(one).collect()
    }

    /// Leaves observation `i` out of `Q` and `c`, or puts it back. This is the sweep operator, which
    /// turns its entries into its prediction error and minus the covariance of that.
    pub fn sweep(&mut self, i: usize, is_out: bool) {
        for k in self.span(i) {
            let (pivot, own) = (self.q.col(k).to_vec(), self.c[k]);
            let edge = if is_out { -1.0 } else { 1.0 } / pivot[k];
            for (j, &entry) in pivot.iter().enumerate() {
                add_scaled(self.q.col_mut(j), -entry / pivot[k], &pivot);
            }
            add_scaled(&mut self.c, -own / pivot[k], &pivot);
            for (j, &entry) in pivot.iter().enumerate() {
                (self.q[(j, k)], self.q[(k, j)]) = (entry * edge, entry * edge);
            }
            (self.q[(k, k)], self.c[k]) = (-1.0 / pivot[k], own * edge);
        }
    }

    /// The score of an observation that is swept out, if the field had `roughness` times its variance.
    pub fn doubted(&self, i: usize, roughness: f64) -> Option<f64> {
        let (span, size) = (self.span(i), self.span(i).len());
        let covariance = Matrix::from_fn(size, size, |a, b| {
            let noise = if a == b { self.noise[span.start + a] } else { 0.0 };
            noise - roughness * (self.q[(span.start + a, span.start + b)] + noise)
        });
        let (solved, _) = solve::<D>(&covariance, 1.0, &self.c[span.clone()], 0..size)?;
        Some(dot(&self.c[span], &solved[..size]))
    }

    /// The prediction error of observation `i`, from all the others that are not swept out.
    pub fn residual(&self, i: usize, is_out: bool) -> Option<PredictionError> {
        let (span, sign) = (self.span(i), if is_out { -1.0 } else { 1.0 });
        let (solved, log_determinant) = solve::<D>(&self.q, sign, &self.c, span.clone())?;
        let (own, solved) = (&self.c[span.clone()], &solved[..span.len()]);
        let residual = if is_out { own } else { solved };
        let (numbers, log_determinant) = (span.len() as f64, -sign * log_determinant);
        Some(PredictionError {
            numbers,
            square: dot(residual, residual),
            score: dot(own, solved),
            log_determinant,
        })
    }
}

/// Solves with `sign` times a diagonal block of the matrix, and gives its log-determinant too.
fn solve<const D: usize>(
    matrix: &Matrix<f64>,
    sign: f64,
    side: &[f64],
    span: Range<usize>,
) -> Option<([f64; D], f64)> {
    let at = |a: usize| span.clone().nth(a);
    let block = nalgebra::SMatrix::<f64, D, D>::from_fn(|a, b| match (at(a), at(b)) {
        (Some(i), Some(j)) => sign * matrix[(i, j)],
        _ => f64::from(a == b),
    });
    let factor = block.cholesky()?;
    let solved = factor.solve(&nalgebra::SVector::from_fn(|a, _| at(a).map_or(0.0, |i| side[i])));
    Some((solved.into(), factor.ln_determinant()))
}
