//! Writing the fields of one frame or of many, as CSV, NetCDF or VTK.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};

use divcurl::frontend::{
    CfNames, Measures, Naming, Outcome, Output, UserError, bad_input, check_memory, stream,
};
use divcurl::io::{CsvWriter, NetCdf};
use serde_json::json;

use crate::destination::{Destination, Slot, Timeline};
use crate::files;
use crate::geometry::Geometry;

/// NetCDF and VTK store one array after another, so this many numbers may be in memory at once.
const MOST_NUMBERS: usize = 500_000_000;

/// A field at the targets, whatever its precision.
pub trait Evaluated {
    /// Writes a row for each target, after `prefix` if there is one.
    fn write_rows(
        &self,
        csv: &mut CsvWriter<&mut dyn Write>,
        prefix: Option<f64>,
        is_quiet: bool,
    ) -> Outcome;

    /// The numbers without the positions, in a list for each run of so many columns.
    fn arrays(&self, widths: &[usize]) -> Outcome<Vec<Vec<f64>>>;
}

/// Hands the field of a frame to a writer, unless the frame is bad.
pub type Produce<'a> = dyn FnMut(&Slot, &mut dyn FnMut(&dyn Evaluated) -> Outcome) -> Outcome + 'a;

/// What all frames of an output have in common.
pub struct Schema<'a> {
    pub destination: Destination<'a>,
    pub timeline: &'a Timeline,
    pub naming: &'a Naming,
    pub points: usize,
    pub geometry: Box<dyn Fn() -> Geometry + 'a>,
    pub outputs: Vec<Output>,
    pub units: &'a Measures,
    pub names: &'a CfNames,
    /// The options that repeat the fit.
    pub flags: String,
}

pub fn write(schema: &Schema<'_>, produce: &mut Produce<'_>) -> Outcome {
    let destination = schema.destination;
    let frames_held = match destination {
        Destination::Nowhere | Destination::Csv(_) => 0,
        Destination::NetCdf4(_) => schema.timeline.slots.len(),
        _ => 1,
    };
    let width = schema.naming.positions.len() + schema.columns().count();
    if schema.points.saturating_mul(width * frames_held) > MOST_NUMBERS {
        return bad_input(format!(
            "at most {MOST_NUMBERS} numbers fit in a frame of NetCDF or VTK, or in a whole .nc4 \
             file: use fewer targets, or CSV"
        ));
    }
    // Arrays may double as they grow, and NetCDF 4 packs a copy of them.
    let bytes = 3 * size_of::<f64>() * schema.points * width * frames_held;
    check_memory(bytes as u64, "the output", "use fewer targets, or CSV")?;
    match destination {
        Destination::Nowhere => {
            schema.timeline.slots.iter().try_for_each(|slot| produce(slot, &mut |_| Ok(())))
        }
        Destination::Csv(path) => write_csv(schema, path, produce),
        Destination::NetCdf3(path) | Destination::NetCdf4(path) => {
            write_netcdf(schema, path, matches!(destination, Destination::NetCdf4(_)), produce)
        }
        Destination::Vtk(_) | Destination::Collection(_) => write_vtk(schema, destination, produce),
    }
}

fn write_csv(schema: &Schema<'_>, path: Option<&Path>, produce: &mut Produce<'_>) -> Outcome {
    // Progress would be drawn among the rows.
    let is_on_screen = path.is_none_or(stream::is_standard) && std::io::stdout().is_terminal();
    let (timeline, is_series) = (schema.timeline, schema.timeline.has_axis());
    let first = is_series.then(|| timeline.axis()).into_iter().chain(schema.positions());
    let names = first.map(str::to_owned).chain(schema.columns().map(|(_, name)| name));
    files::write(path, |out| {
        let mut csv = CsvWriter::new(out, names)?;
        for slot in &timeline.slots {
            let prefix = is_series.then(|| slot.coordinate.unwrap_or(f64::NAN));
            produce(slot, &mut |field| field.write_rows(&mut csv, prefix, is_on_screen))?;
        }
        csv.finish()?;
        Ok(())
    })
}

/// A bad frame is all NaN.
fn write_netcdf(
    schema: &Schema<'_>,
    path: &Path,
    is_fourth: bool,
    produce: &mut Produce<'_>,
) -> Outcome {
    let (placed, lost): (Vec<&Slot>, Vec<_>) =
        schema.timeline.slots.iter().partition(|slot| slot.coordinate.is_some());
    lost.into_iter().try_for_each(|slot| produce(slot, &mut |_| Ok(())))?;
    let (file, widths) = (schema.netcdf(), vec![1; schema.columns().count()]);
    let mut frame = |index: usize| {
        let mut arrays = None;
        produce(placed[index], &mut |field| field.arrays(&widths).map(|own| arrays = Some(own)))?;
        Ok::<_, UserError>(
            arrays.unwrap_or_else(|| vec![vec![f64::NAN; schema.points]; widths.len()]),
        )
    };
    files::write(Some(path), |out| {
        if is_fourth { file.write_netcdf4(out, &mut frame) } else { file.write(out, &mut frame) }
    })
}

