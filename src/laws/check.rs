//! Measuring each law on pairs of sites.

use std::array::from_fn;

use nalgebra::{SMatrix, SVector};

use super::{Law, Report};
use crate::analysis::{Verdict, spectrum};
use crate::covariance::Covariance;
use crate::error::{Error, Input, Result, require};
use crate::functional::{Partial, Variable};
use crate::kernel::{
    AnyKernel, Centres, Jet, Kind, MatrixKernel, Needs, Operator, Pairs, Part, Potential,
};
use crate::linalg::largest;
use crate::nodes::{Coordinates, checked, distance};
use crate::scalar::{Real, Tools, int};

/// Checks every [`Law`] that applies to the kernel, on all pairs of the sites.
///
/// A dozen sites are enough. They should be about as far apart as the kernel is wide, since a kernel
/// obeys most laws where it has died away. Errors are relative to the size of the kernel at a site,
/// and for derivatives to that over the distance of the pair.
///
/// # Errors
/// If there are fewer than two sites, one is repeated or not finite, or the kernel fails to give
/// its gradient between two of them. A broken law is no error: it is in the report.
pub fn check<T: Real, const D: usize>(
    kernel: impl MatrixKernel<T, D>,
    sites: &[impl Coordinates<T, D>],
) -> Result<Report<T>> {
    require(sites.len() > 1, "the number of sites", sites.len(), "at least 2")?;
    Trial::run(&AnyKernel::new(kernel), &checked(Input::Sites, sites)?)
}

fn size<T: Real, const R: usize, const C: usize>(matrix: &SMatrix<T, R, C>) -> T {
    largest(matrix.iter().copied())
}

struct Trial<'a, T, const D: usize> {
    sites: &'a [SVector<T, D>],
    /// The largest entry of any `K(x, x)`.
    height: T,
    report: Report<T>,
}

impl<'a, T: Real, const D: usize> Trial<'a, T, D> {
    fn run(kernel: &AnyKernel<T, D>, sites: &'a [SVector<T, D>]) -> Result<Report<T>> {
        let height = largest(sites.iter().map(|x| size(&kernel.between(x, x))));
        let mut trial = Self { sites, height, report: Report::new() };
        let ends = spectrum(kernel.clone(), sites)?;
        let deficit =
            if ends.verdict == Verdict::Indefinite { -ends.lambda_min } else { T::zero() };
        trial.report.note(Law::Positivity, deficit, height);

        trial.check(kernel)?;
        if kernel.constraint() == Some(Kind::Full)
            && let Ok(parts) = kernel.parts()
        {
            for (part, kind) in parts.iter().zip([Kind::DivFree, Kind::CurlFree]) {
                let is_mislabelled = part.constraint() != Some(kind);
                trial.report.note(Law::Parts, int(is_mislabelled.into()), T::one());
                trial.check(part)?;
            }
            trial.compare(Law::Parts, kernel, |x, y| {
                parts[0].between(x, y) + parts[1].between(x, y)
            });
        }
        Ok(trial.report)
    }

