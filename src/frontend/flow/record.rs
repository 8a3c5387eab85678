//! The frames of a flow with their times, from fields or from tracks.

use std::ops::Range;
use std::path::PathBuf;

use nalgebra::{SVector, Vector3};

use super::options::{FlowOptions, Scales, is_counted};
use crate::flow::Tracks;
use crate::frontend::failure::{Outcome, UserError, bad_input};
use crate::frontend::numbers::vectors;
use crate::frontend::options::Reading;
use crate::frontend::origin::Origin;
use crate::frontend::output::FieldName;
use crate::frontend::settings::Settings;
use crate::geo::Chart;
use crate::io::tracks::TrackTable;
use crate::io::{Samples, Selection, Time};

/// A frame, and with tracks the acceleration and its deviation for each row, or NaN.
pub(super) type Sampled = (Samples<f64>, Vec<f64>);

type ReadFrame = Box<dyn FnMut(usize, Option<&Samples<f64>>) -> Outcome<Samples<f64>> + Send>;

pub struct Record {
    /// It gives the units.
    pub first: Samples<f64>,
    /// They rise, and there is one for a steady flow.
    pub(super) times: Vec<f64>,
    pub(super) clock: Option<Time>,
    /// Those in a unit of the times, if they are known.
    pub(super) seconds: Option<f64>,
    pub(super) chart: Option<Chart<f64>>,
    /// The least and the greatest corner of all frames.
    pub(super) extent: Vec<f64>,
    pub(super) read: Box<dyn FnMut(usize) -> Outcome<Sampled> + Send>,
    /// For the report.
    pub(super) notes: Vec<String>,
}

/// Widens the box with these two corners, which may be empty, to hold the points.
fn widen(extent: &mut Vec<f64>, points: &[f64], d: usize) {
    extent.resize(2 * d, f64::NAN);
    for (at, &x) in points.iter().enumerate() {
        (extent[at % d], extent[d + at % d]) = (extent[at % d].min(x), extent[d + at % d].max(x));
    }
}

impl Record {
    /// `chosen` are the frames to take, from 0.
    pub fn open(
        origin: Origin<'_>,
        (reading, selection): (&Reading, Selection),
        chosen: Option<Range<usize>>,
        settings: &Settings,
        flow: &FlowOptions,
    ) -> Outcome<Self> {
        let mut selection = selection;
        (selection.track, selection.force) = (flow.track.clone(), flow.force.clone());
        let path = origin.path().to_owned();
        if flow.track.is_some() {
            if chosen.is_some() || reading.merge {
                return bad_input(
                    "--track takes all frames, each at its time: choose the results with --times, or give --steady for one field",
                );
            }
            let (paths, stream) = match origin {
                Origin::Paths(paths) => (Vec::from_iter(paths.iter().map(PathBuf::as_path)), None),
                Origin::Stream(stream, _) => (Vec::new(), Some(stream)),
            };
            let table = TrackTable::read(&paths, stream, reading.format.options(), &selection);
            return Self::of_tracks(
                table.map_err(|error| reading.failure(&path, &error))?,
                settings,
                flow,
            );
        }
        let (mut frames, chosen) = origin.frames(reading, selection, chosen)?;
        let clock = chosen.clone().find_map(|frame| frames.time(frame)).cloned();
        let number = |frame: usize| {
            if clock.is_some() {
                frames.time(frame).map_or(f64::NAN, Time::value)
            } else {
                frame as f64
            }
        };
        let numbers = chosen.clone().map(number).collect();
        let read = move |frame: usize, like: Option<&Samples<f64>>| {
            frames
                .read(chosen.start + frame, like)
                .map_err(|error| UserError::in_table(error.path().unwrap_or(&path), &error))
        };
        Self::of_frames(Box::new(read), numbers, clock, settings, flow)
    }

