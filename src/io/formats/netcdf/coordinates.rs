//! Which variables give the positions of another.

use super::dataset::Dataset;
use super::mapping::Mapping;
use super::variable::FileVariable;
use crate::io::error::{Cause, excerpt};
use crate::io::names::{self, NameKind, mentions, stem};
use crate::io::table::description::{CoordinateSystem, Role};
use crate::io::units::{self, UnitFactor};

use CoordinateSystem::{Cartesian, Geographic};

#[derive(Clone, PartialEq)]
pub(super) struct Coordinate {
    pub variable: FileVariable,
    pub system: CoordinateSystem,
    pub axis: usize,
}

impl Coordinate {
    pub fn role(&self) -> Role {
        Role::Position(self.system, self.axis)
    }

    /// Whether it is a vertical axis that grows downwards.
    pub fn points_down(&self) -> bool {
        let stated = self.variable.text("positive").map(|way| way.eq_ignore_ascii_case("down"));
        self.axis == 2 && stated.unwrap_or(mentions(&self.variable.standard_name(), &["depth"]))
    }
}

/// The system and the axis that a variable declares.
fn declared(variable: &FileVariable) -> Option<(CoordinateSystem, usize)> {
    let unit = variable.unit().unwrap_or_default().to_lowercase().replace("degrees", "degree");
    Some(match (&*variable.standard_name(), &*unit, variable.text("axis").as_deref()) {
        ("grid_longitude" | "projection_x_coordinate", ..) => (Cartesian, 0),
        ("grid_latitude" | "projection_y_coordinate", ..) => (Cartesian, 1),
        ("longitude", ..) | (_, "degree_east" | "degree_e" | "degreee", _) => (Geographic, 0),
        ("latitude", ..) | (_, "degree_north" | "degree_n" | "degreen", _) => (Geographic, 1),
        (.., Some("X")) => named(variable).filter(|own| own.1 == 0).unwrap_or((Cartesian, 0)),
        (.., Some("Y")) => named(variable).filter(|own| own.1 == 1).unwrap_or((Cartesian, 1)),
        ("height" | "altitude" | "depth", ..) | (.., Some("Z")) => (Cartesian, 2),
        _ if variable.is_dimension() && variable.text("positive").is_some() => (Cartesian, 2),
        _ => return None,
    })
}

/// The same by its name.
fn named(variable: &FileVariable) -> Option<(CoordinateSystem, usize)> {
    let name = variable.name();
    let may_be_degrees = variable.unit().is_none_or(|unit| {
        names::is_in_degrees(&unit) || units::is_degrees(&unit) || units::is_radians(&unit)
    });
    Some(match stem(name).as_str() {
        _ if may_be_degrees && mentions(name, &["lon", "longitude", "xlong"]) => (Geographic, 0),
        _ if may_be_degrees && mentions(name, &["lat", "latitude", "xlat"]) => (Geographic, 1),
        "xc" | "xg" | "xt" | "xu" | "xv" | "xh" | "xq" | "xrho" | "xp1" | "rlon" => (Cartesian, 0),
        "yc" | "yg" | "yt" | "yu" | "yv" | "yh" | "yq" | "yrho" | "yp1" | "rlat" => (Cartesian, 1),
        "zc" | "zt" | "zw" | "height" => (Cartesian, 2),
        _ => (Cartesian, names::part_of(name).filter(|part| part.0 == NameKind::Position)?.1),
    })
}

/// The system and the axis of a variable that the user has named as a position.
pub(super) fn axis_of(variable: &FileVariable) -> Option<(CoordinateSystem, usize)> {
    declared(variable).or_else(|| named(variable))
}

/// The coordinates of a variable in each system, in the order of their axes.
#[derive(Clone, Default)]
pub(super) struct CoordinateSets {
    pub cartesian: Vec<Coordinate>,
    /// Both or none.
    pub geographic: Vec<Coordinate>,
    pub mapping: Option<Mapping>,
    /// Whether `x` and `y` only count the points of a grid that has longitudes and latitudes.
    pub are_indices: bool,
}

