//! Proofs and unproved spectra of seeded problems, against balls of four times the precision.

use std::collections::BTreeMap;

use divcurl::analysis::{Enclose, ExactKernel, Rational, Verdict, matrix, prove, spectrum};
use divcurl::{DoubleDouble, Real};

use super::draw::Draw;
use super::reference::Reference;

#[derive(Debug, Default)]
struct Tally {
    outcomes: BTreeMap<String, usize>,
    faults: Vec<String>,
    /// The largest error of an entry, over its share of `rounding`.
    worst_entry: f64,
}

impl Tally {
    fn count(&mut self, outcome: String) {
        *self.outcomes.entry(outcome).or_default() += 1;
    }

    fn draw<const D: usize>(&mut self, seed: u64, draw: &mut Draw) {
        let (kernel, sites) = draw.problem::<D>();
        let proof = prove(&kernel, &sites).unwrap();
        self.count(format!("proof: {} in {}", proof.verdict, proof.precision));
        if let Some((folder, certificate)) =
            std::env::var("CERTIFICATES").ok().zip(proof.certificate())
        {
            std::fs::write(format!("{folder}/{seed}.json"), certificate.to_string()).unwrap();
        }
        let reference =
            Reference::new(&kernel, &sites, 4 * proof.precision.bits().max(DoubleDouble::BITS));
        let negative = reference.count_below(&0.into());
        let is_tight = |[low, high]: &[Rational; 2]| {
            (high - low) * 100 <= low.clone().max(-high) || !proof.is_proved()
        };
        let claims = [
            (
                "the enclosure",
                proof
                    .enclosure
                    .as_ref()
                    .is_some_and(|ends| reference.brackets(ends) && is_tight(ends)),
            ),
            ("the count", !proof.is_proved() || proof.negative == negative),
            ("the verdict", agrees(proof.verdict, negative)),
            (
                "the witness",
                match &proof.witness {
                    Some(c) => (-reference.energy(c.as_flattened())).is_positive(),
                    None => proof.verdict != Verdict::Indefinite,
                },
            ),
            ("f64", self.estimate::<f64, D>(&kernel, &sites, &reference)),
            ("double-double", self.estimate::<DoubleDouble, D>(&kernel, &sites, &reference)),
        ];
        for (claim, _) in claims.iter().filter(|(_, holds)| !holds) {
            self.faults.push(format!("seed {seed}: {claim} of {:?} on {sites:?}", kernel.recipe()));
        }
    }

    /// Whether all that [`spectrum`] says is true. A scalar may refuse for want of range or digits.
    fn estimate<T: Real, const D: usize>(
        &mut self,
        kernel: &ExactKernel<D>,
        sites: &[[Rational; D]],
        reference: &Reference,
    ) -> bool {
        let sites = Vec::from_iter(sites.iter().map(|x| x.each_ref().map(Rational::to_real::<T>)));
        let run = |kernel: divcurl::AnyKernel<T, D>| {
            Ok((spectrum(kernel.clone(), &sites)?, matrix(kernel, &sites)?))
        };
        let (found, entries) = match kernel.rounded::<T>().and_then(run) {
            Ok(both) => both,
            Err(error) => {
                let causes = ["range", "rounding", "same point", "not finite", "below 100"];
                let cause = causes.into_iter().find(|cause| error.to_string().contains(cause));
                self.count(format!(
                    "{} bits: refused ({})",
                    T::BITS,
                    cause.unwrap_or(&error.to_string())
                ));
                return cause.is_some();
            }
        };
        self.count(format!("{} bits: {}", T::BITS, found.verdict));
        let exact = |x: T| Rational::from_printed(x).unwrap();
        let (least, rounding, n) =
            (exact(found.lambda_min), exact(found.rounding), entries.nrows());
        // A kernel that is a multiple of `I` has a matrix of one component.
        let share = rounding.to_ball(64) / (if kernel.is_scalar() { n / D } else { n }) as i32;
        let error = |(i, j): (usize, usize)| {
            ((exact(entries[(i, j)]).to_ball(reference.bits) - &reference.entries[i][j]) / &share)
                .to_real::<f64>()
                .abs()
        };
        let worst =
            (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))).map(error).fold(0.0, f64::max);
        self.worst_entry = self.worst_entry.max(worst);

        // The iteration stops at about two thirds of the digits.
        let slack =
            rounding + least.clone().max(-&least) * exact(T::epsilon().powf(T::from(0.625)));
        let negative = reference.count_below(&0.into());
        worst <= 1.0
            && agrees(found.verdict, negative)
            && found.negative.is_none_or(|count| Some(count) == negative)
            && (found.verdict != Verdict::PositiveDefinite || found.lambda_min > T::zero())
            && reference.brackets(&[&least - &slack, least + slack])
    }
}

fn agrees(verdict: Verdict, negative: Option<usize>) -> bool {
    match verdict {
        Verdict::PositiveDefinite => negative == Some(0),
        Verdict::Indefinite => negative > Some(0),
        _ => true,
    }
}

fn run(seeds: impl Iterator<Item = u64> + Clone) {
    let (mut tally, draws) = (Tally::default(), seeds.clone().count());
    for seed in seeds {
        let draw = &mut Draw(seed);
        if draw.below(3) == 0 { tally.draw::<3>(seed, draw) } else { tally.draw::<2>(seed, draw) }
    }
    println!("{tally:#?}");
    assert!(tally.faults.is_empty());
    for verdict in ["positive-definite", "indefinite"] {
        assert!(tally.outcomes[&format!("proof: {verdict} in f64")] > draws / 50);
    }
}

#[test]
fn no_claim_is_contradicted() {
    // These have close eigenvalues, a tiny argument of gamma, or a power of ε that underflows.
    let awkward = [219, 374, 482, 643, 891, 1236, 13_405, 16_886];
    run((0..100).chain(awkward));
}

/// `SEEDS=500..900` runs a part, and `CERTIFICATES=FOLDER` keeps the certificates for python-flint.
#[test]
#[ignore = "it takes half an hour"]
fn twenty_thousand_draws() {
    let seeds = std::env::var("SEEDS").unwrap_or("0..20000".into());
    let (first, end) = seeds.split_once("..").unwrap();
    run(first.parse().unwrap()..end.parse().unwrap());
}
