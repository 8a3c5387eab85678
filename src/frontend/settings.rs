//! The user's options for a fit. What is `None` is chosen from the data.

use super::failure::{Outcome, bad_input};
use super::numbers::{exact, number};
use crate::exact::Rational;
use crate::fit::{Fit, Solver, Trend};
use crate::geo::Chart;
use crate::kernel::Kind;
use crate::profile::Family;
use crate::scalar::Real;

pub struct Settings {
    pub kind: Kind,
    pub profile: Option<String>,
    pub support: Option<String>,
    pub k: Option<String>,
    pub epsilon: Option<String>,
    pub smoothing: Option<String>,
    pub balance: Option<String>,
    pub trend: Trend,
    pub solver: Solver,
    pub adapt: Option<bool>,
    pub drop_outliers: bool,
    pub cross_validate: bool,
    /// Keeps to the solvers that give standard deviations.
    pub needs_std: bool,
    /// It is there if the positions are degrees.
    pub globe: Option<Globe>,
}

pub struct Globe {
    /// In metres.
    pub radius: Option<String>,
    /// Whether to fit on the sphere even where a map would serve.
    pub is_sphere: bool,
}

/// The text of a profile with the support that `--support` gives it, if any.
pub fn with_support(profile: &str, support: Option<&str>) -> Outcome<String> {
    let Some(support) = support else { return Ok(profile.to_owned()) };
    match Some(profile)
        .filter(|text| !text.is_empty())
        .map(str::parse::<Family<Rational>>)
        .transpose()?
    {
        Some(Family::Formula(formula)) if formula.support().is_some() => {
            bad_input("the formula has a support in its text, and another from --support: give one")
        }
        Some(Family::Formula(formula)) => {
            Ok(format!("formula:{}", formula.with_support(exact("--support", support)?)?))
        }
        _ => bad_input(
            "--support ends a formula: give it with --profile formula:TEXT, or set the width with --epsilon",
        ),
    }
}

impl Settings {
    /// The chart for data at these points, if they are degrees. Only then are they looked at.
    pub(super) fn chart<T: Real>(
        &self,
        points: &mut dyn Iterator<Item = [T; 2]>,
    ) -> Outcome<Option<Chart<T>>> {
        let Some(Globe { radius, is_sphere }) = &self.globe else { return Ok(None) };
        let mut chart = Chart::around(points)?;
        if let Some(text) = radius {
            chart = chart.with_radius(number("--radius", text)?)?;
        }
        Ok(Some(if *is_sphere { chart.on_sphere() } else { chart }))
    }

    pub(super) fn builder<T: Real, const D: usize>(&self) -> Outcome<Fit<T, D>> {
        let mut fit = Fit::auto(self.kind)
            .trend(self.trend)
            .solver(self.solver)
            .drop_outliers(self.drop_outliers)
            .for_uncertainty(self.needs_std);
        if self.cross_validate {
            fit = fit.cross_validate(true);
        }
        if let Some(adapt) = self.adapt {
            fit = fit.adapt(adapt);
        }
        if self.profile.is_some() || self.support.is_some() {
            let profile =
                with_support(self.profile.as_deref().unwrap_or_default(), self.support.as_deref())?;
            fit = fit.profile(profile.parse()?);
        }
        type Setter<T, const D: usize> = fn(Fit<T, D>, T) -> Fit<T, D>;
        let numbers: [(_, _, Setter<T, D>); 4] = [
            ("--k", &self.k, Fit::k),
            ("--epsilon", &self.epsilon, Fit::epsilon),
            ("--smoothing", &self.smoothing, Fit::smoothing),
            ("--balance", &self.balance, Fit::balance),
        ];
        for (flag, text, set) in numbers {
            if let Some(text) = text {
                fit = set(fit, number(flag, text)?);
            }
        }
        Ok(fit)
    }
}
