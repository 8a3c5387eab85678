//! The `divcurl` command. It reads arguments and files, calls the library, and writes what it returns.

mod args;
mod columns;
mod commands;
mod console;
mod failure;
mod files;
mod measurements;
mod output;
mod picture;
mod precision;
mod report;
mod spectrum;
mod targets;

use std::process::ExitCode;

use clap::Parser;

use args::{Arguments, Command};
use failure::Failure;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Interpolate(args) => commands::interpolate(&args),
        Command::Fit(args) => commands::fit(&args),
        Command::Eval(args) => commands::eval(&args),
        Command::Spectrum(args) => spectrum::run(&args),
    };
    let (code, message) = match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::BadInput(message)) => (2, message),
        Err(Failure::Other(message)) => (1, message),
    };
    console::say(&format!("error: {message}"));
    ExitCode::from(code)
}
