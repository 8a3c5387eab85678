//! The asymptotic series of a formula at 0, and at the edge of its support.

use std::cell::Cell;

use super::asymptotic::{Asymptotic, Order, merged};
use super::coefficient::Coefficient;
use crate::exact::{Ball, Bound, Rational};
use crate::profile::formula::{Algebra, Formula, Function};

/// The most terms of a series. The walk of the highest `k` needs 200, and the work is cubic in them.
pub(super) const MOST_TERMS: usize = 256;
/// A series holds at least for `x ≤ 2^(−MOST_DEPTH)`, which is about the range of `f64`.
const MOST_DEPTH: i64 = 1024;
/// Irrational coefficients have at least this many bits, besides those of the formula's numbers.
const LEAST_BITS: u32 = 256;

/// The algebra of series in `x = r`, or at the edge in `x = R − r`, for `0 < x ≤ 2^(−depth)`.
pub(super) struct End {
    edge: Option<&'static Rational>,
    pub depth: i64,
    /// The most terms that are kept.
    length: usize,
    pub bits: u32,
    /// Whether a coefficient that may be zero was taken for zero.
    pub has_guessed: Cell<bool>,
    /// What would help, after an operation has failed.
    lacks: Cell<Option<Lack>>,
}

#[derive(Clone, Copy)]
enum Lack {
    Depth,
    Terms,
}

impl End {
    /// The series of a formula with about this many terms, if it has one.
    pub fn expand(
        formula: Formula,
        is_edge: bool,
        length: usize,
        bits: u32,
    ) -> Option<(Self, Asymptotic)> {
        // The series at the two ends each cover at most a quarter of the support.
        let depth = 4 - formula.support().map_or(0, |radius| radius.magnitude().min(0));
        let mut end = Self {
            edge: formula.support().filter(|_| is_edge),
            depth,
            length,
            bits: bits.max(LEAST_BITS) + 2 * formula.expression().longest_number(),
            has_guessed: false.into(),
            lacks: None.into(),
        };
        loop {
            if let Some(series) = formula.expression().evaluate(&end) {
                return Some((end, series));
            }
            match end.lacks.take()? {
                Lack::Depth if end.depth < MOST_DEPTH => end.depth *= 2,
                Lack::Terms if end.length < MOST_TERMS / 8 => end.length *= 2,
                _ => return None,
            }
        }
    }

    fn lacking<V>(&self, lack: Lack) -> Option<V> {
        self.lacks.set(Some(lack));
        None
    }

    /// Moves the terms that are too many, or later than one of the `bounds`, into the remainder.
    fn trimmed(&self, mut series: Asymptotic, mut bounds: Vec<(Order, Bound)>) -> Asymptotic {
        let orders =
            bounds.iter().map(|bound| &bound.0).chain(series.terms.keys().nth(self.length));
        if let Some(cut) = orders.min().cloned() {
            let late = series.terms.split_off(&cut).into_iter();
            bounds.extend(late.map(|(order, c)| (order, c.to_ball(0).size())));
        }
        Asymptotic { remainder: merged(bounds, self.depth), ..series }
    }

    fn scaled(&self, x: &Asymptotic, power: Rational, factor: Coefficient) -> Asymptotic {
        self.product(x, &Asymptotic::term(Order::new(power, 0), factor))
    }

    /// `p`, `c` and `w`, such that the series is `c xᵖ (1 + w)`.
    fn factored(&self, x: &Asymptotic) -> Option<(Rational, Coefficient, Asymptotic)> {
        let mut rest = x.clone();
        let (order, leading) = loop {
            match rest.terms.pop_first() {
                Some((_, c)) if c.is_vague() => self.has_guessed.set(true),
                Some(term) => break term,
                None => return self.lacking(Lack::Terms),
            }
        };
        let inverse = leading.power(&(-1).into(), self.bits).filter(|_| order.logs.0 == 0)?;
        let w = self.scaled(&rest, -&order.power, inverse);
        Some((order.power, leading, w))
    }

