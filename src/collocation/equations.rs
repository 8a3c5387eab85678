//! The symmetric equations of a prior and its conditions.

use super::anchors::Anchors;
use super::basis::Bases;
use super::prior::Process;
use super::redundancy::implied;
use crate::covariance::AnyCovariance;
use crate::error::{Error, Input, Result};
use crate::functional::{Conditions, Functional};
use crate::linalg::{Matrix, add_scaled, dot, largest};
use crate::memory::reserve;
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// The matrix `B` of the [contrasts](super::anchors), scaled to a unit diagonal.
///
/// Let `A` be the covariance of the conditions with their noise, and `L` the values of the anchors' trends.
/// Then `B = A − L Gᵀ − G Lᵀ`, where `G` is the anchors' columns of `A` less half of `L` times their own block.
/// An anchor and a row that others imply keep their place, as a row of the identity.
pub(super) struct Equations<T> {
    pub covariance: AnyCovariance<T>,
    pub bases: Bases<T>,
    pub functionals: Vec<Functional<T>>,
    /// The variance of each row's noise.
    pub noise: Vec<T>,
    pub implied: Vec<usize>,
    pub anchors: Anchors<T>,
    /// `G`.
    couplings: Matrix<T>,
    /// One over the standard deviation of each contrast, and zero for the rows that are none.
    pub scales: Vec<T>,
    /// The scaled variance of each row itself, from which that of its contrast was subtracted.
    pub heights: Vec<T>,
}

/// What the equations say of some further functionals.
pub(super) struct Queries<T> {
    /// The scaled covariance of each one's contrast with those of the rows, as a column.
    pub covariances: Matrix<T>,
    /// The share of each anchor in each, unless it sees a trend that the rows leave open.
    pub shares: Vec<Option<Vec<T>>>,
    /// What the contrast of each adds to its variance.
    pub gains: Vec<T>,
}

impl<T: Real> Equations<T> {
    #[inline(never)]
    pub fn new(process: &Process<T>, conditions: &Conditions<T>) -> Result<Self> {
        conditions.check()?;
        process.check(Input::Conditions, &conditions.functionals)?;
        let (functionals, count) = (conditions.functionals.clone(), conditions.len());
        let (covariance, bases) = (process.covariance(), process.bases(&functionals, usize::MAX)?);
        reserve::<T>(count, count.saturating_mul(6 * bases.size()))?;
        let variances = covariance.variances(&functionals)?;
        let noise = |(&deviation, variance): (&T, &T)| {
            deviation.squared() + process.smoothing * variance.abs()
        };
        let noise = Vec::from_iter(conditions.deviations.iter().zip(&variances).map(noise));
        let totals =
            Vec::from_iter(variances.iter().zip(&noise).map(|(own, &noise)| own.abs() + noise));

        let mut trend =
            functionals.iter().map(|own| bases.apply(own)).collect::<Result<Vec<_>>>()?;
        if let Some(row) = (0..count).position(|i| !(totals[i] + trend[i].1).is_finite()) {
            let problem = "has a variance or a trend that is not finite: check the kernel, the basis and the weights";
            return Err(Error::InvalidRow { place: Input::Conditions.at(row), problem });
        }
        // A trend of this size counts about as much as the kernel.
        let ratios = (0..count)
            .map(|i| totals[i].sqrt() / trend[i].1)
            .filter(|ratio| ratio.is_positive_finite());
        let unit = ranking::quartile(&Vec::from_iter(ratios), 1).unwrap_or(T::one());
        let terms = Vec::from_iter(trend.iter().map(|own| own.0.clone()));
        trend
            .iter_mut()
            .flat_map(|(terms, size)| terms.iter_mut().chain([size]))
            .for_each(|x| *x *= unit);

        let implied = implied(&covariance, conditions, &trend)?;
        let inverse = |x: T| if x.is_zero() { x } else { T::one() / x };
        let mut weights =
            Vec::from_iter((0..count).map(|i| inverse(totals[i].sqrt().max(trend[i].1))));
        implied.iter().for_each(|&i| weights[i] = T::zero());
        let largest_term =
            largest(trend.iter().zip(&weights).map(|(own, &weight)| own.1 / unit * weight));
        let anchors =
            Anchors::new(&terms, &weights, bases.size(), largest_term * T::epsilon_root(2));
        let couplings = couplings(&covariance, &functionals, &noise, &anchors)?;

        let scale = |i: usize| {
            let shared: T =
                (0..anchors.rows.len()).map(|k| anchors.values[(i, k)] * couplings[(i, k)]).sum();
            let variance = (variances[i] + noise[i] - shared - shared).abs();
            inverse(variance.max(totals[i] * T::epsilon()).sqrt()).max(weights[i] * T::epsilon())
        };
        let mut scales = Vec::from_iter((0..count).map(scale));
        implied.iter().chain(&anchors.rows).for_each(|&i| scales[i] = T::zero());
        let heights =
            totals.iter().zip(&scales).map(|(&total, &scale)| total * scale * scale).collect();
        Ok(Self {
            covariance,
            bases,
            functionals,
            noise,
            implied,
            anchors,
            couplings,
            scales,
            heights,
        })
    }

