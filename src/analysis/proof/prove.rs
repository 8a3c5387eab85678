//! From guesses in a scalar to a proved verdict.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::certificate::Certificate;
use super::enclose::Enclose;
use super::enclosed::Enclosed;
use super::splitting::Splitting;
use crate::analysis::ends::{Bottom, Ends};
use crate::analysis::spectrum::Verdict;
use crate::error::{Error, Result};
use crate::exact::Rational;
use crate::linalg::Ldlt;
use crate::precision::{Job, Precision};
use crate::scalar::{Real, Tools, int};

/// The ends of a proved enclosure differ by at most one part in this many.
const PARTS: i32 = 100;
/// An enclosure aims at this many bits, or nine digits. More would lengthen the factor that is checked.
const AIM_BITS: i32 = 30;
/// The significant digits of an enclosure's ends.
const DIGITS: u32 = 12;

/// What [`prove`] found. The verdict, the enclosure, the count and the witness are proved, and the
/// numbers that are given as text are estimates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof<const D: usize> {
    /// It is unresolved if the highest precision could not prove all that the fields below promise.
    pub verdict: Verdict,
    /// Decimal numbers around the smallest eigenvalue. With a verdict they differ by at most 1% of
    /// either. Without one they still hold, and are missing only if an entry had no finite enclosure.
    pub enclosure: Option<[Rational; 2]>,
    /// With a verdict, the number of negative eigenvalues. All others are positive.
    pub negative: Option<usize>,
    /// For an indefinite matrix, a vector for each site, of about unit length together, with `cᵀ A c < 0`.
    pub witness: Option<Vec<[Rational; D]>>,
    /// The precision of the last attempt.
    pub precision: Precision,
    /// Estimates in that precision, where there is an enclosure.
    pub estimates: Option<Estimates>,
    certificate: Option<Certificate<D>>,
}

/// Numbers that a [`Proof`] finds on its way and does not prove, as decimal text.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Estimates {
    /// The smallest eigenvalue.
    pub lambda_min: String,
    /// The largest eigenvalue.
    pub lambda_max: String,
    /// With a verdict, the largest eigenvalue in magnitude over the smallest.
    pub condition: Option<String>,
    /// A bound on the error of both eigenvalues. The enclosure is the sharper one for the smallest.
    pub rounding: String,
}

impl<const D: usize> Proof<D> {
    /// Whether there is a verdict.
    pub fn is_proved(&self) -> bool {
        self.verdict != Verdict::Unresolved
    }

    /// With a verdict, all that another program needs to check it.
    pub fn certificate(&self) -> Option<&Certificate<D>> {
        self.certificate.as_ref()
    }
}

/// Proves that the interpolation [`matrix`](crate::analysis::matrix()) of exact sites is positive
/// definite or indefinite, and encloses its smallest eigenvalue.
///
/// It starts in `f64`, and raises the precision as far as [`Precision::HIGHEST`]: 1024 bits with the
/// feature `mp`, and double-double without. `docs/proofs.md` has the method.
///
/// ```
/// use divcurl::analysis::{ExactKernel, Rational, Verdict, prove};
/// use divcurl::Kind;
///
/// let h: Rational = "0.2".parse()?;
/// let grid: Vec<_> = (0..36).map(|n| [&h * (n % 6), &h * (n / 6)]).collect();
/// let proof = prove(&ExactKernel::parse(Kind::DivFree, "matern:2.5", "2.7", "0")?, &grid)?;
/// assert_eq!(proof.verdict, Verdict::PositiveDefinite);
/// let [low, high] = proof.enclosure.unwrap();
/// assert!(low > "8.16818e-7".parse()? && high < "8.16819e-7".parse()?);
/// # Ok::<(), divcurl::Error>(())
/// ```
///
/// # Errors
/// If there are no sites, one is repeated, the kernel's size is beyond `1e±19000`, or the matrix would
/// not fit in memory.
pub fn prove<const D: usize>(kernel: &dyn Enclose<D>, sites: &[[Rational; D]]) -> Result<Proof<D>> {
    prove_within(kernel, sites, Precision::F64..=Precision::HIGHEST)
}

