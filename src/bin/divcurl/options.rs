//! From the flags to the options of the library.

use divcurl::frontend::{Globe, Look, Outcome, Quantity, Settings, Walls};
use divcurl::io::Samples;
use divcurl::{Kind, Real};

use crate::args::{Colour, Field, ModelOptions, Results, Richness, Source};
use crate::files;

pub fn settings(source: &Source, model: &ModelOptions, needs_std: bool) -> Settings {
    Settings {
        kind: model.kind,
        profile: model.profile.clone(),
        support: model.support.clone(),
        k: model.k.clone(),
        epsilon: model.epsilon.clone(),
        smoothing: model.smoothing.clone(),
        balance: model.balance.clone(),
        trend: model.trend,
        solver: model.solver,
        adapt: model.model.map(|richness| richness == Richness::Adaptive),
        drop_outliers: model.drop_outliers,
        cross_validate: model.cross_validate,
        needs_std,
        globe: source
            .lonlat
            .then(|| Globe { radius: source.radius.clone(), is_sphere: source.sphere }),
    }
}

/// Reads the walls, in the coordinates of `like`.
pub fn walls<T: Real>(
    source: &Source,
    model: &ModelOptions,
    like: &Samples<T>,
) -> Outcome<Option<Walls<T>>> {
    let Some(path) = &model.wall else { return Ok(None) };
    let table =
        files::read_side_file(path, &source.format, |options| files::read_table(path, options));
    Walls::from_table(&table?, path, like).map(Some)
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

/// The columns of the output. They are always in this order, whatever that of the fields.
pub fn quantities(fields: &[Field], kind: Kind) -> Vec<Quantity> {
    let has = |field| fields.contains(&field);
    let all = [
        (Quantity::Value, true),
        (Quantity::Divergence, has(Field::Div)),
        (Quantity::Curl, has(Field::Curl)),
        (Quantity::Jacobian, has(Field::Jacobian)),
        (Quantity::Stream, has(Field::Potential) && kind != Kind::CurlFree),
        (Quantity::Potential, has(Field::Potential) && kind != Kind::DivFree),
        (Quantity::DivFree, has(Field::Parts)),
        (Quantity::CurlFree, has(Field::Parts)),
        (Quantity::Std, has(Field::Std)),
        (Quantity::Noise, has(Field::Noise)),
        (Quantity::Vorticity, has(Field::Vorticity)),
        (Quantity::SiDivergence, has(Field::Divergence)),
        (Quantity::StreamFunction, has(Field::Streamfunction)),
        (Quantity::VelocityPotential, has(Field::VelocityPotential)),
    ];
    all.into_iter().filter_map(|(quantity, is_wanted)| is_wanted.then_some(quantity)).collect()
}
