//! The conditions that fix the trend.
//!
//! As many conditions as the trend has terms are its anchors. Each other functional less the anchors'
//! prediction of it is a contrast, which no trend changes. The matrix of the contrasts is positive definite
//! even if the kernel is so only on the trend's complement (Beatson, Light and Billings, 2000).

use crate::linalg::{Matrix, add_scaled, dot, largest};
use crate::scalar::{Real, Tools};

#[derive(Debug)]
pub(super) struct Anchors<T> {
    pub rows: Vec<usize>,
    /// For each anchor, the trend that is 1 there and 0 at the others: its coefficients, and its value in
    /// each row.
    pub coefficients: Vec<Vec<T>>,
    pub values: Matrix<T>,
    /// The coefficients of the trends that no row sees.
    unseen: Vec<Vec<T>>,
}

impl<T: Real> Anchors<T> {
    /// Gaussian elimination with complete pivoting. `rows[i]` holds the `size` terms of the trend in row `i`,
    /// and counts by its weight. A weighted entry up to `floor` is taken to be rounding.
    pub fn new(rows: &[Vec<T>], weights: &[T], size: usize, floor: T) -> Self {
        // Each column has its value in each row, and then its coefficients.
        let (count, mut anchors) = (rows.len(), Vec::new());
        let column = |j: usize| {
            rows.iter()
                .map(move |row| row[j])
                .chain((0..size).map(move |n| T::from(i32::from(n == j))))
        };
        let mut columns = Vec::from_iter((0..size).map(|j| Vec::from_iter(column(j))));
        for done in 0..size {
            let entries = (done..size).flat_map(|j| (0..count).map(move |i| (i, j)));
            let sizes = entries.map(|(i, j)| (columns[j][i].abs() * weights[i], i, j));
            let Some((best, i, j)) =
                sizes.reduce(|best, other| if other.0 > best.0 { other } else { best })
            else {
                break;
            };
            if best <= floor {
                break;
            }
            columns.swap(done, j);
            let pivot = Vec::from_iter(columns[done].iter().map(|&x| x / columns[done][i]));
            for column in &mut columns {
                let share = column[i];
                add_scaled(column, -share, &pivot);
            }
            columns[done] = pivot;
            anchors.push(i);
        }
        let values = Matrix::from_fn(count, anchors.len(), |i, j| columns[j][i]);
        let mut coefficients =
            Vec::from_iter(columns.iter().map(|column| column[count..].to_vec()));
        let unseen = coefficients.split_off(anchors.len());
        Self { rows: anchors, coefficients, values, unseen }
    }

    /// Whether the rows determine every term of the trend.
    pub fn is_complete(&self) -> bool {
        self.unseen.is_empty()
    }

    /// The share of each anchor in a functional that has these values for the terms, which were added up
    /// from parts of this `size`. There are none if it sees a trend that no row does.
    pub fn shares(&self, terms: &[T], size: T) -> Option<Vec<T>> {
        let is_blind = |own: &Vec<T>| {
            dot(own, terms).abs() <= size * largest(own.iter().copied()) * T::epsilon_root(2)
        };
        self.unseen
            .iter()
            .all(is_blind)
            .then(|| self.coefficients.iter().map(|own| dot(own, terms)).collect())
    }
}
