//! A flow at one time, in the user's coordinates and units.

use std::io::Write;

use nalgebra::SVector;

use super::fitting::{Placed, TimeSpan};
use super::options::Scales;
use crate::collocation::Posterior;
use crate::error::{Error, Result};
use crate::field::{Request, Sample, Tabulated};
use crate::flow::{Instant, Motion};
use crate::frontend::bodies::SurfaceTable;
use crate::frontend::failure::{Outcome, bad_input};
use crate::frontend::fitted::{Deviations, Fitted, Query, View};
use crate::frontend::naming::AXES;
use crate::frontend::quantity::FieldCoordinates;
use crate::frontend::space::Spread;
use crate::frontend::summary::Summary;
use crate::frontend::tracing::Clock;
use crate::functional::{Functional, field};
use crate::io::{Model, Samples};
use crate::kernel::{Kind, SurfacePoint};
use crate::solve::{ExpectedError, Report};
use crate::trace::{Swarm, Trace, Trajectory};

/// The momentum equation does not close if the pressure leaves more than this share of its terms. Noisy PIV leaves about a tenth.
const UNCLOSED: f64 = 1.0 / 3.0;

/// What follows from the momentum equation.
pub trait Dynamics<const U: usize> {
    /// Their components one after another, in the unit of the values for each second.
    fn accelerations(&self, points: &[[f64; U]]) -> Result<Vec<f64>>;
    /// The pressures, or their standard deviations.
    fn pressures(&self, points: &[[f64; U]], are_deviations: bool) -> Result<Vec<f64>>;
    fn has_pressure(&self) -> bool;
    /// A row for each body, and any warnings.
    fn loads(&self) -> Outcome<(SurfaceTable, Vec<String>)>;
}

pub(super) struct FlowView<const D: usize, const U: usize> {
    instant: Instant<D>,
    whole: Placed<D, U>,
    /// The fit of the nearest frame, which knows the data and the bodies.
    nearest: Box<dyn Fitted<f64, U>>,
    closure: Option<f64>,
    /// Whether the momentum equation was to give the velocity, and could not be solved here.
    has_failed: bool,
}

impl<const D: usize, const U: usize> FlowView<D, U> {
    pub fn new(instant: Instant<D>, whole: Placed<D, U>) -> Result<Self> {
        let (Placed { header, space, .. }, has_equation) =
            (&whole, whole.flow().fluid.middle.has_equation());
        let (mut fit, is_solved) =
            (instant.nearest.velocity.clone(), instant.nearest.solved.is_some());
        fit.report.expected_error.take_if(|_| is_solved);
        let model =
            header.chart.iter().fold(Model::new(fit).with_names(&header.names), |model, &chart| {
                model.with_chart(chart, &header.standard_names)
            });
        let closure = header.has_pressure.then(|| instant.closure()).transpose()?;
        let has_failed = has_equation && !instant.nearest.has_equation();
        Ok(Self { nearest: View::boxed(model, space.clone()), instant, whole, closure, has_failed })
    }

    fn swarm(
        &self,
        trace: &Trace<f64>,
        seeds: &[[f64; U]],
        for_exponents: bool,
    ) -> Outcome<Swarm<f64, D>> {
        let (Placed { header, space, .. }, Clock { now, time }) = (&self.whole, self.clock());
        let (rate, times) = (self.coordinates().units().rate::<f64>(), self.whole.times());
        if times.len() > 1 && !trace.is_length {
            self.whole.check(now + trace.span).or_else(|beyond| {
                bad_input(format_args!(
                    "the paths would end too late or too soon: {}",
                    beyond.message
                ))
            })?;
            if super::options::is_counted(header.clock.as_ref(), rate.is_some(), times) {
                return bad_input(
                    "the frames are only counted, and paths need their interval: fit with --dt",
                );
            }
        }
        let unit = time.and_then(|own| own.seconds()).unwrap_or(1.0) * rate.unwrap_or(1.0);
        self.whole.flow().swarm(
            (trace, now, unit),
            space.chart(),
            &space.positions(seeds)?,
            for_exponents,
        )
    }

    /// The unit of the fit's pressure.
    fn pascals(&self) -> Result<f64> {
        let unwanted = Error::Unsupported {
            what: "this flow was not fitted for its pressure",
            remedy: "give --viscosity, which may be 0",
        };
        self.closure
            .map(|_| self.whole.header.density * Scales::of(&self.whole.header.names).speed.powi(2))
            .ok_or(unwanted)
    }
}

