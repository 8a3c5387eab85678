//! The data in `f64` and at about unit size, where statistics are taken.

use nalgebra::{ArrayStorage, SVector};

use super::probe::Probe;
use super::rows::Rows;
use crate::kernel::Setting;
use crate::nodes::spread;
use crate::scalar::{Real, Tools};

/// The coordinates `(x − anchor) / radius`, and values over `height`.
#[derive(Clone, Copy)]
pub(crate) struct UnitFrame<T, const D: usize> {
    pub anchor: SVector<T, D>,
    /// The RMS distance of the data from their mean position.
    pub radius: T,
    pub height: T,
}

impl<const D: usize> UnitFrame<f64, D> {
    /// That of data which are in their frame already.
    pub const IDENTITY: Self = Self {
        anchor: SVector::from_array_storage(ArrayStorage([[0.0; D]])),
        radius: 1.0,
        height: 1.0,
    };
}

impl<T: Real, const D: usize> UnitFrame<T, D> {
    pub fn of(rows: &Rows<T, D>) -> Self {
        let anchor = *rows.point(0);
        let offsets = Vec::from_iter(rows.points().take(rows.data_len()).map(|x| x - anchor));
        let radius = Some(spread(&offsets)).filter(|r| r.is_positive_finite()).unwrap_or(T::one());
        Self { anchor, radius, height: rows.scale() }
    }

    pub fn point(&self, x: &SVector<T, D>) -> SVector<f64, D> {
        ((x - self.anchor) / self.radius).map(T::to_f64)
    }

    pub fn setting(&self, setting: &Setting<T, D>) -> Setting<f64, D> {
        setting.mapped(|x| self.point(x), self.radius)
    }

    pub fn rows(&self, rows: &Rows<T, D>) -> Rows<f64, D> {
        let lower = |x: SVector<T, D>| x.map(T::to_f64);
        let probe = |probe: &Probe<T, D>| Probe {
            point: self.point(&probe.point),
            direction: lower(probe.direction),
            value: (probe.value / self.height).to_f64(),
            noise: probe.noise.to_f64(),
            part: probe.part,
            place: probe.place,
        };
        Rows {
            sites: rows.sites.iter().map(|x| self.point(x)).collect(),
            values: rows.values.iter().map(|value| lower(value / self.height)).collect(),
            noise: rows.noise.iter().copied().map(lower).collect(),
            origins: rows.origins.clone(),
            probes: rows.probes.iter().map(probe).collect(),
            overlap: rows.overlap.map(|own| own.converted(|x| (x * self.radius).to_f64())),
        }
    }
}
