//! Which way the axes of a grid point on the globe.

use super::coordinates::Coordinate;
use super::dataset::Dataset;
use super::grid::GridPoints;
use super::mapping::Mapping;
use super::mesh::CurvilinearMesh;
use crate::io::error::Cause;
use crate::io::formats::shape::broadcast;
use crate::io::limits::Allowance;
use crate::io::names::mentions;
use crate::io::units;

pub(super) enum Orientation {
    /// `x` points east, or nothing says otherwise.
    Upright,
    Turned {
        /// From east to `x` at each point, anticlockwise.
        angles: Vec<f64>,
        /// Whether the rows follow each other clockwise from `x`, so that `y` is in doubt.
        is_mirrored: bool,
    },
    /// The file does not tell.
    Unknown,
}

impl Orientation {
    /// From the longitudes and latitudes of the grid, or else from its mapping. A rotated pole gives
    /// exact angles, and so comes first.
    pub fn of(
        dataset: &Dataset,
        points: &GridPoints<'_>,
        allowance: &mut Allowance,
    ) -> Result<Self, Cause> {
        let coordinates = &points.grid.coordinates;
        let (degrees, layer) = (&coordinates.geographic, points.layer(&coordinates.geographic));
        let has_pole = matches!(coordinates.mapping, Some(Mapping::RotatedPole(_)));
        if !degrees.is_empty() && degrees.iter().all(|own| own.variable.is_dimension()) {
            return Ok(Self::Upright);
        } else if layer.sides.len() == 2 && !has_pole {
            return Self::of_mesh(dataset, points, &layer, allowance);
        }
        match (coordinates.plane(), coordinates.mapping) {
            (Some(_), Some(Mapping::Upright)) => Ok(Self::Upright),
            (Some(plane), Some(mapping)) => {
                let [x, y] = read(dataset, points, plane, allowance)?;
                let angles: Option<_> =
                    x.into_iter().zip(y).map(|own| mapping.angle(own.into())).collect();
                Ok(angles
                    .map_or(Self::Unknown, |angles| Self::Turned { angles, is_mirrored: false }))
            }
            (Some(_), None) if !coordinates.is_rotated() => Ok(Self::Upright),
            _ => Ok(if degrees.is_empty() && !coordinates.is_rotated() {
                Self::Upright
            } else {
                Self::Unknown
            }),
        }
    }

    fn of_mesh(
        dataset: &Dataset,
        points: &GridPoints<'_>,
        layer: &GridPoints<'_>,
        allowance: &mut Allowance,
    ) -> Result<Self, Cause> {
        let coordinates = &points.grid.coordinates;
        let shape = [0, 1].map(|at| layer.sides[at].1 as usize);
        let [lon, lat] =
            read(dataset, layer, [0, 1].map(|at| &coordinates.geographic[at]), allowance)?;
        let globe = CurvilinearMesh { shape, coordinates: [&lon, &lat], is_geographic: true };
        let is_rectilinear = globe.is_rectilinear();
        // Unless something names the axes of such a grid, they are east and north.
        if is_rectilinear && coordinates.plane().is_none() && !is_x(layer.sides[1].0) {
            return Ok(Self::Upright);
        } else if !globe.is_oriented() {
            return Ok(if is_rectilinear { Self::Upright } else { Self::Unknown });
        }
        let plane =
            coordinates.plane().map(|plane| read(dataset, layer, plane, allowance)).transpose()?;
        let plane = plane.as_ref().map(|[x, y]| CurvilinearMesh {
            shape,
            coordinates: [x, y],
            is_geographic: false,
        });
        let (angles, is_mirrored) = globe.angles(plane.as_ref(), is_x(layer.sides[0].0));
        let points_north_or_south =
            angles.iter().any(|angle| angle.sin().abs() > angle.cos().abs());
        if is_rectilinear && !points_north_or_south {
            return Ok(Self::Upright);
        }
        Ok(Self::Turned { angles: on_all_layers(&angles, layer, points), is_mirrored })
    }

    /// The same for the lines of a curvilinear grid in `x` and `y`, with the angles from `x`.
    pub fn of_lines(
        dataset: &Dataset,
        points: &GridPoints<'_>,
        allowance: &mut Allowance,
    ) -> Result<Self, Cause> {
        let Some(plane) = points.grid.coordinates.plane() else { return Ok(Self::Upright) };
        let layer = points.layer(&plane.map(Clone::clone));
        let &[(first, rows), (_, columns)] = &layer.sides[..] else { return Ok(Self::Upright) };
        let [x, y] = read(dataset, &layer, plane, allowance)?;
        let mesh = CurvilinearMesh {
            shape: [rows as usize, columns as usize],
            coordinates: [&x, &y],
            is_geographic: false,
        };
        if mesh.is_rectilinear() || !mesh.is_oriented() {
            return Ok(Self::Upright);
        }
        let (angles, is_mirrored) = mesh.angles(None, is_x(first));
        Ok(Self::Turned { angles: on_all_layers(&angles, &layer, points), is_mirrored })
    }
}

/// Whether a dimension is named as the first axis of a grid. Failing that, the last dimension is.
fn is_x(dimension: &str) -> bool {
    mentions(dimension, &["x", "nx", "i", "ni", "xi", "west", "lon", "nlon"])
}

fn on_all_layers(angles: &[f64], layer: &GridPoints<'_>, points: &GridPoints<'_>) -> Vec<f64> {
    let places =
        layer.sides.iter().filter_map(|side| points.sides.iter().position(|own| own == side));
    broadcast(angles, &places.collect::<Vec<_>>(), &points.shape())
}

/// A pair of coordinates, with radians as degrees.
fn read(
    dataset: &Dataset,
    points: &GridPoints<'_>,
    pair: [&Coordinate; 2],
    allowance: &mut Allowance,
) -> Result<[Vec<f64>; 2], Cause> {
    let mut read = |Coordinate { variable, .. }: &Coordinate| {
        let mut numbers = points.read(dataset, variable, allowance)?;
        if variable.unit().is_some_and(|unit| units::is_radians(&unit)) {
            numbers.iter_mut().for_each(|x| *x = x.to_degrees());
        }
        Ok::<_, Cause>(numbers)
    };
    Ok([read(pair[0])?, read(pair[1])?])
}
