//! A flow at the time of one frame.

use std::sync::{Arc, OnceLock};

use nalgebra::SMatrix;

use super::Vector;
use super::pressure::Pressure;
use crate::collocation::{Posterior, Prior};
use crate::data::Data;
use crate::error::{Input, Result};
use crate::field::{Interpolant, Request, Sample, Tabulated};
use crate::functional::{Functional, Partial, Variable};
use crate::kernel::{Jet, Potential};
use crate::nodes::{Coordinates, Coverage, Tree};

/// The differences for the Laplacian span this share of the spacing to each side. They err by about a percent on the finest waves that the data hold.
pub(super) const STENCIL: f64 = 0.25;

/// Whether the differences around `x` keep to the fluid.
pub(super) fn is_clear<const D: usize>(
    velocity: &Interpolant<f64, D>,
    x: &Vector<D>,
    spacing: f64,
) -> bool {
    velocity
        .boundary()
        .is_none_or(|own| own.is_fluid(x) && own.distance(x, spacing) > STENCIL * spacing)
}

pub(crate) struct Frame<const D: usize> {
    pub data: Data<f64, D>,
    /// With tracks, that of each site with its deviation, if it has one.
    pub accelerations: Vec<Option<(Vector<D>, f64)>>,
    /// The body force at each site, if there is one.
    pub forces: Vec<Vector<D>>,
}

/// The points at which the pressure is fitted, and what was measured there beside the velocity.
#[derive(Clone, Default)]
pub(crate) struct PressureSites<const D: usize> {
    pub points: Vec<Vector<D>>,
    /// That of a particle at each point, with its standard deviation. There are none without tracks.
    pub accelerations: Vec<(Vector<D>, f64)>,
    /// The body force at each point, if there is one.
    pub forces: Vec<Vector<D>>,
    /// The usual distance between them.
    pub spacing: f64,
}

impl<const D: usize> PressureSites<D> {
    /// A sample of the centroids of neighbouring points, with the mean of their forces.
    pub(super) fn between(&self, velocity: &Interpolant<f64, D>) -> Self {
        /// So many tell a mean square to a few percent.
        const SAMPLE: usize = 2048;
        let (tree, mut between) =
            (Tree::new(&self.points), Self { spacing: self.spacing, ..Self::default() });
        for x in self.points.iter().step_by(self.points.len().div_ceil(SAMPLE).max(1)) {
            // On a grid, the point is shifted so that its neighbours do not lie on one line.
            let near = tree.nearest(&x.add_scalar(0.25 * self.spacing), D + 1);
            let mean = |all: &[Vector<D>]| {
                near.iter()
                    .map(|&n| all.get(n))
                    .sum::<Option<Vector<D>>>()
                    .map(|sum| sum / near.len() as f64)
            };
            if let Some(point) =
                mean(&self.points).filter(|own| is_clear(velocity, own, self.spacing))
            {
                between.points.push(point);
                between.forces.extend(mean(&self.forces));
            }
        }
        between
    }
}

pub(crate) struct Snapshot<const D: usize> {
    pub velocity: Interpolant<f64, D>,
    /// `∂u/∂t`, unless the flow is steady.
    pub rate: Option<Interpolant<f64, D>>,
    /// The standard deviation of a typical datum of each of those two about its fit.
    pub scatters: (f64, f64),
    pub pressure_sites: PressureSites<D>,
    /// The velocity and the pressure under the momentum equation, if that is the better fit. Its time is 0 at this snapshot.
    pub solved: Option<Posterior<f64, D>>,
    /// The fit of that solution, if it is made of patches. This snapshot then only tells the data and the deviations.
    pub refined: Option<Arc<Self>>,
    /// Whether it is that of another.
    pub is_refined: bool,
    pub pressure: OnceLock<Pressure<D>>,
    /// Those of `solved` and of its rate, once particles have needed them.
    pub tables: OnceLock<Vec<Tabulated<D>>>,
}

impl<const D: usize> Snapshot<D> {
    pub fn has_equation(&self) -> bool {
        self.solved.is_some() || self.refined.is_some()
    }

    /// The one that gives the results.
    pub fn best(self: &Arc<Self>) -> &Arc<Self> {
        self.refined.as_ref().unwrap_or(self)
    }

    pub fn motion(&self) -> Motion<'_, D> {
        self.solved
            .as_ref()
            .map_or(Motion::Fitted(&self.velocity, self.rate.as_ref()), Motion::Solved)
    }
}

/// A snapshot without a rate. Its pressure is fitted at the sites that are clear of the bodies, and whose tracks are sound.
pub(super) fn steady<const D: usize>(
    Frame { data, accelerations, forces }: &Frame<D>,
    velocity: Interpolant<f64, D>,
) -> Result<Snapshot<D>> {
    let (spacing, report) = (Coverage::new(&data.sites)?.radius_of(D), &velocity.report);
    let is_sound = |i: usize| {
        accelerations.get(i).is_none_or(|own| {
            own.is_some() && report.outliers.binary_search(&Input::Sites.at(i)).is_err()
        })
    };
    let kept = Vec::from_iter(
        (0..data.sites.len())
            .filter(|&i| is_sound(i) && is_clear(&velocity, &data.sites[i], spacing)),
    );
    let pressure_sites = PressureSites {
        points: kept.iter().map(|&i| data.sites[i]).collect(),
        accelerations: kept.iter().filter_map(|&i| *accelerations.get(i)?).collect(),
        forces: kept.iter().filter_map(|&i| forces.get(i).copied()).collect(),
        spacing,
    };
    Ok(Snapshot {
        velocity,
        rate: None,
        scatters: (0.0, 0.0),
        pressure_sites,
        solved: None,
        refined: None,
        is_refined: false,
        pressure: OnceLock::new(),
        tables: OnceLock::new(),
    })
}

