//! A family of kernels without its scalar, so that the search is compiled once for all of them.

use super::parameter::Parameter;
use super::placed::placed;
use super::radial::Radial;
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::Result;
use crate::kernel::{Kind, Operator, Setting};
use crate::profile::Family;
use crate::scalar::{Real, int};
use crate::sum::Trend;

/// The Matérn order that suits most measurements. Its walks are elementary, and its fields have two derivatives.
pub(super) const USUAL_ORDER: f64 = 2.5;
/// The least smoothing with which the inverse of a block keeps six digits or so.
pub(super) const INVERTIBLE_SMOOTHING: f64 = 1.0 / (1_u64 << 30) as f64;

/// The least smoothing with which a matrix of this order is safely positive definite.
pub(crate) fn least_smoothing<T: Real>(order: usize) -> T {
    int::<T>(4 * order.max(64)) * T::epsilon()
}

type Build<'a, const D: usize> = dyn Fn(&[f64]) -> Result<Operator<f64, D>> + Sync + 'a;

pub(super) struct Trials<'a, const D: usize> {
    pub parameters: Vec<Parameter>,
    pub smoothness: Option<f64>,
    /// Whether its kernels are polyharmonic.
    pub is_scale_free: bool,
    pub trend: Trend,
    /// Whether a trend or a term of the kernel takes the mean off the field.
    pub has_mean: bool,
    /// The least smoothing that may be chosen.
    pub floor: f64,
    pub build: Box<Build<'a, D>>,
}

impl<'a, const D: usize> Trials<'a, D> {
    pub fn new<T: Real>(
        family: &'a dyn Tunable<T, D>,
        frame: &'a UnitFrame<T, D>,
        trend: Trend,
        floor: f64,
    ) -> Self {
        let (parameters, smoothness) = (family.parameters().to_vec(), family.smoothness());
        let build = Box::new(move |values: &[f64]| family.trial(values, frame));
        let least = family.least_trend();
        Self {
            parameters,
            smoothness,
            is_scale_free: least != Trend::None,
            trend: if family.holds_mean() { Trend::None } else { trend.max(least) },
            has_mean: family.holds_mean() || trend > Trend::None,
            floor,
            build,
        }
    }

    /// The family of the usual order. Checks of the data use it, so that they do not depend on what is fixed.
    pub fn usual(kind: Kind, setting: Setting<f64, D>) -> Option<Self> {
        let kind = if kind.is_gradient() { Kind::CurlFree } else { kind };
        let balance = (kind != Kind::Full).then(|| kind.balance());
        let family = placed(
            Radial::new(kind, (Family::Matern(USUAL_ORDER), 1.0), None, balance).ok()?,
            setting,
            kind,
        );
        let parameters = family.parameters().to_vec();
        let build = Box::new(move |values: &[f64]| family.trial(values, &UnitFrame::IDENTITY));
        let (trend, floor) = (Trend::Constant, INVERTIBLE_SMOOTHING);
        Some(Self {
            parameters,
            smoothness: Some(USUAL_ORDER),
            is_scale_free: false,
            has_mean: true,
            trend,
            floor,
            build,
        })
    }
}
