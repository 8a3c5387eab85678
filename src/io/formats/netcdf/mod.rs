//! NetCDF 3 and 4 with the CF conventions, and plain HDF5. Only the frame that is asked for is read.
//!
//! A [`dataset`] holds the variables. Those of the [`vector`] each lie on a [`grid`], with its
//! [`coordinates`], [`times`] and [`levels`]. With their [`ancillary`] variables they are a [`field`],
//! and each [`frame`] of that is a table whose roles, units and basis are declared.

mod ancillary;
mod coordinates;
mod dataset;
mod field;
mod file;
mod frame;
mod grid;
mod levels;
mod mapping;
mod mesh;
mod orientation;
mod targets;
mod times;
mod trajectories;
mod variable;
mod vector;

use std::sync::Arc;

use dataset::Dataset;
use field::FileField;
use grid::{Grid, Wanted};

use super::format::{FileFormat, Opened, Source, single};
use super::input::InputStream;
use crate::io::error::{Cause, Lone, TableError, excerpt};
use crate::io::table::description::Stamp;
use crate::io::table::selection::Selection;
use crate::io::table::store::Table;

pub(super) const FORMAT: FileFormat = FileFormat {
    recognises: |head| {
        matches!(head.bytes[..], [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..])
    },
    open: |input, options| open(vec![input], options.selection),
};

struct NetCdfSource {
    dataset: Dataset,
    field: FileField,
}

/// Opens one file, or several that each hold a component of the vector.
pub(in crate::io) fn open(inputs: Vec<InputStream<'_>>, selection: &Selection) -> Opened {
    let (is_alone, mut dataset) = (inputs.len() == 1, Dataset::open(inputs)?);
    if let Some(track) = &selection.track {
        return single(trajectories::table(&dataset, track, selection.lonlat)?);
    }
    if let Some(like) = &selection.targets_like {
        let whole = targets::table(&dataset, like, selection.lonlat);
        return single(whole.or_else(|refusal| {
            dataset.split_vectors(times::has_time_name);
            targets::table(&dataset, like, selection.lonlat).map_err(|_| refusal)
        })?);
    }
    let field = match FileField::find(&dataset, selection) {
        Err(refusal @ (Cause::NoSuchVariables { .. } | Cause::UnknownColumn { .. })) => {
            let lone = lone(&dataset, selection, &refusal).filter(|_| is_alone);
            // A variable is taken for a list of vectors only where the others make no field.
            dataset.split_vectors(times::has_time_name);
            FileField::find(&dataset, selection).map_err(|_| lone.map_or(refusal, Cause::Lone))
        }
        outcome => outcome,
    };
    Ok(Box::new(NetCdfSource { field: field?, dataset }))
}

/// The one component that a file holds, if it holds no vector.
fn lone(dataset: &Dataset, selection: &Selection, refusal: &Cause) -> Option<Lone> {
    let is_about_vector = !matches!(refusal, Cause::NoSuchVariables { wanted: "positions", .. });
    let (value, axis) = vector::lone_component(dataset, selection).filter(|_| is_about_vector)?;
    let grid =
        Grid::new(dataset, value, Wanted { stated: &[], lonlat: selection.lonlat, height: false })
            .ok()?;
    let listed = dataset.listed_by(value, "coordinates");
    let levels = dataset.variables.iter().filter(|v| {
        v.sides().count() == 0
            && (listed.contains(v) || value.spans(v.name()))
            && !times::is_temporal(v)
    });
    let mut levels: Vec<_> =
        levels.flat_map(|v| dataset.read_all(v)).flatten().map(f64::to_bits).collect();
    levels.sort_unstable();
    Some(Lone {
        axis,
        times: field::instants(&grid.times.stamps(dataset, &[]).ok()?),
        levels,
        refusal: format!(
            "{refusal}. If {} is one component, give the file of the other too, with the same times \
             and levels",
            excerpt(value.name())
        ),
    })
}

impl Source for NetCdfSource {
    fn stamps(&self) -> Vec<Stamp> {
        self.field.stamps.clone()
    }

    fn table(&self, frame: usize) -> Result<Arc<Table>, TableError> {
        frame::table(&self.dataset, &self.field, frame).map(Arc::new)
    }
}
