//! The traits of `num-traits`.

use std::num::FpCategory;

use num_traits::{
    Bounded, Float, FloatConst, FromPrimitive, Inv, MulAdd, Pow, Signed, ToPrimitive,
};

use super::for_each_scalar;
use super::functions::{self, ScalarRange};
use crate::scalar::Real;

/// Methods that call the function of the same name in `$source`.
macro_rules! forward {
    ($source:ident: $($(#[$doc:meta])* $visibility:vis $name:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        $(#[$doc])*
        #[inline]
        $visibility fn $name(self $(, $arg: $type)*) -> $output {
            $source::$name(self $(, $arg)*)
        }
    )*};
    ($source:ident: $($name:ident)*) => { forward!($source: $($name() -> Self;)*); };
}
pub(super) use forward;

/// Methods without arguments, each with its value.
macro_rules! constants {
    ($($name:ident = $value:expr;)*) => {$(
        fn $name() -> Self {
            $value
        }
    )*};
}
pub(super) use constants;

macro_rules! implement {
    ([$($generics:tt)*] $scalar:ty, [$($bounds:tt)*]) => {
        /// These are the methods of [`Real`]. Other traits have the same names, and with these a call is
        /// never ambiguous.
        #[allow(missing_docs, reason = "they are documented in `Real`")]
        impl<$($generics)*> $scalar where $($bounds)* {
            forward! { Real:
                pub floor() -> Self; pub sqrt() -> Self; pub exp() -> Self; pub ln() -> Self;
                pub abs() -> Self; pub exp_m1() -> Self; pub sin() -> Self; pub cos() -> Self;
                pub atan() -> Self; pub sin_cos() -> (Self, Self); pub is_finite() -> bool;
                pub max(other: Self) -> Self; pub min(other: Self) -> Self;
                pub powi(n: i32) -> Self; pub powf(y: Self) -> Self;
            }

            pub fn epsilon() -> Self {
                Real::epsilon()
            }

            pub fn pi() -> Self {
                Real::pi()
            }
        }

        impl<$($generics)*> Float for $scalar where $($bounds)* {
            forward!(Real: floor sqrt exp ln abs exp_m1 sin cos atan);
            forward! { Real:
                sin_cos() -> (Self, Self); is_finite() -> bool; powi(n: i32) -> Self; powf(y: Self) -> Self;
            }
            forward!(functions: ceil round trunc fract recip exp2 log2 log10 ln_1p cbrt);
            forward!(functions: tan asin acos sinh cosh tanh asinh acosh atanh);
            forward! { functions:
                log(base: Self) -> Self; hypot(other: Self) -> Self; atan2(x: Self) -> Self;
                is_nan() -> bool; classify() -> FpCategory;
            }
            constants! {
                nan = f64::NAN.into();
                infinity = f64::INFINITY.into();
                neg_infinity = f64::NEG_INFINITY.into();
                neg_zero = (-0.0).into();
                min_value = -Self::most();
                max_value = Self::most();
                min_positive_value = Self::least();
                epsilon = Real::epsilon();
            }

            fn is_infinite(self) -> bool {
                self.classify() == FpCategory::Infinite
            }
            fn is_normal(self) -> bool {
                self.classify() == FpCategory::Normal
            }
            fn is_sign_positive(self) -> bool {
                Real::to_f64(self).is_sign_positive()
            }
            fn is_sign_negative(self) -> bool {
                Real::to_f64(self).is_sign_negative()
            }
            fn signum(self) -> Self {
                Real::to_f64(self).signum().into()
            }
            fn max(self, other: Self) -> Self {
                if self.is_nan() { other } else { Real::max(self, other) }
            }
            fn min(self, other: Self) -> Self {
                if self.is_nan() { other } else { Real::min(self, other) }
            }
            fn abs_sub(self, other: Self) -> Self {
                Real::max(self - other, 0.into())
            }
            /// It rounds twice.
            fn mul_add(self, a: Self, b: Self) -> Self {
                self * a + b
            }
            fn to_degrees(self) -> Self {
                self * (Self::from(180) / Self::pi())
            }
            fn to_radians(self) -> Self {
                self * (Self::pi() / Self::from(180))
            }
            /// That of the nearest `f64`, as the result has no room for more bits.
            fn integer_decode(self) -> (u64, i16, i8) {
                Real::to_f64(self).integer_decode()
            }
        }

        impl<$($generics)*> FloatConst for $scalar where $($bounds)* {
            constants! {
                E = Self::from(1).exp();
                PI = Self::pi();
                FRAC_PI_2 = Self::pi() / Self::from(2);
                FRAC_PI_3 = Self::pi() / Self::from(3);
                FRAC_PI_4 = Self::pi() / Self::from(4);
                FRAC_PI_6 = Self::pi() / Self::from(6);
                FRAC_PI_8 = Self::pi() / Self::from(8);
                FRAC_1_PI = Self::from(1) / Self::pi();
                FRAC_2_PI = Self::from(2) / Self::pi();
                FRAC_2_SQRT_PI = Self::from(2) / Self::pi().sqrt();
                SQRT_2 = Self::from(2).sqrt();
                FRAC_1_SQRT_2 = Self::from(0.5).sqrt();
                LN_2 = Self::from(2).ln();
                LN_10 = Self::from(10).ln();
                LOG2_E = Self::LN_2().recip();
                LOG10_E = Self::LN_10().recip();
            }
        }

        impl<$($generics)*> Bounded for $scalar where $($bounds)* {
            constants! {
                min_value = -Self::most();
                max_value = Self::most();
            }
        }

        impl<$($generics)*> Signed for $scalar where $($bounds)* {
            fn abs(&self) -> Self {
                Real::abs(*self)
            }
            fn abs_sub(&self, other: &Self) -> Self {
                Real::max(*self - *other, 0.into())
            }
            fn signum(&self) -> Self {
                Float::signum(*self)
            }
            fn is_positive(&self) -> bool {
                self.is_sign_positive()
            }
            fn is_negative(&self) -> bool {
                self.is_sign_negative()
            }
        }

        impl<$($generics)*> ToPrimitive for $scalar where $($bounds)* {
            fn to_i64(&self) -> Option<i64> {
                functions::to_integer(*self)?.to_i64()
            }
            fn to_u64(&self) -> Option<u64> {
                functions::to_integer(*self)?.to_u64()
            }
            fn to_i128(&self) -> Option<i128> {
                functions::to_integer(*self)?.to_i128()
            }
            fn to_u128(&self) -> Option<u128> {
                functions::to_integer(*self)?.to_u128()
            }
            fn to_f32(&self) -> Option<f32> {
                Some(self.to_real::<crate::scalar::F32>().0)
            }
            fn to_f64(&self) -> Option<f64> {
                Some(Real::to_f64(*self))
            }
        }

        impl<$($generics)*> FromPrimitive for $scalar where $($bounds)* {
            fn from_i64(n: i64) -> Option<Self> {
                functions::from_integer(n)
            }
            fn from_u64(n: u64) -> Option<Self> {
                functions::from_integer(n)
            }
            fn from_i128(n: i128) -> Option<Self> {
                functions::from_integer(n)
            }
            fn from_u128(n: u128) -> Option<Self> {
                functions::from_integer(n)
            }
            fn from_f64(x: f64) -> Option<Self> {
                Some(x.into())
            }
        }

        /// `NumCast` sees a fraction only as an `f64`. [`Real::to_real`] keeps all its digits.
        impl<$($generics)*> num_traits::NumCast for $scalar where $($bounds)* {
            fn from<N: ToPrimitive>(n: N) -> Option<Self> {
                functions::cast(n)
            }
        }

        impl<$($generics)*> Inv for $scalar where $($bounds)* {
            type Output = Self;
            fn inv(self) -> Self {
                self.recip()
            }
        }

        impl<$($generics)*> MulAdd for $scalar where $($bounds)* {
            type Output = Self;
            fn mul_add(self, a: Self, b: Self) -> Self {
                self * a + b
            }
        }

        impl<$($generics)*> Pow<i32> for $scalar where $($bounds)* {
            type Output = Self;
            fn pow(self, n: i32) -> Self {
                self.powi(n)
            }
        }

        impl<$($generics)*> Pow<Self> for $scalar where $($bounds)* {
            type Output = Self;
            fn pow(self, y: Self) -> Self {
                self.powf(y)
            }
        }

        impl<$($generics)*> std::iter::Product for $scalar where $($bounds)* {
            fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
                factors.fold(Self::from(1), |product, factor| product * factor)
            }
        }
    };
}
for_each_scalar!(implement);
