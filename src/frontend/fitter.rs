//! From samples, walls and settings to fitted fields.

use std::path::Path;
use std::sync::{Arc, Once};

use super::bodies::Sketch;
use super::failure::{Outcome, UserError};
use super::fitted::{Fitted, View};
use super::numbers::{other_dimension, vectors};
use super::quantity::FieldCoordinates;
use super::section::Section;
use super::settings::Settings;
use super::space::{Plain, Space};
use super::stream;
use crate::data::{Data, Wall};
use crate::error::{Error, Input, Place, Result};
use crate::field::Interpolant;
use crate::fit::{Fit, Series, Typical};
use crate::geo::Chart;
use crate::io::{Model, ModelFile, Samples, Table};
use crate::scalar::Real;
use crate::solve::{Observer, Progress};

/// Where the div-free part has no normal component. Each list holds its vectors one after another.
pub struct WallLists<T> {
    pub points: Vec<T>,
    pub normals: Vec<T>,
    /// Where a row is from, in words.
    pub origin: Box<dyn Fn(usize) -> String + Send>,
}

impl<T: Real> WallLists<T> {
    /// Those in the table that was read from `path`, in the coordinates of `like`. Those of a field that `is_axisymmetric` may be in `r, z`.
    pub fn from_table(
        table: &Table,
        path: &Path,
        like: &Samples<T>,
        is_axisymmetric: bool,
    ) -> Outcome<Self> {
        let (names, mut rows) =
            (like.position_names(), table.walls_like::<T>(like.position_names()));
        if is_axisymmetric && rows.is_err() {
            rows = table.walls_like(&[names[0].clone(), names[names.len() - 1].clone()]);
        }
        let rows = rows.map_err(|error| UserError::in_file(path, error))?;
        let (lines, file) = (rows.points().lines().to_vec(), stream::name(path));
        let in_space = |list: &[T]| match rows.points().dimension() == like.dimension() {
            true => list.to_vec(),
            false => list.chunks(2).flat_map(|pair| [pair[0], T::zero(), pair[1]]).collect(),
        };
        Ok(Self {
            points: in_space(rows.points().positions()),
            normals: in_space(rows.normals()),
            origin: Box::new(move |row| format!("line {} of {file}", lines[row])),
        })
    }
}

/// What bounds a flow.
pub struct Surroundings<T> {
    pub walls: Option<WallLists<T>>,
    pub bodies: Vec<Sketch>,
}

/// Fits samples with `U` coordinates, in whatever dimension that takes.
pub trait Fitter<T, const U: usize>: Send {
    fn chart(&self) -> Option<&Chart<T>>;
    /// Those that the fit of these samples will have.
    fn coordinates<'a>(&self, samples: &'a Samples<T>) -> Outcome<FieldCoordinates<'a, T>>;

    /// Has every later fit tell its progress, and give any warning that cannot wait for its end. That is given only once.
    fn watch(
        &mut self,
        show: Box<dyn Fn(Progress) + Send + Sync>,
        warn: Box<dyn Fn(String) + Send + Sync>,
    );
    fn fit(&self, samples: &Samples<T>) -> Outcome<Box<dyn Fitted<T, U>>>;

    /// This and the methods below are those of a [`Series`].
    fn foresee(&mut self, frame: &Samples<T>) -> Outcome;
    fn tune(&mut self, frames: &[Samples<T>]) -> Outcome<(usize, Box<dyn Fitted<T, U>>)>;
    fn solve(&mut self, frame: &Samples<T>) -> Outcome<Box<dyn Fitted<T, U>>>;
    fn factorizations(&self) -> usize;

    /// What another process needs beside the model of the tuned frame, to [`resume`](Self::resume) the series.
    fn tuning(&self) -> Vec<u8>;
    fn resume(&mut self, tuned: &ModelFile, tuning: &[u8]) -> Outcome;
}

/// Work that goes on once the number of coordinates is known.
pub trait Task<T: Real>: Sized {
    type Output;

    fn run<const U: usize>(self, fitter: Box<dyn Fitter<T, U>>) -> Outcome<Self::Output>;

    /// Runs in the chart, or without one in this dimension.
    fn run_in(
        self,
        chart: Option<Chart<T>>,
        dimension: usize,
        settings: &Settings,
        around: Surroundings<T>,
    ) -> Outcome<Self::Output> {
        match (chart, dimension) {
            (Some(chart), _) if chart.is_sphere() => {
                self.run(Spaced::<T, 3, 2>::boxed(Arc::new(chart), settings, around)?)
            }
            (Some(chart), _) => {
                self.run(Spaced::<T, 2, 2>::boxed(Arc::new(chart), settings, around)?)
            }
            (None, 2) => self.run(Spaced::<T, 2, 2>::boxed(Arc::new(Plain), settings, around)?),
            (None, 3) => self.run(Spaced::<T, 3, 3>::boxed(Arc::new(Plain), settings, around)?),
            _ => other_dimension(dimension),
        }
    }
}

/// The fitter of `D` dimensions behind a space of `U` coordinates.
pub(super) struct Spaced<T: Real, const D: usize, const U: usize> {
    space: Arc<dyn Space<T, D, U>>,
    walls: Option<WallLists<T>>,
    /// Where each body is from, in words.
    origins: Vec<String>,
    overlap: Option<f64>,
    heeds_header: bool,
    fit: Fit<T, D>,
    series: Series<T, D>,
}

impl<T: Real, const D: usize, const U: usize> Spaced<T, D, U> {
    #[inline(never)]
    fn boxed(
        space: Arc<dyn Space<T, D, U>>,
        settings: &Settings,
        around: Surroundings<T>,
    ) -> Outcome<Box<dyn Fitter<T, U>>> {
        Ok(Box::new(Self::new(space, settings, around)?))
    }

