//! The blocked LDLᵀ factorisation with Bunch and Kaufman's pivoting.

use faer::reborrow::Reborrow;

use super::product::{sub_lower_product, sub_product};
use super::triangular::{Sweep, substitute};
use super::{Matrix, Root, largest};
use crate::scalar::Real;

/// Columns that are eliminated before the rest of the matrix is updated.
const PANEL: usize = 48;

/// `P A Pᵀ = L D Lᵀ`, with blocks of order 1 and 2 in `D`.
#[derive(Clone, Debug)]
pub(crate) struct Ldlt<T> {
    lower: Matrix<T>,
    /// Each block of `D`, with its first row.
    blocks: Vec<(usize, PivotBlock<T>)>,
    /// Row `i` of `P A` is row `order[i]` of `A`.
    order: Vec<usize>,
}

#[derive(Clone, Copy, Debug)]
enum PivotBlock<T> {
    Single(T),
    /// `[a b; b c]`, which the pivoting makes indefinite.
    Pair([T; 3]),
}

impl<T: Real> PivotBlock<T> {
    fn order(self) -> usize {
        if matches!(self, Self::Single(_)) { 1 } else { 2 }
    }

    /// Applies the inverse. A zero pivot, whose whole column is zero, gives zero.
    fn solve(self, [x, y]: [T; 2]) -> [T; 2] {
        match self {
            Self::Single(d) => [if d.is_zero() { d } else { x / d }, y],
            Self::Pair([a, b, c]) => {
                let (a, c) = (a / b, c / b);
                let determinant = (a * c - T::one()) * b;
                [(c * x - y) / determinant, (a * y - x) / determinant]
            }
        }
    }
}

impl<T: Real> Ldlt<T> {
    pub fn new(a: Matrix<T>) -> Self {
        let n = a.rows();
        let mut this = Self { lower: a, blocks: Vec::new(), order: (0..n).collect() };
        // The panel's columns of L D.
        let mut scaled = Matrix::zeros(n, PANEL + 1);
        let mut k = 0;
        while k < n {
            let start = k;
            while k < n && k - start < PANEL {
                k += this.eliminate(start, k, &mut scaled);
            }
            let (_, _, done, rest) = this.lower.view_mut().split_at_mut(k, k);
            let scaled = scaled.view().get(k.., ..k - start);
            sub_lower_product(rest, done.rb().get(.., start..), scaled.transpose());
        }
        this
    }

    /// Takes the pivot block at `k` in the panel that begins at `start`, and returns its order.
    fn eliminate(&mut self, start: usize, k: usize, scaled: &mut Matrix<T>) -> usize {
        // Near (1 + √17) / 8, which minimises the bound on the growth of the entries.
        let alpha = T::from(41) / T::from(64);
        let (n, slot) = (self.order.len(), k - start);
        self.load_column(start, k, k, scaled, slot);
        let size = |i: usize, slot| scaled[(i, slot)].abs();
        let diagonal = size(k, slot);
        let rival = (k + 1..n).reduce(|a, b| if size(b, slot) > size(a, slot) { b } else { a });
        let mut order = 1;
        if let Some(r) = rival.filter(|&r| diagonal < alpha * size(r, slot)) {
            let coupling = size(r, slot);
            self.load_column(start, k, r, scaled, slot + 1);
            let spread = largest((k..n).filter(|&i| i != r).map(|i| scaled[(i, slot + 1)]));
            if diagonal < alpha * coupling * (coupling / spread) {
                if scaled[(r, slot + 1)].abs() >= alpha * spread {
                    (k..n).for_each(|i| scaled[(i, slot)] = scaled[(i, slot + 1)]);
                } else {
                    order = 2;
                }
                self.exchange(k + order - 1, r, scaled);
            }
        }

        let block = match order {
            1 => PivotBlock::Single(scaled[(k, slot)]),
            _ => PivotBlock::Pair([
                scaled[(k, slot)],
                scaled[(k + 1, slot)],
                scaled[(k + 1, slot + 1)],
            ]),
        };
        for i in k..n {
            let row = block.solve([scaled[(i, slot)], scaled[(i, slot + 1)]]);
            for (j, entry) in (k..k + order).zip(row).filter(|&(j, _)| j <= i) {
                self.lower[(i, j)] = if i < k + order { T::from(i32::from(i == j)) } else { entry };
            }
        }
        self.blocks.push((k, block));
        order
    }

