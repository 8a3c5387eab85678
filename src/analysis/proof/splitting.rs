//! An approximate factorisation, and a bound on what it leaves over.
//!
//! The factor is cut into small whole digits. Sums of their products stay below 2⁵³, so `f64` has them
//! exactly in whatever order faer adds them up. Only the lowest level of the product is rounded.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, MatRef, Par};
use num_bigint::BigInt;

use super::enclosed::Enclosed;
use crate::error::Result;
use crate::exact::{Bound, Rational, window};
use crate::linalg::Root;
use crate::memory::reserve;
use crate::parallel;
use crate::scalar::Real;

/// The rows of the factor that are stored and multiplied together. Products on the diagonal do half
/// their work in vain, which favours few; faer favours many.
const BAND: usize = 72;
/// With wider digits, the leading digit of an entry of the matrix might not fit an `i64`.
const MAX_DIGIT_BITS: u32 = 24;

/// `P (A − σ I) Pᵀ = G S Gᵀ + R`, for the exact matrix `A` over `2^scale` and a diagonal `S` of signs.
///
/// If `S` has `p` negative entries, `G S Gᵀ` has at most `p` negative and `n − p` positive eigenvalues.
/// So by Weyl's inequality `λ_p ≤ σ + ‖R‖` and `λ_(p+1) ≥ σ − ‖R‖`, counting from the smallest as 1.
#[derive(Clone, Debug)]
pub(super) struct Splitting {
    pub order: Vec<usize>,
    pub is_negative: Vec<bool>,
    /// A bound on the Frobenius norm of `R`.
    pub residual: Bound,
    radix: FactorRadix,
    /// The digits of `σ`, one for each level of a product.
    shift: Vec<i64>,
    /// For each band of rows, the matrices of its digits side by side.
    bands: Vec<Mat<f64>>,
}

/// Digit `s` of the factor counts in `2^(unit − s bits)`, and is whole and at most `2^(bits − 1)` in
/// magnitude. The last also has a fraction of `bits` bits. Digits `s` and `t` multiply into level `s + t`.
#[derive(Clone, Copy, Debug)]
struct FactorRadix {
    bits: u32,
    digits: usize,
    unit: i64,
}

impl FactorRadix {
    /// The fewest digits for which the [`cut`](Self::cut) is within `tolerance`, or else as small as
    /// the precision warrants. The entries are below `2^magnitude`, which is at least 1.
    fn new(n: usize, magnitude: i64, tolerance: Bound, precision: u32) -> Self {
        let with = |digits: usize| {
            let spare = f64::MANTISSA_DIGITS - ((digits - 1) * n).next_power_of_two().ilog2();
            let bits = (spare / 2 + 1).min(MAX_DIGIT_BITS);
            Self { bits, digits, unit: magnitude + 1 - i64::from(bits) }
        };
        let is_short =
            |radix: Self| radix.bits * (radix.digits as u32 + 1) <= precision + n.ilog2();
        let mut radix = with(2);
        while radix.cut(n) > tolerance && is_short(radix) {
            radix = with(radix.digits + 1);
        }
        radix
    }

    fn base(self) -> f64 {
        f64::from(1 << self.bits)
    }

    /// The exponent of the last level.
    fn last(self) -> i64 {
        2 * self.unit - (self.digits as i64 - 1) * i64::from(self.bits)
    }

    /// A bound on the norm of the errors in the last level.
    ///
    /// An entry there is a sum of `k` products of a digit and a rounded tail. In any order it errs by at
    /// most `k + 2` half epsilons of the sum of their magnitudes; a sixteenth more covers the terms of
    /// higher order. Cutting it and the entry of `A` to whole numbers costs two more units.
    fn cut(self, n: usize) -> Bound {
        let k = (n * self.digits) as f64;
        let rounding = (k + 2.0) * f64::EPSILON / 2.0 * k * (self.base() / 2.0).powi(2);
        Bound::new(n as f64 * (rounding * (1.0 + 1.0 / 16.0) + 2.0), self.last())
    }

