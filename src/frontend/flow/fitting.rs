//! From a record or a file to a flow, in whatever dimension that takes.

use std::io::Write;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nalgebra::SVector;

use super::options::{FlowOptions, Scales};
use super::record::Record;
use super::view::FlowView;
use crate::flow::{Flow, FlowBuilder, Frame, Tap};
use crate::frontend::failure::{Outcome, UserError, bad_input};
use crate::frontend::fitted::Fitted;
use crate::frontend::fitter::{Spaced, Surroundings};
use crate::frontend::numbers::other_dimension;
use crate::frontend::settings::Settings;
use crate::frontend::space::{Plain, Space};
use crate::frontend::tracing::Clock;
use crate::io::flow::FlowHeader;
use crate::io::{ModelFile, Table};
use crate::precision::Precision;

/// A flow whose points have `U` coordinates.
pub trait Moving<const U: usize>: TimeSpan {
    fn at(&self, time: f64) -> Outcome<Box<dyn Fitted<f64, U>>>;
    fn save(&self, out: &mut dyn Write) -> Outcome;
}

/// The times of a flow.
pub trait TimeSpan: Send + Sync {
    fn header(&self) -> &FlowHeader;
    /// Those of the frames. A steady flow has one.
    fn times(&self) -> &[f64];

    /// The time that is given to `flag`.
    fn time(&self, flag: &str, text: &str) -> Outcome<f64> {
        match text
            .trim()
            .parse()
            .ok()
            .or_else(|| self.header().clock.as_ref()?.count_date(text.trim()))
        {
            Some(time) => self.check(time).map(|()| time),
            None => bad_input(format_args!(
                "{flag} takes numbers, or dates if the data have dates, and got {text:?}"
            )),
        }
    }

    /// Where paths of this duration start unless the user says: at the first frame, or going backwards at the last.
    fn start(&self, duration: Option<&str>) -> f64 {
        let is_backwards = duration.is_some_and(|own| own.trim_start().starts_with('-'));
        self.times()[if is_backwards { self.times().len() - 1 } else { 0 }]
    }

    /// The times of the frames from which paths of this duration stay among them. The [`start`](Self::start) is always one.
    fn starts(&self, duration: &str) -> Outcome<Vec<f64>> {
        let span: f64 =
            Clock { now: 0.0, time: self.header().clock.clone() }.span("--duration", duration)?;
        let is_start =
            |&own: &f64| self.check(own + span).is_ok() || own == self.start(Some(duration));
        Ok(self.times().iter().copied().filter(is_start).collect())
    }

    /// Refuses a time beyond the frames.
    fn check(&self, time: f64) -> Outcome {
        let times = self.times();
        let (first, last) = (times[0], times[times.len() - 1]);
        // A time that was typed with fewer digits still names an end.
        let slack = 1e-6 * (last - first) / times.len() as f64;
        if times.len() == 1 && time.is_finite() || (first - slack..=last + slack).contains(&time) {
            return Ok(());
        }
        bad_input(format_args!(
            "the time {time} is not among those of the data, which go from {first} to {last}"
        ))
    }
}

pub enum AnyFlow {
    Plane(Box<dyn Moving<2>>),
    Space(Box<dyn Moving<3>>),
}

/// A flow in the user's coordinates. Its clones share their snapshots.
#[derive(Clone)]
pub(super) struct Placed<const D: usize, const U: usize> {
    flow: Arc<Mutex<Flow<D, UserError>>>,
    times: Arc<[f64]>,
    pub header: Arc<FlowHeader>,
    pub space: Arc<dyn Space<f64, D, U>>,
}

const NOT_ON_THE_GLOBE: &str =
    "the acceleration and the pressure are not for --lonlat, where the globe turns: leave them out";

impl AnyFlow {
    pub fn span(&self) -> &dyn TimeSpan {
        match self {
            Self::Plane(own) => &**own,
            Self::Space(own) => &**own,
        }
    }

    /// `read` opens the table of the taps.
    pub fn fit(
        record: Record,
        settings: &Settings,
        options: &FlowOptions,
        around: Surroundings<f64>,
        read: &dyn Fn(&Path) -> Outcome<Table>,
    ) -> Outcome<Self> {
        if settings.model.precision != Precision::default() {
            return bad_input(
                "a flow in time, and its pressure, are fitted in f64: leave --precision out",
            );
        } else if settings.lonlat && options.has_pressure(&settings.fields) {
            return bad_input(NOT_ON_THE_GLOBE);
        }
        let order = (settings, options, around, read);
        Ok(match (record.chart, record.first.dimension()) {
            (Some(chart), _) if chart.is_sphere() => {
                Self::Plane(Placed::<3, 2>::fit(Arc::new(chart), record, order)?)
            }
            (Some(chart), _) => Self::Plane(Placed::<2, 2>::fit(Arc::new(chart), record, order)?),
            (None, 2) => Self::Plane(Placed::<2, 2>::fit(Arc::new(Plain), record, order)?),
            (None, _) => Self::Space(Placed::<3, 3>::fit(Arc::new(Plain), record, order)?),
        })
    }

