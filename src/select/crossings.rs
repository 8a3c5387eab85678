//! Predictions across the distances that lie between targets and the data.
//!
//! The likelihood counts each datum alike, and so is swayed by where they are dense. The targets are elsewhere.

use super::block::Block;
use super::likelihood::predict;
use super::process::Process;
use super::survey::Survey;
use crate::linalg::scramble;
use crate::nodes::PointFamily;
use crate::parallel;

/// So many predictions show a factor of two between the squared errors of two models.
const COUNT: usize = 64;
/// A target lies between a point of the coarsest sample and one of so many around that, which reach across a gap.
const REACH: usize = 16;
/// The data that each sample of the hierarchy gives to a prediction. About half of them are in the next too.
const NEAREST: usize = 28;
/// The first data of the coarsest sample lie all over the domain. So many fix the trend as the whole fit does.
const WIDESPREAD: usize = 32;

/// For each of some targets that fill the data's hull: the nearest datum, without all that is closer to it than the target.
#[derive(Clone)]
pub(super) struct Crossings<const D: usize>(Vec<Block<D>>);

impl<const D: usize> Crossings<D> {
    pub fn new(survey: &Survey<D>) -> Self {
        let hierarchy = survey.geometry.hierarchy();
        let (points, coarsest) = (&hierarchy.points, hierarchy.group(hierarchy.len() - 1).0);
        let sound =
            |lists: Vec<Vec<usize>>| lists.into_iter().flatten().filter(|&i| !survey.is_outlier[i]);
        let crossing = |n: usize| {
            let start = points[coarsest[n * coarsest.len() / COUNT]];
            let around = hierarchy.nearest(&start, REACH).pop()?;
            let other = points[*around.get(1 + scramble(n) as usize % (REACH - 1))?];
            let target = start.lerp(&other, (scramble(!n) % 1024) as f64 / 1024.0);
            let datum = sound(hierarchy.nearest(&target, REACH)).next()?;
            let (x, way) = (points[datum], target - points[datum]);
            let mut members = Vec::from_iter(sound(hierarchy.nearest(&x, NEAREST)));
            members.extend(coarsest.iter().take(WIDESPREAD).filter(|&&i| !survey.is_outlier[i]));
            members.retain(|&i| {
                // A whole line or plane of data goes, as the target lies off it.
                let u = points[i] - x;
                u.norm() > way.norm() && u.dot(&way).abs() > 0.5 * way.norm_squared()
            });
            members.sort_unstable();
            members.dedup();
            // A model whose trend took the datum would make no prediction, and so would seem to make no error.
            (members.len() > D + 1).then_some(())?;
            members.push(datum);
            Some(Block::new(&survey.rows, PointFamily { members, own: 1 }))
        };
        Self(parallel::map(COUNT, 1, crossing).into_iter().flatten().collect())
    }

    /// The squared errors of a model's predictions, which include the noise. `None` if it cannot make them all.
    pub fn errors(&self, process: &Process<D>) -> Option<Vec<f64>> {
        Some(predict(process, &self.0)?.iter().map(|own| own.error * own.error).collect())
    }
}

/// Whether the `first` errors are plainly the larger: in their sum, and not only through a few of them.
pub(super) fn is_worse(first: &[f64], second: &[f64]) -> bool {
    /// Models that are equally good seldom differ by this factor in the squares.
    const PLAIN: f64 = 1.5;
    let mean = |all: &[f64], power: f64| {
        (all.iter().map(|x| x.powf(power)).sum::<f64>() / all.len() as f64).powf(1.0 / power)
    };
    [1.0, 0.5].into_iter().all(|power| mean(first, power) > PLAIN * mean(second, power))
}
