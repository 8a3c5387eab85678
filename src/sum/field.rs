//! The function that a solver returns, and its evaluation at many points.

use std::sync::Arc;

use nalgebra::SVector;

use super::expansion::Expansion;
use super::fast::Gridded;
use super::patches::Patches;
use super::sources::Strengths;
use super::splines::Potentials;
use super::trend::Polynomial;
use crate::error::Result;
use crate::kernel::{Jet, MatrixKernel, Needs, Pairs};
use crate::memory::reserve_rows;
use crate::nodes::along_curve;
use crate::parallel;
use crate::scalar::{Real, Tools};

#[derive(Clone, Debug)]
pub(crate) enum Field<T: Real, const D: usize> {
    /// A sum of expansions; a direct solver gives one.
    Levels(Vec<Expansion<T, D>>),
    Patches(Patches<T, D>),
    Gridded(Box<Gridded<T, D>>),
    /// They serve only their box.
    Splines(Arc<Potentials<D>>),
    Sources(Box<Strengths<T, D>>),
}

impl<T: Real, const D: usize> Field<T, D> {
    pub fn jets(
        &self,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
    ) -> Result<Vec<Jet<T, D>>> {
        match self {
            Self::Levels(levels) => {
                let mut jets = vec![Jet::zero(); targets.len()];
                levels
                    .iter()
                    .try_for_each(|level| level.add_to(pairs, targets, needs, &mut jets))?;
                Ok(jets)
            }
            Self::Gridded(gridded) => gridded.jets(pairs, targets, needs),
            Self::Patches(patches) => patches.jets(pairs, targets, needs),
            Self::Sources(sources) => Ok(sources.jets(targets, needs)),
            Self::Splines(splines) => Ok(splines.jets(targets, needs)),
        }
    }

    /// Sets the trend of a field that is one expansion.
    pub fn set_trend(&mut self, trend: Option<Polynomial<T, D>>) {
        match self {
            Self::Levels(levels) => levels[0].trend = trend,
            Self::Gridded(gridded) => gridded.whole.trend = trend,
            Self::Patches(_) | Self::Splines(_) | Self::Sources(_) => {}
        }
    }

    /// An order in which neighbours share their centres, which then stay in the cache. There is none if every point needs
    /// all the centres.
    fn order(&self, points: &[SVector<T, D>]) -> Option<Vec<usize>> {
        match self {
            Self::Levels(levels)
                if levels.iter().all(|own| own.operator.support_radius().is_none()) =>
            {
                None
            }
            Self::Sources(_) => None,
            Self::Gridded(gridded) => Some(gridded.order(points)),
            _ => Some(along_curve(points)),
        }
    }

    /// What `keep` takes from the jet at each point, on all threads.
    pub fn map<V: Copy + Send + Sync>(
        &self,
        points: &[SVector<T, D>],
        needs: Needs,
        keep: impl Fn(Jet<T, D>) -> V + Sync,
    ) -> Result<Vec<V>> {
        // The results in batches and in one list, and the order of the points.
        reserve_rows(points.len(), 2 * size_of::<V>() + size_of::<usize>())?;
        let batch = if T::FITS_F64 { 128 } else { 4 };
        let order = (points.len() > batch).then(|| self.order(points)).flatten();
        let wide = if let Self::Gridded(own) = self { own.widened(points) } else { None };
        let wide = wide.map(|own| Self::Gridded(Box::new(own)));
        let this = wide.as_ref().unwrap_or(self);
        let index = |n: usize| order.as_ref().map_or(n, |order| order[n]);
        let batches =
            parallel::map_with(points.len().div_ceil(batch), 1, Pairs::new, |pairs, n| {
                let range = n * batch..points.len().min((n + 1) * batch);
                let jets =
                    this.jets(pairs, &Vec::from_iter(range.map(|n| points[index(n)])), needs)?;
                Ok(Vec::from_iter(jets.into_iter().map(&keep)))
            });
        let mut results = vec![keep(Jet::zero()); points.len()];
        for (first, kept) in (0..).step_by(batch).zip(batches) {
            let kept: Result<Vec<V>> = kept;
            (first..).zip(kept?).for_each(|(n, value)| results[index(n)] = value);
        }
        Ok(results)
    }

    #[inline(never)]
    pub fn values(&self, points: &[SVector<T, D>]) -> Result<Vec<SVector<T, D>>> {
        self.map(points, Needs::default(), |jet| jet.value())
    }
}
