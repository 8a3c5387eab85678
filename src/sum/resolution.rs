//! Choosing the cheapest mesh that is accurate enough.
//!
//! Accuracy is measured and not predicted: each mesh is tried on the fit of one neighbourhood.

use nalgebra::SVector;

use super::expansion::Expansion;
use super::field::Field;
use super::gridded::{Gridded, Gridder, Resolution};
use crate::error::{Error, Result};
use crate::kernel::{Centres, MatrixKernel, StationaryTerm};
use crate::linalg::{largest, norm, rms};
use crate::nodes::{Bounds, Tree, halton};
use crate::scalar::{Real, Tools, int};

/// The radii of the near field that are tried, in cells. A rough kernel needs a wide one.
const NEAR_CELLS: [i32; 4] = [0, 5, 7, 10];
/// The ratio of one spacing to the next that is tried.
const STEP: f64 = 0.875;

// The time of one product, in units of that for one pair in a plain sum.
/// For each point of the period and each function that is transformed.
const CELL_COST: f64 = 5.0;
/// For each centre within the near field of a target. About three are visited for each that counts.
const NEAR_COST: f64 = 8.0;
/// For spreading and gathering at a point, along each axis of its stencil.
const STENCIL_COST: f64 = 12.0;
/// A term with an amplitude costs this many times as much as one without.
const MODULATED_COST: f64 = 2.5;

pub(crate) struct Chooser<'a, T: Real, const D: usize> {
    pub points: &'a [SVector<T, D>],
    /// The fit of a neighbourhood, whose coefficients are as large as those of the whole fit.
    pub local: &'a Expansion<T, D>,
    /// The RMS error that a mesh may make in it.
    pub tolerance: T,
    /// The most that a product may cost for each point.
    pub budget: f64,
}

impl<T: Real, const D: usize> Chooser<'_, T, D> {
    /// There is none if the plain sum is quicker, or if no mesh serves the kernel.
    pub fn best(&self) -> Result<Option<Resolution<T>>> {
        let operator = &self.local.operator;
        if !Gridder::serves(operator, &self.points[0]) {
            return Ok(None);
        }
        let (bounds, tree) = (Bounds::of(self.points.iter().copied()), Tree::new(self.points));
        let (count, terms) = (self.points.len() as f64, operator.terms().unwrap_or_default());
        let reaches = terms.iter().map(|term| self.reach(term, bounds.scale()));
        let reach = reaches.reduce(T::max).unwrap_or(T::infinity());
        let neighbours = |radius: T| tree.mean_count_within(self.points, radius) as f64;
        // Each term has its own loop and its own transforms, and a stretch draws out the near field.
        let work: f64 = terms
            .iter()
            .map(|term| if term.modulation.is_some() { MODULATED_COST } else { 1.0 })
            .sum();
        let short = bounds.scale() / int(self.points.len());
        let elongation = operator
            .near_field(short)
            .map(|near| near.support_radius().map_or(T::one(), |radius| radius / short));
        let cost = |resolution: &Resolution<T>| {
            let Some(shape) = resolution.shape(&bounds) else { return f64::INFINITY };
            let cells = shape.period().iter().map(|&n| n as f64).product::<f64>();
            let radius = resolution.near * elongation.unwrap_or(T::one());
            let near = if radius.is_zero() { 0.0 } else { neighbours(radius) };
            cells * CELL_COST * (2 * D - 1) as f64
                + count * (near * NEAR_COST + STENCIL_COST.powi(D as i32))
        };
        let plain = count
            * operator.support_radius().map_or(count, |radius| NEAR_COST * neighbours(radius));

        let (mut best, mut least) = (None, plain);
        for cells in NEAR_CELLS {
            if cells > 0 && elongation.is_none() {
                break;
            }
            // From coarse to fine, as long as the mesh alone is cheaper than the best so far.
            let spacings = std::iter::successors(Some(bounds.scale() / T::from(8)), |&h| {
                Some(h * T::from(STEP))
            });
            let meshes = spacings.map(|spacing| Resolution { spacing, near: T::zero(), reach });
            let meshes = meshes.take_while(|mesh| cost(mesh) < least);
            let meshes = Vec::from_iter(
                meshes.map(|mesh| Resolution { near: mesh.spacing * T::from(cells), ..mesh }),
            );
            // A wide near field is dear, so the cost has one minimum. No coarser mesh is of interest.
            let (mut first, mut lowest) = (meshes.len(), f64::INFINITY);
            while let Some(next) =
                first.checked_sub(1).map(|n| cost(&meshes[n])).filter(|&next| next < 1.1 * lowest)
            {
                (first, lowest) = (first - 1, lowest.min(next));
            }
            let meshes = &meshes[first..];
            // The error falls with the spacing, so a bisection finds the first that will do.
            let (mut low, mut high) = (0, meshes.len());
            while low < high && lowest < least {
                let middle = if low == 0 && cells > 0 { 0 } else { low.midpoint(high) };
                if self.is_accurate(meshes[middle])? { high = middle } else { low = middle + 1 }
            }
            if let Some(&mesh) = meshes.get(high).filter(|mesh| cost(mesh) < least) {
                (best, least) = (Some(mesh), cost(&mesh));
            }
        }
        if least * work > self.budget * count {
            return Err(Error::Unsupported {
                what: "a product with this kernel would take too long",
                remedy: "use the simple model",
            });
        }
        Ok(best)
    }

    fn is_accurate(&self, resolution: Resolution<T>) -> Result<bool> {
        let centres = self.local.groups.iter().flat_map(Centres::iter);
        let points = Vec::from_iter(centres.map(|centre| centre.0));
        let gap =
            gap(&Field::Gridded(Box::new(Gridded::new(self.local.clone(), resolution)?)), &points)?;
        Ok(gap <= self.tolerance)
    }

    /// The distance from which all the centres together add less than the tolerance to a term.
    fn reach(&self, term: &StationaryTerm<T, D>, extent: T) -> T {
        /// Directions in which the kernel is looked at.
        const DIRECTIONS: usize = 64;
        let centres = self.local.groups.iter().flat_map(Centres::iter);
        let coefficients = centres.map(|(y, c)| term.source(&y, &c));
        let size = rms(&Vec::from_iter(coefficients.flat_map(|c| c.data.0[0])));
        let floor = self.tolerance / (size * int::<T>(self.points.len()));
        let directions =
            halton::<T, D>(DIRECTIONS).into_iter().map(|x| x.add_scalar(T::from(-0.5)));
        let directions = Vec::from_iter(directions.map(|x| x / norm(x.as_slice())));
        let is_negligible = |&radius: &T| {
            directions
                .iter()
                .all(|e| largest(term.kernel.block(&(e * radius)).iter().copied()) <= floor)
        };
        let radii =
            std::iter::successors(Some(extent * int(D)), |&radius| Some(radius * T::from(STEP)));
        radii.take(T::BITS as usize).take_while(is_negligible).last().unwrap_or(T::infinity())
    }
}

/// The RMS difference between a field on a mesh and its plain sum.
pub(crate) fn gap<T: Real, const D: usize>(
    field: &Field<T, D>,
    points: &[SVector<T, D>],
) -> Result<T> {
    let Field::Gridded(gridded) = field else { return Ok(T::zero()) };
    let plain = Field::Levels(vec![gridded.whole.clone()]).values(points)?;
    let gaps = field.values(points)?.into_iter().zip(plain).flat_map(|(a, b)| (a - b).data.0[0]);
    Ok(rms(&Vec::from_iter(gaps)))
}
