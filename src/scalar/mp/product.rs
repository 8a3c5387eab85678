//! The product of multiple-precision matrices, by exact `f64` products of their digits.
//!
//! Each row of `a` and column of `b` is cut into digits of about 21 bits under one exponent, so that
//! sums of products of digits are exact in `f64` (Ozaki's scheme). An entry of the result errs by a
//! fraction of an epsilon of the largest entry in its row times the largest in its column. That is
//! the bound which the error analysis of a Cholesky factorisation uses anyway.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatMut, MatRef, Par};
use gmp_mpfr_sys::{gmp::limb_t, mpfr::exp_t};

use super::{Bits, Mp, Width};

/// Terms of the inner dimension that are summed at once.
const DEPTH: usize = 128;
/// Bits kept beyond the precision, for the digits that are cut off.
const GUARD_BITS: usize = 12;
const LIMB_BITS: usize = limb_t::BITS as usize;

/// `c ← c − a b`.
pub(super) fn product<const BITS: u32>(
    mut c: MatMut<'_, Mp<BITS>>,
    a: MatRef<'_, Mp<BITS>>,
    b: MatRef<'_, Mp<BITS>>,
) where
    Bits<BITS>: Width,
{
    let radix = Radix::new(BITS);
    let mut limbs = vec![0; (radix.digits * radix.bits).div_ceil(LIMB_BITS) + 64 / LIMB_BITS + 1];
    let (m, n) = c.shape();
    let mut levels = Mat::<f64>::zeros(m, n * radix.digits);
    for start in (0..a.ncols()).step_by(DEPTH) {
        let depth = DEPTH.min(a.ncols() - start);
        let (left, left_exponents) = radix.cut(a.subcols(start, depth), |digit| digit);
        let (right, right_exponents) =
            radix.cut(b.subrows(start, depth).transpose(), |digit| radix.digits - 1 - digit);
        // Level t sums the products of digits s and t − s; the reversed order makes it one product.
        for t in 0..radix.digits {
            let terms = (t + 1) * depth;
            let right = right.subcols(right.ncols() - terms, terms).transpose();
            let level = levels.subcols_mut(t * n, n);
            matmul(level, Accum::Replace, left.subcols(0, terms), right, 1.0, Par::Seq);
        }
        for j in 0..n {
            for i in 0..m {
                let Some((left, right)) = left_exponents[i].zip(right_exponents[j]) else {
                    c[(i, j)] = f64::NAN.into();
                    continue;
                };
                let level = |t| levels[(i, t * n + j)] as i64;
                if let Some((sign, length)) = radix.join(level, &mut limbs) {
                    let offset = length as exp_t - ((radix.digits + 1) * radix.bits) as exp_t;
                    let exponent = left.saturating_add(right).saturating_add(offset);
                    let used = length.div_ceil(LIMB_BITS);
                    c[(i, j)] = c[(i, j)].minus_wide(sign, &limbs[..used], exponent);
                }
            }
        }
    }
}

/// How a significand is cut up.
struct Radix {
    bits: usize,
    digits: usize,
}

impl Radix {
    /// The widest digits for which the longest sum is exact.
    fn new(precision: u32) -> Self {
        let with = |bits| Self { bits, digits: (precision as usize + GUARD_BITS).div_ceil(bits) };
        let mut radix = with(26);
        while ((radix.digits * DEPTH) as u64) << (2 * radix.bits) > 1 << f64::MANTISSA_DIGITS {
            radix = with(radix.bits - 1);
        }
        radix
    }

