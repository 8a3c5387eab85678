//! Verdicts on kernels, and proofs for formulas and for Askey's profiles.

use divcurl::analysis::{Definite, ExactKernel, Rational, Verdict, definite, prove, spectrum};
use divcurl::{Askey, DimensionWalk, DoubleDouble, Kind, Wendland};

use crate::support::*;

fn judged(profile: &str, k: &str, dimension: usize) -> Definite {
    definite(&profile.parse().unwrap(), &k.parse().unwrap(), dimension).unwrap()
}

#[test]
fn askeys_profiles_are_settled_on_both_sides_of_the_theorem() {
    let found = judged("askey:3.5", "0", 2);
    assert!(found.verdict == Verdict::PositiveDefinite && found.reason.contains("Zastavnyi"));
    assert_eq!(judged("askey:3.5", "0", 3).verdict, Verdict::Indefinite);
    assert_eq!(judged("askey:3.3,0.3", "1/2", 2).verdict, Verdict::PositiveDefinite);
    assert!(judged("matern:1/3", "1", 9).reason.contains("Schoenberg"));

    // The density in double-double comes from a differential equation, and the enclosure from a series.
    let found = judged("askey:3.3", "0", 2);
    let (omega, [low, high]) = (found.frequency.unwrap(), found.enclosure.unwrap());
    let density =
        Askey::new(number::<DoubleDouble>("3.3"), 0.into(), 1.into()).unwrap().transform(6.into());
    let value = Rational::from_printed(density.unwrap().at(omega.to_real()).unwrap()).unwrap();
    assert!(low < value && value < high && high < 0.into() && omega > 10_000.into());

    let beyond = judged("askey:3.4", "0", 2);
    assert!(
        !beyond.is_proved() && beyond.certificate.is_none() && beyond.reason.contains("near 1e8")
    );
    assert!(beyond.searched.unwrap()[1] > 1000.into());
}

#[test]
fn a_formula_has_the_density_of_the_profile_that_it_spells() {
    // The first is found by the scan, and the second far beyond it.
    for (name, text, k, dimension) in [
        ("wendland:3,2", "(1-r)^6*(35*r^2+18*r+3)/3", "0", 2),
        ("wendland:5,2", "(1-r)^7*(16*r^2+7*r+1)", "0", 2),
        ("askey:2.25", "(1-r)^2.25", "0.75", 3),
    ] {
        let [built_in, own] =
            [name, &format!("formula:{text};support=1")].map(|p| judged(p, k, dimension));
        assert_eq!(
            (own.verdict, &own.frequency),
            (Verdict::Indefinite, &built_in.frequency),
            "{name}"
        );
        let ([a, b], [c, d]) = (own.enclosure.unwrap(), built_in.enclosure.unwrap());
        assert!(a < d && c < b, "{name}");
    }
}

#[test]
fn a_formula_is_never_called_positive_definite() {
    // The density of (1 − r²/4)² in three dimensions is a multiple of J_3.5(2ω), whose first root is 6.9879.
    let omega =
        judged("formula:(1-r^2/4)^2;support=2", "1.5", 2).frequency.unwrap().to_real::<f64>();
    assert!((6.9879..10.4171).contains(&(2.0 * omega)), "{omega}");
    for (profile, cause) in [
        ("formula:(1-r)^4;support=1", "no search can prove"),
        ("formula:exp(-r^3)", "estimate in f64 is negative"),
        ("formula:exp(-r^2)", "nowhere negative"),
    ] {
        let found = judged(profile, "1", 2);
        assert!(
            found.verdict == Verdict::Unresolved && found.reason.contains(cause),
            "{}",
            found.reason
        );
        assert!(found.searched.unwrap()[1] > 1.into());
    }
}

#[test]
fn wendlands_profiles_are_askeys() {
    for j in [-1.0, 0.0, 0.3, 2.0] {
        let [own, general] =
            [Wendland::new(5, 2, 0.5).unwrap().walk(j), Askey::new(5.0, 2.0, 0.5).unwrap().walk(j)];
        assert_eq!(own.unwrap().at(0.7), general.unwrap().at(0.7));
    }
}

