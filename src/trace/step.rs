//! One step of the midpoint rule, extrapolated to any order (Gragg, Bulirsch and Stoer). Its coefficients are ratios of small
//! integers, so it has all the digits of any scalar.

use nalgebra::{SMatrix, SVector};

use crate::error::Result;
use crate::scalar::{Real, Tools, int};

/// A position, and its derivative with respect to the seed. A change or a rate of the two has the same form.
#[derive(Clone, Copy)]
pub(super) struct State<T, const D: usize> {
    pub position: SVector<T, D>,
    pub gradient: SMatrix<T, D, D>,
}

impl<T: Real, const D: usize> State<T, D> {
    fn zero() -> Self {
        Self { position: SVector::zeros(), gradient: SMatrix::zeros() }
    }

    #[inline]
    pub fn plus(&self, factor: T, other: &Self) -> Self {
        Self {
            position: self.position + other.position * factor,
            gradient: self.gradient + other.gradient * factor,
        }
    }
}

/// The rate of a state, at a time from the start of the step.
pub(super) type Rate<'a, T, const D: usize> =
    &'a mut dyn FnMut(T, &State<T, D>) -> Result<State<T, D>>;

pub(super) struct Extrapolation<T, const D: usize> {
    /// The most results of the midpoint rule in a step. Its order is twice this.
    rows: usize,
    /// The last row of Neville's table.
    table: Vec<State<T, D>>,
}

pub(super) struct Step<T, const D: usize> {
    pub change: State<T, D>,
    pub is_accurate: bool,
    /// The length of the next step, over that of this one.
    pub growth: f64,
}

impl<T: Real, const D: usize> Extrapolation<T, D> {
    /// The order rises by two for every four digits. A higher one would gain nothing on a kernel of finite smoothness.
    pub fn new(tolerance: T) -> Self {
        let digits = -tolerance.ln().to_f64() / std::f64::consts::LN_10;
        Self { rows: 2 + (0.25 * digits).round() as usize, table: Vec::new() }
    }

    /// A step from `start`, whose rate is `first`. `judge` gives the size of an error over what is allowed.
    pub fn step(
        &mut self,
        [start, first]: [&State<T, D>; 2],
        length: T,
        rate: Rate<'_, T, D>,
        judge: &dyn Fn(&State<T, D>) -> T,
    ) -> Result<Step<T, D>> {
        /// The next step aims this far below the longest, so that few are rejected.
        const SAFETY: f64 = 0.875;
        /// The least and the most growth, beyond which the estimate of the error says little.
        const GROWTH: [f64; 2] = [0.125, 2.0];
        self.table.clear();
        let (mut change, mut error) = (State::zero(), f64::NAN);
        for row in 1..=self.rows {
            // The sums are of changes, which lose no digits far from the origin.
            let small = length / int(2 * row);
            let mut before = State::zero();
            change = before.plus(small, first);
            for n in 1..2 * row {
                let slope = rate(small * int(n), &start.plus(T::one(), &change))?;
                (before, change) = (change, before.plus(small + small, &slope));
            }
            let mut correction = State::zero();
            for (above, column) in self.table.iter_mut().zip(1..) {
                let weight = T::one() / ((int::<T>(row) / int(row - column)).squared() - T::one());
                correction = State::zero().plus(weight, &change.plus(-T::one(), above));
                (*above, change) = (change, change.plus(T::one(), &correction));
            }
            self.table.push(change);
            error = judge(&correction).to_f64();
            if (2..self.rows).contains(&row) && error <= 1.0 {
                return Ok(Step { change, is_accurate: true, growth: GROWTH[1] });
            }
        }
        let growth = SAFETY * error.powf(-1.0 / (2 * self.rows - 1) as f64);
        let growth = if growth.is_nan() { GROWTH[0] } else { growth.clamp(GROWTH[0], GROWTH[1]) };
        Ok(Step { change, is_accurate: error <= 1.0, growth })
    }
}
