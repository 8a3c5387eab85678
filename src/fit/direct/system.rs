//! The factored interpolation matrix of sites and probes.

use std::ops::Range;

use nalgebra::SVector;

use super::trend_space::TrendSpace;
use crate::error::{Error, Result};
use crate::fit::progress::Observer;
use crate::fit::{Expansion, Field, Method, Model, Polynomial, Probe, Rows};
use crate::kernel::{Centres, Columns, Needs, Operator, Pairs, Part};
use crate::linalg::{Factor, Matrix, SparseCholesky, largest};
use crate::nodes::Bounds;
use crate::parallel;
use crate::scalar::Real;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Storage {
    Dense,
    Sparse,
}

/// Unknowns for each site: 1 if the components can share one matrix, or else `D`.
fn site_size<T: Real, const D: usize>(operator: &Operator<T, D>, rows: &Rows<T, D>) -> usize {
    let is_isotropic = rows.noise.iter().all(|noise| noise.iter().all(|&level| level == noise[0]));
    if operator.is_scalar() && rows.probes.is_empty() && is_isotropic { 1 } else { D }
}

/// The order of the matrix.
pub(crate) fn unknowns<T: Real, const D: usize>(
    operator: &Operator<T, D>,
    rows: &Rows<T, D>,
) -> usize {
    site_size(operator, rows) * rows.sites.len() + rows.probes.len()
}

/// Where the unknowns are: `size` for each site, then one for each probe.
#[derive(Debug)]
pub(super) struct Layout<T: Real, const D: usize> {
    pub operator: Operator<T, D>,
    pub sites: Columns<T, D>,
    pub size: usize,
    probes: Vec<Probe<T, D>>,
    probe_points: Columns<T, D>,
}

impl<T: Real, const D: usize> Layout<T, D> {
    pub fn order(&self) -> usize {
        self.first_probe() + self.probes.len()
    }

    pub fn first_probe(&self) -> usize {
        self.size * self.sites.len()
    }

    /// The unknowns of an observation.
    pub fn span(&self, i: usize) -> Range<usize> {
        match i.checked_sub(self.sites.len()) {
            None => self.size * i..self.size * (i + 1),
            Some(probe) => self.first_probe() + probe..self.first_probe() + probe + 1,
        }
    }

    fn probes_of(&self, part: Part) -> Range<usize> {
        self.probes.partition_point(|p| p.part < part)
            ..self.probes.partition_point(|p| p.part <= part)
    }

    /// Visits the unknown of each probe from number `first` on, with that probe's covariance with
    /// this part of the field at `x`.
    pub fn for_probes(
        &self,
        pairs: &mut Pairs<T, D>,
        (x, part): (&SVector<T, D>, Part),
        first: usize,
        mut visit: impl FnMut(usize, SVector<T, D>),
    ) {
        for own in Part::ALL {
            let (Some(shared), range) = (own.shared(part), self.probes_of(own)) else { continue };
            let points = (&self.probe_points, range.start.max(first)..range.end);
            self.operator.for_blocks(pairs, x, points, shared, |i, block| {
                visit(self.first_probe() + i, block.tr_mul(&self.probes[i].direction));
            });
        }
    }

    fn assemble(&self, diagonal: &[T]) -> Result<Matrix<T>> {
        let mut matrix = Matrix::square(self.order())?;
        self.operator.assemble(&self.sites, self.size, &mut matrix);
        if !self.probes.is_empty() {
            let sites = matrix.col_groups::<D>(self.sites.len()).enumerate();
            parallel::for_each(sites, self.sites.len(), Pairs::new, |pairs, (j, mut columns)| {
                self.for_probes(pairs, (&self.sites.get(j), Part::Whole), 0, |row, entries| {
                    columns
                        .iter_mut()
                        .zip(&entries)
                        .for_each(|(column, &entry)| column[row] = entry);
                });
            });
            let probes = matrix.col_groups(self.order()).skip(self.first_probe()).enumerate();
            parallel::for_each(probes, self.probes.len(), Pairs::new, |pairs, (j, [column])| {
                let Probe { point, direction, part, .. } = &self.probes[j];
                self.for_probes(pairs, (point, *part), j, |row, entries| {
                    column[row] = entries.dot(direction)
                });
            });
        }
        diagonal.iter().enumerate().for_each(|(i, &noise)| matrix[(i, i)] += noise);
        Ok(matrix)
    }

