//! A field in its own scalar and dimension, behind an interface of flat lists of `f64`.

use std::io::Write;
use std::sync::Arc;

use divcurl::Real;
use divcurl::frontend::collocation::widened;
use divcurl::frontend::{
    Doubts, Evaluator, FieldName, Fitted, Look, Mask, Outcome, Output, Paths, Plane, Prepared,
    Quantity, SurfaceTable, TraceOptions, UserError, surface, vectors,
};
use divcurl::functional::Functional;
use divcurl::plot::Format;

use crate::errors::check_room;
use crate::picture::Picture;
use crate::tabulated::Tabulated;
use crate::variables::Variables;

pub trait Untyped: Send + Sync {
    /// A row of numbers for each point, and the doubts about them. A point with NaN gets NaN.
    fn evaluate(
        &self,
        points: Vec<f64>,
        outputs: &[Output],
        duration: Option<&str>,
    ) -> Outcome<(Vec<f64>, Doubts)>;
    /// The points in space that these pairs of coordinates name in the field's section. There are none without one.
    fn lift(&self, pairs: &[f64]) -> Outcome<Vec<f64>>;
    fn holds_at(&self, points: Vec<f64>) -> Outcome<Vec<bool>>;
    fn surface(&self) -> Outcome<SurfaceTable>;
    fn loads(&self) -> Outcome<(SurfaceTable, Vec<String>)>;
    /// The value or the standard deviation of each functional.
    fn apply(&self, functionals: &[Functional<f64>], is_deviation: bool) -> Outcome<Vec<f64>>;
    fn is_near(&self, points: Vec<f64>, distance: &str) -> Outcome<Vec<bool>>;
    fn draw(&self, look: Look, format: Format) -> Outcome<Vec<u8>>;
    fn picture(&self, look: Look) -> Outcome<Picture>;
    fn variables(&self, names: &[FieldName], is_in_section: bool) -> Variables;
    fn trace(&self, seeds: Vec<f64>, options: &TraceOptions) -> Outcome<Paths<f64>>;
    /// Over the box with these two corners.
    fn tabulate(&self, corners: [Vec<f64>; 2], tolerance: f64) -> Outcome<Tabulated>;
    fn save(&self, out: &mut dyn Write) -> Outcome;
}

pub struct Typed<T, const U: usize> {
    pub field: Box<dyn Fitted<T, U>>,
    /// The sites that a picture marks.
    pub outliers: Vec<[T; U]>,
    pub prepared: Prepared<T, U>,
}

/// The points that have no NaN.
struct Targets<T, const U: usize> {
    numbers: Vec<T>,
    /// Whether each of the given points is among them. It is empty if all are.
    is_kept: Vec<bool>,
}

impl<T: Real, const U: usize> Targets<T, U> {
    fn new(mut points: Vec<f64>) -> Outcome<Self> {
        check_room::<T>(points.len(), "a copy of the points")?;
        let mut is_kept = Vec::new();
        if points.iter().fold(false, |any, x| any | x.is_nan()) {
            is_kept.extend(points.chunks(U).map(|point| !point.iter().any(|x| x.is_nan())));
            let mut flags = is_kept.iter().flat_map(|&flag| [flag; U]);
            points.retain(|_| flags.next() == Some(true));
        }
        Ok(Self { numbers: points.into_iter().map(T::from).collect(), is_kept })
    }

    fn points(&self) -> &[[T; U]] {
        vectors(&self.numbers)
    }

    /// Puts `filler` in the rows of the points that were left out.
    fn restore<V: Copy>(&self, rows: Vec<V>, width: usize, filler: V) -> Outcome<Vec<V>> {
        if self.is_kept.is_empty() {
            return Ok(rows);
        }
        let (mut rows, mut all) = (rows.into_iter(), result(self.is_kept.len() * width)?);
        let flags = self.is_kept.iter().flat_map(|&flag| std::iter::repeat_n(flag, width));
        all.extend(flags.map(|flag| flag.then(|| rows.next()).flatten().unwrap_or(filler)));
        Ok(all)
    }
}

/// An empty list with room for so many values.
fn result<V>(count: usize) -> Outcome<Vec<V>> {
    check_room::<V>(count, "the result")?;
    Ok(Vec::with_capacity(count))
}

fn at_point<T: Real, const U: usize>(points: &[[T; U]]) -> impl Fn(divcurl::Error) -> UserError {
    |error| {
        UserError::located(error, &|at| format!("the point {:?}", points[at.row].map(T::to_f64)))
    }
}

