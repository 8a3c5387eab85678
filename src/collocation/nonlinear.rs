//! Nonlinear equations in the functionals of a field, solved by Gauss–Newton.

use std::fmt;
use std::sync::Arc;

use super::posterior::Posterior;
use crate::error::{Error, Input, Result, positive};
use crate::functional::Functional;
use crate::linalg::{dot, norm};
use crate::scalar::{Dual, Real, Tools};

/// The iteration has stalled if this many steps do not halve the error of the linearisation.
const PATIENCE: usize = 6;

type Residual<T> = dyn Fn(&[Dual<T>]) -> Dual<T> + Send + Sync;

/// An equation `F(λ₁ u, …, λₙ u) = 0` in some functionals of a field, for [`Posterior::with_equations`].
#[derive(Clone)]
pub struct Equation<T> {
    functionals: Vec<Functional<T>>,
    residual: Arc<Residual<T>>,
    deviation: T,
}

impl<T: Real> Equation<T> {
    /// `residual` is `F`. It gets the value of each functional as a [`Dual`], and so differentiates itself.
    pub fn new(
        functionals: impl IntoIterator<Item = Functional<T>>,
        residual: impl Fn(&[Dual<T>]) -> Dual<T> + Send + Sync + 'static,
    ) -> Self {
        Self {
            functionals: functionals.into_iter().collect(),
            residual: Arc::new(residual),
            deviation: T::zero(),
        }
    }

    /// Lets `F` miss zero by noise of this standard deviation.
    #[must_use]
    pub fn with_noise(self, deviation: T) -> Self {
        Self { deviation, ..self }
    }

    fn value(&self, values: &[T]) -> T {
        (self.residual)(&Vec::from_iter(values.iter().map(|&own| Dual::constant(own)))).term(0)
    }

    /// `F` and its gradient at these values.
    fn tangent(&self, values: &[T]) -> (T, Vec<T>) {
        let mut duals = Vec::from_iter(values.iter().map(|&own| Dual::constant(own)));
        let slope = |n: usize| {
            duals[n] = Dual::variable(values[n], 1);
            let slope = (self.residual)(&duals).term(1);
            duals[n] = Dual::constant(values[n]);
            slope
        };
        (self.value(values), (0..values.len()).map(slope).collect())
    }
}

impl<T> fmt::Debug for Equation<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Equation")
            .field("functionals", &self.functionals.len())
            .finish_non_exhaustive()
    }
}

impl<T: Real, const D: usize> Posterior<T, D> {
    /// The solution that meets these equations beside its conditions, by Gauss–Newton from this one.
    ///
    /// Each step replaces the equations by their tangents, which follow the conditions as further rows. It ends once they differ
    /// from their tangents by at most `tolerance` times the size of their terms. Standard deviations are those of the last step.
    ///
    /// ```
    /// use divcurl::functional::{companion, laplacian};
    /// use divcurl::{Conditions, Dual, Equation, Gaussian, Prior, nodes};
    ///
    /// // Δp = 2 p³, whose solution with these values on the rim is 1 / (1 + x).
    /// let (p, mut known, mut equations) = (companion::<f64, 2>(0), Conditions::new(), Vec::new());
    /// for x in nodes::lattice::<f64, 2>(0.125, 9) {
    ///     if x.min() == 0.0 || x.max() == 1.0 {
    ///         known.impose(p.at(&x), 1.0 / (1.0 + x[0]));
    ///     }
    ///     let functionals = [laplacian(&p).at(&x), p.at(&x)];
    ///     equations.push(Equation::new(functionals, |v| v[0] - Dual::from(2.0) * v[1] * v[1] * v[1]));
    /// }
    /// let prior = Prior::<f64, 2>::empty().with_companion(Gaussian::new(2.0)?, 1.0)?.smoothing(1e-12);
    /// let solution = prior.condition(&known)?.with_equations(&equations, 1e-6)?;
    /// assert!((solution.value(&p.at(&[0.3, 0.6]))? - 1.0 / 1.3).abs() < 1e-3);
    /// # Ok::<(), divcurl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Prior::condition`](crate::Prior::condition), and [`NotConverged`](Error::NotConverged) if the steps stall.
    #[inline(never)]
    pub fn with_equations(&self, equations: &[Equation<T>], tolerance: T) -> Result<Self> {
        positive("the tolerance", tolerance)?;
        let functionals =
            Vec::from_iter(equations.iter().flat_map(|own| own.functionals.iter().cloned()));
        let (mut values, mut halved, mut wait) = (self.values(&functionals)?, T::infinity(), 0);
        loop {
            let (mut conditions, mut tangents, mut rest) =
                (self.conditions().clone(), Vec::new(), &values[..]);
            for own in equations {
                let values = rest.split_off(..own.functionals.len()).unwrap_or_default();
                let (value, slopes) = own.tangent(values);
                let side = dot(&slopes, values) - value;
                if !side.is_finite() {
                    return Err(Error::NotFinite { place: Input::Conditions.at(conditions.len()) });
                }
                conditions.measure(
                    Functional::combination(&own.functionals, &slopes),
                    side,
                    own.deviation,
                );
                tangents.push((slopes, side));
            }
            let solution = self.prior().condition(&conditions)?;
            values = solution.values(&functionals)?;

            let (mut gaps, mut sizes, mut rest) = (Vec::new(), Vec::new(), &values[..]);
            for (own, (slopes, side)) in equations.iter().zip(tangents) {
                let values = rest.split_off(..slopes.len()).unwrap_or_default();
                gaps.push(own.value(values) - (dot(&slopes, values) - side));
                sizes.push(
                    slopes.iter().zip(values).map(|(&a, &b)| (a * b).abs()).sum::<T>() + side.abs(),
                );
            }
            if norm(&gaps) <= tolerance * norm(&sizes) {
                return Ok(solution);
            }
            let error = norm(&gaps) / norm(&sizes);
            (halved, wait) = if error <= halved.half() { (error, 0) } else { (halved, wait + 1) };
            if wait >= PATIENCE {
                return Err(Error::NotConverged {
                    what: "the Gauss–Newton iteration",
                    residual: error.to_f64(),
                    remedy: "start from a closer solution, or use a larger tolerance",
                });
            }
        }
    }
}
