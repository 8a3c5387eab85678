//! The covariance of the noise.

use super::layout::Layout;
use crate::data::Rows;
use crate::kernel::MatrixKernel;
use crate::linalg::Matrix;
use crate::scalar::Real;

/// What smoothing adds to the matrix of a layout.
#[derive(Debug)]
pub(crate) struct NoiseMatrix<T> {
    pub diagonal: Vec<T>,
    /// For each site, the earlier ones whose noise it shares, with the correlation. It is empty if none does.
    links: Vec<Vec<(u32, f64)>>,
    /// The roots of the diagonal, if there are links.
    deviations: Vec<T>,
    /// The unknowns of a site.
    size: usize,
}

impl<T: Real> NoiseMatrix<T> {
    /// `nugget` is the variance of a typical datum.
    pub fn new<const D: usize>(layout: &Layout<T, D>, rows: &Rows<T, D>, nugget: T) -> Self {
        let mut diagonal = Vec::from_iter(layout.levels(rows).col(0).iter().map(|&x| x * nugget));
        // The kernel has no variance where a symmetry fixes the field, so an exact datum there would leave a row of zeros.
        let setting = layout.operator.setting();
        for i in (0..rows.len()).filter(|_| setting.folds()) {
            let own = diagonal[layout.span(i)].iter_mut().zip(layout.directions(i));
            own.filter(|(variance, direction)| {
                variance.is_zero() && setting.pins(rows.point(i), direction)
            })
            .for_each(|own| *own.0 = layout.operator.peak());
        }
        let links = rows.overlap.map_or_else(Vec::new, |overlap| overlap.links(&rows.sites));
        let deviations = diagonal.iter().take(links.len() * layout.size).map(|x| x.sqrt());
        Self { deviations: deviations.collect(), diagonal, links, size: layout.size }
    }

    /// Visits the entries below the diagonal.
    fn for_entries(&self, mut visit: impl FnMut(usize, usize, T)) {
        for (i, links) in self.links.iter().enumerate() {
            for &(j, correlation) in links {
                for (a, b) in (self.size * i..).zip(self.size * j as usize..).take(self.size) {
                    visit(a, b, self.deviations[a] * self.deviations[b] * T::from(correlation));
                }
            }
        }
    }

    /// Adds it to the lower triangle of a matrix.
    pub fn add_to(&self, matrix: &mut Matrix<T>) {
        self.diagonal.iter().enumerate().for_each(|(i, &variance)| matrix[(i, i)] += variance);
        self.for_entries(|i, j, covariance| matrix[(i, j)] += covariance);
    }

    /// Its product with each of the columns that stand one after another in `x`.
    pub fn times(&self, x: &[T]) -> Vec<T> {
        let mut y =
            Vec::from_iter(x.iter().zip(self.diagonal.iter().cycle()).map(|(&x, &v)| x * v));
        for (y, x) in y.chunks_mut(self.diagonal.len()).zip(x.chunks(self.diagonal.len())) {
            self.for_entries(|i, j, covariance| {
                y[i] += covariance * x[j];
                y[j] += covariance * x[i];
            });
        }
        y
    }
}
