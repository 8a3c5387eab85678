//! Kernels whose fields do not change when they are turned about an axis.

use std::array::from_fn;

use nalgebra::{Matrix3, Vector2, Vector3};

use super::meridian::{Generator, Link, Meridian, Spot, Sums};
use super::pairs::batches;
use super::{Kernel, Pairs};
use crate::covariance::{AnyCovariance, PulledBack};
use crate::error::{Error, Result, non_negative, positive};
use crate::functional::Partial;
use crate::kernel::columns::ComponentColumns;
use crate::kernel::{
    AnyKernel, Blocks, Definiteness, Jet, Kind, Local, MatrixKernel, Potential, Recipe, Scaled,
    Setting, Summation,
};
use crate::linalg::{times, times_transposed};
use crate::scalar::{Real, Tools};

/// A div-free, curl-free or full kernel in space, whose fields are symmetric about the `z` axis.
///
/// Its potentials are functions of `z` and `s = √(r² + ℓ²)`, each with the covariance `φ_(k−2)` in those two coordinates.
/// Since `s` is smooth in `x` and `y`, the fields are regular on the axis. Well beyond the core `ℓ`, the kernel is that of the plane.
///
/// Points and vectors have three Cartesian coordinates. A fit turns each datum into the half-plane `y = 0`, `x ≥ 0`, where the
/// components are `u_r`, `u_φ` and `u_z`.
///
/// ```
/// use divcurl::{Axisymmetric, DivFree, Gaussian, Interpolant, nodes};
///
/// let sites: Vec<_> = nodes::halton::<f64, 2>(40).iter().map(|x| [x[0], 0.0, x[1]]).collect();
/// let values: Vec<_> = sites.iter().map(|[r, _, z]| [-r * z, 0.0, z * z]).collect();
/// let kernel = Axisymmetric::new(DivFree::new(Gaussian::new(2.0)?, 1)?, 0.5)?.with_swirl(0.0)?;
/// let flow = Interpolant::fit(kernel, &sites, &values)?;
/// assert!((flow.value(&[0.0, 0.6, 0.5])[1] + 0.3).abs() < 1e-3);
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Axisymmetric<T: Real> {
    kernel: Kernel<T>,
    /// The kernel of `k − 1`, whose lowest walk is the covariance of a potential.
    lower: Kernel<T>,
    meridian: Meridian<T>,
    swirl: T,
}

impl<T: Real> Axisymmetric<T> {
    /// The kernel with the kind, the balance, the profile and the `k` of this one. The `core` is best about as wide as the
    /// field's finest feature on the axis. Unless the kernel is curl-free, its fields have a swirl.
    ///
    /// # Errors
    /// Unless the core is positive and finite, and if the profile is polyharmonic or has no walk of order `k − 2`.
    pub fn new(kernel: impl Into<Kernel<T>>, core: T) -> Result<Self> {
        Self::about(Vector3::zeros(), kernel.into(), T::one() / positive("the core", core)?)
    }

    pub(in crate::kernel) fn about(
        centre: Vector3<T>,
        kernel: Kernel<T>,
        inverse_core: T,
    ) -> Result<Self> {
        let (kernel, inverse_core) =
            (kernel.without_growth()?, positive("one over the core", inverse_core)?);
        let (meridian, swirl) =
            (Meridian { centre, inverse_core }, i32::from(kernel.kind() != Kind::CurlFree));
        Ok(Self { lower: kernel.lowered()?, kernel, meridian, swirl: swirl.into() })
    }

    /// Sets the variance of `u_φ` over that of the other div-free components, which is 1 at first. With zero, the fields
    /// have no swirl, and a site has the two unknowns `u_r` and `u_z`.
    ///
    /// # Errors
    /// If it is negative or not finite.
    pub fn with_swirl(self, weight: T) -> Result<Self> {
        Ok(Self { swirl: non_negative("the swirl", weight)?, ..self })
    }

    /// The potentials that are not zero, each with its variance.
    fn generators(&self) -> Vec<(Generator, T)> {
        let [div, curl] = self.kernel.weights().map(|weight| weight * self.kernel.factor);
        let all = [
            (Generator::Poloidal, div),
            (Generator::Swirl, div * self.swirl),
            (Generator::Gradient, curl),
        ];
        all.into_iter().filter(|own| !own.1.is_zero()).collect()
    }

