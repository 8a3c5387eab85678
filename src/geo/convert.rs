//! Data on their way into a chart, and results on their way out.

use nalgebra::{Matrix2, SVector, Vector2};

use super::angles::{is_pole, sin_cos};
use super::chart::{ChartShape, Spot};
use super::{Chart, Sample};
use crate::data::{Data, Probe, Wall};
use crate::error::{Error, Input, Result};
use crate::field::{self, Interpolant, Request, Uncertainty};
#[cfg(feature = "_frontend")]
use crate::functional::{Functional, Partial, Variable, check};
use crate::kernel::{Jet, MatrixKernel, Potential};
use crate::linalg::{largest, norm};
use crate::memory::reserve_rows;
use crate::nodes::Coordinates;
use crate::scalar::{Real, Tools};

/// A grid repeats the vector at a pole for each longitude, rounded each time in its own way. Readings
/// there are that one vector if they differ by less than one part in so many of the largest value.
const POLE_PARTS: i32 = 128;

impl<T: Real, const D: usize> Spot<T, D> {
    /// A vector in the chart, from its components east and north.
    fn push(&self, vector: &Vector2<T>) -> SVector<T, D> {
        self.axes * vector / self.scale
    }

    /// The field east and north, from that in the chart. Its Jacobian is the covariant one.
    fn pull(&self, jet: &Jet<T, D>) -> Jet<T, 2> {
        let [div_free, curl_free] =
            [jet.div_free, jet.curl_free].map(|v| self.axes.tr_mul(&v) * self.scale);
        let [u, v] = (div_free + curl_free).into();
        let within = |tensor| self.axes.tr_mul(tensor) * self.axes;
        let jacobian =
            within(&jet.jacobian) * self.scale.squared() + Matrix2::new(-v, u, u, v) * self.growth;
        let potential =
            Potential { stream: within(&jet.potential.stream), scalar: jet.potential.scalar };
        Jet { div_free, curl_free, jacobian, potential, is_kink: jet.is_kink }
    }

    /// One entry of what [`pull`](Self::pull) gives, as a functional of the field in the chart.
    #[cfg(feature = "_frontend")]
    fn functional(&self, partial: &Partial<T>) -> Result<Functional<T>> {
        partial.variable().check(2)?;
        let of = |variable, axes: &[usize]| {
            Functional::from(Partial::new(variable, axes, self.position.as_slice()))
        };
        let vector = |variable, a: usize| {
            Functional::along(variable, &self.axes.data.0[a], self.position.as_slice()) * self.scale
        };
        let within =
            |a: usize, b: usize, entry: &dyn Fn(usize, usize) -> Functional<T>| -> Functional<T> {
                let pairs = (0..D).flat_map(|i| (0..D).map(move |j| (i, j)));
                pairs.map(|(i, j)| entry(i, j) * (self.axes[(i, a)] * self.axes[(j, b)])).sum()
            };
        Ok(match (partial.variable(), partial.axes()) {
            (Variable::Component(a), []) => vector(Variable::Component, a),
            (Variable::DivFree(a), []) => vector(Variable::DivFree, a),
            (Variable::CurlFree(a), []) => vector(Variable::CurlFree, a),
            (Variable::Stream(a, b), []) => within(a, b, &|i, j| of(Variable::Stream(i, j), &[])),
            (Variable::Potential, []) => of(Variable::Potential, &[]),
            (Variable::Component(a), &[b]) => {
                let growth = if a + b == 0 { -self.growth } else { self.growth };
                within(a, b, &|i, j| of(Variable::Component(i), &[j])) * self.scale.squared()
                    + vector(Variable::Component, usize::from(a == b)) * growth
            }
            _ => {
                return Err(Error::Unsupported {
                    what: "on the globe there are no derivatives but the first ones of the whole field",
                    remedy: "for others, project the data onto a plane and fit them there",
                });
            }
        })
    }
}

