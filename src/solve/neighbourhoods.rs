//! Dense fits of the data around a few places, which tell how well the whole fit will predict.

use nalgebra::SVector;

use super::direct::{Layout, Storage, System};
use super::setup::Setup;
use crate::data::{Clusters, Rows, groups};
use crate::linalg::{Matrix, rms};
use crate::nodes::{Bounds, Tree};
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// The observations in a neighbourhood, for each dimension. Those in its middle are then predicted
/// about as well as from all the data.
const SIZE: usize = 64;
/// One observation in so many counts as the middle.
const MIDDLE: usize = 4;

/// The prediction errors of a datum, over the variation of the data.
#[derive(Clone, Copy)]
pub(crate) struct LocalErrors {
    /// By the fit of the others, without its cluster.
    pub left_out: f64,
    /// By the fit that includes it.
    pub kept: f64,
}

/// The unknowns of all the rows, and their coefficients.
type Whole<'a, T, const D: usize> = (&'a Layout<T, D>, &'a Matrix<T>);

pub(crate) struct Neighbourhoods<'a, T, const D: usize> {
    pub rows: &'a Rows<T, D>,
    tree: Tree<T, D>,
}

impl<'a, T: Real, const D: usize> Neighbourhoods<'a, T, D> {
    pub fn new(rows: &'a Rows<T, D>) -> Self {
        Self { rows, tree: Tree::new(&Vec::from_iter(rows.points())) }
    }

    /// The observations near `x` in their order, and the indices of those in the middle. There are more
    /// if they come in clusters of this `radius`.
    fn members(&self, x: &SVector<T, D>, radius: T) -> (Vec<usize>, Vec<usize>) {
        /// The clusters that a neighbourhood should hold, so that it reaches the next tracks.
        const CLUSTERS: usize = 12;
        /// It is at most this many times the usual size.
        const GROWTH: usize = 4;
        let size =
            (CLUSTERS * self.tree.within(x, radius).count()).clamp(SIZE * D, GROWTH * SIZE * D);
        let mut members = self.tree.nearest(x, size);
        let is_all = members.len() == self.rows.len();
        let middle = members[..members.len().div_ceil(if is_all { 1 } else { MIDDLE })].to_vec();
        members.sort_unstable();
        (members, middle)
    }

    /// A neighbourhood that is denser than most. The field has its finest detail there.
    pub fn dense(&self) -> Rows<T, D> {
        /// Of so many neighbourhoods that are spread like the data, that with this rank in density is taken.
        const RANK: [usize; 2] = [32, 4];
        let order = Vec::from_iter(self.tree.order());
        let all = parallel::map(RANK[0], 8, |n| {
            self.members(
                self.rows.point(order[(2 * n + 1) * order.len() / (2 * RANK[0])]),
                T::zero(),
            )
            .0
        });
        let width = |n: usize| Bounds::of(all[n].iter().map(|&i| *self.rows.point(i))).longest().1;
        self.rows
            .select(&all[ranking::sorted(all.len(), &|a, b| width(a).order(&width(b)))[RANK[1]]])
    }

    /// The prediction errors in the middle of neighbourhoods that are spread like the data.
    ///
    /// The prediction error of a datum that is left out is its coefficient times its variance given all the others.
    /// That variance is a local matter. The coefficient is not, so it is taken from the solution of
    /// the `whole` system if there is one.
    pub fn residuals(
        &self,
        setup: &Setup<T, D>,
        whole: Option<Whole<'_, T, D>>,
    ) -> Vec<LocalErrors> {
        /// With 2,000 residuals, the error is known to a few percent.
        const COUNT: usize = 64;
        self.sample(setup, whole, COUNT, Clusters::radius_in(self.rows))
    }

    fn sample(
        &self,
        setup: &Setup<T, D>,
        whole: Option<Whole<'_, T, D>>,
        count: usize,
        radius: T,
    ) -> Vec<LocalErrors> {
        let (rows, scale) = (self.rows, self.rows.scale());
        let data = Vec::from_iter(self.tree.order().filter(|&i| i < rows.data_len()));
        let around = |n: usize, count: usize| {
            self.members(rows.point(data[(2 * n + 1) * data.len() / (2 * count)]), radius)
        };
        // Larger neighbourhoods have more data in their middles, so fewer of them are needed.
        let size = (0..count).map(|n| around(n, count).0.len()).sum::<usize>() / count;
        let count = if size == rows.len() {
            1
        } else {
            (count * SIZE * D).min(data.len() * MIDDLE).div_ceil(size)
        };
        let one = |n: usize| {
            let (members, middle) = around(n, count);
            let part = rows.select(&members);
            let Ok(system) = System::new(setup, &part, Storage::Dense) else { return Vec::new() };
            let c = match whole {
                None => system.solve(&part).coefficients,
                Some((layout, c)) => system.layout.gather(
                    |i| layout.vector(c, members[i]),
                    |j| c[(layout.span(members[part.sites.len() + j]).start, 0)],
                ),
            };
            let (mut groups, has_company) = groups(&part, radius);
            groups.retain(|group| middle.contains(&members[group[0]]));
            let of_groups = system.residuals_of_groups(&groups, &c, scale);
            let residuals = system.residuals(&part, &c, scale).into_iter();
            let residuals = residuals.filter(|(i, _)| middle.contains(&members[*i])).filter_map(
                |(i, residual)| {
                    let together = || of_groups[groups.iter().position(|group| group[0] == i)?];
                    let left_out = if has_company[i] { together()? } else { residual.size };
                    Some(LocalErrors { left_out, kept: residual.kept })
                },
            );
            residuals.collect()
        };
        parallel::map(count, 1, one).concat()
    }

    /// The typical error with which a datum is predicted from the others, noise included. It is the
    /// median, unless a few errors are so large that it would say little about the whole.
    pub fn typical_error(&self, setup: &Setup<T, D>) -> T {
        /// Enough neighbourhoods for a median that is right to a fifth.
        const COUNT: usize = 16;
        /// The least share of the RMS error that counts as typical.
        const LEAST_SHARE: f64 = 0.25;
        let sizes = Vec::from_iter(
            self.sample(setup, None, COUNT, T::zero()).iter().map(|residual| residual.left_out),
        );
        let error =
            ranking::quartile(&sizes, 2).map(|median| median.max(LEAST_SHARE * rms(&sizes)));
        self.rows.scale() * T::from(error.filter(|size| size.is_positive_finite()).unwrap_or(0.0))
    }
}
