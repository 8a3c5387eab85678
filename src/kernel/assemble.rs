//! The interpolation matrix, dense or sparse. Only its lower triangle is computed.

use nalgebra::SVector;

use super::{Columns, Operator, Pairs, Part};
use crate::error::Result;
use crate::linalg::{Matrix, SparseMatrix, reserve};
use crate::nodes::Tree;
use crate::parallel;
use crate::scalar::{Real, Tools};

impl<T: Real, const D: usize> Operator<T, D> {
    /// Writes the blocks of the sites into the top left of `matrix`: each site has `size` adjacent
    /// unknowns, which is `D`, or 1 for a kernel that [`is_scalar`](Self::is_scalar).
    pub fn assemble(&self, sites: &Columns<T, D>, size: usize, matrix: &mut Matrix<T>) {
        if size == 1 { self.fill::<1>(sites, matrix) } else { self.fill::<D>(sites, matrix) }
    }

    fn fill<const SIZE: usize>(&self, sites: &Columns<T, D>, matrix: &mut Matrix<T>) {
        let n = sites.len();
        // A thread's share of a small f64 matrix would cost less than waking it.
        let threads = if T::FITS_F64 { n / 256 } else { n };
        let groups = matrix.col_groups::<SIZE>(n).enumerate();
        parallel::for_each(groups, threads, Pairs::new, |pairs, (j, mut columns)| {
            self.for_blocks(pairs, &sites.get(j), (sites, j..n), Part::Whole, |i, block| {
                for (b, column) in columns.iter_mut().enumerate() {
                    column[SIZE * i..][..SIZE].copy_from_slice(&block.data.0[b][..SIZE]);
                }
            });
        });
    }

    /// The same matrix plus `diagonal`, for a kernel that is zero from `radius` on.
    pub fn assemble_sparse(
        &self,
        sites: &[SVector<T, D>],
        radius: T,
        size: usize,
        diagonal: &[T],
    ) -> Result<SparseMatrix<T>> {
        let tree = Tree::new(sites);
        let pairs = tree.mean_count_within(sites, radius) * sites.len();
        // An index beside each value, and room for the copies that factoring makes.
        reserve::<(usize, T)>(size * sites.len(), pairs.saturating_mul(2 * size * size))?;
        let columns = parallel::map_with(sites.len(), 16, Pairs::new, |pairs, j| {
            let x = &sites[j];
            let mut near: Vec<usize> = tree.within(x, radius).filter(|&i| i >= j).collect();
            near.sort_unstable();
            let points = Columns::points(&near.iter().map(|&i| sites[i]).collect::<Vec<_>>());
            let mut columns = vec![Vec::with_capacity(size * near.len()); size];
            self.for_blocks(pairs, x, (&points, 0..near.len()), Part::Whole, |at, block| {
                for (b, column) in columns.iter_mut().enumerate() {
                    let first = if at == 0 { b } else { 0 };
                    column.extend((first..size).map(|a| (size * near[at] + a, block[(a, b)])));
                }
            });
            (0..size).for_each(|b| columns[b][0].1 += diagonal[size * j + b]);
            columns
        });
        Ok(SparseMatrix::from_columns(columns.into_iter().flatten()))
    }
}
