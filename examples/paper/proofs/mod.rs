//! Proves each claim about positivity in `docs/paper.md`, and each eigenvalue behind its decay rates.
//!
//! Sites and parameters are exact fractions. The feature `mp` adds the eigenvalues below 1e-27.

mod density;

use divcurl::analysis::{ExactKernel, Proof, Rational, Verdict, prove_within, rate};
use divcurl::{Kind, Precision};

use crate::common::reference::{
    BANDS, FAILURES, GRIDS, Grid, HALTON, MATERN_EIGENVALUES, OnGrid, Setup, WENDLAND_EIGENVALUES,
    has_digits,
};
use crate::common::{Outcome, Run, sweep};

type Sites = Vec<[Rational; 2]>;

pub fn study(run: &mut Run) -> Outcome {
    decay(run)?;
    shrinking(run)?;
    positivity(run)?;
    bands(run)
}

fn lattice(spacing: &Rational, side: usize) -> Sites {
    let side = side as i32;
    (0..side * side).map(|n| [spacing * (n % side), spacing * (n / side)]).collect()
}

fn grid((spacing, side): Grid) -> Outcome<Sites> {
    Ok(lattice(&spacing.parse()?, side))
}

fn ratio(above: i32, below: i32) -> Rational {
    Rational::from(below).recip().unwrap_or_default() * above
}

/// In bases 2 and 3, without the origin.
fn halton(count: usize) -> Sites {
    fn mirrored(n: i32, base: i32) -> Rational {
        if n == 0 { 0.into() } else { (mirrored(n / base, base) + n % base) * ratio(1, base) }
    }
    (1..=count as i32).map(|n| [2, 3].map(|base| mirrored(n, base))).collect()
}

/// Prints the proof, and returns it with its enclosure. Seven digits need double-double.
fn proved(setup: Setup, name: &str, sites: &Sites) -> Outcome<(Proof<2>, [f64; 2])> {
    let kernel = ExactKernel::parse(Kind::DivFree, setup.0, setup.1, &setup.2.to_string())?;
    let precisions = Precision::DOUBLE_DOUBLE..=Precision::HIGHEST;
    let proof =
        sweep(name, &[()], |()| Ok(prove_within(&kernel, sites, precisions.clone())?))?.remove(0);
    let [low, high] = proof.enclosure.clone().ok_or("no enclosure")?;
    println!("{setup:30} {name:24} {:17} {:>4}  [{low}, {high}]", proof.verdict, proof.precision);
    Ok((proof, [low.to_real(), high.to_real()]))
}

/// Proves a row of eigenvalues on the paper's grids, and returns them against the separation radius.
fn on_grids(run: &mut Run, (setup, reference): (Setup, [f64; 4])) -> Outcome<Vec<(f64, f64)>> {
    let (mut curve, mut holds) = (Vec::new(), true);
    for (&(h, side), reference) in run.levels(&GRIDS[1..], 2).iter().zip(reference) {
        let (proof, ends) = proved(setup, &format!("h = {h}"), &grid((h, side))?)?;
        holds &= proof.negative == Some(0) && ends.iter().all(|&end| has_digits(end, reference));
        curve.push((h.parse::<f64>()? / 2.0, ends[0]));
    }
    run.claim("all are positive definite, and both ends have the reference's seven digits", holds);
    Ok(curve)
}

fn decay(run: &mut Run) -> Outcome {
    for row @ (setup, _) in MATERN_EIGENVALUES {
        let (grids, mut scattered, mut holds) = (on_grids(run, row)?, Vec::new(), true);
        for &count in run.levels(&HALTON[1..], 2) {
            let (proof, [low, _]) =
                proved(setup, &format!("{count} Halton points"), &halton(count))?;
            let q = divcurl::nodes::separation_radius(&divcurl::nodes::halton::<f64, 2>(count))?;
            holds &= proof.negative == Some(0);
            scattered.push((q, low));
        }
        run.claim("all are positive definite", holds);
        println!("exponents: grids {:.2}, Halton points {:.2}\n", rate(grids)?, rate(scattered)?);
    }
    Ok(())
}

/// The 8 × 8 nodes that draw ever closer.
fn shrinking(run: &mut Run) -> Outcome {
    let last = if cfg!(feature = "mp") && !run.is_quick { 19 } else { 4 };
    let (mut curve, mut holds) = (Vec::new(), true);
    for n in -1..=last {
        let h = ratio(2, 1 << (n + 1));
        let (proof, [low, _]) =
            proved(Setup("matern:6.5", "1", 0), &format!("h = 2^{}", -n), &lattice(&h, 8))?;
        holds &= proof.negative == Some(0);
        curve.push((h.to_real::<f64>() / 2.0, low));
    }
    // The exponent is fitted as far as 256 bits resolve the unproved spectrum.
    curve.retain(|&(q, least)| q < 0.3 && least > 1e-68);
    run.claim("all are positive definite", holds);
    println!("exponent: {:.2}\n", rate(curve)?);
    Ok(())
}

fn positivity(run: &mut Run) -> Outcome {
    for row in WENDLAND_EIGENVALUES {
        on_grids(run, row)?;
        let mut holds = proved(row.0, "h = 0.4", &grid(GRIDS[0])?)?.0.negative == Some(0);
        for &count in run.levels(&HALTON, 2) {
            holds &= proved(row.0, &format!("{count} Halton points"), &halton(count))?.0.negative
                == Some(0);
        }
        run.claim("so are those on its other sets\n", holds);
    }
    for &(OnGrid(setup, (h, side)), negative, least) in run.levels(&FAILURES, 2) {
        let (proof, ends) = proved(setup, &format!("{side} × {side}, h = {h}"), &grid((h, side))?)?;
        let is_right = proof.negative == Some(negative)
            && (proof.verdict == Verdict::Indefinite) == (negative > 0);
        let claim =
            format!("it has {negative} negative eigenvalues, and the reference's seven digits\n");
        run.claim(&claim, is_right && ends.iter().all(|&end| has_digits(end, least)));
    }
    Ok(())
}

/// Proves the sign of `F₆ φ` up to the end of its first band, but within a last digit of the band's ends.
fn bands(run: &mut Run) -> Outcome {
    for (&(setup, _, ends), power) in run.levels(&BANDS, 1).iter().zip([4, 5]) {
        let places = ends[0].split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let unit: Rational = format!("1e-{places}").parse()?;
        let (start, end) = (ends[0].parse::<Rational>()?, ends[1].parse::<Rational>()?);
        let after = &end + &unit;
        let signs = [
            (0.into(), &start - &unit, 1),
            (start + &unit, end - &unit, -1),
            (after.clone(), after, 1),
        ];
        let claim = format!("F₆ of {} is first negative from {} to {}", setup.0, ends[0], ends[1]);
        run.claim(
            &claim,
            signs.iter().all(|(from, to, sign)| density::has_sign(power, from, to, *sign)),
        );
    }
    Ok(())
}
