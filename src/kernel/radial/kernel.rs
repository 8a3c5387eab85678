//! The kernels that are built from a profile.

use std::fmt;
use std::sync::{Arc, LazyLock};

use nalgebra::{SMatrix, SVector};

use super::formula::BlockFormula;
use super::near::Cut;
use crate::covariance::{Carried, RadialCovariance};
use crate::error::{Error, Result, require};
use crate::kernel::{Definiteness, Kind};
use crate::linalg::norm;
use crate::nodes::Bounds;
use crate::profile::{
    AnyProfile, DimensionWalk, Family, Ladder, Transform, Walks, order_rounding, with_profile,
};
use crate::scalar::{Real, Tools, int};
use crate::special::length_scale;

/// A ladder that is built when it is first asked for.
type Deferred<T> =
    LazyLock<Result<Arc<Ladder<T>>>, Box<dyn FnOnce() -> Result<Arc<Ladder<T>>> + Send>>;

/// A div-free, curl-free or full kernel, with its [`Kind`] chosen at run time.
///
/// With `φ_j = D^j φ` and `r = |u|`, in dimension `d`:
///
/// | Kind | Block |
/// |---|---|
/// | div-free | `((d−1) φ_(k−1) − r² φ_k) I + φ_k u uᵀ` |
/// | curl-free | `φ_(k−1) I − φ_k u uᵀ` |
/// | full | their sum, `(d φ_(k−1) − r² φ_k) I` |
///
/// `k = 2` is the classical construction from a potential. `k = 0` and `k = 1` are those of Sun, Dong
/// and Ling, *Error estimates for vector field interpolation based on generalized matrix-valued
/// kernels*. A lower `k` is smoother, converges faster and is worse conditioned. Cloning is cheap.
#[derive(Clone)]
pub struct Kernel<T> {
    pub(super) ladder: Arc<Ladder<T>>,
    /// The ladder of `k − 1`.
    below: Arc<Deferred<T>>,
    /// All the walks, in the ladder's `s`.
    walks: Arc<Walks<T>>,
    /// What makes this the near field of the ladder's kernel, if it is that.
    pub(super) cut: Option<Arc<Cut<T>>>,
    /// What turns a distance into the ladder's `s`.
    pub(super) epsilon: T,
    /// The true kernel over the ladder's. An interpolant does not depend on it.
    pub(super) factor: T,
    /// The error of the walks over `φ_(k−1)(0)`, with what the rounding of the parameters does to them.
    pub(super) walk_error: T,
    k: T,
    pub(super) balance: T,
    support: Option<T>,
    smoothness: Option<T>,
    max_dimension: Option<T>,
    /// The least degree of the trend, if the kernel is only conditionally positive definite.
    pub(in crate::kernel) trend_degree: Option<usize>,
    family: Option<Family<T>>,
    transform: Arc<dyn Fn(T) -> Result<Transform<T>> + Send + Sync>,
}

impl<T: Real> Kernel<T> {
    /// The kernel of this kind for any real `k`.
    ///
    /// # Errors
    /// [`NoSuchKernel`](Error::NoSuchKernel), with the condition that fails, if `φ_(k−1)` diverges
    /// or is unbounded at 0.
    pub fn new(kind: Kind, profile: impl DimensionWalk<T>, k: impl Into<T>) -> Result<Self> {
        Self::of_any(kind, AnyProfile::new(profile), k.into())
    }

