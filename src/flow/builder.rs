//! From frames to snapshots.
//!
//! On fixed or unrelated sites, each frame is first fitted alone. Those fits have little noise, so they show how fast the flow changes
//! at each site, and they fill its gaps. The measurements are then smoothed in time with those weights, and fitted again.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::Vector;
use super::history::{History, SAMPLE, Smoother};
use super::imposing::Imposer;
use super::instant::Flow;
use super::pressure::{Fluid, Tap};
use super::snapshot::{Frame, Motion, PressureSites, Snapshot, steady};
use super::stage::{Stage, errors};
use crate::data::Data;
use crate::error::{Error, Input, Result};
use crate::field::Interpolant;
use crate::fit::Fit;
use crate::nodes::point_key;
use crate::solve::{Feature, Warning};
use crate::{parallel, ranking};

/// A snapshot rests on so many frames, which are all that is held at once.
const WINDOW: usize = 31;
/// Without tracks, the equation takes the frames up to so many steps to each side.
const EQUATION_REACH: usize = 3;

/// A frame that is fitted alone.
struct Single<const D: usize> {
    frame: Arc<Frame<D>>,
    fit: Interpolant<f64, D>,
    /// At each site, the fit and the measurement, unless that is an outlier.
    known: HashMap<[u64; D], (Vector<D>, Option<Vector<D>>)>,
}

impl<const D: usize> Single<D> {
    fn new(frame: Arc<Frame<D>>, fit: Interpolant<f64, D>) -> Result<Self> {
        let Data { sites, values, .. } = &frame.data;
        let is_sound = |i: usize| fit.report.outliers.binary_search(&Input::Sites.at(i)).is_err();
        let known = fit
            .values(sites)?
            .into_iter()
            .enumerate()
            .map(|(i, own)| (point_key(&sites[i]), (own, is_sound(i).then_some(values[i]))));
        Ok(Self { known: known.collect(), frame, fit })
    }

    fn at(&self, sites: &[Vector<D>]) -> Result<Vec<(Vector<D>, Option<Vector<D>>)>> {
        let mut others = self
            .fit
            .values(&Vec::from_iter(
                sites.iter().copied().filter(|x| !self.known.contains_key(&point_key(x))),
            ))?
            .into_iter();
        Ok(sites
            .iter()
            .filter_map(|x| {
                self.known.get(&point_key(x)).copied().or_else(|| Some((others.next()?, None)))
            })
            .collect())
    }
}

type Read<const D: usize, E> = Box<dyn FnMut(usize) -> Result<Frame<D>, E> + Send>;

pub(crate) struct FlowBuilder<const D: usize, E> {
    read: Read<D, E>,
    /// In the unit of the fit.
    times: Vec<f64>,
    fit: Fit<f64, D>,
    /// For the frames alone, for the smoothed velocities, and for their rates.
    stages: [Stage<D>; 3],
    singles: BTreeMap<usize, Arc<Single<D>>>,
    imposer: Imposer<D>,
}

