//! Making the matrix of a conditionally definite kernel definite.
//!
//! The coefficients annihilate the trend `P`, so `A + γ P Pᵀ` has the same solution as `A`. It is positive definite if
//! `γ` is large enough (Finsler's lemma).

use super::trend_space::TrendSamples;
use crate::linalg::{Matrix, largest, sub_lower_product};
use crate::scalar::Real;

/// The least `γ` that serves is a few times the largest entry. A much larger one would only cost digits.
const MARGIN: i32 = 32;

impl<T: Real, const D: usize> TrendSamples<T, D> {
    /// Adds `γ P Pᵀ` to the lower triangle of a kernel's matrix, and returns `γ`. `peak` serves if that is zero.
    pub fn stiffen(&self, matrix: &mut Matrix<T>, peak: T) -> T {
        let most = largest((0..matrix.cols()).flat_map(|j| &matrix.col(j)[j..]).copied());
        let (gamma, samples) =
            (if most.is_zero() { peak } else { most * T::from(MARGIN) }, &self.samples);
        let scaled =
            Matrix::from_fn(samples.cols(), samples.rows(), |n, i| -gamma * samples[(i, n)]);
        sub_lower_product(matrix.view_mut(), samples.view(), scaled.view());
        gamma
    }
}
