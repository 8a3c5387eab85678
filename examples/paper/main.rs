//! The studies that repeat the paper's experiments and go beyond them. `docs/paper.md` has the results.
//!
//! `cargo run --release --example paper -- STUDY`. They share one program, so that the solvers are
//! compiled once.

mod annulus;
mod askey;
mod common;
mod convergence;
mod eigenvalues;
mod failures;
mod hodge;
mod positivity;
mod proofs;
mod sphere;
mod theorems;
mod vortices;

use std::process::ExitCode;

use common::{Outcome, Run};

type Study = fn(&mut Run) -> Outcome;

const STUDIES: &[(&str, Study)] = &[
    ("annulus", annulus::study),
    ("askey", askey::study),
    ("convergence", convergence::study),
    ("eigenvalues", eigenvalues::study),
    ("failures", failures::study),
    ("hodge", hodge::study),
    ("positivity", positivity::study),
    ("proofs", proofs::study),
    ("sphere", sphere::study),
    ("theorems", theorems::study),
    ("vortices", vortices::study),
];

const OPTIONS: &str = "options:
  --quick       smaller problems, for a run of a few seconds
  --out FOLDER  where figures go, in place of target/figures
  --png         PNG in place of SVG";

/// The exit code is 1 if a study fails or one of its claims does, and 2 for bad usage.
fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let wanted = arguments.next().unwrap_or_default();
    let chosen =
        Vec::from_iter(STUDIES.iter().filter(|(name, _)| wanted == *name || wanted == "all"));
    let Some(mut run) = Run::from_arguments(arguments).filter(|_| !chosen.is_empty()) else {
        let names = Vec::from_iter(STUDIES.iter().map(|(name, _)| *name)).join(", ");
        eprintln!("usage: paper STUDY [OPTIONS]\nstudies: {names}, or all\n{OPTIONS}");
        return ExitCode::from(2);
    };
    for (name, study) in &chosen {
        if chosen.len() > 1 {
            println!("\n# {name}");
        }
        if let Err(error) = study(&mut run) {
            eprintln!("error: {error}");
            return ExitCode::FAILURE;
        }
    }
    if run.failures > 0 {
        eprintln!("claims that failed: {}", run.failures);
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}
