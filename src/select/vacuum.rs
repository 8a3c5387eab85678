//! Choosing a harmonic kernel: where its sources lie, and how strong each is likely to be.

use nalgebra::{SVector, Vector3};

use super::additions::CERTAIN_GAIN;
use super::fixed::FixedParameters;
use super::relevance::{Problem, Relevance};
use super::study::Study;
use super::survey::Survey;
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::kernel::{AnyKernel, Form, Harmonic, MatrixKernel, Setting, Shells, Source};
use crate::linalg::scramble;
use crate::nodes::SitePlane;
use crate::ranking;
use crate::scalar::Real;
use crate::sum::Trend;

/// The updates after each change of the sources and at the end. The start takes twice as many. More would follow the noise.
const ROUNDS: usize = 4;
/// The variances from which each source and the noise start, over that of the data.
const FIRST_VARIANCES: [f64; 2] = [0.1, 1e-3];
/// A shell has about this many times the sources of the last one, in space.
const GROWTH: usize = 3;
/// A nearer shell is sought only behind sources that are this active.
const ACTIVE: f64 = 0.125;
/// More sources always seem likelier. They must gain this much more deviance for each number, which is a fortieth of the noise.
const USEFUL_GAIN: f64 = 0.05;

/// How much work a choice may take.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    /// The most data that are looked at.
    pub data: usize,
    /// The least and the most sources. Between them, there are two for each number in the data.
    pub sources: [usize; 2],
    /// See [`Problem::is_local`].
    pub is_local: bool,
}

impl Effort {
    /// That of a fit, which takes a few seconds at most.
    pub const FULL: Self = Self { data: 6000, sources: [400, 2500], is_local: true };
}

/// A kernel in the frame of the search.
pub(super) struct Vacuum<const D: usize> {
    pub kernel: Harmonic<f64, D>,
    /// The variance of a typical datum's noise.
    pub noise: f64,
    /// The data that it was chosen on.
    pub members: Vec<usize>,
}

impl<const D: usize> Vacuum<D> {
    /// All sources lie on the `side`, if there is one.
    #[inline(never)]
    pub fn new(
        survey: &Survey<D>,
        trend: Trend,
        side: Option<Vector3<f64>>,
        effort: Effort,
    ) -> Result<Self> {
        let form = Harmonic::form(&survey.setting)?;
        let mut members = Vec::from_iter((0..survey.rows.len()).filter(|&i| !survey.is_outlier[i]));
        ranking::select(&mut members, effort.data, &|a, b| scramble(a).cmp(&scramble(b)));
        members.truncate(effort.data);
        members.sort_unstable();
        let rows = &nearly_exact(survey.rows.select(&members));
        let mut origin = SVector::zeros();
        if let Setting::Axisymmetric { centre, .. } = survey.setting {
            (origin[0], origin[1]) = (centre[0], centre[1]);
        }
        let points = Vec::from_iter(survey.all.points().map(|x| form.section(&(x - origin))));
        let has_swirl = survey.components() == D;
        let problem = Problem { rows, trend, origin, has_swirl, is_local: effort.is_local };
        let numbers = survey.components() * rows.sites.len() + rows.probes.len();
        let search = Search {
            problem,
            most: (2 * numbers).clamp(effort.sources[0], effort.sources[1]),
            least_gain: CERTAIN_GAIN + USEFUL_GAIN * numbers as f64,
        };

        let filled =
            Shells::new(&points, form, side.map(|own| facing(own, &points, form)).transpose()?);
        let hollow = filled.hollowed();
        let starts = [Some(&filled), hollow.as_ref()].into_iter().flatten();
        let starts = starts.filter_map(|shells| Some((search.start(shells)?, shells)));
        // A magnet in a hollow changes the field beyond all doubt, and a region without one holds everywhere inside.
        let best = starts.reduce(|a, b| {
            if b.0.deviance < a.0.deviance - 4.0 * search.least_gain { b } else { a }
        });
        let chosen = best.and_then(|(start, shells)| {
            let found = search.refined(start, shells)?;
            Some((
                search.problem.kernel(&found.sources, shells.region_of(&found.sources))?,
                found.noise,
            ))
        });
        let (kernel, noise) = chosen.ok_or(Error::Unsupported {
            what: "no sources around these sites give a harmonic field that can be solved for",
            remedy: "give more sites, or use the kind curl",
        })?;
        Ok(Self { kernel: kernel.typical_among(&Vec::from_iter(rows.points()))?, noise, members })
    }
}

