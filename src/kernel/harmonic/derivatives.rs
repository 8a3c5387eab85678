//! Any functional of the field of each source.

use nalgebra::{DMatrix, SVector};

use super::Harmonic;
use super::poles::floor;
use crate::covariance::Covariance;
use crate::error::{Error, Result};
use crate::functional::{Functional, Partial, Variable, radial_expansion, with_axis};
use crate::linalg::{Matrix, add_scaled, multiply, sub_product};
use crate::scalar::{Real, int};

/// The offsets of one point from all the poles, and the walks of their potential there.
struct Station<T, const D: usize> {
    point: SVector<T, D>,
    offsets: [Vec<T>; D],
    inverse_squares: Vec<T>,
    /// From `D¹` on, as far as they have been needed.
    walks: Vec<Vec<T>>,
}

impl<T: Real, const D: usize> Station<T, D> {
    fn new(kernel: &Harmonic<T, D>, point: SVector<T, D>) -> Self {
        let positions = kernel.poles.positions.slices(0, kernel.poles.positions.len());
        let offsets =
            std::array::from_fn(|a| Vec::from_iter(positions[a].iter().map(|&own| point[a] - own)));
        let square =
            |n: usize| offsets.iter().fold(floor(), |sum: T, own: &Vec<T>| sum + own[n] * own[n]);
        let inverse_squares = Vec::from_iter((0..positions[0].len()).map(|n| T::one() / square(n)));
        let first =
            inverse_squares.iter().map(|&own| if D == 2 { -own } else { -own * own.sqrt() });
        Self { point, offsets, walks: vec![first.collect()], inverse_squares }
    }

    /// Adds `weight` times this derivative of each pole's potential. It has at least one axis.
    fn add(&mut self, axes: &[usize], weight: T, sums: &mut [T]) {
        for (coefficient, factors, walk) in radial_expansion::<T>(axes) {
            for known in self.walks.len()..walk {
                let mut next = vec![T::zero(); sums.len()];
                add_scaled(&mut next, int(D + 2 * known - 2), &self.walks[known - 1]);
                multiply(&mut next, &self.inverse_squares);
                self.walks.push(next);
            }
            let mut term = self.walks[walk - 1].clone();
            factors.iter().for_each(|&axis| multiply(&mut term, &self.offsets[axis]));
            add_scaled(sums, weight * coefficient, &term);
        }
    }
}

impl<T: Real, const D: usize> Harmonic<T, D> {
    /// A row for each source, and a column for each functional.
    #[inline(never)]
    pub(crate) fn functionals(&self, functionals: &[Functional<T>]) -> Result<Matrix<T>> {
        let (mut matrix, mut station) = (Matrix::zeros(self.rank(), functionals.len()), None);
        for (j, functional) in functionals.iter().enumerate() {
            let mut sums = vec![T::zero(); self.poles.positions.len()];
            for (weight, partial) in functional.terms() {
                self.add_partial(*weight * self.gain, partial, &mut station, &mut sums)?;
            }
            multiply(&mut sums, &self.poles.charges[..self.poles.positions.len()]);
            self.poles.gather(&sums, matrix.col_mut(j));
        }
        Ok(matrix)
    }

    fn add_partial(
        &self,
        weight: T,
        partial: &Partial<T>,
        station: &mut Option<Station<T, D>>,
        sums: &mut [T],
    ) -> Result<()> {
        partial.variable().check(D)?;
        let lacking = Error::Unsupported {
            what: "a harmonic kernel has no time, and no derivatives of its stream function or vector potential",
            remedy: "ask for those of the field or of its scalar potential, in space",
        };
        let point = Some(partial.point()).filter(|own| own.len() == D).ok_or(lacking.clone())?;
        let x = self.local(&SVector::from_column_slice(point));
        let axes = match (partial.variable(), partial.axes()) {
            (Variable::DivFree(_), _) => return Ok(()),
            (Variable::Component(a) | Variable::CurlFree(a), axes) => with_axis(axes.into(), a),
            (Variable::Potential, axes @ [_, ..]) => axes.into(),
            (variable, []) => {
                for (n, sum) in sums.iter_mut().enumerate() {
                    let (scalar, stream) = self.poles.potentials(&x, n);
                    *sum += weight
                        * self.unit
                        * if let Variable::Stream(a, b) = variable {
                            stream[(a, b)]
                        } else {
                            scalar
                        };
                }
                return Ok(());
            }
            _ => return Err(lacking),
        };
        station.take_if(|own| own.point != x);
        let station = station.get_or_insert_with(|| Station::new(self, x));
        station.add(&axes, weight / self.unit.powi(axes.len() as i32 - 1), sums);
        Ok(())
    }
}

impl<T: Real, const D: usize> Covariance<T> for Harmonic<T, D> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        let mut negated = Matrix::zeros(rows.len(), columns.len());
        sub_product(
            negated.view_mut(),
            self.functionals(rows)?.view().transpose(),
            self.functionals(columns)?.view(),
        );
        Ok(DMatrix::from_fn(rows.len(), columns.len(), |i, j| -negated[(i, j)]))
    }
}
