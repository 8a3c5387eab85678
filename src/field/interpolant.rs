//! The result of a fit.

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use nalgebra::{SMatrix, SVector, Vector3};

use super::planar::{NO_PARTS, completed, laid};
use super::sample::{Parts, Request, Sample};
use crate::data::Rows;
use crate::error::{Error, Input, Result};
use crate::kernel::{AnyKernel, Boundary, Jet, Kernel, MatrixKernel, Needs, Setting, SurfacePoint};
use crate::nodes::{Bounds, Coordinates, checked};
use crate::scalar::Real;
use crate::select::Calibration;
use crate::solve::{LocalVariances, Report, Setup};
use crate::sum::{Field, Trend};

/// A fitted vector field. Its derivatives and potentials are analytic, and it never changes.
///
/// ```
/// use divcurl::{DivFree, Interpolant, Matern};
///
/// let sites = [[0.0, 0.0], [1.0, 0.1], [0.2, 0.9]];
/// let velocities = [[1.0, 0.0], [0.5, -1.0], [-0.25, 2.0]];
/// let kernel = DivFree::new(Matern::new(2.5, 2.7)?, 0)?;
/// let flow = Interpolant::fit(kernel, &sites, &velocities)?;
///
/// let divergence: f64 = flow.divergence(&[0.3, 0.6])?;
/// assert!(divergence.abs() < 1e-13);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolant<T: Real, const D: usize> {
    pub(crate) setup: Setup<T, D>,
    pub(crate) rows: Rows<T, D>,
    /// The outliers that have no weight, each with its index among all the data.
    pub(crate) ignored: Vec<(usize, Datum<T, D>)>,
    /// Around the data as given, before any outliers were dropped.
    pub(crate) extent: Bounds<T, D>,
    pub(crate) field: Field<T, D>,
    /// What serves the targets beyond splines, once there are any.
    pub(crate) local: OnceLock<Arc<LocalVariances<T, D>>>,
    /// In the native space of the operator, where one system was solved.
    pub(crate) norm: Option<T>,
    pub(crate) calibration: Option<Calibration<T>>,
    /// The variance of the field over that which the data around a target alone would leave.
    pub(crate) locality: f64,
    pub(crate) report: Report,
}

