//! Sources, the monopoles that they consist of, and the fields of those.

use std::f64::consts::TAU;

use nalgebra::{Rotation3, SMatrix, SVector, Vector3};

use super::region::{Form, Region};
use super::shells::{ring_points, ring_share};
use crate::kernel::columns::{ComponentColumns, dot, load};
use crate::kernel::{Jet, Needs, cross};
use crate::linalg::norm;
use crate::scalar::{Lanes, Loop, Real, Tools, int, padded};

/// One independent random source. About an axis, it is a ring.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Source {
    pub position: Vector3<f64>,
    /// The direction away from the region.
    pub outward: Vector3<f64>,
    /// The direction of the ray on which its stream function jumps, or its vector potential is singular (Dirac's string).
    pub string: Vector3<f64>,
    /// The distance from the region, at which its field has about the standard deviation `amplitude`.
    pub clearance: f64,
    pub amplitude: f64,
    /// Whether the region goes around it. It then has a sink behind it, at which that ray ends.
    pub is_enclosed: bool,
}

/// The sources of a [`Harmonic`](super::Harmonic) kernel, in its own unit of length.
#[derive(Clone, Debug, PartialEq)]
pub struct SourceSet {
    pub(crate) sources: Vec<Source>,
    pub(crate) region: Region,
    /// A point of the region at which the variance is typical.
    pub(crate) typical: Vector3<f64>,
}

impl SourceSet {
    /// The number of its monopoles.
    pub(crate) fn poles(&self) -> usize {
        let of = |own: &Source| self.copies(own).0.saturating_mul(1 + usize::from(own.is_enclosed));
        self.sources.iter().map(of).fold(0, usize::saturating_add)
    }

    /// How often a source is repeated about the axis, and the charge of all those together.
    fn copies(&self, &Source { position, clearance, amplitude, .. }: &Source) -> (usize, f64) {
        match self.region.form {
            Form::Plane => (1, amplitude * clearance),
            Form::Space => (1, amplitude * clearance * clearance),
            Form::Revolved => (
                ring_points(position.x, clearance),
                amplitude * clearance * clearance * ring_share(position.x, clearance),
            ),
        }
    }
}

/// Monopoles, whose field is `u / |u|^D`.
#[derive(Debug)]
pub(super) struct Poles<T, const D: usize> {
    pub positions: ComponentColumns<T, D>,
    strings: Vec<SVector<T, D>>,
    /// With zeros after the last, for whole SIMD loads.
    pub charges: Vec<T>,
    /// The index after the last pole of each source.
    ends: Vec<usize>,
}

impl<T: Real, const D: usize> Poles<T, D> {
    pub fn new(set: &SourceSet) -> Self {
        let (mut positions, mut strings, mut charges, mut ends) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        let cast = |x: Vector3<f64>| SVector::<T, D>::from_fn(|axis, _| T::from(x[axis % 3]));
        for source in &set.sources {
            let (count, charge) = set.copies(source);
            for n in 0..count {
                let turn =
                    Rotation3::from_axis_angle(&Vector3::z_axis(), TAU * n as f64 / count as f64);
                let (position, string) = (cast(turn * source.position), cast(turn * source.string));
                let string = string / norm(string.as_slice());
                let sink = source
                    .is_enclosed
                    .then(|| (position + string * T::from(0.5 * source.clearance), -charge));
                for (position, charge) in [(position, charge)].into_iter().chain(sink) {
                    positions.push(position);
                    strings.push(string);
                    charges.push(T::from(charge / count as f64));
                }
            }
            ends.push(positions.len());
        }
        charges.resize(padded::<T>(positions.len()), T::zero());
        Self { positions: ComponentColumns::points(&positions), strings, charges, ends }
    }

    /// The charge of each pole, where each source has its `strength`.
    pub fn charged(&self, strengths: &[T]) -> Vec<T> {
        let (mut charges, mut start) = (self.charges.clone(), 0);
        for (&end, &strength) in self.ends.iter().zip(strengths) {
            charges[std::mem::replace(&mut start, end)..end]
                .iter_mut()
                .for_each(|own| *own *= strength);
        }
        charges
    }

    /// Sums a number for each pole into one for each source.
    pub fn gather(&self, of_poles: &[T], of_sources: &mut [T]) {
        if self.ends.len() == self.strings.len() {
            return of_sources.copy_from_slice(&of_poles[..self.ends.len()]);
        }
        let mut start = 0;
        for (&end, sum) in self.ends.iter().zip(of_sources) {
            *sum = of_poles[std::mem::replace(&mut start, end)..end].iter().copied().sum();
        }
    }

    /// Sets each component of each pole's field at `x`. The lists are as long as the charges.
    pub fn fields(&self, x: &SVector<T, D>, fields: &mut [Vec<T>; D]) {
        T::vectorize(Fields { poles: self, x, fields });
    }