    /// The digits of `x`, which counts in units of the first. Nothing relies on their being right.
    fn split<T: Real>(self, mut x: T) -> impl Iterator<Item = i64> {
        let base = T::from(self.base());
        std::iter::repeat_with(move || {
            let rough = x.to_f64();
            let digit = (rough + 0.5_f64.copysign(rough)) as i64;
            x = (x - T::from(digit as f64)) * base;
            digit
        })
    }

    fn join(self, digits: impl Iterator<Item = i64>) -> BigInt {
        digits.fold(BigInt::ZERO, |sum, digit| (sum << self.bits) + digit)
    }

    /// Matrix number `s` of those that stand side by side.
    fn plane(self, all: &Mat<f64>, s: usize) -> MatRef<'_, f64> {
        let width = all.ncols() / self.digits;
        all.subcols(s * width, width)
    }

    /// The digits of a band of the factor's rows.
    fn band<T: Real>(self, root: &Root<T>, band: usize) -> Mat<f64> {
        let (n, last, limit) = (root.order.len(), self.digits - 1, 1 << (self.bits - 1));
        let rows = band * BAND..n.min((band + 1) * BAND);
        let (width, zoom) = (n.min(rows.end + 1), T::from(2).powi(-self.unit as i32));
        let (mut all, fraction) =
            (Mat::zeros(rows.len(), width * self.digits), self.base().recip());
        for j in 0..width {
            for i in rows.start.max(j.saturating_sub(1))..rows.end {
                for (s, digit) in (0..=self.digits).zip(self.split(root.factor[(i, j)] * zoom)) {
                    let weight = if s > last { fraction } else { 1.0 };
                    all[(i - rows.start, s.min(last) * width + j)] +=
                        digit.clamp(-limit, limit) as f64 * weight;
                }
            }
        }
        all
    }
}

impl Splitting {
    /// Takes `root` for a guess at the factor of `A − shift I`, and bounds the residual. `tolerance` is
    /// what the shortening of the factor may add to that.
    pub fn new<T: Real>(matrix: &Enclosed, shift: T, root: Root<T>, tolerance: T) -> Result<Self> {
        let n = root.order.len();
        let peak = |j: usize| {
            root.factor.col(j)[j.saturating_sub(1)..]
                .iter()
                .map(|x| x.to_f64().abs())
                .fold(0.5, f64::max)
        };
        let peak = parallel::map(n, 256, peak).into_iter().fold(0.5, f64::max).min(u32::MAX.into());
        let tolerance = Bound::new(tolerance.to_f64(), 0);
        let radix = FactorRadix::new(n, Bound::new(peak, 0).magnitude(), tolerance, T::BITS);
        reserve::<f64>(n, n * (n + BAND) / 2 * radix.digits)?;
        let bands = parallel::map(n.div_ceil(BAND), 1, |band| radix.band(&root, band));
        let shift =
            radix.split(shift * T::from(4).powi(-radix.unit as i32)).take(radix.digits).collect();
        let Root { order, is_negative, .. } = root;
        let mut this = Self { order, is_negative, residual: Bound::ZERO, radix, shift, bands };

        let squares = parallel::map(this.bands.len(), 1, |band| this.squares_below(matrix, band));
        // The sum has n² positive terms, and each rounding loses less than an epsilon.
        let norm = (squares.iter().sum::<f64>() * (1.0 + (n * n + 8) as f64 * f64::EPSILON)).sqrt();
        this.residual = Bound::new(norm.next_up(), radix.last()) + radix.cut(n) + matrix.radius;
        Ok(this)
    }

    /// `σ`.
    pub fn shift(&self) -> Rational {
        Rational::dyadic(self.radix.join(self.shift.iter().copied()), self.radix.last())
    }

    /// `σ − ‖R‖` and `σ + ‖R‖`, or numbers beyond them.
    pub fn bounds(&self) -> Option<[Rational; 2]> {
        self.residual.to_rational().map(|norm| [self.shift() - &norm, self.shift() + norm])
    }