    /// The matrices of digits side by side, digit `s` at `place(s)`, and the exponent of each row,
    /// which is `None` if the row is not finite.
    fn cut<const BITS: u32>(
        &self,
        a: MatRef<'_, Mp<BITS>>,
        place: impl Fn(usize) -> usize,
    ) -> (Mat<f64>, Vec<Option<exp_t>>)
    where
        Bits<BITS>: Width,
    {
        let row_exponent = |i| {
            let row = || a.row(i).iter();
            let top = row().filter(|x| x.as_float().is_normal()).map(|x| x.exponent).max();
            row().all(|x| x.is_finite()).then_some(top.unwrap_or(0))
        };
        let exponents: Vec<_> = (0..a.nrows()).map(row_exponent).collect();
        let mut digits = Mat::zeros(a.nrows(), a.ncols() * self.digits);
        for k in 0..a.ncols() {
            for (i, (x, top)) in a.col(k).iter().zip(&exponents).enumerate() {
                let Some(top) = top.filter(|_| x.as_float().is_normal()) else { continue };
                #[allow(clippy::unnecessary_cast, reason = "exp_t has 32 bits on Windows")]
                let end = i64::from(BITS) + (top - x.exponent) as i64;
                for s in 0..self.digits {
                    let digit = self.digit(x.limbs.as_ref(), end - ((s + 1) * self.bits) as i64);
                    digits[(i, place(s) * a.ncols() + k)] = f64::from(x.sign * digit);
                }
            }
        }
        (digits, exponents)
    }

    /// The digit whose lowest bit is bit `at` of a number that has zeros on both sides.
    #[inline]
    fn digit(&self, limbs: &[limb_t], at: i64) -> i32 {
        let limb = |n: i64| limbs.get(n as usize).map_or(0, |&limb| u128::from(limb));
        let (n, shift) = (at.div_euclid(LIMB_BITS as i64), at.rem_euclid(LIMB_BITS as i64));
        ((limb(n) | limb(n + 1) << LIMB_BITS) >> shift) as i32 & ((1 << self.bits) - 1)
    }

    /// Adds up the levels, of which the last counts units. Returns the sign and the length in bits,
    /// and leaves the magnitude against the top of as many limbs as it needs; `None` for zero.
    #[inline]
    fn join(&self, level: impl Fn(usize) -> i64, limbs: &mut [limb_t]) -> Option<(i32, usize)> {
        let (mut pending, mut shift, mut levels) = (0_i128, 0, (0..self.digits).rev());
        for limb in limbs.iter_mut() {
            while shift < LIMB_BITS {
                pending += i128::from(levels.next().map_or(0, &level)) << shift;
                shift += self.bits;
            }
            *limb = pending as limb_t;
            pending >>= LIMB_BITS;
            shift -= LIMB_BITS;
        }
        if pending < 0 {
            let mut carry = true;
            for limb in limbs.iter_mut() {
                (*limb, carry) = (!*limb).overflowing_add(limb_t::from(carry));
            }
        }
        let top = limbs.iter().rposition(|&limb| limb != 0)?;
        let spare = limbs[top].leading_zeros();
        for n in (0..=top).rev() {
            let below = if n == 0 { 0 } else { limbs[n - 1].unbounded_shr(limb_t::BITS - spare) };
            limbs[n] = limbs[n] << spare | below;
        }
        Some((if pending < 0 { -1 } else { 1 }, (top + 1) * LIMB_BITS - spare as usize))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    type Wide = Mp<256>;

    fn power_of_two(exponent: i32) -> Wide {
        Wide::rounded(&(rug::Float::with_val(256, 1) << exponent))
    }

    #[test]
    fn products_at_the_ends_of_the_range_are_those_of_plain_arithmetic() {
        let (least, most) = (rug::float::exp_min() - 1, rug::float::exp_max() - 1);
        let pairs = [[most, most], [most, 1], [most, 0], [least, least], [least, -2], [least, 0]];
        let starts = [0.into(), 1.into(), power_of_two(least), power_of_two(most)];
        for [a, b] in pairs.map(|exponents| exponents.map(power_of_two)) {
            for (start, a) in starts.into_iter().flat_map(|start| [(start, a), (start, -a)]) {
                let single = |x: Wide| Mat::from_fn(1, 1, |_, _| x);
                let mut c = single(start);
                product(c.as_mut(), single(a).as_ref(), single(b).as_ref());
                assert!(c[(0, 0)] == start - a * b, "{:?}", [start, a, b].map(|x| x.exponent));
            }
        }
    }
}
