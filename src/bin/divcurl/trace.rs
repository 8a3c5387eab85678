//! The steps of `trace`.

use std::path::Path;

use divcurl::Real;
use divcurl::frontend::flow::{AnyFlow, Moving};
use divcurl::frontend::{
    Fitted, Look, Outcome, Plane, Viewer, bad_input, open_model, read_targets,
};

use crate::args::{Colour, Trace};
use crate::console::{Meter, say};
use crate::destination::Destination;
use crate::plan::picture_format;
use crate::{files, options, report};

pub fn run(args: &Trace) -> Outcome {
    let table = args.output.clone().or_else(|| args.plot.is_none().then(|| "-".into()));
    files::check_paths(
        &[&args.model, &args.seeds],
        table.iter().chain(&args.plot).chain(&args.report),
    )?;
    args.plot.as_deref().map(picture_format).transpose()?;
    if let Destination::Collection(_) = args.destination()? {
        return bad_input("paths have no frames to collect: write .vtk instead of .pvd");
    }
    let file = files::read_model(&args.model)?;
    if !file.is_flow() {
        return match args.start {
            None => open_model(file, &args.model, args),
            Some(_) => bad_input(
                "--start is for a model in space and time, and this one is steady: leave it out",
            ),
        };
    }
    match AnyFlow::open(&file, &args.model, args.colour == Colour::Pressure)? {
        AnyFlow::Plane(own) => args.in_flow(&*own),
        AnyFlow::Space(own) => args.in_flow(&*own),
    }
}

impl Trace {
    fn destination(&self) -> Outcome<Destination<'_>> {
        Destination::named(self.output.as_deref(), self.plot.is_none())
    }

    fn in_flow<const U: usize>(&self, flow: &dyn Moving<U>) -> Outcome {
        let start = self.start.as_ref().map(|text| flow.time("--start", text)).transpose()?;
        self.view(flow.at(start.unwrap_or_else(|| flow.start(self.options.duration.as_deref())))?)
    }
}

impl Viewer for &Trace {
    type Output = ();

    fn view<T: Real, const U: usize>(self, field: Box<dyn Fitted<T, U>>) -> Outcome {
        let coordinates = field.coordinates();
        let seeds = files::read_side_file(&self.seeds, &self.format, |options| {
            read_targets::<T, U>(&self.seeds, options, &coordinates)
        })?;
        let look = Look {
            colour: options::quantity(self.colour),
            slice: self.slice.clone(),
            mask: self.options.mask.clone(),
            duration: self.options.duration.clone(),
        };
        let plane = Plane::new(look, field.extent(), &coordinates)?;
        let meter = Meter::new();
        meter.show("tracing", 0, None);
        let paths = self.options.follow(&*field, &seeds.positions)?;
        drop(meter);
        paths.lines(1).iter().for_each(|line| say(line));

        // The files come first, because a closed pipe ends the run.
        self.report.iter().try_for_each(|path| report::save(path, &paths.to_json()))?;
        if let Some(path) = &self.plot {
            let bytes = plane.draw(&*field, (&[], Some(&paths)), "", picture_format(path)?)?;
            files::write(Some(path), |out| Ok(out.write_all(&bytes)?))?;
        }
        let netcdf = |path: &Path, is_fourth| {
            files::write(Some(path), |out| paths.write_netcdf(out, is_fourth))
        };
        match self.destination()? {
            Destination::Csv(path) => files::write(path, |out| paths.write_csv(out)),
            Destination::NetCdf3(path) => netcdf(path, false),
            Destination::NetCdf4(path) => netcdf(path, true),
            Destination::Vtk(path) => files::write(Some(path), |out| Ok(paths.write_vtk(out)?)),
            Destination::Nowhere | Destination::Collection(_) => Ok(()),
        }
    }
}
