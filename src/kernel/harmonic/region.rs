//! The region that is taken to be free of sources. It is in `f64`, at about unit size, and always has three coordinates.

use std::f64::consts::TAU;

use nalgebra::{Matrix3, SVector, Vector3};

use crate::nodes::{Bounds, Tree, fibonacci};
use crate::scalar::Real;

/// The faces of a hull in space have this many normals, and as many again that follow its shape. It then exceeds the convex
/// hull by a tenth of its width at most. In the plane, an eighth of them do better.
const NORMALS: usize = 256;
/// Where the sources lie on one side, the cosine between that side and the outward normal of a source is at least this.
const LEAST_COSINE: f64 = 0.3;

/// The directions in which a region extends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Form {
    Plane,
    Space,
    /// The plane `y = 0`, which is turned about the `z` axis.
    Revolved,
}

impl Form {
    /// The point of the region that stands for `x`.
    pub fn section<T: Real, const D: usize>(self, x: &SVector<T, D>) -> Vector3<f64> {
        let x = Vector3::from_fn(|axis, _| x.get(axis).map_or(0.0, |own| own.to_f64()));
        if self == Self::Revolved { Vector3::new(x.x.hypot(x.y), 0.0, x.z) } else { x }
    }

    /// Unit vectors that are spread evenly.
    pub fn directions(self, count: usize) -> Vec<Vector3<f64>> {
        let on_circle = |n: usize| {
            let (sin, cos) = (TAU * n as f64 / count as f64).sin_cos();
            if self == Self::Plane {
                Vector3::new(cos, sin, 0.0)
            } else {
                Vector3::new(cos, 0.0, sin)
            }
        };
        if self == Self::Space { fibonacci(count) } else { (0..count).map(on_circle).collect() }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Region {
    pub form: Form,
    /// The hull of the data: each outward normal, with its distance from the origin.
    pub faces: Vec<(Vector3<f64>, f64)>,
    /// The sites, if the region only follows them and leaves the rest of the hull to sources. Else it is empty.
    pub sites: Vec<Vector3<f64>>,
    /// The side on which all sources lie, if there is one. The region has no end on the other.
    pub side: Option<Vector3<f64>>,
    /// How far beyond all this a field still holds.
    pub margin: f64,
}

impl Region {
    /// The hull of the points, with no margin.
    pub fn around(points: &[Vector3<f64>], form: Form, side: Option<Vector3<f64>>) -> Self {
        let mirrored = |x: &Vector3<f64>| {
            if form == Form::Revolved { [*x, Vector3::new(-x.x, 0.0, x.z)] } else { [*x; 2] }
        };
        let mean =
            points.iter().flat_map(mirrored).sum::<Vector3<f64>>() / (2 * points.len()) as f64;
        let spread: Matrix3<f64> =
            points.iter().flat_map(mirrored).map(|x| (x - mean) * (x - mean).transpose()).sum();
        // A long or a flat hull needs most of its normals near those of its wide faces.
        let shape = (spread
            + Matrix3::identity()
                * (spread.trace() * f64::from(f32::EPSILON)).max(f64::MIN_POSITIVE))
        .symmetric_eigen();
        let whitening = shape.eigenvectors
            * Matrix3::from_diagonal(
                &shape.eigenvalues.map(|own| (shape.eigenvalues.min() / own).sqrt()),
            )
            * shape.eigenvectors.transpose();
        let even = form.directions(if form == Form::Space { NORMALS } else { NORMALS / 8 });
        let axes =
            [Vector3::x(), Vector3::y(), Vector3::z()].into_iter().flat_map(|axis| [axis, -axis]);
        let normals = even
            .iter()
            .flat_map(|own| [*own, (whitening * own).normalize()])
            .chain(axes.filter(|_| form == Form::Space));
        let normals = Vec::from_iter(normals);
        let face = |n: usize| {
            let [normal, other] = mirrored(&normals[n]);
            (
                normal,
                points.iter().map(|x| normal.dot(x).max(other.dot(x))).fold(f64::MIN, f64::max),
            )
        };
        Self {
            form,
            faces: crate::parallel::map(normals.len(), 32, face),
            sites: Vec::new(),
            side,
            margin: 0.0,
        }
    }

    /// Whether a source may lie in this direction.
    pub fn admits(&self, outward: &Vector3<f64>) -> bool {
        self.side.is_none_or(|side| side.dot(outward) > LEAST_COSINE)
    }

    /// How far `x` is beyond the hull, and in which direction.
    pub fn height(&self, x: &Vector3<f64>) -> (f64, Vector3<f64>) {
        let heights = self.faces.iter().map(|(normal, offset)| (normal.dot(x) - offset, *normal));
        heights.fold((f64::MIN, Vector3::x()), |best, own| if own.0 > best.0 { own } else { best })
    }

    /// A test of whether a field holds at a point.
    pub fn test(&self) -> impl Fn(&Vector3<f64>) -> bool + Sync {
        let tree = (!self.sites.is_empty()).then(|| Tree::new(&self.sites));
        move |x| {
            let is_near = |tree: &Tree<f64, 3>| {
                let offset = x - self.sites[tree.nearest(x, 1)[0]];
                offset.norm() <= self.margin
                    || self.side.is_some_and(|side| side.dot(&offset) < 0.0)
            };
            let mut faces = self.faces.iter().filter(|face| self.admits(&face.0));
            faces.all(|(normal, offset)| normal.dot(x) - offset <= self.margin)
                && tree.as_ref().is_none_or(is_near)
        }
    }
}

/// The corners of the box around the points.
pub(super) fn corners(points: &[Vector3<f64>]) -> [Vector3<f64>; 8] {
    let Bounds { low, high } = Bounds::of(points.iter().copied());
    std::array::from_fn(|n| {
        Vector3::from_fn(|axis, _| if n >> axis & 1 == 0 { low[axis] } else { high[axis] })
    })
}
