//! The profile of a formula.

use std::fmt;
use std::sync::Arc;

use super::cells::Cells;
use super::exact::{Analytic, Effort, Shape};
use super::fractional::Fractional;
use super::walk::{Form, order_rounding};
use super::{DimensionWalk, Family, Formula, RadialProfile, Walk};
use crate::error::{Error, Result, positive, require};
use crate::exact::Rational;
use crate::scalar::{Real, Tools};

/// `φ(r) = formula(ε r)`, from [`Formula::profile`].
///
/// Its walks are polynomial pieces, which are computed on first use in as many bits as the formula's
/// cancellation takes. For an order that is not whole, or is below −1, each piece costs a quadrature.
#[derive(Clone)]
pub struct FormulaProfile<T> {
    analytic: Arc<Analytic>,
    values: Arc<Cells<T>>,
    epsilon: T,
}

impl Formula {
    /// The profile with this shape parameter.
    ///
    /// # Errors
    /// Unless `epsilon` is positive, the formula is smooth for `r > 0` within its support, and it has a
    /// series in powers and logarithms at 0 and at the edge.
    pub fn profile<T: Real>(self, epsilon: T) -> Result<FormulaProfile<T>> {
        let (epsilon, analytic) = (positive("epsilon", epsilon)?, Arc::new(Analytic::new(self)?));
        let values = Arc::new(Cells::new(Shape::of_formula(Arc::clone(&analytic), 0)));
        Ok(FormulaProfile { analytic, values, epsilon })
    }
}

impl<T: Real> FormulaProfile<T> {
    /// The walk `j ≥ −1` at `ε = 1`.
    fn whole(&self, j: i32) -> Arc<Cells<T>> {
        let new = || Arc::new(Cells::new(Shape::of_formula(Arc::clone(&self.analytic), j)));
        if j == 0 { Arc::clone(&self.values) } else { new() }
    }

    /// The walk at `ε = 1`, and its error over its value at 0.
    fn form(&self, j: T) -> Result<(Form<T>, T)> {
        self.analytic.check_edge(&Rational::from_printed(j)?)?;
        match j.to_whole() {
            Some(-1) => {
                let height = self.analytic.leading(-1, Effort::at_least(T::BITS))?.coefficient;
                let error = height.relative_radius().to_rational().filter(|_| height.has_sign());
                Ok((
                    Form::Series(self.whole(-1), 0),
                    error.map_or(T::zero(), |x| x.to_ball(0).to_real()),
                ))
            }
            Some(j @ 0..) => Ok((Form::Series(self.whole(j), 0), T::zero())),
            _ => {
                let condition =
                    "its integral of the formula diverges, or converges too slowly to follow";
                let form = self.fractional(j).ok_or_else(|| Error::no_such_walk(j, condition))?;
                // A rounded order moves a power of `s` by its logarithm.
                Ok((form, order_rounding(T::zero(), j) * T::from(16)))
            }
        }
    }

    fn fractional(&self, j: T) -> Option<Form<T>> {
        let (whole, unit) = ((-(-j).floor()).max(T::zero()), self.analytic.unit::<T>());
        let walk = Fractional::new(self.whole(whole.to_f64() as i32), whole - j, unit);
        walk.at(unit.sqrt().half())?;
        // Near 0 it is a constant, if it is bounded, plus a multiple of this power of `s`, or of its logarithm.
        let power = T::from(2) * (self.smoothness().unwrap_or(T::infinity()).min(j + T::one()) - j);
        let origin = match power > T::zero() {
            true => {
                Some(self.analytic.at_origin(&Rational::from_printed(j).ok()?, T::BITS)?.to_real())
            }
            false => None,
        };
        let (pole, least) = ((-power).max(T::zero()), walk.least());
        let at = move |s: T| walk.at(s).unwrap_or(T::from(f64::NAN)) * s.powf(pole);
        let regular = move |s: T| match origin {
            _ if s >= least => at(s),
            Some(origin) if s.is_zero() => origin,
            Some(origin) => origin + (at(least) - origin) * (s / least).powf(power),
            None if pole > T::zero() => at(least),
            None => {
                at(least) + (at(least) - at(least + least)) * (least / s).ln() / T::from(2).ln()
            }
        };
        Some(Form::Other { regular: Arc::new(regular), pole })
    }
}

impl<T: Real> RadialProfile<T> for FormulaProfile<T> {
    fn value(&self, r: T) -> T {
        self.values.weighted(0, self.epsilon * r.abs(), 0)
    }

    fn support(&self) -> Option<T> {
        Some(self.analytic.formula.support()?.to_real::<T>() / self.epsilon)
    }

    fn smoothness(&self) -> Option<T> {
        let is_even = self.analytic.formula.expression().is_even;
        let order = self.analytic.smoothness.as_ref().map(Rational::to_real);
        order.or(is_even.then(T::infinity))
    }

    fn family(&self) -> Option<(Family<T>, T)> {
        Some((Family::Formula(self.analytic.formula), self.epsilon))
    }
}

impl<T: Real> DimensionWalk<T> for FormulaProfile<T> {
    #[inline(never)]
    fn walk(&self, j: T) -> Result<Walk<T>> {
        require(j.abs() <= T::from(100), "the order j of a walk", j, "within ±100")?;
        let (form, error) = self.form(j)?;
        let walk = Walk::scaled(j, self.epsilon, T::zero(), || Ok(form))?;
        let error = walk.error + error;
        Ok(walk.with_error(error))
    }
}

impl<T: Real> fmt::Debug for FormulaProfile<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("FormulaProfile");
        fields.field("formula", &self.analytic.formula).field("epsilon", &self.epsilon).finish()
    }
}
