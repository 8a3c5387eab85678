//! The interpolation matrix, dense or sparse. Only its lower triangle is computed.

use nalgebra::{SMatrix, SVector};

use super::{AnyKernel, BlockTable, Blocks, MatrixKernel};
use crate::error::Result;
use crate::linalg::{Matrix, SparseMatrix, times};
use crate::memory::reserve;
use crate::nodes::Tree;
use crate::parallel;
use crate::scalar::{Real, Tools};

impl<T: Real, const D: usize> AnyKernel<T, D> {
    /// Every block `K(x_i, y_j)`.
    pub(crate) fn table(&self, x: &[SVector<T, D>], y: &[SVector<T, D>]) -> BlockTable<T, D> {
        BlockTable::filled(x, y, false, |blocks| self.fill(blocks))
    }

    /// [`fill`](MatrixKernel::fill), which on a sphere keeps the components east and north of each block.
    fn fill_unknowns(&self, blocks: &mut Blocks<'_, T, D>) {
        let Blocks { rows, columns, size, stride, .. } = *blocks;
        if size == 1 || size == D {
            return self.fill(blocks);
        }
        let table = blocks.table(rows, columns, |blocks| self.fill(blocks));
        let left = Vec::from_iter(self.frames(rows).iter().map(SMatrix::transpose));
        for (j, right) in self.frames(columns).iter().enumerate() {
            for i in blocks.wanted(j) {
                let block = times(&times(&left[i], &table.get(i, j)), right);
                for (b, column) in block.data.0[..D - 1].iter().enumerate() {
                    let entries = &mut blocks.entries[(size * j + b) * stride + size * i..];
                    entries[..D - 1].copy_from_slice(&column[..D - 1]);
                }
            }
        }
    }

    /// Writes the blocks of the sites into the top left of `matrix`: each site has `size` adjacent
    /// unknowns, which is `D`, 2 on a sphere, or 1 for a kernel that [`is_scalar`](MatrixKernel::is_scalar).
    #[inline(never)]
    pub(crate) fn assemble(&self, sites: &[SVector<T, D>], size: usize, matrix: &mut Matrix<T>) {
        // In `f64` a panel must be wide to pay for its set-up, and a thread's share of a small matrix
        // would cost less than waking it.
        let (n, stride) = (sites.len(), matrix.stride());
        let (width, threads) = if T::FITS_F64 { (96, n / 256) } else { (8, n) };
        let panels = matrix.storage().chunks_mut(size * width * stride).zip((0..n).step_by(width));
        parallel::for_each(
            panels,
            threads,
            || (),
            |(), (panel, first)| {
                let (rows, columns) = (&sites[first..], &sites[first..n.min(first + width)]);
                let (entries, weight) = (&mut panel[size * first..], None);
                self.fill_unknowns(&mut Blocks {
                    rows,
                    columns,
                    is_lower: true,
                    size,
                    entries,
                    stride,
                    weight,
                });
            },
        );
    }

    /// Writes the blocks `K(x_i, y_j)` into the top left of `matrix`, likewise.
    pub(crate) fn assemble_between(
        &self,
        [rows, columns]: [&[SVector<T, D>]; 2],
        size: usize,
        matrix: &mut Matrix<T>,
    ) {
        let (stride, entries, weight) = (matrix.stride(), matrix.storage(), None);
        self.fill_unknowns(&mut Blocks {
            rows,
            columns,
            is_lower: false,
            size,
            entries,
            stride,
            weight,
        });
    }

    /// The matrix of the sites plus `diagonal`, for a kernel that is zero from `radius` on.
    pub(crate) fn assemble_sparse(
        &self,
        sites: &[SVector<T, D>],
        radius: T,
        size: usize,
        diagonal: &[T],
    ) -> Result<SparseMatrix<T>> {
        let (tree, frames) = (Tree::new(sites), self.frames(sites));
        let pairs = tree.mean_count_within(sites, radius) * sites.len();
        // An index beside each value, and room for the copies that factoring makes.
        reserve::<(usize, T)>(size * sites.len(), pairs.saturating_mul(2 * size * size))?;
        let columns = parallel::map(sites.len(), 16, |j| {
            let mut near: Vec<usize> = tree.within(&sites[j], radius).filter(|&i| i >= j).collect();
            near.sort_unstable();
            let blocks = self.table(&Vec::from_iter(near.iter().map(|&i| sites[i])), &sites[j..=j]);
            let mut columns = vec![Vec::with_capacity(size * near.len()); size];
            for (at, i) in near.into_iter().enumerate() {
                let turned = |left: &SMatrix<T, D, D>| left.tr_mul(&blocks.get(at, 0)) * frames[j];
                let block = frames.get(i).map_or_else(|| blocks.get(at, 0), turned);
                for (b, column) in columns.iter_mut().enumerate() {
                    let first = if at == 0 { b } else { 0 };
                    column.extend((first..size).map(|a| (size * i + a, block[(a, b)])));
                }
            }
            (0..size).for_each(|b| columns[b][0].1 += diagonal[size * j + b]);
            columns
        });
        Ok(SparseMatrix::from_columns(columns.into_iter().flatten()))
    }
}