    #[inline(never)]
    fn of_any(kind: Kind, profile: AnyProfile<T>, k: T) -> Result<Self> {
        kind.of_a_profile()?;
        require(k >= T::from(-99) && k < T::from(100), "k", k, "at least -99 and below 100")?;
        let refuse = |condition| Error::NoSuchKernel { k: k.to_f64(), condition };
        let smoothness = profile.smoothness;
        // The walk has a pole at `μ = k − 1`, so near it the rounding of both counts for more.
        let mut near_pole = T::zero();
        if let Some(mu) = smoothness.filter(|&mu| mu < T::infinity()) {
            let (margin, rounding) = (mu - (k - T::one()), order_rounding(mu, k - T::one()));
            if margin <= rounding {
                return Err(refuse(format!(
                    "its smoothness {mu} (Matérn's order, Wendland's l + 1/2, Askey's A + 1/2, or half \
                     a formula's first power at 0 that is not even) must exceed k - 1 by more than their rounding"
                )));
            }
            near_pole = T::from(2) * rounding / margin;
        }
        let (ladder, epsilon, factor) = Ladder::new(&profile, k).map_err(|error| match error {
            Error::NoSuchWalk { condition, .. } => refuse(condition),
            other => other,
        })?;
        let order = profile.growth.map(|power| power.half() + T::one() - k);
        let trend_degree =
            order.filter(|&own| own >= T::zero()).map(|own| own.floor().to_f64() as usize);
        if trend_degree.is_none() && !ladder.weighted(0, T::zero(), 0).is_positive_finite() {
            return Err(refuse(
                "D^(k-1) of it must be positive at 0, and within the range of this scalar"
                    .to_owned(),
            ));
        }
        let (walks, shared) = (Arc::new(Walks::new(profile.clone(), epsilon)), profile.clone());
        let below = move || match Ladder::new(&shared, k - T::one())? {
            (ladder, own, _) if own == epsilon => Ok(Arc::new(ladder)),
            _ => Err(Error::Unsupported {
                what: "the profile's walks differ in their unit of length",
                remedy: "build them all with Walk::new",
            }),
        };
        Ok(Self {
            below: Arc::new(LazyLock::new(Box::new(below))),
            walk_error: ladder.error + near_pole,
            ladder: Arc::new(ladder),
            walks,
            cut: None,
            epsilon,
            factor,
            k,
            balance: kind.balance(),
            support: profile.support,
            smoothness,
            max_dimension: profile.max_dimension,
            trend_degree,
            family: profile.family.filter(|known| known.1 == epsilon).map(|known| known.0),
            transform: profile.transform,
        })
    }

    /// The kernel of a built-in profile or a formula that is chosen at run time.
    ///
    /// # Errors
    /// As the profile's constructor and [`Kernel::new`].
    #[inline(never)]
    pub fn from_family(kind: Kind, family: Family<T>, epsilon: T, k: impl Into<T>) -> Result<Self> {
        with_profile!(family, epsilon, |profile| Self::new(kind, profile, k))
    }

    /// Weights the parts of a full kernel: `2 balance × div-free + 2 (1 − balance) × curl-free`.
    /// Only the plain sum, at ½, is a multiple of `I` and solved as an `N × N` system.
    ///
    /// # Errors
    /// Unless the kernel is full and `0 < balance < 1`.
    pub fn with_balance(self, balance: T) -> Result<Self> {
        require(self.kind() == Kind::Full, "the kind", self.kind(), "full to have a balance")?;
        let is_inside = balance > T::zero() && balance < T::one();
        Ok(Self { balance: require(is_inside, "the balance", balance, "between 0 and 1")?, ..self })
    }

    /// Which fields the kernel spans.
    pub fn kind(&self) -> Kind {
        let mut pure = [Kind::DivFree, Kind::CurlFree].into_iter();
        pure.find(|kind| kind.balance::<T>() == self.balance).unwrap_or(Kind::Full)
    }

    /// The order of the walk `φ_k` in the block.
    pub fn k(&self) -> T {
        self.k
    }

    /// The share of the div-free part: 1 in a div-free kernel, 0 in a curl-free one.
    pub fn balance(&self) -> T {
        self.balance
    }

    /// The profile's family and `ε`, if it is built in or a formula.
    pub fn family(&self) -> Option<(Family<T>, T)> {
        self.family.map(|family| (family, self.epsilon))
    }

    /// The radius from which the kernel is zero, if there is one.
    pub fn support(&self) -> Option<T> {
        self.support
    }

    /// Whether theory promises positive definite matrices in this dimension.
    pub fn definiteness_in(&self, dimension: usize) -> Definiteness {
        match self.max_dimension {
            Some(most) if self.symbol_dimension(dimension) <= most => Definiteness::Promised,
            Some(_) => Definiteness::NotPromised,
            None => Definiteness::Unknown,
        }
    }

    /// Whether the kernel is C¹ at its centre, so that a fit has a Jacobian at its sites.
    pub fn is_differentiable(&self) -> bool {
        match self.smoothness {
            Some(mu) => mu > self.k - T::from(0.5),
            None => self.k <= T::zero() || self.ladder.weighted(1, T::zero(), 0).is_finite(),
        }
    }

