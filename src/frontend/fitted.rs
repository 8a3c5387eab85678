//! A fitted or a saved field, in the user's coordinates.

use std::io::Write;
use std::path::Path;
use std::sync::Arc;

use nalgebra::SVector;

use super::failure::{Outcome, UserError};
use super::flow::Dynamics;
use super::numbers::other_dimension;
use super::quantity::FieldCoordinates;
use super::section::{Role, Section};
use super::space::{Plain, Space, Spread};
use super::summary::Summary;
use super::tracing::Clock;
use crate::error::{Error, Result};
use crate::field::{Request, Sample, Tabulated, Uncertainty};
use crate::functional::Functional;
use crate::io::{Model, ModelFile, Samples};
use crate::kernel::{Boundary, Kind, MatrixKernel, SurfacePoint};
use crate::nodes::Coverage;
use crate::precision::{Job, Precision};
use crate::scalar::Real;
use crate::solve::{ExpectedError, Report};
use crate::trace::{Swarm, Trace, Trajectory};

/// Something that is prepared once, and then asked at many points.
pub type Query<T, const U: usize, V> = Box<dyn Fn(&[[T; U]]) -> Result<Vec<V>> + Send + Sync>;

/// A field of `U` coordinates, whatever the dimension of its fit.
pub trait Fitted<T, const U: usize>: Send + Sync {
    fn kind(&self) -> Kind;
    fn report(&self) -> &Report;
    /// `samples` are those that it was fitted to, unless it was saved.
    fn summary(&self, samples: Option<&Samples<T>>) -> Summary;
    fn coordinates(&self) -> FieldCoordinates<'_, T>;
    fn sites(&self) -> Vec<[T; U]>;
    fn holds_at(&self, targets: &[[T; U]]) -> Result<Vec<bool>>;
    fn walls(&self) -> Vec<[T; U]>;
    fn has_bodies(&self) -> bool;
    /// The points along the outline of each body.
    fn outlines(&self) -> Vec<Vec<[T; U]>>;
    /// On the globe, arc lengths are in kilometres, and normals point east and north.
    fn surface(&self) -> Vec<SurfacePoint<U>>;
    /// The least and the greatest corner of the data.
    fn extent(&self) -> [[T; U]; 2];

    fn values(&self, targets: &[[T; U]]) -> Result<Vec<[T; U]>>;
    fn evaluate(&self, targets: &[[T; U]], request: Request) -> Result<Vec<Sample<T, U>>>;
    fn apply(&self, functionals: &[Functional<T>]) -> Result<Vec<T>>;
    fn deviations(&self) -> Result<Box<dyn Deviations<T, U>>>;
    /// The distance to the data, and `stated` or else that from which a point is in a gap.
    fn gaps(&self, stated: Option<T>) -> Result<(Query<T, U, T>, T)>;
    /// A figure that is above 1 where the field is not known, if the field can tell.
    fn ignorance(&self) -> Option<Query<T, U, f64>>;
    fn expected_error(&self, targets: &[[T; U]]) -> Result<ExpectedError>;
    fn tabulate(&self, corners: &[[T; U]; 2], tolerance: f64) -> Result<Tabulated<U>>;
    fn save(&self, out: &mut dyn Write) -> Outcome;

    /// That of each axis, or zero.
    fn periods(&self) -> [T; U];
    /// The times of a trace are in its unit, and count from its present.
    fn clock(&self) -> Clock;
    fn trace(&self, trace: &Trace<T>, seeds: &[[T; U]]) -> Outcome<Vec<Trajectory<T, U>>>;
    fn ftle(&self, trace: &Trace<T>, points: &[[T; U]]) -> Outcome<Vec<Option<T>>>;

    fn dynamics(&self) -> Result<&dyn Dynamics<U>> {
        Err(Error::Unsupported {
            what: "the acceleration, the pressure and loads need to know how the flow changes",
            remedy: "fit it with --space-time, --track or --steady",
        })
    }
}

/// How uncertain a field of `U` coordinates is.
pub trait Deviations<T, const U: usize>: Send + Sync {
    fn spreads(&self, targets: &[[T; U]]) -> Result<Vec<Spread<T, U>>>;
    fn of(&self, functionals: &[Functional<T>]) -> Result<Vec<T>>;
}

impl<T: Real, const D: usize, const U: usize> Deviations<T, U>
    for (Uncertainty<T, D>, Arc<dyn Space<T, D, U>>)
{
    fn spreads(&self, targets: &[[T; U]]) -> Result<Vec<Spread<T, U>>> {
        self.1.std(&self.0, targets)
    }

    fn of(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        self.0.std_of(&self.1.functionals(functionals)?)
    }
}

