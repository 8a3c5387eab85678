//! The interpolation matrix of a kernel on sites, and the rounding in its entries.

use nalgebra::{DMatrix, SVector};

use super::ends::Ends;
use super::spectrum::Analysis;
use super::subspace::Subspace;
use crate::error::{Error, Input, Result};
use crate::kernel::{MatrixKernel, Operator};
use crate::linalg::{self, Matrix, largest};
use crate::memory::reserve;
use crate::nodes::{Coordinates, Tree, checked, distance};
use crate::scalar::{Real, Tools, int};

/// The matrix of the blocks `K(x_i − x_j)`. Component `a` of site `i` has the index `D i + a`.
///
/// # Errors
/// If there are no sites, one is repeated or not finite, or the matrix would not fit in memory.
pub fn matrix<T: Real, const D: usize>(
    kernel: impl MatrixKernel<T, D>,
    sites: &[impl Coordinates<T, D>],
) -> Result<DMatrix<T>> {
    let gram = Gram { size: D, ..Gram::whole(kernel, sites)? };
    let (lower, factor) = (gram.assemble()?, gram.operator.factor());
    reserve::<T>(gram.order(), gram.order().pow(2))?;
    Ok(DMatrix::from_fn(gram.order(), gram.order(), |i, j| lower[(i.max(j), i.min(j))] * factor))
}

/// Every eigenvalue of the [`matrix`], rising. Each errs by a modest multiple of `ε` times the largest.
/// [`spectrum`](super::spectrum()) finds the two ends much sooner, and bounds their error. On a sphere,
/// both leave out the zero that belongs to the normal at each site. For a kernel that
/// [needs a trend](crate::RadialProfile::growth), both are those on the coefficients that annihilate it.
///
/// # Errors
/// As [`matrix`].
pub fn eigenvalues<T: Real, const D: usize>(
    kernel: impl MatrixKernel<T, D>,
    sites: &[impl Coordinates<T, D>],
) -> Result<Vec<T>> {
    let gram = Gram::new(kernel, sites)?;
    reserve::<T>(gram.order(), gram.order().pow(2).saturating_mul(3))?;
    let values = linalg::eigenvalues(gram.assemble()?).into_iter();
    Ok(values
        .flat_map(|value| std::iter::repeat_n(value * gram.operator.factor(), D / gram.size))
        .collect())
}

/// The matrix over the operator's factor, and of one component only if the kernel is a multiple of `I`.
pub(super) struct Gram<T: Real, const D: usize> {
    pub operator: Operator<T, D>,
    pub sites: Vec<SVector<T, D>>,
    /// Unknowns for each site.
    pub size: usize,
    /// The matrix is taken on this, if the kernel needs a trend.
    subspace: Option<Subspace<T>>,
}

impl<T: Real, const D: usize> Gram<T, D> {
    pub fn new(kernel: impl MatrixKernel<T, D>, sites: &[impl Coordinates<T, D>]) -> Result<Self> {
        let whole = Self::whole(kernel, sites)?;
        let Some(degree) = whole.operator.trend_degree()? else { return Ok(whole) };
        let subspace = Some(Subspace::new(&whole.operator, &whole.sites, degree)?);
        Ok(Self { size: D, subspace, ..whole })
    }

    /// The matrix on all the coefficients.
    fn whole(kernel: impl MatrixKernel<T, D>, sites: &[impl Coordinates<T, D>]) -> Result<Self> {
        let (operator, sites) = (Operator::new(kernel), checked(Input::Sites, sites)?);
        if sites.is_empty() {
            return Err(Error::NoSites);
        }
        if !operator.factor().is_positive_finite() {
            let (what, remedy) =
                ("a power of epsilon in the kernel is out of range", "use another unit of length");
            return Err(Error::Unsupported { what, remedy });
        }
        let size = if operator.is_scalar() { 1 } else { operator.components() };
        reserve::<T>(size * sites.len(), (size * sites.len()).saturating_pow(2))?;
        let tree = Tree::new(&sites);
        for (i, x) in sites.iter().enumerate() {
            if let Some(j) = tree.within(x, T::zero()).find(|&j| j < i && sites[j] == *x) {
                return Err(repeated(j, i));
            }
        }
        Ok(Self { operator, sites, size, subspace: None })
    }

