//! The traits that nalgebra's norms and decompositions ask for.

use nalgebra::{ComplexField, Field, RealField, SimdValue};
use num_traits::FloatConst;
use simba::scalar::SubsetOf;
use simba::simd::PrimitiveSimdValue;

use super::for_each_scalar;
use super::functions::{self, ScalarRange};
use super::with_num_traits::{constants, forward};
use crate::scalar::{F32, Real};

/// The conversions of nalgebra's `cast` and `convert`, which round.
macro_rules! subset {
    ([$($generics:tt)*] $from:ty => $to:ty, [$($bounds:tt)*], $up:expr, $down:expr) => {
        impl<$($generics)*> SubsetOf<$to> for $from where $($bounds)* {
            fn to_superset(&self) -> $to {
                $up(*self)
            }
            fn from_superset_unchecked(element: &$to) -> Self {
                $down(*element)
            }
            fn is_in_subset(_: &$to) -> bool {
                true
            }
        }
    };
}

macro_rules! implement {
    ([$($generics:tt)*] $scalar:ty, [$($bounds:tt)*]) => {
        subset!([$($generics)*] $scalar => $scalar, [$($bounds)*], std::convert::identity, std::convert::identity);
        subset!([$($generics)*] f64 => $scalar, [$($bounds)*], Real::to_real, Real::to_f64);
        subset!([$($generics)*] $scalar => f64, [$($bounds)*], Real::to_f64, Real::to_real);
        subset!([$($generics)*] f32 => $scalar, [$($bounds)*], |x| F32(x).to_real(), |x| Real::to_real::<F32>(x).0);

        #[allow(unsafe_code, reason = "the trait declares two methods unsafe, and neither does anything that is")]
        impl<$($generics)*> SimdValue for $scalar where $($bounds)* {
            const LANES: usize = 1;
            type Element = Self;
            type SimdBool = bool;

            fn splat(value: Self) -> Self {
                value
            }
            fn extract(&self, _: usize) -> Self {
                *self
            }
            unsafe fn extract_unchecked(&self, _: usize) -> Self {
                *self
            }
            fn replace(&mut self, _: usize, value: Self) {
                *self = value;
            }
            unsafe fn replace_unchecked(&mut self, _: usize, value: Self) {
                *self = value;
            }
            fn select(self, condition: bool, other: Self) -> Self {
                if condition { self } else { other }
            }
        }

        impl<$($generics)*> PrimitiveSimdValue for $scalar where $($bounds)* {}
        impl<$($generics)*> Field for $scalar where $($bounds)* {}

        impl<$($generics)*> ComplexField for $scalar where $($bounds)* {
            type RealField = Self;

            forward!(Real: floor sqrt exp ln abs exp_m1 sin cos atan);
            forward!(Real: sin_cos() -> (Self, Self); powi(n: i32) -> Self; powf(y: Self) -> Self;);
            forward!(functions: ceil round trunc fract recip exp2 log2 log10 ln_1p cbrt);
            forward!(functions: tan asin acos sinh cosh tanh asinh acosh atanh);
            forward!(functions: log(base: Self) -> Self; hypot(other: Self) -> Self;);

            fn from_real(real: Self) -> Self {
                real
            }
            fn real(self) -> Self {
                self
            }
            fn conjugate(self) -> Self {
                self
            }
            fn imaginary(self) -> Self {
                Self::from(0)
            }
            fn modulus(self) -> Self {
                self.abs()
            }
            fn norm1(self) -> Self {
                self.abs()
            }
            fn modulus_squared(self) -> Self {
                self * self
            }
            fn argument(self) -> Self {
                if self < Self::from(0) { Self::pi() } else { Self::from(0) }
            }
            fn signum(self) -> Self {
                num_traits::Float::signum(self)
            }
            fn scale(self, factor: Self) -> Self {
                self * factor
            }
            fn unscale(self, factor: Self) -> Self {
                self / factor
            }
            fn mul_add(self, a: Self, b: Self) -> Self {
                self * a + b
            }
            fn powc(self, y: Self) -> Self {
                self.powf(y)
            }
            fn is_finite(&self) -> bool {
                Real::is_finite(*self)
            }
            fn try_sqrt(self) -> Option<Self> {
                (self >= Self::from(0)).then(|| self.sqrt())
            }
        }

        impl<$($generics)*> RealField for $scalar where $($bounds)* {
            forward!(Real: max(other: Self) -> Self; min(other: Self) -> Self;);
            forward!(functions: copysign(sign: Self) -> Self; atan2(x: Self) -> Self;);
            constants! {
                pi = Self::PI();
                two_pi = Self::TAU();
                frac_pi_2 = Self::FRAC_PI_2();
                frac_pi_3 = Self::FRAC_PI_3();
                frac_pi_4 = Self::FRAC_PI_4();
                frac_pi_6 = Self::FRAC_PI_6();
                frac_pi_8 = Self::FRAC_PI_8();
                frac_1_pi = Self::FRAC_1_PI();
                frac_2_pi = Self::FRAC_2_PI();
                frac_2_sqrt_pi = Self::FRAC_2_SQRT_PI();
                e = Self::E();
                log2_e = Self::LOG2_E();
                log10_e = Self::LOG10_E();
                ln_2 = Self::LN_2();
                ln_10 = Self::LN_10();
            }

            fn is_sign_positive(&self) -> bool {
                self.to_f64().is_sign_positive()
            }
            fn is_sign_negative(&self) -> bool {
                self.to_f64().is_sign_negative()
            }
            fn clamp(self, least: Self, most: Self) -> Self {
                self.max(least).min(most)
            }
            fn min_value() -> Option<Self> {
                Some(-Self::most())
            }
            fn max_value() -> Option<Self> {
                Some(Self::most())
            }
        }
    };
}
for_each_scalar!(implement);
