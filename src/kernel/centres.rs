//! The translates of one part of a kernel, ready to be summed.

use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::summation::Sources;
use super::{
    AnyKernel, Jet, Kind, MatrixKernel, Needs, Operator, Pairs, Part, Potential, Summation,
};
use crate::error::Result;
use crate::linalg::{norm, times};
use crate::nodes::{Bounds, Tree};
use crate::scalar::{Real, Tools};

type Visit<'a, T, const D: usize> =
    dyn FnMut(&Sources<T, D>, &[SVector<T, D>], &mut [Jet<T, D>]) -> Result<()> + 'a;

/// Points with a coefficient vector each.
#[derive(Clone, Debug)]
pub(crate) struct Centres<T, const D: usize> {
    pub part: Part,
    sources: Sources<T, D>,
    /// For a compact support. The points are stored in the order of its tree.
    support: Option<Arc<Support<T, D>>>,
}

/// The points in coordinates in which the support is a ball.
#[derive(Debug)]
struct Support<T, const D: usize> {
    tree: Tree<T, D>,
    radius: T,
    /// The matrix and the origin of those coordinates, unless they are the given ones.
    chart: Option<(SMatrix<T, D, D>, SVector<T, D>)>,
}

impl<T: Real, const D: usize> Support<T, D> {
    fn new(kernel: &AnyKernel<T, D>, points: &[SVector<T, D>]) -> Option<Self> {
        let Some(((matrix, radius), origin)) = kernel.support_ellipsoid().zip(points.first())
        else {
            return kernel.support_radius().map(|radius| Self {
                tree: Tree::new(points),
                radius,
                chart: None,
            });
        };
        let places = Vec::from_iter(points.iter().map(|x| times(&matrix, &(x - origin))));
        let tree = Tree::new(&places).with_periods(&kernel.setting().periods());
        Some(Self { tree, radius, chart: Some((matrix, *origin)) })
    }

    fn bounds(&self, points: &[SVector<T, D>]) -> Bounds<T, D> {
        let place = |x: &SVector<T, D>| {
            self.chart.map_or(*x, |(matrix, origin)| times(&matrix, &(x - origin)))
        };
        Bounds::of(points.iter().map(place))
    }
}

impl<T: Real, const D: usize> Centres<T, D> {
    pub fn new(
        operator: &Operator<T, D>,
        part: Part,
        mut points: Vec<SVector<T, D>>,
        mut coefficients: Vec<SVector<T, D>>,
    ) -> Self {
        let support = Support::new(operator, &points).map(Arc::new);
        if let Some(Support { tree, .. }) = support.as_deref() {
            (points, coefficients) = tree.order().map(|i| (points[i], coefficients[i])).unzip();
        }
        Self { part, sources: Sources::new(&points, &coefficients), support }
    }

    /// The same points with other coefficients.
    pub fn with_coefficients(&self, mut coefficients: Vec<SVector<T, D>>) -> Self {
        if let Some(Support { tree, .. }) = self.support.as_deref() {
            coefficients = tree.order().map(|i| coefficients[i]).collect();
        }
        let sources = self.sources.with_coefficients(&coefficients);
        Self { part: self.part, sources, support: self.support.clone() }
    }

    /// The points with their coefficients, in the order in which they were given.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (SVector<T, D>, SVector<T, D>)> {
        let mut places = Vec::from_iter(0..self.sources.points.len());
        if let Some(Support { tree, .. }) = self.support.as_deref() {
            tree.order().enumerate().for_each(|(at, i)| places[i] = at);
        }
        places.into_iter().map(|at| self.sources.get(at))
    }

    /// Calls `visit` on runs of the targets, each with all the sources that reach it. Targets that lie
    /// close together share their sources, which are then copied into one run.
    fn for_reach(
        &self,
        targets: &[SVector<T, D>],
        jets: &mut [Jet<T, D>],
        visit: &mut Visit<'_, T, D>,
    ) -> Result<()> {
        /// More targets than this would each meet many sources that reach only the others.
        const GROUP: usize = 16;
        let Some(support @ Support { tree, radius, .. }) = self.support.as_deref() else {
            return visit(&self.sources, targets, jets);
        };
        let bounds = support.bounds(targets);
        let half_diagonal = norm((bounds.high - bounds.low).as_slice()).half();
        if targets.len() > GROUP || targets.len() > 1 && half_diagonal > *radius + *radius {
            let (targets, jets) =
                (targets.split_at(targets.len() / 2), jets.split_at_mut(targets.len() / 2));
            self.for_reach(targets.0, jets.0, visit)?;
            return self.for_reach(targets.1, jets.1, visit);
        }
        let near = tree.places_near(&bounds, *radius);
        if near.is_empty() {
            return Ok(());
        }
        visit(&self.sources.some(near), targets, jets)
    }

    /// Adds the sum at each target to its jet.
    pub fn add_to(
        &self,
        operator: &Operator<T, D>,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
        jets: &mut [Jet<T, D>],
    ) -> Result<()> {
        let mut add = |kernel: &AnyKernel<T, D>| {
            self.for_reach(targets, jets, &mut |sources, targets, jets| {
                kernel.sum(sources, pairs, targets, needs, jets)
            })
        };
        if self.part == Part::Whole && (needs.parts || needs.potentials) {
            operator.parts()?.iter().flatten().try_for_each(add)
        } else {
            operator.part(self.part).map_or(Ok(()), &mut add)
        }
    }
}

impl<T: Real, const D: usize> AnyKernel<T, D> {
    pub(super) fn sum(
        &self,
        sources: &Sources<T, D>,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
        jets: &mut [Jet<T, D>],
    ) -> Result<()> {
        let (is_curl_free, weight) = (self.constraint().is_some_and(Kind::is_gradient), T::one());
        self.apply(&mut Summation { sources, targets, jets, needs, is_curl_free, weight, pairs })
    }

    /// The potential of each column of `K(u)`, at each of the offsets.
    pub(crate) fn column_potentials(
        &self,
        offsets: &[SVector<T, D>],
    ) -> Result<Vec<[Potential<T, D>; D]>> {
        let (mut all, pairs) = (vec![[Potential::zero(); D]; offsets.len()], &mut Pairs::new());
        let (mut jets, needs) = (Vec::new(), Needs { potentials: true, ..Needs::default() });
        for axis in 0..D {
            let unit = SVector::from_fn(|a, _| T::from(i32::from(a == axis)));
            jets.clear();
            jets.resize(offsets.len(), Jet::zero());
            self.sum(
                &Sources::new(&[SVector::zeros()], &[unit]),
                pairs,
                offsets,
                needs,
                &mut jets,
            )?;
            all.iter_mut().zip(&jets).for_each(|(columns, jet)| columns[axis] = jet.potential);
        }
        Ok(all)
    }
}
