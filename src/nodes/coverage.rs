//! Where there are data, and where a fit extrapolates.

use std::cmp::Ordering;

use nalgebra::SVector;

use super::{Coordinates, Tree, checked, distance};
use crate::error::{Error, Input, Result};
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// Sites, prepared for asking how far other points are from them.
#[derive(Clone, Debug)]
pub struct Coverage<T, const D: usize> {
    sites: Vec<SVector<T, D>>,
    tree: Tree<T, D>,
}

impl<T: Real, const D: usize> Coverage<T, D> {
    /// Sorts the sites into a tree.
    ///
    /// # Errors
    /// If there are no sites, or one is not finite.
    pub fn new(sites: &[impl Coordinates<T, D>]) -> Result<Self> {
        let sites = Some(checked(Input::Sites, sites)?)
            .filter(|sites| !sites.is_empty())
            .ok_or(Error::NoSites)?;
        // Repeated readings at one place say nothing about the spacing.
        let order = ranking::sorted(sites.len(), &|a, b| {
            sites[a].as_slice().partial_cmp(sites[b].as_slice()).unwrap_or(Ordering::Equal)
        });
        let mut sites: Vec<_> = order.into_iter().map(|i| sites[i]).collect();
        sites.dedup();
        Ok(Self { tree: Tree::new(&sites), sites })
    }

    /// The distance from each target to its nearest site.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn distances(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<T>> {
        let targets = checked(Input::Targets, targets)?;
        Ok(parallel::map(targets.len(), 256, |i| self.distance_to_nth(&targets[i], 1)))
    }

    /// A distance from the sites beyond which a target is in a gap, and not merely between them: that
    /// within which three sites in four have their `4 D` nearest neighbours.
    pub fn reach(&self) -> T {
        self.radius_of(4 * D)
    }

    /// Whether some site is within this distance of `x`.
    pub(crate) fn is_within(&self, x: &SVector<T, D>, distance: T) -> bool {
        self.distance_to_nth(x, 1) <= distance
    }

    /// The distance within which three sites in four have so many neighbours.
    pub(crate) fn radius_of(&self, neighbours: usize) -> T {
        let sample = self.sites.iter().step_by(self.sites.len() / 4096 + 1);
        let radii: Vec<T> = sample.map(|x| self.distance_to_nth(x, neighbours + 1)).collect();
        ranking::quartile(&radii, 3).unwrap_or(T::zero())
    }

    fn distance_to_nth(&self, x: &SVector<T, D>, n: usize) -> T {
        self.tree.nearest(x, n).last().map_or(T::infinity(), |&i| distance(x, &self.sites[i]))
    }
}
