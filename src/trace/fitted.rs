//! Fitted fields as the velocity of particles.

use nalgebra::{SMatrix, SVector};

use super::particle::Ending;
use super::region::Region;
use super::velocity::{Query, Scales, Velocity};
use crate::error::{Error, Result};
use crate::field::{Interpolant, Tabulated};
use crate::geo::Chart;
use crate::kernel::{MatrixKernel, Needs, Pairs, Setting};
use crate::linalg::{largest, norm, times};
use crate::nodes::wrapped;
use crate::scalar::{Real, Tools};

/// A fit, and a table that serves in its place wherever it reaches.
pub(crate) struct Reader<'a, T: Real, const D: usize> {
    pub fit: &'a Interpolant<T, D>,
    pub table: Option<Tabulated<D>>,
}

impl<T: Real, const D: usize> Reader<'_, T, D> {
    /// Adds the field to each query, times the weight at its time.
    fn add(
        &self,
        pairs: &mut Pairs<T, D>,
        queries: &mut [Query<T, D>],
        jacobian: bool,
        weight: impl Fn(T) -> T,
    ) -> Result<()> {
        let add = |query: &mut Query<T, D>, value: SVector<T, D>, slopes: SMatrix<T, D, D>| {
            let weight = weight(query.time);
            query.value += value * weight;
            query.jacobian += slopes * weight;
        };
        let mut others = Vec::new();
        for query in queries {
            let read = |table: &Tabulated<D>| match jacobian {
                true => table.value_and_jacobian(&query.point.map(T::to_f64)),
                false => {
                    table.value(&query.point.map(T::to_f64)).map(|own| (own, SMatrix::zeros()))
                }
            };
            match self.table.as_ref().and_then(read) {
                Some((value, slopes)) => add(query, value.map(T::from), slopes.map(T::from)),
                None => others.push(query),
            }
        }
        if !others.is_empty() {
            let points = Vec::from_iter(others.iter().map(|own| own.point));
            let jets =
                self.fit.field.jets(pairs, &points, Needs { jacobian, ..Needs::default() })?;
            others
                .into_iter()
                .zip(jets)
                .for_each(|(query, jet)| add(query, jet.value(), jet.jacobian));
        }
        Ok(())
    }

    /// The rounding error of a value, which is large if the coefficients cancel. Over so short a way, a third difference shows nothing else.
    fn rounding(&self) -> Result<T> {
        /// The largest of so many differences is seldom below the usual error.
        const SAMPLE: usize = 8;
        let (rows, step) =
            (&self.fit.rows, SVector::repeat(self.fit.extent.scale() * T::epsilon_root(2)));
        let sample = (0..rows.data_len()).step_by(rows.data_len().div_ceil(SAMPLE));
        let mut queries = Vec::from_iter(sample.flat_map(|i| {
            (1..=4).map(move |n| Query::new(T::zero(), rows.point(i) + step * T::from(n)))
        }));
        self.add(&mut Pairs::new(), &mut queries, false, |_| T::one())?;
        let difference = |own: &[Query<T, D>]| {
            own[0].value - own[3].value + (own[2].value - own[1].value) * T::from(3)
        };
        Ok(largest(queries.chunks(4).map(|own| norm(difference(own).as_slice()))) / T::from(8))
    }
}

/// The weights of up to four fits at a time.
type Weights<'a, T> = &'a (dyn Fn(T) -> [T; 4] + Sync);

/// A sum of fits whose weights may change in time.
pub(crate) struct FittedVelocity<'a, T: Real, const D: usize> {
    readers: Vec<Reader<'a, T, D>>,
    weights: Weights<'a, T>,
    region: Region<'a, T, D>,
    setting: Setting<T, D>,
    /// Mercator's, if the fits are on it.
    map: Option<Chart<T>>,
    rounding: T,
    /// The most that each fit adds to the velocity.
    speeds: Vec<f64>,
}

