//! The eigenvalues at the ends of a spectrum, from shifted factorisations and Lanczos's method.

use crate::error::Result;
use crate::linalg::{
    Cholesky, Ldlt, Matrix, lanczos, largest_eigenpair, start_vector, symmetric_product,
};
use crate::memory::reserve;
use crate::scalar::{Real, Tools};

/// A finite symmetric matrix whose entries are neither tiny nor huge.
pub(super) struct Ends<T> {
    pub matrix: Matrix<T>,
    /// A bound on `‖ |A| ‖₂`.
    pub norm: T,
    /// The size of the diagonal, which is positive.
    pub height: T,
}

/// The smallest eigenvalue, and a shift just below it at which the matrix factors.
pub(super) struct Bottom<T> {
    pub value: T,
    /// Of unit length.
    pub vector: Vec<T>,
    pub shift: T,
    pub factor: Cholesky<T>,
}

impl<T: Real> Ends<T> {
    /// `A − shift I`.
    pub fn shifted(&self, shift: T) -> Result<Matrix<T>> {
        reserve::<T>(self.matrix.rows(), self.matrix.rows().pow(2))?;
        Ok(self.matrix.clone().shifted(-shift))
    }

    pub fn largest(&self) -> T {
        largest_eigenpair(self.matrix.rows(), |x| symmetric_product(&self.matrix, x)).value
    }

    /// A shift below the spectrum, and the factor of `A − shift I`. It is the first of `shifts` that
    /// will do, and else within a small factor of the smallest eigenvalue, so that the iteration is quick.
    pub fn factor_below(&self, shifts: [T; 2]) -> Result<(T, Cholesky<T>)> {
        for shift in shifts {
            if let Some(factor) = Cholesky::new(self.shifted(shift)?) {
                return Ok((shift, factor));
            }
        }
        // Bisection on the logarithm of the depth.
        let (mut shallow, mut deep, mut found) =
            (self.height * T::epsilon(), self.norm + self.norm, None);
        loop {
            let is_tight = deep <= shallow * T::from(16);
            if is_tight && let Some(factor) = found.take() {
                return Ok((-deep, factor));
            }
            let depth = if is_tight { deep } else { shallow.sqrt() * deep.sqrt() };
            match Cholesky::new(self.shifted(-depth)?) {
                Some(factor) => (deep, found) = (depth, Some(factor)),
                None => (shallow, deep) = (depth, deep.max(depth + depth)),
            }
        }
    }

    /// The smallest eigenvalue to within `noise` or a share `aim` of itself, from the factor of
    /// `A − shift I`. The iteration may settle on a mixture of close neighbours, so a factorisation
    /// checks it, and if that fails it runs again from nearer by.
    pub fn bottom(
        &self,
        (mut shift, mut factor): (T, Cholesky<T>),
        noise: T,
        aim: T,
    ) -> Result<Bottom<T>> {
        let mut previous = T::infinity();
        loop {
            let (value, vector) = self.smallest(shift, factor)?;
            let (tolerance, distance) = (noise.max(value.abs() * aim), value - shift);
            // The second step is as far as the iteration's own test allows it to be off.
            let (mut gap, step) = (tolerance, distance * T::epsilon_root(3));
            (shift, factor) = loop {
                let trial = if value - gap > shift { value - gap } else { shift };
                match Cholesky::new(self.shifted(trial)?) {
                    Some(factor) => break (trial, factor),
                    None => gap = gap.max(step) * T::from(8),
                }
            };
            let is_advancing = value < previous - tolerance || value - shift < distance.half();
            if gap == tolerance || !is_advancing {
                return Ok(Bottom { value, vector, shift, factor });
            }
            previous = value;
        }
    }

    /// The smallest eigenvalue and its vector, from the factor of `A − shift I`. On a grid it has close
    /// neighbours, and moving the shift up to it separates them.
    fn smallest(&self, mut shift: T, mut below: Cholesky<T>) -> Result<(T, Vec<T>)> {
        // About the steps that cost as much as a factorisation.
        let n = self.matrix.rows();
        let (mut start, mut steps) =
            (start_vector(n), 32 + n / if T::TUNED.width > 1 { 12 } else { 128 });
        loop {
            let pair = lanczos(start, steps, |x| solved(x, |x| below.solve(x)));
            let Some(residual) = pair.shortfall else {
                return Ok((shift + T::one() / pair.value, pair.vector));
            };
            let closer = shift + T::one() / (pair.value + residual + residual);
            match Cholesky::new(self.shifted(closer)?).filter(|_| closer > shift) {
                Some(factor) => (shift, below) = (closer, factor),
                None => steps = usize::MAX,
            }
            start = pair.vector;
        }
    }

    /// The least magnitude of an eigenvalue.
    pub fn nearest_to_zero(&self) -> Result<T> {
        let factor = Ldlt::new(self.shifted(T::zero())?);
        let twice = |x: &[T]| solved(x, |x| (0..2).for_each(|_| factor.solve(x)));
        Ok(T::one() / largest_eigenpair(self.matrix.rows(), twice).value.sqrt())
    }
}

fn solved<T: Real>(x: &[T], solve: impl Fn(&mut Matrix<T>)) -> Vec<T> {
    let mut x = Matrix::from_col(x);
    solve(&mut x);
    x.col(0).to_vec()
}
