//! The distances that have been measured. A fit asks for the same ones many times, and each takes microseconds.

use std::hash::BuildHasher;
use std::sync::{Mutex, PoisonError};

use nalgebra::SVector;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::distance::Proximity;

/// They are kept for points on a lattice with this step, so that rounding does not make a new point of an old one.
const GRAIN: f64 = 1.0 / (1_u64 << 40) as f64;
/// They are kept in so many tables, which threads then seldom share, of at most so many each.
const TABLES: usize = 64;
const MOST_KEPT: usize = 1 << 12;

/// The index of a body, and a node of the lattice.
type Key<const D: usize> = (usize, [i64; D]);

pub(super) struct Memory<const D: usize>(Vec<Mutex<FxHashMap<Key<D>, Proximity<D>>>>);

impl<const D: usize> Memory<D> {
    pub fn new() -> Self {
        Self((0..TABLES).map(|_| Mutex::default()).collect())
    }

    /// What `measure` gives for this body at `x`. The coordinates must be below a million.
    pub fn recall(
        &self,
        body: usize,
        x: &SVector<f64, D>,
        measure: impl Fn(&SVector<f64, D>) -> Proximity<D>,
    ) -> Proximity<D> {
        let key = (body, x.data.0[0].map(|own| (own / GRAIN + 0.5_f64.copysign(own)) as i64));
        let (node, hash) = (
            SVector::from(key.1.map(|own| own as f64 * GRAIN)),
            FxBuildHasher.hash_one(key) as usize,
        );
        let table = || {
            self.0[hash / (2 * MOST_KEPT) % TABLES].lock().unwrap_or_else(PoisonError::into_inner)
        };
        let known = table().get(&key).copied();
        let found = known.unwrap_or_else(|| {
            let (found, mut table) = (measure(&node), table());
            if table.len() >= MOST_KEPT {
                table.clear();
            }
            table.insert(key, found);
            found
        });
        found.map(|own| own.moved(&(x - node)))
    }
}
