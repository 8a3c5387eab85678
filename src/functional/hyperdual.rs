//! The chain rule for any smooth change of coordinates, by hyper-dual numbers (Fike and Alonso, 2011).

use std::sync::Arc;

use super::{Derivative, Functional, Partial, Variable};
use crate::error::{Result, require};
use crate::scalar::{Real, int};

/// A product takes three to this power steps.
const MOST_ORDER: usize = 10;

/// A function at a point, with its derivative along each subset of some axes. The bits of an index name the subset.
#[derive(Clone, Debug)]
pub(crate) struct HyperDual<T>(Vec<T>);

impl<T: Real> HyperDual<T> {
    /// Each coordinate of the point of `partial`, for the axes of its derivative.
    pub fn coordinates(partial: &Partial<T>) -> Result<Vec<Self>> {
        let (axes, name) = (partial.axes(), "the order of a potential's derivative in this kernel");
        require(axes.len() <= MOST_ORDER, name, axes.len(), "at most 10")?;
        let coordinate = |(axis, &value): (usize, &T)| {
            let mut own = vec![T::zero(); 1 << axes.len()];
            own[0] = value;
            (0..axes.len()).filter(|&n| axes[n] == axis).for_each(|n| own[1 << n] = T::one());
            Self(own)
        };
        Ok(partial.point().iter().enumerate().map(coordinate).collect())
    }

    pub fn value(&self) -> T {
        self.0[0]
    }

    /// `factor × self + constant`.
    pub fn affine(&self, factor: T, constant: T) -> Self {
        let mut own = Vec::from_iter(self.0.iter().map(|&x| x * factor));
        own[0] += constant;
        Self(own)
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| a + b).collect())
    }

    /// Leibniz's rule.
    pub fn times(&self, other: &Self) -> Self {
        let entry = |set: usize| {
            let subsets = std::iter::successors(Some(set), |&own| Some(own.checked_sub(1)? & set));
            subsets.map(|own| self.0[own] * other.0[set ^ own]).sum()
        };
        Self((0..self.0.len()).map(entry).collect())
    }

    /// `factor` times each term `(self − value)ⁿ / n!` of a Taylor series, as far as those are not zero.
    fn powers(&self, factor: Self) -> impl Iterator<Item = Self> {
        let (step, mut n) = (self.affine(T::one(), -self.value()), 0);
        std::iter::successors(Some(factor), move |last| {
            n += 1;
            let next = last.times(&step).affine(T::one() / int(n), T::zero());
            next.0.iter().any(|x| x.abs() > T::zero()).then_some(next)
        })
        .take(MOST_ORDER + 1)
    }

    /// A function of this one, from its `derivative` of each order at the value.
    pub fn map(&self, derivative: impl Fn(usize) -> T) -> Self {
        let terms = self.powers(self.affine(T::zero(), T::one())).enumerate();
        terms.fold(self.affine(T::zero(), T::zero()), |sum, (n, term)| {
            sum.plus(&term.affine(derivative(n), T::zero()))
        })
    }

    /// This function to a real power. Its value must be positive.
    pub fn powf(&self, power: T) -> Self {
        let (x, first) = (self.value(), self.value().powf(power));
        self.map(|order| (0..order).fold(first, |product, n| product * (power - int(n)) / x))
    }

    /// The derivative of this function times `variable(image)`, along all the axes.
    pub fn times_variable(&self, variable: Variable, image: &[Self]) -> Functional<T> {
        let mut terms = vec![(self.clone(), Vec::new())];
        for (axis, coordinate) in image.iter().enumerate() {
            let expand = |(factor, axes): (Self, Vec<usize>)| {
                let powers = coordinate.powers(factor).enumerate();
                powers.map(move |(n, term)| (term, [&axes[..], &vec![axis; n]].concat()))
            };
            terms = terms.into_iter().flat_map(expand).collect();
        }
        let point: Arc<[T]> = image.iter().map(Self::value).collect();
        let term = |(factor, axes): (Self, Vec<usize>)| {
            let partial =
                Partial { derivative: Derivative { variable, axes }, point: Arc::clone(&point) };
            factor.0.last().filter(|weight| !weight.is_zero()).map(|&weight| (weight, partial))
        };
        terms.into_iter().filter_map(term).collect()
    }
}
