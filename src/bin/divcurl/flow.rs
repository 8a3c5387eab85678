//! The commands on a flow in time, or with a pressure.

use std::path::Path;

use divcurl::frontend::flow::{AnyFlow, FlowOptions, Moving, Origin, Record};
use divcurl::frontend::{
    FieldName, Fitted, ModelOptions, Outcome, SurfaceTable, TableFormat, bad_input, stream,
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
    let (settings, meter) = (options::settings(source, model, fields), Meter::new());
    meter.show("reading", 0, None);
    let selection = source
        .reading
        .selection(&files::read_table)?
        .stereo(source.reading.stereo || model.sources.is_some());
    let origin = match &source.data[..] {
        [path] if stream::is_standard(path) => Origin::Stream(&mut std::io::stdin()),
        paths => Origin::Paths(paths),
    };
    let chosen = source.frame.as_ref().map(|span| span.first - 1..span.last);
    let record = Record::open(origin, (&source.reading, selection), chosen, &settings, flow)?;
    meter.clear();
    report::print_reading(&record.first);
    let around = options::surroundings(source, &settings, &record.first)?;
    meter.show("choosing parameters", 0, None);
    let read = |path: &Path| {
        files::read_side_file(path, &source.reading.format, |options| {
            files::read_table(path, options)
        })
    };
    AnyFlow::fit(record, &settings, flow, around, &read)
}

pub fn save(flow: AnyFlow, path: &Path, report: Option<&Path>) -> Outcome {
    fn save<const U: usize>(
        flow: &mut dyn Moving<U>,
        path: &Path,
        report: Option<&Path>,
    ) -> Outcome {
        let summary = middle(flow)?.summary(None);
        report::print(&summary);
        files::write(Some(path), |out| flow.save(out))?;
        report.iter().try_for_each(|path| report::save(path, &summary.to_json()))
    }
    match flow {
        AnyFlow::Plane(mut own) => save(&mut *own, path, report),
        AnyFlow::Space(mut own) => save(&mut *own, path, report),
    }
}

/// The frame on which the parameters were chosen.
fn middle<const U: usize>(flow: &mut dyn Moving<U>) -> Outcome<Box<dyn Fitted<f64, U>>> {
    flow.at(flow.times()[flow.times().len() / 2])
}

pub fn write(
    flow: AnyFlow,
    results: &Results,
    format: &TableFormat,
    inputs: &[&std::path::PathBuf],
) -> Outcome {
    match flow {
        AnyFlow::Plane(mut own) => carry_out(&mut *own, results, format, inputs),
        AnyFlow::Space(mut own) => carry_out(&mut *own, results, format, inputs),
    }
}

fn timeline<const U: usize>(flow: &dyn Moving<U>, texts: &[String]) -> Outcome<Timeline> {
    let clock = flow.legend().clock.clone();
    let time = |text: &String| match text
        .trim()
        .parse()
        .ok()
        .or_else(|| clock.as_ref()?.count_date(text.trim()))
    {
        Some(time) => flow.check(time).map(|()| time),
        None => bad_input(format_args!(
            "--times takes numbers, or dates if the data have dates, and got {text:?}"
        )),
    };
    let times = texts.iter().map(time).collect::<Outcome<Vec<_>>>()?;
    Ok(match (&times[..], flow.times()) {
        ([], [_]) => Timeline::single(),
        ([], times) | (times, _) => Timeline::of_times(times, clock),
    })
}

fn carry_out<const U: usize>(
    flow: &mut dyn Moving<U>,
    results: &Results,
    format: &TableFormat,
    inputs: &[&std::path::PathBuf],
) -> Outcome {
    let timeline = timeline(flow, &results.times)?;
    plan::check_frames(results, inputs, &timeline)?;
    let first = middle(flow)?;
    let plan = Plan::new(results, format, first.extent(), &first.coordinates())?;
    let evaluation = plan.evaluation(&*first);
    let summary = first
        .summary(None)
        .at_targets(evaluation.as_ref().ok().and_then(|own| own.expected_error()));
    report::print(&summary);
    evaluation?;
    if results.loads.is_some() {
        first.dynamics()?.loads()?.1.iter().for_each(|warning| say(&format!("warning: {warning}")));
    }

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
            let SurfaceTable { names, numbers } = field.dynamics()?.loads()?.0;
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