impl CoordinateSets {
    /// Those in `stated` are taken before any others for their axes.
    pub fn find(
        dataset: &Dataset,
        value: &FileVariable,
        stated: &[&FileVariable],
    ) -> Result<Self, Cause> {
        let listed = dataset.listed_by(value, "coordinates");
        let is_attached = |v: &FileVariable| listed.contains(&v) || v.is_dimension();
        let candidate = |v: &FileVariable| {
            // A standard name of something else, such as that of a geopotential `z`, overrules a name.
            let standard = v.standard_name();
            let may_be = is_attached(v) || standard.is_empty() || names::is_telling(&standard);
            let (system, axis) = declared(v).or_else(|| named(v).filter(|_| may_be))?;
            let is_fit = v.inner.ndim() > 0 && v != value && v.lies_within(value);
            is_fit.then(|| Coordinate { variable: v.clone(), system, axis })
        };
        let rank = |Coordinate { variable: v, .. }: &Coordinate| {
            // Beside these, the degrees of the dimensions are nominal, as on a tripolar grid.
            let is_true = listed.contains(&v) && v.sides().count() > 1;
            let is_plain = names::words(v.name()).len() == 1;
            let is_own = names::words(v.name()).last() == names::words(value.name()).first();
            (
                (!stated.contains(&v), !listed.contains(&v) && value.distance_to(v) == usize::MAX),
                (!is_attached(v), !is_true, value.distance_to(v), !v.is_dimension()),
                (declared(v).is_none(), !is_own, !is_plain, stem(v.name()).len() > 1),
            )
        };
        let mut all: Vec<_> = dataset.variables.iter().filter_map(candidate).collect();
        all.sort_by_cached_key(|own| (own.system, own.axis, rank(own)));
        let mut found = Self::default();
        for rivals in all.chunk_by(|a, b| (a.system, a.axis) == (b.system, b.axis)) {
            if let [first, second, ..] = rivals
                && first.axis < 2
                && rank(first) == rank(second)
                && !are_equal(
                    &dataset.read_all(&first.variable)?,
                    &dataset.read_all(&second.variable)?,
                )
            {
                return Err(Cause::Rivals(
                    excerpt(&first.variable.path),
                    excerpt(&second.variable.path),
                ));
            }
            let list = if rivals[0].system == Cartesian {
                &mut found.cartesian
            } else {
                &mut found.geographic
            };
            list.push(rivals[0].clone());
        }
        if found.geographic.len() < 2 {
            found.geographic.clear();
        }
        found.mapping = found.plane().and_then(|[x, _]| Mapping::find(dataset, value, &x.variable));
        found.are_indices = !found.geographic.is_empty()
            && found
                .plane()
                .is_some_and(|plane| plane.iter().all(|own| is_index(dataset, &own.variable)));
        Ok(found)
    }

    /// `x` and `y`, if there are both.
    pub fn plane(&self) -> Option<[&Coordinate; 2]> {
        match &self.cartesian[..] {
            [x, y, ..] if y.axis == 1 => Some([x, y]),
            _ => None,
        }
    }

    /// Whether `x` and `y` are degrees about a rotated pole.
    pub fn is_rotated(&self) -> bool {
        matches!(self.mapping, Some(Mapping::RotatedPole(_)))
            || self.plane().is_some_and(|[x, _]| {
                x.variable.standard_name() == "grid_longitude" || x.variable.name() == "rlon"
            })
    }

    /// The vertical coordinate, if it is a length and not, say, a pressure.
    pub fn height(&self) -> Option<&Coordinate> {
        let is_length = |z: &&Coordinate| {
            let x = self.cartesian[0].variable.unit();
            z.variable.text("formula_terms").is_none()
                && UnitFactor::between(z.variable.unit().as_deref(), x.as_deref()).is_some()
        };
        self.cartesian.iter().find(|own| own.axis == 2).filter(is_length)
    }
}

/// Whether two lists are the same, also in where they are missing. One may be in single precision.
pub(super) fn are_equal(a: &[f64], b: &[f64]) -> bool {
    let rounds_to = |x: f64, y: f64| x == y || f64::from(x as f32) == y;
    let is_same =
        |(&a, &b): (&f64, &f64)| rounds_to(a, b) || rounds_to(b, a) || (a.is_nan() && b.is_nan());
    a.len() == b.len() && a.iter().zip(b).all(is_same)
}

fn is_index(dataset: &Dataset, variable: &FileVariable) -> bool {
    let counts =
        |numbers: Vec<f64>| numbers.windows(2).all(|pair| (pair[1] - pair[0]).abs() == 1.0);
    variable.sides().count() <= 1
        && variable.unit().is_none_or(|unit| !units::is_length(&unit))
        && !variable.standard_name().starts_with("grid_")
        && dataset.read_all(variable).is_ok_and(counts)
}
