//! The data in blocks that are taken to be independent, and in folds that are held out in turn.

use std::sync::Arc;

use crate::data::{Rows, leaders};
use crate::linalg::scramble;
use crate::nodes::{in_cells, take_neighbourhood};
use crate::ranking;
use crate::select::subsets::THINNING;

/// The most sites in a block. Few then lie at its rim, and its inverse takes a millisecond or two.
const SITES: usize = 128;
/// Larger sets are sampled by so many tiles, which bounds the cost.
const MOST_TILES: usize = 8;
/// The most that a thinned sample counts. Its data are in the tiles too, and would else count twice.
const THIN_WEIGHT: f64 = 0.3;
/// With so many folds, two thirds of the data predict the rest.
pub(super) const FOLDS: usize = 3;

/// What is known of a datum in a block.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    /// Its index among all the data.
    pub index: usize,
    /// The index of the datum that stands for its cluster.
    pub cluster: usize,
    pub fold: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Block<const D: usize> {
    pub rows: Arc<Rows<f64, D>>,
    pub members: Vec<Member>,
    pub weight: f64,
}

impl<const D: usize> Block<D> {
    pub fn keeping(&self, keeps: &dyn Fn(&Member) -> bool) -> Self {
        let kept = Vec::from_iter((0..self.members.len()).filter(|&i| keeps(&self.members[i])));
        let members = kept.iter().map(|&i| self.members[i]).collect();
        Self { rows: Arc::new(self.rows.select(&kept)), members, weight: self.weight }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Tiling<const D: usize> {
    /// Neighbourhoods that do not overlap.
    pub tiles: Vec<Block<D>>,
    /// Ever thinner samples, which show the large scales.
    pub thinned: Vec<Block<D>>,
}

impl<const D: usize> Tiling<D> {
    /// The tiles hold all the data if they are few, or if `is_thorough`. Data within `radius` of each
    /// other mostly share their fold.
    pub fn new(rows: &Rows<f64, D>, radius: f64, is_thorough: bool) -> Self {
        let (points, count) = (Vec::from_iter(rows.points()), rows.len());
        let most = SITES * D * count / (D * rows.sites.len() + rows.probes.len());
        let mut sample = ranking::by_key((0..count).map(scramble).collect());
        let pool = |sample: &[usize]| Vec::from_iter(sample.iter().map(|&i| (points[i], i)));
        let tiles: Vec<Vec<usize>> = if is_thorough || count <= MOST_TILES * most {
            let size = count.div_ceil(count.div_ceil(most));
            in_cells(&points, &sample, size).chunks(size).map(<[_]>::to_vec).collect()
        } else {
            let mut rest = pool(&sample);
            (0..MOST_TILES).map(|_| take_neighbourhood(&mut rest, most)).collect()
        };

        let mut members = Vec::from_iter((0..count).map(|index| Member {
            index,
            cluster: index,
            fold: index % FOLDS,
        }));
        for tile in &tiles {
            // Clusters take their turns in an order that spreads each fold evenly.
            let order = in_cells(&points, tile, 1);
            let firsts = leaders(&Vec::from_iter(order.iter().map(|&i| points[i])), radius);
            let mut turns = (0..FOLDS).cycle();
            for (&index, first) in order.iter().zip(firsts) {
                let cluster = order[first];
                let fold = if cluster == index {
                    turns.next().unwrap_or(0)
                } else {
                    members[cluster].fold
                };
                members[index] = Member { index, cluster, fold };
            }
        }
        let block = |mut indices: Vec<usize>, weight: f64| {
            indices.sort_unstable();
            let members = indices.iter().map(|&i| members[i]).collect();
            Block { rows: Arc::new(rows.select(&indices)), members, weight }
        };
        let mut thinned = Vec::new();
        while sample.len() > most {
            sample
                .truncate(Some(sample.len() / THINNING).filter(|&n| n >= 2 * most).unwrap_or(most));
            let share = (tiles.len() * sample.len()) as f64 / count as f64;
            thinned
                .push(block(take_neighbourhood(&mut pool(&sample), most), share.min(THIN_WEIGHT)));
        }
        Self { tiles: tiles.into_iter().map(|tile| block(tile, 1.0)).collect(), thinned }
    }

    pub fn all(&self) -> Vec<&Block<D>> {
        self.tiles.iter().chain(&self.thinned).collect()
    }

    /// The number of data in the tiles.
    pub fn len(&self) -> usize {
        self.tiles.iter().map(|tile| tile.members.len()).sum()
    }

    /// The blocks without the data at these indices, which are in order.
    pub fn without(&self, indices: &[usize]) -> Self {
        self.keeping(&|member| indices.binary_search(&member.index).is_err())
    }

    /// The blocks with only some of their members. One that has none left is dropped.
    pub fn keeping(&self, keeps: &dyn Fn(&Member) -> bool) -> Self {
        let [tiles, thinned] = [&self.tiles, &self.thinned].map(|blocks| {
            let kept = blocks.iter().map(|block| block.keeping(keeps));
            kept.filter(|block| !block.members.is_empty()).collect()
        });
        Self { tiles, thinned }
    }
}
