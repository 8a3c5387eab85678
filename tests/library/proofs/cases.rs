//! Known eigenvalues, the limits of existence, kernels from outside the crate, and the search.

use divcurl::analysis::{
    Ball, Enclose, ExactKernel, Proof, Rational, Verdict, find_failure, matrix, prove,
    prove_within, spectrum,
};
use divcurl::{
    Custom, DivFree, DoubleDouble, Dual, Error, Family, Kernel, Kind, Precision, Real, nodes,
};

use super::reference::Reference;
use super::{Outcome, grid, number};

fn div_free(profile: &str, epsilon: &str, k: &str) -> ExactKernel<2> {
    ExactKernel::parse(Kind::DivFree, profile, epsilon, k).unwrap()
}

fn ends(proof: &Proof<2>) -> [String; 2] {
    proof.enclosure.as_ref().unwrap().each_ref().map(|end| format!("{:.6e}", end.to_real::<f64>()))
}

/// The values are from a separate double-double factorisation.
#[test]
fn enclosures_have_the_digits_of_the_reference() -> Outcome {
    let precise = Precision::DOUBLE_DOUBLE..=Precision::DOUBLE_DOUBLE;
    for (profile, epsilon, k, least) in [
        ("matern:2.5", "2.7", "0", "4.422113e-9"),
        ("matern:2.5", "3.5", "2", "4.133804e-3"),
        ("wendland:3,2", "0.37", "0", "1.451604e-9"),
    ] {
        let proof =
            prove_within(&div_free(profile, epsilon, k), &grid("0.1", 11), precise.clone())?;
        assert_eq!(
            (proof.verdict, ends(&proof)),
            (Verdict::PositiveDefinite, [least; 2].map(String::from))
        );
    }
    let proof = prove(&div_free("wendland:3,2", "1", "0"), &grid("0.15", 24))?;
    let [low, high] = proof.enclosure.clone().unwrap();
    assert!(low < number("-2.5105365e-8") && high > number("-2.5105375e-8"));
    assert_eq!((proof.verdict, proof.negative), (Verdict::Indefinite, Some(1)));
    Ok(())
}

/// Hundreds of negative eigenvalues, with pivots of order 2 in several bands of the factor.
#[test]
fn the_count_is_that_of_all_eigenvalues() -> Outcome {
    for kind in [Kind::DivFree, Kind::CurlFree, Kind::Full] {
        let kernel = ExactKernel::<2>::parse(kind, "wendland:1,0", "1", "1")?;
        let rounded = matrix(kernel.rounded::<f64>()?, &nodes::lattice::<f64, 2>(0.19, 14))?;
        let negative = rounded.symmetric_eigenvalues().iter().filter(|&&value| value < 0.0).count();
        assert!(negative > 50);
        assert_eq!(prove(&kernel, &grid("0.19", 14))?.negative, Some(negative));
    }
    Ok(())
}

#[test]
fn distances_at_the_edge_and_below_any_scalar_are_exact() -> Outcome {
    // This kernel jumps at the edge of its support, where the sites (0, 0) and (0.6, 0.8) are.
    let (kernel, sites) = (div_free("wendland:1,0", "1", "1"), grid("0.2", 5));
    let proof = prove(&kernel, &sites)?;
    assert!(
        proof.is_proved()
            && Reference::new(&kernel, &sites, 256).brackets(&proof.enclosure.unwrap())
    );

    // Two sites have the eigenvalues K(0) ± K(u), here 1 − e⁻ˢ for the longitudinal part.
    let twins = [[1.into(), 0.into()], [number("1e-20") + 1, 0.into()]];
    let proof = prove(&div_free("matern:0.5", "1", "1"), &twins)?;
    let [low, high] = proof.enclosure.unwrap();
    assert!(low < number("1e-20") - number("1e-40") && high > number("1e-20") - number("5e-41"));
    assert_eq!(
        (proof.verdict, proof.precision),
        (Verdict::PositiveDefinite, Precision::DOUBLE_DOUBLE)
    );
    Ok(())
}

