//! Any two walks in `f64`, as polynomial pieces in `s²` that the number's leading bits select.
//!
//! A look-up needs no square root and no exponential, and costs the same for a Bessel function as
//! for a quadrature. Each octave is fitted on first use, and checked against the walks themselves.

use std::array::from_fn;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Rungs;
use super::piece::{MISSING, Piece};
use super::rungs::WalkAt;
use crate::scalar::{Lanes, Loop, Real};

/// An octave has `2^PIECE_BITS` pieces. With eight terms, a singularity at 0 then costs no digit.
const PIECE_BITS: u32 = 5;
/// The bits of `s²` that give its position in a piece.
const LOW_BITS: u32 = f64::MANTISSA_DIGITS - 1 - PIECE_BITS;
/// The table covers `2⁻³⁰⁰ ≤ s² < 2⁶⁴`. No batch of `f64` holds a smaller square.
const OCTAVES: usize = 364;
const FIRST_EXPONENT: usize = 1023 - 300;

/// A table that is used much keeps a flat copy of the pieces from `s² = 2⁻²²` on, which is quicker.
const FLAT_PIECES: usize = 32 << PIECE_BITS;
const FIRST_FLAT: usize = (1023 - 22) << PIECE_BITS;
const USES_BEFORE_FLAT: usize = 1 << 15;

pub(super) struct PieceTable {
    uses: AtomicUsize,
    flat: OnceLock<Box<[Piece]>>,
    first_rung: usize,
    octaves: Box<[OnceLock<Box<[Piece; 1 << PIECE_BITS]>>; OCTAVES]>,
}

#[cfg_attr(not(target_arch = "x86_64"), allow(unused))]
impl PieceTable {
    pub fn new(first_rung: usize) -> Self {
        Self {
            uses: AtomicUsize::new(0),
            flat: OnceLock::new(),
            first_rung,
            octaves: Box::new(from_fn(|_| OnceLock::new())),
        }
    }

    pub fn fill<T: Real>(&self, exact: WalkAt<'_, T>, rungs: &mut Rungs<T>, length: usize) {
        if T::vectorize(LookUp { table: self, exact, rungs, length }) {
            return;
        }
        for at in 0..length {
            if !rungs.walks[self.first_rung][at].is_finite() {
                rungs.fill_one(exact, at, self.first_rung..self.first_rung + 2);
            }
        }
    }

    #[inline(always)]
    fn piece<T: Real>(&self, exact: WalkAt<'_, T>, index: usize) -> &Piece {
        let octave = (index >> PIECE_BITS).wrapping_sub(FIRST_EXPONENT);
        let pieces = self
            .octaves
            .get(octave)
            .map(|pieces| pieces.get_or_init(|| self.octave(exact, octave)));
        pieces.map_or(&MISSING, |pieces| &pieces[index % (1 << PIECE_BITS)])
    }

    /// Piece `index` is at `index % FLAT_PIECES`.
    fn flat<T: Real>(&self, exact: WalkAt<'_, T>) -> Option<&[Piece; FLAT_PIECES]> {
        if self.flat.get().is_none() && self.uses.fetch_add(1, Ordering::Relaxed) < USES_BEFORE_FLAT
        {
            return None;
        }
        let piece =
            |at: usize| *self.piece(exact, FIRST_FLAT + at.wrapping_sub(FIRST_FLAT) % FLAT_PIECES);
        self.flat.get_or_init(|| (0..FLAT_PIECES).map(piece).collect()).first_chunk()
    }

    #[cold]
    fn octave<T: Real>(
        &self,
        exact: WalkAt<'_, T>,
        octave: usize,
    ) -> Box<[Piece; 1 << PIECE_BITS]> {
        let origin = exact(0, T::zero()).to_f64().abs();
        let rungs = [self.first_rung, self.first_rung + 1];
        Box::new(from_fn(|piece| {
            let index = ((FIRST_EXPONENT + octave) << PIECE_BITS | piece) as u64;
            let [start, end] = [index, index + 1].map(|index| f64::from_bits(index << LOW_BITS));
            let both = |t: f64| {
                let s = T::from(start + (t + 0.5) * (end - start)).sqrt();
                rungs.map(|rung| exact(rung, s).to_f64())
            };
            let piece = Piece::fit(both);
            // The error of a fit peaks at the ends. Walk n enters the kernel times s^(2n).
            let is_good = [-0.5, 0.5].into_iter().all(|t| {
                let (fitted, exact) = (piece.at::<false>(t), both(t));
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
    table: &'a PieceTable,
    exact: WalkAt<'a, T>,
    rungs: &'a mut Rungs<T>,
    length: usize,
}

#[cfg_attr(not(target_arch = "x86_64"), allow(unused))]
impl<T: Real> Loop<T> for LookUp<'_, T> {
    /// Whether the table had every value. It leaves NaN for the others.
    type Output = bool;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) -> bool {
        let Self { table, exact, rungs, length } = self;
        let (lower, upper) = rungs.walks.split_at_mut(table.first_rung + 1);
        let (lower, upper) = (&mut lower[table.first_rung][..length], &mut upper[0][..length]);
        let squares = &rungs.squares[..length];
        let index = |square: T| (square.to_f64().to_bits() >> LOW_BITS) as usize;
        // The results' places first hold t and its square.
        let mut furthest = 0;
        for ((&square, lower), upper) in squares.iter().zip(&mut *lower).zip(&mut *upper) {
            let t = f64::from_bits(
                square.to_f64().to_bits() << (64 - LOW_BITS) >> 12 | 1.0_f64.to_bits(),
            ) - 1.5;
            (*lower, *upper) = (t.into(), (t * t).into());
            furthest |= index(square).wrapping_sub(FIRST_FLAT);
        }
        let mut done = 0;
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) =
            pulp::x86::V3::try_new().filter(|_| L::WIDTH > 1 && furthest < FLAT_PIECES)
            && let Some(flat) = table.flat(exact)
        {
            let fours = lower.as_chunks_mut::<4>().0.iter_mut().zip(upper.as_chunks_mut::<4>().0);
            for ((lower, upper), squares) in fours.zip(squares.as_chunks::<4>().0) {
                let pieces = squares.map(|square| &flat[index(square) % FLAT_PIECES]);
                let walks =
                    Piece::four_at(simd, pieces, lower.map(T::to_f64), &upper.map(T::to_f64));
                (*lower, *upper) = (walks[0].map(T::from), walks[1].map(T::from));
            }
            done = length - length % 4;
        }
        for ((&square, lower), upper) in squares.iter().zip(&mut *lower).zip(upper).skip(done) {
            let (piece, t) = (table.piece(exact, index(square)), lower.to_f64());
            let walks = if L::WIDTH > 1 { piece.at::<true>(t) } else { piece.at::<false>(t) };
            [*lower, *upper] = walks.map(T::from);
        }
        let mut total = lanes.splat(T::zero());
        for at in L::starts(length) {
            total = lanes.add(total, lanes.load(lower, at));
        }
        lanes.sum(total).is_finite()
    }
}
