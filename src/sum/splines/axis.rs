//! The B-splines along one axis: those of the full degree, and those in which their derivatives lie.

use crate::scalar::Lanes;
use crate::sum::mesh::{ORDER, Row};

/// The splines that are not zero in a cell then fill one [`Row`].
pub(crate) const HIGHEST_DEGREE: usize = ORDER - 1;
/// The inner breaks, as a share of those with which the splines would interpolate. With all of them, a least-squares fit of
/// the lower degree would hardly see the shortest wave.
const DENSITY: f64 = 0.9;
/// The first cell, as a share of that with which the splines would interpolate. A shorter one follows the data better, and
/// magnifies their rounding more.
const FIRST_CELL: f64 = 0.75;

/// Row `n` has each spline's coefficient of `tⁿ`, where `t` goes from 0 to 1 across a cell.
type Piece = [Row; ORDER];

/// Spline `i` of either degree ends with cell `i`.
#[derive(Clone, Debug)]
pub(crate) struct Axis {
    pub degree: usize,
    pub breaks: Vec<f64>,
    /// For each cell, the splines of the full degree and of the lower one.
    pieces: Vec<[Piece; 2]>,
}

impl Axis {
    /// There is none unless the breaks rise and the degree is served.
    pub fn new(degree: usize, breaks: Vec<f64>) -> Option<Self> {
        let rises = |pair: &[f64]| pair[0] < pair[1] && (pair[1] - pair[0]).is_normal();
        let is_sound = breaks.len() > 1 && breaks.windows(2).all(rises);
        let mut axis = Self { degree, breaks, pieces: Vec::new() };
        (is_sound && (2..=HIGHEST_DEGREE).contains(&degree)).then(|| {
            axis.pieces = (0..axis.breaks.len() - 1).map(|cell| axis.pieces_of(cell)).collect();
            axis
        })
    }

    /// The axis for a least-squares fit at these rising nodes, of which there must be more than the degree.
    pub fn for_nodes(degree: usize, nodes: &[f64]) -> Option<Self> {
        let count = (DENSITY * nodes.len().checked_sub(degree + 1)? as f64) as usize;
        let (first, last) = (FIRST_CELL * 0.5 * (degree + 1) as f64, nodes.len() - 1);
        let inner = (0..count).map(|n| {
            let share = if count == 1 { 0.5 } else { n as f64 / (count - 1) as f64 };
            let place = first + share * (last as f64 - 2.0 * first);
            let before = place as usize;
            nodes[before] + place.fract() * (nodes[before + 1] - nodes[before])
        });
        Self::new(degree, [nodes[0]].into_iter().chain(inner).chain([nodes[last]]).collect())
    }

    /// The number of splines of the full degree. The lower one has one fewer.
    pub fn len(&self) -> usize {
        self.breaks.len() - 1 + self.degree
    }

    /// Where spline `i` of this degree starts and ends.
    pub fn support(&self, i: usize, degree: usize) -> [f64; 2] {
        [i.saturating_sub(degree), (i + 1).min(self.breaks.len() - 1)].map(|at| self.breaks[at])
    }

    /// The recurrence of Cox and de Boor, on polynomials.
    fn pieces_of(&self, cell: usize) -> [Piece; 2] {
        let (start, width) = (self.breaks[cell], self.breaks[cell + 1] - self.breaks[cell]);
        let [mut now, mut before] = [[[0.0; ORDER]; ORDER]; 2];
        now[0][0] = 1.0;
        for degree in 0..self.degree {
            before = std::mem::replace(&mut now, [[0.0; ORDER]; ORDER]);
            for j in 0..=degree {
                let [low, high] = self.support(cell + j, degree);
                for n in 0..=degree {
                    let share = before[n][j] / (high - low);
                    now[n][j] += (high - start) * share;
                    now[n + 1][j] -= width * share;
                    now[n][j + 1] += (start - low) * share;
                    now[n + 1][j + 1] += width * share;
                }
            }
        }
        [now, before]
    }

    /// Whether `x` is on the axis, or beyond it by at most this `share` of the outermost cell.
    #[inline(always)]
    pub fn covers(&self, x: f64, share: f64) -> bool {
        let (breaks, last) = (&self.breaks, self.breaks.len() - 1);
        x >= breaks[0] - share * (breaks[1] - breaks[0])
            && x <= breaks[last] + share * (breaks[last] - breaks[last - 1])
    }

    /// The cell of `x`, the position within it, and the inverse of its width.
    #[inline(always)]
    pub fn locate(&self, x: f64) -> (usize, f64, f64) {
        let cell = self.breaks[1..self.breaks.len() - 1].partition_point(|&own| own <= x);
        let rate = 1.0 / (self.breaks[cell + 1] - self.breaks[cell]);
        (cell, (x - self.breaks[cell]) * rate, rate)
    }

    /// The derivatives of orders below `N` of the splines at a [place](Self::locate), by Horner's rule.
    #[inline(always)]
    pub fn weights<L: Lanes<f64>, const N: usize>(
        &self,
        lanes: L,
        (cell, t, rate): (usize, f64, f64),
        is_lower: bool,
    ) -> [Row; 3] {
        let rows =
            &self.pieces[cell][usize::from(is_lower)][..self.degree + usize::from(!is_lower)];
        let (mut weights, t) = ([[0.0; ORDER]; 3], lanes.splat(t));
        for at in L::starts(ORDER) {
            let mut sums = [lanes.splat(0.0); N];
            for row in rows.iter().rev() {
                for order in (1..N).rev() {
                    sums[order] = lanes.mul_add(sums[order], t, sums[order - 1]);
                }
                sums[0] = lanes.mul_add(sums[0], t, lanes.load(row, at));
            }
            for (order, factor) in [1.0, rate, 2.0 * rate * rate].into_iter().enumerate().take(N) {
                lanes.store(&mut weights[order], at, lanes.mul(sums[order], lanes.splat(factor)));
            }
        }
        weights
    }

    /// The first spline that is not zero at `x`, and the derivatives of any `order` from that one on.
    pub fn derivatives(&self, x: f64, order: usize, is_lower: bool) -> (usize, Row) {
        let (cell, t, rate) = self.locate(x);
        let piece = &self.pieces[cell][usize::from(is_lower)];
        let term = |j: usize, n: usize| {
            (n + 1 - order..=n).fold(piece[n][j], |all, k| all * k as f64 * rate)
        };
        (
            cell,
            std::array::from_fn(|j| (order..ORDER).rev().fold(0.0, |sum, n| sum * t + term(j, n))),
        )
    }
}
