//! From the coordinates of a table to Cartesian ones in which positions and components are equally many.

use super::angles::{Angles, is_in_radians};
use super::columns::{Columns, RowReading};
use super::cylinder::Cylindrical;
use super::guess;
use super::samples::Samples;
use super::selection::Selection;
use super::sheet::Sheet;
use crate::io::error::TableError;
use crate::io::names::{VALUES, is_in_degrees};
use crate::io::units::with_unit_of;
use crate::linalg::norm;
use crate::scalar::Real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lift {
    /// There are two positions, and this axis is zero. So is the component along it, if there are only two.
    Section(usize),
    /// The second position is an angle. The components are along the radius and around the axis if they `turn`.
    Angular { is_radians: bool, turn: bool },
}

impl Lift {
    /// That of positions whose angle is in this column, and the decision on its unit in words. It is in doubt if that is `Err`.
    pub fn angular(sheet: &Sheet<'_>, angle: usize, turn: bool) -> (Self, Result<String, String>) {
        /// A full turn, with the rounding of a file.
        const TURN: f64 = 6.3;
        let (name, label) = (sheet.names[angle], sheet.label(angle));
        let largest = sheet.column(angle).map(f64::abs).fold(0.0, f64::max);
        let is_radians = is_in_radians(name) || !is_in_degrees(name) && largest <= TURN;
        let decision = format!(
            "took {label} as an angle in {}, and turned the table to x, y",
            if is_radians { "radians" } else { "degrees" }
        );
        // A narrow wedge in degrees has such small numbers too, and whole ones.
        let is_whole = || sheet.column(angle).all(|x| x.fract() == 0.0 || x.is_nan());
        let is_doubtful =
            is_radians && !is_in_radians(name) && largest > 0.0 && (largest < 1.0 || is_whole());
        let decision = if is_doubtful {
            Err(format!("{decision}; [deg] or [rad] after its name settles that"))
        } else {
            Ok(decision)
        };
        (Self::Angular { is_radians, turn }, decision)
    }

    /// Turns the radius and the angle of a position into `x` and `y`, and returns the cosine and the sine of that angle.
    pub fn place<T: Real>(is_radians: bool, position: &mut [T]) -> [T; 2] {
        let [cos, sin] = Angles::Math.direction(position[1], is_radians);
        (position[0], position[1]) = (position[0] * cos, position[0] * sin);
        [cos, sin]
    }

    /// What comes before single components are taken apart. A component that is not measured is `absent`.
    pub fn widen<T: Real>(self, samples: &mut Samples<T>, absent: T) {
        let Self::Section(across) = self else { return };
        let Samples { positions, values, noise, directions, about, .. } = samples;
        let widened = |list: &[T], new: &dyn Fn(&[T]) -> T| {
            Vec::from_iter(list.chunks(2).flat_map(|pair| {
                let mut vector = [pair[0], pair[1], new(pair)];
                vector[across..].rotate_right(1);
                vector
            }))
        };
        let name = |names: &mut Vec<String>, stems: [&str; 3]| {
            names.insert(across, with_unit_of(stems[across], &names[0]))
        };
        (*positions, *directions) =
            (widened(positions, &|_| T::zero()), widened(directions, &|_| T::zero()));
        name(&mut about.position_names, ["x", "y", "z"]);
        if about.value_names.len() == 2 {
            (*values, *noise) = (widened(values, &|_| absent), widened(noise, &|pair| pair[0]));
            name(&mut about.value_names, ["u", "v", "w"]);
            about.standard_names.clear();
        }
    }

    /// What comes after that.
    pub fn turn<T: Real>(self, samples: &mut Samples<T>) {
        let (Self::Angular { is_radians, turn }, d) = (self, samples.dimension()) else { return };
        let Samples { positions, values, noise, directions, about, .. } = samples;
        let (vectors, noise) = if directions.is_empty() {
            (values, &mut noise[..])
        } else {
            (directions, &mut [][..])
        };
        let mut noise = noise.chunks_mut(d);
        for (position, vector) in positions.chunks_mut(d).zip(vectors.chunks_mut(d)) {
            let turned = Self::place(is_radians, position);
            if turn {
                rotate(turned, vector, noise.next());
            }
        }
        let like = about.position_names[0].clone();
        about.position_names.splice(..2, ["x", "y"].map(|name| with_unit_of(name, &like)));
    }
}

