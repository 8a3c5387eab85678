//! Kernels for three components on a plane.

use std::sync::Arc;

use nalgebra::{Matrix3, Vector3};

use super::adapter::within;
use super::{
    AnyKernel, Blocks, Definiteness, Jet, Kernel, Kind, MatrixKernel, Potential, Recipe, Setting,
    StationaryTerm, Summation, TangentMap,
};
use crate::covariance::{AnyCovariance, PulledBack, WeightedSum};
use crate::error::{Result, positive, require};
use crate::functional::{Functional, Partial, Variable};
use crate::linalg::{norm, times, times_transposed};
use crate::nodes::Coordinates;
use crate::scalar::{Real, Tools};

/// A kernel for all three components of a div-free flow on one plane, as stereo PIV measures them.
///
/// The two components in the plane have the kernel that is given, which is best a [`Full`](crate::Full) one. The normal
/// component is independent of them, with the covariance `φ_(k−1)`.
///
/// A fit with this kernel is evaluated only on the plane. The divergence in the plane gives the derivative of the normal
/// component across it. Other derivatives across it are not known, and are NaN. There are no potentials or parts.
///
/// ```
/// use divcurl::{Full, Gaussian, Interpolant, Stereo, nodes};
///
/// let sites: Vec<_> = nodes::halton::<f64, 2>(40).iter().map(|x| [x[0], x[1], 0.0]).collect();
/// let values: Vec<_> = sites.iter().map(|[x, y, _]| [*x, *y, x * y]).collect();
/// let kernel = Stereo::new(Full::new(Gaussian::new(1.5)?, 1)?, [0.0; 3], [0.0, 0.0, 1.0])?;
/// let jacobian = Interpolant::fit(kernel, &sites, &values)?.jacobian(&[0.5, 0.5, 0.0])?;
/// assert!((jacobian[(2, 2)] + 2.0).abs() < 1e-2 && jacobian[(0, 2)].is_nan());
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Stereo<T: Real> {
    kernel: Kernel<T>,
    point: Vector3<T>,
    normal: Vector3<T>,
    /// The weight of the normal component, and its `ε` over that of the others.
    numbers: [T; 2],
    /// Each is the gradient of a scalar in space, behind a constant map.
    terms: Vec<(AnyKernel<T, 3>, Projection<T>)>,
}

/// The field `M ∇p`, with the potentials `p` times those given.
#[derive(Clone, Copy, Debug)]
struct Projection<T> {
    matrix: Matrix3<T>,
    potential: Potential<T, 3>,
    /// The part of the field in the plane that it counts towards.
    kind: Kind,
}

impl<T: Real> TangentMap<T, 3> for Projection<T> {
    fn source(&self, _: &Vector3<T>, c: &Vector3<T>) -> Vector3<T> {
        self.matrix.tr_mul(c)
    }

    fn look(&self, _: &Vector3<T>, inner: &Jet<T, 3>) -> Jet<T, 3> {
        let (mut jet, value) = (Jet::zero(), self.matrix * inner.value());
        *(if self.kind == Kind::DivFree { &mut jet.div_free } else { &mut jet.curl_free }) = value;
        let potential = self.potential.times(inner.potential.scalar);
        Jet { jacobian: self.matrix * inner.jacobian, potential, is_kink: inner.is_kink, ..jet }
    }
}

impl<T: Real> Projection<T> {
    fn pulled_back(&self, partial: &Partial<T>) -> Result<Functional<T>> {
        partial.variable().check(3)?;
        let of = |weight: T, variable| (weight, partial.of(variable));
        Ok(match within(partial, self.kind) {
            Some(Variable::Component(a)) => {
                (0..3).map(|b| of(self.matrix[(a, b)], Variable::Component(b))).collect()
            }
            Some(Variable::Stream(a, b)) => {
                [of(self.potential.stream[(a, b)], Variable::Potential)].into_iter().collect()
            }
            Some(variable) => [of(self.potential.scalar, variable)].into_iter().collect(),
            None => Functional::default(),
        })
    }
}

impl<T: Real> Stereo<T> {
    /// The kernel on the plane through `point` with this `normal`, whose length does not matter.
    ///
    /// # Errors
    /// If the normal is zero, a number is not finite, or the profile is polyharmonic.
    pub fn new(
        kernel: impl Into<Kernel<T>>,
        point: impl Coordinates<T, 3>,
        normal: impl Coordinates<T, 3>,
    ) -> Result<Self> {
        let (kernel, point, normal) =
            (kernel.into().without_growth()?, point.to_vector(), normal.to_vector());
        let length = positive("the length of a plane's normal", norm(normal.as_slice()))?;
        require(
            point.iter().all(|x| x.is_finite()),
            "a point of the plane",
            point.x + point.y + point.z,
            "finite",
        )?;
        // A normal that has length 1 already keeps its digits, so that a saved kernel is built again exactly.
        let is_unit = (length - T::one()).abs() < T::from(4) * T::epsilon();
        let normal = if is_unit { normal } else { normal / length };
        Self { kernel, point, normal, numbers: [T::one(); 2], terms: Vec::new() }
            .with_normal_component(T::one(), T::one())
    }

