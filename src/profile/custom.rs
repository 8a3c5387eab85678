//! A profile from a closure.

use std::fmt;
use std::sync::Arc;

use super::{DimensionWalk, RadialProfile};
use crate::error::{Result, positive};
use crate::scalar::Real;

/// Your own profile, from a closure for `φ(r)`.
///
/// A kernel with `k = 0` asks only that `φ` be continuous and `r φ(r)` integrable: `I φ` comes from
/// quadrature at the working precision. For `k > 0`, implement [`DimensionWalk::walk`] on a type.
///
/// ```
/// use divcurl::{Custom, DivFree};
///
/// let askey = Custom::new(|r: f64| (1.0 - r).powi(4)).with_support(1.0)?;
/// let kernel = DivFree::new(askey, 0)?;
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone)]
pub struct Custom<T> {
    function: Arc<dyn Fn(T) -> T + Send + Sync>,
    support: Option<T>,
}

impl<T: Real> Custom<T> {
    /// The profile whose value at `r ≥ 0` is `function(r)`.
    pub fn new(function: impl Fn(T) -> T + Send + Sync + 'static) -> Self {
        Self { function: Arc::new(function), support: None }
    }

    /// Makes the profile zero from `radius` on, which also allows a sparse solve.
    ///
    /// # Errors
    /// Unless `radius` is positive.
    pub fn with_support(self, radius: T) -> Result<Self> {
        Ok(Self { support: Some(positive("the support radius", radius)?), ..self })
    }
}

impl<T: Real> RadialProfile<T> for Custom<T> {
    fn value(&self, r: T) -> T {
        if self.support.is_some_and(|radius| r >= radius) { T::zero() } else { (self.function)(r) }
    }

    fn support(&self) -> Option<T> {
        self.support
    }
}

impl<T: Real> DimensionWalk<T> for Custom<T> {}

impl<T: fmt::Debug> fmt::Debug for Custom<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Custom").field("support", &self.support).finish_non_exhaustive()
    }
}
