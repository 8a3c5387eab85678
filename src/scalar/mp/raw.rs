//! The calls into MPFR, through its interface for numbers whose limbs the caller owns.
#![allow(unsafe_code)]

use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use gmp_mpfr_sys::gmp::limb_t;
use gmp_mpfr_sys::mpfr::{self, mpfr_t, rnd_t};
use rug::Float;
use rug::float::BorrowFloat;

use super::{Bits, Mp, Width};

type Unary = unsafe extern "C" fn(*mut mpfr_t, *const mpfr_t, rnd_t) -> c_int;
type Binary = unsafe extern "C" fn(*mut mpfr_t, *const mpfr_t, *const mpfr_t, rnd_t) -> c_int;

impl<const BITS: u32> Mp<BITS>
where
    Bits<BITS>: Width,
{
    #[inline]
    pub(super) fn zeroed() -> Self {
        let mut limbs = <Bits<BITS>>::ZERO;
        let mut zero = MaybeUninit::uninit();
        // SAFETY: the limbs have room for `BITS` bits, and the call fills in every field.
        let zero: mpfr_t = unsafe {
            let limbs = limbs.as_mut().as_mut_ptr().cast();
            mpfr::custom_init_set(zero.as_mut_ptr(), mpfr::ZERO_KIND, 0, BITS as _, limbs);
            zero.assume_init()
        };
        Self { limbs, exponent: zero.exp, sign: zero.sign }
    }

    /// A header for MPFR to read through, valid while `self` is borrowed.
    #[inline]
    fn header(&self) -> mpfr_t {
        let d = NonNull::from(self.limbs.as_ref()).cast();
        mpfr_t { prec: BITS as _, sign: self.sign, exp: self.exponent, d }
    }

    /// The number that `write` stores through a valid header.
    #[inline]
    fn written(write: impl FnOnce(*mut mpfr_t) -> c_int) -> Self {
        let mut x = Self::zeroed();
        let mut header = x.header();
        header.d = NonNull::from(x.limbs.as_mut()).cast();
        write(&raw mut header);
        (x.exponent, x.sign) = (header.exp, header.sign);
        x
    }

    #[inline]
    pub(super) fn as_float(&self) -> BorrowFloat<'_> {
        // SAFETY: the header describes a valid number, which the borrow keeps alive and unchanged.
        unsafe { BorrowFloat::from_raw(self.header()) }
    }

    pub(super) fn rounded(x: &Float) -> Self {
        // SAFETY: both headers are valid, and MPFR never reallocates a result.
        Self::written(|result| unsafe { mpfr::set(result, x.as_raw(), rnd_t::RNDN) })
    }

    #[inline(never)]
    pub(super) fn unary(&self, f: Unary) -> Self {
        // SAFETY: `f` is an MPFR function, which reads its operand and writes only its result.
        Self::written(|result| unsafe { f(result, &self.header(), rnd_t::RNDN) })
    }

    #[inline(never)]
    pub(super) fn binary(&self, other: &Self, f: Binary) -> Self {
        // SAFETY: `f` is an MPFR function, which reads its operands and writes only its result.
        Self::written(|result| unsafe { f(result, &self.header(), &other.header(), rnd_t::RNDN) })
    }

    /// `self − sign × 0.limbs × 2^exponent`, rounded once. The last limb must have its top bit set.
    /// Beyond MPFR's range of exponents, the wide number overflows or underflows as a product would.
    pub(super) fn minus_wide(&self, sign: c_int, limbs: &[limb_t], exponent: mpfr::exp_t) -> Self {
        assert!(limbs.last().is_some_and(|top| top.leading_zeros() == 0));
        if exponent > mpfr::exp_t::from(rug::float::exp_max()) {
            return *self - Self::from(f64::from(sign) * f64::INFINITY);
        }
        if exponent < mpfr::exp_t::from(rug::float::exp_min()) {
            return *self;
        }
        let prec = (limbs.len() * limb_t::BITS as usize) as _;
        let wide = mpfr_t { prec, sign, exp: exponent, d: NonNull::from(limbs).cast() };
        // SAFETY: `wide` is normalised and within range, as checked above, and is only read.
        Self::written(|result| unsafe { mpfr::sub(result, &self.header(), &wide, rnd_t::RNDN) })
    }
}

impl<const BITS: u32> From<f64> for Mp<BITS>
where
    Bits<BITS>: Width,
{
    #[inline]
    fn from(x: f64) -> Self {
        if x.is_normal() && limb_t::BITS == u64::BITS {
            // Constants are made in inner loops, and this is far quicker than the general call.
            let mut limbs = <Bits<BITS>>::ZERO;
            limbs.as_mut()[BITS as usize / 64 - 1] = (x.to_bits() << 11 | 1 << 63) as limb_t;
            let exponent = (x.abs().to_bits() >> 52) as mpfr::exp_t - 1022;
            return Self { limbs, exponent, sign: x.signum() as c_int };
        }
        // SAFETY: the header of the result is valid.
        Self::written(|result| unsafe { mpfr::set_d(result, x, rnd_t::RNDN) })
    }
}
