//! What a picture shows, as numbers for matplotlib.

use divcurl::frontend::{Fitted, Layers, Look, Outcome, Plane};
use divcurl::{Real, nodes};
use pyo3::prelude::*;

/// The samples along each side, which are as many as the command draws.
const SIDE: usize = 240;

/// Its grid has `side` points along each axis, of which the first runs fastest.
#[derive(IntoPyObject)]
pub struct Picture {
    side: usize,
    ranges: [[f64; 2]; 2],
    /// The index and the name of each axis.
    axes: [(usize, String); 2],
    shades: Vec<f64>,
    vectors: Vec<[f64; 2]>,
    opacities: Vec<f64>,
    label: String,
    is_diverging: bool,
    outlines: Vec<Vec<[f64; 2]>>,
}

impl Picture {
    pub fn new<T: Real, const U: usize>(field: &dyn Fitted<T, U>, look: Look) -> Outcome<Self> {
        let plane = Plane::new(look, field.extent(), &field.coordinates())?;
        let ranges @ [x, y]: [[f64; 2]; 2] =
            plane.axes().map(|own| plane.range(own.0).into_inner().into());
        let points = Vec::from_iter(
            nodes::grid([x[0], y[0]], [x[1], y[1]], [SIDE; 2]).into_iter().map(Into::into),
        );
        let Layers { shades, vectors, opacities, label, is_diverging } =
            plane.layers(field, &points, SIDE)?;
        Ok(Self {
            side: SIDE,
            ranges,
            axes: plane.axes(),
            shades,
            vectors,
            opacities,
            label,
            is_diverging,
            outlines: plane.outlines(field),
        })
    }
}