/// The outliers among the `sites` that were given to a fit. The fit itself lacks those that it dropped.
pub fn outlier_sites<T: Copy, const U: usize>(report: &Report, sites: &[[T; U]]) -> Vec<[T; U]> {
    report.outliers.iter().filter_map(|place| sites.get(place.row).copied()).collect()
}

pub(super) struct View<T: Real, const D: usize, const U: usize> {
    model: Model<T, D>,
    space: Arc<dyn Space<T, D, U>>,
    section: Option<Section<T>>,
}

impl<T: Real, const D: usize, const U: usize> View<T, D, U> {
    pub fn boxed(model: Model<T, D>, space: Arc<dyn Space<T, D, U>>) -> Box<dyn Fitted<T, U>> {
        let (fit, kernel) = (model.interpolant(), model.interpolant().matrix_kernel());
        let has_side = kernel.sources().is_some_and(|own| own.side().is_some());
        let section = Section::new(kernel.setting(), has_side, fit.data().map(|datum| datum.0));
        Box::new(Self { model, space, section })
    }

    fn swarm(
        &self,
        trace: &Trace<T>,
        seeds: &[[T; U]],
        for_exponents: bool,
    ) -> Result<Swarm<T, D>> {
        let field = (self.model.interpolant(), self.coordinates().units().factors()[1]);
        trace.swarm(field, self.space.chart(), &self.space.positions(seeds)?, for_exponents)
    }
}

impl<T: Real, const D: usize, const U: usize> Fitted<T, U> for View<T, D, U> {
    fn kind(&self) -> Kind {
        if self.section.is_some_and(|own| own.role == Role::Stereo) {
            return Kind::DivFree;
        }
        self.model.interpolant().matrix_kernel().constraint().unwrap_or(Kind::Full)
    }

    fn report(&self) -> &Report {
        self.model.interpolant().report()
    }

    fn summary(&self, samples: Option<&Samples<T>>) -> Summary {
        Summary::new(self.model.interpolant(), samples)
    }

