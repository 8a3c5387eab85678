//! The one description of the options for reading and for fitting. Each is a flag of the command, and a
//! keyword in Python, which passes it on as that flag. Numbers stay text until the precision is known.

use std::error::Error;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::error::ContextKind;
use clap::{Args, Command, ValueEnum};

use super::failure::{Outcome, UserError, bad_input};
use crate::io::{Angles, Decimal, Delimiter, ReadOptions, Selection, Table, TableError, Zeros};
use crate::kernel::Kind;
use crate::precision::Precision;
use crate::solve::Solver;
use crate::sum::Trend;

/// Options from flags such as `--kind=div`. An error names the flag.
pub fn parse_flags<O: Args>(flags: Vec<OsString>) -> Outcome<O> {
    let matches =
        O::augment_args(Command::new("divcurl").no_binary_name(true)).try_get_matches_from(flags);
    matches.and_then(|matches| O::from_arg_matches(&matches)).or_else(|error| {
        let said = |kind| error.get(kind).map(ToString::to_string).unwrap_or_default();
        let (flag, value, valid) = (
            said(ContextKind::InvalidArg),
            said(ContextKind::InvalidValue),
            said(ContextKind::ValidValue),
        );
        let flag = flag.split(' ').next().unwrap_or_default();
        match error.source() {
            Some(cause) => bad_input(format_args!("{flag}: {cause}")),
            None if valid.is_empty() => bad_input(format_args!("{flag}: {}", error.kind())),
            None => bad_input(format_args!("{flag} is {value:?}, but must be one of {valid}")),
        }
    })
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading data")]
pub struct Reading {
    /// Positions then components, by name or by number from 1
    #[arg(long, value_name = "LIST")]
    pub columns: Option<String>,
    /// Keep the rows that pass, such as 'CHC>0', in place of the known flags; or all
    #[arg(long, value_name = "TEST")]
    pub keep: Vec<String>,
    /// A second table that holds the components, row by row
    #[arg(long, value_name = "FILE")]
    pub values: Option<PathBuf>,
    /// The columns of standard deviations: one, one for each component, or none
    #[arg(long, value_name = "LIST")]
    pub noise: Option<String>,
    /// The columns of the direction along which each row's one value was measured
    #[arg(long, value_name = "LIST")]
    pub direction: Option<String>,
    /// Positions are longitude and latitude, and components point east and north
    #[arg(long)]
    pub lonlat: bool,
    /// The field is symmetric about the z axis; a table of r, z has u_r, u_z and perhaps a swirl
    #[arg(long)]
    pub axisymmetric: bool,
    /// The data are three components of a div-free flow on one plane, as from stereo PIV
    #[arg(long)]
    pub stereo: bool,
    /// The angle beside a speed: from or to (clockwise from north), or math (anticlockwise from x)
    #[arg(long, value_name = "NAME")]
    pub angles: Option<Angles>,
    /// keep or drop vectors that are exactly zero [default: judged by the field around them]
    #[arg(long, value_name = "NAME")]
    pub zeros: Option<Zeros>,
    /// A number that stands for a missing one, beside the usual -999, 1e30 and the like
    #[arg(long, value_name = "NUMBER", allow_hyphen_values = true)]
    pub fill: Vec<f64>,
    /// The level of a NetCDF variable, such as 850 or depth=10
    #[arg(long, value_name = "[NAME=]VALUE", allow_hyphen_values = true)]
    pub level: Vec<String>,
    /// The columns that tell frames apart, if their names do not say so
    #[arg(long, value_name = "LIST", conflicts_with = "merge")]
    pub time: Option<String>,
    /// Fit all times, zones and files as one field
    #[arg(long)]
    pub merge: bool,
    #[command(flatten)]
    pub format: TableFormat,
}

impl Reading {
    /// `read` reads the second table, if there is one.
    pub fn selection(
        &self,
        read: &dyn Fn(&Path, ReadOptions) -> Outcome<Table>,
    ) -> Outcome<Selection> {
        let mut selection = Selection::new()
            .degrees(self.lonlat)
            .axisymmetric(self.axisymmetric)
            .stereo(self.stereo)
            .merge(self.merge)
            .angles(self.angles)
            .zeros(self.zeros);
        selection = self.keep.iter().fold(selection, Selection::keep);
        selection = self.columns.iter().fold(selection, Selection::columns);
        selection = self.noise.iter().fold(selection, Selection::noise);
        selection = self.direction.iter().fold(selection, Selection::direction);
        selection = self.time.iter().fold(selection, Selection::time);
        selection = self.level.iter().fold(selection, Selection::level);
        selection = self.fill.iter().copied().fold(selection, Selection::fill);
        let values = self.values.as_deref().map(|path| read(path, self.format.options()));
        Ok(values.transpose()?.into_iter().fold(selection, Selection::values))
    }

    /// Names the file that an error is in, which is `data` unless the error knows better.
    pub fn failure(&self, data: &Path, error: &TableError) -> UserError {
        let values = self.values.as_deref().filter(|_| error.is_in_values());
        UserError::in_table(values.or(error.path()).unwrap_or(data), error)
    }
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading data")]
pub struct TableFormat {
    /// comma, semicolon, tab or space, where a table leaves doubt
    #[arg(long, value_name = "NAME")]
    pub delimiter: Option<Delimiter>,
    /// point or comma, where a table leaves doubt
    #[arg(long, value_name = "NAME")]
    pub decimal: Option<Decimal>,
}

impl TableFormat {
    pub fn options(&self) -> ReadOptions {
        ReadOptions::new().delimiter(self.delimiter).decimal(self.decimal)
    }
}

#[derive(Clone, Debug, Args)]
#[command(next_help_heading = "Model (what is left out is chosen from the data)")]
pub struct ModelOptions {
    /// div (no divergence), curl (no curl), full (both parts) or harmonic (neither, as in a vacuum)
    #[arg(long, default_value_t)]
    pub kind: Kind,
    /// With --kind harmonic, the side of the data on which all sources lie: below, above, or a direction such as 0,1,0
    #[arg(long, value_name = "SIDE", allow_hyphen_values = true)]
    pub sources: Option<String>,
    /// The period of each axis, as LX,LY[,LZ]; 0 leaves an axis open
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub period: Option<String>,
    /// matern:ORDER, wendland:D,L, askey:MU[,A], gaussian, imq:EXPONENT, polyharmonic:P or formula:TEXT, a function of r
    #[arg(long)]
    pub profile: Option<String>,
    /// The r from which a formula is zero
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub support: Option<String>,
    /// The order of the walk in the kernel; lower is smoother
    #[arg(long, allow_hyphen_values = true)]
    pub k: Option<String>,
    /// The shape parameter, in 1 over the unit of length
    #[arg(long, allow_hyphen_values = true)]
    pub epsilon: Option<String>,
    /// The variance of the noise over that of the field; 0 interpolates
    #[arg(long, allow_hyphen_values = true)]
    pub smoothing: Option<String>,
    /// The share of the div-free part in a full kernel [0.5 if --profile and --epsilon are given]
    #[arg(long, allow_hyphen_values = true)]
    pub balance: Option<String>,
    /// none, constant or linear [default: constant, or what a polyharmonic profile needs]
    #[arg(long)]
    pub trend: Option<Trend>,
    /// How far the interrogation windows of PIV overlap, so that neighbours share noise; 0 for not at all
    #[arg(long, value_name = "PERCENT", value_parser = percent, allow_hyphen_values = true)]
    pub overlap: Option<f64>,
    /// Whether to try a stretch, a second scale, uneven noise and more
    /// [default: adaptive, unless the kernel or the smoothing is set]
    #[arg(long, value_name = "NAME")]
    pub model: Option<Richness>,
    /// Surfaces without slip: a table of points along outlines, GeoJSON, STL, or `mask` for the data's own
    #[arg(long, value_name = "FILE")]
    pub body: Vec<PathBuf>,
    /// Surfaces that the flow slips along, in the same forms
    #[arg(long, value_name = "FILE")]
    pub coast: Vec<PathBuf>,
    /// The velocity U,V[,W] of a --body that moves along itself; give it once, or once for each
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub body_velocity: Vec<String>,
    /// Its angular velocity about its centre in rad/s: anticlockwise in 2D, and X,Y,Z in 3D
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    pub body_spin: Vec<String>,
    /// A table of x,y[,z],nx,ny[,nz], where the div-free part has no normal component
    #[arg(long, value_name = "FILE")]
    pub wall: Option<PathBuf>,
    /// Fit on the sphere itself, even where a conformal map would serve
    #[arg(long, requires = "lonlat")]
    pub sphere: bool,
    /// The radius of the globe [default: the Earth's, 6371009]
    #[arg(long, value_name = "METRES", requires = "lonlat", allow_hyphen_values = true)]
    pub radius: Option<String>,
    /// Fit without the rows that cross-validation marks as outliers
    #[arg(long)]
    pub drop_outliers: bool,
    /// Cross-validate even though every parameter is given
    #[arg(long)]
    pub cross_validate: bool,
    /// f64, dd, or bits up to 1024
    #[arg(long, default_value = "f64")]
    pub precision: Precision,
    /// auto, dense, sparse, patches, splines, sources or global
    #[arg(long, default_value_t)]
    pub solver: Solver,
}

fn percent(text: &str) -> Result<f64, String> {
    let number = text.trim_end_matches('%').trim().parse().ok();
    // No program overlaps its windows by less than one percent.
    let number = number.filter(|&number: &f64| number <= 0.0 || number >= 1.0);
    number.ok_or_else(|| format!("{text:?} is no overlap in percent, such as 50"))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Richness {
    Simple,
    Adaptive,
}
