//! A kernel in linearly changed coordinates.

use nalgebra::{SMatrix, SVector};

use crate::covariance::{AnyCovariance, PulledBack, WeightedSum};
use crate::error::{Error, Result, require};
use crate::functional::{Functional, Partial, Variable};
use crate::kernel::adapter::within;
use crate::kernel::summation::Sources;
use crate::kernel::{
    AnyKernel, Blocks, Definiteness, Intrinsic, Jet, Kind, MatrixKernel, Potential, Recipe,
    Setting, StationaryTerm, Summation,
};
use crate::linalg::{inverse, norm, times, times_transposed};
use crate::scalar::{Real, Tools, int};

/// A kernel in the coordinates `M x`, with its vectors turned so that it keeps its constraint.
///
/// A div-free kernel becomes `M⁻¹ K(Mx, My) M⁻ᵀ`, and a curl-free one `Mᵀ K(Mx, My) M`. A full kernel
/// is stretched part by part. The kernel reaches further in the directions that `M` shortens.
///
/// ```
/// use divcurl::nalgebra::matrix;
/// use divcurl::{DivFree, Matern, Stretched};
///
/// // Four times as long along x, as for a boundary layer.
/// let layer = Stretched::new(DivFree::new(Matern::new(2.5, 8.0)?, 1)?, matrix![0.25, 0.0; 0.0, 1.0])?;
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stretched<T: Real, const D: usize> {
    kernel: AnyKernel<T, D>,
    /// The parts that are not zero, each with the matrix `L` of its `L K Lᵀ`.
    parts: Vec<(AnyKernel<T, D>, SMatrix<T, D, D>)>,
    matrix: SMatrix<T, D, D>,
    inverse: SMatrix<T, D, D>,
    /// `|det M|`.
    volume: T,
}

impl<T: Real, const D: usize> Stretched<T, D> {
    /// `kernel` in the coordinates `matrix × x`.
    ///
    /// # Errors
    /// If the kernel does not give its [`constraint`](MatrixKernel::constraint) or its
    /// [`parts`](MatrixKernel::parts), if it is harmonic or does not live in plain space, or if inverting the matrix would lose
    /// half the digits.
    pub fn new(kernel: impl MatrixKernel<T, D>, matrix: SMatrix<T, D, D>) -> Result<Self> {
        let (kernel, (inverse, volume)) = (AnyKernel::new(kernel), inverse(&matrix));
        if kernel.sphere().is_some() {
            let (what, remedy) =
                ("a stretch would take a kernel off its sphere", "use it unstretched");
            return Err(Error::Unsupported { what, remedy });
        }
        if kernel.setting() != Setting::Space || kernel.constraint() == Some(Kind::Harmonic) {
            let what = "a harmonic, periodic, axisymmetric or stereo kernel would not be so once it is stretched";
            return Err(Error::Unsupported { what, remedy: "use it unstretched" });
        }
        let condition = norm(matrix.as_slice()) * norm(inverse.as_slice());
        let is_regular = condition * T::epsilon_root(2) < T::one();
        let requirement = "so small that inverting the matrix keeps half the digits";
        require(is_regular, "the condition number of a stretch", condition, requirement)?;
        let parts = kernel.split()?.into_iter().zip([inverse, matrix.transpose()]);
        let parts = parts.filter_map(|(part, turn)| Some((part?, turn))).collect();
        Ok(Self { kernel, parts, matrix, inverse, volume })
    }

    /// The map to the new coordinates. For a stationary kernel it starts from `near`, so that points
    /// far from the origin lose no digits of their distances.
    fn chart(&self, near: Option<&SVector<T, D>>) -> impl Fn(&SVector<T, D>) -> SVector<T, D> {
        let origin = near.filter(|_| self.is_stationary()).copied().unwrap_or_else(SVector::zeros);
        move |x| times(&self.matrix, &(x - origin))
    }

    /// `Σ L K Lᵀ` over the parts, where `of(n)` is the `K` of part `n`.
    #[inline(always)]
    fn turned(&self, of: impl Fn(usize) -> SMatrix<T, D, D>) -> SMatrix<T, D, D> {
        let mut sum = SMatrix::from_element(T::zero());
        for (n, (_, turn)) in self.parts.iter().enumerate() {
            sum += times_transposed(&times(turn, &of(n)), turn);
        }
        sum
    }

