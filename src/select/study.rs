//! What is learnt about the data of one fit, in the user's rows and units.

use super::calibration::Calibration;
use super::kind_check::contradictions;
use super::likelihood::{mean, predict};
use super::model::SearchSpace;
use super::outliers::{Screened, screen};
use super::process::Process;
use super::search::Search;
use super::setting_check::{has_seam, has_sources, ignores_bodies, suits_a_vacuum};
use super::survey::{SAMPLE, SKETCH, Survey};
use super::trials::{INVERTIBLE_SMOOTHING, Trials};
use crate::data::{Data, Rows, UnitFrame};
use crate::error::{Place, Result};
use crate::kernel::{Kind, MatrixKernel, Operator};
use crate::linalg::rms;
use crate::memory::reserve_fit;
use crate::ranking::quartile;
use crate::scalar::Real;
use crate::solve::{Addition, Feature, Setup, Warning};

/// Fewer data than this have no typical error from which an outlier could stand out.
const FEWEST_SCREENED: usize = 20;
/// The most rounds of setting outliers aside and tuning without them. Each can show outliers that are 10,000 times
/// smaller than those of the last.
const ROUNDS: usize = 8;
/// The rounds end when no more than one outlier in so many is new.
const SETTLED: usize = 8;
/// A field changes by less than this many times its variation over a spacing. That much may part two twins.
const STEEPEST: f64 = 2.0;
/// A smaller share of copies among the data changes no result.
const FEWEST_COPIES: f64 = 0.01;

/// Data that are predicted to this share of their variation keep to their bodies. If they are clean, a plain kernel may do better still.
const CLOSE_AROUND_BODIES: f64 = 1.0 / 128.0;
/// Only the data within so many spacings of a body tell much about the layer on it.
const BESIDE: f64 = 6.0;

#[derive(Clone)]
pub(crate) struct Study<T, const D: usize> {
    pub(super) frame: UnitFrame<T, D>,
    pub(super) survey: Survey<D>,
    kind: Kind,
    findings: Findings,
}

/// What the screening has found. It is in the unit of the frame.
#[derive(Clone, Default)]
struct Findings {
    /// Indices among all the data.
    outliers: Vec<usize>,
    /// Whether a better model might find one where this has not.
    has_suspects: bool,
    /// The length of each leader's prediction error before any was set aside, and now.
    errors: [Vec<f64>; 2],
}

impl Findings {
    /// Screens the data anew, and sets the outliers aside, with the lone suspects if it `is_wary`. Tells whether few of them have changed.
    fn update<const D: usize>(
        &mut self,
        survey: &mut Survey<D>,
        process: &Process<D>,
        is_wary: bool,
    ) -> bool {
        let count = survey.is_outlier.iter().filter(|&&is| is).count();
        let prior = self.outliers.len().max(1) as f64 / survey.leaders.len() as f64;
        let (all, height) = (screen(survey, process, prior), survey.height);
        let is_outlier = |&i: &usize| {
            let (own, first) = (&all[survey.leaders[i]], survey.indices[survey.leaders[i]]);
            if first == i {
                return own.is_outlier;
            }
            let (x, change) =
                (&survey.all.sites[i], survey.all.values[i] - survey.all.values[first]);
            let change = survey.setting.frame(x).map_or(change, |frame| frame.tr_mul(&change));
            let slope = STEEPEST * (x - survey.all.sites[first]).norm() / survey.spacing;
            own.condemns((own.error + change / height).norm() - slope, prior)
        };
        self.outliers = (0..survey.leaders.len()).filter(is_outlier).collect();
        self.has_suspects = all.iter().any(|own| own.is_suspect(prior));
        if self.errors[0].is_empty() {
            self.errors[0] = all.iter().map(|own| own.first * height).collect();
        }
        self.errors[1] = all.iter().map(|own| own.error.norm() * height).collect();
        let is_aside = |own: &Screened<D>| own.is_outlier || is_wary && own.is_lone_suspect;
        let is_new = |(own, was): &(&Screened<D>, &bool)| is_aside(own) != **was;
        let changed = all.iter().zip(&survey.is_outlier).filter(is_new).count();
        (survey.is_outlier, survey.scores) =
            all.iter().map(|own| (is_aside(own), own.score)).unzip();
        survey.refresh();
        SETTLED * changed <= count
    }

