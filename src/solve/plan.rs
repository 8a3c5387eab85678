//! Which solvers to try on a problem.

use super::direct::unknowns;
use super::solver::Solver;
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::kernel::{Kind, MatrixKernel, Operator, Setting};
use crate::memory::reserve;
use crate::nodes::Tree;
use crate::scalar::{Real, Tools};

/// A factorisation of this order takes a few seconds in `f64`.
pub(crate) const DENSE_ORDER: usize = 12_000;
/// From this order on, the global solver is the quicker one for noisy data.
const NOISY_DENSE_ORDER: usize = 3000;
/// A sparse factor pays if a support holds at most one site in so many.
const SPARSITY: usize = 10;

pub(crate) const NOT_OF_PATCHES: Error = Error::Unsupported {
    what: "the solver patches gives no derivatives beyond the Jacobian, and no other functionals",
    remedy: "fit with the solver global or dense",
};

/// What the user has asked of the solver.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Demands {
    pub solver: Solver,
    /// Whether one matrix must be factored.
    pub is_direct: bool,
    /// Whether standard deviations will be asked for.
    pub needs_uncertainty: bool,
    /// The order of the derivatives that will be asked for as functionals.
    pub derivatives: usize,
    /// Whether the kernel is only a means to the field, as it is if the fit chooses it.
    pub is_kernel_free: bool,
    /// Whether a result is wanted however ill-conditioned it is.
    pub takes_any: bool,
}

/// What is known of the noise in the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Noise {
    /// There is none to speak of, or it is not known yet.
    None,
    /// The user has set the smoothing.
    Given,
    /// The smoothing is an estimate, so an exact solve is of no more use than a close one.
    Estimated,
}

/// A solver, and the one that takes over if it fails.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SolverPlan {
    pub first: Solver,
    pub fallback: Option<Solver>,
}

impl SolverPlan {
    pub fn new<T: Real, const D: usize>(
        demands: Demands,
        operator: &Operator<T, D>,
        rows: &Rows<T, D>,
        noise: Noise,
    ) -> Result<Self> {
        let Demands { solver, is_direct, needs_uncertainty, derivatives, is_kernel_free, .. } =
            demands;
        let order = unknowns(operator, rows);
        let dense_fits = || reserve::<T>(order, order.saturating_mul(order));
        let is_in_space = operator.setting() == Setting::Space;
        let takes_patches =
            is_in_space && matches!((operator.kind(), D), (Kind::DivFree, 2) | (Kind::CurlFree, _));
        let takes_splines =
            is_in_space && matches!(operator.kind(), Kind::DivFree | Kind::CurlFree);
        let is_simple = rows.probes.is_empty() && !rows.is_correlated();
        let refuse = |what, remedy| Err(Error::Unsupported { what, remedy });
        let (first, fallback) = match solver {
            Solver::Auto => {
                let is_small = order <= DENSE_ORDER && dense_fits().is_ok();
                let is_narrow = operator.support_radius().is_some_and(|radius| {
                    let neighbours = Tree::new(&rows.sites).mean_count_within(&rows.sites, radius);
                    is_simple && SPARSITY * neighbours <= rows.sites.len()
                });
                let general = if is_direct || is_small { Solver::Dense } else { Solver::Global };
                // The local solvers keep to a body less closely.
                let is_plain = noise == Noise::None
                    && is_simple
                    && derivatives == 0
                    && operator.confined().is_none();
                let is_slow = T::FITS_F64 && noise == Noise::Estimated && order > NOISY_DENSE_ORDER;
                match general {
                    _ if operator.sources().is_some() && !is_direct => {
                        (Solver::Sources, Some(general))
                    }
                    _ if is_narrow => (Solver::Sparse, Some(general)),
                    Solver::Dense if is_slow && !is_direct => (Solver::Global, Some(general)),
                    Solver::Global
                        if is_plain && takes_splines && is_kernel_free && T::FITS_F64 && D == 3 =>
                    {
                        (Solver::Splines, Some(general))
                    }
                    Solver::Global
                        if is_plain
                            && !needs_uncertainty
                            && takes_patches
                            && operator.has_potential(rows.point(0)) =>
                    {
                        (Solver::Patches, Some(general))
                    }
                    _ => (general, None),
                }
            }
            Solver::Dense => dense_fits().map(|()| (solver, None))?,
            Solver::Global
            | Solver::Multilevel
            | Solver::Patches
            | Solver::Splines
            | Solver::Sources
                if is_direct =>
            {
                return refuse(
                    "only the dense and sparse solvers factor the matrix",
                    "use one of them, on fewer sites if need be",
                );
            }
            Solver::Global | Solver::Sources => (solver, None),
            _ if !rows.probes.is_empty() => {
                return refuse(
                    "this solver takes no walls, single components, moving bodies or curl-free part along a coast",
                    "use the solver global or dense",
                );
            }
            Solver::Sparse | Solver::Patches | Solver::Splines if rows.is_correlated() => {
                return refuse("this solver takes no overlap", "use the solver global or dense");
            }
            Solver::Sparse if operator.compact().is_none() => {
                return refuse(
                    "the sparse solver needs a compact support",
                    "use a Wendland profile or another solver, or implement MatrixKernel::support_radius",
                );
            }
            Solver::Splines if !takes_splines => {
                return refuse(
                    "the solver splines takes div-free and curl-free fields, and no sphere or symmetry",
                    "use the solver global",
                );
            }
            Solver::Patches if let Err(error) = operator.parts() => return Err(error),
            Solver::Patches if !takes_patches => {
                return refuse(
                    "the solver patches takes div-free fields in the plane and curl-free fields, and no sphere or symmetry",
                    "use the solver global",
                );
            }
            Solver::Patches if needs_uncertainty => {
                return refuse(
                    "the solver patches gives no standard deviations",
                    "use the solver global or dense",
                );
            }
            Solver::Patches if derivatives > 0 => return Err(NOT_OF_PATCHES),
            _ => (solver, None),
        };
        Ok(Self { first, fallback })
    }

    pub fn run<V>(self, mut attempt: impl FnMut(Solver) -> Result<V>) -> Result<V> {
        attempt(self.first).or_else(|error| self.fallback.map_or(Err(error), attempt))
    }
}
