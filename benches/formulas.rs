//! The time of a spectrum, each against a peer in the same run: a formula against the built-in profile that it
//! spells, extreme spacings and shapes against ordinary ones, and a spectrum against its proof.
//!
//! `cargo bench --features mp --bench formulas`, with `-- formulas`, `-- scales` or `-- proofs` for one table.

use std::hint::black_box;
use std::time::{Duration, Instant};

use divcurl::analysis::{ExactKernel, Rational, prove_within, spectrum};
use divcurl::{Data, DoubleDouble, Fit, Kernel, Kind, Precision, Real, Result, nodes};

const TWINS: [[&str; 2]; 4] = [
    ["imq:3.25", "formula:(1+r^2)^-3.25"],
    ["gaussian", "formula:exp(-r^2)"],
    ["matern:2.5", "formula:(1+r+r^2/3)*exp(-r)"],
    ["wendland:5,2", "formula:(1-r)^7*(16*r^2+7*r+1);support=1"],
];
const PROFILES: [&str; 5] =
    ["matern:3.7", "matern:0.3", "askey:4.5,0.75", "imq:3.25", "formula:(1+r^1.5)^-3.25"];

/// The best of as many runs as fit into a third of a second. Each builds its kernel anew.
fn seconds<V>(work: impl Fn() -> Result<V>) -> Result<f64> {
    let (began, mut best) = (Instant::now(), f64::INFINITY);
    while began.elapsed() < Duration::from_millis(333) {
        let start = Instant::now();
        black_box(work()?);
        best = best.min(start.elapsed().as_secs_f64());
    }
    Ok(best)
}

fn kernel<T: Real>(profile: &str, epsilon: T, k: i32) -> Result<Kernel<T>> {
    Kernel::from_family(Kind::DivFree, profile.parse()?, epsilon, k)
}

fn formulas<T: Real>() -> Result<()> {
    let sites = nodes::halton::<T, 2>(400);
    for twins in TWINS {
        print!("| {} bits | `{}` |", T::BITS, twins[0]);
        for k in 0..=2 {
            let [built_in, formula] =
                twins.map(|p| seconds(|| spectrum(kernel(p, T::from(6), k)?, &sites)));
            let (built_in, formula) = (built_in?, formula?);
            print!(" {:.2} ({built_in:.3} s) |", formula / built_in);
        }
        println!();
    }
    Ok(())
}

/// The slowest spectrum and fit over spacings and shapes, against that with a spacing of 1/8 and `ε = 1`.
fn scales<T: Real>() -> Result<()> {
    let tenths = [0, 1, 2, 3, 5, 10, 20, 40].map(|n| T::from(10).powi(-n));
    let shapes = [-100, -30, 2, 3, 10, 100].map(|n| (T::from(0.125), T::from(10).powi(n)));
    let cases =
        [(T::from(0.125), T::one())].into_iter().chain(tenths.map(|h| (h, T::one()))).chain(shapes);
    let values = nodes::halton::<T, 2>(200);
    for profile in PROFILES {
        let mut times = Vec::new();
        for (h, epsilon) in cases.clone() {
            let sites = Vec::from_iter(values.iter().map(|x| x * (h * T::from(14))));
            let data = Data::new(&sites, &values)?;
            let fit =
                || Fit::new(kernel(profile, epsilon, 1)?).smoothing(T::from(0.125)).solve(&data);
            let both = [seconds(|| spectrum(kernel(profile, epsilon, 1)?, &sites))?, seconds(fit)?];
            times.push((both, h.to_f64(), epsilon.to_f64()));
        }
        print!("| {} bits | `{profile}` |", T::BITS);
        for n in 0..2 {
            let (slowest, h, epsilon) =
                times.iter().max_by(|a, b| a.0[n].total_cmp(&b.0[n])).unwrap_or(&times[0]);
            print!(
                " {:.1} ({:.3} s; h = {h:.0e}, ε = {epsilon:.0e}) |",
                slowest[n] / times[0].0[n],
                times[0].0[n]
            );
        }
        println!();
    }
    Ok(())
}

/// On a grid of 14 × 14 whose smallest eigenvalue the scalar resolves.
fn proofs<T: Real>() -> Result<()> {
    let (precision, h) = (Precision::at_least(T::BITS)?, "0.25".parse::<Rational>()?);
    let exact = Vec::from_iter((0..196).map(|n| [&h * (n % 14), &h * (n / 14)]));
    let sites = nodes::lattice::<T, 2>(h.to_real(), 14);
    print!("| {} bits |", T::BITS);
    for profile in PROFILES {
        let proof = seconds(|| {
            prove_within(
                &ExactKernel::parse(Kind::DivFree, profile, "2", "1")?,
                &exact,
                precision..=precision,
            )
        })?;
        print!(" {:.2} |", seconds(|| spectrum(kernel(profile, T::from(2), 1)?, &sites))? / proof);
    }
    println!();
    Ok(())
}

macro_rules! table {
    ($table:ident, $heading:expr) => {
        let mut wanted = std::env::args().skip(1).filter(|word| !word.starts_with('-')).peekable();
        if wanted.peek().is_none() || wanted.any(|word| word == stringify!($table)) {
            println!("\n{}", $heading);
            $table::<f64>()?;
            $table::<DoubleDouble>()?;
            #[cfg(feature = "mp")]
            $table::<divcurl::Mp<256>>()?;
        }
    };
}

fn main() -> Result<()> {
    table!(formulas, "The formula over the built-in profile, for k = 0, 1 and 2");
    table!(scales, "The slowest spectrum and the slowest fit, over the ordinary one");
    table!(proofs, format!("The spectrum over its proof, for {}", PROFILES.join(", ")));
    Ok(())
}
