//! From the user's options to a fit. What they leave out is chosen from the data.

use clap::Args;
use nalgebra::SVector;

use super::failure::{Outcome, bad_input};
use super::numbers::{exact, number};
use super::options::{ModelOptions, Richness};
use super::output::{FieldName, Output};
use crate::exact::Rational;
use crate::fit::Fit;
use crate::geo::Chart;
use crate::kernel::Kind;
use crate::profile::Family;
use crate::scalar::Real;
use crate::solve::Solver;

/// All the options that a fit depends on.
#[derive(Args)]
pub struct Settings {
    #[command(flatten)]
    pub model: ModelOptions,
    /// Whether the positions are degrees.
    #[arg(long)]
    pub lonlat: bool,
    #[arg(long)]
    pub axisymmetric: bool,
    #[arg(long)]
    pub stereo: bool,
    /// What will be asked of the field.
    #[arg(long)]
    pub fields: Vec<FieldName>,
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
        if !self.lonlat {
            return Ok(None);
        }
        let mut chart = Chart::around(points)?;
        if let Some(text) = &self.model.radius {
            chart = chart.with_radius(number("--radius", text)?)?;
        }
        if !self.model.body.is_empty() || !self.model.coast.is_empty() {
            let refusal = "--body and --coast take a region of at most 240° of longitude and up to 80° of latitude, and no --sphere: \
                           fit a part of the data";
            return chart
                .on_map()
                .filter(|_| !self.model.sphere)
                .map_or_else(|| bad_input(refusal), |own| Ok(Some(own)));
        }
        Ok(Some(if self.model.sphere { chart.on_sphere() } else { chart }))
    }

    /// Whether the noise is left to the fit, so that the overlap in a file's header counts.
    pub(super) fn heeds_header(&self) -> bool {
        self.model.smoothing.is_none()
            && self.model.solver != Solver::Sparse
            && !self.model.solver.is_local()
    }

    /// The fit in the setting that the options name.
    fn placed<T: Real, const D: usize>(&self) -> Outcome<Fit<T, D>> {
        let Self {
            model: ModelOptions { kind, period, sources, .. },
            lonlat,
            axisymmetric,
            stereo,
            ..
        } = self;
        let flags = [
            ("--lonlat", *lonlat),
            ("--axisymmetric", *axisymmetric),
            ("--stereo", *stereo),
            ("--period", period.is_some()),
        ];
        if let [(first, _), (second, _), ..] =
            Vec::from_iter(flags.into_iter().filter(|own| own.1))[..]
        {
            return bad_input(format_args!(
                "{first} and {second} do not go together: give one of them"
            ));
        }
        if *kind == Kind::Harmonic && (*lonlat || *stereo || period.is_some()) {
            return bad_input(
                "--kind harmonic takes no --lonlat, --period or --stereo; for three components on a plane give --sources",
            );
        }
        if *stereo && D == 2 {
            return bad_input(
                "--stereo takes three components, and the data have two: choose them with --columns, or leave it out",
            );
        }
        let vector = |flag: &str, text: &str, usage: &str| {
            let numbers =
                text.split(',').map(|part| number::<T>(flag, part)).collect::<Outcome<Vec<_>>>();
            match numbers {
                Ok(numbers) if numbers.len() == D => Ok(SVector::<T, D>::from_vec(numbers)),
                _ => bad_input(format_args!(
                    "{flag} takes {usage}with a number for each of the {D} axes, and got {text:?}"
                )),
            }
        };
        let mut fit = Fit::auto(*kind).axisymmetric(*axisymmetric).stereo(*stereo);
        if let Some(text) = period {
            fit = fit.periodic(vector("--period", text, "a list ")?);
        }
        if let Some(text) = sources {
            let upwards = SVector::<T, D>::from_fn(|axis, _| T::from(i32::from(axis + 1 == D)));
            fit = fit.sources_towards(match text.to_lowercase().as_str() {
                _ if *kind != Kind::Harmonic => {
                    return bad_input(
                        "--sources is for a field in a vacuum: give --kind harmonic too",
                    );
                }
                "below" => -upwards,
                "above" => upwards,
                _ => vector("--sources", text, "below, above, or a direction ")?,
            });
        }
        Ok(fit)
    }

    pub(super) fn builder<T: Real, const D: usize>(&self) -> Outcome<Fit<T, D>> {
        let (model, outputs) = (&self.model, Output::all_of(&self.fields, self.model.kind));
        let derivatives = outputs.iter().map(Output::derivatives).max().unwrap_or(0);
        if self.lonlat && derivatives > 1 {
            return bad_input(
                "--fields hessian is not for --lonlat: project the data onto a plane, and fit them there",
            );
        }
        let mut fit = self
            .placed()?
            .solver(model.solver)
            .drop_outliers(model.drop_outliers)
            .for_uncertainty(outputs.iter().any(Output::needs_deviations))
            .for_derivatives(derivatives);
        fit = model.trend.into_iter().fold(fit, Fit::trend);
        if model.cross_validate {
            fit = fit.cross_validate(true);
        }
        if let Some(richness) = model.model {
            fit = fit.adapt(richness == Richness::Adaptive);
        }
        if model.profile.is_some() || model.support.is_some() {
            let profile = with_support(
                model.profile.as_deref().unwrap_or_default(),
                model.support.as_deref(),
            )?;
            fit = fit.profile(profile.parse()?);
        }
        type Setter<T, const D: usize> = fn(Fit<T, D>, T) -> Fit<T, D>;
        let numbers: [(_, _, Setter<T, D>); 4] = [
            ("--k", &model.k, Fit::k),
            ("--epsilon", &model.epsilon, Fit::epsilon),
            ("--smoothing", &model.smoothing, Fit::smoothing),
            ("--balance", &model.balance, Fit::balance),
        ];
        for (flag, text, set) in numbers {
            if let Some(text) = text {
                fit = set(fit, number(flag, text)?);
            }
        }
        Ok(fit)
    }
}