impl<T: Real> Chart<T> {
    /// The data for a fit, from data in degrees whose vectors, noise levels, directions and normals have
    /// the components east and north.
    ///
    /// # Errors
    /// If `D` is not the [`dimension`](Self::dimension), or a point is not within the chart.
    pub fn data<const D: usize>(&self, data: &Data<T, 2>) -> Result<Data<T, D>> {
        self.check_dimension(D)?;
        reserve_rows(data.sites.len(), 6 * size_of::<SVector<T, D>>())?;
        reserve_rows(data.components.len(), 2 * size_of::<Probe<T, D>>())?;
        let (mut sites, mut values, mut noise) = (Vec::new(), Vec::new(), Vec::new());
        let tolerance = largest(data.values.iter().flatten().copied()) / T::from(POLE_PARTS);
        // The longitude and the vector of the first reading at each pole.
        let mut poles = [None::<(T, SVector<T, D>)>; 2];
        for (row, (site, value)) in data.sites.iter().zip(&data.values).enumerate() {
            let spot = self.spot::<D>(Input::Sites.at(row), (*site).into())?;
            let (mut value, mut levels) = (spot.push(value), data.noise.get(row).copied());
            if is_pole(site.y) {
                let (longitude, first) =
                    *poles[usize::from(site.y > T::zero())].get_or_insert((site.x, value));
                if longitude != site.x && norm((value - first).as_slice()) <= tolerance {
                    value = first;
                }
                // The fit takes the noise there along the axes of longitude 0.
                let (sin, cos) = sin_cos(site.x);
                let mixed = |a: T, b: T| norm(&[a * cos, b * sin]);
                levels = levels.map(|l| Vector2::new(mixed(l.x, l.y), mixed(l.y, l.x)));
            }
            sites.push(spot.position);
            values.push(value);
            // The level upwards counts only towards the typical one.
            let levels = levels.map(|l| [l.x, l.y, l.x.half() + l.y.half()]);
            noise.extend(levels.map(|l| SVector::from_fn(|axis, _| l[axis % 3] / spot.scale)));
        }
        let has_levels =
            !noise.is_empty() || data.components.iter().any(|probe| !probe.noise.is_one());
        let component = |&Probe { point, direction, value, noise, part, place }: &Probe<T, 2>| {
            let Spot { position, axes, scale, .. } = self.spot::<D>(place, point.into())?;
            let (value, noise) = (value / scale, if has_levels { noise / scale } else { noise });
            Ok(Probe { point: position, direction: axes * direction, value, noise, part, place })
        };
        let wall = |(row, wall): (usize, &Wall<T, 2>)| {
            let spot = self.spot::<D>(Input::Walls.at(row), wall.point.into())?;
            let (normal, speed, flow) =
                (spot.axes * wall.normal, wall.speed / spot.scale, spot.push(&wall.flow));
            Ok(Wall { point: spot.position, normal, part: wall.part, speed, flow })
        };
        let components = data.components.iter().map(component).collect::<Result<_>>()?;
        let walls = data.walls.iter().enumerate().map(wall).collect::<Result<_>>()?;
        let charted = Data { sites, values, noise, components, walls, overlap: None };
        data.overlap.and_then(|own| own.stated).into_iter().try_fold(charted, Data::with_overlap)
    }

    fn spots<const D: usize>(&self, targets: &[impl Coordinates<T, 2>]) -> Result<Vec<Spot<T, D>>> {
        self.check_dimension(D)?;
        // A list that grows takes up to twice its length, and a sample or less is made for each spot.
        reserve_rows(targets.len(), 2 * (size_of::<Spot<T, D>>() + size_of::<Sample<T>>()))?;
        let points = targets.iter().map(|x| x.to_vector().into()).enumerate();
        points.map(|(row, x)| self.spot(Input::Targets.at(row), x)).collect()
    }

    fn check_fit<const D: usize>(&self, fit: &Interpolant<T, D>) -> Result<()> {
        if self.is_sphere() && fit.matrix_kernel().sphere().is_none() {
            return Err(Error::Unsupported {
                what: "the fit is not on the sphere, as its chart is",
                remedy: "use Fit::on_sphere, or a Tangent kernel",
            });
        }
        Ok(())
    }

