//! The names of the solvers.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, one_of};

/// How the coefficients are found. As text it is the name in lower case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// `Sparse` for a narrow compact support, and else `Dense` for up to 12,000 unknowns, or 3,000 if
    /// the data prove noisy. Beyond that it is `Global`, or for clean data `Splines` in space and
    /// `Patches` in the plane, where a check shows them to be as good. A harmonic kernel gets `Sources`.
    #[default]
    Auto,
    /// One dense factorisation, in cubic time. It is exact and can do everything.
    Dense,
    /// One sparse factorisation, for a kernel with compact support. It is exact.
    Sparse,
    /// Local fits whose potentials are blended, in linear time (after Drake, Fuselier and Wright,
    /// arXiv:2010.15898): for div-free fields in the plane, and for curl-free ones. It meets the data
    /// only to the accuracy of the local fits, even without smoothing.
    Patches,
    /// Another name for `Global`, on vectors without walls.
    Multilevel,
    /// The dense system, solved by preconditioned conjugate gradients in near-linear time. It takes
    /// every kind, measurement and kernel.
    Global,
    /// Splines of the potentials over the box of the data, in linear time: for div-free and curl-free fields without
    /// noise, in `f64`. Scattered data are taken to a lattice by local fits. It meets the data in least squares.
    Splines,
    /// Ridge regression for the strengths of the sources of a [`Harmonic`](crate::Harmonic) kernel, in linear time. It is
    /// exact, and needs smoothing.
    Sources,
}

impl Solver {
    /// Whether it factors only neighbourhoods, so that an automatic fit must check its result.
    pub(crate) fn is_local(self) -> bool {
        matches!(self, Self::Patches | Self::Splines)
    }
}

impl fmt::Display for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

impl FromStr for Solver {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let all = [
            Self::Auto,
            Self::Dense,
            Self::Sparse,
            Self::Patches,
            Self::Multilevel,
            Self::Global,
            Self::Splines,
            Self::Sources,
        ];
        one_of("the solver", text, &all, "auto, dense, sparse, patches, splines, sources or global")
    }
}
