//! What the user has fixed, and the families that this leaves to choose from.

use std::sync::Arc;

use nalgebra::SVector;

use super::built::Built;
use super::confining::Confining;
use super::placed::{own_parameters, placed};
use super::radial::Radial;
use super::tunable::Tunable;
use crate::data::Data;
use crate::error::{Error, Result, require};
use crate::kernel::{
    AnyKernel, Body, Boundary, Definiteness, Harmonic, Kernel, Kind, MatrixKernel, Operator,
    Recipe, Setting,
};
use crate::profile::Family;
use crate::scalar::{Real, Tools, int};
use crate::solve::Setup;
use crate::sum::Trend;

/// The Matérn orders to choose from if `k = 1`. Each is about half as smooth again as the last.
const ORDERS: [f64; 8] = [0.5, 0.75, 1.0, 1.5, 2.5, 3.5, 4.5, 7.5];
/// The polyharmonic powers to choose from: the flat limits of the Matérn orders that need at most a linear trend.
const POWERS: [i32; 3] = [1, 2, 3];

pub(super) type Candidate<T, const D: usize> = Arc<dyn Tunable<T, D>>;

#[derive(Clone, Debug)]
pub(crate) struct FixedParameters<T: Real, const D: usize> {
    /// A family that was given whole. It takes the place of the next five fields.
    pub given: Option<Arc<dyn Tunable<T, D>>>,
    pub kind: Kind,
    pub family: Option<Family<T>>,
    pub k: Option<T>,
    pub epsilon: Option<T>,
    pub balance: Option<T>,
    pub smoothing: Option<T>,
    /// A kernel that needs a higher trend gets it, unless the user has set this one.
    pub trend: Trend,
    pub is_trend_set: bool,
    /// Where the kernels that are chosen from live.
    pub setting: Setting<T, D>,
    /// The side on which all the sources of a harmonic field lie, if there is one.
    pub side: Option<SVector<T, D>>,
    /// The bodies as they were given, and the same once data have shown where the fluid is.
    pub bodies: Vec<Body<D>>,
    pub boundary: Option<Arc<Boundary<D>>>,
    /// Whether the kernel is to serve the other frames of a series too.
    pub is_series: bool,
    /// The order of the derivatives that their fields must have.
    pub derivatives: usize,
}

impl<T: Real, const D: usize> FixedParameters<T, D> {
    pub fn new(kind: Kind) -> Self {
        let (k, epsilon, balance, smoothing) = (None, None, None, None);
        let trend = Trend::Constant;
        Self {
            given: None,
            kind,
            family: None,
            k,
            epsilon,
            balance,
            smoothing,
            trend,
            is_trend_set: false,
            setting: Setting::Space,
            side: None,
            bodies: Vec::new(),
            boundary: None,
            is_series: false,
            derivatives: 0,
        }
    }

    /// The same with what the data tell of the setting.
    pub fn for_data(&self, data: &Data<T, D>) -> Result<Self> {
        if matches!(self.setting, Setting::Axisymmetric { .. } | Setting::Stereo { .. }) {
            require(D == 3, "the dimension of an axisymmetric or a stereo fit", D, "3")?;
        }
        let mut kind = self.kind;
        if let (Setting::Stereo { .. }, None) = (self.setting, &self.given) {
            require(
                kind == Kind::DivFree,
                "the kind of a stereo fit",
                kind,
                "div, as its flow is in space",
            )?;
            // The two components in the plane keep no constraint.
            kind = Kind::Full;
        }
        let points = || {
            data.sites
                .iter()
                .chain(data.components.iter().map(|own| &own.point))
                .map(|x| x.map(T::to_f64))
        };
        let boundary = (!self.bodies.is_empty())
            .then(|| Boundary::around(self.bodies.clone(), &Vec::from_iter(points())));
        let boundary = boundary.transpose()?.map(Arc::new);
        require(
            boundary.is_none() || self.trend < Trend::Linear,
            "the trend of a fit with bodies",
            self.trend,
            "none or constant",
        )?;
        Ok(Self { kind, setting: self.setting.of_data(data)?, boundary, ..self.clone() })
    }

