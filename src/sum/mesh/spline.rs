//! Tensor products of uniform B-splines.

use std::array::from_fn;

use crate::kernel::Local;
use crate::scalar::{Lanes, Loop, Real};

/// The nodes under a point along each axis: one or two SIMD vectors. The splines have degree 7, so a
/// wave with four cells to its length is interpolated to about 1e-4.
pub(crate) const ORDER: usize = 8;
/// The nodes that must lie beyond a point on each side.
pub(crate) const MARGIN: usize = ORDER / 2;

pub(crate) type Row = [f64; ORDER];

/// For the spline and its first two derivatives, row `n` has each node's coefficient of `tⁿ`.
const PIECES: [[Row; ORDER]; 3] = pieces();

/// The recurrence of Cox and de Boor, on polynomials in the position `t` within a cell.
const fn pieces() -> [[Row; ORDER]; 3] {
    let mut all = [[[0.0; ORDER]; ORDER]; 3];
    all[0][0][0] = 1.0;
    let mut degree = 1;
    while degree < ORDER {
        let (old, mut at) = (all[0], 0);
        while at < ORDER * ORDER {
            let (n, node) = (at / ORDER, at % ORDER);
            let mut sum = (node + 1) as f64 * old[n][node];
            if n > 0 {
                sum -= old[n - 1][node];
            }
            if node > 0 {
                sum += (degree as f64 - node as f64) * old[n][node - 1];
            }
            if node > 0 && n > 0 {
                sum += old[n - 1][node - 1];
            }
            all[0][n][node] = sum / degree as f64;
            at += 1;
        }
        degree += 1;
    }
    let mut at = 0;
    while at < 2 * (ORDER - 1) * ORDER {
        let (below, n, node) = (at / ((ORDER - 1) * ORDER), at / ORDER % (ORDER - 1), at % ORDER);
        all[below + 1][n][node] = (n + 1) as f64 * all[below][n + 1][node];
        at += 1;
    }
    all
}

/// The Fourier series of the spline's values at the nodes, at the frequency `angle`.
pub(super) fn response(angle: f64) -> f64 {
    let offsets = (1 - MARGIN as i32..).map(f64::from);
    PIECES[0][0].iter().zip(offsets).map(|(value, offset)| value * (angle * offset).cos()).sum()
}

/// The weights of the nodes around one point.
pub(crate) struct Stencil<const D: usize> {
    pub first: [usize; D],
    /// The nodes along each axis that have any weight.
    pub widths: [usize; D],
    /// For each axis and each derivative.
    pub weights: [[Row; 3]; D],
}

impl<const D: usize> Stencil<D> {
    /// For the derivatives up to order `most`, at a point that has its [`MARGIN`].
    #[inline(always)]
    pub fn new<L: Lanes<f64>>(lanes: L, x: &[f64; D], most: usize) -> Self {
        let mut this = Self { first: [0; D], widths: [ORDER; D], weights: [[[0.0; ORDER]; 3]; D] };
        for (axis, &x) in x.iter().enumerate() {
            let cell = x as usize;
            let t = lanes.splat(x - cell as f64);
            this.first[axis] = cell + 1 - MARGIN;
            for (weights, piece) in this.weights[axis].iter_mut().zip(&PIECES).take(most + 1) {
                for at in L::starts(ORDER) {
                    let mut sum = lanes.splat(0.0);
                    for row in piece.iter().rev() {
                        sum = lanes.mul_add(sum, t, lanes.load(row, at));
                    }
                    lanes.store(weights, at, sum);
                }
            }
        }
        this
    }

    /// The derivative along two `axes`, of which `D` stands for none, from the sums over the second and the third axis.
    #[inline(always)]
    fn contract<const N: usize>(&self, sums: &[[Row; N]; N], axes: [usize; 2]) -> f64 {
        let order = |axis: usize| usize::from(axes[0] == axis) + usize::from(axes[1] == axis);
        let (sum, along) =
            (&sums[if D == 2 { 0 } else { order(2) }][order(1)], &self.weights[0][order(0)]);
        let halves: [f64; MARGIN] =
            from_fn(|n| sum[n] * along[n] + sum[n + MARGIN] * along[n + MARGIN]);
        (halves[0] + halves[2]) + (halves[1] + halves[3])
    }
}

/// A coefficient at each node of a mesh in two or three dimensions. The first axis runs fastest.
#[derive(Clone, Debug)]
pub(crate) struct Spline<const D: usize> {
    pub(super) nodes: [usize; D],
    pub coefficients: Vec<f64>,
}

impl<const D: usize> Spline<D> {
    /// The sum of the splines at the points, each times its `amount`.
    pub fn spread(nodes: [usize; D], points: &[[f64; D]], amounts: &[f64]) -> Self {
        let mut spline = Self { nodes, coefficients: vec![0.0; nodes.iter().product()] };
        f64::vectorize(Spreading { spline: &mut spline, points, amounts });
        spline
    }

