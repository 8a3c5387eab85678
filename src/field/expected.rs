//! The error to expect of a field, and where it is not known at all.

use nalgebra::SVector;

use super::interpolant::Interpolant;
use crate::data::{Rows, UnitFrame};
use crate::error::{Input, Result, require};
use crate::kernel::{AnyKernel, MatrixKernel, Scaled, Setting};
use crate::linalg::{rms, scramble};
use crate::nodes::{Coordinates, Coverage, checked, distance, halton, spread};
use crate::scalar::{Real, int};
use crate::select::{Calibration, least_smoothing, lowered};
use crate::solve::{ExpectedError, LocalVariances, Neighbourhood, Setup, Variances};
use crate::{parallel, ranking};

/// The targets whose distances from the data are looked at.
pub const SURVEYED_TARGETS: usize = 4096;
/// Of those that are near the data, and of those that are not, so many get a variance. The mean is then right to
/// about a tenth.
const SAMPLED: usize = 48;
/// The field counts as unknown where its expected error is this share of the data's variation.
const UNKNOWN: f64 = 0.5;
/// So it does where the data leave this share of the kernel's variance. Little but the trend is delivered there.
const UNEXPLAINED: f64 = 0.625;
/// Gaps are worth a warning if they hold this share of the targets, beside most of the error. The corners of a
/// random set of sites hold fewer.
const GAP_SHARE: f64 = 0.05;

/// A sound fit misses the data by less than their noise, whose variance is known far better than to this factor.
const NOISE_MARGIN: f64 = 2.0;

/// Quick and rough variances of a field, in its frame and in `f64`.
pub(crate) struct Gauge<T: Real, const D: usize> {
    sources: Option<crate::kernel::Harmonic<T, D>>,
    frame: UnitFrame<T, D>,
    /// The setting, and the least corner of the data.
    folding: (Setting<T, D>, SVector<T, D>),
    rough: RoughVariances<D>,
}

struct RoughVariances<const D: usize> {
    local: LocalVariances<f64, D>,
    coverage: Coverage<f64, D>,
    /// The distance from the data within which the field always counts as known.
    reach: f64,
    /// The distance from the data at which a gap starts. A harmonic field has none, since the data around it fix it.
    gap: f64,
    calibration: Calibration<f64>,
    /// See [`Interpolant::locality`].
    locality: f64,
    components: f64,
    variation: f64,
    /// The sum of the variances without any data, over the kernel's peak.
    prior: f64,
    /// The part of the squared misfit that noise cannot account for. The variances know nothing of it.
    unexplained: f64,
}

/// A target that stands for `weight` others.
struct Draw {
    index: usize,
    weight: f64,
    distance: f64,
    /// The sum of its components' variances, over the kernel's peak.
    variance: f64,
}

impl<const D: usize> RoughVariances<D> {
    /// The expected square of the error, where the local variances add up to this.
    fn square(&self, variance: f64) -> f64 {
        let variance = variance * self.locality;
        self.calibration.amplitude.powi(2)
            * variance
            * self.calibration.factor(variance / self.components)
    }

    fn ignorance(&self, variance: f64) -> f64 {
        let of_variation =
            self.square(variance).sqrt() / (UNKNOWN * self.variation).max(f64::MIN_POSITIVE);
        of_variation.max(variance * self.locality / (UNEXPLAINED * self.prior))
    }

