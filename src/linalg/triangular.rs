//! Triangular solves, reduced to matrix products.

use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{MatMut, MatRef};

use super::product::{sub_product, tile};
use crate::parallel;
use crate::scalar::Real;

/// The order below which a recursion does scalar arithmetic.
pub(super) const LEAF: usize = 8;

/// Which of `l` and `lᵀ` to invert.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sweep {
    Forward,
    Backward,
}

/// `x ← l⁻¹ x` or `x ← l⁻ᵀ x`, for a lower triangular `l`.
pub(super) fn substitute<T: Real>(l: MatRef<'_, T>, mut x: MatMut<'_, T>, sweep: Sweep) {
    let (n, columns) = x.shape();
    if columns > tile::<T>() || (columns > tile::<T>() / 4 && n >= columns) {
        let (left, right) = x.split_at_col_mut((columns / 2).next_multiple_of(8));
        parallel::join(|| substitute(l, left, sweep), || substitute(l, right, sweep));
        return;
    }
    let leaf = T::TUNED.solve_lower.filter(|_| n <= tile::<T>()).or((n <= LEAF).then_some(by_rows));
    match (leaf, sweep) {
        (Some(solve), Sweep::Forward) => solve(l, x),
        (Some(solve), Sweep::Backward) => {
            solve(l.transpose().reverse_rows_and_cols(), x.reverse_rows_mut());
        }
        (None, _) => {
            let half = (n / 2).next_multiple_of(LEAF);
            let (l00, _, l10, l11) = l.split_at(half, half);
            let (x0, x1) = x.rb_mut().split_at_row_mut(half);
            let ((first, mut known), coupling, (second, mut rest)) = match sweep {
                Sweep::Forward => ((l00, x0), l10, (l11, x1)),
                Sweep::Backward => ((l11, x1), l10.transpose(), (l00, x0)),
            };
            substitute(first, known.rb_mut(), sweep);
            sub_product(rest.rb_mut(), coupling, known.rb());
            substitute(second, rest, sweep);
        }
    }
}

fn by_rows<T: Real>(l: MatRef<'_, T>, mut x: MatMut<'_, T>) {
    for i in 0..l.nrows() {
        let inverse = T::one() / l[(i, i)];
        for j in 0..x.ncols() {
            x[(i, j)] = (0..i).fold(x[(i, j)], |rest, k| rest - l[(i, k)] * x[(k, j)]) * inverse;
        }
    }
}
