//! A measurement of one number.

use nalgebra::SVector;

use crate::error::{Input, Place};
use crate::kernel::Part;

/// One linear measurement: a component of a part of the field at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Probe<T, const D: usize> {
    pub point: SVector<T, D>,
    /// Of unit length.
    pub direction: SVector<T, D>,
    pub value: T,
    /// The variance relative to a typical datum; zero for a wall.
    pub noise: T,
    pub part: Part,
    pub place: Place,
}

impl<T, const D: usize> Probe<T, D> {
    pub fn is_wall(&self) -> bool {
        matches!(self.place.input, Input::Walls | Input::Bodies)
    }
}
