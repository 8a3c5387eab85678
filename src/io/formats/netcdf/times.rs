//! The times of a variable: the dimensions along which its frames lie, and their stamps.

use super::coordinates::Coordinate;
use super::dataset::{Dataset, Fixed};
use super::mesh::CurvilinearMesh;
use super::variable::FileVariable;
use crate::io::error::{Cause, excerpt};
use crate::io::limits::check_frames;
use crate::io::names::{mentions, stem};
use crate::io::table::description::{CoordinateSystem, Role, Stamp};
use crate::io::time::Time;
use crate::io::units;

#[derive(Default)]
pub(super) struct Times {
    /// The dimensions along which the frames lie, the slowest first.
    pub axes: Vec<(String, u64)>,
    clock: Option<FileVariable>,
    /// The lead time of a forecast, if the clock gives only its start.
    period: Option<FileVariable>,
    /// Whether the points of one grid were measured one after another, as in a swath.
    is_scanned: bool,
}

pub(super) fn has_time_name(name: &str) -> bool {
    mentions(name, &["time", "times", "frame", "frames"]) || name == "t"
}

fn is_declared(variable: &FileVariable) -> bool {
    variable.unit().is_some_and(|unit| unit.contains(" since "))
        || variable.text("axis").is_some_and(|axis| axis == "T")
        || variable.standard_name() == "time"
}

fn is_clock(variable: &FileVariable) -> bool {
    let (name, standard) = (variable.name(), variable.standard_name());
    // `t` is as often a temperature.
    let has_other_unit = name == "t"
        && variable.unit().is_some_and(|unit| unit != "1" && units::seconds(&unit).is_none());
    let is_named =
        has_time_name(name) && !has_other_unit && (standard.is_empty() || has_time_name(&standard));
    !is_period(variable) && (is_declared(variable) || is_named)
}

fn is_period(variable: &FileVariable) -> bool {
    variable.standard_name() == "forecast_period"
        || (["step", "leadtime"].contains(&&*stem(variable.name()))
            && variable.unit().is_some_and(|unit| units::seconds(&unit).is_some()))
}

fn is_start(variable: &FileVariable) -> bool {
    variable.standard_name() == "forecast_reference_time"
        || ["reftime", "inittime", "forecastreferencetime"].contains(&&*stem(variable.name()))
}

/// Whether a variable holds a time or a lead time.
pub(super) fn is_temporal(variable: &FileVariable) -> bool {
    is_clock(variable) || is_period(variable)
}

impl Times {
    pub fn find(
        dataset: &Dataset,
        value: &FileVariable,
        positions: &[Coordinate],
    ) -> Result<Self, Cause> {
        let within = || dataset.variables.iter().filter(|v| *v != value && v.lies_within(value));
        let is_placed = |name: &str| positions.iter().any(|own| own.variable.spans(name));
        // Among the values of the points, only the plainest names are sure to be their times.
        let is_sure = |v: &&FileVariable| {
            is_declared(v)
                || ["t", "time", "times", "frame", "frames"].contains(&&*stem(v.name()))
                || v.sides().count() <= 1
                    && (v.is_dimension() || !v.sides().any(|own| is_placed(own.0)))
        };
        let rank = |v: &&FileVariable| {
            let is_valid = stem(v.name()) == "validtime";
            let is_axis = v.sides().count() > 0 && (v.is_dimension() || is_valid);
            let is_listed = dataset.listed_by(value, "coordinates").contains(v);
            let place = (
                is_start(v),
                !is_listed && value.distance_to(v) == usize::MAX,
                !is_axis,
                !is_valid,
            );
            (
                place,
                !v.is_dimension(),
                !is_declared(v),
                v.name() != "time",
                v.inner.ndim() == 0,
                value.distance_to(v),
            )
        };
        let clock = within().filter(|v| is_clock(v)).filter(is_sure).min_by_key(rank);
        let is_forecast = |period: &&FileVariable| {
            let is_start = |clock: &FileVariable| {
                is_start(clock) || (period.is_dimension() && !clock.spans(period.name()))
            };
            is_period(period) && clock.is_none_or(is_start)
        };
        let (clock, period) = match (clock, within().find(is_forecast)) {
            (None, period) => (period, None),
            both => both,
        };
        if let Some(clock) = clock {
            Time::check(clock.unit().as_deref(), clock.text("calendar").as_deref())?;
        }

        let may_scan = |clock: &FileVariable| {
            clock.sides().any(|(name, _)| is_placed(name))
                && !follows_platforms(dataset, value, clock)
        };
        let is_scanned = clock.is_some_and(may_scan) && is_image(dataset, value, positions)?;
        let is_axis = |&(name, _): &(&str, u64)| {
            let is_alone = |own: &Coordinate| {
                own.variable.spans(name) && own.variable.sides().all(|side| side.0 == name)
            };
            let is_spatial = positions.iter().any(is_alone) || (is_scanned && is_placed(name));
            let counts = |v: &FileVariable| {
                v.spans(name) && (v.inner.ndim() == 1 || !v.sides().any(|own| is_placed(own.0)))
            };
            let is_named =
                has_time_name(name) && dataset.resolve(value, name).is_none_or(is_temporal);
            !is_spatial && (is_named || clock.into_iter().chain(period).any(counts))
        };
        let axes =
            value.dimensions().filter(is_axis).map(|(name, size)| (name.into(), size)).collect();
        Ok(Self { axes, clock: clock.cloned(), period: period.cloned(), is_scanned })
    }

