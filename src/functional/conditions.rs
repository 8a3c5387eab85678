//! Functionals with their values.

use super::Functional;
use crate::error::{Error, Input, Result};
use crate::scalar::Real;

/// What is known of a field: functionals, each with its value and the standard deviation of its noise.
///
/// The rows count from 0, in the order in which they are added. An error names one like `conditions[3]`.
///
/// ```
/// use divcurl::Conditions;
/// use divcurl::functional::{curl, field};
///
/// let (u, mut known) = (field::<f64, 2>(), Conditions::new());
/// known.measure_vector(u.at(&[0.5, 0.5]), [1.0, 0.2], 0.05);
/// known.measure(curl(&u).at(&[0.2, 0.7]), -3.0, 0.5);
/// known.impose(u.dot(&[0.0, 1.0]).at(&[0.5, 0.0]), 0.0);
/// assert_eq!(known.len(), 4);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Conditions<T> {
    pub(crate) functionals: Vec<Functional<T>>,
    pub(crate) values: Vec<T>,
    pub(crate) deviations: Vec<T>,
}

impl<T: Real> Conditions<T> {
    /// No conditions yet.
    pub fn new() -> Self {
        Self { functionals: Vec::new(), values: Vec::new(), deviations: Vec::new() }
    }

    /// Adds a measurement, whose noise has the standard deviation `deviation`.
    pub fn measure(&mut self, functional: Functional<T>, value: T, deviation: T) -> &mut Self {
        self.functionals.push(functional);
        self.values.push(value);
        self.deviations.push(deviation);
        self
    }

    /// Adds a measurement of each component of a vector.
    pub fn measure_vector<const N: usize>(
        &mut self,
        functionals: [Functional<T>; N],
        values: impl Into<[T; N]>,
        deviation: T,
    ) -> &mut Self {
        let rows = functionals.into_iter().zip(values.into());
        rows.fold(self, |all, (functional, value)| all.measure(functional, value, deviation))
    }

    /// Adds a condition that holds exactly.
    pub fn impose(&mut self, functional: Functional<T>, value: T) -> &mut Self {
        self.measure(functional, value, T::zero())
    }

    /// Adds an exact condition on each component of a vector.
    pub fn impose_vector<const N: usize>(
        &mut self,
        functionals: [Functional<T>; N],
        values: impl Into<[T; N]>,
    ) -> &mut Self {
        self.measure_vector(functionals, values, T::zero())
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The functional of each row.
    pub fn functionals(&self) -> &[Functional<T>] {
        &self.functionals
    }

    /// The value of each row.
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The standard deviation of each row's noise.
    pub fn deviations(&self) -> &[T] {
        &self.deviations
    }

    /// The rows with these numbers, in that order.
    ///
    /// # Errors
    /// If there is no such row.
    pub fn select(&self, rows: impl IntoIterator<Item = usize>) -> Result<Self> {
        let mut some = Self::new();
        for row in rows {
            let problem = "does not exist: count the rows from 0";
            let missing = Error::InvalidRow { place: Input::Conditions.at(row), problem };
            let functional = self.functionals.get(row).ok_or(missing)?;
            some.measure(functional.clone(), self.values[row], self.deviations[row]);
        }
        Ok(some)
    }

    /// Refuses values and deviations that cannot be used, and functionals without terms.
    pub(crate) fn check(&self) -> Result<()> {
        if self.is_empty() {
            return Err(Error::NoSites);
        }
        for (row, (&value, &deviation)) in self.values.iter().zip(&self.deviations).enumerate() {
            let place = Input::Conditions.at(row);
            let problem = if !(value.is_finite() && (deviation * deviation).is_finite()) {
                return Err(Error::NotFinite { place });
            } else if deviation < T::zero() {
                "has a negative standard deviation: give zero or a positive number"
            } else if self.functionals[row].terms.is_empty() {
                "has no terms: remove it"
            } else {
                continue;
            };
            return Err(Error::InvalidRow { place, problem });
        }
        Ok(())
    }
}

impl<T: Real> Default for Conditions<T> {
    fn default() -> Self {
        Self::new()
    }
}
