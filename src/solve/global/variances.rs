//! Predictive variances from the data around each target, for sets too large to factor.
//!
//! A variance depends on where the data are and not on their values. So far from a target, a thin
//! sample can stand for all the data, if each of its members has the precision of those it replaces.

use nalgebra::SVector;

use crate::data::Rows;
use crate::error::Result;
use crate::kernel::MatrixKernel;
use crate::linalg::norm;
use crate::nodes::{Bounds, Tree, in_cells, wrapped};
use crate::scalar::{Real, int};
use crate::solve::direct::{Storage, System, Variances};
use crate::solve::setup::Setup;
use crate::sum::Field;
use crate::{parallel, ranking};

/// Which observations stand for all of them around a target.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Neighbourhood {
    /// The observations in a tile. The targets that are nearest to them share one factorisation.
    tile: usize,
    /// The observations around a tile that are all used. Its rim is then a few spacings inside them.
    nearest: usize,
    /// Each further ring takes this many from a sample that is `thinning` times thinner than the last.
    ring: usize,
    thinning: usize,
    /// The last of so many rings stands for some 30,000 observations.
    rings: u32,
}

impl Neighbourhood {
    /// It gives deviations within a tenth of the exact ones.
    pub const WIDE: Self = Self { tile: 32, nearest: 192, ring: 64, thinning: 8, rings: 3 };
    /// It takes a twentieth of the time, and serves where a third more or less does not matter.
    pub const NARROW: Self = Self { tile: 8, nearest: 56, ring: 24, thinning: 4, rings: 5 };
    /// It has as many near data as the solver `splines` fits at once in space, where distant ones add little without noise.
    pub const CLOSE: Self = Self { tile: 32, nearest: 192, ring: 8, thinning: 8, rings: 3 };
}

pub(crate) type Finder<'a, T, const D: usize, V> =
    &'a (dyn Fn(&dyn Variances<T, D>, &[usize]) -> Result<Vec<V>> + Sync);

type TileFinder<'a, T, const D: usize, V> =
    &'a (dyn Fn(&SVector<T, D>, &[usize]) -> Result<Vec<V>> + Sync);

/// Targets that share a pass over a factor.
const PANEL: usize = 256;

pub(crate) struct LocalFit<T: Real, const D: usize> {
    pub field: Field<T, D>,
    pub system: System<T, D>,
    /// The likeliest amplitude of the kernel.
    pub amplitude: T,
}

#[derive(Debug)]
pub(crate) struct LocalVariances<T: Real, const D: usize> {
    setup: Setup<T, D>,
    rows: Rows<T, D>,
    sizes: Neighbourhood,
    /// All the observations, and then ever thinner samples.
    samples: Vec<(Vec<usize>, Tree<T, D>)>,
    /// The centre of each tile, and the tile of each observation.
    centres: Vec<SVector<T, D>>,
    tiles: Vec<usize>,
}

impl<T: Real, const D: usize> LocalVariances<T, D> {
    pub fn new(setup: &Setup<T, D>, rows: Rows<T, D>, sizes: Neighbourhood) -> Self {
        let with_probes = (!rows.probes.is_empty()).then(|| Vec::from_iter(rows.points()));
        let (points, all) =
            (with_probes.as_ref().unwrap_or(&rows.sites), Vec::from_iter(0..rows.len()));
        let even = in_cells(points, &all, 1);
        let sample = |ring: u32| {
            let step = sizes.thinning.pow(ring);
            let members = Vec::from_iter(even.iter().copied().skip(step / 2).step_by(step));
            let tree = Tree::new(&Vec::from_iter(members.iter().map(|&i| points[i])));
            (members, tree.with_periods(&setup.operator.setting().periods()))
        };
        let (mut centres, mut tiles) = (Vec::new(), vec![0; rows.len()]);
        for tile in in_cells(points, &all, sizes.tile).chunks(sizes.tile) {
            tile.iter().for_each(|&i| tiles[i] = centres.len());
            centres.push(Bounds::of(tile.iter().map(|&i| points[i])).centre());
        }
        drop(all);
        let samples = (0..=sizes.rings).map(sample).collect();
        Self { setup: setup.clone(), rows, sizes, samples, centres, tiles }
    }

