//! What is assumed of a field before anything is known of it.

use std::fmt;
use std::sync::Arc;

use nalgebra::{DMatrix, SMatrix};

use super::basis::{Bases, Basis, Monomials};
use crate::covariance::{AnyCovariance, Covariance, PulledBack, RadialCovariance, WeightedSum};
use crate::domain::{Domain, Euclidean};
use crate::error::{Error, Input, Result, non_negative, positive, require};
use crate::functional::{Functional, Partial, Variable, check};
use crate::kernel::{AnyKernel, Definiteness, Kernel, Kind, MatrixKernel, Recipe, Setting};
use crate::profile::{AnyProfile, DimensionWalk, Family};
use crate::scalar::{Real, int};
use crate::solve::Solver;

/// A kernel, with any companion fields and any trend: the space in which a solution is sought.
///
/// To [`condition`](Self::condition) it on exact values is symmetric collocation, and on noisy ones Gaussian
/// process regression. The kernel is taken as it is, so it must have the size of the field if there is noise.
///
/// ```
/// use divcurl::functional::{curl, field};
/// use divcurl::{Conditions, DivFree, Gaussian, Prior, nodes};
///
/// // A rigid rotation, from its vorticity and from its velocity on a circle.
/// let (u, mut known) = (field::<f64, 2>(), Conditions::new());
/// for x in nodes::halton::<f64, 2>(30) {
///     known.impose(curl(&u).at(&x), 2.0);
/// }
/// for (sin, cos) in (0..12).map(|n| f64::sin_cos(n as f64 * std::f64::consts::TAU / 12.0)) {
///     known.impose_vector(u.at(&[0.5 + cos, 0.5 + sin]), [-sin, cos]);
/// }
/// let flow = Prior::<f64, 2>::new(DivFree::new(Gaussian::new(0.5)?, 2)?).condition(&known)?;
/// assert!((flow.value(&u[1].at(&[0.75, 0.5]))? - 0.25).abs() < 1e-4);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Prior<T: Real, const D: usize> {
    pub(crate) kernel: Option<AnyKernel<T, D>>,
    pub(crate) process: Process<T>,
}

/// All of a prior that does not depend on its dimension, so that the solvers are compiled once for each scalar.
#[derive(Clone)]
pub(crate) struct Process<T> {
    dimension: usize,
    /// It has every variable but the companions that were added.
    pub main: Option<AnyCovariance<T>>,
    /// The constraint that polynomials must keep, unless they cannot.
    kind: Option<Kind>,
    /// Whether theory leaves the vector field's kernel without a promise.
    is_doubtful: bool,
    /// Whether `main` is the user's own, and so may have any variable.
    pub is_own: bool,
    pub companions: Vec<Companion<T>>,
    /// What turns a time into a length, if there is a time.
    pub speed: Option<T>,
    pub trend: Vec<TrendTerms<T>>,
    /// That of the kernel, by which distances are measured unless the user gives a `domain`.
    stretch: DMatrix<T>,
    domain: Option<Arc<dyn Domain<T>>>,
    pub smoothing: T,
    pub solver: Solver,
}

#[derive(Clone)]
pub(crate) struct Companion<T> {
    radial: RadialCovariance<T>,
    max_dimension: Option<T>,
    /// Its family, its `ε` and its variance, if it is built in.
    pub recipe: Option<(Family<T>, T, T)>,
}

#[derive(Clone)]
pub(crate) enum TrendTerms<T> {
    Vectors { degree: usize },
    Companion { number: usize, degree: usize },
    Own(Arc<dyn Basis<T>>),
}

impl<T: Real, const D: usize> Prior<T, D> {
    /// A vector field with this kernel.
    pub fn new(kernel: impl MatrixKernel<T, D>) -> Self {
        let kernel = AnyKernel::new(kernel);
        let stretch = kernel.domain_stretch().unwrap_or_else(SMatrix::identity);
        let process = Process {
            main: Some(kernel.to_covariance()),
            stretch: DMatrix::from_column_slice(D, D, stretch.as_slice()),
            kind: Some(kernel.constraint().unwrap_or(Kind::Full))
                .filter(|&kind| kind != Kind::Harmonic && kernel.setting() == Setting::Space),
            is_doubtful: kernel.definiteness() == Definiteness::NotPromised,
            ..Process::new(D)
        };
        Self { kernel: Some(kernel), process }
    }

    /// The variables that a covariance of your own has, in `D` dimensions of space.
    pub fn of(covariance: impl Covariance<T>) -> Self {
        Self {
            kernel: None,
            process: Process {
                main: Some(AnyCovariance::new(covariance)),
                is_own: true,
                ..Process::new(D)
            },
        }
    }

    /// No field yet. It is for scalar problems, which add a [companion](Self::with_companion).
    pub fn empty() -> Self {
        Self { kernel: None, process: Process::new(D) }
    }

