//! Matérn's and Askey's walks, which are a series in `z` plus `zᵐ` times another.

use super::effort::{Effort, PerEffort};
use crate::exact::{Ball, Bound, Rational, gamma_ratio, hypergeometric};

/// The walk `f(z)` with `f(0) = 1`, for `z = s²`.
#[derive(Clone, Debug)]
pub(super) struct Singular {
    /// `m > 0`: Bessel's order, or `a + ½` for Askey's `W_a`.
    pub order: Rational,
    /// Askey's power `L`.
    pub power: Option<Rational>,
    connection: PerEffort,
    edge: PerEffort,
}

impl Singular {
    pub fn new(order: Rational, power: Option<Rational>) -> Self {
        Self { order, power, connection: PerEffort::default(), edge: PerEffort::default() }
    }

    /// The upper parameters of the regular series for the order `m`.
    pub fn parameters(&self, m: &Rational) -> Vec<Rational> {
        let pair = |power: &Rational| [1, 2].map(|n| (-power + n).shifted(-1) - m);
        self.power.iter().flat_map(pair).collect()
    }

    /// `f(z)` and `z f′(z)`, for `z > 0` within the support.
    pub fn at(&self, z: &Rational, effort: Effort) -> [Ball; 2] {
        match &self.power {
            Some(power) if z.shifted(1) > 1.into() => self.near_edge(power, z, effort),
            _ => self.near_zero(z, effort),
        }
    }

    fn near_zero(&self, z: &Rational, effort: Effort) -> [Ball; 2] {
        let bits = effort.bits();
        let (m, error) = self.clear_of_poles(bits);
        let (above, quarter) = (self.parameters(&m), z.shifted(-2));
        let argument = if self.power.is_some() { z } else { &quarter };
        let regular = hypergeometric(&above, &[-&m + 1, 1.into()], argument, bits);
        let above: Vec<_> = above.iter().map(|a| a + &m).collect();
        let [value, slope] = hypergeometric(&above, &[&m + 1, 1.into()], argument, bits);
        let weight = quarter.to_ball(bits).pow(&m)
            * self.connection.get(effort, |bits| {
                let askey = |power: &Rational| gamma_ratio(&(&m * 2 + power), power, bits);
                gamma_ratio(&-&m, &m, bits) * self.power.as_ref().map_or(1.into(), askey)
            });
        let slope = slope + m.to_ball(bits) * &value;
        [&regular[0] + &weight * value, &regular[1] + weight * slope].map(|x| x.widened(error))
    }

    /// At a whole order both parts have poles, which cancel. An order within `δ` of one is moved to
    /// `δ` above it, at the price of an error: `f` and `z f′` change by less than `256 m` per unit of `m`.
    fn clear_of_poles(&self, bits: u32) -> (Rational, Bound) {
        let places = i64::from(bits / 2);
        let (delta, whole) =
            (Rational::dyadic(1, -places), (&self.order + Rational::dyadic(1, -1)).floor());
        if whole.is_positive() && (&self.order - &whole).abs() < delta {
            (&whole + delta, Bound::new(2.0 * 256.0 * whole.to_f64(), -places))
        } else {
            (self.order.clone(), Bound::ZERO)
        }
    }

    /// `y^(c−1) ₂F₁(L/2, (L+1)/2; c; y)` over its value at 1, with `y = 1 − z` and `c = L + m + ½`.
    fn near_edge(&self, power: &Rational, z: &Rational, effort: Effort) -> [Ball; 2] {
        let (m, y, bits) = (&self.order, -z + 1, effort.bits());
        let [a, b] = [0, 1].map(|n| (power + n).shifted(-1));
        let c = &a + &b + m;
        let scale = self.edge.get(effort, |bits| {
            let [first, second] = if a.to_whole().is_some() { [&a, &b] } else { [&b, &a] };
            // Paired so that the arguments of each ratio differ by a whole number, if `L` is one.
            gamma_ratio(&(m + first), m, bits) * gamma_ratio(&(m + second), &c, bits)
        });
        let (exponent, gap) = (&c - 1, y.to_ball(bits));
        let [value, slope] = hypergeometric(&[a, b], &[c, 1.into()], &y, bits);
        let weight = scale * gap.pow(&exponent);
        let slope = (slope + exponent.to_ball(bits) * &value) * z.to_ball(bits) / -gap;
        [value * &weight, slope * weight]
    }
}