    /// Gives the normal component `weight` times the variance and `ratio` times the `ε`. Both are 1 at first.
    ///
    /// # Errors
    /// Unless both are positive and finite.
    pub fn with_normal_component(self, weight: T, ratio: T) -> Result<Self> {
        let numbers = [
            positive("the weight of the normal component", weight)?,
            positive("the ratio of its epsilon", ratio)?,
        ];
        let (plain, n, [div, curl]) =
            (self.kernel.of_kind(Kind::CurlFree), self.normal, self.kernel.weights());
        let own = plain.narrowed(ratio);
        let height = |kernel: &Kernel<T>| kernel.block(&Vector3::zeros())[0];
        let (across, turn) = (n * n.transpose(), Potential::vector(-n));
        let all = [
            (&plain, div, turn.stream, turn, Kind::DivFree),
            (
                &plain,
                curl,
                Matrix3::identity() - across,
                Potential::scalar(T::one()),
                Kind::CurlFree,
            ),
            (
                &own,
                weight * (div + curl) * height(&plain) / height(&own),
                across,
                Potential::zero(),
                Kind::DivFree,
            ),
        ];
        let terms = all.into_iter().filter(|term| !term.1.is_zero()).map(
            |(kernel, weight, matrix, potential, kind)| {
                let gain = weight.sqrt();
                (
                    AnyKernel::new(kernel.clone()),
                    Projection { matrix: matrix * gain, potential: potential.times(gain), kind },
                )
            },
        );
        Ok(Self { numbers, terms: terms.collect(), ..self })
    }

    /// `Σ M B Mᵀ` over the terms, where `of(n)` is the `B` of term `n`.
    #[inline(always)]
    fn turned(&self, of: impl Fn(usize) -> Matrix3<T>) -> Matrix3<T> {
        let mut sum = Matrix3::from_element(T::zero());
        for (n, (_, Projection { matrix, .. })) in self.terms.iter().enumerate() {
            sum += times_transposed(&times(matrix, &of(n)), matrix);
        }
        sum
    }

    /// Whether no term has been taken out, as it has in a part.
    fn is_whole(&self) -> bool {
        self.terms.len() == 1 + self.kernel.weights().iter().filter(|own| !own.is_zero()).count()
    }
}

impl<T: Real> MatrixKernel<T, 3> for Stereo<T> {
    #[inline(never)]
    fn block(&self, u: &Vector3<T>) -> Matrix3<T> {
        self.turned(|n| self.terms[n].0.block(u))
    }

    #[inline(never)]
    fn gradient(&self, u: &Vector3<T>) -> Result<[Matrix3<T>; 3]> {
        let slopes =
            self.terms.iter().map(|term| term.0.gradient(u)).collect::<Result<Vec<_>>>()?;
        Ok([0, 1, 2].map(|axis| self.turned(|n| slopes[n][axis])))
    }

    fn setting(&self) -> Setting<T, 3> {
        Setting::Stereo { point: self.point, normal: self.normal }
    }

    /// It is that within the plane.
    fn constraint(&self) -> Option<Kind> {
        self.terms.iter().map(|term| term.1.kind).reduce(|a, b| if a == b { a } else { Kind::Full })
    }

    fn parts(&self) -> Result<[AnyKernel<T, 3>; 2]> {
        Ok([Kind::DivFree, Kind::CurlFree].map(|kind| {
            let terms = self.terms.iter().filter(|term| term.1.kind == kind).cloned().collect();
            AnyKernel::new(Self { terms, ..self.clone() })
        }))
    }

    fn potential(&self, x: &Vector3<T>, y: &Vector3<T>, c: &Vector3<T>) -> Result<Potential<T, 3>> {
        let mut sum = Potential::zero();
        for (kernel, map) in &self.terms {
            sum.add(&map.potential.times(kernel.potential(x, y, &map.source(y, c))?.scalar));
        }
        Ok(sum)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let terms = self.terms.iter().map(|&(ref kernel, map)| {
            let rule = move |partial: &Partial<T>, _: &[T]| map.pulled_back(partial);
            (T::one(), PulledBack::covariance(kernel.to_covariance(), rule))
        });
        Some(AnyCovariance::new(WeightedSum(terms.collect())))
    }

    fn support_radius(&self) -> Option<T> {
        self.terms.iter().try_fold(T::zero(), |most, term| Some(most.max(term.0.support_radius()?)))
    }

    fn definiteness(&self) -> Definiteness {
        self.kernel.definiteness_in(2)
    }

    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        let of = |(kernel, map): &(AnyKernel<T, 3>, Projection<T>)| {
            kernel.entry_error(distances, slack)
                * norm(map.matrix.as_slice()).squared()
                * T::from(3)
        };
        self.terms.iter().map(of).sum()
    }

    fn recipe(&self) -> Option<Recipe<T, 3>> {
        let inner = self.kernel.recipe().filter(|_| self.is_whole())?;
        Some(Recipe::placed(inner, self.setting(), &self.numbers))
    }

    fn near_field(&self, radius: T) -> Option<AnyKernel<T, 3>> {
        let terms = self.terms.iter().map(|(kernel, map)| Some((kernel.near_field(radius)?, *map)));
        let kernel = MatrixKernel::<T, 3>::near_field(&self.kernel, radius)?.as_kernel()?.clone();
        Some(AnyKernel::new(Self { terms: terms.collect::<Option<_>>()?, kernel, ..*self }))
    }

    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, 3>>> {
        let term = |(kernel, map): &(AnyKernel<T, 3>, Projection<T>)| StationaryTerm {
            kernel: kernel.clone(),
            tangent_map: Some(Arc::new(*map)),
            modulation: None,
        };
        Some(self.terms.iter().map(term).collect())
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, 3>) {
        let table = |term: &(AnyKernel<T, 3>, _)| {
            blocks.table(blocks.rows(), blocks.columns(), |own| term.0.fill(own))
        };
        let tables = Vec::from_iter(self.terms.iter().map(table));
        blocks.set_each(|i, j| self.turned(|n| tables[n].get(i, j)));
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, 3>) -> Result<()> {
        self.terms.iter().try_for_each(|(kernel, map)| kernel.apply_through(map, sum))
    }
}