    /// With zeros after the last coefficient, since a narrow stencil still reads whole rows.
    pub fn padded(nodes: [usize; D], mut coefficients: Vec<f64>) -> Self {
        coefficients.reserve_exact(ORDER);
        coefficients.extend([0.0; ORDER]);
        Self { nodes, coefficients }
    }

    /// Where each plane of a stencil starts. A plane has the first two axes.
    #[inline(always)]
    fn planes(&self, stencil: &Stencil<D>) -> impl Iterator<Item = usize> {
        let (stride, start) =
            (self.nodes[0] * self.nodes[1], stencil.first[0] + stencil.first[1] * self.nodes[0]);
        let (count, first) =
            if D == 2 { (1, 0) } else { (stencil.widths[D - 1].min(ORDER), stencil.first[D - 1]) };
        (0..count).map(move |n| start + (first + n) * stride)
    }

    /// The value and the derivatives of orders below `N`, which is 2 or 3. The others are zero.
    #[inline(always)]
    pub fn local<L: Lanes<f64>, const N: usize>(
        &self,
        lanes: L,
        stencil: &Stencil<D>,
    ) -> Local<f64, D> {
        // A known count of rows lets their weights stay in registers. Tables have these two.
        match stencil.widths[1] {
            5 => self.local_of_rows::<L, N>(lanes, stencil, 5),
            6 => self.local_of_rows::<L, N>(lanes, stencil, 6),
            rows => self.local_of_rows::<L, N>(lanes, stencil, rows.min(ORDER)),
        }
    }

    #[inline(always)]
    fn local_of_rows<L: Lanes<f64>, const N: usize>(
        &self,
        lanes: L,
        stencil: &Stencil<D>,
        rows: usize,
    ) -> Local<f64, D> {
        // Every mesh fits this cast, which lets the compiler drop the checks of all rows but the last.
        let stride = self.nodes[0] as u32 as usize;
        // The sums over the second and the third axis, by the orders of the derivatives along them.
        let (mut sums, third) = ([[[0.0; ORDER]; N]; N], if D == 2 { 1 } else { N });
        for at in L::starts(ORDER) {
            let mut own = [[lanes.splat(0.0); N]; N];
            for (depth, start) in self.planes(stencil).enumerate() {
                let mut plane = [lanes.splat(0.0); N];
                let coefficients =
                    &self.coefficients[start + at..][..(rows - 1) * stride + L::WIDTH];
                for n in 0..rows {
                    let row = lanes.load(coefficients, n * stride);
                    for (sum, weights) in plane.iter_mut().zip(&stencil.weights[1]) {
                        *sum = lanes.mul_add(lanes.splat(weights[n]), row, *sum);
                    }
                }
                for (k, own) in own.iter_mut().enumerate().take(third) {
                    let weight =
                        lanes.splat(if D == 2 { 1.0 } else { stencil.weights[D - 1][k][depth] });
                    for (sum, &plane) in own.iter_mut().zip(&plane).take(N - k) {
                        *sum = lanes.mul_add(weight, plane, *sum);
                    }
                }
            }
            for (sum, &own) in sums.as_flattened_mut().iter_mut().zip(own.as_flattened()) {
                lanes.store(sum, at, own);
            }
        }
        let mut local = Local::zero();
        local.value = stencil.contract(&sums, [D, D]);
        for a in 0..D {
            local.gradient[a] = stencil.contract(&sums, [a, D]);
            for b in 0..if N > 2 { a + 1 } else { 0 } {
                local.hessian[(a, b)] = stencil.contract(&sums, [a, b]);
                local.hessian[(b, a)] = local.hessian[(a, b)];
            }
        }
        local
    }
}

struct Spreading<'a, const D: usize> {
    spline: &'a mut Spline<D>,
    points: &'a [[f64; D]],
    amounts: &'a [f64],
}

impl<const D: usize> Loop<f64> for Spreading<'_, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<f64>>(self, lanes: L) {
        let mut coefficients = std::mem::take(&mut self.spline.coefficients);
        for (x, amount) in self.points.iter().zip(self.amounts) {
            let stencil = Stencil::new(lanes, x, 0);
            for (depth, start) in self.spline.planes(&stencil).enumerate() {
                let weight = lanes
                    .splat(amount * if D == 2 { 1.0 } else { stencil.weights[D - 1][0][depth] });
                for at in L::starts(ORDER) {
                    let along = lanes.mul(weight, lanes.load(&stencil.weights[0][0], at));
                    for (n, &across) in stencil.weights[1][0].iter().enumerate() {
                        let at = start + n * self.spline.nodes[0] + at;
                        let sum = lanes.mul_add(
                            lanes.splat(across),
                            along,
                            lanes.load(&coefficients, at),
                        );
                        lanes.store(&mut coefficients, at, sum);
                    }
                }
            }
        }
        self.spline.coefficients = coefficients;
    }
}
