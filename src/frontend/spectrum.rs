//! The spectrum of an interpolation matrix, estimated or proved, as a JSON document.

use std::fmt::Display;
use std::path::PathBuf;
use std::str::FromStr;

use clap::Args;
use serde_json::{Value, json};

use super::failure::{ErrorCause, Outcome, UserError};
use super::numbers::{around, exact, number, other_dimension, precision_name, vectors};
use super::settings::with_support;
use crate::analysis::{self, ExactKernel, Rational, Smallest, Spectrum, Verdict};
use crate::error::Error;
use crate::kernel::{Definiteness, Kernel, Kind};
use crate::precision::{Job, Precision};
use crate::profile::Family;
use crate::scalar::Real;
use crate::solve::Warning;

/// The lowest and the highest precision to try: the same, or for `auto` all that there are.
#[derive(Clone, Copy, Debug)]
pub struct Climb(Precision, Precision);

impl FromStr for Climb {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        if text == "auto" {
            return Ok(Self(Precision::F64, Precision::HIGHEST));
        }
        text.parse().map(|precision| Self(precision, precision))
    }
}

#[derive(Clone, Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Question {
    /// div, curl or full
    #[arg(long, default_value_t)]
    pub kind: Kind,
    /// matern:ORDER, wendland:D,L, askey:MU[,A], gaussian, imq:EXPONENT or formula:TEXT, a function of r
    #[arg(long, default_value = "matern:2.5")]
    pub profile: String,
    /// The r from which a formula is zero
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub support: Option<String>,
    /// The order of the walk in the kernel
    #[arg(long, default_value = "1")]
    pub k: String,
    /// The shape parameter [default: 1 over the longest side of the points' box]
    #[arg(long)]
    pub epsilon: Option<String>,
    /// f64, dd, bits up to 1024, or auto to climb until the verdict is resolved
    #[arg(long, default_value = "f64")]
    pub precision: Climb,
    /// Find the smallest eigenvalue and the verdict alone, which is quicker
    #[arg(long, conflicts_with = "eigenvalues")]
    pub smallest: bool,
    /// Add every eigenvalue
    #[arg(long)]
    pub eigenvalues: bool,
    /// Add a vector c for which c'Ac is negative, if the matrix is indefinite
    #[arg(long)]
    pub witness: bool,
    /// Prove the verdict and enclose the smallest eigenvalue, raising the precision as far as needed
    #[arg(long, conflicts_with = "eigenvalues")]
    pub prove: bool,
    /// Prove, and write the evidence to this file
    #[arg(long, value_name = "FILE", conflicts_with = "eigenvalues")]
    pub certificate: Option<PathBuf>,
}

/// Points whose coordinates have not been rounded yet. Each list holds them row after row.
pub trait Sites {
    fn dimension(&self) -> usize;
    fn rounded<T: Real>(&self) -> Outcome<Vec<T>>;
    fn exact(&self) -> Outcome<Vec<Rational>>;
    /// Where a row is from, in words.
    fn origin(&self, row: usize) -> String;
}

pub struct Answer {
    pub verdict: Verdict,
    pub document: Value,
    pub certificate: Option<Box<dyn Display + Send>>,
}

impl Question {
    pub fn proves(&self) -> bool {
        self.prove || self.certificate.is_some()
    }

    pub fn answer(&self, sites: &impl Sites) -> Outcome<Answer> {
        let args = &Self {
            profile: with_support(&self.profile, self.support.as_deref())?,
            ..self.clone()
        };
        let request = SpectrumJob { args, points: sites };
        match sites.dimension() {
            2 if self.proves() => request.prove::<2>(),
            3 if self.proves() => request.prove::<3>(),
            _ => request.estimate(),
        }
    }

    pub fn warnings(&self, answer: &Answer) -> Vec<String> {
        let is_formula = matches!(self.profile.parse(), Ok(Family::<Rational>::Formula(_)));
        let unpromised = answer.document["definiteness_promised"] == false && !is_formula;
        let doubt = match (self.proves(), cfg!(feature = "mp")) {
            (false, _) => {
                "lambda_min is within the rounding of zero, and may be noise: raise --precision"
            }
            (true, true) => {
                "nothing is proved but the enclosure: an eigenvalue is too near zero for 1024 bits"
            }
            (true, false) => {
                "nothing is proved but the enclosure: an eigenvalue is too near zero for dd; the feature `mp` goes on to 1024 bits"
            }
        };
        let unpromised = unpromised.then(|| Warning::NotPromisedDefinite.to_string());
        let unresolved = (answer.verdict == Verdict::Unresolved).then(|| doubt.to_owned());
        unpromised.into_iter().chain(unresolved).collect()
    }
}

struct SpectrumJob<'a, S> {
    args: &'a Question,
    points: &'a S,
}

impl<S> Clone for SpectrumJob<'_, S> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<S: Sites> SpectrumJob<'_, S> {
    fn estimate(self) -> Outcome<Answer> {
        let Question { kind, ref profile, ref k, precision: Climb(lowest, highest), .. } =
            *self.args;
        // The text decides whether a built-in kernel exists, so that every precision agrees.
        if !matches!(profile.parse()?, Family::<Rational>::Formula(_))
            && let Err(error @ Error::NoSuchKernel { .. }) =
                ExactKernel::<2>::parse(kind, profile, "1", k)
        {
            return Err(error.into());
        }
        // Sites that coincide in one precision may differ in the next, and a number may come into range.
        let is_settled = |outcome: &Outcome<Answer>| match outcome {
            Ok(answer) => answer.verdict != Verdict::Unresolved,
            Err(failure) => failure.cause == ErrorCause::Memory,
        };
        lowest.climb(highest, self, is_settled).1
    }