/// A functional in space, of the derivative in time of this `order`, and at this time if the prior has one.
pub(super) fn at_time<const D: usize>(
    prior: &Prior<f64, D>,
    functional: &Functional<f64>,
    time: f64,
    order: usize,
) -> Functional<f64> {
    let time = &[time][..usize::from(prior.process.speed.is_some())];
    let lifted = |(weight, own): &(f64, Partial<f64>)| {
        (
            *weight,
            Partial::new(
                own.variable(),
                &[own.axes(), &[D][..order]].concat(),
                &[own.point(), time].concat(),
            ),
        )
    };
    functional.terms().iter().filter(|_| order <= time.len()).map(lifted).collect()
}

/// A velocity with its rate of change.
#[derive(Clone, Copy)]
pub(crate) enum Motion<'a, const D: usize> {
    Fitted(&'a Interpolant<f64, D>, Option<&'a Interpolant<f64, D>>),
    Solved(&'a Posterior<f64, D>),
}

impl<'a, const D: usize> Motion<'a, D> {
    /// The fit of the derivative in time of this `order`, if that is one.
    pub fn fit(self, order: usize) -> Option<&'a Interpolant<f64, D>> {
        if let Self::Fitted(velocity, rate) = self { [Some(velocity), rate][order] } else { None }
    }

    /// The same functionals of the derivative in time of this `order`, as a solution takes them.
    pub fn timed(
        solved: &Posterior<f64, D>,
        order: usize,
        functionals: &[Functional<f64>],
    ) -> Vec<Functional<f64>> {
        functionals.iter().map(|own| at_time(solved.prior(), own, 0.0, order)).collect()
    }

    /// Functionals of the velocity, or with the `order` 1 of its rate.
    pub fn apply(self, order: usize, functionals: &[Functional<f64>]) -> Result<Vec<f64>> {
        match (self, self.fit(order)) {
            (Self::Solved(solved), _) => solved.values(&Self::timed(solved, order, functionals)),
            (_, Some(fit)) => fit.apply(functionals),
            (_, None) => Ok(vec![0.0; functionals.len()]),
        }
    }

    /// Samples of a div-free field, from its functionals. `U` is `D`.
    pub fn solved_samples<const U: usize>(
        self,
        order: usize,
        points: &[impl Coordinates<f64, U>],
        request: Request,
    ) -> Result<Vec<Sample<f64, U>>> {
        let entries =
            |is_wanted: bool| (0..U * U).filter(move |_| is_wanted).map(|at| (at % U, at / U));
        let values = (0..U).map(|a| (Variable::Component(a), Vec::new()));
        let slopes =
            entries(request.needs().jacobian).map(|(a, b)| (Variable::Component(a), vec![b]));
        let streams =
            entries(request.potentials).map(|(a, b)| (Variable::Stream(a, b), Vec::new()));
        let wanted = Vec::from_iter(values.chain(slopes).chain(streams));
        let at = |x: Vector<U>| {
            let of = move |(variable, axes): &(Variable, Vec<usize>)| match *variable {
                Variable::Stream(a, b) if a == b => Functional::default(),
                _ => Partial::new(*variable, axes, x.as_slice()).into(),
            };
            wanted.iter().map(of)
        };
        let numbers = self.apply(
            order,
            &Vec::from_iter(points.iter().map(Coordinates::to_vector).flat_map(at)),
        )?;
        let sample = |mut row: &[f64]| {
            let div_free = Vector::from_column_slice(row.split_off(..U).unwrap_or_default());
            let [jacobian, stream] =
                [request.needs().jacobian, request.potentials].map(|is_wanted| {
                    row.split_off(..entries(is_wanted).count())
                        .filter(|_| is_wanted)
                        .map_or_else(SMatrix::zeros, SMatrix::from_column_slice)
                });
            Sample {
                jet: Jet {
                    div_free,
                    jacobian,
                    potential: Potential::stream_tensor(stream),
                    ..Jet::zero()
                },
                request,
                normal: None,
            }
        };
        Ok(numbers.chunks(wanted.len()).map(sample).collect())
    }

    pub fn samples(
        self,
        order: usize,
        points: &[Vector<D>],
        request: Request,
    ) -> Result<Vec<Sample<f64, D>>> {
        self.fit(order).map_or_else(
            || self.solved_samples(order, points, request),
            |fit| fit.evaluate(points, request),
        )
    }

    pub fn values(self, order: usize, points: &[Vector<D>]) -> Result<Vec<Vector<D>>> {
        match self.fit(order) {
            Some(fit) => fit.values(points),
            None => {
                Ok(self.samples(order, points, Request::new())?.iter().map(Sample::value).collect())
            }
        }
    }

    /// `(u·∇) u`, and the Jacobian.
    pub fn advection(self, points: &[Vector<D>]) -> Result<Vec<(Vector<D>, SMatrix<f64, D, D>)>> {
        let samples = self.samples(0, points, Request::new().jacobian())?;
        Ok(samples.iter().map(|own| (own.jet.jacobian * own.value(), own.jet.jacobian)).collect())
    }

    /// `Du/Dt`, and the Jacobian.
    pub fn accelerations(
        self,
        points: &[Vector<D>],
    ) -> Result<Vec<(Vector<D>, SMatrix<f64, D, D>)>> {
        let all = self.advection(points)?.into_iter().zip(self.values(1, points)?);
        Ok(all.map(|((advection, jacobian), rate)| (advection + rate, jacobian)).collect())
    }
}
