//! A symmetric matrix of integers, and a bound on its distance from the exact matrix.

use crate::error::{Error, Result};
use crate::exact::{Ball, Bound, Fixed, Rational, WHOLE_BITS, window};
use crate::linalg::Matrix;
use crate::memory::reserve;
use crate::parallel;
use crate::scalar::Real;

/// Entries are enclosed this much more tightly than the scalar could hold them.
pub(super) const ENTRY_GUARD_BITS: u32 = 8;

/// Evaluates `$body` with `$n` as the number of limbs that serves a scalar of `$bits` bits. That leaves
/// 48 bits or more for what near pairs lose.
macro_rules! with_limbs {
    ($bits:expr, |$n:ident| $body:expr) => {
        with_limbs!($bits, |$n| $body, 0..=64 => 2, 65..=128 => 3, 129..=256 => 5, 257..=512 => 9, _ => 17)
    };
    ($bits:expr, |$n:ident| $body:expr, $($range:pat => $limbs:literal),*) => {
        match $bits {
            $($range => {
                const $n: usize = $limbs;
                $body
            })*
        }
    };
}
pub(super) use with_limbs;

/// What is to be enclosed.
#[derive(Clone, Copy, Debug)]
pub struct EnclosurePlan {
    pub(super) sites: usize,
    /// Unknowns for each site.
    pub(super) size: usize,
    /// The precision of the scalar that will factor the matrix.
    pub(super) bits: u32,
    /// The entries are divided by `2^scale`, which brings the diagonal just below 1. It is even.
    pub(super) scale: i64,
}

impl EnclosurePlan {
    /// The plan for a matrix with no diagonal entry above `height`.
    pub(super) fn new(sites: usize, size: usize, bits: u32, height: Bound) -> Result<Self> {
        /// Results are exact fractions, whose cost is quadratic in this.
        const MAX_SCALE: i64 = 1 << 16;
        let scale = height.magnitude() + height.magnitude().rem_euclid(2);
        if scale.abs() > MAX_SCALE {
            return Err(Error::Unsupported {
                what: "the kernel's enclosure at its centre is zero, not finite or beyond 1e±19000",
                remedy: "check the kernel, or use another unit of length",
            });
        }
        Ok(Self { sites, size, bits, scale })
    }

    pub(super) fn order(&self) -> usize {
        self.sites * self.size
    }

    /// An entry of the exact matrix in fixed point.
    pub(super) fn fixed<const N: usize>(&self, entry: Ball) -> Fixed<N> {
        Fixed::new(&entry.shifted(-self.scale))
    }
}

/// The midpoints of the scaled entries, in fixed point.
#[derive(Debug)]
pub struct Enclosed {
    pub(super) plan: EnclosurePlan,
    /// A bound on the Frobenius norm of the difference from the exact matrix, scaled likewise.
    pub(super) radius: Bound,
    limbs: usize,
    /// The lower triangle, by columns.
    entries: Vec<u64>,
}

impl Enclosed {
    /// `block(i, j)` is asked for `i ≥ j`, and only its leading `size × size` entries are read.
    pub(super) fn new<const N: usize, const D: usize>(
        plan: EnclosurePlan,
        block: impl Fn(usize, usize) -> [[Fixed<N>; D]; D] + Sync,
    ) -> Result<Self> {
        let (n, size) = (plan.order(), plan.size);
        let length = n.saturating_mul(n + 1) / 2;
        reserve::<[u64; N]>(n, length)?;
        let (mut entries, mut radii) = (vec![0; length * N], vec![0.0; plan.sites]);
        let mut rest = entries.as_chunks_mut::<N>().0;
        let mut columns = (0..n).filter_map(|j| rest.split_off_mut(..n - j));
        let groups =
            radii.iter_mut().map(|radius| (radius, Vec::from_iter(columns.by_ref().take(size))));
        parallel::for_each(
            groups.enumerate(),
            plan.sites,
            || (),
            |(), (j, (radius, mut columns))| {
                let mut widest = 0.0_f64;
                for i in j..plan.sites {
                    for (a, row) in block(i, j).iter().enumerate().take(size) {
                        for (b, column) in columns.iter_mut().enumerate() {
                            if let Some(at) = (size * (i - j) + a).checked_sub(b) {
                                column[at] = row[b].limbs;
                                // `min` turns NaN into infinity, where `max` would drop it.
                                widest = widest.max(row[b].radius.min(f64::INFINITY));
                            }
                        }
                    }
                }
                *radius = widest;
            },
        );
        let widest =
            Bound::new(radii.into_iter().fold(0.0, f64::max), -i64::from(Fixed::<N>::PLACES));
        Ok(Self { plan, radius: widest * Bound::new(n as f64, 0), limbs: N, entries })
    }

