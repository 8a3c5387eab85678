//! The ways to ask for a fit.

use std::sync::Arc;

use nalgebra::SVector;

use super::factorization::Factorization;
use super::options::Options;
use super::series::Series;
use crate::data::Data;
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::field::Interpolant;
use crate::kernel::{AnyKernel, Body, Kind, MatrixKernel, Setting};
use crate::nodes::Coordinates;
use crate::profile::Family;
use crate::scalar::Real;
use crate::select::{Built, FixedParameters, Parameter};
use crate::solve::{Observer, Progress, Solver};
use crate::sum::Trend;

/// How to fit data: with a given kernel, or with parameters chosen from the data.
///
/// ```
/// use divcurl::{Data, Fit, Kind, nodes};
///
/// let sites = nodes::halton::<f64, 2>(80);
/// let values: Vec<_> = sites.iter().map(|x| [x[1].sin(), x[0].cos()]).collect();
/// let flow = Fit::auto(Kind::DivFree).solve(&Data::new(&sites, &values)?)?;
///
/// assert!((flow.value(&[0.5, 0.5])[0] - 0.5_f64.sin()).abs() < 1e-5);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fit<T: Real, const D: usize>(Options<T, D>);

impl<T: Real, const D: usize> Fit<T, D> {
    /// Fits with this kernel. Unless set, there is no smoothing, and no trend but that which the kernel needs.
    pub fn new(kernel: impl MatrixKernel<T, D>) -> Self {
        let given = Built::only(AnyKernel::new(kernel));
        let fixed =
            FixedParameters { given: Some(Arc::new(given)), ..FixedParameters::new(Kind::Full) };
        let fixed = FixedParameters { trend: Trend::None, ..fixed };
        Self(Options::new(fixed, Options::fit_as_given)).smoothing(T::zero())
    }

    /// Chooses a kernel from a family of your own, and the smoothing, as [`auto`](Self::auto) does.
    /// `build` gets a value for each of the `parameters`, in their order, and the fit's
    /// [`parameters`](Interpolant::parameters) are the best ones. Values for which `build` fails are
    /// passed over. Unless set, the trend is constant.
    ///
    /// ```
    /// use divcurl::nalgebra::matrix;
    /// use divcurl::{Data, DivFree, Fit, Gaussian, Parameter, Stretched, nodes};
    ///
    /// let sites = nodes::halton::<f64, 2>(100);
    /// let shear: Vec<_> = sites.iter().map(|x| [(9.0 * x[1]).sin(), 0.1 * x[0].cos()]).collect();
    /// let parameters = [Parameter::inverse_length(), Parameter::positive(0.02, 50.0)];
    /// let family = Fit::tuned(parameters, |p| {
    ///     Stretched::new(DivFree::new(Gaussian::new(p[0])?, 1)?, matrix![p[1], 0.0; 0.0, 1.0])
    /// });
    /// let flow = family.solve(&Data::new(&sites, &shear)?)?;
    /// assert!(flow.parameters()[1] < 0.5, "the kernel is longer along the flow");
    /// # Ok::<(), divcurl::Error>(())
    /// ```
    pub fn tuned<K: MatrixKernel<T, D>>(
        parameters: impl IntoIterator<Item = Parameter>,
        build: impl Fn(&[T]) -> Result<K> + Send + Sync + 'static,
    ) -> Self {
        let build = Box::new(move |values: &[T]| build(values).map(AnyKernel::new));
        let mut fit = Self::auto(Kind::Full);
        let parameters = parameters.into_iter().collect();
        fit.0.fixed.given = Some(Arc::new(Built { parameters, build }));
        fit
    }

    /// Chooses the profile, `ε`, the smoothing and the balance of a full kernel by restricted maximum
    /// likelihood, on a sample of the data at every scale. What is set stays fixed. Unless set, the trend is constant.
    ///
    /// The profile is a Matérn function of order ½ or more, the Gaussian, or a polyharmonic one, which may raise a trend
    /// that is not set to linear. The choice does not depend
    /// on units, offset or rotation. Data without noise get the least smoothing that the precision
    /// can solve with. If nothing is set, this simple model then [adapts](Self::adapt) to the data.
    pub fn auto(kind: Kind) -> Self {
        Self(Options::new(FixedParameters::new(kind), Options::fit))
    }

    /// Fixes the profile of an automatic fit.
    pub fn profile(mut self, family: Family<T>) -> Self {
        self.0.fixed.family = Some(family);
        self
    }

    /// Fixes `k` in an automatic fit.
    pub fn k(mut self, k: impl Into<T>) -> Self {
        self.0.fixed.k = Some(k.into());
        self
    }

    /// Fixes the shape parameter of an automatic fit.
    pub fn epsilon(mut self, epsilon: T) -> Self {
        self.0.fixed.epsilon = Some(epsilon);
        self
    }

    /// Fixes the [balance](crate::Kernel::with_balance) of an automatic fit. It is ½, the plain full
    /// kernel, if the profile and `ε` are both fixed and it is not.
    pub fn balance(mut self, balance: T) -> Self {
        self.0.fixed.balance = Some(balance);
        self
    }

