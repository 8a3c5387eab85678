//! Placing sources on shells around the data, each half as far from them as the last.

use nalgebra::Vector3;

use super::poles::Source;
use super::region::{Form, Region, corners};
use crate::linalg::scramble;
use crate::nodes::{Coverage, Tree, spread};
use crate::parallel;

/// The gap between the sources of a shell, over its distance. Their fields then pass for those of a smooth layer. At 0.6 the
/// grain of the layer adds a quarter to the error of a fit.
const SPACING: f64 = 0.375;
/// The places that are tried around each source of the last shell, which leaves no hole.
const TRIES: usize = 20;
/// The sites that stand for all of them, where the region follows the sites.
const MOST_SITES: usize = 8192;
/// The midpoints of so many pairs of sites show whether the data fill their hull. They do not if two are far from all sites.
const MIDPOINTS: usize = 128;

pub(crate) struct Shells {
    pub region: Region,
    /// That of the region's sites.
    tree: Option<Tree<f64, 3>>,
    sites: Vec<Vector3<f64>>,
    centre: Vector3<f64>,
    /// See [`Coverage::reach`].
    reach: f64,
    /// The distance of the first shell, which is the diameter of the data.
    pub furthest: f64,
}

impl Shells {
    /// Those around the hull of the points, of which there must be one.
    pub fn new(points: &[Vector3<f64>], form: Form, side: Option<Vector3<f64>>) -> Self {
        let coverage = Coverage::new(points).ok();
        let reach = coverage.as_ref().map_or(0.0, Coverage::reach);
        // Scattered sites leave the corners of their box empty, and a grid of targets does not.
        let corners = corners(points);
        let gaps = coverage.and_then(|own| own.distances(&corners).ok());
        let is_box = gaps.is_some_and(|gaps| gaps.iter().all(|&gap| gap <= 1.5 * reach));
        let mut centre = corners[0].lerp(&corners[7], 0.5);
        if form == Form::Revolved {
            centre.x = 0.0;
        }
        let radius = points.iter().map(|x| (x - centre).norm()).fold(spread(points), f64::max);
        Self {
            region: Region::around(if is_box { &corners } else { points }, form, side),
            tree: None,
            sites: points.iter().copied().step_by(points.len().div_ceil(MOST_SITES)).collect(),
            centre,
            reach,
            furthest: if radius > 0.0 { 2.0 * radius } else { 1.0 },
        }
    }

    /// Those that follow the sites into the hollows of their hull, if it has any.
    pub fn hollowed(&self) -> Option<Self> {
        let (sites, coverage) = (self.sites.clone(), Coverage::new(&self.sites).ok()?);
        let midpoint = |n: usize| {
            let [a, mut b] = [n, !n].map(|n| sites[scramble(n) as usize % sites.len()]);
            if self.region.form == Form::Revolved {
                b.x = -b.x;
            }
            self.region.form.section(&a.lerp(&b, 0.5))
        };
        let (gaps, reach) = (
            coverage.distances(&Vec::from_iter((0..MIDPOINTS).map(midpoint))).ok()?,
            coverage.reach(),
        );
        gaps.iter().filter(|&&gap| gap > reach).nth(1)?;
        let region = Region { sites: sites.clone(), ..self.region.clone() };
        Some(Self { region, tree: Some(Tree::new(&sites)), sites, reach, ..*self })
    }

    /// The least distance of a shell. A nearer one would pass between the sites, or have detail that they do not see.
    pub fn nearest(&self) -> f64 {
        (self.reach * if self.tree.is_some() { 0.75 } else { 0.25 })
            .max(self.furthest * f64::from(f32::EPSILON))
    }

    /// The region in which a field of these sources holds.
    pub fn region_of(&self, sources: &[Source]) -> Region {
        let margin = 0.5 * sources.iter().map(|own| own.clearance).fold(self.furthest, f64::min);
        let margin = if self.tree.is_some() { margin.max(0.5 * self.reach) } else { margin };
        Region { margin, ..self.region.clone() }
    }

    /// The source at this `distance` from the region that is next to `x`, if there may be one.
    fn source(&self, mut x: Vector3<f64>, distance: f64) -> Option<Source> {
        let height = |x: &Vector3<f64>| match &self.tree {
            None => Some(self.region.height(x)),
            Some(tree) => {
                let offset = x - self.sites[tree.nearest(x, 1)[0]];
                Some((offset.norm(), offset.try_normalize(0.0)?))
            }
        };
        // Each step may come nearer to another face or site.
        for _ in 0..4 {
            let (own, outward) = height(&x)?;
            if (own - distance).abs() > distance / 32.0 {
                x += outward * (distance - own);
                continue;
            }
            let (beyond_hull, away) =
                if self.tree.is_some() { self.region.height(&x) } else { (own, outward) };
            let (is_enclosed, is_placed) =
                (beyond_hull < 0.5 * distance, self.region.form != Form::Revolved || x.x > 0.0);
            let string = if is_enclosed { outward } else { away };
            let source = Source {
                position: x,
                outward,
                string,
                clearance: distance,
                amplitude: 1.0,
                is_enclosed,
            };
            return (is_placed && self.region.admits(&outward)).then_some(source);
        }
        None
    }

    /// At most `room` sources at this distance. They are sought behind each of the `last` in turn, which are twice as far. Without
    /// those, it is the first shell. If it is to be `whole`, they are sought around the sites too.
    pub fn shell(
        &self,
        distance: f64,
        last: &[Source],
        (room, is_whole): (usize, bool),
    ) -> Vec<Source> {
        let (directions, gap) = (self.region.form.directions(251), SPACING * distance);
        let any = |n: usize| directions[scramble(n) as usize % directions.len()];
        let behind = |n: usize| {
            let (own, length) = (&last[n / TRIES], (n % TRIES) as f64 / TRIES as f64);
            own.position - own.outward * distance + any(n) * (2.25 * gap * length.sqrt())
        };
        let mut starts = Vec::from_iter((0..TRIES * last.len()).map(behind));
        if last.is_empty() {
            starts.extend(
                (0..4 * directions.len())
                    .map(|n| self.centre + any(n) * (distance + 0.5 * self.furthest)),
            );
        }
        if is_whole {
            let sites =
                self.region.sites.iter().cycle().take(MOST_SITES.min(4 * self.region.sites.len()));
            starts.extend(sites.zip(0..).map(|(x, n)| x + any(!n) * distance));
        }
        let found = parallel::map(starts.len(), 256, |n| self.source(starts[n], distance));
        let found = Vec::from_iter(found.into_iter().flatten());
        if found.is_empty() {
            return found;
        }
        let positions = Vec::from_iter(found.iter().map(|own| own.position));
        let (tree, mut is_free) = (Tree::new(&positions), vec![true; found.len()]);
        let mut is_taken = |n: usize| {
            let is_taken = is_free[n];
            if is_taken {
                tree.within(&positions[n], gap).for_each(|near| is_free[near] = false);
            }
            is_taken
        };
        (0..found.len()).filter(|&n| is_taken(n)).take(room).map(|n| found[n]).collect()
    }
}

/// The number of points on a ring of this radius whose field passes for that of the ring to nine digits, at this distance.
pub(super) fn ring_points(radius: f64, distance: f64) -> usize {
    (21.0 / (distance / radius).ln_1p()).ceil().max(2.0) as usize
}

/// The number of a shell's sources for which a ring of this radius stands.
pub(super) fn ring_share(radius: f64, distance: f64) -> f64 {
    (std::f64::consts::TAU * radius / (SPACING * distance)).max(1.0)
}
