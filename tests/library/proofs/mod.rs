//! Proofs, certificates, the search for failures, and the honesty of `rounding`.

mod cases;
mod draw;
mod property;
mod reference;

use divcurl::analysis::Rational;

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

fn grid(spacing: &str, side: i32) -> Vec<[Rational; 2]> {
    (0..side * side).map(|n| [n % side, n / side].map(|step| number(spacing) * step)).collect()
}
