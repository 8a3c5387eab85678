//! Where the data are livelier or noisier than a model expects.
//!
//! Each datum gives the ratio of what a probe sees in the residuals to what the model expects it to
//! see. That is the score test for more variance at that place, and the ratios are smoothed onto a grid.

use nalgebra::{SMatrix, SVector};

use super::model::{Envelope, SearchSpace, TrialModel};
use super::posterior::{TilePosterior, covariances};
use super::tiling::{Block, Tiling};
use crate::kernel::{Amplitude, Operator};
use crate::linalg::{Matrix, dot, sub_product};
use crate::nodes::Bounds;
use crate::parallel;
use crate::solve::Evidence;

/// A grid is made coarser until it has no more nodes than this, so that a saved model stays small.
const MOST_NODES: f64 = 65_536.0;
/// Each node starts with this much of a datum whose ratio is 1, and so stays there where data are few.
const PRIOR: f64 = 0.5;

/// Each datum of the tiles, with its ratio. Without a `probe`, it is the noise that is tested.
pub(super) fn ratios<const D: usize>(
    space: SearchSpace<'_, D>,
    model: &TrialModel<D>,
    blocks: &Tiling<D>,
    probe: Option<&Operator<f64, D>>,
) -> Option<Vec<(SVector<f64, D>, f64)>> {
    let operators = model.operators(space)?;
    let of_tile = |Block { rows, .. }: &Block<D>| {
        let posterior = TilePosterior::new(space, (model, &operators), rows)?;
        let TilePosterior { q, c, .. } = &posterior;
        let (seen, expected): (Vec<_>, Vec<_>) = match probe {
            None => c.iter().enumerate().map(|(j, &c)| (c, q[(j, j)])).unzip(),
            Some(probe) => {
                let probe = covariances(probe, rows)?.mirrored();
                let mut negated = Matrix::zeros(c.len(), c.len());
                sub_product(negated.view_mut(), q.view(), probe.view());
                (0..c.len())
                    .map(|j| (dot(probe.col(j), c), -dot(probe.col(j), negated.col(j))))
                    .unzip()
            }
        };
        let ratio = |i: usize| {
            let (seen, expected) = (&seen[posterior.span(i)], &expected[posterior.span(i)]);
            (*rows.point(i), dot(seen, seen) / expected.iter().sum::<f64>())
        };
        let ratios = (0..rows.len()).map(ratio).filter(|own| (0.0..f64::MAX).contains(&own.1));
        Some((Vec::from_iter(ratios), posterior.evidence))
    };
    let all = parallel::map(blocks.tiles.len(), 1, |n| of_tile(&blocks.tiles[n]));
    let (ratios, evidence): (Vec<_>, Vec<_>) = all.into_iter().collect::<Option<_>>()?;
    let Evidence { energy, freedom, .. } = evidence.into_iter().reduce(Evidence::and)?;
    Some(ratios.into_iter().flatten().map(|(x, ratio)| (x, ratio * freedom / energy)).collect())
}

/// An envelope that is 1 everywhere, with cells of about this size, over the data in the coordinates `matrix × x`.
pub(super) fn level<const D: usize>(
    blocks: &Tiling<D>,
    matrix: &SMatrix<f64, D, D>,
    cell: f64,
) -> Option<Envelope<D>> {
    let points = blocks.tiles.iter().flat_map(|tile| tile.rows.points());
    let bounds = Bounds::of(points.map(|x| matrix * x));
    let counts = |cell: f64| (bounds.high - bounds.low).map(|side| (side / cell).ceil() + 3.0);
    let mut cells = std::iter::successors(Some(cell), |x| Some(1.25 * x).filter(|x| x.is_normal()));
    let cell = cells.find(|&cell| counts(cell).product() <= MOST_NODES)?;
    let (counts, zeros) = (counts(cell), vec![0.0; counts(cell).product() as usize]);
    let corner = bounds.centre() - counts.add_scalar(-1.0) * (0.5 * cell);
    let shape =
        Amplitude::new(corner.into(), cell, counts.map(|n| n as usize).into(), &zeros).ok()?;
    Some(Envelope { shape, power: 1.0 })
}

impl<const D: usize> Envelope<D> {
    /// Multiplies the variance by the local mean of the `ratios`, whose points `matrix` maps to the grid.
    pub fn raise(
        &mut self,
        ratios: &[(SVector<f64, D>, f64)],
        matrix: &SMatrix<f64, D, D>,
        exponent: f64,
    ) {
        let mut sums = vec![[PRIOR; 2]; self.shape.logarithms.len()];
        for (x, ratio) in ratios {
            self.shape.for_nodes(&(matrix * x), |node, weights| {
                let weight: f64 = weights.iter().map(|spline| spline[0]).product();
                sums[node] = [sums[node][0] + weight * ratio, sums[node][1] + weight];
            });
        }
        let raised = |(old, [sum, count]): (&f64, [f64; 2])| {
            self.power * old + 0.5 * exponent * (sum / count).ln()
        };
        self.shape.logarithms = self.shape.logarithms.iter().zip(sums).map(raised).collect();
        self.power = 1.0;
    }
}
