//! Differences of the data that no trend changes.
//!
//! As many unknowns as the trend has terms fix it. Each other unknown less that trend is a contrast. Their matrix
//! is positive definite even if the kernel is so only on the trend's complement, and their likelihood is the
//! restricted one.

use crate::linalg::{Matrix, add_scaled, sub_lower_product, sub_product};

pub(super) struct Contrasts {
    /// The unknowns that fix the trend.
    anchors: Vec<usize>,
    /// The others, in the order in which they are predicted.
    pub kept: Vec<usize>,
    /// For each anchor, the trend that is 1 there and 0 at the others, at each unknown that is kept.
    cardinal: Matrix<f64>,
}

impl Contrasts {
    /// `terms` has a column for each term, and `levels` are the relative variances of the noise. The anchors are
    /// among the first `parents` of the `sequence`, as far as those fix the trend.
    pub fn new(mut terms: Matrix<f64>, levels: &[f64], sequence: &[usize], parents: usize) -> Self {
        /// Parents whose pivot is below this share of the best one would magnify rounding too much.
        const LEAST_PIVOT: f64 = 1.0 / 1024.0;
        let mut anchors = Vec::new();
        for term in 0..terms.cols() {
            let size = |i: usize| terms[(i, term)].abs() / (1.0 + levels[i]).sqrt();
            let best =
                |all: &[usize]| all.iter().copied().max_by(|&a, &b| size(a).total_cmp(&size(b)));
            let any = best(sequence).unwrap_or(0);
            let parent = best(&sequence[..parents]).filter(|&i| size(i) >= LEAST_PIVOT * size(any));
            let anchor = parent.unwrap_or(any);
            let unit = Vec::from_iter(terms.col(term).iter().map(|x| x / terms[(anchor, term)]));
            for other in 0..terms.cols() {
                let share = terms[(anchor, other)];
                add_scaled(terms.col_mut(other), -share, &unit);
            }
            terms.col_mut(term).copy_from_slice(&unit);
            anchors.push(anchor);
        }
        let kept = Vec::from_iter(sequence.iter().copied().filter(|i| !anchors.contains(i)));
        let cardinal = Matrix::from_fn(kept.len(), anchors.len(), |i, a| terms[(kept[i], a)]);
        Self { anchors, kept, cardinal }
    }

    /// The contrasts of a number for each unknown.
    pub fn of(&self, values: &[f64]) -> Matrix<f64> {
        let mut contrasts = Matrix::from_fn(self.kept.len(), 1, |i, _| values[self.kept[i]]);
        for (a, &anchor) in self.anchors.iter().enumerate() {
            add_scaled(contrasts.col_mut(0), -values[anchor], self.cardinal.col(a));
        }
        contrasts
    }

    /// The covariance of the contrasts, from that of the unknowns. Both are lower triangles.
    pub fn covariance(&self, whole: &Matrix<f64>) -> Matrix<f64> {
        let (Self { anchors, kept, cardinal }, terms) = (self, self.anchors.len());
        let at = |i: usize, j: usize| whole[(i.max(j), i.min(j))];
        let mut mixed = Matrix::from_fn(kept.len(), terms, |i, a| at(kept[i], anchors[a]));
        let half = Matrix::from_fn(terms, terms, |a, b| 0.5 * at(anchors[a], anchors[b]));
        sub_product(mixed.view_mut(), cardinal.view(), half.view());
        let beside = |[left, right]: [&Matrix<f64>; 2]| {
            let entry = |i, a: usize| if a < terms { left[(i, a)] } else { right[(i, a - terms)] };
            Matrix::from_fn(kept.len(), 2 * terms, entry)
        };
        let (left, right) = (beside([cardinal, &mixed]), beside([&mixed, cardinal]));
        let mut matrix = whole.permuted(kept);
        sub_lower_product(matrix.view_mut(), left.view(), right.view().transpose());
        matrix
    }

    /// Columns of weights on the contrasts, as weights on the unknowns.
    pub fn spread(&self, weights: &Matrix<f64>) -> Matrix<f64> {
        let mut on_anchors = Matrix::zeros(self.anchors.len(), weights.cols());
        sub_product(on_anchors.view_mut(), self.cardinal.view().transpose(), weights.view());
        let mut all = Matrix::zeros(self.kept.len() + self.anchors.len(), weights.cols());
        for j in 0..weights.cols() {
            let (column, kept) = (all.col_mut(j), self.kept.iter().zip(weights.col(j)));
            kept.chain(self.anchors.iter().zip(on_anchors.col(j)))
                .for_each(|(&i, &x)| column[i] = x);
        }
        all
    }
}
