//! What to do with a model. It is settled before the fit, so that a mistake costs no time.

use std::path::{Path, PathBuf};

use divcurl::frontend::{
    CfNames, FieldCoordinates, Fitted, Mask, Measures, Naming, Outcome, Output, Plane, Section,
    Summary, SurfaceTable, TableFormat, bad_input, outlier_sites, surface,
};
use divcurl::io::CsvWriter;
use divcurl::plot::Format;
use divcurl::{Kind, Real};

use crate::args::Results;
use crate::console::{Meter, say};
use crate::destination::{Destination, Timeline};
use crate::evaluation::Evaluation;
use crate::options::look;
use crate::output::{self, Schema};
use crate::targets::Targets;
use crate::{files, report};

pub fn picture_format(path: &Path) -> Outcome<Format> {
    Format::from_path(path).or_else(|error| bad_input(format!("--plot: {error}")))
}

/// What can be refused before anything is read.
pub fn check(results: &Results, inputs: &[&PathBuf]) -> Outcome {
    let table = results.output.clone().unwrap_or_else(|| "-".into());
    let outputs = [&table]
        .into_iter()
        .chain(&results.plot)
        .chain(&results.surface)
        .chain(&results.loads)
        .chain(&results.report);
    files::check_paths(&[inputs, &Vec::from_iter(&results.at)].concat(), outputs)?;
    Destination::new(results)?;
    match (results.has_ftle(), &results.duration) {
        (true, None) => return bad_input("the FTLE is taken over a time: give --duration"),
        (false, Some(_)) => {
            return bad_input(
                "--duration is for --fields ftle: leave it out, or use `divcurl trace`",
            );
        }
        _ => {}
    }
    results.plot.as_deref().map(picture_format).transpose()?;
    Ok(())
}

/// The same for the files of each frame, once the frames are known.
pub fn check_frames(results: &Results, inputs: &[&PathBuf], timeline: &Timeline) -> Outcome {
    let destination = Destination::new(results)?;
    let mut outputs = destination.files(timeline, true);
    if results.at.is_some() {
        // Whether the targets are a grid is not known yet.
        outputs.extend(destination.files(timeline, false));
        outputs.sort();
        outputs.dedup();
    }
    for path in results.plot.iter().chain(&results.surface) {
        outputs.extend(timeline.slots.iter().map(|slot| timeline.path(path, slot)));
    }
    files::check_paths(
        &[inputs, &Vec::from_iter(&results.at)].concat(),
        outputs.iter().chain(&results.loads).chain(&results.report),
    )
}

pub fn write_surface<T: Real, const D: usize>(path: &Path, fit: &dyn Fitted<T, D>) -> Outcome {
    write_table(path, &surface(fit)?)
}

pub fn write_table(path: &Path, table: &SurfaceTable) -> Outcome {
    files::write(Some(path), |out| {
        let mut csv = CsvWriter::new(out, &table.names)?;
        csv.write_rows(&table.numbers)?;
        Ok(csv.finish().map(drop)?)
    })
}

pub struct Plan<'a, T, const D: usize> {
    results: &'a Results,
    destination: Destination<'a>,
    targets: Targets<T, D>,
    plane: Plane<T, D>,
    section: Option<Section<T>>,
    naming: Naming,
    units: Measures,
    names: CfNames,
}

impl<'a, T: Real, const D: usize> Plan<'a, T, D> {
    /// `extent` is the box around the data, unless they have a chart, which knows it.
    pub fn new(
        results: &'a Results,
        format: &TableFormat,
        extent: [[T; D]; 2],
        coordinates: &FieldCoordinates<'_, T>,
    ) -> Outcome<Self> {
        Mask::<T, D>::stated(results.mask.as_deref())?;
        let (units, chart) = (coordinates.units(), coordinates.chart.as_ref());
        let asks_for_si = Output::all_of(&results.fields, Kind::Full)
            .iter()
            .any(|own| own.quantity.in_plain_units() != own.quantity);
        match chart {
            Some(chart) => say(&format!("globe: {chart}")),
            None if asks_for_si => {
                return bad_input(
                    "--fields vorticity, divergence, streamfunction and velocity-potential are for \
                 --lonlat: use curl, div and potential",
                );
            }
            None => {}
        }
        if asks_for_si && units.plain.value().is_none() {
            say("globe: the components name no unit, and are taken to be in m/s");
        }
        let targets = Targets::new(results, format, extent, coordinates)?;
        // VTK holds vectors and points in space.
        let destination = Destination::new(results)?;
        let is_vtk = matches!(destination, Destination::Vtk(_) | Destination::Collection(_));
        let naming = targets
            .section
            .filter(|_| !is_vtk)
            .map_or_else(|| Naming::cartesian(D), |own| own.naming());
        Ok(Self {
            results,
            destination,
            naming,
            section: coordinates.section,
            plane: Plane::new(look(results), targets.bounds, coordinates)?,
            targets,
            units,
            names: CfNames::new(coordinates),
        })
    }

    /// Everything for a single field, which was fitted at `sites`.
    pub fn carry_out(
        &self,
        fit: &dyn Fitted<T, D>,
        summary: Summary,
        sites: &[[T; D]],
        timeline: &Timeline,
    ) -> Outcome {
        let evaluation = self.evaluation(fit);
        let summary =
            &summary.at_targets(evaluation.as_ref().ok().and_then(Evaluation::expected_error));
        report::print(summary);
        let evaluation = evaluation?;
        // The files come first, because a closed pipe ends the run.
        self.results.report.iter().try_for_each(|path| report::save(path, &summary.to_json()))?;
        self.results.plot.iter().try_for_each(|path| self.draw(path, fit, sites, ""))?;
        self.results.surface.iter().try_for_each(|path| write_surface(path, fit))?;
        let schema = self.schema(fit.kind(), summary, timeline);
        output::write(&schema, &mut |_, take| take(&evaluation))
    }

    pub fn evaluation<'m>(&'m self, fit: &'m dyn Fitted<T, D>) -> Outcome<Evaluation<'m, T, D>> {
        let (option, has_no_targets) =
            (self.results.mask.as_deref(), self.results.has_no_targets());
        let mask = if option.is_some() || has_no_targets { Mask::new(option, fit)? } else { None };
        Evaluation::new(
            fit,
            (&self.targets, &self.naming),
            (self.outputs(fit.kind()), self.results.duration.as_deref()),
            mask,
        )
    }

    fn outputs(&self, kind: Kind) -> Vec<Output> {
        self.section.iter().fold(Output::all_of(&self.results.fields, kind), |outputs, section| {
            section.extend(outputs)
        })
    }

    pub fn draw(
        &self,
        path: &Path,
        fit: &dyn Fitted<T, D>,
        sites: &[[T; D]],
        subtitle: &str,
    ) -> Outcome {
        let outliers = outlier_sites(fit.report(), sites);
        let meter = Meter::new();
        meter.show("drawing", 0, None);
        let bytes = self.plane.draw(fit, (&outliers, None), subtitle, picture_format(path)?)?;
        files::write(Some(path), |out| Ok(out.write_all(&bytes)?))
    }

    /// The form of the output for fields of this kind.
    pub fn schema<'s>(
        &'s self,
        kind: Kind,
        summary: &Summary,
        timeline: &'s Timeline,
    ) -> Schema<'s> {
        Schema {
            destination: self.destination,
            timeline,
            naming: &self.naming,
            points: self.targets.len(),
            geometry: Box::new(|| self.targets.geometry(&self.naming)),
            outputs: self.outputs(kind),
            units: &self.units,
            names: &self.names,
            flags: summary.flags(),
        }
    }
}