    fn coordinates(&self) -> FieldCoordinates<'_, T> {
        let (positions, values) = self.model.names().split_at_checked(U).unwrap_or_default();
        FieldCoordinates {
            positions,
            value: values.first().map_or("", String::as_str),
            standard_names: self.model.standard_names(),
            chart: self.space.chart().copied(),
            section: self.section,
        }
    }

    fn sites(&self) -> Vec<[T; U]> {
        self.model.interpolant().data().map(|(site, _)| self.space.shown(site)).collect()
    }

    fn holds_at(&self, targets: &[[T; U]]) -> Result<Vec<bool>> {
        self.model.interpolant().holds_at(&self.space.positions(targets)?)
    }

    fn walls(&self) -> Vec<[T; U]> {
        self.model.interpolant().wall_points().map(|point| self.space.shown(point)).collect()
    }

    fn has_bodies(&self) -> bool {
        self.model.interpolant().boundary().is_some()
    }

    fn outlines(&self) -> Vec<Vec<[T; U]>> {
        let curves = self.model.interpolant().boundary().into_iter().flat_map(Boundary::curves);
        curves.map(|own| own.iter().map(|x| self.space.shown(x.map(T::from))).collect()).collect()
    }

    fn surface(&self) -> Vec<SurfacePoint<U>> {
        // The arc length so far in the fit's coordinates, and on the ground. A map stretches it.
        let mut arcs = [0.0; 2];
        let shown = |SurfacePoint { body, arc_length, position, normal }: SurfacePoint<D>| {
            let position = SVector::from(self.space.shown(position.map(T::from)).map(T::to_f64));
            let arc_length =
                self.space.chart().zip(arc_length).map_or(arc_length, |(chart, arc)| {
                    let scale = position[1].to_radians().cos()
                        / chart.origin[1].to_f64().to_radians().cos();
                    arcs = [arc, if arc == 0.0 { arc } else { arcs[1] + (arc - arcs[0]) * scale }];
                    Some(arcs[1])
                });
            SurfacePoint {
                body,
                arc_length,
                position,
                normal: SVector::from_fn(|axis, _| normal[axis % D]),
            }
        };
        self.model.interpolant().surface().into_iter().map(shown).collect()
    }

    fn extent(&self) -> [[T; U]; 2] {
        self.coordinates().bounds(self.model.interpolant().extent().map(|x| self.space.shown(x)))
    }

    fn values(&self, targets: &[[T; U]]) -> Result<Vec<[T; U]>> {
        self.space.values(self.model.interpolant(), targets)
    }

    fn evaluate(&self, targets: &[[T; U]], request: Request) -> Result<Vec<Sample<T, U>>> {
        self.space.evaluate(self.model.interpolant(), targets, request)
    }

    fn apply(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        self.model.interpolant().apply(&self.space.functionals(functionals)?)
    }

    fn deviations(&self) -> Result<Box<dyn Deviations<T, U>>> {
        Ok(Box::new((self.model.interpolant().uncertainty()?, self.space.clone())))
    }

    fn gaps(&self, stated: Option<T>) -> Result<(Query<T, U, T>, T)> {
        let sites = Vec::from_iter(self.model.interpolant().data().map(|(site, _)| site));
        let (coverage, space) = (Coverage::new(&sites)?, self.space.clone());
        let distance = stated.unwrap_or_else(|| coverage.reach());
        let (setting, low) = (
            self.model.interpolant().matrix_kernel().setting(),
            self.model.interpolant().extent.low,
        );
        let gaps = move |points: &[[T; U]]| {
            let mut points = space.positions(points)?;
            points.iter_mut().for_each(|x| *x = setting.folded(x, &low));
            coverage.distances(&points)
        };
        Ok((Box::new(gaps), distance))
    }

    fn ignorance(&self) -> Option<Query<T, U, f64>> {
        let (gauge, space) = (self.model.interpolant().gauge().ok()?, self.space.clone());
        Some(Box::new(move |points| gauge.ignorance(&space.positions(points)?)))
    }

    fn expected_error(&self, targets: &[[T; U]]) -> Result<ExpectedError> {
        self.model.interpolant().expected_error(&self.space.positions(targets)?)
    }

    fn tabulate(&self, corners: &[[T; U]; 2], tolerance: f64) -> Result<Tabulated<U>> {
        self.space.tabulate(self.model.interpolant(), corners, tolerance)
    }

    fn save(&self, out: &mut dyn Write) -> Outcome {
        Ok(self.model.write(out)?)
    }

    fn periods(&self) -> [T; U] {
        let periods = self.model.interpolant().matrix_kernel().setting().periods();
        std::array::from_fn(|axis| periods[axis])
    }

    fn clock(&self) -> Clock {
        Clock::steady(&self.coordinates().units())
    }

    fn trace(&self, trace: &Trace<T>, seeds: &[[T; U]]) -> Outcome<Vec<Trajectory<T, U>>> {
        Ok(self.space.paths(self.swarm(trace, seeds, false)?, seeds))
    }

    fn ftle(&self, trace: &Trace<T>, points: &[[T; U]]) -> Outcome<Vec<Option<T>>> {
        Ok(self.swarm(trace, points, true)?.exponents(&|x| self.space.magnification(x)))
    }
}

/// Work on a field whose scalar and dimension are known only once its file is read.
pub trait Viewer {
    type Output;

    fn view<T: Real, const U: usize>(self, field: Box<dyn Fitted<T, U>>) -> Outcome<Self::Output>;
}

/// Decodes a model that was read from `path`, and hands it to the viewer.
pub fn open_model<V: Viewer>(file: ModelFile, path: &Path, viewer: V) -> Outcome<V::Output> {
    let precision = Precision::at_least(file.bits());
    precision.map_err(|cause| UserError::in_file(path, cause))?.run(Opening { file, path, viewer })
}

struct Opening<'a, V> {
    file: ModelFile,
    path: &'a Path,
    viewer: V,
}

impl<V: Viewer> Job for Opening<'_, V> {
    type Output = Outcome<V::Output>;

    fn run<T: Real>(self) -> Self::Output {
        fn decode<T: Real, const D: usize>(file: ModelFile, path: &Path) -> Outcome<Model<T, D>> {
            file.decode().map_err(|error| UserError::in_model(path, &error))
        }
        let Self { file, path, viewer } = self;
        match file.dimension() {
            2 => {
                let model = decode::<T, 2>(file, path)?;
                let space: Arc<dyn Space<T, 2, 2>> = match model.chart() {
                    Some(chart) => Arc::new(chart),
                    None => Arc::new(Plain),
                };
                viewer.view(View::boxed(model, space))
            }
            3 => {
                let model = decode::<T, 3>(file, path)?;
                match model.chart() {
                    Some(chart) => viewer.view(View::boxed(model, Arc::new(chart))),
                    None => viewer.view(View::boxed(model, Arc::new(Plain))),
                }
            }
            dimension => other_dimension(dimension),
        }
    }
}
