//! What each datum sees of each source and of each term of the trend.

use nalgebra::SVector;

use crate::data::Rows;
use crate::error::Result;
use crate::kernel::{Harmonic, Operator};
use crate::linalg::{Matrix, add_scaled, dot, sub_lower_product};
use crate::parallel;
use crate::scalar::Real;
use crate::solve::direct::{Layout, TrendSamples, TrendSpace};
use crate::sum::Trend;

/// The observations whose columns are held at once. Their product runs at full speed, and the allocator still reuses their
/// memory.
const PANEL: usize = 128;

/// The matrix has a row for each source and then for each term, and a column for each number in the data, over the deviation
/// of its noise.
#[derive(Debug)]
pub(crate) struct Design<T: Real, const D: usize> {
    pub kernel: Harmonic<T, D>,
    pub(super) layout: Layout<T, D>,
    pub(super) trend: Option<TrendSpace<T, D>>,
    /// One over the relative deviation of each number.
    pub(super) weights: Vec<T>,
}

impl<T: Real, const D: usize> Design<T, D> {
    /// No datum may be exact.
    pub fn new(kernel: Harmonic<T, D>, trend: Trend, rows: &Rows<T, D>) -> Result<Self> {
        let layout = Layout::new(&Operator::new(kernel.clone()), rows);
        let levels = layout.levels(rows).entries();
        let weigh = |x: &mut Matrix<T>| {
            (0..x.cols()).for_each(|j| {
                x.col_mut(j).iter_mut().zip(&levels).for_each(|(x, &level)| *x /= level)
            });
        };
        let trend = TrendSamples::new(trend, &layout, rows)?
            .map(|own| TrendSpace::new(own, &weigh))
            .transpose()?;
        Ok(Self {
            kernel,
            layout,
            trend,
            weights: levels.iter().map(|level| T::one() / level.sqrt()).collect(),
        })
    }

    /// The number of its rows.
    pub fn width(&self) -> usize {
        self.kernel.rank() + self.trend.as_ref().map_or(0, |own| own.basis.len())
    }

    /// The data less their trend alone, each over its deviation, and the coefficients of that trend. A large mean would
    /// otherwise cost digits.
    pub fn detrended(&self, rows: &Rows<T, D>) -> (Vec<T>, Vec<T>) {
        let mut data = self.layout.gather(|i| rows.values[i], |j| rows.probes[j].value);
        let beta = self.trend.as_ref().map_or_else(Vec::new, |own| own.remove(&mut data).entries());
        (data.col(0).iter().zip(&self.weights).map(|(&x, &weight)| x * weight).collect(), beta)
    }

    /// The columns of these observations, and the index of each among all the numbers.
    pub(super) fn columns(&self, observations: &[usize]) -> (Matrix<T>, Vec<usize>) {
        let (layout, rank) = (&self.layout, self.kernel.rank());
        let fields =
            self.kernel.fields(&Vec::from_iter(observations.iter().map(|&i| layout.point(i))));
        let numbers = Vec::from_iter(observations.iter().flat_map(|&i| layout.span(i)));
        let directions = observations
            .iter()
            .enumerate()
            .flat_map(|(n, &i)| layout.directions(i).map(move |own| (n, own)));
        let mut matrix = Matrix::zeros(self.width(), numbers.len());
        for (j, (&number, (n, direction))) in numbers.iter().zip(directions).enumerate() {
            let (of_sources, of_trend) = matrix.col_mut(j).split_at_mut(rank);
            let direction: SVector<T, D> = direction * self.weights[number];
            for axis in (0..D).filter(|&axis| !direction[axis].is_zero()) {
                add_scaled(of_sources, direction[axis], fields.col(D * n + axis));
            }
            if let Some(trend) = &self.trend {
                (0..).zip(of_trend).for_each(|(term, own)| {
                    *own = trend.samples[(number, term)] * self.weights[number]
                });
            }
        }
        (matrix, numbers)
    }

    /// Visits all the columns, a panel at a time.
    fn for_panels(&self, mut visit: impl FnMut(&Matrix<T>, &[usize])) {
        let all = Vec::from_iter(0..self.layout.sites.len() + self.layout.probes.len());
        for pair in all.chunks(2 * PANEL) {
            let halves = Vec::from_iter(pair.chunks(pair.len().div_ceil(2)));
            let panels = parallel::map(halves.len(), 1, |n| self.columns(halves[n]));
            panels.iter().for_each(|(columns, numbers)| visit(columns, numbers));
        }
    }

    /// The matrix times a vector, and, if that `is_needed`, the lower triangle of the matrix times its transpose.
    pub fn products(&self, vector: &[T], is_needed: bool) -> Result<(Vec<T>, Matrix<T>)> {
        let (mut image, mut gram) = (
            vec![T::zero(); self.width()],
            Matrix::square(if is_needed { self.width() } else { 0 })?,
        );
        self.for_panels(|columns, numbers| {
            numbers
                .iter()
                .enumerate()
                .for_each(|(j, &number)| add_scaled(&mut image, vector[number], columns.col(j)));
            if is_needed {
                sub_lower_product(gram.view_mut(), columns.view(), columns.view().transpose());
            }
        });
        gram.storage().iter_mut().for_each(|entry| *entry = -*entry);
        Ok((image, gram))
    }

    /// The sum of the squares of a vector that has an entry for each number, and how many of those the trend leaves free.
    pub fn energy(&self, vector: &[T]) -> (T, usize) {
        (dot(vector, vector), vector.len() + self.kernel.rank() - self.width())
    }
}