    /// Each pair once, and each site with itself.
    fn pairs(
        &self,
    ) -> impl Iterator<Item = (&'a SVector<T, D>, &'a SVector<T, D>)> + use<'a, T, D> {
        let sites = self.sites;
        (0..sites.len()).flat_map(move |i| sites[..=i].iter().map(move |y| (&sites[i], y)))
    }

    /// Notes how far the kernel is from what `law` says that it equals.
    fn compare(
        &mut self,
        law: Law,
        kernel: &AnyKernel<T, D>,
        other: impl Fn(&SVector<T, D>, &SVector<T, D>) -> SMatrix<T, D, D>,
    ) {
        for (x, y) in self.pairs() {
            self.report.note(law, size(&(kernel.between(x, y) - other(x, y))), self.height);
        }
    }

    fn check(&mut self, kernel: &AnyKernel<T, D>) -> Result<()> {
        self.compare(Law::Symmetry, kernel, |x, y| kernel.between(y, x).transpose());
        self.promises(kernel)?;
        for (x, y) in self.pairs().filter(|(x, y)| x != y) {
            self.derivatives(kernel, x, y)?;
        }
        self.batches(kernel)?;
        kernel.covariance().map_or(Ok(()), |covariance| self.functionals(kernel, &*covariance))
    }

    /// Differentiates at the first and at the second point in turn, as far as the kernel allows.
    fn functionals(
        &mut self,
        kernel: &AnyKernel<T, D>,
        covariance: &dyn Covariance<T>,
    ) -> Result<()> {
        /// The order of collocation for an equation of the second order.
        const MOST_ORDER: usize = 4;
        let block = |[x, y]: [&SVector<T, D>; 2], axes: &[Vec<usize>; 2]| {
            let components = |x: &SVector<T, D>, axes: &[usize]| {
                Vec::from_iter(
                    (0..D).map(|a| Partial::new(Variable::Component(a), axes, x.as_slice()).into()),
                )
            };
            let gram = covariance.gram(&components(x, &axes[0]), &components(y, &axes[1]))?;
            Ok::<_, Error>(SMatrix::<T, D, D>::from_column_slice(gram.as_slice()))
        };
        for (n, [x, y]) in self.sites.array_windows().take(D).enumerate() {
            // Sites may well lie on the knots of a spline, where a derivative jumps. These points hardly do.
            let step = (y - x) / (T::pi() * T::pi());
            let (x, y) = (&(x + step), &(y - step));
            let (mut axes, r) = ([Vec::new(), Vec::new()], distance(x, y));
            // A kernel may lack even the values here, as one with a potential that diverges does.
            let Ok(values) = block([x, y], &axes) else { return Ok(()) };
            self.report.note(Law::Derivatives, size(&(values - kernel.between(x, y))), self.height);
            let mut scale = self.height;
            for order in 0..MOST_ORDER {
                let (side, axis, before) = (order % 2, (n + order) % D, axes.clone());
                axes[side].push(axis);
                let (Ok(analytic), Ok(centre)) = (block([x, y], &axes), block([x, x], &axes))
                else {
                    break;
                };
                let moved = |z: &SVector<T, D>| {
                    block([[z, y], [x, z]][side], &before).unwrap_or(SMatrix::repeat(T::infinity()))
                };
                scale = scale / r + size(&analytic) + size(&centre);
                self.report.note(
                    Law::Derivatives,
                    size(&(slope(moved, [x, y][side], axis, r) - analytic)),
                    scale,
                );
            }
        }
        Ok(())
    }

    fn promises(&mut self, kernel: &AnyKernel<T, D>) -> Result<()> {
        if kernel.is_stationary() {
            self.compare(Law::Promises, kernel, |x, y| kernel.block(&(x - y)));
        }
        if kernel.is_scalar() {
            self.compare(Law::Promises, kernel, |x, y| {
                SMatrix::identity() * kernel.between(x, y)[0]
            });
        }
        if let Some(sphere) = kernel.surface() {
            self.compare(Law::Promises, kernel, |x, y| {
                sphere.projector(x) * kernel.between(x, y) * sphere.projector(y)
            });
        }
        let setting = kernel.setting();
        if setting.folds() && setting.normal().is_none() {
            let corner = &self.sites[0];
            self.compare(Law::Promises, kernel, |x, y| {
                setting.turn(x) * kernel.between(&setting.folded(x, corner), y)
            });
        }
        if let Some(radius) = kernel.support_radius() {
            for (x, y) in self.pairs().filter(|(x, y)| x != y) {
                let beyond = y + (x - y) * (radius / distance(x, y)).max(T::one());
                self.report.note(Law::Promises, size(&kernel.between(&beyond, y)), self.height);
            }
        }
        if let Some(recipe) = kernel.recipe() {
            let rebuilt = recipe.build()?;
            self.compare(Law::Promises, kernel, |x, y| rebuilt.between(x, y));
        }
        Ok(())
    }

    fn derivatives(
        &mut self,
        kernel: &AnyKernel<T, D>,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<()> {
        let (r, slopes) = (distance(x, y), kernel.gradient_between(x, y)?);
        let steepness = self.height / r + largest(slopes.iter().map(size));
        for (axis, analytic) in slopes.iter().enumerate() {
            let gap = slope(|x| kernel.between(x, y), x, axis, r) - analytic;
            self.report.note(Law::Gradient, size(&gap), steepness);
        }
        // On a sphere or a stereo plane, the operators are those of the surface.
        let flat = kernel.setting().projector(x);
        for column in 0..D {
            let jacobian = flat * SMatrix::<T, D, D>::from_fn(|a, b| slopes[b][(a, column)]) * flat;
            let (divergence, curl) =
                (jacobian.trace().abs(), size(&(jacobian - jacobian.transpose())));
            let breach = match kernel.constraint() {
                Some(Kind::DivFree) => divergence,
                Some(Kind::CurlFree) => curl,
                Some(Kind::Harmonic) => divergence + curl,
                _ => return Ok(()),
            };
            self.report.note(Law::Constraint, breach, steepness);
        }

        let c = coefficient(0);
        let Ok(here) = kernel.potential(x, y, &c) else { return Ok(()) };
        // The field is the divergence of this tensor, whichever constraint it keeps. A harmonic one is that of either term alone.
        let shares: &[[i32; 2]] =
            if kernel.constraint() == Some(Kind::Harmonic) { &[[1, 0], [0, 1]] } else { &[[1, 1]] };
        for [of_stream, of_scalar] in shares.iter().map(|own| own.map(T::from)) {
            let tensor = |p: Potential<T, D>| {
                p.stream * of_stream + SMatrix::identity() * (p.scalar * of_scalar)
            };
            let at =
                |x: &_| kernel.potential(x, y, &c).map_or(SMatrix::repeat(T::infinity()), tensor);
            let field: SVector<T, D> =
                (0..D).map(|b| slope(at, x, b, r).column(b).into_owned()).sum();
            let asymmetry = size(&(here.stream + here.stream.transpose())) / r;
            let gap = size(&(flat * (field - kernel.between(x, y) * c))) + asymmetry;
            self.report.note(Law::Potential, gap, self.height + size(&tensor(here)) / r);
        }
        Ok(())
    }

    fn batches(&mut self, kernel: &AnyKernel<T, D>) -> Result<()> {
        let (sites, table) = (self.sites, kernel.table(self.sites, self.sites));
        let coefficients = Vec::from_iter((0..sites.len()).map(coefficient));
        // The operator's kernel is the given one over its factor, so the coefficients take that on.
        let operator = Operator::new(kernel.clone());
        let weighted = coefficients.iter().map(|c| c * operator.factor()).collect();
        let centres = Centres::new(&operator, Part::Whole, sites.to_vec(), weighted);
        let potentials = operator.kind() != Kind::Full && operator.has_potential(&sites[0]);
        for needs in [Needs::default(), Needs { parts: false, potentials, jacobian: true }] {
            let mut jets = vec![Jet::zero(); sites.len()];
            centres.add_to(&operator, &mut Pairs::new(), sites, needs, &mut jets)?;
            for (i, (x, mut jet)) in sites.iter().zip(jets).enumerate() {
                let (mut value, mut lengths) = (jet.value(), [T::infinity(), T::zero()]);
                for (j, (y, c)) in sites.iter().zip(&coefficients).enumerate() {
                    let block = kernel.between(x, y);
                    self.report.note(Law::Batches, size(&(table.get(i, j) - block)), self.height);
                    value -= block * c;
                    match kernel.gradient_between(x, y) {
                        _ if !needs.jacobian => {}
                        Err(Error::NotDifferentiable) => {}
                        slopes => jet.jacobian -= SMatrix::from_columns(&slopes?.map(|s| s * c)),
                    }
                    if needs.potentials {
                        jet.potential.add(&kernel.potential(x, y, &-c)?);
                    }
                    let r = distance(x, y);
                    lengths =
                        [if i == j { lengths[0] } else { lengths[0].min(r) }, lengths[1].max(r)];
                }
                // At a kink the batch gives the limit of central differences, which is zero only by symmetry.
                if jet.is_kink && !kernel.is_stationary() {
                    jet.jacobian.fill(T::zero());
                }
                let potential = size(&jet.potential.stream) + jet.potential.scalar.abs();
                let gap = size(&value) + size(&jet.jacobian) * lengths[0] + potential / lengths[1];
                self.report.note(Law::Batches, gap, self.height * int(sites.len()));
            }
        }
        Ok(())
    }
}

/// Vectors of about unit size that share no direction.
fn coefficient<T: Real, const D: usize>(j: usize) -> SVector<T, D> {
    SVector::from(from_fn(|axis| int::<T>(1 + j + D * axis * (j + 1)).cos()))
}

/// `∂f/∂x_axis` by a central difference of fourth order, for an `f` that varies over about `length`.
/// Its error is near `ε^(4/5)`.
fn slope<T: Real, const D: usize>(
    f: impl Fn(&SVector<T, D>) -> SMatrix<T, D, D>,
    x: &SVector<T, D>,
    axis: usize,
    length: T,
) -> SMatrix<T, D, D> {
    // A step that `x` can take exactly.
    let step = (x[axis] + length * T::epsilon_root(5) / T::from(8)) - x[axis];
    let at = |steps: i32| {
        let mut moved = *x;
        moved[axis] += step * T::from(steps);
        f(&moved)
    };
    ((at(1) - at(-1)) * T::from(8) - (at(2) - at(-2))) / (step * T::from(12))
}
