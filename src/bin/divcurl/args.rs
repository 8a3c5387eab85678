//! The command line. Numbers stay text until the precision is known.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};
use divcurl::frontend::spectrum::Climb;
use divcurl::io::{Angles, Decimal, Delimiter, Zeros};
use divcurl::{Kind, Precision, Solver, Trend};

use crate::shape::{Shape, Span};

/// Rebuilds vector fields from scattered samples, exactly divergence-free or curl-free.
#[derive(Debug, Parser)]
#[command(
    version,
    after_help = "\
Examples:
  divcurl interpolate run.vec --grid 200x200 --plot flow.png -o flow.csv
  divcurl fit survey.csv --kind curl -o survey.model
  divcurl eval survey.model --at points.csv --fields potential,std
  divcurl spectrum nodes.csv --profile wendland:3,2 --k 0 --epsilon 1 --precision dd

Results go to standard output, and the report to standard error. The exit status is 0 on success,
2 for bad input or usage, and 1 for any other failure."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

impl Arguments {
    /// Parses the command line, in which `--mask` may stand without its value before the input.
    pub fn from_command_line() -> Self {
        let words: Vec<_> = std::env::args_os().collect();
        let is_input = |word: &OsString| {
            let text = word.to_string_lossy();
            let is_value = text.parse::<f64>().is_ok() || text == "auto" || text == "none";
            let is_flag = text.starts_with('-') && text != "-";
            !is_value
                && !is_flag
                && (Path::new(word).exists() || !text.starts_with(char::is_numeric))
        };
        if let Some(at) =
            words.windows(2).position(|pair| pair[0] == "--mask" && is_input(&pair[1]))
        {
            let mut bare = words.clone();
            bare[at] = "--mask=auto".into();
            // After another input, a file is more likely meant as a mask, which is refused later.
            match Self::try_parse_from(&bare) {
                Ok(parsed) if parsed.first_input().is_some_and(|input| *input == words[at + 1]) => {
                    return parsed;
                }
                Err(error) => error.exit(),
                Ok(_) => {}
            }
        }
        Self::parse_from(words)
    }

    fn first_input(&self) -> Option<&PathBuf> {
        match &self.command {
            Command::Interpolate(args) => args.source.data.first(),
            Command::Eval(args) => Some(&args.model),
            _ => None,
        }
    }
}