    /// Puts rows `k..` of column `j` of the remaining matrix, brought up to date, in `slot`.
    fn load_column(&self, start: usize, k: usize, j: usize, scaled: &mut Matrix<T>, slot: usize) {
        for i in k..self.order.len() {
            scaled[(i, slot)] = self.lower[(i.max(j), i.min(j))];
        }
        let (done, free) = scaled.view_mut().split_at_col_mut(slot);
        let row = done.rb().get(j..j + 1, ..k - start).transpose();
        sub_product(free.get_mut(k.., ..1), self.lower.view().get(k.., start..k), row);
    }

    /// Exchanges the unknowns `p ≤ q`.
    fn exchange(&mut self, p: usize, q: usize, scaled: &mut Matrix<T>) {
        self.order.swap(p, q);
        (0..scaled.cols()).for_each(|j| scaled.col_mut(j).swap(p, q));
        let a = &mut self.lower;
        (a[(p, p)], a[(q, q)]) = (a[(q, q)], a[(p, p)]);
        for i in (0..a.rows()).filter(|&i| i != p && i != q) {
            let (first, second) = ((i.max(p), i.min(p)), (i.max(q), i.min(q)));
            (a[first], a[second]) = (a[second], a[first]);
        }
    }

    pub fn solve(&self, x: &mut Matrix<T>) {
        let mut y = Matrix::from_fn(x.rows(), x.cols(), |i, j| x[(self.order[i], j)]);
        substitute(self.lower.view(), y.view_mut(), Sweep::Forward);
        for j in 0..y.cols() {
            for &(k, block) in &self.blocks {
                let part = &mut y.col_mut(j)[k..k + block.order()];
                let solved = block.solve([part[0], part[part.len() - 1]]);
                part.copy_from_slice(&solved[..block.order()]);
            }
        }
        substitute(self.lower.view(), y.view_mut(), Sweep::Backward);
        for j in 0..y.cols() {
            self.order.iter().zip(y.col(j)).for_each(|(&i, &y)| x[(i, j)] = y);
        }
    }

    /// Turns each block of `D` to its axes, and moves the roots of its eigenvalues into `L`.
    pub fn into_root(self) -> Root<T> {
        let Self { lower: mut factor, blocks, order } = self;
        let (n, mut values) = (order.len(), Vec::new());
        (1..n).for_each(|j| factor[(j - 1, j)] = T::zero());
        for (k, block) in blocks {
            match block {
                PivotBlock::Single(d) => values.push(d),
                PivotBlock::Pair([a, b, c]) => {
                    let cotangent = (c - a) / (b + b);
                    let size =
                        T::one() / (cotangent.abs() + (T::one() + cotangent * cotangent).sqrt());
                    let tangent = if cotangent < T::zero() { -size } else { size };
                    let cosine = T::one() / (T::one() + tangent * tangent).sqrt();
                    for i in k..n {
                        let (x, y) = (factor[(i, k)] * cosine, factor[(i, k + 1)] * cosine);
                        (factor[(i, k)], factor[(i, k + 1)]) = (x - tangent * y, y + tangent * x);
                    }
                    values.extend([a - tangent * b, c + tangent * b]);
                }
            }
        }
        for (j, root) in values.iter().map(|value| value.abs().sqrt()).enumerate() {
            factor.col_mut(j)[j.saturating_sub(1)..].iter_mut().for_each(|x| *x *= root);
        }
        Root { factor, order, is_negative: values.iter().map(|&value| value < T::zero()).collect() }
    }

    /// The number of negative eigenvalues of `D`, and so of `L D Lᵀ`.
    pub fn negative(&self) -> usize {
        let is_negative = |block| !matches!(block, PivotBlock::Single(d) if d >= T::zero());
        self.blocks.iter().filter(|&&(_, block)| is_negative(block)).count()
    }

    /// `‖ |L| |D| |Lᵀ| ‖∞`, to which the rounding error of the factorisation is proportional.
    pub fn growth(&self) -> T {
        let n = self.order.len();
        let column = |j: usize| self.lower.col(j)[j..].iter().map(|x| x.abs());
        let mut weights: Vec<T> = (0..n).map(|j| column(j).sum()).collect();
        for &(k, block) in &self.blocks {
            match block {
                PivotBlock::Single(d) => weights[k] *= d.abs(),
                PivotBlock::Pair(entries) => {
                    let ([a, b, c], x, y) = (entries.map(T::abs), weights[k], weights[k + 1]);
                    (weights[k], weights[k + 1]) = (a * x + b * y, b * x + c * y);
                }
            }
        }
        let mut rows = vec![T::zero(); n];
        for (j, weight) in weights.into_iter().enumerate() {
            rows[j..].iter_mut().zip(column(j)).for_each(|(row, l)| *row += l * weight);
        }
        largest(rows)
    }
}
