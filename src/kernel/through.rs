//! The loops of a stationary kernel, run through a tangent map.

use nalgebra::{SMatrix, SVector};

use super::summation::Sources;
use super::{AnyKernel, Blocks, Jet, MatrixKernel, StationaryTerm, Summation, TangentMap};
use crate::error::Result;
use crate::linalg::times;
use crate::scalar::Real;

impl<T: Real, const D: usize> StationaryTerm<T, D> {
    /// The coefficient of the stationary kernel, for a centre at `y` with the coefficient `c`.
    pub(crate) fn source(&self, y: &SVector<T, D>, c: &SVector<T, D>) -> SVector<T, D> {
        self.tangent_map.as_ref().map_or(*c, |tangent_map| tangent_map.source(y, c))
    }
}

impl<T: Real, const D: usize> AnyKernel<T, D> {
    /// [`fill`](MatrixKernel::fill) for the sum of this kernel's images under some tangent maps.
    pub(super) fn fill_through(
        &self,
        tangent_maps: &[&dyn TangentMap<T, D>],
        blocks: &mut Blocks<'_, T, D>,
    ) {
        let (rows, columns) = (blocks.rows(), blocks.columns());
        let inner = blocks.table(rows, columns, |blocks| self.fill(blocks));
        let sides = Vec::from_iter(tangent_maps.iter().map(|tangent_map| {
            let left = Vec::from_iter(rows.iter().map(|x| tangent_map.matrix(x).transpose()));
            (left, Vec::from_iter(columns.iter().map(|y| tangent_map.matrix(y))))
        }));
        blocks.set_each(|i, j| {
            let (block, mut sum) = (inner.get(i, j), SMatrix::from_element(T::zero()));
            for (left, right) in &sides {
                sum += times(&times(&left[i], &block), &right[j]);
            }
            sum
        });
    }

    /// [`apply`](MatrixKernel::apply) for this kernel's image under a tangent map.
    pub(super) fn apply_through(
        &self,
        tangent_map: &dyn TangentMap<T, D>,
        sum: &mut Summation<'_, T, D>,
    ) -> Result<()> {
        let coefficients = Vec::from_iter(sum.centres().map(|(y, c)| tangent_map.source(&y, &c)));
        let sources: Sources<T, D> = sum.sources.with_coefficients(&coefficients);
        let (targets, mut jets) = (sum.targets(), vec![Jet::zero(); sum.targets().len()]);
        self.sum(&sources, sum.pairs, targets, tangent_map.needs(sum.needs), &mut jets)?;
        for (i, (x, inner)) in targets.iter().zip(&jets).enumerate() {
            sum.add_jet(i, &tangent_map.look(x, inner));
        }
        Ok(())
    }
}
