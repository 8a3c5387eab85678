//! Batches of walks that are a polynomial times an exponential or a power.

use super::Rungs;
use crate::profile::walk::{Elementary, WalkEnvelope};
use crate::scalar::{Lanes, Loop, Real};

/// Whether the walks share an exponential, or are all continuous at the edge of their support.
pub(in crate::profile) fn go_together<T>(forms: &[&Elementary<T>]) -> bool {
    forms.iter().all(|form| match (form.envelope, forms[0].envelope) {
        (WalkEnvelope::Power(n), WalkEnvelope::Power(_)) => n > 0,
        (envelope, first) => envelope == first,
    })
}

pub(in crate::profile) fn fill<T: Real>(
    forms: &[Elementary<T>],
    rungs: &mut Rungs<T>,
    length: usize,
) {
    T::vectorize(Fill { forms, rungs, length });
}

struct Fill<'a, T> {
    forms: &'a [Elementary<T>],
    rungs: &'a mut Rungs<T>,
    length: usize,
}

impl<T: Real> Loop<T> for Fill<'_, T> {
    type Output = ();

    /// Several short passes keep more work in flight than one long chain of dependent operations.
    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        /// Here every exponential is negligible and no polynomial overflows.
        const FAR: i32 = 1 << 20;
        let Self { forms, rungs, length } = self;
        let squares = &rungs.squares[..length];
        let (roots, envelopes) = (&mut rungs.roots[..length], &mut rungs.envelopes[..length]);
        let one = lanes.splat(T::one());
        match forms[0].envelope {
            WalkEnvelope::Gaussian => {
                for at in L::starts(length) {
                    lanes.store(envelopes, at, lanes.decay(lanes.load(squares, at), T::one()));
                }
            }
            WalkEnvelope::Exponential => {
                let far = lanes.splat(T::from(FAR));
                for at in L::starts(length) {
                    lanes.store(roots, at, lanes.min(lanes.sqrt(lanes.load(squares, at)), far));
                }
                for at in L::starts(length) {
                    lanes.store(envelopes, at, lanes.decay(lanes.load(roots, at), T::one()));
                }
            }
            WalkEnvelope::Power(_) => {
                for at in L::starts(length) {
                    lanes.store(roots, at, lanes.min(lanes.sqrt(lanes.load(squares, at)), one));
                }
            }
        }

        for (form, walk) in forms.iter().zip(&mut rungs.walks) {
            let walk = &mut walk[..length];
            if let WalkEnvelope::Power(n) = form.envelope {
                for at in L::starts(length) {
                    let gap = lanes.sub(one, lanes.load(roots, at));
                    lanes.store(envelopes, at, power(lanes, gap, n));
                }
            }
            match form.polynomial[..] {
                [a] => multiply(lanes, &[a], roots, envelopes, walk),
                [a, b] => multiply(lanes, &[a, b], roots, envelopes, walk),
                [a, b, c] => multiply(lanes, &[a, b, c], roots, envelopes, walk),
                [a, b, c, d] => multiply(lanes, &[a, b, c, d], roots, envelopes, walk),
                ref longer => multiply(lanes, longer, roots, envelopes, walk),
            }
            if form.pole > 0 {
                for at in L::starts(length) {
                    let divisor = power(lanes, lanes.load(roots, at), form.pole);
                    lanes.store(walk, at, lanes.div(lanes.load(walk, at), divisor));
                }
            }
        }
    }
}

/// `walk ← polynomial(roots) × envelopes`. Called with an array, the inner loop unrolls.
#[inline(always)]
fn multiply<T: Real, L: Lanes<T>>(
    lanes: L,
    polynomial: &[T],
    roots: &[T],
    envelopes: &[T],
    walk: &mut [T],
) {
    for at in L::starts(walk.len()) {
        let sum = lanes.polynomial(polynomial, lanes.load(roots, at));
        lanes.store(walk, at, lanes.mul(sum, lanes.load(envelopes, at)));
    }
}

/// `xⁿ` for `n ≥ 1`.
#[inline(always)]
fn power<T: Real, L: Lanes<T>>(lanes: L, x: L::Vector, n: i32) -> L::Vector {
    let mut result = x;
    for bit in (0..n.ilog2()).rev() {
        result = lanes.mul(result, result);
        if n >> bit & 1 == 1 {
            result = lanes.mul(result, x);
        }
    }
    result
}
