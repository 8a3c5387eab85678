//! Translates of one kernel, plus a trend.

use nalgebra::SVector;

use super::Polynomial;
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
    pub fn jet(&self, pairs: &mut Pairs<T, D>, x: &SVector<T, D>, needs: Needs) -> Jet<T, D> {
        let mut jet = self.trend.as_ref().map_or_else(Jet::zero, |trend| trend.jet(x));
        for group in &self.groups {
            jet += group.sum(&self.operator, pairs, x, needs);
        }
        jet
    }
}
