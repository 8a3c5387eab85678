//! One partial derivative of one variable at one point, and the rules of calculus for it.

use std::ops::{Add, Div, Mul};
use std::sync::Arc;

use super::Functional;
use crate::error::{Result, require};
use crate::scalar::{Real, int};

/// A scalar field of which derivatives can be taken. Axes count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Variable {
    /// The component of the vector field along an axis.
    Component(usize),
    /// That of its div-free part.
    DivFree(usize),
    /// That of its curl-free part.
    CurlFree(usize),
    /// The potential whose gradient is the curl-free part.
    Potential,
    /// The entry `Ψ_ab` of the antisymmetric tensor whose divergence is the div-free part.
    Stream(usize, usize),
    /// A scalar field beside the vector field, such as the pressure. They count from 0.
    Companion(usize),
}

impl Variable {
    /// Refuses a variable that a vector field of this dimension does not have.
    pub(crate) fn check(self, dimension: usize) -> Result<()> {
        let axis = match self {
            Self::Component(axis) | Self::DivFree(axis) | Self::CurlFree(axis) => axis,
            Self::Stream(a, b) => a.max(b),
            Self::Potential => 0,
            Self::Companion(n) => {
                let requirement = "that of one which Prior::with_companion has added";
                return require(false, "the number of a companion field", n, requirement).map(drop);
            }
        };
        let requirement = "below the number of components of the vector field";
        require(axis < dimension, "the axis of a component", axis, requirement).map(drop)
    }
}

/// A variable, and the axes along which it is differentiated.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Derivative {
    pub variable: Variable,
    /// They rise, and an axis stands once for each derivative along it.
    pub axes: Vec<usize>,
}

impl Derivative {
    pub fn of(variable: Variable) -> Self {
        Self { variable, axes: Vec::new() }
    }

    pub fn along(self, axis: usize) -> Self {
        Self { axes: with_axis(self.axes, axis), ..self }
    }

    /// This derivative in `x` and `other` in `y` of a function of `x − y`, as a sign and the axes of one derivative.
    pub fn paired(&self, other: &Self) -> (i32, Vec<usize>) {
        let sign = if other.axes.len().is_multiple_of(2) { 1 } else { -1 };
        (sign, other.axes.iter().copied().fold(self.axes.clone(), with_axis))
    }

    /// The same as a sum of derivatives of the [`Potential`](Variable::Potential) and of the entries
    /// `Ψ_ab` with `a < b`, each with a sign.
    pub fn in_potentials(&self, dimension: usize) -> Result<Vec<(i32, Self)>> {
        self.variable.check(dimension)?;
        let of = |variable| Self { variable, axes: self.axes.clone() };
        let stream = |a: usize, b: usize| {
            (a != b).then(|| (if a < b { 1 } else { -1 }, of(Variable::Stream(a.min(b), a.max(b)))))
        };
        let div_free = |a| {
            (0..dimension).filter_map(move |b| stream(a, b).map(|(sign, own)| (sign, own.along(b))))
        };
        let curl_free = |a| (1, of(Variable::Potential).along(a));
        Ok(match self.variable {
            Variable::Component(a) => div_free(a).chain([curl_free(a)]).collect(),
            Variable::DivFree(a) => div_free(a).collect(),
            Variable::CurlFree(a) => vec![curl_free(a)],
            Variable::Stream(a, b) => Vec::from_iter(stream(a, b)),
            variable => vec![(1, of(variable))],
        })
    }
}

/// A partial derivative of one [`Variable`] at one point. Its order may be zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Partial<T> {
    pub(crate) derivative: Derivative,
    pub(crate) point: Arc<[T]>,
}

impl<T: Real> Partial<T> {
    /// `variable` at `point`, differentiated once along each of `axes`. So `[0, 0, 1]` is `∂³/∂x²∂y`.
    pub fn new(variable: Variable, axes: &[usize], point: &[T]) -> Self {
        let derivative = axes.iter().copied().fold(Derivative::of(variable), Derivative::along);
        Self { derivative, point: point.into() }
    }

    /// What is differentiated.
    pub fn variable(&self) -> Variable {
        self.derivative.variable
    }

    /// The axes, rising. Each stands once for each derivative along it.
    pub fn axes(&self) -> &[usize] {
        &self.derivative.axes
    }

    /// The number of derivatives along one axis, which is an entry of the multi-index.
    pub fn order(&self, axis: usize) -> usize {
        self.axes().iter().filter(|&&own| own == axis).count()
    }

    /// Where the derivative is taken.
    pub fn point(&self) -> &[T] {
        &self.point
    }

    pub(crate) fn with(&self, derivative: Derivative) -> Self {
        Self { derivative, point: Arc::clone(&self.point) }
    }

