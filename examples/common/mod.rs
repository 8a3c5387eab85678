//! What the examples share: options, claims, progress, figures and test fields.

#![allow(dead_code, reason = "each example uses a part")]

pub mod fields;
pub mod reference;

use std::path::PathBuf;
use std::process::ExitCode;

use divcurl::plot::{Chart, Figure, Format};
use indicatif::{ProgressBar, ProgressFinish, ProgressIterator, ProgressStyle};

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

const USAGE: &str = "options:
  --quick       smaller problems, for a run of a few seconds
  --out FOLDER  where figures go, in place of target/figures
  --png         PNG in place of SVG";

/// The options of a run, and the claims that have failed in it.
pub struct Run {
    pub is_quick: bool,
    folder: PathBuf,
    extension: &'static str,
    failures: usize,
}

/// Runs an example. The exit code is 1 if it fails or one of its claims does, and 2 for bad usage.
pub fn run(example: impl FnOnce(&mut Run) -> Outcome) -> ExitCode {
    let Some(mut run) = Run::from_arguments() else {
        eprintln!("{USAGE}");
        return ExitCode::from(2);
    };
    match example(&mut run) {
        Ok(()) if run.failures == 0 => return ExitCode::SUCCESS,
        Ok(()) => eprintln!("claims that failed: {}", run.failures),
        Err(error) => eprintln!("error: {error}"),
    }
    ExitCode::FAILURE
}

impl Run {
    fn from_arguments() -> Option<Self> {
        let mut run = Self {
            is_quick: false,
            folder: "target/figures".into(),
            extension: "svg",
            failures: 0,
        };
        let mut arguments = std::env::args_os().skip(1);
        while let Some(argument) = arguments.next() {
            match argument.to_str()? {
                "--quick" => run.is_quick = true,
                "--png" => run.extension = "png",
                "--out" => run.folder = arguments.next()?.into(),
                _ => return None,
            }
        }
        Some(run)
    }

    /// The refinements to run: a quick run leaves out the last `dear` of them.
    pub fn levels<'a, T>(&self, all: &'a [T], dear: usize) -> &'a [T] {
        &all[..all.len() - if self.is_quick { dear } else { 0 }]
    }

    /// Prints a claim with its outcome. The run goes on either way.
    pub fn claim(&mut self, claim: &str, holds: bool) {
        println!("{} {claim}", if holds { "[holds]" } else { "[FAILS]" });
        self.failures += usize::from(!holds);
    }

    pub fn save(&self, name: &str, figure: &Figure) -> Outcome {
        let path = self.folder.join(name).with_extension(self.extension);
        let bytes = figure.render(Format::from_path(&path)?)?;
        std::fs::create_dir_all(&self.folder)
            .and_then(|()| std::fs::write(&path, bytes))
            .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
        println!("wrote {}", path.display());
        Ok(())
    }
}

/// Maps the items, with a progress bar if standard error is a terminal.
pub fn sweep<I, V>(
    label: &str,
    items: &[I],
    step: impl FnMut(&I) -> Outcome<V>,
) -> Outcome<Vec<V>> {
    let bar = ProgressBar::new(items.len() as u64)
        .with_style(ProgressStyle::with_template("{spinner} {msg} {bar:24} {pos}/{len} {elapsed}")?)
        .with_message(label.to_owned())
        .with_finish(ProgressFinish::AndClear);
    bar.enable_steady_tick(std::time::Duration::from_millis(200));
    items.iter().progress_with(bar).map(step).collect()
}

pub fn log_log(title: &str, x: &str, y: &str) -> Chart {
    Chart::new().title(title).axis_labels(x, y).log_x().log_y()
}

/// Adds a curve, and the dashed slope of the theory through its last point.
pub fn with_slope(chart: Chart, label: &str, curve: &[(f64, f64)], slope: f64) -> Chart {
    chart.line(label, curve.iter().copied()).power_law("", slope, curve[curve.len() - 1])
}
