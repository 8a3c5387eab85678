//! The steps of `interpolate`, `fit` and `eval`.

use std::path::PathBuf;

use divcurl::frontend::flow::{AnyFlow, FlowOptions};
use divcurl::frontend::{
    FieldName, Fitted, Fitter, ModelOptions, Outcome, Reel, Task, Viewer, around, bad_input,
    open_model, vectors,
};
use divcurl::io::Samples;
use divcurl::{Job, Real};

use crate::args::{Eval, Fit, Interpolate, Source};
use crate::console::{Meter, say};
use crate::destination::Timeline;
use crate::input::Input;
use crate::plan::{self, Plan};
use crate::{files, flow, options, report, series};

pub fn interpolate(args: &Interpolate) -> Outcome {
    let (inputs, fields) =
        (inputs(&args.source, &args.model, &args.flow), flow::fields(&args.results));
    plan::check(&args.results, &inputs)?;
    if args.results.surface.is_some() && args.model.body.is_empty() && args.model.coast.is_empty() {
        return bad_input("--surface is for the surfaces of bodies: give --body or --coast too");
    }
    if args.results.loads.is_some() && args.model.body.is_empty() {
        return bad_input("--loads is for bodies: give --body too");
    } else if args.flow.is_flow() {
        let fitted = flow::fit(&args.source, &args.model, &args.flow, &fields)?;
        return flow::write(fitted, &args.results, &args.source.reading.format, &inputs);
    }
    flow::check_plain(Some(&args.flow), &fields, Some(&args.results))?;
    let input = Input::open(&args.source, &args.model)?;
    if input.is_series() && args.results.has_ftle() {
        return bad_input(
            "the FTLE follows particles from frame to frame: give --space-time, or choose a steady field with --frame",
        );
    }
    let timeline = Timeline::new(&input.frames, input.chosen.clone());
    plan::check_frames(&args.results, &inputs, &timeline)?;
    args.model.precision.run(Staged((args, input, timeline)))
}

/// A command, with what it has opened so far.
struct Staged<V>(V);

/// Reads the one frame that is chosen, and runs `task` on it in its space.
fn on_one_frame<T: Real, K: Task<T>>(
    mut input: Input<'_>,
    model: &ModelOptions,
    fields: &[FieldName],
    task: impl FnOnce(Samples<T>) -> K,
) -> Outcome<K::Output> {
    let (source, samples) = (input.source, input.read(input.chosen.start, None)?);
    drop(input);
    report::print_reading(&samples);
    let settings = options::settings(source, model, fields);
    let (chart, dimension) = (settings.chart_of(&samples)?, samples.dimension());
    let around = options::surroundings(source, &settings, &samples)?;
    task(samples).run_in(chart, dimension, &settings, around)
}

fn fit_with_meter<T, const U: usize>(
    fitter: &mut dyn Fitter<T, U>,
    samples: &Samples<T>,
) -> Outcome<Box<dyn Fitted<T, U>>> {
    let meter = Meter::new();
    let (showing, warning) = (meter.clone(), meter.clone());
    fitter.watch(
        Box::new(move |now| showing.show(now.stage, now.done, now.total)),
        Box::new(move |text| warning.warn(&text)),
    );
    let field = fitter.fit(samples);
    meter.clear();
    field
}

impl Job for Staged<(&Interpolate, Input<'_>, Timeline)> {
    type Output = Outcome;

    fn run<T: Real>(self) -> Outcome {
        let (args, input, timeline) = self.0;
        if input.is_series() {
            return series::run::<T>(args, input, &timeline);
        }
        let task = |samples: Samples<T>| Staged((args, samples, timeline));
        on_one_frame(input, &args.model, &args.results.fields, task)
    }
}

impl<T: Real> Task<T> for Staged<(&Interpolate, Samples<T>, Timeline)> {
    type Output = ();

    fn run<const U: usize>(self, mut fitter: Box<dyn Fitter<T, U>>) -> Outcome {
        let (Interpolate { source, results, .. }, samples, timeline) = self.0;
        let sites = vectors::<T, U>(samples.positions());
        let coordinates = fitter.coordinates(&samples)?;
        let plan = Plan::new(results, &source.reading.format, around(sites), &coordinates)?;
        let field = fit_with_meter(&mut *fitter, &samples)?;
        plan.carry_out(&*field, field.summary(Some(&samples)), sites, &timeline)
    }
}

pub fn fit(args: &Fit) -> Outcome {
    let outputs = [Some(&args.output), args.report.as_ref()];
    files::check_paths(
        &inputs(&args.source, &args.model, &args.flow),
        outputs.into_iter().flatten(),
    )?;
    if args.flow.is_flow() {
        return flow::save(
            flow::fit(&args.source, &args.model, &args.flow, &args.fields)?,
            &args.output,
            args.report.as_deref(),
        );
    }
    flow::check_plain(Some(&args.flow), &args.fields, None)?;
    let input = Input::open(&args.source, &args.model)?;
    if input.is_series() {
        return bad_input(format!(
            "the data hold {} frames, and a model is of one: choose it with --frame, or give --merge \
             to fit them as one field, or --space-time as one flow. `divcurl interpolate` takes a whole series",
            input.chosen.len()
        ));
    }
    args.model.precision.run(Staged((args, input)))
}

impl Job for Staged<(&Fit, Input<'_>)> {
    type Output = Outcome;

    fn run<T: Real>(self) -> Outcome {
        let (args, input) = self.0;
        on_one_frame(input, &args.model, &args.fields, |samples: Samples<T>| {
            Staged((args, samples))
        })
    }
}

impl<T: Real> Task<T> for Staged<(&Fit, Samples<T>)> {
    type Output = ();

    fn run<const U: usize>(self, mut fitter: Box<dyn Fitter<T, U>>) -> Outcome {
        let (args, samples) = self.0;
        let field = fit_with_meter(&mut *fitter, &samples)?;
        fitter.chart().iter().for_each(|chart| say(&format!("globe: {chart}")));
        let summary = field.summary(Some(&samples));
        report::print(&summary);
        files::write(Some(&args.output), |out| field.save(out))?;
        args.report.iter().try_for_each(|path| report::save(path, &summary.to_json()))
    }
}

pub fn eval(args: &Eval) -> Outcome {
    plan::check(&args.results, &[&args.model])?;
    let (file, fields) = (files::read_model(&args.model)?, flow::fields(&args.results));
    if file.is_flow() {
        let saved = AnyFlow::open(&file, &args.model, fields.contains(&FieldName::Pressure))?;
        return flow::write(saved, &args.results, &args.format, &[&args.model]);
    }
    flow::check_plain(None, &fields, Some(&args.results))?;
    plan::check_frames(&args.results, &[&args.model], &Timeline::single())?;
    open_model(file, &args.model, args)
}

impl Viewer for &Eval {
    type Output = ();

    fn view<T: Real, const U: usize>(self, field: Box<dyn Fitted<T, U>>) -> Outcome {
        let plan = Plan::new(&self.results, &self.format, field.extent(), &field.coordinates())?;
        plan.carry_out(&*field, field.summary(None), &[], &Timeline::single())
    }
}

fn inputs<'a>(
    source: &'a Source,
    options: &'a ModelOptions,
    flow: &'a FlowOptions,
) -> Vec<&'a PathBuf> {
    let surroundings =
        options.wall.iter().chain(&options.body).chain(&options.coast).chain(&flow.taps);
    source.data.iter().chain(&source.reading.values).chain(surroundings).collect()
}