    /// Vectors at the sites and numbers at the probes, as right-hand sides.
    fn gather(
        &self,
        site: impl Fn(usize) -> SVector<T, D>,
        probe: impl Fn(usize) -> T,
    ) -> Matrix<T> {
        let mut sides = Matrix::zeros(self.order(), D / self.size);
        for i in 0..self.sites.len() {
            for (axis, &entry) in site(i).iter().enumerate() {
                sides[self.slot(i, axis)] = entry;
            }
        }
        (0..self.probes.len()).for_each(|j| sides[(self.first_probe() + j, 0)] = probe(j));
        sides
    }

    fn slot(&self, site: usize, axis: usize) -> (usize, usize) {
        if self.size == 1 { (site, axis) } else { (D * site + axis, 0) }
    }
}

#[derive(Debug)]
pub(crate) struct System<T: Real, const D: usize> {
    pub(super) layout: Layout<T, D>,
    pub(super) factor: Factor<T>,
    pub(super) trend: Option<TrendSpace<T, D>>,
    /// What smoothing adds to the diagonal.
    diagonal: Vec<T>,
    /// A bound on the norm of the matrix.
    norm: f64,
}

/// The kernel's coefficients, the trend's, and the data less the trend.
#[derive(Debug)]
pub(crate) struct Solution<T> {
    pub(super) coefficients: Matrix<T>,
    pub(super) detrended: Matrix<T>,
    beta: Option<Matrix<T>>,
}

impl<T: Real, const D: usize> System<T, D> {
    pub fn new(model: &Model<T, D>, rows: &Rows<T, D>, storage: Storage) -> Result<Self> {
        Self::observed(model, rows, storage, &Observer::default())
    }

    pub fn observed(
        model: &Model<T, D>,
        rows: &Rows<T, D>,
        storage: Storage,
        observer: &Observer,
    ) -> Result<Self> {
        observer.begin("assembling");
        let operator = &model.operator;
        let layout = Layout {
            operator: operator.clone(),
            sites: Columns::points(&rows.sites),
            size: site_size(operator, rows),
            probes: rows.probes.clone(),
            probe_points: Columns::points(
                &rows.probes.iter().map(|probe| probe.point).collect::<Vec<_>>(),
            ),
        };
        let nugget = model.smoothing * operator.peak();
        let noise =
            layout.gather(|i| rows.site_noise(i) * nugget, |j| rows.probes[j].noise * nugget);
        let (diagonal, mut norm) = (noise.col(0).to_vec(), 0.0);
        let factor = match operator.support().filter(|_| storage == Storage::Sparse) {
            Some(radius) => {
                let matrix =
                    operator.assemble_sparse(&rows.sites, radius, layout.size, &diagonal)?;
                norm = matrix.norm();
                observer.begin("factoring");
                Factor::Sparse(SparseCholesky::new(&matrix)?.ok_or(Error::Unsupported {
                    what: "the sparse solver needs a matrix that is positive definite at this precision",
                    remedy: "use the dense solver, a higher precision, a larger epsilon or smoothing",
                })?)
            }
            None => Factor::dense(|| {
                let matrix = layout.assemble(&diagonal)?;
                norm = matrix.symmetric_norm();
                observer.begin("factoring");
                Ok(matrix)
            })?,
        };

        observer.begin("solving");
        let bounds = Bounds::of(rows.points());
        let terms = if layout.size == 1 {
            Polynomial::scalar_basis(model.trend, bounds.centre(), bounds.scale())
        } else {
            let has_walls = rows.data_len() < rows.len();
            Polynomial::basis(
                model.trend,
                operator.kind(),
                has_walls,
                bounds.centre(),
                bounds.scale(),
            )
        };
        let sample = |term: &Polynomial<T, D>| {
            let at_probe =
                |probe: &Probe<T, D>| term.value(&probe.point, probe.part).dot(&probe.direction);
            layout
                .gather(|i| term.value(&rows.sites[i], Part::Whole), |j| at_probe(&rows.probes[j]))
                .col(0)
                .to_vec()
        };
        let trend =
            (!terms.is_empty()).then(|| TrendSpace::new(terms, sample, &factor)).transpose()?;
        Ok(Self { layout, factor, trend, diagonal, norm })
    }

