//! The sums over centres of a modulated kernel, on SIMD lanes.
//!
//! The amplitude at the target is a factor of every term. So the loop sums what does not depend on it,
//! and the product rule is applied once for each target. The names are those of `modulated.rs`.

use std::array::from_fn;

use nalgebra::{SMatrix, SVector};

use super::Pairs;
use crate::kernel::Local;
use crate::kernel::columns::{dot, load};
use crate::scalar::{Lanes, Loop, Real, int};

/// With `S` the map from a covariance to a block, and `∂` the derivatives at the target:
pub(super) struct ModulatedMoments<T, const D: usize> {
    /// `Σ c hᵀ`.
    pub plain: SMatrix<T, D, D>,
    /// `Σ S(∂h) c`.
    value: SVector<T, D>,
    /// `Σ c (∂_m h)ᵀ` for each axis `m`.
    slopes: [SMatrix<T, D, D>; D],
    /// Column `m` is `Σ S(∂_m ∂h) c`.
    jacobian: SMatrix<T, D, D>,
}

impl<T: Real, const D: usize> ModulatedMoments<T, D> {
    pub fn zero() -> Self {
        let zero = SMatrix::zeros();
        Self { plain: zero, value: SVector::zeros(), slopes: [zero; D], jacobian: zero }
    }

    /// The field and its Jacobian, where the amplitude is `a`. The weights are those of the two parts.
    pub fn field(&self, a: &Local<T, D>, [div, curl]: [T; 2]) -> (SVector<T, D>, SMatrix<T, D, D>) {
        // `Σ S(p qᵀ) c`, from the moment `Σ c qᵀ`.
        let shaped = |p: &SVector<T, D>, moment: &SMatrix<T, D, D>| {
            (moment - moment.transpose()) * p * div + p * (moment.trace() * curl)
        };
        let column = |m: usize| {
            shaped(&a.hessian.column(m).into(), &self.plain)
                + shaped(&a.gradient, &self.slopes[m])
                + self.value * a.gradient[m]
        };
        let jacobian = SMatrix::from_columns(&from_fn::<_, D, _>(column)) + self.jacobian * a.value;
        (shaped(&a.gradient, &self.plain) + self.value * a.value, jacobian)
    }
}

/// Adds a batch of centres to the moments.
pub(super) struct AddCentres<'a, T, const D: usize> {
    pub moments: &'a mut ModulatedMoments<T, D>,
    /// Loaded with the three lowest walks.
    pub pairs: &'a Pairs<T, D>,
    /// The fourth walk, if the Jacobian is needed.
    pub tops: Option<&'a [T]>,
    pub coefficients: [&'a [T]; D],
    /// The amplitude at each centre, and its gradient.
    pub amplitudes: &'a [T],
    pub gradients: [&'a [T]; D],
    pub weights: [T; 2],
}

impl<T: Real, const D: usize> Loop<T> for AddCentres<'_, T, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, l: L) {
        let length = self.amplitudes.len();
        let offsets = self.pairs.offsets.each_ref().map(|axis| &axis[..length]);
        let walks = self.pairs.rungs.walks.each_ref().map(|walk| &walk[..length]);
        let (zero, dimension) = (l.splat(T::zero()), l.splat(int(D)));
        let (div, curl) = (l.splat(self.weights[0]), l.splat(self.weights[1]));
        let diagonal = l.splat(self.weights[0] * int(D - 1) + self.weights[1]);
        let (mut plain, mut value) = ([[zero; D]; D], [zero; D]);
        let (mut slopes, mut jacobian) = ([[[zero; D]; D]; D], [[zero; D]; D]);
        for at in L::starts(length) {
            let (u, c) = (load(l, offsets, at), load(l, self.coefficients, at));
            let (a, g) = (l.load(self.amplitudes, at), load(l, self.gradients, at));
            let [base, low, high] = load(l, walks, at);
            let (a_low, a_high) = (l.mul(a, low), l.mul(a, high));
            // `∂h = a low I − u wᵀ`.
            let (h, w) = (mix(l, g, base, u, a_low), mix(l, g, low, u, a_high));
            let (uc, wc) = (l.mul(div, dot(l, u, c)), l.mul(curl, dot(l, w, c)));
            let own = l.sub(l.mul(diagonal, a_low), l.mul(div, dot(l, u, w)));
            for i in 0..D {
                value[i] =
                    l.sub(l.mul_add(own, c[i], l.mul_add(uc, w[i], value[i])), l.mul(wc, u[i]));
                for j in 0..D {
                    plain[i][j] = l.mul_add(c[i], h[j], plain[i][j]);
                }
            }

            let Some(tops) = self.tops else { continue };
            // `∂_m ∂h = u_m u zᵀ − a high (u_m I + u e_mᵀ) − e_m wᵀ`.
            let z = mix(l, g, high, u, l.mul(a, l.load(tops, at)));
            let along_c = l.mul(div, l.sub(dot(l, u, z), l.mul(dimension, a_high)));
            let curl_high = l.mul(curl, a_high);
            let with_u = mix(l, c, l.sub(along_c, curl_high), u, l.mul(curl, dot(l, z, c)));
            let with_c = mix(l, w, div, u, l.sub(zero, curl_high));
            for i in 0..D {
                let (with_u, with_w) = (l.sub(with_u[i], l.mul(uc, z[i])), l.mul(div, c[i]));
                jacobian[i][i] = l.add(jacobian[i][i], l.sub(l.mul(a_high, uc), wc));
                for m in 0..D {
                    let sum = l.mul_add(with_u, u[m], l.mul_add(with_c[i], c[m], jacobian[i][m]));
                    jacobian[i][m] = l.sub(sum, l.mul(with_w, w[m]));
                    let cu = l.mul(c[i], u[m]);
                    slopes[m][i][m] = l.mul_add(c[i], a_low, slopes[m][i][m]);
                    for j in 0..D {
                        slopes[m][i][j] = l.sub(slopes[m][i][j], l.mul(cu, w[j]));
                    }
                }
            }
        }

        for i in 0..D {
            self.moments.value[i] += l.sum(value[i]);
            for j in 0..D {
                self.moments.plain[(i, j)] += l.sum(plain[i][j]);
                if self.tops.is_some() {
                    self.moments.jacobian[(i, j)] += l.sum(jacobian[i][j]);
                    for (sum, slope) in self.moments.slopes.iter_mut().zip(&slopes) {
                        sum[(i, j)] += l.sum(slope[i][j]);
                    }
                }
            }
        }
    }
}

/// `s p + t q`.
#[inline(always)]
fn mix<T: Real, L: Lanes<T>, const D: usize>(
    lanes: L,
    mut p: [L::Vector; D],
    s: L::Vector,
    q: [L::Vector; D],
    t: L::Vector,
) -> [L::Vector; D] {
    for axis in 0..D {
        p[axis] = lanes.mul_add(p[axis], s, lanes.mul(q[axis], t));
    }
    p
}
