//! The functions of a trend.

use std::sync::Arc;

use crate::error::Result;
use crate::functional::{Functional, Partial, Variable};
use crate::kernel::Kind;
use crate::linalg::{add_scaled, largest};
use crate::scalar::{Real, Tools};

/// Fields whose coefficients are unknown, and about which the prior says nothing: a trend.
///
/// The solution keeps a constraint only if each of them does. They should be of about the same size over
/// the data, as one that is smaller than the others by half the digits counts as undetermined.
pub trait Basis<T: Real>: Send + Sync + 'static {
    /// The number of fields.
    fn size(&self) -> usize;

    /// Sets `values[n]`, which is zero before, to this derivative of field `n`.
    ///
    /// # Errors
    /// If the derivative is not known.
    fn evaluate(&self, partial: &Partial<T>, values: &mut [T]) -> Result<()>;
}

/// Several bases, one after another.
pub(crate) struct Bases<T>(pub Vec<Arc<dyn Basis<T>>>);

impl<T: Real> Bases<T> {
    pub fn size(&self) -> usize {
        self.0.iter().map(|basis| basis.size()).sum()
    }

    /// The functional of each field, and the size of what was added up for that.
    pub fn apply(&self, functional: &Functional<T>) -> Result<(Vec<T>, T)> {
        let (mut sums, mut size) = (vec![T::zero(); self.size()], T::zero());
        let mut values = sums.clone();
        for (weight, partial) in functional.terms() {
            values.fill(T::zero());
            let mut rest = &mut values[..];
            for basis in &self.0 {
                basis.evaluate(partial, rest.split_off_mut(..basis.size()).unwrap_or_default())?;
            }
            add_scaled(&mut sums, *weight, &values);
            size += weight.abs() * largest(values.iter().copied());
        }
        Ok((sums, size))
    }
}

/// Monomials about the middle of the data, as potentials or as a companion field.
pub(crate) struct Monomials<T> {
    /// The variable that each is, and the monomials that it is the sum of, by the axes of their factors.
    terms: Vec<(Variable, Vec<Vec<usize>>)>,
    dimension: usize,
    centre: Vec<T>,
    /// The unit of each coordinate.
    units: Vec<T>,
}

/// The factors of each monomial up to this degree, rising.
fn up_to(degree: usize, coordinates: usize) -> Vec<Vec<usize>> {
    let mut all = vec![Vec::new()];
    for n in 0.. {
        let Some(shorter) = all.get(n).filter(|own: &&Vec<usize>| own.len() < degree).cloned()
        else {
            break;
        };
        let first = shorter.last().copied().unwrap_or(0);
        all.extend((first..coordinates).map(|axis| [&shorter[..], &[axis]].concat()));
    }
    all
}

impl<T: Real> Monomials<T> {
    /// None yet, for the box around the points of these functionals.
    pub fn around(functionals: &[Functional<T>], dimension: usize, coordinates: usize) -> Self {
        let ends = |axis: usize| {
            let all =
                || functionals.iter().flat_map(Functional::terms).map(|term| term.1.point()[axis]);
            [T::min, T::max].map(|pick| all().reduce(pick).unwrap_or(T::zero()).half())
        };
        let (centre, mut units): (Vec<_>, Vec<_>) =
            (0..coordinates).map(ends).map(|[low, high]| (low + high, high - low)).unzip();
        let radius = largest(units[..dimension].iter().copied());
        units[..dimension].fill(radius);
        units.iter_mut().filter(|unit| unit.is_zero()).for_each(|unit| *unit = T::one());
        Self { terms: Vec::new(), dimension, centre, units }
    }

    /// A basis of the vector fields of this kind and degree. In a full field, the harmonic ones count
    /// towards the div-free part.
    pub fn with_vectors(mut self, kind: Kind, degree: usize) -> Self {
        for factors in up_to(degree + 1, self.centre.len()) {
            // `Ψ_0b` gives component `b` any value, and `Ψ_01` then what that leaves open of component 0.
            let streams = match (kind, factors.first()) {
                (Kind::CurlFree, _) => 0..0,
                (_, Some(0)) => 1..self.dimension,
                (_, Some(1)) => 1..self.dimension.min(2),
                _ => 0..0,
            };
            self.terms.extend(streams.map(|b| (Variable::Stream(0, b), vec![factors.clone()])));
            // No harmonic polynomial is a multiple of `|x|²`, and those multiples give every divergence.
            let potential = match (kind, &factors[..]) {
                (Kind::CurlFree, [axis, ..]) if *axis < self.dimension => vec![factors],
                (Kind::Full, [0, 0, rest @ ..]) => {
                    (0..self.dimension).map(|a| [&[a, a], rest].concat()).collect()
                }
                _ => continue,
            };
            self.terms.push((Variable::Potential, potential));
        }
        self
    }

    pub fn with_companion(mut self, number: usize, degree: usize) -> Self {
        let monomials = up_to(degree, self.centre.len()).into_iter();
        self.terms.extend(monomials.map(|factors| (Variable::Companion(number), vec![factors])));
        self
    }

    fn derivative(&self, factors: &[usize], partial: &Partial<T>) -> T {
        let mut product = T::one();
        for (axis, ((&x, &centre), &unit)) in
            partial.point().iter().zip(&self.centre).zip(&self.units).enumerate()
        {
            let power = factors.iter().filter(|&&own| own == axis).count() as i32;
            let order = partial.order(axis) as i32;
            if order > power {
                return T::zero();
            }
            product = (0..order).fold(product, |product, n| product * T::from(power - n) / unit);
            product *= ((x - centre) / unit).powi(power - order);
        }
        product
    }
}

impl<T: Real> Basis<T> for Monomials<T> {
    fn size(&self) -> usize {
        self.terms.len()
    }

    fn evaluate(&self, partial: &Partial<T>, values: &mut [T]) -> Result<()> {
        let lowered = match partial.variable() {
            Variable::Companion(_) => partial.clone().into(),
            // This makes the field itself of unit size.
            _ => partial.in_potentials(self.dimension)? * self.units[0],
        };
        for (weight, partial) in lowered.terms() {
            let own =
                self.terms.iter().zip(&mut *values).filter(|own| own.0.0 == partial.variable());
            for ((_, monomials), value) in own {
                *value += *weight
                    * monomials.iter().map(|factors| self.derivative(factors, partial)).sum();
            }
        }
        Ok(())
    }
}
