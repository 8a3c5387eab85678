//! The eigenvalues at the ends of a spectrum, from shifted factorisations and Lanczos's method.

use crate::error::{Error, Result};
use crate::linalg::{
    Cholesky, Ldlt, Matrix, lanczos, largest, largest_eigenpair, norm, start_vector,
    symmetric_product,
};
use crate::memory::reserve;
use crate::scalar::{Real, Tools, int};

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
    /// The matrix over a unit, and that unit. It is 1 unless the entries are so far from 1 that their
    /// squares, or the inverse of a small eigenvalue, could leave the range.
    pub fn new(mut matrix: Matrix<T>) -> Result<(Self, T)> {
        let n = matrix.rows();
        let peak = largest((0..n).flat_map(|j| [matrix[(j, j)], matrix[(j, 0)]]));
        let limit = T::from(f64::EPSILON);
        let unit = if peak > limit && peak * limit < T::one() { T::one() } else { peak };
        if unit != T::one() {
            (0..n).for_each(|j| matrix.col_mut(j)[j..].iter_mut().for_each(|x| *x /= unit));
        }
        let (norm, height) = (matrix.symmetric_norm(), peak / unit);
        if !(norm.is_finite() && height.is_positive_finite()) {
            let (what, remedy) =
                ("the matrix is zero or not finite", "check the kernel and the scale of the sites");
            return Err(Error::Unsupported { what, remedy });
        }
        Ok((Self { matrix, norm: T::from(norm).max(int::<T>(n) * height), height }, unit))
    }

    /// `A − shift I`.
    pub fn shifted(&self, shift: T) -> Result<Matrix<T>> {
        reserve::<T>(self.matrix.rows(), self.matrix.rows().pow(2))?;
        Ok(self.matrix.clone().shifted(-shift))
    }

    /// The largest eigenvalue, and a bound on its error, which is about `noise` or less.
    pub fn largest(&self, noise: T) -> Result<[T; 2]> {
        let (n, product) = (self.matrix.rows(), |x: &[T]| symmetric_product(&self.matrix, x));
        let top = lanczos(start_vector(n), 2 * self.steps(), product, |_| noise);
        if top.has_converged {
            return Ok([top.value, top.residual.min(noise)]);
        }
        // It has close neighbours, and is then found sooner as the bottom of the negated matrix.
        reserve::<T>(n, n * n)?;
        let negated = Self { matrix: Matrix::from_fn(n, n, |i, j| -self.matrix[(i, j)]), ..*self };
        let shifts = [2, 64].map(|factor| -top.value - T::from(factor) * top.residual.max(noise));
        let Bottom { value, shift, .. } =
            negated.bottom(negated.factor_below(shifts)?, noise, T::zero())?;
        Ok([-value, value - shift])
    }

    /// About the steps of an iteration that cost as much as a factorisation.
    fn steps(&self) -> usize {
        32 + self.matrix.rows() / if T::TUNED.width > 1 { 12 } else { 128 }
    }

    /// A shift below the spectrum, and the factor of `A − shift I`. It is the first of `shifts` that
    /// will do, and else within a small factor of the smallest eigenvalue, so that the iteration is quick.
    #[inline(never)]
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
    #[inline(never)]
    pub fn bottom(
        &self,
        (mut shift, mut factor): (T, Cholesky<T>),
        noise: T,
        aim: T,
    ) -> Result<Bottom<T>> {
        let mut previous = T::infinity();
        loop {
            let (value, vector) = self.smallest(shift, factor, noise, aim)?;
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
    fn smallest(
        &self,
        mut shift: T,
        mut below: Cholesky<T>,
        noise: T,
        aim: T,
    ) -> Result<(T, Vec<T>)> {
        /// The residual is this many times smaller than it need be if the next eigenvalue were far off.
        const MARGIN: i32 = 64;
        let (mut start, mut steps) = (start_vector(self.matrix.rows()), self.steps());
        loop {
            // The error of the eigenvalue is about its distance from the shift, times the square of the
            // relative residual.
            let tolerance = |inverse: T| {
                let error = (noise * inverse).max((shift * inverse + T::one()).abs() * aim);
                inverse * (error.sqrt() / T::from(MARGIN)).min(T::epsilon_root(3))
            };
            let pair = lanczos(start, steps, |x| solved(x, |x| below.solve(x)), tolerance);
            if pair.has_converged {
                // One more solve damps what is left of the large eigenvalues, which the inverse hardly sees.
                let vector = solved(&pair.vector, |x| below.solve(x));
                let length = norm(&vector);
                return Ok((
                    shift + T::one() / pair.value,
                    vector.into_iter().map(|x| x / length).collect(),
                ));
            }
            let closer = shift + T::one() / (pair.value + pair.residual + pair.residual);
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