    /// Refuses a fit in which particles would not move as they do on the globe.
    pub(crate) fn check_conformal<const D: usize>(&self, fit: &Interpolant<T, D>) -> Result<()> {
        if self.shape == ChartShape::Flat {
            return Err(Error::Unsupported {
                what: "this model is on a flat map, which is not exact enough for paths",
                remedy: "fit its data again",
            });
        }
        self.check_fit(fit)
    }

    /// A fit of this chart's [`data`](Self::data), at targets in degrees.
    ///
    /// # Errors
    /// As [`Interpolant::evaluate`], if a target is not within the chart, or if the chart is the sphere
    /// and the fit was not made on it.
    pub fn evaluate<const D: usize>(
        &self,
        fit: &Interpolant<T, D>,
        targets: &[impl Coordinates<T, 2>],
        request: Request,
    ) -> Result<Vec<Sample<T>>> {
        let spots = self.spots::<D>(targets)?;
        self.check_fit(fit)?;
        let samples =
            fit.evaluate(&Vec::from_iter(spots.iter().map(|spot| spot.position)), request)?;
        let pulled = spots.iter().zip(samples).map(|(spot, sample)| spot.pull(&sample.jet));
        Ok(pulled.map(|jet| Sample(field::Sample { jet, request, normal: None })).collect())
    }

    /// Functionals of the fit, from those at points in degrees whose axes are kilometres east and north.
    #[cfg(feature = "_frontend")]
    pub(crate) fn functionals<const D: usize>(
        &self,
        functionals: &[Functional<T>],
    ) -> Result<Vec<Functional<T>>> {
        check(Input::Targets, functionals, 2)?;
        let of = |(row, functional): (usize, &Functional<T>)| {
            functional.substituted(&|own| {
                self.spot::<D>(Input::Targets.at(row), [0, 1].map(|a| own.point()[a]))?
                    .functional(own)
            })
        };
        functionals.iter().enumerate().map(of).collect()
    }

    /// The standard deviations of the components east and north, at targets in degrees.
    ///
    /// # Errors
    /// As [`Uncertainty::std`], and if a target is not within the chart.
    pub fn std<const D: usize>(
        &self,
        uncertainty: &Uncertainty<T, D>,
        targets: &[impl Coordinates<T, 2>],
    ) -> Result<Vec<Vector2<T>>> {
        let spots = self.spots::<D>(targets)?;
        // A step far below the rounding, down the target's meridian, tells a pole which way east is.
        let step = self.kilometres() * T::epsilon().squared();
        let position = |(spot, latitude): (&Spot<T, D>, T)| {
            let is_turned = self.is_sphere() && is_pole(latitude);
            let south = if is_turned { step * latitude / T::from(90) } else { T::zero() };
            spot.position - spot.axes.column(1) * south
        };
        let latitudes = targets.iter().map(|x| x.to_vector().y);
        let deviations =
            uncertainty.std(&Vec::from_iter(spots.iter().zip(latitudes).map(position)))?;
        Ok(spots
            .iter()
            .zip(deviations)
            .map(|(spot, std)| Vector2::new(std[0], std[1]) * spot.scale)
            .collect())
    }

    /// The standard deviation of the noise in a typical measurement, at targets in degrees.
    ///
    /// # Errors
    /// If a target is not within the chart.
    pub fn noise<const D: usize>(
        &self,
        uncertainty: &Uncertainty<T, D>,
        targets: &[impl Coordinates<T, 2>],
    ) -> Result<Vec<T>> {
        let spots = self.spots::<D>(targets)?;
        let noise = uncertainty.noise(&Vec::from_iter(spots.iter().map(|spot| spot.position)))?;
        Ok(spots.iter().zip(noise).map(|(spot, noise)| noise * spot.scale).collect())
    }
}
