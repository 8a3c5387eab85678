//! A walk of a formula as `Iᵃ g`, for a walk `g` of whole order and any `a > 0`.
//!
//! In `z = s²` it is `2⁻ᵃ/Γ(a) ∫_z^∞ (x − z)^(a−1) g(x) dx`. Coefficient `n` of its Taylor series about `c` is
//! `(1 − a)ₙ/n!` times the finite part of the same integral from `c` with the power `a − 1 − n`. Near `c`
//! the series of `g` gives that in closed form, and further out one quadrature serves every `n`.

use std::sync::Arc;

use super::cells::Cells;
use super::exact::Cell;
use super::pieces::{Pieces, Position, polynomial};
use crate::exact::{Ball, Rational};
use crate::linalg::largest;
use crate::scalar::{Real, Tools, int};
use crate::special::{Quadrature, positive_gamma};

/// The closed form reaches this many steps of a cell. Its series and that of the quadrature then both gain
/// two bits with each term.
const NEAR: i32 = 4;

pub(super) struct Fractional<T> {
    above: Arc<Cells<T>>,
    a: T,
    /// The `z` at which the formula has its weight.
    unit: T,
    rule: Quadrature<T>,
    /// A series is missing if its quadrature did not converge.
    pieces: Pieces<T, Option<Vec<T>>>,
}

impl<T: Real> Fractional<T> {
    pub fn new(above: Arc<Cells<T>>, a: T, unit: T) -> Self {
        let pieces = Pieces::new(above.shape.edge.as_ref(), Cell::FINEST);
        Self { above, a, unit, rule: Quadrature::new(), pieces }
    }

    /// The least `s` that has a value.
    pub fn least(&self) -> T {
        self.pieces.least.sqrt() * T::from(2)
    }

    /// The value, unless its integral does not converge.
    pub fn at(&self, s: T) -> Option<T> {
        let found = self
            .pieces
            .position(s * s)
            .and_then(|at| self.pieces.get(at, |cell| self.expand(cell)));
        found.map_or(Some(T::zero()), |(terms, t)| Some(polynomial(terms.as_ref()?, t)))
    }

    #[cold]
    fn expand(&self, cell: Cell) -> Option<Vec<T>> {
        let (shape, a) = (&self.above.shape, self.a);
        let (centre, step) = cell.place(0, shape.edge.as_ref());
        let reach = step.abs() * NEAR;
        let [near, ..] = shape.walks(&centre, &reach, T::BITS)?;
        let near = Vec::from_iter(near.iter().map(Ball::to_real::<T>));
        let (mut far, mut sums) = (self.far(&centre, &reach)?, Vec::new());

        // The series is in (z − c) / reach, and ends where its terms are negligible on the cell.
        let (weight, mut rising) = (reach.to_real::<T>().powf(a), T::one());
        for n in 0..(T::BITS as usize / 4).max(near.len() * 2 / 3) + NEAR as usize {
            let closed = match a.to_whole().and_then(|a| n.checked_sub(a as usize)) {
                // The factor that is zero has met a pole.
                Some(m) => near.get(m).map_or(T::zero(), |&g| g * weight),
                None => {
                    let terms = near
                        .iter()
                        .enumerate()
                        .rev()
                        .map(|(m, &g)| g / (a + (int::<T>(m) - int(n))));
                    terms.sum::<T>() * weight + pairwise(&far)
                }
            };
            sums.push(closed * rising);
            far.iter_mut().for_each(|(ratio, term)| *term *= *ratio);
            rising *= Some(int::<T>(n + 1) - a).filter(|x| !x.is_zero()).unwrap_or(-T::one())
                / int(n + 1);
        }
        let shrink = T::from(if step.is_positive() { 1 } else { -1 }) / T::from(NEAR);
        let mut factor = T::from(0.5).powf(a) / positive_gamma(a);
        for sum in &mut sums {
            (*sum, factor) = (*sum * factor, factor * shrink);
        }
        let size = largest(sums.iter().copied()).half().half();
        sums.truncate(
            sums.iter()
                .rposition(|term| !term.is_below(size, T::epsilon()))
                .map_or(0, |last| last + 1),
        );
        sums.iter().all(|term| term.is_finite()).then_some(sums)
    }

    /// The nodes of `∫ dᵃ⁻¹ g(c + d) dd` from `d = reach` on. Each has `reach / d`, and its term.
    fn far(&self, centre: &Rational, reach: &Rational) -> Option<Vec<(T, T)>> {
        let (c, start, a) = (centre.to_real::<T>(), reach.to_real::<T>(), self.a);
        let g =
            |distance: T, is_from_edge| self.above.at_position(Position { distance, is_from_edge });
        // Where `g` has fallen far, it is only accurate against its size nearer in.
        let floor = self.above.floor(centre) * c.max(self.unit).powf(a) * T::epsilon();
        let mut nodes = Vec::new();
        let mut integrate = |length: T, offset: &dyn Fn(T) -> T, integrand: &dyn Fn(T, T) -> T| {
            let found = self.rule.nodes(length, floor, &|x| integrand(x, offset(x)))?;
            nodes.extend(found.into_iter().map(|(x, term)| (start / offset(x), term)));
            Some(())
        };
        // The first part may span many octaves, so it is taken in the logarithm of `d`.
        let room = self.above.shape.edge.as_ref().map(|edge| (edge - centre).to_real::<T>());
        let middle = self.pieces.edge.map_or(self.unit, |edge| edge.half() - c).max(start);
        if middle > start {
            let span = (middle / start).ln();
            integrate(span, &|u| middle * (-u).exp(), &|_, d| g(c + d, false) * d.powf(a))?;
        }
        match room {
            Some(room) => integrate(room - middle, &|gap| room - gap, &|gap, d| {
                g(gap, true) * d.powf(a - T::one())
            })?,
            None => integrate(T::one(), &|u| middle / u, &|u, d| {
                Some(g(c + d, false))
                    .filter(|g| !g.is_zero())
                    .map_or(T::zero(), |g| g * d.powf(a) / u)
            })?,
        }
        Some(nodes)
    }
}

/// The sum of the terms, by halves, so that its rounding does not grow with their number.
fn pairwise<T: Real>(nodes: &[(T, T)]) -> T {
    match nodes {
        [] => T::zero(),
        [(_, term)] => *term,
        _ => pairwise(&nodes[..nodes.len() / 2]) + pairwise(&nodes[nodes.len() / 2..]),
    }
}
