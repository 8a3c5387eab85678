//! Kernels whose fields repeat along some axes.

use std::array::from_fn;
use std::ops::Range;

use nalgebra::{SMatrix, SVector};

use super::chords::{Chords, Circles};
use super::pairs::batches;
use super::{Kernel, Pairs};
use crate::covariance::{AnyCovariance, PulledBack};
use crate::error::{Error, Result, non_negative};
use crate::functional::{HyperDual, Partial};
use crate::kernel::columns::ComponentColumns;
use crate::kernel::{
    AnyKernel, Blocks, Definiteness, Kind, MatrixKernel, Potential, Recipe, Scaled, Setting,
    Summation,
};
use crate::linalg::times_transposed;
use crate::nodes::Coordinates;
use crate::scalar::{Real, Tools};

/// A div-free, curl-free or full kernel in a periodic box.
///
/// Each axis with a period `L` is bent into a circle of that length. The covariance of the potential is the profile's walk
/// `φ_(k−2)` of the chord between two points, to which that axis contributes `(L/π) sin(π u/L)`. So no images are summed,
/// and a narrow kernel is nearly the plain one.
///
/// Its fields have no mean along a periodic axis, so a constant [`Trend`](crate::Trend) carries the mean flow. In a wholly
/// periodic box, their split into parts is unique.
///
/// ```
/// use std::f64::consts::TAU;
/// use divcurl::{DivFree, Interpolant, Matern, Periodic, nodes};
///
/// let sites = nodes::halton::<f64, 2>(100);
/// let values: Vec<_> = sites.iter().map(|x| [(TAU * x[1]).sin(), (TAU * x[0]).cos()]).collect();
/// let kernel = Periodic::new(DivFree::new(Matern::new(3.5, 2.0)?, 1)?, [1.0, 1.0])?;
/// let flow = Interpolant::fit(kernel, &sites, &values)?;
/// assert!((flow.value(&[7.0, -0.75])[0] - 1.0).abs() < 1e-4);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Periodic<T: Real, const D: usize> {
    kernel: Kernel<T>,
    circles: Circles<T, D>,
}

/// Two points, with lengths in units of `1/ε`. The covariance of the potential's gradients is `C = φ_(k−1) Γ − φ_k v vᵀ`.
struct Pair<T, const D: usize> {
    /// The gradient of half the chord's square, or that over the chord if the walks hold its length.
    v: SVector<T, D>,
    /// The diagonal of `Γ`, which is the Hessian of the same.
    cosines: SVector<T, D>,
    /// `φ_(k−1)` for no and for one factor `v`; `φ_k` for one and for two; `φ_(k+1)` for three.
    walks: [T; 5],
}

impl<T: Real, const D: usize> Pair<T, D> {
    /// From each axis's share of the chord, and the cosine of half its angle.
    #[inline(always)]
    fn new(chord: SVector<T, D>, halves: SVector<T, D>, walks: [T; 5]) -> Self {
        let cosines = halves.map(|c| T::from(2) * c * c - T::one());
        Self { v: chord.component_mul(&halves), cosines, walks }
    }

    #[inline(always)]
    fn covariance(&self) -> SMatrix<T, D, D> {
        let [flat, _, _, high, _] = self.walks;
        SMatrix::from_diagonal(&(self.cosines * flat)) - times_transposed(&self.v, &(self.v * high))
    }

    /// `∂C/∂x_m` for each axis `m`, on circles with these curvatures.
    fn slopes(&self, curvatures: &SVector<T, D>) -> [SMatrix<T, D, D>; D] {
        let (Self { v, cosines, .. }, [_, low, odd, _, top]) = (self, self.walks);
        let radial = v * v.transpose() * top - SMatrix::from_diagonal(cosines) * odd;
        from_fn(|m| {
            let mut slope = radial * v[m];
            for a in 0..D {
                slope[(a, m)] -= cosines[m] * v[a] * odd;
                slope[(m, a)] -= cosines[m] * v[a] * odd;
            }
            slope[(m, m)] -= curvatures[m].squared() * v[m] * low;
            slope
        })
    }
}