    fn spot(&self, x: &Vector3<T>) -> Spot<T> {
        self.meridian.spot(x, self.kernel.epsilon)
    }

    /// One pair at any distance, with each power of that distance moved inside its walk.
    fn link(&self, u: &Vector2<T>) -> Link<T> {
        let (s, u) = self.kernel.polar(u);
        Link { u, base: self.lower.weighted(0, s, 0), walks: self.kernel.careful_walks(s) }
    }

    /// The field `K(·, y) c` at `x`.
    fn jet(&self, x: &Vector3<T>, y: &Vector3<T>, c: &Vector3<T>) -> Jet<T, 3> {
        let ([x, y], mut jet) = ([x, y].map(|own| self.spot(own)), Jet::zero());
        let link = self.link(&(x.place - y.place));
        for (generator, weight) in self.generators() {
            x.add_field(
                generator,
                &link.local(&(y.matrix(generator).tr_mul(c) * weight)),
                &mut jet,
            );
        }
        jet
    }

    /// A point so far out that the kernel is nearly that of the plane.
    fn typical(&self) -> Vector3<T> {
        self.meridian.centre + Vector3::x() * (T::from(64) / self.meridian.inverse_core)
    }
}

fn units<T: Real>() -> [Vector3<T>; 3] {
    [Vector3::x(), Vector3::y(), Vector3::z()]
}

impl<T: Real> MatrixKernel<T, 3> for Axisymmetric<T> {
    fn block(&self, u: &Vector3<T>) -> Matrix3<T> {
        self.between(&(self.typical() + u), &self.typical())
    }

    fn gradient(&self, u: &Vector3<T>) -> Result<[Matrix3<T>; 3]> {
        self.gradient_between(&(self.typical() + u), &self.typical())
    }

    #[inline(never)]
    fn between(&self, x: &Vector3<T>, y: &Vector3<T>) -> Matrix3<T> {
        let [x, y] = [x, y].map(|own| self.spot(own));
        let covariance = self.link(&(x.place - y.place)).covariance();
        let term = |(own, weight): (Generator, T)| {
            x.matrix(own) * covariance * y.matrix(own).transpose() * weight
        };
        self.generators().into_iter().map(term).sum()
    }

    #[inline(never)]
    fn gradient_between(&self, x: &Vector3<T>, y: &Vector3<T>) -> Result<[Matrix3<T>; 3]> {
        if !self.kernel.is_differentiable() && self.spot(x).place == self.spot(y).place {
            return Err(Error::NotDifferentiable);
        }
        let jacobians = units().map(|unit| self.jet(x, y, &unit).jacobian);
        Ok(from_fn(|axis| Matrix3::from_fn(|a, column| jacobians[column][(a, axis)])))
    }

    fn setting(&self) -> Setting<T, 3> {
        Setting::Axisymmetric { centre: self.meridian.centre, has_swirl: !self.swirl.is_zero() }
    }

    fn constraint(&self) -> Option<Kind> {
        Some(self.kernel.kind())
    }

    fn parts(&self) -> Result<[AnyKernel<T, 3>; 2]> {
        Ok(self.kernel.pure_parts().map(|(kernel, weight)| {
            AnyKernel::new(Scaled {
                kernel: AnyKernel::new(Self { kernel, ..self.clone() }),
                weight,
            })
        }))
    }

    fn potential(&self, x: &Vector3<T>, y: &Vector3<T>, c: &Vector3<T>) -> Result<Potential<T, 3>> {
        Ok(self.jet(x, y, c).potential)
    }

    fn covariance(&self) -> Option<AnyCovariance<T>> {
        let (inner, meridian, swirl) =
            (self.kernel.potentials(3)?, self.meridian, self.swirl.sqrt());
        Some(PulledBack::covariance(
            AnyCovariance::new(inner),
            move |partial: &Partial<T>, _: &[T]| {
                partial
                    .in_potentials(3)?
                    .substituted(&|potential| meridian.pulled_back(potential, swirl))
            },
        ))
    }

    fn definiteness(&self) -> Definiteness {
        self.kernel.definiteness_in(2)
    }

