//! Where the data of a fit hold a particle.

use std::sync::{Mutex, OnceLock, PoisonError};

use nalgebra::SVector;
use rustc_hash::FxHashMap;

use super::particle::Ending;
use crate::error::Result;
use crate::field::{Gauge, Interpolant};
use crate::kernel::{Harmonic, MatrixKernel, Setting};
use crate::nodes::{Bounds, Coverage, distance};
use crate::scalar::{Real, Tools};

pub(super) struct Region<'a, T: Real, const D: usize> {
    pub fit: &'a Interpolant<T, D>,
    setting: Setting<T, D>,
    sources: Option<Harmonic<T, D>>,
    coverage: Coverage<T, D>,
    /// Within this distance of a site the field counts as known.
    pub reach: T,
    /// The user's own, which is then the only limit.
    stated: Option<T>,
    /// The box of the data, grown by their spacing.
    pub bounds: Bounds<T, D>,
    gauge: OnceLock<Option<Gauge<T, D>>>,
    /// Whether the field is known, at the nodes of a lattice in the gaps.
    verdicts: Mutex<FxHashMap<[i64; D], bool>>,
}

impl<'a, T: Real, const D: usize> Region<'a, T, D> {
    pub fn new(fit: &'a Interpolant<T, D>, stated: Option<T>) -> Result<Self> {
        let (kernel, coverage) =
            (fit.matrix_kernel(), Coverage::new(&Vec::from_iter(fit.data().map(|own| own.0)))?);
        let (bounds, reach) =
            (fit.extent.grown(&SVector::repeat(coverage.radius_of(D))), coverage.reach());
        // A single site has no neighbours.
        let reach = if reach.is_positive_finite() { reach } else { fit.extent.scale() };
        Ok(Self {
            fit,
            setting: kernel.setting(),
            sources: kernel.sources(),
            coverage,
            reach,
            stated,
            bounds,
            gauge: OnceLock::new(),
            verdicts: Mutex::default(),
        })
    }

    pub fn obstacle(&self, from: &SVector<T, D>, to: &SVector<T, D>) -> Result<Option<Ending>> {
        if let Some(boundary) = self.fit.boundary() {
            let [from, to] = [from, to].map(|x| x.map(T::to_f64));
            if boundary.is_crossed(&from, &to) {
                return Ok(Some(Ending::Wall));
            } else if !boundary.is_fluid(&to) {
                return Ok(Some(Ending::Outside));
            }
        }
        Ok((!self.holds(to)?).then_some(Ending::Outside))
    }

    fn holds(&self, x: &SVector<T, D>) -> Result<bool> {
        if !self.fit.is_smooth_at(x) {
            return Ok(false);
        }
        let folded = self.setting.folded(x, &self.fit.extent.low);
        match (self.stated, &self.sources) {
            (_, Some(sources)) if !sources.holds_at(&[*x])[0] => return Ok(false),
            (Some(stated), _) => return Ok(self.coverage.is_within(&folded, stated)),
            // The data around a harmonic field fix it, however far they are.
            (None, Some(_)) => return Ok(true),
            // Nothing leaves a basin.
            (None, None) if self.fit.boundary().is_some_and(|own| own.is_sealed()) => {
                return Ok(true);
            }
            (None, None) => {}
        }
        let (nearest, periods) = (self.bounds.clamp(&folded), self.setting.periods());
        let is_in_box =
            (0..D).all(|axis| nearest[axis] == folded[axis] || !periods[axis].is_zero());
        Ok(is_in_box && (self.coverage.is_within(&folded, self.reach) || self.is_known(&folded)?))
    }

    /// Whether the field is known at a point in a gap. That takes a small fit, so the nearest node of a lattice answers for the point.
    fn is_known(&self, x: &SVector<T, D>) -> Result<bool> {
        /// The steps of the lattice in a reach, which is about two spacings of the data.
        const STEPS: i32 = 4;
        let (low, step) = (self.bounds.low, self.reach / T::from(STEPS));
        let key: [i64; D] =
            std::array::from_fn(|axis| ((x[axis] - low[axis]) / step).to_f64().round() as i64);
        let verdicts = || self.verdicts.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(&known) = verdicts().get(&key) {
            return Ok(known);
        }
        // It is built outside the lock, as its threads may come back here.
        let gauge = match self.gauge.get() {
            Some(ready) => ready,
            None => {
                let new = self.fit.gauge().ok();
                self.gauge.get_or_init(|| new)
            }
        };
        let node = self.on_sphere(low + SVector::from(key.map(|own| T::from(own as f64))) * step);
        let known = gauge
            .as_ref()
            .map_or(Ok(false), |own| own.ignorance(&[node]).map(|own| own[0] <= 1.0))?;
        verdicts().insert(key, known);
        Ok(known)
    }

    /// The point itself, or if the data lie on a sphere the nearest one of that.
    pub fn on_sphere(&self, x: SVector<T, D>) -> SVector<T, D> {
        let Setting::Sphere(centre) = self.setting else { return x };
        centre + (x - centre) * (distance(self.fit.rows.point(0), &centre) / distance(&x, &centre))
    }
}
