//! From a field and a list of outputs to a row of numbers for each target.

use std::sync::OnceLock;

use super::failure::{Outcome, UserError};
use super::fitted::{Deviations, Fitted};
use super::output::Output;
use super::quantity::Quantity;
use super::tracing::TraceOptions;
use crate::error::{Error, Result};
use crate::field::Request;
use crate::functional::{Functional, Scalar};
use crate::kernel::Kind;
use crate::linalg::norm;
use crate::scalar::{Real, Tools};

/// What standard deviations need. It costs another fit, and so is kept between calls.
pub type Prepared<T, const U: usize> = OnceLock<Box<dyn Deviations<T, U>>>;

/// The counts of the targets at which a result needs care.
#[derive(Clone, Copy, Default)]
pub struct Doubts {
    on_kinks: usize,
    beyond: usize,
    escaped: usize,
}

impl Doubts {
    pub fn add(&mut self, other: Self) {
        self.on_kinks += other.on_kinks;
        self.beyond += other.beyond;
        self.escaped += other.escaped;
    }

    /// Those of the values alone.
    pub fn at<T, const U: usize>(field: &dyn Fitted<T, U>, points: &[[T; U]]) -> Result<Self> {
        let holds =
            if field.kind() == Kind::Harmonic { field.holds_at(points)? } else { Vec::new() };
        Ok(Self { beyond: holds.iter().filter(|&&own| !own).count(), ..Self::default() })
    }

    pub fn warnings(self) -> Vec<String> {
        let kinks = "lie on sites, where this rough kernel has a kink; their derivatives are the \
                     limits of central differences. For a differentiable field use --profile matern:1.5 --k 1, or smoother";
        let beyond = "lie beyond the region in which the harmonic model holds, among or behind its sources, so \
                      their values mean nothing. Keep to the region of the data, or give --sources if all sources lie on one side";
        let escaped = "have no FTLE, because their paths leave the data or end at a wall. A shorter --duration keeps more";
        let all = [(self.on_kinks, kinks), (self.beyond, beyond), (self.escaped, escaped)]
            .into_iter()
            .filter(|own| own.0 > 0);
        all.map(|(count, text)| format!("{count} targets {text}")).collect()
    }
}

/// The acceleration, the pressure or its deviation at each point.
fn of_dynamics<T: Real, const U: usize>(
    field: &dyn Fitted<T, U>,
    output: Output,
    points: &[[T; U]],
) -> Result<Vec<T>> {
    let (dynamics, points) =
        (field.dynamics()?, Vec::from_iter(points.iter().map(|x| x.map(T::to_f64))));
    let found = match output.quantity {
        Quantity::Pressure => dynamics.pressures(&points, output.is_deviation),
        _ => dynamics.accelerations(&points),
    };
    Ok(found?.into_iter().map(T::from).collect())
}

pub struct Evaluator<'a, T, const U: usize> {
    field: &'a dyn Fitted<T, U>,
    outputs: &'a [Output],
    prepared: &'a Prepared<T, U>,
    /// Those of the [`Measures`](super::Measures).
    factors: [T; 2],
    duration: Option<&'a str>,
}

impl<'a, T: Real, const U: usize> Evaluator<'a, T, U> {
    pub fn new(
        field: &'a dyn Fitted<T, U>,
        outputs: &'a [Output],
        prepared: &'a Prepared<T, U>,
    ) -> Self {
        Self {
            field,
            outputs,
            prepared,
            factors: field.coordinates().units().factors(),
            duration: None,
        }
    }

    /// Sets that of the FTLE.
    pub fn with_duration(self, duration: Option<&'a str>) -> Self {
        Self { duration, ..self }
    }

    /// The numbers in a row.
    pub fn width(&self) -> usize {
        self.outputs.iter().map(|output| output.width(U)).sum()
    }

    /// The targets that are best passed at once. Standard deviations and plain sums are slow, and progress should move.
    pub fn batch(&self) -> usize {
        let is_slow = |own: &Output| own.needs_deviations() || own.quantity == Quantity::Hessian;
        if self.outputs.iter().any(is_slow) { 1 << 12 } else { 1 << 16 }
    }

