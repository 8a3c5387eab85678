//! Weighted sums of partial derivatives.

use super::{Partial, Variable};
use crate::error::{Error, Input, Result};
use crate::scalar::Real;

/// A weighted sum of [`Partial`] derivatives, at one point or at several. It is plain data.
///
/// Functionals add, subtract, scale and sum. So a rule of quadrature gives a flux or a mean.
///
/// ```
/// use divcurl::functional::{Functional, field};
///
/// let u = field::<f64, 2>();
/// let flux: Functional<f64> = [0.25, 0.75].map(|y| u[0].at(&[1.0, y]) * 0.5).into_iter().sum();
/// assert_eq!(flux.terms().len(), 2);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Functional<T> {
    pub(crate) terms: Vec<(T, Partial<T>)>,
}

impl<T: Real> Functional<T> {
    /// Each weight with its derivative.
    pub fn terms(&self) -> &[(T, Partial<T>)] {
        &self.terms
    }

    /// `direction · v(point)`, where `variable` names the components of `v`.
    pub(crate) fn along(variable: fn(usize) -> Variable, direction: &[T], point: &[T]) -> Self {
        let first = Partial::new(variable(0), &[], point);
        direction
            .iter()
            .enumerate()
            .map(|(axis, &weight)| (weight, first.of(variable(axis))))
            .collect()
    }

    /// The functional in which each derivative has given way to what `replace` makes of it.
    pub(crate) fn substituted(
        &self,
        replace: &dyn Fn(&Partial<T>) -> Result<Self>,
    ) -> Result<Self> {
        self.terms.iter().map(|(weight, partial)| Ok(replace(partial)? * *weight)).sum()
    }

    /// The sum of the functionals, each times its weight.
    pub(crate) fn combination(functionals: &[Self], weights: &[T]) -> Self {
        functionals.iter().zip(weights).map(|(own, &weight)| own.clone() * weight).sum()
    }

    /// The point of the first term, by which a solver finds the neighbours.
    pub(crate) fn place(&self) -> Option<&[T]> {
        self.terms.first().map(|term| term.1.point())
    }
}

/// Refuses functionals that are not finite, or do not fit points with so many coordinates.
pub(crate) fn check<T: Real>(
    input: Input,
    functionals: &[Functional<T>],
    coordinates: usize,
) -> Result<()> {
    /// A walk has at most this order, and so has a derivative of two functionals together.
    const MOST_ORDER: usize = 100;
    for (row, functional) in functionals.iter().enumerate() {
        for (weight, partial) in &functional.terms {
            let problem = if !partial.point().iter().chain([weight]).all(|x| x.is_finite()) {
                return Err(Error::NotFinite { place: input.at(row) });
            } else if partial.point().len() != coordinates {
                "has a point with another number of coordinates than the kernel takes: correct the point, \
                 or add a coordinate with Prior::with_time"
            } else if partial.axes().last().is_some_and(|&axis| axis >= coordinates) {
                "has a derivative along an axis that its point lacks: count the axes from 0"
            } else if partial.axes().len() > MOST_ORDER {
                "has a derivative of an order above 100: use a lower one"
            } else {
                continue;
            };
            return Err(Error::InvalidRow { place: input.at(row), problem });
        }
    }
    Ok(())
}

/// Passes the values of targets on, if they are finite.
pub(crate) fn in_range<T: Real>(values: Vec<T>) -> Result<Vec<T>> {
    let problem = "has a value beyond the range of this scalar: give a point nearer to the data, or smaller weights";
    match values.iter().position(|value| !value.is_finite()) {
        Some(row) => Err(Error::InvalidRow { place: Input::Targets.at(row), problem }),
        None => Ok(values),
    }
}

impl<T> Default for Functional<T> {
    fn default() -> Self {
        Self { terms: Vec::new() }
    }
}

impl<T: Real> From<Partial<T>> for Functional<T> {
    fn from(partial: Partial<T>) -> Self {
        Self { terms: vec![(T::one(), partial)] }
    }
}

impl<T> FromIterator<(T, Partial<T>)> for Functional<T> {
    fn from_iter<I: IntoIterator<Item = (T, Partial<T>)>>(terms: I) -> Self {
        Self { terms: terms.into_iter().collect() }
    }
}

/// The operators of a vector space, from `$add`, which appends `$other` to `$sum`, and from `$weights`,
/// which lists the weights in `$own`. A number on the left is an `f64`, as Rust allows no generic one.
macro_rules! linear_operators {
    ($name:ident $(, $size:ident)?; |$sum:ident, $other:ident| $add:expr; |$own:ident| $weights:expr) => {
        impl<T: Real $(, const $size: usize)?> std::ops::Add for $name<T $(, $size)?> {
            type Output = Self;

            fn add(self, $other: Self) -> Self {
                let mut $sum = self;
                $add;
                $sum
            }
        }

        impl<T: Real $(, const $size: usize)?> std::ops::Mul<T> for $name<T $(, $size)?> {
            type Output = Self;

            fn mul(self, factor: T) -> Self {
                let mut $own = self;
                $weights.for_each(|term| term.0 *= factor);
                $own
            }
        }

        impl<$(const $size: usize)?> std::ops::Mul<$name<f64 $(, $size)?>> for f64 {
            type Output = $name<f64 $(, $size)?>;

            fn mul(self, other: Self::Output) -> Self::Output {
                other * self
            }
        }

        impl<T: Real $(, const $size: usize)?> std::ops::Neg for $name<T $(, $size)?> {
            type Output = Self;

            fn neg(self) -> Self {
                self * -T::one()
            }
        }

        impl<T: Real $(, const $size: usize)?> std::ops::Sub for $name<T $(, $size)?> {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                self + -other
            }
        }

        impl<T: Real $(, const $size: usize)?> std::iter::Sum for $name<T $(, $size)?> {
            fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
                items.reduce(std::ops::Add::add).unwrap_or_default()
            }
        }
    };
}
pub(super) use linear_operators;

linear_operators!(Functional; |sum, other| sum.terms.extend(other.terms); |own| own.terms.iter_mut());
