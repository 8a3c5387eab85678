//! Double-double arithmetic on SIMD vectors, and the matrix product built on it.
#![allow(unsafe_code)]

use faer::{MatMut, MatRef};
use pulp::{Arch, Simd, WithSimd};

use super::DoubleDouble;
use crate::scalar::{Lanes, Loop, MAX_WIDTH};

pub(super) fn vectorize<J: Loop<DoubleDouble>>(job: J) -> J::Output {
    struct OnPairs<J>(J);

    impl<J: Loop<DoubleDouble>> WithSimd for OnPairs<J> {
        type Output = J::Output;

        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> J::Output {
            self.0.run(DoubleLanes(simd))
        }
    }

    Arch::new().dispatch(OnPairs(job))
}

/// Lanes whose vector is `[hi, lo]`. Unlike the scalar type they turn an overflow into NaN, and a
/// sum errs relative to its larger term.
#[derive(Clone, Copy)]
struct DoubleLanes<S>(S);

type Pair<S> = [<S as Simd>::f64s; 2];

impl<S: Simd> DoubleLanes<S> {
    #[inline(always)]
    fn normalize(self, [hi, lo]: Pair<S>) -> Pair<S> {
        let sum = self.0.add_f64s(hi, lo);
        [sum, self.0.sub_f64s(lo, self.0.sub_f64s(sum, hi))]
    }

    /// A sum whose second part may have grown past the last place of the first.
    #[inline(always)]
    fn loose_add(self, a: Pair<S>, b: Pair<S>) -> Pair<S> {
        let s = self.0;
        let hi = s.add_f64s(a[0], b[0]);
        let b_seen = s.sub_f64s(hi, a[0]);
        let lost = s.add_f64s(s.sub_f64s(a[0], s.sub_f64s(hi, b_seen)), s.sub_f64s(b[0], b_seen));
        [hi, s.add_f64s(a[1], s.add_f64s(lost, b[1]))]
    }

    #[inline(always)]
    fn loose_mul(self, a: Pair<S>, b: Pair<S>) -> Pair<S> {
        let s = self.0;
        let hi = s.mul_f64s(a[0], b[0]);
        let lost = s.mul_add_f64s(a[0], b[0], s.neg_f64s(hi));
        [hi, s.mul_add_e_f64s(a[1], b[0], s.mul_add_e_f64s(a[0], b[1], lost))]
    }
}

impl<S: Simd> Lanes<DoubleDouble> for DoubleLanes<S> {
    type Vector = Pair<S>;
    const WIDTH: usize = S::F64_LANES;

    #[inline(always)]
    fn splat(self, x: DoubleDouble) -> Pair<S> {
        [self.0.splat_f64s(x.hi), self.0.splat_f64s(x.lo)]
    }

    #[inline(always)]
    fn load(self, from: &[DoubleDouble], at: usize) -> Pair<S> {
        let from = &from[at..at + Self::WIDTH];
        // SAFETY: `DoubleDouble` is two `f64` in C's layout, so these are exactly the bytes of a pair.
        let mixed = unsafe { from.as_ptr().cast::<Pair<S>>().read_unaligned() };
        self.0.deinterleave_shfl_f64s(mixed)
    }

    #[inline(always)]
    fn store(self, to: &mut [DoubleDouble], at: usize, x: Pair<S>) {
        let (to, mixed) = (&mut to[at..at + Self::WIDTH], self.0.interleave_shfl_f64s(x));
        // SAFETY: as in `load`, and any two `f64` are a valid `DoubleDouble`.
        unsafe { to.as_mut_ptr().cast::<Pair<S>>().write_unaligned(mixed) }
    }

    #[inline(always)]
    fn add(self, a: Pair<S>, b: Pair<S>) -> Pair<S> {
        self.normalize(self.loose_add(a, b))
    }

    #[inline(always)]
    fn sub(self, a: Pair<S>, b: Pair<S>) -> Pair<S> {
        self.add(a, [self.0.neg_f64s(b[0]), self.0.neg_f64s(b[1])])
    }

