//! Taylor series of a formula in balls, with a bound on a complex disc for Cauchy's estimate.

use crate::exact::{Ball, Bound, Rational};
use crate::profile::formula::{Algebra, Function};

/// The algebra of series in `t`, where `r² = centre + step t`.
pub(super) struct Disc<'a> {
    pub centre: &'a Rational,
    pub step: &'a Rational,
    /// The number of terms.
    pub length: usize,
    pub bits: u32,
}

/// The radius of a disc is 2 to this power, in steps. So each term gains two bits or more.
pub(super) const REACH_BITS: usize = 2;

pub(super) struct Taylor {
    /// There is at least one. Those that are left out of the disc's length are zero.
    pub terms: Vec<Ball>,
    /// If it is finite, the function is holomorphic on the disc, and this near to its first term.
    pub spread: Bound,
}

impl Taylor {
    fn constant(value: Ball) -> Self {
        Self { terms: vec![value], spread: Bound::ZERO }
    }

    /// A bound on the function on the whole disc.
    pub fn size(&self) -> Bound {
        self.terms[0].size() + self.spread
    }

    /// `t f′`.
    fn slopes(&self) -> Vec<Ball> {
        self.terms.iter().zip(0..).map(|(term, n)| term * n).collect()
    }

    /// A bound on `|ln(f / f(0))|`, from the series of the logarithm.
    fn spread_of_logarithm(&self) -> Bound {
        let q = self.spread * (Ball::from(1) / &self.terms[0]).size();
        q.geometric_sum().map_or(Bound::INFINITE, |sum| q + (q * q * sum).shifted(-1))
    }
}

/// Term `n` of the product of two series, as far as they go.
pub(super) fn convolution(a: &[Ball], b: &[Ball], n: usize) -> Ball {
    let places = (n + 1).saturating_sub(b.len())..a.len().min(n + 1);
    Ball::dot(places.map(|i| (&a[i], &b[n - i])))
}

impl Disc<'_> {
    /// The terms of a function of `x`, each of which `next` finds from those before it.
    fn recurrence(
        &self,
        x: &Taylor,
        first: Ball,
        next: impl Fn(usize, &[Ball]) -> Ball,
    ) -> Vec<Ball> {
        let mut terms = vec![first];
        for n in 1..if x.terms.len() == 1 { 1 } else { self.length } {
            terms.push(next(n, &terms));
        }
        terms
    }

    /// The terms of the function with this value, whose derivative is that of `x` over `divisor`.
    fn integral(&self, x: &Taylor, value: Ball, divisor: &Taylor) -> Vec<Ball> {
        let (slopes, inverse) = (x.slopes(), Ball::from(1) / &divisor.terms[0]);
        let quotient = self.recurrence(x, 0.into(), |n, known| {
            let known = convolution(&divisor.terms, known, n);
            (slopes.get(n).map_or(-&known, |slope| slope - &known)) * &inverse
        });
        [value].into_iter().chain(quotient.iter().zip(0..).skip(1).map(|(q, n)| q / n)).collect()
    }

    fn sin_cos(&self, x: &Taylor) -> [Taylor; 2] {
        let (slopes, [mut sin, mut cos]) = (x.slopes(), x.terms[0].sin_cos().map(|y| vec![y]));
        for n in 1..if x.terms.len() == 1 { 1 } else { self.length } {
            let [to_sin, to_cos] =
                [&cos, &sin].map(|other| convolution(&slopes, other, n) / n as i32);
            sin.push(to_sin);
            cos.push(-to_cos);
        }
        // By the addition theorems, with sinh s ≤ eˢ − 1 and cosh s − 1 ≤ s (eˢ − 1).
        let spread =
            |own: &Ball, other: &Ball| (other.size() + own.size() * x.spread) * x.spread.exp_m1();
        let spreads = [spread(&sin[0], &cos[0]), spread(&cos[0], &sin[0])];
        [Taylor { terms: sin, spread: spreads[0] }, Taylor { terms: cos, spread: spreads[1] }]
    }
}