    /// Whether anything is left to choose.
    pub fn leave_a_choice(&self) -> bool {
        let fix_the_kernel = self.given.as_ref().map_or_else(
            || {
                let has_width =
                    self.epsilon.is_some() || matches!(self.family, Some(Family::Polyharmonic(_)));
                self.family.is_some()
                    && self.k.is_some()
                    && has_width
                    && own_parameters(&self.setting, self.kind).is_empty()
                    && (self.epsilon.or(self.balance).is_some() || self.kind != Kind::Full)
            },
            |given| given.parameters().is_empty(),
        );
        !fix_the_kernel || !self.bodies.is_empty() || self.smoothing.is_none()
    }

    /// One of the kernels that may be chosen. They all have its constraint and its capabilities.
    pub fn typical(&self) -> Result<Operator<T, D>> {
        let operator = self.first(T::zero())?.operator;
        let (what, remedy) = match operator.trend_degree()? {
            Some(2..) => (
                "this polyharmonic kernel needs a trend of degree 2 or more, which a fit does not have",
                "raise k until P/2 + 1 - k is below 2, or give a Prior that trend",
            ),
            Some(_) if !self.allows(Trend::needed_by(&operator)) => (
                "this polyharmonic kernel needs a higher trend",
                "leave the trend out, or make it linear",
            ),
            None if self.trend > Trend::Constant
                && matches!(operator.setting(), Setting::Periodic(_) | Setting::Stereo { .. }) =>
            {
                (
                    "a periodic or a stereo fit takes no linear trend",
                    "leave the trend out, or make it constant",
                )
            }
            _ => return Ok(operator),
        };
        Err(Error::Unsupported { what, remedy })
    }

    fn allows(&self, trend: Trend) -> bool {
        !self.is_trend_set || trend <= self.trend
    }

    /// The first family with the values from which a search would start. If nothing is free, it is the model.
    pub fn first(&self, smoothing: T) -> Result<Setup<T, D>> {
        let first = &self.candidates(1)?[0];
        let values = Vec::from_iter(first.parameters().iter().map(|p| T::from(p.start())));
        first.setup(&values, smoothing, self.trend)
    }

    /// At least one family and at most `most`, from rough to smooth, and then any polyharmonic ones likewise.
    pub(super) fn candidates(&self, most: usize) -> Result<Vec<Candidate<T, D>>> {
        Ok(self.unconfined(most)?.into_iter().map(|own| self.confined(own)).collect())
    }

    fn confined(&self, family: Candidate<T, D>) -> Candidate<T, D> {
        Confining::around(family, self.boundary.as_ref())
    }

    fn unconfined(&self, most: usize) -> Result<Vec<Candidate<T, D>>> {
        let Self { kind, family, k, epsilon, balance, .. } = *self;
        if self.side.is_some() && kind != Kind::Harmonic {
            let what =
                "only a harmonic field whose kernel is left to the fit has a side for its sources";
            return Err(Error::Unsupported {
                what,
                remedy: "use the kind harmonic, or name no side",
            });
        }
        if let Some(given) = &self.given {
            if self.setting != Setting::Space
                || family.is_some()
                || k.or(epsilon).or(balance).is_some()
            {
                return Err(Error::Unsupported {
                    what: "a fit with a given kernel takes no profile, k, epsilon or balance, and no sphere or symmetry",
                    remedy: "set them in the kernel, or start from Fit::auto",
                });
            }
            given.parameters().iter().try_for_each(|parameter| parameter.check())?;
            return Ok(vec![Arc::clone(given)]);
        }
        if kind == Kind::Harmonic && family.is_none() && k.or(epsilon).or(balance).is_none() {
            return Ok(vec![Arc::new(Built::only(AnyKernel::new(Harmonic::stand_in(
                &self.setting,
            )?)))]);
        }
        let is_free = kind == Kind::Full && (family.is_none() || epsilon.is_none());
        let balance = balance.or((!is_free).then(|| kind.balance()));
        let candidate =
            |profile| Ok(placed(Radial::new(kind, profile, epsilon, balance)?, self.setting, kind));
        self.profiles().into_iter().take(most).map(candidate).collect()
    }

    /// Whether the user has left the whole model to be chosen.
    pub fn fix_nothing(&self) -> bool {
        let numbers = self.k.or(self.epsilon).or(self.balance).or(self.smoothing);
        self.given.is_none() && self.family.is_none() && numbers.is_none()
    }