    /// Outliers distort the model that would show them. So it is tuned again without those that it does show.
    /// The first model may have taken them all for a rough field, so the second does without the lone suspects too.
    fn under_usual_model<const D: usize>(
        &mut self,
        survey: &mut Survey<D>,
        kind: Kind,
    ) -> Option<()> {
        let (families, spacing) = (&[Trials::usual(kind, survey.setting)?], survey.geometry.finest);
        let space = SearchSpace::rough(families, spacing);
        for round in 0..ROUNDS {
            let sketch = &survey.sample(SKETCH);
            let tuned = Search { space, sketch, sample: sketch }.afresh(0, f64::INFINITY)?;
            if self.update(survey, &tuned.model.process(space)?, round == 0) {
                break;
            }
        }
        Some(())
    }
}

impl<T: Real, const D: usize> Study<T, D> {
    /// `like` is any of the kernels that may be chosen.
    pub fn new(rows: &Rows<T, D>, like: &Operator<T, D>) -> Result<Self> {
        /// The copies of a row, its places in the trees and its errors take this many bytes for each axis.
        const BYTES: usize = 320;
        reserve_fit(D * rows.len(), rows.len().saturating_mul(BYTES * D))?;
        let frame = UnitFrame::of(rows);
        let mut survey = Survey::new(&frame.rows(rows), frame.setting(&like.setting()));
        if let Some(boundary) = like.confined().map(|own| &own.confinement.boundary) {
            let reach = BESIDE * survey.spacing * frame.radius.to_f64();
            let nearness = |n: usize| {
                1.0 - boundary.distance(&rows.point(survey.indices[n]).map(T::to_f64), reach)
                    / reach
            };
            survey.nearness = crate::parallel::map(survey.indices.len(), 256, nearness);
        }
        Ok(Self { frame, survey, kind: like.kind(), findings: Findings::default() })
    }

    /// The study of the same rows with other noise levels.
    pub fn weighted(&self, rows: &Rows<T, D>) -> Self {
        let mut study = self.clone();
        study.survey.all = self.frame.rows(&rows.select(&Vec::from_iter(0..rows.data_len())));
        study.survey.refresh();
        study
    }

    /// Sets aside the outliers under a model of its own, or under that of a fit.
    pub fn screen(&mut self, setup: Option<&Setup<T, D>>) {
        let Self { frame, survey, kind, findings } = self;
        if survey.rows.len() < FEWEST_SCREENED {
            return;
        }
        match setup.and_then(|setup| Process::of(setup, frame)) {
            Some(process) => {
                let process =
                    Process { nugget: process.nugget.max(INVERTIBLE_SMOOTHING), ..process };
                (0..ROUNDS).find(|_| findings.update(survey, &process, false));
            }
            None => _ = findings.under_usual_model(survey, *kind),
        }
    }

    /// Lets the outliers count again. They are still named.
    pub fn readmit(&mut self) {
        self.survey.is_outlier.fill(false);
        self.survey.refresh();
    }

    /// Whether any datum is an outlier, or nearly one.
    pub fn has_suspects(&self) -> bool {
        self.findings.has_suspects || !self.findings.outliers.is_empty()
    }

    pub fn outliers(&self) -> Vec<Place> {
        self.findings.outliers.iter().map(|&i| self.survey.all.place(i)).collect()
    }

    fn sound_errors(&self) -> [Vec<f64>; 2] {
        let sound = |all: &Vec<f64>| {
            all.iter().zip(&self.survey.is_outlier).filter(|own| !own.1).map(|own| *own.0).collect()
        };
        self.findings.errors.each_ref().map(sound)
    }

    /// The RMS error with which the screening has predicted the sound data, and their variation.
    pub fn error_and_variation(&self) -> [T; 2] {
        [rms(&self.sound_errors()[1]), self.survey.height].map(|x| T::from(x) * self.frame.height)
    }

    /// What it has gained to set the outliers aside, if there are any.
    pub fn heavy_tails(&self) -> Option<Addition> {
        let description = match self.findings.outliers.len() {
            0 => return None,
            1 => "noise with heavy tails, so one outlier has almost no weight".into(),
            count => format!("noise with heavy tails, so {count} outliers have almost no weight"),
        };
        let [before, after] = self.sound_errors();
        let ratio = |a: f64, b: f64| Some(a / b).filter(|ratio| ratio.is_finite()).unwrap_or(1.0);
        Some(Addition {
            feature: Feature::HeavyTails,
            description,
            error_gain: 1.0 - ratio(after.iter().sum(), before.iter().sum()),
            density_gain: ratio(rms(&before), rms(&after)) - 1.0,
        })
    }