    /// Adds an independent scalar field whose kernel is `variance × φ(r)`. The first is
    /// [`companion(0)`](crate::functional::companion).
    ///
    /// # Errors
    /// Unless `variance` is positive.
    pub fn with_companion(mut self, profile: impl DimensionWalk<T>, variance: T) -> Result<Self> {
        let variance = positive("the variance of a companion field", variance)?;
        let recipe = profile.family().map(|(family, epsilon)| (family, epsilon, variance));
        let profile = AnyProfile::new(profile);
        let max_dimension = profile.max_dimension;
        let radial = RadialCovariance::scalar(profile, variance)?;
        self.process.companions.push(Companion { radial, max_dimension, recipe });
        Ok(self)
    }

    /// Gives each point a time after its coordinates in space. Every kernel is then radial in space and in
    /// `speed` times the time together, and keeps its constraint at each instant. So its profile must be
    /// positive definite in one more dimension.
    ///
    /// # Errors
    /// Unless `speed` is positive.
    pub fn with_time(mut self, speed: T) -> Result<Self> {
        self.process.speed = Some(positive("the speed that turns a time into a length", speed)?);
        let recipe = self.kernel.as_ref().and_then(MatrixKernel::recipe);
        self.process.is_doubtful |= recipe.is_some_and(|own| is_doubtful_in(D + 1, &own));
        Ok(self)
    }

    /// Adds to the trend the polynomial vector fields up to this degree that keep the kernel's constraint.
    /// With a full kernel, the harmonic ones count towards the div-free part.
    pub fn with_polynomials(mut self, degree: usize) -> Self {
        self.process.trend.push(TrendTerms::Vectors { degree });
        self
    }

    /// Adds to the trend of one companion field the polynomials up to this degree.
    pub fn with_companion_polynomials(mut self, number: usize, degree: usize) -> Self {
        self.process.trend.push(TrendTerms::Companion { number, degree });
        self
    }

    /// Adds fields of your own to the trend.
    pub fn with_basis(mut self, basis: impl Basis<T>) -> Self {
        self.process.trend.push(TrendTerms::Own(Arc::new(basis)));
        self
    }

    /// Sets the domain. Unless set, it is Euclidean space with any stretch that the kernel has.
    pub fn with_domain(mut self, domain: impl Domain<T>) -> Self {
        self.process.domain = Some(Arc::new(domain));
        self
    }

    /// Adds `lambda` times its prior variance to the noise of every condition. A few hundred epsilons let
    /// a very flat kernel be solved with, at a small cost in each equation. Exact conditions that contradict
    /// each other at one point stay an error.
    pub fn smoothing(mut self, lambda: T) -> Self {
        self.process.smoothing = lambda;
        self
    }

    /// Sets the solver: [`Dense`](Solver::Dense), [`Global`](Solver::Global), or the first for up to 12,000
    /// conditions. On functionals, a step of the global solver takes quadratic time and linear memory.
    pub fn solver(mut self, solver: Solver) -> Self {
        self.process.solver = solver;
        self
    }
}

/// Whether some profile of the kernel is known not to be positive definite for points with so many coordinates.
fn is_doubtful_in<T: Real, const D: usize>(coordinates: usize, recipe: &Recipe<T, D>) -> bool {
    match recipe {
        &Recipe::Radial { kind, family, epsilon, k, .. } => {
            Kernel::from_family(kind, family, epsilon, k)
                .is_ok_and(|own| own.definiteness_in(coordinates) == Definiteness::NotPromised)
        }
        Recipe::Sum(terms) => terms.iter().any(|term| is_doubtful_in(coordinates, term)),
        Recipe::Scaled(inner, _)
        | Recipe::Stretched(inner, _)
        | Recipe::Modulated(inner, _)
        | Recipe::Placed { inner, .. }
        | Recipe::Tangent(inner) => is_doubtful_in(coordinates, inner),
        Recipe::Harmonic { .. } | Recipe::Confined { .. } => false,
    }
}

impl<T: Real> Process<T> {
    fn new(dimension: usize) -> Self {
        Self {
            dimension,
            main: None,
            kind: Some(Kind::Full),
            is_doubtful: false,
            is_own: false,
            companions: Vec::new(),
            speed: None,
            trend: Vec::new(),
            stretch: DMatrix::identity(dimension, dimension),
            domain: None,
            smoothing: T::zero(),
            solver: Solver::Auto,
        }
    }

    /// Whether some kernel is known to lack the promise of positive definite matrices.
    pub fn is_doubtful(&self) -> bool {
        let mut limits = self.companions.iter().filter_map(|own| own.max_dimension);
        self.is_doubtful || limits.any(|most| most < int(self.coordinates()))
    }

