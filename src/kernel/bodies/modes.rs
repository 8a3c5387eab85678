//! The few fields around bodies that a damped potential lacks: a stream that goes around them, a constant of the potential on
//! each, and the flow that a moving one drags along.

use std::array::from_fn;

use nalgebra::{DMatrix, SMatrix, SVector};

use super::damping::{Damping, Weight, Weights, coordinates};
use crate::covariance::{AnyCovariance, Covariance};
use crate::error::Result;
use crate::functional::{Functional, Variable};
use crate::kernel::summation::Remembered;
use crate::kernel::{
    Blocks, Definiteness, Jet, Kind, Local, MatrixKernel, Potential, StationaryTerm, Summation,
};
use crate::linalg::{times, times_transposed};
use crate::scalar::Real;

/// The deviation of the stream and of a body's speed, over that of the field. It is so large that the data alone decide them.
const FREE: f64 = 16.0;

/// An entry of `Ψ` above its diagonal, or the scalar potential as `(0, 0)`.
type Entry = (usize, usize);

/// The kernel `Σ g(x) g(y)ᵀ` over those fields. The modes of the stream come first, and then one for each entry of each body's
/// constant and one for its motion.
#[derive(Clone, Debug)]
pub(super) struct Modes<T, const D: usize> {
    damping: Damping<T, D>,
    kind: Kind,
    /// The deviations of the stream and of a constant, in the boundary's unit of length.
    deviations: [f64; 2],
    /// For each moving body: its index, its greatest speed, and a point on it.
    motions: Vec<(usize, f64, SVector<f64, D>)>,
    /// No other kernel has this number.
    identity: usize,
}

impl<T: Real, const D: usize> Modes<T, D> {
    /// For a field and a potential with these `variances`. There is no stream unless the kernel `has_stream`.
    pub fn new(damping: Damping<T, D>, kind: Kind, variances: [T; 2], has_stream: bool) -> Self {
        let ([speed, potential], boundary) =
            (variances.map(|own| own.sqrt().to_f64()), &damping.boundary);
        let motions = boundary.motions().map(|(n, x, u)| (n, u.norm(), boundary.local(&x)));
        Self {
            motions: motions.filter(|_| kind == Kind::DivFree).collect(),
            deviations: [f64::from(has_stream) * FREE * speed, potential * damping.matrix[0]],
            identity: Remembered::new_number(),
            damping,
            kind,
        }
    }