    /// The bits after the point.
    pub(super) fn places(&self) -> i64 {
        self.limbs as i64 * 64 - i64::from(WHOLE_BITS)
    }

    /// The limbs of an entry on either side of the diagonal.
    #[inline]
    pub(super) fn entry(&self, i: usize, j: usize) -> &[u64] {
        let (i, j) = (i.max(j), i.min(j));
        let at = j * (2 * self.plan.order() - j - 1) / 2 + i;
        &self.entries[at * self.limbs..][..self.limbs]
    }

    /// The lower triangle, rounded to a scalar.
    pub(super) fn midpoints<T: Real>(&self) -> Result<Matrix<T>> {
        /// Bits that pass through an `f64` at once.
        const DIGIT: i64 = 48;
        /// The leading digit has the sign and the whole part too, which leaves it these places.
        const LEADING: u32 = f64::MANTISSA_DIGITS - WHOLE_BITS;
        let n = self.plan.order();
        let [base, unit] = [DIGIT as i32, LEADING as i32].map(|bits| T::from(0.5).powi(bits));
        let count = (T::BITS + ENTRY_GUARD_BITS).saturating_sub(LEADING).div_ceil(DIGIT as u32);
        let rounded = |limbs: &[u64]| {
            let bits = |digit: u32| {
                window(limbs, self.places() - i64::from(LEADING) - DIGIT * i64::from(digit))
            };
            let digit = |digit: u32| T::from((bits(digit) & ((1 << DIGIT) - 1)) as f64);
            let rest = (1..=count).rfold(T::zero(), |rest, at| (rest + digit(at)) * base);
            (T::from(bits(0) as f64) + rest) * unit
        };
        let mut matrix = Matrix::square(n)?;
        parallel::for_each(
            matrix.col_groups(n).enumerate(),
            n / 64,
            || (),
            |(), (j, [column])| {
                (j..n).for_each(|i| column[i] = rounded(self.entry(i, j)));
            },
        );
        Ok(matrix)
    }

    /// `cᵀ A c / cᵀ c` for the exact matrix, scaled, and a vector of about unit length.
    pub(super) fn rayleigh(&self, c: &[Rational]) -> Ball {
        with_limbs!(self.plan.bits, |N| self.rayleigh_in::<N>(c))
    }

    fn rayleigh_in<const N: usize>(&self, c: &[Rational]) -> Ball {
        let c: Vec<_> = c.iter().map(|x| Fixed::<N>::new(&x.to_ball(64 * N as u32))).collect();
        let terms = parallel::map(c.len(), 64, |j| {
            let term = |i: usize| {
                let limbs = self.entry(i, j);
                c[i] * Fixed { limbs: std::array::from_fn(|n| limbs[n]), radius: 0.0 }
            };
            let below = (j + 1..c.len()).fold(Fixed::ZERO, |sum, i| sum + term(i));
            (c[j] * (term(j) + below + below)).to_ball()
        });
        let square = c.iter().fold(Fixed::ZERO, |sum, &x| sum + x * x);
        (terms.into_iter().sum::<Ball>() / square.to_ball()).widened(self.radius)
    }
}
