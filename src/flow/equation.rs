//! The velocity and the pressure together, from the data and the momentum equation at many more points.

use std::sync::Arc;

use super::patches::Patch;
use super::snapshot::{Motion, PressureSites, at_time};
use super::{Vector, mean_of, rms};
use crate::collocation::{Equation, Posterior, Prior};
use crate::data::{Data, Rows};
use crate::error::Result;
use crate::field::Interpolant;
use crate::fit::Fit;
use crate::functional::{
    Conditions, Expression, Functional, companion, field, gradient, laplacian,
};
use crate::kernel::{Kernel, Kind, MatrixKernel, Scaled};
use crate::nodes::{Bounds, Coverage, Tree, halton};
use crate::profile::{Family, with_profile};
use crate::scalar::Dual;

/// The most rows in one system. A step of Gauss–Newton then takes about two seconds.
const MOST_ROWS: usize = 6000;
/// With neighbouring frames the points of the equation spread over time too, so a system may have this many.
const MOST_ROWS_IN_TIME: usize = 9000;
/// More points of the equation than so many for each site add nothing.
const POINTS_PER_SITE: usize = 8;
/// The kernel is this much narrower than the data alone would have it. They miss the finest scales, and too wide a kernel cannot meet the equation.
const NARROWING: f64 = 1.125;
/// The variance grows by this factor, so that the narrower kernel still holds the large eddies. The standard deviations then match the errors.
const AMPLIFICATION: f64 = 4.0;
/// Sites that do not resolve a flow make it look rough, though friction keeps it smooth. So a Matérn kernel gets at least this order.
const LEAST_ORDER: f64 = 7.5;
/// The `ε` of the pressure over that of the velocity, of which the better is taken. The pressure is an integral, which makes it wider
/// in turbulence, of terms that are quadratic, which makes it finer among eddies of one size.
const PRESSURE_EPSILONS: [f64; 2] = [0.75, 1.25];
/// The noise of the equation over the size of its advection, from the strictest that is tried.
const SLACKS: [f64; 2] = [1.0 / 256.0, 1.0 / 8.0];
/// The accelerations of particles have at least this share of noise, which stands for the scales that the kernel lacks.
const LEAST_NOISE: f64 = 1.0 / 64.0;
/// One site in so many is held out.
const HELD_OUT: usize = 4;
/// The equation must cut the error at those to this share, which chance seldom does.
const USEFUL: f64 = 0.95;
/// The error that Gauss–Newton leaves, over the size of the terms.
const TOLERANCE: f64 = 1.0 / 512.0;
/// With this smoothing, a Gaussian kernel keeps a third of the digits.
const SMOOTHING: f64 = 1e-10;

/// A measured velocity.
#[derive(Clone, Copy)]
pub(super) struct Velocity<const D: usize> {
    /// The time from the snapshot.
    lag: f64,
    pub site: Vector<D>,
    value: Vector<D>,
    /// Its noise over a typical one.
    level: Vector<D>,
}

/// What is known around one snapshot.
pub(super) struct Known<const D: usize> {
    /// Those of its own frame, and of its neighbours.
    pub own: Vec<Velocity<D>>,
    others: Vec<Velocity<D>>,
    /// The position of a particle, its acceleration less the force, and the deviation of that.
    accelerations: Vec<(Vector<D>, Vector<D>, f64)>,
    /// The body force less its mean, which only the pressure feels.
    force: Option<Arc<Interpolant<f64, D>>>,
    pub spacing: f64,
}

