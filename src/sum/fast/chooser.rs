//! Choosing the cheapest meshes that are accurate enough.
//!
//! The accuracy of a fine mesh is measured, on the fit of one neighbourhood. A coarse one gets a near field that is wide
//! enough for any field.

use nalgebra::SVector;

use super::chart::Chart;
use super::costs::{Costs, Remainder};
use super::gridded::Gridded;
use super::layer::Layer;
use super::plan::{Cascade, Level, MeshPlan};
use super::tiles::MOST_CELLS;
use crate::error::Result;
use crate::kernel::{MatrixKernel, Operator, Setting, StationaryTerm};
use crate::linalg::{inverse, largest, norm, rms};
use crate::nodes::{Bounds, halton};
use crate::scalar::{Real, Tools, int};
use crate::sum::expansion::Expansion;

/// The radii of the near field that are tried, in cells. A rough kernel needs a wide one.
const NEAR_CELLS: [f64; 4] = [0.0, 5.0, 7.0, 10.0];
/// The ratio of one spacing to the next that is tried.
const STEP: f64 = 0.875;
/// After a mesh has failed, the next trial is finer by at most this many steps. Trials of fine meshes are slow.
const STRIDE: usize = 4;
/// A neighbourhood can test a mesh on which it spans this many cells, and this many radii of the near field.
const FEWEST_CELLS: f64 = 4.0;
const FEWEST_RADII: f64 = 1.25;
/// With more cells than this for each of its centres, a mesh is slower than anything else.
const MOST_CELLS_EACH: f64 = 2048.0;
/// With a near field of this many cells, a mesh errs by at most this share of the variation of the data. The error falls
/// with the power of the radius that is the degree of the splines.
const KNOWN_ERROR: (f64, f64) = (7.0, 1e-3);
const DEGREE: f64 = 7.0;

/// Why no mesh serves a kernel that has a centre at `x`.
pub(crate) fn obstacle<T: Real, const D: usize>(
    operator: &Operator<T, D>,
    x: &SVector<T, D>,
) -> Option<&'static str> {
    if !const { T::FITS_F64 } {
        Some("the fast sum has no more digits than f64")
    } else if !const { matches!(D, 2 | 3) } {
        Some("the fast sum needs two or three dimensions")
    } else if matches!(operator.setting(), Setting::Axisymmetric { .. })
        || operator.sources().is_some()
    {
        Some("no mesh serves an axisymmetric or a harmonic kernel")
    } else if operator.terms().is_none() {
        Some("the kernel does not say that it is stationary (MatrixKernel::is_stationary)")
    } else {
        let cause =
            "the kernel does not give its constraint, parts and potential (see MatrixKernel)";
        Layer::all_of(operator, x).is_none().then_some(cause)
    }
}

pub(crate) struct Chooser<'a, T: Real, const D: usize> {
    pub points: &'a [SVector<T, D>],
    /// The fit of a dense neighbourhood, whose coefficients are as large as those of the whole fit.
    pub local: &'a Expansion<T, D>,
    /// The variation of the data.
    pub scale: T,
}

/// A mesh that may be taken. Those with the same `cells` are numbered from coarse to fine.
struct Candidate<const D: usize> {
    remainder: Remainder<D>,
    /// The index in [`NEAR_CELLS`] and the number, unless it needs no trial.
    trial: Option<(usize, usize)>,
}