    /// A few of the targets. The error grows quickly with the distance from the data, so far ones are the likelier.
    fn draw(&self, targets: &[SVector<f64, D>]) -> Result<Vec<Draw>> {
        let (distances, mut drawn) = (self.coverage.distances(targets)?, Vec::new());
        let order = ranking::sorted(targets.len(), &|a, b| distances[a].total_cmp(&distances[b]));
        let (near, far) = order.split_at(order.partition_point(|&i| distances[i] <= self.reach));
        for part in [near, far] {
            let Some(&last) = part.last() else { continue };
            let sizes = Vec::from_iter(
                part.iter()
                    .map(|&i| (distances[i] / distances[last].max(f64::MIN_POSITIVE)).powi(4)),
            );
            let mean = (sizes.iter().sum::<f64>() / part.len() as f64).max(f64::MIN_POSITIVE);
            let importance = Vec::from_iter(sizes.iter().map(|size| mean + size));
            drawn.extend(
                ranking::sample(&importance, SAMPLED)
                    .into_iter()
                    .map(|(at, chance)| (part[at], chance)),
            );
        }
        let draw = |n: usize| {
            let (index, chance) = drawn[n];
            let variance = self
                .local
                .system(&self.local.around(&targets[index]))?
                .variances(&[targets[index]])[0]
                .sum();
            Ok(Draw { index, weight: 1.0 / chance, distance: distances[index], variance })
        };
        parallel::map(drawn.len(), 1, draw).into_iter().collect()
    }

    /// The mean square of the error, and whether it is mostly that of gaps.
    fn mean(&self, draws: &[Draw]) -> (f64, bool) {
        let gap = self.gap;
        let sums = |from: f64| {
            let beyond = draws.iter().filter(|own| own.distance > from);
            beyond.fold([0.0; 2], |[sum, count], own| {
                [sum + own.weight * self.square(own.variance), count + own.weight]
            })
        };
        let ([all, count], [in_gaps, gap_count]) = (sums(-1.0), sums(gap));
        (all / count + self.unexplained, in_gaps > 0.5 * all && gap_count > GAP_SHARE * count)
    }
}

impl<T: Real, const D: usize> Gauge<T, D> {
    fn points(&self, targets: &[SVector<T, D>]) -> Vec<SVector<f64, D>> {
        /// So many radii of the data away, any kernel has died or has grown beyond all use.
        const HORIZON: f64 = 1e30;
        let (setting, low) = &self.folding;
        targets
            .iter()
            .map(|x| self.frame.point(&setting.folded(x, low)).map(|x| x.clamp(-HORIZON, HORIZON)))
            .collect()
    }

    /// For each target, a figure that is above 1 where the field is not known. It is 0 near the data.
    pub fn ignorance(&self, targets: &[SVector<T, D>]) -> Result<Vec<f64>> {
        let (rough, points) = (&self.rough, self.points(targets));
        let distances = rough.coverage.distances(&points)?;
        let far = Vec::from_iter((0..points.len()).filter(|&i| distances[i] > rough.reach));
        let points = Vec::from_iter(far.iter().map(|&i| points[i]));
        let variances = rough.local.map(&points, &|system, some| {
            Ok(system.variances(&Vec::from_iter(some.iter().map(|&t| points[t]))))
        })?;
        let mut all = vec![0.0; targets.len()];
        for (i, own) in far.into_iter().zip(variances) {
            // It rises from the edge of the reach on, so that a picture can fade.
            all[i] = rough.ignorance(own.sum()).min(distances[i] / rough.reach);
        }
        if let Some(sources) = &self.sources {
            all.iter_mut()
                .zip(sources.holds_at(targets))
                .filter(|own| !own.1)
                .for_each(|own| *own.0 = f64::INFINITY);
        }
        Ok(all)
    }

    fn summary(&self, draws: &[Draw]) -> ExpectedError {
        let (square, is_in_gaps) = self.rough.mean(draws);
        ExpectedError {
            error: (T::from(square.sqrt()) * self.frame.height).to_f64().min(f64::MAX),
            is_in_gaps,
        }
    }
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// The RMS length of the field's own error at these targets, from a sample of them. It is the same figure
    /// as the [standard deviations](crate::Uncertainty::std) give, roughly and far sooner.
    ///
    /// # Errors
    /// If there is no target, or one is not finite, and as [`uncertainty`](Self::uncertainty).
    pub fn expected_error(&self, targets: &[impl Coordinates<T, D>]) -> Result<ExpectedError> {
        self.expected_at(checked(Input::Targets, targets)?)
    }