/// As [`prove`], from one precision up to another.
///
/// # Errors
/// As [`prove`].
pub fn prove_within<const D: usize>(
    kernel: &dyn Enclose<D>,
    sites: &[[Rational; D]],
    precisions: RangeInclusive<Precision>,
) -> Result<Proof<D>> {
    check_distinct(sites)?;
    prove_matrix(
        &|bits| kernel.enclose_all(sites, bits),
        sites.len(),
        precisions,
        Some((kernel, sites)),
    )
}

/// The proof for a matrix of `blocks` rows of blocks, which `enclose` encloses to any number of bits. It has a
/// certificate if it is that of a kernel on sites.
#[inline(never)]
pub(super) fn prove_matrix<const D: usize>(
    enclose: &dyn Fn(u32) -> Result<Enclosed>,
    blocks: usize,
    precisions: RangeInclusive<Precision>,
    origin: Option<(&dyn Enclose<D>, &[[Rational; D]])>,
) -> Result<Proof<D>> {
    let (lowest, cap) = precisions.into_inner();
    let attempt = Attempt { enclose, cap };
    let is_open = |outcome: &Result<Option<Findings>>| {
        outcome
            .as_ref()
            .is_ok_and(|found| found.as_ref().is_none_or(|found| found.negative.is_none()))
    };
    let (precision, found) = lowest.climb(cap, attempt, |outcome| !is_open(outcome));
    let mut proof = Proof {
        verdict: Verdict::Unresolved,
        enclosure: None,
        negative: None,
        witness: None,
        precision,
        estimates: None,
        certificate: None,
    };
    let Some(Findings { enclosure, negative, vector, splittings, scale, estimates }) = found?
    else {
        return Ok(proof);
    };
    (proof.enclosure, proof.estimates) = (Some(enclosure.clone()), Some(estimates));
    if let Some(count) = negative {
        let size = vector.len() / blocks;
        let at_site =
            |c: &[Rational]| std::array::from_fn(|a| c.get(a).cloned().unwrap_or_default());
        let negative = count * (D / size);
        proof.verdict = if count == 0 { Verdict::PositiveDefinite } else { Verdict::Indefinite };
        proof.negative = Some(negative);
        proof.witness = (count > 0).then(|| vector.chunks(size).map(at_site).collect());
        proof.certificate = origin.map(|(kernel, sites)| Certificate {
            recipe: kernel.recipe().cloned(),
            sites: sites.to_vec(),
            verdict: proof.verdict,
            bits: precision.bits(),
            negative,
            enclosure,
            vector,
            splittings,
            scale,
        });
    }
    Ok(proof)
}

fn check_distinct<const D: usize>(sites: &[[Rational; D]]) -> Result<()> {
    let mut seen = HashMap::new();
    let repeat = sites.iter().enumerate().find_map(|(i, x)| Some((seen.insert(x, i)?, i)));
    match repeat {
        Some((first, second)) => Err(crate::analysis::matrix::repeated(first, second)),
        None if sites.is_empty() => Err(Error::NoSites),
        None => Ok(()),
    }
}

/// One try, in one precision.
#[derive(Clone, Copy)]
struct Attempt<'a> {
    enclose: &'a dyn Fn(u32) -> Result<Enclosed>,
    cap: Precision,
}

struct Findings {
    enclosure: [Rational; 2],
    /// Known only if the enclosure is tight too.
    negative: Option<usize>,
    /// Its Rayleigh quotient is the upper end.
    vector: Vec<Rational>,
    /// The first gives the lower end, and any others the count.
    splittings: Vec<Splitting>,
    scale: i64,
    estimates: Estimates,
}

