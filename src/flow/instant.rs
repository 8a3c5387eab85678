//! A flow at any time, from the snapshots around it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Vector;
use super::loads::Load;
use super::pressure::Fluid;
use super::snapshot::{Motion, Snapshot};
use crate::error::{Error, Result};

/// So many snapshots around a time give its pressure, by a cubic.
const AROUND: usize = 4;

type Make<const D: usize, E> = Box<dyn FnMut(usize) -> Result<Arc<Snapshot<D>>, E> + Send>;

/// The weights of the velocity and of its rate at the start of a `step`, and then at its end, at the share `s` of the way.
pub(super) fn hermite(s: f64, step: f64) -> [f64; 4] {
    let r = 1.0 - s;
    [r * r * (1.0 + 2.0 * s), step * s * r * r, s * s * (1.0 + 2.0 * r), -step * r * s * s]
}

/// Snapshots that are made when they are needed, and of which only the last few are kept.
pub(crate) struct Flow<const D: usize, E> {
    /// Those of the snapshots, as the user counts them. They rise.
    pub times: Arc<[f64]>,
    /// The time of the fit in one unit of those.
    pub unit: f64,
    pub fluid: Arc<Fluid<D>>,
    make: Make<D, E>,
    kept: BTreeMap<usize, Arc<Snapshot<D>>>,
}

impl<const D: usize, E: From<Error>> Flow<D, E> {
    pub fn new(times: Vec<f64>, unit: f64, fluid: Fluid<D>, make: Make<D, E>) -> Self {
        Self { times: times.into(), unit, fluid: Arc::new(fluid), make, kept: BTreeMap::new() }
    }

    pub fn snapshot(&mut self, n: usize) -> Result<Arc<Snapshot<D>>, E> {
        self.kept.retain(|own, _| own.abs_diff(n) < AROUND);
        let snapshot = match self.kept.get(&n) {
            _ if n == self.times.len() / 2 => self.fluid.middle.clone(),
            Some(snapshot) => snapshot.clone(),
            None => (self.make)(n)?,
        };
        self.kept.insert(n, snapshot.clone());
        Ok(snapshot)
    }

    /// `time` must lie within those of the snapshots.
    pub fn at(&mut self, time: f64) -> Result<Instant<D>, E> {
        /// Within this share of a step, a time is that of a snapshot but for rounding.
        const ROUNDING: f64 = 1e-6;
        let (times, fluid) = (self.times.clone(), self.fluid.clone());
        let after = times.partition_point(|&own| own < time).min(times.len() - 1);
        let before = after.saturating_sub(1);
        let s = if before == after {
            0.0
        } else {
            (time - times[before]) / (times[after] - times[before])
        };
        let nearest = self.snapshot(if s < 0.5 { before } else { after })?;
        if s.min(1.0 - s) < ROUNDING {
            return Ok(Instant {
                time,
                terms: vec![(1.0, nearest.best().clone(), 0)],
                around: vec![(1.0, nearest.best().clone())],
                nearest,
                fluid,
            });
        }
        let (weights, mut terms) =
            (hermite(s, (times[after] - times[before]) * self.unit), Vec::new());
        for (n, weights) in [before, after].into_iter().zip(weights.chunks(2)) {
            let snapshot = self.snapshot(n)?;
            terms.extend([0, 1].map(|order| (weights[order], snapshot.best().clone(), order)));
        }
        let first = before.saturating_sub(1).min(times.len().saturating_sub(AROUND));
        let range = first..times.len().min(first + AROUND);
        let weight = |n: usize| {
            range
                .clone()
                .filter(|&m| m != n)
                .map(|m| (time - times[m]) / (times[n] - times[m]))
                .product()
        };
        let around = range
            .clone()
            .map(|n| Ok((weight(n), self.snapshot(n)?.best().clone())))
            .collect::<Result<_, E>>()?;
        Ok(Instant { time, terms, around, nearest, fluid })
    }
}

pub(crate) struct Instant<const D: usize> {
    pub time: f64,
    /// The velocity is Hermite's cubic in time, and so keeps its constraint. Each term has a weight, a snapshot and an order of the derivative.
    terms: Vec<(f64, Arc<Snapshot<D>>, usize)>,
    /// The weights of Lagrange's cubic, for all else. Differences between the fits of the snapshots would spoil the derivative of Hermite's.
    around: Vec<(f64, Arc<Snapshot<D>>)>,
    pub nearest: Arc<Snapshot<D>>,
    fluid: Arc<Fluid<D>>,
}

