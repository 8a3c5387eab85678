//! The unknowns of sites and probes, and their matrix.

use std::ops::Range;

use nalgebra::{SMatrix, SVector};

use crate::data::{Probe, Rows};
use crate::error::Result;
use crate::functional::Functional;
use crate::kernel::{Centres, MatrixKernel, Needs, Operator, Part};
use crate::linalg::Matrix;
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::sum::{Expansion, Field};

/// Unknowns for each site: 1 if the components can share one matrix, or else one for each.
fn site_size<T: Real, const D: usize>(operator: &Operator<T, D>, rows: &Rows<T, D>) -> usize {
    let is_isotropic = rows.noise.iter().all(|noise| noise.iter().all(|&level| level == noise[0]));
    if operator.is_scalar() && rows.probes.is_empty() && is_isotropic {
        1
    } else {
        operator.components()
    }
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
pub(crate) struct Layout<T: Real, const D: usize> {
    pub operator: Operator<T, D>,
    pub sites: Vec<SVector<T, D>>,
    pub size: usize,
    pub probes: Vec<Probe<T, D>>,
    probe_points: Vec<SVector<T, D>>,
    /// The axes of the unknowns at each site, where those are fewer than the components.
    frames: Vec<SMatrix<T, D, D>>,
}

impl<T: Real, const D: usize> Layout<T, D> {
    pub fn new(operator: &Operator<T, D>, rows: &Rows<T, D>) -> Self {
        Self::with_size(operator, rows, site_size(operator, rows))
    }

    pub fn with_size(operator: &Operator<T, D>, rows: &Rows<T, D>, size: usize) -> Self {
        Self {
            operator: operator.clone(),
            sites: rows.sites.clone(),
            size,
            probes: rows.probes.clone(),
            frames: operator.frames(&rows.sites),
            probe_points: rows.probes.iter().map(|probe| probe.point).collect(),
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

    pub fn point(&self, i: usize) -> SVector<T, D> {
        self.sites.get(i).copied().unwrap_or_else(|| self.probe_points[i - self.sites.len()])
    }

    /// The direction of each unknown of an observation.
    pub fn directions(&self, i: usize) -> impl Iterator<Item = SVector<T, D>> {
        let probe = i.checked_sub(self.sites.len()).map(|probe| self.probes[probe].direction);
        let axes = self.frames.get(i).copied().unwrap_or_else(SMatrix::identity);
        (0..self.span(i).len()).map(move |axis| probe.unwrap_or(axes.data.0[axis].into()))
    }

    pub fn probes_of(&self, part: Part) -> Range<usize> {
        self.probes.partition_point(|p| p.part < part)
            ..self.probes.partition_point(|p| p.part <= part)
    }

    /// Visits the unknown of each probe from number `first` on and the index of each point, with that
    /// probe's covariance with this part of the field at that point.
    pub fn for_probes(
        &self,
        (points, part): (&[SVector<T, D>], Part),
        first: usize,
        mut visit: impl FnMut(usize, usize, SVector<T, D>),
    ) {
        for own in Part::ALL {
            let range = self.probes_of(own);
            let range = range.start.max(first)..range.end;
            let kernel = own.shared(part).and_then(|shared| self.operator.part(shared));
            let Some(kernel) = kernel.filter(|_| !range.is_empty()) else { continue };
            let blocks = kernel.table(&self.probe_points[range.clone()], points);
            for j in 0..points.len() {
                for (at, i) in range.clone().enumerate() {
                    let covariance = blocks.get(at, j).tr_mul(&self.probes[i].direction);
                    visit(self.first_probe() + i, j, covariance);
                }
            }
        }
    }

    /// Writes the rows of the probes, a few columns at a time.
    fn assemble_probes(&self, matrix: &mut Matrix<T>) {
        /// Points whose blocks with all the probes are held at once.
        const PANEL: usize = 16;
        let stride = matrix.stride();
        let (mut rest, mut panels) = (matrix.storage(), Vec::new());
        for (sites, first) in self.sites.chunks(PANEL).zip((0..).step_by(PANEL)) {
            panels.push((rest.split_off_mut(..self.size * sites.len() * stride), sites, first));
        }
        for range in Part::ALL.map(|part| self.probes_of(part)) {
            for (points, first) in
                self.probe_points[range.clone()].chunks(PANEL).zip(range.step_by(PANEL))
            {
                panels.push((
                    rest.split_off_mut(..points.len() * stride),
                    points,
                    self.sites.len() + first,
                ));
            }
        }
        let threads = if T::FITS_F64 { self.order() / 512 } else { panels.len() };
        parallel::for_each(
            panels.into_iter(),
            threads,
            || (),
            |(), (panel, points, first)| {
                let panel = panel.unwrap_or_default();
                match first.checked_sub(self.sites.len()) {
                    None => self.for_probes((points, Part::Whole), 0, |row, j, entries| {
                        let (entries, size) = (self.resolved(first + j, entries), self.size);
                        (0..size).for_each(|b| panel[(size * j + b) * stride + row] = entries[b]);
                    }),
                    Some(first) => {
                        self.for_probes(
                            (points, self.probes[first].part),
                            first,
                            |row, j, entries| {
                                panel[j * stride + row] =
                                    entries.dot(&self.probes[first + j].direction);
                            },
                        );
                    }
                }
            },
        );
    }

    /// The lower triangle of the kernel's matrix, without any noise.
    pub fn assemble(&self) -> Result<Matrix<T>> {
        let mut matrix = Matrix::square(self.order())?;
        self.operator.assemble(&self.sites, self.size, &mut matrix);
        if !self.probes.is_empty() {
            self.assemble_probes(&mut matrix);
        }
        Ok(matrix)
    }

    /// A vector at a site, along the axes of its unknowns.
    fn resolved(&self, site: usize, vector: SVector<T, D>) -> SVector<T, D> {
        self.frames.get(site).map_or(vector, |frame| frame.tr_mul(&vector))
    }

    /// The vector at a site, whose unknowns are the rows of `c` from `first` on.
    pub fn vector_from(&self, c: &Matrix<T>, first: usize, site: usize) -> SVector<T, D> {
        let vector = SVector::from_fn(|axis, _| match self.size {
            1 => c[(first, axis)],
            size if axis < size => c[(first + axis, 0)],
            _ => T::zero(),
        });
        self.frames.get(site).map_or(vector, |frame| frame * vector)
    }

    /// The vector at a site, among all the unknowns.
    pub fn vector(&self, c: &Matrix<T>, site: usize) -> SVector<T, D> {
        self.vector_from(c, self.size * site, site)
    }

    /// What each unknown measures. If the components share one matrix, `side` is the component.
    pub fn functionals(&self, side: usize) -> Vec<Functional<T>> {
        let of_site = |(i, x): (usize, &SVector<T, D>)| {
            let (axes, x) = (self.frames.get(i).copied().unwrap_or_else(SMatrix::identity), *x);
            (side..side + self.size)
                .map(move |axis| Part::Whole.along(&axes.data.0[axis].into(), &x))
        };
        let probes =
            self.probes.iter().map(|probe| probe.part.along(&probe.direction, &probe.point));
        self.sites.iter().enumerate().flat_map(of_site).chain(probes).collect()
    }

    /// Vectors at the sites and numbers at the probes, as right-hand sides.
    pub fn gather(
        &self,
        site: impl Fn(usize) -> SVector<T, D>,
        probe: impl Fn(usize) -> T,
    ) -> Matrix<T> {
        self.arrange(|i| self.resolved(i, site(i)), probe)
    }

    /// The relative variance of each entry of the right-hand sides.
    pub fn levels(&self, rows: &Rows<T, D>) -> Matrix<T> {
        self.arrange(|i| rows.site_noise(i), |j| rows.probes[j].noise)
    }

    fn arrange(
        &self,
        site: impl Fn(usize) -> SVector<T, D>,
        probe: impl Fn(usize) -> T,
    ) -> Matrix<T> {
        let mut sides = Matrix::zeros(self.order(), D / self.size);
        for i in 0..self.sites.len() {
            for (axis, &entry) in site(i).iter().enumerate().take(self.size * sides.cols()) {
                sides[if self.size == 1 { (i, axis) } else { (self.size * i + axis, 0) }] = entry;
            }
        }
        (0..self.probes.len()).for_each(|j| sides[(self.first_probe() + j, 0)] = probe(j));
        sides
    }

    /// Columns that stand one after another, as a matrix.
    pub fn shaped(&self, entries: &[T]) -> Matrix<T> {
        let mut matrix = Matrix::zeros(self.order(), entries.len() / self.order());
        entries
            .chunks(self.order())
            .enumerate()
            .for_each(|(j, column)| matrix.col_mut(j).copy_from_slice(column));
        matrix
    }

    /// The kernel's translates with these coefficients, without a trend.
    pub fn expansion(&self, c: &Matrix<T>) -> Expansion<T, D> {
        let group = |part| {
            let sites = (0..self.sites.len()).filter(|_| part == Part::Whole);
            let sites = sites.map(|i| (self.sites[i], self.vector(c, i)));
            let probes = self.probes_of(part).map(|j| {
                (self.probes[j].point, self.probes[j].direction * c[(self.first_probe() + j, 0)])
            });
            let (points, coefficients): (Vec<_>, Vec<_>) = sites.chain(probes).unzip();
            (!points.is_empty()).then(|| Centres::new(&self.operator, part, points, coefficients))
        };
        let groups = Part::ALL.into_iter().filter_map(group).collect();
        Expansion { operator: self.operator.clone(), groups, trend: None }
    }

    /// What the observations see of a field.
    pub fn observe(&self, rows: &Rows<T, D>, field: &Field<T, D>) -> Result<Matrix<T>> {
        let (points, first_wall) = (Vec::from_iter(rows.points()), rows.data_len());
        let values = field.values(&points[..first_wall])?;
        let needs = Needs { parts: true, ..Needs::default() };
        let parts = field.map(&points[first_wall..], needs, |jet| [jet.div_free, jet.curl_free])?;
        let seen = |j: usize| match self.probes[j].part {
            Part::Whole => values[self.sites.len() + j],
            part => parts[self.sites.len() + j - first_wall][usize::from(part == Part::CurlFree)],
        };
        Ok(self.gather(|i| values[i], |j| seen(j).dot(&self.probes[j].direction)))
    }
}
