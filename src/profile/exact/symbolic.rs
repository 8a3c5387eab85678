//! An irrational number as a polynomial in constants such as `π` and `√3`, so that `π/π − 1` is seen to be zero.
//!
//! Numbers whose polynomials are equal are equal. The converse is not claimed.

use std::collections::BTreeMap;

use crate::exact::Rational;
use crate::profile::formula::Function;

/// A longer polynomial is given up. Those that cancel in published profiles have two or three terms.
const MOST_TERMS: usize = 8;

/// Each product of powers with its factor. No factor and no exponent is zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Symbolic(BTreeMap<Powers, Rational>);

type Powers = BTreeMap<Constant, Rational>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Constant {
    Pi,
    /// The base of a power.
    Base(Symbolic),
    Call(Function, Symbolic),
}

impl Symbolic {
    pub fn new(constant: Constant) -> Self {
        Self([([(constant, 1.into())].into(), 1.into())].into())
    }

    pub fn rational(x: &Rational) -> Self {
        Self((!x.is_zero()).then(|| (Powers::new(), x.clone())).into_iter().collect())
    }

    /// The `q` for which this is `q` times `unit`, if that is a single product with the factor 1.
    pub fn multiple_of(&self, unit: &Self) -> Option<Rational> {
        let is_multiple = self.0.keys().all(|powers| unit.0.contains_key(powers));
        is_multiple.then(|| self.0.values().cloned().sum())
    }

    fn sum(terms: impl Iterator<Item = Option<(Powers, Rational)>>) -> Option<Self> {
        let mut sum = BTreeMap::<Powers, Rational>::new();
        for term in terms {
            let (powers, factor) = term?;
            let factor = sum.remove(&powers).unwrap_or_default() + factor;
            sum.extend((!factor.is_zero()).then_some((powers, factor)));
        }
        let is_modest = sum.values().all(|factor| factor.bits() <= Rational::MODEST_BITS);
        (is_modest && sum.len() <= MOST_TERMS).then_some(Self(sum))
    }

    pub fn plus(&self, other: &Self) -> Option<Self> {
        Self::sum(self.0.clone().into_iter().chain(other.0.clone()).map(Some))
    }

    pub fn times(&self, other: &Self) -> Option<Self> {
        let pairs = self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b)));
        Self::sum(
            pairs.map(|((a, p), (b, q))| product(a.clone().into_iter().chain(b.clone()), p * q)),
        )
    }

    /// The number must not be zero, and must be positive unless `y` is whole.
    pub fn power(&self, y: &Rational) -> Option<Self> {
        let term = match self.0.first_key_value() {
            Some((powers, factor)) if self.0.len() == 1 && y.to_whole().is_some() => product(
                powers.iter().map(|(x, power)| (x.clone(), power * y)),
                factor.exact_power(y)?,
            ),
            _ => product([(Constant::Base(self.clone()), y.clone())].into_iter(), 1.into()),
        };
        Self::sum([term].into_iter())
    }
}

/// The product of the powers and the factor. The whole part of a power of a fraction joins the factor.
fn product(
    all: impl Iterator<Item = (Constant, Rational)>,
    mut factor: Rational,
) -> Option<(Powers, Rational)> {
    let mut powers = Powers::new();
    for (x, power) in all {
        let mut power = powers.remove(&x).unwrap_or_default() + power;
        if let Constant::Base(base) = &x
            && let Some(base) = base.multiple_of(&Symbolic::rational(&1.into()))
        {
            factor = factor * base.exact_power(&power.floor())?;
            power = &power - power.floor();
        }
        powers.extend((!power.is_zero()).then_some((x, power)));
    }
    Some((powers, factor))
}
