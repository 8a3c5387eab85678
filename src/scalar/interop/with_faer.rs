//! The traits that faer asks for. Our scalars declare no SIMD, so faer runs its plain loops.

use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use faer::traits::pulp::{self, Simd};
use faer::traits::{ComplexField, RealField, SimdCapabilities};

use super::for_each_scalar;
use super::functions::{self, Range};
use super::with_num_traits::constants;
use crate::scalar::Real;

macro_rules! by_reference {
    ([$($generics:tt)*] $scalar:ty, [$($bounds:tt)*], $trait:ident $method:ident $assign:ident $update:ident) => {
        by_reference!(@one [$($generics)*] $scalar, [$($bounds)*], $trait $method, $scalar, &$scalar);
        by_reference!(@one [$($generics)*] $scalar, [$($bounds)*], $trait $method, &$scalar, $scalar);
        by_reference!(@one [$($generics)*] $scalar, [$($bounds)*], $trait $method, &$scalar, &$scalar);
        impl<$($generics)*> $assign<&Self> for $scalar where $($bounds)* {
            #[inline]
            fn $update(&mut self, other: &Self) {
                self.$update(*other);
            }
        }
    };
    (@one [$($generics:tt)*] $scalar:ty, [$($bounds:tt)*], $trait:ident $method:ident, $left:ty, $right:ty) => {
        impl<$($generics)*> $trait<$right> for $left where $($bounds)* {
            type Output = $scalar;

            #[inline]
            fn $method(self, other: $right) -> $scalar {
                <$scalar>::clone(&self).$method(<$scalar>::clone(&other))
            }
        }
    };
}

/// The methods on vectors of a scalar that has none. Each takes and gives empty vectors and masks.
macro_rules! without_lanes {
    ($($($name:ident)*: $arguments:tt;)*) => {$($(
        without_lanes!(@one $name $arguments);
    )*)*};
    (@one $name:ident ($($type:ty),*)) => {
        fn $name<S: Simd>(_: &S, $(_: $type),*) {}
    };
}

macro_rules! implement {
    ([$($generics:tt)*] $scalar:ty, [$($bounds:tt)*]) => {
        by_reference!([$($generics)*] $scalar, [$($bounds)*], Add add AddAssign add_assign);
        by_reference!([$($generics)*] $scalar, [$($bounds)*], Sub sub SubAssign sub_assign);
        by_reference!([$($generics)*] $scalar, [$($bounds)*], Mul mul MulAssign mul_assign);
        by_reference!([$($generics)*] $scalar, [$($bounds)*], Div div DivAssign div_assign);

        impl<$($generics)*> Neg for &$scalar where $($bounds)* {
            type Output = $scalar;

            fn neg(self) -> $scalar {
                -*self
            }
        }

        impl<$($generics)*> RealField for $scalar where $($bounds)* {
            constants! {
                epsilon_impl = Self::epsilon();
                min_positive_impl = Self::least().max(functions::recip(Self::most()) * Self::from(4));
                max_positive_impl = functions::recip(Self::min_positive_impl());
                sqrt_min_positive_impl = Self::min_positive_impl().sqrt();
                sqrt_max_positive_impl = Self::max_positive_impl().sqrt();
            }

            fn nbits_impl() -> usize {
                <Self as Real>::BITS as usize
            }
        }

        impl<$($generics)*> ComplexField for $scalar where $($bounds)* {
            const IS_REAL: bool = true;
            const SIMD_CAPABILITIES: SimdCapabilities = SimdCapabilities::Copy;
            type Arch = pulp::Scalar;
            type Index = usize;
            type Real = Self;
            type Unit = Self;
            type SimdCtx<S: Simd> = S;
            type SimdIndex<S: Simd> = ();
            type SimdMask<S: Simd> = ();
            type SimdMemMask<S: Simd> = ();
            type SimdVec<S: Simd> = ();

            constants! {
                zero_impl = Self::from(0);
                one_impl = Self::from(1);
                nan_impl = Self::from(f64::NAN);
                infinity_impl = Self::from(f64::INFINITY);
            }

            fn from_f64_impl(x: f64) -> Self { Self::from(x) }
            fn from_real_impl(x: &Self) -> Self { *x }
            fn real_part_impl(x: &Self) -> Self { *x }
            fn imag_part_impl(_: &Self) -> Self { Self::from(0) }
            fn copy_impl(x: &Self) -> Self { *x }
            fn conj_impl(x: &Self) -> Self { *x }
            fn recip_impl(x: &Self) -> Self { functions::recip(*x) }
            fn sqrt_impl(x: &Self) -> Self { Real::sqrt(*x) }
            fn abs_impl(x: &Self) -> Self { Real::abs(*x) }
            fn abs1_impl(x: &Self) -> Self { Real::abs(*x) }
            fn abs2_impl(x: &Self) -> Self { x * x }
            fn mul_real_impl(x: &Self, y: &Self) -> Self { x * y }
            fn mul_pow2_impl(x: &Self, y: &Self) -> Self { x * y }
            fn is_finite_impl(x: &Self) -> bool { Real::is_finite(*x) }

            fn simd_ctx<S: Simd>(simd: S) -> S { simd }
            fn ctx_from_simd<S: Simd>(simd: &S) -> S { *simd }
            fn simd_reduce_sum<S: Simd>(_: &S, (): ()) -> Self { Self::from(0) }
            fn simd_reduce_max<S: Simd>(_: &S, (): ()) -> Self { Self::from(0) }
            fn simd_first_true_mask<S: Simd>(_: &S, (): ()) -> usize { 0 }

            #[allow(unsafe_code, reason = "the trait declares it unsafe, and it touches no memory")]
            unsafe fn simd_mask_load_raw<S: Simd>(_: &S, (): (), _: *const ()) {}
            #[allow(unsafe_code, reason = "the trait declares it unsafe, and it touches no memory")]
            unsafe fn simd_mask_store_raw<S: Simd>(_: &S, (): (), _: *mut (), (): ()) {}

            without_lanes! {
                simd_splat simd_splat_real: (&Self);
                simd_index_splat: (usize);
                simd_mask_between simd_mem_mask_between: (usize, usize);
                simd_neg simd_conj simd_abs1 simd_abs_max simd_abs2 simd_not_mask: (());
                simd_add simd_sub simd_mul simd_mul_real simd_mul_pow2 simd_conj_mul simd_abs2_add: ((), ());
                simd_equal simd_less_than simd_less_than_or_equal simd_greater_than: ((), ());
                simd_greater_than_or_equal simd_and_mask simd_or_mask: ((), ());
                simd_index_add simd_index_less_than: ((), ());
                simd_mul_add simd_conj_mul_add simd_select simd_index_select: ((), (), ());
            }
        }
    };
}
for_each_scalar!(implement);
