//! Noise that neighbours on a grid share, because the windows that measured them overlap.

use nalgebra::{SMatrix, SVector};

use crate::error::{Error, Result, require};
use crate::nodes::{Bounds, Tree, lattice_coordinates};
use crate::parallel;
use crate::scalar::Real;

/// The most steps that a window spans, which is an overlap of 87.5%.
pub(crate) const WIDEST_WINDOW: f64 = 8.0;
/// The most that windows account for of the noise. Without the rest, its matrix would be singular.
pub(crate) const MOST_SHARED: f64 = 63.0 / 64.0;

/// The noise of two sites is correlated by `share` times the part of their windows that they have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Overlap<T, const D: usize> {
    /// What turns an offset into steps along the axes of the grid.
    pub coordinates: SMatrix<T, D, D>,
    /// The side of a window, in steps.
    pub window: f64,
    pub share: f64,
    /// The overlap in percent, if the user has stated it.
    pub stated: Option<f64>,
}

impl<T: Real, const D: usize> Overlap<T, D> {
    /// The overlap that the user states for these sites.
    pub fn stated(sites: &[SVector<T, D>], percent: f64) -> Result<Self> {
        let window = 100.0 / (100.0 - percent);
        let is_sound = (1.0..=WIDEST_WINDOW).contains(&window);
        let stated = Some(require(is_sound, "the overlap", percent, "from 0 to 87.5 percent")?);
        if percent == 0.0 {
            return Ok(Self { coordinates: SMatrix::zeros(), window, share: 0.0, stated });
        }
        let bounds = Bounds::of(sites.iter().copied());
        let local = |x: &SVector<T, D>| ((x - bounds.low) / bounds.scale()).map(T::to_f64);
        let local = Some(Vec::from_iter(sites.iter().map(local))).filter(|all| !all.is_empty());
        let found =
            local.and_then(|local| lattice_coordinates(&local)).ok_or(Error::Unsupported {
                what: "an overlap is that of windows on a grid, and these vectors lie on none",
                remedy: "state no overlap",
            })?;
        let coordinates = found.map(T::from) / bounds.scale();
        Ok(Self { coordinates, window, share: MOST_SHARED, stated })
    }

    /// The same in another scalar and unit of length, which `convert` gives to each of its `coordinates`.
    pub fn converted<U: Real>(&self, convert: impl Fn(T) -> U) -> Overlap<U, D> {
        let Self { coordinates, window, share, stated } = *self;
        Overlap { coordinates: coordinates.map(convert), window, share, stated }
    }

    /// How many neighbours it takes to say as much about the field as one independent reading.
    pub fn redundancy(&self) -> f64 {
        let axes =
            self.coordinates.row_iter().filter(|row| row.iter().any(|x| !x.is_zero())).count();
        1.0 + self.share * (self.window.powi(axes as i32) - 1.0)
    }

    /// For each site, the earlier ones whose noise it shares, with the correlation.
    pub fn links(&self, sites: &[SVector<T, D>]) -> Vec<Vec<(u32, f64)>> {
        /// Windows that touch may overlap by this much through rounding.
        const ROUNDING: f64 = 1e-9;
        if self.share == 0.0 {
            return Vec::new();
        }
        let in_windows =
            |x: &SVector<T, D>| (self.coordinates * (x - sites[0])).map(T::to_f64) / self.window;
        let points = Vec::from_iter(sites.iter().map(in_windows));
        let tree = Tree::new(&points);
        let order = Vec::from_iter(tree.order());
        parallel::map(points.len(), 1024, |i| {
            let reach = Bounds { low: points[i], high: points[i] }.grown(&SVector::repeat(1.0));
            let near = tree.places_near(&reach, 0.0).into_iter().map(|at| order[at]);
            let link = |j: usize| {
                let common = (points[i] - points[j]).map(|u| (1.0 - u.abs()).max(0.0)).product();
                (common > ROUNDING).then_some((j as u32, self.share * common))
            };
            near.filter(|&j| j < i).filter_map(link).collect()
        })
    }
}
