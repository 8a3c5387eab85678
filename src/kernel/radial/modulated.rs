//! A kernel whose potential has an amplitude that varies in space.

use std::array::from_fn;

use nalgebra::{SMatrix, SVector};

use super::factors::Factors;
use super::modulated_moments::{AddCentres, ModulatedMoments};
use super::pairs::batches;
use super::{Kernel, Modulation, Pairs};
use crate::covariance::{AnyCovariance, PulledBack, WeightedSum};
use crate::error::{Error, Result};
use crate::functional::Partial;
use crate::kernel::columns::ComponentColumns;
use crate::kernel::summation::Remembered;
use crate::kernel::{
    Amplitude, AnyKernel, Blocks, Damper, Definiteness, Kind, Local, MatrixKernel, Potential,
    Recipe, Scaled, StationaryTerm, Summation,
};
use crate::linalg::times_transposed;
use crate::scalar::{Real, Tools};

/// The kernel of the potential `a(x) a(y) φ_(k−2)(|x − y|)`, for fields that are lively in some places
/// and quiet in others. The [`Amplitude`] `a` multiplies the potential and not the field, so the
/// constraint is kept. Where `a` is constant, this is `a²` times the plain kernel.
///
/// ```
/// use divcurl::{Amplitude, Family, Kernel, Kind, Modulated};
///
/// // Twenty times as lively near y = 0 as from y = 0.2 on.
/// let amplitude = Amplitude::new([0.0, 0.0], 0.1, [1, 3], &[3.0, 1.5, 0.0])?;
/// let plain = Kernel::from_family(Kind::DivFree, Family::Matern(2.5), 30.0, 1)?;
/// let layer = Modulated::new(plain, amplitude)?;
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Modulated<T: Real, const D: usize> {
    kernel: Kernel<T>,
    /// The kernel of `k − 1`, whose lowest walk is the covariance of the potential.
    lower: Kernel<T>,
    factors: Factors<T, D>,
    /// The number under which its factors at the centres of a sum are remembered.
    identity: usize,
}

/// Two points, with lengths in units of `1/ε`. The covariance of the potential's gradients is
/// `C = ∇a hᵀ + a ∇hᵀ`, where `h = ∇_y (a(y) φ_(k−2))`. Each kind of block is linear in `C`.
struct Pair<'a, T, const D: usize> {
    /// The amplitude at `x` and at `y`.
    ends: [&'a Local<T, D>; 2],
    /// `x − y`, or its direction if the walks hold its length.
    u: SVector<T, D>,
    /// `φ_(k−2)`; `φ_(k−1)` for no and for one factor `u`; `φ_k` for one and for two; `φ_(k+1)` for three.
    walks: [T; 6],
}

impl<T: Real, const D: usize> Pair<'_, T, D> {
    #[inline(always)]
    fn h(&self) -> SVector<T, D> {
        let ([_, y], [base, _, low, ..]) = (self.ends, self.walks);
        y.gradient * base + self.u * (y.value * low)
    }

    /// The matrix of `∂h_j/∂x_i`.
    #[inline(always)]
    fn dh(&self) -> SMatrix<T, D, D> {
        let ([_, y], [_, flat, low, _, high, _]) = (self.ends, self.walks);
        SMatrix::from_diagonal_element(y.value * flat)
            - times_transposed(&self.u, &(y.gradient * low + self.u * (y.value * high)))
    }

    #[inline(always)]
    fn covariance(&self) -> SMatrix<T, D, D> {
        times_transposed(&self.ends[0].gradient, &self.h()) + self.dh() * self.ends[0].value
    }

    /// `∂C/∂x_m` for each axis `m`.
    fn slopes(&self) -> [SMatrix<T, D, D>; D] {
        let ([x, y], [_, flat, _, odd, high, top], u) = (self.ends, self.walks, self.u);
        let (h, dh) = (self.h(), self.dh());
        let along = (y.gradient * flat + u * (y.value * odd)).transpose();
        let across = u * (y.gradient * high + u * (y.value * top)).transpose()
            - SMatrix::from_diagonal_element(y.value * odd);
        from_fn(|m| {
            let unit = SVector::<T, D>::from_fn(|axis, _| T::from(i32::from(axis == m)));
            let ddh = across * u[m] - unit * along - u * unit.transpose() * (y.value * odd);
            x.hessian.column(m) * h.transpose()
                + x.gradient * dh.row(m)
                + dh * x.gradient[m]
                + ddh * x.value
        })
    }
}

