//! [`Kernel`] as a [`MatrixKernel`].

use nalgebra::{SMatrix, SVector};

use super::fused::Fused;
use super::pairs::batches;
use super::{Kernel, Pairs, isotropic_gradient, moments};
use crate::covariance::AnyCovariance;
use crate::error::{Error, Result};
use crate::kernel::accuracy::{FORMULA_ERROR, sampled_error};
use crate::kernel::columns::ComponentColumns;
use crate::kernel::{
    AnyKernel, Blocks, Definiteness, Intrinsic, Kind, MatrixKernel, Potential, Recipe, Scaled,
    Summation,
};
use crate::profile::rescaled;
use crate::scalar::{Real, Tools, int};

impl<T: Real, const D: usize> MatrixKernel<T, D> for Kernel<T> {
    #[inline(never)]
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.unit_block(u).map(|entry| rescaled(entry, self.factor))
    }

    #[inline(never)]
    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        let ((s, e), formula) = (self.polar(u), self.formula(D));
        if s.is_zero() {
            return self
                .is_differentiable()
                .then(|| [SMatrix::zeros(); D])
                .ok_or(Error::NotDifferentiable);
        }
        let (high, top) = (self.weighted(1, s, 1), self.weighted(2, s, 3));
        let slopes = [formula.alpha_slope(high, top), formula.beta(high), -formula.beta(top)];
        Ok(isotropic_gradient(&e, slopes)
            .map(|slope| slope.map(|entry| rescaled(entry, self.factor * self.epsilon))))
    }

    fn is_stationary(&self) -> bool {
        true
    }

    fn is_scalar(&self) -> bool {
        self.balance == Kind::Full.balance()
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.kind())
    }

    #[inline(never)]
    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        Ok(self
            .pure_parts()
            .map(|(pure, weight)| AnyKernel::new(Scaled { kernel: AnyKernel::new(pure), weight })))
    }

    #[inline(never)]
    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        let (s, e) = self.polar(&(x - y));
        let size = rescaled(self.weighted(0, s, 1), self.factor / self.epsilon);
        Ok(self.formula(D).potential(&(c * e.transpose() * size)))
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        self.potentials(D).map(AnyCovariance::new)
    }

    fn support_radius(&self) -> Option<T> {
        self.support()
    }

    fn definiteness(&self) -> Definiteness {
        self.definiteness_in(D)
    }

    fn fourier_symbol(&self, xi: &SVector<T, D>) -> Result<SMatrix<T, D, D>> {
        self.symbol(xi)
    }

    #[inline(never)]
    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        let mut height = self.unit_block(&SVector::<T, D>::zeros())[(0, 0)];
        let mut sampled =
            sampled_error::<T, D>(&|u| self.unit_block(u), self.support(), distances, slack);
        if self.trend_degree.is_some() {
            // Such a kernel is largest far out, unless a logarithm makes it so nearer in.
            let size = |s: T| self.weighted(0, s, 0).abs() + self.weighted(1, s, 2).abs();
            let far = distances[1] * self.epsilon;
            height = height.abs() + (size(far) + size(far.half())) * int(2 * D);
            sampled += height * T::epsilon() * T::from(FORMULA_ERROR);
        }
        // The factor may underflow, and so may its product with a block.
        (sampled + height * self.walk_error) * self.factor + T::range_floor() * height.max(T::one())
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        let ((family, epsilon), balance) = (self.family()?, self.balance);
        Some(Recipe::Radial { kind: self.kind(), family, epsilon, k: self.k(), balance })
    }

    #[inline(never)]
    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        self.cut_at(radius, 0).map(AnyKernel::new)
    }

    fn intrinsic(&self) -> Option<Intrinsic<T>> {
        self.trend_degree.map(|degree| Intrinsic { degree, peak: self.factor })
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let (rows, formula) = (blocks.rows(), self.formula(D).times(self.factor));
        let (points, mut pairs) = (ComponentColumns::points(rows), Pairs::for_at_most(rows.len()));
        let mut block = SMatrix::<T, D, D>::zeros();
        for (j, y) in blocks.columns().iter().enumerate() {
            for batch in batches(blocks.wanted(j)) {
                pairs.load(self, y, &points, batch.clone(), 2);
                let length = batch.len();
                let [low, high, _] = pairs.rungs.walks.each_ref().map(|walk| &walk[..length]);
                let offsets = pairs.offsets.each_ref().map(|axis| &axis[..length]);
                for (at, &square) in pairs.rungs.squares[..length].iter().enumerate() {
                    let (alpha, beta) =
                        (formula.alpha(low[at], high[at] * square), formula.beta(high[at]));
                    for a in 0..D {
                        let scaled = beta * offsets[a][at];
                        block[(a, a)] = alpha + scaled * offsets[a][at];
                        for b in 0..a {
                            block[(a, b)] = scaled * offsets[b][at];
                            block[(b, a)] = block[(a, b)];
                        }
                    }
                    blocks.set(batch.start + at, j, &block);
                }
                for i in pairs.close.iter().map(|at| batch.start + at) {
                    blocks.set(i, j, &self.between(&rows[i], y));
                }
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let horizon = self.horizon(&sum.sources.bounds);
        let targets = sum.targets().iter().map(|x| horizon.clamp(x)).enumerate();
        if const { T::FITS_F64 }
            && !(sum.needs_jacobian() || sum.needs_potential())
            && let Some(fused) = Fused::new(self, D)
        {
            for (i, x) in targets {
                sum.add_value(i, &fused.sum(&x, sum.sources));
            }
        } else if sum.sources.points.len() == 1 && !sum.needs_jacobian() {
            moments::add_lone(self, &Vec::from_iter(targets.map(|target| target.1)), sum);
        } else {
            targets.for_each(|(i, x)| moments::add(self, &x, sum, i));
        }
        Ok(())
    }

    fn as_kernel(&self) -> Option<&Self> {
        Some(self)
    }
}
