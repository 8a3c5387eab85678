//! The sum `Σ K(x − y_j) c_j` of any built-in kernel, with its potential and its Jacobian.

use nalgebra::{SMatrix, SVector};

use super::pairs::batches;
use super::{Kernel, Pairs};
use crate::kernel::columns::{ComponentColumns, dot, load};
use crate::kernel::{Needs, Summation};
use crate::scalar::{Lanes, Loop, Real};

/// Adds the sum at `x` to target number `at`.
pub(super) fn add<T: Real, const D: usize>(
    kernel: &Kernel<T>,
    x: &SVector<T, D>,
    sum: &mut Summation<'_, T, D>,
    at: usize,
) {
    let (mut moments, sources, needs) = (Moments::zero(), sum.sources, sum.needs);
    let (pairs, walks) = (&mut *sum.pairs, 2 + usize::from(needs.jacobian));
    for batch in batches(0..sources.points.len()) {
        let length = pairs.load(kernel, x, &sources.points, batch.clone(), walks);
        let coefficients = sources.coefficients.slices(batch.start, length);
        T::vectorize(Accumulate { moments: &mut moments, pairs, coefficients, needs });
        for j in pairs.close.iter().map(|at| batch.start + at) {
            let (y, c) = sources.get(j);
            moments.add_close(kernel, &(x - y), &c, needs);
        }
    }
    moments.deliver(kernel, sum, at);
}

/// The same without the Jacobian for a lone centre, with the lanes running over the targets.
pub(super) fn add_lone<T: Real, const D: usize>(
    kernel: &Kernel<T>,
    targets: &[SVector<T, D>],
    sum: &mut Summation<'_, T, D>,
) {
    let ((y, c), points) = (sum.sources.get(0), ComponentColumns::points(targets));
    for batch in batches(0..targets.len()) {
        sum.pairs.load(kernel, &y, &points, batch.clone(), 2);
        for (at, i) in batch.enumerate() {
            let (pairs, mut moments) = (&*sum.pairs, Moments::zero());
            let u = SVector::<T, D>::from_fn(|axis, _| -pairs.offsets[axis][at]);
            let (low, high) = (pairs.rungs.walks[0][at], pairs.rungs.walks[1][at]);
            moments.value = [c * low, c * (high * pairs.rungs.squares[at]), u * (high * u.dot(&c))];
            moments.potential = c * u.transpose() * low;
            if pairs.close.contains(&at) {
                moments.add_close(kernel, &(targets[i] - y), &c, sum.needs);
            }
            moments.deliver(kernel, sum, i);
        }
    }
}

/// Sums over the centres, with `u = ε (x − y)` and the walks `low`, `high` and `top`.
struct Moments<T, const D: usize> {
    /// `low c`, `high |u|² c` and `high (u·c) u`.
    value: [SVector<T, D>; 3],
    /// `low c uᵀ`.
    potential: SMatrix<T, D, D>,
    /// `high c uᵀ`, `top |u|² c uᵀ` and `top (u·c) u uᵀ`.
    slope: [SMatrix<T, D, D>; 3],
    is_kink: bool,
}

impl<T: Real, const D: usize> Moments<T, D> {
    fn zero() -> Self {
        let zero = SMatrix::zeros();
        Self { value: [SVector::zeros(); 3], potential: zero, slope: [zero; 3], is_kink: false }
    }

    /// Adds one centre, with each power of `|u|` moved inside its walk.
    fn add_close(
        &mut self,
        kernel: &Kernel<T>,
        u: &SVector<T, D>,
        c: &SVector<T, D>,
        needs: Needs,
    ) {
        let (s, e) = kernel.polar(u);
        let walk = |rung, power| kernel.weighted(rung, s, power);
        self.value[0] += c * walk(0, 0);
        if s.is_zero() {
            self.is_kink |= !kernel.is_differentiable();
            return;
        }
        let (along, outer) = (e * e.dot(c), c * e.transpose());
        self.value[1] += c * walk(1, 2);
        self.value[2] += along * walk(1, 2);
        self.potential += outer * walk(0, 1);
        if needs.jacobian {
            self.slope[0] += outer * walk(1, 1);
            self.slope[1] += outer * walk(2, 3);
            self.slope[2] += along * e.transpose() * walk(2, 3);
        }
    }

