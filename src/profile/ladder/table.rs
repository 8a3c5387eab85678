//! Any two walks in `f64`, as polynomial pieces in `s²` that the number's leading bits select.
//!
//! A look-up needs no square root and no exponential, and costs the same for a Bessel function as
//! for a quadrature. Each octave is fitted on first use, and checked against the walks themselves.

use std::array::from_fn;
use std::f64::consts::PI;
use std::sync::OnceLock;

use super::{Ladder, Rungs};
use crate::scalar::{Lanes, Loop, Real};

/// An octave has `2^PIECE_BITS` pieces. With `TERMS` terms, a singularity at 0 then costs no digit.
const PIECE_BITS: u32 = 5;
const TERMS: usize = 8;
/// The bits of `s²` that give its position in a piece.
const LOW_BITS: u32 = f64::MANTISSA_DIGITS - 1 - PIECE_BITS;
/// The table covers `2^(−OCTAVES/2) ≤ s² < 2^(OCTAVES/2)`.
const OCTAVES: usize = 128;
const FIRST_EXPONENT: usize = 1023 - OCTAVES / 2;

pub(super) struct Table {
    first_rung: usize,
    octaves: Box<[OnceLock<Box<[Piece; 1 << PIECE_BITS]>>; OCTAVES]>,
}

/// Row `n` has the coefficients of `t^(2n)` for both walks, then those of `t^(2n+1)`, where `t` runs
/// over `[−½, ½]`. They are NaN where a polynomial will not do.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Piece([[f64; 4]; TERMS / 2]);

const MISSING: Piece = Piece([[f64::NAN; 4]; TERMS / 2]);

impl Piece {
    #[inline(always)]
    fn at(&self, t: f64, square: f64) -> [f64; 2] {
        let [a, b, c, d] = self.0;
        let sums: [f64; 4] = from_fn(|n| a[n] + square * (b[n] + square * (c[n] + square * d[n])));
        [sums[0] + t * sums[2], sums[1] + t * sums[3]]
    }

    /// The same in four instructions, which the compiler does not find by itself.
    #[cfg(target_arch = "x86_64")]
    #[inline(always)]
    fn at_with(&self, avx2: pulp::x86::V3, t: f64, square: f64) -> [f64; 2] {
        let ([a, b, c, d], square): ([pulp::f64x4; 4], _) =
            (bytemuck::cast(self.0), avx2.splat_f64x4(square));
        let sums = avx2.mul_add_f64x4(
            avx2.mul_add_f64x4(avx2.mul_add_f64x4(d, square, c), square, b),
            square,
            a,
        );
        let [even, odd]: [pulp::f64x2; 2] = bytemuck::cast(sums);
        bytemuck::cast(avx2.mul_add_f64x2(odd, avx2.splat_f64x2(t), even))
    }

    /// Interpolates at Chebyshev points, by Newton's form, which is then multiplied out.
    fn fit(f: impl Fn(f64) -> [f64; 2]) -> Self {
        // Few bits in a node make the argument that it stands for exact.
        let node =
            |n: usize| (512.0 * (PI * (n as f64 + 0.5) / TERMS as f64).cos()).round() / 1024.0;
        let nodes: [f64; TERMS] = from_fn(node);
        let samples = nodes.map(f);
        let powers = [0, 1].map(|walk| {
            let mut c = samples.map(|sample| sample[walk]);
            for order in 1..TERMS {
                for n in (order..TERMS).rev() {
                    c[n] = (c[n] - c[n - 1]) / (nodes[n] - nodes[n - order]);
                }
            }
            for order in (0..TERMS - 1).rev() {
                for n in order..TERMS - 1 {
                    c[n] -= nodes[order] * c[n + 1];
                }
            }
            c
        });
        Self(from_fn(|row| from_fn(|n| powers[n % 2][2 * row + n / 2])))
    }
}

impl Table {
    pub fn new(first_rung: usize) -> Self {
        Self { first_rung, octaves: Box::new(from_fn(|_| OnceLock::new())) }
    }

