//! The criteria by which vortices are found, from the Jacobian.

use nalgebra::Matrix3;

use super::sample::Sample;
use crate::linalg::{Matrix, eigenvalues, largest, times};
use crate::scalar::{Real, Tools};

impl<T: Real, const D: usize> Sample<T, D> {
    /// The Jacobian in space over its largest entry, and that entry. A stereo fit gives the one within its plane.
    fn velocity_gradient(&self) -> Option<(Matrix3<T>, T)> {
        self.jacobian().filter(|_| D <= 3)?;
        let within = |normal: nalgebra::SVector<T, D>| {
            let projector = nalgebra::SMatrix::<T, D, D>::from_fn(|a, b| {
                T::from(i32::from(a == b)) - normal[a] * normal[b]
            });
            times(&projector, &times(&self.jet.jacobian, &projector))
        };
        let jacobian = self.normal.map_or(self.jet.jacobian, within);
        let size = Some(largest(jacobian.iter().copied()))
            .filter(|own| own.is_positive_finite())
            .unwrap_or(T::one());
        Some((
            Matrix3::from_fn(|a, b| jacobian.get((a, b)).map_or(T::zero(), |&own| own / size)),
            size,
        ))
    }

    /// `Q = (|Ω|² − |S|²) / 2`, where `S` and `Ω` are the symmetric and the antisymmetric part of the Jacobian. It is positive in a vortex.
    ///
    /// This and the two other criteria need the [Jacobian](crate::Request::jacobian), and at most three dimensions.
    pub fn q_criterion(&self) -> Option<T> {
        self.velocity_gradient().map(|(j, size)| -times(&j, &j).trace().half() * size * size)
    }

    /// The middle eigenvalue of `S² + Ω²`, which is negative in a vortex. A plane flow counts as one in space.
    pub fn lambda2(&self) -> Option<T> {
        let (j, size) = self.velocity_gradient()?;
        let square = times(&j, &j);
        Some(
            eigenvalues(Matrix::from_fn(3, 3, |a, b| (square[(a, b)] + square[(b, a)]).half()))[1]
                * size
                * size,
        )
    }

    /// The imaginary part of the Jacobian's complex eigenvalue, or zero if all are real. It is the angular velocity in a vortex.
    pub fn swirling_strength(&self) -> Option<T> {
        let ((j, size), three) = (self.velocity_gradient()?, T::from(3));
        // Without its trace, the Jacobian's eigenvalues solve `λ³ − 3 p λ − 2 q = 0`, as in Cardano's formula.
        let j = j - Matrix3::from_diagonal_element(j.trace() / three);
        let square = times(&j, &j);
        let (p, q) = (square.trace().half() / three, times(&square, &j).trace().half() / three);
        let discriminant = q * q - p * p * p;
        if discriminant <= T::zero() {
            return Some(T::zero());
        }
        let root = (q.abs() + discriminant.sqrt()).powf(T::one() / three);
        Some(three.sqrt().half() * (root - p / root).abs() * size)
    }
}
