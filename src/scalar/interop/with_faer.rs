//! Any scalar as one of faer's. It declares no SIMD, so faer runs its plain loops.

use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use faer::traits::pulp::{self, Simd};
use faer::traits::{ComplexField, RealField, SimdCapabilities};
use num_traits::{Float, Num, One, Zero};

use super::with_num_traits::constants;
use crate::scalar::Real;

/// A scalar in faer's matrices and solvers.
///
/// faer asks for operators on references. If our scalars had those themselves, an expression such as
/// `x * 2.into()` would no longer compile, so this wrapper has them instead.
///
/// ```
/// use divcurl::faer::{Mat, Side};
/// use divcurl::{DivFree, DoubleDouble, Faer, Gaussian, analysis, nodes};
///
/// let kernel = DivFree::new(Gaussian::new(DoubleDouble::from(1))?, 1)?;
/// let a = analysis::matrix(kernel, &nodes::halton::<_, 2>(10))?;
/// let a = Mat::from_fn(20, 20, |i, j| Faer(a[(i, j)]));
/// assert!(a.self_adjoint_eigenvalues(Side::Lower).unwrap()[0].0 > DoubleDouble::from(0));
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Faer<T>(pub T);

macro_rules! operators {
    ($($trait:ident $method:ident $assign:ident $update:ident),*) => {$(
        operators!(@right $trait $method $assign $update, Faer<T>);
        operators!(@right $trait $method $assign $update, &Faer<T>);
    )*};
    (@right $trait:ident $method:ident $assign:ident $update:ident, $right:ty) => {
        operators!(@both $trait $method, Faer<T>, $right);
        operators!(@both $trait $method, &Faer<T>, $right);
        impl<T: Real> $assign<$right> for Faer<T> {
            #[inline]
            fn $update(&mut self, other: $right) {
                self.0.$update(other.0);
            }
        }
    };
    (@both $trait:ident $method:ident, $left:ty, $right:ty) => {
        impl<T: Real> $trait<$right> for $left {
            type Output = Faer<T>;

            #[inline]
            fn $method(self, other: $right) -> Faer<T> {
                Faer(self.0.$method(other.0))
            }
        }
    };
}
operators!(
    Add add AddAssign add_assign, Sub sub SubAssign sub_assign, Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign, Rem rem RemAssign rem_assign
);

impl<T: Real> Neg for Faer<T> {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<T: Real> Neg for &Faer<T> {
    type Output = Faer<T>;

    fn neg(self) -> Faer<T> {
        -*self
    }
}

impl<T: Real> Zero for Faer<T> {
    constants!(zero = Self(T::zero()););

    fn is_zero(&self) -> bool {
        self.0.is_zero()
    }
}

impl<T: Real> One for Faer<T> {
    constants!(one = Self(T::one()););
}

impl<T: Real> Num for Faer<T> {
    type FromStrRadixErr = T::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, T::FromStrRadixErr> {
        T::from_str_radix(text, radix).map(Self)
    }
}

impl<T: Real + Float> RealField for Faer<T> {
    constants! {
        epsilon_impl = Self(Real::epsilon());
        min_positive_impl = Self(Real::max(T::min_positive_value(), T::max_value().recip() * 4.into()));
        max_positive_impl = Self::recip_impl(&Self::min_positive_impl());
        sqrt_min_positive_impl = Self::sqrt_impl(&Self::min_positive_impl());
        sqrt_max_positive_impl = Self::sqrt_impl(&Self::max_positive_impl());
    }

    fn nbits_impl() -> usize {
        T::BITS as usize
    }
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

#[rustfmt::skip]
impl<T: Real + Float> ComplexField for Faer<T> {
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
        zero_impl = Self::zero();
        one_impl = Self::one();
        nan_impl = Self(T::nan());
        infinity_impl = Self(T::infinity());
    }

    fn from_f64_impl(x: f64) -> Self { Self(x.into()) }
    fn from_real_impl(x: &Self) -> Self { *x }
    fn real_part_impl(x: &Self) -> Self { *x }
    fn imag_part_impl(_: &Self) -> Self { Self::zero() }
    fn copy_impl(x: &Self) -> Self { *x }
    fn conj_impl(x: &Self) -> Self { *x }
    fn recip_impl(x: &Self) -> Self { Self(x.0.recip()) }
    fn sqrt_impl(x: &Self) -> Self { Self(Real::sqrt(x.0)) }
    fn abs_impl(x: &Self) -> Self { Self(Real::abs(x.0)) }
    fn abs1_impl(x: &Self) -> Self { Self(Real::abs(x.0)) }
    fn abs2_impl(x: &Self) -> Self { x * x }
    fn mul_real_impl(x: &Self, y: &Self) -> Self { x * y }
    fn mul_pow2_impl(x: &Self, y: &Self) -> Self { x * y }
    fn is_finite_impl(x: &Self) -> bool { Real::is_finite(x.0) }

    fn simd_ctx<S: Simd>(simd: S) -> S { simd }
    fn ctx_from_simd<S: Simd>(simd: &S) -> S { *simd }
    fn simd_reduce_sum<S: Simd>(_: &S, (): ()) -> Self { Self::zero() }
    fn simd_reduce_max<S: Simd>(_: &S, (): ()) -> Self { Self::zero() }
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
