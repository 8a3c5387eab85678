//! A profile without its type, so that the code behind it is compiled once for each scalar.

use std::sync::Arc;

use super::{DimensionWalk, Family, Transform, Walk};
use crate::error::Result;
use crate::scalar::Real;

type Method<T, V> = Arc<dyn Fn(T) -> Result<V> + Send + Sync>;

/// Each field is the method of the same name.
#[derive(Clone)]
pub(crate) struct AnyProfile<T> {
    pub walk: Method<T, Walk<T>>,
    pub transform: Method<T, Transform<T>>,
    pub support: Option<T>,
    pub smoothness: Option<T>,
    pub max_dimension: Option<T>,
    pub growth: Option<T>,
    pub family: Option<(Family<T>, T)>,
}

impl<T: Real> AnyProfile<T> {
    pub fn new(profile: impl DimensionWalk<T>) -> Self {
        let profile = Arc::new(profile);
        let shared = Arc::clone(&profile);
        Self {
            support: profile.support(),
            smoothness: profile.smoothness(),
            max_dimension: profile.max_dimension(),
            growth: profile.growth(),
            family: profile.family(),
            walk: Arc::new(move |j| profile.walk(j)),
            transform: Arc::new(move |n| shared.transform(n)),
        }
    }
}
