//! The predictive standard deviation.

use std::sync::Arc;

use nalgebra::SVector;

use super::interpolant::Interpolant;
use super::planar::{laid, where_known};
use crate::error::{Error, Input, Result};
use crate::functional::{Functional, check};
use crate::kernel::MatrixKernel;
use crate::nodes::{Bounds, Coordinates, checked};
use crate::parallel;
use crate::scalar::{Real, int};
use crate::select::Calibration;
use crate::solve::{
    Finder, Layout, LocalVariances, Neighbourhood, Setup, Solver, SourceSystem, Storage, System,
    TrendSamples, Variances,
};

const NONE: Error = Error::Unsupported {
    what: "the solver that made this fit gives no standard deviations",
    remedy: "fit with the solver global or dense",
};

/// How far the true field may be from an interpolant.
///
/// The field is taken to be a Gaussian process whose covariance is the kernel times the likeliest
/// amplitude. An automatic fit corrects that by the errors with which its data predict each other.
#[derive(Clone, Debug)]
pub struct Uncertainty<T: Real, const D: usize> {
    variances: Arc<Systems<T, D>>,
    extent: Bounds<T, D>,
    calibration: Calibration<T>,
    setup: Setup<T, D>,
}

#[derive(Debug)]
enum Systems<T: Real, const D: usize> {
    Exact(Box<dyn Variances<T, D>>),
    Local(Box<LocalVariances<T, D>>),
}

impl<T: Real, const D: usize> Systems<T, D> {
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
                let found = parallel::map(panels.len(), 1, |n| find(&**system, panels[n]));
                Ok(found.into_iter().collect::<Result<Vec<_>>>()?.concat())
            }
            Self::Local(local) => local.map(targets, find),
        }
    }
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// Prepares standard deviations. After the solvers dense, sparse and sources they are exact, and this
    /// costs another fit. After the others they come from the data around each target.
    ///
    /// # Errors
    /// If patches were forced on noisy data or took a given kernel (see
    /// [`Fit::for_uncertainty`](crate::Fit::for_uncertainty)), or there are no more data than the trend has terms.
    #[inline(never)]
    pub fn uncertainty(&self) -> Result<Uncertainty<T, D>> {
        let (setup, rows, amplitude) = (&self.setup, &self.rows, self.amplitude()?);
        let variances = match Storage::of(self.report.solver) {
            Some(storage) => Systems::Exact(Box::new(System::new(setup, rows, storage)?)),
            None if self.report.solver == Solver::Sources => {
                Systems::Exact(Box::new(SourceSystem::new(setup, rows)?))
            }
            None => {
                // A patch sees only the data that are close by.
                let sizes = match self.report.solver {
                    Solver::Patches if !setup.is_clean() => return Err(NONE),
                    Solver::Patches => Neighbourhood::NARROW,
                    Solver::Splines => Neighbourhood::CLOSE,
                    _ => Neighbourhood::WIDE,
                };
                Systems::Local(Box::new(LocalVariances::new(setup, rows.clone(), sizes)))
            }
        };
        let calibration = self.calibration.clone().unwrap_or(Calibration::plain(amplitude));
        Ok(Uncertainty {
            variances: Arc::new(variances),
            extent: self.extent,
            calibration,
            setup: setup.clone(),
        })
    }

    /// The likeliest amplitude of the kernel.
    pub(crate) fn amplitude(&self) -> Result<T> {
        if let Some(calibration) = &self.calibration {
            return Ok(calibration.amplitude);
        }
        let (setup, rows, norm) = (&self.setup, &self.rows, self.norm.ok_or(NONE)?);
        let numbers = rows.data_len() + (setup.operator.components() - 1) * rows.sites.len();
        let layout = Layout::new(&setup.operator, rows);
        let terms = TrendSamples::new(setup.trend, &layout, rows)?.map_or(0, |own| own.basis.len());
        let freedom = numbers.checked_sub(terms * if layout.size == 1 { D } else { 1 });
        let freedom = freedom.filter(|&n| n > 0).ok_or(Error::Unsupported {
            what: "the trend leaves no data from which to estimate a standard deviation",
            remedy: "give more sites or a lower trend",
        })?;
        // Copies add to the count of the data, and nothing to the norm.
        let copies = setup.adaptation.as_ref().map_or(0.0, |own| own.copies) / numbers as f64;
        Ok(norm / int::<T>(freedom).sqrt() / T::from(1.0 - copies).sqrt())
    }
}

impl<T: Real, const D: usize> Uncertainty<T, D> {
    /// What turns the root of a variance into a deviation, at a point whose components have these variances.
    fn unit(&self, variances: &SVector<T, D>) -> T {
        let operator = &self.setup.operator;
        let mean = variances.sum() / (operator.peak() * int(operator.components()));
        self.calibration.amplitude * T::from(self.calibration.factor(mean.to_f64()).sqrt())
    }

    /// The standard deviation of each component of the field, without the noise of a new measurement.
    ///
    /// Rounding sets a floor of `√ε` times the deviation far from all data. A target costs as much as
    /// a triangular solve, of the whole system or of a local one.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn std(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<SVector<T, D>>> {
        let (given, setting) = (checked(Input::Targets, targets)?, self.setup.operator.setting());
        let targets = Vec::from_iter(
            laid(&setting, &self.extent, &given)?
                .iter()
                .map(|x| setting.folded(x, &self.extent.low)),
        );
        let variances = self.variances.map(&targets, &|system, some| {
            Ok(system.variances(&Vec::from_iter(some.iter().map(|&t| targets[t]))))
        })?;
        Ok(variances
            .iter()
            .zip(&given)
            .map(|(own, x)| setting.unfolded(x, own).map(T::sqrt) * self.unit(own))
            .collect())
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
        where_known(&self.setup.operator.setting(), &self.extent, functionals, |known| {
            self.deviations(known)
        })
    }

    fn deviations(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        let place = |own: &Functional<T>| {
            let x = own.place().map_or_else(SVector::zeros, SVector::from_column_slice);
            self.setup.operator.setting().folded(&x, &self.extent.low)
        };
        let places = Vec::from_iter(functionals.iter().map(place));
        self.variances.map(&places, &|system, some| {
            let variances = system
                .variances_of(&Vec::from_iter(some.iter().map(|&t| functionals[t].clone())))?;
            let around = system.variances(&Vec::from_iter(some.iter().map(|&t| places[t])));
            Ok(variances
                .iter()
                .zip(&around)
                .map(|(own, around)| own.sqrt() * self.unit(around))
                .collect())
        })
    }

    /// The standard deviation of the noise in each component of a typical measurement at each target.
    /// It is the same everywhere unless the fit has found [uneven noise](crate::Feature::UnevenNoise).
    ///
    /// A new measurement differs from the field by this and by [`std`](Self::std), added in squares.
    ///
    /// # Errors
    /// If a target is not finite.
    pub fn noise(&self, targets: &[impl Coordinates<T, D>]) -> Result<Vec<T>> {
        let typical = self.calibration.amplitude * self.setup.nugget().sqrt();
        let unevenness = self.setup.adaptation.as_ref().and_then(|own| own.unevenness.as_ref());
        let at = |x: &SVector<T, D>| {
            unevenness.map_or(typical, |own| {
                own.at(&self.setup.operator.setting().folded(x, &self.extent.low)) * typical
            })
        };
        Ok(checked(Input::Targets, targets)?.iter().map(at).collect())
    }
}
