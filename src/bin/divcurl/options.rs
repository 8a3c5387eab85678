//! From the flags to the options of the library.

use divcurl::Real;
use divcurl::frontend::{
    FieldName, Look, ModelOptions, Outcome, Quantity, Reading, Settings, WallLists,
};
use divcurl::io::Samples;

use crate::args::{Colour, Results, Source};
use crate::files;

pub fn settings(source: &Source, model: &ModelOptions, fields: &[FieldName]) -> Settings {
    let Reading { lonlat, axisymmetric, stereo, .. } = source.reading;
    Settings { model: model.clone(), lonlat, axisymmetric, stereo, fields: fields.into() }
}

/// Reads the walls, in the coordinates of `like`.
pub fn walls<T: Real>(
    source: &Source,
    model: &ModelOptions,
    like: &Samples<T>,
) -> Outcome<Option<WallLists<T>>> {
    let Some(path) = &model.wall else { return Ok(None) };
    let table = files::read_side_file(path, &source.reading.format, |options| {
        files::read_table(path, options)
    });
    WallLists::from_table(&table?, path, like, source.reading.axisymmetric).map(Some)
}

pub fn look(results: &Results) -> Look {
    let colour = match results.colour {
        Colour::Speed => Quantity::Value,
        Colour::Vorticity => Quantity::Curl,
        Colour::Divergence => Quantity::Divergence,
        Colour::Streamfunction => Quantity::Stream,
        Colour::VelocityPotential => Quantity::Potential,
    };
    Look { colour, slice: results.slice.clone(), mask: results.mask.clone() }
}
