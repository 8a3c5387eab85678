//! The points at which the field is wanted.

use std::ops::Range;

use divcurl::frontend::{
    FieldCoordinates, Listed, Naming, Outcome, Section, TableFormat, around, bad_input, number,
    read_targets,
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
    /// The section of the field, if the targets were given by its two coordinates.
    pub section: Option<Section<T>>,
}

enum Layout<T, const D: usize> {
    /// With the sides of the grid whose points they are, the slowest first, or none.
    List(Vec<[T; D]>, Vec<usize>),
    /// The coordinates along each axis.
    Grid([Vec<T>; D]),
    /// The same in a section.
    Section(Section<T>, [Vec<T>; 2]),
}

impl<T: Real, const D: usize> Targets<T, D> {
    pub fn new(
        results: &Results,
        format: &TableFormat,
        extent: [[T; D]; 2],
        coordinates: &FieldCoordinates<'_, T>,
    ) -> Outcome<Self> {
        let chart = coordinates.chart;
        let counts = results.grid.as_ref().map(|shape| shape.0.len());
        let sides = results.bounds.as_ref().map(|text| text.split(',').count() / 2);
        let is_flat = results.at.is_none()
            && counts.or(sides).map_or(results.slice.is_none(), |count| count == 2);
        if let Some(section) = coordinates.section.filter(|_| is_flat) {
            let bounds = results
                .bounds
                .as_ref()
                .map_or(Ok(section.boxes(extent).1), |text| parse_bounds(text, false))?;
            let layout = Layout::Section(
                section,
                axes(bounds, &results.grid.clone().unwrap_or_else(|| square_cells(bounds, false))),
            );
            return Ok(Self {
                layout,
                bounds: around(&bounds.map(|corner| section.lift(corner))),
                section: Some(section),
            });
        }
        let (extent, mut section) =
            (coordinates.section.map_or(extent, |own| own.boxes(extent).0), None);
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
                let Listed { positions, sides, in_degrees, is_in_section } =
                    files::read_side_file(path, format, read)?;
                if in_degrees && chart.is_none() {
                    console::say(
                        "warning: the targets are named as degrees, and are taken as plain coordinates like the data",
                    );
                }
                section = coordinates.section.filter(|_| is_in_section);
                Layout::List(positions, sides)
            }
            (None, shape) if shape.0.len() == D => Layout::Grid(axes(bounds, &shape)),
            _ => {
                let example = Shape(vec![50; D]);
                return bad_input(format!(
                    "the field has {D} dimensions: give --grid as many, such as {example}"
                ));
            }
        };
        Ok(Self { layout, bounds, section })
    }

    pub fn len(&self) -> usize {
        match &self.layout {
            Layout::List(positions, _) => positions.len(),
            Layout::Grid(axes) => axes.iter().map(Vec::len).product(),
            Layout::Section(_, [first, second]) => first.len() * second.len(),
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
            Layout::Section(section, [first, second]) => {
                section.lift([first[index % first.len()], second[index / first.len()]])
            }
            Layout::Grid(axes) => axes.each_ref().map(|axis| {
                let coordinate = axis[index % axis.len()];
                index /= axis.len();
                coordinate
            }),
        }
    }

    /// That of the positions which are written.
    pub fn geometry(&self, naming: &Naming) -> Geometry {
        let rounded = |list: &Vec<T>| Vec::from_iter(list.iter().map(|x| x.to_f64()));
        let listed = |sides: &[usize]| {
            let along =
                |axis: usize| (0..self.len()).map(|n| self.position(n)[axis].to_f64()).collect();
            Geometry::of_points(naming.positions.iter().map(|own| along(own.0)).collect(), sides)
        };
        match &self.layout {
            Layout::Grid(axes) => Geometry::Rectilinear {
                axes: axes.iter().map(rounded).collect(),
                order: (0..D).collect(),
            },
            Layout::Section(section, [first, second]) if section.is_tilted() => {
                listed(&[second.len(), first.len()])
            }
            Layout::Section(section, both) => {
                let mut axes = Vec::from_iter(both.iter().map(rounded));
                if naming.positions.len() == D {
                    axes.insert(section.across, vec![self.position(0)[section.across].to_f64()]);
                }
                Geometry::Rectilinear { order: (0..axes.len()).collect(), axes }
            }
            Layout::List(_, sides) => listed(sides),
        }
    }
}

/// The coordinates of a grid along each axis.
fn axes<T: Real, const D: usize>([low, high]: [[T; D]; 2], Shape(counts): &Shape) -> [Vec<T>; D] {
    std::array::from_fn(|axis| {
        nodes::grid([low[axis]], [high[axis]], [counts[axis]]).iter().map(|x| x[0]).collect()
    })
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