impl<T: Real, const D: usize> Modulated<T, D> {
    /// `kernel`, with its potential multiplied by `amplitude`.
    ///
    /// # Errors
    /// If the kernel is not built from one profile, or that profile has no walk of order `k − 2`.
    pub fn new(kernel: impl MatrixKernel<T, D>, amplitude: Amplitude<T, D>) -> Result<Self> {
        let kernel = kernel.as_kernel().ok_or(Error::Unsupported {
            what: "only a kernel that is built from one profile can be modulated",
            remedy: "modulate each term before it is added or stretched",
        })?;
        Self::damped(kernel, Some(amplitude), None)
    }

    /// The same with the factors that bodies give, beside an amplitude or in its place.
    pub(crate) fn damped(
        kernel: &Kernel<T>,
        amplitude: Option<Amplitude<T, D>>,
        damper: Option<Damper<T, D>>,
    ) -> Result<Self> {
        if kernel.trend_degree.is_some() {
            let what = "an amplitude or a body would take from a polyharmonic kernel the trend that it needs";
            return Err(Error::Unsupported { what, remedy: "use a Matérn kernel" });
        }
        Ok(Self {
            lower: kernel.lowered()?,
            kernel: kernel.clone(),
            factors: Factors { amplitude, damper },
            identity: Remembered::new_number(),
        })
    }

    /// That of each entry of the potential, where the amplitude is 1.
    pub(crate) fn variance_of_potential(&self) -> T {
        self.lower.weighted(0, T::zero(), 0) * self.kernel.factor
            / (self.kernel.epsilon * self.kernel.epsilon)
    }

    /// For each factor, its value at each point. Those after the first are left out if they are zero at all the points.
    fn columns(
        &self,
        points: impl ExactSizeIterator<Item = SVector<T, D>>,
    ) -> Vec<Vec<Local<T, D>>> {
        let (mut all, count, unit) = (Vec::new(), points.len(), T::one() / self.kernel.epsilon);
        for (i, x) in points.enumerate() {
            self.factors.visit(&x, unit, |n, own| enter(&mut all, [n, i, count], own));
        }
        all
    }

