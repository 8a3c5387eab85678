//! Eigenvalues of symmetric matrices, by reduction to a tridiagonal one.

use super::{Matrix, add_scaled, dot, largest, norm, start_vector, symmetric_product};
use crate::parallel;
use crate::scalar::{Real, Tools};

#[derive(Clone, Debug)]
pub(crate) struct Eigenpair<T> {
    pub value: T,
    /// Of unit length.
    pub vector: Vec<T>,
    /// `‖A v − λ v‖`. Some eigenvalue is this near to `λ`, and mostly about the square of it.
    pub residual: T,
    pub has_converged: bool,
}

/// The largest eigenvalue of an operator, by Lanczos's method with full reorthogonalisation. It
/// stops at a relative residual of `ε^⅓`.
pub(crate) fn largest_eigenpair<T: Real>(n: usize, apply: impl Fn(&[T]) -> Vec<T>) -> Eigenpair<T> {
    lanczos(start_vector(n), n, apply, |value| value * T::epsilon_root(3))
}

/// The same from a unit vector, in at most about `most_steps`, to the `tolerance` for the residual of a value.
pub(crate) fn lanczos<T: Real>(
    start: Vec<T>,
    most_steps: usize,
    apply: impl Fn(&[T]) -> Vec<T>,
    tolerance: impl Fn(T) -> T,
) -> Eigenpair<T> {
    let (n, mut basis) = (start.len(), vec![start]);
    let mut t = Tridiagonal { diagonal: Vec::new(), beside: Vec::new() };
    loop {
        let steps = basis.len();
        let mut next = apply(&basis[steps - 1]);
        t.diagonal.push(dot(&next, &basis[steps - 1]));
        // The two that matter in exact arithmetic, then all of them.
        for known in basis.iter().rev().take(2).chain(&basis) {
            let overlap = dot(&next, known);
            add_scaled(&mut next, -overlap, known);
        }
        let length = norm(&next);
        let is_exhausted = steps == n || length.is_below(t.radius(), T::epsilon());
        if is_exhausted || steps % 4 == 0 {
            let value = t.eigenvalue(steps - 1);
            let weights = t.top_eigenvector(value);
            let residual = (length * weights[steps - 1]).abs();
            let has_converged = is_exhausted || residual.is_below(tolerance(value), T::one());
            if has_converged || steps >= most_steps {
                let mut vector = vec![T::zero(); n];
                basis
                    .iter()
                    .zip(weights)
                    .for_each(|(q, weight)| add_scaled(&mut vector, weight, q));
                return Eigenpair { value, vector, residual, has_converged };
            }
        }
        t.beside.push(length);
        basis.push(next.into_iter().map(|x| x / length).collect());
    }
}

/// All eigenvalues, rising.
pub(crate) fn eigenvalues<T: Real>(a: Matrix<T>) -> Vec<T> {
    let n = a.rows();
    if T::FITS_F64 {
        let entry = |i: usize, j: usize| a[(i.max(j), i.min(j))].to_f64();
        if let Some(values) = eigenvalues_with_faer(Matrix::from_fn(n, n, entry)) {
            return values.into_iter().map(T::from).collect();
        }
    }
    let t = Tridiagonal::reduce(a);
    parallel::map(n, 1, |index| t.eigenvalue(index))
}

fn eigenvalues_with_faer(a: Matrix<f64>) -> Option<Vec<f64>> {
    a.view().self_adjoint_eigenvalues(faer::Side::Lower).ok()
}

struct Tridiagonal<T> {
    diagonal: Vec<T>,
    beside: Vec<T>,
}

impl<T: Real> Tridiagonal<T> {
    /// Householder's reduction.
    fn reduce(mut a: Matrix<T>) -> Self {
        let n = a.rows();
        let mut beside = Vec::new();
        for k in 1..n {
            let mut v = a.col(k - 1)[k..].to_vec();
            let length = if v[0] < T::zero() { -norm(&v) } else { norm(&v) };
            beside.push(-length);
            if length.is_zero() {
                continue;
            }
            // The reflection is I − v vᵀ.
            v[0] += length;
            let scale = (v[0] / length).sqrt() * length;
            v.iter_mut().for_each(|x| *x /= scale);
            let mut w = symmetric_product(&a, &v);
            let overlap = dot(&w, &v).half();
            add_scaled(&mut w, -overlap, &v);
            parallel::for_each(
                a.col_groups(n).skip(k).enumerate(),
                n - k,
                || (),
                |(), (j, [column])| {
                    add_scaled(&mut column[k + j..n], -v[j], &w[j..]);
                    add_scaled(&mut column[k + j..n], -w[j], &v[j..]);
                },
            );
        }
        Self { diagonal: (0..n).map(|i| a[(i, i)]).collect(), beside }
    }

    /// A bound on every eigenvalue.
    fn radius(&self) -> T {
        largest(self.diagonal.iter().copied()) + T::from(2) * largest(self.beside.iter().copied())
    }

    /// The pivots of `shift I − T`. As many are positive as eigenvalues lie below `shift`.
    fn pivots(&self, shift: T, tiny: T) -> impl Iterator<Item = T> {
        let above = std::iter::once(T::zero()).chain(self.beside.iter().copied());
        self.diagonal.iter().zip(above).scan(T::one(), move |pivot, (&d, e)| {
            let next = shift - d - e / *pivot * e;
            *pivot = if next.is_zero() { tiny } else { next };
            Some(*pivot)
        })
    }

    /// Eigenvalue number `index` from below, by bisection.
    fn eigenvalue(&self, index: usize) -> T {
        let radius = self.radius();
        let (mut low, mut high, tiny) = (-radius, radius, radius * T::epsilon().squared());
        for _ in 0..T::BITS + 2 {
            let middle = (low + high).half();
            let below = self.pivots(middle, tiny).filter(|&pivot| pivot > T::zero()).count();
            if below > index { high = middle } else { low = middle }
        }
        high
    }

    /// Inverse iteration from just above the largest eigenvalue, where the matrix is definite.
    fn top_eigenvector(&self, value: T) -> Vec<T> {
        let (n, gap) = (self.diagonal.len(), self.radius() * T::epsilon() * T::from(16));
        if gap.is_zero() {
            return start_vector(n);
        }
        let pivots: Vec<T> = self.pivots(value + gap, gap).collect();
        let mut x = vec![T::one(); n];
        for _ in 0..2 {
            for i in 1..n {
                x[i] = x[i] + self.beside[i - 1] / pivots[i - 1] * x[i - 1];
            }
            for i in (0..n).rev() {
                let after = if i + 1 < n { self.beside[i] * x[i + 1] } else { T::zero() };
                x[i] = (x[i] + after) / pivots[i];
            }
            let length = norm(&x);
            x.iter_mut().for_each(|x| *x /= length);
        }
        x
    }
}

/// `‖A⁻¹‖₂` from below, by two steps of inverse iteration: usually within a factor of 3.
pub(super) fn inverse_norm<T: Real>(order: usize, solve: &dyn Fn(&mut Matrix<T>)) -> T {
    let (mut x, mut growth) = (Matrix::from_col(&start_vector(order)), T::one());
    for _ in 0..2 {
        x.col_mut(0).iter_mut().for_each(|x| *x /= growth);
        solve(&mut x);
        growth = norm(x.col(0));
    }
    if growth.is_positive_finite() { growth } else { T::infinity() }
}
