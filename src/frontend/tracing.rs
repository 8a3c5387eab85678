//! Paths in the user's coordinates and units, and their files.

use std::io::{self, Write};

use clap::Args;
use serde_json::{Value, json};

use super::failure::{Outcome, UserError, bad_input, check_memory};
use super::fitted::Fitted;
use super::mask::Mask;
use super::naming::AXES;
use super::numbers::number;
use super::quantity::Measures;
use crate::io::{CsvWriter, NetCdf, Time, Vtk, seconds};
use crate::scalar::Real;
use crate::trace::{Ending, Trace};

/// Their order gives their codes in a file.
const ENDINGS: [(Ending, &str); 4] = [
    (Ending::Complete, "are complete"),
    (Ending::Outside, "leave the data, or start outside them"),
    (Ending::Wall, "end at a wall"),
    (Ending::Stalled, "stall at a zero of the field"),
];

#[derive(Clone, Debug, Default, Args)]
#[command(next_help_heading = "Tracing")]
pub struct TraceOptions {
    /// Follow particles for this time, such as 2.5 or 6h; backwards if it is negative
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub duration: Option<String>,
    /// Follow streamlines or field lines for this length instead, in kilometres on the globe
    #[arg(long, value_name = "L", allow_hyphen_values = true)]
    pub length: Option<String>,
    /// Write a point at each multiple of this time or length [default: at each step]
    #[arg(long, value_name = "INTERVAL", allow_hyphen_values = true)]
    pub every: Option<String>,
    /// The error of a step over the size of the data; a loose one is much faster [default: 2e-13 in f64]
    #[arg(long, allow_hyphen_values = true)]
    pub tolerance: Option<String>,
    /// End a path at this distance from all data, or with none never [default: at their edge]
    #[arg(long, value_name = "DISTANCE", allow_hyphen_values = true)]
    pub mask: Option<String>,
}

/// How a field counts time.
#[derive(Clone, Debug, Default)]
pub struct Clock {
    /// The time of the field.
    pub now: f64,
    /// Any time, for its unit.
    pub time: Option<Time>,
}

impl Clock {
    /// That of a steady field, which counts seconds if its units are known.
    pub(super) fn steady(units: &Measures) -> Self {
        Self { now: 0.0, time: units.rate::<f64>().and_then(|_| Time::new(0.0, Some("s"), None)) }
    }

    /// The value of `flag` in its unit. The text may end in a unit of its own.
    pub fn span<T: Real>(&self, flag: &str, text: &str) -> Outcome<T> {
        let digits = text.trim().trim_end_matches(char::is_alphabetic);
        match (seconds(&text.trim()[digits.len()..]), self.time.as_ref().and_then(Time::seconds)) {
            (None, _) => number(flag, text),
            (Some(given), Some(own)) => {
                Ok(number::<T>(flag, digits)? * T::from(given) / T::from(own))
            }
            (Some(_), None) => bad_input(format_args!(
                "{flag}: the data have no unit of time, so give a plain number"
            )),
        }
    }
}

impl TraceOptions {
    /// Those for the finite-time Lyapunov exponent.
    pub(super) fn for_exponents(duration: Option<&str>) -> Outcome<Self> {
        /// An exponent is then right to about four digits.
        const TOLERANCE: &str = "1e-6";
        let Some(duration) = duration else {
            return bad_input("the FTLE is taken over a time: give --duration");
        };
        Ok(Self {
            duration: Some(duration.into()),
            tolerance: Some(TOLERANCE.into()),
            ..Self::default()
        })
    }

    pub(super) fn trace<T: Real>(&self, clock: &Clock) -> Outcome<Trace<T>> {
        let span = |flag: &str, text: &str| {
            if self.length.is_some() { number(flag, text) } else { clock.span(flag, text) }
        };
        let mut trace = match (&self.duration, &self.length) {
            (Some(text), None) => Trace::duration(span("--duration", text)?),
            (None, Some(text)) => Trace::length(span("--length", text)?),
            _ => {
                return bad_input(
                    "give either --duration for particles, or --length for streamlines and field lines",
                );
            }
        };
        if let Some(text) = &self.every {
            trace = trace.every(span("--every", text)?);
        }
        if let Some(text) = &self.tolerance {
            trace = trace.tolerance(number("--tolerance", text)?);
        }
        let endless = (self.mask.as_deref() == Some("none")).then(|| T::from(f64::INFINITY));
        Ok(Mask::<T, 2>::stated(self.mask.as_deref())?
            .or(endless)
            .map_or(trace, |own| trace.reach(own)))
    }

