//! How the targets lie, as NetCDF and VTK files describe it.

use divcurl::io::{NetCdf, Vtk};

/// The coordinates of the targets as the user knows them.
pub enum Geometry {
    /// The coordinates along each axis, and the axes from the fastest to the slowest.
    Rectilinear { axes: Vec<Vec<f64>>, order: Vec<usize> },
    /// A list for each axis, and the sides of their grid, the slowest first, or none.
    Listed { coordinates: Vec<Vec<f64>>, sides: Vec<usize> },
}

impl Geometry {
    /// A grid is rectilinear if each coordinate changes along one side of its own.
    pub fn of_points(coordinates: Vec<Vec<f64>>, sides: &[usize]) -> Self {
        let axis_along = |side: usize| {
            let stride: usize = sides[side + 1..].iter().product();
            let follows = |list: &Vec<f64>| {
                list.iter()
                    .enumerate()
                    .all(|(at, &x)| x == list[at / stride % sides[side] * stride])
            };
            let axis = coordinates.iter().position(follows)?;
            Some((
                axis,
                coordinates[axis].iter().copied().step_by(stride).take(sides[side]).collect(),
            ))
        };
        let mut found: Vec<(usize, Vec<f64>)> =
            (0..sides.len()).rev().filter_map(axis_along).collect();
        let order: Vec<_> = found.iter().map(|(axis, _)| *axis).collect();
        found.sort_by_key(|(axis, _)| *axis);
        if sides.len() == coordinates.len() && found.iter().map(|own| own.0).eq(0..sides.len()) {
            Self::Rectilinear { axes: found.into_iter().map(|(_, list)| list).collect(), order }
        } else {
            Self::Listed { coordinates, sides: sides.into() }
        }
    }

    /// `names` are those of the axes.
    pub fn into_netcdf(self, names: &[&str]) -> NetCdf {
        match self {
            Self::Rectilinear { mut axes, order } => NetCdf::grid(
                order.into_iter().map(|axis| (names[axis], std::mem::take(&mut axes[axis]))),
            ),
            Self::Listed { coordinates, sides } => {
                let named = names.iter().copied().zip(coordinates);
                match sides[..] {
                    [j, i] => NetCdf::curvilinear([j, i], named),
                    [k, j, i] => NetCdf::curvilinear([k, j, i], named),
                    _ => NetCdf::points(named),
                }
            }
        }
    }

    /// Whether VTK can take it as an image: it has even steps upwards, and `x` varies fastest.
    pub fn is_even(&self) -> bool {
        /// A share of a step. Files hold their axes in single precision.
        const ROUNDING: f64 = 1e-3;
        let is_even = |axis: &Vec<f64>| {
            let step = step(axis);
            let is_on_step =
                |(at, x): (usize, &f64)| (x - axis[0] - at as f64 * step).abs() <= ROUNDING * step;
            axis.iter().enumerate().all(is_on_step)
        };
        matches!(self, Self::Rectilinear { axes, order } if order.is_sorted() && axes.iter().all(is_even))
    }

    pub fn to_vtk(&self) -> Vtk {
        match self {
            Self::Rectilinear { axes, .. } if self.is_even() => {
                let (shape, origin): (Vec<_>, Vec<_>) =
                    axes.iter().map(|axis| (axis.len(), axis[0])).unzip();
                Vtk::grid(&shape, &origin, &Vec::from_iter(axes.iter().map(|axis| step(axis))))
            }
            Self::Rectilinear { axes, order } => {
                let point = |mut index: usize| {
                    let mut point = vec![0.0; axes.len()];
                    for &axis in order {
                        point[axis] = axes[axis][index % axes[axis].len()];
                        index /= axes[axis].len();
                    }
                    point
                };
                Vtk::points(
                    axes.len(),
                    (0..axes.iter().map(Vec::len).product()).flat_map(point).collect(),
                )
            }
            Self::Listed { coordinates, .. } => {
                let point = |at: usize| coordinates.iter().map(move |list| list[at]);
                Vtk::points(coordinates.len(), (0..coordinates[0].len()).flat_map(point).collect())
            }
        }
    }
}

fn step(axis: &[f64]) -> f64 {
    match *axis {
        [first, .., last] => (last - first) / (axis.len() - 1) as f64,
        _ => 1.0,
    }
}
