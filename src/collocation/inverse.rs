//! The two solvers for the equations: one factorisation, or an iteration.

use std::ops::Range;

use super::equations::Equations;
use crate::domain::{Domain, Metric, Neighbours};
use crate::error::{Error, Result};
use crate::linalg::{Factor, Iterate, Matrix, Regression, Vecchia, conjugate_gradients, largest};
use crate::memory::reserve;
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::solve::{DENSE_ORDER, Method, Solver};

/// The points in a group, which share one factorisation.
const GROUP: usize = 32;
/// A group is regressed on this many earlier points. A step is a plain sum, so many of them pay.
const PARENTS: usize = 6 * GROUP;
/// An iteration has stalled if this many steps do not halve its residual.
const PATIENCE: usize = 64;

pub(super) struct LinearSolver<T> {
    means: Means<T>,
    /// An estimate for the whole matrix, or after the global solver for one neighbourhood.
    pub condition: f64,
}

enum Means<T> {
    Factor(Box<Factor<T>>),
    Preconditioner(Vecchia<T>),
}

impl<T: Real> LinearSolver<T> {
    pub fn new(equations: &Equations<T>, solver: Solver, domain: &dyn Domain<T>) -> Result<Self> {
        let order = equations.len();
        let is_small = || order <= DENSE_ORDER && reserve::<T>(order, order * order).is_ok();
        match solver {
            Solver::Auto if is_small() => Self::dense(equations, &Vec::from_iter(0..order)),
            Solver::Dense => Self::dense(equations, &Vec::from_iter(0..order)),
            Solver::Auto | Solver::Global | Solver::Multilevel => Self::global(equations, domain),
            Solver::Sparse | Solver::Patches | Solver::Splines | Solver::Sources => {
                Err(Error::Unsupported {
                    what: "this solver takes no functionals",
                    remedy: "use the solver global or dense",
                })
            }
        }
    }

    fn dense(equations: &Equations<T>, rows: &[usize]) -> Result<Self> {
        let mut norm = 0.0;
        let factor = Factor::dense(|| {
            equations.matrix(rows).inspect(|matrix| norm = matrix.symmetric_norm())
        })?;
        let condition = (norm * factor.inverse_norm(rows.len()).to_f64()).clamp(1.0, f64::MAX);
        Ok(Self { means: Means::Factor(Box::new(factor)), condition })
    }

    fn global(equations: &Equations<T>, domain: &dyn Domain<T>) -> Result<Self> {
        // The rows that follow each other at one point stay together.
        let (mut points, mut spans) = (Vec::new(), Vec::<Range<usize>>::new());
        for rows in equations.functionals.chunk_by(|a, b| a.place() == b.place()) {
            let first = spans.last().map_or(0, |span| span.end);
            points.push(rows[0].place().unwrap_or_default());
            spans.push(first..first + rows.len());
        }
        let rows_of =
            |members: &[usize]| Vec::from_iter(members.iter().flat_map(|&at| spans[at].clone()));
        let each = equations.len().div_ceil(points.len());
        reserve::<T>(equations.len(), equations.len().saturating_mul(each * (PARENTS + GROUP)))?;
        let families =
            families(points.len(), &|a, b| domain.distance(points[a], points[b]).to_f64());
        let regressions = parallel::map(families.len(), 1, |n| {
            let [parents, own] = families[n].each_ref().map(|members| rows_of(members));
            let rows = [parents, own.clone()].concat();
            let matrix = equations.matrix(&rows)?;
            Regression::new(
                &rows,
                own.len(),
                largest(rows.iter().map(|&i| equations.heights[i])).max(T::one()),
                &|| Some(matrix.clone()),
            )
        });
        let vecchia =
            Vecchia::new(regressions.into_iter().collect::<Result<_>>()?, equations.len());
        let condition = Self::dense(equations, &rows_of(&families[0].concat()))?.condition;
        Ok(Self { means: Means::Preconditioner(vecchia), condition })
    }

    pub fn solver(&self) -> (Solver, Method) {
        match &self.means {
            Means::Factor(factor) if matches!(**factor, Factor::Cholesky(_)) => {
                (Solver::Dense, Method::Cholesky)
            }
            Means::Factor(_) => (Solver::Dense, Method::Ldlt),
            Means::Preconditioner(_) => (Solver::Global, Method::ConjugateGradient),
        }
    }

    /// `x ← B⁻¹ x`, for columns that are zero in the rows that are no contrasts.
    pub fn solve(&self, equations: &Equations<T>, x: &mut Matrix<T>) -> Result<()> {
        match &self.means {
            Means::Factor(factor) => factor.solve(x),
            Means::Preconditioner(vecchia) => {
                (0..x.cols()).try_for_each(|j| iterate(equations, vecchia, x.col_mut(j)))?;
            }
        }
        Ok(())
    }
}

/// Solves until the residual keeps two thirds of the digits, or stalls. It must keep a quarter.
fn iterate<T: Real>(equations: &Equations<T>, vecchia: &Vecchia<T>, x: &mut [T]) -> Result<()> {
    let size = largest(x.iter().copied());
    if size.is_zero() {
        return Ok(());
    }
    let side = Vec::from_iter(x.iter().map(|&x| x / size));
    let apply = |c: &[T]| Ok(equations.contrasts(&equations.image(&equations.weights(c))?));
    let precondition = |residual: &[T]| Ok(vecchia.apply(residual));
    let (mut halved, mut wait, mut last) = (T::infinity(), 0, T::one());
    let mut is_done = |now: &Iterate<T>| {
        last = largest(now.residual.iter().copied());
        (halved, wait) = if last <= halved.half() { (last, 0) } else { (halved, wait + 1) };
        wait >= PATIENCE || last <= T::epsilon_root(3).squared()
    };
    let solution = conjugate_gradients(
        [&apply, &precondition],
        &side,
        &vec![T::one(); x.len()],
        &mut is_done,
    )?;
    if last > T::epsilon_root(4) {
        return Err(Error::NotConverged {
            what: "the global solver",
            residual: last.to_f64(),
            remedy: "use smoothing, a rougher profile, a larger epsilon or the dense solver",
        });
    }
    x.iter_mut().zip(solution).for_each(|(x, c)| *x = c * size);
    Ok(())
}

/// Groups of points, each after its parents, from the finest to the coarsest. The points are in maximin
/// order, and the later half of each sample forms groups of neighbours.
fn families(count: usize, metric: Metric<'_>) -> Vec<[Vec<usize>; 2]> {
    let (mut sample, mut families, mut turns) =
        (Neighbours::maximin(count, metric), Vec::new(), vec![0; count]);
    while sample.len() > PARENTS + GROUP {
        let added = Vec::from_iter(Neighbours::new(&sample[sample.len() / 2..], metric).order());
        added.iter().enumerate().for_each(|(at, &point)| turns[point] = 1 + at / GROUP);
        let (tree, groups) =
            (Neighbours::new(&sample, metric), Vec::from_iter(added.chunks(GROUP)));
        families.extend(parallel::map(groups.len(), 1, |n| {
            let near = groups[n].iter().flat_map(|&point| tree.nearest(point, PARENTS / 2));
            let mut near = Vec::from_iter(near.filter(|own| turns[own.1] <= n));
            near.sort_by(|a, b| a.0.total_cmp(&b.0));
            let mut parents = Vec::new();
            for (_, point) in near {
                if parents.len() < PARENTS && !parents.contains(&point) {
                    parents.push(point);
                }
            }
            [parents, groups[n].to_vec()]
        }));
        sample.truncate(sample.len() / 2);
    }
    families.push([Vec::new(), sample]);
    families
}
