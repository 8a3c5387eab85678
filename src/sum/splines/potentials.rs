//! The splines of a field's potentials, and their derivatives.

use std::array::from_fn;

use nalgebra::SVector;

use super::axis::Axis;
use super::lattice::unravelled;
use crate::functional::Variable;
use crate::kernel::{Jet, Needs, Part};
use crate::scalar::{Lanes, Loop, Real};
use crate::sum::mesh::{ORDER, Spline, Stencil};

/// An entry of `Ψ` above the diagonal, or the scalar potential as `(0, 0)`.
type Entry = (usize, usize);

/// Whether an entry has the lower degree along an axis. It has the full one where the field differentiates it.
#[inline(always)]
pub(super) fn is_lower((a, b): Entry, axis: usize) -> bool {
    a != b && axis != a && axis != b
}

/// The axes count from `origin` in units of `unit`, and the derivatives along them are the field over `height`.
#[derive(Clone, Debug)]
pub(crate) struct Potentials<const D: usize> {
    pub origin: SVector<f64, D>,
    pub unit: f64,
    pub height: f64,
    pub axes: [Axis; D],
    splines: Vec<(Entry, Spline<D>)>,
}

impl<const D: usize> Potentials<D> {
    /// The field that is zero.
    pub fn new(origin: SVector<f64, D>, [unit, height]: [f64; 2], axes: [Axis; D]) -> Self {
        Self { origin, unit, height, axes, splines: Vec::new() }
    }

    /// Those of a part. The gauge is that in which the vector potential has no component along the last axis.
    pub fn entries_of(part: Part) -> Vec<Entry> {
        if part == Part::CurlFree { vec![(0, 0)] } else { (0..D - 1).map(|a| (a, D - 1)).collect() }
    }

    /// The coefficients of an entry along each axis. A lower degree has a zero for the last.
    pub fn shape(&self) -> [usize; D] {
        self.axes.each_ref().map(Axis::len)
    }

    pub fn add(&mut self, entry: Entry, coefficients: Vec<f64>) {
        self.splines.push((entry, Spline::padded(self.shape(), coefficients)));
    }

    #[cfg(feature = "io")]
    pub fn entries(&self) -> impl Iterator<Item = (Entry, &[f64])> {
        let count = self.shape().iter().product();
        self.splines.iter().map(move |(entry, spline)| (*entry, &spline.coefficients[..count]))
    }

    #[inline(always)]
    fn place(&self, x: &SVector<f64, D>, axis: usize) -> f64 {
        (x[axis] - self.origin[axis]) / self.unit
    }

    /// Whether `x` is in the box, or beyond it by at most this `share` of the outermost cell.
    #[inline(always)]
    pub fn covers(&self, x: &SVector<f64, D>, share: f64) -> bool {
        (0..D).all(|a| self.axes[a].covers(self.place(x, a), share))
    }

    /// The field at `x`, with its Jacobian if `N` is 3 and without if it is 2. It allocates nothing.
    #[inline(always)]
    pub fn jet<const N: usize>(&self, x: &SVector<f64, D>) -> Jet<f64, D> {
        if const { matches!(D, 2 | 3) } {
            f64::vectorize(Reading::<D, N>(self, x))
        } else {
            Jet::zero()
        }
    }

    #[inline(never)]
    pub fn jets<T: Real>(&self, targets: &[SVector<T, D>], needs: Needs) -> Vec<Jet<T, D>> {
        let jet =
            |x: SVector<f64, D>| if needs.jacobian { self.jet::<3>(&x) } else { self.jet::<2>(&x) };
        targets.iter().map(|x| jet(x.map(T::to_f64)).cast()).collect()
    }

    /// The derivative of a variable along some `axes`.
    pub fn derivative(&self, variable: Variable, axes: &[usize], x: &SVector<f64, D>) -> f64 {
        let of_entry = |&((a, b), ref spline): &(Entry, Spline<D>)| {
            let (sign, further) = match variable {
                Variable::Potential if a == b => (1.0, None),
                Variable::Component(c) | Variable::CurlFree(c) if a == b => (1.0, Some(c)),
                _ if a == b => return 0.0,
                Variable::Stream(i, j) if (i, j) == (a, b) => (1.0, None),
                Variable::Stream(i, j) if (i, j) == (b, a) => (-1.0, None),
                Variable::Component(c) | Variable::DivFree(c) if c == a => (1.0, Some(b)),
                Variable::Component(c) | Variable::DivFree(c) if c == b => (-1.0, Some(a)),
                _ => return 0.0,
            };
            let orders: [usize; D] =
                from_fn(|n| axes.iter().chain(&further).filter(|&&own| own == n).count());
            let along: [_; D] = from_fn(|n| {
                self.axes[n].derivatives(self.place(x, n), orders[n], is_lower((a, b), n))
            });
            let (shape, widths) = (self.shape(), self.axes.each_ref().map(|own| own.degree + 1));
            let term = |at: usize| {
                let at = unravelled(at, &widths);
                let index = (0..D).rev().fold(0, |index, n| index * shape[n] + along[n].0 + at[n]);
                (0..D).fold(spline.coefficients[index], |all, n| all * along[n].1[at[n]])
            };
            let sum = (0..widths.iter().product()).map(term).sum::<f64>();
            sign * sum * self.height * self.unit.powi(1 - orders.iter().sum::<usize>() as i32)
        };
        self.splines.iter().map(of_entry).sum()
    }
}

struct Reading<'a, const D: usize, const N: usize>(&'a Potentials<D>, &'a SVector<f64, D>);

impl<const D: usize, const N: usize> Loop<f64> for Reading<'_, D, N> {
    type Output = Jet<f64, D>;

    #[inline(always)]
    #[expect(clippy::needless_range_loop, reason = "lanes must stay outside closures")]
    fn run<L: Lanes<f64>>(self, lanes: L) -> Jet<f64, D> {
        let Self(this, x) = self;
        let places: [_; D] = from_fn(|a| this.axes[a].locate(this.place(x, a)));
        let mut stencil = Stencil {
            first: places.map(|own| own.0),
            widths: [0; D],
            weights: [[[0.0; ORDER]; 3]; D],
        };
        let mut jet = Jet::zero();
        for (entry, spline) in &this.splines {
            for a in 0..D {
                let width = this.axes[a].degree + usize::from(!is_lower(*entry, a));
                if std::mem::replace(&mut stencil.widths[a], width) != width {
                    stencil.weights[a] =
                        this.axes[a].weights::<L, N>(lanes, places[a], is_lower(*entry, a));
                }
            }
            let local = spline.local::<L, N>(lanes, &stencil).scaled(this.height);
            jet.add_potential(*entry, &local, this.unit, N > 2);
        }
        jet
    }
}