    /// `p`.
    pub fn negative(&self) -> usize {
        self.is_negative.iter().filter(|&&is_negative| is_negative).count()
    }

    /// The power of 2 that a [`row`](Self::row) counts in.
    pub fn exponent(&self) -> i64 {
        self.radix.unit - self.radix.digits as i64 * i64::from(self.radix.bits)
    }

    /// A row of `G`, up to its entry beside the diagonal.
    pub fn row(&self, i: usize) -> impl Iterator<Item = BigInt> {
        let (radix, band) = (self.radix, &self.bands[i / BAND]);
        let digit = move |j, s| (radix.plane(band, s)[(i % BAND, j)] * radix.base()) as i64;
        (0..self.order.len().min(i + 2))
            .map(move |j| radix.join((0..radix.digits).map(|s| digit(j, s))))
    }

    /// The sum of the squares of `R` in units of the last level, over the columns of one band from the
    /// diagonal down, and over the mirror image of those.
    fn squares_below(&self, matrix: &Enclosed, band: usize) -> f64 {
        let (radix, last) = (self.radix, self.radix.digits - 1);
        let mut signed = self.bands[band].clone();
        let (cols, depth) = radix.plane(&signed, 0).shape();
        for j in (0..signed.ncols()).filter(|j| self.is_negative[j % depth]) {
            signed.col_as_slice_mut(j).iter_mut().for_each(|x| *x = -*x);
        }
        // Tail s is the number from digit s on, in the unit of that digit.
        let (mut tails, fraction) = (signed.clone(), radix.base().recip());
        for j in (0..last * depth).rev() {
            (0..cols).for_each(|i| tails[(i, j)] += tails[(i, j + depth)] * fraction);
        }

        let tile = |(lower, left): (usize, &Mat<f64>)| {
            let mut levels = Mat::zeros(left.nrows(), cols * radix.digits);
            for (level, s) in (0..=last).flat_map(|level| (0..=level).map(move |s| (level, s))) {
                let a = radix.plane(left, s).subcols(0, depth);
                let b = radix.plane(if level == last { &tails } else { &signed }, level - s);
                matmul(
                    levels.subcols_mut(level * cols, cols),
                    Accum::Add,
                    a,
                    b.transpose(),
                    1.0,
                    Par::Seq,
                );
            }
            self.squares(matrix, &levels, [lower * BAND, band * BAND])
        };
        self.bands.iter().enumerate().skip(band).map(tile).sum()
    }

    /// That sum over the tile at `corner`, from the levels of `G S Gᵀ` on it.
    fn squares(&self, matrix: &Enclosed, levels: &Mat<f64>, corner: [usize; 2]) -> f64 {
        let FactorRadix { bits, digits, unit } = self.radix;
        let (cols, first, mut sum) = (levels.ncols() / digits, matrix.places() + 2 * unit, 0.0);
        for (j, column) in (0..cols).zip(corner[1]..) {
            for (i, row) in (0..levels.nrows()).zip(corner[0]..).filter(|&(_, row)| row >= column) {
                let entry = matrix.entry(self.order[row], self.order[column]);
                let rest = (0..digits).try_fold(0_i128, |rest, level| {
                    let digit = window(entry, first - level as i64 * i64::from(bits));
                    let digit = if level == 0 { digit } else { digit & ((1 << bits) - 1) };
                    let shift = if row == column { self.shift[level] } else { 0 };
                    let product = levels[(i, level * cols + j)] as i64;
                    let term = i128::from(digit) - i128::from(shift) - i128::from(product);
                    (rest.unsigned_abs() < 1 << (126 - MAX_DIGIT_BITS))
                        .then(|| (rest << bits) + term)
                });
                let rest = rest.map_or(f64::INFINITY, |rest| rest as f64);
                sum += rest * rest * if row == column { 1.0 } else { 2.0 };
            }
        }
        sum
    }
}
