//! Operations on slices.

use crate::scalar::{Lanes, Loop, Real, Tools, int};

pub(crate) fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    struct Dot<'a, T>(&'a [T], &'a [T]);

    impl<T: Real> Loop<T> for Dot<'_, T> {
        type Output = T;

        #[inline(always)]
        fn run<L: Lanes<T>>(self, lanes: L) -> T {
            let Self(a, b) = self;
            let bulk = a.len() - a.len() % (2 * L::WIDTH);
            let rest: T = a[bulk..].iter().zip(&b[bulk..]).map(|(&a, &b)| a * b).sum();
            if bulk == 0 {
                return rest;
            }
            let mut sums = [lanes.splat(T::zero()); 2];
            for at in (0..bulk).step_by(2 * L::WIDTH) {
                for (sum, at) in sums.iter_mut().zip([at, at + L::WIDTH]) {
                    *sum = lanes.mul_add(lanes.load(a, at), lanes.load(b, at), *sum);
                }
            }
            lanes.sum(lanes.add(sums[0], sums[1])) + rest
        }
    }

    T::vectorize(Dot(a, b))
}

/// `y ← y + factor x`.
pub(crate) fn add_scaled<T: Real>(y: &mut [T], factor: T, x: &[T]) {
    struct AddScaled<'a, T>(&'a mut [T], T, &'a [T]);

    impl<T: Real> Loop<T> for AddScaled<'_, T> {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes<T>>(self, lanes: L) {
            let Self(y, factor, x) = self;
            let (bulk, factors) = (y.len() - y.len() % L::WIDTH, lanes.splat(factor));
            for at in (0..bulk).step_by(L::WIDTH) {
                let sum = lanes.mul_add(factors, lanes.load(x, at), lanes.load(y, at));
                lanes.store(y, at, sum);
            }
            y[bulk..].iter_mut().zip(&x[bulk..]).for_each(|(y, &x)| *y += factor * x);
        }
    }

    T::vectorize(AddScaled(y, factor, x));
}

/// `y ← y x`, entry by entry.
pub(crate) fn multiply<T: Real>(y: &mut [T], x: &[T]) {
    struct Multiply<'a, T>(&'a mut [T], &'a [T]);

    impl<T: Real> Loop<T> for Multiply<'_, T> {
        type Output = ();

        #[inline(always)]
        fn run<L: Lanes<T>>(self, lanes: L) {
            let Self(y, x) = self;
            let bulk = y.len() - y.len() % L::WIDTH;
            for at in (0..bulk).step_by(L::WIDTH) {
                lanes.store(y, at, lanes.mul(lanes.load(x, at), lanes.load(y, at)));
            }
            y[bulk..].iter_mut().zip(&x[bulk..]).for_each(|(y, &x)| *y *= x);
        }
    }

    T::vectorize(Multiply(y, x));
}

/// The largest magnitude, or infinity if an entry is NaN.
pub(crate) fn largest<T: Real>(x: impl IntoIterator<Item = T>) -> T {
    let size = |x: T| if x.is_finite() { x.abs() } else { T::infinity() };
    x.into_iter().map(size).fold(T::zero(), T::max)
}

/// The Euclidean norm, without overflow or underflow in the squares.
pub(crate) fn norm<T: Real>(x: &[T]) -> T {
    let scale = largest(x.iter().copied());
    if !scale.is_positive_finite() {
        return scale;
    }
    scale * x.iter().map(|&x| (x / scale).squared()).sum::<T>().sqrt()
}

/// The root mean square; zero for nothing.
pub(crate) fn rms<T: Real>(x: &[T]) -> T {
    norm(x) / int::<T>(x.len().max(1)).sqrt()
}

/// A fixed bijection that looks random: the finaliser of SplitMix64.
pub(crate) fn scramble(index: usize) -> u64 {
    let z = (index as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A unit vector that shares no symmetry with any set of nodes.
pub(crate) fn start_vector<T: Real>(length: usize) -> Vec<T> {
    let entries: Vec<T> = (0..length).map(|i| T::from(scramble(i) as i32)).collect();
    let scale = T::one() / dot(&entries, &entries).sqrt();
    entries.into_iter().map(|x| x * scale).collect()
}
