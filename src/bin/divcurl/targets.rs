//! The points at which the field is wanted.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use divcurl::io::Projection;
use divcurl::nodes::{self, Coverage};
use divcurl::{Interpolant, Real};

use crate::args::{Results, TableFormat};
use crate::console;
use crate::failure::{Failure, Outcome, bad_input};
use crate::files;
use crate::measurements::{projected, vectors};
use crate::precision::number;

const MOST_GRID_POINTS: usize = 200_000_000;

/// The number of points along each axis of a grid.
#[derive(Clone, Debug)]
pub struct Shape(pub Vec<usize>);

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let counts: Option<Vec<usize>> =
            text.split(['x', 'X', '×']).map(|n| n.trim().parse().ok()).collect();
        let counts =
            counts.filter(|counts| (2..=3).contains(&counts.len()) && !counts.contains(&0));
        let counts =
            counts.ok_or("give the points along each axis, such as 200x200 or 50x50x50")?;
        let total = counts.iter().fold(1, |total: usize, &count| total.saturating_mul(count));
        if total > MOST_GRID_POINTS || counts.iter().any(|&count| count > 10_000_000) {
            return Err(format!(
                "the limit is {MOST_GRID_POINTS} points, and 10000000 along an axis: use a coarser grid"
            ));
        }
        Ok(Self(counts))
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(usize::to_string).collect::<Vec<_>>().join("x"))
    }
}

/// Each target is `shown` in the user's coordinates, which may be degrees, and evaluated at its
/// position in those of the fit.
pub struct Targets<T, const D: usize> {
    pub layout: Layout<T, D>,
    /// The box of a grid or a picture, in the coordinates of the fit.
    pub bounds: [[T; D]; 2],
    projection: Option<Projection<T>>,
}

pub enum Layout<T, const D: usize> {
    List {
        shown: Vec<T>,
        positions: Vec<[T; D]>,
    },
    /// The coordinates along each axis.
    Grid([Vec<T>; D]),
}

impl<T: Real, const D: usize> Targets<T, D> {
    pub fn new(
        results: &Results,
        format: &TableFormat,
        sites: impl Iterator<Item = [T; D]>,
        projection: Option<&Projection<T>>,
    ) -> Outcome<Self> {
        let bounds = match &results.bounds {
            Some(text) => parse_bounds(text, projection)?,
            None => around(sites),
        };
        let layout = match (&results.at, &results.grid) {
            (Some(path), _) => {
                let table = files::read_side_table(path, format)?;
                let points = if projection.is_some() {
                    table.lonlat_points::<T>()
                } else {
                    table.points(Some(D))
                };
                let points = points.map_err(|error| Failure::in_file(path, error))?;
                if points.in_degrees() && projection.is_none() {
                    console::say(
                        "warning: the targets are named as degrees, and are taken as plain coordinates like the data",
                    );
                }
                let positions = projected(points.positions(), projection, path, points.lines())?;
                Layout::List { shown: points.positions().to_vec(), positions }
            }
            (None, Some(Shape(counts))) if counts.len() == D => {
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
        Ok(Self { layout, bounds, projection: projection.copied() })
    }

    pub fn len(&self) -> usize {
        match &self.layout {
            Layout::List { positions, .. } => positions.len(),
            Layout::Grid(axes) => axes.iter().map(Vec::len).product(),
        }
    }

    pub fn positions(&self, range: Range<usize>) -> Vec<[T; D]> {
        range.map(|index| self.position(index)).collect()
    }

    fn position(&self, mut index: usize) -> [T; D] {
        match &self.layout {
            Layout::List { positions, .. } => positions[index],
            Layout::Grid(axes) => axes.each_ref().map(|axis| {
                let coordinate = axis[index % axis.len()];
                index /= axis.len();
                coordinate
            }),
        }
    }

    pub fn shown(&self, index: usize) -> [T; D] {
        match (&self.layout, &self.projection) {
            (Layout::List { shown, .. }, _) => vectors(shown)[index],
            (Layout::Grid(_), None) => self.position(index),
            (Layout::Grid(_), Some(projection)) => {
                let position = self.position(index);
                let degrees = projection.inverse([position[0], position[1]]);
                std::array::from_fn(|axis| degrees[axis % 2])
            }
        }
    }
}

/// The least and the greatest corner of the points.
pub fn around<T: Real, const D: usize>(points: impl Iterator<Item = [T; D]>) -> [[T; D]; 2] {
    let widen = |[low, high]: [[T; D]; 2], [x, _]: [[T; D]; 2]| {
        [std::array::from_fn(|a| low[a].min(x[a])), std::array::from_fn(|a| high[a].max(x[a]))]
    };
    points.map(|x| [x, x]).reduce(widen).unwrap_or([[T::zero(); D]; 2])
}

fn parse_bounds<T: Real, const D: usize>(
    text: &str,
    projection: Option<&Projection<T>>,
) -> Outcome<[[T; D]; 2]> {
    let numbers =
        text.split(',').map(|part| number("--bounds", part)).collect::<Outcome<Vec<T>>>()?;
    let is_side = |side: &[T]| side[0] <= side[1] && (side[1] - side[0]).is_finite();
    if numbers.len() != 2 * D || !numbers.chunks(2).all(is_side) {
        return bad_input(format!(
            "--bounds takes a least and a greatest value for each of the {D} axes, such as 0,1,-2,2"
        ));
    }
    let mut corners: [[T; D]; 2] =
        [0, 1].map(|end| std::array::from_fn(|axis| numbers[2 * axis + end]));
    for (corner, projection) in corners.iter_mut().zip(projection.into_iter().cycle()) {
        let planar = projection.forward([corner[0], corner[1]]);
        corner.copy_from_slice(&planar.or_else(|error| bad_input(format!("--bounds: {error}")))?);
    }
    Ok(corners)
}

/// Hides targets that are far from all data.
pub struct Mask<T, const D: usize> {
    coverage: Coverage<T, D>,
    pub distance: T,
}

impl<T: Real, const D: usize> Mask<T, D> {
    /// The distance that `--mask` gives, or `None` for `auto`.
    pub fn parse(text: &str) -> Outcome<Option<T>> {
        match (text != "auto").then(|| number::<T>("--mask", text)).transpose()? {
            Some(distance) if !distance.is_finite() || distance < T::zero() => {
                bad_input("--mask takes a distance of 0 or more")
            }
            distance => Ok(distance),
        }
    }

    pub fn new(text: &str, fit: &Interpolant<T, D>) -> Outcome<Self> {
        let coverage = Coverage::new(&fit.data().map(|(site, _)| site).collect::<Vec<_>>())?;
        Ok(Self { distance: Self::parse(text)?.unwrap_or_else(|| coverage.reach()), coverage })
    }

    /// Whether each point is hidden; without a mask, none is.
    pub fn hidden(mask: Option<&Self>, points: &[[T; D]]) -> Outcome<Vec<bool>> {
        let Some(mask) = mask else { return Ok(vec![false; points.len()]) };
        Ok(mask
            .coverage
            .distances(points)?
            .into_iter()
            .map(|distance| distance > mask.distance)
            .collect())
    }
}
