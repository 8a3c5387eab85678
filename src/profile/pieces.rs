//! Something for each cell of the distances `s²`, which is made when it is first asked for.

use std::array::from_fn;
use std::sync::OnceLock;

use super::exact::Cell;
use crate::exact::Rational;
use crate::scalar::{Real, Tools};

/// The cells end at this `s²`, well within the range of `f64`.
const MOST_SQUARE: f64 = 1e300;

pub(super) struct Pieces<T, V> {
    /// The `s²` of the edge of the support.
    pub edge: Option<T>,
    pub least: T,
    /// An octave has 2 to this power of cells.
    fineness: u32,
    octaves: Vec<OnceLock<Box<[OnceLock<V>; Cell::PER_OCTAVE]>>>,
}

/// A value of `s²`, as its distance from the nearer end, so that no digit of a small gap is lost.
#[derive(Clone, Copy)]
pub(super) struct Position<T> {
    pub distance: T,
    pub is_from_edge: bool,
}

/// The least `s²` for a batch of walks. None is above a multiple of `s⁻⁴`, and that is far from overflow.
pub(super) fn least_square<T: Real>() -> T {
    let mut powers = [-1000, -300].into_iter().map(|n| T::from(2_f64.powi(n)));
    powers.find(|x| x.powi(-3).is_finite()).unwrap_or(T::epsilon().squared())
}

impl<T: Real, V> Pieces<T, V> {
    pub fn new(edge: Option<&Rational>, fineness: u32) -> Self {
        let count = Cell::index_at(MOST_SQUARE) / Cell::PER_OCTAVE + 1;
        let octaves = (0..count).map(|_| OnceLock::new()).collect();
        Self { edge: edge.map(Rational::to_real), least: least_square(), fineness, octaves }
    }

    /// There is none at the edge and beyond, where a walk is zero.
    pub fn position(&self, square: T) -> Option<Position<T>> {
        match self.edge.map(|edge| edge - square).filter(|&gap| gap < square) {
            Some(gap) => {
                (gap > T::zero()).then_some(Position { distance: gap, is_from_edge: true })
            }
            None => Some(Position { distance: square, is_from_edge: false }),
        }
    }

    /// What belongs to the cell of a position, and its `t` in that cell, from −1 to 1.
    pub fn get(
        &self,
        Position { distance, is_from_edge }: Position<T>,
        make: impl FnOnce(Cell) -> V,
    ) -> Option<(&V, T)> {
        let rough = Some(distance.to_f64())
            .filter(|&rough| distance >= self.least && rough < MOST_SQUARE)?;
        let cell = Cell::around(rough, is_from_edge, self.fineness);
        let octave = self.octaves[cell.index / Cell::PER_OCTAVE]
            .get_or_init(|| Box::new(from_fn(|_| OnceLock::new())));
        let t = (distance - T::from(cell.centre)) * T::from(2_f64.powi(cell.zoom));
        Some((octave[cell.index % Cell::PER_OCTAVE].get_or_init(|| make(cell)), t))
    }
}

/// The polynomial with these coefficients, from the constant term up.
pub(super) fn polynomial<T: Real>(terms: &[T], t: T) -> T {
    terms.iter().rfold(T::zero(), |sum, &c| sum * t + c)
}