    /// Takes out the targets within bodies, unless they all are.
    fn keep_to_fluid(&self, targets: &mut Vec<SVector<T, D>>) {
        let is_fluid =
            |x: &SVector<T, D>| self.boundary().is_none_or(|own| own.is_fluid(&x.map(T::to_f64)));
        if targets.iter().any(is_fluid) {
            targets.retain(is_fluid);
        }
    }

    #[inline(never)]
    fn expected_at(&self, mut targets: Vec<SVector<T, D>>) -> Result<ExpectedError> {
        require(!targets.is_empty(), "the number of targets", 0, "at least 1")?;
        if targets.len() > SURVEYED_TARGETS {
            let any = |n: usize| targets[scramble(n) as usize % targets.len()];
            targets = (0..SURVEYED_TARGETS).map(any).collect();
        }
        self.keep_to_fluid(&mut targets);
        let gauge = match self.gauge() {
            Err(_) if self.norm.is_some() => return Ok(self.wild_guess()),
            gauge => gauge?,
        };
        Ok(gauge.summary(&gauge.rough.draw(&gauge.points(&targets))?))
    }

    /// Where the trend has taken all the data, only their size tells anything.
    fn wild_guess(&self) -> ExpectedError {
        let size = self.rows.norm() / int::<T>(self.rows.data_len()).sqrt();
        ExpectedError { error: size.to_f64().min(f64::MAX), is_in_gaps: true }
    }

    #[inline(never)]
    pub(crate) fn gauge(&self) -> Result<Gauge<T, D>> {
        let (Setup { operator, smoothing, trend, .. }, frame) =
            (&self.setup, UnitFrame::of(&self.rows));
        let amplitude = (self.amplitude()? * operator.peak().sqrt() / frame.height).to_f64();
        let kernel =
            AnyKernel::new(Scaled::new(AnyKernel::clone(operator), T::one() / operator.peak())?);
        // The rings of a neighbourhood have far less noise than its nearest data.
        let smoothing = smoothing.to_f64().max(least_smoothing(1024));
        let setup = Setup::new(lowered(kernel, frame)?, smoothing, *trend);
        let rows = Rows { origins: Vec::new(), ..frame.rows(&self.rows) };
        let coverage = Coverage::new(&Vec::from_iter(rows.points().take(rows.data_len())))?;
        let components = Vec::from_iter(
            rows.probes.iter().take(rows.data_len() - rows.sites.len()).map(|own| own.value),
        );
        let levels =
            (0..rows.sites.len()).map(|i| rows.site_noise(i).mean() * operator.components() as f64);
        let probes = rows.probes.iter().map(|own| own.noise);
        let noise = amplitude * amplitude * smoothing * levels.chain(probes).sum::<f64>();
        let misfit = self.report.misfit * (self.rows.norm() / frame.height).to_f64();
        let rough = RoughVariances {
            unexplained: (misfit * misfit - NOISE_MARGIN * noise).max(0.0) / rows.data_len() as f64,
            reach: coverage.reach(),
            gap: if operator.sources().is_some() {
                f64::INFINITY
            } else {
                coverage.radius_of(2 * D)
            },
            coverage,
            calibration: self
                .calibration
                .as_ref()
                .map_or(Calibration::plain(amplitude), |own| own.with_amplitude(amplitude)),
            locality: self.locality,
            components: operator.components() as f64,
            prior: if operator.intrinsic().is_some() {
                f64::INFINITY
            } else {
                operator.components() as f64
            },
            variation: spread(&rows.values).max(rms(&components) * (D as f64).sqrt()),
            local: LocalVariances::new(&setup, rows, Neighbourhood::NARROW),
        };
        Ok(Gauge {
            sources: operator.sources(),
            frame,
            folding: (operator.setting(), self.extent.low),
            rough,
        })
    }

