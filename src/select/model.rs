//! A covariance and a noise, as numbers that a search can move.

use nalgebra::{SMatrix, SVector};

use super::process::Process;
use super::stretch::Stretch;
use super::trials::Trials;
use crate::data::{MOST_SHARED, NoisePattern, Overlap, Rows, UnitFrame, WIDEST_WINDOW};
use crate::error::Result;
use crate::kernel::{
    Amplitude, AnyKernel, Confined, Confinement, MatrixKernel, Modulated, Operator, Scaled,
    Stretched,
};
use crate::scalar::Real;
use crate::solve::CLEAN_SMOOTHING;

/// A gain in deviance for each number that takes no more than a few thousandths off the prediction errors.
const ROUGH_TOLERANCE: f64 = 1.0 / 256.0;
/// With this much smoothing, only the trend is left.
const MOST_SMOOTHING: f64 = 1024.0;
/// The variances of the noise in two components differ by at most this factor.
const MOST_RATIO: f64 = 1e4;
/// The coordinate of a window is this many times its logarithm, since the likelihood is that much more sensitive to it.
const WINDOW_SCALE: f64 = 4.0;
/// One over the prior variance of a stretch's coordinates. One deviation is a fourfold stretch.
const STRETCH_STIFFNESS: f64 = 1.0;
/// A term of less than this weight is lost in the least noise.
const LEAST_WEIGHT: f64 = CLEAN_SMOOTHING / 1024.0;
/// An amplitude may be raised to at most this power, which keeps it far within the range of `f64`.
const MOST_POWER: f64 = 4.0;

/// What all the models of one search share.
#[derive(Clone, Copy)]
pub(super) struct SearchSpace<'a, const D: usize> {
    /// From rough to smooth.
    pub families: &'a [Trials<'a, D>],
    /// About the distance between neighbouring sites, where they are dense.
    pub spacing: f64,
    /// The smoothing, if it is fixed.
    pub smoothing: Option<f64>,
    /// The gain in deviance for each number that is not worth another step.
    pub tolerance: f64,
    /// Neighbouring wall conditions, which must stay solvable.
    pub walls: Option<&'a Rows<f64, D>>,
}

impl<'a, const D: usize> SearchSpace<'a, D> {
    /// That of a quick search in which the smoothing is free, and which leaves the walls out.
    pub fn rough(families: &'a [Trials<'a, D>], spacing: f64) -> Self {
        Self { families, spacing, smoothing: None, tolerance: ROUGH_TOLERANCE, walls: None }
    }
}

/// An [`Overlap`] in the coordinates of the search.
#[derive(Clone, Copy, Debug)]
pub(super) struct TrialOverlap<const D: usize> {
    coordinates: SMatrix<f64, D, D>,
    window: f64,
    /// The logarithm of the odds of its share.
    odds: f64,
    stated: Option<f64>,
}

impl<const D: usize> TrialOverlap<D> {
    pub fn new(Overlap { coordinates, window, share, stated }: Overlap<f64, D>) -> Self {
        Self { coordinates, window: WINDOW_SCALE * window.ln(), odds: log_odds(share), stated }
    }

    /// The window in steps, and the share.
    pub fn values(self) -> (f64, f64) {
        ((self.window / WINDOW_SCALE).exp(), 1.0 / (1.0 + (-self.odds).exp()))
    }
}

fn log_odds(share: f64) -> f64 {
    (share / (1.0 - share)).ln()
}

/// An amplitude, and the power that it is raised to.
#[derive(Clone, Debug)]
pub(super) struct Envelope<const D: usize> {
    pub shape: Amplitude<f64, D>,
    pub power: f64,
}

impl<const D: usize> Envelope<D> {
    /// The amplitude on a grid that is mapped from the frame by `x ↦ shift + radius x`.
    pub fn placed<T: Real>(&self, shift: SVector<T, D>, radius: T) -> Result<Amplitude<T, D>> {
        let Amplitude { corner, spacing, shape, logarithms } = &self.shape;
        let corner = shift + SVector::from(corner.map(T::from)) * radius;
        let logarithms = Vec::from_iter(logarithms.iter().map(|x| T::from(x * self.power)));
        Amplitude::new(corner.into(), radius * T::from(*spacing), *shape, &logarithms)
    }