    /// What `find` gives for each target, from the system around its place. It is asked for some targets
    /// at a time, by their numbers.
    pub fn map<V: Copy + Send>(
        &self,
        targets: &[SVector<T, D>],
        find: Finder<'_, T, D, V>,
    ) -> Result<Vec<V>> {
        self.by_tile(targets, &|centre, some| {
            let system = self.system(&self.around(centre))?;
            Ok(some
                .chunks(PANEL)
                .map(|panel| find(&system, panel))
                .collect::<Result<Vec<_>>>()?
                .concat())
        })
    }

    /// What `find` gives for each target. It is asked once for each tile, with its centre and the numbers of its targets.
    pub fn by_tile<V: Copy + Send>(
        &self,
        targets: &[SVector<T, D>],
        find: TileFinder<'_, T, D, V>,
    ) -> Result<Vec<V>> {
        let (all, tree) = &self.samples[0];
        let tiles = parallel::map(targets.len(), PANEL, |t| {
            self.tiles[all[tree.nearest(&targets[t], 1)[0]]]
        });
        let order = ranking::by_key(tiles.iter().map(|&tile| tile as u64).collect());
        let groups = Vec::from_iter(order.chunk_by(|&a, &b| tiles[a] == tiles[b]));
        let found =
            parallel::map(groups.len(), 1, |n| find(&self.centres[tiles[groups[n][0]]], groups[n]));
        let found = found.into_iter().collect::<Result<Vec<_>>>()?.concat();
        let mut placed = found.clone();
        order.iter().zip(found).for_each(|(&t, own)| placed[t] = own);
        Ok(placed)
    }

    /// The fit of the data without noise that stand for all of them at this place.
    pub fn fit(&self, centre: &SVector<T, D>) -> Result<LocalFit<T, D>> {
        let rows = Rows { noise: Vec::new(), ..self.around(centre) };
        let system = self.system(&rows)?;
        let solution = system.solve(&rows);
        let amplitude = solution.norm() / int::<T>(D * rows.len()).sqrt();
        Ok(LocalFit { field: Field::Levels(vec![system.expansion(&solution)]), system, amplitude })
    }

    /// The observations that stand for all of them at this place.
    #[inline(never)]
    pub fn around(&self, centre: &SVector<T, D>) -> Rows<T, D> {
        let Neighbourhood { nearest, ring: in_ring, thinning, .. } = self.sizes;
        // The sites of a thin sample share no noise, though those that they stand for do.
        let redundancy = self.rows.overlap.map_or(1.0, |overlap| overlap.redundancy());
        let independent = |count: usize| T::from((count as f64 / redundancy).max(1.0));
        let (mut members, mut radius) = (Vec::new(), -T::one());
        let periods = self.setup.operator.setting().periods();
        let away =
            |i: usize| norm((self.rows.point(i) - centre).zip_map(&periods, wrapped).as_slice());
        for (ring, (sample, tree)) in (0..).zip(&self.samples).filter(|ring| !ring.1.0.is_empty()) {
            let nearest = tree.nearest(centre, if ring == 0 { nearest } else { in_ring });
            let new = nearest.into_iter().map(|at| sample[at]).filter(|&i| away(i) > radius);
            members.extend(new.map(|i| (i, thinning.pow(ring))));
            radius = members.last().map_or(radius, |last| away(last.0));
        }
        members.sort_unstable();
        let mut rows = self.rows.select(&Vec::from_iter(members.iter().map(|member| member.0)));
        let (sites, probes) = members.split_at(rows.sites.len());
        rows.noise =
            sites.iter().map(|&(i, count)| self.rows.site_noise(i) / independent(count)).collect();
        rows.probes
            .iter_mut()
            .zip(probes)
            .for_each(|(probe, &(_, count))| probe.noise /= independent(count));
        rows
    }

    pub fn system(&self, rows: &Rows<T, D>) -> Result<System<T, D>> {
        System::new(&self.setup, rows, Storage::Dense)
    }
}
