//! `divcurl spectrum` and `divcurl definite`.

use std::path::{Path, PathBuf};

use divcurl::Real;
use divcurl::analysis::{Rational, Verdict};
use divcurl::frontend::spectrum::{Answer, Sites};
use divcurl::frontend::{
    ErrorCause, Outcome, UserError, bad_input, definite, stream, with_support,
};
use divcurl::io::{Points, Table};

use crate::args::{Definite, Spectrum};
use crate::console::{Meter, say};
use crate::files;

pub fn definite(args: &Definite) -> Outcome {
    check_paths(&[], &args.certificate)?;
    let (profile, meter) = (with_support(&args.profile, args.support.as_deref())?, Meter::new());
    meter.show("searching", 0, None);
    let answer = definite::answer(&profile, &args.k, args.dimension)?;
    drop(meter);
    deliver(&answer, &[], args.certificate.as_deref())
}

pub fn spectrum(args: &Spectrum) -> Outcome {
    let question = &args.question;
    check_paths(&[&args.points], &question.certificate)?;
    let (path, table) = (&args.points, files::read_table(&args.points, args.format.options())?);
    let points = table.points(None).map_err(|error| UserError::in_file(path, error))?;
    let meter = Meter::new();
    meter.show(if question.proves() { "proving" } else { "factoring" }, 0, None);
    let answer = question.answer(&File { path, table, points })?;
    drop(meter);
    deliver(&answer, &question.warnings(&answer), question.certificate.as_deref())
}

fn check_paths(inputs: &[&PathBuf], certificate: &Option<PathBuf>) -> Outcome {
    if certificate.as_deref().is_some_and(stream::is_standard) {
        return bad_input("the verdict goes to standard output: give --certificate a file");
    }
    files::check_paths(inputs, certificate)
}

fn deliver(answer: &Answer, warnings: &[String], certificate: Option<&Path>) -> Outcome {
    if let Some((path, certificate)) = certificate.zip(answer.certificate.as_ref()) {
        files::write(Some(path), |out| Ok(writeln!(out, "{certificate}")?))?;
    }
    warnings.iter().for_each(|warning| say(&format!("warning: {warning}")));
    files::write(None, |out| Ok(writeln!(out, "{:#}", answer.document)?))?;
    match certificate {
        Some(path) if answer.verdict == Verdict::Unresolved => Err(UserError::new(
            ErrorCause::Other,
            format_args!("{} is not written, as there is no proof", path.display()),
        )),
        _ => Ok(()),
    }
}

struct File<'a> {
    path: &'a Path,
    table: Table,
    points: Points<f64>,
}

impl Sites for File<'_> {
    fn dimension(&self) -> usize {
        self.points.dimension()
    }

    fn rounded<T: Real>(&self) -> Outcome<Vec<T>> {
        let points = self.table.points::<T>(Some(self.dimension()));
        Ok(points.map_err(|error| UserError::in_file(self.path, error))?.positions().into())
    }

    fn exact(&self) -> Outcome<Vec<Rational>> {
        let texts = self.table.point_texts(Some(self.dimension()));
        let read = |(at, text): (usize, &String)| {
            let line = self.points.lines()[at / self.dimension()];
            text.parse()
                .map_err(|error| UserError::in_file(self.path, format!("line {line}: {error}")))
        };
        texts
            .map_err(|error| UserError::in_file(self.path, error))?
            .iter()
            .enumerate()
            .map(read)
            .collect()
    }

    fn origin(&self, row: usize) -> String {
        format!("line {} of {}", self.points.lines()[row], stream::name(self.path))
    }
}
