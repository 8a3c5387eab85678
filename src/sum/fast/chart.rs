//! The coordinates in which meshes are laid.

use nalgebra::{SMatrix, SVector};

use crate::kernel::{AnyKernel, MatrixKernel};
use crate::linalg::times;
use crate::nodes::Bounds;
use crate::scalar::Real;

pub(super) type Place<const D: usize> = SVector<f64, D>;

/// Every mesh has a node at the `origin`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Chart<T, const D: usize> {
    pub origin: SVector<T, D>,
    pub matrix: SMatrix<f64, D, D>,
}

impl<T: Real, const D: usize> Chart<T, D> {
    pub fn new(matrix: SMatrix<f64, D, D>, centres: &[SVector<T, D>]) -> Self {
        Self { origin: Bounds::of(centres.iter().copied()).low, matrix }
    }

    /// The chart in which a kernel is isotropic. Its near fields are balls there, with the radius that they were asked for.
    ///
    /// The axes are turned to follow the longest images of the old ones, so that a box of centres does not become a thin,
    /// slanting sliver of its new box.
    pub fn of(kernel: &AnyKernel<T, D>, centres: &[SVector<T, D>]) -> Self {
        let Some(stretch) = kernel.domain_stretch() else {
            let plane = kernel.setting().plane_axes().map(|axes| axes.transpose().map(T::to_f64));
            return Self::new(plane.unwrap_or_else(SMatrix::identity), centres);
        };
        let mut rest = stretch.map(T::to_f64);
        rest /= rest.amax();
        rest /= rest.norm();
        let mut matrix = rest;
        for axis in 0..D {
            let lengths = SVector::<f64, D>::from_fn(|j, _| rest.column(j).norm());
            let unit = rest.column(lengths.imax()).normalize();
            let row = unit.tr_mul(&rest);
            rest -= unit * row;
            matrix.set_row(axis, &row);
        }
        Self::new(matrix, centres)
    }

    #[inline(always)]
    pub fn place(&self, x: &SVector<T, D>) -> Place<D> {
        times(&self.matrix, &(x - self.origin).map(T::to_f64))
    }

    pub fn places(&self, points: &[SVector<T, D>]) -> Vec<Place<D>> {
        points.iter().map(|x| self.place(x)).collect()
    }
}