    /// The same derivative of another variable.
    pub(crate) fn of(&self, variable: Variable) -> Self {
        self.with(Derivative { variable, axes: self.axes().into() })
    }

    /// As [`Derivative::in_potentials`].
    pub(crate) fn in_potentials(&self, dimension: usize) -> Result<Functional<T>> {
        let terms = self.derivative.in_potentials(dimension)?.into_iter();
        Ok(terms.map(|(sign, derivative)| (T::from(sign), self.with(derivative))).collect())
    }

    /// Leibniz's rule: this derivative of a function times the variable. `function` gives its
    /// derivative along any axes at the point.
    pub(crate) fn of_product(&self, function: &dyn Fn(&[usize]) -> T) -> Functional<T> {
        // Each term has its weight, the axes of the function and those of the variable.
        let mut terms = vec![(T::one(), Vec::new(), Vec::new())];
        for run in self.axes().chunk_by(usize::eq) {
            let mut shared = Vec::new();
            for (mut weight, outer, inner) in terms {
                for n in 0..=run.len() {
                    shared.push((
                        weight,
                        [&outer, &run[..n]].concat(),
                        [&inner, &run[n..]].concat(),
                    ));
                    weight = weight * int(run.len() - n) / int(n + 1);
                }
            }
            terms = shared;
        }
        let term = |(weight, outer, axes): (T, Vec<usize>, _)| {
            (weight * function(&outer), self.with(Derivative { variable: self.variable(), axes }))
        };
        terms.into_iter().map(term).collect()
    }

    /// The chain rule: this derivative of `x ↦ variable(M x + b)`, where `image` is that of the point
    /// and `matrix(i, j)` is `M_ij`.
    pub(crate) fn through(
        &self,
        matrix: &dyn Fn(usize, usize) -> T,
        image: Arc<[T]>,
    ) -> Functional<T> {
        let at_image = |axes| Self {
            derivative: Derivative { variable: self.variable(), axes },
            point: Arc::clone(&image),
        };
        chain_rule(self.axes(), image.len(), matrix)
            .into_iter()
            .map(|(weight, axes)| (weight, at_image(axes)))
            .collect()
    }
}

/// The derivative along `axes` of `x ↦ f(M x)`, as weights of the derivatives of `f`, which has so many
/// `coordinates`. `matrix(i, j)` is `M_ij`.
pub(crate) fn chain_rule<C>(
    axes: &[usize],
    coordinates: usize,
    matrix: &dyn Fn(usize, usize) -> C,
) -> Vec<(C, Vec<usize>)>
where
    C: Clone + PartialEq + From<i32> + Add<Output = C> + Mul<Output = C>,
{
    let mut terms = vec![(C::from(1), Vec::new())];
    for &axis in axes {
        let mut next: Vec<(C, Vec<usize>)> = Vec::new();
        for new in (0..coordinates).filter(|&new| matrix(new, axis) != C::from(0)) {
            for (weight, axes) in &terms {
                let (weight, axes) =
                    (weight.clone() * matrix(new, axis), with_axis(axes.clone(), new));
                match next.iter_mut().find(|known| known.1 == axes) {
                    Some(known) => known.0 = known.0.clone() + weight,
                    None => next.push((weight, axes)),
                }
            }
        }
        terms = next;
    }
    terms
}

/// Rising axes with one more.
pub(crate) fn with_axis(mut axes: Vec<usize>, axis: usize) -> Vec<usize> {
    axes.insert(axes.partition_point(|&other| other < axis), axis);
    axes
}

/// A derivative of the radial function `φ(|u|)`, as a sum of terms `c u_a u_b … D^j φ`. Each term has
/// its whole number `c`, the axes `a, b, …`, rising, and `j`. The given axes must rise too.
///
/// It follows from `∂_a D^j φ = −u_a D^(j+1) φ`, and has the coefficients of Hermite's polynomials.
pub(crate) fn radial_expansion<C>(axes: &[usize]) -> Vec<(C, Vec<usize>, usize)>
where
    C: Clone + From<i32> + Mul<Output = C> + Div<Output = C>,
{
    let mut terms =
        vec![(C::from(if axes.len().is_multiple_of(2) { 1 } else { -1 }), Vec::new(), 0)];
    for run in axes.chunk_by(usize::eq) {
        let mut longer = Vec::new();
        for (mut coefficient, factors, walk) in terms {
            for pairs in 0..=run.len() / 2 {
                let left = &run[2 * pairs..];
                longer.push((
                    coefficient.clone(),
                    [&factors, left].concat(),
                    walk + run.len() - pairs,
                ));
                let (left, pairs) = (left.len() as i32, pairs as i32);
                coefficient = coefficient * C::from(left * (1 - left)) / C::from(2 * pairs + 2);
            }
        }
        terms = longer;
    }
    terms
}