    pub fn at(&self, x: &SVector<f64, D>) -> f64 {
        self.shape.at(x).powf(self.power)
    }
}

/// One scale of the field.
#[derive(Clone, Debug)]
pub(super) struct KernelTerm<const D: usize> {
    pub family: usize,
    /// The family's parameters, in the coordinates of the search.
    pub coordinates: Vec<f64>,
    /// The logarithm of its variance over that of the first term.
    pub weight: f64,
    pub stretch: Stretch<D>,
    /// It lies in the stretched coordinates, which therefore stay as they are.
    pub envelope: Option<Envelope<D>>,
}

impl<const D: usize> KernelTerm<D> {
    pub fn values(&self, space: SearchSpace<'_, D>) -> Vec<f64> {
        let all = space.families[self.family].parameters.iter().zip(&self.coordinates);
        all.map(|(parameter, &x)| parameter.decode(x, space.spacing)).collect()
    }

    pub fn operator(&self, space: SearchSpace<'_, D>) -> Result<Operator<f64, D>> {
        let plain = (space.families[self.family].build)(&self.values(space))?;
        Ok(Operator::new(self.dressed(&plain, &UnitFrame::IDENTITY)?))
    }

    /// The term around its `plain` kernel, in the units that the frame was taken from.
    pub fn dressed<T: Real>(
        &self,
        plain: &Operator<T, D>,
        frame: &UnitFrame<T, D>,
    ) -> Result<Scaled<T, D>> {
        let (peak, matrix) = (plain.peak() * plain.factor(), self.stretch.matrix().map(T::from));
        let amplitude = self
            .envelope
            .as_ref()
            .map(|own| own.placed(matrix * frame.anchor, frame.radius))
            .transpose()?;
        let (mut kernel, stretch) =
            (plain.given().clone(), self.stretch.is_free().then_some(matrix));
        if let Some(Confined { plain, confinement, .. }) = plain.confined() {
            kernel = AnyKernel::new(Confined::new(
                plain.clone(),
                Confinement { amplitude, stretch, ..confinement.clone() },
            )?);
        } else {
            if let Some(amplitude) = amplitude {
                kernel = AnyKernel::new(Modulated::new(kernel, amplitude)?);
            }
            if let Some(matrix) = stretch {
                kernel = AnyKernel::new(Stretched::new(kernel, matrix)?);
            }
        }
        Scaled::new(kernel, T::from(self.weight.exp()) / peak)
    }
}

#[derive(Clone, Debug)]
pub(super) struct TrialModel<const D: usize> {
    /// The large scale, and perhaps a fine one.
    pub terms: Vec<KernelTerm<D>>,
    /// The logarithm of the noise's variance over that of the first term.
    pub noise: f64,
    /// The deviation of the noise, over its typical one.
    pub unevenness: Option<Envelope<D>>,
    /// For each component but the first, the logarithm of its noise's variance over the first's. It is empty if
    /// they are alike.
    pub components: Vec<f64>,
    pub overlap: Option<TrialOverlap<D>>,
    /// Whether the layers on bodies keep their thickness.
    pub holds_layers: bool,
}

/// One number of a model.
pub(super) struct Knob<'a> {
    pub value: &'a mut f64,
    /// The term that it changes, or else it changes the noise.
    pub term: Option<usize>,
    /// One over the variance of its prior, which is centred on zero.
    pub stiffness: f64,
    pub range: [f64; 2],
}

impl<const D: usize> TrialModel<D> {
    /// One term of this family and even noise, with the values from which a search starts.
    pub fn plain(space: SearchSpace<'_, D>, family: usize) -> Self {
        let coordinates =
            space.families[family].parameters.iter().map(|p| p.encode(p.start())).collect();
        let term = KernelTerm {
            family,
            coordinates,
            weight: 0.0,
            stretch: Stretch::default(),
            envelope: None,
        };
        Self {
            terms: vec![term],
            noise: 0.0,
            unevenness: None,
            components: Vec::new(),
            overlap: None,
            holds_layers: false,
        }
    }

