//! The commonest sum in one pass through the registers: the value alone, in `f64`, of a Matérn kernel
//! of half-whole order that is differentiable.

use std::array::from_fn;

use nalgebra::SVector;

use super::Kernel;
use crate::kernel::columns::{dot, load};
use crate::kernel::summation::Sources;
use crate::scalar::{Lanes, Loop, Real, Tools, padded};

/// With no more terms than this, no power of a distance overflows or underflows within the horizon.
const MOST_TERMS: usize = 6;

/// The kernel `(α(r) I + β(r) u uᵀ) e^(−εr)`, with polynomials from the constant term up.
pub(super) struct Fused<T> {
    alpha: [T; MOST_TERMS],
    beta: [T; MOST_TERMS],
    /// The number of terms in `α`. `β` has two fewer.
    terms: usize,
    epsilon: T,
}

impl<T: Real> Fused<T> {
    /// The kernel in this form, if it has it.
    pub fn new(kernel: &Kernel<T>, dimension: usize) -> Option<Self> {
        let (epsilon, formula) = (kernel.epsilon, kernel.formula(dimension).times(kernel.factor));
        let is_tame = T::FITS_F64 && epsilon > T::epsilon() && epsilon * T::epsilon() < T::one();
        let [low, high] = kernel
            .ladder
            .exponential_polynomials()
            .filter(|[low, _]| is_tame && kernel.cut.is_none() && low.len() < MOST_TERMS)?;
        let term = |polynomial: &[T], n: usize| polynomial.get(n).copied().unwrap_or(T::zero());
        let radial = |n: usize| n.checked_sub(2).map_or(T::zero(), |n| term(high, n));
        Some(Self {
            alpha: from_fn(|n| formula.alpha(term(low, n), radial(n)) * epsilon.powi(n as i32)),
            beta: from_fn(|n| formula.beta(term(high, n)) * epsilon.powi(n as i32 + 2)),
            terms: high.len() + 2,
            epsilon,
        })
    }

    pub fn sum<const D: usize>(&self, x: &SVector<T, D>, sources: &Sources<T, D>) -> SVector<T, D> {
        let length = padded::<T>(sources.points.len());
        T::vectorize(FusedSum {
            kernel: self,
            x: *x,
            points: sources.points.slices(0, length),
            coefficients: sources.coefficients.slices(0, length),
        })
    }
}

struct FusedSum<'a, T, const D: usize> {
    kernel: &'a Fused<T>,
    x: SVector<T, D>,
    points: [&'a [T]; D],
    coefficients: [&'a [T]; D],
}

impl<T: Real, const D: usize> Loop<T> for FusedSum<'_, T, D> {
    type Output = SVector<T, D>;

    /// Short polynomials become arrays, so that their loops unroll.
    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> SVector<T, D> {
        let Fused { alpha, beta, terms, .. } = self.kernel;
        match (&alpha[..*terms], &beta[..terms - 2]) {
            (&[a, b, c], &[p]) => self.with(lanes, &[a, b, c], &[p]),
            (&[a, b, c, d], &[p, q]) => self.with(lanes, &[a, b, c, d], &[p, q]),
            (alpha, beta) => self.with(lanes, alpha, beta),
        }
    }
}

impl<T: Real, const D: usize> FusedSum<'_, T, D> {
    /// The root is taken two steps ahead and the exponential one, so that three short chains of
    /// dependent instructions run side by side in place of one long one.
    #[inline(always)]
    fn with<L: Lanes<T>>(&self, lanes: L, alpha: &[T], beta: &[T]) -> SVector<T, D> {
        let (length, rate) = (self.points[0].len(), self.kernel.epsilon);
        let last = length - L::WIDTH;
        let (mut r, mut next_r) =
            (self.distance(lanes, 0), self.distance(lanes, L::WIDTH.min(last)));
        let mut envelope = lanes.decay(r, rate);
        let mut sums = [lanes.splat(T::zero()); D];
        for at in L::starts(length) {
            let (later_r, next_envelope) =
                (self.distance(lanes, (at + 2 * L::WIDTH).min(last)), lanes.decay(next_r, rate));
            let (u, c) = (self.offset(lanes, at), load(lanes, self.coefficients, at));
            let straight = lanes.mul(lanes.polynomial(alpha, r), envelope);
            let along = lanes.mul(lanes.mul(lanes.polynomial(beta, r), envelope), dot(lanes, u, c));
            for (axis, sum) in sums.iter_mut().enumerate() {
                *sum = lanes.mul_add(along, u[axis], lanes.mul_add(straight, c[axis], *sum));
            }
            (r, next_r, envelope) = (next_r, later_r, next_envelope);
        }
        let mut value = SVector::zeros();
        for (axis, sum) in sums.into_iter().enumerate() {
            value[axis] = lanes.sum(sum);
        }
        value
    }

    #[inline(always)]
    fn offset<L: Lanes<T>>(&self, lanes: L, at: usize) -> [L::Vector; D] {
        let mut u = load(lanes, self.points, at);
        for (axis, u) in u.iter_mut().enumerate() {
            *u = lanes.sub(lanes.splat(self.x[axis]), *u);
        }
        u
    }

    #[inline(always)]
    fn distance<L: Lanes<T>>(&self, lanes: L, at: usize) -> L::Vector {
        let u = self.offset(lanes, at);
        lanes.sqrt(dot(lanes, u, u))
    }
}
