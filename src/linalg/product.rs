//! Matrix products: cut into tiles for the threads, then handed to the scalar's own kernel.

use faer::reborrow::ReborrowMut;
use faer::{ColRef, MatMut, MatRef};

use super::{Matrix, add_scaled, dot};
use crate::parallel;
use crate::scalar::{Real, Tools};

/// Up to this many columns, packing the left factor costs more than it saves.
const THIN: usize = 3;

/// The longest side that one thread takes on.
pub(super) fn tile<T: Real>() -> usize {
    if T::FITS_F64 { 512 } else { 128 }
}

/// `c ← c − a b`.
pub(crate) fn sub_product<T: Real>(mut c: MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    let (m, n) = c.shape();
    if m == 0 || n == 0 || a.ncols() == 0 {
        return;
    }
    // A thin product in SIMD is bound by memory, which likes long runs.
    let thin_share = if T::TUNED.width > 1 { 1 << 18 } else { 1 << 12 };
    let is_large = if n > THIN { m > tile::<T>() } else { m > 64 && m * a.ncols() > thin_share };
    if m >= n && is_large {
        let half = (m / 2).next_multiple_of(8);
        let ((c0, c1), (a0, a1)) = (c.split_at_row_mut(half), a.split_at_row(half));
        parallel::join(|| sub_product(c0, a0, b), || sub_product(c1, a1, b));
    } else if n > tile::<T>() {
        let half = (n / 2).next_multiple_of(8);
        let ((c0, c1), (b0, b1)) = (c.split_at_col_mut(half), b.split_at_col(half));
        parallel::join(|| sub_product(c0, a, b0), || sub_product(c1, a, b1));
    } else if let Some(product) = T::TUNED.product.filter(|_| n > THIN || T::FITS_F64) {
        if c.row_stride() == 1 {
            product(c, a, b);
        } else {
            product(c.transpose_mut(), b.transpose(), a.transpose());
        }
    } else {
        plain_product(c.rb_mut(), a, b);
    }
}

/// `c ← c − a b` a column at a time, along whichever direction of `a` is contiguous.
pub(super) fn plain_product<T: Real>(mut c: MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    fn slice<T>(column: ColRef<'_, T>) -> Option<&[T]> {
        column.try_as_col_major().map(ColRef::as_slice)
    }
    for j in 0..c.ncols() {
        let x: Vec<T> = b.col(j).iter().copied().collect();
        let mut y = vec![T::zero(); c.nrows()];
        if a.row_stride() == 1 {
            for (column, &x) in a.col_iter().filter_map(slice).zip(&x) {
                add_scaled(&mut y, x, column);
            }
        } else {
            for (y, row) in y.iter_mut().zip(a.transpose().col_iter()) {
                let strided = || row.iter().zip(&x).map(|(&a, &x)| a * x).sum();
                *y = slice(row).map_or_else(strided, |row| dot(row, &x));
            }
        }
        c.rb_mut().col_mut(j).iter_mut().zip(y).for_each(|(c, y)| *c -= y);
    }
}

/// `c ← c − a b` on the lower triangle of `c`, and on a narrow band above it.
pub(crate) fn sub_lower_product<T: Real>(c: MatMut<'_, T>, a: MatRef<'_, T>, b: MatRef<'_, T>) {
    const BAND: usize = 24;
    if c.nrows() <= BAND {
        return sub_product(c, a, b);
    }
    let half = (c.nrows() / 2).next_multiple_of(8);
    let (c00, _, c10, c11) = c.split_at_mut(half, half);
    let ((a0, a1), (b0, b1)) = (a.split_at_row(half), b.split_at_col(half));
    parallel::join(
        || sub_product(c10, a1, b0),
        || parallel::join(|| sub_lower_product(c00, a0, b0), || sub_lower_product(c11, a1, b1)),
    );
}

/// `s x`, where `s` is the trailing block of the symmetric `a` that matches `x` in size.
pub(crate) fn symmetric_product<T: Real>(a: &Matrix<T>, x: &[T]) -> Vec<T> {
    /// Interleaved sets of columns; fixed, so that the rounding does not depend on the threads.
    const SHARES: usize = 16;
    let (n, skip) = (x.len(), a.rows() - x.len());
    let share = |first| {
        let mut y = vec![T::zero(); n];
        for j in (first..n).step_by(SHARES) {
            let column = &a.col(skip + j)[skip + j..];
            y[j] += dot(column, &x[j..]);
            add_scaled(&mut y[j + 1..], x[j], &column[1..]);
        }
        y
    };
    let shares = parallel::map(SHARES, 1, share);
    (0..n).map(|i| shares.iter().map(|y| y[i]).sum()).collect()
}
