//! The three-way Helmholtz–Hodge decomposition.

use nalgebra::SVector;

use super::builder::Fit;
use crate::data::{Data, Wall};
use crate::error::{Input, Result, require, same_length};
use crate::field::Interpolant;
use crate::kernel::Kind;
use crate::nodes::Coordinates;
use crate::scalar::Real;

/// A field on a bounded domain, split in three: a div-free part that runs along the boundary, a
/// curl-free part that meets it at right angles, and a harmonic rest.
#[derive(Clone, Debug)]
pub struct Hodge<T: Real, const D: usize> {
    no_flow: Interpolant<T, D>,
    equipotential: Interpolant<T, D>,
}

/// The three parts of a field at a point. They add up to its value.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HodgeParts<T, const D: usize> {
    /// Without divergence, and without a normal component at the boundary.
    pub div_free: SVector<T, D>,
    /// Without curl, and without tangential components at the boundary.
    pub curl_free: SVector<T, D>,
    /// The rest. It has no curl, and no divergence to within the error of the fit.
    pub harmonic: SVector<T, D>,
}

impl<T: Real, const D: usize> Fit<T, D> {
    /// Splits the field in the domain whose whole boundary is sampled by `points` with `normals`. It
    /// takes two fits with the full kernel, one for each kind of [`Wall`].
    ///
    /// # Errors
    /// Unless the kernel is full, and as [`Data::with_walls`] and [`Fit::solve`].
    pub fn split<P: Coordinates<T, D>>(
        &self,
        data: &Data<T, D>,
        points: &[P],
        normals: &[impl Coordinates<T, D>],
    ) -> Result<Hodge<T, D>> {
        let kind = self.kind()?;
        require(kind == Kind::Full, "the kind", kind, "full for a split")?;
        same_length(Input::Walls, points.len(), normals.len())?;
        let with = |wall: fn(SVector<T, D>, SVector<T, D>) -> Wall<T, D>| {
            let walls = points
                .iter()
                .zip(normals)
                .map(|(point, normal)| wall(point.to_vector(), normal.to_vector()));
            self.solve(&data.clone().with_walls(walls)?)
        };
        Ok(Hodge { no_flow: with(Wall::no_flow)?, equipotential: with(Wall::equipotential)? })
    }
}

impl<T: Real, const D: usize> Hodge<T, D> {
    /// The three parts at `x`.
    ///
    /// # Errors
    /// If `x` is not finite.
    pub fn parts(&self, x: &impl Coordinates<T, D>) -> Result<HodgeParts<T, D>> {
        let (first, curl_free) = (self.no_flow.parts(x)?, self.equipotential.parts(x)?.curl_free);
        Ok(HodgeParts {
            div_free: first.div_free,
            curl_free,
            harmonic: first.curl_free - curl_free,
        })
    }

    /// The fit with [`Wall::no_flow`], which gives the field, the div-free part and its potential.
    pub fn no_flow(&self) -> &Interpolant<T, D> {
        &self.no_flow
    }

    /// The fit with [`Wall::equipotential`], which gives the curl-free part and its potential.
    pub fn equipotential(&self) -> &Interpolant<T, D> {
        &self.equipotential
    }
}