impl Algebra for Disc<'_> {
    type Value = Taylor;

    fn number(&self, x: &Rational) -> Taylor {
        Taylor::constant(x.to_ball(self.bits))
    }

    fn pi(&self) -> Taylor {
        Taylor::constant(Ball::pi(self.bits))
    }

    fn radius(&self, power: &Rational) -> Option<Taylor> {
        let [centre, step] = [self.centre, self.step].map(|x| x.to_ball(self.bits));
        let spread = step.size().shifted(REACH_BITS as i64);
        let square =
            Taylor { terms: [centre, step].into_iter().take(self.length).collect(), spread };
        let y = power.shifted(-1);
        match y.to_whole() {
            Some(1) => Some(square),
            Some(degree @ 0..) => {
                let terms = Disc { length: self.length.min(degree as usize + 1), ..*self };
                terms.power(&square, &y)
            }
            _ => self.power(&square, &y),
        }
    }

    fn sum(&self, a: &Taylor, b: &Taylor) -> Taylor {
        let (long, short) = if a.terms.len() < b.terms.len() { (b, a) } else { (a, b) };
        let term = |(n, x): (usize, &Ball)| short.terms.get(n).map_or_else(|| x.clone(), |y| x + y);
        Taylor {
            terms: long.terms.iter().enumerate().map(term).collect(),
            spread: a.spread + b.spread,
        }
    }

    fn product(&self, a: &Taylor, b: &Taylor) -> Taylor {
        let length = self.length.min(a.terms.len() + b.terms.len() - 1);
        Taylor {
            terms: (0..length).map(|n| convolution(&a.terms, &b.terms, n)).collect(),
            spread: a.size() * b.spread + b.terms[0].size() * a.spread,
        }
    }

    fn power(&self, x: &Taylor, y: &Rational) -> Option<Taylor> {
        let value = Some(x.terms[0].pow(y)).filter(Ball::is_finite)?;
        let (exponent, slopes) = (y.to_ball(self.bits), x.slopes());
        // The binomial coefficients of an exponent in (0, 1] are at most y/n.
        let change = exponent.size() * x.spread_of_logarithm();
        let change = if y.is_positive() && *y <= 1.into() { change } else { change.exp_m1() };
        let (spread, inverse, next) =
            (value.size() * change, Ball::from(1) / &x.terms[0], exponent + 1);
        let terms = self.recurrence(x, value, |n, known| {
            let rise = convolution(&slopes, known, n) * &next / n as i32;
            (rise - convolution(&x.terms, known, n)) * &inverse
        });
        Some(Taylor { terms, spread })
    }

    fn call(&self, function: Function, x: &Taylor) -> Option<Taylor> {
        let result = match function {
            Function::Exp => {
                let (value, slopes) = (x.terms[0].exp(), x.slopes());
                let spread = value.size() * x.spread.exp_m1();
                let next = |n: usize, known: &[Ball]| convolution(&slopes, known, n) / n as i32;
                Taylor { terms: self.recurrence(x, value, next), spread }
            }
            Function::Ln => Taylor {
                terms: self.integral(x, x.terms[0].ln(), x),
                spread: x.spread_of_logarithm(),
            },
            Function::Sin | Function::Cos => {
                let [sin, cos] = self.sin_cos(x);
                if function == Function::Sin { sin } else { cos }
            }
            Function::Atan => {
                let divisor = self.sum(&self.product(x, x), &self.number(&1.into()));
                let slope = Disc { length: 1, ..*self }.power(&divisor, &(-1).into())?.size();
                Taylor {
                    terms: self.integral(x, x.terms[0].atan(), &divisor),
                    spread: slope * x.spread,
                }
            }
        };
        result.terms[0].is_finite().then_some(result)
    }
}