    pub fn fill<T: Real>(&self, ladder: &Ladder<T>, rungs: &mut Rungs<T>, length: usize) {
        if T::vectorize(LookUp { table: self, ladder, rungs, length }) {
            return;
        }
        for at in 0..length {
            if !rungs.walks[self.first_rung][at].is_finite() {
                ladder.fill_one(rungs, at, self.first_rung..self.first_rung + 2);
            }
        }
    }

    #[cold]
    fn octave<T: Real>(&self, ladder: &Ladder<T>, octave: usize) -> Box<[Piece; 1 << PIECE_BITS]> {
        let origin = ladder.weighted(0, T::zero(), 0).to_f64().abs();
        let rungs = [self.first_rung, self.first_rung + 1];
        Box::new(from_fn(|piece| {
            let index = ((FIRST_EXPONENT + octave) << PIECE_BITS | piece) as u64;
            let [start, end] = [index, index + 1].map(|index| f64::from_bits(index << LOW_BITS));
            let exact = |t: f64| {
                let s = T::from(start + (t + 0.5) * (end - start)).sqrt();
                rungs.map(|rung| ladder.weighted(rung, s, 0).to_f64())
            };
            let piece = Piece::fit(exact);
            // The error of a fit peaks at the ends. Walk n enters the kernel times s^(2n).
            let is_good = [-0.5, 0.5].into_iter().all(|t| {
                let (fitted, exact) = (piece.at(t, t * t), exact(t));
                (0..2).all(|n| {
                    let scale = exact[n].abs().max(origin / end.powi(rungs[n] as i32));
                    (fitted[n] - exact[n]).abs() <= 32.0 * T::epsilon().to_f64() * scale
                })
            });
            if is_good { piece } else { MISSING }
        }))
    }
}

struct LookUp<'a, T> {
    table: &'a Table,
    ladder: &'a Ladder<T>,
    rungs: &'a mut Rungs<T>,
    length: usize,
}

impl<T: Real> Loop<T> for LookUp<'_, T> {
    /// Whether the table had every value. It leaves NaN for the others.
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> bool {
        let Self { table, ladder, rungs, length } = self;
        let (lower, upper) = rungs.walks.split_at_mut(table.first_rung + 1);
        let (lower, upper) = (&mut lower[table.first_rung][..length], &mut upper[0][..length]);
        let squares = &rungs.squares[..length];
        // The results' places first hold t and its square.
        for ((square, lower), upper) in squares.iter().zip(&mut *lower).zip(&mut *upper) {
            let t = f64::from_bits(
                square.to_f64().to_bits() << (64 - LOW_BITS) >> 12 | 1.0_f64.to_bits(),
            ) - 1.5;
            (*lower, *upper) = (t.into(), (t * t).into());
        }
        macro_rules! look_up {
            ($method:ident($($simd:expr)?)) => {
                for ((square, lower), upper) in squares.iter().zip(&mut *lower).zip(&mut *upper) {
                    let index = (square.to_f64().to_bits() >> LOW_BITS) as usize;
                    let octave = (index >> PIECE_BITS).wrapping_sub(FIRST_EXPONENT);
                    let piece = table.octaves.get(octave).map_or(&MISSING, |pieces| {
                        &pieces.get_or_init(|| table.octave(ladder, octave))[index % (1 << PIECE_BITS)]
                    });
                    [*lower, *upper] = piece.$method($($simd,)? lower.to_f64(), upper.to_f64()).map(T::from);
                }
            };
        }
        #[cfg(target_arch = "x86_64")]
        match pulp::x86::V3::try_new().filter(|_| L::WIDTH > 1) {
            Some(avx2) => look_up!(at_with(avx2)),
            None => look_up!(at()),
        }
        #[cfg(not(target_arch = "x86_64"))]
        look_up!(at());
        let mut total = lanes.splat(T::zero());
        for at in L::starts(length) {
            total = lanes.add(total, lanes.load(lower, at));
        }
        lanes.sum(total).is_finite()
    }
}
