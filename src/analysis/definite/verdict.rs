//! Whether a kernel is positive definite: by a theorem, or not, by one negative value of its density.

use std::sync::Arc;

use super::hunt::{Ending, FIRST, Hunt, Sample};
use crate::analysis::fourier::{Band, negative_bands};
use crate::analysis::spectrum::Verdict;
use crate::error::{Result, require};
use crate::exact::Rational;
use crate::kernel::{Kernel, Kind};
use crate::profile::{Analytic, Density, Family, Shape};
use crate::scalar::Real;

/// The significant digits of an enclosure's ends.
const DIGITS: u32 = 8;
/// The precision of the first enclosure.
const FIRST_BITS: u32 = 64;

/// What [`definite`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Definite {
    /// Whether the kernel's matrices are positive definite on all sets of distinct sites, or some is not.
    pub verdict: Verdict,
    /// The theorem, the evidence or what was tried, as a sentence.
    pub reason: String,
    /// For an indefinite kernel, a decimal number `ω` at which the spectral density is negative for `ε = 1`.
    pub frequency: Option<Rational>,
    /// Two negative decimal numbers around the density at that frequency.
    pub enclosure: Option<[Rational; 2]>,
    /// Without a verdict, the lowest and the highest frequency that the search looked at.
    pub searched: Option<[Rational; 2]>,
    /// With a verdict, the JSON document that `python/check_certificate.py` checks.
    pub certificate: Option<String>,
}

impl Definite {
    /// Whether there is a verdict.
    pub fn is_proved(&self) -> bool {
        self.verdict != Verdict::Unresolved
    }

    fn new(verdict: Verdict, reason: String) -> Self {
        Self {
            verdict,
            reason,
            frequency: None,
            enclosure: None,
            searched: None,
            certificate: None,
        }
    }

    fn unresolved(reason: String, highest: f64) -> Self {
        let highest = Rational::from_printed(highest).unwrap_or_default().rounded_down(DIGITS / 2);
        Self { searched: Some([0.into(), highest]), ..Self::new(Verdict::Unresolved, reason) }
    }
}

/// Proves that the kernels of a profile are positive definite in this dimension, or that they are not.
///
/// The div-free, the curl-free and the full kernel are so together, for every `ε`: exactly if the
/// [spectral density](Kernel::spectral_density) `F_n φ`, with `n = d + 4 − 2k`, is nowhere negative. Theorems
/// show that for the built-in profiles. One enclosure below zero shows the opposite, for a profile with a
/// compact support. No search can show that a formula is positive definite.
///
/// ```
/// use divcurl::analysis::{Verdict, definite};
///
/// let found = definite(&"wendland:3,2".parse()?, &0.into(), 2)?;
/// assert_eq!(found.verdict, Verdict::Indefinite);
/// assert_eq!(found.frequency, Some("36.1".parse()?));
/// assert_eq!(definite(&"askey:3.5".parse()?, &0.into(), 2)?.verdict, Verdict::PositiveDefinite);
/// # Ok::<(), divcurl::Error>(())
/// ```
///
/// # Errors
/// If the kernel does not exist, or the dimension is not from 2 to 256.
pub fn definite(profile: &Family<Rational>, k: &Rational, dimension: usize) -> Result<Definite> {
    require((2..=256).contains(&dimension), "the dimension", dimension, "from 2 to 256")?;
    let question = KernelQuestion { profile, k, dimension, n: -(k * 2) + (dimension as i32 + 4) };
    let mut found = question.answer()?;
    found.certificate = found.is_proved().then(|| question.certificate(&found));
    Ok(found)
}

struct KernelQuestion<'a> {
    profile: &'a Family<Rational>,
    k: &'a Rational,
    dimension: usize,
    n: Rational,
}

