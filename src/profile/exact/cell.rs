//! The intervals on which a walk is replaced by its Taylor series.

use crate::exact::Rational;

/// An interval of distances from a singular point of a walk: 0, or the edge of its support.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    /// It rises with the distance, and is odd if that is from the edge.
    pub index: usize,
    /// A number of few bits.
    pub centre: f64,
    /// Half the width is `2^(−zoom)`.
    pub zoom: i32,
}

impl Cell {
    /// An octave has at most 2 to this power of cells, and each term of a series gains one bit more than
    /// that. More cells would shorten the series, but each costs as much to set up as a thousand evaluations.
    pub const FINEST: u32 = 3;
    /// The indices in an octave.
    pub const PER_OCTAVE: usize = 2 << Self::FINEST;
    const LOW_BITS: u32 = f64::MANTISSA_DIGITS - 1 - Self::FINEST;

    /// The first index at this distance, which must be positive.
    pub const fn index_at(distance: f64) -> usize {
        2 * (distance.to_bits() >> Self::LOW_BITS) as usize
    }

    /// The cell of a distance that is a positive, normal number, if an octave has `2^fineness` cells.
    #[inline]
    pub fn around(distance: f64, is_from_edge: bool, fineness: u32) -> Self {
        let width = Self::PER_OCTAVE >> fineness;
        let first = Self::index_at(distance) & !(width - 1);
        Self {
            index: first + usize::from(is_from_edge),
            centre: f64::from_bits(((first + width / 2) as u64) << (Self::LOW_BITS - 1)),
            zoom: f64::MAX_EXP + fineness as i32 - (first / Self::PER_OCTAVE) as i32,
        }
    }

    /// The point `z` of the centre, and the change of `z` from there to the far end, if a distance
    /// counts in units of `2^unit`.
    pub fn place(&self, unit: i64, edge: Option<&Rational>) -> (Rational, Rational) {
        let step = Rational::dyadic(1, unit - i64::from(self.zoom));
        let distance = &step * (self.centre * 2_f64.powi(self.zoom)).round() as i32;
        match edge {
            Some(edge) if self.index % 2 == 1 => (edge - distance, -step),
            _ => (distance, step),
        }
    }
}
