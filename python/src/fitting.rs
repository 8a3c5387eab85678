//! Fitting one frame, or a series.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use divcurl::frontend::{
    self, Arrays, Drawing, Fitter, Outcome, Reel, Settings, Sketch, Surroundings, Task, UserError,
    WallLists, bad_input, parse_flags,
};
use divcurl::io::{self, ModelFile, Table};
use divcurl::{Job, Real};
use pyo3::prelude::*;

use crate::field::Field;
use crate::frames::Frames;
use crate::samples::{Numbers, Samples, check_samples, owned};
use crate::work::{self, Warn, lock};

/// The keywords of `fit`.
struct Options {
    settings: Settings,
    walls: Bounding,
    warn: Warn,
}

/// The dimension, the points and the normals.
#[derive(FromPyObject)]
pub struct WallArrays(
    usize,
    #[pyo3(from_py_with = copied)] Vec<f64>,
    #[pyo3(from_py_with = copied)] Vec<f64>,
);

/// The walls if they are arrays, and for each `body` and each `coast` the same. The flags name them all, in their order.
#[derive(FromPyObject)]
pub struct Bounding(Option<WallArrays>, [Vec<Option<BodyArray>>; 2]);

/// Whether it holds triangles and not an outline, and its coordinates.
#[derive(FromPyObject)]
pub struct BodyArray(bool, #[pyo3(from_py_with = copied)] Vec<f64>);

fn copied(array: &Bound<'_, PyAny>) -> PyResult<Vec<f64>> {
    owned(&array.extract::<Numbers<'_>>()?)
}

impl Options {
    /// Runs the job of this order in the precision that the flags name.
    fn run<V, R>(order: V, flags: Vec<OsString>, walls: Bounding, warn: Warn) -> Outcome<R>
    where
        Order<V>: Job<Output = Outcome<R>>,
    {
        let settings: Settings = parse_flags(flags)?;
        settings.model.precision.run(Order(order, Self { settings, walls, warn }))
    }
}

pub fn read_table(path: &Path) -> Outcome<Table> {
    Table::read(path).map_err(|error| UserError::in_table(path, &error))
}

impl Bounding {
    /// In the coordinates of `like`.
    pub fn surroundings<T: Real>(
        &self,
        settings: &Settings,
        like: &io::Samples<T>,
    ) -> Outcome<Surroundings<T>> {
        let model = &settings.model;
        let drawing = |(path, array): (&PathBuf, &Option<BodyArray>)| match array {
            None => Drawing::Named(path.clone()),
            Some(BodyArray(false, points)) => Drawing::Points(points.clone()),
            Some(BodyArray(true, corners)) => Drawing::Triangles(corners.clone()),
        };
        let drawings = [0, 1]
            .map(|n| [&model.body, &model.coast][n].iter().zip(&self.1[n]).map(drawing).collect());
        Ok(Surroundings {
            walls: self.walls(settings, like)?,
            bodies: Sketch::all_of(drawings, settings, like, &read_table)?,
        })
    }

    fn walls<T: Real>(
        &self,
        settings: &Settings,
        like: &io::Samples<T>,
    ) -> Outcome<Option<WallLists<T>>> {
        Ok(match (&settings.model.wall, &self.0) {
            (None, None) => None,
            (Some(path), _) => {
                Some(WallLists::from_table(&read_table(path)?, path, like, settings.axisymmetric)?)
            }
            (_, Some(WallArrays(dimension, ..))) if *dimension != like.dimension() => {
                return bad_input(format_args!(
                    "the walls have {dimension} coordinates, and the sites {}",
                    like.dimension()
                ));
            }
            (_, Some(WallArrays(_, points, normals))) => {
                let [points, normals] =
                    [points, normals].map(|list| list.iter().copied().map(T::from).collect());
                Some(WallLists {
                    points,
                    normals,
                    origin: Box::new(|row| format!("row {row} of the walls")),
                })
            }
        })
    }
}

#[pyfunction]
pub fn fit(
    py: Python<'_>,
    samples: &Samples,
    flags: Vec<OsString>,
    walls: Bounding,
) -> PyResult<Field> {
    let samples = samples.0.clone();
    work::run_with_warnings(py, move |warn| Options::run(&*samples, flags, walls, warn))
}

/// What is to be fitted, before the precision is chosen.
struct Order<V>(V, Options);

impl Job for Order<&io::Samples<f64>> {
    type Output = Outcome<Field>;

    fn run<T: Real>(self) -> Outcome<Field> {
        check_samples::<T>(self.0.positions().len())?;
        let samples = Arrays::convert::<T>(self.0, None).or_else(bad_input)?;
        let (settings, walls) =
            (&self.1.settings, self.1.walls.surroundings(&self.1.settings, &samples)?);
        Frame(&samples, self.1.warn).run_in(
            settings.chart_of(&samples)?,
            samples.dimension(),
            settings,
            walls,
        )
    }
}

struct Frame<'a, T>(&'a io::Samples<T>, Warn);

impl<T: Real> Task<T> for Frame<'_, T> {
    type Output = Field;

    fn run<const U: usize>(self, mut fitter: Box<dyn Fitter<T, U>>) -> Outcome<Field> {
        fitter.watch(Box::new(|_| ()), self.1);
        Ok(Field::new(fitter.fit(self.0)?, Some(self.0)))
    }
}

