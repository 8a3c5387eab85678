//! Symmetric factorisations and eigenvalues for any [`Real`](crate::Real).

mod cholesky;
mod eigen;
mod factor;
mod krylov;
mod ldlt;
mod matrix;
mod product;
mod root;
mod small;
mod sparse;
mod triangular;
mod updated;
mod vecchia;
mod vector;

pub(crate) use cholesky::Cholesky;
use eigen::inverse_norm;
pub(crate) use eigen::{eigenvalues, lanczos, largest_eigenpair};
pub(crate) use factor::Factor;
pub(crate) use krylov::{Iterate, conjugate_gradients};
pub(crate) use ldlt::Ldlt;
pub(crate) use matrix::Matrix;
pub(crate) use product::{sub_lower_product, sub_product, symmetric_product};
pub(crate) use root::Root;
pub(crate) use small::{inverse, times, times_transposed};
pub(crate) use sparse::{SparseCholesky, SparseMatrix};
pub(crate) use updated::Updated;
pub(crate) use vecchia::{Regression, Vecchia};
pub(crate) use vector::{add_scaled, dot, largest, multiply, norm, rms, scramble, start_vector};

#[cfg(test)]
mod tests;
