//! The field of the solver `splines` beyond its box, where polynomials would soon run away. It is that of local fits.

use std::sync::Arc;

use nalgebra::SVector;

use super::interpolant::Interpolant;
use crate::error::Result;
use crate::kernel::{Jet, Needs};
use crate::scalar::{Real, Tools};
use crate::solve::{LocalVariances, Neighbourhood};
use crate::sum::{Field, Potentials};

/// Splines are continued by this share of their outermost cell, which is a fifth of a step of their lattice.
const MARGIN: f64 = 0.0625;

/// Whether the splines serve a point.
pub(super) fn is_served<T: Real, const D: usize>(
    splines: &Potentials<D>,
    x: &SVector<T, D>,
) -> bool {
    splines.covers(&x.map(T::to_f64), MARGIN)
}

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// Whether `x` is where the field itself serves, and so is one smooth function.
    pub(crate) fn is_smooth_at(&self, x: &SVector<T, D>) -> bool {
        !matches!(&self.field, Field::Splines(splines) if !is_served(splines, x))
    }

    /// The jets at the points that the field itself does not serve, with their numbers.
    #[inline(never)]
    pub(super) fn jets_beyond(
        &self,
        points: &[SVector<T, D>],
        needs: Needs,
    ) -> Result<Vec<(usize, Jet<T, D>)>> {
        let (Field::Splines(splines), true) = (&self.field, const { T::FITS_F64 }) else {
            return Ok(Vec::new());
        };
        let beyond = Vec::from_iter((0..points.len()).filter(|&n| !is_served(splines, &points[n])));
        if beyond.is_empty() {
            return Ok(Vec::new());
        }
        let local = self.local.get_or_init(|| {
            Arc::new(LocalVariances::new(&self.setup, self.rows.clone(), Neighbourhood::CLOSE))
        });
        let targets = Vec::from_iter(beyond.iter().map(|&n| points[n]));
        let jets = local.by_tile(&targets, &|centre, some| {
            let points = Vec::from_iter(some.iter().map(|&t| targets[t]).chain([*centre]));
            let mut jets = local.fit(centre)?.field.map(&points, needs, |jet| jet)?;
            // The potentials agree with those of the splines in the middle of the tile.
            let (own, inner) =
                (jets[some.len()].potential, splines.jets(&[*centre], needs)[0].potential);
            jets.truncate(some.len());
            for jet in &mut jets {
                jet.potential.scalar += inner.scalar - own.scalar;
                jet.potential.stream += inner.stream - own.stream;
            }
            Ok(jets)
        })?;
        Ok(beyond.into_iter().zip(jets).collect())
    }
}
