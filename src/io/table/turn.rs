//! Turning vectors from the basis that their file declares to the axes of their positions.

use super::angles::Angles;
use super::columns::{Columns, RowReading};
use super::description::{CoordinateSystem, Role, VectorBasis};
use super::lift::rotate;
use super::samples::Samples;
use super::sheet::Sheet;
use crate::scalar::Real;

/// A rotation of each row by the angle of its grid.
pub(super) struct Turn<'t> {
    /// By the number of the row in its file.
    angles: &'t [f64],
    /// 1 for anticlockwise in the order of the chosen axes, and -1 for clockwise.
    sense: f64,
    to: CoordinateSystem,
}

impl<'t> Turn<'t> {
    /// There is none if the basis is that of the positions.
    pub fn needed(sheet: &Sheet<'t>, columns: &Columns) -> Option<Self> {
        let description = &sheet.table_of(columns.values[0]).description;
        let basis = match columns.reading {
            RowReading::Polar(Angles::Math) | RowReading::Radial(Angles::Math) => {
                VectorBasis::Unstated
            }
            RowReading::Polar(_) | RowReading::Radial(_) => VectorBasis::EastNorth,
            RowReading::Vector | RowReading::Resolved => description.basis,
            RowReading::Along | RowReading::Labelled => VectorBasis::Unstated,
        };
        let (to, order) = match [0, 1].map(|axis| sheet.roles[columns.positions[axis]]) {
            [&Role::Position(system, 0), Role::Position(_, 1)] => (system, 1.0),
            [&Role::Position(system, 1), Role::Position(_, 0)] => (system, -1.0),
            _ => return None,
        };
        let sense = match (basis, to) {
            (VectorBasis::Grid, CoordinateSystem::Geographic)
            | (VectorBasis::Lines, CoordinateSystem::Cartesian) => order,
            (VectorBasis::EastNorth, CoordinateSystem::Cartesian) => -order,
            _ => return None,
        };
        let angles = &description.grid_angles[..];
        (angles.len() == sheet.tables[0].row_count()).then_some(Self { angles, sense, to })
    }

    pub fn apply<T: Real>(&self, samples: &mut Samples<T>) {
        let d = samples.dimension();
        let Samples { values, noise, directions, about, .. } = samples;
        let (vectors, noise) = if directions.is_empty() {
            (values, &mut noise[..])
        } else {
            (directions, &mut [][..])
        };
        let mut noise = noise.chunks_mut(d);
        for (vector, line) in vectors.chunks_mut(d).zip(&about.lines) {
            let (sin, cos) = T::from(self.sense * self.angles[line - 1]).sin_cos();
            rotate([cos, sin], vector, noise.next());
        }
        let (note, axes) = match self.to {
            CoordinateSystem::Geographic => ("east and north", ["eastward", "northward"]),
            CoordinateSystem::Cartesian => ("along x and y", ["x", "y"]),
        };
        about.notes.push(format!("turned the components to point {note}"));
        for (name, axis) in about.standard_names.iter_mut().zip(axes) {
            *name = along(name, axis);
        }
    }
}

/// The standard name of the same quantity along another axis: `x_wind` for `eastward_wind`, or
/// `eastward_sea_water_velocity` for `sea_water_x_velocity`.
fn along(name: &str, axis: &str) -> String {
    const AXES: [&str; 5] = ["grid", "x", "y", "eastward", "northward"];
    let mut words: Vec<_> = name.split('_').filter(|word| !AXES.contains(word)).collect();
    // A compass point stands before the medium, and a letter after it.
    let medium = words.iter().position(|&word| word == "sea");
    let last = words.len().saturating_sub(1);
    let place = if axis.len() > 1 { medium.unwrap_or(last) } else { last };
    words.insert(place, axis);
    words.join("_")
}
