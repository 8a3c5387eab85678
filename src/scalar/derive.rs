//! The traits that every scalar of ours implements in the same way.

/// Implements the compound assignments, `%` and `Sum` from a scalar's four basic operations, and
/// the `approx` comparisons from its [`Real`] methods.
macro_rules! derive_scalar_traits {
    ([$($generics:tt)*] $scalar:ty $(where $($bounds:tt)*)?) => {
        derive_scalar_traits!(@assign AddAssign add_assign + [$($generics)*] $scalar, $($($bounds)*)?);
        derive_scalar_traits!(@assign SubAssign sub_assign - [$($generics)*] $scalar, $($($bounds)*)?);
        derive_scalar_traits!(@assign MulAssign mul_assign * [$($generics)*] $scalar, $($($bounds)*)?);
        derive_scalar_traits!(@assign DivAssign div_assign / [$($generics)*] $scalar, $($($bounds)*)?);
        derive_scalar_traits!(@assign RemAssign rem_assign % [$($generics)*] $scalar, $($($bounds)*)?);

        impl<$($generics)*> std::ops::Rem for $scalar $(where $($bounds)*)? {
            type Output = Self;
            fn rem(self, other: Self) -> Self {
                if self.abs() < other.abs() {
                    return self;
                }
                let rest = self.abs() - (self / other).abs().floor() * other.abs();
                let rest = if rest < Self::from(0) { rest + other.abs() } else { rest };
                if self < Self::from(0) { -rest } else { rest }
            }
        }

        impl<$($generics)*> std::iter::Sum for $scalar $(where $($bounds)*)? {
            fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                terms.fold(Self::from(0), |sum, term| sum + term)
            }
        }

        impl<$($generics)*> num_traits::Zero for $scalar $(where $($bounds)*)? {
            #[inline]
            fn zero() -> Self {
                Self::from(0)
            }
            #[inline]
            fn is_zero(&self) -> bool {
                *self == Self::from(0)
            }
        }

        impl<$($generics)*> num_traits::One for $scalar $(where $($bounds)*)? {
            #[inline]
            fn one() -> Self {
                Self::from(1)
            }
        }

        impl<$($generics)*> num_traits::Num for $scalar $(where $($bounds)*)? {
            type FromStrRadixErr = $crate::scalar::ParseRealError;
            /// Reads decimal text only.
            fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
                if radix == 10 { text.parse() } else { Err(Self::FromStrRadixErr::new(text)) }
            }
        }

        impl<$($generics)*> std::fmt::Debug for $scalar $(where $($bounds)*)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }

        impl<$($generics)*> approx::AbsDiffEq for $scalar $(where $($bounds)*)? {
            type Epsilon = Self;
            fn default_epsilon() -> Self {
                Self::epsilon()
            }
            fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
                self == other || (*self - *other).abs() <= epsilon
            }
        }

        impl<$($generics)*> approx::RelativeEq for $scalar $(where $($bounds)*)? {
            fn default_max_relative() -> Self {
                Self::epsilon()
            }
            fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
                let gap = (*self - *other).abs();
                let allowed = epsilon.max(max_relative * self.abs().max(other.abs()));
                self == other || (gap.is_finite() && gap <= allowed)
            }
        }

        impl<$($generics)*> approx::UlpsEq for $scalar $(where $($bounds)*)? {
            fn default_max_ulps() -> u32 {
                4
            }
            /// Counts a unit in the last place as `Real::epsilon` times the larger magnitude.
            fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
                let relative = Self::epsilon() * Self::from(f64::from(max_ulps));
                approx::RelativeEq::relative_eq(self, other, epsilon, relative)
            }
        }
    };
    (@assign $trait:ident $method:ident $op:tt [$($generics:tt)*] $scalar:ty, $($bounds:tt)*) => {
        impl<$($generics)*> std::ops::$trait for $scalar where $($bounds)* {
            #[inline]
            fn $method(&mut self, other: Self) {
                *self = *self $op other;
            }
        }
    };
}
pub(crate) use derive_scalar_traits;