    /// Makes an automatic fit choose among [`Tangent`](crate::Tangent) kernels. The sites then have three
    /// coordinates, and lie on a sphere about the origin.
    pub fn on_sphere(self, is_on_sphere: bool) -> Self {
        self.within(Setting::Sphere(SVector::zeros()), is_on_sphere)
    }

    /// Makes an automatic fit choose among [`Periodic`](crate::Periodic) kernels. A period of zero leaves its axis open.
    pub fn periodic(self, periods: impl Coordinates<T, D>) -> Self {
        let periods = periods.to_vector();
        self.within(Setting::Periodic(periods), periods.iter().any(|own| !own.is_zero()))
    }

    /// Makes an automatic fit choose among kernels that are [`Axisymmetric`](crate::Axisymmetric) about the `z` axis. Sites and
    /// vectors have three Cartesian coordinates, so `r, z` is `[r, 0, z]`. The field has a swirl if the data have one.
    pub fn axisymmetric(self, is_axisymmetric: bool) -> Self {
        self.within(
            Setting::Axisymmetric { centre: SVector::zeros(), has_swirl: true },
            is_axisymmetric,
        )
    }

    /// Makes an automatic div-free fit choose among [`Stereo`](crate::Stereo) kernels, on the plane in which the sites lie.
    pub fn stereo(self, is_stereo: bool) -> Self {
        let normal = SVector::from_fn(|axis, _| T::from(i32::from(axis + 1 == D)));
        self.within(Setting::Stereo { point: SVector::zeros(), normal }, is_stereo)
    }

    /// Makes the field keep to the whole surface of each body. The fluid is on the side where most of the data are, and the
    /// others are [left out](crate::Report::inside). The thickness of the layer at a surface is chosen from the data.
    ///
    /// The kernel must be built from one profile, and holds the mean flow in the place of a [`Trend`].
    ///
    /// ```
    /// use divcurl::{Body, Data, Fit, Kind, nodes};
    ///
    /// let sites = nodes::halton::<f64, 2>(200);
    /// let values: Vec<_> = sites.iter().map(|x| [(4.0 * x[1]).tanh(), 0.0]).collect();
    /// let wall = Body::outline(&[[0.0, 0.0], [1.0, 0.0]])?;
    /// let flow = Fit::auto(Kind::DivFree).bodies([wall]).solve(&Data::new(&sites, &values)?)?;
    /// assert!(flow.value(&[0.5, 0.0]).norm() < 1e-6 && (flow.curl(&[0.5, 0.0])? + 4.0).abs() < 0.2);
    /// # Ok::<(), divcurl::Error>(())
    /// ```
    pub fn bodies(mut self, bodies: impl IntoIterator<Item = Body<D>>) -> Self {
        self.0.fixed.bodies = bodies.into_iter().collect();
        Self(Options { steps: Options::fit, ..self.0 })
    }

    /// The same with bodies that do not move, which is what the rate of change of a flow keeps to.
    #[cfg(feature = "_frontend")]
    pub(crate) fn at_rest(mut self) -> Self {
        self.0.fixed.bodies.iter_mut().for_each(|own| {
            (own.velocity, own.spin) = (SVector::zeros(), nalgebra::SMatrix::zeros())
        });
        self
    }

    /// Takes this setting in the place of any other if it `is_wanted`, and else leaves it.
    fn within(mut self, setting: Setting<T, D>, is_wanted: bool) -> Self {
        let own = &mut self.0.fixed.setting;
        if is_wanted {
            *own = setting;
        } else if std::mem::discriminant(own) == std::mem::discriminant(&setting) {
            *own = Setting::Space;
        }
        self
    }

    /// States that all the sources of an automatic [harmonic](Kind::Harmonic) fit lie on the side of the data to which
    /// `direction` points. The field then holds at any distance on the other side, even if the sites lie on one plane.
    pub fn sources_towards(mut self, direction: impl Coordinates<T, D>) -> Self {
        self.0.fixed.side = Some(direction.to_vector());
        self
    }

    /// Solves `(A + λ K(0)₁₁ I) c = f`. So `λ` has no unit: it is the variance of the noise over that
    /// of the field. Zero interpolates.
    pub fn smoothing(mut self, lambda: T) -> Self {
        self.0.fixed.smoothing = Some(lambda);
        self
    }

    /// Adds a polynomial that keeps the kernel's constraint.
    pub fn trend(mut self, trend: Trend) -> Self {
        (self.0.fixed.trend, self.0.fixed.is_trend_set) = (trend, true);
        self
    }

