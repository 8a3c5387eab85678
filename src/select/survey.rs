//! The data as the search sees them, and the samples that stand in for them.

use std::sync::Arc;

use nalgebra::SVector;

use super::block::Block;
use super::geometry::Geometry;
use crate::data::{Clusters, Rows, leaders};
use crate::kernel::Setting;
use crate::linalg::{largest, norm};
use crate::nodes::{PointFamily, take_neighbourhood};
use crate::{parallel, ranking};

/// The blocks of a sample that shows roughly where an optimum is, and of one that finds it. Up to some 900
/// vectors, the second holds them all.
pub(super) const SKETCH: usize = 5;
pub(super) const SAMPLE: usize = 26;
/// The neighbouring wall conditions that must stay solvable. More would be hardly worse conditioned.
const WALLS: usize = 320;
/// An outlier counts as at most this many times the size of the other data, so that its square is finite.
const LARGEST: f64 = 1e100;
/// The blocks beside bodies are drawn about this many times as often as all blocks would be, as only they tell the layer.
const NEARNESS: f64 = 2.0;
/// With fewer data than this, the first ones are too precious to serve only as a start.
pub(super) const FEW: usize = 48;

/// Twins would hide the noise, so one of them leads and stands for the others.
#[derive(Clone)]
pub(super) struct Survey<const D: usize> {
    /// All the data in their frame, without the walls.
    pub all: Rows<f64, D>,
    /// For each datum, the index of its leader in `rows`.
    pub leaders: Vec<usize>,
    /// For each of `rows`, its index among all the data.
    pub indices: Vec<usize>,
    /// The leaders, with their values over `height`.
    pub rows: Rows<f64, D>,
    /// The variation of the leaders that are not outliers.
    pub height: f64,
    pub is_outlier: Vec<bool>,
    /// How much each leader surprises a model, in any unit. It is empty until that is known.
    pub scores: Vec<f64>,
    /// How near each leader is to a body, from 0 to 1. It is empty without bodies.
    pub nearness: Vec<f64>,
    pub walls: Option<Rows<f64, D>>,
    pub setting: Setting<f64, D>,
    pub geometry: Arc<Geometry<D>>,
    /// About the distance from a target to the data.
    pub spacing: f64,
}

impl<const D: usize> Survey<D> {
    /// The rows are in their frame.
    pub fn new(rows: &Rows<f64, D>, setting: Setting<f64, D>) -> Self {
        let (count, points) = (rows.data_len(), Vec::from_iter(rows.points()));
        let mut walls = Vec::from_iter((count..rows.len()).map(|i| (points[i], i)));
        let walls = (!walls.is_empty()).then(|| {
            let mut near = take_neighbourhood(&mut walls, WALLS);
            near.sort_unstable();
            rows.select(&near)
        });
        let (all, clusters) =
            (rows.select(&Vec::from_iter(0..count)), Clusters::of(&points[..count]));
        let mut leaders = leaders(&all.sites, clusters.twins);
        leaders.extend(all.sites.len()..count);
        let indices = Vec::from_iter((0..count).filter(|&i| leaders[i] == i));
        leaders.iter_mut().for_each(|first| *first = indices.partition_point(|i| i < first));
        let rows = all.select(&indices);
        let numbers = D * rows.sites.len() + rows.probes.len();
        let geometry = Arc::new(Geometry::new(&Vec::from_iter(rows.points()), numbers));
        let mut survey = Self {
            spacing: geometry.spacing.max(0.5 * clusters.radius),
            is_outlier: vec![false; rows.len()],
            scores: Vec::new(),
            nearness: Vec::new(),
            height: 1.0,
            all,
            leaders,
            indices,
            rows,
            walls,
            setting,
            geometry,
        };
        survey.refresh();
        survey
    }

