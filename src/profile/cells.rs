//! Three successive walks in any scalar and at any distance, from the Taylor series that proofs use.

use std::array::from_fn;
use std::sync::OnceLock;

use super::exact::{Cell, Leading, Shape};
use crate::exact::{Ball, Rational};
use crate::scalar::{Real, Tools};

/// For each walk, the coefficients in `t`, which runs from −1 to 1. It is missing if it would be too long.
type Series<T> = Option<[Vec<T>; 3]>;

/// The cells end at this `s²`, well within the range of `f64`.
const MOST_SQUARE: f64 = 1e300;

pub(super) struct Cells<T> {
    shape: Shape,
    /// The `s²` of the edge of the support.
    edge: Option<T>,
    least: T,
    /// Each octave of `f64`, and each cell in it, is set up on first use.
    octaves: Vec<OnceLock<Box<[OnceLock<Series<T>>; Cell::PER_OCTAVE]>>>,
    origins: [OnceLock<Option<Leading>>; 3],
}

/// The least `s²` for a batch of walks. None is above a multiple of `s⁻⁴`, and that is far from overflow.
pub(super) fn least_square<T: Real>() -> T {
    let powers = [-1000, -300].into_iter().map(|n| T::from(2_f64.powi(n)));
    powers.into_iter().find(|x| x.powi(-3).is_finite()).unwrap_or(T::epsilon().squared())
}

impl<T: Real> Cells<T> {
    pub fn new(shape: Shape) -> Self {
        let octaves = Cell::index_at(MOST_SQUARE) / Cell::PER_OCTAVE + 1;
        Self {
            edge: shape.edge.as_ref().map(Rational::to_real),
            shape,
            least: least_square(),
            octaves: (0..octaves).map(|_| OnceLock::new()).collect(),
            origins: Default::default(),
        }
    }

    /// Calls `put` with the number and the value of each of the walks `rungs`, if a cell has this square.
    pub fn at(
        &self,
        square: T,
        rungs: std::ops::Range<usize>,
        mut put: impl FnMut(usize, T),
    ) -> Option<()> {
        let gap = self.edge.map(|edge| edge - square).filter(|&gap| gap < square);
        let distance = gap.unwrap_or(square);
        if gap.is_some() && distance <= T::zero() {
            rungs.for_each(|rung| put(rung, T::zero()));
            return Some(());
        }
        let rough = Some(distance.to_f64())
            .filter(|&rough| distance >= self.least && rough < MOST_SQUARE)?;
        let cell = Cell::around(rough, gap.is_some());
        let octave = self.octaves[cell.index / Cell::PER_OCTAVE]
            .get_or_init(|| Box::new(from_fn(|_| OnceLock::new())));
        let series =
            octave[cell.index % Cell::PER_OCTAVE].get_or_init(|| self.expand(cell)).as_ref()?;
        let t = (distance - T::from(cell.centre)) * T::from(2_f64.powi(cell.zoom));
        rungs.for_each(|rung| {
            put(rung, series[rung].iter().rfold(T::zero(), |sum, &c| sum * t + c))
        });
        Some(())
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
    pub fn alone(&self, rung: usize, s: T, power: i32) -> T {
        /// Beyond 2 to this power and its negative, the cancellation could take more bits than there are.
        const RANGE: i32 = 4096;
        /// From here on a ball's exponential is out of range, so that a formula gives ∞ × 0 for zero.
        const FAR: f64 = (1 << 16) as f64;
        let least = T::from(0.5).powi(RANGE);
        if s <= least {
            return self.near_origin(rung, s, power);
        } else if s * least > T::one()
            || s == T::infinity()
            || self.edge.is_some_and(|edge| s * s >= edge)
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
