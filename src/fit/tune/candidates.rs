//! The profiles and orders `k` among which a fit chooses.

use super::Wishes;
use crate::error::Result;
use crate::kernel::{Definiteness, Kernel};
use crate::profile::Family;
use crate::scalar::Real;

#[derive(Clone, Copy, Debug)]
pub(super) struct Candidate<T> {
    pub family: Family<T>,
    pub k: T,
}

impl<T: Real> Candidate<T> {
    pub fn to_f64(self) -> Candidate<f64> {
        Candidate { family: self.family.map(T::to_f64), k: self.k.to_f64() }
    }
}

/// At least one candidate, from rough to smooth.
pub(super) fn list<T: Real>(wishes: &Wishes<T>, dimension: usize) -> Result<Vec<Candidate<T>>> {
    /// Matérn orders for `k = 1`. Lowering `k` by one is the same as raising the order by one.
    const ORDERS: [f64; 7] = [0.5, 0.75, 1.0, 1.5, 2.5, 4.5, 7.5];
    let Some(family) = wishes.family else {
        let k = wishes.k.unwrap_or(T::one());
        let orders = ORDERS.map(|order| T::from(order) + k - T::one()).into_iter();
        let families = orders.filter(|&order| order > T::zero()).map(Family::Matern);
        return Ok(families
            .chain([Family::Gaussian])
            .map(|family| Candidate { family, k })
            .collect());
    };
    let orders = match (wishes.k, family) {
        (Some(k), _) => vec![k],
        (None, Family::Gaussian) => vec![T::one()],
        (None, _) => vec![T::from(2), T::one(), T::zero()],
    };
    let kernel = |k: T| Kernel::from_family(wishes.kind, family, T::one(), k);
    let is_safe = |&k: &T| {
        kernel(k).is_ok_and(|kernel| kernel.definiteness_in(dimension) == Definiteness::Promised)
    };
    let mut safe: Vec<T> = orders.iter().copied().filter(is_safe).collect();
    if safe.is_empty() {
        let k = orders.iter().copied().find(|&k| kernel(k).is_ok()).unwrap_or(orders[0]);
        safe.push(kernel(k)?.k());
    }
    Ok(safe.into_iter().map(|k| Candidate { family, k }).collect())
}
