//! Outliers: data whose prediction error is far larger than the model expects, and than that of their neighbours.

use super::model::{SearchSpace, TrialModel};
use super::posterior::{PredictionError, TilePosterior};
use super::tiling::{Block, Tiling};
use crate::data::Rows;
use crate::scalar::Tools;
use crate::{parallel, ranking};

/// The neighbours with which a datum is compared.
const NEIGHBOURS: usize = 10;
/// So many of those neighbours may be outliers too. If more are predicted badly, the cause is taken to be a
/// feature of the flow, such as a thin layer.
const OUTLYING_NEIGHBOURS: usize = 2;
/// The next largest score among them is typically this many times the mean, for Gaussian data.
const NEXT_LARGEST: f64 = 1.4;
/// The flow itself may have this many times the usual variance in one spot, such as the core of a jet.
const ROUGHEST: f64 = 16.0;
/// An error whose square exceeds even `ROUGHEST` by this factor marks an outlier, whatever its neighbours show.
const ROUGHER: f64 = 4.0;
/// At most one datum in so many is left out of a tile, which keeps the others in the majority.
const RAREST: usize = 4;

/// A datum whose prediction error is far larger than the model expects.
#[derive(Clone, Copy, Debug)]
pub(super) struct Suspect {
    pub index: usize,
    pub residual: PredictionError,
    pub suspicion: Suspicion,
}

/// How surely a datum is an outlier.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Suspicion {
    /// A rough spot of the flow could explain it.
    Weak,
    /// Only its rough neighbours speak for it. That is not enough where outliers are common.
    Strong,
    Certain,
}

/// The suspects in the tiles, in order. They are among `total` data.
pub(super) fn suspects<const D: usize>(
    space: SearchSpace<'_, D>,
    model: &TrialModel<D>,
    blocks: &Tiling<D>,
    total: usize,
) -> Vec<Suspect> {
    let Some(operators) = model.operators(space) else { return Vec::new() };
    let search = |n: usize| {
        let tile = &blocks.tiles[n];
        let posterior = TilePosterior::new(space, (model, &operators), &tile.rows);
        posterior.and_then(|posterior| in_tile(posterior, tile, total)).unwrap_or_default()
    };
    let mut suspects = parallel::map(blocks.tiles.len(), 1, search).concat();
    suspects.sort_unstable_by_key(|suspect| suspect.index);
    suspects
}

/// Those against which there is at least this evidence.
pub(super) fn find<const D: usize>(
    space: SearchSpace<'_, D>,
    model: &TrialModel<D>,
    blocks: &Tiling<D>,
    (total, least): (usize, Suspicion),
) -> Vec<(usize, PredictionError)> {
    let outlying = suspects(space, model, blocks, total)
        .into_iter()
        .filter(|suspect| suspect.suspicion >= least);
    outlying.map(|suspect| (suspect.index, suspect.residual)).collect()
}

/// A tile from which data are left out and put back.
struct Inquiry<const D: usize> {
    posterior: TilePosterior<D>,
    is_out: Vec<bool>,
    /// The error with which the data that are left predict each datum.
    residuals: Vec<PredictionError>,
}

impl<const D: usize> Inquiry<D> {
    fn new(posterior: TilePosterior<D>, count: usize) -> Option<Self> {
        let residuals = (0..count).map(|i| posterior.residual(i, false)).collect::<Option<_>>()?;
        Some(Self { posterior, is_out: vec![false; count], residuals })
    }

    /// Leaves a datum out, or puts it back.
    fn toggle(&mut self, i: usize) -> Option<()> {
        self.posterior.sweep(i, self.is_out[i]);
        self.is_out[i] ^= true;
        for (j, residual) in self.residuals.iter_mut().enumerate() {
            *residual = self.posterior.residual(j, self.is_out[j])?;
        }
        Some(())
    }

    fn score(&self, i: usize) -> f64 {
        self.residuals[i].score / self.residuals[i].numbers
    }

    /// The data that are out, or those that are in, from the lowest score up.
    fn ranked(&self, are_out: bool) -> Vec<usize> {
        let mut all =
            ranking::sorted(self.residuals.len(), &|a, b| self.score(a).total_cmp(&self.score(b)));
        all.retain(|&i| self.is_out[i] == are_out);
        all
    }

    /// The usual score among the neighbours of a datum, of which a few may be outliers.
    fn level_around(&self, rows: &Rows<f64, D>, i: usize) -> f64 {
        let away = |j: usize| (rows.point(j) - rows.point(i)).norm_squared();
        let near = ranking::sorted(rows.len(), &|a, b| away(a).total_cmp(&away(b)));
        let near = near.into_iter().filter(|&j| j != i).take(NEIGHBOURS);
        let mut scores = Vec::from_iter(near.map(|j| self.score(j)));
        scores.sort_unstable_by(|a, b| b.total_cmp(a));
        scores.get(OUTLYING_NEIGHBOURS).map_or(f64::INFINITY, |score| score / NEXT_LARGEST)
    }
}

fn in_tile<const D: usize>(
    posterior: TilePosterior<D>,
    Block { rows, members, .. }: &Block<D>,
    total: usize,
) -> Option<Vec<Suspect>> {
    // Gaussian data pass this with odds of about 100 to 1; the tail is heavier for one component.
    let tail = |residual: &PredictionError| {
        (100.0 * total as f64).ln() * if residual.numbers > 1.0 { 1.0 } else { 2.0 }
    };
    let mut tile = Inquiry::new(posterior, rows.len())?;

    // An outlier makes its neighbours look bad too. So the worst is left out, and all are judged again.
    let typical = loop {
        let inside = tile.ranked(false);
        // The lower nine tenths of a χ² with two degrees of freedom have ¾ of its mean.
        let (bulk, worst) = (&inside[..inside.len() * 9 / 10], *inside.last()?);
        let typical = bulk.iter().map(|&i| tile.score(i)).sum::<f64>() / (0.75 * bulk.len() as f64);
        let has_room = RAREST * (rows.len() - inside.len()) < rows.len();
        if !(has_room && tile.score(worst) > tail(&tile.residuals[worst]) * typical) {
            break typical;
        }
        tile.toggle(worst)?;
    };

    // That has also eaten into the features of the flow. They are put back from their rims inwards.
    let limit = |tile: &Inquiry<D>, i: usize| {
        tail(&tile.residuals[i]) * typical.max(tile.level_around(rows, i))
    };
    let fits = |tile: &Inquiry<D>, i: usize| {
        tile.score(i) <= limit(tile, i) || tile.residuals[i].square <= f64::epsilon_root(2)
    };
    while let Some(i) = tile.ranked(true).into_iter().find(|&i| fits(&tile, i)) {
        tile.toggle(i)?;
    }
    let suspect = |i: usize| {
        let (residual, doubted) = (tile.residuals[i], tile.posterior.doubted(i, ROUGHEST)?);
        let suspicion = match doubted / residual.numbers {
            score if score > limit(&tile, i) => Suspicion::Certain,
            score if score > ROUGHER * tail(&residual) * typical => Suspicion::Strong,
            _ => Suspicion::Weak,
        };
        Some(Suspect { index: members[i].index, residual, suspicion })
    };
    tile.ranked(true).into_iter().map(suspect).collect()
}
