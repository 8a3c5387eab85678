//! A stretch that keeps volumes, as the exponential of a symmetric matrix without a trace.

use nalgebra::{SMatrix, SVector};

/// The coordinates of that matrix in an orthonormal basis. No stretch has none.
#[derive(Clone, Debug, Default)]
pub(super) struct Stretch<const D: usize>(pub Vec<f64>);

impl<const D: usize> Stretch<D> {
    /// The identity, with coordinates to vary.
    pub fn free() -> Self {
        Self(vec![0.0; D * (D + 1) / 2 - 1])
    }

    pub fn is_free(&self) -> bool {
        !self.0.is_empty()
    }

    fn logarithm(&self) -> SMatrix<f64, D, D> {
        let (mut matrix, mut coordinates) = (SMatrix::<f64, D, D>::zeros(), self.0.iter());
        for a in 1..D {
            let size = coordinates.next().unwrap_or(&0.0) / ((a * a + a) as f64).sqrt();
            matrix[(a, a)] -= a as f64 * size;
            for (b, shear) in (0..a).zip(coordinates.by_ref()) {
                matrix[(b, b)] += size;
                matrix[(a, b)] = shear * std::f64::consts::FRAC_1_SQRT_2;
                matrix[(b, a)] = matrix[(a, b)];
            }
        }
        matrix
    }

    pub fn matrix(&self) -> SMatrix<f64, D, D> {
        exponential(self.logarithm())
    }

    /// Such as "stretched 4.0 times along 12°".
    pub fn in_words(&self) -> String {
        let [(long, along), (thin, across)] =
            [-1.0, 1.0].map(|sign| top_eigenpair(exponential(self.logarithm() * sign)));
        let ratio = long * thin;
        if format!("{ratio:.1}") == "1.0" {
            return "not stretched".into();
        }
        if D == 2 {
            let angle = (along[1] / along[0]).atan().to_degrees().round() + 0.0;
            return format!("stretched {ratio:.1} times along {angle}°");
        }
        let (verb, way, axis) = if long > thin {
            ("stretched", "along", along)
        } else {
            ("flattened", "across", across)
        };
        let axis = axis * axis[axis.iamax()].signum();
        let entries = axis.iter().map(|x| format!("{:.2}", (x * 100.0).round() / 100.0 + 0.0));
        format!("{verb} {ratio:.1} times {way} ({})", Vec::from_iter(entries).join(", "))
    }
}

/// So many squarings make a power of a million. Any smooth map to stretches would serve the search.
const SQUARINGS: i32 = 20;

fn exponential<const D: usize>(matrix: SMatrix<f64, D, D>) -> SMatrix<f64, D, D> {
    // The identity is left out until the end, so that the first squares lose no digits.
    let small = matrix * 0.5_f64.powi(SQUARINGS);
    SMatrix::identity() + (0..SQUARINGS).fold(small, |rest, _| rest * 2.0 + rest * rest)
}

/// Of a positive definite matrix.
fn top_eigenpair<const D: usize>(matrix: SMatrix<f64, D, D>) -> (f64, SVector<f64, D>) {
    let power = (0..SQUARINGS).fold(matrix, |power, _| (power * power).normalize());
    let vector = power.column(power.diagonal().imax()).normalize();
    ((matrix * vector).norm(), vector)
}