    /// That of the first term.
    pub fn family<'a>(&self, space: SearchSpace<'a, D>) -> &'a Trials<'a, D> {
        &space.families[self.terms[0].family]
    }

    /// The model with a narrower first term and, if that is free, more noise. It is better conditioned.
    pub fn steadier(&self, space: SearchSpace<'_, D>) -> Self {
        let mut model = self.clone();
        let all = model.terms[0].coordinates.iter_mut().zip(&self.family(space).parameters);
        all.filter(|own| own.1.is_inverse_length()).for_each(|own| *own.0 += 0.5);
        model.noise += f64::from(space.smoothing.is_none());
        model
    }

    pub fn knobs(&mut self, space: SearchSpace<'_, D>) -> Vec<Knob<'_>> {
        let (mut knobs, floor) = (Vec::new(), self.family(space).floor);
        let mut add = |value, term, stiffness, range| {
            knobs.push(Knob { value, term, stiffness, range });
        };
        for (n, own) in self.terms.iter_mut().enumerate() {
            let all = own.coordinates.iter_mut().zip(&space.families[own.family].parameters);
            for (x, p) in all.filter(|own| !(self.holds_layers && own.1.is_thickness())) {
                let range = [f64::MIN, f64::MAX].map(|end| p.encode(p.decode(end, space.spacing)));
                add(x, Some(n), p.stiffness(), range);
            }
            if n > 0 {
                add(&mut own.weight, Some(n), 0.0, [LEAST_WEIGHT, MOST_SMOOTHING].map(f64::ln));
            }
            match &mut own.envelope {
                Some(envelope) => add(&mut envelope.power, Some(n), 0.0, [0.0, MOST_POWER]),
                None => {
                    let free = [f64::MIN, f64::MAX];
                    own.stretch.0.iter_mut().for_each(|x| add(x, Some(n), STRETCH_STIFFNESS, free));
                }
            }
        }
        if space.smoothing.is_none() {
            add(&mut self.noise, None, 0.0, [floor, MOST_SMOOTHING].map(f64::ln));
        }
        for ratio in &mut self.components {
            add(ratio, None, 0.0, [1.0 / MOST_RATIO, MOST_RATIO].map(f64::ln));
        }
        if let Some(TrialOverlap { window, odds, stated, .. }) = &mut self.overlap {
            add(odds, None, 0.0, [1.0 - MOST_SHARED, MOST_SHARED].map(log_odds));
            if stated.is_none() {
                add(window, None, 0.0, [0.0, WINDOW_SCALE * WIDEST_WINDOW.ln()]);
            }
        }
        if let Some(envelope) = &mut self.unevenness {
            add(&mut envelope.power, None, 0.0, [0.0, MOST_POWER]);
        }
        knobs
    }

    /// The variance of the noise in each component over their mean, unless they are alike.
    pub fn component_variances(&self) -> Vec<f64> {
        let first = (!self.components.is_empty()).then_some(0.0);
        let ratios = Vec::from_iter(first.iter().chain(&self.components).map(|x| x.exp()));
        let mean = ratios.iter().sum::<f64>() / ratios.len() as f64;
        ratios.iter().map(|ratio| ratio / mean).collect()
    }

    /// The pattern of its noise, in the units that the frame was taken from.
    pub fn pattern<T: Real>(&self, frame: &UnitFrame<T, D>) -> Result<NoisePattern<T, D>> {
        let variances = self.component_variances();
        let variance = |axis: usize, _| T::from(variances.get(axis).copied().unwrap_or(1.0));
        let overlap = self.overlap.map(|own| {
            let ((window, share), TrialOverlap { coordinates, stated, .. }) = (own.values(), own);
            Overlap { coordinates, window, share, stated }.converted(|x| T::from(x) / frame.radius)
        });
        let unevenness = self.unevenness.as_ref().map(|own| own.placed(frame.anchor, frame.radius));
        let components = (!variances.is_empty()).then(|| SVector::from_fn(variance));
        Ok(NoisePattern { components, overlap, unevenness: unevenness.transpose()? })
    }

    /// `None` if a term does not exist.
    pub fn process(&self, space: SearchSpace<'_, D>) -> Option<Process<D>> {
        Some(Process {
            terms: self
                .terms
                .iter()
                .map(|term| term.operator(space).ok())
                .collect::<Option<_>>()?,
            nugget: self.noise.exp(),
            pattern: self.pattern(&UnitFrame::IDENTITY).ok()?,
            trend: self.family(space).trend,
        })
    }
}
