//! Where a field lives: distances, and the neighbours and the order that follow from them.

mod neighbours;

pub(crate) use neighbours::{Metric, Neighbours};

use nalgebra::DMatrix;

use crate::linalg::norm;
use crate::scalar::Real;

/// The space in which the points lie, as far as a solver must know it.
///
/// The global solver predicts each condition from its neighbours, and takes those from the domain. It
/// converges soonest if near points are those at which the field is most alike. The solution itself
/// depends on the covariance alone.
pub trait Domain<T: Real>: Send + Sync + 'static {
    /// The distance between two points. It must be symmetric, and keep the triangle inequality.
    fn distance(&self, x: &[T], y: &[T]) -> T;
}

/// Euclidean space in the coordinates `M x`, and perhaps a time after them.
#[derive(Clone, Debug)]
pub(crate) struct Euclidean<T> {
    /// `M`.
    pub stretch: DMatrix<T>,
    /// What turns a time into a length.
    pub speed: T,
}

impl<T: Real> Domain<T> for Euclidean<T> {
    fn distance(&self, x: &[T], y: &[T]) -> T {
        let offsets = || x.iter().zip(y).map(|(&x, &y)| x - y);
        let in_space =
            self.stretch.row_iter().map(|row| row.iter().zip(offsets()).map(|(&m, u)| m * u).sum());
        let in_time = offsets().skip(self.stretch.ncols()).map(|wait| wait * self.speed);
        norm(&Vec::from_iter(in_space.chain(in_time)))
    }
}
