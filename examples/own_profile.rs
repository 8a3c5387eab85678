//! A profile of your own, written once: fits in three scalars, a proof for a matrix, and a verdict on the kernel.
//!
//! `cargo run --release --example own_profile`, and with `--features mp` in 256 bits too. It is always quick.

use divcurl::analysis::{ExactKernel, Rational, Verdict, definite, prove};
use divcurl::nalgebra::Vector2;
use divcurl::{DivFree, DoubleDouble, F32, Family, Formula, Interpolant, Real, nodes};

type Outcome = Result<(), Box<dyn std::error::Error>>;

/// Wu's profile with four continuous derivatives, for `r < 1`.
fn wu<R: Real>(r: R) -> R {
    let polynomial =
        [5, 30, 72, 82, 36].into_iter().fold(R::zero(), |sum, c| (sum + R::from(c)) * r);
    (R::one() - r).powi(6) * (polynomial + R::from(6))
}

/// Interpolates a div-free field, and prints the error between the sites and at them.
fn fit<T: Real>(formula: Formula) -> Outcome {
    let truth = |x: &Vector2<T>| Vector2::new(x.y.sin(), x.x.cos());
    let sites = nodes::halton::<T, 2>(60);
    let values = Vec::from_iter(sites.iter().map(truth));
    let kernel = DivFree::new(formula.profile(T::from(0.25))?, 2)?;
    let flow = Interpolant::fit(kernel, &sites, &values)?;
    let middle = Vector2::repeat(T::from(0.5));
    let error = (flow.value(&middle) - truth(&middle)).x.abs();
    println!(
        "{:4} bits: error {}, residual {:.1e}",
        T::BITS,
        error.to_scientific(2),
        flow.report().residual
    );
    assert!(error < T::parse("1e-2")?);
    Ok(())
}

fn main() -> Outcome {
    let formula = Formula::record(wu)?.with_support(1)?;
    println!("{formula}");
    fit::<F32>(formula)?;
    fit::<f64>(formula)?;
    fit::<DoubleDouble>(formula)?;
    #[cfg(feature = "mp")]
    fit::<divcurl::Mp<256>>(formula)?;

    // With k = 0 in the plane, the matrix of a small grid is positive definite.
    let kernel = ExactKernel::<2>::from_printed(&DivFree::new(formula.profile(1.0)?, 0)?)?;
    let h: Rational = "0.2".parse()?;
    let proof = prove(&kernel, &Vec::from_iter((0..25).map(|n| [&h * (n % 5), &h * (n / 5)])))?;
    println!(
        "on 5 × 5 sites: {}, with the smallest eigenvalue in {:?}",
        proof.verdict,
        proof.enclosure.unwrap_or_default()
    );
    assert_eq!(proof.verdict, Verdict::PositiveDefinite);

    // The kernel itself is not.
    let found = definite(&Family::Formula(formula), &0.into(), 2)?;
    println!("on all sites: {}, as {}", found.verdict, found.reason);
    assert_eq!(found.verdict, Verdict::Indefinite);
    Ok(())
}
