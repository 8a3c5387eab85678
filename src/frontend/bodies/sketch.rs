//! From files, arrays and masks to the bodies of a fit.

use std::path::{Path, PathBuf};

use nalgebra::SVector;

use super::passage::{Currents, Passage};
use super::{files, masked};
use crate::frontend::failure::{Outcome, UserError, bad_input};
use crate::frontend::numbers::{around, number, vectors};
use crate::frontend::settings::Settings;
use crate::frontend::stream;
use crate::io::{Samples, Table, Units};
use crate::kernel::Body;
use crate::scalar::Real;

/// Where the surfaces of one `--body` or `--coast` come from.
pub enum Drawing {
    /// A file, or the word `mask`.
    Named(PathBuf),
    /// The coordinates of the points of an outline, in which NaN parts one from the next.
    Points(Vec<f64>),
    /// Those of the corners of triangles.
    Triangles(Vec<f64>),
}

/// One outline, or any triangles, in the coordinates of the data.
#[derive(Clone)]
pub struct Sketch {
    coordinates: Vec<f64>,
    dimension: usize,
    /// What it is a part of, and the line of each point if that is a table.
    name: String,
    lines: Vec<usize>,
    slips: bool,
    is_passable: bool,
    velocity: [f64; 3],
    spin: [f64; 3],
}

impl Sketch {
    /// Those of the `bodies` and then of the `coasts`, for data `like` these. `read` opens a table.
    pub fn all_of<T: Real>(
        [bodies, coasts]: [Vec<Drawing>; 2],
        settings: &Settings,
        like: &Samples<T>,
        read: &dyn Fn(&Path) -> Outcome<Table>,
    ) -> Outcome<Vec<Self>> {
        let (model, dimension, count) = (&settings.model, like.dimension(), bodies.len());
        if settings.lonlat && model.body_velocity.len() + model.body_spin.len() > 0 {
            return bad_input(
                "a body on the globe cannot move: leave --body-velocity and --body-spin out",
            );
        }
        let velocities = motions("--body-velocity", &model.body_velocity, count, 0..dimension)?;
        let spins = motions(
            "--body-spin",
            &model.body_spin,
            count,
            if dimension == 2 { 2..3 } else { 0..3 },
        )?;
        let per_second =
            Units::from_names(&like.position_names()[0], &like.value_names()[0]).per_second();
        let mut all = Vec::new();
        for (n, drawing) in bodies.into_iter().chain(coasts).enumerate() {
            let (flag, first) = (if n < count { "--body" } else { "--coast" }, all.len());
            let name = if let Drawing::Named(path) = &drawing {
                stream::name(path)
            } else {
                format!("the array of {flag}")
            };
            for Piece { dimension: own, coordinates, lines, is_passable } in
                pieces(drawing, settings.lonlat, like, read)?
            {
                if own != dimension {
                    return bad_input(format_args!(
                        "{name} is in {own}D and the data are in {dimension}D: give {flag} outlines in the plane, or an STL file in space"
                    ));
                }
                let [velocity, spin] =
                    [&velocities, &spins].map(|own| own.get(n).copied().unwrap_or_default());
                let (name, spin) = (name.clone(), spin.map(|own| own * per_second));
                let sketch = Self {
                    coordinates,
                    dimension,
                    name,
                    lines,
                    slips: n >= count,
                    is_passable,
                    velocity,
                    spin,
                };
                all.extend(Some(sketch).filter(|own| !settings.lonlat || own.is_near(like)));
            }
            if all.len() == first {
                return bad_input(format_args!(
                    "{name} has no outline near the data: check it, or leave {flag} out"
                ));
            }
        }
        all.sort_by_key(|own| own.is_passable);
        Ok(all)
    }

    /// Whether an outline in degrees comes within the size of the data. A file of coasts may hold the whole world.
    fn is_near<T: Real>(&self, like: &Samples<T>) -> bool {
        let [low, high] =
            around(vectors::<T, 2>(like.positions())).map(|corner| corner.map(T::to_f64));
        let reach = 1.5 * (high[0] - low[0]).max(high[1] - low[1]);
        let middle = [0, 1].map(|axis| low[axis].midpoint(high[axis]));
        let [least, most] = around(vectors::<f64, 2>(&self.coordinates));
        let east = (least[0].midpoint(most[0]) - middle[0] + 180.0).rem_euclid(360.0) - 180.0;
        east.abs() <= reach + 0.5 * (most[0] - least[0])
            && least[1] <= middle[1] + reach
            && most[1] >= middle[1] - reach
    }