#[derive(Debug, Subcommand)]
pub enum Command {
    /// Fit measured vectors, or each frame of a series, and evaluate the field
    #[command(after_help = "\
Examples:
  divcurl interpolate run.vec --grid 200x200 --fields curl,potential --plot flow.png -o flow.vtk
  divcurl interpolate currents.tuv --lonlat --kind full --grid 100x100 --mask --fields parts
  divcurl interpolate winds.nc --lonlat --kind full --fields vorticity,streamfunction -o psi.nc
  divcurl interpolate run/*.vec --grid 200x200 --fields curl -o run.nc
  divcurl interpolate north.ruv south.ruv --lonlat --grid 100x100 --plot totals.png -o totals.nc
  divcurl interpolate exact.csv --at points.csv --profile matern:2.5 --k 0 --epsilon 2.7 \\
      --smoothing 0 --trend none --precision dd")]
    Interpolate(Box<Interpolate>),
    /// Fit a table of vectors, and save the model
    #[command(
        after_help = "Example:\n  divcurl fit run.vec --wall body.csv --drop-outliers -o run.model"
    )]
    Fit(Box<Fit>),
    /// Evaluate a saved model
    #[command(
        after_help = "Example:\n  divcurl eval run.model --grid 400x300 --fields curl,std -o run.csv"
    )]
    Eval(Box<Eval>),
    /// Print the extreme eigenvalues of an interpolation matrix, and a verdict on its positivity
    #[command(after_help = "\
Example:
  divcurl spectrum nodes.csv --profile wendland:1,6 --k 0 --epsilon 1 --precision auto")]
    Spectrum(Box<Spectrum>),
    /// Prove that a kernel is positive definite on all sites, or that it is not
    #[command(after_help = "\
Examples:
  divcurl definite --profile askey:3.3 --k 0 --dimension 2 --certificate proof.json
  divcurl definite --profile 'formula:(1-r^2)^4' --support 1 --k 1 --dimension 3")]
    Definite(Box<Definite>),
}

#[derive(Debug, Args)]
pub struct Interpolate {
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub model: ModelOptions,
    #[command(flatten)]
    pub results: Results,
}

#[derive(Debug, Args)]
pub struct Fit {
    /// Where to save the model
    #[arg(short, long, value_name = "MODEL")]
    pub output: PathBuf,
    /// Write the report as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub model: ModelOptions,
}

#[derive(Debug, Args)]
pub struct Eval {
    /// A model from `divcurl fit`; - is standard input
    pub model: PathBuf,
    #[command(flatten)]
    pub results: Results,
    #[command(flatten)]
    pub format: TableFormat,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Spectrum {
    /// A table of positions in 2D or 3D; - is standard input
    pub points: PathBuf,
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
    #[command(flatten)]
    pub format: TableFormat,
}

#[derive(Debug, Args)]
pub struct Definite {
    /// matern:ORDER, wendland:D,L, askey:MU[,A], gaussian, imq:EXPONENT or formula:TEXT, a function of r
    #[arg(long)]
    pub profile: String,
    /// The r from which a formula is zero
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub support: Option<String>,
    /// The order of the walk in the kernel
    #[arg(long, default_value = "1", allow_hyphen_values = true)]
    pub k: String,
    /// The dimension of the sites
    #[arg(long, default_value_t = 2, value_name = "D")]
    pub dimension: usize,
    /// Write the evidence to this file too
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Reading data")]
pub struct Source {
    /// Positions and components in 2D or 3D, as text, NetCDF, MAT or xlsx; - is standard input
    #[arg(help_heading = None, required = true)]
    pub data: Vec<PathBuf>,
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
    /// Fit on the sphere itself, even where a conformal map would serve
    #[arg(long, requires = "lonlat")]
    pub sphere: bool,
    /// The radius of the globe [default: the Earth's, 6371009]
    #[arg(long, value_name = "METRES", requires = "lonlat", allow_hyphen_values = true)]
    pub radius: Option<String>,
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
    /// Take only this frame of a series, from 1, or these, such as 10-20
    #[arg(long, value_name = "N", conflicts_with = "merge")]
    pub frame: Option<Span>,
    /// Fit all times, zones and files as one field
    #[arg(long)]
    pub merge: bool,
    #[command(flatten)]
    pub format: TableFormat,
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

#[derive(Debug, Args)]
#[command(next_help_heading = "Model (what is left out is chosen from the data)")]
pub struct ModelOptions {
    /// div (no divergence), curl (no curl) or full (both parts)
    #[arg(long, default_value_t)]
    pub kind: Kind,
    /// matern:ORDER, wendland:D,L, askey:MU[,A], gaussian, imq:EXPONENT or formula:TEXT, a function of r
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
    /// none, constant or linear
    #[arg(long, default_value_t = Trend::Constant)]
    pub trend: Trend,
    /// Whether to try a stretch, a second scale, uneven noise and more
    /// [default: adaptive, unless the kernel or the smoothing is set]
    #[arg(long, value_name = "NAME")]
    pub model: Option<Richness>,
    /// A table of x,y[,z],nx,ny[,nz], where the div-free part has no normal component
    #[arg(long, value_name = "FILE")]
    pub wall: Option<PathBuf>,
    /// Fit without the rows that cross-validation marks as outliers
    #[arg(long)]
    pub drop_outliers: bool,
    /// Cross-validate even though every parameter is given
    #[arg(long)]
    pub cross_validate: bool,
    /// f64, dd, or bits up to 1024
    #[arg(long, default_value = "f64")]
    pub precision: Precision,
    /// auto, dense, sparse, patches or global
    #[arg(long, default_value_t)]
    pub solver: Solver,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Results")]
pub struct Results {
    /// A table of targets, or a gridded file such as the input, whose grid the output then has
    #[arg(long, value_name = "POINTS", required_unless_present_any = ["grid", "output", "plot"], conflicts_with_all = ["grid", "bounds"])]
    pub at: Option<PathBuf>,
    /// A grid of targets over the data, such as 200x200 or 50x50x50; at most 2e8 points
    /// [default with -o or --plot: square cells, masked]
    #[arg(long, value_name = "SHAPE")]
    pub grid: Option<Shape>,
    /// The box of the grid, as XMIN,XMAX,YMIN,YMAX[,ZMIN,ZMAX]
    #[arg(long, value_name = "LIST", allow_hyphen_values = true)]
    pub bounds: Option<String>,
    /// Write NaN at targets further than this from all data [auto: a few spacings; none: do not fade the picture]
    #[arg(long, value_name = "DISTANCE", num_args = 0..=1, default_missing_value = "auto", allow_negative_numbers = true)]
    pub mask: Option<String>,
    /// What to add to the value
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    pub fields: Vec<Field>,
    /// Write here: NetCDF for .nc or .nc4, VTK for .vtk or .pvd, and else CSV
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Draw the field, as .svg or .png
    #[arg(long, value_name = "PICTURE")]
    pub plot: Option<PathBuf>,
    /// What the picture's colour shows
    #[arg(long, alias = "color", default_value = "speed", requires = "plot")]
    pub colour: Colour,
    /// The plane of a 3D picture, such as y=0.25 [default: the middle in z]
    #[arg(long, value_name = "AXIS=VALUE", requires = "plot")]
    pub slice: Option<String>,
    /// Write the report as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

impl Results {
    pub fn has_no_targets(&self) -> bool {
        self.at.is_none() && self.grid.is_none()
    }

    pub fn needs_std(&self) -> bool {
        self.fields.iter().any(|field| matches!(field, Field::Std | Field::Noise))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Richness {
    Simple,
    Adaptive,
}

/// In the order of their columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Field {
    Div,
    Curl,
    Jacobian,
    Potential,
    Parts,
    Std,
    /// The standard deviation of a measurement's noise
    Noise,
    /// With --lonlat, in 1/s
    Vorticity,
    /// With --lonlat, in 1/s
    Divergence,
    /// With --lonlat, in m2/s
    #[value(alias = "stream-function")]
    Streamfunction,
    /// With --lonlat, in m2/s
    #[value(alias = "velocity_potential")]
    VelocityPotential,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Colour {
    Speed,
    Vorticity,
    Divergence,
    #[value(aliases = ["stream", "stream-function"])]
    Streamfunction,
    #[value(aliases = ["potential", "velocity_potential"])]
    VelocityPotential,
}
