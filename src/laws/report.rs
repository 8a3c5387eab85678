//! The laws, and how a kernel fared with each.

use std::fmt;

use crate::scalar::{Real, Tools};

/// Something that must be true of a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Law {
    /// `K(y, x) = K(x, y)ᵀ`.
    Symmetry,
    /// By its gradient, each column has no divergence or no curl, as the kernel or its part says.
    /// On a sphere these are the divergence and the curl of the surface.
    Constraint,
    /// The gradient agrees with differences of the values.
    Gradient,
    /// The differences of the potential give the field.
    Potential,
    /// The parts add up to the kernel.
    Parts,
    /// The kernel is stationary, scalar, tangent, periodic, axisymmetric, zero beyond a radius and equal to its recipe, if it
    /// says so.
    Promises,
    /// The methods for many points agree with those for one pair.
    Batches,
    /// The matrix on the sites has no eigenvalue that is negative beyond rounding.
    Positivity,
    /// Where the kernel gives its [`covariance`](crate::MatrixKernel::covariance), that agrees with its values,
    /// and each of its derivatives up to the fourth with differences of the one before.
    Derivatives,
}

impl Law {
    /// The largest relative error with which the law holds: half the digits where differences are
    /// taken, and else two thirds of them. Positivity allows for its own rounding.
    pub fn tolerance<T: Real>(self) -> T {
        match self {
            Self::Gradient | Self::Potential | Self::Derivatives => T::epsilon_root(2),
            Self::Positivity => T::zero(),
            _ => T::epsilon_root(3).squared(),
        }
    }
}

impl fmt::Display for Law {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

/// What [`check`](super::check()) found. It prints as a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Report<T> {
    /// The laws that apply, in their order, each with its largest error.
    errors: Vec<(Law, T)>,
}

impl<T: Real> Report<T> {
    pub(super) fn new() -> Self {
        Self { errors: Vec::new() }
    }

    /// Records an error of `gap` in something of about this `size`.
    pub(super) fn note(&mut self, law: Law, gap: T, size: T) {
        let error = if gap.is_zero() { gap } else { gap / size };
        let error = if error.is_finite() { error } else { T::infinity() };
        match self.errors.binary_search_by_key(&law, |entry| entry.0) {
            Ok(at) => self.errors[at].1 = self.errors[at].1.max(error),
            Err(at) => self.errors.insert(at, (law, error)),
        }
    }

    /// The largest relative error in a law. There is none if the kernel lacks what the law is about.
    pub fn error(&self, law: Law) -> Option<T> {
        self.errors.iter().find(|entry| entry.0 == law).map(|entry| entry.1)
    }

    /// The laws whose error exceeds their [tolerance](Law::tolerance).
    pub fn broken(&self) -> Vec<Law> {
        let broken = self.errors.iter().filter(|&&(law, error)| error > law.tolerance());
        broken.map(|entry| entry.0).collect()
    }

    /// Whether no law is broken.
    pub fn holds(&self) -> bool {
        self.broken().is_empty()
    }
}

impl<T: Real> fmt::Display for Report<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let broken = self.broken();
        self.errors.iter().try_for_each(|(law, error)| {
            let verdict = if broken.contains(law) { "BROKEN" } else { "holds" };
            writeln!(f, "{law:<11} {verdict:<7} error {:.1e}", error.to_f64())
        })
    }
}