    /// The paths from these seeds.
    pub fn follow<T: Real, const U: usize>(
        &self,
        field: &dyn Fitted<T, U>,
        seeds: &[[T; U]],
    ) -> Outcome<Paths<T>> {
        let (coordinates, clock) = (field.coordinates(), field.clock());
        let is_on_globe = coordinates.chart.is_some();
        if let Some(seed) = seeds.iter().find(|x| {
            !x.iter().all(|own| own.is_finite()) || is_on_globe && x[1].abs() > T::from(90)
        }) {
            return bad_input(format_args!(
                "the seed {:?} is no place: remove or correct it",
                seed.map(T::to_f64)
            ));
        }
        let (found, length) =
            (field.trace(&self.trace(&clock)?, seeds)?, coordinates.units().plain.position());
        let clock = match self.length {
            Some(_) => Clock { now: 0.0, time: Time::new(0.0, length.as_deref(), None) },
            None => clock,
        };
        let count = found.iter().map(|own| own.times.len()).sum::<usize>();
        check_memory(
            (2 * count * (U + 2) * size_of::<T>()) as u64,
            "the paths",
            "give --every, or fewer seeds",
        )?;
        let row = |(time, x): (&T, &nalgebra::SVector<T, U>)| {
            [T::from(clock.now) + *time].into_iter().chain(x.data.0[0])
        };
        Ok(Paths {
            rows: found
                .iter()
                .flat_map(|own| own.times.iter().zip(&own.points))
                .flat_map(row)
                .collect(),
            shapes: found.iter().map(|own| (own.times.len(), own.ending)).collect(),
            columns: match is_on_globe {
                true => vec![
                    ("lon", "longitude", "degrees_east".into()),
                    ("lat", "latitude", "degrees_north".into()),
                ],
                false => AXES[..U]
                    .iter()
                    .map(|&axis| (axis, "", length.clone().unwrap_or_default()))
                    .collect(),
            },
            time: clock.time,
        })
    }
}

pub struct Paths<T> {
    /// The time and the coordinates of each point, path after path.
    pub rows: Vec<T>,
    /// The number of points in each path, and why it ends.
    pub shapes: Vec<(usize, Ending)>,
    /// The name, the standard name and the unit of each coordinate in NetCDF.
    pub columns: Vec<(&'static str, &'static str, String)>,
    /// Any time, for its unit.
    pub time: Option<Time>,
}

impl<T: Real> Paths<T> {
    fn width(&self) -> usize {
        1 + self.columns.len()
    }

