//! A kernel whose potential has an amplitude that varies in space.

use std::array::from_fn;

use nalgebra::{SMatrix, SVector};

use super::factor::Factor;
use super::modulated_moments::{AddCentres, ModulatedMoments};
use super::pairs::batches;
use super::{Kernel, Modulation, Pairs};
use crate::covariance::{AnyCovariance, PulledBack};
use crate::error::{Error, Result};
use crate::functional::Partial;
use crate::kernel::columns::ComponentColumns;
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
    amplitude: Factor<T, D>,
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

    /// The same with the factor that bodies give, beside an amplitude or in its place.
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
            amplitude: Factor { amplitude, damper },
        })
    }

    /// That of each entry of the potential, where the amplitude is 1.
    pub(crate) fn variance_of_potential(&self) -> T {
        self.lower.weighted(0, T::zero(), 0) * self.kernel.factor
            / (self.kernel.epsilon * self.kernel.epsilon)
    }

    fn local(&self, x: &SVector<T, D>) -> Local<T, D> {
        self.amplitude.local(x, T::one() / self.kernel.epsilon)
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
    fn potential_of(&self, here: &Local<T, D>, moment: &SMatrix<T, D, D>) -> Potential<T, D> {
        let size = here.value * self.kernel.factor / self.kernel.epsilon;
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
        self.kernel.shaper()(self.pair(&(x - y), [&self.local(x), &self.local(y)]).covariance())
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
        let slopes = self.pair(&(x - y), [&self.local(x), &self.local(y)]).slopes();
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
        let here = self.local(x);
        let h = self.pair(&(x - y), [&here, &self.local(y)]).h();
        Ok(self.potential_of(&here, &(c * h.transpose())))
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let (inner, amplitude) =
            (AnyCovariance::new(self.kernel.potentials(D)?), self.amplitude.clone());
        Some(PulledBack::covariance(inner, move |partial: &Partial<T>, _: &[T]| {
            partial.in_potentials(D)?.substituted(&|potential| amplitude.times(potential))
        }))
    }

    fn support_radius(&self) -> Option<T> {
        self.kernel.support()
    }

    fn definiteness(&self) -> Definiteness {
        self.kernel.definiteness_in(D)
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        let of = |kernel| MatrixKernel::<T, D>::entry_error(kernel, distances, slack);
        let bound = self.amplitude.bound(T::one() / self.kernel.epsilon);
        (of(&self.kernel) + of(&self.lower)) * (bound + bound).squared()
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        let amplitude =
            self.amplitude.amplitude.clone().filter(|_| self.amplitude.damper.is_none())?;
        Some(Recipe::Modulated(Box::new(self.kernel.recipe()?), amplitude))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        let (kernel, lower) = (self.kernel.cut_at(radius, 0)?, self.lower.cut_at(radius, 1)?);
        Some(AnyKernel::new(Self { kernel, lower, amplitude: self.amplitude.clone() }))
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        let modulation = Some(Modulation::new(self.lower.clone(), self.amplitude.clone()));
        Some(vec![StationaryTerm {
            kernel: AnyKernel::new(self.kernel.clone()),
            tangent_map: None,
            modulation,
        }])
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let (rows, shape) = (blocks.rows(), self.kernel.shaper());
        let locals = Vec::from_iter(rows.iter().map(|x| self.local(x)));
        // Most blocks of a large fit lie beyond the reach of all bodies.
        let is_level =
            |own: &Local<T, D>| own.value == locals[0].value && own.gradient.iter().all(T::is_zero);
        if blocks.is_lower
            && locals.first().is_some_and(|own| own.value.is_one())
            && locals.iter().all(is_level)
        {
            return self.kernel.fill(blocks);
        }
        let (points, pairs) = (ComponentColumns::points(rows), &mut Pairs::for_at_most(rows.len()));
        for (j, y) in blocks.columns().iter().enumerate() {
            let here = if blocks.is_lower { locals[j] } else { self.local(y) };
            for batch in batches(blocks.wanted(j)) {
                pairs.load(&self.lower, y, &points, batch.clone(), 3);
                let mut close = pairs.close.iter().peekable();
                for (at, i) in batch.enumerate() {
                    let ends = [&here, &locals[i]];
                    let pair = if close.next_if_eq(&&at).is_some() {
                        self.pair(&(y - rows[i]), ends)
                    } else {
                        let [base, low, high] = &pairs.rungs.walks;
                        let (base, low, high) = (base[at], low[at], high[at]);
                        let u = from_fn(|axis| pairs.offsets[axis][at]).into();
                        Pair { ends, u, walks: [base, low, low, high, high, T::zero()] }
                    };
                    blocks.set(i, j, &shape(pair.covariance()).transpose());
                }
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let (sources, needs_slopes, shape) =
            (sum.sources, sum.needs.jacobian, self.kernel.shaper());
        let locals = Vec::from_iter(sum.centres().map(|(y, _)| self.local(&y)));
        let amplitudes =
            ComponentColumns::points(&Vec::from_iter(locals.iter().map(|a| [a.value].into())));
        let gradients =
            ComponentColumns::points(&Vec::from_iter(locals.iter().map(|a| a.gradient)));
        let (horizon, weights, mut tops) =
            (self.kernel.horizon(&sources.bounds), self.weights(), Vec::new());
        for (i, x) in sum.targets().iter().map(|x| horizon.clamp(x)).enumerate() {
            let (here, mut moments, mut close) =
                (self.local(&x), ModulatedMoments::zero(), Vec::new());
            for batch in batches(0..locals.len()) {
                let (pairs, start) = (&mut *sum.pairs, batch.start);
                if needs_slopes {
                    let length = pairs.load(&self.kernel, &x, &sources.points, batch.clone(), 3);
                    pairs.rungs.walks[2][..length].clone_into(&mut tops);
                }
                let length = pairs.load(&self.lower, &x, &sources.points, batch, 3);
                close.extend(pairs.close.iter().map(|at| start + at));
                let [amplitudes] = amplitudes.slices(start, length);
                T::vectorize(AddCentres {
                    moments: &mut moments,
                    pairs,
                    tops: needs_slopes.then_some(&tops),
                    coefficients: sources.coefficients.slices(start, length),
                    amplitudes,
                    gradients: gradients.slices(start, length),
                    weights,
                });
            }
            let (mut value, mut jacobian) = moments.field(&here, weights);
            for j in close {
                let (y, c) = sources.get(j);
                let pair = self.pair(&(x - y), [&here, &locals[j]]);
                value += shape(pair.covariance()) * c;
                moments.plain += c * pair.h().transpose();
                if needs_slopes {
                    jacobian += SMatrix::from_columns(&pair.slopes().map(|slope| shape(slope) * c));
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
                sum.add_potential(i, &self.potential_of(&here, &moments.plain));
            }
        }
        Ok(())
    }
}