    /// A model that was read from `path`. It gives its pressure if it was fitted for that, or if that `is_wanted` now.
    pub fn open(file: &ModelFile, path: &Path, is_wanted: bool) -> Outcome<Self> {
        fn placed<const D: usize, const U: usize>(
            (mut header, flow): (FlowHeader, Flow<D, UserError>),
            space: Arc<dyn Space<f64, D, U>>,
            is_wanted: bool,
        ) -> Box<dyn Moving<U>> {
            header.has_pressure |= is_wanted && header.chart.is_none();
            Placed::boxed(flow, header, space)
        }
        let failure = |error| UserError::in_model(path, &error);
        Ok(match file.dimension() {
            2 => match file.decode_flow::<2, _>().map_err(failure)? {
                own @ (FlowHeader { chart: Some(chart), .. }, _) => {
                    Self::Plane(placed(own, Arc::new(chart), is_wanted))
                }
                own => Self::Plane(placed(own, Arc::new(Plain), is_wanted)),
            },
            3 => match file.decode_flow::<3, _>().map_err(failure)? {
                own @ (FlowHeader { chart: Some(chart), .. }, _) => {
                    Self::Plane(placed(own, Arc::new(chart), is_wanted))
                }
                own => Self::Space(placed(own, Arc::new(Plain), is_wanted)),
            },
            dimension => return other_dimension(dimension),
        })
    }
}

type Order<'a> =
    (&'a Settings, &'a FlowOptions, Surroundings<f64>, &'a dyn Fn(&Path) -> Outcome<Table>);

impl<const D: usize, const U: usize> Placed<D, U> {
    fn boxed(
        flow: Flow<D, UserError>,
        header: FlowHeader,
        space: Arc<dyn Space<f64, D, U>>,
    ) -> Box<dyn Moving<U>> {
        Box::new(Self {
            times: flow.times.clone(),
            flow: Arc::new(Mutex::new(flow)),
            header: Arc::new(header),
            space,
        })
    }

    /// An interrupted call poisons the lock, and leaves the flow fit for use.
    pub fn flow(&self) -> MutexGuard<'_, Flow<D, UserError>> {
        self.flow.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn fit(
        space: Arc<dyn Space<f64, D, U>>,
        record: Record,
        (settings, options, around, read_table): Order<'_>,
    ) -> Outcome<Box<dyn Moving<U>>> {
        let Record { first, times, clock, seconds, chart, extent, mut read, mut notes } = record;
        let names = [first.position_names(), first.value_names()].concat();
        let (scales, density, has_pressure) = (
            Scales::of(&names),
            options.density.unwrap_or(1.0),
            options.has_pressure(&settings.fields),
        );
        let mut taps = Vec::new();
        if let Some(path) = &options.taps {
            for (position, time, pressure) in read_table(path)?
                .taps(first.position_names())
                .map_err(|error| UserError::in_table(path, &error))?
            {
                // A tap on a wall may lie a little beyond the data.
                let beyond = |a: usize| {
                    (extent[a] - position[a]).max(position[a] - extent[U + a])
                        / (extent[U + a] - extent[a])
                };
                if (0..U).any(|axis| beyond(axis) > 0.25) {
                    return Err(UserError::in_file(
                        path,
                        format_args!(
                            "the tap at {position:?} is far from the data: check its position and its unit"
                        ),
                    ));
                }
                let time =
                    time.map(|own| clock.as_ref().map_or(own.value(), |clock| clock.count(&own)));
                taps.push(Tap {
                    position: SVector::from_column_slice(&position),
                    time,
                    pressure: pressure / (density * scales.speed.powi(2)),
                });
            }
        }
        let fitter = Spaced::new(space.clone(), settings, around)?;
        let fit = fitter.builder();
        let frame = move |n: usize| {
            let (samples, accelerations) = read(n)?;
            let acceleration = |own: &[f64]| {
                own[D].is_finite().then(|| (SVector::from_column_slice(&own[..D]), own[D]))
            };
            let force =
                |own: &[f64]| SVector::from_column_slice(own) * (scales.time() / scales.speed);
            let (accelerations, forces) = (
                accelerations.chunks(D + 1).map(acceleration).collect(),
                samples.forces().chunks_exact(D).map(force).collect(),
            );
            Ok(Frame { data: fitter.data(&samples)?, accelerations, forces })
        };
        let viscosity = options.viscosity.map(|own| own / (scales.length * scales.speed));
        let (flow, verdict) = FlowBuilder::flow(
            fit,
            (times, seconds.unwrap_or(1.0) / scales.time()),
            Box::new(frame),
            (viscosity, taps),
        )?;
        notes.extend(verdict.map(|own| format!("momentum equation: {own}")));
        notes.extend((has_pressure && viscosity.is_none()).then(|| {
            "momentum equation: there is no --viscosity, so the pressure leaves friction out".into()
        }));
        let header = FlowHeader {
            names,
            chart,
            standard_names: first.standard_names().into(),
            extent,
            clock,
            density,
            has_pressure,
            notes,
        };
        Ok(Self::boxed(flow, header, space))
    }
}

impl<const D: usize, const U: usize> TimeSpan for Placed<D, U> {
    fn header(&self) -> &FlowHeader {
        &self.header
    }

    fn times(&self) -> &[f64] {
        &self.times
    }
}

impl<const D: usize, const U: usize> Moving<U> for Placed<D, U> {
    fn at(&self, time: f64) -> Outcome<Box<dyn Fitted<f64, U>>> {
        self.check(time)?;
        let instant = self.flow().at(time)?;
        Ok(Box::new(FlowView::new(instant, self.clone())?))
    }

    fn save(&self, out: &mut dyn Write) -> Outcome {
        self.header.write(&mut self.flow(), out)
    }
}
