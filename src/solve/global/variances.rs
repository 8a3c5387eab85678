//! Predictive variances from the data around each target, for sets too large to factor.
//!
//! A variance depends on where the data are and not on their values. So far from a target, a thin
//! sample can stand for all the data, if each of its members has the precision of those it replaces.

use nalgebra::SVector;

use crate::data::Rows;
use crate::error::Result;
use crate::nodes::{Bounds, Tree, distance, in_cells};
use crate::scalar::{Real, int};
use crate::solve::direct::{Storage, System};
use crate::solve::setup::Setup;
use crate::{parallel, ranking};

/// The observations in a tile. The targets that are nearest to them share one factorisation.
const TILE: usize = 32;
/// The observations around a tile that are all used. Its rim is then a few spacings inside them.
const NEAREST: usize = 192;
/// Each further ring takes this many from a sample that is `THINNING` times thinner than the last.
const RING: usize = 64;
const THINNING: usize = 8;
/// The last of so many rings stands for 30,000 observations.
const RINGS: u32 = 3;

pub(crate) type Finder<'a, T, const D: usize, V> =
    &'a (dyn Fn(&System<T, D>, &[usize]) -> Result<Vec<V>> + Sync);

#[derive(Debug)]
pub(crate) struct LocalVariances<T: Real, const D: usize> {
    setup: Setup<T, D>,
    rows: Rows<T, D>,
    /// All the observations, and then ever thinner samples.
    samples: Vec<(Vec<usize>, Tree<T, D>)>,
    /// The centre of each tile, and the tile of each observation.
    centres: Vec<SVector<T, D>>,
    tiles: Vec<usize>,
}

impl<T: Real, const D: usize> LocalVariances<T, D> {
    pub fn new(setup: &Setup<T, D>, rows: &Rows<T, D>) -> Self {
        let (points, all) = (Vec::from_iter(rows.points()), Vec::from_iter(0..rows.len()));
        let even = in_cells(&points, &all, 1);
        let sample = |ring: u32| {
            let step = THINNING.pow(ring);
            let members = Vec::from_iter(even.iter().copied().skip(step / 2).step_by(step));
            let tree = Tree::new(&Vec::from_iter(members.iter().map(|&i| points[i])));
            (members, tree)
        };
        let (mut centres, mut tiles) = (Vec::new(), vec![0; rows.len()]);
        for tile in in_cells(&points, &all, TILE).chunks(TILE) {
            tile.iter().for_each(|&i| tiles[i] = centres.len());
            centres.push(Bounds::of(tile.iter().map(|&i| points[i])).centre());
        }
        let samples = (0..=RINGS).map(sample).collect();
        Self { setup: setup.clone(), rows: rows.clone(), samples, centres, tiles }
    }

    /// What `find` gives for each target, from the system around its place. It is asked for some targets
    /// at a time, by their numbers.
    pub fn map<V: Copy + Send>(
        &self,
        targets: &[SVector<T, D>],
        find: Finder<'_, T, D, V>,
    ) -> Result<Vec<V>> {
        /// Targets that share a pass over a factor.
        const PANEL: usize = 256;
        let (all, tree) = &self.samples[0];
        let tiles = parallel::map(targets.len(), PANEL, |t| {
            self.tiles[all[tree.nearest(&targets[t], 1)[0]]]
        });
        let order = ranking::by_key(tiles.iter().map(|&tile| tile as u64).collect());
        let groups = Vec::from_iter(order.chunk_by(|&a, &b| tiles[a] == tiles[b]));
        let found = parallel::map(groups.len(), 1, |n| -> Result<_> {
            let rows = self.around(&self.centres[tiles[groups[n][0]]]);
            let system = System::new(&self.setup, &rows, Storage::Dense)?;
            groups[n].chunks(PANEL).map(|panel| find(&system, panel)).collect::<Result<Vec<_>>>()
        });
        let found = found.into_iter().collect::<Result<Vec<_>>>()?.concat().concat();
        let mut placed = found.clone();
        order.iter().zip(found).for_each(|(&t, own)| placed[t] = own);
        Ok(placed)
    }

    #[inline(never)]
    fn around(&self, centre: &SVector<T, D>) -> Rows<T, D> {
        let (mut members, mut radius) = (Vec::new(), -T::one());
        let away = |i: usize| distance(self.rows.point(i), centre);
        for (ring, (sample, tree)) in (0..).zip(&self.samples).filter(|ring| !ring.1.0.is_empty()) {
            let nearest = tree.nearest(centre, if ring == 0 { NEAREST } else { RING });
            let new = nearest.into_iter().map(|at| sample[at]).filter(|&i| away(i) > radius);
            members.extend(new.map(|i| (i, THINNING.pow(ring))));
            radius = members.last().map_or(radius, |last| away(last.0));
        }
        members.sort_unstable();
        let mut rows = self.rows.select(&Vec::from_iter(members.iter().map(|member| member.0)));
        let (sites, probes) = members.split_at(rows.sites.len());
        rows.noise =
            sites.iter().map(|&(i, count)| self.rows.site_noise(i) / int::<T>(count)).collect();
        rows.probes
            .iter_mut()
            .zip(probes)
            .for_each(|(probe, &(_, count))| probe.noise /= int(count));
        rows
    }
}