#[test]
fn the_precision_rises_to_its_cap_and_no_further() -> Outcome {
    let kernel = div_free("matern:6.5", "1", "0");
    for (spacing, bits) in
        [("2", 53), ("0.1", 106), ("1e-3", 256), ("1e-7", 512), ("1e-14", 1024), ("1e-40", 2048)]
    {
        let proof = prove(&kernel, &grid(spacing, 6))?;
        let cap = Precision::HIGHEST.bits();
        assert_eq!(
            (proof.is_proved(), proof.precision.bits()),
            (bits <= cap, bits.min(cap)),
            "{spacing}"
        );
        assert_eq!(proof.certificate().is_some(), proof.is_proved());
        assert!(proof.enclosure.is_some_and(|[_, high]| high > 0.into()));
    }
    Ok(())
}

#[test]
fn what_does_not_exist_is_refused_in_every_precision() {
    fn is_refused<T: Real>(profile: &str, k: &str) -> bool {
        let family: Family<T> = profile.parse().unwrap();
        let kernel = Kernel::from_family(Kind::DivFree, family, T::one(), T::parse(k).unwrap());
        matches!(kernel, Err(Error::NoSuchKernel { .. } | Error::InvalidParameter { .. }))
    }
    let mut limits =
        vec![("gaussian".to_owned(), "100".to_owned()), ("gaussian".into(), "-99.5".into())];
    for order in (1..200).map(|n| number("0.037") * n) {
        limits.push((format!("matern:{order}"), (&order + 1).to_string()));
        limits.push((format!("imq:{order}"), (-order + 1).to_string()));
    }
    limits.extend(
        [("wendland:3,1", "2.5"), ("wendland:1,0", "1.1")].map(|(p, k)| (p.into(), k.into())),
    );
    for (profile, k) in &limits {
        assert!(
            is_refused::<f64>(profile, k) && is_refused::<DoubleDouble>(profile, k),
            "{profile}, {k}"
        );
        #[cfg(feature = "mp")]
        assert!(is_refused::<divcurl::Mp<256>>(profile, k), "{profile}, {k}");
        assert!(ExactKernel::<2>::parse(Kind::DivFree, profile, "1", k).is_err(), "{profile}, {k}");
    }
}

#[test]
fn bad_input_is_refused() {
    let kernel = div_free("gaussian", "1", "1");
    assert!(matches!(prove(&kernel, &[]), Err(Error::NoSites)));
    let twice = [["0.5", "0"], ["1", "0"], ["1/2", "-0"]].map(|x| x.map(number));
    assert_eq!(prove(&kernel, &twice).unwrap_err().places().len(), 2);
    let huge = div_free("gaussian", "1e4000", "90");
    assert!(matches!(prove(&huge, &grid("1", 2)), Err(Error::Unsupported { .. })));
    for [profile, epsilon, k] in [
        ["matern:1001", "1", "1"],
        ["gaussian", "0", "1"],
        ["imq:x", "1", "1"],
        ["gaussian", "1", "nan"],
    ] {
        assert!(ExactKernel::<2>::parse(Kind::Full, profile, epsilon, k).is_err());
    }
}

/// `a(x) a(y) exp(−|x − y|²) I` with `a = 1 + x₁`, and with this much added to every radius.
struct Weighted(Rational);

impl Enclose<2> for Weighted {
    fn enclose(&self, x: &[Rational; 2], y: &[Rational; 2], bits: u32) -> [[Ball; 2]; 2] {
        let square: Rational = x.iter().zip(y).map(|(x, y)| (x - y) * (x - y)).sum();
        let value = (-square).to_ball(bits).exp() * ((&x[0] + 1) * (&y[0] + 1)).to_ball(bits);
        [0, 1]
            .map(|a| [0, 1].map(|b| (&value * i32::from(a == b)).with_error(&self.0.to_ball(bits))))
    }
}

