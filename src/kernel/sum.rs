//! The sum `Σ K(x − y_j) c_j` with its parts, potentials and Jacobian.

use std::ops::Range;

use nalgebra::{SMatrix, SVector};

use super::fused::Fused;
use super::pairs::batches;
use super::{Columns, Jet, Kernel, Needs, Operator, Pairs, Part};
use crate::nodes::{Bounds, Tree};
use crate::scalar::{Lanes, Loop, Real, Tools, int};

/// Points with a coefficient vector each.
#[derive(Clone, Debug)]
pub(crate) struct Centres<T, const D: usize> {
    pub part: Part,
    pub points: Columns<T, D>,
    pub coefficients: Columns<T, D>,
    /// For a compact support, the tree in whose order the points are stored.
    tree: Option<Box<Tree<T, D>>>,
    fused: Option<Box<Fused<T>>>,
    /// Targets are moved into this box, so far out that the kernel has died and `s²` is still finite.
    horizon: Bounds<T, D>,
}

impl<T: Real, const D: usize> Centres<T, D> {
    pub fn new(
        operator: &Operator<T, D>,
        part: Part,
        mut points: Vec<SVector<T, D>>,
        mut coefficients: Vec<SVector<T, D>>,
    ) -> Self {
        let tree = operator.support().map(|_| Box::new(Tree::new(&points)));
        if let Some(tree) = &tree {
            (points, coefficients) = tree.order().map(|i| (points[i], coefficients[i])).unzip();
        }
        let far = T::from(2).powi(T::BITS as i32 * 2)
            / operator.kernel().map_or(T::one(), |kernel| kernel.epsilon);
        let horizon = Bounds::of(points.iter().copied()).grown(&SVector::repeat(far));
        let coefficients = Columns::new(&coefficients, SVector::zeros());
        let fused = operator
            .kernel()
            .and_then(|kernel| Fused::new(kernel, part.weights(kernel), D))
            .map(Box::new);
        Self { part, points: Columns::points(&points), coefficients, tree, fused, horizon }
    }

    /// The centres in the order in which they were given.
    #[cfg(feature = "io")]
    pub fn given(&self) -> Vec<[SVector<T, D>; 2]> {
        let stored = |at| [self.points.get(at), self.coefficients.get(at)];
        let mut given: Vec<_> = (0..self.points.len()).map(stored).collect();
        if let Some(tree) = &self.tree {
            tree.order().enumerate().for_each(|(at, i)| given[i] = stored(at));
        }
        given
    }

    pub fn sum(
        &self,
        operator: &Operator<T, D>,
        pairs: &mut Pairs<T, D>,
        x: &SVector<T, D>,
        needs: Needs,
    ) -> Jet<T, D> {
        let all = 0..self.points.len();
        let kernel = match operator {
            Operator::Radial(kernel) => kernel,
            Operator::Custom(kernel) => {
                let mut jet = Jet::zero();
                for (u, c) in all.map(|j| (x - self.points.get(j), self.coefficients.get(j))) {
                    jet.div_free += kernel.block(&u) * c;
                    match needs.jacobian.then(|| kernel.gradient(&u)) {
                        Some(Ok(slopes)) => {
                            jet.jacobian += SMatrix::from_columns(&slopes.map(|slope| slope * c))
                        }
                        Some(Err(_)) => jet.is_kink = true,
                        None => {}
                    }
                }
                return jet;
            }
        };
        let (x, mut moments) = (self.horizon.clamp(x), Moments::zero());
        let is_mixed = !self.part.weights(kernel).contains(&T::zero());
        if const { T::FITS_F64 }
            && let Some(fused) = &self.fused
            && !(needs.jacobian || needs.potentials || needs.parts && is_mixed)
        {
            let (mut jet, is_curl_free) = (Jet::zero(), self.part.weights(kernel)[0].is_zero());
            *(if is_curl_free { &mut jet.curl_free } else { &mut jet.div_free }) =
                fused.sum(&x, &self.points, &self.coefficients);
            return jet;
        }
        let mut add = |run: Range<usize>| {
            for batch in batches(run) {
                let count = 2 + usize::from(needs.jacobian);
                let length = pairs.load(kernel, &x, &self.points, batch.clone(), count);
                let coefficients = self.coefficients.slices(batch.start, length);
                T::vectorize(Accumulate { moments: &mut moments, pairs, coefficients, needs });
                for j in pairs.close.iter().map(|at| batch.start + at) {
                    moments.add_close(
                        kernel,
                        &(x - self.points.get(j)),
                        &self.coefficients.get(j),
                        needs,
                    );
                }
            }
        };
        match self.tree.as_ref().zip(kernel.support()) {
            Some((tree, radius)) => tree.runs_near(&x, radius).into_iter().for_each(add),
            None => add(all),
        }
        moments.jet(kernel, self.part)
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
        let walk = |rung, power| kernel.ladder.weighted(rung, s, power);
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

    fn jet(&self, kernel: &Kernel<T>, part: Part) -> Jet<T, D> {
        let ([div, curl], epsilon) = (part.weights(kernel), kernel.epsilon);
        let ([low, radial, along], [high, top, top_along]) = (self.value, self.slope);
        let shared = high.transpose() + SMatrix::identity() * high.trace() - top_along;
        let jacobian = (top - high * int::<T>(D + 1) + shared) * div - (high + shared) * curl;
        Jet {
            div_free: (low * int::<T>(D - 1) - radial + along) * div,
            curl_free: (low - along) * curl,
            jacobian: jacobian * epsilon,
            stream: (self.potential - self.potential.transpose()) * (div / epsilon),
            potential: self.potential.trace() * (curl / epsilon),
            is_kink: self.is_kink,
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

#[inline(always)]
pub(super) fn load<T: Real, L: Lanes<T>, const D: usize>(
    lanes: L,
    axes: [&[T]; D],
    at: usize,
) -> [L::Vector; D] {
    let mut vector = [lanes.load(axes[0], at); D];
    for axis in 1..D {
        vector[axis] = lanes.load(axes[axis], at);
    }
    vector
}

#[inline(always)]
pub(super) fn dot<T: Real, L: Lanes<T>, const D: usize>(
    lanes: L,
    a: [L::Vector; D],
    b: [L::Vector; D],
) -> L::Vector {
    let mut sum = lanes.mul(a[0], b[0]);
    for axis in 1..D {
        sum = lanes.mul_add(a[axis], b[axis], sum);
    }
    sum
}
