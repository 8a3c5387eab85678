//! The part of a kernel that a mesh cannot resolve.
//!
//! Within a radius, each walk has its Taylor polynomial in `s²` about that radius taken off. What is
//! left ends smoothly there, and what was taken off is smooth at the centre. The walks stay each
//! other's derivatives, so both keep the constraint.

use super::Kernel;
use crate::profile::{DimensionWalk, Rungs, with_profile};
use crate::scalar::{Lanes, Loop, Real, Tools, int};

/// The degree of the lowest walk's polynomial. A higher one joins more smoothly but bends more
/// sharply, and this one suits a radius of five to ten cells.
const DEGREE: usize = 7;

#[derive(Debug)]
pub(super) struct Cut<T> {
    /// `s²` at the radius.
    square: T,
    /// For each walk, the coefficients in `square − s²`.
    polynomials: [Vec<T>; 3],
}

impl<T: Real> Cut<T> {
    /// At `s`, for a kernel that is no near field itself, with a degree that is higher by `extra`.
    pub fn new(kernel: &Kernel<T>, s: T, extra: usize) -> Option<Self> {
        let walks = match kernel.family() {
            Some((family, _)) => {
                let walk = |n: usize| {
                    with_profile!(family, T::one(), |p| p.walk(kernel.k() + int(n) - T::one())).ok()
                };
                Vec::from_iter((0..=DEGREE + extra).map_while(walk).map(|walk| walk.at(s)))
            }
            None => {
                let mut walks = Vec::from_iter((0..3).map(|rung| kernel.weighted(rung, s, 0)));
                walks.extend(
                    higher_walks(&|s| kernel.weighted(2, s, 0), s).take(DEGREE + extra - 2),
                );
                walks
            }
        };
        let polynomials = [0, 1, 2].map(|rung| {
            let mut factor = T::one();
            let coefficient = |(n, &walk): (usize, &T)| {
                let coefficient = walk * factor;
                factor /= int(2 * (n + 1));
                coefficient
            };
            walks.iter().skip(rung).enumerate().map(coefficient).collect()
        });
        let is_sound = walks.len() > 3 && walks.iter().all(|walk| walk.is_finite());
        is_sound.then_some(Self { square: s * s, polynomials })
    }

    /// What is left of `whole`, which is `s^power` times walk number `rung`.
    pub fn weighted(&self, whole: T, rung: usize, s: T, power: i32) -> T {
        let depth = self.square - s.squared();
        if depth <= T::zero() {
            return T::zero();
        }
        let taylor = self.polynomials[rung].iter().rfold(T::zero(), |sum, &c| sum * depth + c);
        whole - taylor * s.powi(power)
    }

    /// Moves the squares beyond the radius onto it, where the walks and their polynomials cancel.
    pub fn clamp(&self, squares: &mut [T]) {
        squares.iter_mut().for_each(|square| *square = square.min(self.square));
    }

    /// Takes the polynomials off the first `count` walks of a batch.
    pub fn subtract(&self, rungs: &mut Rungs<T>, length: usize, count: usize) {
        T::vectorize(Subtract { cut: self, rungs, length, count });
    }
}

/// `D f`, `D² f` and so on at `s`, from a polynomial in `s²` through values of `f` around it.
///
/// A user's profile may have no further walks. These lose digits, but they only decide how smoothly the near field ends.
fn higher_walks<T: Real>(f: &dyn Fn(T) -> T, s: T) -> impl Iterator<Item = T> {
    /// The polynomial spans `s²` times one plus or minus this, which keeps it away from the kink at zero.
    const WIDTH: f64 = 0.375;
    /// Its error is then below 1e-10. A higher degree would only magnify rounding.
    const NODES: usize = 16;
    let nodes =
        Vec::from_iter((0..NODES).map(|n| (T::pi() * int(2 * n + 1) / int(2 * NODES)).cos()));
    let mut terms =
        Vec::from_iter(nodes.iter().map(|&t| f(s * (T::one() + T::from(WIDTH) * t).sqrt())));
    // Newton's divided differences, and from them the coefficients of the powers (Björck and Pereyra, 1970).
    for order in 1..NODES {
        for n in (order..NODES).rev() {
            terms[n] = (terms[n] - terms[n - 1]) / (nodes[n] - nodes[n - order]);
        }
    }
    for order in (0..NODES - 1).rev() {
        for n in order..NODES - 1 {
            terms[n] = terms[n] - nodes[order] * terms[n + 1];
        }
    }
    let (mut factor, unit) = (T::one(), T::from(-2) / (T::from(WIDTH) * s * s));
    terms.into_iter().enumerate().skip(1).map(move |(n, term)| {
        factor *= unit * int(n);
        term * factor
    })
}

struct Subtract<'a, T> {
    cut: &'a Cut<T>,
    rungs: &'a mut Rungs<T>,
    length: usize,
    count: usize,
}

impl<T: Real> Loop<T> for Subtract<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, lanes: L) {
        let Self { cut, rungs, length, count } = self;
        let (squares, edge) = (&rungs.squares[..length], lanes.splat(cut.square));
        for (walk, polynomial) in rungs.walks.iter_mut().zip(&cut.polynomials).take(count) {
            let walk = &mut walk[..length];
            for at in L::starts(length) {
                let taylor = lanes.polynomial(polynomial, lanes.sub(edge, lanes.load(squares, at)));
                lanes.store(walk, at, lanes.sub(lanes.load(walk, at), taylor));
            }
        }
    }
}