    fn prove<const D: usize>(self) -> Outcome<Answer> {
        let (args, numbers) = (self.args, self.points.exact()?);
        let sites = numbers.as_chunks::<D>().0;
        let epsilon = match &args.epsilon {
            Some(text) => exact("--epsilon", text)?,
            None => default_epsilon(sites),
        };
        let [epsilon, k] = [epsilon, exact("--k", &args.k)?].map(|x| x.to_string());
        let kernel = ExactKernel::parse(args.kind, &args.profile, &epsilon, &k)?;

        let proof = analysis::prove_within(&kernel, sites, args.precision.0..=Precision::HIGHEST)
            .map_err(|error| self.located(error))?;
        let texts = |numbers: &[Rational]| Vec::from_iter(numbers.iter().map(Rational::to_string));
        let estimates = proof.estimates.as_ref();
        let others = estimates.filter(|_| !args.smallest);
        let mut document = json!({
            "verdict": proof.verdict.to_string(),
            "proved": proof.is_proved(),
            "enclosure": proof.enclosure.as_ref().map(|ends| texts(ends)),
            "lambda_min": estimates.map(|found| &found.lambda_min),
            "lambda_max": others.map(|found| &found.lambda_max),
            "negative": proof.negative,
            "condition": others.map(|found| &found.condition),
            "rounding": estimates.map(|found| &found.rounding),
            "definiteness_promised": kernel.definiteness() == Definiteness::Promised,
            "sites": sites.len(), "dimension": D,
            "kind": args.kind.to_string(), "profile": args.profile, "k": k,
            "epsilon": epsilon, "precision": proof.precision.to_string(),
        });
        if args.witness {
            document["witness"] =
                json!(proof.witness.as_ref().map(|c| Vec::from_iter(c.iter().map(|c| texts(c)))));
        }
        Ok(Answer {
            verdict: proof.verdict,
            document,
            certificate: proof.certificate().map(|own| Box::new(own.clone()) as _),
        })
    }

    fn located(&self, error: Error) -> UserError {
        UserError::located(error, &|place| self.points.origin(place.row))
    }
}

/// 1 over the longest side of the sites' box, cut to a decimal number that the output can state.
fn default_epsilon<const D: usize>(sites: &[[Rational; D]]) -> Rational {
    let side = |axis: usize| {
        let coordinates = || sites.iter().map(|x| &x[axis]);
        Some(coordinates().max()? - coordinates().min()?)
    };
    let inverse = (0..D).filter_map(side).max().and_then(|longest| longest.recip());
    inverse.map_or(1.into(), |inverse| inverse.rounded_down(f64::DIGITS + 2))
}

impl<S: Sites> Job for SpectrumJob<'_, S> {
    type Output = Outcome<Answer>;

    fn run<T: Real>(self) -> Self::Output {
        match self.points.dimension() {
            2 => self.estimate_in::<T, 2>(),
            3 => self.estimate_in::<T, 3>(),
            dimension => other_dimension(dimension),
        }
    }
}

impl<S: Sites> SpectrumJob<'_, S> {
    fn estimate_in<T: Real, const D: usize>(self) -> Outcome<Answer> {
        let (args, numbers) = (self.args, self.points.rounded::<T>()?);
        let sites = vectors::<T, D>(&numbers);
        let [low, high] = around(sites);
        let longest = (0..D).map(|axis| high[axis] - low[axis]).fold(T::zero(), T::max);
        let epsilon = match &args.epsilon {
            Some(text) => number("--epsilon", text)?,
            None if longest.is_zero() => T::one(),
            None => T::one() / longest,
        };
        let kernel = Kernel::from_family(
            args.kind,
            args.profile.parse()?,
            epsilon,
            number::<T>("--k", &args.k)?,
        )?;

        let (found, others) = if args.smallest {
            (analysis::smallest_eigenvalue(kernel.clone(), sites), None)
        } else {
            let Spectrum {
                lambda_min,
                rounding,
                verdict,
                witness,
                lambda_max,
                negative,
                condition,
            } = analysis::spectrum(kernel.clone(), sites).map_err(|error| self.located(error))?;
            (
                Ok(Smallest { lambda_min, rounding, verdict, witness }),
                Some((lambda_max, negative, condition)),
            )
        };
        let found = found.map_err(|error| self.located(error))?;
        let mut document = json!({
            "verdict": found.verdict.to_string(),
            "proved": false,
            "enclosure": null,
            "lambda_min": found.lambda_min.to_decimal(),
            "lambda_max": others.map(|others| others.0.to_decimal()),
            "negative": others.and_then(|others| others.1),
            "condition": others.and_then(|others| others.2).map(T::to_decimal),
            "rounding": found.rounding.to_decimal(),
            "definiteness_promised": kernel.definiteness_in(D) == Definiteness::Promised,
            "sites": sites.len(), "dimension": D,
            "kind": args.kind.to_string(), "profile": args.profile, "k": kernel.k().to_decimal(),
            "epsilon": epsilon.to_decimal(), "precision": precision_name::<T>(),
        });
        if args.witness {
            let texts = |vector: &[T]| vector.iter().map(|x| x.to_decimal()).collect::<Vec<_>>();
            document["witness"] = json!(
                found.witness.map(|c| c.iter().map(|c| texts(c.as_slice())).collect::<Vec<_>>())
            );
        }
        if args.eigenvalues {
            document["eigenvalues"] =
                analysis::eigenvalues(kernel, sites)?.into_iter().map(T::to_decimal).collect();
        }
        Ok(Answer { verdict: found.verdict, document, certificate: None })
    }
}