impl<'a, T: Real, const D: usize> FittedVelocity<'a, T, D> {
    /// The `fit` tells where the data are. `reach` is that of the [`Trace`](super::Trace), and the weights are those between the two `times`.
    #[inline(never)]
    pub fn new(
        fit: &'a Interpolant<T, D>,
        readers: Vec<Reader<'a, T, D>>,
        (weights, times): (Weights<'a, T>, [T; 2]),
        chart: Option<&Chart<T>>,
        reach: Option<T>,
    ) -> Result<Self> {
        let setting = fit.matrix_kernel().setting();
        if setting.normal().is_some() {
            return Err(Error::Unsupported {
                what: "a stereo field is known only on its plane, which its particles leave at once",
                remedy: "fit the two components in the plane with the kind full, and trace those",
            });
        }
        chart.map_or(Ok(()), |own| own.check_conformal(fit))?;
        let (mut rounding, mut speeds) = (T::zero(), Vec::new());
        for (reader, weight) in readers.iter().zip(weights(times[0].half() + times[1].half())) {
            rounding += reader.rounding()? * weight.abs();
            speeds.push((reader.fit.rows.largest_value() * weight.abs()).to_f64());
        }
        let map = chart.filter(|own| !own.is_sphere()).copied();
        Ok(Self {
            region: Region::new(fit, reach)?,
            readers,
            weights,
            setting,
            map,
            rounding,
            speeds,
        })
    }

    /// The point at which the fits are read: on the sphere of the data, or in their period.
    fn placed(&self, x: &SVector<T, D>) -> SVector<T, D> {
        let fit = self.region.fit;
        match self.setting {
            Setting::Periodic(periods) => {
                fit.extent.centre() + (x - fit.extent.centre()).zip_map(&periods, wrapped)
            }
            _ => self.region.on_sphere(*x),
        }
    }
}

impl<T: Real, const D: usize> Velocity<T, D> for FittedVelocity<'_, T, D> {
    fn answer(
        &self,
        pairs: &mut Pairs<T, D>,
        queries: &mut [Query<T, D>],
        is_wanted: bool,
    ) -> Result<()> {
        queries.iter_mut().for_each(|own| own.point = self.placed(&own.point));
        for (n, reader) in self.readers.iter().enumerate() {
            reader.add(pairs, queries, is_wanted, |time| (self.weights)(time)[n])?;
        }
        for Query { point: x, value, jacobian, .. } in queries {
            if let Some(map) = &self.map {
                // The fit is the velocity over the scale, and a particle moves on the map with the velocity times the scale.
                let (scale, growth) = map.scale_at(x);
                *jacobian *= scale.squared();
                jacobian
                    .column_mut(1)
                    .iter_mut()
                    .zip(&*value)
                    .for_each(|(own, &v)| *own += v * (scale + scale) * growth);
                *value *= scale.squared();
            } else if let (Setting::Sphere(centre), true) = (self.setting, is_wanted) {
                // A tangent vector turns with the sphere, beside its change within it.
                let (projector, offset) = (self.setting.projector(x), *x - centre);
                let turn =
                    SMatrix::<T, D, D>::from_fn(|a, b| offset[a] * value[b]) / offset.dot(&offset);
                *jacobian = times(&projector, &times(jacobian, &projector)) - turn;
            }
        }
        Ok(())
    }

    fn obstacle(&self, from: &SVector<T, D>, to: &SVector<T, D>) -> Result<Option<Ending>> {
        self.region.obstacle(from, to)
    }

    fn scales(&self) -> Scales<T> {
        Scales {
            size: self.region.fit.extent.scale(),
            stride: self.region.reach,
            rounding: self.rounding,
        }
    }

    fn magnification(&self, x: &SVector<T, D>) -> T {
        self.map.map_or(T::one(), |own| own.scale_at(x).0)
    }

    fn expect(&mut self, calls: f64, tolerance: f64) {
        /// A table pays if it saves so many calls for each of its nodes. It takes two for each, and its attempts as many again.
        const CALLS_PER_NODE: f64 = 4.0;
        // A table would leak through a body, and has only the digits of `f64`.
        if const { T::FITS_F64 } && self.region.fit.boundary().is_none() {
            let bounds = self.setting.spanned(&self.region.bounds);
            // The fits share the error equally, so one that adds little needs few digits.
            let error = tolerance * self.speeds.iter().sum::<f64>() / self.speeds.len() as f64;
            for (Reader { fit, table }, speed) in
                self.readers.iter_mut().zip(&self.speeds).filter(|own| own.0.table.is_none())
            {
                *table =
                    fit.tabulated(&bounds, (error / speed).min(0.5), calls / CALLS_PER_NODE).ok();
            }
        }
    }
}