impl<const D: usize, const U: usize> Dynamics<U> for FlowView<D, U> {
    fn accelerations(&self, points: &[[f64; U]]) -> Result<Vec<f64>> {
        let (unit, all) = (
            Scales::of(&self.whole.header.names).time(),
            self.instant.accelerations(&self.whole.space.positions(points)?)?,
        );
        Ok(all.iter().flatten().map(|own| own / unit).collect())
    }

    fn pressures(&self, points: &[[f64; U]], are_deviations: bool) -> Result<Vec<f64>> {
        let (unit, points) = (self.pascals()?, self.whole.space.positions(points)?);
        let all = if are_deviations {
            self.instant.pressure_deviations(&points)
        } else {
            self.instant.pressures(&points)
        };
        Ok(all?.iter().map(|own| own * unit).collect())
    }

    fn has_pressure(&self) -> bool {
        self.closure.is_some()
    }

    fn loads(&self) -> Outcome<(SurfaceTable, Vec<String>)> {
        let length = Scales::of(&self.whole.header.names).length;
        let (newtons, loads) = (self.pascals()? * length.powi(D as i32 - 1), self.instant.loads()?);
        if loads.is_empty() {
            return bad_input("loads are for bodies, and this flow has none: fit it with --body");
        }
        let turns = if D == 2 { 2..3 } else { 0..3 };
        let mut names = Vec::from_iter(["time", "body"].map(String::from));
        names.extend(
            AXES[..D]
                .iter()
                .map(|axis| format!("f_{axis}"))
                .chain(AXES[turns.clone()].iter().map(|axis| format!("m_{axis}"))),
        );
        let mut numbers = Vec::new();
        for load in &loads {
            let skew = (load.leverage - load.leverage.transpose()) * (newtons * length);
            numbers.extend([self.instant.time, (load.body + 1) as f64]);
            numbers.extend(
                load.force
                    .iter()
                    .map(|own| own * newtons)
                    .chain(turns.clone().map(|axis| skew[((axis + 1) % 3, (axis + 2) % 3)])),
            );
        }
        let doubt = |body: usize| {
            format!(
                "the data do not reach all of body {}, so a part of its load is extrapolated: shorten its outline, or measure around it",
                body + 1
            )
        };
        Ok((
            SurfaceTable { names, numbers },
            loads.iter().filter(|own| !own.is_seen).map(|own| doubt(own.body)).collect(),
        ))
    }
}

/// The deviations of a solution of the equation, and those of the plain fit for the noise.
impl<const D: usize, const U: usize> Deviations<f64, U>
    for (Posterior<f64, D>, Box<dyn Deviations<f64, U>>)
{
    fn spreads(&self, targets: &[[f64; U]]) -> Result<Vec<Spread<f64, U>>> {
        let deviations =
            self.of(&Vec::from_iter(targets.iter().flat_map(|x| field::<f64, U>().at(x))))?;
        let all = self.1.spreads(targets)?.into_iter().zip(deviations.chunks(U));
        Ok(all
            .map(|(plain, own)| Spread { std: SVector::from_column_slice(own), ..plain })
            .collect())
    }

    fn of(&self, functionals: &[Functional<f64>]) -> Result<Vec<f64>> {
        self.0.std(&Motion::timed(&self.0, 0, functionals))
    }
}

impl<const D: usize, const U: usize> Fitted<f64, U> for FlowView<D, U> {
    fn kind(&self) -> Kind {
        self.nearest.kind()
    }

    fn report(&self) -> &Report {
        self.nearest.report()
    }

    fn summary(&self, _: Option<&Samples<f64>>) -> Summary {
        let mut lines = self.whole.header.notes.clone();
        lines.extend(self.has_failed.then(|| "warning: the momentum equation could not be solved at this time, so the velocity is that of the data alone".into()));
        lines.extend(self.closure.map(|own| {
            format!("momentum equation: it closes but for {:.1}% of its terms", 100.0 * own)
        }));
        lines.extend(self.closure.filter(|&own| own > UNCLOSED).map(|_| {
            "warning: the momentum equation does not close, so the pressure is not to be trusted. The data may be a plane of a 3D flow, too sparse or too \
             noisy, or not steady; or --dt, --viscosity or the units may be wrong".into()
        }));
        self.nearest.summary(None).of_flow(lines, self.closure)
    }

