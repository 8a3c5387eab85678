//! Axes that are bent into circles, and the chords between points on them.

use std::array::from_fn;
use std::ops::Range;

use nalgebra::SVector;

use super::pairs::BATCH;
use super::{Kernel, Pairs};
use crate::functional::HyperDual;
use crate::kernel::columns::{ComponentColumns, dot, load};
use crate::nodes::{Bounds, wrapped};
use crate::scalar::{Aligned, Lanes, Loop, Real, Tools, padded};

#[derive(Clone, Copy, Debug)]
pub(super) struct Circles<T, const D: usize> {
    pub periods: SVector<T, D>,
    /// `2π` over each period. An open axis is straight.
    pub curvatures: SVector<T, D>,
}

impl<T: Real, const D: usize> Circles<T, D> {
    pub fn new(periods: SVector<T, D>) -> Self {
        let curvature =
            |period: T| if period.is_zero() { period } else { T::from(2) * T::pi() / period };
        Self { periods, curvatures: periods.map(curvature) }
    }

    /// Along each axis: the chord from the origin to `u`, with a sign, and the cosine of half its angle.
    #[inline(always)]
    pub fn place(&self, u: &SVector<T, D>) -> [SVector<T, D>; 2] {
        let (mut chord, mut halves) = (*u, SVector::repeat(T::one()));
        for axis in (0..D).filter(|&axis| !self.periods[axis].is_zero()) {
            let rate = self.curvatures[axis].half();
            let (sin, cos) = (wrapped(u[axis], self.periods[axis]) * rate).sin_cos();
            (chord[axis], halves[axis]) = (sin / rate, cos);
        }
        [chord, halves]
    }

    /// Whether `u` is a whole number of periods.
    pub fn is_origin(&self, u: &SVector<T, D>) -> bool {
        u.iter().zip(&self.periods).all(|(&u, &period)| wrapped(u, period).is_zero())
    }

    /// `x`, with its open coordinates moved into a box.
    pub fn within(&self, x: &SVector<T, D>, bounds: &Bounds<T, D>) -> SVector<T, D> {
        let near = bounds.clamp(x);
        SVector::from_fn(|axis, _| if self.periods[axis].is_zero() { near[axis] } else { x[axis] })
    }

    /// The longest distance between the nearest images of two points with this chord, unless it spans a circle.
    pub fn longest_arc(&self, chord: T) -> Option<T> {
        let rate = self.curvatures.iter().copied().fold(T::zero(), T::max).half();
        let sine = Some(chord * rate).filter(|&sine| sine < T::one())?;
        Some(if sine.is_zero() {
            chord
        } else {
            (sine / (T::one() - sine * sine).sqrt()).atan() / rate
        })
    }

    /// The coordinates in the space that holds the circles, counted from the point `near`. A time stays as it is.
    pub fn embedded(&self, coordinates: &[HyperDual<T>], near: &[T]) -> Vec<HyperDual<T>> {
        let mut image = Vec::new();
        for (axis, coordinate) in coordinates.iter().enumerate() {
            let Some(&rate) = self.curvatures.get(axis).filter(|own| !own.is_zero()) else {
                image.push(coordinate.clone());
                continue;
            };
            let angle = wrapped(coordinate.value() - near[axis], self.periods[axis]) * rate;
            let (sin, cos) = angle.sin_cos();
            image.extend([0, 1].map(|phase| {
                coordinate
                    .map(|n| [sin, cos, -sin, -cos][(n + phase) % 4] * rate.powi(n as i32 - 1))
            }));
        }
        image
    }
}

/// Points on the circles. The theorems of addition give the chords from them to any other, without a further sine.
pub(super) struct Chords<T, const D: usize> {
    circles: Circles<T, D>,
    origin: SVector<T, D>,
    /// What [`Circles::place`] gives for each point.
    places: [ComponentColumns<T, D>; 2],
    /// The cosine of half of each angle, for the pairs that were loaded last.
    halves: [Aligned<T>; D],
}

impl<T: Real, const D: usize> Chords<T, D> {
    pub fn new(circles: &Circles<T, D>, points: &[SVector<T, D>]) -> Self {
        let origin = points.first().copied().unwrap_or_else(SVector::zeros);
        let (chords, halves): (Vec<_>, Vec<_>) =
            points.iter().map(|x| <(_, _)>::from(circles.place(&(x - origin)))).unzip();
        Self {
            circles: *circles,
            origin,
            places: [chords, halves].map(|own| ComponentColumns::points(&own)),
            halves: from_fn(|_| Aligned::zeros(padded::<T>(points.len().min(BATCH)))),
        }
    }

