//! What can go wrong, and where.

use std::fmt;

use crate::scalar::{Real, Tools};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why there is no answer. Each message names the cause, the place and the remedy.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's message explains its fields")]
pub enum Error {
    /// There is nothing to fit or to analyse.
    #[error("there are no sites: give at least one")]
    NoSites,

    /// Two lists that pair up differ in length.
    #[error("there are {found} {input} where {expected} are needed: give one for each point")]
    #[non_exhaustive]
    LengthMismatch { input: Input, expected: usize, found: usize },

    /// An input is NaN or infinite.
    #[error("{place} holds NaN or an infinity: remove or correct it")]
    #[non_exhaustive]
    NotFinite { place: Place },

    /// A parameter is outside its range.
    #[error("{name} is {value}, but must be {requirement}")]
    #[non_exhaustive]
    InvalidParameter { name: &'static str, value: String, requirement: &'static str },

    /// A row of an input cannot be used.
    #[error("{place} {problem}")]
    #[non_exhaustive]
    InvalidRow { place: Place, problem: &'static str },

    /// Two exact conditions at one point contradict or repeat each other.
    #[error("{second} is at the same point as {first} and {problem}")]
    #[non_exhaustive]
    Conflict { first: Place, second: Place, problem: &'static str },

    /// `D^j φ` does not exist, or cannot be derived from what the profile gives.
    #[error("the profile has no walk D^{j}: {condition}")]
    #[non_exhaustive]
    NoSuchWalk { j: f64, condition: String },

    /// The profile has no kernel for this `k`.
    #[error("the profile has no kernel with k = {k}: {condition}; change k or the profile")]
    #[non_exhaustive]
    NoSuchKernel { k: f64, condition: String },

    /// The text of a formula does not parse, or is too large. The characters count from 1.
    #[error("the formula is wrong at character {character}: {problem}")]
    #[non_exhaustive]
    InvalidFormula { character: usize, problem: String },

    /// A formula parses, but is no profile.
    #[error("the formula {problem}")]
    #[non_exhaustive]
    NoSuchProfile { problem: String },

    /// A Jacobian was asked for at a site, where a kernel that is only continuous has a kink.
    #[error(
        "the kernel is not differentiable at its centre, so there is no Jacobian at a site: \
         use a smoother profile or a lower k"
    )]
    NotDifferentiable,

    /// Two functionals together take more derivatives than the kernel has.
    #[error(
        "the kernel is too rough for {derivatives} derivatives, which need a profile whose smoothness \
         (Matérn's order, or Wendland's l + 1/2) exceeds {needed}{}: use a smoother profile or a lower k",
        smoothness.map_or(String::new(), |own| format!(", and this one has {own}"))
    )]
    #[non_exhaustive]
    TooRough { derivatives: usize, needed: f64, smoothness: Option<f64> },

    /// The solution does not satisfy its own equations.
    #[error(
        "the system is too ill-conditioned for {bits} bits (condition about {condition:.1e}, \
         relative residual {residual:.1e}): use a higher precision, a larger epsilon or smoothing"
    )]
    #[non_exhaustive]
    IllConditioned { condition: f64, residual: f64, bits: u32 },

    /// A matrix would not fit in memory, or, if `order` is 0, the sites or the targets would not.
    #[error("{}", shortfall(*.order, [*.needed, *.available]))]
    #[non_exhaustive]
    OutOfMemory { order: usize, needed: u64, available: u64 },

    /// An iteration or a quadrature stopped short of its tolerance.
    #[error("{what} did not converge (relative residual {residual:.1e}): {remedy}")]
    #[non_exhaustive]
    NotConverged { what: &'static str, residual: f64, remedy: &'static str },

    /// The kernel or the solver cannot do what was asked.
    #[error("{what}: {remedy}")]
    #[non_exhaustive]
    Unsupported { what: &'static str, remedy: &'static str },
}

fn shortfall(order: usize, bytes: [u64; 2]) -> String {
    let [needed, available] = bytes.map(|bytes| bytes as f64 / 1e9);
    let sizes = format!("{needed:.1} GB and {available:.1} GB are free");
    if order == 0 {
        format!("so many points need {sizes}: use fewer at a time, or a lower precision")
    } else {
        format!(
            "a matrix of order {order} needs {sizes}: \
             use fewer sites, a lower precision or a solver for large problems"
        )
    }
}

impl Error {
    /// A [`NoSuchWalk`](Self::NoSuchWalk), for your own [`DimensionWalk`](crate::DimensionWalk).
    /// `condition` says what would have to hold.
    pub fn no_such_walk(j: impl Real, condition: impl Into<String>) -> Self {
        Self::NoSuchWalk { j: j.to_f64(), condition: condition.into() }
    }

    /// An [`InvalidParameter`](Self::InvalidParameter), for your own profile or kernel. It reads
    /// "`name` is `value`, but must be `requirement`".
    pub fn invalid_parameter(
        name: &'static str,
        value: impl fmt::Display,
        requirement: &'static str,
    ) -> Self {
        Self::InvalidParameter { name, value: value.to_string(), requirement }
    }

    /// The rows of the input that the message names.
    pub fn places(&self) -> Vec<Place> {
        match *self {
            Self::NotFinite { place } | Self::InvalidRow { place, .. } => vec![place],
            Self::Conflict { first, second, .. } => vec![first, second],
            _ => Vec::new(),
        }
    }
}

/// One of the lists that a caller passes in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Input {
    /// The positions of the data.
    Sites,
    /// The vectors measured at the sites.
    Values,
    /// The noise levels of the sites.
    Noise,
    /// The measurements of one component.
    Components,
    /// The wall conditions.
    Walls,
    /// The points of evaluation.
    Targets,
    /// The functionals whose values are known.
    Conditions,
    /// The points of one outline, or the triangles of a surface.
    Outline,
    /// The bodies of a fit.
    Bodies,
}

impl Input {
    pub(crate) fn at(self, row: usize) -> Place {
        Place { input: self, row }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}

/// A row of an input. It prints like `sites[3]`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct Place {
    /// The list.
    pub input: Input,
    /// The index in it, from 0.
    pub row: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}]", self.input, self.row)
    }
}

/// Passes `value` on if it `holds`.
pub(crate) fn require<V: fmt::Display>(
    holds: bool,
    name: &'static str,
    value: V,
    requirement: &'static str,
) -> Result<V> {
    if holds { Ok(value) } else { Err(Error::invalid_parameter(name, value, requirement)) }
}

pub(crate) fn positive<T: Real>(name: &'static str, value: T) -> Result<T> {
    require(value.is_positive_finite(), name, value, "a positive, finite number")
}

pub(crate) fn non_negative<T: Real>(name: &'static str, value: T) -> Result<T> {
    require(value >= T::zero() && value.is_finite(), name, value, "zero or positive, and finite")
}

pub(crate) fn same_length(input: Input, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::LengthMismatch { input, expected, found }) }
}

/// The choice that prints as `text`.
pub(crate) fn one_of<V: fmt::Display + Copy>(
    name: &'static str,
    text: &str,
    choices: &[V],
    requirement: &'static str,
) -> Result<V> {
    let found = choices.iter().find(|choice| choice.to_string().eq_ignore_ascii_case(text));
    found.copied().ok_or_else(|| Error::InvalidParameter {
        name,
        value: format!("{text:?}"),
        requirement,
    })
}
