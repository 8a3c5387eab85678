//! Arithmetic that a proof can rest on. It is made of integers, and trusts no [`Real`](crate::Real).

mod ball;
mod bessel;
mod bound;
mod circular;
mod elementary;
mod fixed;
mod rational;
mod series;

pub use ball::Ball;
pub(crate) use bessel::Wave;
pub(crate) use bound::Bound;
pub(crate) use fixed::{Fixed, WHOLE_BITS, window};
pub use rational::Rational;
pub(crate) use series::{gamma_ratio, hypergeometric};

#[cfg(test)]
mod tests;
