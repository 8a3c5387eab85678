//! Priors and their solutions, behind an interface of `f64` and text.
//!
//! Only Python calls this. Its entry points are `#[inline]`, so that no other program has to compile
//! collocation in every precision.

use std::io::Write;
use std::path::Path;

use clap::Args;

use super::failure::{Outcome, UserError, bad_input};
use super::numbers::{number, other_dimension};
use super::settings::with_support;
use crate::collocation::{Posterior, Prior};
use crate::error::Result;
use crate::functional::{Conditions, Functional, Partial};
use crate::io::ModelFile;
use crate::kernel::{Kernel, Kind};
use crate::precision::{Job, Precision};
use crate::profile::{Family, with_profile};
use crate::scalar::Real;
use crate::solve::{Report, Solver};

/// The keywords of Python's `Prior`.
#[derive(Clone, Debug, Args)]
pub struct PriorOptions {
    #[arg(long)]
    dimension: usize,
    #[arg(long)]
    kind: Kind,
    #[arg(long)]
    profile: Option<String>,
    #[arg(long)]
    support: Option<String>,
    #[arg(long)]
    k: String,
    #[arg(long)]
    epsilon: String,
    #[arg(long)]
    degree: Option<usize>,
    #[arg(long)]
    speed: Option<String>,
    #[arg(long)]
    smoothing: String,
    #[arg(long)]
    solver: Solver,
    #[arg(long)]
    precision: Precision,
    /// For each companion: its profile, its `ε`, its variance, and the degree of its trend if it has one.
    #[arg(skip)]
    pub companions: Vec<(String, String, String, Option<usize>)>,
}

/// What can be asked of a solution, for each of some functionals.
#[derive(Clone, Copy)]
pub enum Measure {
    Value,
    Deviation,
    /// A row of the cardinal functions.
    Cardinal,
    /// One number for all the functionals.
    Lebesgue,
}

pub trait Solved: Send + Sync {
    fn measure(&self, measure: Measure, functionals: &[Functional<f64>]) -> Outcome<Vec<f64>>;
    fn coefficients(&self) -> Vec<f64>;
    fn native_norm(&self) -> f64;
    fn report(&self) -> &Report;
    fn save(&self, out: &mut dyn Write) -> Outcome;
}

/// The same functionals in another scalar.
pub fn widened<T: Real>(functionals: &[Functional<f64>]) -> Vec<Functional<T>> {
    let term = |(weight, partial): &(f64, Partial<f64>)| {
        let point = partial.point().iter().map(|&x| T::from(x)).collect();
        (T::from(*weight), Partial { derivative: partial.derivative.clone(), point })
    };
    functionals.iter().map(|own| own.terms().iter().map(term).collect()).collect()
}

fn narrowed<T: Real>(numbers: &[T]) -> Vec<f64> {
    numbers.iter().map(|x| x.to_f64()).collect()
}

impl<T: Real, const D: usize> Solved for Posterior<T, D> {
    fn measure(&self, measure: Measure, functionals: &[Functional<f64>]) -> Outcome<Vec<f64>> {
        let functionals = &widened(functionals);
        Ok(match measure {
            Measure::Value => narrowed(&self.values(functionals)?),
            Measure::Deviation => narrowed(&self.std(functionals)?),
            Measure::Cardinal => {
                narrowed(self.cardinal_functions(functionals)?.transpose().as_slice())
            }
            Measure::Lebesgue => vec![self.lebesgue_constant(functionals)?.to_f64()],
        })
    }

    fn coefficients(&self) -> Vec<f64> {
        narrowed(self.coefficients())
    }

    fn native_norm(&self) -> f64 {
        self.native_norm().to_f64()
    }

    fn report(&self) -> &Report {
        self.report()
    }

    fn save(&self, out: &mut dyn Write) -> Outcome {
        Ok(self.write(out)?)
    }
}

impl PriorOptions {
    #[inline]
    pub fn condition(&self, conditions: &Conditions<f64>) -> Outcome<Box<dyn Solved>> {
        self.precision.run(Conditioning(self, conditions))
    }

