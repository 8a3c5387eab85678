//! The time of a product with given levels, and the levels that make it least.

use std::cell::OnceCell;

use super::chart::Place;
use super::crowding::{Crowding, THINNING};
use super::plan::Level;
use super::tiles::{Tiling, split};
use crate::nodes::{Bounds, distance};
use crate::{parallel, ranking};

// Times are in units of that for one pair in a plain sum.
/// For each point of a period and each function that is transformed.
const CELL_COST: f64 = 5.0;
/// The transform of the kernel, shared among the products of a fit, costs as much as so many more meshes.
const SETUP_MESHES: f64 = 0.5;
/// For each centre within the near field of a target. About three are visited for each that counts.
const NEAR_COST: f64 = 8.0;
/// For spreading and gathering at a point, along each axis of its stencil.
const STENCIL_COST: f64 = 12.0;
/// The centres whose neighbours are counted.
const PROBES: usize = 128;
/// Their neighbours are counted up to so many crowds, and extrapolated beyond.
const COUNTED_CROWDS: usize = 8;
/// Tiles are counted for this many centres that are spread like all, and as many that stand most alone.
const LANDMARKS: usize = 1024;
/// The sides of tiles that are tried, over the reach of their band.
const SIDES: [f64; 4] = [f64::INFINITY, 24.0, 8.0, 3.0];

/// A way to cut centres into tiles: the longest side allowed, and the boxes.
type Cutting<const D: usize> = (f64, Vec<Bounds<f64, D>>);

/// What the costs depend on.
pub(super) struct Costs<const D: usize> {
    count: f64,
    pub region: Bounds<f64, D>,
    /// For each probe, the distances to the nearest of the thinned centres.
    probes: Vec<Vec<f64>>,
    landmarks: Vec<Place<D>>,
    /// The radius from which each landmark is crowded.
    radii: Vec<f64>,
    transforms: f64,
    safe_cells: f64,
}

/// The state in which a level finds the sum: what is left of the kernel, and the centres that go on.
pub(super) struct Remainder<const D: usize> {
    pub spacing: f64,
    /// The radius of what is left.
    pub near: f64,
    cuttings: OnceCell<Vec<Cutting<D>>>,
    /// The share of the centres that are crowded, and the time of the plain sum for those and for the others.
    share: f64,
    crowded: f64,
    others: f64,
    /// Whether it is all of the kernel, which is not compact and takes every centre.
    is_whole: bool,
}

impl<const D: usize> Costs<D> {
    /// A product `transforms` so many functions on each mesh. `safe_cells` is that of the plan.
    pub fn new(places: &[Place<D>], transforms: usize, safe_cells: f64) -> Self {
        let (crowding, count) = (Crowding::new(places), places.len());
        let along = |at: usize| places[crowding.order[at]];
        // A probe lies between two of the thinned centres, so that it does not count itself as many.
        let probe = |n: usize| {
            along((n * count / PROBES / THINNING * THINNING + THINNING / 2).min(count - 1))
        };
        let probes = parallel::map(PROBES, 8, |n| {
            crowding.distances(&probe(n), COUNTED_CROWDS * Crowding::<D>::CROWD)
        });

        let gaps =
            Vec::from_iter((0..count).map(|at| distance(&along(at), &along(at.saturating_sub(1)))));
        let mut lone = Vec::from_iter(0..count);
        ranking::select(&mut lone, LANDMARKS, &|a, b| gaps[b].total_cmp(&gaps[a]));
        let even = (0..count).step_by(count.div_ceil(LANDMARKS));
        let landmarks = Vec::from_iter(even.chain(lone.into_iter().take(LANDMARKS)).map(along));
        let radii = parallel::map(landmarks.len(), 64, |i| crowding.radius(&landmarks[i]));
        let region = Bounds::of(places.iter().copied());
        Self {
            count: count as f64,
            region,
            probes,
            landmarks,
            radii,
            transforms: transforms as f64,
            safe_cells,
        }
    }

    /// What a mesh with this `spacing` leaves, if its near field has the radius `near`.
    pub fn remainder(&self, spacing: f64, near: f64) -> Remainder<D> {
        let (mut share, mut pairs) = (0.0, [0.0; 2]);
        for distances in &self.probes {
            let found = distances.partition_point(|&own| own < near);
            let growth = distances
                .last()
                .filter(|_| found == distances.len())
                .map_or(1.0, |last| (near / last).powi(D as i32));
            let is_crowded = found >= Crowding::<D>::CROWD;
            pairs[usize::from(is_crowded)] += ((THINNING * found) as f64 * growth).min(self.count);
            share += f64::from(is_crowded) / PROBES as f64;
        }
        let [others, crowded] = pairs.map(|sum| sum / PROBES as f64 * self.count * NEAR_COST);
        Remainder {
            spacing,
            near,
            cuttings: OnceCell::new(),
            share,
            crowded,
            others,
            is_whole: false,
        }
    }

