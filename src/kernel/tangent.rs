//! Kernels whose fields are tangent to a sphere.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::{
    AnyKernel, Blocks, Definiteness, Jet, Kernel, Kind, MatrixKernel, Potential, Recipe, Scaled,
    Sphere, StationaryTerm, Summation, Surface, TangentMap,
};
use crate::covariance::{AnyCovariance, PulledBack, WeightedSum};
use crate::error::Result;
use crate::functional::Partial;
use crate::scalar::{Real, Tools};

/// A div-free, curl-free or full kernel on a sphere about the origin, of any radius.
///
/// Let `Φ` be the curl-free block of a [`Kernel`] in three dimensions at `x − y`, `n` the outward
/// normal, `P = I − n nᵀ` and `Q s = n × s`. The curl-free kernel is `P_x Φ P_y`, and the div-free one
/// is `Q_x Φ Q_yᵀ`. For `k = 2` these are the kernels of Narcowich, Ward and Wright, and of Fuselier and
/// Wright. They are positive definite on tangent vectors wherever `Φ` is so in space.
///
/// Points and vectors have three Cartesian coordinates, and distances are chords.
/// [`MatrixKernel::sphere`] says what changes in a fit, and [`geo`](crate::geo) takes degrees.
///
/// ```
/// use divcurl::nalgebra::Vector3;
/// use divcurl::{DivFree, Interpolant, Matern, Tangent, nodes};
///
/// let sites = nodes::fibonacci::<f64>(100);
/// let spin: Vec<_> = sites.iter().map(|x| Vector3::z().cross(x)).collect();
/// let kernel = Tangent::new(DivFree::new(Matern::new(3.5, 1.0)?, 1)?);
/// let flow = Interpolant::fit(kernel, &sites, &spin)?;
/// assert!((flow.value(&[1.0, 0.0, 0.0]) - Vector3::y()).norm() < 1e-4);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tangent<T: Real> {
    kernel: Kernel<T>,
    /// `Φ`.
    inner: AnyKernel<T, 3>,
    sphere: Sphere<T, 3>,
}

impl<T: Real> Tangent<T> {
    /// The kernel on the sphere with the kind, the balance, the profile and the `k` of this one.
    pub fn new(kernel: impl Into<Kernel<T>>) -> Self {
        Self::on(Sphere { centre: Vector3::zeros() }, kernel.into())
    }

    pub(super) fn on(sphere: Sphere<T, 3>, kernel: Kernel<T>) -> Self {
        Self { inner: AnyKernel::new(kernel.of_kind(Kind::CurlFree)), kernel, sphere }
    }

    /// A tangent map for each part that is not zero.
    fn tangent_maps(&self) -> impl Iterator<Item = Surface<T, 3>> {
        let parts = [Kind::DivFree, Kind::CurlFree].into_iter().zip(self.kernel.weights());
        let tangent_map =
            |(kind, weight): (Kind, T)| Surface { sphere: self.sphere, kind, gain: weight.sqrt() };
        parts.filter(|(_, weight)| !weight.is_zero()).map(tangent_map)
    }

    /// The point from which offsets are taken.
    fn pole(&self) -> Vector3<T> {
        self.sphere.centre + Vector3::z() * (T::one() + self.sphere.centre.z.abs())
    }
}

impl<T: Real> MatrixKernel<T, 3> for Tangent<T> {
    fn intrinsic(&self) -> Option<super::Intrinsic<T>> {
        self.inner.intrinsic()
    }

    fn block(&self, u: &Vector3<T>) -> Matrix3<T> {
        self.between(&(self.pole() + u), &self.pole())
    }

    fn gradient(&self, u: &Vector3<T>) -> Result<[Matrix3<T>; 3]> {
        self.gradient_between(&(self.pole() + u), &self.pole())
    }

    #[inline(never)]
    fn between(&self, x: &Vector3<T>, y: &Vector3<T>) -> Matrix3<T> {
        let block = self.inner.between(x, y);
        self.tangent_maps()
            .map(|tangent_map| tangent_map.matrix(x).transpose() * block * tangent_map.matrix(y))
            .sum()
    }

