//! Matérn walks in high precision, as Taylor series about nearby points.
//!
//! `f_m = sᵐ K_m(s)` has the derivative `−f_(m−1)` in `s²/2`, and `f_(m+1) = 2m f_m + s² f_(m−1)`. So
//! one quadrature gives a whole series, which then serves every distance in its piece.

use std::sync::OnceLock;

use crate::scalar::{Real, Tools, int};
use crate::special::{matern_norm, positive_gamma, scaled_bessel_pair};

/// An octave of `s²` has `2^PIECE_BITS` pieces, so each term of a series gains one bit more.
const PIECE_BITS: u32 = 5;
const LOW_BITS: u32 = f64::MANTISSA_DIGITS - 1 - PIECE_BITS;
/// The range of `s²`. Above it the series cancel.
const RANGE: [f64; 2] = [1.0 / (1 << 24) as f64, 1024.0];
/// Above this order `f_m` could overflow.
const MAX_ORDER: i32 = 64;

pub(super) struct Taylor<T> {
    order: T,
    scale: T,
    pieces: Vec<OnceLock<Piece<T>>>,
}

struct Piece<T> {
    centre: T,
    /// The reciprocal of half the width, a power of two.
    zoom: T,
    /// For each walk, the coefficients in `t = (centre − s²) zoom`.
    series: [Vec<T>; 3],
}

fn index(square: f64) -> usize {
    (square.to_bits() >> LOW_BITS) as usize
}

impl<T: Real> Taylor<T> {
    /// For the ladder whose lowest walk is `scale × matern(order, s)`.
    pub fn new(order: T, scale: T) -> Option<Self> {
        (order > T::zero() && order <= T::from(MAX_ORDER)).then(|| {
            let norm = matern_norm(order);
            let scale = scale / (T::from(2).powf(norm).half() * positive_gamma(norm));
            let pieces = (index(RANGE[0])..index(RANGE[1])).map(|_| OnceLock::new()).collect();
            Self { order, scale, pieces }
        })
    }

    /// The first `count` walks, if `square` is in range.
    pub fn at(&self, square: T, count: usize) -> Option<[T; 3]> {
        let at = index(square.to_f64());
        let piece =
            self.pieces.get(at.checked_sub(index(RANGE[0]))?)?.get_or_init(|| self.piece(at));
        let t = (piece.centre - square) * piece.zoom;
        let mut values = [T::zero(); 3];
        for (value, series) in values.iter_mut().zip(&piece.series).take(count) {
            *value = series.iter().rfold(T::zero(), |sum, &c| sum * t + c);
        }
        Some(values)
    }

    fn piece(&self, at: usize) -> Piece<T> {
        let [start, end] = [at, at + 1].map(|at| T::from(f64::from_bits((at as u64) << LOW_BITS)));
        let (centre, reach) = ((start + end).half(), (end - start).half());
        let (s, h) = (centre.sqrt(), reach.half());

        // The recurrence is stable away from order 0 in both directions.
        let steps = self.order.floor() + T::one();
        let base = self.order - steps;
        let weight = self.scale * s.powf(base) * (-s).exp();
        let (first, second) = scaled_bessel_pair(base, s);
        let mut rising = vec![first * weight, second * weight];
        for n in 1..steps.to_f64() as usize {
            rising.push(T::from(2) * (base + int(n)) * rising[n] + centre * rising[n - 1]);
        }
        // Entry n is f_(order − n) hⁿ / n!.
        let (mut terms, mut power) = (Vec::new(), T::one());
        for (n, &f) in rising.iter().rev().enumerate() {
            terms.push(f * power);
            power *= h / int(n + 1);
        }
        let epsilon = T::epsilon().half().half();
        for n in terms.len() - 1.. {
            if n > 2 && (terms[n] * int(n * n)).is_below(terms[2], epsilon) {
                break;
            }
            let below = terms[n - 1] * h / int(n) - T::from(2) * (self.order - int(n)) * terms[n];
            terms.push(below * h / (centre * int(n + 1)));
        }

        let derive = |c: &[T]| (1..c.len()).map(|n| c[n] * int(n) / h).collect::<Vec<_>>();
        let high = derive(&terms);
        let top = derive(&high);
        let series = [terms, high, top].map(|mut c| {
            c.truncate(c.iter().rposition(|x| !x.is_below(c[0], epsilon)).map_or(0, |n| n + 1));
            c
        });
        Piece { centre, zoom: T::one() / reach, series }
    }
}
