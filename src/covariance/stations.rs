//! Functionals taken apart by point, so that each pair of points is visited once.

use std::collections::BTreeMap;

use crate::functional::{Derivative, Functional, Partial};
use crate::scalar::Real;

/// Points at which the same derivatives are needed.
pub(super) struct Stations<'a, T> {
    pub derivatives: Vec<&'a Derivative>,
    pub points: Vec<&'a [T]>,
    /// For each functional at each point: the number of the point, and that of the functional. Both rise.
    pub uses: Vec<(usize, usize)>,
    /// For each use, the weight of each derivative.
    weights: Vec<T>,
}

impl<'a, T: Real> Stations<'a, T> {
    /// Terms that follow each other at one point share a station, also across functionals. `keep` gives
    /// what is kept of each weight.
    pub fn of(functionals: &'a [Functional<T>], keep: fn(T) -> T) -> Vec<Self> {
        let numbered =
            |(n, own): (usize, &'a Functional<T>)| own.terms().iter().map(move |term| (n, term));
        let terms: Vec<(usize, &(T, Partial<T>))> =
            functionals.iter().enumerate().flat_map(numbered).collect();
        let (mut groups, mut derivatives) = (BTreeMap::<Vec<&Derivative>, Self>::new(), Vec::new());
        for here in terms.chunk_by(|a, b| a.1.1.point() == b.1.1.point()) {
            derivatives.clear();
            derivatives.extend(here.iter().map(|(_, term)| &term.1.derivative));
            derivatives.sort_unstable();
            derivatives.dedup();
            match groups.get_mut(&derivatives) {
                Some(group) => group.push(here, keep),
                None => {
                    let (points, uses, weights) = Default::default();
                    let mut group =
                        Self { derivatives: derivatives.clone(), points, uses, weights };
                    group.push(here, keep);
                    groups.insert(derivatives.clone(), group);
                }
            }
        }
        groups.into_values().collect()
    }

    fn push(&mut self, here: &[(usize, &'a (T, Partial<T>))], keep: fn(T) -> T) {
        for own in here.chunk_by(|a, b| a.0 == b.0) {
            let first = self.weights.len();
            self.uses.push((self.points.len(), own[0].0));
            self.weights.resize(first + self.derivatives.len(), T::zero());
            for (_, (weight, partial)) in own {
                let at = self.derivatives.partition_point(|&known| *known < partial.derivative);
                self.weights[first + at] += keep(*weight);
            }
        }
        self.points.push(here[0].1.1.point());
    }

    /// The weight of each derivative in one of the uses.
    pub fn weights(&self, of: usize) -> &[T] {
        &self.weights[of * self.derivatives.len()..][..self.derivatives.len()]
    }
}
