//! The options of a flow, and its units.

use std::path::PathBuf;

use clap::Args;

use crate::frontend::failure::{Outcome, bad_input};
use crate::frontend::output::FieldName;
use crate::io::{Time, Units};

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Time and pressure")]
pub struct FlowOptions {
    /// Fit a series as one field of place and time
    #[arg(long, conflicts_with = "steady")]
    pub space_time: bool,
    /// The column that names the particle or drifter; positions alone are then enough (prev for OpenPTV)
    #[arg(long, value_name = "COLUMN")]
    pub track: Option<String>,
    /// The seconds from one frame to the next, where the files only count them
    #[arg(long, value_name = "INTERVAL", value_parser = positive, allow_hyphen_values = true)]
    pub dt: Option<f64>,
    /// The flow does not change, so one frame gives its pressure, and all tracks are one frame
    #[arg(long)]
    pub steady: bool,
    /// The kinematic viscosity, in m2/s if the data have units [default: none]
    #[arg(long, value_name = "NU", value_parser = not_negative, allow_hyphen_values = true)]
    pub viscosity: Option<f64>,
    /// The density, in kg/m3 if the data have units [default: 1]
    #[arg(long, value_name = "RHO", value_parser = positive, allow_hyphen_values = true)]
    pub density: Option<f64>,
    /// The columns of a body force for each unit of mass, in m/s2 if the data have units
    #[arg(long, value_name = "COLUMNS")]
    pub force: Option<String>,
    /// A table of x,y[,z],pressure and perhaps a time, which sets the level of the pressure
    #[arg(long, value_name = "FILE")]
    pub taps: Option<PathBuf>,
}

fn not_negative(text: &str) -> Result<f64, String> {
    let number = text.trim().parse().ok().filter(|own| (0.0..f64::INFINITY).contains(own));
    number.ok_or_else(|| format!("{text:?} is not a finite number of 0 or more"))
}

fn positive(text: &str) -> Result<f64, String> {
    not_negative(text)
        .ok()
        .filter(|&own| own > 0.0)
        .ok_or_else(|| format!("{text:?} is not a positive, finite number"))
}

impl FlowOptions {
    /// Whether the data are fitted as a flow.
    pub fn is_flow(&self) -> bool {
        self.space_time || self.steady || self.track.is_some()
    }

    /// Whether these options or the `fields` speak of the pressure.
    pub fn has_pressure(&self, fields: &[FieldName]) -> bool {
        self.viscosity.or(self.density).is_some()
            || self.force.is_some()
            || self.taps.is_some()
            || fields.contains(&FieldName::Pressure)
    }

    /// The times of frames with these `numbers` or times, their unit, and the seconds in that if they are known.
    pub(super) fn timed(
        &self,
        mut numbers: Vec<f64>,
        clock: Option<Time>,
        has_units: bool,
    ) -> Outcome<(Vec<f64>, Option<Time>, Option<f64>)> {
        let Some(interval) = self.dt else {
            let seconds = clock.as_ref().and_then(Time::seconds);
            return Ok((numbers, clock, seconds));
        };
        if clock.as_ref().and_then(Time::seconds).is_some()
            || numbers.iter().any(|own| own.fract() != 0.0)
        {
            return bad_input(
                "--dt is for frames that are only counted, and these have times of their own: leave it out",
            );
        }
        // Twelve digits turn 3 × 0.1 into 0.3.
        numbers.iter_mut().for_each(|own| {
            *own = format!("{:.12e}", *own * interval).parse().unwrap_or(*own * interval)
        });
        Ok((numbers, Time::new(0.0, has_units.then_some("s"), None), Some(1.0)))
    }
}

/// Whether frames at these `times` are only counted, so that their interval is not known. Whole numbers are times only in data without units.
pub(super) fn is_counted(clock: Option<&Time>, has_units: bool, times: &[f64]) -> bool {
    clock.is_none_or(|own| {
        own.seconds().is_none() && has_units && times.iter().all(|own| own.fract() == 0.0)
    })
}

/// The units of a fit in SI. They are 1 unless both are known.
#[derive(Clone, Copy)]
pub(super) struct Scales {
    pub length: f64,
    pub speed: f64,
    pub are_known: bool,
}

impl Scales {
    /// From the names of the positions and then of the values.
    pub fn of(names: &[String]) -> Self {
        let known = Units::from_names(&names[0], &names[names.len() / 2]).in_si();
        let [length, speed] = known.unwrap_or([1.0; 2]);
        Self { length, speed, are_known: known.is_some() }
    }

    pub fn time(self) -> f64 {
        self.length / self.speed
    }
}