    /// For each datum, how many times its noise is repeated among its twins. `None` if hardly any is.
    pub fn repeats(&self, setup: &Setup<T, D>) -> Option<Vec<f64>> {
        let Survey { all, leaders, indices, height, .. } = &self.survey;
        let discord = |i: usize| {
            let first = Some(indices[leaders[i]]).filter(|&first| first != i)?;
            Some(((all.values[i] - all.values[first]) / *height).norm_squared() / D as f64)
        };
        let discord = quartile(&Vec::from_iter((0..leaders.len()).filter_map(discord)), 2)?;
        let process = Process::of(setup, &self.frame)?;
        let predictions = predict(&process, &self.survey.sample(SAMPLE))?;
        // Independent readings differ by twice the noise, and the median of that square is above half of it.
        let correlation =
            (1.0 - discord / (process.nugget * mean(&predictions, |own| own.score()))).max(0.0);
        let mut counts = vec![0.0; indices.len()];
        leaders.iter().for_each(|&first| counts[first] += 1.0);
        let repeats =
            Vec::from_iter(leaders.iter().map(|&i| 1.0 + (counts[i] - 1.0) * correlation));
        let copies: f64 = repeats.iter().map(|count| 1.0 - 1.0 / count).sum();
        (copies > FEWEST_COPIES * repeats.len() as f64).then_some(repeats)
    }

    /// How the errors of a fit's predictions compare with their variances. `None` if `f64` cannot tell.
    pub fn calibration(&self, setup: &Setup<T, D>) -> Option<Calibration<T>> {
        // Without the scores, the sample does not depend on whether outliers were sought.
        let survey = Survey { scores: Vec::new(), ..self.survey.clone() };
        let found = Calibration::new(&Process::of(setup, &self.frame)?, &survey)?;
        let unit = T::from(survey.height) * self.frame.height / setup.operator.peak().sqrt();
        Some(found.with_amplitude(T::from(found.amplitude) * unit))
    }

    /// Warnings, if the `data` plainly do not keep the constraint or the symmetry of a fit, or keep more than that. The fit leaves
    /// one out with this RMS `error`, and `is_torn` if that is far worse than fits of neighbourhoods do.
    pub fn contradictions(
        &self,
        setup: &Setup<T, D>,
        (data, error): (&Data<T, D>, f64),
        is_torn: &dyn Fn() -> bool,
    ) -> Vec<Warning> {
        let (Self { survey, kind, frame, .. }, only_if) =
            (self, |holds: Option<bool>| holds == Some(true));
        let Some(process) = &Process::of(setup, frame) else { return Vec::new() };
        if only_if(has_seam(survey, process, &|place| frame.point(data.point(place)))) {
            return vec![Warning::NotPeriodic];
        }
        let error = (T::from(error) / frame.height).to_f64() / survey.height;
        if setup
            .operator
            .confined()
            .is_some_and(|own| own.confinement.boundary.bodies.iter().any(|body| !body.is_passable))
        {
            // Bodies that the flow crosses would pass for sources and sinks, and so would a thin layer in a kernel without them.
            let is_likelier = |kind| {
                error > CLOSE_AROUND_BODIES && only_if(ignores_bodies(survey, process, kind))
            };
            if error > CLOSE_AROUND_BODIES && is_torn() || is_likelier(*kind) {
                return vec![Warning::BodiesContradicted];
            }
            return is_likelier(Kind::Full)
                .then(|| contradictions(survey, *kind, is_torn))
                .flatten()
                .unwrap_or_default();
        }
        match kind {
            Kind::Harmonic if only_if(has_sources(survey, process)) => {
                vec![Warning::KindContradicted, Warning::NotHarmonic]
            }
            Kind::Harmonic | Kind::Full => Vec::new(),
            Kind::DivFree | Kind::CurlFree => contradictions(survey, *kind, is_torn)
                .unwrap_or_else(|| {
                    Vec::from_iter(
                        only_if(suits_a_vacuum(survey, (process, *kind), error))
                            .then_some(Warning::SuitsHarmonic),
                    )
                }),
        }
    }
}