    /// `g = F_(d+4−2k) φ`. The Fourier symbol is `g (ω² I − ξ ξᵀ)` for the div-free kernel and
    /// `g ξ ξᵀ` for the curl-free one.
    ///
    /// # Errors
    /// Unless `d + 4 − 2k` is positive.
    pub fn spectral_density(&self, dimension: usize) -> Result<Transform<T>> {
        (self.transform)(self.symbol_dimension(dimension))
    }

    /// The Fourier transform of the block, at the frequency vector `xi`.
    ///
    /// # Errors
    /// As [`spectral_density`](Self::spectral_density) and [`Transform::at`].
    pub fn symbol<const D: usize>(&self, xi: &SVector<T, D>) -> Result<SMatrix<T, D, D>> {
        let (omega, [div, curl]) = (norm(xi.as_slice()), self.weights());
        if omega.is_zero() {
            return Ok(SMatrix::zeros());
        }
        let shape =
            SMatrix::identity() * (div * omega * omega) + xi * xi.transpose() * (curl - div);
        Ok(shape * self.spectral_density(D)?.at(omega)?)
    }

    fn symbol_dimension(&self, dimension: usize) -> T {
        int::<T>(dimension + 4) - self.k - self.k
    }

    pub(crate) fn smoothness(&self) -> Option<T> {
        self.smoothness
    }

    /// The support, or else a generous multiple of the radius at which the kernel has halved.
    pub(crate) fn reach(&self) -> T {
        let halved = || match self.trend_degree {
            Some(_) => T::one() / self.epsilon,
            None => length_scale(|s| self.ladder.weighted(0, s, 0)) / self.epsilon,
        };
        self.support.unwrap_or_else(|| T::from(8) * halved())
    }

    /// The kernel over its power of `ε`, which may be out of range in extreme units, and that power. A formula
    /// may have any size, so it loses that too.
    pub(in crate::kernel) fn normalized(&self) -> (Self, T) {
        let size = if self.is_formula() { self.ladder.weighted(0, T::zero(), 0) } else { T::one() };
        (Self { factor: T::one() / size, ..self.clone() }, self.factor * size)
    }

    fn is_formula(&self) -> bool {
        matches!(self.family, Some(Family::Formula(_)))
    }

    /// The `ε` that makes the kernel about as wide as a built-in one is with `ε = 1`.
    pub(crate) fn natural_epsilon(&self) -> T {
        if self.is_formula() { length_scale(|s| self.ladder.weighted(0, s, 0)) } else { T::one() }
    }

    /// The plain kernel of this kind, with the same profile and `k`.
    pub(in crate::kernel) fn of_kind(&self, kind: Kind) -> Self {
        Self { balance: kind.balance(), ..self.clone() }
    }

    /// The weights of the div-free and the curl-free block.
    pub(crate) fn weights(&self) -> [T; 2] {
        let scale = if self.kind() == Kind::Full { T::from(2) } else { T::one() };
        [scale * self.balance, scale * (T::one() - self.balance)]
    }

    /// The kernel as the covariance of its potentials. A near field is not that of its walks.
    pub(in crate::kernel) fn potentials(&self, dimension: usize) -> Option<RadialCovariance<T>> {
        self.cut.is_none().then(|| RadialCovariance {
            walks: Arc::clone(&self.walks),
            carried: Carried::Potentials(dimension),
            base: self.k - T::from(2),
            epsilon: self.epsilon,
            factors: self.weights().map(|weight| (!weight.is_zero()).then(|| weight * self.factor)),
        })
    }

    pub(super) fn formula(&self, dimension: usize) -> BlockFormula<T> {
        BlockFormula::new(self.weights(), dimension)
    }

    /// The kernel of the profile `φ(ratio × r)`. It shares this kernel's tables.
    pub(crate) fn narrowed(&self, ratio: T) -> Self {
        let transform = Arc::clone(&self.transform);
        Self {
            epsilon: self.epsilon * ratio,
            factor: self.factor * ratio.powf(T::from(2) * (self.k - T::one())),
            walk_error: self.walk_error
                + order_rounding(T::zero(), self.k - T::one()) * ratio.ln().abs(),
            support: self.support.map(|radius| radius / ratio),
            transform: Arc::new(move |n| Ok(transform(n)?.narrowed(ratio, n))),
            ..self.clone()
        }
    }

