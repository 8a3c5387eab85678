//! A number that stays a fraction for as long as it can, so that an exact zero is seen.

use crate::exact::{Ball, Rational};

#[derive(Clone, Debug)]
pub(super) enum Coefficient {
    Exact(Rational),
    Enclosed(Ball),
}

impl Coefficient {
    pub fn to_ball(&self, bits: u32) -> Ball {
        match self {
            Self::Exact(x) => x.to_ball(bits),
            Self::Enclosed(x) => x.clone(),
        }
    }

    pub fn exact(&self) -> Option<&Rational> {
        if let Self::Exact(x) = self { Some(x) } else { None }
    }

    pub fn is_zero(&self) -> bool {
        self.exact().is_some_and(Rational::is_zero)
    }

    /// Whether it may be zero, as `√3 − √3` may.
    pub fn is_vague(&self) -> bool {
        matches!(self, Self::Enclosed(x) if !x.has_sign())
    }

    pub fn plus(&self, other: &Self, bits: u32) -> Self {
        match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => Self::Exact(a + b),
            _ => Self::Enclosed(self.to_ball(bits) + other.to_ball(bits)),
        }
    }

    pub fn times(&self, other: &Self, bits: u32) -> Self {
        match (self, other) {
            _ if self.is_zero() || other.is_zero() => 0.into(),
            (Self::Exact(a), Self::Exact(b)) if a.bits() + b.bits() <= Rational::MODEST_BITS => {
                Self::Exact(a * b)
            }
            _ => Self::Enclosed(self.to_ball(bits) * other.to_ball(bits)),
        }
    }

    pub fn power(&self, y: &Rational, bits: u32) -> Option<Self> {
        match self.exact().and_then(|x| x.exact_power(y)) {
            Some(power) => Some(Self::Exact(power)),
            None => Self::finite(self.to_ball(bits).pow(y)),
        }
    }

    /// `f(self)`, for a function that has the whole value `known[1]` at `known[0]`.
    pub fn map(&self, f: impl Fn(&Ball) -> Ball, known: [i32; 2], bits: u32) -> Option<Self> {
        match self.exact().and_then(Rational::to_whole) {
            Some(x) if x == known[0] => Some(known[1].into()),
            _ => Self::finite(f(&self.to_ball(bits))),
        }
    }

    fn finite(x: Ball) -> Option<Self> {
        x.is_finite().then_some(Self::Enclosed(x))
    }
}

impl<X: Into<Rational>> From<X> for Coefficient {
    fn from(x: X) -> Self {
        Self::Exact(x.into())
    }
}
