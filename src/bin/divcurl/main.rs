//! The `divcurl` command. It reads arguments and files, calls the library, and writes what it returns.

mod analysis;
mod args;
mod commands;
mod console;
mod destination;
mod evaluation;
mod files;
mod flow;
mod geometry;
mod input;
mod options;
mod output;
mod plan;
mod report;
mod series;
mod shape;
mod signals;
mod targets;
mod trace;

use std::process::ExitCode;

use args::{Arguments, Command};
use divcurl::frontend::ErrorCause;

fn main() -> ExitCode {
    let command = Arguments::from_command_line().command;
    signals::watch();
    let outcome = match command {
        Command::Interpolate(args) => commands::interpolate(&args),
        Command::Fit(args) => commands::fit(&args),
        Command::Eval(args) => commands::eval(&args),
        Command::Trace(args) => trace::run(&args),
        Command::Spectrum(args) => analysis::spectrum(&args),
        Command::Definite(args) => analysis::definite(&args),
    };
    let Some(failure) = outcome.err().filter(|failure| !failure.is_closed_pipe()) else {
        return ExitCode::SUCCESS;
    };
    console::say(&format!("error: {}", failure.message));
    let is_bad_input = matches!(failure.cause, ErrorCause::BadInput | ErrorCause::Unreadable(_));
    ExitCode::from(if is_bad_input { 2 } else { 1 })
}
