//! `divcurl interpolate` on many frames.

use std::path::Path;

use divcurl::Real;
use divcurl::frontend::{
    self, Fitter, Outcome, Reel, Summary, Task, UserError, bad_input, vectors,
};
use divcurl::io::Samples;
use serde_json::{Value, json};

use crate::args::Interpolate;
use crate::console::{Meter, say};
use crate::destination::Timeline;
use crate::input::Input;
use crate::plan::{Plan, write_surface};
use crate::{options, output, report};

pub fn run<T: Real>(args: &Interpolate, mut input: Input<'_>, timeline: &Timeline) -> Outcome {
    let first = frontend::first_good::<T>(&mut input)?;
    say(&format!("series: {} frames, read like the first", input.chosen.len()));
    report::print_reading(&first);
    let settings = options::settings(&args.source, &args.model, &args.results.fields);
    let (chart, dimension) = (settings.chart_of_all(&mut input, &first)?, first.dimension());
    let around = options::surroundings(&args.source, &settings, &first)?;
    SeriesRun { args, input, first, timeline }.run_in(chart, dimension, &settings, around)
}

struct SeriesRun<'a, T> {
    args: &'a Interpolate,
    input: Input<'a>,
    first: Samples<T>,
    timeline: &'a Timeline,
}

impl<T: Real> Task<T> for SeriesRun<'_, T> {
    type Output = ();

    fn run<const U: usize>(self, mut fitter: Box<dyn Fitter<T, U>>) -> Outcome {
        let Self { args: Interpolate { source, model, results, .. }, mut input, first, timeline } =
            self;
        let (meter, count) = (Meter::new(), timeline.slots.len());
        let progress = move |done| meter.show("reading", done, Some(count));
        let (good, extent) = frontend::survey(&mut *fitter, &mut input, &first, &{ progress })?;
        let coordinates = fitter.coordinates(&first)?;
        let plan = Plan::new(results, &source.reading.format, extent, &coordinates)?;

        let meter = Meter::new();
        meter.show("choosing parameters", 0, None);
        let warning = meter.clone();
        fitter.watch(Box::new(|_| ()), Box::new(move |text| warning.warn(&text)));
        let tuned = frontend::tune(&mut *fitter, &mut input, &first, &good);
        meter.clear();
        let tuned = tuned?;
        say(&format!("series: the model is that of {}", input.name(tuned.frame)));
        let expected = plan.evaluation(&*tuned.field).ok().and_then(|own| own.expected_error());
        let summary = tuned.field.summary(Some(&tuned.samples)).at_targets(expected);
        report::print(&summary);

        let mut log = Log::new(first.warnings(), results.report.is_some());
        output::write(&plan.schema(model.kind, &summary, timeline), &mut |slot, take| {
            let (name, samples) = (input.name(slot.frame), input.read(slot.frame, Some(&first)));
            let (field, samples) = match samples.and_then(|own| Ok((fitter.solve(&own)?, own))) {
                Ok(fitted) => fitted,
                Err(failure) => {
                    log.failure(&name, slot.frame, &failure);
                    return Ok(());
                }
            };
            log.success(&name, slot.frame, &field.summary(Some(&samples)));
            if let Some(path) = &results.plot {
                plan.draw(
                    &timeline.path(path, slot),
                    &*field,
                    vectors(samples.positions()),
                    &name,
                )?;
            }
            results
                .surface
                .iter()
                .try_for_each(|path| write_surface(&timeline.path(path, slot), &*field))?;
            take(&plan.evaluation(&*field)?)
        })?;

        let (fitted, systems) = (count - log.failed, fitter.factorizations());
        say(&format!("series: fitted {fitted} of {count} frames; factorisations: {systems}"));
        log.finish(results.report.as_deref(), &summary, count)
    }
}

/// What became of each frame.
pub struct Log {
    /// Those of the frame before, which are not repeated.
    warnings: Vec<String>,
    /// For `--report`.
    entries: Option<Vec<Value>>,
    failed: usize,
}

impl Log {
    pub fn new(warnings: &[String], keeps_entries: bool) -> Self {
        Self { warnings: warnings.into(), entries: keeps_entries.then(Vec::new), failed: 0 }
    }

    pub fn success(&mut self, name: &str, frame: usize, summary: &Summary) {
        say(&format!("{name}: {}", summary.brief()));
        let warnings = summary.warnings();
        let new = warnings.iter().filter(|warning| !self.warnings.contains(warning));
        new.for_each(|warning| say(&format!("warning: {name}: {warning}")));
        self.warnings = warnings;
        if let Some(entries) = &mut self.entries {
            let whole = summary.to_json();
            let own = ["table", "sites", "residual", "misfit", "outliers", "warnings", "flow"];
            let mut entry = json!({ "frame": frame + 1, "name": name, "error": null });
            own.into_iter().for_each(|key| entry[key] = whole[key].clone());
            entries.push(entry);
        }
    }

    /// Writes any report, and fails if one of the `count` frames has.
    pub fn finish(self, path: Option<&Path>, summary: &Summary, count: usize) -> Outcome {
        if let Some(path) = path {
            let mut document = summary.to_json();
            document["frames"] = self.entries.unwrap_or_default().into();
            report::save(path, &document)?;
        }
        match self.failed {
            0 => Ok(()),
            failed => bad_input(format!(
                "{failed} of {count} frames failed, as said above; the others are written"
            )),
        }
    }

    pub fn failure(&mut self, name: &str, frame: usize, UserError { message, .. }: &UserError) {
        say(&format!("error: {name}: {message}"));
        let entry = json!({ "frame": frame + 1, "name": name, "error": message });
        self.entries.iter_mut().for_each(|entries| entries.push(entry.clone()));
        self.failed += 1;
    }
}