    /// The sum over the factors of something of the pair of `x` and `y`.
    fn sum_over<V>(
        &self,
        [x, y]: [&SVector<T, D>; 2],
        first: V,
        add: impl Fn(V, Pair<'_, T, D>) -> V,
    ) -> V {
        let [here, there] = [x, y].map(|own| self.factors.at(own, T::one() / self.kernel.epsilon));
        let pair = self.pair(&(x - y), [&here[0], &there[0]]);
        here.iter().zip(&there).fold(first, |sum, (a, b)| add(sum, Pair { ends: [a, b], ..pair }))
    }

    fn weights(&self) -> [T; 2] {
        self.kernel.weights().map(|weight| weight * self.kernel.factor)
    }

    /// One pair at any distance, with each power of that distance moved inside its walk.
    fn pair<'a>(&self, u: &SVector<T, D>, ends: [&'a Local<T, D>; 2]) -> Pair<'a, T, D> {
        let (s, u) = self.kernel.polar(u);
        let [flat, low, odd, high, top] = self.kernel.careful_walks(s);
        Pair { ends, u, walks: [self.lower.weighted(0, s, 0), flat, low, odd, high, top] }
    }

    /// The potential at a point with this amplitude, from the sum of `c hᵀ`.
    fn potential_of(&self, amplitude: T, moment: &SMatrix<T, D, D>) -> Potential<T, D> {
        let size = amplitude * self.kernel.factor / self.kernel.epsilon;
        self.kernel.formula(D).times(size).potential(moment)
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Modulated<T, D> {
    /// The block where the amplitude is 1 all around.
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.kernel.block(u)
    }

    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        self.kernel.gradient(u)
    }

    #[inline(never)]
    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.kernel.shaper()(
            self.sum_over([x, y], SMatrix::zeros(), |sum, pair| sum + pair.covariance()),
        )
    }

    #[inline(never)]
    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        if x == y && !self.kernel.is_differentiable() {
            return Err(Error::NotDifferentiable);
        }
        let slopes = self.sum_over([x, y], [SMatrix::zeros(); D], |sum, pair| {
            let slopes = pair.slopes();
            from_fn(|axis| sum[axis] + slopes[axis])
        });
        Ok(slopes.map(|slope| self.kernel.shaper()(slope) * self.kernel.epsilon))
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.kernel.kind())
    }

    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        Ok(self.kernel.pure_parts().map(|(kernel, weight)| {
            AnyKernel::new(Scaled {
                kernel: AnyKernel::new(Self { kernel, ..self.clone() }),
                weight,
            })
        }))
    }

    #[inline(never)]
    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        let h = self
            .sum_over([x, y], SVector::zeros(), |sum, pair| sum + pair.h() * pair.ends[0].value);
        Ok(self.potential_of(T::one(), &(c * h.transpose())))
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let inner = AnyCovariance::new(self.kernel.potentials(D)?);
        let term = |index: usize| {
            let factors = self.factors.clone();
            let rule = move |partial: &Partial<T>, _: &[T]| {
                partial.in_potentials(D)?.substituted(&|potential| factors.times(index, potential))
            };
            (T::one(), PulledBack::covariance(inner.clone(), rule))
        };
        Some(AnyCovariance::new(WeightedSum((0..self.factors.count()).map(term).collect())))
    }

    fn support_radius(&self) -> Option<T> {
        self.kernel.support()
    }

    fn definiteness(&self) -> Definiteness {
        self.kernel.definiteness_in(D)
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        let of = |kernel| MatrixKernel::<T, D>::entry_error(kernel, distances, slack);
        let bound = self.factors.bound(T::one() / self.kernel.epsilon);
        (of(&self.kernel) + of(&self.lower)) * (bound + bound).squared()
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        let amplitude = self.factors.amplitude.clone().filter(|_| self.factors.damper.is_none())?;
        Some(Recipe::Modulated(Box::new(self.kernel.recipe()?), amplitude))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        let (kernel, lower) = (self.kernel.cut_at(radius, 0)?, self.lower.cut_at(radius, 1)?);
        Some(AnyKernel::new(Self { kernel, lower, ..self.clone() }))
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        let term = |index| StationaryTerm {
            kernel: AnyKernel::new(self.kernel.clone()),
            tangent_map: None,
            modulation: Some(Modulation::new(self.lower.clone(), self.factors.clone(), index)),
        };
        Some((0..self.factors.count()).map(term).collect())
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let (rows, shape) = (blocks.rows(), self.kernel.shaper());
        let left = self.columns(rows.iter().copied());
        let right = (!blocks.is_lower).then(|| self.columns(blocks.columns().iter().copied()));
        let right = right.as_ref().unwrap_or(&left);
        if left.is_empty() || is_plain(&left) && is_plain(right) {
            return self.kernel.fill(blocks);
        }
        let (points, pairs) = (ComponentColumns::points(rows), &mut Pairs::for_at_most(rows.len()));
        for (j, y) in blocks.columns().iter().enumerate() {
            for batch in batches(blocks.wanted(j)) {
                pairs.load(&self.lower, y, &points, batch.clone(), 3);
                let mut close = pairs.close.iter().peekable();
                for (at, i) in batch.enumerate() {
                    let ends = [&right[0][j], &left[0][i]];
                    let pair = if close.next_if_eq(&&at).is_some() {
                        self.pair(&(y - rows[i]), ends)
                    } else {
                        let [base, low, high] = &pairs.rungs.walks;
                        let (base, low, high) = (base[at], low[at], high[at]);
                        let u = from_fn(|axis| pairs.offsets[axis][at]).into();
                        Pair { ends, u, walks: [base, low, low, high, high, T::zero()] }
                    };
                    let mut covariance = pair.covariance();
                    for (here, there) in right[1..].iter().zip(&left[1..]) {
                        covariance += Pair { ends: [&here[j], &there[i]], ..pair }.covariance();
                    }
                    blocks.set(i, j, &shape(covariance).transpose());
                }
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let (sources, needs_slopes, shape) =
            (sum.sources, sum.needs.jacobian, self.kernel.shaper());
        let (horizon, weights, mut tops) =
            (self.kernel.horizon(&sources.bounds), self.weights(), Vec::new());
        let targets = Vec::from_iter(sum.targets().iter().map(|x| horizon.clamp(x)));
        let at_targets = self.columns(targets.iter().copied());
        let (mut locals, count) = (Vec::new(), sources.points.len());
        sources.for_each_made(
            self.identity,
            |y| self.factors.at(y, T::one() / self.kernel.epsilon),
            |j, all| {
                all.iter().enumerate().for_each(|(n, &own)| enter(&mut locals, [n, j, count], own));
            },
        );
        if is_plain(&at_targets) && is_plain(&locals) {
            return self.kernel.apply(sum);
        }
        let in_lanes = |own: &Vec<Local<T, D>>| {
            let amplitudes =
                ComponentColumns::points(&Vec::from_iter(own.iter().map(|a| [a.value].into())));
            (amplitudes, ComponentColumns::points(&Vec::from_iter(own.iter().map(|a| a.gradient))))
        };
        let (lanes, mut all) =
            (Vec::from_iter(locals.iter().take(at_targets.len()).map(in_lanes)), Vec::new());
        for (i, x) in targets.into_iter().enumerate() {
            let mut close = Vec::new();
            all.resize_with(lanes.len(), ModulatedMoments::zero);
            for batch in batches(0..sources.points.len()) {
                let (pairs, start) = (&mut *sum.pairs, batch.start);
                if needs_slopes {
                    let length = pairs.load(&self.kernel, &x, &sources.points, batch.clone(), 3);
                    pairs.rungs.walks[2][..length].clone_into(&mut tops);
                }
                let length = pairs.load(&self.lower, &x, &sources.points, batch, 3);
                close.extend(pairs.close.iter().map(|at| start + at));
                for (moments, (amplitudes, gradients)) in all.iter_mut().zip(&lanes) {
                    let [amplitudes] = amplitudes.slices(start, length);
                    T::vectorize(AddCentres {
                        moments,
                        pairs,
                        tops: needs_slopes.then_some(&tops),
                        coefficients: sources.coefficients.slices(start, length),
                        amplitudes,
                        gradients: gradients.slices(start, length),
                        weights,
                    });
                }
            }
            for ((mut moments, here), locals) in all.drain(..).zip(&at_targets).zip(&locals) {
                let (mut value, mut jacobian) = moments.field(&here[i], weights);
                for &j in &close {
                    let (y, c) = sources.get(j);
                    let pair = self.pair(&(x - y), [&here[i], &locals[j]]);
                    value += shape(pair.covariance()) * c;
                    moments.plain += c * pair.h().transpose();
                    if needs_slopes {
                        jacobian +=
                            SMatrix::from_columns(&pair.slopes().map(|slope| shape(slope) * c));
                    }
                    if x == y && needs_slopes && !self.kernel.is_differentiable() {
                        sum.mark_kink(i);
                    }
                }
                sum.add_value(i, &value);
                if needs_slopes {
                    sum.add_jacobian(i, &(jacobian * self.kernel.epsilon));
                }
                if sum.needs_potential() {
                    sum.add_potential(i, &self.potential_of(here[i].value, &moments.plain));
                }
            }
        }
        Ok(())
    }
}

/// Sets factor `n` at point `i` of so many. The columns that this adds are zero elsewhere.
#[inline(always)]
fn enter<T: Real, const D: usize>(
    columns: &mut Vec<Vec<Local<T, D>>>,
    [n, i, count]: [usize; 3],
    own: Local<T, D>,
) {
    columns.resize_with(columns.len().max(n + 1), || vec![Local::zero(); count]);
    columns[n][i] = own;
}

/// Whether there is one factor, and it is 1 at all the points. It is so for most of a large fit around bodies.
fn is_plain<T: Real, const D: usize>(columns: &[Vec<Local<T, D>>]) -> bool {
    let is_one = |own: &Local<T, D>| {
        own.value.is_one() && own.gradient.iter().chain(&own.hessian).all(T::is_zero)
    };
    columns.len() <= 1 && columns.iter().flatten().all(is_one)
}