    pub fn order(&self) -> usize {
        self.size * self.sites.len()
    }

    /// The lower triangle.
    pub fn assemble(&self) -> Result<Matrix<T>> {
        let mut matrix = Matrix::square(self.order())?;
        self.operator.assemble(&self.sites, self.size, &mut matrix);
        Ok(match &self.subspace {
            Some(subspace) => subspace.restricted(matrix),
            None => matrix,
        })
    }

    /// The matrix, ready for its extreme eigenvalues.
    #[inline(never)]
    pub fn analysis(&self) -> Result<Analysis<T>> {
        let ((ends, unit), own) = (Ends::new(self.assemble()?)?, self.operator.factor());
        // The operator's factor may have lost digits to underflow, and so may the results.
        let lost = T::range_floor() / own * ends.height + T::range_floor() / (own * unit);
        // Each reflection, and the tilt of the subspace, rounds the entries about as much as their formula does.
        let steps = self
            .subspace
            .as_ref()
            .map_or(T::one(), |own| int::<T>(own.terms() + 1) + own.condition);
        Analysis::new(
            ends,
            own * unit,
            int::<T>(self.order()) * (self.entry_error() * steps / unit + lost),
        )
    }

    /// A number for each unknown, from a vector on which the matrix acts.
    pub fn embedded(&self, vector: &[T]) -> Vec<T> {
        self.subspace.as_ref().map_or_else(|| vector.to_vec(), |own| own.embedded(vector))
    }

    /// A vector for each site, from such a vector.
    pub fn at_sites(&self, unknowns: &[SVector<T, 1>]) -> Vec<SVector<T, D>> {
        let frames = self.operator.frames(&self.sites);
        let unknowns = self.embedded(&Vec::from_iter(unknowns.iter().map(|own| own[0])));
        let at_site = |(i, entries): (usize, &[T])| {
            let c = SVector::from_fn(|axis, _| entries.get(axis).copied().unwrap_or(T::zero()));
            frames.get(i).map_or(c, |frame| frame * c)
        };
        unknowns.chunks(self.size).enumerate().map(at_site).collect()
    }

    /// A bound on the error of an entry, with the rounding of the sites.
    fn entry_error(&self) -> T {
        let reach = largest(self.sites.iter().flatten().copied()) * int::<T>(D).sqrt();
        let slack = T::from(4) * T::epsilon() * reach;
        // A kernel may jump at the edge of its support, which matters only if some distance is near it. So
        // the distances within the support and beyond it make a range each.
        let radius = self.operator.support_radius().unwrap_or(T::infinity());
        let mut ranges: [Option<[T; 2]>; 2] = [None; 2];
        let mut include = |r: T| {
            let range = &mut ranges[usize::from(r >= radius)];
            *range = Some(range.map_or([r; 2], |[least, most]| [least.min(r), most.max(r)]));
        };
        for (i, x) in self.sites.iter().enumerate() {
            self.sites[..i].iter().for_each(|y| include(distance(x, y)));
        }
        let errors =
            ranges.into_iter().flatten().map(|range| self.operator.entry_error(range, slack));
        errors
            .reduce(T::max)
            .unwrap_or_else(|| self.operator.entry_error([T::zero(); 2], T::zero()))
    }
}

/// The error for two sites at one point.
pub(super) fn repeated(first: usize, second: usize) -> Error {
    let [first, second] = [first, second].map(|row| Input::Sites.at(row));
    Error::Conflict { first, second, problem: "makes the matrix singular: remove one of them" }
}
