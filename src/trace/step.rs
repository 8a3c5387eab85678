//! One step of the midpoint rule, extrapolated to any order (Gragg, Bulirsch and Stoer). Its coefficients are ratios of small
//! integers, so it has all the digits of any scalar.

use nalgebra::{SMatrix, SVector};

use crate::error::Result;
use crate::linalg::norm;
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

/// Replaces each state by its rate at its time.
pub(super) type Rates<'a, T, const D: usize> =
    &'a mut dyn FnMut(&mut [(T, State<T, D>)]) -> Result<()>;

/// A step that is tried, and what comes of it.
pub(super) struct Attempt<T, const D: usize> {
    start: (T, State<T, D>),
    /// The rate there.
    pub first: State<T, D>,
    pub length: T,
    allowed: T,
    pub change: State<T, D>,
    /// The change at the midpoint rule's point before.
    before: State<T, D>,
    pub is_accurate: bool,
    /// Whether the velocity was somewhere opposed to the first.
    pub has_turned: bool,
    /// The length of the next step, over that of this one.
    pub growth: f64,
}

impl<T: Real, const D: usize> Attempt<T, D> {
    /// `allowed` is the error that it may have.
    pub fn new(start: (T, State<T, D>), first: State<T, D>, length: T, allowed: T) -> Self {
        let [change, before] = [State::zero(); 2];
        Self {
            start,
            first,
            length,
            allowed,
            change,
            before,
            is_accurate: false,
            has_turned: false,
            growth: 1.0,
        }
    }
}

pub(super) struct Extrapolation<T, const D: usize> {
    /// The most results of the midpoint rule in a step. Its order is twice this.
    rows: usize,
    /// The last row of Neville's table, for each attempt.
    tables: Vec<State<T, D>>,
    states: Vec<(T, State<T, D>)>,
}

impl<T: Real, const D: usize> Extrapolation<T, D> {
    /// The order rises by two for every four digits. A higher one would gain nothing on a kernel of finite smoothness.
    pub fn new(tolerance: T) -> Self {
        let digits = -tolerance.ln().to_f64() / std::f64::consts::LN_10;
        Self { rows: 2 + (0.25 * digits).round() as usize, tables: Vec::new(), states: Vec::new() }
    }

    /// Raises the order of each attempt until it is accurate, if it can be. An error of a gradient counts times this `size`.
    pub fn run(
        &mut self,
        attempts: &mut [Attempt<T, D>],
        size: T,
        rates: Rates<'_, T, D>,
    ) -> Result<()> {
        /// The next step aims this far below the longest, so that few are rejected.
        const SAFETY: f64 = 0.875;
        /// The least and the most growth, beyond which the estimate of the error says little.
        const GROWTH: [f64; 2] = [0.125, 2.0];
        let Self { rows, tables, states } = self;
        tables.resize(*rows * attempts.len(), State::zero());
        let mut open = Vec::from_iter(attempts.iter_mut().zip(tables.chunks_mut(*rows)));
        for row in 1..=*rows {
            // The sums are of changes, which lose no digits far from the origin.
            let part = T::one() / int(2 * row);
            for (own, _) in &mut open {
                (own.before, own.change) =
                    (State::zero(), State::zero().plus(own.length * part, &own.first));
            }
            for n in 1..2 * row {
                states.clear();
                states.extend(open.iter().map(|(own, _)| {
                    (
                        own.start.0 + own.length * part * int(n),
                        own.start.1.plus(T::one(), &own.change),
                    )
                }));
                rates(states)?;
                for ((own, _), (_, rate)) in open.iter_mut().zip(&*states) {
                    own.has_turned |= rate.position.dot(&own.first.position) <= T::zero();
                    (own.before, own.change) =
                        (own.change, own.before.plus(own.length * (part + part), rate));
                }
            }
            for (own, table) in &mut open {
                let mut correction = State::zero();
                for (above, column) in table.iter_mut().zip(1..row) {
                    let weight =
                        T::one() / ((int::<T>(row) / int(row - column)).squared() - T::one());
                    correction = State::zero().plus(weight, &own.change.plus(-T::one(), above));
                    (*above, own.change) = (own.change, own.change.plus(T::one(), &correction));
                }
                table[row - 1] = own.change;
                if row > 1 {
                    let error = norm(correction.position.as_slice())
                        + norm(correction.gradient.as_slice()) * size;
                    let error = (error / own.allowed).to_f64();
                    own.is_accurate = error <= 1.0;
                    own.growth = match row < *rows {
                        true => GROWTH[1],
                        false if error.is_nan() => GROWTH[0],
                        false => (SAFETY * error.powf(-1.0 / (2 * row - 1) as f64))
                            .clamp(GROWTH[0], GROWTH[1]),
                    };
                }
            }
            open.retain(|own| !own.0.is_accurate);
            if open.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
