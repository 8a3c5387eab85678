//! A number that stays exact for as long as it can, so that a zero is seen.

use super::symbolic::{Constant, Symbolic};
use crate::exact::{Ball, Rational};
use crate::profile::formula::Function;

#[derive(Clone, Debug)]
pub(super) enum Coefficient {
    Exact(Rational),
    /// With its form in symbols, unless that has grown too long.
    Enclosed(Ball, Option<Symbolic>),
}

impl Coefficient {
    pub fn pi(bits: u32) -> Self {
        Self::Enclosed(Ball::pi(bits), Some(Symbolic::new(Constant::Pi)))
    }

    fn new(ball: Ball, symbolic: Option<Symbolic>) -> Self {
        match symbolic.as_ref().and_then(|x| x.multiple_of(&Symbolic::rational(&1.into()))) {
            Some(exact) => Self::Exact(exact),
            None => Self::Enclosed(ball, symbolic),
        }
    }

    pub fn to_ball(&self, bits: u32) -> Ball {
        match self {
            Self::Exact(x) => x.to_ball(bits),
            Self::Enclosed(x, _) => x.clone(),
        }
    }

    fn symbolic(&self) -> Option<Symbolic> {
        match self {
            Self::Exact(x) => Some(Symbolic::rational(x)),
            Self::Enclosed(_, symbolic) => symbolic.clone(),
        }
    }

    pub fn exact(&self) -> Option<&Rational> {
        if let Self::Exact(x) = self { Some(x) } else { None }
    }

    pub fn is_zero(&self) -> bool {
        self.exact().is_some_and(Rational::is_zero)
    }

    /// Whether it may be zero, as `√2 √3 − √6` may.
    pub fn is_vague(&self) -> bool {
        matches!(self, Self::Enclosed(x, _) if !x.has_sign())
    }

    pub fn plus(&self, other: &Self, bits: u32) -> Self {
        if let (Self::Exact(a), Self::Exact(b)) = (self, other) {
            return Self::Exact(a + b);
        }
        let symbolic = self.symbolic().and_then(|a| a.plus(&other.symbolic()?));
        Self::new(self.to_ball(bits) + other.to_ball(bits), symbolic)
    }

    pub fn times(&self, other: &Self, bits: u32) -> Self {
        match (self, other) {
            _ if self.is_zero() || other.is_zero() => 0.into(),
            (Self::Exact(a), Self::Exact(b)) if a.bits() + b.bits() <= Rational::MODEST_BITS => {
                Self::Exact(a * b)
            }
            _ => {
                let symbolic = self.symbolic().and_then(|a| a.times(&other.symbolic()?));
                Self::new(self.to_ball(bits) * other.to_ball(bits), symbolic)
            }
        }
    }

    /// For a number that is not zero.
    pub fn power(&self, y: &Rational, bits: u32) -> Option<Self> {
        if let Some(power) = self.exact().and_then(|x| x.exact_power(y)) {
            return Some(Self::Exact(power));
        }
        let ball = Some(self.to_ball(bits).pow(y)).filter(Ball::is_finite)?;
        Some(Self::new(ball, self.symbolic().and_then(|x| x.power(y))))
    }

    pub fn call(&self, function: Function, bits: u32) -> Option<Self> {
        let symbolic = self.symbolic();
        let right_angles = symbolic
            .as_ref()
            .and_then(|x| x.multiple_of(&Symbolic::new(Constant::Pi))?.shifted(1).to_whole());
        let sine = |quarters: i32| Some([0, 1, 0, -1][quarters.rem_euclid(4) as usize].into());
        let x = || self.to_ball(bits);
        let ball = match (function, self.exact().and_then(Rational::to_whole), right_angles) {
            (Function::Exp, Some(0), _) => return Some(1.into()),
            (Function::Ln, Some(1), _) | (Function::Atan, Some(0), _) => return Some(0.into()),
            (Function::Atan, Some(sign @ (1 | -1)), _) => {
                return Some(Self::pi(bits).times(&Rational::dyadic(sign, -2).into(), bits));
            }
            (Function::Sin, _, Some(n)) => return sine(n),
            (Function::Cos, _, Some(n)) => return sine(n % 4 + 1),
            (Function::Exp, ..) => x().exp(),
            (Function::Ln, ..) => x().ln(),
            (Function::Atan, ..) => x().atan(),
            (Function::Sin | Function::Cos, ..) => {
                x().sin_cos()[usize::from(function == Function::Cos)].clone()
            }
        };
        ball.is_finite().then(|| {
            Self::Enclosed(ball, symbolic.map(|x| Symbolic::new(Constant::Call(function, x))))
        })
    }
}

impl<X: Into<Rational>> From<X> for Coefficient {
    fn from(x: X) -> Self {
        Self::Exact(x.into())
    }
}
