//! Quadrature over the surface of a body.

use nalgebra::SVector;

use super::boundary::Boundary;
use super::shape::Face;

impl<const D: usize> Boundary<D> {
    /// That of a body's surface, in the user's coordinates.
    pub(crate) fn centroid(&self, body: usize) -> SVector<f64, D> {
        self.origin + self.solids[body].shape.whole().centre * self.unit
    }

    /// The middle of each piece of a body's surface, and its normal into the fluid times its measure. No side of a piece exceeds `size`.
    pub(crate) fn panels(&self, body: usize, size: f64) -> Vec<(SVector<f64, D>, SVector<f64, D>)> {
        /// A surface far larger than the data gets larger pieces, of at least this share of its radius.
        const FINEST: f64 = 1.0 / 256.0;
        let (shape, sign) =
            (&self.solids[body].shape, if self.sides[body] == Some(false) { -1.0 } else { 1.0 });
        let size = (size / self.unit).max(FINEST * shape.whole().radius);
        let (mut waiting, mut panels) =
            (Vec::from_iter(shape.faces.iter().map(|own| own.corners)), Vec::new());
        while let Some(corners) = waiting.pop() {
            let side = |n: usize| (corners[(n + 1) % D] - corners[n]).norm();
            let longest = (0..D).max_by(|&a, &b| side(a).total_cmp(&side(b))).unwrap_or(0);
            if side(longest) > size {
                let ends = [longest, (longest + 1) % D];
                let middle = corners[ends[0]].lerp(&corners[ends[1]], 0.5);
                waiting.extend(ends.map(|end| {
                    std::array::from_fn(|n| if n == end { middle } else { corners[n] })
                }));
            } else {
                let face = Face::new(corners);
                panels.push((
                    self.origin + face.centroid() * self.unit,
                    face.normal * (sign * face.measure * self.unit.powi(D as i32 - 1)),
                ));
            }
        }
        panels
    }
}
