//! The way between the user's coordinates, of which there are `U`, and the `D` of the fit.

use std::borrow::Cow;

use nalgebra::SVector;

use crate::data::Data;
use crate::error::{Error, Result};
use crate::field::{Interpolant, Request, Sample, Tabulated, Uncertainty};
use crate::functional::Functional;
use crate::geo::Chart;
use crate::memory::reserve_rows;
use crate::scalar::Real;
use crate::trace::{Swarm, Trajectory};

/// How uncertain the field is at a target, and a measurement there.
pub struct Spread<T, const U: usize> {
    pub std: SVector<T, U>,
    pub noise: T,
}

fn spreads<T, const U: usize>(std: Vec<SVector<T, U>>, noise: Vec<T>) -> Vec<Spread<T, U>> {
    std.into_iter().zip(noise).map(|(std, noise)| Spread { std, noise }).collect()
}

pub(super) trait Space<T: Real, const D: usize, const U: usize>: Send + Sync {
    fn chart(&self) -> Option<&Chart<T>>;
    fn data(&self, data: Data<T, U>) -> Result<Data<T, D>>;
    fn positions(&self, points: &[[T; U]]) -> Result<Vec<SVector<T, D>>>;
    fn shown(&self, position: SVector<T, D>) -> [T; U];
    fn functionals<'a>(&self, given: &'a [Functional<T>]) -> Result<Cow<'a, [Functional<T>]>>;

    fn evaluate(
        &self,
        fit: &Interpolant<T, D>,
        targets: &[[T; U]],
        request: Request,
    ) -> Result<Vec<Sample<T, U>>>;
    fn std(&self, of: &Uncertainty<T, D>, targets: &[[T; U]]) -> Result<Vec<Spread<T, U>>>;

    fn path(&self, path: Trajectory<T, D>, seed: [T; U]) -> Trajectory<T, U>;

    /// A length in the fit over the true one.
    fn magnification(&self, x: &SVector<T, D>) -> T {
        self.chart().map_or(T::one(), |own| own.scale_at(x).0)
    }

    fn paths(&self, swarm: Swarm<T, D>, seeds: &[[T; U]]) -> Vec<Trajectory<T, U>> {
        swarm
            .trajectories()
            .into_iter()
            .zip(seeds)
            .map(|(path, &seed)| self.path(path, seed))
            .collect()
    }

    fn tabulate(&self, _: &Interpolant<T, D>, _: &[[T; U]; 2], _: f64) -> Result<Tabulated<U>> {
        Err(Error::Unsupported {
            what: "a field on the globe has no table",
            remedy: "evaluate the field itself",
        })
    }

    fn values(&self, fit: &Interpolant<T, D>, targets: &[[T; U]]) -> Result<Vec<[T; U]>> {
        let samples = self.evaluate(fit, targets, Request::new())?;
        Ok(samples.iter().map(|sample| sample.value().into()).collect())
    }
}

/// The user's coordinates are those of the fit.
pub(super) struct Plain;

impl<T: Real, const D: usize> Space<T, D, D> for Plain {
    fn chart(&self) -> Option<&Chart<T>> {
        None
    }

    fn data(&self, data: Data<T, D>) -> Result<Data<T, D>> {
        Ok(data)
    }

    fn positions(&self, points: &[[T; D]]) -> Result<Vec<SVector<T, D>>> {
        reserve_rows(points.len(), size_of::<SVector<T, D>>())?;
        Ok(points.iter().map(|&point| point.into()).collect())
    }

    fn path(&self, path: Trajectory<T, D>, _: [T; D]) -> Trajectory<T, D> {
        path
    }

    fn shown(&self, position: SVector<T, D>) -> [T; D] {
        position.into()
    }

    fn functionals<'a>(&self, given: &'a [Functional<T>]) -> Result<Cow<'a, [Functional<T>]>> {
        Ok(given.into())
    }

    fn evaluate(
        &self,
        fit: &Interpolant<T, D>,
        targets: &[[T; D]],
        request: Request,
    ) -> Result<Vec<Sample<T, D>>> {
        fit.evaluate(targets, request)
    }

    fn std(&self, of: &Uncertainty<T, D>, targets: &[[T; D]]) -> Result<Vec<Spread<T, D>>> {
        Ok(spreads(of.std(targets)?, of.noise(targets)?))
    }

    fn tabulate(
        &self,
        fit: &Interpolant<T, D>,
        corners: &[[T; D]; 2],
        tolerance: f64,
    ) -> Result<Tabulated<D>> {
        fit.tabulate_in(corners, tolerance)
    }

    fn values(&self, fit: &Interpolant<T, D>, targets: &[[T; D]]) -> Result<Vec<[T; D]>> {
        Ok(fit.values(targets)?.into_iter().map(Into::into).collect())
    }
}

impl<T: Real, const D: usize> Space<T, D, 2> for Chart<T> {
    fn chart(&self) -> Option<&Chart<T>> {
        Some(self)
    }

    fn data(&self, data: Data<T, 2>) -> Result<Data<T, D>> {
        Chart::data(self, &data)
    }

    fn positions(&self, points: &[[T; 2]]) -> Result<Vec<SVector<T, D>>> {
        Chart::positions(self, points)
    }

    fn path(&self, path: Trajectory<T, D>, seed: [T; 2]) -> Trajectory<T, 2> {
        path.in_degrees(self, seed.into())
    }

    fn shown(&self, position: SVector<T, D>) -> [T; 2] {
        self.degrees(&position)
    }

    fn functionals<'a>(&self, given: &'a [Functional<T>]) -> Result<Cow<'a, [Functional<T>]>> {
        Chart::functionals::<D>(self, given).map(Cow::Owned)
    }

    fn evaluate(
        &self,
        fit: &Interpolant<T, D>,
        targets: &[[T; 2]],
        request: Request,
    ) -> Result<Vec<Sample<T, 2>>> {
        let samples = Chart::evaluate(self, fit, targets, request)?;
        Ok(samples.iter().map(|sample| sample.in_kilometres()).collect())
    }

    fn std(&self, of: &Uncertainty<T, D>, targets: &[[T; 2]]) -> Result<Vec<Spread<T, 2>>> {
        Ok(spreads(Chart::std(self, of, targets)?, self.noise(of, targets)?))
    }
}
