//! The dense Cholesky factorisation.

use faer::MatMut;
use faer::reborrow::{Reborrow, ReborrowMut};

use super::product::sub_lower_product;
use super::triangular::{LEAF, Sweep, substitute};
use super::{Matrix, Root, dot, inverse_norm};
use crate::scalar::{Real, Tools};

/// `A = L Lᵀ`, in the place of `A`.
#[derive(Clone, Debug)]
pub(crate) struct Cholesky<T> {
    lower: Matrix<T>,
}

impl<T: Real> Cholesky<T> {
    /// `None` if a pivot is not positive.
    #[inline(never)]
    pub fn new(mut a: Matrix<T>) -> Option<Self> {
        T::TUNED.cholesky.unwrap_or(recursive)(a.view_mut()).then_some(Self { lower: a })
    }

    /// The diagonal of `L`.
    pub fn pivots(&self) -> impl Iterator<Item = T> {
        (0..self.lower.rows()).map(|i| self.lower[(i, i)])
    }

    pub fn into_root(self) -> Root<T> {
        let (n, mut factor) = (self.lower.rows(), self.lower);
        (1..n).for_each(|j| factor[(j - 1, j)] = T::zero());
        Root { factor, order: (0..n).collect(), is_negative: vec![false; n] }
    }

    /// Visits each column of `A⁻¹` in turn, from the diagonal down. They are found `width` at a time,
    /// and each such panel skips the rows above it.
    pub fn for_inverse_columns(&self, width: usize, mut visit: impl FnMut(usize, &[T])) {
        let order = self.lower.rows();
        for start in (0..order).step_by(width) {
            let mut panel = Matrix::zeros(order - start, width.min(order - start));
            (0..panel.cols()).for_each(|j| panel[(j, j)] = T::one());
            self.solve(&mut panel);
            (0..panel.cols()).for_each(|j| visit(start + j, &panel.col(j)[j..]));
        }
    }

    /// Both triangles of `A⁻¹`, for a matrix of a few hundred rows.
    pub fn inverse(&self) -> Matrix<T> {
        /// Narrow panels skip most of the upper triangle even of a small matrix.
        const PANEL: usize = 64;
        let mut inverse = Matrix::zeros(self.lower.rows(), self.lower.rows());
        self.for_inverse_columns(PANEL, |j, column| {
            inverse.col_mut(j)[j..].copy_from_slice(column)
        });
        inverse.mirrored()
    }

    /// The diagonal of `A⁻¹`, in half the time of all of it.
    pub fn inverse_diagonal(&self) -> Vec<T> {
        /// Wide enough for products at full speed.
        const PANEL: usize = 128;
        let order = self.lower.rows();
        let panels = crate::parallel::map(order.div_ceil(PANEL), 1, |n| {
            let mut panel = Matrix::zeros(order - n * PANEL, PANEL.min(order - n * PANEL));
            (0..panel.cols()).for_each(|j| panel[(j, j)] = T::one());
            self.whiten(&mut panel);
            Vec::from_iter((0..panel.cols()).map(|j| dot(panel.col(j), panel.col(j))))
        });
        panels.concat()
    }

    /// `‖A⁻¹‖₂`, roughly.
    pub fn inverse_norm(&self) -> T {
        inverse_norm(self.lower.rows(), &|x| self.solve(x))
    }

    pub fn solve(&self, x: &mut Matrix<T>) {
        self.whiten(x);
        self.solve_upper(x);
    }

    /// `x ← L⁻ᵀ x`. A short `x` stands for the last rows, which do not depend on the others.
    pub fn solve_upper(&self, x: &mut Matrix<T>) {
        let skip = self.lower.rows() - x.rows();
        substitute(self.lower.view().get(skip.., skip..), x.view_mut(), Sweep::Backward);
    }

    /// `x ← L⁻¹ x`, so that `xᵀ x` becomes `xᵀ A⁻¹ x`. A short `x` stands for one that begins with
    /// zeros.
    pub fn whiten(&self, x: &mut Matrix<T>) {
        let skip = self.lower.rows() - x.rows();
        substitute(self.lower.view().get(skip.., skip..), x.view_mut(), Sweep::Forward);
    }
}

pub(super) fn recursive<T: Real>(mut a: MatMut<'_, T>) -> bool {
    let n = a.nrows();
    if n <= LEAF {
        for j in 0..n {
            for i in j..n {
                let rest = (0..j).fold(a[(i, j)], |rest, k| rest - a[(i, k)] * a[(j, k)]);
                if i == j && !rest.is_positive_finite() {
                    return false;
                }
                a[(i, j)] = if i == j { rest.sqrt() } else { rest / a[(j, j)] };
            }
        }
        return true;
    }
    let half = (n / 2).next_multiple_of(LEAF);
    let (mut a00, _, mut a10, mut a11) = a.split_at_mut(half, half);
    if !recursive(a00.rb_mut()) {
        return false;
    }
    substitute(a00.rb(), a10.rb_mut().transpose_mut(), Sweep::Forward);
    sub_lower_product(a11.rb_mut(), a10.rb(), a10.rb().transpose());
    recursive(a11)
}