    /// The rows of at most `count` greedy picks, and the power function of each.
    #[inline]
    pub fn greedy(
        &self,
        candidates: &Conditions<f64>,
        count: usize,
        by_residual: bool,
    ) -> Outcome<(Vec<usize>, Vec<f64>)> {
        self.precision.run(Picking(Conditioning(self, candidates), count, by_residual))
    }

    fn prior<T: Real, const D: usize>(&self) -> Outcome<Prior<T, D>> {
        let mut prior = match &self.profile {
            Some(profile) => {
                let family = with_support(profile, self.support.as_deref())?.parse()?;
                Prior::new(Kernel::from_family(
                    self.kind,
                    family,
                    number("--epsilon", &self.epsilon)?,
                    number::<T>("--k", &self.k)?,
                )?)
            }
            None if self.degree.is_some() => {
                return bad_input("`degree` is that of the vector field: give `profile` too");
            }
            None => Prior::empty(),
        };
        prior = self.degree.into_iter().fold(prior, Prior::with_polynomials);
        for (n, (profile, epsilon, variance, degree)) in self.companions.iter().enumerate() {
            let (family, variance): (Family<T>, T) =
                (profile.parse()?, number("`variance`", variance)?);
            prior = with_profile!(family, number("--epsilon", epsilon)?, |profile| prior
                .with_companion(profile, variance))?;
            prior = degree
                .iter()
                .fold(prior, |prior, &degree| prior.with_companion_polynomials(n, degree));
        }
        if let Some(speed) = &self.speed {
            prior = prior.with_time(number("`speed`", speed)?)?;
        }
        Ok(prior.smoothing(number("--smoothing", &self.smoothing)?).solver(self.solver))
    }
}

struct Conditioning<'a>(&'a PriorOptions, &'a Conditions<f64>);

impl Conditioning<'_> {
    fn conditions<T: Real>(&self) -> Conditions<T> {
        let Conditions { functionals, values, deviations } = self.1;
        let [values, deviations] =
            [values, deviations].map(|own| own.iter().map(|&x| T::from(x)).collect());
        Conditions { functionals: widened(functionals), values, deviations }
    }
}

impl Job for Conditioning<'_> {
    type Output = Outcome<Box<dyn Solved>>;

    fn run<T: Real>(self) -> Self::Output {
        match self.0.dimension {
            2 => Ok(Box::new(self.0.prior::<T, 2>()?.condition(&self.conditions())?)),
            3 => Ok(Box::new(self.0.prior::<T, 3>()?.condition(&self.conditions())?)),
            other => other_dimension(other),
        }
    }
}

struct Picking<'a>(Conditioning<'a>, usize, bool);

impl Job for Picking<'_> {
    type Output = Outcome<(Vec<usize>, Vec<f64>)>;

    fn run<T: Real>(self) -> Self::Output {
        let Self(task, count, by_residual) = self;
        let greedy = match task.0.dimension {
            2 => task.0.prior::<T, 2>()?.greedy(&task.conditions())?,
            3 => task.0.prior::<T, 3>()?.greedy(&task.conditions())?,
            other => return other_dimension(other),
        };
        let picks = if by_residual { greedy.by_residual() } else { greedy }.take(count);
        Ok(picks
            .map(|pick| pick.map(|pick| (pick.row, pick.power.to_f64())))
            .collect::<Result<_>>()?)
    }
}

/// Decodes a solution that was read from `path`.
#[inline]
pub fn open(file: &ModelFile, path: &Path) -> Outcome<Box<dyn Solved>> {
    struct OpeningPosterior<'a>(&'a ModelFile, &'a Path);

    impl Job for OpeningPosterior<'_> {
        type Output = Outcome<Box<dyn Solved>>;

        fn run<T: Real>(self) -> Self::Output {
            let failure = |error| UserError::in_model(self.1, &error);
            match self.0.dimension() {
                2 => Ok(Box::new(self.0.decode_posterior::<T, 2>().map_err(failure)?)),
                3 => Ok(Box::new(self.0.decode_posterior::<T, 3>().map_err(failure)?)),
                other => other_dimension(other),
            }
        }
    }
    Precision::at_least(file.bits())
        .map_err(|cause| UserError::in_file(path, cause))?
        .run(OpeningPosterior(file, path))
}
