//! One walk `D^j φ`, ready to be evaluated.

use std::fmt;
use std::sync::Arc;

use super::cells::Cells;
use crate::error::{Error, Result, require};
use crate::scalar::Real;
use crate::special::matern;

/// The function `D^j φ` for one profile and one `j`.
#[derive(Clone)]
pub struct Walk<T> {
    /// The walk at `ε = 1`, as a function of `s = ε r`.
    pub(super) form: Form<T>,
    pub(super) epsilon: T,
    /// `ε^(2j)`.
    pub(super) factor: T,
    /// See [`with_error`](Self::with_error).
    pub(super) error: T,
}

/// A function `s^(−pole) × regular(s)`, where `regular` grows no faster than a logarithm at 0.
#[derive(Clone)]
pub(super) enum Form<T> {
    Elementary(Elementary<T>),
    /// `scale × s^order K_order(s)`, normalised as by [`matern`].
    Bessel {
        order: T,
        scale: T,
    },
    /// One of the three walks of a formula that these cells hold.
    Series(Arc<Cells<T>>, usize),
    Other {
        regular: Arc<dyn Fn(T) -> T + Send + Sync>,
        pole: T,
    },
}

/// `s^(−pole) × polynomial(s) × envelope(s)`.
#[derive(Clone, Debug)]
pub(super) struct Elementary<T> {
    pub envelope: WalkEnvelope,
    /// From the constant term up.
    pub polynomial: Vec<T>,
    pub pole: i32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum WalkEnvelope {
    /// `e⁻ˢ`.
    Exponential,
    /// `exp(−s²)`.
    Gaussian,
    /// `(1 − s)ⁿ` for `s < 1`, and zero beyond.
    Power(i32),
}

impl<T: Real> Walk<T> {
    /// A walk in closed form, for your own [`DimensionWalk::walk`](super::DimensionWalk::walk). At
    /// `r = 0` the function must return its limit, which may be infinite.
    pub fn new(function: impl Fn(T) -> T + Send + Sync + 'static) -> Self {
        Self::plain(Form::other(function))
    }

    /// States that the walk may err by this much, as when its formula cancels. The error of `D^j φ` is
    /// relative to its value at 0, or else to `D^(j−1) φ(0) / r²`. A kernel allows for 256 epsilons
    /// in any case, and [`spectrum`](crate::analysis::spectrum()) adds this to its `rounding`.
    #[must_use]
    pub fn with_error(self, error: T) -> Self {
        Self { error: error.abs(), ..self }
    }

    pub(super) fn plain(form: Form<T>) -> Self {
        Self { form, epsilon: T::one(), factor: T::one(), error: T::zero() }
    }

    /// The value at `r ≥ 0`. At 0 it is the limit, which is infinite where the walk is unbounded.
    pub fn at(&self, r: T) -> T {
        rescaled(self.form.weighted(self.epsilon * r.abs(), 0), self.factor)
    }

    /// The walk of a profile whose formula magnifies a rounding about `order` times. For a built-in
    /// profile that is the sum of its orders and exponents.
    pub(super) fn scaled(
        j: T,
        epsilon: T,
        order: T,
        form: impl FnOnce() -> Result<Form<T>>,
    ) -> Result<Self> {
        require(j.abs() <= T::from(100), "the order j of a walk", j, "within ±100")?;
        let (form, factor) = (form()?, epsilon.powf(j + j));
        if !matches!(form, Form::Series(..)) && !form.regular(T::from(0.5)).is_finite() {
            let condition = "its values are beyond the range of this scalar".to_owned();
            return Err(Error::NoSuchWalk { j: j.to_f64(), condition });
        }
        // A power or a recurrence multiplies a rounding by its length. A rounded order `x` changes
        // `Γ(x)` by `ln x` times as much, and a rounded `j` changes the factor by `2 ln ε` times.
        let size = order + j.abs() + T::from(2);
        let growth = T::from(4) * size.ln() + T::from(8);
        let error =
            order_rounding(order, j) * growth + order_rounding(T::zero(), j) * epsilon.ln().abs();
        Ok(Self { form, epsilon, factor, error })
    }
}

/// Twice the most by which `order ± j` can differ from that of the decimal text of the order and of
/// `k = j + 1`. A kernel that exists by no more than this margin may not exist at all.
pub(crate) fn order_rounding<T: Real>(order: T, j: T) -> T {
    T::from(2) * T::epsilon() * (order.abs() + j.abs() + T::one())
}

/// `x` times a power of `ε`, which in extreme units may have overflowed or underflowed.
pub(crate) fn rescaled<T: Real>(x: T, factor: T) -> T {
    if x.is_zero() || !x.is_finite() { x } else { x * factor }
}

impl<T> fmt::Debug for Walk<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walk").finish_non_exhaustive()
    }
}

impl<T: Real> Form<T> {
    pub fn other(regular: impl Fn(T) -> T + Send + Sync + 'static) -> Self {
        Self::Other { regular: Arc::new(regular), pole: T::zero() }
    }

    /// `s^power` times the function, without overflow near 0, and with its limit at 0.
    pub fn weighted(&self, s: T, power: i32) -> T {
        if let Self::Series(cells, rung) = self {
            return cells.weighted(*rung, s, power);
        }
        let exponent = T::from(power) - self.pole();
        if exponent.is_zero() {
            return self.regular(s);
        }
        if s.is_zero() && exponent > T::zero() {
            return T::zero();
        }
        let regular = self.regular(s);
        if regular.is_zero() { regular } else { regular * s.powf(exponent) }
    }

    fn pole(&self) -> T {
        match *self {
            Self::Elementary(Elementary { pole, .. }) => T::from(pole),
            Self::Bessel { order, .. } => (-order - order).max(T::zero()),
            Self::Series(..) => T::zero(),
            Self::Other { pole, .. } => pole,
        }
    }

    fn regular(&self, s: T) -> T {
        match self {
            Self::Elementary(Elementary { envelope, polynomial, .. }) => {
                let envelope = match *envelope {
                    WalkEnvelope::Exponential => (-s).exp(),
                    WalkEnvelope::Gaussian => (-s * s).exp(),
                    WalkEnvelope::Power(_) if s >= T::one() => T::zero(),
                    WalkEnvelope::Power(n) => (T::one() - s).powi(n),
                };
                if envelope.is_zero() {
                    return envelope;
                }
                envelope * polynomial.iter().rfold(T::zero(), |sum, &c| sum * s + c)
            }
            Self::Bessel { order, scale } => *scale * matern(order.abs(), s),
            Self::Series(cells, rung) => cells.weighted(*rung, s, 0),
            Self::Other { regular, .. } => regular(s),
        }
    }
}
