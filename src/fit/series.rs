//! Many frames with one choice of parameters.

use super::options::Options;
use super::pipeline::Studied;
use crate::data::{Data, NoisePattern, Rows};
use crate::error::{Error, Result};
use crate::field::{Interpolant, judge};
use crate::ranking;
use crate::scalar::{Real, Tools};
use crate::select::{Calibration, Study};
use crate::solve::{
    Addition, Feature, Noise, Remains, Setup, Shared, SolverPlan, Storage, System, Union, Warning,
};

/// A frame is nearly empty if the others have this many times its data.
const SPARSER: usize = 4;
/// A frame is poor if it is predicted this many times worse than the others, in its unit and over its variation.
/// Frames of one measurement seldom differ by half as much.
const WORSE: i32 = 3;
/// An error below one part in so many of the variation is never poor.
const CLOSE_PARTS: i32 = 1000;

/// What the frames share.
#[derive(Clone, Debug)]
struct Common<T: Real, const D: usize> {
    setup: Setup<T, D>,
    additions: Vec<Addition>,
    calibration: Option<Calibration<T>>,
    typical: Typical<T, D>,
}

/// What the tuning knows of a typical frame, beside its fit.
#[derive(Clone, Debug)]
pub(crate) struct Typical<T, const D: usize> {
    pub pattern: NoisePattern<T, D>,
    /// The number of its data, the error with which they predict each other, and their variation.
    pub count: usize,
    pub error: T,
    pub variation: T,
}

impl<T: Real, const D: usize> Typical<T, D> {
    /// What sets a frame apart from the others, if anything does.
    fn verdict(&self, rows: &Rows<T, D>, study: Option<&Study<T, D>>) -> Option<Warning> {
        if SPARSER * rows.data_len() < self.count {
            return Some(Warning::SparseFrame);
        }
        let ([error, variation], usual) = (study?.error_and_variation(), self.error);
        let least = usual * T::from(WORSE) * (variation / self.variation).max(T::one());
        (error > least.max(variation / T::from(CLOSE_PARTS)) && !usual.is_zero())
            .then_some(Warning::PoorFrame)
    }
}

/// Fits the frames of a series, from [`Fit::series`](super::Fit::series).
///
/// The parameters are chosen once. Frames on the same sites share one factorisation, even if each
/// lacks some of them, and then take quadratic time instead of cubic. Each result is the fit of its
/// frame alone with those parameters and without its own outliers, and the memory does not grow with the number of frames.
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
    /// Whether some frame has told the options their setting.
    is_placed: bool,
    common: Option<Common<T, D>>,
    /// The observations that frames are known to have.
    foreseen: Option<Union<T, D>>,
    shared: Option<Shared<T, D>>,
    factorizations: usize,
}

impl<T: Real, const D: usize> Series<T, D> {
    pub(super) fn new(options: Options<T, D>) -> Self {
        Self {
            options,
            is_placed: false,
            common: None,
            foreseen: None,
            shared: None,
            factorizations: 0,
        }
    }

    /// The first frame that can tell the setting does so for all of them.
    fn place(&mut self, frame: &Data<T, D>) -> Result<()> {
        if !self.is_placed {
            (self.options, self.is_placed) = (self.options.for_data(frame)?, true);
        }
        Ok(())
    }

    /// Notes the sites of a frame that is to come. Where masks differ, foreseeing all frames lets one
    /// factorisation serve them all, as it does for noisy frames of thousands of sites.
    ///
    /// # Errors
    /// If the frame could not be fitted for its rows alone, as when two of them conflict.
    #[inline(never)]
    pub fn foresee(&mut self, frame: &Data<T, D>) -> Result<()> {
        self.place(frame)?;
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
        let count = |frame: &Data<T, D>| frame.sites.len() + frame.components.len();
        let by_count = ranking::by_key(frames.iter().map(|frame| count(frame) as u64).collect());
        let typical = by_count.get(frames.len() / 2).map_or(0, |&index| count(&frames[index]));
        by_count.last().map_or(Ok(()), |&fullest| self.place(&frames[fullest]))?;
        let mut order: Vec<_> = (0..frames.len()).collect();
        if frames.len() > 1 && self.options.fixed.leave_a_choice() {
            let smoothing = |frame| match self.options.setup(frame) {
                Ok(setup) if SPARSER * count(frame) >= typical => setup.smoothing,
                _ => T::infinity(),
            };
            let smoothings: Vec<_> = frames.iter().map(smoothing).collect();
            order = ranking::sorted(frames.len(), &|a, b| smoothings[a].order(&smoothings[b]));
            order.rotate_left(smoothings.iter().filter(|lambda| lambda.is_finite()).count() / 2);
        }
        let mut fault = None;
        for index in order {
            match self.options.studied(&frames[index]) {
                Ok(Studied { fit, pattern, study }) => {
                    let [error, variation] = study.error_and_variation();
                    self.adopt(&fit, Typical { pattern, count: typical, error, variation });
                    return Ok((index, fit));
                }
                Err(error) => _ = fault.get_or_insert(error),
            }
        }
        Err(fault.unwrap_or(Error::NoSites))
    }

