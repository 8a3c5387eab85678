//! An asymptotic series in the distance `x` from an end, in powers and logarithms, with its remainder.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::coefficient::Coefficient;
use crate::exact::{Ball, Bound, Rational};

/// The function `x^power λ^logs`, where `λ = −ln x`. A later order is smaller near 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Order {
    pub power: Rational,
    pub logs: Reverse<u32>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Asymptotic {
    /// None is an exact zero, and all come before the remainder.
    pub terms: BTreeMap<Order, Coefficient>,
    /// Unless the terms are exact, the remainder is at most this multiple of this order.
    pub remainder: Option<(Order, Bound)>,
}

impl Order {
    pub fn new(power: impl Into<Rational>, logs: u32) -> Self {
        Self { power: power.into(), logs: Reverse(logs) }
    }

    pub(super) fn times(&self, other: &Self) -> Self {
        Self::new(&self.power + &other.power, self.logs.0 + other.logs.0)
    }

    /// A bound on this order over an `earlier` one for `x ≤ 2^(−depth)`, where `depth/2 ≤ λ` and `1 ≤ λ`.
    pub(super) fn over(&self, earlier: &Self, depth: i64) -> Bound {
        /// It outweighs the roundings of `f64`.
        const DOWNWARDS: f64 = 1.0 - 16.0 * f64::EPSILON;
        let power = (&self.power - &earlier.power).to_f64() * DOWNWARDS;
        let (logs, depth) = (self.logs.0.saturating_sub(earlier.logs.0), depth as f64);
        // xᵖ λᵐ falls from λ = m/p on.
        if power * depth >= f64::from(2 * logs) {
            Bound::new(depth, 0).powi(logs as usize).shifted(-i64::from((power * depth) as i32))
        } else {
            Bound::new(f64::from(logs) / power, 0).powi(logs as usize)
        }
    }

    /// The integral from 0 to `x < 1`, by parts. If the power is below −1, this is its finite part.
    fn integral(&self, x: &Ball, bits: u32) -> Ball {
        let (next, logs) = (&self.power + 1, self.logs.0 as i32);
        if next.is_zero() {
            return Ball::around_zero(Bound::INFINITE);
        }
        let (rate, lambda) = (next.to_ball(bits), if logs > 0 { -x.ln() } else { 0.into() });
        let by_parts = |lower: Ball, m: i32| lambda.pow(&m.into()) + lower * m / &rate;
        (1..=logs).fold(1.into(), by_parts) * x.pow(&next) / rate
    }
}

impl Asymptotic {
    pub fn term(order: Order, coefficient: impl Into<Coefficient>) -> Self {
        let terms = [(order, coefficient.into())].into_iter().filter(|term| !term.1.is_zero());
        Self { terms: terms.collect(), remainder: None }
    }

    pub fn constant(value: impl Into<Coefficient>) -> Self {
        Self::term(Order::default(), value)
    }

    /// A function that is only known to be at most this multiple of this order.
    pub fn at_most(order: Order, size: Bound) -> Self {
        Self { terms: BTreeMap::new(), remainder: (size != Bound::ZERO).then_some((order, size)) }
    }

    pub fn add_term(&mut self, order: Order, coefficient: Coefficient, bits: u32) {
        let total = self
            .terms
            .remove(&order)
            .map_or(coefficient.clone(), |own| own.plus(&coefficient, bits));
        self.terms.extend((!total.is_zero()).then_some((order, total)));
    }

    /// The first order, and a multiple of it that bounds the whole for `x ≤ 2^(−depth)`.
    pub fn bound(&self, depth: i64) -> Option<(Order, Bound)> {
        let terms = self.terms.iter().map(|(order, c)| (order.clone(), c.to_ball(0).size()));
        merged(terms.chain(self.remainder.clone()).collect(), depth)
    }

    /// The terms of `D f = −f′(x)/x`, and the order of its remainder. The bound on that is lost.
    pub fn walked(&self, bits: u32) -> Self {
        let lowered = |order: &Order, logs| Order::new(&order.power - 2, logs);
        let remainder = self
            .remainder
            .as_ref()
            .map(|(order, _)| (lowered(order, order.logs.0), Bound::INFINITE));
        let mut result = Self { terms: BTreeMap::new(), remainder };
        for (order, c) in &self.terms {
            let logs = order.logs.0;
            result.add_term(lowered(order, logs), c.times(&(-&order.power).into(), bits), bits);
            if logs > 0 {
                result.add_term(
                    lowered(order, logs - 1),
                    c.times(&(logs as i32).into(), bits),
                    bits,
                );
            }
        }
        result
    }

    /// The integral from 0 to `x`, which must be within the reach of the series.
    pub fn integral(&self, x: &Ball, bits: u32) -> Ball {
        let terms = self.terms.iter().map(|(order, c)| c.to_ball(bits) * order.integral(x, bits));
        terms.sum::<Ball>().widened(self.error_of_integral(x))
    }

    pub fn error_of_integral(&self, x: &Ball) -> Bound {
        let of = |(order, size): &(Order, Bound)| match order.power > (-1).into() {
            true => *size * order.integral(&x.with_bits(u64::BITS), 0).size(),
            false => Bound::INFINITE,
        };
        self.remainder.as_ref().map_or(Bound::ZERO, of)
    }
}

/// One bound for the sum of several, each a multiple of an order.
pub(super) fn merged(bounds: Vec<(Order, Bound)>, depth: i64) -> Option<(Order, Bound)> {
    let first = bounds.iter().map(|bound| &bound.0).min()?;
    Some((first.clone(), bounds.iter().map(|(order, size)| *size * order.over(first, depth)).sum()))
}