    /// The div-free and the curl-free kernel, each with its weight in this one.
    pub(crate) fn pure_parts(&self) -> [(Self, T); 2] {
        let [div, curl] = self.weights();
        [(self.of_kind(Kind::DivFree), div), (self.of_kind(Kind::CurlFree), curl)]
    }

    /// The same with the walks of `k − 1`. It keeps this kernel's factor.
    pub(super) fn lowered(&self) -> Result<Self> {
        let ladder = Result::clone(&self.below)?;
        Ok(Self { ladder, k: self.k - T::one(), ..self.clone() })
    }

    /// A box around `bounds` that is so wide that the kernel has died, and in which `s²` is still finite.
    pub(super) fn horizon<const D: usize>(&self, bounds: &Bounds<T, D>) -> Bounds<T, D> {
        bounds.grown(&SVector::repeat(T::from(4) / (T::epsilon().squared() * self.epsilon)))
    }

    /// The near field within `radius`. It matches that of the kernel whose `k`
    /// is higher by `depth`.
    pub(super) fn cut_at(&self, radius: T, depth: usize) -> Option<Self> {
        let is_whole = self.cut.is_none() && radius.is_positive_finite();
        let cut = is_whole.then(|| Cut::new(self, radius * self.epsilon, depth))??;
        let (what, remedy) = ("a near field has no known transform", "use the whole kernel");
        Some(Self {
            cut: Some(Arc::new(cut)),
            support: Some(radius),
            max_dimension: None,
            trend_degree: None,
            family: None,
            transform: Arc::new(move |_| Err(Error::Unsupported { what, remedy })),
            ..self.clone()
        })
    }

    /// `s^power` times walk number `rung`.
    pub(super) fn weighted(&self, rung: usize, s: T, power: i32) -> T {
        let whole = self.ladder.weighted(rung, s, power);
        self.cut.as_ref().map_or(whole, |cut| cut.weighted(whole, rung, s, power))
    }

    /// `φ_(k−1)` for no and for one factor `s`, `φ_k` for one and for two, and `φ_(k+1)` for three. At 0 a factor makes each zero.
    pub(super) fn careful_walks(&self, s: T) -> [T; 5] {
        let walk = |(rung, power)| {
            if s.is_zero() && power > 0 { s } else { self.weighted(rung, s, power) }
        };
        [(0, 0), (0, 1), (1, 1), (1, 2), (2, 3)].map(walk)
    }

    /// What turns the covariance of a potential's gradients, or one of its derivatives, into a block.
    #[inline(always)]
    pub(super) fn shaper<const D: usize>(
        &self,
    ) -> impl Fn(SMatrix<T, D, D>) -> SMatrix<T, D, D> + use<T, D> {
        let [div, curl] = self.weights().map(|weight| weight * self.factor);
        move |c| SMatrix::from_diagonal_element(c.trace() * div) - c.transpose() * div + c * curl
    }

    /// Refuses a kernel that needs a trend.
    pub(in crate::kernel) fn without_growth(self) -> Result<Self> {
        Some(self).filter(|own| own.trend_degree.is_none()).ok_or(Error::Unsupported {
            what: "a polyharmonic kernel cannot be periodic, axisymmetric or stereo",
            remedy: "use a Matérn kernel with a small epsilon",
        })
    }

    /// `s` and the direction of `u`, which is zero for `u = 0`.
    pub(super) fn polar<const D: usize>(&self, u: &SVector<T, D>) -> (T, SVector<T, D>) {
        let r = norm(u.as_slice());
        (r * self.epsilon, if r.is_positive_finite() { u / r } else { SVector::zeros() })
    }

    /// The block without the kernel's factor.
    pub(super) fn unit_block<const D: usize>(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        let ((s, e), formula) = (self.polar(u), self.formula(D));
        let (low, radial) = (self.weighted(0, s, 0), self.weighted(1, s, 2));
        SMatrix::identity() * formula.alpha(low, radial) + e * e.transpose() * formula.beta(radial)
    }
}

impl<T: Real> fmt::Debug for Kernel<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Kernel");
        fields.field("kind", &self.kind()).field("family", &self.family());
        fields.field("k", &self.k).field("balance", &self.balance).finish_non_exhaustive()
    }
}