    /// Points that are spread over the data's box, or over the part of the sphere in it.
    pub(crate) fn box_points(&self, count: usize) -> Vec<SVector<T, D>> {
        let (low, sides) = (self.extent.low, self.extent.high - self.extent.low);
        let points =
            halton::<f64, D>(count).into_iter().map(|x| low + sides.component_mul(&x.map(T::from)));
        let setting = self.setup.operator.setting();
        let Some(sphere) = setting.sphere() else {
            return points.map(|x| setting.folded(&x, &low)).collect();
        };
        let radius = distance(self.rows.point(0), &sphere.centre);
        let raised = points
            .filter(|x| *x != sphere.centre)
            .map(|x| sphere.centre + sphere.normal(&x) * radius);
        raised.filter(|x| self.extent.clamp(x) == *x).collect()
    }

    /// Sets the expected error of the report. The factor of the whole `system` corrects the rough variances.
    #[inline(never)]
    pub(crate) fn expect(&mut self, system: Option<&dyn Variances<T, D>>) -> Result<()> {
        let Ok(mut gauge) = self.gauge() else {
            self.report.expected_error = Some(self.wild_guess());
            return Ok(());
        };
        // The first site stands in if the box has no point near the data.
        let mut targets = self.box_points(SURVEYED_TARGETS);
        self.keep_to_fluid(&mut targets);
        targets.push(*self.rows.point(0));
        let mut draws = gauge.rough.draw(&gauge.points(&targets))?;
        let rough = &mut gauge.rough;
        draws.retain(|own| own.distance <= rough.reach || rough.ignorance(own.variance) <= 1.0);
        if let Some(system) = system {
            let exact =
                system.variances(&Vec::from_iter(draws.iter().map(|own| targets[own.index])));
            let exact = exact.iter().map(|own| (own.sum() / self.setup.operator.peak()).to_f64());
            let sum = |all: &mut dyn Iterator<Item = f64>| {
                all.zip(&draws).map(|(x, own)| x * own.weight).sum::<f64>()
            };
            let ratio = sum(&mut { exact }) / sum(&mut draws.iter().map(|own| own.variance));
            rough.locality = if ratio.is_normal() { ratio } else { 1.0 };
        }
        self.locality = rough.locality;
        let mut expected = if draws.is_empty() { self.wild_guess() } else { gauge.summary(&draws) };
        // Nobody has asked for the corners of the box that the data do not surround, as those of a turned grid.
        if expected.is_in_gaps && !draws.is_empty() {
            let gap = gauge.rough.gap;
            let counts = |own: &Draw| own.distance <= gap || self.surrounds(&targets[own.index]);
            let mut counts = parallel::map(draws.len(), 1, |n| counts(&draws[n])).into_iter();
            draws.retain(|_| counts.next() == Some(true));
            expected.is_in_gaps = gauge.rough.mean(&draws).1;
        }
        self.report.expected_error = Some(expected);
        Ok(())
    }

    /// Whether the convex hull of the data comes far nearer to `x` than any datum does, by Gilbert's algorithm.
    fn surrounds(&self, x: &SVector<T, D>) -> bool {
        /// The ratio of the two distances. It is not zero, because the hull of data on a sphere lies below it.
        const NEARER: f64 = 0.25;
        /// A point that so many steps leave in doubt is on the edge, and counts as outside.
        const STEPS: usize = 16;
        let scale = self.extent.scale();
        let least = |key: &dyn Fn(&SVector<f64, D>) -> f64| {
            let offsets = self.rows.points().map(|y| ((y - x) / scale).map(T::to_f64));
            offsets.min_by(|a, b| key(a).total_cmp(&key(b))).unwrap_or_else(SVector::zeros)
        };
        let mut nearest = least(&|offset| offset.norm_squared());
        let goal = NEARER * nearest.norm();
        (0..STEPS).any(|_| {
            let way = least(&|offset| offset.dot(&nearest)) - nearest;
            nearest += way
                * (-way.dot(&nearest) / way.norm_squared().max(f64::MIN_POSITIVE)).clamp(0.0, 1.0);
            nearest.norm() <= goal
        })
    }
}
