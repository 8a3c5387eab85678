//! The vectors at the nodes of a lattice: the data where they lie on one, and local fits elsewhere.

use std::array::from_fn;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::SVector;

use crate::data::Rows;
use crate::error::Result;
use crate::kernel::{Confined, MatrixKernel};
use crate::nodes::{Bounds, Tree, distance};
use crate::parallel;
use crate::scalar::Real;
use crate::solve::direct::{Storage, System};
use crate::solve::progress::Observer;
use crate::solve::setup::Setup;
use crate::sum::{Field, HIGHEST_DEGREE, Lattice, Vectors, capacity};

/// With so many nodes for each scattered site, the splines lose less than the local fits do. The lattice of the data is
/// taken if it has no more.
const NODES_PER_SITE: f64 = 6.0;
/// A local fit serves the nodes among this share of its sites, in its middle.
const MIDDLE: f64 = 0.1875;

pub(super) struct Nodes<const D: usize> {
    pub lattice: Lattice<D>,
    /// In units of the data's scale.
    pub vectors: Vectors<D>,
    /// The site at each node, if the lattice is that of the data.
    pub sites: Option<Vec<Option<u32>>>,
}

impl<const D: usize> Nodes<D> {
    /// The lattice of the data, if they lie on one. Masked nodes are still zero.
    pub fn of_data<T: Real>(rows: &Rows<T, D>) -> Option<Self> {
        let (lattice, indices) = Lattice::through(&rows.sites, NODES_PER_SITE * rows.len() as f64)?;
        lattice.shape().iter().all(|&count| count > HIGHEST_DEGREE).then_some(())?;
        let (mut sites, scale) = (vec![None; lattice.len()], rows.scale());
        indices.into_iter().zip(0..).for_each(|(node, site)| sites[node] = Some(site));
        let value = |site: &Option<u32>, c: usize| {
            site.map_or(0.0, |i| (rows.values[i as usize][c] / scale).to_f64())
        };
        let vectors = from_fn(|c| sites.iter().map(|site| value(site, c)).collect());
        Some(Self { lattice, vectors, sites: Some(sites) })
    }

    /// A lattice over the box of scattered data, with zeros.
    pub fn around<T: Real>(rows: &Rows<T, D>) -> Result<Self> {
        let bounds = Bounds::of(rows.sites.iter().map(|x| x.map(T::to_f64)));
        let lattice = Lattice::even(&bounds, NODES_PER_SITE * rows.len() as f64)?;
        Ok(Self { vectors: from_fn(|_| vec![0.0; lattice.len()]), lattice, sites: None })
    }

    /// Gives each node without a datum the vector of a fit of the sites around it. Returns those that are masked or far from
    /// any site, where that is only a guess.
    pub fn fill<T: Real>(
        &mut self,
        setup: &Setup<T, D>,
        rows: &Rows<T, D>,
        observer: &Observer,
    ) -> Result<Vec<usize>> {
        let Self { lattice, vectors, sites } = self;
        let is_open = |node: usize| sites.as_ref().is_none_or(|sites| sites[node].is_none());
        if !(0..lattice.len()).any(is_open) {
            return Ok(Vec::new());
        }
        let steps = (if sites.is_some() { 1.0 } else { lattice.len() as f64 / rows.len() as f64 })
            .powf(1.0 / D as f64);
        let spacing = T::from(steps * lattice.unit * lattice.nodes[0][1]);
        let mut blocks = lattice.blocks(steps * (MIDDLE * capacity(D) as f64).powf(1.0 / D as f64));
        blocks.iter_mut().for_each(|block| block.retain(|&node| is_open(node)));
        blocks.retain(|block| !block.is_empty());

        let (tree, scale, done) = (Tree::new(&rows.sites), rows.scale(), AtomicUsize::new(0));
        let is_at_body = |x: &SVector<T, D>| {
            let feet = |own: &Confined<T, D>| {
                own.confinement.boundary.feet(&x.map(T::to_f64), spacing.to_f64())
            };
            setup.operator.confined().is_some_and(|own| !feet(own).is_empty())
        };
        let fit = |n: usize| -> Result<Vec<(SVector<f64, D>, bool)>> {
            observer.tell(
                "fitting neighbourhoods",
                done.fetch_add(1, Ordering::Relaxed),
                Some(blocks.len()),
            );
            let points = Vec::from_iter(blocks[n].iter().map(|&node| lattice.point(node)));
            let local = rows
                .select(&tree.nearest(&Bounds::of(points.iter().copied()).centre(), capacity(D)));
            let system = System::new(setup, &local, Storage::Dense)?;
            let values =
                Field::Levels(vec![system.expansion(&system.solve(&local))]).values(&points)?;
            let is_guess = |x| {
                sites.is_some()
                    || local.sites.iter().all(|y| distance(x, y) > spacing) && !is_at_body(x)
            };
            Ok(values
                .iter()
                .zip(&points)
                .map(|(value, x)| ((value / scale).map(T::to_f64), is_guess(x)))
                .collect())
        };
        let mut guesses = Vec::new();
        for (block, found) in blocks.iter().zip(parallel::map(blocks.len(), 1, fit)) {
            for (&node, (value, is_guess)) in block.iter().zip(found?) {
                (0..D).for_each(|c| vectors[c][node] = value[c]);
                guesses.extend(is_guess.then_some(node));
            }
        }
        Ok(guesses)
    }
}
