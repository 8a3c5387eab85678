//! Each function's largest error, in epsilons of each scalar, against 512-bit results.
//!
//! `cargo run --release --features mp --example accuracy [-- --quick]`

use std::process::ExitCode;

use divcurl::special::{bessel_k, gamma};
use divcurl::{DoubleDouble, Mp, Real, nodes};
use rayon::prelude::*;

type Exact = Mp<512>;

#[derive(Clone, Copy)]
enum Function {
    Sqrt,
    Exp,
    ExpM1,
    Ln,
    Sin,
    Cos,
    Atan,
    Power,
    Gamma,
    BesselK,
}
use Function::*;

impl Function {
    fn name(self) -> &'static str {
        match self {
            Sqrt => "`sqrt`",
            Exp => "`exp`",
            ExpM1 => "`exp_m1`",
            Ln => "`ln`",
            Sin => "`sin`",
            Cos => "`cos`",
            Atan => "`atan`",
            Power => "`powf`",
            Gamma => "`gamma`",
            BesselK => "`bessel_k`",
        }
    }

    fn at<T: Real>(self, x: T, parameter: T) -> T {
        match self {
            Sqrt => x.sqrt(),
            Exp => x.exp(),
            ExpM1 => x.exp_m1(),
            Ln => x.ln(),
            Sin => x.sin(),
            Cos => x.cos(),
            Atan => x.atan(),
            Power => x.powf(parameter),
            Gamma => gamma(x).expect("no sample is a pole"),
            BesselK => bessel_k(parameter, x).expect("every sample is positive"),
        }
    }
}

/// How a variable is sampled.
#[derive(Clone, Copy)]
enum Range {
    Unused,
    Even(f64, f64),
    Logarithmic(f64, f64),
    /// The whole numbers below 10, plus this.
    Whole(f64),
}
use Range::*;

impl Range {
    /// The sample for `0 < t < 1`. It fills the significand unless it is `Whole`.
    fn at<T: Real>(self, t: T) -> T {
        let between = |low: T, high: T| low + (high - low) * t;
        match self {
            Unused => T::zero(),
            Even(low, high) => between(low.into(), high.into()),
            Logarithmic(low, high) => {
                T::from(3.0 * low.powf(1.0 - t.to_f64()) * high.powf(t.to_f64())) / T::from(3)
            }
            Whole(offset) => (t * T::from(10)).floor() + T::from(offset),
        }
    }
}

/// A function, the region in words, its `x` and its parameter, and the most epsilons allowed.
type Row = (Function, &'static str, Range, Range, f64);

const ROWS: &[Row] = &[
    (Sqrt, "1e-200 to 1e200", Logarithmic(1e-200, 1e200), Unused, 2.0),
    (Exp, "-1 to 1", Even(-1.0, 1.0), Unused, 2.0),
    (Exp, "-600 to 700", Even(-600.0, 700.0), Unused, 2.0),
    (ExpM1, "1e-40 to 0.1", Logarithmic(1e-40, 0.1), Unused, 4.0),
    (ExpM1, "-2 to 2", Even(-2.0, 2.0), Unused, 4.0),
    (Ln, "0.5 to 2.1", Even(0.5, 2.1), Unused, 4.0),
    (Ln, "1e-200 to 1e200", Logarithmic(1e-200, 1e200), Unused, 4.0),
    (Sin, "-1.5 to 1.5", Even(-1.5, 1.5), Unused, 4.0),
    (Sin, "-1000 to 1000", Even(-1e3, 1e3), Unused, 4.0),
    (Cos, "-1000 to 1000", Even(-1e3, 1e3), Unused, 4.0),
    (Atan, "1e-6 to 1e6", Logarithmic(1e-6, 1e6), Unused, 4.0),
    (Power, "0.1 to 10, exponent -3 to 3", Logarithmic(0.1, 10.0), Even(-3.0, 3.0), 16.0),
    (Power, "1e-20 to 1e20, exponent -3 to 3", Logarithmic(1e-20, 1e20), Even(-3.0, 3.0), 16.0),
    (Gamma, "1e-30 to 1", Logarithmic(1e-30, 1.0), Unused, 16.0),
    (Gamma, "1 to 10", Even(1.0, 10.0), Unused, 16.0),
    (Gamma, "10 to 170", Even(10.0, 170.0), Unused, 16.0),
    (Gamma, "-30 to 0", Even(-29.9, 0.0), Unused, 16.0),
    (BesselK, "0.01 to 30, whole order", Logarithmic(0.01, 30.0), Whole(0.0), 16.0),
    (BesselK, "0.01 to 30, half-whole order", Logarithmic(0.01, 30.0), Whole(0.5), 16.0),
    (BesselK, "0.01 to 30, whole order + 1e-9", Logarithmic(0.01, 30.0), Whole(1e-9), 16.0),
    (BesselK, "0.01 to 30, order -10 to 10", Logarithmic(0.01, 30.0), Even(-10.0, 10.0), 16.0),
    (BesselK, "1e-20 to 0.01, order 0 to 10", Logarithmic(1e-20, 0.01), Even(0.0, 10.0), 16.0),
    (BesselK, "30 to 600, order 0 to 10", Logarithmic(30.0, 600.0), Even(0.0, 10.0), 16.0),
    (BesselK, "1 to 300, order 10 to 100", Logarithmic(1.0, 300.0), Even(10.0, 100.0), 32.0),
];

/// The same number in 512 bits, put together from its `f64` pieces.
fn widen<T: Real>(x: T) -> Exact {
    if x.is_zero() || !x.is_finite() {
        return x.to_f64().into();
    }
    let exponent = x.to_f64().abs().log2() as i32;
    let (mut rest, mut sum) = (x * T::from(2).powi(-exponent), Exact::from(0));
    for _ in 0..=T::BITS / 52 {
        sum += rest.to_f64().into();
        rest -= rest.to_f64().into();
    }
    sum * Exact::from(2).powi(exponent)
}

/// Infinite if any result is not finite.
fn largest_error<T: Real>(&(function, _, xs, parameters, _): &Row, samples: usize) -> f64 {
    let errors = nodes::halton::<T, 3>(samples).into_par_iter().map(|t| {
        let (x, parameter) = (xs.at(t[1]), parameters.at(t[2]));
        let ratio = widen(function.at(x, parameter)) / function.at(widen(x), widen(parameter));
        let error = (ratio - 1.into()).abs().to_f64() / T::epsilon().to_f64();
        if error.is_nan() { f64::INFINITY } else { error }
    });
    errors.reduce(|| 0.0, f64::max)
}

fn main() -> ExitCode {
    let samples = if std::env::args().any(|argument| argument == "--quick") { 12 } else { 100 };
    println!("| Function | Region | `f64` | `DoubleDouble` | `Mp<256>` | Bound |");
    println!("|---|---|--:|--:|--:|--:|");
    let mut outcome = ExitCode::SUCCESS;
    for row @ (function, region, .., bound) in ROWS {
        let measures =
            [largest_error::<f64>, largest_error::<DoubleDouble>, largest_error::<Mp<256>>];
        let errors @ [short, double, long] = measures.map(|measure| measure(row, samples));
        let name = function.name();
        println!("| {name} | {region} | {short:.1} | {double:.1} | {long:.1} | {bound} |");
        if errors.iter().any(|error| error > bound) {
            eprintln!("{name} exceeds its bound on {region}");
            outcome = ExitCode::FAILURE;
        }
    }
    outcome
}
