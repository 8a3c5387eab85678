//! The commonest sum in one pass through the registers: the value alone, in `f64`, of a Matérn kernel
//! of half-whole order that is differentiable.

use nalgebra::SVector;

use super::sum::{dot, load};
use super::{Columns, Kernel};
use crate::scalar::{Lanes, Loop, Real, Tools, int, padded};

/// The kernel `(α(r) I + β(r) u uᵀ) e^(−εr)`, with polynomials from the constant term up.
#[derive(Clone, Debug)]
pub(super) struct Fused<T> {
    alpha: Vec<T>,
    beta: Vec<T>,
    epsilon: T,
}

impl<T: Real> Fused<T> {
    /// With these weights on the kernel's two parts, if it has this form.
    pub fn new(kernel: &Kernel<T>, [div, curl]: [T; 2], dimension: usize) -> Option<Self> {
        /// Here no power of a distance can overflow or underflow, up to the centres' horizon.
        const MOST_TERMS: usize = 6;
        let epsilon = kernel.epsilon;
        let is_tame = T::FITS_F64 && epsilon > T::epsilon() && epsilon * T::epsilon() < T::one();
        let [low, high] = kernel
            .ladder
            .exponential_polynomials()
            .filter(|[low, _]| is_tame && low.len() < MOST_TERMS)?;
        let mut alpha = vec![T::zero(); high.len() + 2];
        alpha
            .iter_mut()
            .zip(low)
            .for_each(|(sum, &c)| *sum += (div * int(dimension - 1) + curl) * c);
        alpha[2..].iter_mut().zip(high).for_each(|(sum, &c)| *sum -= div * c);
        let in_r =
            |first: i32, c: Vec<T>| (first..).zip(c).map(|(n, c)| c * epsilon.powi(n)).collect();
        Some(Self {
            alpha: in_r(0, alpha),
            beta: in_r(2, high.iter().map(|&c| (div - curl) * c).collect()),
            epsilon,
        })
    }

    pub fn sum<const D: usize>(
        &self,
        x: &SVector<T, D>,
        points: &Columns<T, D>,
        coefficients: &Columns<T, D>,
    ) -> SVector<T, D> {
        let length = padded::<T>(points.len());
        T::vectorize(Sum {
            kernel: self,
            x: *x,
            points: points.slices(0, length),
            coefficients: coefficients.slices(0, length),
        })
    }
}

struct Sum<'a, T, const D: usize> {
    kernel: &'a Fused<T>,
    x: SVector<T, D>,
    points: [&'a [T]; D],
    coefficients: [&'a [T]; D],
}

impl<T: Real, const D: usize> Loop<T> for Sum<'_, T, D> {
    type Output = SVector<T, D>;

    /// Short polynomials become arrays, so that their loops unroll.
    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> SVector<T, D> {
        match (&self.kernel.alpha[..], &self.kernel.beta[..]) {
            (&[a, b, c], &[p]) => self.with(lanes, &[a, b, c], &[p]),
            (&[a, b, c, d], &[p, q]) => self.with(lanes, &[a, b, c, d], &[p, q]),
            (alpha, beta) => self.with(lanes, alpha, beta),
        }
    }
}

impl<T: Real, const D: usize> Sum<'_, T, D> {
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