    fn coordinates(&self) -> FieldCoordinates<'_, f64> {
        self.nearest.coordinates()
    }

    fn sites(&self) -> Vec<[f64; U]> {
        self.nearest.sites()
    }

    fn holds_at(&self, targets: &[[f64; U]]) -> Result<Vec<bool>> {
        self.nearest.holds_at(targets)
    }

    fn walls(&self) -> Vec<[f64; U]> {
        self.nearest.walls()
    }

    fn has_bodies(&self) -> bool {
        self.nearest.has_bodies()
    }

    fn outlines(&self) -> Vec<Vec<[f64; U]>> {
        self.nearest.outlines()
    }

    fn surface(&self) -> Vec<SurfacePoint<U>> {
        self.nearest.surface()
    }

    fn extent(&self) -> [[f64; U]; 2] {
        self.coordinates().bounds(
            [0, U].map(|first| std::array::from_fn(|axis| self.whole.header.extent[first + axis])),
        )
    }

    fn values(&self, targets: &[[f64; U]]) -> Result<Vec<[f64; U]>> {
        Ok(self.evaluate(targets, Request::new())?.iter().map(|own| own.value().into()).collect())
    }

    fn evaluate(&self, targets: &[[f64; U]], request: Request) -> Result<Vec<Sample<f64, U>>> {
        let of = |motion: Motion<'_, D>, order: usize| match motion.fit(order) {
            Some(fit) => self.whole.space.evaluate(fit, targets, request),
            None => motion.solved_samples(order, targets, request),
        };
        self.instant.velocity(of, |Sample { jet: sum, .. }, weight, Sample { jet, .. }| {
            sum.div_free += jet.div_free * weight;
            sum.curl_free += jet.curl_free * weight;
            sum.jacobian += jet.jacobian * weight;
            sum.potential.stream += jet.potential.stream * weight;
            sum.potential.scalar += jet.potential.scalar * weight;
        })
    }

    fn apply(&self, functionals: &[Functional<f64>]) -> Result<Vec<f64>> {
        let functionals = self.whole.space.functionals(functionals)?;
        self.instant.velocity(
            |motion, order| motion.apply(order, &functionals),
            |sum, weight, own| *sum += own * weight,
        )
    }

    fn deviations(&self) -> Result<Box<dyn Deviations<f64, U>>> {
        let plain = self.nearest.deviations()?;
        Ok(match &self.instant.nearest.solved {
            Some(solved) => Box::new((solved.clone(), plain)),
            None => plain,
        })
    }

    fn gaps(&self, stated: Option<f64>) -> Result<(Query<f64, U, f64>, f64)> {
        self.nearest.gaps(stated)
    }

    fn ignorance(&self) -> Option<Query<f64, U, f64>> {
        self.nearest.ignorance()
    }

    fn expected_error(&self, targets: &[[f64; U]]) -> Result<ExpectedError> {
        /// So many targets stand for all, as each costs a solve.
        const SAMPLE: usize = 128;
        let plain = self.nearest.expected_error(targets)?;
        let Some(solved) = &self.instant.nearest.solved else { return Ok(plain) };
        let some = targets.iter().step_by(targets.len().div_ceil(SAMPLE).max(1));
        let deviations = solved.without_factor()?.std(&Motion::timed(
            solved,
            0,
            &Vec::from_iter(some.flat_map(|x| field::<f64, U>().at(x))),
        ))?;
        Ok(ExpectedError { error: crate::linalg::rms(&deviations) * (U as f64).sqrt(), ..plain })
    }

    fn tabulate(&self, _: &[[f64; U]; 2], _: f64) -> Result<Tabulated<U>> {
        Err(Error::Unsupported {
            what: "a time of a flow has no table",
            remedy: "evaluate the field itself",
        })
    }

    fn save(&self, _: &mut dyn Write) -> Outcome {
        bad_input("one time of a flow is no model: save the whole flow")
    }

    fn periods(&self) -> [f64; U] {
        self.nearest.periods()
    }

    fn clock(&self) -> Clock {
        match self.whole.times() {
            [_] => self.nearest.clock(),
            _ => Clock { now: self.instant.time, time: self.whole.header.clock.clone() },
        }
    }

    fn trace(&self, trace: &Trace<f64>, seeds: &[[f64; U]]) -> Outcome<Vec<Trajectory<f64, U>>> {
        Ok(self.whole.space.paths(self.swarm(trace, seeds, false)?, seeds))
    }

    fn ftle(&self, trace: &Trace<f64>, points: &[[f64; U]]) -> Outcome<Vec<Option<f64>>> {
        Ok(self.swarm(trace, points, true)?.exponents(&|x| self.whole.space.magnification(x)))
    }

    fn dynamics(&self) -> Result<&dyn Dynamics<U>> {
        if self.whole.header.chart.is_some() || self.coordinates().section.is_some() {
            return Err(Error::Unsupported {
                what: "the acceleration and the pressure need a flow in a plane or in space",
                remedy: "leave them out with --lonlat, --axisymmetric or --stereo",
            });
        }
        Ok(self)
    }
}