    /// Frames in memory, each with its time if they have any.
    pub fn of_samples(
        frames: Vec<Outcome<std::sync::Arc<Samples<f64>>>>,
        times: Option<Vec<f64>>,
        settings: &Settings,
        flow: &FlowOptions,
    ) -> Outcome<Self> {
        let clock = times.as_ref().and_then(|_| Time::new(0.0, None, None));
        let times = times.unwrap_or_else(|| (0..frames.len()).map(|n| n as f64).collect());
        if times.len() != frames.len()
            || !times.is_sorted_by(|a, b| a < b)
            || !times.iter().all(|own| own.is_finite())
        {
            return bad_input(format_args!(
                "the times must be finite and must rise, and there must be one for each of the {} frames",
                frames.len()
            ));
        }
        let read = move |frame: usize, like: Option<&Samples<f64>>| match &frames[frame] {
            Ok(own) => Ok(crate::io::arrays::Arrays::convert(own, like)?),
            Err(failure) => bad_input(&failure.message),
        };
        Self::of_frames(Box::new(read), times, clock, settings, flow)
    }

    /// A frame that cannot be read is a gap.
    fn of_frames(
        mut read: ReadFrame,
        numbers: Vec<f64>,
        clock: Option<Time>,
        settings: &Settings,
        flow: &FlowOptions,
    ) -> Outcome<Self> {
        let (mut first, mut good, mut extent, mut faults) =
            (None::<Samples<f64>>, Vec::new(), Vec::new(), Vec::new());
        for frame in 0..numbers.len() {
            crate::parallel::stop_if_told();
            match read(frame, first.as_ref()) {
                Ok(samples) => {
                    widen(&mut extent, samples.positions(), samples.dimension());
                    good.push(frame);
                    first.get_or_insert(samples);
                }
                Err(failure) => faults.push((frame, failure)),
            }
        }
        let notes = faults
            .iter()
            .map(|(frame, own)| {
                format!("warning: frame {} is left out: {}", frame + 1, own.message)
            })
            .collect();
        let Some(first) = first else {
            return faults.pop().map_or_else(
                || bad_input("there are no frames: give at least one"),
                |own| Err(own.1),
            );
        };
        match (flow.steady, good.len()) {
            (true, 2..) => {
                return bad_input(
                    "--steady takes one frame: choose it with --frame, fit all as one with --merge, or give --space-time",
                );
            }
            (false, 1) => {
                return bad_input(
                    "--space-time needs at least two frames: for one frame of a steady flow give --steady",
                );
            }
            _ => {}
        }
        let scales = Scales::of(&[first.position_names(), first.value_names()].concat());
        let numbers = Vec::from_iter(good.iter().map(|&frame| numbers[frame]));
        if is_counted(clock.as_ref(), scales.are_known, &numbers)
            && flow.dt.is_none()
            && !flow.steady
            && (flow.has_pressure(&settings.fields)
                || settings.fields.contains(&FieldName::Acceleration))
        {
            return bad_input(
                "the frames are only counted, and an acceleration or a pressure needs their interval: give --dt",
            );
        }
        let (times, clock, seconds) = flow.timed(numbers, clock, scales.are_known)?;
        let all = good.iter().filter_map(|&frame| read(frame, Some(&first)).ok());
        let chart = settings.chart(&mut all.flat_map(|own| vectors(own.positions()).to_vec()))?;
        let like = first.clone();
        let read = Box::new(move |n: usize| Ok((read(good[n], Some(&like))?, Vec::new())));
        Ok(Self { first, times, clock, seconds, chart, extent, read, notes })
    }

    pub fn of_tracks(table: TrackTable, settings: &Settings, flow: &FlowOptions) -> Outcome<Self> {
        let chart = settings.chart(&mut vectors(&table.positions).iter().copied())?;
        match (chart, table.position_names().len()) {
            // On the globe the tracks are smoothed in space, where there is no date line and no pole.
            (Some(chart), _) => {
                let points = vectors(&table.positions)
                    .iter()
                    .map(|&own| axes(own)[2] * chart.radius())
                    .collect();
                Self::traced::<3>(points, table, Some(chart), flow)
            }
            (None, 2) => Self::traced::<2>(points(&table), table, None, flow),
            _ => Self::traced::<3>(points(&table), table, None, flow),
        }
    }