#[test]
fn a_kernel_of_ones_own_takes_part_and_wide_balls_prove_nothing() -> Outcome {
    let sites = grid("0.2", 5);
    let entry = |i: usize, j: usize| {
        let [x, y] = [i, j].map(|n| sites[n].each_ref().map(Rational::to_real::<f64>));
        (1.0 + x[0]) * (1.0 + y[0]) * (-(x[0] - y[0]).powi(2) - (x[1] - y[1]).powi(2)).exp()
    };
    let least = divcurl::nalgebra::DMatrix::from_fn(25, 25, entry).symmetric_eigenvalues().min();
    let proof = prove(&Weighted(0.into()), &sites)?;
    assert_eq!(proof.verdict, Verdict::PositiveDefinite);
    assert!(
        proof
            .enclosure
            .unwrap()
            .iter()
            .all(|end| (end.to_real::<f64>() / least - 1.0).abs() < 0.01)
    );

    let vague = prove(&Weighted(number("1e-6")), &sites)?;
    assert_eq!((vague.verdict, vague.negative), (Verdict::Unresolved, None));
    assert!(
        vague.enclosure.is_some_and(|[low, high]| low < number("-1e-6") && high > number("1e-6"))
    );
    Ok(())
}

#[test]
fn the_rounding_covers_the_walks_of_a_closure() -> Outcome {
    type Closure = fn(Dual<f64>) -> Dual<f64>;
    let profiles: [(&str, Closure, &[&str]); 3] = [
        ("imq:3", |r| (r * r + 1.0.into()).powi(-3), &["-1.85", "0", "0.7", "2", "7"]),
        ("gaussian", |r| (-r * r).exp(), &["-40", "1.001", "8"]),
        ("matern:1.5", |r| (r + 1.0.into()) * (-r).exp(), &["-20.3", "2", "2.45"]),
    ];
    let sites = [["0", "0"], ["0.001", "0"], ["0.2", "0.15"], ["0.4", "-0.3"], ["1", "2"]]
        .map(|x| x.map(number));
    let rounded = Vec::from_iter(sites.iter().map(|x| x.each_ref().map(Rational::to_real::<f64>)));
    for (profile, closure, k) in
        profiles.iter().flat_map(|&(p, f, ks)| ks.iter().map(move |k| (p, f, k)))
    {
        let kernel = DivFree::new(Custom::differentiable(closure), f64::parse(k)?)?;
        let (entries, found) = (matrix(kernel.clone(), &rounded)?, spectrum(kernel, &rounded)?);
        let exact = Reference::new(&div_free(profile, "1", k), &sites, 128).entries;
        let error = |i: usize, j: usize| (entries[(i, j)] - exact[i][j].to_real::<f64>()).abs();
        let worst = (0..10).flat_map(|i| (0..=i).map(move |j| error(i, j))).fold(0.0, f64::max);
        assert!(10.0 * worst <= found.rounding, "{profile}, k = {k}");
    }
    Ok(())
}

#[test]
fn the_search_gives_a_witness_or_says_where_it_looked() -> Outcome {
    let search = |profile, k| {
        let kernel = div_free(profile, "2", k);
        find_failure(kernel.rounded::<f64>()?, &kernel, 80)
    };
    let failure = search("wendland:1,2", "1")?.failure.ok_or("no failure")?;
    let reference = Reference::new(&div_free("wendland:1,2", "2", "1"), &failure.sites, 128);
    assert!(
        (-reference.energy(failure.proof.witness.ok_or("no witness")?.as_flattened()))
            .is_positive()
    );

    let promised = search("wendland:7,2", "0")?;
    assert!(promised.failure.is_none() && promised.bands.is_empty() && promised.frequency > 400.0);
    // The first band for ε = 1 is from 35.53 to 36.68, and needs hundreds of sites.
    let missed = search("wendland:3,2", "0")?;
    assert!(
        missed.bands[0].iter().zip([71.06, 73.36]).all(|(found, end)| (found - end).abs() < 0.2)
    );
    assert!(missed.to_string().contains("no failure found on up to 80 sites"), "{missed}");
    Ok(())
}