#[test]
fn proofs_enclose_the_eigenvalue_of_the_spectrum() {
    let h: Rational = "0.17".parse().unwrap();
    let sites = Vec::from_iter((0..16).map(|n| [&h * (n % 4), &h * (n / 4)]));
    let rounded =
        Vec::from_iter(sites.iter().map(|x| x.each_ref().map(Rational::to_real::<DoubleDouble>)));
    for (profile, k) in [
        ("askey:3.3", "0"),
        ("askey:0.5,0.5", "1"),
        ("askey:4.5,3/4", "1.25"),
        ("formula:(1+r^1.5)^(-3.25)", "1"),
        ("formula:1/cosh(r)", "4"),
        ("formula:exp(-r^2)*cos(300*r)", "1"),
        ("formula:(1+sqrt(5)*r+5*r^2/3)*exp(-sqrt(5)*r)", "3"),
        ("formula:(1-r)*cos(pi*r)+sin(pi*r)/pi;support=1", "2"),
        ("formula:2*r^4*ln(r)-7/2*r^4+16/3*r^3-2*r^2+1/6;support=1", "2"),
        ("formula:(1-r/0.9)^3.3*exp(-r);support=0.9", "0"),
    ] {
        let kernel = ExactKernel::<2>::parse(Kind::DivFree, profile, "2", k).unwrap();
        let (proof, found) = (
            prove(&kernel, &sites).unwrap(),
            spectrum(kernel.rounded().unwrap(), &rounded).unwrap(),
        );
        assert!(
            proof.is_proved() && (proof.verdict, proof.negative) == (found.verdict, found.negative),
            "{profile}"
        );
        let ([low, high], estimates) = (proof.enclosure.unwrap(), proof.estimates.unwrap());
        assert!((low.to_real()..=high.to_real()).contains(&found.lambda_min), "{profile}");
        let rounding: DoubleDouble = number(&estimates.rounding);
        assert_small!(
            number::<DoubleDouble>(&estimates.lambda_min) - found.lambda_min,
            rounding,
            "{profile}"
        );
        assert_small!(
            number::<DoubleDouble>(&estimates.lambda_max) - found.lambda_max,
            rounding,
            "{profile}"
        );
    }
}

#[test]
fn a_proof_that_is_refused_says_why() {
    for (text, k, cause) in [
        ("exp(-r^2)", "0", "needs a support"),
        ("exp(-r^2)", "1.5", "whole k"),
        ("(1-r)^4;support=1", "-1", "whole k"),
        ("(1-r)^4+sqrt(6)-sqrt(2)*sqrt(3)+exp(-1000);support=1", "1", "irrational numbers"),
        ("(1-r)^4*(1+(sqrt(6)-sqrt(2)*sqrt(3))/r^2.5);support=1", "0", "irrational numbers"),
        ("cos(pi*r/2)^4+exp(-1000);support=1", "1", "edge of its support"),
        ("exp(-r)", "2", "smoothness 0.5"),
        ("(1+sqrt(6)*r)*exp(-sqrt(2)*sqrt(3)*r)", "2", "irrational numbers"),
    ] {
        let error =
            ExactKernel::<2>::parse(Kind::DivFree, &format!("formula:{text}"), "1", k).unwrap_err();
        assert!(error.to_string().contains(cause), "{text}: {error}");
    }
}

/// Narrow kernels make clusters of eigenvalues, on which an iteration seems to have converged when it has not.
#[test]
fn both_ends_are_within_the_stated_error() {
    use divcurl::analysis::{eigenvalues, smallest_eigenvalue};
    for (profile, side) in
        [("gaussian", 2), ("gaussian", 9), ("matern:2.5", 9), ("wendland:5,2", 5)]
    {
        for epsilon in [0.75, 0.99, 2.0, 3.0, 4.0, 5.0, 12.0, 24.0] {
            let sites = divcurl::nodes::lattice::<f64, 2>(1.0, side);
            let own = kernel::<f64>(Kind::DivFree, profile, epsilon, 1.0);
            let (found, alone) = (
                spectrum(own.clone(), &sites).unwrap(),
                smallest_eigenvalue(own.clone(), &sites).unwrap(),
            );
            let all = eigenvalues(own, &sites).unwrap();
            assert_small!(found.lambda_min - all[0], found.rounding / 8.0, "{profile}, {epsilon}");
            assert_small!(
                found.lambda_max - all[all.len() - 1],
                found.rounding / 8.0,
                "{profile}, {epsilon}"
            );
            assert!(found.rounding < 1e-10 * found.lambda_max);
            assert_eq!((alone.lambda_min, alone.verdict), (found.lambda_min, found.verdict));
        }
    }
}
