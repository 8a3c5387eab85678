//! The normal equations of the strengths, their solution, and its variances.

use nalgebra::SVector;

use super::design::Design;
use crate::data::{Clusters, Rows, groups};
use crate::error::{Error, Result};
use crate::functional::Functional;
use crate::kernel::{MatrixKernel, Part};
use crate::linalg::{Cholesky, Matrix, add_scaled, dot, largest, multiply, norm};
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::solve::direct::Variances;
use crate::solve::neighbourhoods::LocalErrors;
use crate::solve::outcome::Outcome;
use crate::solve::progress::Observer;
use crate::solve::report::{Method, Warning};
use crate::solve::setup::Setup;
use crate::sum::{Field, Strengths};

/// The factor of the precision of the strengths and of the trend, times the variance of the noise.
#[derive(Debug)]
pub(crate) struct SourceSystem<T: Real, const D: usize> {
    design: Design<T, D>,
    factor: Cholesky<T>,
    nugget: T,
    /// A bound on the norm of the matrix.
    norm: f64,
}

impl<T: Real, const D: usize> SourceSystem<T, D> {
    #[inline(never)]
    pub fn new(setup: &Setup<T, D>, rows: &Rows<T, D>) -> Result<Self> {
        let levels =
            rows.noise.iter().flatten().chain(rows.probes.iter().map(|probe| &probe.noise));
        let is_noisy =
            !rows.is_correlated() && levels.chain([&setup.smoothing]).all(|own| !own.is_zero());
        let kernel = setup.operator.sources().filter(|_| is_noisy).ok_or(Error::Unsupported {
            what: "the solver sources takes only a harmonic kernel with smoothing, and no walls, exact values or overlap",
            remedy: "use the solver dense",
        })?;
        let (design, nugget) = (Design::new(kernel, setup.trend, rows)?, setup.nugget());
        let (_, mut matrix) = design.products(&vec![T::zero(); design.weights.len()], true)?;
        (0..design.kernel.rank()).for_each(|n| matrix[(n, n)] += nugget);
        let norm = matrix.symmetric_norm();
        let (condition, residual) = (1.0 / T::epsilon().to_f64(), f64::INFINITY);
        let factor = Cholesky::new(matrix).ok_or(Error::IllConditioned {
            condition,
            residual,
            bits: T::BITS,
        })?;
        Ok(Self { design, factor, nugget, norm })
    }

    /// The field of the strengths, which the coefficients of the trend follow.
    fn field(&self, unknowns: &[T]) -> Field<T, D> {
        let Design { kernel, layout, trend, .. } = &self.design;
        let (strengths, beta) = unknowns.split_at(kernel.rank());
        let trend = trend.as_ref().and_then(|own| own.polynomial(&Matrix::from_col(beta), layout));
        Field::Sources(Box::new(Strengths {
            kernel: kernel.clone(),
            strengths: strengths.into(),
            trend,
        }))
    }

    /// The variance of what each column is of the sources and of the trend.
    fn forms(&self, mut columns: Matrix<T>) -> Vec<T> {
        self.factor.whiten(&mut columns);
        (0..columns.cols()).map(|j| dot(columns.col(j), columns.col(j)) * self.nugget).collect()
    }

    /// The prediction errors of a sample of the data, each left out with its cluster. With the hat matrix `H`, leaving out the
    /// numbers `G` turns their `misfit` into `(I − H_GG)⁻¹` times it.
    fn left_out(&self, rows: &Rows<T, D>, misfit: &[T]) -> Vec<LocalErrors> {
        /// With so many data in all its clusters, the sample knows the error to a few percent.
        const COUNT: usize = 1024;
        /// The clusters that share a pass over the factor.
        const BATCH: usize = 64;
        let (mut all, has_company) = groups(rows, Clusters::radius_in(rows));
        all.extend((0..rows.data_len()).filter(|&i| !has_company[i]).map(|i| vec![i]));
        let stride = all.iter().map(Vec::len).sum::<usize>().div_ceil(COUNT);
        let sample = Vec::from_iter(all.into_iter().step_by(stride));
        let (batches, weights, scale) =
            (Vec::from_iter(sample.chunks(BATCH)), &self.design.weights, rows.scale());
        let errors = parallel::map(batches.len(), 1, |n| {
            let ((mut columns, numbers), mut end) = (self.design.columns(&batches[n].concat()), 0);
            self.factor.whiten(&mut columns);
            let error = |group: &Vec<usize>| {
                let count = group.iter().map(|&i| self.design.layout.span(i).len()).sum();
                let (first, own) = (end, &numbers[end..end + count]);
                end += count;
                let rest = |i, j| {
                    T::from(i32::from(i == j)) - dot(columns.col(first + i), columns.col(first + j))
                };
                let mut errors =
                    Matrix::from_fn(count, 1, |i, _| misfit[own[i]] / scale * weights[own[i]]);
                Cholesky::new(Matrix::from_fn(count, count, rest))?.solve(&mut errors);
                let span = self.design.layout.span(group[0]);
                let left_out = Vec::from_iter(
                    errors
                        .col(0)
                        .iter()
                        .zip(&weights[span.clone()])
                        .map(|(&x, &weight)| x / weight),
                );
                Some(LocalErrors {
                    left_out: norm(&left_out).to_f64(),
                    kept: (norm(&misfit[span]) / scale).to_f64(),
                })
            };
            Vec::from_iter(batches[n].iter().filter_map(error))
        });
        errors.concat()
    }
}