    /// The index along each axis in a frame.
    pub fn indices(&self, mut frame: usize) -> Vec<(String, u64)> {
        let index = |(name, size): &(String, u64)| {
            let size = (*size as usize).max(1);
            let index = (frame % size) as u64;
            frame /= size;
            (name.clone(), index)
        };
        self.axes.iter().rev().map(index).collect()
    }

    fn is_per_frame(&self, clock: &FileVariable, levels: &Fixed) -> bool {
        clock.sides().all(|(name, _)| self.axes.iter().chain(levels).any(|(own, _)| own == name))
    }

    /// The variable that gives each point a time of its own, by which they fall into frames.
    pub fn column(&self, levels: &Fixed) -> Option<(FileVariable, Role)> {
        let clock = self
            .clock
            .as_ref()
            .filter(|clock| !self.is_scanned && !self.is_per_frame(clock, levels))?;
        Some((clock.clone(), Role::Time { calendar: clock.text("calendar") }))
    }

    pub fn note(&self) -> Option<String> {
        let clock = excerpt(self.clock.as_ref().filter(|_| self.is_scanned)?.name());
        Some(format!(
            "{clock} varies over the grid, as in a swath, and makes frames only with --time"
        ))
    }

    /// One for each frame.
    pub fn stamps(&self, dataset: &Dataset, levels: &Fixed) -> Result<Vec<Stamp>, Cause> {
        let count =
            check_frames(self.axes.iter().fold(1, |count, (_, size)| size.saturating_mul(count)))?;
        if count == 0 {
            return Err(Cause::Content("the time axis is empty".into()));
        }
        let grid: Vec<_> = self
            .axes
            .iter()
            .map(|(name, size)| (name.as_str(), *size))
            .filter(|own| own.1 > 1)
            .collect();
        let read =
            |v: &FileVariable| dataset.read_on(v, &grid, levels, &mut dataset.allowance.clone());
        let (clock, values) = match &self.clock {
            Some(clock) if self.is_per_frame(clock, levels) => (clock, read(clock)?),
            Some(clock) if self.is_scanned && count == 1 => {
                let all = dataset.read_all(clock)?;
                let ends = [f64::min, f64::max].map(|end| all.iter().copied().fold(f64::NAN, end));
                (clock, vec![ends[0].midpoint(ends[1])])
            }
            _ => return Ok(vec![Stamp::default(); count]),
        };
        let (unit, calendar) = (clock.unit(), clock.text("calendar"));
        let times =
            values.into_iter().map(|value| Time::new(value, unit.as_deref(), calendar.as_deref()));
        let Some(period) = self.period.as_ref().filter(|period| self.is_per_frame(period, levels))
        else {
            return Ok(times.map(Stamp::at).collect());
        };
        let step = period.unit().and_then(|unit| units::seconds(&unit));
        let later = |(time, period): (Option<Time>, f64)| time?.later_by(period * step?);
        Ok(times.zip(read(period)?).map(later).map(Stamp::at).collect())
    }
}

/// Whether the file speaks of platforms that are followed over time, and so of no swath. A time axis
/// says so too, unless the other dimension is named as one across a track.
fn follows_platforms(dataset: &Dataset, value: &FileVariable, clock: &FileVariable) -> bool {
    const PLATFORMS: [&str; 10] = [
        "trajectory",
        "traj",
        "timeseries",
        "profile",
        "obs",
        "particle",
        "particles",
        "drifter",
        "float",
        "station",
    ];
    const ACROSS: [&str; 10] =
        ["cell", "cells", "pixel", "pixels", "col", "column", "across", "cross", "wvc", "node"];
    let has_dimension = |words| value.sides().any(|(name, _)| mentions(name, words));
    let is_feature =
        |(name, text): (&str, String)| stem(name) == "featuretype" && mentions(&text, &PLATFORMS);
    dataset.global_texts(value).any(is_feature)
        || dataset.variables.iter().any(|variable| variable.text("cf_role").is_some())
        || has_dimension(&PLATFORMS)
        || (clock.is_dimension() && !has_dimension(&ACROSS))
}

/// Whether the positions are a grid that covers an area once, and not tracks or stations over time.
fn is_image(
    dataset: &Dataset,
    value: &FileVariable,
    positions: &[Coordinate],
) -> Result<bool, Cause> {
    let [x, y, ..] = positions else { return Ok(false) };
    let grid: Vec<_> = value
        .sides()
        .filter(|(name, _)| x.variable.spans(name) || y.variable.spans(name))
        .collect();
    let &[(_, rows), (_, columns)] = &grid[..] else { return Ok(false) };
    let read = |own: &Coordinate| {
        dataset.read_on(&own.variable, &grid, &[], &mut dataset.allowance.clone())
    };
    let (shape, is_geographic) =
        ([rows as usize, columns as usize], x.system == CoordinateSystem::Geographic);
    Ok(CurvilinearMesh { shape, coordinates: [&read(x)?, &read(y)?], is_geographic }.is_unfolded())
}