    #[inline(never)]
    fn gradient_between(&self, x: &Vector3<T>, y: &Vector3<T>) -> Result<[Matrix3<T>; 3]> {
        let (block, slopes) = (self.inner.between(x, y), self.inner.gradient_between(x, y)?);
        let jacobians = [Vector3::x(), Vector3::y(), Vector3::z()].map(|unit| {
            let of_part = |tangent_map: Surface<T, 3>| {
                let c = tangent_map.source(y, &unit);
                let jacobian = Matrix3::from_columns(&slopes.map(|slope| slope * c));
                tangent_map.look(x, &Jet { curl_free: block * c, jacobian, ..Jet::zero() }).jacobian
            };
            self.tangent_maps().map(of_part).sum::<Matrix3<T>>()
        });
        Ok([0, 1, 2].map(|axis| Matrix3::from_fn(|a, column| jacobians[column][(a, axis)])))
    }

    fn sphere(&self) -> Option<Vector3<T>> {
        Some(self.sphere.centre)
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.kernel.kind())
    }

    fn parts(&self) -> Result<[AnyKernel<T, 3>; 2]> {
        let part = |kind: Kind, weight: T| {
            let kernel = AnyKernel::new(Self { kernel: self.kernel.of_kind(kind), ..self.clone() });
            AnyKernel::new(Scaled { kernel, weight })
        };
        let [div, curl] = self.kernel.weights();
        Ok([part(Kind::DivFree, div), part(Kind::CurlFree, curl)])
    }

    fn potential(&self, x: &Vector3<T>, y: &Vector3<T>, c: &Vector3<T>) -> Result<Potential<T, 3>> {
        let mut sum = Potential::zero();
        for tangent_map in self.tangent_maps() {
            let potential = self.inner.potential(x, y, &tangent_map.source(y, c))?;
            sum.add(&tangent_map.look(x, &Jet { potential, ..Jet::zero() }).potential);
        }
        Ok(sum)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let parts = self.tangent_maps().map(|tangent_map| {
            let rule = move |partial: &Partial<T>, _: &[T]| tangent_map.pulled_back(partial);
            (T::one(), PulledBack::covariance(self.inner.to_covariance(), rule))
        });
        Some(AnyCovariance::new(WeightedSum(parts.collect())))
    }

    fn support_radius(&self) -> Option<T> {
        self.inner.support_radius()
    }

    fn definiteness(&self) -> Definiteness {
        self.inner.definiteness()
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        /// Epsilons of `Φ(0)` for the rounding of two normals, two frames and four products.
        const TURNING: i32 = 64;
        let turning = self.inner.block(&Vector3::zeros())[0] * T::epsilon() * T::from(TURNING);
        let [div, curl] = self.kernel.weights();
        // An entry is `aᵀ Φ b` for unit vectors, which errs by at most three times as much as one of `Φ`.
        (self.inner.entry_error(distances, slack) + turning) * T::from(3) * (div + curl)
            + T::range_floor()
    }

    fn recipe(&self) -> Option<Recipe<T, 3>> {
        Some(Recipe::Tangent(Box::new(self.kernel.recipe()?)))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, 3>> {
        let near: AnyKernel<T, 3> = self.kernel.near_field(radius)?;
        near.placed(&self.setting(), &[]).ok()
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, 3>>> {
        let term = |tangent_map| StationaryTerm {
            kernel: self.inner.clone(),
            tangent_map: Some(Arc::new(tangent_map)),
            modulation: None,
        };
        Some(self.tangent_maps().map(term).collect())
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, 3>) {
        let tangent_maps = Vec::from_iter(self.tangent_maps());
        self.inner.fill_through(
            &Vec::from_iter(tangent_maps.iter().map(|tangent_map| tangent_map as _)),
            blocks,
        );
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, 3>) -> Result<()> {
        self.tangent_maps().try_for_each(|tangent_map| self.inner.apply_through(&tangent_map, sum))
    }
}
