//! Messages and progress on standard error.

use std::io::Write;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Prints a line. Text from a user's file cannot send the terminal control codes, and a closed
/// standard error is no reason to stop.
pub fn say(message: &str) {
    let tame = |c: char| if c.is_control() && c != '\n' { char::REPLACEMENT_CHARACTER } else { c };
    let _ = writeln!(std::io::stderr(), "{}", message.chars().map(tame).collect::<String>());
}

/// One line of progress, which shows only on a terminal and goes when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Meter(ProgressBar);

impl Meter {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{spinner} {msg} {prefix} [{elapsed}]");
        let bar = ProgressBar::new_spinner()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_spinner()));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(120));
        }
        Self(bar.with_finish(ProgressFinish::AndClear))
    }

    pub fn hidden() -> Self {
        Self(ProgressBar::hidden())
    }

    /// Prints a warning above the line.
    pub fn warn(&self, warning: &str) {
        self.0.suspend(|| say(&format!("warning: {warning}")));
    }

    /// Takes the line away, even if a clone lives on.
    pub fn clear(&self) {
        self.0.finish_and_clear();
    }

    pub fn show(&self, stage: &'static str, done: usize, total: Option<usize>) {
        if !self.0.is_hidden() {
            self.0.set_message(stage);
            self.0.set_prefix(
                total.map_or(String::new(), |total| format!("{}%", 100 * done / total.max(1))),
            );
        }
    }
}