/// Fits the frame with this index.
type Solve = Box<dyn FnMut(usize) -> Outcome<Field> + Send>;

#[pyclass(frozen, module = "divcurl._native")]
pub struct Series {
    solve: Arc<Mutex<Solve>>,
    /// With the model of the tuned frame, these let another process go on. The frame sets the units.
    first: Arc<io::Samples<f64>>,
    #[pyo3(get)]
    tuning: Vec<u8>,
}

/// The frames of a series, and what it has from another process: its first frame, the model of the tuned one, and the tuning.
type SeriesOrder = (Frames, Option<(Arc<io::Samples<f64>>, ModelFile, Vec<u8>)>);

#[pymethods]
impl Series {
    /// Chooses the parameters. Also returns the fit of the frame that gave them.
    #[staticmethod]
    fn tune(
        py: Python<'_>,
        frames: &Frames,
        flags: Vec<OsString>,
        walls: Bounding,
    ) -> PyResult<(Self, Option<Field>)> {
        let order: SeriesOrder = (frames.clone(), None);
        work::run_with_warnings(py, move |warn| Options::run(order, flags, walls, warn))
    }

    /// Fits these frames with the parameters of another series.
    #[staticmethod]
    fn resume(
        py: Python<'_>,
        frames: &Frames,
        flags: Vec<OsString>,
        walls: Bounding,
        tuned: (PyRef<'_, Samples>, Vec<u8>, Vec<u8>),
    ) -> PyResult<Self> {
        let (frames, first, (_, model, tuning)) = (frames.clone(), tuned.0.0.clone(), tuned);
        work::run_with_warnings(py, move |warn| {
            let order: SeriesOrder =
                (frames, Some((first, ModelFile::from_reader(&*model)?, tuning)));
            Ok(Options::run(order, flags, walls, warn)?.0)
        })
    }

    #[getter]
    fn first(&self) -> Samples {
        Samples(self.first.clone())
    }

    fn solve(&self, py: Python<'_>, frame: usize) -> PyResult<Field> {
        let solve = self.solve.clone();
        work::run(py, move || lock(&solve)(frame))
    }
}

impl Job for Order<SeriesOrder> {
    type Output = Outcome<(Series, Option<Field>)>;

    fn run<T: Real>(self) -> Self::Output {
        let Self((mut frames, resumed), Options { settings, walls, warn }) = self;
        let (given, resumed) = match resumed {
            Some((first, model, tuning)) => (first, Some((model, tuning))),
            None => (Arc::new(frontend::first_good::<f64>(&mut frames)?), None),
        };
        let first = Arrays::convert::<T>(&given, None)?;
        let chart = match &resumed {
            Some((model, _)) => frontend::chart_of_model(model)?,
            None => settings.chart_of_all(&mut frames, &first)?,
        };
        let (dimension, walls) = (first.dimension(), walls.surroundings(&settings, &first)?);
        SeriesRun { frames, given, first, resumed, warn }.run_in(chart, dimension, &settings, walls)
    }
}

struct SeriesRun<T> {
    frames: Frames,
    /// The first frame, and the same in the scalar of the fit.
    given: Arc<io::Samples<f64>>,
    first: io::Samples<T>,
    resumed: Option<(ModelFile, Vec<u8>)>,
    warn: Warn,
}

impl<T: Real> Task<T> for SeriesRun<T> {
    type Output = (Series, Option<Field>);

    fn run<const U: usize>(self, mut fitter: Box<dyn Fitter<T, U>>) -> Outcome<Self::Output> {
        let Self { mut frames, given, first, resumed, warn } = self;
        fitter.watch(Box::new(|_| ()), warn);
        let tuned = if let Some((model, tuning)) = resumed {
            // The first frame tells the setting, as it did before. Frames that are no good fail when they are asked for.
            _ = fitter.foresee(&first);
            _ = frontend::survey(&mut *fitter, &mut frames, &first, &|_| ());
            fitter.resume(&model, &tuning)?;
            None
        } else {
            let (good, _) = frontend::survey(&mut *fitter, &mut frames, &first, &|_| ())?;
            let tuned = frontend::tune(&mut *fitter, &mut frames, &first, &good)?;
            Some(Field::new(tuned.field, Some(&tuned.samples)))
        };
        let tuning = fitter.tuning();
        let solve: Solve = Box::new(move |frame| {
            let samples = frames.read(frame, Some(&first))?;
            Ok(Field::new(fitter.solve(&samples)?, Some(&samples)))
        });
        Ok((Series { solve: Arc::new(Mutex::new(solve)), first: given, tuning }, tuned))
    }
}
