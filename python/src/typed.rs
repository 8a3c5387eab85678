//! A field in its own scalar and dimension, behind an interface of flat lists of `f64`.

use std::io::Write;
use std::sync::OnceLock;

use divcurl::frontend::{
    Failure, Fitted, Look, Mask, Outcome, Plane, Quantity, Query, Spread, vectors,
};
use divcurl::plot::Format;
use divcurl::{Real, Request};

use crate::errors::check_room;

/// Targets whose derivatives and potentials are in memory at once.
const BATCH: usize = 1 << 16;

pub trait Untyped: Send + Sync {
    /// A row of numbers for each point, and the count of points on a kink. A point with NaN gets NaN.
    fn evaluate(&self, points: Vec<f64>, quantities: &[Quantity]) -> Outcome<(Vec<f64>, usize)>;
    fn is_near(&self, points: Vec<f64>, distance: &str) -> Outcome<Vec<bool>>;
    fn draw(&self, look: Look, format: Format) -> Outcome<Vec<u8>>;
    fn save(&self, out: &mut dyn Write) -> Outcome;
}

pub struct Typed<T, const U: usize> {
    pub field: Box<dyn Fitted<T, U>>,
    /// The sites that a picture marks.
    pub outliers: Vec<[T; U]>,
    /// It costs another fit, and so is kept.
    pub deviations: OnceLock<Query<T, U, Spread<T, U>>>,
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

/// The numbers in a row.
fn width<const U: usize>(quantities: &[Quantity]) -> usize {
    quantities.iter().map(|quantity| quantity.names(U).1.len()).sum()
}

fn at_point<T: Real, const U: usize>(points: &[[T; U]]) -> impl Fn(divcurl::Error) -> Failure {
    |error| Failure::located(error, &|at| format!("the point {:?}", points[at.row].map(T::to_f64)))
}

impl<T: Real, const U: usize> Typed<T, U> {
    fn spreads(&self, points: &[[T; U]]) -> Outcome<Vec<Spread<T, U>>> {
        let deviations = match self.deviations.get() {
            Some(deviations) => deviations,
            None => self.field.deviations().map(|new| self.deviations.get_or_init(|| new))?,
        };
        deviations(points).map_err(at_point(points))
    }

    fn rows(&self, points: &[[T; U]], quantities: &[Quantity]) -> Outcome<(Vec<f64>, usize)> {
        let coordinates = self.field.coordinates();
        let speed = coordinates.chart.map(|_| coordinates.units().speed::<T>());
        if quantities == [Quantity::Value] && speed.is_none() {
            let values = self.field.values(points).map_err(at_point(points))?.into_flattened();
            return Ok((values.into_iter().map(T::to_f64).collect(), 0));
        }
        let request = quantities.iter().fold(Request::new(), |all, own| own.add_to(all));
        let needs_spread = quantities.iter().any(|own| own.needs_spread());
        let mut rows = result(points.len() * width::<U>(quantities))?;
        let (mut row, mut kinks) = (Vec::new(), 0);
        for batch in points.chunks(BATCH) {
            let spreads = if needs_spread { self.spreads(batch)? } else { Vec::new() };
            let samples = self.field.evaluate(batch, request).map_err(at_point(batch))?;
            for (n, sample) in samples.iter().enumerate() {
                kinks += usize::from(sample.is_kink() && sample.jacobian().is_some());
                for quantity in quantities {
                    quantity.push(sample, spreads.get(n), speed.unwrap_or(T::one()), &mut row);
                }
                rows.extend(row.drain(..).map(T::to_f64));
            }
        }
        Ok((rows, kinks))
    }
}

impl<T: Real, const U: usize> Untyped for Typed<T, U> {
    fn evaluate(&self, points: Vec<f64>, quantities: &[Quantity]) -> Outcome<(Vec<f64>, usize)> {
        let targets = Targets::<T, U>::new(points)?;
        let (rows, kinks) = self.rows(targets.points(), quantities)?;
        Ok((targets.restore(rows, width::<U>(quantities), f64::NAN)?, kinks))
    }

    fn is_near(&self, points: Vec<f64>, distance: &str) -> Outcome<Vec<bool>> {
        let targets = Targets::<T, U>::new(points)?;
        let flags = match Mask::new(Some(distance), &*self.field)? {
            Some(mask) => {
                mask.gaps(targets.points())?.iter().map(|&x| x <= mask.distance).collect()
            }
            None => vec![true; targets.points().len()],
        };
        targets.restore(flags, 1, false)
    }

    fn draw(&self, look: Look, format: Format) -> Outcome<Vec<u8>> {
        let plane = Plane::new(look, self.field.extent(), &self.field.coordinates())?;
        plane.draw(&*self.field, &self.outliers, "", format)
    }

    fn save(&self, out: &mut dyn Write) -> Outcome {
        self.field.save(out)
    }
}
