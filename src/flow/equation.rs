//! The velocity and the pressure together, from the data and the momentum equation at many more points.

use nalgebra::DVector;

use super::knot::Forcing;
use super::{Vector, rms};
use crate::collocation::{Equation, Posterior, Prior};
use crate::data::{Data, Rows};
use crate::error::Result;
use crate::fit::Fit;
use crate::functional::{
    Conditions, Expression, Functional, Partial, companion, field, gradient, laplacian,
};
use crate::kernel::{Kernel, Kind, MatrixKernel, Scaled};
use crate::nodes::{Coverage, Tree, halton};
use crate::profile::with_profile;
use crate::scalar::Dual;

/// The most rows in one system. A step of Gauss–Newton then takes about two seconds.
pub(super) const MOST_ROWS: usize = 6000;
/// More points of the equation than so many for each site add nothing.
const POINTS_PER_SITE: usize = 8;
/// The kernel is this much narrower than the data alone would have it. They miss the finest scales, and too wide a kernel cannot meet the equation.
const NARROWING: f64 = 1.125;
/// The pressure is quadratic in the velocity, and its kernel is narrower by this much.
const FINER: f64 = 1.25;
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

/// What is known around one knot.
pub(super) struct Known<'a, const D: usize> {
    /// The velocities of some frames, each with its time from the knot. The knot's own come first.
    pub frames: Vec<(f64, &'a Rows<f64, D>)>,
    pub forcing: &'a Forcing<D>,
}

impl<const D: usize> Known<'_, D> {
    /// The points of the equation that there is room for.
    fn room(&self) -> usize {
        let data = self.frames.iter().map(|own| own.1.sites.len()).sum::<usize>()
            + self.forcing.accelerations.len();
        (MOST_ROWS / D).saturating_sub(data).min(POINTS_PER_SITE * self.frames[0].1.sites.len())
    }

    /// Whether there is room for as many of those as there are sites. Fewer add no detail.
    pub fn is_small(&self) -> bool {
        self.room() >= self.frames[0].1.sites.len()
    }
}

pub(super) struct Momentum<const D: usize> {
    prior: Prior<f64, D>,
    viscosity: f64,
    /// That of a typical velocity.
    noise: f64,
    slack: f64,
}

impl<const D: usize> Momentum<D> {
    /// The equation if it predicts held-out velocities better, with the error of those over that without it.
    pub fn tried(
        known: &Known<'_, D>,
        viscosity: f64,
        is_steady: bool,
    ) -> Result<(Option<Self>, f64)> {
        let Rows { sites, values, .. } = known.frames[0].1;
        let noise = Vec::from_iter(
            (0..sites.len()).map(|i| known.frames[0].1.site_noise(i).map(f64::sqrt)),
        );
        let plain = Fit::auto(Kind::DivFree)
            .adapt(false)
            .for_derivatives(2)
            .solve(&Data::new(sites, values)?.with_noise(&noise)?)?;
        let Some((family, epsilon)) = plain.kernel().and_then(Kernel::family) else {
            return Ok((None, 1.0));
        };
        let (amplitude, speed, epsilon) = (plain.amplitude()?, rms(values), NARROWING * epsilon);
        let (variance, kernel) = (
            amplitude.powi(2) * plain.setup.operator.peak(),
            Kernel::from_family(Kind::DivFree, family, epsilon, 1)?,
        );
        let weight = variance / kernel.block(&Vector::<D>::zeros())[0];
        let prior =
            Prior::new(Scaled::new(kernel, weight)?).with_polynomials(0).smoothing(SMOOTHING);
        // The pressure is about a speed times a change of speed.
        let prior = with_profile!(family, FINER * epsilon, |profile| prior
            .with_companion(profile, variance * variance.max(speed * speed)))?;
        let prior = if is_steady { prior } else { prior.with_time(speed)? };
        let mut this =
            Self { prior, viscosity, noise: amplitude * plain.setup.nugget().sqrt(), slack: 0.0 };

        // A particle keeps near its site over these few frames, so all the data around a site are held out with it.
        let (tree, held) = (Tree::new(sites), Vec::from_iter((0..sites.len()).step_by(HELD_OUT)));
        let alone = this.prior.condition(
            &this.conditions(known, &|x| !tree.nearest(x, 1)[0].is_multiple_of(HELD_OUT)),
        )?;
        let targets = Vec::from_iter(
            held.iter().flat_map(|&i| field::<f64, D>().at(&sites[i])).map(|own| this.at(own, 0.0)),
        );
        let measured = DVector::from_iterator(
            targets.len(),
            held.iter().flat_map(|&i| values[i].iter().copied()),
        );
        let weights = DVector::from_iterator(
            targets.len(),
            held.iter().flat_map(|&i| noise[i].iter().map(|own| 1.0 / own.max(1.0))),
        );
        let error = |own: &Posterior<f64, D>| {
            Ok((DVector::from_vec(own.values(&targets)?) - &measured)
                .component_mul(&weights)
                .norm())
        };
        let (without, mut least): (Result<f64>, _) = (error(&alone), f64::INFINITY);
        for slack in SLACKS {
            this.slack = slack;
            // An iteration that fails is no better.
            let ratio =
                this.imposed(&alone, known).and_then(|own| error(&own)).unwrap_or(f64::INFINITY)
                    / without.clone()?;
            least = least.min(ratio);
            if ratio < USEFUL {
                return Ok((Some(this), ratio));
            }
        }
        Ok((None, least))
    }