    /// Brings `rows` and `height` up to date with `all` and the outliers.
    pub fn refresh(&mut self) {
        let sound = self.indices.iter().zip(&self.is_outlier).filter(|own| !own.1);
        let sound = self.all.select(&Vec::from_iter(sound.map(|own| *own.0)));
        // The lengths of the vectors turn with them, which their largest component does not.
        let mean: SVector<f64, D> =
            sound.values.iter().map(|own| own / sound.values.len() as f64).sum();
        let height = largest(sound.values.iter().map(|own| norm((own - mean).as_slice())))
            .max(sound.scale());
        (self.rows, self.height) = (self.all.select(&self.indices), height);
        let probes = self.rows.probes.iter_mut().map(|probe| &mut probe.value);
        for value in self.rows.values.iter_mut().flatten().chain(probes) {
            *value = (*value / height).clamp(-LARGEST, LARGEST);
        }
    }

    /// The independent components of a vector.
    pub fn components(&self) -> usize {
        self.setting.components()
    }

    /// A tile of the leaders. The outliers are in it only if they `are_wanted`.
    pub fn tile(&self, n: usize, are_wanted: bool) -> Block<D> {
        let family = self.geometry.tile(n);
        Block::new(&self.rows, if are_wanted { family } else { self.sound(family) })
    }

    fn sound(&self, PointFamily { mut members, own }: PointFamily) -> PointFamily {
        let own = members[members.len() - own..].iter().filter(|&&i| !self.is_outlier[i]).count();
        members.retain(|&i| !self.is_outlier[i]);
        PointFamily { members, own }
    }

    /// About `count` blocks, weighted so that their likelihood stands for that of all the data. Those of the
    /// coarse samples, those that surprise a model and those beside a body are the likelier to be drawn.
    pub fn sample(&self, count: usize) -> Vec<Block<D>> {
        let (hierarchy, total) = (self.geometry.hierarchy(), self.rows.len() as f64);
        let coarsest = hierarchy.len() - 1;
        // For each group, its mean of some figure over that of all groups.
        let relative = |figures: &[f64]| {
            let mean = |own: &[usize]| {
                let sound = own.iter().filter(|&&i| !self.is_outlier[i]);
                sound.filter_map(|&i| figures.get(i)).sum::<f64>() / own.len() as f64
            };
            let all = Vec::from_iter((0..coarsest).map(|n| mean(hierarchy.group(n).0)));
            let mean = (all.iter().sum::<f64>() / coarsest as f64).max(f64::MIN_POSITIVE);
            Vec::from_iter(all.into_iter().map(|own| own / mean))
        };
        let (scores, nearness) = (relative(&self.scores), relative(&self.nearness));
        let importance = |n: usize| {
            (1.0 + scores[n] + NEARNESS * nearness[n])
                * (total / hierarchy.group(n).1 as f64).sqrt()
        };
        let mut drawn = ranking::sample(&Vec::from_iter((0..coarsest).map(importance)), count - 1);
        drawn.push((coarsest, 1.0));

        let block = |at: usize| {
            let (n, chance) = drawn[at];
            let mut family = self.sound(self.geometry.family(n));
            if n == coarsest && self.rows.len() >= FEW {
                // The first data fix any trend, so that models with different trends can be compared.
                let first = (D + 2) * if self.rows.probes.is_empty() { 1 } else { D };
                family.own = family.own.saturating_sub(first);
            }
            let (own, before) = hierarchy.group(n);
            let densities = [before, before + own.len()].map(|count| count as f64 / total);
            Block { weight: 1.0 / chance, densities, ..Block::new(&self.rows, family) }
        };
        let mut blocks = parallel::map(drawn.len(), 1, block);
        blocks.retain(|block| block.own > 0);
        // The sample counts as much as one of equal weights that is as precise (Kish, 1965).
        let sum = |power| blocks.iter().map(|b| b.own as f64 * b.weight.powi(power)).sum::<f64>();
        let factor = sum(1) / sum(2);
        blocks.iter_mut().for_each(|block| block.weight *= factor);
        blocks
    }
}
