//! Conjugate gradients for a compactly supported kernel.
//!
//! The preconditioner is a sparse approximate inverse of the Cholesky factor: each site is regressed
//! on its nearest earlier neighbours. That undoes the ill-conditioning of close sites.

use nalgebra::{SMatrix, SVector};

use crate::error::{Error, Result};
use crate::fit::Rows;
use crate::kernel::{Columns, Operator, Pairs, Part};
use crate::linalg::{Cholesky, Matrix, largest, reserve, scramble};
use crate::nodes::Tree;
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// Neighbours that the preconditioner regresses a site on.
const PARENTS: usize = 12;
const MOST_ITERATIONS: usize = 1000;

/// Sites with a block each.
type BlockRow<T, const D: usize> = Vec<(u32, SMatrix<T, D, D>)>;

pub(super) struct SparseSystem<T, const D: usize> {
    /// For each site, the blocks with earlier sites, and last its own.
    matrix: Vec<BlockRow<T, D>>,
    /// `G`, with `Gᵀ G` near the inverse of the matrix.
    inverse_factor: Vec<BlockRow<T, D>>,
}

impl<T: Real, const D: usize> SparseSystem<T, D> {
    /// The matrix of a kernel that is zero from `radius` on, plus `nugget` times the noise levels.
    pub fn new(operator: &Operator<T, D>, rows: &Rows<T, D>, radius: T, nugget: T) -> Result<Self> {
        let (sites, tree) = (&rows.sites, Tree::new(&rows.sites));
        let blocks =
            (tree.mean_count_within(sites, radius) / 2 + PARENTS).saturating_mul(sites.len());
        reserve::<(u32, SMatrix<T, D, D>)>(D * sites.len(), blocks)?;
        let noise = |i: usize| rows.site_noise(i) * nugget;
        let row = |pairs: &mut Pairs<T, D>, i: usize| {
            let mut near: Vec<usize> = tree.within(&sites[i], radius).collect();
            let mut earlier: Vec<usize> = near.iter().copied().filter(|&j| j <= i).collect();
            earlier.sort_unstable();
            let points = Columns::points(&earlier.iter().map(|&j| sites[j]).collect::<Vec<_>>());
            let mut blocks = Vec::with_capacity(earlier.len());
            operator.for_blocks(
                pairs,
                &sites[i],
                (&points, 0..earlier.len()),
                Part::Whole,
                |at, &block| {
                    let own = if earlier[at] == i {
                        SMatrix::from_diagonal(&noise(i))
                    } else {
                        SMatrix::zeros()
                    };
                    blocks.push((earlier[at] as u32, block + own));
                },
            );

            // A random order gives a better factor than a sweep through space.
            near.retain(|&j| scramble(j) < scramble(i));
            let squared_distance = |j: usize| (sites[j] - sites[i]).dot(&(sites[j] - sites[i]));
            ranking::select(&mut near, PARENTS, &|a, b| {
                squared_distance(a).order(&squared_distance(b))
            });
            near.truncate(PARENTS);
            near.push(i);
            Some((blocks, regress(operator, sites, &near, noise)?))
        };
        let both: Option<_> =
            parallel::map_with(sites.len(), 16, Pairs::new, row).into_iter().collect();
        let (matrix, inverse_factor) = both.ok_or(Error::Unsupported {
            what: "some sites are too close together to interpolate at this precision",
            remedy: "use smoothing or a higher precision",
        })?;
        Ok(Self { matrix, inverse_factor })
    }

