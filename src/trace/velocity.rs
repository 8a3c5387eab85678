//! The field, as particles see it.

use nalgebra::{SMatrix, SVector};

use super::particle::Ending;
use crate::error::Result;
use crate::kernel::Pairs;
use crate::scalar::{Real, Tools};

/// The rate of a position at a time from that of the seeds.
pub(crate) struct Query<T, const D: usize> {
    pub time: T,
    pub point: SVector<T, D>,
    pub value: SVector<T, D>,
    pub jacobian: SMatrix<T, D, D>,
}

impl<T: Real, const D: usize> Query<T, D> {
    pub fn new(time: T, point: SVector<T, D>) -> Self {
        Self { time, point, value: SVector::zeros(), jacobian: SMatrix::zeros() }
    }
}

/// What carries the particles.
pub(crate) trait Velocity<T: Real, const D: usize>: Sync {
    /// Fills in the value of each query, and its Jacobian if that `is_wanted`.
    fn answer(
        &self,
        pairs: &mut Pairs<T, D>,
        queries: &mut [Query<T, D>],
        is_wanted: bool,
    ) -> Result<()>;

    /// What keeps a particle from going straight from one point to the other.
    fn obstacle(&self, _from: &SVector<T, D>, _to: &SVector<T, D>) -> Result<Option<Ending>> {
        Ok(None)
    }

    fn scales(&self) -> Scales<T> {
        Scales { size: T::one(), stride: T::infinity(), rounding: T::zero() }
    }

    /// A length in these coordinates over the true one.
    fn magnification(&self, _: &SVector<T, D>) -> T {
        T::one()
    }

    /// Prepares for about so many queries, which may then err by this share of the greatest speed.
    fn expect(&mut self, _calls: f64, _tolerance: f64) {}
}

#[derive(Clone, Copy)]
pub(crate) struct Scales<T> {
    /// The length to which the tolerance refers.
    pub size: T,
    /// The longest step, with which no gap in the data is jumped.
    pub stride: T,
    /// The error of a velocity, which no step can undo.
    pub rounding: T,
}
