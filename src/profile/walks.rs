//! All the walks of one profile, for derivatives of any order.

use std::fmt;
use std::sync::{Mutex, PoisonError};

use super::ladder::elementary;
use super::walk::{Elementary, Form};
use super::{AnyProfile, Rungs, Walk};
use crate::error::Result;
use crate::scalar::{Real, padded};

/// The walks `D^j φ` as functions of `s = ε r`, without their powers of `ε`. Each is built on first use.
pub(crate) struct Walks<T> {
    build: Box<dyn Fn(T) -> Result<Walk<T>> + Send + Sync>,
    built: Mutex<Vec<(T, Result<Walk<T>>)>>,
    /// As [`RadialProfile::smoothness`](super::RadialProfile::smoothness).
    pub smoothness: Option<T>,
}

impl<T: Real> Walks<T> {
    pub fn new(profile: AnyProfile<T>, epsilon: T) -> Self {
        let smoothness = profile.smoothness;
        let build = move |j: T| {
            let walk = (profile.walk)(j)?;
            if walk.epsilon == epsilon {
                return Ok(walk);
            }
            let (error, factor) = (walk.error, epsilon.powf(j + j));
            Ok(Walk::new(move |s| walk.at(s / epsilon) / factor).with_error(error))
        };
        Self { build: Box::new(build), built: Mutex::default(), smoothness }
    }

    /// The walks of a profile in the unit of length that it has itself, and that `ε`.
    pub fn of(profile: AnyProfile<T>) -> Result<(Self, T)> {
        let epsilon = (profile.walk)(T::zero())?.epsilon;
        Ok((Self::new(profile, epsilon), epsilon))
    }

    fn get(&self, j: T) -> Result<Walk<T>> {
        let built = || self.built.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, walk)) = built().iter().find(|known| known.0 == j) {
            return walk.clone();
        }
        // The lock is not held meanwhile, as a walk may be built on all threads.
        let walk = (self.build)(j);
        built().push((j, walk.clone()));
        walk
    }

    /// The walks of these orders.
    pub fn select(&self, orders: impl IntoIterator<Item = T>) -> Result<SomeWalks<T>> {
        let walks = orders.into_iter().map(|j| self.get(j)).collect::<Result<Vec<_>>>()?;
        let elementary = |walk: &Walk<T>| match &walk.form {
            Form::Elementary(form) => Some(form.clone()),
            _ => None,
        };
        let elementary: Option<Vec<_>> = walks.iter().map(elementary).collect();
        Ok(SomeWalks {
            elementary: elementary.filter(|forms| elementary::go_together(&Vec::from_iter(forms))),
            error: walks.iter().map(|walk| walk.error).fold(T::zero(), T::max),
            forms: walks.into_iter().map(|walk| walk.form).collect(),
        })
    }
}

impl<T> fmt::Debug for Walks<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walks").finish_non_exhaustive()
    }
}

/// A few walks that are evaluated together.
pub(crate) struct SomeWalks<T> {
    forms: Vec<Form<T>>,
    /// The same, if they share a square root and an exponential.
    elementary: Option<Vec<Elementary<T>>>,
    /// The largest of the errors that they state.
    pub error: T,
}

impl<T: Real> SomeWalks<T> {
    /// `s^power` times walk number `n`, with its limit at 0.
    pub fn weighted(&self, n: usize, s: T, power: usize) -> T {
        self.forms[n].weighted(s, power as i32)
    }

    /// Sets `values[n]` to walk number `n` at each of the first `length` squares in `rungs`, which are positive.
    pub fn fill(&self, rungs: &mut Rungs<T>, length: usize, values: &mut [Vec<T>]) {
        values.iter_mut().for_each(Vec::clear);
        let Some(forms) = &self.elementary else {
            for s in rungs.squares[..length].iter().map(|square| square.sqrt()) {
                self.forms
                    .iter()
                    .zip(&mut *values)
                    .for_each(|(form, own)| own.push(form.weighted(s, 0)));
            }
            return;
        };
        let (together, whole) = (rungs.walks.len(), padded::<T>(length));
        rungs.squares[length..whole].fill(T::one());
        for (forms, values) in forms.chunks(together).zip(values.chunks_mut(together)) {
            elementary::fill(forms, rungs, whole);
            values.iter_mut().zip(&rungs.walks).for_each(|(own, walk)| own.extend(&walk[..length]));
        }
    }
}