    pub fn len(&self) -> usize {
        self.functionals.len()
    }

    /// Turns the entries of `A` in these rows of one column into those of `B`.
    fn reduce(&self, rows: &[usize], j: usize, entries: &mut [T]) {
        let (values, couplings) = (&self.anchors.values, &self.couplings);
        for (entry, &i) in entries.iter_mut().zip(rows) {
            let shared = (0..values.cols())
                .map(|k| values[(i, k)] * couplings[(j, k)] + couplings[(i, k)] * values[(j, k)]);
            *entry = match (i == j, self.scales[j].is_zero()) {
                (true, true) => T::one(),
                (true, false) => (*entry + self.noise[j] - shared.sum()) * self.scales[j].squared(),
                _ => (*entry - shared.sum()) * self.scales[i] * self.scales[j],
            };
        }
    }

    /// The lower triangle of `B` in these rows and columns.
    pub fn matrix(&self, rows: &[usize]) -> Result<Matrix<T>> {
        let mut matrix = Matrix::square(rows.len())?;
        let functionals = Vec::from_iter(rows.iter().map(|&i| self.functionals[i].clone()));
        // Each panel takes its rows apart anew, so it must be wide enough to pay for that.
        let (stride, width) = (matrix.stride(), if T::FITS_F64 { 256 } else { 32 });
        let panels = matrix.storage().chunks_mut(width * stride).zip((0..).step_by(width));
        parallel::try_for_each(panels, rows.len().div_ceil(width), |(panel, first)| {
            let (below, own) =
                (&functionals[first..], &functionals[first..rows.len().min(first + width)]);
            let gram = self.covariance.gram(below, own)?;
            for (j, (column, found)) in
                (first..).zip(panel.chunks_mut(stride).zip(gram.as_slice().chunks(below.len())))
            {
                column[j..rows.len()].copy_from_slice(&found[j - first..]);
                self.reduce(&rows[j..], rows[j], &mut column[j..rows.len()]);
            }
            Ok(())
        })?;
        Ok(matrix)
    }

    /// Column `j` of `B`.
    pub fn column(&self, j: usize) -> Result<Vec<T>> {
        let mut column = self.covariance.products(&self.functionals, &self.functionals[j..=j])?;
        self.reduce(&Vec::from_iter(0..self.len()), j, &mut column);
        Ok(column)
    }

    /// The scaled contrasts of a value for each row.
    pub fn contrasts(&self, values: &[T]) -> Vec<T> {
        let mut contrasts = values.to_vec();
        for (k, &row) in self.anchors.rows.iter().enumerate() {
            add_scaled(&mut contrasts, -values[row], self.anchors.values.col(k));
        }
        contrasts.iter().zip(&self.scales).map(|(&x, &scale)| x * scale).collect()
    }

