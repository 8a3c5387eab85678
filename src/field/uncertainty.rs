//! The predictive standard deviation.

use std::sync::Arc;

use nalgebra::SVector;

use super::interpolant::Interpolant;
use crate::error::{Error, Input, Result};
use crate::functional::{Functional, check};
use crate::nodes::{Coordinates, checked};
use crate::parallel;
use crate::scalar::{Real, int};
use crate::solve::{Finder, Layout, LocalVariances, Setup, Storage, System, TrendSpace};

/// How far the true field may be from an interpolant.
///
/// The field is taken to be a Gaussian process whose covariance is the kernel times the likeliest
/// amplitude. That is a fair guide where the parameters were chosen from the data.
#[derive(Clone, Debug)]
pub struct Uncertainty<T: Real, const D: usize> {
    variances: Arc<Variances<T, D>>,
    amplitude: T,
    setup: Setup<T, D>,
}

#[derive(Debug)]
enum Variances<T: Real, const D: usize> {
    Exact(Box<System<T, D>>),
    Local(Box<LocalVariances<T, D>>),
}

impl<T: Real, const D: usize> Variances<T, D> {
    /// What `find` gives for each target, from the system that serves it.
    fn map<V: Copy + Send>(
        &self,
        targets: &[SVector<T, D>],
        find: Finder<'_, T, D, V>,
    ) -> Result<Vec<V>> {
        /// Targets that share a pass over the factor.
        const PANEL: usize = 128;
        match self {
            Self::Exact(system) => {
                let all = Vec::from_iter(0..targets.len());
                let panels = Vec::from_iter(all.chunks(PANEL));
                let found = parallel::map(panels.len(), 1, |n| find(system, panels[n]));
                Ok(found.into_iter().collect::<Result<Vec<_>>>()?.concat())
            }
            Self::Local(local) => local.map(targets, find),
        }
    }
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// Prepares standard deviations. After the dense or the sparse solver they are exact, and this
    /// costs another fit. After the global solver they come from the data around each target.
    ///
    /// # Errors
    /// If the solver was patches (see [`Fit::for_uncertainty`](crate::Fit::for_uncertainty)), or there
    /// are no more data than the trend has terms.
    #[inline(never)]
    pub fn uncertainty(&self) -> Result<Uncertainty<T, D>> {
        let (setup, rows) = (&self.setup, &self.rows);
        let numbers = rows.data_len() + (setup.operator.components() - 1) * rows.sites.len();
        let (amplitude, variances) = match (Storage::of(self.report.solver), self.norm) {
            (Some(storage), _) => {
                let system = System::new(setup, rows, storage)?;
                (system.amplitude(rows, &system.solve(rows)), Variances::Exact(Box::new(system)))
            }
            (None, Some(norm)) => {
                let layout = Layout::new(&setup.operator, rows);
                let trend = TrendSpace::new(setup, &layout, rows, &|_| {})?;
                let terms = trend
                    .map_or(0, |trend| trend.basis.len() * if layout.size == 1 { D } else { 1 });
                let freedom = numbers.checked_sub(terms).filter(|&n| n > 0);
                let amplitude = freedom.map(|freedom| norm / int::<T>(freedom).sqrt());
                (amplitude, Variances::Local(Box::new(LocalVariances::new(setup, rows))))
            }
            (None, None) => {
                return Err(Error::Unsupported {
                    what: "the solver that made this fit gives no standard deviations",
                    remedy: "fit with the solver global or dense",
                });
            }
        };
        let amplitude = amplitude.ok_or(Error::Unsupported {
            what: "the trend leaves no data from which to estimate a standard deviation",
            remedy: "give more sites or a lower trend",
        })?;
        // Copies add to the count of the data, and nothing to the norm.
        let copies = setup.adaptation.as_ref().map_or(0.0, |own| own.copies) / numbers as f64;
        let amplitude = amplitude / T::from(1.0 - copies).sqrt();
        Ok(Uncertainty { variances: Arc::new(variances), amplitude, setup: setup.clone() })
    }
}

impl<T: Real, const D: usize> Uncertainty<T, D> {
    /// The standard deviation of each component of the field, without the noise of a new measurement.
    ///
    /// Rounding sets a floor of `√ε` times the deviation far from all data. A target costs as much as
    /// a triangular solve, of the whole system or of a local one.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn std(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<SVector<T, D>>> {
        let targets = checked(Input::Targets, targets)?;
        let variances = self.variances.map(&targets, &|system, some| {
            Ok(system.variances(&Vec::from_iter(some.iter().map(|&t| targets[t]))))
        })?;
        Ok(variances.iter().map(|variance| variance.map(T::sqrt) * self.amplitude).collect())
    }

    /// The standard deviation of each [functional](crate::functional) of the field, such as its curl.
    ///
    /// After the global solver it comes from the data around the functional's first point, so for one that
    /// reaches further it is on the large side.
    ///
    /// # Errors
    /// If a functional is not finite, or the kernel is [too rough](Error::TooRough) for twice its derivatives.
    #[inline(never)]
    pub fn std_of(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        check(Input::Targets, functionals, D)?;
        let place = |own: &Functional<T>| {
            own.place().map_or_else(SVector::zeros, SVector::from_column_slice)
        };
        let variances = self.variances.map(
            &Vec::from_iter(functionals.iter().map(place)),
            &|system, some| {
                system.variances_of(&Vec::from_iter(some.iter().map(|&t| functionals[t].clone())))
            },
        )?;
        Ok(variances.into_iter().map(|variance| variance.sqrt() * self.amplitude).collect())
    }

    /// The standard deviation of the noise in each component of a typical measurement at each target.
    /// It is the same everywhere unless the fit has found [uneven noise](crate::Feature::UnevenNoise).
    ///
    /// A new measurement differs from the field by this and by [`std`](Self::std), added in squares.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn noise(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<T>> {
        let typical = self.amplitude * self.setup.nugget().sqrt();
        let unevenness = self.setup.adaptation.as_ref().and_then(|own| own.unevenness.as_ref());
        let at = |x: &SVector<T, D>| unevenness.map_or(typical, |own| own.at(x) * typical);
        Ok(checked(Input::Targets, targets)?.iter().map(at).collect())
    }
}
