//! Evaluating a partition of unity.
//!
//! Each field is the gradient of a potential `q`: as it is if curl-free, and turned by a right angle
//! if div-free in the plane. So is the blend, whatever the weights, and that keeps the constraint.

use nalgebra::{SMatrix, SVector};

use super::cover::{TreeNode, Window, visit};
use crate::error::Result;
use crate::kernel::{Jet, Kind, Needs, Pairs};
use crate::linalg::times;
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};
use crate::sum::expansion::Expansion;

#[derive(Clone, Debug)]
pub(crate) struct Patch<T: Real, const D: usize> {
    pub window: Window<T, D>,
    pub expansion: Expansion<T, D>,
    /// Added to the potential, so that it matches those of the neighbours.
    pub offset: T,
}

/// The field whose potential is the weighted mean of those of the patches.
#[derive(Clone, Debug)]
pub(crate) struct Patches<T: Real, const D: usize> {
    pub nodes: Vec<TreeNode<T>>,
    pub patches: Vec<Patch<T, D>>,
}

/// A scalar function at a point.
#[derive(Clone, Copy)]
pub(crate) struct ScalarJet<T, const D: usize> {
    pub value: T,
    pub gradient: SVector<T, D>,
    hessian: SMatrix<T, D, D>,
}

/// `35t⁴ − 84t⁵ + 70t⁶ − 20t⁷`, which rises from 0 to 1 with three flat derivatives at each end, and
/// its first two derivatives. `t` is ½ at the face and changes by `rate` per unit length.
fn ramp<T: Real>(t: T, rate: T) -> [T; 3] {
    if t >= T::one() {
        return [T::one(), T::zero(), T::zero()];
    }
    let (bump, c) = (t * (T::one() - t), T::from);
    [
        t.squared().squared() * (c(35) + t * (c(-84) + t * (c(70) - t * c(20)))),
        c(140) * bump * bump * bump * rate,
        c(420) * bump * bump * (T::one() - t - t) * rate * rate,
    ]
}

impl<T: Real, const D: usize> Window<T, D> {
    /// The weight at `x`, unless it is zero.
    fn weight(&self, x: &SVector<T, D>) -> Option<ScalarJet<T, D>> {
        let mut factors = [[T::zero(); 3]; D];
        for (axis, factor) in factors.iter_mut().enumerate() {
            let (above, below) = (x[axis] - self.core.low[axis], self.core.high[axis] - x[axis]);
            let (depth, rate) = (above.min(below), T::from(0.5) / self.fade[axis]);
            if depth <= -self.fade[axis] {
                return None;
            }
            let t = if depth < self.fade[axis] { T::from(0.5) + depth * rate } else { T::one() };
            *factor = ramp(t, if above < below { rate } else { -rate });
        }
        let derivative = |along: &[usize]| {
            let order = |axis| along.iter().filter(|&&a| a == axis).count();
            (0..D).fold(T::one(), |product, axis| product * factors[axis][order(axis)])
        };
        Some(ScalarJet {
            value: derivative(&[]),
            gradient: SVector::from_fn(|a, _| derivative(&[a])),
            hessian: SMatrix::from_fn(|a, b| derivative(&[a, b])),
        })
    }
}

impl<T: Real, const D: usize> Patch<T, D> {
    fn is_div_free(&self) -> bool {
        self.expansion.operator.kind() == Kind::DivFree
    }

    /// The matrix that takes the gradient of the potential to the field.
    fn turn(&self) -> SMatrix<T, D, D> {
        if self.is_div_free() {
            SMatrix::from_fn(|a, b| T::from(a as i32 - b as i32))
        } else {
            SMatrix::identity()
        }
    }

    /// The potential at each point, and whether it has a kink there.
    pub(crate) fn potentials(
        &self,
        pairs: &mut Pairs<T, D>,
        points: &[SVector<T, D>],
        jacobian: bool,
    ) -> Result<Vec<(ScalarJet<T, D>, bool)>> {
        let mut jets = vec![Jet::zero(); points.len()];
        let needs = Needs { parts: false, potentials: true, jacobian };
        self.expansion.add_to(pairs, points, needs, &mut jets)?;
        let (back, is_div_free) = (self.turn().transpose(), self.is_div_free());
        let potential = |jet: &Jet<T, D>| {
            let own = if is_div_free { jet.potential.stream[(1, 0)] } else { jet.potential.scalar };
            let (gradient, hessian) = (times(&back, &jet.value()), times(&back, &jet.jacobian));
            (ScalarJet { value: self.offset + own, gradient, hessian }, jet.is_kink)
        };
        Ok(jets.iter().map(potential).collect())
    }
}

impl<T: Real, const D: usize> Patches<T, D> {
    /// Each patch is asked once, for all the targets that it covers.
    pub fn jets(
        &self,
        pairs: &mut Pairs<T, D>,
        targets: &[SVector<T, D>],
        needs: Needs,
    ) -> Result<Vec<Jet<T, D>>> {
        // The terms of each target stand together, and each visit names its patch, target and term.
        let (mut terms, mut starts, mut visits) = (Vec::new(), vec![0], Vec::new());
        for (target, x) in targets.iter().enumerate() {
            visit(&self.nodes, 0, &Bounds { low: *x, high: *x }, &mut |patch| {
                if let Some(weight) = self.patches[patch].window.weight(x) {
                    visits.push([patch, target, terms.len()]);
                    terms.push((weight, weight));
                }
            });
            starts.push(terms.len());
        }
        visits.sort_unstable();
        let mut jets = vec![Jet::zero(); targets.len()];
        for visits in visits.chunk_by(|a, b| a[0] == b[0]) {
            let points = Vec::from_iter(visits.iter().map(|&[_, target, _]| targets[target]));
            let potentials =
                self.patches[visits[0][0]].potentials(pairs, &points, needs.jacobian)?;
            for (&[_, target, term], (potential, is_kink)) in visits.iter().zip(potentials) {
                terms[term].1 = potential;
                jets[target].is_kink |= is_kink;
            }
        }
        for (jet, ends) in jets.iter_mut().zip(starts.windows(2)) {
            self.blend(&terms[ends[0]..ends[1]], needs, jet);
        }
        Ok(jets)
    }

    /// Sets the jet from the weight and the potential of each patch.
    fn blend(
        &self,
        terms: &[(ScalarJet<T, D>, ScalarJet<T, D>)],
        needs: Needs,
        jet: &mut Jet<T, D>,
    ) {
        // The derivatives of q follow from Σ w (q_i − q) = 0.
        let total: T = terms.iter().map(|(w, _)| w.value).sum();
        let value = terms.iter().map(|(w, q)| w.value * q.value).sum::<T>() / total;
        let slope = |(w, q): &(ScalarJet<T, D>, ScalarJet<T, D>)| {
            q.gradient * w.value + w.gradient * (q.value - value)
        };
        let gradient = terms.iter().map(slope).sum::<SVector<T, D>>() / total;
        let (first, curvature) =
            (&self.patches[0], |(w, q): &(ScalarJet<T, D>, ScalarJet<T, D>)| {
                let mixed = w.gradient * (q.gradient - gradient).transpose();
                q.hessian * w.value + (mixed + mixed.transpose()) + w.hessian * (q.value - value)
            });
        if needs.jacobian {
            jet.jacobian =
                first.turn() * terms.iter().map(curvature).sum::<SMatrix<T, D, D>>() / total;
        }
        if first.is_div_free() {
            (jet.div_free, jet.potential.stream) = (first.turn() * gradient, first.turn() * value);
        } else {
            (jet.curl_free, jet.potential.scalar) = (gradient, value);
        }
    }
}
