//! The law of a block's own data, given the others.

use super::block::Block;
use super::contrasts::Contrasts;
use super::process::Process;
use crate::linalg::{Cholesky, Matrix, add_scaled};
use crate::solve::{Layout, NoiseMatrix, TrendSamples};

pub(super) struct Conditional<const D: usize> {
    pub layout: Layout<f64, D>,
    /// The matrix of each term.
    pub terms: Vec<Matrix<f64>>,
    pub noise: NoiseMatrix<f64>,
    /// The measured number of each unknown.
    pub values: Vec<f64>,
    contrasts: Contrasts,
    pub factor: Cholesky<f64>,
    /// The error with which each contrast is predicted from those before it, over its deviation.
    innovations: Matrix<f64>,
    /// The first of the contrasts that are the block's own.
    first: usize,
}

impl<const D: usize> Conditional<D> {
    /// `None` unless the matrix is positive definite.
    pub fn new(process: &Process<D>, block: &Block<D>) -> Option<Self> {
        let (rows, layout) = (&block.rows, process.layout(0, &block.rows));
        let terms = (0..process.terms.len()).map(|term| process.matrix(term, rows));
        let (terms, noise) = (terms.collect::<Option<Vec<_>>>()?, process.noise(&layout, rows));
        let mut matrix = terms[0].clone();
        for (term, j) in terms[1..].iter().flat_map(|own| (0..own.cols()).map(move |j| (own, j))) {
            add_scaled(&mut matrix.col_mut(j)[j..], 1.0, &term.col(j)[j..]);
        }
        noise.add_to(&mut matrix);

        let sequence = Vec::from_iter(block.sequence.iter().flat_map(|&i| layout.span(i)));
        let own: usize = block.owned().iter().map(|&i| layout.span(i).len()).sum();
        let trend = TrendSamples::new(process.trend, &layout, rows).ok()?;
        let trend = trend.map_or_else(|| Matrix::zeros(layout.order(), 0), |own| own.samples);
        let parents = &sequence[..sequence.len() - own];
        let contrasts = Contrasts::new(trend, layout.levels(rows).col(0), &sequence, parents.len());
        let first = contrasts.kept.partition_point(|i| parents.contains(i));
        let factor = Cholesky::new(contrasts.covariance(&matrix))?;
        let values = layout.gather(|i| rows.values[i], |j| rows.probes[j].value).entries();
        let mut innovations = contrasts.of(&values);
        factor.whiten(&mut innovations);
        Some(Self { layout, terms, noise, values, contrasts, factor, innovations, first })
    }

    /// For each own number: the error with which all before it predict it, over the deviation of that.
    pub fn innovations(&self) -> &[f64] {
        &self.innovations.col(0)[self.first..]
    }

    /// Those deviations.
    pub fn deviations(&self) -> impl Iterator<Item = f64> {
        self.factor.pivots().skip(self.first)
    }

    /// For each own number, the weights on the unknowns that give its innovation.
    pub fn weights(&self) -> Matrix<f64> {
        let (order, first) = (self.innovations.rows(), self.first);
        let mut weights = Matrix::zeros(order, order - first);
        (first..order).for_each(|i| weights[(i, i - first)] = 1.0);
        self.factor.solve_upper(&mut weights);
        self.contrasts.spread(&weights)
    }

    /// The coefficients of the fit to the other data, and what the block's own data add to them.
    pub fn coefficients(&self) -> Matrix<f64> {
        let part = |i: usize, j: usize| {
            if usize::from(i >= self.first) == j { self.innovations[(i, 0)] } else { 0.0 }
        };
        let mut both = Matrix::from_fn(self.innovations.rows(), 2, part);
        self.factor.solve_upper(&mut both);
        self.contrasts.spread(&both)
    }

    /// The part of the [precision](Self::precision) that belongs to the block's `own` last unknowns, in their sequence, and their
    /// coefficients. It costs far less than the whole. `None` if the trend needs any of them.
    pub fn last_precision(&self, own: usize) -> Option<(Matrix<f64>, Matrix<f64>)> {
        let innovations = Some(self.innovations()).filter(|all| all.len() == own)?;
        let mut q = Matrix::zeros(own, own).shifted(1.0);
        let mut c = Matrix::from_fn(own, 1, |i, _| innovations[i]);
        self.factor.solve(&mut q);
        self.factor.solve_upper(&mut c);
        Some((q, c))
    }

    /// The inverse `Q` of the whole block's matrix, with the trend projected out. The coefficients are `c = Q f`.
    /// Leaving out the unknowns `H` errs there by `Q_HH⁻¹ c_H`, and `Q_HH⁻¹` is the covariance of that error.
    pub fn precision(&self) -> Matrix<f64> {
        let half = self.contrasts.spread(&self.factor.inverse());
        self.contrasts.spread(&Matrix::from_fn(half.cols(), half.rows(), |i, j| half[(j, i)]))
    }
}