    /// Its bodies in a fit's coordinates, which `place` gives. Each comes with where it is from, in words.
    pub(in crate::frontend) fn bodies<const D: usize>(
        &self,
        place: impl Fn(&[f64]) -> Outcome<Vec<SVector<f64, D>>>,
    ) -> Outcome<Vec<(Body<D>, String)>> {
        let origin = |row: usize| match (self.lines.get(row), self.dimension) {
            (Some(line), _) => format!("line {line} of {}", self.name),
            (None, 2) => {
                format!("the point {:?} of {}", &self.coordinates[2 * row..][..2], self.name)
            }
            (None, _) => format!("triangle {} of {}", row + 1, self.name),
        };
        let points = place(&self.coordinates)?;
        let bodies = if self.dimension == 2 {
            Body::outline(&points).map(|own| vec![own])
        } else {
            Body::triangles(points.as_chunks().0)
        };
        let whole = if self.dimension == 2 {
            format!("the outline from {}", origin(0))
        } else {
            format!("the surface in {}", self.name)
        };
        let bodies = bodies.map_err(|error| match error.places()[..] {
            [] => UserError::in_file(Path::new(&whole), error),
            _ => UserError::located(error, &|at| origin(at.row)),
        })?;
        let dressed = |body: Body<D>| {
            if self.is_passable {
                return (Body { is_passable: true, ..body.slipping() }, whole.clone());
            }
            let body = body
                .moving(SVector::from_fn(|axis, _| self.velocity[axis % 3]))
                .spinning(self.spin);
            (if self.slips { body.slipping() } else { body }, whole.clone())
        };
        Ok(bodies.into_iter().map(dressed).collect())
    }
}

/// One outline, or any triangles.
struct Piece {
    dimension: usize,
    coordinates: Vec<f64>,
    /// The line of each point, if it has one.
    lines: Vec<usize>,
    is_passable: bool,
}

/// The pieces of a drawing. None is empty.
fn pieces<T: Real>(
    drawing: Drawing,
    lonlat: bool,
    like: &Samples<T>,
    read: &dyn Fn(&Path) -> Outcome<Table>,
) -> Outcome<Vec<Piece>> {
    let solid = |dimension, coordinates| Piece {
        dimension,
        coordinates,
        lines: Vec::new(),
        is_passable: false,
    };
    let outline = |points: &[[f64; 2]]| solid(2, points.as_flattened().into());
    let mut all = match drawing {
        Drawing::Triangles(corners) => vec![solid(3, corners)],
        Drawing::Points(points) => vectors::<f64, 2>(&points)
            .split(|own| own[0].is_nan() || own[1].is_nan())
            .map(outline)
            .collect(),
        Drawing::Named(path) if path == Path::new("mask") => {
            if like.dimension() != 2 || like.masked().is_empty() {
                return bad_input(
                    "`mask` stands for the rows of a grid in the plane that have no value, and these data have none: give an outline in a file",
                );
            }
            let [valid, values] = [like.positions(), like.values()]
                .map(|all| Vec::from_iter(all.iter().map(|own| own.to_f64())));
            let flow = like
                .directions()
                .is_none()
                .then(|| Currents::new(vectors(&valid), vectors(&values), lonlat));
            let mut all = Vec::new();
            for ring in masked::outlines(vectors(&valid), like.masked()) {
                match flow.as_ref().map_or(Passage::Nowhere, |flow| flow.passage(&ring)) {
                    Passage::Nowhere => all.push(outline(&ring)),
                    Passage::Between(walls) => {
                        all.extend(walls.iter().map(|wall| outline(wall)));
                        all.push(Piece { is_passable: true, ..outline(&ring) });
                    }
                    Passage::Unseen => {}
                }
            }
            all
        }
        Drawing::Named(path) => {
            match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
                Some("stl") => vec![solid(3, files::stl(&path)?)],
                Some("json" | "geojson") => {
                    files::geojson(&path)?.iter().map(|own| outline(own)).collect()
                }
                _ => {
                    let names = (!lonlat).then(|| &like.position_names()[..2]);
                    let outlines = read(&path)?
                        .outlines(names)
                        .map_err(|error| UserError::in_table(&path, &error))?;
                    let piece = |own: Vec<([f64; 2], usize)>| {
                        let (points, lines): (Vec<_>, _) = own.into_iter().unzip();
                        Piece { lines, ..outline(&points) }
                    };
                    outlines.into_iter().map(piece).collect()
                }
            }
        }
    };
    all.retain(|own| !own.coordinates.is_empty());
    Ok(all)
}

/// For each of `count` bodies, a vector whose components along the `axes` come from the values of a flag. One serves them all.
fn motions(
    flag: &str,
    texts: &[String],
    count: usize,
    axes: std::ops::Range<usize>,
) -> Outcome<Vec<[f64; 3]>> {
    if texts.len() > 1 && texts.len() != count || texts.len() > count {
        return bad_input(format_args!(
            "there are {} of {flag} and {count} of --body: give it once for all of them, or once for each",
            texts.len()
        ));
    }
    let vector = |text: &String| {
        let (numbers, mut vector) = (
            text.split(',').map(|part| number::<f64>(flag, part)).collect::<Outcome<Vec<_>>>()?,
            [0.0; 3],
        );
        if numbers.len() != axes.len() {
            let wanted = ["one number", "two numbers", "three numbers"][axes.len() - 1];
            return bad_input(format_args!(
                "{flag} is {text:?}, but must have {wanted} for these data"
            ));
        }
        vector[axes.clone()].copy_from_slice(&numbers);
        Ok(vector)
    };
    texts.iter().cycle().take(count).map(vector).collect()
}
