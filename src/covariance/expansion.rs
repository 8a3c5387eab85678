//! The covariances of two lists of derivatives, as polynomials times walks.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::functional::{Derivative, Variable, radial_expansion};
use crate::scalar::Real;

/// The variables that one radial function is the covariance of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Carried {
    /// The potential and each entry of the stream tensor in this dimension, all independent. These give the
    /// curl-free and the div-free kernel.
    Potentials(usize),
    /// One scalar field, under whatever name.
    Scalar,
}

/// The covariance of `left` at `x` with `right` at `y`, as a sum of derivatives of the radial function of
/// `x − y`. Each has a sign, its axes, and the number of its part: 0 is div-free and 1 curl-free.
fn scalar_terms(
    carried: Carried,
    left: &Derivative,
    right: &Derivative,
) -> Result<Vec<(i32, Vec<usize>, usize)>> {
    let lowered = |derivative: &Derivative| match carried {
        Carried::Potentials(dimension) => derivative.in_potentials(dimension),
        Carried::Scalar => Ok(vec![(1, derivative.clone())]),
    };
    let (lefts, rights, mut terms) = (lowered(left)?, lowered(right)?, Vec::new());
    for (left_sign, left) in &lefts {
        for (right_sign, right) in rights.iter().filter(|right| right.1.variable == left.variable) {
            let (sign, axes) = left.paired(right);
            terms.push((
                left_sign * right_sign * sign,
                axes,
                usize::from(left.variable == Variable::Potential),
            ));
        }
    }
    Ok(terms)
}

/// The product `u_a u_b … D^walk φ`.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Monomial {
    pub axes: Vec<usize>,
    pub walk: usize,
}

impl Monomial {
    /// The order of the derivatives that it is a part of.
    pub fn order(&self) -> usize {
        2 * self.walk - self.axes.len()
    }
}

/// It is made once for two groups of stations, and serves all their pairs.
pub(super) struct PairExpansion<T> {
    pub monomials: Vec<Monomial>,
    /// Each sum `left × monomial` that occurs, with its coefficient for each derivative on the right.
    pub entries: Vec<([usize; 2], Vec<T>)>,
}

impl<T: Real> PairExpansion<T> {
    /// `factor` gives that of a part and an order, and `keep` what is kept of each coefficient.
    pub fn new(
        carried: Carried,
        [lefts, rights]: [&[&Derivative]; 2],
        factor: &dyn Fn(usize, usize) -> Result<Option<T>>,
        keep: fn(T) -> T,
    ) -> Result<Self> {
        let (mut monomials, mut numbers, mut entries) =
            (Vec::new(), BTreeMap::new(), BTreeMap::new());
        for (l, left) in lefts.iter().enumerate() {
            for (r, right) in rights.iter().enumerate() {
                for (sign, axes, part) in scalar_terms(carried, left, right)? {
                    let Some(factor) = factor(part, axes.len())? else { continue };
                    for (coefficient, axes, walk) in radial_expansion::<T>(&axes) {
                        let number =
                            *numbers.entry(Monomial { axes, walk }).or_insert_with_key(|new| {
                                monomials.push(new.clone());
                                monomials.len() - 1
                            });
                        let own = entries
                            .entry([l, number])
                            .or_insert_with(|| vec![T::zero(); rights.len()]);
                        own[r] += keep(coefficient * T::from(sign) * factor);
                    }
                }
            }
        }
        Ok(Self { monomials, entries: entries.into_iter().collect() })
    }
}
