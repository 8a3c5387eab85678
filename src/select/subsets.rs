//! Small subsets of the data that stand in for the whole.
//!
//! Neighbourhoods show the noise and the fine structure, and neighbourhoods in ever thinner samples
//! show the large scales. Only distances and the order of the rows decide what goes into them.

use nalgebra::{SMatrix, SVector};

use crate::data::{Clusters, Rows, leaders};
use crate::kernel::Sphere;
use crate::linalg::scramble;
use crate::nodes::take_neighbourhood;
use crate::ranking;

/// The unknowns in a subset. Its factorisation then costs about as much as its assembly.
const ORDER: usize = 320;
/// The most unknowns with which the last steps of a search take the data whole.
const WHOLE_ORDER: usize = 1400;
/// Beyond that, a subset has this many sites, since time counts there and the subsets never cover the data.
const SAMPLED_SITES: usize = 112;
/// The most subsets at full density.
const FINE_SUBSETS: usize = 8;
/// Each sample keeps one in so many points of the one before.
pub(super) const THINNING: usize = 8;

/// The spacing that is assumed of a few sites, so that the search has a range of widths.
const WIDEST_SPACING: f64 = 0.25;

pub(super) struct Subset<const D: usize> {
    pub rows: Rows<f64, D>,
    /// Each sample counts by its size, as it would in the likelihood of all the data. Were they to
    /// count alike, the large scales would choose a kernel that is too rough for the small ones.
    pub weight: f64,
}

/// Subsets whose positions and values are of about unit size.
pub(super) struct Subsets<const D: usize> {
    pub sets: Vec<Subset<D>>,
    /// All the data, if they are few.
    pub whole: Option<Subset<D>>,
    /// Neighbouring wall conditions, which must stay solvable.
    pub walls: Option<Rows<f64, D>>,
    /// About the distance between sites where they are densest.
    pub spacing: f64,
}

impl<const D: usize> Subsets<D> {
    /// `rows` are in their frame. Of twins only one is taken, since copies would hide the noise.
    pub fn new(rows: &Rows<f64, D>) -> Self {
        let leaders = leaders(&rows.sites, Clusters::of(&rows.sites).twins);
        let single = (0..rows.len()).filter(|&i| leaders.get(i).is_none_or(|&first| first == i));
        let rows = &rows.select(&Vec::from_iter(single));
        let (count, points) = (rows.data_len(), Vec::from_iter(rows.points()));
        let extract = |mut indices: Vec<usize>| {
            indices.sort_unstable();
            rows.select(&indices)
        };

        let unknowns = (D - 1) * rows.sites.len() + count;
        let order = if unknowns <= WHOLE_ORDER { ORDER } else { D * SAMPLED_SITES };
        // Data that are hardly more than one subset stay whole.
        let size = if 2 * unknowns <= 3 * order { count } else { order * count / unknowns };
        let mut sample = ranking::by_key((0..count).map(scramble).collect());
        let mut sets = Vec::new();
        let fine = FINE_SUBSETS.min((count + size / 2) / size).max(1);
        loop {
            let mut rest: Vec<_> = sample.iter().map(|&i| (points[i], i)).collect();
            let share = (fine * sample.len()) as f64 / count as f64;
            let number = share.round().max(1.0);
            for _ in 0..number as usize {
                let rows = extract(take_neighbourhood(&mut rest, size));
                sets.push(Subset { rows, weight: share / number });
            }
            if sample.len() <= size {
                break;
            }
            let next = sample.len() / THINNING;
            sample.truncate(if next < 2 * size { size } else { next });
        }

        let mut walls: Vec<_> = (count..rows.len()).map(|i| (points[i], i)).collect();
        let walls = (!walls.is_empty()).then(|| extract(take_neighbourhood(&mut walls, ORDER)));
        let spacing =
            sets.iter().filter_map(|set| spacing(&set.rows)).fold(WIDEST_SPACING, f64::min);
        let whole = (unknowns <= WHOLE_ORDER)
            .then(|| Subset { rows: extract((0..count).collect()), weight: 1.0 });
        Self { sets, whole, walls, spacing }
    }

    /// The sets with their vectors multiplied by `turn`, which permutes and negates components. On a
    /// sphere those are east and north.
    pub fn turned(&self, turn: &SMatrix<f64, D, D>, sphere: Option<Sphere<f64, D>>) -> Self {
        let at = |x: &SVector<f64, D>| {
            sphere
                .map(|sphere| sphere.frame(x))
                .map_or(*turn, |axes| axes * turn * axes.transpose())
        };
        let turned = |Subset { rows, weight }: &Subset<D>| {
            let mut rows = rows.clone();
            rows.values.iter_mut().zip(&rows.sites).for_each(|(value, x)| *value = at(x) * *value);
            rows.noise.iter_mut().for_each(|noise| *noise = turn.abs() * *noise);
            rows.probes
                .iter_mut()
                .for_each(|probe| probe.direction = at(&probe.point) * probe.direction);
            Subset { rows, weight: *weight }
        };
        Self { sets: self.sets.iter().map(turned).collect(), whole: None, walls: None, ..*self }
    }

    pub fn unknowns(&self) -> usize {
        self.sets.iter().map(|set| D * set.rows.sites.len() + set.rows.probes.len()).sum()
    }
}

/// The median distance from a point to the nearest other one.
pub(super) fn spacing<const D: usize>(set: &Rows<f64, D>) -> Option<f64> {
    let to_nearest = |x: SVector<f64, D>| {
        set.points().map(|y| (x - y).norm_squared()).filter(|&r| r > 0.0).reduce(f64::min)
    };
    ranking::quartile(&set.points().filter_map(to_nearest).collect::<Vec<_>>(), 2).map(f64::sqrt)
}
