//! A solid surface, as the user gives it.

use nalgebra::{SMatrix, SVector, Vector3};

use super::curve::{is_closed, segments};
use super::shape::Shape;
use super::triangles::pieces;
use crate::error::{Error, Input, Result, require};
use crate::nodes::{Coordinates, checked};

/// A surface that the flow does not cross: an outline in the plane, or triangles in space. See [`Fit::bodies`](crate::Fit::bodies).
///
/// The flow sticks to it, unless it is [`slipping`](Self::slipping). Geometry is in `f64`, whatever the scalar of the fit.
#[derive(Clone, Debug, PartialEq)]
pub struct Body<const D: usize> {
    pub(crate) points: Vec<SVector<f64, D>>,
    /// The three corners of each triangle, in one sense of rotation. It is empty for an outline.
    pub(crate) corners: Vec<usize>,
    pub(crate) is_closed: bool,
    pub(crate) slips: bool,
    /// Whether it only marks where the measurements end, and lets the flow through. Its stretches that are walls are bodies of their own.
    pub(crate) is_passable: bool,
    pub(crate) velocity: SVector<f64, D>,
    /// The Jacobian of its rotation about its centroid.
    pub(crate) spin: SMatrix<f64, D, D>,
}

impl<const D: usize> Body<D> {
    pub(super) fn new(points: Vec<SVector<f64, D>>, corners: Vec<usize>, is_closed: bool) -> Self {
        Self {
            points,
            corners,
            is_closed,
            slips: false,
            is_passable: false,
            velocity: SVector::zeros(),
            spin: SMatrix::zeros(),
        }
    }

    /// The smooth curve through these points in the plane, with a corner wherever they turn by more than 35°.
    ///
    /// It is closed if its ends are no further apart than about its steps. An open line is a wall if the data lie on one side of
    /// it, and a thin plate if they lie on both.
    ///
    /// # Errors
    /// Outside the plane, with fewer than two distinct points, if one is not finite, or if the outline crosses itself.
    pub fn outline(points: &[impl Coordinates<f64, D>]) -> Result<Self> {
        require(D == 2, "the dimension of an outline", D, "2")?;
        let mut numbered = Vec::from_iter(checked(Input::Outline, points)?.into_iter().enumerate());
        numbered.dedup_by_key(|own| own.1);
        let (mut rows, mut points): (Vec<_>, Vec<_>) = numbered.into_iter().unzip();
        require(
            points.len() > 1,
            "the number of distinct points on an outline",
            points.len(),
            "at least 2",
        )?;
        let is_closed = is_closed(&mut points);
        rows.truncate(points.len());
        if let Some([first, second]) = Shape::new(segments(&points, is_closed)).crossing() {
            let problem = "begins a piece that crosses or touches another of the same outline: give the points in their order along it, \
                           and part separate outlines";
            return Err(Error::InvalidRow {
                place: Input::Outline.at(rows[first.max(second)]),
                problem,
            });
        }
        Ok(Self::new(points, Vec::new(), is_closed))
    }

    /// The connected surfaces that these triangles in space form. Triangles are joined where their corners are equal.
    ///
    /// # Errors
    /// Outside space, if a corner is not finite, if more than two triangles share an edge, or if a surface has a hole through it,
    /// as a pipe or a ring has.
    pub fn triangles(triangles: &[[impl Coordinates<f64, D>; 3]]) -> Result<Vec<Self>> {
        require(D == 3, "the dimension of triangles", D, "3")?;
        pieces(&Vec::from_iter(
            triangles.iter().map(|own| own.each_ref().map(Coordinates::to_vector)),
        ))
    }

    /// Lets the flow slip along it, as along a coast.
    #[must_use]
    pub fn slipping(self) -> Self {
        Self { slips: true, ..self }
    }

    /// Makes it move along itself, as a lid does.
    #[must_use]
    pub fn moving(self, velocity: impl Coordinates<f64, D>) -> Self {
        Self { velocity: velocity.to_vector(), ..self }
    }

    /// Makes it turn about its centroid, with this angular velocity. In the plane only the third component counts, and is
    /// positive anticlockwise.
    #[must_use]
    pub fn spinning(self, rate: [f64; 3]) -> Self {
        let matrix = Vector3::from(rate).cross_matrix();
        Self { spin: SMatrix::from_fn(|a, b| matrix[(a % 3, b % 3)]), ..self }
    }

    pub(crate) fn moves(&self) -> bool {
        self.velocity.iter().chain(&self.spin).any(|&own| own != 0.0)
    }

    /// Whether it could have been made here, which one from a damaged file may not.
    pub(super) fn is_sound(&self) -> bool {
        let has_faces = match D {
            2 => self.points.len() > 1 && self.points.windows(2).all(|pair| pair[0] != pair[1]),
            3 => self.corners.len() > 2 && self.corners.iter().all(|&own| own < self.points.len()),
            _ => false,
        };
        has_faces
            && self
                .points
                .iter()
                .flatten()
                .chain(&self.velocity)
                .chain(&self.spin)
                .all(|x| x.is_finite())
    }
}