    /// The whole of a kernel with this `reach`. Its plain sum takes every pair, unless it has a `support`.
    pub fn whole(&self, reach: f64, support: Option<f64>) -> Remainder<D> {
        let near = support.map(|radius| self.remainder(0.0, radius));
        let crowded = near.map_or(self.count * self.count, |own| own.crowded + own.others);
        let (spacing, cuttings) = (f64::INFINITY, OnceCell::new());
        Remainder {
            spacing,
            near: reach,
            cuttings,
            share: 1.0,
            crowded,
            others: 0.0,
            is_whole: true,
        }
    }

    fn cuttings(&self, from: &Remainder<D>) -> Vec<Cutting<D>> {
        let members = Vec::from_iter(
            (0..self.radii.len()).filter(|&i| from.is_whole || self.radii[i] < from.near),
        );
        let sides = SIDES.into_iter().map(|side| side * from.near);
        let sides = sides.filter(|&side| side < self.region.scale());
        let boxes = |side| {
            Vec::from_iter(
                split(&self.landmarks, members.clone(), side).iter().map(|tile| tile.bounds),
            )
        };
        let lone = if from.is_whole { vec![self.region] } else { boxes(f64::INFINITY) };
        [(f64::INFINITY, lone)].into_iter().chain(sides.map(|side| (side, boxes(side)))).collect()
    }

    /// The best level that takes one remainder to another, and its time.
    fn level(&self, from: &Remainder<D>, to: &Remainder<D>) -> Option<(Level, f64)> {
        let one = |(side, boxes): &Cutting<D>| {
            let tiling = Tiling::new(
                boxes,
                &self.region,
                to.spacing,
                (from.near, !from.is_whole),
                self.safe_cells,
            )?;
            let cells = tiling.shape.period().iter().map(|&n| n as f64).product::<f64>();
            // Where meshes overlap, a target reads them all.
            let overlap =
                if boxes.len() > 1 { (1.0 + 2.0 * from.near / side).powi(D as i32) } else { 1.0 };
            let stencils =
                from.share * self.count * STENCIL_COST.powi(D as i32) * overlap.midpoint(1.0);
            let cost = (boxes.len() as f64 + SETUP_MESHES) * cells * self.transforms * CELL_COST
                + stencils;
            Some((Level { spacing: to.spacing, near: to.near, tile: side.max(to.spacing) }, cost))
        };
        let cuttings = from.cuttings.get_or_init(|| self.cuttings(from));
        cuttings.iter().filter_map(one).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// The cheapest way from the first of these remainders through any of the others, and its time. Their radii must fall.
    /// Each level comes with the index of what it leaves. There is at most one, unless the kernel `has_bands`.
    pub fn cheapest(&self, all: &[&Remainder<D>], has_bands: bool) -> (Vec<(Level, usize)>, f64) {
        // For each remainder, the least time in which it is reached, and the level before it.
        let mut best = vec![(f64::INFINITY, None); all.len()];
        let mut end = (0, all[0].crowded);
        best[0].0 = 0.0;
        for (i, from) in all.iter().enumerate() {
            let spent = best[i].0;
            if spent + from.crowded < end.1 {
                end = (i, spent + from.crowded);
            }
            if from.share == 0.0
                || i > 0 && !has_bands
                || spent + from.share * self.count * STENCIL_COST.powi(D as i32) >= end.1
            {
                continue;
            }
            for (j, to) in all.iter().enumerate().skip(i + 1) {
                let goes_on = to.spacing < from.spacing && (to.near < from.near || from.is_whole);
                let Some((level, cost)) = goes_on.then(|| self.level(from, to)).flatten() else {
                    continue;
                };
                // Those who stopped at the last level do not stop again.
                let stopping = to.others * (from.share - to.share).max(0.0)
                    / (1.0 - to.share).max(f64::MIN_POSITIVE);
                if spent + cost + stopping < best[j].0 {
                    best[j] = (spent + cost + stopping, Some((level, i)));
                }
                if best[j].0 + to.crowded < end.1 {
                    end = (j, best[j].0 + to.crowded);
                }
            }
        }
        let (mut levels, mut at) = (Vec::new(), end.0);
        while let Some((level, before)) = best[at].1 {
            levels.insert(0, (level, std::mem::replace(&mut at, before)));
        }
        (levels, end.1)
    }
}