    /// The transpose of that: a weight for each row, from one for each scaled contrast.
    pub fn weights(&self, of_contrasts: &[T]) -> Vec<T> {
        let mut weights =
            Vec::from_iter(of_contrasts.iter().zip(&self.scales).map(|(&x, &scale)| x * scale));
        let shares = Vec::from_iter(
            (0..self.anchors.rows.len()).map(|k| dot(self.anchors.values.col(k), &weights)),
        );
        self.anchors.rows.iter().zip(shares).for_each(|(&row, share)| weights[row] = -share);
        weights
    }

    /// `A c`, by the plain sum.
    pub fn image(&self, coefficients: &[T]) -> Result<Vec<T>> {
        let sum = Functional::combination(&self.functionals, coefficients);
        let image = self.covariance.products(&self.functionals, &[sum])?.into_iter();
        Ok(image
            .zip(coefficients)
            .zip(&self.noise)
            .map(|((x, &c), &noise)| x + c * noise)
            .collect())
    }

    /// The coefficients of the trend that makes up what the kernel's leave of the anchors' `values`.
    pub fn trend(&self, values: &[T], coefficients: &[T]) -> Vec<T> {
        let mut trend = vec![T::zero(); self.bases.size()];
        for (k, (&row, own)) in self.anchors.rows.iter().zip(&self.anchors.coefficients).enumerate()
        {
            add_scaled(&mut trend, values[row] - dot(self.couplings.col(k), coefficients), own);
        }
        trend
    }

    /// The size of the values against which a scaled residual is measured: that of their contrasts, but no
    /// less than rounding can resolve to half the digits.
    pub fn size(&self, values: &[T]) -> T {
        let whole = largest(values.iter().zip(&self.scales).map(|(&value, &scale)| value * scale));
        largest(self.contrasts(values)).max(whole * T::epsilon_root(2) * T::from(256))
    }

    pub fn targets(&self, targets: &[Functional<T>]) -> Result<Queries<T>> {
        let gram = self.covariance.gram(&self.functionals, targets)?;
        let mut found = Queries {
            covariances: Matrix::zeros(self.len(), targets.len()),
            shares: Vec::new(),
            gains: Vec::new(),
        };
        for (j, (target, plain)) in
            targets.iter().zip(gram.as_slice().chunks(self.len())).enumerate()
        {
            let ((terms, size), column) = (self.bases.apply(target)?, found.covariances.col_mut(j));
            let (shares, mut gain) = (self.anchors.shares(&terms, size), T::zero());
            column.copy_from_slice(plain);
            for (k, (&row, &share)) in
                self.anchors.rows.iter().zip(shares.iter().flatten()).enumerate()
            {
                let own = shares
                    .iter()
                    .flatten()
                    .enumerate()
                    .map(|(m, &share)| self.couplings[(row, m)] * share);
                let coupling = plain[row] - own.sum();
                add_scaled(column, -coupling, self.anchors.values.col(k));
                add_scaled(column, -share, self.couplings.col(k));
                gain -= (share + share) * coupling;
            }
            column.iter_mut().zip(&self.scales).for_each(|(entry, &scale)| *entry *= scale);
            found.shares.push(shares);
            found.gains.push(gain);
        }
        Ok(found)
    }
}

/// `G`.
fn couplings<T: Real>(
    covariance: &AnyCovariance<T>,
    functionals: &[Functional<T>],
    noise: &[T],
    Anchors { rows, values, .. }: &Anchors<T>,
) -> Result<Matrix<T>> {
    let own = Vec::from_iter(rows.iter().map(|&i| functionals[i].clone()));
    let entries =
        if own.is_empty() { Vec::new() } else { covariance.products(functionals, &own)? };
    let entry = |i: usize, k: usize| {
        entries[i * rows.len() + k] + if i == rows[k] { noise[i] } else { T::zero() }
    };
    Ok(Matrix::from_fn(functionals.len(), rows.len(), |i, k| {
        entry(i, k)
            - rows
                .iter()
                .enumerate()
                .map(|(m, &row)| values[(i, m)] * entry(row, k))
                .sum::<T>()
                .half()
    }))
}
