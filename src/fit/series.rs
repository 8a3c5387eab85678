//! Many frames with one choice of parameters.

use super::options::Options;
use crate::data::{Data, Rows};
use crate::error::{Error, Result};
use crate::field::{Interpolant, judge};
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};
use crate::solve::{Noise, Remains, Setup, Shared, SolverPlan, Storage, System, Union, engine};

/// Fits the frames of a series, from [`Fit::series`](super::Fit::series).
///
/// The parameters are chosen once. Frames on the same sites share one factorisation, even if each
/// lacks some of them, and then take quadratic time instead of cubic. Each result is the fit of its
/// frame alone with those parameters, and the memory does not grow with the number of frames.
///
/// ```
/// use divcurl::{Data, Fit, Kind, nodes};
///
/// let sites = nodes::halton::<f64, 2>(80);
/// let frame = |t: usize| {
///     let values: Vec<_> = sites.iter().map(|x| [(x[1] + t as f64).sin(), x[0].cos()]).collect();
///     Data::new(&sites[t..], &values[t..])
/// };
/// let mut series = Fit::auto(Kind::DivFree).series();
/// series.tune(&[frame(0)?, frame(2)?, frame(4)?])?;
/// for t in 0..5 {
///     let flow = series.solve(&frame(t)?)?;
///     assert!((flow.value(&[0.5, 0.5])[0] - (0.5 + t as f64).sin()).abs() < 1e-4);
/// }
/// # Ok::<(), divcurl::Error>(())
/// ```
#[derive(Debug)]
pub struct Series<T: Real, const D: usize> {
    options: Options<T, D>,
    setup: Option<Setup<T, D>>,
    /// The observations that frames are known to have.
    foreseen: Option<Union<T, D>>,
    shared: Option<Shared<T, D>>,
    factorizations: usize,
}

impl<T: Real, const D: usize> Series<T, D> {
    pub(super) fn new(options: Options<T, D>) -> Self {
        Self { options, setup: None, foreseen: None, shared: None, factorizations: 0 }
    }

    /// Notes the sites of a frame that is to come. Where masks differ, foreseeing all frames lets one
    /// factorisation serve them all, as it does for noisy frames of thousands of sites.
    ///
    /// # Errors
    /// If the frame could not be fitted for its rows alone, as when two of them conflict.
    #[inline(never)]
    pub fn foresee(&mut self, frame: &Data<T, D>) -> Result<()> {
        let (rows, _) = self.options.rows(frame)?;
        match &mut self.foreseen {
            Some(union) => union.add(&rows),
            None => self.foreseen = Some(Union::new(rows)),
        }
        Ok(())
    }

    /// Chooses the parameters for each of a few frames, and keeps those with the median smoothing, so
    /// that one odd frame does not decide. Returns the index of that frame, and its fit with the
    /// cross-validation, which later fits leave out.
    ///
    /// # Errors
    /// As [`Fit::solve`](super::Fit::solve), if none of the frames can be fitted.
    #[inline(never)]
    pub fn tune(&mut self, frames: &[Data<T, D>]) -> Result<(usize, Interpolant<T, D>)> {
        let mut order: Vec<_> = (0..frames.len()).collect();
        if frames.len() > 1 && self.options.fixed.leave_a_choice() {
            let smoothing =
                |frame| self.options.setup(frame).map_or(T::infinity(), |setup| setup.smoothing);
            let smoothings: Vec<_> = frames.iter().map(smoothing).collect();
            order =
                crate::ranking::sorted(frames.len(), &|a, b| smoothings[a].order(&smoothings[b]));
            order.rotate_left(smoothings.iter().filter(|lambda| lambda.is_finite()).count() / 2);
        }
        let mut fault = None;
        for index in order {
            match self.options.fit(&frames[index]) {
                Ok(fit) => {
                    (self.setup, self.shared) = (Some(fit.setup.clone()), None);
                    return Ok((index, fit));
                }
                Err(error) => _ = fault.get_or_insert(error),
            }
        }
        Err(fault.unwrap_or(Error::NoSites))
    }

    /// Fits a frame. If the series has not been [tuned](Self::tune), the first frame tunes it.
    ///
    /// # Errors
    /// As [`Fit::solve`](super::Fit::solve). The series can go on with the next frame.
    #[inline(never)]
    pub fn solve(&mut self, frame: &Data<T, D>) -> Result<Interpolant<T, D>> {
        let Some(setup) = self.setup.clone() else {
            return Ok(self.tune(std::slice::from_ref(frame))?.1);
        };
        let (all, merged) = self.options.rows(frame)?;
        let drops = self.options.drop_outliers;
        let outliers = if drops { self.options.outliers(&setup, &all)? } else { Vec::new() };
        let rows = all.without(&outliers);
        let mut fit = match self.reuse(&setup, &rows).or_else(|| self.share(&setup, &rows)) {
            Some(fit) => fit,
            None => self.solve_alone(&setup, rows)?,
        };
        fit.extent = Bounds::of(all.points().take(all.data_len()));
        (fit.report.merged, fit.report.outliers, fit.report.outliers_dropped) =
            (merged, outliers, drops);
        Ok(fit)
    }

    /// How many systems [`solve`](Self::solve) has had to set up so far.
    pub fn factorizations(&self) -> usize {
        self.factorizations
    }

    fn reuse(&self, setup: &Setup<T, D>, rows: &Rows<T, D>) -> Option<Interpolant<T, D>> {
        let shared = self.shared.as_ref()?;
        judge(setup, rows.clone(), shared.solver, shared.outcome(rows)?.ok()?, false).ok()
    }

    /// Factors what was foreseen, once, if it serves this frame.
    fn share(&mut self, setup: &Setup<T, D>, rows: &Rows<T, D>) -> Option<Interpolant<T, D>> {
        let union = self.foreseen.take_if(|union| union.locate(rows).is_some())?;
        // A factor that serves many frames pays at sizes where one frame would rather iterate.
        let noise = if setup.is_clean() { Noise::None } else { Noise::Given };
        let solver =
            SolverPlan::new(self.options.demands, &setup.operator, &union.rows, noise).ok()?.first;
        let storage = Storage::of(solver)?;
        (self.shared, self.factorizations) = (None, self.factorizations + 1);
        let system = System::observed(setup, &union.rows, storage, &self.options.observer).ok()?;
        self.shared = Some(Shared::new(union, solver, system));
        self.reuse(setup, rows)
    }

    /// Keeps the system for later frames, unless a far larger one is kept already: a frame that has
    /// lost most of its sites says nothing of the next.
    fn solve_alone(&mut self, setup: &Setup<T, D>, rows: Rows<T, D>) -> Result<Interpolant<T, D>> {
        self.shared.take_if(|shared| !shared.union.dwarfs(&rows));
        self.factorizations += 1;
        let (solver, (outcome, remains)) = self.options.plan(setup, &rows)?.run(|solver| {
            Ok((solver, engine::run(solver, setup, &rows, &self.options.observer)?))
        })?;
        if let (None, Remains::Factor(system)) = (&self.shared, remains) {
            self.shared = Some(Shared::new(Union::new(rows.clone()), solver, *system));
        }
        judge(setup, rows, solver, outcome, self.options.demands.takes_any)
    }
}
