//! The commands on a flow in time, or with a pressure.

use std::collections::HashSet;
use std::path::Path;

use divcurl::frontend::flow::{AnyFlow, FlowOptions, Moving, Record};
use divcurl::frontend::{
    FieldName, Fitted, ModelOptions, Outcome, SurfaceTable, TableFormat, bad_input,
};

use crate::args::{Colour, Results, Source};
use crate::console::{Meter, say};
use crate::destination::Timeline;
use crate::plan::{self, Plan, write_surface, write_table};
use crate::series::Log;
use crate::{files, options, output, report};

/// The fields, with the pressure if the loads or the picture need it.
pub fn fields(results: &Results) -> Vec<FieldName> {
    let is_needed = results.loads.is_some() || results.colour == Colour::Pressure;
    results.fields.iter().copied().chain(is_needed.then_some(FieldName::Pressure)).collect()
}

/// Refuses what only a flow can give.
pub fn check_plain(
    options: Option<&FlowOptions>,
    fields: &[FieldName],
    results: Option<&Results>,
) -> Outcome {
    let is_stated = options.is_some_and(|own| own.has_pressure(&[]) || own.dt.is_some());
    let is_asked =
        fields.iter().any(|own| [FieldName::Acceleration, FieldName::Pressure].contains(own));
    if is_stated || is_asked || results.is_some_and(|own| !own.times.is_empty()) {
        return bad_input(
            "times, the acceleration, the pressure and loads need to know how the flow changes: fit a series with --space-time, \
             tracks with --track, or one frame with --steady",
        );
    }
    Ok(())
}

pub fn fit(
    source: &Source,
    model: &ModelOptions,
    flow: &FlowOptions,
    fields: &[FieldName],
) -> Outcome<AnyFlow> {
    let settings = options::settings(source, model, fields);
    let record = source.open(model, |origin, selection, chosen| {
        Record::open(origin, (&source.reading, selection), chosen, &settings, flow)
    })?;
    report::print_reading(&record.first);
    let around = options::surroundings(source, &settings, &record.first)?;
    let meter = Meter::new();
    meter.show("choosing parameters", 0, None);
    let read = |path: &Path| {
        files::read_side_file(path, &source.reading.format, |options| {
            files::read_table(path, options)
        })
    };
    AnyFlow::fit(record, &settings, flow, around, &read)
}

pub fn save(flow: AnyFlow, path: &Path, report: Option<&Path>) -> Outcome {
    fn save<const U: usize>(flow: &dyn Moving<U>, path: &Path, report: Option<&Path>) -> Outcome {
        let summary = middle(flow)?.summary(None);
        report::print(&summary);
        files::write(Some(path), |out| flow.save(out))?;
        report.iter().try_for_each(|path| report::save(path, &summary.to_json()))
    }
    match flow {
        AnyFlow::Plane(own) => save(&*own, path, report),
        AnyFlow::Space(own) => save(&*own, path, report),
    }
}

/// The frame on which the parameters were chosen.
fn middle<const U: usize>(flow: &dyn Moving<U>) -> Outcome<Box<dyn Fitted<f64, U>>> {
    flow.at(flow.times()[flow.times().len() / 2])
}

pub fn write(
    flow: AnyFlow,
    results: &Results,
    format: &TableFormat,
    inputs: &[&std::path::PathBuf],
) -> Outcome {
    match flow {
        AnyFlow::Plane(own) => carry_out(&*own, results, format, inputs),
        AnyFlow::Space(own) => carry_out(&*own, results, format, inputs),
    }
}

fn timeline<const U: usize>(flow: &dyn Moving<U>, results: &Results) -> Outcome<Timeline> {
    let times = match (&results.times[..], flow.times(), &results.duration) {
        ([], [_], _) => return Ok(Timeline::single()),
        ([], _, Some(duration)) => flow.starts(duration)?,
        ([], times, None) => times.into(),
        (texts, ..) => {
            texts.iter().map(|text| flow.time("--times", text)).collect::<Outcome<_>>()?
        }
    };
    Ok(Timeline::of_times(&times, flow.header().clock.clone()))
}

fn carry_out<const U: usize>(
    flow: &dyn Moving<U>,
    results: &Results,
    format: &TableFormat,
    inputs: &[&std::path::PathBuf],
) -> Outcome {
    let timeline = timeline(flow, results)?;
    plan::check_frames(results, inputs, &timeline)?;
    // The paths of an FTLE might not fit after the middle frame.
    let start = timeline.slots[0].coordinate.filter(|_| results.has_ftle());
    let first = start.map_or_else(|| middle(flow), |own| flow.at(own))?;
    let plan = Plan::new(results, format, first.extent(), &first.coordinates())?;
    let evaluation = plan.evaluation(&*first);
    let summary = first
        .summary(None)
        .at_targets(evaluation.as_ref().ok().and_then(|own| own.expected_error()));
    report::print(&summary);
    evaluation?;

    let mut said = HashSet::new();
    let (mut log, mut loads) =
        (Log::new(&summary.warnings(), results.report.is_some()), SurfaceTable::default());
    output::write(&plan.schema(first.kind(), &summary, &timeline), &mut |slot, take| {
        let time = slot.coordinate.filter(|_| timeline.has_axis()).unwrap_or(flow.times()[0]);
        let name = if timeline.has_axis() { format!("time {time}") } else { String::new() };
        let field = match flow.at(time) {
            Ok(field) => field,
            Err(failure) => {
                log.failure(&name, slot.frame, &failure);
                return Ok(());
            }
        };
        if timeline.has_axis() {
            log.success(&name, slot.frame, &field.summary(None));
        }
        results
            .plot
            .iter()
            .try_for_each(|path| plan.draw(&timeline.path(path, slot), &*field, &[], &name))?;
        results
            .surface
            .iter()
            .try_for_each(|path| write_surface(&timeline.path(path, slot), &*field))?;
        if results.loads.is_some() {
            let (SurfaceTable { names, numbers }, warnings) = field.dynamics()?.loads()?;
            let new = warnings.into_iter().filter(|own| said.insert(own.clone()));
            new.for_each(|warning| say(&format!("warning: {warning}")));
            loads.names = names;
            loads.numbers.extend(numbers);
        }
        take(&plan.evaluation(&*field)?)
    })?;
    results
        .loads
        .iter()
        .filter(|_| !loads.names.is_empty())
        .try_for_each(|path| write_table(path, &loads))?;
    log.finish(results.report.as_deref(), &summary, timeline.slots.len())
}