    /// Refuses functionals that are not finite, or whose points or variables the prior does not have.
    pub fn check(&self, input: Input, functionals: &[Functional<T>]) -> Result<()> {
        check(input, functionals, self.coordinates())?;
        let mut variables =
            functionals.iter().flat_map(Functional::terms).map(|term| term.1.variable());
        variables.try_for_each(|variable| match variable {
            Variable::Companion(number) if number < self.companions.len() => Ok(()),
            _ if self.is_own => Ok(()),
            _ if self.main.is_some() => variable.check(self.dimension),
            _ => Err(Error::Unsupported {
                what: "a functional is of a field that the prior does not have",
                remedy: "start from Prior::new for a vector field, and add each scalar one with Prior::with_companion",
            }),
        })
    }

    fn coordinates(&self) -> usize {
        self.dimension + usize::from(self.speed.is_some())
    }

    /// The covariance of all the fields together.
    #[inline(never)]
    pub fn covariance(&self) -> AnyCovariance<T> {
        let (count, speed, time) = (self.companions.len(), self.speed, self.dimension);
        if let (Some(main), 0, None) = (&self.main, count, speed) {
            return main.clone();
        }
        // Each field keeps the derivatives that belong to it. The main one has no number.
        let of = |inner: AnyCovariance<T>, own: Option<usize>| {
            let rule = move |partial: &Partial<T>, _: &[T]| {
                let number = match partial.variable() {
                    Variable::Companion(number) if number < count => Some(number),
                    _ => None,
                };
                Ok(match speed {
                    _ if number != own => Functional::default(),
                    None => partial.clone().into(),
                    Some(speed) => {
                        let mut point = partial.point().to_vec();
                        point[time] *= speed;
                        let scaled = Partial { point: point.into(), ..partial.clone() };
                        Functional::from(scaled) * speed.powi(partial.order(time) as i32)
                    }
                })
            };
            (T::one(), PulledBack::covariance(inner, rule))
        };
        let companions = self.companions.iter().enumerate();
        let companions =
            companions.map(|(n, own)| of(AnyCovariance::new(own.radial.clone()), Some(n)));
        AnyCovariance::new(WeightedSum(
            self.main.iter().map(|main| of(main.clone(), None)).chain(companions).collect(),
        ))
    }

    /// The trend, with its polynomials placed among these functionals. It may have at `most` so many terms.
    #[inline(never)]
    pub(super) fn bases(&self, functionals: &[Functional<T>], most: usize) -> Result<Bases<T>> {
        /// Beyond this degree, monomials are too much alike in any precision that a trend would be of use in.
        const MOST_DEGREE: usize = 30;
        non_negative("the smoothing", self.smoothing)?;
        let monomials = |degree: usize| {
            require(degree <= MOST_DEGREE, "the degree of a trend", degree, "at most 30")
                .map(|_| Monomials::around(functionals, self.dimension, self.coordinates()))
        };
        let basis = |terms: &TrendTerms<T>| -> Result<Arc<dyn Basis<T>>> {
            Ok(match *terms {
                TrendTerms::Own(ref basis) => Arc::clone(basis),
                TrendTerms::Companion { number, degree } => {
                    Arc::new(monomials(degree)?.with_companion(number, degree))
                }
                TrendTerms::Vectors { degree } => {
                    let kind = self.kind.ok_or(Error::Unsupported {
                        what: "polynomial vector fields are not harmonic, do not keep a symmetry, and are not tangent to a sphere",
                        remedy: "give fields that suit the kernel with Prior::with_basis",
                    })?;
                    Arc::new(monomials(degree)?.with_vectors(kind, degree))
                }
            })
        };
        let mut bases = Bases(Vec::new());
        for terms in &self.trend {
            bases.0.push(basis(terms)?);
            require(
                bases.size() <= most,
                "the size of the trend",
                bases.size(),
                "that of its coefficients",
            )?;
        }
        Ok(bases)
    }

    pub(super) fn domain(&self) -> Arc<dyn Domain<T>> {
        let (stretch, speed) = (self.stretch.clone(), self.speed.unwrap_or(T::one()));
        self.domain.clone().unwrap_or_else(|| Arc::new(Euclidean { stretch, speed }))
    }
}

/// That of the kernels, without the trend and the smoothing.
impl<T: Real, const D: usize> Covariance<T> for Prior<T, D> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        [rows, columns]
            .into_iter()
            .try_for_each(|own| self.process.check(Input::Conditions, own))?;
        self.process.covariance().gram(rows, columns)
    }

    fn rounding(&self, functionals: &[Functional<T>]) -> Result<DMatrix<T>> {
        self.process.check(Input::Conditions, functionals)?;
        self.process.covariance().rounding(functionals)
    }
}

impl<T: Real, const D: usize> fmt::Debug for Prior<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Prior");
        fields.field("kernel", &self.kernel).field("companions", &self.process.companions.len());
        fields.finish_non_exhaustive()
    }
}