/// A bad frame has no file, and is left out of the list.
fn write_vtk(
    schema: &Schema<'_>,
    destination: Destination<'_>,
    produce: &mut Produce<'_>,
) -> Outcome {
    let (geometry, d) = ((schema.geometry)(), schema.naming.dimension);
    let names: Vec<_> = schema.outputs.iter().flat_map(|output| output.arrays(d)).collect();
    let widths: Vec<_> = names.iter().map(|(_, width)| *width).collect();
    let is_xml = matches!(destination, Destination::Collection(_));
    let mut written = Vec::new();
    for slot in &schema.timeline.slots {
        produce(slot, &mut |field| {
            let arrays = names.iter().zip(field.arrays(&widths)?);
            let vtk = arrays.fold(geometry.to_vtk(), |vtk, ((name, width), array)| match *width {
                1 => vtk.scalars(name, array),
                size if size == d => vtk.vectors(name, array),
                _ => vtk.tensors(name, array),
            });
            let path = destination.of_frame(schema.timeline, slot, geometry.is_even());
            files::write(path.as_deref(), |out| {
                Ok(if is_xml { vtk.write_xml(out) } else { vtk.write(out) }?)
            })?;
            written.extend(path.zip(slot.coordinate));
            Ok(())
        })?;
    }
    let Some(path) = destination.list(schema.timeline) else { return Ok(()) };
    files::write(Some(&path), |out| Ok(out.write_all(list(&written, is_xml).as_bytes())?))
}

/// A ParaView collection, or for legacy files a ParaView series.
fn list(files: &[(PathBuf, f64)], is_xml: bool) -> String {
    let files = files
        .iter()
        .map(|(path, time)| (path.file_name().unwrap_or_default().to_string_lossy(), time));
    if !is_xml {
        let files: Vec<_> =
            files.map(|(name, time)| json!({ "name": name, "time": time })).collect();
        return format!("{:#}\n", json!({ "file-series-version": "1.0", "files": files }));
    }
    let entries = files.map(|(name, time)| {
        let name = name.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        format!("<DataSet timestep=\"{time}\" part=\"0\" file=\"{name}\"/>\n")
    });
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n\
         {}</Collection>\n</VTKFile>\n",
        entries.collect::<String>()
    )
}

impl Schema<'_> {
    fn positions(&self) -> Vec<&'static str> {
        self.naming.positions.iter().map(|own| own.1).collect()
    }

    /// Each column after the positions, with its output.
    fn columns(&self) -> impl Iterator<Item = (Output, String)> {
        self.outputs
            .iter()
            .flat_map(|&own| own.columns(self.naming).into_iter().map(move |(_, name)| (own, name)))
    }

    /// The variables, with their attributes in the CF conventions.
    fn netcdf(&self) -> NetCdf {
        let geometry = (self.geometry)();
        let is_grid = matches!(geometry, Geometry::Rectilinear { .. });
        let names = &if self.names.is_on_globe() { vec!["lon", "lat"] } else { self.positions() };
        let mut file = geometry
            .into_netcdf(names)
            .global_attribute("Conventions", "CF-1.8")
            .global_attribute("source", concat!("divcurl ", env!("CARGO_PKG_VERSION")))
            .global_attribute("comment", &format!("fitted with {}", self.flags));
        for (&name, axis) in
            names.iter().zip(self.naming.positions.iter().map(|own| ["X", "Y", "Z"][own.0]))
        {
            let (standard, unit) = match name {
                "lon" => ("longitude", "degrees_east".into()),
                "lat" => ("latitude", "degrees_north".into()),
                _ => ("", self.units.plain.position().unwrap_or_default()),
            };
            file = file.attribute(name, "standard_name", standard).attribute(name, "units", &unit);
            file = file.attribute(name, "axis", if is_grid { axis } else { "" });
        }
        let Timeline { slots, time, .. } = self.timeline;
        if self.timeline.has_axis() || time.is_some() {
            file = file.frames(
                self.timeline.axis(),
                slots.iter().filter_map(|slot| slot.coordinate).collect(),
            );
        }
        if let Some(time) = time {
            file = (file.attribute("time", "standard_name", "time").attribute("time", "axis", "T"))
                .attribute("time", "units", time.unit().unwrap_or(""))
                .attribute("time", "calendar", time.calendar().unwrap_or(""));
        }
        for (at, (output, name)) in self.columns().enumerate() {
            let unit = output.quantity.unit(self.units);
            file = (file.field(&name))
                .attribute(
                    &name,
                    "long_name",
                    &format!("{} ({name})", output.description(self.naming.dimension)),
                )
                .attribute(&name, "standard_name", self.names.of(at, output, unit.is_some()))
                .attribute(&name, "units", &unit.unwrap_or_default());
        }
        file
    }
}
