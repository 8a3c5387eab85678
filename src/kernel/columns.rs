//! Vectors in the layout that SIMD loops read.

use std::array::from_fn;

use nalgebra::SVector;

use crate::scalar::{Aligned, Lanes, Real};

/// Vectors stored a component at a time, with padding after the last for whole SIMD loads.
#[derive(Clone, Debug)]
pub(crate) struct ComponentColumns<T, const D: usize> {
    axes: [Aligned<T>; D],
    len: usize,
}

impl<T: Real, const D: usize> ComponentColumns<T, D> {
    /// Points, padded with the last of them.
    pub fn points(points: &[SVector<T, D>]) -> Self {
        Self::new(points, points.last().copied().unwrap_or_else(SVector::zeros))
    }

    pub fn new(vectors: &[SVector<T, D>], padding: SVector<T, D>) -> Self {
        let axes = from_fn(|axis| {
            let mut column = Aligned::zeros(vectors.len() + T::TUNED.width - 1);
            column.iter_mut().zip(vectors).for_each(|(entry, vector)| *entry = vector[axis]);
            column[vectors.len()..].fill(padding[axis]);
            column
        });
        Self { axes, len: vectors.len() }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, index: usize) -> SVector<T, D> {
        SVector::from_fn(|axis, _| self.axes[axis][index])
    }

    pub fn slices(&self, start: usize, length: usize) -> [&[T]; D] {
        from_fn(|axis| &self.axes[axis][start..][..length])
    }
}

/// The vectors from index `at` on, one in each lane.
#[inline(always)]
pub(super) fn load<T: Real, L: Lanes<T>, const D: usize>(
    lanes: L,
    axes: [&[T]; D],
    at: usize,
) -> [L::Vector; D] {
    let mut vector = [lanes.load(axes[0], at); D];
    for axis in 1..D {
        vector[axis] = lanes.load(axes[axis], at);
    }
    vector
}

#[inline(always)]
pub(super) fn dot<T: Real, L: Lanes<T>, const D: usize>(
    lanes: L,
    a: [L::Vector; D],
    b: [L::Vector; D],
) -> L::Vector {
    let mut sum = lanes.mul(a[0], b[0]);
    for axis in 1..D {
        sum = lanes.mul_add(a[axis], b[axis], sum);
    }
    sum
}
