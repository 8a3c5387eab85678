//! How close together nodes are, and how large their gaps.

use super::{Coordinates, Coverage, Tree, checked, distance};
use crate::error::{Input, Result, require};
use crate::parallel;
use crate::scalar::{Real, Tools};

/// `q`: half the smallest distance between two sites.
///
/// # Errors
/// If there are fewer than two sites, or one is not finite.
pub fn separation_radius<T: Real, const D: usize>(sites: &[impl Coordinates<T, D>]) -> Result<T> {
    require(sites.len() > 1, "the number of sites", sites.len(), "at least 2")?;
    let sites = checked(Input::Sites, sites)?;
    let tree = Tree::new(&sites);
    let to_next = |i: usize| {
        let x = &sites[i];
        let others = tree.nearest(x, 3).into_iter().filter(|&j| j != i);
        others.map(|j| distance(x, &sites[j])).fold(T::infinity(), T::min)
    };
    Ok(parallel::map(sites.len(), 256, to_next).into_iter().fold(T::infinity(), T::min).half())
}

/// `h`: the largest distance from a point of the domain to its nearest site. The domain is given by
/// `probes`, such as a fine [`grid`](super::grid), and the result is low by at most their own `h`.
///
/// # Errors
/// If there are no sites, or a point is not finite.
pub fn fill_distance<T: Real, const D: usize>(
    sites: &[impl Coordinates<T, D>],
    probes: &[impl Coordinates<T, D>],
) -> Result<T> {
    Ok(Coverage::new(sites)?.distances(probes)?.into_iter().fold(T::zero(), T::max))
}
