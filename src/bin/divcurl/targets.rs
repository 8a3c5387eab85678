//! The points at which the field is wanted.

use std::ops::Range;

use divcurl::frontend::{
    FieldCoordinates, Listed, Outcome, TableFormat, bad_input, number, read_targets,
};
use divcurl::{Real, nodes};

use crate::args::Results;
use crate::geometry::Geometry;
use crate::shape::Shape;
use crate::{console, files};

/// They are in the user's coordinates, which may be degrees.
pub struct Targets<T, const D: usize> {
    layout: Layout<T, D>,
    /// The box of a grid or a picture.
    pub bounds: [[T; D]; 2],
}

enum Layout<T, const D: usize> {
    /// With the sides of the grid whose points they are, the slowest first, or none.
    List(Vec<[T; D]>, Vec<usize>),
    /// The coordinates along each axis.
    Grid([Vec<T>; D]),
}

impl<T: Real, const D: usize> Targets<T, D> {
    pub fn new(
        results: &Results,
        format: &TableFormat,
        extent: [[T; D]; 2],
        coordinates: &FieldCoordinates<'_, T>,
    ) -> Outcome<Self> {
        let chart = coordinates.chart;
        let bounds = match &results.bounds {
            Some(text) => parse_bounds(text, chart.is_some())?,
            None => coordinates.bounds(extent),
        };
        let layout = match (
            &results.at,
            results.grid.clone().unwrap_or_else(|| square_cells(bounds, chart.is_some())),
        ) {
            (Some(path), _) => {
                let read = |options| read_targets(path, options, coordinates);
                let Listed { positions, sides, in_degrees } =
                    files::read_side_file(path, format, read)?;
                if in_degrees && chart.is_none() {
                    console::say(
                        "warning: the targets are named as degrees, and are taken as plain coordinates like the data",
                    );
                }
                Layout::List(positions, sides)
            }
            (None, Shape(counts)) if counts.len() == D => {
                Layout::Grid(std::array::from_fn(|axis| {
                    nodes::grid([bounds[0][axis]], [bounds[1][axis]], [counts[axis]])
                        .iter()
                        .map(|x| x[0])
                        .collect()
                }))
            }
            _ => {
                let example = Shape(vec![50; D]);
                return bad_input(format!(
                    "the field has {D} dimensions: give --grid as many, such as {example}"
                ));
            }
        };
        Ok(Self { layout, bounds })
    }

    pub fn len(&self) -> usize {
        match &self.layout {
            Layout::List(positions, _) => positions.len(),
            Layout::Grid(axes) => axes.iter().map(Vec::len).product(),
        }
    }

    pub fn positions(&self, range: Range<usize>) -> Vec<[T; D]> {
        range.map(|index| self.position(index)).collect()
    }

    /// All the positions, or `count` that are spread evenly over them. Steps of the golden ratio fall in with no grid.
    pub fn sample(&self, count: usize) -> Vec<[T; D]> {
        let total = self.len();
        if total <= count {
            return self.positions(0..total);
        }
        let index = |n: usize| {
            ((n as f64 * std::f64::consts::GOLDEN_RATIO).fract() * total as f64) as usize
        };
        (0..count).map(|n| self.position(index(n))).collect()
    }

    fn position(&self, mut index: usize) -> [T; D] {
        match &self.layout {
            Layout::List(positions, _) => positions[index],
            Layout::Grid(axes) => axes.each_ref().map(|axis| {
                let coordinate = axis[index % axis.len()];
                index /= axis.len();
                coordinate
            }),
        }
    }

    pub fn geometry(&self) -> Geometry {
        match &self.layout {
            Layout::Grid(axes) => Geometry::Rectilinear {
                axes: axes.iter().map(|axis| axis.iter().map(|x| x.to_f64()).collect()).collect(),
                order: (0..D).collect(),
            },
            Layout::List(positions, sides) => {
                let along = |axis: usize| positions.iter().map(|x| x[axis].to_f64()).collect();
                Geometry::of_points((0..D).map(along).collect(), sides)
            }
        }
    }
}

/// A grid whose cells are about square.
fn square_cells<T: Real, const D: usize>([low, high]: [[T; D]; 2], is_geographic: bool) -> Shape {
    /// Cells along the longest side in 2D and in 3D: finer than most data, and quick to evaluate.
    const CELLS: [f64; 2] = [200.0, 50.0];
    let mut sides: [f64; D] = std::array::from_fn(|axis| (high[axis] - low[axis]).to_f64());
    if is_geographic {
        // A degree of longitude is shorter than one of latitude, and longest nearest the equator.
        sides[0] *= T::zero().max(low[1]).min(high[1]).to_f64().to_radians().cos();
    }
    let longest = sides.into_iter().fold(f64::MIN_POSITIVE, f64::max);
    Shape(sides.map(|side| (side / longest * CELLS[usize::from(D > 2)]).ceil() as usize + 1).into())
}

fn parse_bounds<T: Real, const D: usize>(text: &str, is_geographic: bool) -> Outcome<[[T; D]; 2]> {
    let mut numbers =
        text.split(',').map(|part| number("--bounds", part)).collect::<Outcome<Vec<T>>>()?;
    if let ([west, east, south, north], true) = (&mut numbers[..], is_geographic) {
        // A box may run east across the date line, as from 170 to -170.
        if east < west {
            *east += T::from(360);
        }
        if *east - *west > T::from(360)
            || west.abs() > T::from(360)
            || south.abs().max(north.abs()) > T::from(90)
        {
            return bad_input(
                "--bounds takes WEST,EAST,SOUTH,NORTH in degrees, at most a turn apart and not past a pole",
            );
        }
    }
    let is_side = |side: &[T]| side[0] <= side[1] && (side[1] - side[0]).is_finite();
    if numbers.len() != 2 * D || !numbers.chunks(2).all(is_side) {
        return bad_input(format!(
            "--bounds takes a least and a greatest value for each of the {D} axes, such as 0,1,-2,2"
        ));
    }
    Ok([0, 1].map(|end| std::array::from_fn(|axis| numbers[2 * axis + end])))
}