    /// A functional in space, at this time if the prior has one.
    fn at(&self, functional: Functional<f64>, time: f64) -> Functional<f64> {
        let time = &[time][..usize::from(self.prior.process.speed.is_some())];
        functional
            .terms()
            .iter()
            .map(|(weight, own)| {
                (*weight, Partial::new(own.variable(), own.axes(), &[own.point(), time].concat()))
            })
            .collect()
    }

    /// The data at the points that are `kept`. The acceleration of a particle is `ν Δu − ∇p`, which is linear.
    fn conditions(
        &self,
        Known { frames, forcing }: &Known<'_, D>,
        is_kept: &dyn Fn(&Vector<D>) -> bool,
    ) -> Conditions<f64> {
        let (u, mut conditions) = (field::<f64, D>(), Conditions::new());
        for &(time, rows) in frames {
            for i in (0..rows.sites.len()).filter(|&i| is_kept(&rows.sites[i])) {
                for (axis, own) in u.at(&rows.sites[i]).into_iter().enumerate() {
                    conditions.measure(
                        self.at(own, time),
                        rows.values[i][axis],
                        self.noise * rows.site_noise(i)[axis].sqrt(),
                    );
                }
            }
        }
        let drive = laplacian(&u) * self.viscosity - gradient(&companion(0));
        let least =
            LEAST_NOISE * rms(&Vec::from_iter(forcing.accelerations.iter().map(|own| own.0)));
        for (x, &(value, deviation)) in
            forcing.points.iter().zip(&forcing.accelerations).filter(|own| is_kept(own.0))
        {
            conditions.measure_vector(
                drive.at(x).map(|own| self.at(own, 0.0)),
                value,
                deviation.hypot(least),
            );
        }
        conditions
    }

    /// The solution under the equation, at Halton's points among the data and within their times.
    fn imposed(
        &self,
        start: &Posterior<f64, D>,
        known: &Known<'_, D>,
    ) -> Result<Posterior<f64, D>> {
        /// Data that fill less than one part in so many of their box get fewer points.
        const SPARSEST: usize = 16;
        /// Its multiples spread evenly over the unit interval.
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let rows = known.frames[0].1;
        // Scattered sites end about half a spacing short of the region that they stand for.
        let (bounds, coverage) = (
            rows.extent().grown(&Vector::repeat(0.5 * known.forcing.spacing)),
            Coverage::new(&rows.sites)?,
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
        let [first, last] =
            [f64::min, f64::max].map(|pick| known.frames.iter().map(|own| own.0).fold(0.0, pick));

        let u = field::<f64, D>();
        let mut linear = gradient(&companion(0)) - laplacian(&u) * self.viscosity;
        if self.prior.process.speed.is_some() {
            linear = linear + u.derivative(D);
        }
        // The linear terms of one component, then each pair of factors in its advection.
        let mut rows = Vec::new();
        for (n, (x, _)) in near.enumerate() {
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
        let residual = |own: &[Dual<f64>]| {
            own[1..].chunks(2).fold(own[0], |sum, pair| sum + pair[0] * pair[1])
        };
        let equations = Vec::from_iter(
            rows.into_iter().map(|own| Equation::new(own, residual).with_noise(self.slack * size)),
        );
        start.with_equations(&equations, TOLERANCE)
    }

    pub fn solve(&self, known: &Known<'_, D>) -> Result<Posterior<f64, D>> {
        self.imposed(&self.prior.condition(&self.conditions(known, &|_| true))?, known)?
            .without_factor()
    }
}
