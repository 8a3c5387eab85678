//! Tensor products of uniform B-splines.

use std::array::from_fn;

use crate::scalar::{Lanes, Loop, Real};

/// The nodes under a point along each axis: one or two SIMD vectors. The splines have degree 7, so a
/// wave with four cells to its length is interpolated to about 1e-4.
pub(super) const ORDER: usize = 8;
/// The nodes that must lie beyond a point on each side.
pub(crate) const MARGIN: usize = ORDER / 2;

type Row = [f64; ORDER];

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
    first: [usize; D],
    /// For each axis and each derivative.
    weights: [[Row; 3]; D],
}

impl<const D: usize> Stencil<D> {
    /// For the derivatives up to order `most`, at a point that has its [`MARGIN`].
    #[inline(always)]
    pub fn new(x: &[f64; D], most: usize) -> Self {
        let mut this = Self { first: [0; D], weights: [[[0.0; ORDER]; 3]; D] };
        for (axis, &x) in x.iter().enumerate() {
            let cell = x as usize;
            let t = x - cell as f64;
            this.first[axis] = cell + 1 - MARGIN;
            for (weights, piece) in this.weights[axis].iter_mut().zip(&PIECES).take(most + 1) {
                for row in piece.iter().rev() {
                    *weights = from_fn(|node| weights[node] * t + row[node]);
                }
            }
        }
        this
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

    /// Where each plane of a stencil starts, with its weight. A plane has the first two axes.
    #[inline(always)]
    fn planes(&self, stencil: &Stencil<D>, order: usize) -> impl Iterator<Item = (usize, f64)> {
        let (stride, weights) = (self.nodes[0] * self.nodes[1], stencil.weights[D - 1][order]);
        let start = stencil.first[0] + stencil.first[1] * self.nodes[0];
        let (count, first) = if D == 2 { (1, 0) } else { (ORDER, stencil.first[D - 1]) };
        (0..count)
            .map(move |n| (start + (first + n) * stride, if D == 2 { 1.0 } else { weights[n] }))
    }

    /// The derivative along each of `axes` in turn, which are at most two.
    #[inline(always)]
    pub fn derivative(&self, stencil: &Stencil<D>, axes: &[usize]) -> f64 {
        let order = |axis: usize| axes.iter().filter(|&&along| along == axis).count();
        let (along, across) = (&stencil.weights[0][order(0)], &stencil.weights[1][order(1)]);
        let mut sum = [0.0; ORDER];
        for (start, weight) in self.planes(stencil, order(D - 1)) {
            let mut plane = [0.0; ORDER];
            for (n, weight) in across.iter().enumerate() {
                let row = &self.coefficients[start + n * self.nodes[0]..][..ORDER];
                plane = from_fn(|node| plane[node] + weight * row[node]);
            }
            sum = from_fn(|node| sum[node] + weight * plane[node]);
        }
        let halves: [f64; MARGIN] =
            from_fn(|n| sum[n] * along[n] + sum[n + MARGIN] * along[n + MARGIN]);
        halves.iter().sum()
    }
}

struct Spreading<'a, const D: usize> {
    spline: &'a mut Spline<D>,
    points: &'a [[f64; D]],
    amounts: &'a [f64],
}

impl<const D: usize> Loop<f64> for Spreading<'_, D> {
    type Output = ();

    /// The rows are arrays, which the compiler turns into vectors of the chosen instruction set.
    #[inline(always)]
    fn run<L: Lanes<f64>>(self, _: L) {
        let mut coefficients = std::mem::take(&mut self.spline.coefficients);
        for (x, amount) in self.points.iter().zip(self.amounts) {
            let stencil = Stencil::new(x, 0);
            let along = stencil.weights[0][0];
            for (start, weight) in self.spline.planes(&stencil, 0) {
                for (n, across) in stencil.weights[1][0].iter().enumerate() {
                    let row = &mut coefficients[start + n * self.spline.nodes[0]..][..ORDER];
                    let sum: Row =
                        from_fn(|node| row[node] + amount * weight * across * along[node]);
                    row.copy_from_slice(&sum);
                }
            }
        }
        self.spline.coefficients = coefficients;
    }
}
