//! The family of the kernels of one built-in profile and one `k`.

use std::any::Any;

use super::parameter::Parameter;
use super::tunable::Tunable;
use crate::data::UnitFrame;
use crate::error::{Result, positive};
use crate::kernel::{Kernel, Kind, Operator};
use crate::profile::Family;
use crate::scalar::Real;
use crate::solve::Setup;
use crate::sum::Trend;

/// Its parameters are `ε` and the balance, where those are not fixed.
pub(super) struct Radial<T> {
    epsilon: Option<T>,
    balance: Option<T>,
    parameters: Vec<Parameter>,
    /// `ε` over its parameter, so that the range of the search suits a formula of any width.
    pub scale: T,
    /// The member with `ε = 1`. The others share its tables.
    first: Kernel<T>,
    /// The same for every trial. A fit that has none does without it.
    unit: Result<Kernel<f64>>,
}

impl<T: Real> Radial<T> {
    pub fn new(
        kind: Kind,
        (family, k): (Family<T>, T),
        epsilon: Option<T>,
        balance: Option<T>,
    ) -> Result<Self> {
        let is_scale_free = matches!(family, Family::Polyharmonic(_));
        let width = if is_scale_free { Parameter::unit() } else { Parameter::inverse_length() };
        let all = [(epsilon, width), (balance, Parameter::share())];
        let parameters = all.into_iter().filter(|p| p.0.is_none()).map(|p| p.1).collect();
        // A kernel that does not exist is refused in the user's precision, with the user's digits.
        let first = Kernel::from_family(kind, family, T::one(), k)?;
        let unit = match (&first as &dyn Any).downcast_ref::<Kernel<f64>>() {
            Some(same) => Ok(same.clone()),
            None => Kernel::from_family(kind, family.map(|x| x.to_f64()), 1.0, k.to_f64()),
        };
        // Without the trials, nothing could be chosen.
        if !Vec::is_empty(&parameters) {
            unit.as_ref().map_err(Clone::clone)?;
        }
        Ok(Self { epsilon, balance, parameters, scale: first.natural_epsilon(), first, unit })
    }
}

/// `ε` and the balance: the `fixed` ones, and else the next of the `free` ones, with its `scale` for `ε`.
fn merged<T: Real>(fixed: [Option<T>; 2], free: &[T], scale: T) -> [T; 2] {
    let mut free = free.iter().copied();
    let epsilon = fixed[0].or_else(|| Some(free.next()? * scale));
    [epsilon, fixed[1].or_else(|| free.next())].map(|value| value.unwrap_or(T::one()))
}

fn balanced<T: Real, const D: usize>(kernel: Kernel<T>, balance: T) -> Result<Operator<T, D>> {
    let is_plain = balance == kernel.balance();
    Ok(Operator::new(if is_plain { kernel } else { kernel.with_balance(balance)? }))
}

impl<T: Real, const D: usize> Tunable<T, D> for Radial<T> {
    fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    fn setup(&self, values: &[T], smoothing: T, trend: Trend) -> Result<Setup<T, D>> {
        let [epsilon, balance] = merged([self.epsilon, self.balance], values, self.scale);
        let kernel = self.first.narrowed(positive("epsilon", epsilon)?);
        Ok(Setup::new(balanced(kernel, balance)?, smoothing, trend))
    }

    fn trial(&self, values: &[f64], frame: &UnitFrame<T, D>) -> Result<Operator<f64, D>> {
        let fixed = [self.epsilon.map(|epsilon| epsilon * frame.radius), self.balance];
        let [scale, balance] =
            merged(fixed.map(|fixed| fixed.map(T::to_f64)), values, self.scale.to_f64());
        balanced(self.unit.as_ref().map_err(Clone::clone)?.narrowed(scale), balance)
    }

    fn least_trend(&self) -> Trend {
        Trend::needed_by(&Operator::<T, D>::new(self.first.clone()))
    }

    fn smoothness(&self) -> Option<f64> {
        Some(self.first.smoothness()?.to_f64() + 1.0 - self.first.k().to_f64())
    }
}