impl<T: Real, const D: usize> Study<T, D> {
    /// The harmonic kernel of the data in the user's units, and its smoothing.
    pub(super) fn vacuum(&self, fixed: &FixedParameters<T, D>) -> Result<(AnyKernel<T, D>, f64)> {
        let (side, effort) = (
            fixed.side.as_ref().map(Harmonic::direction).transpose()?,
            Effort { is_local: !fixed.is_series, ..Effort::FULL },
        );
        let Vacuum { kernel, noise, .. } = Vacuum::new(&self.survey, fixed.trend, side, effort)?;
        let place = |x: &SVector<f64, D>| {
            let mut x = self.frame.anchor + x.map(T::from) * self.frame.radius;
            if let Setting::Axisymmetric { centre, .. } = fixed.setting {
                (x[0], x[1]) = (centre[0], centre[1]);
            }
            x
        };
        let smoothing = noise / kernel.block(&SVector::zeros())[0].max(f64::MIN_POSITIVE);
        Ok((AnyKernel::new(kernel.mapped(place, 1.0 / self.frame.radius.to_f64())?), smoothing))
    }
}

/// The rows with a little noise in the place of none, as least squares need.
fn nearly_exact<const D: usize>(mut rows: Rows<f64, D>) -> Rows<f64, D> {
    let levels =
        rows.noise.iter_mut().flatten().chain(rows.probes.iter_mut().map(|probe| &mut probe.noise));
    levels.for_each(|level| *level = level.max(f64::EPSILON.sqrt()));
    Rows { overlap: None, ..rows }
}

/// The side, or for points on a plane the normal of that plane on this side.
fn facing(side: Vector3<f64>, points: &[Vector3<f64>], form: Form) -> Result<Vector3<f64>> {
    /// A direction that leans from a plane by less than this sine names neither of its sides.
    const LEAST_SINE: f64 = 0.125;
    let plane = SitePlane::through(points.iter().copied()).filter(|_| form == Form::Space);
    match plane.map(|own| (own.normal, own.normal.dot(&side))) {
        None => Ok(side),
        Some((normal, sine)) if sine.abs() > LEAST_SINE => Ok(normal * sine.signum()),
        Some(_) => Err(Error::Unsupported {
            what: "the direction to the sources runs along the plane of the sites",
            remedy: "name a side of that plane",
        }),
    }
}

struct Search<'a, const D: usize> {
    problem: Problem<'a, D>,
    most: usize,
    least_gain: f64,
}

impl<const D: usize> Search<'_, D> {
    /// As many whole shells as there is room for.
    fn start(&self, shells: &Shells) -> Option<Relevance> {
        let (mut sources, mut last, mut distance) = (Vec::new(), Vec::new(), shells.furthest);
        while sources.is_empty()
            || distance >= shells.nearest() && sources.len() + GROWTH * last.len() <= self.most
        {
            last = Some(shells.shell(distance, &last, (self.most, true)))
                .filter(|own| !own.is_empty())?;
            let amplitude = FIRST_VARIANCES[0].sqrt();
            sources.extend(last.iter().map(|&own| Source { amplitude, ..own }));
            distance *= 0.5;
        }
        Relevance::new(sources, FIRST_VARIANCES[1]).updated(
            &self.problem,
            &shells.region,
            2 * ROUNDS,
        )
    }

    /// Adds nearer sources behind the most active ones, for as long as the data gain by that.
    fn refined(&self, mut best: Relevance, shells: &Shells) -> Option<Relevance> {
        while let Some(nearer) =
            self.nearer(&best, shells).filter(|own| own.deviance < best.deviance - self.least_gain)
        {
            best = nearer;
        }
        best.updated(&self.problem, &shells.region, ROUNDS)
    }

    fn nearer(&self, known: &Relevance, shells: &Shells) -> Option<Relevance> {
        let distance = Some(0.5 * known.sources.last()?.clearance)
            .filter(|&own| own >= shells.nearest() && self.problem.is_local)?;
        let order = ranking::sorted(known.sources.len(), &|a, b| {
            known.activity[b].total_cmp(&known.activity[a])
        });
        let active =
            order.into_iter().filter(|&n| known.activity[n] > ACTIVE).map(|n| known.sources[n]);
        let active = Vec::from_iter(active.filter(|own| own.clearance == 2.0 * distance));
        let room = Some(self.most.saturating_sub(known.sources.len()))
            .filter(|&room| room > 0 && !active.is_empty())?;
        let mut sources = known.sources.clone();
        for source in shells.shell(distance, &active[..active.len().min(room)], (room, false)) {
            let gap = |own: &Source| (own.position - source.position).norm_squared();
            let behind = active.iter().min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
            sources.push(Source { amplitude: 0.25 * behind.amplitude, ..source });
        }
        Relevance::new(sources, known.noise).updated(&self.problem, &shells.region, ROUNDS)
    }
}
