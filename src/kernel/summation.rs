//! A sum of translates at many targets, for a kernel to evaluate.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use nalgebra::{SMatrix, SVector};

use super::columns::ComponentColumns;
use super::{Jet, Needs, Pairs, Potential};
use crate::nodes::Bounds;
use crate::scalar::Real;

/// What each kernel makes only once, however many batches of targets ask for it.
#[derive(Clone, Debug, Default)]
pub(super) struct Remembered(Arc<Mutex<BTreeMap<usize, Arc<dyn Any + Send + Sync>>>>);

impl Remembered {
    /// A number for a kernel, which no other has.
    pub fn new_number() -> usize {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        COUNT.fetch_add(1, Ordering::Relaxed)
    }

    /// What the `kernel` with this number makes.
    pub fn by<V: Send + Sync + 'static>(&self, kernel: usize, make: impl FnOnce() -> V) -> Arc<V> {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let own = Arc::clone(all.entry(kernel).or_insert_with(|| Arc::new(make())));
        own.downcast().expect("a kernel always makes the same type")
    }
}

/// Points with a coefficient vector each.
#[derive(Clone, Debug)]
pub(super) struct Sources<T, const D: usize> {
    pub points: ComponentColumns<T, D>,
    pub coefficients: ComponentColumns<T, D>,
    pub bounds: Bounds<T, D>,
    /// What kernels have made of the points alone, and of the coefficients too.
    of_points: Remembered,
    pub of_all: Remembered,
    /// If they are some of others: the index of each among those, and how many those are.
    among: Option<(Vec<usize>, usize)>,
}

impl<T: Real, const D: usize> Sources<T, D> {
    pub fn new(points: &[SVector<T, D>], coefficients: &[SVector<T, D>]) -> Self {
        Self {
            points: ComponentColumns::points(points),
            coefficients: ComponentColumns::new(coefficients, SVector::zeros()),
            bounds: Bounds::of(points.iter().copied()),
            of_points: Remembered::default(),
            of_all: Remembered::default(),
            among: None,
        }
    }

    pub fn with_coefficients(&self, coefficients: &[SVector<T, D>]) -> Self {
        let coefficients = ComponentColumns::new(coefficients, SVector::zeros());
        Self {
            points: self.points.clone(),
            coefficients,
            bounds: self.bounds,
            of_points: self.of_points.clone(),
            of_all: Remembered::default(),
            among: None,
        }
    }

    /// Those with these indices. They share what is remembered of the points.
    pub fn some(&self, indices: Vec<usize>) -> Self {
        let (points, coefficients): (Vec<_>, Vec<_>) = indices.iter().map(|&j| self.get(j)).unzip();
        Self {
            of_points: self.of_points.clone(),
            among: Some((indices, self.points.len())),
            ..Self::new(&points, &coefficients)
        }
    }

    /// Visits what the `kernel` with this number makes of each point, which it makes only once.
    pub fn for_each_made<V: Send + Sync + 'static>(
        &self,
        kernel: usize,
        make: impl Fn(&SVector<T, D>) -> V,
        mut visit: impl FnMut(usize, &V),
    ) {
        let count = self.among.as_ref().map_or(self.points.len(), |own| own.1);
        let all = self.of_points.by(kernel, || Vec::from_iter((0..count).map(|_| OnceLock::new())));
        for j in 0..self.points.len() {
            visit(
                j,
                all[self.among.as_ref().map_or(j, |own| own.0[j])]
                    .get_or_init(|| make(&self.points.get(j))),
            );
        }
    }

    pub fn get(&self, j: usize) -> (SVector<T, D>, SVector<T, D>) {
        (self.points.get(j), self.coefficients.get(j))
    }
}

/// The sums `Σ_j K(x_i, y_j) c_j` that [`MatrixKernel::apply`](crate::MatrixKernel::apply) is asked for.
///
/// The methods that take the index `i` of a target panic if it is out of range.
#[derive(Debug)]
pub struct Summation<'a, T, const D: usize> {
    pub(super) sources: &'a Sources<T, D>,
    pub(super) targets: &'a [SVector<T, D>],
    pub(super) jets: &'a mut [Jet<T, D>],
    pub(super) needs: Needs,
    /// Whether values count towards the curl-free part of a jet.
    pub(super) is_curl_free: bool,
    /// A factor on all that is added.
    pub(super) weight: T,
    pub(super) pairs: &'a mut Pairs<T, D>,
}

impl<'a, T: Real, const D: usize> Summation<'a, T, D> {
    /// The pairs `(y_j, c_j)`.
    pub fn centres(&self) -> impl Iterator<Item = (SVector<T, D>, SVector<T, D>)> + use<'a, T, D> {
        let sources = self.sources;
        (0..sources.points.len()).map(|j| sources.get(j))
    }

    /// The points `x_i`.
    pub fn targets(&self) -> &'a [SVector<T, D>] {
        self.targets
    }

    /// Whether the Jacobians are asked for.
    pub fn needs_jacobian(&self) -> bool {
        self.needs.jacobian
    }

    /// Whether the potentials are asked for. Only a div-free or a curl-free kernel is ever asked.
    pub fn needs_potential(&self) -> bool {
        self.needs.potentials
    }

    /// Adds to the field at target `i`.
    pub fn add_value(&mut self, i: usize, value: &SVector<T, D>) {
        let jet = &mut self.jets[i];
        *(if self.is_curl_free { &mut jet.curl_free } else { &mut jet.div_free }) +=
            value * self.weight;
    }

    /// Adds to the matrix of `∂v_a/∂x_b` at target `i`.
    pub fn add_jacobian(&mut self, i: usize, jacobian: &SMatrix<T, D, D>) {
        self.jets[i].jacobian += jacobian * self.weight;
    }

    /// Adds to the potential at target `i`.
    pub fn add_potential(&mut self, i: usize, potential: &Potential<T, D>) {
        if self.needs.potentials {
            self.jets[i].potential.add(&potential.times(self.weight));
        }
    }

    /// Adds all that is known of a field at target `i`.
    pub(super) fn add_jet(&mut self, i: usize, jet: &Jet<T, D>) {
        self.add_value(i, &jet.value());
        if self.needs.jacobian {
            self.add_jacobian(i, &jet.jacobian);
        }
        self.add_potential(i, &jet.potential);
        self.jets[i].is_kink |= jet.is_kink;
    }

    /// Records that target `i` is a centre at which the kernel has no gradient.
    pub fn mark_kink(&mut self, i: usize) {
        self.jets[i].is_kink = true;
    }
}
