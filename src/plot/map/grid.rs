//! The regular grid of a map, as it lies on the page.

use nalgebra::SVector;

use crate::plot::PlotError;
use crate::plot::scene::{Point, Rect};

/// Nodes numbered along rows, from the bottom left corner of the frame.
#[derive(Clone, Copy, Debug)]
pub(super) struct MapGrid {
    pub shape: [usize; 2],
    pub area: Rect,
    /// From one node to the next along each axis.
    pitch: Point,
}

impl MapGrid {
    pub fn new(shape: [usize; 2], size: Point) -> Result<Self, PlotError> {
        if shape.iter().any(|&count| count < 2) {
            return Err(PlotError::GridTooSmall { shape });
        }
        let pitch = size.component_div(&Point::from(shape.map(|count| (count - 1) as f64)));
        Ok(Self { shape, area: Rect::new(Point::zeros(), size), pitch })
    }

    /// Checks that a layer has a value for each node.
    pub fn check<T>(&self, layer: &'static str, values: &[T]) -> Result<(), PlotError> {
        check_length(layer, self.shape[0].saturating_mul(self.shape[1]), values.len())
    }

    pub fn position(&self, node: usize) -> Point {
        let (i, j) = (node % self.shape[0], node / self.shape[0]);
        Point::new(i as f64 * self.pitch.x, self.area.max.y - j as f64 * self.pitch.y)
    }

    /// The corners of a cell, anticlockwise from the bottom left.
    pub fn corners(&self, i: usize, j: usize) -> [usize; 4] {
        let (first, row) = (j * self.shape[0] + i, self.shape[0]);
        [first, first + 1, first + row + 1, first + row]
    }

    /// Interpolates bilinearly among the nodes that are not NaN. There is no value outside the
    /// grid, or where the nearest node is NaN.
    pub fn sample<const N: usize>(
        &self,
        values: &[SVector<f64, N>],
        p: Point,
    ) -> Option<SVector<f64, N>> {
        if !self.area.contains(p) {
            return None;
        }
        let split = |steps: f64, count: usize| {
            let cell = (steps as usize).min(count - 2);
            (cell, steps - cell as f64)
        };
        let (i, s) = split(p.x / self.pitch.x, self.shape[0]);
        let (j, t) = split((self.area.max.y - p.y) / self.pitch.y, self.shape[1]);
        let weights = [(1.0 - s) * (1.0 - t), s * (1.0 - t), s * t, (1.0 - s) * t];
        let nearest = weights.into_iter().fold(0.0, f64::max);
        let (mut sum, mut total) = (SVector::zeros(), 0.0);
        for (node, weight) in self.corners(i, j).into_iter().zip(weights) {
            if !values[node][0].is_nan() {
                sum += weight * values[node];
                total += weight;
            } else if weight == nearest {
                return None;
            }
        }
        Some(sum / total)
    }
}

pub(super) fn check_length(
    layer: &'static str,
    expected: usize,
    found: usize,
) -> Result<(), PlotError> {
    if found == expected {
        Ok(())
    } else {
        Err(PlotError::LengthMismatch { layer, expected, found })
    }
}
