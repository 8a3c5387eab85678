//! Data that lie far closer to each other than a target lies to them.
//!
//! Such data predict each other well, and that says nothing about the field between them.

use nalgebra::SVector;

use super::frame::UnitFrame;
use super::rows::Rows;
use crate::linalg::scramble;
use crate::nodes::{Tree, take_neighbourhood};
use crate::ranking::quartile;
use crate::scalar::Real;

/// Twins lie within this share of the typical gap. One random site in 6,000 has such a neighbour.
const TWIN_SHARE: f64 = 1.0 / 64.0;
/// Large sets are judged by two neighbourhoods of this size.
const WINDOW: usize = 4096;
/// In those, twins count only if more than one site in so many has one, which chance does not give.
const TWIN_RARITY: usize = 100;
/// The sites around which gaps are measured. Their median is then right to a tenth.
const SAMPLES: usize = 128;
/// A gap is sought towards one of at most this many neighbours, which reach across the nearest tracks.
const REACH: usize = 512;
/// Fewer data than this have no typical gap.
const FEWEST: usize = 16;

/// Distances in a [`UnitFrame`], or zero where the data have no such clusters.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Clusters {
    /// Within this, two data are of one place.
    pub twins: f64,
    /// If all within this is left out with a datum, the rest predict it about as well as they do a target.
    pub radius: f64,
}

impl Clusters {
    /// The radius in the unit of the rows.
    pub fn radius_in<T: Real, const D: usize>(rows: &Rows<T, D>) -> T {
        let frame = UnitFrame::of(rows);
        let points = rows.points().take(rows.data_len()).map(|x| frame.point(&x));
        frame.radius * T::from(Self::of(&Vec::from_iter(points)).radius)
    }

    pub fn of<const D: usize>(all: &[SVector<f64, D>]) -> Self {
        let is_large = all.len() > 2 * WINDOW;
        let points = &if is_large { windows(all) } else { all.to_vec() };
        if points.len() < FEWEST {
            return Self::default();
        }
        let (tree, reach) = (Tree::new(points), (points.len() / 8).clamp(FEWEST / 2, REACH));
        let (mut gaps, mut distances) = (Vec::new(), Vec::new());
        for n in 0..SAMPLES {
            let x = points[scramble(n) as usize % points.len()];
            let near = tree.nearest(&x, reach);
            // A point between two neighbours stands for a target, whatever the shape of the region.
            let other = points[near[reach / 2 + scramble(n + SAMPLES) as usize % (reach / 2)]];
            let target = x.lerp(&other, 0.25 + 0.5 * n as f64 / SAMPLES as f64);
            gaps.push((target - points[tree.nearest(&target, 1)[0]]).norm());
            distances.push(Vec::from_iter(near.iter().map(|&j| (x - points[j]).norm())));
        }
        let median = |values: &[f64]| quartile(values, 2).unwrap_or(0.0);
        let gap = median(&gaps);
        let twins = TWIN_SHARE * gap;
        let twinned = points.iter().filter(|x| tree.within(x, twins).nth(1).is_some()).count();
        let has_twins = twinned > if is_large { points.len() / TWIN_RARITY } else { 0 };
        let twins = if has_twins { twins } else { 0.0 };

        let beyond = |own: &Vec<f64>| own.iter().copied().find(|&r| r > twins).unwrap_or(gap);
        // A hole in a track has data on both sides. So it matches the space between tracks when it is as wide.
        let within = |own: &Vec<f64>| own.iter().copied().rfind(|&r| r < 2.0 * gap).unwrap_or(0.0);
        let has_tracks = 2.0 * median(&Vec::from_iter(distances.iter().map(beyond))) < gap;
        let radius = median(&Vec::from_iter(distances.iter().map(within)));
        Self { twins, radius: if has_tracks { radius.max(twins) } else { twins } }
    }
}

fn windows<const D: usize>(points: &[SVector<f64, D>]) -> Vec<SVector<f64, D>> {
    let mut pool = Vec::from_iter(points.iter().copied().zip(0..));
    let mut window = |n: usize| {
        let centre = scramble(n) as usize % pool.len();
        pool.swap(0, centre);
        take_neighbourhood(&mut pool, WINDOW)
    };
    [window(1), window(2)].iter().flatten().map(|&i| points[i]).collect()
}

/// For each datum that leads others within `radius`: itself, and then all the data within that radius.
/// Also whether each datum has any such company.
pub(crate) fn groups<T: Real, const D: usize>(
    rows: &Rows<T, D>,
    radius: T,
) -> (Vec<Vec<usize>>, Vec<bool>) {
    let points = Vec::from_iter(rows.points().take(rows.data_len()));
    let (mut groups, mut has_company) = (Vec::new(), vec![false; points.len()]);
    if radius > T::zero() && !points.is_empty() {
        let tree = Tree::new(&points);
        for (i, first) in leaders(&points, radius).into_iter().enumerate() {
            has_company[i] = first != i;
            if first == i {
                let others = tree.within(&points[i], radius).filter(|&j| j != i);
                let group = Vec::from_iter([i].into_iter().chain(others));
                has_company[i] = group.len() > 1;
                groups.extend(has_company[i].then_some(group));
            }
        }
    }
    (groups, has_company)
}

/// For each point, the first point within `radius` of it that follows no other itself.
pub(crate) fn leaders<T: Real, const D: usize>(points: &[SVector<T, D>], radius: T) -> Vec<usize> {
    let mut leaders = Vec::from_iter(0..points.len());
    if radius > T::zero() && !points.is_empty() {
        let tree = Tree::new(points);
        for (i, x) in points.iter().enumerate() {
            if leaders[i] == i {
                let later = tree.within(x, radius).filter(|&j| j > i);
                later.for_each(|j| leaders[j] = leaders[j].min(i));
            }
        }
    }
    leaders
}
