//! Where the data are livelier or noisier than a model expects.
//!
//! Each datum gives the ratio of what a probe sees in the residuals to what the model expects it to
//! see. That is the score test for more variance at that place, and the ratios are smoothed onto a grid.

use nalgebra::{SMatrix, SVector};

use super::conditional::Conditional;
use super::model::Envelope;
use super::process::Process;
use super::survey::Survey;
use crate::kernel::{Amplitude, Operator};
use crate::linalg::{Matrix, dot, sub_product};
use crate::nodes::{Bounds, Tree};
use crate::parallel;

/// A grid is made coarser until it has no more nodes than this, so that a saved model stays small.
const MOST_NODES: f64 = 65_536.0;
/// Each node starts with this much of a datum whose ratio is 1, so that no ratio is taken for zero.
const PRIOR: f64 = 0.5;
/// A node whose data weigh less than this, which is too little for a variance, borrows the rest from so many of the nearest.
const LEAST_WEIGHT: f64 = 4.0;
const BORROWED: usize = 16;

/// Each datum with its ratio, where the process has this `variance`. Without a `probe`, it is the noise that is tested.
pub(super) fn ratios<const D: usize>(
    survey: &Survey<D>,
    (process, variance): (&Process<D>, f64),
    probe: Option<Operator<f64, D>>,
) -> Vec<(SVector<f64, D>, f64)> {
    let probe = probe.map(|probe| Process { terms: vec![probe], ..process.clone() });
    let of_tile = |n: usize| {
        let tile = Some(survey.tile(n, false)).filter(|tile| tile.own > 0)?;
        let law = Conditional::new(process, &tile)?;
        let (q, order) = (law.precision(), law.values.len());
        let c = Vec::from_iter((0..order).map(|j| dot(q.col(j), &law.values)));
        let seen = match &probe {
            Some(probe) => probe.matrix(0, &tile.rows)?.mirrored(),
            None => Matrix::zeros(order, order).shifted(1.0),
        };
        let own = Vec::from_iter(tile.owned().iter().flat_map(|&i| law.layout.span(i)));
        let seen = Matrix::from_fn(order, own.len(), |i, j| seen[(i, own[j])]);
        let mut negated = Matrix::zeros(order, own.len());
        sub_product(negated.view_mut(), q.view(), seen.view());
        let mut columns = 0..own.len();
        let ratio = |&i: &usize| {
            let (mut square, mut expected) = (0.0, 0.0);
            for j in columns.by_ref().take(law.layout.span(i).len()) {
                square += dot(seen.col(j), &c).powi(2);
                expected -= dot(seen.col(j), negated.col(j));
            }
            (*tile.rows.point(i), square / (expected * variance))
        };
        Some(Vec::from_iter(tile.owned().iter().map(ratio)))
    };
    let all = parallel::map(survey.geometry.tiles(), 1, of_tile).into_iter().flatten().flatten();
    all.filter(|own| (0.0..f64::MAX).contains(&own.1)).collect()
}

/// An envelope that is 1 everywhere, with cells of about this size, over the data in the coordinates `matrix × x`.
pub(super) fn level<const D: usize>(
    survey: &Survey<D>,
    matrix: &SMatrix<f64, D, D>,
    cell: f64,
) -> Option<Envelope<D>> {
    let bounds = Bounds::of(survey.rows.points().map(|x| matrix * x));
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
        // Else the envelope would return to 1 in every gap, however quiet the data around that are.
        let (tree, Amplitude { corner, spacing, shape, .. }) =
            (Tree::new(&Vec::from_iter(ratios.iter().map(|own| matrix * own.0))), &self.shape);
        for (node, [sum, count]) in
            sums.iter_mut().enumerate().filter(|own| own.1[1] < LEAST_WEIGHT)
        {
            let steps = |axis: usize| node / shape[..axis].iter().product::<usize>() % shape[axis];
            let near = tree.nearest(
                &SVector::from_fn(|axis, _| corner[axis] + spacing * steps(axis) as f64),
                BORROWED,
            );
            let share = (LEAST_WEIGHT - *count) / BORROWED as f64;
            near.into_iter()
                .for_each(|i| (*sum, *count) = (*sum + share * ratios[i].1, *count + share));
        }
        let raised = |(old, [sum, count]): (&f64, [f64; 2])| {
            self.power * old + 0.5 * exponent * (sum / count).ln()
        };
        self.shape.logarithms = self.shape.logarithms.iter().zip(sums).map(raised).collect();
        self.power = 1.0;
    }
}