impl<T: Real, const D: usize> Periodic<T, D> {
    /// The kernel with the kind, the balance, the profile and the `k` of this one. A period of zero leaves its axis open.
    ///
    /// # Errors
    /// If a period is negative or not finite, or the profile is polyharmonic.
    pub fn new(kernel: impl Into<Kernel<T>>, periods: impl Coordinates<T, D>) -> Result<Self> {
        let (kernel, periods) = (kernel.into().without_growth()?, periods.to_vector());
        periods.iter().try_for_each(|&period| non_negative("a period", period).map(drop))?;
        Ok(Self { kernel, circles: Circles::new(periods) })
    }

    /// One pair at any distance, with each power of the chord moved inside its walk.
    fn pair(&self, u: &SVector<T, D>) -> Pair<T, D> {
        let [chord, halves] = self.circles.place(u);
        let (s, direction) = self.kernel.polar(&chord);
        Pair::new(direction, halves, self.kernel.careful_walks(s))
    }

    /// Pair number `at` of a batch.
    #[inline(always)]
    fn loaded(pairs: &Pairs<T, D>, chords: &Chords<T, D>, at: usize) -> Pair<T, D> {
        let [low, high, top] = &pairs.rungs.walks;
        let walks = [low[at], low[at], high[at], high[at], top[at]];
        Pair::new(from_fn(|a| pairs.offsets[a][at]).into(), chords.halves(at), walks)
    }

    /// Visits the pair of `x` with each point of a batch that has been loaded.
    #[inline(always)]
    fn visit(
        &self,
        (pairs, chords): (&Pairs<T, D>, &Chords<T, D>),
        (x, points, batch): (&SVector<T, D>, &[SVector<T, D>], Range<usize>),
        mut visit: impl FnMut(usize, Pair<T, D>),
    ) {
        let mut close = pairs.close.iter().peekable();
        for (at, j) in batch.enumerate() {
            let is_close = close.next_if_eq(&&at).is_some();
            visit(
                j,
                if is_close {
                    self.pair(&(x - points[j]))
                } else {
                    Self::loaded(pairs, chords, at)
                },
            );
        }
    }

    fn slopes(&self, pair: &Pair<T, D>) -> [SMatrix<T, D, D>; D] {
        let (epsilon, shape) = (self.kernel.epsilon, self.kernel.shaper());
        pair.slopes(&(self.circles.curvatures / epsilon)).map(|slope| shape(slope) * epsilon)
    }

    /// From the sum of `φ_(k−1) c vᵀ`.
    fn potential_of(&self, moment: &SMatrix<T, D, D>) -> Potential<T, D> {
        self.kernel.formula(D).times(self.kernel.factor / self.kernel.epsilon).potential(moment)
    }

    /// A lone centre without the Jacobian, as a mesh asks for it. The batches then run over the targets.
    fn apply_lone(&self, sum: &mut Summation<'_, T, D>) {
        let ((y, c), targets, shape) = (sum.sources.get(0), sum.targets(), self.kernel.shaper());
        let (mut chords, mut pairs) =
            (Chords::new(&self.circles, targets), Pairs::for_at_most(targets.len()));
        for batch in batches(0..targets.len()) {
            chords.load(&self.kernel, &mut pairs, &y, batch.clone(), 2);
            self.visit((&pairs, &chords), (&y, targets, batch), |i, pair| {
                sum.add_value(i, &(shape(pair.covariance()) * c));
                sum.add_potential(
                    i,
                    &self.potential_of(&times_transposed(&c, &(pair.v * -pair.walks[1]))),
                );
            });
        }
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Periodic<T, D> {
    #[inline(never)]
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.kernel.shaper()(self.pair(u).covariance())
    }

    #[inline(never)]
    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        if !self.kernel.is_differentiable() && self.circles.is_origin(u) {
            return Err(Error::NotDifferentiable);
        }
        Ok(self.slopes(&self.pair(u)))
    }

    fn is_stationary(&self) -> bool {
        true
    }

    fn is_scalar(&self) -> bool {
        MatrixKernel::<T, D>::is_scalar(&self.kernel)
    }

