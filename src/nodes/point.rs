//! Points as users give them.

use nalgebra::{Point, SVector};

use crate::error::{Error, Input, Result};
use crate::linalg::norm;
use crate::memory::reserve_rows;
use crate::scalar::{Real, Tools, int};

/// A point or a vector: an array, or nalgebra's `SVector` or `Point`.
pub trait Coordinates<T, const D: usize>: Sync {
    /// The coordinates as a column.
    fn to_vector(&self) -> SVector<T, D>;
}

impl<T: Real, const D: usize> Coordinates<T, D> for [T; D] {
    fn to_vector(&self) -> SVector<T, D> {
        SVector::from(*self)
    }
}

impl<T: Real, const D: usize> Coordinates<T, D> for SVector<T, D> {
    fn to_vector(&self) -> SVector<T, D> {
        *self
    }
}

impl<T: Real, const D: usize> Coordinates<T, D> for Point<T, D> {
    fn to_vector(&self) -> SVector<T, D> {
        self.coords
    }
}

/// The rows of an input as vectors, if all are finite and the memory has room for work on them.
pub(crate) fn checked<T: Real, const D: usize>(
    input: Input,
    rows: &[impl Coordinates<T, D>],
) -> Result<Vec<SVector<T, D>>> {
    // Beside this copy, a caller may put the points in order, and gather a vector for each in two steps.
    reserve_rows(rows.len(), 3 * size_of::<SVector<T, D>>() + 24)?;
    let vectors: Vec<_> = rows.iter().map(Coordinates::to_vector).collect();
    match vectors.iter().position(|vector| !vector.iter().all(|x| x.is_finite())) {
        Some(row) => Err(Error::NotFinite { place: input.at(row) }),
        None => Ok(vectors),
    }
}

pub(crate) fn distance<T: Real, const D: usize>(a: &SVector<T, D>, b: &SVector<T, D>) -> T {
    norm((a - b).as_slice())
}

/// What equal points share, as a key for a map. Adding zero turns −0 into 0.
pub(crate) fn point_key<const D: usize>(x: &SVector<f64, D>) -> [u64; D] {
    x.data.0[0].map(|own| (own + 0.0).to_bits())
}

/// The shortest offset that differs from `u` by whole periods. A period of zero is that of an open axis.
#[inline(always)]
pub(crate) fn wrapped<T: Real>(u: T, period: T) -> T {
    if period.is_zero() { u } else { u - period * (u / period + T::from(0.5)).floor() }
}

/// A box with its sides along the axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds<T, const D: usize> {
    pub low: SVector<T, D>,
    pub high: SVector<T, D>,
}

impl<T: Real, const D: usize> Bounds<T, D> {
    /// The smallest box around the points; for none, the origin.
    pub fn of(points: impl IntoIterator<Item = SVector<T, D>>) -> Self {
        let mut points = points.into_iter();
        let first = points.next().unwrap_or_else(SVector::zeros);
        points.fold(Self { low: first, high: first }, |Self { low, high }, x| Self {
            low: low.zip_map(&x, T::min),
            high: high.zip_map(&x, T::max),
        })
    }

    pub fn centre(&self) -> SVector<T, D> {
        self.low.map(T::half) + self.high.map(T::half)
    }

    /// The axis of the longest side, and its length.
    pub fn longest(&self) -> (usize, T) {
        let sides = (0..D).map(|axis| (axis, self.high[axis] - self.low[axis]));
        sides.fold((0, T::zero()), |best, side| if side.1 > best.1 { side } else { best })
    }

    /// The longest side, or 1 for a single point.
    pub fn scale(&self) -> T {
        Some(self.longest().1).filter(|side| side.is_positive_finite()).unwrap_or(T::one())
    }

    pub fn grown(&self, margins: &SVector<T, D>) -> Self {
        Self { low: self.low - margins, high: self.high + margins }
    }

    /// The intersection, if it has an inside.
    pub fn common(&self, other: &Self) -> Option<Self> {
        let (low, high) =
            (self.low.zip_map(&other.low, T::max), self.high.zip_map(&other.high, T::min));
        low.iter().zip(&high).all(|(low, high)| low < high).then_some(Self { low, high })
    }

    /// The point of the box that is nearest to `x`.
    pub fn clamp(&self, x: &SVector<T, D>) -> SVector<T, D> {
        x.zip_map(&self.low, T::max).zip_map(&self.high, T::min)
    }

    pub fn squared_distance(&self, x: &SVector<T, D>) -> T {
        let gap = x - self.clamp(x);
        gap.dot(&gap)
    }
}

/// The RMS distance from the mean.
pub(crate) fn spread<T: Real, const D: usize>(vectors: &[SVector<T, D>]) -> T {
    let count = int::<T>(vectors.len().max(1));
    let mean = vectors.iter().map(|x| x / count).sum::<SVector<T, D>>();
    norm(&vectors.iter().flat_map(|x| (x - mean).data.0[0]).collect::<Vec<_>>()) / count.sqrt()
}
