//! From the flags to the options of the library.

use std::path::Path;

use divcurl::Real;
use divcurl::frontend::{
    Drawing, FieldName, Look, ModelOptions, Outcome, Quantity, Reading, Settings, Sketch,
    Surroundings, WallLists,
};
use divcurl::io::Samples;

use crate::args::{Colour, Results, Source};
use crate::files;

pub fn settings(source: &Source, model: &ModelOptions, fields: &[FieldName]) -> Settings {
    let Reading { lonlat, axisymmetric, stereo, .. } = source.reading;
    Settings { model: model.clone(), lonlat, axisymmetric, stereo, fields: fields.into() }
}

/// Reads the walls and the bodies, in the coordinates of `like`.
pub fn surroundings<T: Real>(
    source: &Source,
    settings: &Settings,
    like: &Samples<T>,
) -> Outcome<Surroundings<T>> {
    let read = |path: &Path| {
        files::read_side_file(path, &source.reading.format, |options| {
            files::read_table(path, options)
        })
    };
    let ModelOptions { wall, body, coast, .. } = &settings.model;
    let walls = wall
        .as_ref()
        .map(|path| WallLists::from_table(&read(path)?, path, like, settings.axisymmetric));
    let drawings = [body, coast].map(|paths| paths.iter().cloned().map(Drawing::Named).collect());
    Ok(Surroundings {
        walls: walls.transpose()?,
        bodies: Sketch::all_of(drawings, settings, like, &read)?,
    })
}

pub fn quantity(colour: Colour) -> Quantity {
    match colour {
        Colour::Speed => Quantity::Value,
        Colour::Vorticity => Quantity::Curl,
        Colour::Divergence => Quantity::Divergence,
        Colour::Streamfunction => Quantity::Stream,
        Colour::VelocityPotential => Quantity::Potential,
        Colour::Pressure => Quantity::Pressure,
        Colour::Q => Quantity::Q,
        Colour::Lambda2 => Quantity::Lambda2,
        Colour::Swirl => Quantity::Swirl,
        Colour::Ftle => Quantity::Ftle,
    }
}

pub fn look(Results { colour, slice, mask, duration, .. }: &Results) -> Look {
    Look {
        colour: quantity(*colour),
        slice: slice.clone(),
        mask: mask.clone(),
        duration: duration.clone(),
    }
}
