//! A positive function of position.

use std::array::from_fn;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::Local;
use crate::error::{Error, Result, positive, require};
use crate::functional::{Functional, Partial};
use crate::nodes::Coordinates;
use crate::scalar::{Real, int};

/// A cubic B-spline covers this many nodes along each axis.
const SPAN: usize = 4;

/// A smooth, positive function: the exponential of a cubic B-spline on a grid of equal spacings.
///
/// It has two continuous derivatives. Beyond the grid, the outermost nodes are repeated.
#[derive(Clone, Debug, PartialEq)]
pub struct Amplitude<T, const D: usize> {
    pub(crate) corner: [T; D],
    pub(crate) spacing: T,
    pub(crate) shape: [usize; D],
    pub(crate) logarithms: Arc<[T]>,
}

impl<T: Real, const D: usize> Amplitude<T, D> {
    /// The function on `shape` nodes that lie `spacing` apart from `corner` on. The first axis runs
    /// fastest through the `logarithms`, which the spline smooths and does not pass through.
    ///
    /// # Errors
    /// Unless there is one logarithm for each node, every number is finite, and the square of each
    /// amplitude is within the range of the scalar.
    pub fn new(corner: [T; D], spacing: T, shape: [usize; D], logarithms: &[T]) -> Result<Self> {
        let nodes = shape.iter().try_fold(1, |count: usize, &n| count.checked_mul(n));
        let is_whole = nodes == Some(logarithms.len()) && !logarithms.is_empty();
        let requirement = "that of the nodes, and at least 1";
        require(
            is_whole,
            "the number of an amplitude's logarithms",
            logarithms.len(),
            requirement,
        )?;
        for &x in &corner {
            require(x.is_finite(), "the corner of an amplitude's grid", x, "finite")?;
        }
        for &x in logarithms {
            let is_in_range = x.is_finite() && (x + x).abs().exp().is_finite();
            require(is_in_range, "the logarithm of an amplitude", x, "within the scalar's range")?;
        }
        let spacing = positive("the spacing of an amplitude's grid", spacing)?;
        Ok(Self { corner, spacing, shape, logarithms: logarithms.into() })
    }

    /// The value at `x`.
    pub fn at(&self, x: &impl Coordinates<T, D>) -> T {
        let mut logarithm = T::zero();
        self.for_nodes(&x.to_vector(), |node, weights| {
            logarithm += weights.iter().fold(self.logarithms[node], |term, w| term * w[0]);
        });
        logarithm.exp()
    }

    /// The value and the derivatives at `x`, where lengths are counted in `unit`.
    pub(crate) fn local(&self, x: &SVector<T, D>, unit: T) -> Local<T, D> {
        let (mut height, mut slope, mut bend) =
            (T::zero(), SVector::<T, D>::zeros(), SMatrix::<T, D, D>::zeros());
        self.for_nodes(x, |node, weights| {
            // The node's term, with the derivatives along two axes. The axis `D` stands for none.
            let term = |a: usize, b: usize| {
                let order = |axis| usize::from(axis == a) + usize::from(axis == b);
                (0..D).fold(self.logarithms[node], |term, axis| term * weights[axis][order(axis)])
            };
            height += term(D, D);
            slope += SVector::from_fn(|a, _| term(a, D));
            bend += SMatrix::from_fn(term);
        });
        let (value, cells) = (height.exp(), unit / self.spacing);
        let hessian = (bend + slope * slope.transpose()) * (value * cells * cells);
        Local { value, gradient: slope * (value * cells), hessian }
    }

    /// This derivative of the amplitude times a variable. The amplitude's third derivatives jump at the
    /// faces of its cells, where they are those of the upper cell, and it has no fourth.
    pub(crate) fn times(&self, partial: &Partial<T>) -> Result<Functional<T>> {
        if partial.axes().iter().filter(|&&axis| axis < D).count() >= SPAN {
            return Err(Error::Unsupported {
                what: "an amplitude is a cubic spline, so a modulated field has no more than two derivatives",
                remedy: "use a kernel that is not modulated, such as that of the simple model",
            });
        }
        let x = SVector::from_column_slice(&partial.point()[..D]);
        let mut nodes = Vec::new();
        self.for_nodes(&x, |node, weights| nodes.push((self.logarithms[node], weights)));
        let logarithm = |axes: &[usize]| {
            let order = |axis| axes.iter().filter(|&&own| own == axis).count();
            let terms = nodes.iter().map(|(height, weights)| {
                (0..D).fold(*height, |term, axis| term * weights[axis][order(axis)])
            });
            terms.sum::<T>() / self.spacing.powi(axes.len() as i32)
        };
        let value = logarithm(&[]).exp();
        // Faà di Bruno's formula for an exponential.
        Ok(partial.of_product(&|axes| {
            let of = logarithm;
            value
                * match *axes {
                    [] => T::one(),
                    [.., last] if last >= D => T::zero(),
                    [a] => of(&[a]),
                    [a, b] => of(&[a, b]) + of(&[a]) * of(&[b]),
                    [a, b, c, ..] => {
                        let pairs = of(&[a, b]) * of(&[c])
                            + of(&[a, c]) * of(&[b])
                            + of(&[b, c]) * of(&[a]);
                        of(&[a, b, c]) + pairs + of(&[a]) * of(&[b]) * of(&[c])
                    }
                }
        }))
    }

    /// Visits the nodes whose splines cover `x`, each with its spline and three derivatives along each axis.
    pub(crate) fn for_nodes(
        &self,
        x: &SVector<T, D>,
        mut visit: impl FnMut(usize, [[T; SPAN]; D]),
    ) {
        let axes: [_; D] = from_fn(|axis| {
            let cells = (x[axis] - self.corner[axis]) / self.spacing;
            let cells = cells.max(T::from(-2)).min(int(self.shape[axis] + 1));
            (cells.floor().to_f64() as isize - 1, splines(cells - cells.floor()))
        });
        for count in 0..SPAN.pow(D as u32) {
            let steps: [_; D] = from_fn(|axis| count / SPAN.pow(axis as u32) % SPAN);
            let node = (0..D).rfold(0, |node, axis| {
                let at = (axes[axis].0 + steps[axis] as isize).max(0) as usize;
                node * self.shape[axis] + at.min(self.shape[axis] - 1)
            });
            visit(node, from_fn(|axis| axes[axis].1[steps[axis]]));
        }
    }

    /// A bound on the value plus the length of the gradient, where lengths are counted in `unit`.
    pub(crate) fn bound(&self, unit: T) -> T {
        let [low, high] = [T::min, T::max]
            .map(|pick| self.logarithms.iter().copied().reduce(pick).unwrap_or(T::zero()));
        high.exp() * (T::one() + int::<T>(D) * (high - low) * unit / self.spacing)
    }
}

/// The splines that cover the position `t` within a cell, each with three derivatives.
fn splines<T: Real>(t: T) -> [[T; SPAN]; SPAN] {
    let [two, three, four, six] = [2, 3, 4, 6].map(T::from);
    let outer = |t: T| [t * t * t / six, t * t / two, t, T::one()];
    let inner = |t: T| {
        [
            (four + t * t * (three * t - six)) / six,
            t * (three * t - four) / two,
            three * t - two,
            three,
        ]
    };
    let mirrored = |[value, slope, bend, third]: [T; SPAN]| [value, -slope, bend, -third];
    [mirrored(outer(T::one() - t)), inner(t), mirrored(inner(T::one() - t)), outer(t)]
}