impl KernelQuestion<'_> {
    fn answer(&self) -> Result<Definite> {
        if let &Family::Formula(formula) = self.profile {
            // The kernel in a scalar checks the limit of the walk at 0, for any k.
            let analytic = Analytic::new(formula)?;
            analytic.check_kernel(self.k)?;
            return Ok(self.of_formula(Arc::new(analytic), &self.rounded()?));
        }
        Shape::new(self.profile, self.k)?;
        let Some([power, steps]) = self.profile.askey()? else {
            let reason = "Schoenberg's theorem: the profile and its walks are mixtures of Gaussians with \
                          positive weights, so the spectral density is positive in every dimension";
            return Ok(Definite::new(Verdict::PositiveDefinite, reason.to_owned()));
        };
        let (n, least) = (&self.n, &steps + (&self.n + 1).shifted(-1));
        let theorem = format!(
            "Zastavnyi's theorem: I^A (1 - r)^mu is positive definite in the dimension n = d + 4 - 2k exactly if \
             mu >= (n + 1)/2 + A, and here mu = {power}, n = {n} and (n + 1)/2 + A = {least}"
        );
        if power >= least {
            return Ok(Definite::new(Verdict::PositiveDefinite, theorem));
        }
        let decays = [&least * 2, least + &power].map(|decay| Some(decay.to_f64()));
        let density = Density::Askey([power, steps]);
        let hunt = Hunt { density, n: n.clone(), radius: 1.0, decays, bits: FIRST_BITS };
        let mut found = self.search(hunt, self.rounded().ok().as_ref());
        found.reason += &format!(". It must fail somewhere, by {theorem}")
            .repeat(usize::from(!found.is_proved()));
        Ok(found)
    }

    fn of_formula(&self, analytic: Arc<Analytic>, kernel: &Kernel<f64>) -> Definite {
        let n = self.n.to_f64();
        let obstacle = match analytic.formula.support() {
            None => "the density of a formula is enclosed only if it has a support",
            Some(_) if self.n < 1.into() => {
                "the density of a formula is enclosed only for d + 4 - 2k >= 1"
            }
            Some(_) if !analytic.is_sure_of(self.k) => {
                "irrational numbers in the formula cancel, which is not proved"
            }
            Some(radius) => {
                let decays = [
                    analytic.smoothness.as_ref().map(|mu| 2.0 * mu.to_f64() + n),
                    analytic.edge_order().map(|order| order.to_f64() + (n + 1.0) / 2.0),
                ];
                let (density, n) = (Density::Formula(analytic), self.n.clone());
                return self.search(
                    Hunt { density, n, radius: radius.to_f64(), decays, bits: FIRST_BITS },
                    Some(kernel),
                );
            }
        };
        let limit = FIRST / kernel.reach();
        let (estimate, highest) = match negative_bands(kernel, self.dimension, limit).as_deref() {
            Ok([Band { start, end, .. }, ..]) => {
                let [start, end] = [start, end].map(|x| x.to_scientific(3));
                (
                    format!("an estimate in f64 is negative from the frequency {start} to {end}"),
                    limit,
                )
            }
            Ok([]) => ("an estimate in f64 is nowhere negative in the range".to_owned(), limit),
            Err(_) => ("it has no estimate in f64 either".to_owned(), 0.0),
        };
        Definite::unresolved(format!("nothing is proved, as {obstacle}; {estimate}"), highest)
    }

    fn rounded(&self) -> Result<Kernel<f64>> {
        Kernel::from_family(Kind::DivFree, self.profile.map(Rational::to_f64), 1.0, self.k.to_f64())
    }

    /// `f64` scans the low frequencies, where a band may lie anywhere, and enclosures go on from there.
    fn search(&self, mut hunt: Hunt, kernel: Option<&Kernel<f64>>) -> Definite {
        let bands = kernel
            .and_then(|kernel| negative_bands(kernel, self.dimension, FIRST / hunt.radius).ok());
        let low = bands.iter().flatten().find_map(|band| {
            let sample =
                hunt.sample(band.start.midpoint(band.end), (band.end - band.start) / 4.0)?;
            (-&sample.1).is_positive().then_some(sample)
        });
        low.map_or_else(|| hunt.outwards(), Ok)
            .map_or_else(Self::nothing_found, |sample| self.refuted(sample))
    }

    fn refuted(&self, (frequency, value): Sample) -> Definite {
        let reason = format!(
            "the spectral density, which is the profile's Fourier transform in the dimension {}, is enclosed \
             below zero at the frequency {frequency}; by Bochner's theorem some sites make the matrix indefinite",
            self.n
        );
        let outwards =
            |[low, high]: [Rational; 2]| [low.rounded_down(DIGITS), -(-high).rounded_down(DIGITS)];
        let (frequency, enclosure) = (Some(frequency), value.ends().map(outwards));
        Definite { frequency, enclosure, ..Definite::new(Verdict::Indefinite, reason) }
    }

    fn nothing_found(Ending { highest, expected }: Ending) -> Definite {
        let outlook = match expected {
            Some(omega) => format!(
                "by their trend the first negative band lies near {}",
                omega.to_scientific(0)
            ),
            None => "no search can prove a density positive".to_owned(),
        };
        let reason = format!(
            "the spectral density was not found negative, in a scan of the low frequencies and in single periods \
             of the higher ones; {outlook}"
        );
        Definite::unresolved(reason, highest)
    }

    fn certificate(&self, found: &Definite) -> String {
        let Self { k, dimension, .. } = self;
        let (profile, verdict) = (self.profile.text(Rational::to_string), found.verdict);
        let evidence = found.frequency.as_ref().zip(found.enclosure.as_ref());
        let evidence = evidence.map_or(String::new(), |(frequency, [low, high])| {
            format!(r#", "frequency": "{frequency}", "enclosure": ["{low}", "{high}"]"#)
        });
        format!(
            r#"{{"format": "divcurl kernel certificate 1", "profile": "{profile}", "k": "{k}", "dimension": {dimension}, "verdict": "{verdict}"{evidence}}}"#
        )
    }
}
