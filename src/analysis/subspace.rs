//! The coefficients that annihilate a trend. On them a conditionally definite kernel is definite.

use nalgebra::SVector;

use crate::collocation::{Bases, Monomials};
use crate::error::{Error, Result};
use crate::kernel::{Operator, Part};
use crate::linalg::{Matrix, add_scaled, dot, norm, symmetric_product};
use crate::scalar::{Real, Tools};

/// Householder's reflections that turn the trend's samples into the first coordinates.
pub(super) struct Subspace<T> {
    /// Each has the length `√2`, and acts on as many of the last coordinates as it has.
    mirrors: Vec<Vec<T>>,
    /// The condition number of the samples, roughly. Rounding tilts the subspace by that many epsilons.
    pub condition: T,
}

impl<T: Real> Subspace<T> {
    /// That of the fields of this degree which keep the operator's constraint.
    pub fn new<const D: usize>(
        operator: &Operator<T, D>,
        sites: &[SVector<T, D>],
        degree: usize,
    ) -> Result<Self> {
        let unit = |axis| SVector::<T, D>::from_fn(|a, _| T::from(i32::from(a == axis)));
        let at = |x| (0..D).map(move |axis| Part::Whole.along(&unit(axis), x));
        let functionals = Vec::from_iter(sites.iter().flat_map(at));
        let monomials = Monomials::around(&functionals, D, D).with_vectors(operator.kind(), degree);
        let basis = Bases(vec![std::sync::Arc::new(monomials)]);
        let mut columns = vec![Vec::new(); basis.size()];
        for functional in &functionals {
            columns
                .iter_mut()
                .zip(basis.apply(functional)?.0)
                .for_each(|(column, x)| column.push(x));
        }

        let (mut mirrors, mut lengths) = (Vec::new(), Vec::<T>::new());
        while let Some(best) =
            (0..columns.len()).max_by(|&a, &b| norm(&columns[a]).order(&norm(&columns[b])))
        {
            let mut mirror = columns.swap_remove(best);
            let length = norm(&mirror);
            // The sites do not tell the remaining fields from the others.
            if length <= lengths.first().map_or(T::zero(), |&first| first * T::epsilon_root(2)) {
                break;
            }
            let shift = if mirror[0] < T::zero() { -length } else { length };
            mirror[0] += shift;
            let scale = T::from(2).sqrt() / norm(&mirror);
            mirror.iter_mut().for_each(|x| *x *= scale);
            for column in &mut columns {
                reflect(&mirror, column);
                column.remove(0);
            }
            mirrors.push(mirror);
            lengths.push(length);
        }
        if mirrors.len() == functionals.len() {
            let what = "the trend that this kernel needs leaves no coefficients on so few sites";
            return Err(Error::Unsupported { what, remedy: "give more sites, or raise k" });
        }
        let condition =
            lengths.first().zip(lengths.last()).map_or(T::one(), |(&most, &least)| most / least);
        Ok(Self { mirrors, condition })
    }

    /// The number of independent fields in the trend.
    pub fn terms(&self) -> usize {
        self.mirrors.len()
    }

    /// A symmetric matrix in an orthonormal basis of the subspace. Both are lower triangles.
    pub fn restricted(&self, mut matrix: Matrix<T>) -> Matrix<T> {
        for (first, mirror) in self.mirrors.iter().enumerate() {
            let mut image = symmetric_product(&matrix, mirror);
            let half = dot(&image, mirror).half();
            add_scaled(&mut image, -half, mirror);
            for j in 0..mirror.len() {
                let column = &mut matrix.col_mut(first + j)[first + j..];
                add_scaled(column, -image[j], &mirror[j..]);
                add_scaled(column, -mirror[j], &image[j..]);
            }
        }
        matrix.permuted(&Vec::from_iter(self.terms()..matrix.rows()))
    }

    /// A vector in that basis, as coefficients at the sites.
    pub fn embedded(&self, vector: &[T]) -> Vec<T> {
        let mut whole = [&vec![T::zero(); self.terms()], vector].concat();
        self.mirrors
            .iter()
            .enumerate()
            .rev()
            .for_each(|(first, own)| reflect(own, &mut whole[first..]));
        whole
    }
}

fn reflect<T: Real>(mirror: &[T], x: &mut [T]) {
    add_scaled(x, -dot(mirror, x), mirror);
}
