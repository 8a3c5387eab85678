//! Where there are data, and where a fit extrapolates.

use nalgebra::SVector;
use rayon::prelude::*;

use super::{Coordinates, Tree, checked, distance};
use crate::error::{Error, Input, Result};
use crate::scalar::{Real, Tools};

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
        Ok(Self { tree: Tree::new(&sites), sites })
    }

    /// The distance from each target to its nearest site.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn distances(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<T>> {
        Ok(checked(Input::Targets, targets)?
            .par_iter()
            .map(|x| self.distance_to_nth(x, 1))
            .collect())
    }

    /// A distance from the sites beyond which a target is in a gap, and not merely between them: that
    /// within which three sites in four have their `4 D` nearest neighbours.
    pub fn reach(&self) -> T {
        let sample = self.sites.par_iter().step_by(self.sites.len() / 4096 + 1);
        let mut radii: Vec<T> = sample.map(|x| self.distance_to_nth(x, 4 * D + 1)).collect();
        let quartile = radii.len() * 3 / 4;
        *radii.select_nth_unstable_by(quartile, T::order).1
    }

    fn distance_to_nth(&self, x: &SVector<T, D>, n: usize) -> T {
        self.tree.nearest(x, n).last().map_or(T::infinity(), |&i| distance(x, &self.sites[i]))
    }
}