    /// Coefficients that leave no residual above `tolerance`.
    pub fn solve(&self, values: &[SVector<T, D>], tolerance: T) -> Result<Vec<SVector<T, D>>> {
        let size = |x: &[SVector<T, D>]| largest(x.iter().flatten().copied());
        let dot = |a: &[SVector<T, D>], b: &[SVector<T, D>]| {
            a.iter().zip(b).map(|(a, b)| a.dot(b)).sum::<T>()
        };
        let scale = size(values);
        let mut residual: Vec<_> = values.iter().map(|value| value / scale).collect();
        let mut solution = vec![SVector::zeros(); values.len()];
        let (mut direction, mut last_energy) = (solution.clone(), T::one());
        for _ in 0..MOST_ITERATIONS {
            if size(&residual) * scale <= tolerance {
                return Ok(solution.iter().map(|c| c * scale).collect());
            }
            let smoothed = self.precondition(&residual);
            let energy = dot(&residual, &smoothed);
            direction
                .iter_mut()
                .zip(&smoothed)
                .for_each(|(p, z)| *p = z + *p * (energy / last_energy));
            let image = self.apply(&direction);
            let step = energy / dot(&direction, &image);
            if !step.is_positive_finite() {
                break;
            }
            solution.iter_mut().zip(&direction).for_each(|(c, p)| *c += p * step);
            residual.iter_mut().zip(&image).for_each(|(r, q)| *r -= q * step);
            last_energy = energy;
        }
        Err(Error::NotConverged {
            what: "the conjugate gradient iteration",
            residual: size(&residual).to_f64(),
            remedy: "use smoothing, a higher precision or the dense solver",
        })
    }

    fn apply(&self, x: &[SVector<T, D>]) -> Vec<SVector<T, D>> {
        scatter(&self.matrix, |i, row, y| {
            let mut own = SVector::zeros();
            for &(j, ref block) in row {
                own += block * x[j as usize];
                if j as usize != i {
                    y[j as usize] += block * x[i];
                }
            }
            y[i] += own;
        })
    }

    fn precondition(&self, x: &[SVector<T, D>]) -> Vec<SVector<T, D>> {
        scatter(&self.inverse_factor, |_, row, y| {
            let white: SVector<T, D> = row.iter().map(|(j, block)| block * x[*j as usize]).sum();
            row.iter().for_each(|(j, block)| y[*j as usize] += block.tr_mul(&white));
        })
    }
}

/// Lets each row add to any entry of a vector. The rows are cut into a fixed number of shares, so
/// that the rounding does not depend on the threads.
fn scatter<T: Real, const D: usize>(
    rows: &[BlockRow<T, D>],
    add: impl Fn(usize, &BlockRow<T, D>, &mut [SVector<T, D>]) + Sync,
) -> Vec<SVector<T, D>> {
    const SHARES: usize = 8;
    let length = rows.len().div_ceil(SHARES);
    let shares = parallel::map(SHARES, 1, |share| {
        let mut y = vec![SVector::zeros(); rows.len()];
        (share * length..rows.len().min((share + 1) * length))
            .for_each(|i| add(i, &rows[i], &mut y));
        y
    });
    parallel::map(rows.len(), 4096, |i| shares.iter().map(|y| y[i]).sum())
}

/// The last block row of the inverse Cholesky factor of the matrix of `family`.
fn regress<T: Real, const D: usize>(
    operator: &Operator<T, D>,
    sites: &[SVector<T, D>],
    family: &[usize],
    noise: impl Fn(usize) -> SVector<T, D>,
) -> Option<BlockRow<T, D>> {
    let order = D * family.len();
    let mut matrix = Matrix::zeros(order, order);
    operator.assemble(
        &Columns::points(&family.iter().map(|&j| sites[j]).collect::<Vec<_>>()),
        D,
        &mut matrix,
    );
    (0..order).for_each(|at| matrix[(at, at)] += noise(family[at / D])[at % D]);
    let mut last = Matrix::from_fn(order, D, |i, j| T::from(i32::from(i + D == j + order)));
    Cholesky::new(matrix)?.solve_upper(&mut last);
    let block =
        |(at, &j): (usize, &usize)| (j as u32, SMatrix::from_fn(|a, b| last[(D * at + b, a)]));
    Some(family.iter().enumerate().map(block).collect())
}