    /// The constant term and the rest, if the series has a limit.
    fn split(&self, x: &Asymptotic) -> Option<(Coefficient, Asymptotic)> {
        let mut rest = x.clone();
        let constant = rest.terms.remove(&Order::default()).unwrap_or(0.into());
        rest.terms.keys().all(|order| order.power.is_positive()).then_some((constant, rest))
    }

    /// Whether `w` vanishes at the end, and `growth × |w|` is at most ½.
    fn check_small(&self, w: &Asymptotic, growth: Bound) -> Option<()> {
        match w.bound(self.depth) {
            Some((order, _)) if !order.power.is_positive() => self.lacking(Lack::Terms),
            Some((order, size))
                if growth * size * order.over(&Order::default(), self.depth)
                    > Bound::power_of_two(-1) =>
            {
                self.lacking(Lack::Depth)
            }
            _ => Some(()),
        }
    }

    /// `Σ aₙ wⁿ`. Of the coefficients that are not zero, none exceeds `growth` times the one before.
    fn composed(
        &self,
        w: &Asymptotic,
        growth: Bound,
        a: impl Iterator<Item = Rational>,
    ) -> Option<Asymptotic> {
        self.check_small(w, growth)?;
        let a = Vec::from_iter(a.take(self.length + 2));
        let (kept, next) = a.split_at(self.length);
        let tail = next.iter().map(|a| a.to_ball(0).size().shifted(1)).sum();
        Some(kept.iter().rfold(Asymptotic::at_most(Order::default(), tail), |sum, a| {
            self.sum(&self.product(&sum, w), &self.number(a))
        }))
    }

    /// `Σ sign(n) wⁿ / n!`, or over `n` alone.
    fn elementary(
        &self,
        w: &Asymptotic,
        signs: [i32; 4],
        has_factorials: bool,
    ) -> Option<Asymptotic> {
        let coefficients = (0..).scan(Rational::from(1), |divisor, n: i32| {
            *divisor = if has_factorials { &*divisor * n.max(1) } else { n.into() };
            Some(divisor.recip().unwrap_or_default() * signs[n as usize % 4])
        });
        self.composed(w, Bound::power_of_two(0), coefficients)
    }

    fn exp(&self, x: &Asymptotic) -> Option<Asymptotic> {
        if x.terms.keys().next().is_some_and(|first| first.power < 0.into()) {
            return self.flat(x);
        }
        let mut x = x.clone();
        let power = match x.terms.remove(&Order::new(0, 1)) {
            Some(rate) => -rate.exact()?,
            None => 0.into(),
        };
        let (c, w) = self.split(&x)?;
        Some(self.scaled(
            &self.elementary(&w, [1; 4], true)?,
            power,
            c.call(Function::Exp, self.bits)?,
        ))
    }

    /// `exp(−u)` for `u ≥ c x⁻ᵖ / 2`. It is below `(n/u)ⁿ`, and `n` is such that no walk is left with a pole.
    fn flat(&self, x: &Asymptotic) -> Option<Asymptotic> {
        let (power, c, w) = self.factored(x)?;
        let (c, one) = (Some(-c.to_ball(0)).filter(Ball::is_positive)?, Bound::power_of_two(0));
        self.check_small(&w, one).filter(|()| power < 0.into())?;
        let n = (self.length as f64 / -power.to_f64()).ceil().clamp(1.0, MOST_DEPTH as f64) as i32;
        let size = (Ball::from(2 * n) / c).size().powi(n as usize);
        Some(Asymptotic::at_most(Order::new(-power * n, 0), size))
    }

