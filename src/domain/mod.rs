//! Where a field lives: distances, and the neighbours and the order that follow from them.

mod neighbours;

pub(crate) use neighbours::{Metric, Neighbours};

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

/// Euclidean space, with a factor on each coordinate. Coordinates that the list does not reach have none.
#[derive(Clone, Debug)]
pub(crate) struct Euclidean<T>(pub Vec<T>);

impl<T: Real> Domain<T> for Euclidean<T> {
    fn distance(&self, x: &[T], y: &[T]) -> T {
        let factors = self.0.iter().copied().chain(std::iter::repeat(T::one()));
        norm(&Vec::from_iter(
            x.iter().zip(y).zip(factors).map(|((&x, &y), factor)| (x - y) * factor),
        ))
    }
}