    fn entries(&self) -> &'static [Entry] {
        if self.kind == Kind::DivFree {
            &[(0, 1), (0, 2), (1, 2)][..2 * D.clamp(2, 3) - 3]
        } else {
            &[(0, 0)]
        }
    }

    pub fn count(&self) -> usize {
        D + self.damping.boundary.bodies.len() * (self.entries().len() + 1)
    }

    /// The boundary's unit of length.
    fn unit(&self) -> f64 {
        1.0 / self.damping.matrix[0]
    }

    /// Visits the terms of each mode's potential that are not zero at `x`, with lengths in the boundary's unit.
    fn visit(&self, x: &SVector<T, D>, visit: &mut dyn FnMut(usize, Entry, &Local<f64, D>)) {
        let (x, solids) = (self.damping.place(x), &self.damping.boundary.solids);
        let (Weights { factor, bodies }, [speed, constant]) =
            (self.damping.weights(&x), self.deviations);
        let (entries, share) = (self.entries(), 1.0 / (D - 1) as f64);
        // On a body, the stream has the potential that it would have at the body's centre.
        let mut bent =
            coordinates(&x).map(|own| if bodies.is_empty() { own } else { own.times(&factor) });
        for &Weight { body: n, ref weight, .. } in &bodies {
            let (group, width) = (solids[n].group, entries.len() + 1);
            bent.iter_mut()
                .zip(&solids[group].shape.whole().centre)
                .for_each(|(own, &at)| *own = own.plus(&weight.scaled(at)));
            entries.iter().enumerate().for_each(|(at, &entry)| {
                visit(D + group * width + at, entry, &weight.scaled(constant))
            });
            let Some((_, fastest, on)) = self.motions.iter().find(|own| own.0 == n) else {
                continue;
            };
            let (body, centre) = (&self.damping.boundary.bodies[n], solids[n].shape.whole().centre);
            let rigid = |x: &SVector<f64, D>, (a, b): Entry| {
                let y = coordinates(&(x - centre));
                let square = y.iter().fold(Local::zero(), |sum, own| sum.plus(&own.times(own)));
                let moving = y[b]
                    .scaled(share * body.velocity[a])
                    .plus(&y[a].scaled(-share * body.velocity[b]));
                moving.plus(&square.scaled(0.5 * body.spin[(a, b)] * self.damping.boundary.unit))
            };
            for &entry in entries {
                let dragged = rigid(&x, entry).affine(1.0, -rigid(on, entry).value).times(weight);
                visit(D + n * width + entries.len(), entry, &dragged.scaled(speed / fastest));
            }
        }
        for &(a, b) in entries {
            if a == b {
                bent.iter()
                    .enumerate()
                    .for_each(|(axis, own)| visit(axis, (0, 0), &own.scaled(speed)));
            } else {
                visit(a, (a, b), &bent[b].scaled(share * speed));
                visit(b, (a, b), &bent[a].scaled(-share * speed));
            }
        }
    }

    /// Visits the terms of each mode's field.
    pub fn values(&self, x: &SVector<T, D>, mut visit: impl FnMut(usize, SVector<T, D>)) {
        self.visit(x, &mut |mode, (a, b), Local { gradient, .. }| {
            let turned =
                |axis, _| f64::from(axis == a) * gradient[b] - f64::from(axis == b) * gradient[a];
            visit(mode, if a == b { *gradient } else { SVector::from_fn(turned) }.map(T::from));
        });
    }

    /// The weight of each mode in `K(·, y) c`.
    fn moments(&self, y: &SVector<T, D>, c: &SVector<T, D>) -> Vec<T> {
        let mut moments = vec![T::zero(); self.count()];
        self.values(y, |mode, own| moments[mode] += own.dot(c));
        moments
    }

    fn jet(&self, x: &SVector<T, D>, moments: &[T], has_jacobian: bool) -> Jet<T, D> {
        let (mut jet, unit) = (Jet::zero(), T::from(self.unit()));
        self.visit(x, &mut |mode, entry, own| {
            let (Local { value, gradient, hessian }, weight) = (own.cast::<T>(), moments[mode]);
            let local = Local {
                value: value * weight,
                gradient: gradient * weight,
                hessian: hessian * weight,
            };
            jet.add_potential(entry, &local, unit, has_jacobian);
        });
        jet
    }

    /// A row for each functional, with its value on each mode.
    fn functionals(&self, all: &[Functional<T>]) -> Result<DMatrix<T>> {
        let mut matrix = DMatrix::zeros(all.len(), self.count());
        for (row, functional) in all.iter().enumerate() {
            for (weight, partial) in functional.substituted(&|own| own.in_potentials(D))?.terms() {
                let (entry, sign) = match partial.variable() {
                    Variable::Stream(a, b) => ((a.min(b), a.max(b)), T::from(b.cmp(&a) as i32)),
                    _ => ((0, 0), T::one()),
                };
                let mut terms = Vec::new();
                self.visit(
                    &SVector::from_column_slice(&partial.point()[..D]),
                    &mut |mode, own, local| {
                        terms.extend((own == entry).then_some((mode, *local)));
                    },
                );
                let size =
                    *weight * sign * T::from(self.unit().powi(1 - partial.axes().len() as i32));
                for (mode, local) in terms {
                    matrix[(row, mode)] += size * T::from(local.along(partial.axes())?);
                }
            }
        }
        Ok(matrix)
    }
}