impl<T: Real, const D: usize> Variances<T, D> for SourceSystem<T, D> {
    fn variances(&self, targets: &[SVector<T, D>]) -> Vec<SVector<T, D>> {
        let Design { kernel, trend, .. } = &self.design;
        let (fields, rank, setting) = (kernel.fields(targets), kernel.rank(), kernel.setting());
        let entry = |i: usize, j: usize| match (i.checked_sub(rank), trend) {
            (Some(term), Some(trend)) => {
                trend.basis[term].value(&targets[j / D], Part::Whole)[j % D]
            }
            _ => fields[(i, j)],
        };
        let forms = self.forms(Matrix::from_fn(self.design.width(), fields.cols(), entry));
        // A frame at a folded point only changes the order of the axes.
        let resolved = |(own, x): (&[T], _)| {
            let variances = SVector::from_column_slice(own);
            setting.frame(x).map_or(variances, |frame| frame.map(T::squared).tr_mul(&variances))
        };
        forms.chunks(D).zip(targets).map(resolved).collect()
    }

    fn variances_of(&self, targets: &[Functional<T>]) -> Result<Vec<T>> {
        let Design { kernel, trend, .. } = &self.design;
        let (of_sources, mut columns) =
            (kernel.functionals(targets)?, Matrix::zeros(self.design.width(), targets.len()));
        for (j, target) in targets.iter().enumerate() {
            let (own, of_trend) = columns.col_mut(j).split_at_mut(kernel.rank());
            own.copy_from_slice(of_sources.col(j));
            for (own, term) in of_trend.iter_mut().zip(trend.iter().flat_map(|trend| &trend.basis))
            {
                *own = term.apply(target)?;
            }
        }
        Ok(self.forms(columns))
    }
}

/// The outcome, the system, and a sample of its leave-one-out residuals.
type Solved<T, const D: usize> = (Outcome<T, D>, SourceSystem<T, D>, Vec<LocalErrors>);

#[inline(never)]
pub(crate) fn sources<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    observer: &Observer,
) -> Result<Solved<T, D>> {
    observer.begin("assembling");
    let system = SourceSystem::new(setup, rows)?;
    observer.begin("solving");
    let (design @ Design { layout, weights, .. }, rank) =
        (&system.design, system.design.kernel.rank());
    let ((mut weighted, beta), data) = (
        design.detrended(rows),
        layout.gather(|i| rows.values[i], |j| rows.probes[j].value).entries(),
    );
    let mut unknowns = [vec![T::zero(); rank], beta].concat();
    let (mut misfit, mut residual) = (data.clone(), T::zero());
    // The second round takes out what the normal equations have lost, and its change is the residual.
    for _ in 0..2 {
        let mut side = design.products(&weighted, false)?.0;
        add_scaled(&mut side[..rank], -system.nugget, &unknowns[..rank]);
        let mut step = Matrix::from_col(&side);
        system.factor.solve(&mut step);
        add_scaled(&mut unknowns, T::one(), step.col(0));
        let last = std::mem::replace(&mut misfit, data.clone());
        add_scaled(
            &mut misfit,
            -T::one(),
            &layout.observe(rows, &system.field(&unknowns))?.entries(),
        );
        residual = largest(last.iter().zip(&misfit).map(|(&a, &b)| a - b));
        weighted.clone_from(&misfit);
        multiply(&mut weighted, weights);
    }
    let errors = system.left_out(rows, &misfit);
    let outcome = Outcome {
        field: system.field(&unknowns),
        method: Method::Cholesky,
        condition: (system.norm * system.factor.inverse_norm().to_f64()).clamp(1.0, f64::MAX),
        residual,
        misfit,
        warning: design
            .trend
            .as_ref()
            .is_some_and(|own| !own.is_complete)
            .then_some(Warning::TrendUndetermined),
        norm: Some(norm(&[norm(&unknowns[..rank]), norm(&weighted) / system.nugget.sqrt()])),
        has_converged: false,
    };
    Ok((outcome, system, errors))
}