    #[inline(always)]
    fn mul(self, a: Pair<S>, b: Pair<S>) -> Pair<S> {
        self.normalize(self.loose_mul(a, b))
    }

    #[inline(always)]
    fn mul_add(self, a: Pair<S>, b: Pair<S>, c: Pair<S>) -> Pair<S> {
        self.add(c, self.loose_mul(a, b))
    }

    #[inline(always)]
    fn sqrt(self, x: Pair<S>) -> Pair<S> {
        self.zip(x, x, |x, _| x.sqrt())
    }

    #[inline(always)]
    fn decay(self, x: Pair<S>, rate: DoubleDouble) -> Pair<S> {
        self.zip(x, x, |x, _| (-rate * x).exp())
    }
}

/// `c ← c − a b`, at twelve `f64` operations to a multiply-add.
pub(super) fn product(
    c: MatMut<'_, DoubleDouble>,
    a: MatRef<'_, DoubleDouble>,
    b: MatRef<'_, DoubleDouble>,
) {
    Arch::new().dispatch(Product { c, a, b });
}

/// Columns of `c` whose sums stay in registers.
const COLUMNS: usize = 4;
/// Terms between normalisations of a sum. Its rounding error grows in proportion.
const LOOSE_TERMS: usize = 16;
/// Terms of the inner dimension that are packed at once.
const DEPTH: usize = 256;

struct Product<'a> {
    c: MatMut<'a, DoubleDouble>,
    a: MatRef<'a, DoubleDouble>,
    b: MatRef<'a, DoubleDouble>,
}

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { mut c, a, b } = self;
        let (pairs, width) = (DoubleLanes(simd), S::F64_LANES);
        let zero = DoubleDouble::default();
        let (mut strip, mut panels) = (Vec::new(), Vec::new());
        for start in (0..a.ncols()).step_by(DEPTH) {
            let terms = start..a.ncols().min(start + DEPTH);
            panels.clear();
            for j in (0..c.ncols()).step_by(COLUMNS) {
                let entry = |k, j| if j < b.ncols() { b[(k, j)] } else { zero };
                panels.extend(terms.clone().map(|k| std::array::from_fn(|n| entry(k, j + n))));
            }
            for i in (0..c.nrows()).step_by(width) {
                let rows = width.min(c.nrows() - i);
                strip.clear();
                for k in terms.clone() {
                    let mut column = [zero; MAX_WIDTH];
                    for (row, x) in column[..rows].iter_mut().enumerate() {
                        *x = a[(i + row, k)];
                    }
                    strip.push(pairs.load(&column, 0));
                }
                for (panel, j) in panels.chunks_exact(terms.len()).zip((0..).step_by(COLUMNS)) {
                    for (sums, j) in dots(pairs, &strip, panel).into_iter().zip(j..c.ncols()) {
                        let mut column = [zero; MAX_WIDTH];
                        for (row, x) in column[..rows].iter_mut().enumerate() {
                            *x = c[(i + row, j)];
                        }
                        let column = pairs.unpack(pairs.sub(pairs.load(&column, 0), sums));
                        for (row, &x) in column[..rows].iter().enumerate() {
                            c[(i + row, j)] = x;
                        }
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn dots<S: Simd>(
    pairs: DoubleLanes<S>,
    strip: &[Pair<S>],
    panel: &[[DoubleDouble; COLUMNS]],
) -> [Pair<S>; COLUMNS] {
    let mut sums = [pairs.splat(DoubleDouble::default()); COLUMNS];
    for (strip, panel) in strip.chunks(LOOSE_TERMS).zip(panel.chunks(LOOSE_TERMS)) {
        for (&a, row) in strip.iter().zip(panel) {
            for (sum, &b) in sums.iter_mut().zip(row) {
                *sum = pairs.loose_add(*sum, pairs.loose_mul(a, pairs.splat(b)));
            }
        }
        for sum in &mut sums {
            *sum = pairs.normalize(*sum);
        }
    }
    sums
}