impl<T: Real, const D: usize> Covariance<T> for Modes<T, D> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        let (left, right) = (self.functionals(rows)?, self.functionals(columns)?);
        Ok(DMatrix::from_fn(rows.len(), columns.len(), |i, j| left.row(i).dot(&right.row(j))))
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Modes<T, D> {
    /// Smoothing is measured against the damped terms alone.
    fn block(&self, _: &SVector<T, D>) -> SMatrix<T, D, D> {
        SMatrix::zeros()
    }

    fn gradient(&self, _: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        Ok([SMatrix::zeros(); D])
    }

    #[inline(never)]
    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        let (mut right, mut block) = (Vec::new(), SMatrix::zeros());
        self.values(y, |mode, own| right.push((mode, own)));
        self.values(x, |mode, left| {
            right
                .iter()
                .filter(|own| own.0 == mode)
                .for_each(|own| block += times_transposed(&left, &own.1))
        });
        block
    }

    #[inline(never)]
    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        let jacobian = |unit: [T; D]| self.jet(x, &self.moments(y, &unit.into()), true).jacobian;
        let jacobians = SMatrix::<T, D, D>::identity().data.0.map(jacobian);
        Ok(from_fn(|axis| SMatrix::from_fn(|a, column| jacobians[column][(a, axis)])))
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.kind)
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        Ok(self.jet(x, &self.moments(y, c), false).potential)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        Some(AnyCovariance::new(self.clone()))
    }

    fn definiteness(&self) -> Definiteness {
        Definiteness::Promised
    }

    fn entry_error(&self, _: [T; 2], _: T) -> T {
        let [speed, constant] =
            self.deviations.map(|own| own * (1.0 + self.damping.rates[0] + self.damping.rates[1]));
        T::from(crate::kernel::accuracy::FORMULA_ERROR)
            * T::from(f64::EPSILON * (speed * speed + constant * constant))
    }

    /// It has none, and its sum is as quick as any mesh.
    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        Some(Vec::new())
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        // The fields of the modes that any row sees, as the columns of square matrices.
        let (mut places, mut count, mut terms) = (vec![None; self.count()], 0, Vec::new());
        for (i, x) in blocks.rows().iter().enumerate() {
            self.values(x, |mode, own| {
                let place = *places[mode].get_or_insert(count);
                count += usize::from(place == count);
                terms.push((i, place, own));
            });
        }
        let width = usize::div_ceil(count, D);
        let mut left = vec![SMatrix::<T, D, D>::zeros(); width * blocks.rows().len()];
        let add = |all: &mut [SMatrix<T, D, D>], place: usize, own: SVector<T, D>| {
            (0..D).for_each(|a| all[place / D][(a, place % D)] += own[a])
        };
        terms.into_iter().for_each(|(i, place, own)| add(&mut left[i * width..], place, own));
        let mut right = vec![SMatrix::zeros(); width];
        for (j, y) in blocks.columns().iter().enumerate() {
            if blocks.is_lower {
                right.copy_from_slice(&left[j * width..][..width]);
            } else {
                right.fill(SMatrix::zeros());
                self.values(y, |mode, own| {
                    places[mode].into_iter().for_each(|place| add(&mut right, place, own))
                });
            }
            right.iter_mut().for_each(SMatrix::transpose_mut);
            for i in blocks.wanted(j) {
                let products = left[i * width..].iter().zip(&right).map(|(a, b)| times(a, b));
                blocks.set(
                    i,
                    j,
                    &products.fold(SMatrix::from_element(T::zero()), |sum, own| sum + own),
                );
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let fields = |y: &SVector<T, D>| {
            let mut all = Vec::new();
            self.values(y, |mode, own| all.push((mode, own)));
            all
        };
        let moments = sum.sources.of_all.by(self.identity, || {
            let mut moments = vec![T::zero(); self.count()];
            sum.sources.for_each_made(self.identity, fields, |j, all| {
                all.iter().for_each(|(mode, own)| {
                    moments[*mode] += own.dot(&sum.sources.coefficients.get(j))
                });
            });
            moments
        });
        for (i, x) in sum.targets().iter().enumerate() {
            sum.add_jet(i, &self.jet(x, &moments, sum.needs.jacobian));
        }
        Ok(())
    }
}
