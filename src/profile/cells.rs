//! Three successive walks in any scalar and at any distance, from the Taylor series that proofs use.

use std::ops::Range;
use std::sync::OnceLock;

use super::exact::{Cell, Leading, Shape};
use super::pieces::{Pieces, Position, polynomial};
use crate::exact::{Ball, Rational};
use crate::scalar::{Real, Tools};

/// For each walk, the coefficients in `t`, which runs from −1 to 1. It is missing if it would be too long.
type Series<T> = Option<[Vec<T>; 3]>;

pub(super) struct Cells<T> {
    pub shape: Shape,
    pieces: Pieces<T, Series<T>>,
    origins: [OnceLock<Option<Leading>>; 3],
}

impl<T: Real> Cells<T> {
    pub fn new(shape: Shape) -> Self {
        // In `f64` the cells only serve to fill tables, so a few long series cost the least.
        let pieces = Pieces::new(shape.edge.as_ref(), if T::FITS_F64 { 1 } else { Cell::FINEST });
        Self { shape, pieces, origins: Default::default() }
    }

    /// Calls `put` with the number and the value of each of the walks `rungs`, if a cell has this square.
    pub fn at(&self, square: T, rungs: Range<usize>, mut put: impl FnMut(usize, T)) -> Option<()> {
        match self.pieces.position(square) {
            Some(position) => {
                let (series, t) = self.series(position)?;
                rungs
                    .clone()
                    .zip(polynomials(&series[rungs], t))
                    .for_each(|(rung, sum)| put(rung, sum));
            }
            None => rungs.for_each(|rung| put(rung, T::zero())),
        }
        Some(())
    }

    fn series(&self, position: Position<T>) -> Option<(&[Vec<T>; 3], T)> {
        let (series, t) = self.pieces.get(position, |cell| self.expand(cell))?;
        Some((series.as_ref()?, t))
    }

    /// The first walk of a formula.
    pub fn at_position(&self, position: Position<T>) -> T {
        self.series(position).map(|(series, t)| polynomial(&series[0], t)).unwrap_or_else(|| {
            let edge = self.pieces.edge.filter(|_| position.is_from_edge);
            self.alone(0, edge.map_or(position.distance, |edge| edge - position.distance).sqrt(), 0)
        })
    }

    /// The size against which the first walk is accurate, however far it has fallen.
    pub fn floor(&self, z: &Rational) -> T {
        self.shape.floors(z, T::BITS)[0].to_rational().map_or(T::zero(), |x| x.to_ball(0).to_real())
    }

    /// `s^power` times one walk, if a cell has it.
    pub fn look_up(&self, rung: usize, s: T, power: i32) -> Option<T> {
        let mut value = T::zero();
        self.at(s * s, rung..rung + 1, |_, found| value = found)?;
        Some(if value.is_zero() { value } else { value * s.powi(power) })
    }

    /// The same for a formula and any `s ≥ 0`.
    pub fn weighted(&self, rung: usize, s: T, power: i32) -> T {
        self.look_up(rung, s, power).unwrap_or_else(|| self.alone(rung, s, power))
    }

    /// The same without a cell. It is slow, but keeps all its digits however small it is.
    fn alone(&self, rung: usize, s: T, power: i32) -> T {
        /// Beyond 2 to this power and its negative, the cancellation could take more bits than there are.
        const RANGE: i32 = 4096;
        /// From here on a ball's exponential is out of range, so that a formula gives ∞ × 0 for zero.
        const FAR: f64 = (1 << 16) as f64;
        let least = T::from(0.5).powi(RANGE);
        if s <= least {
            return self.near_origin(rung, s, power);
        } else if s * least > T::one()
            || s == T::infinity()
            || self.pieces.edge.is_some_and(|edge| s * s >= edge)
        {
            return T::zero();
        }
        let value = Rational::from_real(s).and_then(|s| {
            let z = &s * &s;
            if self.shape.edge.as_ref().is_some_and(|edge| z >= *edge) {
                return Some(T::zero());
            }
            let walks = self.shape.walks_at(&z, T::BITS)?;
            Some((s.to_ball(2 * T::BITS).pow(&power.into()) * &walks[rung]).to_real())
        });
        value.unwrap_or(T::from(if s > T::from(FAR) { 0.0 } else { f64::NAN }))
    }

    /// The first term at 0, and for `s = 0` its limit.
    fn near_origin(&self, rung: usize, s: T, power: i32) -> T {
        let leading = self.origins[rung].get_or_init(|| self.shape.leading(rung, T::BITS));
        let Some(Leading { order, coefficient, .. }) = leading else { return T::from(f64::NAN) };
        let exponent = &order.power + power;
        if !coefficient.has_sign() || s.is_zero() && exponent.is_positive() {
            return T::zero();
        }
        let exponent = exponent.to_whole().map_or_else(|| exponent.to_real(), T::from);
        coefficient.to_real::<T>() * s.powf(exponent) * (-s.ln()).powi(order.logs.0 as i32)
    }

    #[cold]
    fn expand(&self, cell: Cell) -> Series<T> {
        let (centre, step) = cell.place(0, self.shape.edge.as_ref());
        let walks = self.shape.walks(&centre, &step, T::BITS)?;
        Some(walks.map(|terms| terms.iter().map(Ball::to_real).collect()))
    }
}

/// Up to three polynomials at `t`. Each step of Horner's rule waits for the one before, so their steps alternate.
fn polynomials<T: Real>(series: &[Vec<T>], t: T) -> [T; 3] {
    let mut sums = [T::zero(); 3];
    for power in (0..series.iter().map(Vec::len).max().unwrap_or(0)).rev() {
        for (sum, terms) in sums.iter_mut().zip(series) {
            if let Some(&term) = terms.get(power) {
                *sum = *sum * t + term;
            }
        }
    }
    sums
}