    fn deviations(&self) -> Result<&'a dyn Deviations<T, U>> {
        Ok(&**match self.prepared.get() {
            Some(ready) => ready,
            None => self.field.deviations().map(|new| self.prepared.get_or_init(|| new))?,
        })
    }

    /// The standard deviation of each functional.
    pub fn deviations_of(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        self.deviations()?.of(functionals)
    }

    /// The rows one after another, and the doubts about them. A row within a body is NaN. `noun` is what a message calls a point.
    pub fn rows(&self, points: &[[T; U]], noun: &str) -> Outcome<(Vec<T>, Doubts)> {
        let mut exponents = Vec::new();
        if self.outputs.iter().any(|own| own.quantity == Quantity::Ftle) {
            let clock = self.field.clock();
            let seconds =
                T::from(clock.time.as_ref().and_then(crate::io::Time::seconds).unwrap_or(1.0));
            let found = self
                .field
                .ftle(&TraceOptions::for_exponents(self.duration)?.trace(&clock)?, points)?;
            exponents.extend(
                found.into_iter().map(|own| own.map_or(f64::NAN.into(), |own| own / seconds)),
            );
        }
        let place = |at: crate::Place| format!("the {noun} {:?}", points[at.row].map(T::to_f64));
        self.rows_with(points, &exponents).map_err(|error| UserError::located(error, &place))
    }

    fn rows_with(&self, points: &[[T; U]], exponents: &[T]) -> Result<(Vec<T>, Doubts)> {
        let values = self.outputs.iter().filter(|own| !own.is_deviation);
        let request =
            values.clone().fold(Request::new(), |request, own| own.quantity.add_to(request));
        let samples = self.field.evaluate(points, request)?;
        let spreads = match values.clone().any(Output::needs_deviations) {
            true => self.deviations()?.spreads(points)?,
            false => Vec::new(),
        };
        // What the samples do not hold comes from functionals, or from the dynamics.
        let lists = self.outputs.iter().map(|&own| match own.quantity {
            Quantity::Acceleration | Quantity::Pressure => {
                of_dynamics(self.field, own, points).map(Some)
            }
            Quantity::Ftle => Ok(Some(exponents.to_vec())),
            _ => (own.is_deviation || own.quantity == Quantity::Hessian)
                .then(|| self.of_functionals(own, points))
                .transpose(),
        });
        let lists = lists.collect::<Result<Vec<_>>>()?;

        let mut rows = Vec::with_capacity(points.len() * self.width());
        for (n, sample) in samples.iter().enumerate() {
            for (output, list) in self.outputs.iter().zip(&lists) {
                match list {
                    Some(list) => rows.extend(
                        &list[n * (list.len() / points.len())..][..list.len() / points.len()],
                    ),
                    None => output.quantity.push(
                        (&points[n], sample),
                        spreads.get(n),
                        self.factors,
                        &mut rows,
                    ),
                }
            }
        }
        if self.field.has_bodies() {
            let all = rows.chunks_mut(self.width()).zip(self.field.holds_at(points)?);
            all.filter(|own| !own.1).for_each(|own| own.0.fill(f64::NAN.into()));
        }
        let on_kinks =
            samples.iter().filter(|sample| sample.is_kink() && sample.jacobian().is_some()).count();
        let escaped = exponents.iter().filter(|own| !own.is_finite()).count();
        Ok((rows, Doubts { on_kinks, escaped, ..Doubts::at(self.field, points)? }))
    }

    fn of_functionals(
        &self,
        Output { quantity, is_deviation }: Output,
        points: &[[T; U]],
    ) -> Result<Vec<T>> {
        let normal = self
            .field
            .coordinates()
            .section
            .map_or([T::zero(); U], |own| std::array::from_fn(|axis| own.normal[axis]));
        let expressions = quantity.expressions(self.factors[0], [&normal; 2]);
        // A potential has no natural zero, so only its differences are known.
        let is_potential =
            matches!(quantity.in_plain_units(), Quantity::Stream | Quantity::Potential);
        let zero = is_potential.then(|| self.middle());
        let at = |x: &[T; U]| {
            if quantity == Quantity::Flux {
                return vec![quantity.expressions(self.factors[0], [x, &normal])[0].at(x)];
            }
            let base = |own: &Scalar<T, U>| zero.map_or_else(Functional::default, |y| own.at(&y));
            Vec::from_iter(expressions.iter().map(|own| own.at(x) - base(own)))
        };
        let functionals = Vec::from_iter(points.iter().flat_map(at));
        let found = if is_deviation {
            self.deviations_of(&functionals)
        } else {
            self.field.apply(&functionals)
        };
        found.map_err(|error| match error {
            Error::InvalidRow { place, problem } => {
                Error::InvalidRow { place: place.input.at(place.row / expressions.len()), problem }
            }
            other => other,
        })
    }

    /// The site that is nearest to the middle of the data's box.
    fn middle(&self) -> [T; U] {
        let [low, high] = self.field.extent();
        let away = |x: &[T; U]| {
            norm(&std::array::from_fn::<_, U, _>(|a| x[a] - low[a].half() - high[a].half()))
        };
        self.field.sites().into_iter().min_by(|a, b| away(a).order(&away(b))).unwrap_or(low)
    }
}