    /// Takes the parameters of a tuned frame.
    pub(crate) fn adopt(&mut self, fit: &Interpolant<T, D>, typical: Typical<T, D>) {
        let (mut setup, mut additions) = (fit.setup.clone(), fit.report.additions.clone());
        additions.retain(|own| own.feature != Feature::HeavyTails);
        setup.adaptation.take_if(|_| additions.is_empty());
        self.common =
            Some(Common { setup, additions, calibration: fit.calibration.clone(), typical });
        self.shared = None;
    }

    #[cfg(feature = "_frontend")]
    pub(crate) fn typical(&self) -> Option<&Typical<T, D>> {
        self.common.as_ref().map(|own| &own.typical)
    }

    /// Fits a frame. If the series has not been [tuned](Self::tune), the first frame tunes it.
    ///
    /// # Errors
    /// As [`Fit::solve`](super::Fit::solve). The series can go on with the next frame.
    #[inline(never)]
    pub fn solve(&mut self, frame: &Data<T, D>) -> Result<Interpolant<T, D>> {
        let Some(common) = self.common.clone() else {
            return Ok(self.tune(std::slice::from_ref(frame))?.1);
        };
        let (Common { setup, typical, .. }, (given, omitted)) =
            (&common, self.options.rows(frame)?);
        let all = typical.pattern.applied(&given);
        let study = self.options.excludes_outliers().then(|| Study::new(&all, &setup.operator));
        let mut study = study.transpose()?;
        study.iter_mut().for_each(|study| study.screen(Some(setup)));
        let outliers = study.as_ref().map_or_else(Vec::new, Study::outliers);
        let rows = all.without(&outliers);
        let shared = self.reuse(setup, &rows).or_else(|| {
            self.share(&common, &given.without(&outliers))?;
            self.reuse(setup, &rows)
        });
        let mut fit = shared.map_or_else(|| self.solve_alone(setup, rows), Ok)?;
        // Each frame has its own amplitude, where its solver tells.
        let amplitude = fit.amplitude();
        fit.calibration = common
            .calibration
            .as_ref()
            .map(|own| own.with_amplitude(amplitude.unwrap_or(own.amplitude)));
        fit.report.warnings.extend(typical.verdict(&all, study.as_ref()));
        fit.report.omit(omitted);
        fit.report.additions = common.additions;
        study.iter().for_each(|study| self.options.name_outliers(&mut fit, &all, study));
        Ok(fit)
    }

    #[cfg(feature = "_frontend")]
    pub(crate) fn watch(&mut self, observer: crate::solve::Observer) {
        self.options.observer = observer;
    }

    /// How many systems [`solve`](Self::solve) has had to set up so far.
    pub fn factorizations(&self) -> usize {
        self.factorizations
    }

    fn reuse(&self, setup: &Setup<T, D>, rows: &Rows<T, D>) -> Option<Interpolant<T, D>> {
        let shared = self.shared.as_ref()?;
        judge(setup, rows.clone(), shared.solver, shared.outcome(rows)?.ok()?, false).ok()
    }

    /// Factors what was foreseen, once, if it serves a frame with these rows.
    fn share(
        &mut self,
        Common { setup, typical, .. }: &Common<T, D>,
        rows: &Rows<T, D>,
    ) -> Option<()> {
        let mut union = self.foreseen.take_if(|union| union.locate(rows).is_some())?;
        union.rows = typical.pattern.applied(&union.rows);
        // A factor that serves many frames pays at sizes where one frame would rather iterate.
        let noise = if setup.is_clean() { Noise::None } else { Noise::Given };
        let solver = SolverPlan::new(self.options.demands(), &setup.operator, &union.rows, noise)
            .ok()?
            .first;
        let storage = Storage::of(solver)?;
        (self.shared, self.factorizations) = (None, self.factorizations + 1);
        let system = System::observed(setup, &union.rows, storage, &self.options.observer).ok()?;
        self.shared = Some(Shared::new(union, solver, system));
        Some(())
    }

    /// Keeps the system for later frames, unless a far larger one is kept already: a frame that has
    /// lost most of its sites says nothing of the next.
    fn solve_alone(&mut self, setup: &Setup<T, D>, rows: Rows<T, D>) -> Result<Interpolant<T, D>> {
        self.shared.take_if(|shared| !shared.union.dwarfs(&rows));
        self.factorizations += 1;
        let plan = self.options.plan(setup, &rows)?;
        let (fit, remains) = plan.run(|solver| {
            let (fit, remains) = self.options.attempt(setup, &rows, solver)?;
            self.options.check_local(&fit, plan).map(|_| (fit, remains))
        })?;
        if let (None, Remains::Factor(system)) = (&self.shared, remains) {
            self.shared = Some(Shared::new(Union::new(rows), fit.report.solver, *system));
        }
        Ok(fit)
    }
}
