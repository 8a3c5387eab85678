//! The unknowns of sites and probes, and their matrix.

use std::ops::Range;

use nalgebra::SVector;

use crate::error::Result;
use crate::fit::{Probe, Rows};
use crate::kernel::{Columns, Operator, Pairs, Part};
use crate::linalg::Matrix;
use crate::parallel;
use crate::scalar::Real;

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
    pub probes: Vec<Probe<T, D>>,
    probe_points: Columns<T, D>,
}

impl<T: Real, const D: usize> Layout<T, D> {
    pub fn new(operator: &Operator<T, D>, rows: &Rows<T, D>) -> Self {
        Self {
            operator: operator.clone(),
            sites: Columns::points(&rows.sites),
            size: site_size(operator, rows),
            probes: rows.probes.clone(),
            probe_points: Columns::points(
                &rows.probes.iter().map(|probe| probe.point).collect::<Vec<_>>(),
            ),
        }
    }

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

    pub fn probes_of(&self, part: Part) -> Range<usize> {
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

    pub fn assemble(&self, diagonal: &[T]) -> Result<Matrix<T>> {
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
    pub fn gather(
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

    pub fn slot(&self, site: usize, axis: usize) -> (usize, usize) {
        if self.size == 1 { (site, axis) } else { (D * site + axis, 0) }
    }
}