    fn setting(&self) -> Setting<T, D> {
        Setting::Periodic(self.circles.periods)
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.kernel.kind())
    }

    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        Ok(self.kernel.pure_parts().map(|(kernel, weight)| {
            AnyKernel::new(Scaled { kernel: AnyKernel::new(Self { kernel, ..*self }), weight })
        }))
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        let pair = self.pair(&(x - y));
        Ok(self.potential_of(&(c * pair.v.transpose() * pair.walks[1])))
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let (inner, circles) = (AnyCovariance::new(self.kernel.potentials(D)?), self.circles);
        Some(PulledBack::covariance(inner, move |partial: &Partial<T>, near: &[T]| {
            partial.in_potentials(D)?.substituted(&|potential| {
                let coordinates = HyperDual::coordinates(potential)?;
                let one = coordinates[0].affine(T::zero(), T::one());
                Ok(one.times_variable(potential.variable(), &circles.embedded(&coordinates, near)))
            })
        }))
    }

    /// The chord is a distance in one more dimension for each circle. With a compact support, that may be too many.
    fn definiteness(&self) -> Definiteness {
        self.kernel
            .definiteness_in(D + self.circles.periods.iter().filter(|own| !own.is_zero()).count())
    }

    fn entry_error(&self, [_, most]: [T; 2], slack: T) -> T {
        // The images of two distant points may be close, and each angle is rounded.
        let least = most * T::epsilon_root(4);
        let slack = slack + T::from(16) * T::epsilon() * most;
        MatrixKernel::<T, D>::entry_error(&self.kernel, [least, most], slack) * T::from(2)
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        Some(Recipe::placed(self.kernel.recipe()?, self.setting(), &[]))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        Some(AnyKernel::new(Self { kernel: self.kernel.cut_at(radius, 0)?, ..*self }))
    }

    fn support_ellipsoid(&self) -> Option<(SMatrix<T, D, D>, T)> {
        Some((SMatrix::identity(), self.circles.longest_arc(self.kernel.support()?)?))
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let (rows, shape) = (blocks.rows(), self.kernel.shaper());
        let (mut chords, mut pairs) =
            (Chords::new(&self.circles, rows), Pairs::for_at_most(rows.len()));
        for (j, y) in blocks.columns().iter().enumerate() {
            for batch in batches(blocks.wanted(j)) {
                chords.load(&self.kernel, &mut pairs, y, batch.clone(), 2);
                self.visit((&pairs, &chords), (y, rows, batch), |i, pair| {
                    blocks.set(i, j, &shape(pair.covariance()));
                });
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let (sources, needs, shape) = (sum.sources, sum.needs, self.kernel.shaper());
        if sources.points.len() == 1 && !needs.jacobian {
            self.apply_lone(sum);
            return Ok(());
        }
        let (points, coefficients): (Vec<_>, Vec<_>) = sum.centres().unzip();
        let (mut chords, horizon) =
            (Chords::new(&self.circles, &points), self.kernel.horizon(&sources.bounds));
        let columns: &ComponentColumns<T, D> = &sources.coefficients;
        let weights = self.kernel.weights().map(|weight| weight * self.kernel.factor);
        for (i, x) in sum.targets().iter().enumerate() {
            let x = &self.circles.within(x, &horizon);
            let (mut value, mut jacobian, mut moment) =
                (SVector::zeros(), SMatrix::zeros(), SMatrix::zeros());
            let mut is_kink = false;
            for batch in batches(0..points.len()) {
                let pairs = &mut *sum.pairs;
                chords.load(&self.kernel, pairs, x, batch.clone(), 2 + usize::from(needs.jacobian));
                value += chords.value(pairs, columns, batch.clone(), weights);
                for j in pairs.close.iter().map(|at| batch.start + at) {
                    value += shape(self.pair(&(x - points[j])).covariance()) * coefficients[j];
                    is_kink |= self.circles.is_origin(&(x - points[j]));
                }
                if needs.jacobian || needs.potentials {
                    self.visit((pairs, &chords), (x, &points, batch), |j, pair| {
                        moment += times_transposed(&coefficients[j], &(pair.v * pair.walks[1]));
                        if needs.jacobian {
                            jacobian += SMatrix::from_columns(
                                &self.slopes(&pair).map(|own| own * coefficients[j]),
                            );
                        }
                    });
                }
            }
            sum.add_value(i, &value);
            sum.add_jacobian(i, &jacobian);
            sum.add_potential(i, &self.potential_of(&moment));
            if is_kink && needs.jacobian && !self.kernel.is_differentiable() {
                sum.mark_kink(i);
            }
        }
        Ok(())
    }
}