impl Job for Attempt<'_> {
    type Output = Result<Option<Findings>>;

    fn run<T: Real>(self) -> Self::Output {
        let exact = (self.enclose)(T::BITS)?;
        if !exact.radius.to_f64().is_finite() {
            return Ok(None);
        }
        let matrix = exact.midpoints::<T>()?;
        let norm = T::from(matrix.symmetric_norm()).max(T::one());
        let ends = Ends { matrix, norm, height: T::one() };
        Guesses { exact, ends, noise: T::epsilon() * norm }.findings(T::BITS >= self.cap.bits())
    }
}

struct Guesses<T> {
    exact: Enclosed,
    ends: Ends<T>,
    /// About what a factorisation errs by.
    noise: T,
}

impl<T: Real> Guesses<T> {
    /// Unless this `is_last`, it gives up as soon as the smallest eigenvalue is seen to be in the noise.
    fn findings(&self, is_last: bool) -> Result<Option<Findings>> {
        let (clear, scale) = (self.noise * T::from(PARTS), self.exact.plan.scale);
        let below = self.ends.factor_below([clear, -clear])?;
        if below.0 == -clear && !is_last {
            return Ok(None);
        }
        let aim = T::from(0.5).powi(AIM_BITS);
        let Bottom { value: bottom, vector, shift, factor } =
            self.ends.bottom(below, self.noise, aim)?;
        // Any vector gives an upper bound, so an entry that is too small to read may as well be zero.
        let vector = Vec::from_iter(
            vector.into_iter().map(|x| Rational::from_printed(x).unwrap_or_default()),
        );
        let floor = Splitting::new(&self.exact, shift, factor.into_root(), bottom - shift)?;
        let (Some([low, _]), Some([quotient, high]), Some(rounding)) =
            (floor.bounds(), self.exact.rayleigh(&vector).ends(), floor.residual.to_rational())
        else {
            return Ok(None);
        };
        let enclosure =
            [low.shifted(scale).rounded_down(DIGITS), -(-high.shifted(scale)).rounded_down(DIGITS)];
        let [low, high] = &enclosure;
        let is_tight = (high - low) * PARTS <= low.abs().min(high.abs());

        // The rounding of a product with the matrix is at most its order times the noise.
        let product_error = self.noise * int::<T>(vector.len() + 1);
        let [top, error] = self.ends.largest(product_error)?;
        let rounding = (rounding + Rational::from_printed(error + product_error)?)
            .shifted(scale)
            .max(high - low);
        let (mut splittings, mut count) = (vec![floor], None);
        if is_tight && low.is_positive() {
            count = Some((0, bottom));
        } else if is_tight {
            let least = self.ends.nearest_to_zero()?;
            count = self.inertia(least)?.map(|sides| {
                splittings.extend(sides);
                (splittings[1].negative(), least)
            });
        }
        let digits = (f64::from(T::BITS) * std::f64::consts::LOG10_2) as u32;
        let text = |x: Rational| x.shifted(scale).rounded_down(digits).to_string();
        let estimates = Estimates {
            lambda_min: text(quotient),
            lambda_max: text(Rational::from_printed(top)?),
            condition: count.map(|(_, least)| (top.max(-bottom) / least).to_decimal()),
            rounding: (-(-rounding).rounded_down(DIGITS)).to_string(),
        };
        let negative = count.map(|(count, _)| count);
        Ok(Some(Findings { enclosure, negative, vector, splittings, scale, estimates }))
    }

    /// Splittings on both sides of zero that have the same count, if no eigenvalue is nearer to zero
    /// than about `least`.
    fn inertia(&self, least: T) -> Result<Option<[Splitting; 2]>> {
        if !least.is_positive_finite() {
            return Ok(None);
        }
        let at = |shift: T| {
            let root = Ldlt::new(self.ends.shifted(shift)?).into_root();
            Splitting::new(&self.exact, shift, root, least * T::from(0.125))
        };
        let (below, above) = (at(-least.half())?, at(least.half())?);
        let is_clear = below.bounds().is_some_and(|[_, high]| (-high).is_positive())
            && above.bounds().is_some_and(|[low, _]| low.is_positive());
        Ok((is_clear && below.negative() == above.negative()).then_some([below, above]))
    }
}