/// The sum of some lists, each with its weight. `add` adds a multiple of an item to another.
fn blended<V: Copy>(
    lists: impl Iterator<Item = (f64, Result<Vec<V>>)>,
    add: impl Fn(&mut V, f64, &V),
) -> Result<Vec<V>> {
    let mut sum = None::<Vec<V>>;
    // An item has no zero, so the sum starts as the first list itself.
    for (weight, list) in lists {
        let (list, factor) = (list?, if sum.is_none() { weight - 1.0 } else { weight });
        let sum = sum.get_or_insert_with(|| list.clone());
        sum.iter_mut().zip(&list).for_each(|(sum, own)| add(sum, factor, own));
    }
    Ok(sum.unwrap_or_default())
}

impl<const D: usize> Instant<D> {
    /// Any list that is linear in the velocity. `of` gives it for a motion and the order of its derivative in time.
    pub fn velocity<V: Copy>(
        &self,
        of: impl Fn(Motion<'_, D>, usize) -> Result<Vec<V>>,
        add: impl Fn(&mut V, f64, &V),
    ) -> Result<Vec<V>> {
        blended(
            self.terms
                .iter()
                .map(|(weight, snapshot, order)| (*weight, of(snapshot.motion(), *order))),
            add,
        )
    }

    fn each<V: Copy>(
        &self,
        of: impl Fn(&Snapshot<D>) -> Result<Vec<V>>,
        add: impl Fn(&mut V, f64, &V),
    ) -> Result<Vec<V>> {
        blended(self.around.iter().map(|(weight, snapshot)| (*weight, of(snapshot))), add)
    }

    pub fn accelerations(&self, points: &[Vector<D>]) -> Result<Vec<Vector<D>>> {
        self.each(
            |snapshot| {
                Ok(snapshot.motion().accelerations(points)?.into_iter().map(|own| own.0).collect())
            },
            |sum, weight, own| *sum += own * weight,
        )
    }

    /// The position and the pressure of each tap whose time is the nearest.
    fn taps(&self) -> (Vec<Vector<D>>, Vec<f64>) {
        let lag = |time: Option<f64>| time.map_or(0.0, |own| (own - self.time).abs());
        let least = self.fluid.taps.iter().map(|own| lag(own.time)).fold(f64::INFINITY, f64::min);
        self.fluid
            .taps
            .iter()
            .filter(|own| lag(own.time) == least)
            .map(|own| (own.position, own.pressure))
            .unzip()
    }

    fn unlevelled(&self, points: &[Vector<D>]) -> Result<Vec<f64>> {
        self.each(
            |snapshot| self.fluid.values(snapshot, points),
            |sum, weight, own| *sum += own * weight,
        )
    }

    /// The mean of the pressure over the data, which is zero without taps.
    fn level(&self) -> Result<f64> {
        let (points, pressures) = self.taps();
        Ok(pressures
            .iter()
            .zip(self.unlevelled(&points)?)
            .map(|(tap, own)| (tap - own) / points.len() as f64)
            .sum())
    }

    pub fn pressures(&self, points: &[Vector<D>]) -> Result<Vec<f64>> {
        let level = self.level()?;
        Ok(self.unlevelled(points)?.iter().map(|own| own + level).collect())
    }

    /// Those of the nearest snapshot. Taps are taken to be exact.
    pub fn pressure_deviations(&self, points: &[Vector<D>]) -> Result<Vec<f64>> {
        let (taps, _) = self.taps();
        self.fluid.deviations(
            &self.nearest,
            points,
            if taps.is_empty() { &self.nearest.pressure_sites.points } else { &taps },
        )
    }

    /// How well the momentum equation closes at the nearest snapshot.
    pub fn closure(&self) -> Result<f64> {
        Ok(self.fluid.pressure(self.nearest.best())?.closure)
    }

    pub fn loads(&self) -> Result<Vec<Load<D>>> {
        let level = self.level()?;
        self.each(
            |snapshot| self.fluid.loads(snapshot, level),
            |sum, weight, own| {
                sum.force += own.force * weight;
                sum.leverage += own.leverage * weight;
                sum.is_seen &= own.is_seen;
            },
        )
    }
}