/// Turns the first two components of a vector, and their standard deviations.
pub(super) fn rotate<T: Real>([cos, sin]: [T; 2], vector: &mut [T], noise: Option<&mut [T]>) {
    let [u, v] = [vector[0], vector[1]];
    [vector[0], vector[1]] = [cos * u - sin * v, sin * u + cos * v];
    // The covariance that turning gives to unequal errors is left out.
    if let Some([a, b, ..]) = noise {
        [*a, *b] = [norm(&[cos * *a, sin * *b]), norm(&[sin * *a, cos * *b])];
    }
}

impl Columns {
    /// Takes the positions among `left` and the components among `right`, if they are cylindrical and can be read as that.
    pub(super) fn take_cylindrical(
        &mut self,
        sheet: &Sheet<'_>,
        [left, right]: [&[usize]; 2],
        selection: &Selection,
    ) -> Result<bool, TableError> {
        let Some(positions) =
            Cylindrical::positions(sheet, left).filter(|_| self.reading == RowReading::Vector)
        else {
            return Ok(false);
        };
        let right = Vec::from_iter(
            right.iter().copied().filter(|&column| !positions.0.contains(&Some(column))),
        );
        let named = Cylindrical::components(sheet, &right);
        if !positions.has_angle() && !selection.is_axisymmetric {
            return Ok(false);
        }
        let values = match named {
            Some(named) => named.columns(),
            None => guess::vector(sheet, &right, &VALUES)?.map_or_else(Vec::new, |own| own.columns),
        };
        let spans = |own: Cylindrical| {
            own.0[2].is_some() == positions.0[2].is_some()
                && (own.has_angle() || !positions.has_angle())
        };
        let is_whole = if positions.has_angle() {
            values.len() == positions.columns().len()
        } else {
            !values.is_empty()
        };
        if !is_whole
            || !named.is_none_or(spans)
            || selection.is_axisymmetric && positions.0[2].is_none()
        {
            return Ok(false);
        }
        (self.positions, self.values) = (positions.columns(), values);
        if named.is_none() {
            // Components without such names follow the order of the positions, as `u, v` follow `x, r`.
            if !positions.has_angle()
                && self.positions[0] > self.positions[1]
                && self.values.len() == 2
            {
                self.values.reverse();
            }
            let along = match (positions.has_angle(), self.values.len()) {
                (true, _) => "x, y and z",
                (false, 2) => "the radius and the axis",
                (false, _) => "the radius, around the axis and along it",
            };
            let labels = sheet.labels(&self.values);
            self.warnings.push(format!("took {labels} as the components along {along}; names such as u_r, u_phi and u_z settle that"));
        }
        self.lift = Some(Lift::Section(1));
        if let Some(angle) = positions.0[1] {
            let (lift, decision) = Lift::angular(sheet, angle, named.is_some());
            self.lift = Some(lift);
            decision.map_or_else(|doubt| self.warnings.push(doubt), |note| self.notes.push(note));
        }
        Ok(true)
    }

    /// Takes two positions that are not named as `r, z` for those. A third component is the swirl.
    pub(super) fn take_as_meridian(&mut self, sheet: &Sheet<'_>, are_stated: bool) {
        if self.lift.is_some() || self.positions.len() != 2 {
            return;
        }
        let [radius, axis] = [0, 1].map(|n| sheet.label(self.positions[n]));
        let decision = format!("took {radius} as the distance from the axis, and {axis} along it");
        if are_stated {
            self.notes.push(decision)
        } else {
            self.warnings.push(format!("{decision}; --columns confirms or changes that"))
        }
        if self.values.len() == 3 {
            self.values.swap(1, 2);
        }
        self.lift = Some(Lift::Section(1));
    }
}