    /// As [`Pairs::load`], with chords for offsets.
    pub fn load(
        &mut self,
        kernel: &Kernel<T>,
        pairs: &mut Pairs<T, D>,
        x: &SVector<T, D>,
        range: Range<usize>,
        count: usize,
    ) {
        let (place, epsilon) = (self.circles.place(&(x - self.origin)), kernel.epsilon);
        let least =
            T::vectorize(Differences { chords: self, pairs, place, epsilon, range: range.clone() });
        pairs.fill_walks(kernel, least, range.len(), count);
    }

    #[inline(always)]
    pub fn halves(&self, at: usize) -> SVector<T, D> {
        from_fn(|axis| self.halves[axis][at]).into()
    }

    /// The field of the batch that was loaded, but for its close pairs. The `weights` are those of the two parts.
    pub fn value(
        &self,
        pairs: &Pairs<T, D>,
        coefficients: &ComponentColumns<T, D>,
        range: Range<usize>,
        weights: [T; 2],
    ) -> SVector<T, D> {
        let coefficients = coefficients.slices(range.start, padded::<T>(range.len()));
        T::vectorize(Value { halves: &self.halves, pairs, coefficients, weights })
    }
}

struct Differences<'a, T, const D: usize> {
    chords: &'a mut Chords<T, D>,
    pairs: &'a mut Pairs<T, D>,
    place: [SVector<T, D>; 2],
    epsilon: T,
    range: Range<usize>,
}

impl<T: Real, const D: usize> Loop<T> for Differences<'_, T, D> {
    /// The smallest square.
    type Output = T;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, l: L) -> T {
        let Self { chords, pairs, place: [chord, half], epsilon, range } = self;
        let length = padded::<T>(range.len());
        let [others, other_halves] =
            chords.places.each_ref().map(|own| own.slices(range.start, length));
        let sines =
            chord.zip_map(&chords.circles.curvatures, |own, rate| own * rate.half().squared());
        let mut least = l.splat(T::one());
        for at in L::starts(length) {
            let mut square = l.splat(T::zero());
            for axis in 0..D {
                let (a, b) = (l.load(others[axis], at), l.load(other_halves[axis], at));
                let difference =
                    l.sub(l.mul(l.splat(chord[axis]), b), l.mul(a, l.splat(half[axis])));
                let u = l.mul(difference, l.splat(epsilon));
                l.store(&mut pairs.offsets[axis], at, u);
                l.store(
                    &mut chords.halves[axis],
                    at,
                    l.mul_add(l.splat(sines[axis]), a, l.mul(l.splat(half[axis]), b)),
                );
                square = l.mul_add(u, u, square);
            }
            l.store(&mut pairs.rungs.squares, at, square);
            least = l.min(least, square);
        }
        l.least(least)
    }
}

struct Value<'a, T, const D: usize> {
    halves: &'a [Aligned<T>; D],
    pairs: &'a Pairs<T, D>,
    coefficients: [&'a [T]; D],
    weights: [T; 2],
}

impl<T: Real, const D: usize> Loop<T> for Value<'_, T, D> {
    type Output = SVector<T, D>;

    /// A block is `div tr(C) I + (curl − div) C`, with the `C` of `periodic.rs`.
    #[inline(always)]
    fn run<L: Lanes<T>>(self, l: L) -> SVector<T, D> {
        let (length, [div, curl]) = (self.coefficients[0].len(), self.weights);
        let offsets = self.pairs.offsets.each_ref().map(|axis| &axis[..length]);
        let halves = self.halves.each_ref().map(|axis| &axis[..length]);
        let [low, high, _] = self.pairs.rungs.walks.each_ref().map(|walk| &walk[..length]);
        let (zero, one) = (l.splat(T::zero()), l.splat(T::one()));
        let (mut traces, mut products) = ([zero; D], [zero; D]);
        for at in L::starts(length) {
            let (mut v, mut diagonal) = (load(l, offsets, at), load(l, halves, at));
            let (c, low, high) =
                (load(l, self.coefficients, at), l.load(low, at), l.load(high, at));
            let mut trace = zero;
            for a in 0..D {
                v[a] = l.mul(v[a], diagonal[a]);
                diagonal[a] =
                    l.mul(l.sub(l.mul(l.add(diagonal[a], diagonal[a]), diagonal[a]), one), low);
                trace = l.add(trace, diagonal[a]);
            }
            let (trace, along) =
                (l.sub(trace, l.mul(high, dot(l, v, v))), l.mul(high, dot(l, v, c)));
            for a in 0..D {
                traces[a] = l.mul_add(trace, c[a], traces[a]);
                products[a] = l.sub(l.mul_add(diagonal[a], c[a], products[a]), l.mul(along, v[a]));
            }
        }
        let mut value = SVector::zeros();
        for a in 0..D {
            value[a] = div * l.sum(traces[a]) + (curl - div) * l.sum(products[a]);
        }
        value
    }
}