    fn atan(&self, x: &Asymptotic) -> Option<Asymptotic> {
        let Some((c, w)) = self.split(x) else {
            // atan x = ±π/2 − atan(1/x).
            let (power, leading, _) = self.factored(x)?;
            let inverse = self.power(x, &(-1).into()).filter(|_| power < 0.into())?;
            let sign = if leading.to_ball(0).is_positive() { 1 } else { -1 };
            let angle =
                Coefficient::pi(self.bits).times(&Rational::dyadic(sign, -1).into(), self.bits);
            let rest = self.scaled(&self.atan(&inverse)?, 0.into(), (-1).into());
            return Some(self.sum(&Asymptotic::constant(angle), &rest));
        };
        // atan x = atan c + atan((x − c) / (1 + c x)).
        let divisor = self.sum(&self.number(&1.into()), &self.scaled(x, 0.into(), c.clone()));
        let tangent = self.product(&w, &self.power(&divisor, &(-1).into())?);
        let angle = Asymptotic::constant(c.call(Function::Atan, self.bits)?);
        Some(self.sum(&angle, &self.elementary(&tangent, [0, 1, 0, -1], false)?))
    }
}

impl Algebra for End {
    type Value = Asymptotic;

    fn number(&self, x: &Rational) -> Asymptotic {
        Asymptotic::constant(x.clone())
    }

    fn pi(&self) -> Asymptotic {
        Asymptotic::constant(Coefficient::pi(self.bits))
    }

    fn radius(&self, power: &Rational) -> Option<Asymptotic> {
        let Some(edge) = self.edge else {
            return Some(Asymptotic::term(Order::new(power.clone(), 0), 1));
        };
        let r = self.sum(&self.number(edge), &Asymptotic::term(Order::new(1, 0), -1));
        if *power == 1.into() { Some(r) } else { self.power(&r, power) }
    }

    fn sum(&self, a: &Asymptotic, b: &Asymptotic) -> Asymptotic {
        let mut sum = a.clone();
        b.terms.iter().for_each(|(order, c)| sum.add_term(order.clone(), c.clone(), self.bits));
        self.trimmed(sum, a.remainder.iter().chain(&b.remainder).cloned().collect())
    }

    fn product(&self, a: &Asymptotic, b: &Asymptotic) -> Asymptotic {
        let mut product = Asymptotic::default();
        for (first, c) in &a.terms {
            for (second, d) in &b.terms {
                product.add_term(first.times(second), c.times(d, self.bits), self.bits);
            }
        }
        let bounds = [(a, b), (b, a)].into_iter().filter_map(|(a, b)| {
            let ((order, size), whole) = (a.remainder.as_ref()?, b.bound(self.depth)?);
            Some((order.times(&whole.0), *size * whole.1))
        });
        self.trimmed(product, bounds.collect())
    }

    fn power(&self, x: &Asymptotic, y: &Rational) -> Option<Asymptotic> {
        let (power, c, w) = self.factored(x)?;
        let binomials = (1..).scan(Rational::from(1), |next, n: i32| {
            let after = &*next * (y - (n - 1)) * Rational::from(n).recip()?;
            Some(std::mem::replace(next, after))
        });
        let (factor, growth) =
            (c.power(y, self.bits)?, y.to_ball(0).size().max(Bound::power_of_two(0)));
        Some(self.scaled(&self.composed(&w, growth, binomials)?, power * y, factor))
    }

    fn call(&self, function: Function, x: &Asymptotic) -> Option<Asymptotic> {
        match function {
            Function::Exp => self.exp(x),
            Function::Atan => self.atan(x),
            Function::Ln => {
                let (power, c, w) = self.factored(x)?;
                let constant = Asymptotic::constant(c.call(Function::Ln, self.bits)?);
                let known = self.sum(&constant, &Asymptotic::term(Order::new(0, 1), -power));
                Some(self.sum(&known, &self.elementary(&w, [-1, 1, -1, 1], false)?))
            }
            Function::Sin | Function::Cos => {
                let (c, w) = self.split(x)?;
                let [sin, cos] = [Function::Sin, Function::Cos].map(|f| c.call(f, self.bits));
                let (with_sin, with_cos) = match function {
                    Function::Sin => ([1, 0, -1, 0], [0, 1, 0, -1]),
                    _ => ([0, -1, 0, 1], [1, 0, -1, 0]),
                };
                let part = |signs, factor| {
                    Some(self.scaled(&self.elementary(&w, signs, true)?, 0.into(), factor))
                };
                Some(self.sum(&part(with_sin, sin?)?, &part(with_cos, cos?)?))
            }
        }
    }
}