/// A point and its vector.
type Datum<T, const D: usize> = (SVector<T, D>, SVector<T, D>);

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// The field at `x`. It is NaN if `x` is not finite, or is off the plane of a stereo fit.
    pub fn value(&self, x: &impl Coordinates<T, D>) -> SVector<T, D> {
        self.at(x.to_vector(), Request::new())
            .map_or_else(|_| SVector::repeat(f64::NAN.into()), |jet| jet.value())
    }

    /// The field at many targets, on all threads.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn values(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<SVector<T, D>>> {
        self.vectors(&checked(Input::Targets, targets)?)
    }

    fn laid<'a>(&self, targets: &'a [SVector<T, D>]) -> Result<Cow<'a, [SVector<T, D>]>> {
        laid(&self.setup.operator.setting(), &self.extent, targets)
    }

    /// Whether the model holds at each target. A [harmonic](crate::Harmonic) field does only in the region that is taken to be
    /// free of sources, and is meaningless beyond it. A [stereo](crate::Stereo) one does on its plane, one around
    /// [bodies](crate::Fit::bodies) in the fluid and on their surfaces, and any other everywhere.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn holds_at(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<bool>> {
        let (targets, operator) = (checked(Input::Targets, targets)?, &self.setup.operator);
        if let Some(boundary) = self.boundary() {
            return Ok(crate::parallel::map(targets.len(), 256, |n| {
                boundary.is_fluid(&targets[n].map(T::to_f64))
            }));
        }
        let is_on_plane =
            |x| operator.setting().check_plane(Input::Targets.at(0), x, &self.extent).is_ok();
        Ok(operator.sources().map_or_else(
            || targets.iter().map(is_on_plane).collect(),
            |own| own.holds_at(&targets),
        ))
    }

    pub(crate) fn boundary(&self) -> Option<&Boundary<D>> {
        Some(&self.setup.operator.confined()?.confinement.boundary)
    }

    /// Points on the surfaces of the [bodies](crate::Fit::bodies), on each side that has fluid. They are the given points of an outline and
    /// more on its long steps, or the middle of each triangle.
    pub fn surface(&self) -> Vec<SurfacePoint<D>> {
        self.boundary().map_or_else(Vec::new, Boundary::surface)
    }

    #[inline(never)]
    fn vectors(&self, targets: &[SVector<T, D>]) -> Result<Vec<SVector<T, D>>> {
        let targets = &self.laid(targets)?;
        let mut all = self.field.values(targets)?;
        self.jets_beyond(targets, Needs::default())?
            .into_iter()
            .for_each(|(n, jet)| all[n] = jet.value());
        Ok(all)
    }

    /// The field and what else is requested at many targets, on all threads. The time and the memory
    /// are proportional to the number of targets, so pass very many in batches.
    ///
    /// # Errors
    /// If a target is not finite, or the kernel does not give what is requested.
    pub fn evaluate(
        &self,
        targets: &[impl Coordinates<T, D>],
        request: Request,
    ) -> Result<Vec<Sample<T, D>>> {
        self.samples(&checked(Input::Targets, targets)?, request)
    }

    #[inline(never)]
    fn samples(&self, targets: &[SVector<T, D>], request: Request) -> Result<Vec<Sample<T, D>>> {
        let (targets, normal) = (&self.laid(targets)?, self.setup.operator.setting().normal());
        if request.potentials || request.parts {
            normal.map_or(Ok(()), |_| Err(NO_PARTS))?;
            self.setup.operator.parts()?;
        }
        let mut all = self.field.map(targets, request.needs(), |jet| {
            let jacobian = normal.map_or(jet.jacobian, |normal| completed(&jet.jacobian, &normal));
            Sample { jet: Jet { jacobian, ..jet }, request, normal }
        })?;
        self.jets_beyond(targets, request.needs())?
            .into_iter()
            .for_each(|(n, jet)| all[n].jet = jet);
        Ok(all)
    }

    fn at(&self, x: SVector<T, D>, request: Request) -> Result<Jet<T, D>> {
        Ok(self.evaluate(&[x], request)?[0].jet)
    }

    fn differentiated(&self, x: SVector<T, D>) -> Result<Jet<T, D>> {
        let sample = self.evaluate(&[x], Request::new().jacobian())?[0];
        let jacobian =
            sample.jacobian().filter(|_| !sample.is_kink()).ok_or(Error::NotDifferentiable)?;
        Ok(Jet { jacobian, ..sample.jet })
    }

    /// The matrix of `∂v_i/∂x_j` at `x`.
    ///
    /// # Errors
    /// If `x` is not finite, or is a site and the kernel is not C¹.
    pub fn jacobian(&self, x: &impl Coordinates<T, D>) -> Result<SMatrix<T, D, D>> {
        Ok(self.differentiated(x.to_vector())?.jacobian)
    }

    /// The trace of the Jacobian.
    ///
    /// # Errors
    /// As [`jacobian`](Self::jacobian).
    pub fn divergence(&self, x: &impl Coordinates<T, D>) -> Result<T> {
        let jet = self.at(x.to_vector(), Request::new().jacobian())?;
        (!jet.is_kink).then(|| jet.jacobian.trace()).ok_or(Error::NotDifferentiable)
    }

    /// The div-free and the curl-free part. For a full kernel without [walls](crate::Wall), data on
    /// a bounded domain fix them only up to a harmonic field.
    ///
    /// # Errors
    /// If `x` is not finite, or the kernel does not give its parts.
    pub fn parts(&self, x: &impl Coordinates<T, D>) -> Result<Parts<T, D>> {
        let Jet { div_free, curl_free, .. } = self.at(x.to_vector(), Request::new().parts())?;
        Ok(Parts { div_free, curl_free })
    }

    /// The `p` whose gradient is the curl-free part: `Σ φ_(k−1) u·c` over the sites.
    ///
    /// # Errors
    /// As [`parts`](Self::parts).
    pub fn potential(&self, x: &impl Coordinates<T, D>) -> Result<T> {
        Ok(self.at(x.to_vector(), Request::new().potentials())?.potential.scalar)
    }

    /// `√(cᵀ A c)`, the norm in the kernel's native space. With smoothing, `A` includes it.
    ///
    /// # Errors
    /// If the fit is made of several systems, as patches and splines are.
    pub fn native_norm(&self) -> Result<T> {
        let norm = self.norm.ok_or(Error::Unsupported {
            what: "the solver that made this fit gives no native norm",
            remedy: "use the solver global or dense",
        })?;
        Ok(norm / self.setup.operator.factor().sqrt())
    }

    /// What the fit did, and how far to trust it.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// The kernel, with the parameters that were given or chosen, if it is built from one profile.
    /// After an [adaptive](crate::Fit::adapt) fit, it is that of the simple model.
    pub fn kernel(&self) -> Option<&Kernel<T>> {
        let adaptation = self.setup.adaptation.as_ref();
        adaptation.map_or(&self.setup.operator, |own| &own.simple).given().as_kernel()
    }

    /// The kernel that the field is made of, whatever its type, and with all additions.
    pub fn matrix_kernel(&self) -> &AnyKernel<T, D> {
        self.setup.operator.given()
    }

    /// The values that [`Fit::tuned`](crate::Fit::tuned) chose. Other fits have none.
    pub fn parameters(&self) -> &[T] {
        &self.setup.parameters
    }

    /// The smoothing that was given or chosen. Like [`kernel`](Self::kernel), it is that of the simple model.
    pub fn smoothing(&self) -> T {
        self.setup.adaptation.as_ref().map_or(self.setup.smoothing, |own| own.smoothing)
    }

    /// Whether the fit has moved on from the simple model, by an addition, by counting twins once or
    /// in dropping outliers. Its parameters then repeat it only with [`Fit::adapt`](crate::Fit::adapt).
    pub fn is_adapted(&self) -> bool {
        self.setup.adaptation.is_some()
    }

    /// The polynomial part of the fit.
    pub fn trend(&self) -> Trend {
        self.setup.trend
    }

    /// The points and the vectors that were fitted, with any outliers that were not dropped. A single component is a vector along its direction.
    pub fn data(&self) -> impl Iterator<Item = (SVector<T, D>, SVector<T, D>)> {
        let (mut ignored, mut fitted) = (self.ignored.iter().peekable(), 0..self.rows.data_len());
        (0..).map_while(move |n| match ignored.next_if(|own| own.0 <= n) {
            Some(own) => Some(own.1),
            None => fitted.next().map(|i| self.rows.datum(i)),
        })
    }

    /// The least and the greatest corner of the box around the data, dropped outliers included. About an axis, it holds their circles.
    pub fn extent(&self) -> [SVector<T, D>; 2] {
        let Bounds { low, high } = self.setup.operator.setting().spanned(&self.extent);
        [low, high]
    }

    /// The points at which wall conditions hold.
    pub fn wall_points(&self) -> impl Iterator<Item = SVector<T, D>> {
        self.rows
            .probes
            .iter()
            .filter(|probe| probe.place.input == Input::Walls)
            .map(|probe| probe.point)
    }
}

