//! A covariance and a noise, as numbers that a search can move.

use nalgebra::SVector;

use super::stretch::Stretch;
use crate::data::{Rows, UnitFrame};
use crate::error::Result;
use crate::kernel::{Amplitude, AnyKernel, MatrixKernel, Modulated, Operator, Scaled, Stretched};
use crate::scalar::Real;
use crate::select::search::{MOST_SMOOTHING, Trials};
use crate::solve::{CLEAN_SMOOTHING, Layout};
use crate::sum::Trend;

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
    /// About the distance between neighbouring sites.
    pub spacing: f64,
    pub trend: Trend,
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

    /// Its member of the family, before any stretch or amplitude.
    pub fn plain(&self, space: SearchSpace<'_, D>) -> Result<Operator<f64, D>> {
        (space.families[self.family].build)(&self.values(space))
    }

    pub fn operator(&self, space: SearchSpace<'_, D>) -> Result<Operator<f64, D>> {
        let frame = UnitFrame { anchor: SVector::zeros(), radius: 1.0, height: 1.0 };
        Ok(Operator::new(self.dressed(self.plain(space)?.given().clone(), &frame)?))
    }

    /// The term around its `plain` kernel, in the units that the frame was taken from.
    pub fn dressed<T: Real>(
        &self,
        plain: AnyKernel<T, D>,
        frame: &UnitFrame<T, D>,
    ) -> Result<Scaled<T, D>> {
        let (peak, matrix) =
            (plain.block(&SVector::zeros())[0], self.stretch.matrix().map(T::from));
        let mut kernel = plain;
        if let Some(envelope) = &self.envelope {
            let amplitude = envelope.placed(matrix * frame.anchor, frame.radius)?;
            kernel = AnyKernel::new(Modulated::new(kernel, amplitude)?);
        }
        if self.stretch.is_free() {
            kernel = AnyKernel::new(Stretched::new(kernel, matrix)?);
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
    pub fn knobs(&mut self, space: SearchSpace<'_, D>) -> Vec<Knob<'_>> {
        let mut knobs = Vec::new();
        let mut add = |value, term, stiffness, range| {
            knobs.push(Knob { value, term, stiffness, range });
        };
        for (n, own) in self.terms.iter_mut().enumerate() {
            for (x, p) in own.coordinates.iter_mut().zip(space.families[own.family].parameters) {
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
        add(&mut self.noise, None, 0.0, [2.0 * CLEAN_SMOOTHING, MOST_SMOOTHING].map(f64::ln));
        if let Some(envelope) = &mut self.unevenness {
            add(&mut envelope.power, None, 0.0, [0.0, MOST_POWER]);
        }
        knobs
    }

    pub fn operators(&self, space: SearchSpace<'_, D>) -> Option<Vec<Operator<f64, D>>> {
        self.terms.iter().map(|term| term.operator(space).ok()).collect()
    }

    /// The variance of the noise at `x`, over its typical one.
    pub fn unevenness_at(&self, x: &SVector<f64, D>) -> f64 {
        self.unevenness.as_ref().map_or(1.0, |envelope| envelope.at(x).powi(2))
    }

    /// The variance of the noise in each number of the rows.
    pub fn variances(&self, layout: &Layout<f64, D>, rows: &Rows<f64, D>) -> Vec<f64> {
        let mut variances = layout.levels(rows).col(0).to_vec();
        for (i, x) in rows.points().enumerate() {
            let level = self.noise.exp() * self.unevenness_at(&x);
            variances[layout.span(i)].iter_mut().for_each(|variance| *variance *= level);
        }
        variances
    }
}