    fn traced<const D: usize>(
        points: Vec<SVector<f64, D>>,
        table: TrackTable,
        chart: Option<Chart<f64>>,
        flow: &FlowOptions,
    ) -> Outcome<Self> {
        let name = if chart.is_some() { Some("u [m/s]".into()) } else { table.speed_name() };
        let (times, clock, seconds) =
            flow.timed(table.times.clone(), table.clock.clone(), name.is_some())?;
        if chart.is_some() && seconds.is_none() {
            return bad_input(
                "tracks on the globe need times with a unit, or dates: name the column like `time [h]`, or give --dt",
            );
        }
        let tracks = Tracks::new(&table.numbers, times, points)
            .map_err(|error| UserError::located(error, &|at| table.origin(at.row)))?;
        let (mut times, mut extent, d) =
            (tracks.frames.clone(), Vec::new(), table.position_names().len());
        widen(&mut extent, &table.positions, d);
        let (name, unit, is_steady) = (
            name.filter(|_| seconds.is_some()).unwrap_or_default(),
            seconds.unwrap_or(1.0),
            flow.steady,
        );
        let (middle, noise) = (times.len() / 2, tracks.at(times[times.len() / 2]).1);
        let noise =
            noise.map_or("they are too short to tell the noise of the positions".into(), |own| {
                format!(
                    "the positions have a noise of about {own:.2e}{}",
                    if chart.is_some() { " m" } else { "" }
                )
            });
        let notes =
            vec![format!("tracks: {} frames, {} wrong links; {noise}", times.len(), tracks.cuts)];
        let sample =
            move |frames: &[f64]| {
                let (mut rows, mut lists, mut accelerations) =
                    (Vec::new(), [const { Vec::new() }; 3], Vec::new());
                for own in frames.iter().flat_map(|&time| tracks.at(time).0) {
                    let (position, velocity) = (own.position.as_slice(), own.velocity.0 / unit);
                    if chart.is_some() {
                        let degrees = [
                            position[1].atan2(position[0]),
                            position[2].atan2(position[0].hypot(position[1])),
                        ]
                        .map(f64::to_degrees);
                        lists[0].extend(degrees);
                        lists[1].extend(axes(degrees)[..2].iter().map(|axis| {
                            axis.dot(&Vector3::from_column_slice(velocity.as_slice()))
                        }));
                    } else {
                        lists[0].extend(position);
                        lists[1].extend(&velocity);
                        let (value, deviation) =
                            own.acceleration.unwrap_or((SVector::repeat(f64::NAN), f64::NAN));
                        accelerations.extend(
                            value
                                .iter()
                                .chain([&deviation])
                                .filter(|_| !is_steady)
                                .map(|own| own / (unit * unit)),
                        );
                    }
                    lists[2].extend(vec![own.velocity.1; d]);
                    rows.push(own.row);
                }
                (table.samples(&rows, lists, &name), accelerations)
            };
        let (first, all) = (sample(&times[middle..=middle]).0, times.clone());
        times.truncate(if is_steady { 1 } else { times.len() });
        let read = Box::new(move |n: usize| Ok(sample(if is_steady { &all } else { &all[n..=n] })));
        Ok(Self { first, times, clock, seconds, chart, extent, read, notes })
    }
}

fn points<const D: usize>(table: &TrackTable) -> Vec<SVector<f64, D>> {
    table.positions.chunks(D).map(SVector::from_column_slice).collect()
}

/// East, north and up at a longitude and a latitude.
fn axes(degrees: [f64; 2]) -> [Vector3<f64>; 3] {
    let [(sin, cos), (up, out)] = degrees.map(|own| own.to_radians().sin_cos());
    [
        Vector3::new(-sin, cos, 0.0),
        Vector3::new(-up * cos, -up * sin, out),
        Vector3::new(out * cos, out * sin, up),
    ]
}