impl<T: Real> Interpolant<T, 2> {
    /// The vorticity `∂v/∂x − ∂u/∂y`.
    ///
    /// # Errors
    /// As [`jacobian`](Self::jacobian).
    pub fn curl(&self, x: &impl Coordinates<T, 2>) -> Result<T> {
        Ok(self.differentiated(x.to_vector())?.curl())
    }

    /// The `ψ` for which the div-free part is `(−∂ψ/∂y, ∂ψ/∂x)`: `Σ φ_(k−1) (u₁c₂ − u₂c₁)`.
    ///
    /// # Errors
    /// As [`parts`](Self::parts).
    pub fn stream_function(&self, x: &impl Coordinates<T, 2>) -> Result<T> {
        Ok(self.at(x.to_vector(), Request::new().potentials())?.stream_function())
    }
}

impl<T: Real> Interpolant<T, 3> {
    /// The curl.
    ///
    /// # Errors
    /// As [`jacobian`](Self::jacobian).
    pub fn curl(&self, x: &impl Coordinates<T, 3>) -> Result<Vector3<T>> {
        Ok(self.differentiated(x.to_vector())?.curl())
    }

    /// The flux function `ψ = r A_φ` of an [axisymmetric](crate::Axisymmetric) field, or Stokes's stream function. The div-free
    /// part has `u_r = −(∂ψ/∂z)/r` and `u_z = (∂ψ/∂r)/r`, and its flux through a circle about the axis is `2π ψ`.
    ///
    /// # Errors
    /// If `x` is not finite, or the field is not axisymmetric.
    pub fn flux_function(&self, x: &impl Coordinates<T, 3>) -> Result<T> {
        let Setting::Axisymmetric { centre, .. } = self.setup.operator.setting() else {
            return Err(Error::Unsupported {
                what: "only an axisymmetric field has a flux function",
                remedy: "fit with Fit::axisymmetric",
            });
        };
        Ok((x.to_vector() - centre).cross(&self.vector_potential(x)?).z)
    }

    /// An `A` whose curl is the div-free part: `Σ φ_(k−1) c × u`.
    ///
    /// # Errors
    /// As [`parts`](Self::parts).
    pub fn vector_potential(&self, x: &impl Coordinates<T, 3>) -> Result<Vector3<T>> {
        Ok(self.at(x.to_vector(), Request::new().potentials())?.vector_potential())
    }
}
