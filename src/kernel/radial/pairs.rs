//! The offsets from one point to a batch of others, and the walks at their lengths.

use std::array::from_fn;
use std::ops::Range;

use nalgebra::SVector;

use super::Kernel;
use crate::kernel::columns::ComponentColumns;
use crate::profile::Rungs;
use crate::scalar::{Aligned, Lanes, Loop, Real, padded};

/// Pairs in a batch. Its buffers then stay in the first-level cache.
pub(super) const BATCH: usize = 256;

/// Working space for one thread.
#[derive(Debug)]
pub(crate) struct Pairs<T, const D: usize> {
    /// `ε (x − y)`.
    pub(super) offsets: [Aligned<T>; D],
    pub(super) rungs: Rungs<T>,
    /// The pairs so close that a walk could overflow. They have zero offsets and walks here, and the
    /// caller adds them by a slower formula.
    pub(super) close: Vec<usize>,
}

impl<T: Real, const D: usize> Pairs<T, D> {
    pub fn new() -> Self {
        Self::for_at_most(BATCH)
    }

    pub(super) fn for_at_most(points: usize) -> Self {
        let capacity = padded::<T>(points.min(BATCH));
        let offsets = from_fn(|_| Aligned::zeros(capacity));
        Self { offsets, rungs: Rungs::new(capacity), close: Vec::new() }
    }

    /// Computes the offsets to at most `BATCH` points and `count` walks, and returns the padded length.
    pub(super) fn load(
        &mut self,
        kernel: &Kernel<T>,
        x: &SVector<T, D>,
        points: &ComponentColumns<T, D>,
        range: Range<usize>,
        count: usize,
    ) -> usize {
        let length = padded::<T>(range.len());
        let (points, epsilon) = (points.slices(range.start, length), kernel.epsilon);
        let least = T::vectorize(Offsets { pairs: self, x, points, epsilon });
        self.fill_walks(kernel, least, range.len(), count);
        length
    }

    /// Computes `count` walks for so many `pairs` whose offsets and squares are set. `least` is the smallest square.
    pub(super) fn fill_walks(&mut self, kernel: &Kernel<T>, least: T, pairs: usize, count: usize) {
        let (length, limit) = (padded::<T>(pairs), kernel.ladder.least);
        self.close.clear();
        if least < limit {
            let squares = &mut self.rungs.squares[..length];
            self.close.extend((0..length).filter(|&at| squares[at] < limit));
            self.close.iter().for_each(|&at| squares[at] = T::one());
        }
        kernel.cut.iter().for_each(|cut| cut.clamp(&mut self.rungs.squares[..length]));
        kernel.ladder.fill(&mut self.rungs, length, count);
        kernel.cut.iter().for_each(|cut| cut.subtract(&mut self.rungs, length, count));
        for &at in &self.close {
            let buffers = self.offsets.iter_mut().chain(&mut self.rungs.walks);
            buffers.for_each(|buffer| buffer[at] = T::zero());
        }
        self.close.retain(|&at| at < pairs);
    }
}

/// `range` in pieces of at most `BATCH`.
pub(super) fn batches(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(BATCH).map(move |start| start..end.min(start + BATCH))
}

struct Offsets<'a, T, const D: usize> {
    pairs: &'a mut Pairs<T, D>,
    x: &'a SVector<T, D>,
    points: [&'a [T]; D],
    epsilon: T,
}

impl<T: Real, const D: usize> Loop<T> for Offsets<'_, T, D> {
    /// The smallest square.
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> T {
        let length = self.points[0].len();
        let points = self.points.map(|axis| &axis[..length]);
        let offsets = self.pairs.offsets.each_mut().map(|axis| &mut axis[..length]);
        let squares = &mut self.pairs.rungs.squares[..length];
        let (x, epsilon) = (*self.x, lanes.splat(self.epsilon));
        let mut least = lanes.splat(T::one());
        for at in L::starts(length) {
            let mut square = lanes.splat(T::zero());
            for axis in 0..D {
                // Subtracting first is exact for close points, however far from the origin.
                let u = lanes
                    .mul(lanes.sub(lanes.splat(x[axis]), lanes.load(points[axis], at)), epsilon);
                lanes.store(offsets[axis], at, u);
                square = lanes.mul_add(u, u, square);
            }
            lanes.store(squares, at, square);
            least = lanes.min(least, square);
        }
        lanes.least(least)
    }
}