impl<const D: usize> Known<D> {
    /// Each of the `frames` has its time from the snapshot, whose own comes first.
    pub fn new(
        frames: &[(f64, &Rows<f64, D>)],
        PressureSites { points, accelerations, forces, spacing }: &PressureSites<D>,
    ) -> Result<Self> {
        let velocities = |&(lag, rows): &(f64, &Rows<f64, D>)| {
            let one = |i: usize| Velocity {
                lag,
                site: rows.sites[i],
                value: rows.values[i],
                level: rows.site_noise(i).map(f64::sqrt),
            };
            Vec::from_iter((0..rows.sites.len()).map(one))
        };
        let mean = mean_of(forces);
        let rest = Vec::from_iter(forces.iter().map(|own| own - mean));
        let force = forces
            .iter()
            .any(|own| *own != forces[0])
            .then(|| Fit::auto(Kind::Full).adapt(false).solve(&Data::new(points, &rest)?));
        let particle = |(n, own): (usize, &(Vector<D>, f64))| {
            (points[n], own.0 - rest.get(n).unwrap_or(&mean), own.1)
        };
        Ok(Self {
            own: velocities(&frames[0]),
            others: frames[1..].iter().flat_map(velocities).collect(),
            accelerations: accelerations.iter().enumerate().map(particle).collect(),
            force: force.transpose()?.map(Arc::new),
            spacing: *spacing,
        })
    }

    /// The body force less its mean.
    pub fn forces(&self, points: &[Vector<D>]) -> Result<Vec<Vector<D>>> {
        self.force
            .as_ref()
            .map_or_else(|| Ok(vec![Vector::zeros(); points.len()]), |own| own.values(points))
    }

    pub fn within(&self, patch: &Patch<D>) -> Self {
        let is_inside = |x: &Vector<D>| (x - patch.centre).norm() < patch.radius;
        let [own, others] = [&self.own, &self.others]
            .map(|all| all.iter().filter(|own| is_inside(&own.site)).copied().collect());
        let accelerations =
            self.accelerations.iter().filter(|own| is_inside(&own.0)).copied().collect();
        Self { own, others, accelerations, force: self.force.clone(), spacing: self.spacing }
    }

    fn vectors(&self) -> usize {
        self.own.len() + self.others.len() + self.accelerations.len()
    }

    /// The sites that a patch holds, with all the points of the equation for each. In the plane, half of the rows are as accurate and faster.
    pub fn capacity(&self) -> usize {
        MOST_ROWS * (D - 1) / 2 / D * self.own.len()
            / (self.vectors() + POINTS_PER_SITE * self.own.len())
    }

    /// The points of the equation that there is room for.
    fn room(&self) -> usize {
        let rows = if self.others.is_empty() { MOST_ROWS } else { MOST_ROWS_IN_TIME };
        (rows / D).saturating_sub(self.vectors()).min(POINTS_PER_SITE * self.own.len())
    }

    /// Whether there is room for as many of those as there are sites, in its own frame or in the others. Fewer add no detail.
    pub fn is_small(&self) -> bool {
        self.room() >= self.own.len().max(self.others.len())
    }
}

/// The velocities at some points of the part with this index.
type Predict<'a, const D: usize> = &'a dyn Fn(usize, &[Vector<D>]) -> Result<Vec<Vector<D>>>;

#[derive(Clone)]
pub(super) struct Momentum<const D: usize> {
    prior: Prior<f64, D>,
    viscosity: f64,
    /// That of a typical velocity.
    noise: f64,
    slack: f64,
}