    pub fn method(&self) -> Method {
        match self.factor {
            Factor::Cholesky(_) => Method::Cholesky,
            Factor::Ldlt(_) => Method::Ldlt,
            Factor::Sparse(_) => Method::SparseCholesky,
        }
    }

    pub fn condition(&self) -> f64 {
        (self.norm * self.factor.inverse_norm(self.layout.order()).to_f64()).clamp(1.0, f64::MAX)
    }

    pub fn has_whole_trend(&self) -> bool {
        self.trend.as_ref().is_none_or(|trend| trend.is_complete)
    }

    /// Solves for the values in `rows`, whose points are those that were factored.
    pub fn solve(&self, rows: &Rows<T, D>) -> Solution<T> {
        let mut detrended = self.layout.gather(|i| rows.values[i], |j| rows.probes[j].value);
        let beta = self.trend.as_ref().map(|trend| trend.remove(&mut detrended));
        let mut coefficients = detrended.clone();
        self.factor.solve(&mut coefficients);
        Solution { coefficients, detrended, beta }
    }

    pub fn expansion(&self, solution: &Solution<T>) -> Expansion<T, D> {
        let (layout, c) = (&self.layout, &solution.coefficients);
        let group = |part| {
            let sites = (0..layout.sites.len()).filter(|_| part == Part::Whole);
            let sites = sites.map(|i| {
                (layout.sites.get(i), SVector::from_fn(|axis, _| c[layout.slot(i, axis)]))
            });
            let probes = layout.probes_of(part).map(|j| {
                (
                    layout.probes[j].point,
                    layout.probes[j].direction * c[(layout.first_probe() + j, 0)],
                )
            });
            let (points, coefficients): (Vec<_>, Vec<_>) = sites.chain(probes).unzip();
            (!points.is_empty()).then(|| Centres::new(&layout.operator, part, points, coefficients))
        };
        let trend = self.trend.as_ref().zip(solution.beta.as_ref()).and_then(|(space, beta)| {
            let mut sum = Polynomial::zero(space.basis.first()?.centre);
            for (n, term) in space.basis.iter().enumerate() {
                for side in 0..beta.cols() {
                    sum = sum.plus(
                        beta[(n, side)],
                        &if layout.size == 1 { term.along(side) } else { *term },
                    );
                }
            }
            Some(sum)
        });
        Expansion {
            operator: layout.operator.clone(),
            groups: Part::ALL.into_iter().filter_map(group).collect(),
            trend,
        }
    }

    /// The largest error in the equations, and the differences between the data and the field, both
    /// by evaluating `field`.
    pub fn measure(
        &self,
        rows: &Rows<T, D>,
        solution: &Solution<T>,
        field: &Field<T, D>,
    ) -> (T, Vec<T>) {
        let points: Vec<_> = rows.points().collect();
        let parts = field.map(
            &points,
            Needs { parts: rows.data_len() < rows.len(), ..Needs::default() },
            |jet| [jet.value(), jet.div_free, jet.curl_free],
        );
        let misfit = self.layout.gather(
            |i| rows.values[i] - parts[i][0],
            |j| {
                let probe = &rows.probes[j];
                probe.value - parts[rows.sites.len() + j][probe.part as usize].dot(&probe.direction)
            },
        );
        let entries =
            (0..misfit.cols()).flat_map(|side| (0..misfit.rows()).map(move |i| (i, side)));
        let errors =
            entries.clone().map(|at| misfit[at] - self.diagonal[at.0] * solution.coefficients[at]);
        (largest(errors), entries.map(|at| misfit[at]).collect())
    }
}