impl<T: Real, const D: usize> Chooser<'_, T, D> {
    /// The plan whose RMS error is expected to be within the `tolerance`, and the time of its product in pairs for each point.
    #[inline(never)]
    pub fn best(&self, tolerance: T) -> Result<(MeshPlan<D>, f64)> {
        let summands = self.local.operator.summands();
        let share = tolerance / int::<T>(summands.len()).sqrt();
        let excess = KNOWN_ERROR.1 * (self.scale / share).to_f64();
        let safe_cells = (KNOWN_ERROR.0 * excess.max(1.0).powf(1.0 / DEGREE)).ceil();
        let (mut cascades, mut total) = (Vec::new(), 0.0);
        for operator in summands {
            let local = Expansion { operator, trend: None, ..self.local.clone() };
            let (cascade, cost) = Chooser { local: &local, ..*self }.cascade(share, safe_cells)?;
            cascades.push(cascade);
            total += cost / self.points.len() as f64;
        }
        Ok((MeshPlan { cascades, tolerance: tolerance.to_f64(), safe_cells }, total))
    }

    fn cascade(&self, tolerance: T, safe_cells: f64) -> Result<(Cascade<D>, f64)> {
        let operator = &self.local.operator;
        let chart = Chart::of(operator, self.points);
        let mut cascade = Cascade { chart: chart.matrix, reach: f64::INFINITY, levels: Vec::new() };
        if !const { T::FITS_F64 && matches!(D, 2 | 3) }
            || obstacle(operator, &self.points[0]).is_some()
        {
            return Ok((cascade, (self.points.len() as f64).powi(2)));
        }
        let layers = Layer::all_of(operator, &self.points[0]).unwrap_or_default();
        if layers.is_empty() {
            return Ok((cascade, self.points.len() as f64));
        }
        let costs = Costs::new(
            &chart.places(self.points),
            layers.iter().map(Layer::transforms).sum(),
            safe_cells,
        );
        let reaches =
            layers.iter().map(|own| self.reach(&own.term, &chart, costs.region.scale(), tolerance));
        // A periodic kernel and its near fields come back in every image, so no band of it ends.
        let is_periodic = matches!(operator.setting(), Setting::Periodic(_));
        cascade.reach = reaches.filter(|_| !is_periodic).reduce(f64::max).unwrap_or(f64::INFINITY);
        let whole = costs.whole(cascade.reach, operator.support_radius().map(T::to_f64));

        let centres = Vec::from_iter(self.local.centres().map(|centre| centre.0));
        let (spacings, candidates) =
            self.candidates(&costs, Bounds::of(chart.places(&centres)), safe_cells);
        // For each width of the near field: the first spacing that has not failed, and the first that has passed.
        let mut known = [(0, spacings.len()); NEAR_CELLS.len()];
        loop {
            let is_open =
                |own: &&Candidate<D>| own.trial.is_none_or(|(width, n)| n >= known[width].0);
            let open = Vec::from_iter(candidates.iter().filter(is_open));
            let all =
                Vec::from_iter([&whole].into_iter().chain(open.iter().map(|own| &own.remainder)));
            let (levels, cost) = costs.cheapest(&all, !is_periodic);
            let mut trials = levels.iter().filter_map(|level| open[level.1 - 1].trial);
            let Some((width, n)) = trials.find(|&(width, n)| n < known[width].1) else {
                cascade.levels = levels.into_iter().map(|level| level.0).collect();
                return Ok((cascade, cost));
            };
            // The error falls with the spacing and with a wider near field.
            let (failed, passed) = known[width];
            let n = if failed == 0 && width > 0 {
                n
            } else {
                n.max(failed.midpoint(passed).min(failed + STRIDE))
            };
            let level = Level {
                spacing: spacings[n],
                near: NEAR_CELLS[width] * spacings[n],
                tile: f64::INFINITY,
            };
            let cascades = vec![Cascade { levels: vec![level], reach: f64::INFINITY, ..cascade }];
            let plan = MeshPlan { cascades, tolerance: 0.0, safe_cells };
            if Gridded::new(self.local.clone(), plan)?.gap(&centres)? <= tolerance {
                known[width..].iter_mut().for_each(|own| own.1 = own.1.min(n).max(own.0));
            } else {
                known[width].0 = n + 1;
                known[..width].iter_mut().for_each(|own| own.0 = own.0.max(n + 1).min(own.1));
            }
        }
    }

    /// The spacings that the `neighbourhood` can test, and all meshes by their near fields, from the widest down.
    fn candidates(
        &self,
        costs: &Costs<D>,
        neighbourhood: Bounds<f64, D>,
        safe_cells: f64,
    ) -> (Vec<f64>, Vec<Candidate<D>>) {
        let (extent, sides) = (costs.region.scale(), neighbourhood.high - neighbourhood.low);
        let width = neighbourhood.scale().min(extent);
        let (coarsest, widest) = (width / FEWEST_CELLS, width / FEWEST_RADII);
        let most = MOST_CELLS_EACH * self.local.centres().count() as f64;
        let is_of_use = |&spacing: &f64| {
            sides.map(|side| side / spacing + safe_cells).product() < most
                && extent / spacing < MOST_CELLS
        };
        let fine = std::iter::successors(Some(coarsest), |own| Some(own * STEP));
        let fine = Vec::from_iter(fine.take(T::BITS as usize).take_while(is_of_use));
        let coarse =
            std::iter::successors(Some((widest / safe_cells).max(extent / MOST_CELLS)), |own| {
                Some(own / (STEP * STEP))
            });
        let coarse = coarse.take_while(|own| own * safe_cells < extent);

        let has_near_field = self.local.operator.near_field(T::from(coarsest)).is_some();
        let tried = NEAR_CELLS.iter().enumerate().flat_map(|(width, cells)| {
            fine.iter()
                .enumerate()
                .map(move |(n, &spacing)| (spacing, cells * spacing, Some((width, n))))
        });
        let all = tried
            .filter(|own| own.1 <= widest)
            .chain(coarse.map(|spacing| (spacing, safe_cells * spacing, None)));
        let all = Vec::from_iter(all.filter(|own| has_near_field || own.1 == 0.0));
        let order = crate::ranking::sorted(all.len(), &|a, b| all[b].1.total_cmp(&all[a].1));
        let candidate = |i: usize| Candidate {
            remainder: costs.remainder(all[i].0, all[i].1),
            trial: all[i].2,
        };
        let candidates = order.into_iter().map(candidate).collect();
        (fine, candidates)
    }

    /// The distance in the chart from which all the centres together add less than the tolerance to a term.
    fn reach(
        &self,
        term: &StationaryTerm<T, D>,
        chart: &Chart<T, D>,
        extent: f64,
        tolerance: T,
    ) -> f64 {
        /// Directions in which the kernel is looked at.
        const DIRECTIONS: usize = 64;
        /// The search ends at this share of the extent, since no mesh could be finer.
        const SHORTEST: f64 = 1.0 / MOST_CELLS;
        let coefficients = self.local.centres().map(|(y, c)| term.source(&y, &c));
        let size = rms(&Vec::from_iter(coefficients.flat_map(|c| c.data.0[0])));
        let (floor, back) =
            (tolerance / (size * int::<T>(self.points.len())), inverse(&chart.matrix).0);
        let directions = halton::<f64, D>(DIRECTIONS).into_iter().map(|x| x.add_scalar(-0.5));
        let directions =
            Vec::from_iter(directions.map(|x| (back * x / norm(x.as_slice())).map(T::from)));
        let is_negligible = |&radius: &f64| {
            let size = |e: &SVector<T, D>| {
                largest(term.kernel.block(&(e * T::from(radius))).iter().copied())
            };
            radius > SHORTEST * extent && directions.iter().all(|e| size(e) <= floor)
        };
        let radii = std::iter::successors(Some(extent * D as f64), |radius| Some(radius * STEP));
        radii.take_while(is_negligible).last().unwrap_or(f64::INFINITY)
    }
}
