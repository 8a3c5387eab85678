//! Whether points in space lie on one plane.

use std::fmt;

use nalgebra::{Matrix3, SVector, Vector3};

use crate::ranking;
use crate::scalar::Real;

/// The thickness of a tilted plane whose positions have three digits, with a margin. The
/// thinnest volumes of tomographic PIV have five times as much.
const THICKNESS: f64 = 0.01;

/// The points `x` with `normal · x = offset`. It prints as that equation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SitePlane {
    /// Of length 1, and with a positive largest component.
    pub normal: Vector3<f64>,
    offset: f64,
}

impl SitePlane {
    /// The plane of more than three points in 3D, if they have one but for the rounding of a file.
    pub fn through<T: Real, const D: usize>(
        points: impl Iterator<Item = SVector<T, D>> + Clone,
    ) -> Option<Self> {
        let first = points.clone().next().filter(|_| D == 3)?;
        let rounded = |x: SVector<T, D>| Vector3::from_fn(|axis, _| x[axis % D].to_f64());
        let offsets = points.map(|x| rounded(x - first));
        let (plane, is_line) = Self::around(rounded(first), &mut offsets.clone())?;
        (!is_line || has_flat_core(offsets.collect())).then_some(plane)
    }

    /// From the offsets of the points from one of them. It also tells whether they lie along a line.
    fn around(
        origin: Vector3<f64>,
        offsets: &mut dyn Iterator<Item = Vector3<f64>>,
    ) -> Option<(Self, bool)> {
        let add = |(count, sum, squares): (f64, Vector3<f64>, Matrix3<f64>), x: Vector3<f64>| {
            (count + 1.0, sum + x, squares + x * x.transpose())
        };
        let (count, sum, squares) = offsets.fold(Default::default(), add);
        let mean = sum / count;
        let covariance = squares / count - mean * mean.transpose();
        // Each axis is measured by its own spread, because a sea is thin and still no plane. A spread
        // that single precision cannot tell from the largest is rounding.
        let spread = covariance.diagonal().map(f64::sqrt);
        let spread = spread.map(|own| own.max(spread.max() * f64::from(f32::EPSILON) / THICKNESS));
        let scaled = covariance.component_div(&(spread * spread.transpose()));
        if count <= 3.0 || !scaled.iter().all(|x| x.is_finite()) {
            return None;
        }
        let eigen = scaled.symmetric_eigen();
        let (thinnest, variance) = eigen.eigenvalues.argmin();
        let normal = eigen.eigenvectors.column(thinnest).component_div(&spread).normalize();
        let normal = normal * normal[normal.iamax()].signum();
        // The offset is no better known than the normal, which prints with three decimals.
        let digit = 10_f64.powf(spread.max().log10().floor() - 3.0);
        let offset = (normal.dot(&(origin + mean)) / digit).round() * digit;
        let is_thin = |variance: f64| variance <= THICKNESS * THICKNESS;
        let is_line = eigen.eigenvalues.iter().filter(|&&own| is_thin(own)).count() > 1;
        is_thin(variance).then_some((Self { normal, offset }, is_line))
    }
}

/// Whether the quarter of the points around their median has a plane. Beside a far point or group, even a cube looks like a line.
fn has_flat_core(points: Vec<Vector3<f64>>) -> bool {
    let median = Vector3::from_fn(|axis, _| {
        ranking::quartile(&Vec::from_iter(points.iter().map(|x| x[axis])), 2).unwrap_or_default()
    });
    let order = ranking::by_key(points.iter().map(|x| (x - median).norm().to_bits()).collect());
    let core = order.iter().take((points.len() / 4).max(4));
    SitePlane::around(median, &mut core.map(|&i| points[i] - median)).is_some()
}

impl fmt::Display for SitePlane {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rounded = self.normal.map(|part| (part * 1e3).round() / 1e3);
        let terms = rounded.iter().zip(["x", "y", "z"]).filter(|(part, _)| **part != 0.0);
        for (at, (&part, axis)) in terms.enumerate() {
            f.write_str([["", "-"], [" + ", " - "]][at.min(1)][usize::from(part < 0.0)])?;
            if part.abs() == 1.0 { f.write_str(axis) } else { write!(f, "{} {axis}", part.abs()) }?;
        }
        write!(f, " = {}", self.offset as f32 + 0.0)
    }
}
