//! What the studies share: options, claims, progress, figures and test fields.

pub mod fields;
pub mod reference;

use std::ffi::OsString;
use std::path::PathBuf;

use divcurl::plot::{Chart, Figure, Format};
use indicatif::{ProgressBar, ProgressFinish, ProgressIterator, ProgressStyle};

pub type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;

/// The options of a run, and the claims that have failed in it.
pub struct Run {
    pub is_quick: bool,
    folder: PathBuf,
    extension: &'static str,
    pub failures: usize,
}

impl Run {
    pub fn from_arguments(mut arguments: impl Iterator<Item = OsString>) -> Option<Self> {
        let mut run = Self {
            is_quick: false,
            folder: "target/figures".into(),
            extension: "svg",
            failures: 0,
        };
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
