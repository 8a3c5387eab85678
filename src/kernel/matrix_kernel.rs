//! The trait through which everything else knows a kernel.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::accuracy::sampled_error;
use super::{
    Blocks, Confined, Definiteness, Harmonic, Kernel, Kind, Modulation, Potential, Recipe, Setting,
    Sphere, Summation, TangentMap,
};
use crate::covariance::AnyCovariance;
use crate::error::{Error, Result};
use crate::scalar::Real;

/// A kernel `K(x, y)` whose values are `D × D` blocks. It must be symmetric: `K(y, x) = K(x, y)ᵀ`.
///
/// [`block`](Self::block) and [`gradient`](Self::gradient) are enough to fit, tune, evaluate and
/// analyse. Each further method opens something up, and a request that needs a method which the
/// kernel lacks fails with an [`Unsupported`](Error::Unsupported) that names it.
/// [`laws::check`](crate::laws::check) tests that the methods agree with each other.
///
/// | Method | Opens up |
/// |---|---|
/// | [`between`](Self::between), [`gradient_between`](Self::gradient_between) | A kernel that depends on both points |
/// | [`sphere`](Self::sphere) | Fields that are tangent to a sphere |
/// | [`constraint`](Self::constraint) | Walls, parts and stretching, for a div-free or a curl-free kernel |
/// | [`parts`](Self::parts) | The same for a kernel that has both parts |
/// | [`potential`](Self::potential) | Stream functions, potentials and the solver `patches` |
/// | [`covariance`](Self::covariance) | Higher derivatives, and collocation |
/// | [`support_radius`](Self::support_radius) | The solver `sparse` |
/// | [`fourier_symbol`](Self::fourier_symbol) | The symbols of compositions |
/// | [`entry_error`](Self::entry_error) | An honest `rounding` in the spectrum of a kernel whose formula cancels |
/// | [`recipe`](Self::recipe) | Saved models |
/// | [`is_stationary`](Self::is_stationary), [`is_scalar`](Self::is_scalar), [`near_field`](Self::near_field), [`fill`](Self::fill), [`apply`](Self::apply) | Speed |
pub trait MatrixKernel<T: Real, const D: usize>: Send + Sync + 'static {
    /// `K(u)`, for the offset `u = x − y`.
    ///
    /// A kernel of two points returns `K(y + u, y)` for one typical `y` of its choice. Smoothing is
    /// measured against the first entry of `block(0)`.
    fn block(&self, u: &SVector<T, D>) -> SMatrix<T, D, D>;

    /// `∂K/∂u₁, …, ∂K/∂u_D`.
    ///
    /// # Errors
    /// [`NotDifferentiable`](Error::NotDifferentiable) at `u = 0`, if the kernel has a kink.
    fn gradient(&self, u: &SVector<T, D>) -> Result<[SMatrix<T, D, D>; D]>;

    /// `K(x, y)`. A kernel that depends on more than `x − y` overrides this.
    fn between(&self, x: &SVector<T, D>, y: &SVector<T, D>) -> SMatrix<T, D, D> {
        self.block(&(x - y))
    }

    /// `∂K(x, y)/∂x₁, …, ∂K(x, y)/∂x_D`.
    ///
    /// # Errors
    /// As [`gradient`](Self::gradient). The provided method refuses a kernel of two points.
    fn gradient_between(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
    ) -> Result<[SMatrix<T, D, D>; D]> {
        if self.is_stationary() || self.between(x, y) == self.block(&(x - y)) {
            return self.gradient(&(x - y));
        }
        Err(Error::Unsupported {
            what: "the kernel depends on both points, and does not give that gradient",
            remedy: "implement MatrixKernel::gradient_between",
        })
    }

    /// Whether the kernel promises to depend on `x − y` alone.
    fn is_stationary(&self) -> bool {
        false
    }

    /// Whether the kernel promises that every block is a multiple of `I`. The components then share
    /// one matrix, whose order is the number of sites.
    fn is_scalar(&self) -> bool {
        false
    }

    /// The centre of the sphere to which every column is tangent, for a kernel in three dimensions.
    ///
    /// A site then has two unknowns, in fits and in spectra. Vectors, directions and the normals of walls
    /// must be tangent, and the constraint is that of the surface. Noise levels and standard deviations
    /// are those of the components east, north and up, where the third axis points to the north pole.
    fn sphere(&self) -> Option<SVector<T, D>> {
        None
    }

    /// The constraint that every column `K(·, y) c` keeps, if the kernel says.
    fn constraint(&self) -> Option<Kind> {
        None
    }

    /// The div-free and the curl-free kernel whose sum this is. Only a kernel whose
    /// [`constraint`](Self::constraint) is [`Kind::Full`] is asked.
    ///
    /// # Errors
    /// If the kernel does not know them.
    fn parts(&self) -> Result<[AnyKernel<T, D>; 2]> {
        Err(Error::Unsupported {
            what: "the kernel does not give its div-free and curl-free parts",
            remedy: "implement MatrixKernel::parts",
        })
    }

    /// The potential of the field `K(·, y) c` at `x`. A kernel with both [`parts`](Self::parts) is
    /// not asked, but each part is.
    ///
    /// # Errors
    /// If the kernel does not know it.
    #[expect(unused_variables, reason = "the names belong to the documentation")]
    fn potential(
        &self,
        x: &SVector<T, D>,
        y: &SVector<T, D>,
        c: &SVector<T, D>,
    ) -> Result<Potential<T, D>> {
        Err(Error::Unsupported {
            what: "the kernel does not give its potential",
            remedy: "implement MatrixKernel::potential",
        })
    }

    /// The kernel as [functionals](crate::functional) of any order see it. Without this, the other methods
    /// pair a value with a value, a first derivative or a potential, and any more is refused.
    fn covariance(&self) -> Option<AnyCovariance<T>> {
        None
    }

    /// A distance between `x` and `y` from which the kernel is zero, if there is one.
    fn support_radius(&self) -> Option<T> {
        None
    }

    /// What theory says of this kernel's matrices.
    fn definiteness(&self) -> Definiteness {
        Definiteness::Unknown
    }

    /// The Fourier transform `(2π)^(−D/2) ∫ K(u) exp(−i ξ·u) du` of a kernel with `K(−u) = K(u)`.
    ///
    /// # Errors
    /// If the kernel does not know it.
    #[expect(unused_variables, reason = "the name belongs to the documentation")]
    fn fourier_symbol(&self, xi: &SVector<T, D>) -> Result<SMatrix<T, D, D>> {
        Err(Error::Unsupported {
            what: "the kernel does not give its Fourier symbol",
            remedy: "implement MatrixKernel::fourier_symbol",
        })
    }

    /// A bound on the error of an entry, for points whose distance lies between the two `distances`
    /// and whose offset may be off by `slack`.
    ///
    /// The provided method allows for 256 epsilons of `K(0)`, and for the change of the block over that
    /// slack. A kernel whose formula cancels, or is sensitive to a rounded parameter, must add to that.
    fn entry_error(&self, distances: [T; 2], slack: T) -> T {
        sampled_error(&|u| self.block(u), self.support_radius(), distances, slack)
    }

    /// How to build this very kernel from the crate's own parts, if that can be done.
    fn recipe(&self) -> Option<Recipe<T, D>> {
        None
    }

    /// A kernel that holds all the roughness of this one: it has the same constraint, it is zero from
    /// about `radius` on, and this kernel less it is smooth on the scale of `radius`.
    ///
    /// The global solver sums that part over neighbours and leaves the rest to a mesh. Without it, a
    /// rough kernel needs a much finer mesh, or the plain sum.
    #[expect(unused_variables, reason = "the name belongs to the documentation")]
    fn near_field(&self, radius: T) -> Option<AnyKernel<T, D>> {
        None
    }

    /// Where its fields live, and their symmetry.
    #[doc(hidden)]
    fn setting(&self) -> Setting<T, D> {
        self.sphere().filter(|_| D == 3).map_or(Setting::Space, Setting::Sphere)
    }

    /// The same kernel as a sum over point sources, if it is one.
    #[doc(hidden)]
    fn sources(&self) -> Option<Harmonic<T, D>> {
        None
    }

    /// The kernel around bodies that it is, or that its first term is.
    #[doc(hidden)]
    fn confined(&self) -> Option<&Confined<T, D>> {
        None
    }

    /// The kernel as a sum of stationary ones behind tangent maps, if it is that and is not stationary itself. One of a low rank,
    /// whose plain sum is quick, has an empty list.
    #[doc(hidden)]
    fn stationary_terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        None
    }

    /// The matrix `M` for which `|M (x − y)|` tells best how unlike the field is at two points, unless that
    /// is `I`. The solvers take their neighbours by that distance.
    #[doc(hidden)]
    fn domain_stretch(&self) -> Option<SMatrix<T, D, D>> {
        None
    }

    /// A matrix `M` and a value of `|M (x − y)|` from which the kernel is zero, if they say more than its radius does.
    #[doc(hidden)]
    fn support_ellipsoid(&self) -> Option<(SMatrix<T, D, D>, T)> {
        None
    }

    /// The kernels whose sum this is, if it is a sum.
    #[doc(hidden)]
    fn sum_terms(&self) -> Option<Vec<AnyKernel<T, D>>> {
        None
    }

    /// What a kernel that is only conditionally positive definite has in the place of a variance.
    #[doc(hidden)]
    fn intrinsic(&self) -> Option<Intrinsic<T>> {
        None
    }

    /// Sets many blocks at once. Override it only to be faster than [`between`](Self::between).
    fn fill(&self, blocks: &mut Blocks<'_, T, D>) {
        let (rows, columns) = (blocks.rows(), blocks.columns());
        blocks.set_each(|i, j| self.between(&rows[i], &columns[j]));
    }

    /// Evaluates a sum of translates at many targets. Override it only to be faster than the methods
    /// for one pair.
    ///
    /// # Errors
    /// If the kernel lacks the gradient or the potential that is asked for.
    fn apply(&self, sum: &mut Summation<'_, T, D>) -> Result<()> {
        for (i, x) in sum.targets().iter().enumerate() {
            for (y, c) in sum.centres() {
                sum.add_value(i, &(self.between(x, &y) * c));
                if sum.needs_potential() {
                    sum.add_potential(i, &self.potential(x, &y, &c)?);
                }
                if sum.needs_jacobian() {
                    match self.gradient_between(x, &y) {
                        Err(Error::NotDifferentiable) => sum.mark_kink(i),
                        slopes => {
                            sum.add_jacobian(i, &SMatrix::from_columns(&slopes?.map(|s| s * c)));
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// The kernel that is built from a profile, if this one merely wraps it. That kernel then stands
    /// in for this one everywhere.
    fn as_kernel(&self) -> Option<&Kernel<T>> {
        None
    }
}

/// Every method of [`MatrixKernel`], passed on to what `self` dereferences to.
macro_rules! forward_kernel {
    () => {
        forward_kernel! {
            block(u: &nalgebra::SVector<T, D>) -> nalgebra::SMatrix<T, D, D>;
            gradient(u: &nalgebra::SVector<T, D>) -> Result<[nalgebra::SMatrix<T, D, D>; D]>;
            between(x: &nalgebra::SVector<T, D>, y: &nalgebra::SVector<T, D>)
                -> nalgebra::SMatrix<T, D, D>;
            gradient_between(x: &nalgebra::SVector<T, D>, y: &nalgebra::SVector<T, D>)
                -> Result<[nalgebra::SMatrix<T, D, D>; D]>;
            is_stationary() -> bool;
            is_scalar() -> bool;
            sphere() -> Option<nalgebra::SVector<T, D>>;
            constraint() -> Option<Kind>;
            parts() -> Result<[$crate::AnyKernel<T, D>; 2]>;
            potential(
                x: &nalgebra::SVector<T, D>,
                y: &nalgebra::SVector<T, D>,
                c: &nalgebra::SVector<T, D>
            ) -> Result<$crate::Potential<T, D>>;
            covariance() -> Option<$crate::AnyCovariance<T>>;
            support_radius() -> Option<T>;
            definiteness() -> $crate::Definiteness;
            fourier_symbol(xi: &nalgebra::SVector<T, D>) -> Result<nalgebra::SMatrix<T, D, D>>;
            entry_error(distances: [T; 2], slack: T) -> T;
            recipe() -> Option<$crate::Recipe<T, D>>;
            near_field(radius: T) -> Option<$crate::AnyKernel<T, D>>;
            setting() -> $crate::kernel::Setting<T, D>;
            sources() -> Option<$crate::Harmonic<T, D>>;
            confined() -> Option<&$crate::kernel::Confined<T, D>>;
            stationary_terms() -> Option<Vec<$crate::kernel::StationaryTerm<T, D>>>;
            domain_stretch() -> Option<nalgebra::SMatrix<T, D, D>>;
            support_ellipsoid() -> Option<(nalgebra::SMatrix<T, D, D>, T)>;
            sum_terms() -> Option<Vec<$crate::AnyKernel<T, D>>>;
            intrinsic() -> Option<$crate::kernel::Intrinsic<T>>;
            fill(blocks: &mut $crate::Blocks<'_, T, D>) -> ();
            apply(sum: &mut $crate::Summation<'_, T, D>) -> Result<()>;
            as_kernel() -> Option<&Kernel<T>>;
        }
    };
    ($($method:ident($($argument:ident: $type:ty),*) -> $output:ty;)+) => {$(
        fn $method(&self $(, $argument: $type)*) -> $output {
            MatrixKernel::<T, D>::$method(&**self $(, $argument)*)
        }
    )+};
}
pub(super) use forward_kernel;

/// A kernel that is definite only on the coefficients that annihilate a trend.
#[derive(Clone, Copy, Debug)]
pub struct Intrinsic<T> {
    /// The least degree of that trend.
    pub(crate) degree: usize,
    /// The size of its blocks at the distance `1/ε`, against which a smoothing is measured.
    pub(crate) peak: T,
}

/// A stationary kernel: as it is, seen through a tangent map, or modulated.
#[derive(Clone, Debug)]
pub struct StationaryTerm<T: Real, const D: usize> {
    pub(crate) kernel: AnyKernel<T, D>,
    pub(crate) tangent_map: Option<Arc<dyn TangentMap<T, D>>>,
    /// The amplitude of its potential. A term with a tangent map has none.
    pub(crate) modulation: Option<Modulation<T, D>>,
}

/// A kernel whose type is chosen at run time. Cloning is cheap.
#[derive(Clone)]
pub struct AnyKernel<T, const D: usize>(Arc<dyn MatrixKernel<T, D>>);

impl<T: Real, const D: usize> AnyKernel<T, D> {
    /// Hides the type of `kernel`.
    pub fn new(kernel: impl MatrixKernel<T, D>) -> Self {
        if let Some(hidden) = (&kernel as &dyn Any).downcast_ref::<Self>() {
            return hidden.clone();
        }
        match kernel.as_kernel() {
            Some(wrapped) => Self(Arc::new(wrapped.clone())),
            None => Self(Arc::new(kernel)),
        }
    }

    /// The kernel as a sum of stationary ones, if it is that. Those of a kernel with one part have one
    /// part each, though a tangent map may turn one into the other.
    pub(crate) fn terms(&self) -> Option<Vec<StationaryTerm<T, D>>> {
        if self.is_stationary() {
            return Some(vec![StationaryTerm {
                kernel: self.clone(),
                tangent_map: None,
                modulation: None,
            }]);
        }
        self.stationary_terms()
    }

    /// The sphere on which the kernel lives, if it does.
    pub(crate) fn surface(&self) -> Option<Sphere<T, D>> {
        self.setting().sphere()
    }

    /// The number of independent components of a vector.
    pub(crate) fn components(&self) -> usize {
        self.setting().components()
    }

    /// The axes of those components at each point. There are none if they are the coordinate axes.
    pub(crate) fn frames(&self, points: &[SVector<T, D>]) -> Vec<SMatrix<T, D, D>> {
        let setting = self.setting();
        points.iter().map_while(|x| setting.frame(x)).collect()
    }

    /// The constraint, for something that cannot do without.
    pub(crate) fn known_constraint(&self) -> Result<Kind> {
        self.constraint().ok_or(Error::Unsupported {
            what: "the kernel does not say which constraint it keeps",
            remedy: "implement MatrixKernel::constraint",
        })
    }

    /// The div-free and the curl-free part, where they are not zero.
    pub(crate) fn split(&self) -> Result<[Option<Self>; 2]> {
        Ok(match self.known_constraint()? {
            Kind::DivFree => [Some(self.clone()), None],
            Kind::CurlFree | Kind::Harmonic => [None, Some(self.clone())],
            Kind::Full => self.parts()?.map(Some),
        })
    }
}

impl<T: Real, const D: usize> Deref for AnyKernel<T, D> {
    type Target = dyn MatrixKernel<T, D>;

    fn deref(&self) -> &Self::Target {
        &*self.0
    }
}

impl<T: Real, const D: usize> MatrixKernel<T, D> for AnyKernel<T, D> {
    forward_kernel!();
}

impl<T: Real, const D: usize> fmt::Debug for AnyKernel<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("AnyKernel").field("recipe", &self.recipe()).finish_non_exhaustive()
    }
}
