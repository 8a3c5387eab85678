//! Dense storage.

use std::ops::{Index, IndexMut};

use faer::{MatMut, MatRef};

use crate::error::Result;
use crate::memory::reserve;
use crate::parallel;
use crate::scalar::{Aligned, Real};

/// A matrix stored by columns. A symmetric one uses only its lower triangle.
#[derive(Clone, Debug)]
pub(crate) struct Matrix<T> {
    data: Aligned<T>,
    stride: usize,
    rows: usize,
    cols: usize,
}

impl<T: Real> Matrix<T> {
    pub fn zeros(rows: usize, cols: usize) -> Self {
        const LINE: usize = 8;
        // An odd number of lines keeps a row from falling into a single cache set.
        let stride = (rows.div_ceil(LINE) | 1) * LINE;
        Self { data: Aligned::zeros(stride * cols), stride, rows, cols }
    }

    /// A square matrix, unless it would not fit in memory.
    pub fn square(order: usize) -> Result<Self> {
        reserve::<T>(order, order.saturating_mul(order))?;
        Ok(Self::zeros(order, order))
    }

    pub fn from_fn(rows: usize, cols: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let mut matrix = Self::zeros(rows, cols);
        for j in 0..cols {
            matrix.col_mut(j).iter_mut().enumerate().for_each(|(i, x)| *x = entry(i, j));
        }
        matrix
    }

    pub fn from_col(column: &[T]) -> Self {
        Self::from_fn(column.len(), 1, |i, _| column[i])
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn cols(&self) -> usize {
        self.cols
    }

    pub fn col(&self, j: usize) -> &[T] {
        &self.data[j * self.stride..][..self.rows]
    }

    pub fn col_mut(&mut self, j: usize) -> &mut [T] {
        &mut self.data[j * self.stride..][..self.rows]
    }

    /// The first `count` groups of `N` adjacent columns. A column may run on into padding.
    pub fn col_groups<const N: usize>(
        &mut self,
        count: usize,
    ) -> impl Iterator<Item = [&mut [T]; N]> {
        let stride = self.stride;
        let groups = self.data[..count * N * stride].chunks_exact_mut(N * stride);
        groups.map(move |mut group| {
            std::array::from_fn(|_| group.split_off_mut(..stride).unwrap_or_default())
        })
    }

    /// The distance between the starts of two columns.
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// All the columns, with their padding.
    pub fn storage(&mut self) -> &mut [T] {
        &mut self.data[..self.stride * self.cols]
    }

    /// The matrix with its lower triangle copied into the upper one.
    pub fn mirrored(mut self) -> Self {
        for j in 1..self.cols {
            (0..j).for_each(|i| self[(i, j)] = self[(j, i)]);
        }
        self
    }

    pub fn view(&self) -> MatRef<'_, T> {
        let data = &self.data[..self.stride * self.cols];
        MatRef::from_column_major_slice(data, self.stride, self.cols).subrows(0, self.rows)
    }

    pub fn view_mut(&mut self) -> MatMut<'_, T> {
        let data = &mut self.data[..self.stride * self.cols];
        MatMut::from_column_major_slice_mut(data, self.stride, self.cols).subrows_mut(0, self.rows)
    }

    /// One column after another, without padding.
    pub fn entries(&self) -> Vec<T> {
        Vec::from_iter((0..self.cols).map(|j| self.col(j))).concat()
    }

    /// The symmetric matrix whose unknown `i` is unknown `old[i]` of this one.
    pub fn permuted(&self, old: &[usize]) -> Self {
        let mut new = Self::zeros(old.len(), old.len());
        for (j, &b) in old.iter().enumerate() {
            let column = new.col_mut(j).iter_mut().zip(old).skip(j);
            column.for_each(|(entry, &a)| *entry = self[(a.max(b), a.min(b))]);
        }
        new
    }

    /// `self + shift I`.
    pub fn shifted(mut self, shift: T) -> Self {
        (0..self.rows).for_each(|i| self[(i, i)] += shift);
        self
    }

    /// The Frobenius norm of a symmetric matrix, roughly. It bounds the largest eigenvalue, and is
    /// near it for the ill-conditioned matrices of smooth kernels.
    pub fn symmetric_norm(&self) -> f64 {
        let column = |j: usize| {
            let (diagonal, below) = (self[(j, j)].to_f64(), &self.col(j)[j + 1..]);
            let mut sums = [0.0; 8];
            for chunk in below.chunks(sums.len()) {
                sums.iter_mut().zip(chunk).for_each(|(sum, x)| *sum += x.to_f64().powi(2));
            }
            diagonal * diagonal + 2.0 * sums.iter().sum::<f64>()
        };
        parallel::map(self.cols, 384, column).iter().sum::<f64>().sqrt()
    }
}

impl<T> Index<(usize, usize)> for Matrix<T> {
    type Output = T;

    #[inline]
    fn index(&self, (i, j): (usize, usize)) -> &T {
        &self.data[j * self.stride + i]
    }
}

impl<T> IndexMut<(usize, usize)> for Matrix<T> {
    #[inline]
    fn index_mut(&mut self, (i, j): (usize, usize)) -> &mut T {
        &mut self.data[j * self.stride + i]
    }
}