    /// Sets the solver.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.0.demands.solver = solver;
        self
    }

    /// Keeps to the dense and sparse solvers, which are exact, however large the data.
    pub fn direct(mut self, is_direct: bool) -> Self {
        self.0.demands.is_direct = is_direct;
        self
    }

    /// Keeps to the solvers that give an [`uncertainty`](Interpolant::uncertainty): all but patches.
    pub fn for_uncertainty(mut self, is_needed: bool) -> Self {
        self.0.demands.needs_uncertainty = is_needed;
        self
    }

    /// Keeps to the kernels whose fields have derivatives of this order, with standard deviations, and to the
    /// solvers that [`apply`](Interpolant::apply) functionals: all but patches.
    pub fn for_derivatives(mut self, order: usize) -> Self {
        (self.0.fixed.derivatives, self.0.demands.derivatives) = (order, order);
        self
    }

    /// Whether to return a result whose residual exceeds `ε^¼`, which is otherwise refused. It has the warning
    /// [`IllConditioned`](crate::Warning::IllConditioned), and may be noise. This is for studies, such as a
    /// curve of the error against the shape parameter.
    pub fn allow_ill_conditioned(mut self, is_allowed: bool) -> Self {
        self.0.demands.takes_any = is_allowed;
        self
    }

    /// Whether to report the leave-one-out error and the outliers, and to check the kind against the
    /// data. It costs about one more fit, and is done by default if any parameter is chosen.
    pub fn cross_validate(self, cross_validate: bool) -> Self {
        Self(Options { cross_validate: Some(cross_validate), steps: Options::fit, ..self.0 })
    }

    /// Whether to fit without the outliers that cross-validation finds. An adaptive fit gives them no weight
    /// anyway, but keeps them among its [data](Interpolant::data).
    pub fn drop_outliers(self, drop_outliers: bool) -> Self {
        Self(Options { drop_outliers, steps: Options::fit, ..self.0 })
    }

    /// Whether to add to the simple model each [`Feature`](crate::Feature) with which the data predict each
    /// other better. The [report](crate::Report::additions) says which did.
    ///
    /// It is done by default if neither the kernel nor the smoothing is set in any way. With `true`,
    /// what is set is the simple model from which the additions start, and they may change it. A family
    /// of your own gets only the features of the noise, and a [`series`](Self::series) only those that all frames
    /// share. The sparse solver and patches only pass over outliers, and a [`factor`](Self::factor) keeps the
    /// simple model.
    pub fn adapt(self, adapt: bool) -> Self {
        Self(Options { adapt: Some(adapt), steps: Options::fit, ..self.0 })
    }

    /// Calls `observer` as the work goes on, from any thread.
    pub fn progress(self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(Options { observer: Observer(Some(Arc::new(observer))), ..self.0 })
    }

    /// Fits the data.
    ///
    /// # Errors
    /// - [`NoSites`](Error::NoSites), [`InvalidParameter`](Error::InvalidParameter) and
    ///   [`NoSuchKernel`](Error::NoSuchKernel).
    /// - [`Conflict`](Error::Conflict), if exact conditions at one point disagree.
    /// - [`IllConditioned`](Error::IllConditioned), if the residual exceeds `ε^¼` and that is not
    ///   [allowed](Self::allow_ill_conditioned), or is not finite.
    /// - [`OutOfMemory`](Error::OutOfMemory), before any large allocation.
    /// - [`Unsupported`](Error::Unsupported) and [`NotConverged`](Error::NotConverged), from the solver.
    pub fn solve(&self, data: &Data<T, D>) -> Result<Interpolant<T, D>> {
        (self.0.steps)(&self.0.for_data(data)?, data)
    }

    /// Factors the system for the sites of `data`, whose values serve only to choose parameters.
    ///
    /// # Errors
    /// As [`solve`](Self::solve).
    pub fn factor(&self, data: &Data<T, D>) -> Result<Factorization<T, D>> {
        Factorization::new(self.0.for_data(data)?.setup(data)?, data, self.0.demands)
    }

    /// Starts a series of frames that share their parameters, and their factorisation where they can.
    pub fn series(&self) -> Series<T, D> {
        let fixed = FixedParameters { is_series: true, ..self.0.fixed.clone() };
        Series::new(Options { fixed, ..self.0.clone() })
    }

    /// The setting of a fit of these data, and whether their sources have a side.
    #[cfg(feature = "_frontend")]
    pub(crate) fn setting_for(&self, data: &Data<T, D>) -> Result<(Setting<T, D>, bool)> {
        Ok((self.0.fixed.for_data(data)?.setting, self.0.fixed.side.is_some()))
    }

    /// Whether a fit is in plain space, with nothing said of its sources.
    #[cfg(feature = "_frontend")]
    pub(crate) fn is_plain(&self) -> bool {
        !self.0.fixed.setting.folds() && self.0.fixed.side.is_none()
    }

    pub(super) fn kind(&self) -> Result<Kind> {
        Ok(self.0.fixed.typical()?.kind())
    }
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// Interpolates `values` at `sites`, with no smoothing and no trend. Very many sites get a
    /// [solver](crate::Solver) that approximates, which the report names. [`Fit`] has the options.
    ///
    /// # Errors
    /// As [`Data::new`] and [`Fit::solve`].
    pub fn fit(
        kernel: impl MatrixKernel<T, D>,
        sites: &[impl Coordinates<T, D>],
        values: &[impl Coordinates<T, D>],
    ) -> Result<Self> {
        Fit::new(kernel).solve(&Data::new(sites, values)?)
    }
}
