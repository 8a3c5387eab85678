//! A loop written once against [`Lanes`] runs on SIMD vectors where the scalar has them, and on one
//! number at a time where it has not.

use super::Real;

/// A multiple of every [`Lanes::WIDTH`].
pub(crate) const MAX_WIDTH: usize = 8;

/// The length to which a slice must be padded for a loop without a scalar tail.
pub(crate) fn padded<T: Real>(length: usize) -> usize {
    length.next_multiple_of(T::TUNED.width)
}

/// Arithmetic on `WIDTH` scalars at once.
pub trait Lanes<T: Real>: Copy {
    type Vector: Copy;
    const WIDTH: usize;

    /// Where the whole vectors of a slice begin.
    #[inline(always)]
    fn starts(length: usize) -> impl Iterator<Item = usize> {
        (0..length / Self::WIDTH).map(|n| n * Self::WIDTH)
    }

    fn splat(self, x: T) -> Self::Vector;
    /// Reads `WIDTH` numbers from index `at`. Their order in the vector is known only to `store`.
    fn load(self, from: &[T], at: usize) -> Self::Vector;
    fn store(self, to: &mut [T], at: usize, x: Self::Vector);
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn sub(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;

    /// `a b + c`.
    #[inline(always)]
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector {
        self.add(self.mul(a, b), c)
    }

    #[inline(always)]
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.zip(a, b, T::min)
    }

    #[inline(always)]
    fn div(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.zip(a, b, T::div)
    }

    #[inline(always)]
    fn sqrt(self, x: Self::Vector) -> Self::Vector {
        self.zip(x, x, |x, _| x.sqrt())
    }

    /// `exp(−rate x)` for `x ≥ 0`.
    #[inline(always)]
    fn decay(self, x: Self::Vector, rate: T) -> Self::Vector {
        self.zip(x, x, |x, _| (-rate * x).exp())
    }

    /// The polynomial with these coefficients, from the constant term up.
    #[inline(always)]
    fn polynomial(self, coefficients: &[T], x: Self::Vector) -> Self::Vector {
        let Some((&leading, rest)) = coefficients.split_last() else {
            return self.splat(T::zero());
        };
        let mut sum = self.splat(leading);
        for &coefficient in rest.iter().rev() {
            sum = self.mul_add(sum, x, self.splat(coefficient));
        }
        sum
    }

    #[inline(always)]
    fn sum(self, x: Self::Vector) -> T {
        self.unpack(x)[..Self::WIDTH].iter().copied().sum()
    }

    #[inline(always)]
    fn least(self, x: Self::Vector) -> T {
        let lanes = self.unpack(x);
        lanes[1..Self::WIDTH].iter().copied().fold(lanes[0], T::min)
    }

    #[inline(always)]
    fn unpack(self, x: Self::Vector) -> [T; MAX_WIDTH] {
        let mut lanes = [T::zero(); MAX_WIDTH];
        self.store(&mut lanes, 0, x);
        lanes
    }

    /// Applies `f` one lane at a time.
    #[inline(always)]
    fn zip(self, a: Self::Vector, b: Self::Vector, f: impl Fn(T, T) -> T) -> Self::Vector {
        let (mut a, b) = (self.unpack(a), self.unpack(b));
        for lane in 0..Self::WIDTH {
            a[lane] = f(a[lane], b[lane]);
        }
        self.load(&a, 0)
    }
}

/// A loop for [`Real::vectorize`]. `run` and all that it calls on lanes must be `#[inline(always)]`
/// and outside closures, or it is compiled without the instruction set that was chosen.
pub trait Loop<T: Real> {
    type Output;
    fn run<L: Lanes<T>>(self, lanes: L) -> Self::Output;
}

/// One lane of any scalar.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Single;

impl<T: Real> Lanes<T> for Single {
    type Vector = T;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn splat(self, x: T) -> T {
        x
    }
    #[inline(always)]
    fn load(self, from: &[T], at: usize) -> T {
        from[at]
    }
    #[inline(always)]
    fn store(self, to: &mut [T], at: usize, x: T) {
        to[at] = x;
    }
    #[inline(always)]
    fn add(self, a: T, b: T) -> T {
        a + b
    }
    #[inline(always)]
    fn sub(self, a: T, b: T) -> T {
        a - b
    }
    #[inline(always)]
    fn mul(self, a: T, b: T) -> T {
        a * b
    }
    #[inline(always)]
    fn sum(self, x: T) -> T {
        x
    }
    #[inline(always)]
    fn zip(self, a: T, b: T, f: impl Fn(T, T) -> T) -> T {
        f(a, b)
    }
}
