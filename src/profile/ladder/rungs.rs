//! A batch of distances, and the walks at them.

use std::ops::Range;

use crate::scalar::{Aligned, Real};

/// The walk with this number at this `s`.
pub(super) type WalkAt<'a, T> = &'a dyn Fn(usize, T) -> T;

/// Buffers for a batch: the squares `s²` go in, and the walks come out.
#[derive(Debug)]
pub(crate) struct Rungs<T> {
    pub squares: Aligned<T>,
    pub walks: [Aligned<T>; 3],
    pub(super) roots: Aligned<T>,
    pub(super) envelopes: Aligned<T>,
}

impl<T: Real> Rungs<T> {
    pub fn new(capacity: usize) -> Self {
        let buffer = || Aligned::zeros(capacity);
        let walks = [buffer(), buffer(), buffer()];
        Self { squares: buffer(), walks, roots: buffer(), envelopes: buffer() }
    }

    /// Evaluates some of the walks at one square.
    pub(super) fn fill_one(&mut self, walks: WalkAt<'_, T>, at: usize, which: Range<usize>) {
        let s = self.squares[at].sqrt();
        which.for_each(|rung| self.walks[rung][at] = walks(rung, s));
    }
}