impl<T: Real, const U: usize> Untyped for Typed<T, U> {
    fn evaluate(
        &self,
        points: Vec<f64>,
        outputs: &[Output],
        duration: Option<&str>,
    ) -> Outcome<(Vec<f64>, Doubts)> {
        let (targets, evaluator) = (
            Targets::<T, U>::new(points)?,
            Evaluator::new(&*self.field, outputs, &self.prepared).with_duration(duration),
        );
        let (points, mut doubts) = (targets.points(), Doubts::default());
        let rows = if matches!(outputs, [Output { quantity: Quantity::Value, .. }])
            && !self.field.has_bodies()
        {
            let values = self.field.values(points).map_err(at_point(points))?.into_flattened();
            doubts = Doubts::at(&*self.field, points)?;
            values.into_iter().map(T::to_f64).collect()
        } else {
            let mut rows = result(points.len() * evaluator.width())?;
            for batch in points.chunks(evaluator.batch()) {
                let (numbers, new) = evaluator.rows(batch, "point")?;
                rows.extend(numbers.into_iter().map(T::to_f64));
                doubts.add(new);
            }
            rows
        };
        Ok((targets.restore(rows, evaluator.width(), f64::NAN)?, doubts))
    }

    fn lift(&self, pairs: &[f64]) -> Outcome<Vec<f64>> {
        let mut points = result(pairs.len() / 2 * U)?;
        if let Some(section) = self.field.coordinates().section {
            let lifted = |pair: &[f64; 2]| section.lift::<U>(pair.map(T::from)).map(T::to_f64);
            points.extend(pairs.as_chunks().0.iter().flat_map(lifted));
        }
        Ok(points)
    }

    fn holds_at(&self, points: Vec<f64>) -> Outcome<Vec<bool>> {
        let targets = Targets::<T, U>::new(points)?;
        let points = targets.points();
        targets.restore(self.field.holds_at(points).map_err(at_point(points))?, 1, false)
    }

    fn apply(&self, functionals: &[Functional<f64>], is_deviation: bool) -> Outcome<Vec<f64>> {
        let functionals = widened::<T>(functionals);
        let found = match is_deviation {
            true => Evaluator::new(&*self.field, &[], &self.prepared).deviations_of(&functionals),
            false => self.field.apply(&functionals),
        };
        Ok(found?.into_iter().map(T::to_f64).collect())
    }

    fn is_near(&self, points: Vec<f64>, distance: &str) -> Outcome<Vec<bool>> {
        let targets = Targets::<T, U>::new(points)?;
        let flags = match Mask::new(Some(distance), &*self.field)? {
            Some(mask) => {
                mask.levels(targets.points())?.iter().map(|&level| level <= 1.0).collect()
            }
            None => vec![true; targets.points().len()],
        };
        targets.restore(flags, 1, false)
    }

    fn surface(&self) -> Outcome<SurfaceTable> {
        surface(&*self.field)
    }

    fn loads(&self) -> Outcome<(SurfaceTable, Vec<String>)> {
        self.field.dynamics()?.loads()
    }

    fn draw(&self, look: Look, format: Format) -> Outcome<Vec<u8>> {
        let plane = Plane::new(look, self.field.extent(), &self.field.coordinates())?;
        plane.draw(&*self.field, (&self.outliers, None), "", format)
    }

    fn picture(&self, look: Look) -> Outcome<Picture> {
        Picture::new(&*self.field, look)
    }

    fn variables(&self, names: &[FieldName], is_in_section: bool) -> Variables {
        Variables::new(&*self.field, names, is_in_section)
    }

    fn trace(&self, seeds: Vec<f64>, options: &TraceOptions) -> Outcome<Paths<f64>> {
        let seeds = Vec::from_iter(seeds.into_iter().map(T::from));
        let Paths { rows, shapes, columns, time } =
            options.follow(&*self.field, vectors(&seeds))?;
        Ok(Paths { rows: rows.into_iter().map(T::to_f64).collect(), shapes, columns, time })
    }

    fn tabulate(&self, corners: [Vec<f64>; 2], tolerance: f64) -> Outcome<Tabulated> {
        let corners = corners.map(|own| std::array::from_fn(|a| T::from(own[a])));
        Ok(Tabulated(Arc::new(
            self.field.tabulate(&corners, tolerance).map_err(at_point(&corners))?,
        )))
    }

    fn save(&self, out: &mut dyn Write) -> Outcome {
        self.field.save(out)
    }
}