    /// Adds what these sums give to target number `at`.
    #[inline(always)]
    fn deliver(&self, kernel: &Kernel<T>, sum: &mut Summation<'_, T, D>, at: usize) {
        let (formula, epsilon) = (kernel.formula(D).times(kernel.factor), kernel.epsilon);
        let ([low, radial, along], [high, top, top_along]) = (self.value, self.slope);
        sum.add_value(at, &(formula.alpha(low, radial) + formula.beta(along)));
        if sum.needs_jacobian() {
            let turned = high.transpose() + SMatrix::identity() * high.trace() - top_along;
            let jacobian = formula.alpha_slope(high, top) + formula.beta(turned);
            sum.add_jacobian(at, &(jacobian * epsilon));
            if self.is_kink {
                sum.mark_kink(at);
            }
        }
        if sum.needs_potential() {
            sum.add_potential(at, &formula.potential(&(self.potential / epsilon)));
        }
    }
}

struct Accumulate<'a, T, const D: usize> {
    moments: &'a mut Moments<T, D>,
    pairs: &'a Pairs<T, D>,
    coefficients: [&'a [T]; D],
    needs: Needs,
}

impl<T: Real, const D: usize> Loop<T> for Accumulate<'_, T, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { moments, pairs, coefficients, needs } = self;
        let length = coefficients[0].len();
        let coefficients = coefficients.map(|axis| &axis[..length]);
        let offsets = pairs.offsets.each_ref().map(|axis| &axis[..length]);
        let [low, high, top] = pairs.rungs.walks.each_ref().map(|walk| &walk[..length]);
        let (squares, zero) = (&pairs.rungs.squares[..length], lanes.splat(T::zero()));

        let mut sums = [[zero; D]; 3];
        for at in L::starts(length) {
            let (u, c) = (load(lanes, offsets, at), load(lanes, coefficients, at));
            let (low, high) = (lanes.load(low, at), lanes.load(high, at));
            let radial = lanes.mul(high, lanes.load(squares, at));
            let along = lanes.mul(high, dot(lanes, u, c));
            for a in 0..D {
                sums[0][a] = lanes.mul_add(low, c[a], sums[0][a]);
                sums[1][a] = lanes.mul_add(radial, c[a], sums[1][a]);
                sums[2][a] = lanes.mul_add(along, u[a], sums[2][a]);
            }
        }
        for (moment, sums) in moments.value.iter_mut().zip(sums) {
            for a in 0..D {
                moment[a] += lanes.sum(sums[a]);
            }
        }

        // Adds up `weight left uᵀ`.
        macro_rules! outer_sum {
            ($moment:expr, |$at:ident, $u:ident, $c:ident| $weight:expr, $left:expr) => {{
                let mut sums = [[zero; D]; D];
                for $at in L::starts(length) {
                    let ($u, $c) = (load(lanes, offsets, $at), load(lanes, coefficients, $at));
                    let weight = $weight;
                    for a in 0..D {
                        let scaled = lanes.mul(weight, $left[a]);
                        for b in 0..D {
                            sums[a][b] = lanes.mul_add(scaled, $u[b], sums[a][b]);
                        }
                    }
                }
                for a in 0..D {
                    for b in 0..D {
                        $moment[(a, b)] += lanes.sum(sums[a][b]);
                    }
                }
            }};
        }
        if needs.potentials {
            outer_sum!(moments.potential, |at, u, c| lanes.load(low, at), c);
        }
        if needs.jacobian {
            let [first, second, third] = &mut moments.slope;
            outer_sum!(first, |at, u, c| lanes.load(high, at), c);
            outer_sum!(
                second,
                |at, u, c| lanes.mul(lanes.load(top, at), lanes.load(squares, at)),
                c
            );
            outer_sum!(third, |at, u, c| lanes.mul(lanes.load(top, at), dot(lanes, u, c)), u);
        }
    }
}