    pub fn new(
        space: Arc<dyn Space<T, D, U>>,
        settings: &Settings,
        Surroundings { walls, bodies }: Surroundings<T>,
    ) -> Outcome<Self> {
        let mut fit = settings.builder()?.on_sphere(space.chart().is_some_and(Chart::is_sphere));
        let place = |numbers: &[f64]| {
            let points =
                space.positions(vectors(&Vec::from_iter(numbers.iter().copied().map(T::from))))?;
            Ok(points.iter().map(|x| x.map(T::to_f64)).collect())
        };
        let bodies = bodies.iter().map(|own| own.bodies(place)).collect::<Outcome<Vec<_>>>()?;
        let (bodies, origins): (Vec<_>, _) = bodies.into_iter().flatten().unzip();
        if !bodies.is_empty() {
            fit = fit.bodies(bodies);
        }
        let (overlap, heeds_header) = (settings.model.overlap, settings.heeds_header());
        Ok(Self { space, walls, origins, overlap, heeds_header, series: fit.series(), fit })
    }

    pub fn builder(&self) -> Fit<T, D> {
        self.fit.clone()
    }

    pub fn data(&self, samples: &Samples<T>) -> Outcome<Data<T, D>> {
        let walls = self.walls.iter().flat_map(|WallLists { points, normals, .. }| {
            let rows = vectors::<T, U>(points).iter().zip(vectors(normals));
            rows.map(|(&point, &normal)| Wall::no_flow(point, normal))
        });
        let data = samples.to_data().and_then(|data| data.with_walls(walls));
        let data = data.and_then(|data| self.space.data(data)).and_then(|data| {
            match (self.overlap, samples.overlap().filter(|_| self.heeds_header)) {
                (Some(stated), _) => data.with_overlap(stated),
                // A header may outlive the grid that it describes.
                (None, Some(declared)) => data.clone().with_overlap(declared).or(Ok(data)),
                (None, None) => Ok(data),
            }
        });
        data.map_err(|error| self.located(error, samples))
    }

    fn located(&self, error: Error, samples: &Samples<T>) -> UserError {
        UserError::located(error, &|place: Place| match (&self.walls, place.input) {
            (Some(walls), Input::Walls) => (walls.origin)(place.row),
            (_, Input::Bodies) => self.origins.get(place.row).cloned().unwrap_or_default(),
            _ => samples.origin(place.row).unwrap_or_else(|| place.to_string()),
        })
    }

    fn view(
        &self,
        fit: Result<Interpolant<T, D>>,
        samples: &Samples<T>,
    ) -> Outcome<Box<dyn Fitted<T, U>>> {
        let mut model = Model::new(fit.map_err(|error| self.located(error, samples))?)
            .with_names(samples.position_names().iter().chain(samples.value_names()));
        if let Some(&chart) = self.space.chart() {
            model = model.with_chart(chart, samples.standard_names());
        }
        Ok(View::boxed(model, self.space.clone()))
    }
}

impl<T: Real, const D: usize, const U: usize> Fitter<T, U> for Spaced<T, D, U> {
    fn chart(&self) -> Option<&Chart<T>> {
        self.space.chart()
    }

    fn coordinates<'a>(&self, samples: &'a Samples<T>) -> Outcome<FieldCoordinates<'a, T>> {
        let mut section = None;
        if !self.fit.is_plain() {
            let data = self.data(samples)?;
            let (setting, has_side) =
                self.fit.setting_for(&data).map_err(|error| self.located(error, samples))?;
            section = Section::new(
                setting,
                has_side,
                data.sites.iter().copied().chain(data.components.iter().map(|own| own.point)),
            );
        }
        Ok(FieldCoordinates::of(samples, self.chart(), section))
    }

    fn watch(
        &mut self,
        show: Box<dyn Fn(Progress) + Send + Sync>,
        warn: Box<dyn Fn(String) + Send + Sync>,
    ) {
        let once = Once::new();
        let observer = Arc::new(move |now: Progress| match now.warning() {
            Some(warning) => once.call_once(|| warn(warning)),
            None => show(now),
        });
        self.series.watch(Observer(Some(observer.clone())));
        self.fit = self.fit.clone().progress(move |now| observer(now));
    }

    fn fit(&self, samples: &Samples<T>) -> Outcome<Box<dyn Fitted<T, U>>> {
        self.view(self.fit.solve(&self.data(samples)?), samples)
    }

    fn foresee(&mut self, frame: &Samples<T>) -> Outcome {
        let data = self.data(frame)?;
        self.series.foresee(&data).map_err(|error| self.located(error, frame))
    }

    fn tune(&mut self, frames: &[Samples<T>]) -> Outcome<(usize, Box<dyn Fitted<T, U>>)> {
        let data = frames.iter().map(|frame| self.data(frame)).collect::<Outcome<Vec<_>>>()?;
        let (index, fit) = self.series.tune(&data).map_err(|e| self.located(e, &frames[0]))?;
        Ok((index, self.view(Ok(fit), &frames[index])?))
    }

    fn solve(&mut self, frame: &Samples<T>) -> Outcome<Box<dyn Fitted<T, U>>> {
        let data = self.data(frame)?;
        let fit = self.series.solve(&data);
        self.view(fit, frame)
    }

    fn factorizations(&self) -> usize {
        self.series.factorizations()
    }

    fn tuning(&self) -> Vec<u8> {
        self.series.typical().map_or_else(Vec::new, Typical::to_bytes)
    }

    fn resume(&mut self, tuned: &ModelFile, tuning: &[u8]) -> Outcome {
        self.series.adopt(tuned.decode::<T, D>()?.interpolant(), Typical::from_bytes(tuning)?);
        Ok(())
    }
}