impl<const D: usize, E: From<Error> + 'static> FlowBuilder<D, E> {
    /// The flow of frames at these `times`, which is steady if there is one. `unit` turns them into those of the fit. With a `viscosity` the momentum
    /// equation is tried, and what became of it is told in words.
    pub fn flow(
        fit: Fit<f64, D>,
        (times, unit): (Vec<f64>, f64),
        read: Read<D, E>,
        (viscosity, taps): (Option<f64>, Vec<Tap<D>>),
    ) -> Result<(Flow<D, E>, Option<String>), E> {
        let mut this = Self {
            read,
            times: times.iter().map(|own| (own - times[0]) * unit).collect(),
            stages: [&fit, &fit, &fit.clone().at_rest()].map(Stage::new),
            imposer: Imposer::new(&fit, viscosity),
            fit,
            singles: BTreeMap::new(),
        };
        let fluid = Fluid {
            viscosity: viscosity.unwrap_or(0.0),
            taps,
            middle: this.snapshot(times.len() / 2)?,
        };
        let verdict = this.imposer.verdict.take();
        Ok((Flow::new(times, unit, fluid, Box::new(move |n| this.snapshot(n))), verdict))
    }

    fn snapshot(&mut self, n: usize) -> Result<Arc<Snapshot<D>>, E> {
        let frame = match self.singles.get(&n) {
            Some(own) => own.frame.clone(),
            None => Arc::new((self.read)(n)?),
        };
        if !frame.data.components.is_empty() {
            return Err(Error::Unsupported {
                what: "a flow in time, and its pressure, need whole vectors",
                remedy: "fit single components frame by frame",
            }
            .into());
        }
        let (mut snapshot, others) = if self.times.len() == 1 {
            let velocity = self.fit.solve(&frame.data)?;
            let scatters = (errors(&velocity)[0], 0.0);
            (Snapshot { scatters, ..steady(&frame, velocity)? }, Vec::new())
        } else if frame.accelerations.is_empty() {
            self.smoothed(n, frame.clone())?
        } else {
            (self.tracked(&frame)?, Vec::new())
        };
        let lagged = Vec::from_iter(others.iter().map(|(lag, own)| (*lag, &own.fit.rows)));
        self.imposer.impose(&mut snapshot, &frame, &lagged, self.stages[0].scatter());
        Ok(Arc::new(snapshot))
    }

    /// The rate is the particles' acceleration less the advection.
    fn tracked(&mut self, frame: &Frame<D>) -> Result<Snapshot<D>> {
        let mut snapshot = steady(frame, self.stages[1].solve(&frame.data)?)?;
        // The ends of tracks are always noisier than their middles.
        snapshot.velocity.report.warnings.retain(|&own| own != Warning::PoorFrame);
        let PressureSites { points, accelerations, .. } = &snapshot.pressure_sites;
        if points.is_empty() {
            return Err(Error::Unsupported {
                what: "no track has the three positions that give an acceleration",
                remedy: "fit the tracks as one steady flow",
            });
        }
        let advection = Motion::Fitted(&snapshot.velocity, None).advection(points)?;
        let rates = Vec::from_iter(
            accelerations.iter().zip(advection).map(|(own, advection)| own.0 - advection.0),
        );
        let noise = Vec::from_iter(accelerations.iter().map(|own| Vector::<D>::repeat(own.1)));
        let data = Data {
            walls: frame.data.walls.clone(),
            ..Data::new(points, &rates)?.with_noise(&noise)?
        };
        snapshot.rate = Some(self.stages[2].solve(&data)?);
        Ok(Snapshot { scatters: (self.stages[1].scatter(), self.stages[2].scatter()), ..snapshot })
    }

    fn single(&mut self, n: usize, frame: Option<Arc<Frame<D>>>) -> Result<Arc<Single<D>>, E> {
        if let Some(own) = self.singles.get(&n) {
            return Ok(own.clone());
        }
        let frame = frame.map_or_else(|| (self.read)(n).map(Arc::new), Ok)?;
        if self.stages[0].errors.is_none() {
            // One factorisation then serves all the frames that share their sites.
            for other in (0..self.times.len()).step_by(self.times.len().div_ceil(WINDOW)) {
                self.stages[0].series.foresee(&(self.read)(other)?.data)?;
            }
        }
        let fit = self.stages[0].solve(&frame.data)?;
        let own = Arc::new(Single::new(frame, fit)?);
        self.singles.insert(n, own.clone());
        Ok(own)
    }

    /// The snapshot, and the frames that its equation would take, each with its lag.
    #[expect(clippy::type_complexity, reason = "it has one caller")]
    fn smoothed(
        &mut self,
        n: usize,
        frame: Arc<Frame<D>>,
    ) -> Result<(Snapshot<D>, Vec<(f64, Arc<Single<D>>)>), E> {
        let around = |reach: usize| {
            let first = n.saturating_sub(reach).min(self.times.len().saturating_sub(2 * reach + 1));
            first..self.times.len().min(first + 2 * reach + 1)
        };
        let (range, near) = (around(WINDOW / 2), around(EQUATION_REACH));
        self.singles.retain(|own, _| range.contains(own));
        let own = self.single(n, Some(frame))?;
        // A neighbour that cannot be fitted is a gap, and fails as a snapshot of its own.
        let window =
            Vec::from_iter(range.clone().filter_map(|m| Some((m, self.single(m, None).ok()?))));
        let step = ranking::quartile(
            &Vec::from_iter(self.times[range].windows(2).map(|pair| pair[1] - pair[0])),
            2,
        )
        .unwrap_or(1.0);
        let (data, lags) = (
            &own.frame.data,
            Vec::from_iter(window.iter().map(|(m, _)| (self.times[*m] - self.times[n]) / step)),
        );
        let table =
            window.iter().map(|(_, single)| single.at(&data.sites)).collect::<Result<Vec<_>>>()?;

        let history = |i: usize| History {
            lags: lags.clone(),
            values: table.iter().map(|own| own[i].0).collect(),
        };
        let is_fluid = own.fit.holds_at(&data.sites)?;
        let fluid = Vec::from_iter(
            (0..is_fluid.len()).filter(|&i| is_fluid[i] || own.fit.boundary().is_none()),
        );
        let sample = Vec::from_iter(
            fluid.iter().copied().step_by(fluid.len().div_ceil(SAMPLE)).map(history),
        );
        let smoother = Smoother::new(&sample, 0, self.stages[0].errors.map_or(0.0, |own| own[1]));
        let estimates = parallel::map(data.sites.len(), 128, |i| {
            let (filter, level) = (
                smoother.filter(&history(i)),
                data.noise.get(i).copied().unwrap_or(Vector::repeat(1.0)),
            );
            let readings = Vec::from_iter(table.iter().map(|own| own[i].1.unwrap_or(own[i].0)));
            [0, 1].map(|order| {
                // A fit that fills a gap has about a quarter of the noise of a measurement.
                let shares = table
                    .iter()
                    .zip(&filter.weights[order])
                    .map(|(own, weight)| weight * if own[i].1.is_some() { 1.0 } else { 0.25 });
                (
                    filter.apply(order, &readings) / step.powi(order as i32),
                    level * shares.fold(0.0, f64::hypot),
                )
            })
        });
        let [velocities, mut rates] = [0, 1].map(|order| {
            let (values, noise) = estimates.iter().map(|own| own[order]).unzip();
            Data { values, noise, ..data.clone() }
        });
        // A history that is taken for constant has a rate of nearly zero, which is no more certain than the others.
        let usual = ranking::quartile(&Vec::from_iter(rates.noise.iter().map(Vector::max)), 3)
            .unwrap_or(0.0)
            .max(f64::MIN_POSITIVE);
        rates.noise.iter_mut().for_each(|own| *own = own.map(|level| level.max(0.25 * usual)));

        let mut snapshot = steady(&own.frame, self.stages[1].solve(&velocities)?)?;
        snapshot.rate = Some(self.stages[2].solve(&rates)?);
        snapshot.scatters = (self.stages[1].scatter(), self.stages[2].scatter());
        let (report, first) = (&mut snapshot.velocity.report, &own.fit.report);
        (report.outliers, report.outliers_dropped) =
            (first.outliers.clone(), first.outliers_dropped);
        // What the data contradict is told by the data themselves.
        report.warnings.retain(|own| {
            [Warning::IllConditioned, Warning::NotDefinite].contains(own)
                && !first.warnings.contains(own)
        });
        report.warnings.extend(&first.warnings);
        report.additions.retain(|own| own.feature != Feature::HeavyTails);
        report.additions.extend(
            first.additions.iter().filter(|own| own.feature == Feature::HeavyTails).cloned(),
        );

        let mut taken = vec![n];
        taken.extend(
            [near.start, near.start.midpoint(near.end - 1), near.end - 1]
                .into_iter()
                .filter(|&m| m != n),
        );
        taken.dedup();
        let lagged =
            |m: usize| Some((self.times[m] - self.times[n], self.singles.get(&m)?.clone()));
        Ok((snapshot, taken.into_iter().filter_map(lagged).collect()))
    }
}