    /// The rows of each path.
    pub fn each(&self) -> impl Iterator<Item = std::slice::Chunks<'_, T>> {
        let mut rest = &self.rows[..];
        self.shapes.iter().map(move |own| {
            rest.split_off(..own.0 * self.width()).unwrap_or_default().chunks(self.width())
        })
    }

    fn codes(&self) -> impl Iterator<Item = f64> {
        self.shapes
            .iter()
            .map(|own| ENDINGS.iter().position(|known| known.0 == own.1).unwrap_or_default() as f64)
    }

    /// A line for each way in which some paths end, with the first few of their seeds, which count from `first`.
    pub fn lines(&self, first: usize) -> Vec<String> {
        const NAMED: usize = 5;
        let line = |(ending, words): (Ending, &str)| {
            let seeds = Vec::from_iter(
                (first..)
                    .zip(&self.shapes)
                    .filter(|own| own.1.1 == ending)
                    .map(|own: (usize, _)| own.0),
            );
            let named = Vec::from_iter(seeds.iter().take(NAMED).map(usize::to_string)).join(", ");
            let named = format!(": seed {named}{}", if seeds.len() > NAMED { ", …" } else { "" });
            let named = if ending == Ending::Complete { "" } else { &named };
            (!seeds.is_empty())
                .then(|| format!("paths: {} of {} {words}{named}", seeds.len(), self.shapes.len()))
        };
        ENDINGS.into_iter().filter_map(line).collect()
    }

    /// When and why each path ends.
    pub fn to_json(&self) -> Value {
        let entry = |(seed, (rows, own)): (
            usize,
            (std::slice::Chunks<'_, T>, &(usize, Ending)),
        )| {
            json!({ "seed": seed, "time": rows.last().map(|row| row[0].to_f64()), "ending": own.1.to_string() })
        };
        json!({ "paths": Vec::from_iter((1..).zip(self.each().zip(&self.shapes)).map(entry)) })
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> Outcome {
        let mut csv =
            CsvWriter::new(out, ["seed", "time"].iter().chain(&AXES[..self.columns.len()]))?;
        for (seed, rows) in (1..).zip(self.each()) {
            csv.write_rows(&Vec::from_iter(
                rows.flat_map(|row| [T::from(seed)].into_iter().chain(row.iter().copied())),
            ))?;
        }
        Ok(csv.finish().map(drop)?)
    }

    /// The incomplete multidimensional arrays of the CF conventions, in NetCDF 3 unless it `is_fourth`.
    pub fn write_netcdf(&self, out: &mut dyn Write, is_fourth: bool) -> Outcome {
        let longest = self.shapes.iter().map(|own| own.0).max().unwrap_or(0);
        let bytes = 3 * size_of::<f64>() * self.width() * longest * self.shapes.len();
        check_memory(bytes as u64, "the output", "give --every, or write CSV")?;
        let codes = Vec::from_iter(
            ENDINGS.iter().enumerate().map(|(code, own)| format!("{code} {}", own.0)),
        );
        let (unit, calendar) =
            self.time.as_ref().map_or((None, None), |own| (own.unit(), own.calendar()));
        let mut file = NetCdf::trajectories(longest, ("ending", self.codes().collect()))
            .global_attribute("Conventions", "CF-1.8")
            .global_attribute("source", concat!("divcurl ", env!("CARGO_PKG_VERSION")))
            .attribute("ending", "long_name", &format!("why the path ends: {}", codes.join(", ")))
            .field("time")
            .attribute("time", "standard_name", "time")
            .attribute("time", "units", unit.unwrap_or(""))
            .attribute("time", "calendar", calendar.unwrap_or(""));
        for ((name, standard, unit), axis) in self.columns.iter().zip(["X", "Y", "Z"]) {
            file = file
                .field(name)
                .attribute(name, "standard_name", standard)
                .attribute(name, "units", unit)
                .attribute(name, "axis", axis);
        }
        let column = |at: usize| {
            let padded = |rows: std::slice::Chunks<'_, T>| {
                Vec::from_iter(
                    rows.map(|row| row[at].to_f64())
                        .chain(std::iter::repeat(f64::NAN))
                        .take(longest),
                )
            };
            self.each().flat_map(padded).collect()
        };
        let fields = |_| Ok::<_, UserError>((0..self.width()).map(column).collect());
        if is_fourth { file.write_netcdf4(out, fields) } else { file.write(out, fields) }
    }

    pub fn write_vtk(&self, out: &mut dyn Write) -> io::Result<()> {
        let rows = || self.rows.chunks(self.width());
        let at_points = |numbers: &mut dyn Iterator<Item = f64>| {
            numbers
                .zip(&self.shapes)
                .flat_map(|(number, own)| std::iter::repeat_n(number, own.0))
                .collect()
        };
        let positions = rows().flat_map(|row| &row[1..]).map(|x| x.to_f64()).collect();
        Vtk::lines(self.columns.len(), positions, self.shapes.iter().map(|own| own.0).collect())
            .scalars("time", rows().map(|row| row[0].to_f64()).collect())
            .scalars("seed", at_points(&mut (1_u32..).map(f64::from)))
            .scalars("ending", at_points(&mut self.codes()))
            .write(out)
    }
}
