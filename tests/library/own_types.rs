//! A scalar, a profile and a kernel from outside the crate, with only what the traits require.

use std::fmt;
use std::iter::Sum;
use std::num::ParseFloatError;
use std::ops::*;
use std::str::FromStr;

use divcurl::nalgebra::{SMatrix, SVector};
use divcurl::{DimensionWalk, DivFree, Interpolant, Kind, MatrixKernel, RadialProfile, Real};
use num_traits::{Num, One, Zero};

use crate::support::*;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
struct Single(f32);

macro_rules! operators {
    ($($trait:ident $method:ident $assign_trait:ident $assign:ident),*) => {$(
        impl $trait for Single {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
        impl $assign_trait for Single {
            fn $assign(&mut self, other: Self) {
                self.0.$assign(other.0);
            }
        }
    )*};
}
operators! {
    Add add AddAssign add_assign,
    Sub sub SubAssign sub_assign,
    Mul mul MulAssign mul_assign,
    Div div DivAssign div_assign,
    Rem rem RemAssign rem_assign
}

impl Neg for Single {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Sum for Single {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self(0.0), Add::add)
    }
}

impl Zero for Single {
    fn zero() -> Self {
        Self(0.0)
    }
    fn is_zero(&self) -> bool {
        self.0 == 0.0
    }
}

impl One for Single {
    fn one() -> Self {
        Self(1.0)
    }
}

impl Num for Single {
    type FromStrRadixErr = num_traits::ParseFloatError;
    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        f32::from_str_radix(text, radix).map(Self)
    }
}

impl From<i32> for Single {
    fn from(n: i32) -> Self {
        Self(n as f32)
    }
}

impl From<f64> for Single {
    fn from(x: f64) -> Self {
        Self(x as f32)
    }
}

impl FromStr for Single {
    type Err = ParseFloatError;
    fn from_str(text: &str) -> Result<Self, ParseFloatError> {
        text.parse().map(Self)
    }
}

impl fmt::Display for Single {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Real for Single {
    const BITS: u32 = f32::MANTISSA_DIGITS;

    fn to_f64(self) -> f64 {
        self.0.into()
    }
    fn floor(self) -> Self {
        Self(self.0.floor())
    }
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
    fn exp(self) -> Self {
        Self(self.0.exp())
    }
    fn ln(self) -> Self {
        Self(self.0.ln())
    }
}

/// Matérn's profile of order ½ with `ε = 8`.
#[derive(Clone)]
struct Exponential;

impl<T: Real> RadialProfile<T> for Exponential {
    fn value(&self, r: T) -> T {
        (-r * T::from(8)).exp()
    }
}

impl<T: Real> DimensionWalk<T> for Exponential {}

/// Interpolates each component by itself, with a Gaussian of `ε = 4`.
struct Componentwise;

impl<T: Real> MatrixKernel<T, 2> for Componentwise {
    fn block(&self, u: &SVector<T, 2>) -> SMatrix<T, 2, 2> {
        SMatrix::identity() * (u.dot(u) * T::from(-16)).exp()
    }

    fn gradient(&self, u: &SVector<T, 2>) -> divcurl::Result<[SMatrix<T, 2, 2>; 2]> {
        Ok([0, 1].map(|axis| self.block(u) * u[axis] * T::from(-32)))
    }
}

fn fit<T: Real>(kernel: impl MatrixKernel<T, 2>) -> Interpolant<T, 2> {
    let (sites, values) = samples(8);
    Interpolant::fit(kernel, &sites, &values).unwrap()
}

fn assert_alike(own: &Interpolant<Single, 2>, reference: &Interpolant<f64, 2>) {
    let bound = rounding(own).to_f64();
    assert_small!(own.value(&target()).map(Real::to_f64) - reference.value(&target()), bound);
    let jacobian = own.jacobian(&target()).unwrap().map(Real::to_f64);
    assert_small!(jacobian - reference.jacobian(&target()).unwrap(), 8.0 * bound);
}

#[test]
fn an_own_scalar_gets_the_other_functions() {
    type Function<T> = fn(T) -> T;
    let functions: [(Function<Single>, Function<f64>); 6] = [
        (Real::sin, f64::sin),
        (Real::cos, f64::cos),
        (Real::atan, f64::atan),
        (Real::exp_m1, f64::exp_m1),
        (|x| divcurl::special::gamma(x).unwrap(), |x| divcurl::special::gamma(x).unwrap()),
        (
            |x| divcurl::special::bessel_k(x, x).unwrap(),
            |x| divcurl::special::bessel_k(x, x).unwrap(),
        ),
    ];
    for_all(100, 0.01..1.4_f32, |x| {
        for (own, reference) in functions {
            let error = own(Single(x)).to_f64() / reference(x.into()) - 1.0;
            assert_small!(error, epsilons::<Single>(16).to_f64());
        }
    });
}

#[test]
fn an_own_scalar_fits_with_every_family() {
    let cases = [("matern:2.5", 12), ("matern:2", 12), ("wendland:7,2", 1), ("imq:2.5", 4)];
    for (profile, epsilon) in cases {
        let reference = fit(kernel::<f64>(Kind::DivFree, profile, epsilon, 1.0));
        assert_alike(&fit(kernel(Kind::DivFree, profile, epsilon, 1.0)), &reference);
    }
}

#[test]
fn an_own_scalar_fits_with_an_own_profile() {
    let reference = fit(kernel::<f64>(Kind::DivFree, "matern:0.5", 8, 0.0));
    assert_alike(&fit(DivFree::new(Exponential, 0).unwrap()), &reference);
}

#[test]
fn an_own_scalar_fits_with_an_own_kernel() {
    let (own, (sites, values)) = (fit::<Single>(Componentwise), samples::<Single, 2>(8));
    assert_small!(own.value(&sites[3]) - values[3], rounding(&own));
    assert_alike(&own, &fit(Componentwise));

    let (fit, x) = (fit::<f64>(Componentwise), target());
    let gap = fit.jacobian(&x).unwrap() - differences(|x| fit.value(x), &x);
    assert_small!(gap, slope_error::<f64>());
}
