//! Whether points in space lie on one plane.

use std::fmt;

use nalgebra::{Matrix3, SVector, Vector3};

use crate::scalar::Real;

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
        points: impl Iterator<Item = SVector<T, D>>,
    ) -> Option<Self> {
        let mut points = points.take_while(|_| D == 3).peekable();
        let first = *points.peek()?;
        let rounded = |x: SVector<T, D>| Vector3::from_fn(|axis, _| x[axis % D].to_f64());
        Self::around(rounded(first), &mut points.map(|x| rounded(x - first)))
    }

    /// From the offsets of the points from one of them.
    fn around(
        origin: Vector3<f64>,
        offsets: &mut dyn Iterator<Item = Vector3<f64>>,
    ) -> Option<Self> {
        /// The thickness of a tilted plane whose positions have three digits, with a margin. The
        /// thinnest volumes of tomographic PIV have five times as much.
        const THICKNESS: f64 = 0.01;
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
        (variance <= THICKNESS * THICKNESS).then_some(Self { normal, offset })
    }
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
