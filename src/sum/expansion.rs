//! Translates of one kernel, plus a trend.

use nalgebra::SVector;

use super::trend::Polynomial;
use crate::error::Result;
use crate::kernel::{Centres, Jet, Needs, Operator, Pairs};
use crate::scalar::Real;

#[derive(Clone, Debug)]
pub(crate) struct Expansion<T: Real, const D: usize> {
    pub operator: Operator<T, D>,
    /// One group for each part of the kernel that has centres.
    pub groups: Vec<Centres<T, D>>,
    pub trend: Option<Polynomial<T, D>>,
}

impl<T: Real, const D: usize> Expansion<T, D> {
    /// The points of all groups, each with its coefficient.
    pub fn centres(&self) -> impl Iterator<Item = (SVector<T, D>, SVector<T, D>)> {
        self.groups.iter().flat_map(Centres::iter)
    }

    /// Adds the expansion at each target to its jet.
    pub fn add_to(
        &self,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
        jets: &mut [Jet<T, D>],
    ) -> Result<()> {
        if let Some(trend) = &self.trend {
            jets.iter_mut().zip(targets).for_each(|(jet, x)| *jet += trend.jet(x));
        }
        let add = |group: &Centres<T, D>| group.add_to(&self.operator, pairs, targets, needs, jets);
        self.groups.iter().try_for_each(add)
    }
}
