//! Any functional of an interpolant.

use nalgebra::SVector;

use super::beyond::is_served;
use super::interpolant::Interpolant;
use super::planar::where_known;
use crate::error::{Error, Input, Result};
use crate::functional::{Functional, Partial, check, in_range};
use crate::kernel::MatrixKernel;
use crate::linalg::add_scaled;
use crate::scalar::Real;
use crate::solve::NOT_OF_PATCHES;
use crate::sum::{Expansion, Field, HIGHEST_DEGREE, Potentials};

impl<T: Real, const D: usize> Interpolant<T, D> {
    /// The value of each [functional](crate::functional) of the field, such as a higher derivative or a flux.
    /// It is a plain sum over the sites, on all threads. In a [stereo](crate::Stereo) fit, one that is not known is NaN.
    ///
    /// ```
    /// use divcurl::functional::{field, laplacian};
    /// use divcurl::{Data, Fit, Kind, nodes};
    ///
    /// let sites = nodes::halton::<f64, 2>(80);
    /// let values: Vec<_> = sites.iter().map(|x| [x[1].sin(), x[0].cos()]).collect();
    /// let flow = Fit::auto(Kind::DivFree).for_derivatives(2).solve(&Data::new(&sites, &values)?)?;
    ///
    /// let friction = flow.apply(&laplacian(&field::<f64, 2>()).at(&[0.5, 0.5]))?;
    /// assert!((friction[0] + 0.5_f64.sin()).abs() < 1e-3);
    /// # Ok::<(), divcurl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a functional is not finite, the kernel is [too rough](crate::Error::TooRough) for it, the solver was
    /// patches, or it was splines and a point is beyond the data's box. [`Fit::for_derivatives`](crate::Fit::for_derivatives)
    /// avoids all but the first.
    #[inline(never)]
    pub fn apply(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        check(Input::Targets, functionals, D)?;
        where_known(&self.setup.operator.setting(), &self.extent, functionals, |known| {
            self.applied(known)
        })
    }

    fn applied(&self, functionals: &[Functional<T>]) -> Result<Vec<T>> {
        let expansions = match &self.field {
            Field::Sources(sources) => return in_range(sources.apply(functionals)?),
            Field::Levels(levels) => &levels[..],
            Field::Gridded(gridded) => std::slice::from_ref(&gridded.whole),
            Field::Patches(_) => return Err(NOT_OF_PATCHES),
            Field::Splines(splines) => {
                return in_range(
                    functionals
                        .iter()
                        .map(|own| of_splines(splines, own))
                        .collect::<Result<_>>()?,
                );
            }
        };
        let mut sums = vec![T::zero(); functionals.len()];
        for Expansion { operator, groups, trend } in expansions {
            let centres =
                groups.iter().flat_map(|own| own.iter().map(|(y, c)| own.part.along(&c, &y)));
            add_scaled(
                &mut sums,
                T::one(),
                &operator.to_covariance().products(functionals, &[centres.sum()])?,
            );
            for (sum, functional) in sums.iter_mut().zip(functionals) {
                *sum += trend.map_or(Ok(T::zero()), |trend| trend.apply(functional))?;
            }
        }
        in_range(sums)
    }
}

fn of_splines<T: Real, const D: usize>(
    splines: &Potentials<D>,
    functional: &Functional<T>,
) -> Result<T> {
    let term = |(weight, partial): &(T, Partial<T>)| {
        partial.variable().check(D)?;
        let x = SVector::<T, D>::from_column_slice(partial.point());
        if !is_served(splines, &x) || partial.axes().len() + 2 > HIGHEST_DEGREE {
            return Err(Error::Unsupported {
                what: "the solver splines gives functionals only within the data's box, and with up to five derivatives",
                remedy: "fit with the solver global or dense",
            });
        }
        Ok(*weight
            * T::from(splines.derivative(partial.variable(), partial.axes(), &x.map(T::to_f64))))
    };
    functional.terms().iter().map(term).sum()
}