    /// The chain rule, from the gradient of each part in the new coordinates.
    fn slopes(
        &self,
        of: impl Fn(&AnyKernel<T, D>) -> Result<[SMatrix<T, D, D>; D]>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        let slopes = self.parts.iter().map(|part| of(&part.0)).collect::<Result<Vec<_>>>()?;
        Ok(std::array::from_fn(|axis| {
            self.turned(|n| (0..D).map(|new| slopes[n][new] * self.matrix[(new, axis)]).sum())
        }))
    }

    /// A derivative of one part of this kernel's field, in those of the inner part.
    #[inline(never)]
    fn pulled_back(&self, part: usize, partial: &Partial<T>, near: &[T]) -> Result<Functional<T>> {
        partial.variable().check(D)?;
        let ((kernel, turn), axes) = (&self.parts[part], || 0..D);
        let variables: Vec<(T, Variable)> = match within(partial, kernel.known_constraint()?) {
            None => Vec::new(),
            Some(Variable::Component(a)) => {
                axes().map(|b| (turn[(a, b)], Variable::Component(b))).collect()
            }
            Some(Variable::Stream(a, b)) => {
                let entry = |c, d| (turn[(a, c)] * turn[(b, d)], Variable::Stream(c, d));
                axes()
                    .flat_map(|c| axes().filter(move |&d| d != c).map(move |d| entry(c, d)))
                    .collect()
            }
            Some(potential) => vec![(T::one(), potential)],
        };
        // A time is left as it is.
        let ((x, time), near) =
            (partial.point().split_at(D), SVector::from_column_slice(&near[..D]));
        let image =
            [self.chart(Some(&near))(&SVector::from_column_slice(x)).as_slice(), time].concat();
        let entry = |i: usize, j: usize| {
            if i.max(j) < D { self.matrix[(i, j)] } else { T::from(i32::from(i == j)) }
        };
        let chained = partial.through(&entry, image.into());
        let terms =
            variables.iter().filter(|own| !own.0.is_zero()).flat_map(|&(factor, variable)| {
                chained
                    .terms()
                    .iter()
                    .map(move |(weight, inner)| (*weight * factor, inner.of(variable)))
            });
        Ok(terms.collect())
    }

    fn turned_potential(&self, potential: &Potential<T, D>) -> Potential<T, D> {
        let stream = times_transposed(&times(&self.inverse, &potential.stream), &self.inverse);
        Potential { stream, ..*potential }
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for Stretched<T, D> {
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.turned(|n| self.parts[n].0.block(&(self.matrix * u)))
    }

    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]> {
        self.slopes(|part| part.gradient(&(self.matrix * u)))
    }