    /// The families that a model may move to from `setup`, with the index and the values of its own.
    pub(super) fn around(
        &self,
        setup: &Setup<T, D>,
    ) -> Option<(Vec<Candidate<T, D>>, usize, Vec<T>)> {
        if let Some(given) = &self.given {
            return Some((vec![self.confined(Arc::clone(given))], 0, setup.parameters.clone()));
        }
        let (recipe, numbers) = setup.operator.given().recipe()?.unplaced();
        let Recipe::Radial { kind, family, epsilon, k, balance } = recipe else { return None };
        let free = Self {
            setting: self.setting,
            boundary: self.boundary.clone(),
            derivatives: self.derivatives,
            trend: setup.trend,
            is_trend_set: true,
            ..Self::new(kind)
        };
        let mut candidates = free.candidates(usize::MAX).ok()?;
        let own = free.profiles().iter().position(|&profile| profile == (family, k));
        let mut scale = T::one();
        if own.is_none() {
            let fixed = (kind != Kind::Full).then_some(balance);
            let radial = Radial::new(kind, (family, k), None, fixed).ok()?;
            scale = radial.scale;
            candidates.push(self.confined(placed(radial, self.setting, kind)));
        }
        let own = own.unwrap_or(candidates.len() - 1);
        let values = [epsilon / scale]
            .into_iter()
            .chain((kind == Kind::Full).then_some(balance))
            .chain(numbers);
        Some((candidates, own, values.collect()))
    }

    /// The profiles, each with its `k`.
    fn profiles(&self) -> Vec<(Family<T>, T)> {
        let Some(family) = self.family else {
            // Lowering k by one is the same as raising the order by one.
            let k = self.k.unwrap_or(T::one());
            // The shear on a surface needs a derivative.
            let orders = ORDERS.into_iter().filter(|&order| {
                order > self.derivatives.max(usize::from(self.boundary.is_some())) as f64
            });
            let orders = orders.map(|order| T::from(order) + k - T::one());
            let families = orders.filter(|&order| order > T::zero()).map(Family::Matern);
            let is_free = self.k.or(self.epsilon).or(self.smoothing).is_none()
                && self.setting == Setting::Space
                && self.boundary.is_none();
            let powers = POWERS.into_iter().filter(|&power| {
                let trend = if power < 2 { Trend::Constant } else { Trend::Linear };
                is_free && power as usize > 2 * self.derivatives && self.allows(trend)
            });
            let powers = powers.map(|power| Family::Polyharmonic(T::from(power)));
            return families
                .chain([Family::Gaussian])
                .chain(powers)
                .map(|family| (family, k))
                .collect();
        };
        let orders = match (self.k, family) {
            (Some(k), _) => return vec![(family, k)],
            (None, Family::Gaussian) => vec![T::one()],
            (None, Family::Polyharmonic(power)) => {
                // The kernels of the orders up to 1 and up to 2, where the latter has a trend that serves it.
                let rough = -(-power.half()).floor();
                let has_second = rough != power.half() && self.allows(Trend::Linear);
                [rough].into_iter().chain(has_second.then(|| rough - T::one())).collect()
            }
            (None, _) => vec![T::from(2), T::one(), T::zero()],
        };
        let kernel = |k: T| Kernel::from_family(self.kind, family, T::one(), k);
        let is_safe = |&k: &T| {
            kernel(k).is_ok_and(|kernel| kernel.definiteness_in(D) == Definiteness::Promised)
        };
        let mut safe: Vec<T> = orders.iter().copied().filter(is_safe).collect();
        let is_smooth = |&k: &T| {
            let smoothness = kernel(k).ok().and_then(|kernel| kernel.smoothness());
            smoothness.is_none_or(|mu| mu + T::one() - k > int(self.derivatives))
        };
        // If none is smooth enough, the smoothest may still give the derivatives without their deviations.
        let smoothest = safe.last().copied();
        safe.retain(|k| is_smooth(k) || Some(*k) == smoothest);
        if safe.is_empty() {
            safe.push(orders.iter().copied().find(|&k| kernel(k).is_ok()).unwrap_or(orders[0]));
        }
        safe.into_iter().map(|k| (family, k)).collect()
    }
}
