//! What the user has fixed, and the families that this leaves to choose from.

use std::sync::Arc;

use super::radial::Radial;
use super::sphere::placed;
use super::tunable::Tunable;
use crate::error::{Error, Result};
use crate::kernel::{Definiteness, Kernel, Kind, MatrixKernel, Operator, Recipe};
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
    /// Whether the kernels that are chosen from are tangent to a sphere.
    pub is_on_sphere: bool,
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
            is_on_sphere: false,
            derivatives: 0,
        }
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
                    && (self.epsilon.or(self.balance).is_some() || self.kind != Kind::Full)
            },
            |given| given.parameters().is_empty(),
        );
        !fix_the_kernel || self.smoothing.is_none()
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
        let Self { kind, family, k, epsilon, balance, .. } = *self;
        if let Some(given) = &self.given {
            if self.is_on_sphere || family.is_some() || k.or(epsilon).or(balance).is_some() {
                return Err(Error::Unsupported {
                    what: "a fit with a given kernel takes no profile, k, epsilon or balance, and no sphere",
                    remedy: "set them in the kernel, or start from Fit::auto",
                });
            }
            given.parameters().iter().try_for_each(|parameter| parameter.check())?;
            return Ok(vec![Arc::clone(given)]);
        }
        let is_free = kind == Kind::Full && (family.is_none() || epsilon.is_none());
        let balance = balance.or((!is_free).then(|| kind.balance()));
        let candidate =
            |profile| Ok(placed(Radial::new(kind, profile, epsilon, balance)?, self.is_on_sphere));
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
            return Some((vec![Arc::clone(given)], 0, setup.parameters.clone()));
        }
        let recipe = setup.operator.given().recipe()?.unlifted();
        let Recipe::Radial { kind, family, epsilon, k, balance } = recipe else { return None };
        let free = Self {
            is_on_sphere: self.is_on_sphere,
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
            candidates.push(placed(radial, self.is_on_sphere));
        }
        let own = own.unwrap_or(candidates.len() - 1);
        Some((candidates, own, vec![epsilon / scale, balance]))
    }

    /// The profiles, each with its `k`.
    fn profiles(&self) -> Vec<(Family<T>, T)> {
        let Some(family) = self.family else {
            // Lowering k by one is the same as raising the order by one.
            let k = self.k.unwrap_or(T::one());
            let orders = ORDERS.into_iter().filter(|&order| order > self.derivatives as f64);
            let orders = orders.map(|order| T::from(order) + k - T::one());
            let families = orders.filter(|&order| order > T::zero()).map(Family::Matern);
            let is_free =
                self.k.or(self.epsilon).or(self.smoothing).is_none() && !self.is_on_sphere;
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