    #[inline(never)]
    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        let [x, y] = [x, y].map(self.chart(Some(y)));
        self.turned(|n| self.parts[n].0.between(&x, &y))
    }

    #[inline(never)]
    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        let [x, y] = [x, y].map(self.chart(Some(y)));
        self.slopes(|part| part.gradient_between(&x, &y))
    }

    fn is_stationary(&self) -> bool {
        self.kernel.is_stationary()
    }

    fn constraint(&self) -> Option<Kind> {
        self.kernel.constraint()
    }

    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        let [div, curl] = self.kernel.parts()?.map(|part| Self::new(part, self.matrix));
        Ok([AnyKernel::new(div?), AnyKernel::new(curl?)])
    }

    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        let ([x, y], mut sum) = ([x, y].map(self.chart(Some(y))), Potential::zero());
        for (part, turn) in &self.parts {
            sum.add(&part.potential(&x, &y, &turn.tr_mul(c))?);
        }
        Ok(self.turned_potential(&sum))
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let parts = self.parts.iter().enumerate().map(|(n, (part, _))| {
            let outer = self.clone();
            let rule = move |partial: &Partial<T>, near: &[T]| outer.pulled_back(n, partial, near);
            (T::one(), PulledBack::covariance(part.to_covariance(), rule))
        });
        Some(AnyCovariance::new(WeightedSum(parts.collect())))
    }

    fn support_radius(&self) -> Option<T> {
        Some(self.kernel.support_radius()? * norm(self.inverse.as_slice()))
    }

    fn definiteness(&self) -> Definiteness {
        self.kernel.definiteness()
    }

    fn fourier_symbol(&self, xi: &SVector<T, D>) -> Result<SMatrix<T, D, D>> {
        let symbols = self.parts.iter().map(|part| part.0.fourier_symbol(&self.inverse.tr_mul(xi)));
        let symbols = symbols.collect::<Result<Vec<_>>>()?;
        Ok(self.turned(|n| symbols[n]) / self.volume)
    }

    fn entry_error(&self, [least, most]: [T; 2], slack: T) -> T {
        let [longest, inverse] = [self.matrix, self.inverse].map(|m| norm(m.as_slice()));
        // The chart rounds each point, and the inverse errs by its condition number.
        let rounding = T::from(4) * T::epsilon() * longest;
        let (distances, slack) =
            ([least / inverse, most * longest], slack * longest + rounding * most);
        let of_part = |(part, turn): &(AnyKernel<T, D>, SMatrix<T, D, D>)| {
            let turning = rounding * inverse * norm(part.block(&SVector::zeros()).as_slice());
            (part.entry_error(distances, slack) + turning)
                * norm(turn.as_slice()).squared()
                * int(D)
        };
        self.parts.iter().map(of_part).sum::<T>() + T::range_floor()
    }

    fn recipe(&self) -> Option<Recipe<T, D>> {
        Some(Recipe::Stretched(Box::new(self.kernel.recipe()?), self.matrix))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        let near = self.kernel.near_field(radius * norm(self.matrix.as_slice()))?;
        Self::new(near, self.matrix).ok().map(AnyKernel::new)
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        let stretched =
            |StationaryTerm { kernel, tangent_map, modulation }: StationaryTerm<T, D>| {
                let kernel = AnyKernel::new(Self::new(kernel, self.matrix).ok()?);
                let modulation =
                    modulation.map(|inner| inner.stretched(&self.matrix, &self.inverse));
                tangent_map.is_none().then_some(StationaryTerm { kernel, tangent_map, modulation })
            };
        self.kernel.terms()?.into_iter().map(stretched).collect()
    }

    fn support_ellipsoid(&self) -> Option<(SMatrix<T, D, D>, T)> {
        let nested = self
            .kernel
            .support_ellipsoid()
            .map(|(inner, radius)| (times(&inner, &self.matrix), radius));
        nested.or_else(|| Some((self.matrix, self.kernel.support_radius()?)))
    }

    fn intrinsic(&self) -> Option<Intrinsic<T>> {
        self.kernel.intrinsic()
    }

    fn domain_stretch(&self) -> Option<SMatrix<T, D, D>> {
        Some(self.kernel.domain_stretch().map_or(self.matrix, |inner| times(&inner, &self.matrix)))
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let chart = self.chart(blocks.columns().first());
        let [rows, columns] = [blocks.rows(), blocks.columns()]
            .map(|points| Vec::from_iter(points.iter().map(&chart)));
        let table = |(part, _): &(AnyKernel<T, D>, _)| {
            blocks.table(&rows, &columns, |blocks| part.fill(blocks))
        };
        let tables: Vec<_> = self.parts.iter().map(table).collect();
        blocks.set_each(|i, j| self.turned(|n| tables[n].get(i, j)));
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        let chart = self.chart(Some(&sum.sources.bounds.low));
        let targets = &Vec::from_iter(sum.targets().iter().map(&chart));
        for (part, turn) in &self.parts {
            let (points, coefficients): (Vec<_>, Vec<_>) =
                sum.centres().map(|(y, c)| (chart(&y), turn.tr_mul(&c))).unzip();
            let mut jets = vec![Jet::zero(); targets.len()];
            part.sum(
                &Sources::new(&points, &coefficients),
                sum.pairs,
                targets,
                sum.needs,
                &mut jets,
            )?;
            for (i, jet) in jets.iter().enumerate() {
                sum.add_value(i, &times(turn, &jet.value()));
                if sum.needs_jacobian() {
                    sum.add_jacobian(i, &times(&times(turn, &jet.jacobian), &self.matrix));
                }
                if sum.needs_potential() {
                    sum.add_potential(i, &self.turned_potential(&jet.potential));
                }
                if jet.is_kink {
                    sum.mark_kink(i);
                }
            }
        }
        Ok(())
    }
}
