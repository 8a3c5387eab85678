//! The function that a solver returns, and its evaluation at many points.

use nalgebra::SVector;

use super::{Expansion, Patches};
use crate::kernel::{Jet, Needs, Pairs};
use crate::nodes::along_curve;
use crate::parallel;
use crate::scalar::{Real, Tools};

#[derive(Clone, Debug)]
pub(crate) enum Field<T: Real, const D: usize> {
    /// A sum of expansions; a direct solver gives one.
    Levels(Vec<Expansion<T, D>>),
    Patches(Patches<T, D>),
}

impl<T: Real, const D: usize> Field<T, D> {
    fn jet(&self, pairs: &mut Pairs<T, D>, x: &SVector<T, D>, needs: Needs) -> Jet<T, D> {
        match self {
            Self::Levels(levels) => {
                let mut sum = Jet::zero();
                levels.iter().for_each(|level| sum += level.jet(pairs, x, needs));
                sum
            }
            Self::Patches(patches) => patches.jet(pairs, x, needs),
        }
    }

    /// Whether a point needs only the centres near it.
    fn is_local(&self) -> bool {
        match self {
            Self::Levels(levels) => levels.iter().any(|level| level.operator.support().is_some()),
            Self::Patches(_) => true,
        }
    }

    /// What `keep` takes from the jet at each point, on all threads.
    pub fn map<V: Copy + Send + Sync>(
        &self,
        points: &[SVector<T, D>],
        needs: Needs,
        keep: impl Fn(Jet<T, D>) -> V + Sync,
    ) -> Vec<V> {
        let grain = if T::FITS_F64 { 128 } else { 4 };
        // Nearby points share their centres, which then stay in the cache.
        let order = (self.is_local() && points.len() > grain).then(|| along_curve(points));
        let results = parallel::map_with(points.len(), grain, Pairs::new, |pairs, n| {
            keep(self.jet(pairs, &points[order.as_ref().map_or(n, |order| order[n])], needs))
        });
        let Some(order) = order else { return results };
        let mut in_place = results.clone();
        order.into_iter().zip(results).for_each(|(i, result)| in_place[i] = result);
        in_place
    }

    pub fn values(&self, points: &[SVector<T, D>]) -> Vec<SVector<T, D>> {
        self.map(points, Needs::default(), |jet| jet.value())
    }
}