    fn entry_error(&self, [_, most]: [T; 2], slack: T) -> T {
        // Distant points may lie on rings that are close.
        let distances = [most * T::epsilon_root(4), most];
        let of = |kernel| MatrixKernel::<T, 2>::entry_error(kernel, distances, slack + slack);
        let on_axis = T::from(2) * (T::one() + self.meridian.inverse_core / self.kernel.epsilon);
        (of(&self.kernel) + of(&self.lower)) * (on_axis.squared() + self.swirl)
    }

    fn recipe(&self) -> Option<Recipe<T, 3>> {
        Some(Recipe::placed(
            self.kernel.recipe()?,
            self.setting(),
            &[self.meridian.inverse_core, self.swirl],
        ))
    }

    #[inline(never)]
    fn fill(&self, blocks: &mut Blocks<'_, T, 3>) {
        let (generators, spots) =
            (self.generators(), Vec::from_iter(blocks.rows().iter().map(|x| self.spot(x))));
        let places = ComponentColumns::points(&Vec::from_iter(spots.iter().map(|own| own.place)));
        let pairs = &mut Pairs::for_at_most(spots.len());
        for (j, y) in blocks.columns().iter().map(|y| self.spot(y)).enumerate() {
            let rights =
                Vec::from_iter(generators.iter().map(|&(own, weight)| y.matrix(own) * weight));
            for batch in batches(blocks.wanted(j)) {
                pairs.load(&self.lower, &y.place, &places, batch.clone(), 3);
                let mut close = pairs.close.iter().peekable();
                for (at, i) in batch.enumerate() {
                    let link = match close.next_if_eq(&&at) {
                        Some(_) => self.link(&(y.place - spots[i].place)),
                        None => Link::loaded(pairs, at),
                    };
                    let (covariance, mut block) =
                        (link.covariance(), Matrix3::from_element(T::zero()));
                    for (&(own, _), right) in generators.iter().zip(&rights) {
                        block +=
                            times_transposed(&spots[i].matrix(own), &times(right, &covariance));
                    }
                    blocks.set(i, j, &block);
                }
            }
        }
    }

    #[inline(never)]
    fn apply(&self, sum: &mut Summation<'_, T, 3>) -> Result<()> {
        let (generators, needs_slopes) = (self.generators(), sum.needs.jacobian);
        let (spots, coefficients): (Vec<_>, Vec<_>) =
            sum.centres().map(|(y, c)| (self.spot(&y), c)).unzip();
        let places = ComponentColumns::points(&Vec::from_iter(spots.iter().map(|own| own.place)));
        let sources = Vec::from_iter(generators.iter().map(|&(own, weight)| {
            let all =
                spots.iter().zip(&coefficients).map(|(y, c)| y.matrix(own).tr_mul(c) * weight);
            ComponentColumns::new(&Vec::from_iter(all), Vector3::zeros())
        }));
        let (horizon, pairs) = (self.kernel.horizon(&sum.sources.bounds), &mut Pairs::new());
        let mut tops = Vec::new();
        for (i, x) in sum.targets().iter().enumerate() {
            let (x, mut locals) = (self.spot(&horizon.clamp(x)), [Local::zero(); 3]);
            for batch in batches(0..spots.len()) {
                if needs_slopes {
                    let length = pairs.load(&self.kernel, &x.place, &places, batch.clone(), 3);
                    pairs.rungs.walks[2][..length].clone_into(&mut tops);
                }
                let length = pairs.load(&self.lower, &x.place, &places, batch.clone(), 3);
                for (local, own) in locals.iter_mut().zip(&sources) {
                    let (sources, tops) =
                        (own.slices(batch.start, length), needs_slopes.then_some(&tops[..]));
                    T::vectorize(Sums { local, pairs, sources, tops });
                    for j in pairs.close.iter().map(|at| batch.start + at) {
                        *local =
                            local.plus(&self.link(&(x.place - spots[j].place)).local(&own.get(j)));
                    }
                }
                let is_centre = |at: &usize| x.place == spots[batch.start + at].place;
                if needs_slopes
                    && !self.kernel.is_differentiable()
                    && pairs.close.iter().any(is_centre)
                {
                    sum.mark_kink(i);
                }
            }
            let mut jet = Jet::zero();
            generators
                .iter()
                .zip(&locals)
                .for_each(|(own, local)| x.add_field(own.0, local, &mut jet));
            sum.add_jet(i, &jet);
        }
        Ok(())
    }
}
