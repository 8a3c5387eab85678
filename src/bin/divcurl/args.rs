//! The command line. Numbers stay text until the precision is known.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};
use divcurl::frontend::flow::FlowOptions;
use divcurl::frontend::spectrum::Question;
use divcurl::frontend::{FieldName, ModelOptions, Reading, TableFormat, TraceOptions};

use crate::shape::{Shape, Span};

/// Rebuilds vector fields from scattered samples, exactly divergence-free or curl-free.
#[derive(Debug, Parser)]
#[command(
    version,
    after_help = "\
Examples:
  divcurl interpolate run.vec --grid 200x200 --plot flow.png -o flow.csv
  divcurl fit survey.csv --kind harmonic -o survey.model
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
  divcurl interpolate probe.csv --kind harmonic --grid 30x30x30 --fields jacobian,std -o map.csv
  divcurl interpolate wake.vec --body cylinder.csv --surface shear.csv --plot wake.png
  divcurl interpolate jet.csv --axisymmetric --grid 100x200 --fields potential -o jet.nc
  divcurl interpolate run/*.vec --grid 200x200 --fields curl -o run.nc
  divcurl interpolate tracks.csv --track particle --dt 0.002 --viscosity 1e-6 --fields pressure -o p.nc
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
    /// Follow particles, streamlines or field lines in a saved model
    #[command(after_help = "\
Examples:
  divcurl trace run.model --seeds seeds.csv --duration 2.5 -o paths.csv --plot paths.png
  divcurl trace currents.model --seeds buoys.csv --duration -48h --every 1h -o paths.nc
  divcurl trace magnet.model --seeds seeds.csv --length 300 --tolerance 1e-6 -o lines.vtk")]
    Trace(Box<Trace>),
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
    pub flow: FlowOptions,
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
    /// What `eval` will be asked for, so that the kernel is smooth enough and the solver gives it
    #[arg(long, value_name = "LIST", value_delimiter = ',', ignore_case = true)]
    pub fields: Vec<FieldName>,
    #[command(flatten)]
    pub source: Source,
    #[command(flatten)]
    pub model: ModelOptions,
    #[command(flatten)]
    pub flow: FlowOptions,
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
pub struct Trace {
    /// A model from `divcurl fit`; - is standard input
    pub model: PathBuf,
    /// A table of the points at which the paths start
    #[arg(long, value_name = "FILE")]
    pub seeds: PathBuf,
    /// The time of the seeds in a flow, as a number or a date [default: the first frame, or going backwards the last]
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    pub start: Option<String>,
    /// Write here: CF trajectories for .nc or .nc4, lines for .vtk, and else CSV
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Draw the paths over the field at their start, as .svg or .png
    #[arg(long, value_name = "PICTURE")]
    pub plot: Option<PathBuf>,
    /// What the picture's colour shows
    #[arg(long, alias = "color", default_value = "speed", requires = "plot")]
    pub colour: Colour,
    /// The plane onto which a 3D picture projects the paths, such as y=0.25 [default: the middle in z]
    #[arg(long, value_name = "AXIS=VALUE", requires = "plot")]
    pub slice: Option<String>,
    /// Write when and why each path ends, as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    #[command(flatten)]
    pub options: TraceOptions,
    #[command(flatten)]
    pub format: TableFormat,
}

#[derive(Debug, Args)]
#[command(allow_negative_numbers = true)]
pub struct Spectrum {
    /// A table of positions in 2D or 3D; - is standard input
    pub points: PathBuf,
    #[command(flatten)]
    pub question: Question,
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
    /// Take only this frame of a series, from 1, or these, such as 10-20
    #[arg(long, value_name = "N", conflicts_with = "merge")]
    pub frame: Option<Span>,
    #[command(flatten)]
    pub reading: Reading,
}

#[derive(Debug, Args)]
#[command(next_help_heading = "Results")]
pub struct Results {
    /// A table of targets, or a gridded file such as the input, whose grid the output then has
    #[arg(long, value_name = "POINTS", required_unless_present_any = ["grid", "output", "plot", "surface", "loads"], conflicts_with_all = ["grid", "bounds"])]
    pub at: Option<PathBuf>,
    /// A grid of targets over the data, such as 200x200 or 50x50x50; at most 2e8 points
    /// [default with -o or --plot: square cells, with NaN where the field is not known]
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
    pub fields: Vec<FieldName>,
    /// The time over which the FTLE is taken, such as 2.5 or 6h; backwards if it is negative
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    pub duration: Option<String>,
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
    /// Write the shear rate, the vorticity and any pressure along each --body and --coast, as CSV
    #[arg(long, value_name = "FILE")]
    pub surface: Option<PathBuf>,
    /// Write the force and the moment on each --body at each time, as CSV
    #[arg(long, value_name = "FILE")]
    pub loads: Option<PathBuf>,
    /// The times of a flow to write, also between its frames [default: those of the frames]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    pub times: Vec<String>,
    /// Write the report as JSON
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
}

impl Results {
    pub fn has_ftle(&self) -> bool {
        self.fields.contains(&FieldName::Ftle) || self.colour == Colour::Ftle
    }

    pub fn has_no_targets(&self) -> bool {
        self.at.is_none() && self.grid.is_none()
    }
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
    Pressure,
    Q,
    Lambda2,
    Swirl,
    Ftle,
}