impl<const D: usize> Momentum<D> {
    /// The equation if it predicts held-out velocities better, with the error of those over that without it. It is tried in these
    /// `patches`, or without any on all that is known.
    pub fn tried(
        known: &Known<D>,
        patches: &[&Patch<D>],
        viscosity: f64,
        is_steady: bool,
    ) -> Result<Option<(Self, f64)>> {
        let [sites, values, noise] = &[0, 1, 2].map(|n| {
            Vec::from_iter(known.own.iter().map(|own| [own.site, own.value, own.level][n]))
        });
        let plain = Fit::auto(Kind::DivFree)
            .adapt(false)
            .for_derivatives(2)
            .solve(&Data::new(sites, values)?.with_noise(noise)?)?;

        // A particle keeps near its site over these few frames, so all the data around a site are held out with it.
        let tree = Tree::new(sites);
        let is_kept = |x: &Vector<D>| !tree.nearest(x, 1)[0].is_multiple_of(HELD_OUT);
        let parts = Vec::from_iter(patches.iter().map(|own| known.within(own)));
        let parts = if parts.is_empty() { std::slice::from_ref(known) } else { &parts };
        let error = |predict: Predict<'_, D>| {
            let mut sum = 0.0;
            for (n, part) in parts.iter().enumerate() {
                let held = Vec::from_iter(part.own.iter().filter(|own| !is_kept(&own.site)));
                for (found, own) in
                    predict(n, &Vec::from_iter(held.iter().map(|own| own.site)))?.iter().zip(held)
                {
                    let weight = patches.get(n).map_or(1.0, |patch| patch.weight(&own.site).sqrt());
                    sum += weight
                        * (found - own.value)
                            .component_div(&own.level.map(|level| level.max(1.0)))
                            .norm_squared();
                }
            }
            Ok(sum.sqrt())
        };
        let mut candidates = Vec::new();
        for ratio in PRESSURE_EPSILONS {
            let Some(this) = Self::like(&plain, viscosity, is_steady, ratio)? else {
                return Ok(None);
            };
            let starts = parts
                .iter()
                .map(|own| this.prior.condition(&this.conditions(own, &is_kept))?.without_factor());
            let starts = starts.collect::<Result<Vec<_>>>()?;
            candidates.push((this, starts));
        }
        let kept =
            Vec::from_iter((0..plain.rows.sites.len()).filter(|&i| is_kept(&plain.rows.sites[i])));
        let plain = plain.refitted(plain.rows.select(&kept))?;
        // It must beat the plain fit, and the same priors without it, which have the neighbouring frames too.
        let mut without: f64 = error(&|_, points| plain.values(points))?;
        for (_, starts) in &candidates {
            without =
                without.min(error(&|n, points| Motion::Solved(&starts[n]).values(0, points))?);
        }
        for slack in SLACKS {
            let ratios = candidates.iter().filter_map(|(this, starts)| {
                let this = Self { slack, ..this.clone() };
                let with = error(&|n, points| {
                    Motion::Solved(&this.imposed(&starts[n], &parts[n])?).values(0, points)
                });
                // An iteration that fails is no better.
                Some((this, with.ok()? / without))
            });
            if let Some(best) =
                ratios.filter(|own| own.1 < USEFUL).min_by(|a, b| a.1.total_cmp(&b.1))
            {
                return Ok(Some(best));
            }
        }
        Ok(None)
    }

    /// The prior that follows from a plain fit, if that has a built-in profile. `ratio` is one of the `PRESSURE_EPSILONS`.
    fn like(
        plain: &Interpolant<f64, D>,
        viscosity: f64,
        is_steady: bool,
        ratio: f64,
    ) -> Result<Option<Self>> {
        let Some((family, epsilon)) = plain.kernel().and_then(Kernel::family) else {
            return Ok(None);
        };
        // As `ε` grows with the order, the long tail of the spectrum moves to the scales that the points of the equation resolve.
        let (family, epsilon) = match family {
            Family::Matern(order) if order < LEAST_ORDER => {
                (Family::Matern(LEAST_ORDER), epsilon * LEAST_ORDER / order)
            }
            _ => (family, epsilon),
        };
        let (amplitude, speed, epsilon) =
            (plain.amplitude()?, rms(&plain.rows.values), NARROWING * epsilon);
        let (variance, kernel) = (
            AMPLIFICATION * amplitude.powi(2) * plain.setup.operator.peak(),
            Kernel::from_family(Kind::DivFree, family, epsilon, 1)?,
        );
        let weight = variance / kernel.block(&Vector::<D>::zeros())[0];
        let prior =
            Prior::new(Scaled::new(kernel, weight)?).with_polynomials(0).smoothing(SMOOTHING);
        // The pressure is about a speed times a change of speed.
        let prior = with_profile!(family, ratio * epsilon, |profile| prior
            .with_companion(profile, variance * variance.max(speed * speed)))?;
        let prior = if is_steady { prior } else { prior.with_time(speed)? };
        Ok(Some(Self {
            prior,
            viscosity,
            noise: amplitude * plain.setup.nugget().sqrt(),
            slack: 0.0,
        }))
    }

    fn at(&self, functional: Functional<f64>, time: f64) -> Functional<f64> {
        at_time(&self.prior, &functional, time, 0)
    }

    /// The data at the points that are `kept`. The acceleration of a particle is `ν Δu − ∇p + f`, which is linear.
    fn conditions(
        &self,
        known: &Known<D>,
        is_kept: &dyn Fn(&Vector<D>) -> bool,
    ) -> Conditions<f64> {
        let (u, mut conditions) = (field::<f64, D>(), Conditions::new());
        for Velocity { lag, site, value, level } in
            known.own.iter().chain(&known.others).filter(|own| is_kept(&own.site))
        {
            for (axis, own) in u.at(site).into_iter().enumerate() {
                conditions.measure(self.at(own, *lag), value[axis], self.noise * level[axis]);
            }
        }
        let drive = laplacian(&u) * self.viscosity - gradient(&companion(0));
        let least = LEAST_NOISE * rms(&Vec::from_iter(known.accelerations.iter().map(|own| own.1)));
        for (x, value, deviation) in known.accelerations.iter().filter(|own| is_kept(&own.0)) {
            conditions.measure_vector(
                drive.at(x).map(|own| self.at(own, 0.0)),
                *value,
                deviation.hypot(least),
            );
        }
        conditions
    }

    /// The solution under the equation, at Halton's points among the data and within their times.
    fn imposed(&self, start: &Posterior<f64, D>, known: &Known<D>) -> Result<Posterior<f64, D>> {
        /// Data that fill less than one part in so many of their box get fewer points.
        const SPARSEST: usize = 16;
        /// Its multiples spread evenly over the unit interval.
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let sites = Vec::from_iter(known.own.iter().map(|own| own.site));
        // Scattered sites end about half a spacing short of the region that they stand for.
        let (bounds, coverage) = (
            Bounds::of(sites.iter().copied()).grown(&Vector::repeat(0.5 * known.spacing)),
            Coverage::new(&sites)?,
        );
        let points = Vec::from_iter(
            halton::<f64, D>(SPARSEST * known.room())
                .iter()
                .map(|x| bounds.low + x.component_mul(&(bounds.high - bounds.low))),
        );
        let reach = coverage.reach();
        let near = points
            .iter()
            .zip(coverage.distances(&points)?)
            .filter(|own| own.1 <= reach)
            .take(known.room());
        let near = Vec::from_iter(near.map(|own| *own.0));
        let [first, last] =
            [f64::min, f64::max].map(|pick| known.others.iter().map(|own| own.lag).fold(0.0, pick));

        let u = field::<f64, D>();
        let mut linear = gradient(&companion(0)) - laplacian(&u) * self.viscosity;
        if self.prior.process.speed.is_some() {
            linear = linear + u.derivative(D);
        }
        // The linear terms of one component, then each pair of factors in its advection.
        let mut rows = Vec::new();
        for (n, x) in near.iter().enumerate() {
            let at = |own: &crate::functional::Scalar<f64, D>| {
                self.at(own.at(x), first + (last - first) * (GOLDEN * n as f64).fract())
            };
            let factors = |a: usize| {
                Vec::from_iter((0..D).flat_map(|b| [at(&u[b]), at(&u[a].derivative(b))]))
            };
            rows.extend((0..D).map(|a| [vec![at(&linear[a])], factors(a)].concat()));
        }
        let values = start.values(&rows.concat())?;
        let advection = values
            .chunks(2 * D + 1)
            .map(|own| own[1..].chunks(2).map(|pair| pair[0] * pair[1]).sum());
        let size = crate::linalg::rms::<f64>(&Vec::from_iter(advection));
        let equation = |(functionals, &force): (Vec<Functional<f64>>, &f64)| {
            let residual = move |own: &[Dual<f64>]| {
                own[1..]
                    .chunks(2)
                    .fold(own[0] - Dual::from(force), |sum, pair| sum + pair[0] * pair[1])
            };
            Equation::new(functionals, residual).with_noise(self.slack * size)
        };
        let equations = Vec::from_iter(
            rows.into_iter().zip(known.forces(&near)?.iter().flatten()).map(equation),
        );
        start.with_equations(&equations, TOLERANCE)
    }

    pub fn solve(&self, known: &Known<D>) -> Result<Posterior<f64, D>> {
        self.imposed(&self.prior.condition(&self.conditions(known, &|_| true))?, known)?
            .without_factor()
    }
}