    /// The field at `x` of poles with these charges.
    pub fn jet(&self, x: &SVector<T, D>, charges: &[T], needs: Needs) -> Jet<T, D> {
        let mut jet = T::vectorize(Sum { poles: self, x, charges, needs_jacobian: needs.jacobian });
        for (n, &charge) in
            charges[..self.strings.len()].iter().enumerate().filter(|_| needs.potentials)
        {
            let (scalar, stream) = self.potentials(x, n);
            jet.potential.scalar += scalar * charge;
            jet.potential.stream += stream * charge;
        }
        jet
    }

    /// The scalar potential of pole `n` at `x` and its stream tensor, for a unit charge. Where one is singular, it is zero.
    pub fn potentials(&self, x: &SVector<T, D>, n: usize) -> (T, SMatrix<T, D, D>) {
        let (u, string) = (x - self.positions.get(n), &self.strings[n]);
        let r = (u.dot(&u) + floor()).sqrt();
        let (scalar, gap) = (if D == 2 { r.ln() } else { -T::one() / r }, r - u.dot(string));
        let mut stream = SMatrix::<T, D, D>::zeros();
        if gap > T::zero() && D == 2 {
            // Minus the angle from the side that is opposite to the string.
            stream[(1, 0)] = T::from(2) * ((string[0] * u[1] - string[1] * u[0]) / gap).atan();
        } else if gap > T::zero() {
            let potential = cross(&u, string) / (r * gap);
            (0..D).for_each(|a| stream[((a + 1) % D, (a + 2) % D)] = potential[a]);
        }
        (scalar, stream - stream.transpose())
    }
}

/// What is added to a squared distance, so that the field on a pole is zero and not NaN. It is lost in the rounding of any other.
pub(super) fn floor<T: Real>() -> T {
    T::epsilon().squared()
}

/// The offsets from the poles at `at`, their squares, and the charges over the distances to the power `D`.
#[inline(always)]
fn offsets<T: Real, L: Lanes<T>, const D: usize>(
    l: L,
    (x, floor): (&SVector<T, D>, L::Vector),
    (positions, charges): ([&[T]; D], &[T]),
    at: usize,
) -> ([L::Vector; D], L::Vector, L::Vector) {
    let mut u = load(l, positions, at);
    for (axis, u) in u.iter_mut().enumerate() {
        *u = l.sub(l.splat(x[axis]), *u);
    }
    let square = l.add(dot(l, u, u), floor);
    let power = if D == 2 { square } else { l.mul(square, l.sqrt(square)) };
    (u, square, l.div(l.load(charges, at), power))
}

struct Fields<'a, T, const D: usize> {
    poles: &'a Poles<T, D>,
    x: &'a SVector<T, D>,
    fields: &'a mut [Vec<T>; D],
}

impl<T: Real, const D: usize> Loop<T> for Fields<'_, T, D> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes<T>>(self, l: L) {
        let (charges, floor) = (&self.poles.charges[..], l.splat(floor()));
        let positions = self.poles.positions.slices(0, charges.len());
        for at in L::starts(charges.len()) {
            let (u, _, weight) = offsets(l, (self.x, floor), (positions, charges), at);
            for (field, u) in self.fields.iter_mut().zip(u) {
                l.store(field, at, l.mul(u, weight));
            }
        }
    }
}

struct Sum<'a, T, const D: usize> {
    poles: &'a Poles<T, D>,
    x: &'a SVector<T, D>,
    charges: &'a [T],
    needs_jacobian: bool,
}

impl<T: Real, const D: usize> Loop<T> for Sum<'_, T, D> {
    type Output = Jet<T, D>;

    #[inline(always)]
    fn run<L: Lanes<T>>(self, l: L) -> Jet<T, D> {
        let (zero, floor) = (l.splat(T::zero()), l.splat(floor()));
        let (positions, mut value, mut moments) =
            (self.poles.positions.slices(0, self.charges.len()), [zero; D], [[zero; D]; D]);
        for at in L::starts(self.charges.len()) {
            let (u, square, weight) = offsets(l, (self.x, floor), (positions, self.charges), at);
            for a in 0..D {
                value[a] = l.mul_add(u[a], weight, value[a]);
            }
            if self.needs_jacobian {
                let slope = l.div(weight, square);
                for a in 0..D {
                    for b in 0..=a {
                        moments[a][b] = l.mul_add(l.mul(u[a], slope), u[b], moments[a][b]);
                    }
                }
            }
        }
        let mut jet = Jet::<T, D>::zero();
        for a in 0..D {
            jet.curl_free[a] = l.sum(value[a]);
            for b in 0..D {
                jet.jacobian[(a, b)] = l.sum(moments[a.max(b)][a.min(b)]);
            }
        }
        jet.jacobian = SMatrix::identity() * jet.jacobian.trace() - jet.jacobian * int::<T>(D);
        jet
    }
}
