//! The sparse Cholesky factorisation. faer orders the unknowns and finds the pattern; it also does
//! the arithmetic where that is in `f64`.

use faer::dyn_stack::{MemBuffer, MemStack, StackReq};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymbolicCholeskyRaw,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, Par, Side};

use super::Matrix;
use crate::error::{Error, Result};
use crate::memory::reserve;
use crate::scalar::{Real, Tools};

/// The lower triangle of a symmetric matrix, by columns.
#[derive(Clone, Debug)]
pub(crate) struct SparseMatrix<T> {
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<T>,
}

impl<T: Real> SparseMatrix<T> {
    /// Each column lists its entries by rising row, from the diagonal down.
    pub fn from_columns(columns: impl IntoIterator<Item = Vec<(usize, T)>>) -> Self {
        let mut matrix = Self { starts: vec![0], rows: Vec::new(), values: Vec::new() };
        for column in columns {
            matrix.rows.extend(column.iter().map(|entry| entry.0));
            matrix.values.extend(column.iter().map(|entry| entry.1));
            matrix.starts.push(matrix.rows.len());
        }
        matrix
    }

    fn order(&self) -> usize {
        self.starts.len() - 1
    }

    fn entries(&self) -> impl Iterator<Item = (usize, usize, T)> {
        let column = move |j: usize| (self.starts[j]..self.starts[j + 1]).map(move |at| (at, j));
        (0..self.order()).flat_map(column).map(|(at, j)| (self.rows[at], j, self.values[at]))
    }

    /// The largest absolute row sum, roughly.
    pub fn norm(&self) -> f64 {
        let mut sums = vec![0.0; self.order()];
        for (i, j, value) in self.entries() {
            sums[i] += value.to_f64().abs();
            sums[j] += if i == j { 0.0 } else { value.to_f64().abs() };
        }
        super::largest(sums)
    }
}

/// `P A Pᵀ = L Lᵀ`.
#[derive(Debug)]
pub(crate) struct SparseCholesky<T> {
    symbolic: SymbolicCholesky<usize>,
    values: Entries<T>,
}

#[derive(Debug)]
enum Entries<T> {
    /// In faer's layout.
    Double(Vec<f64>),
    /// In the pattern of the simplicial factor.
    Generic(Vec<T>),
}

impl<T: Real> SparseCholesky<T> {
    /// `None` if a pivot is not positive.
    pub fn new(a: &SparseMatrix<T>) -> Result<Option<Self>> {
        let n = a.order();
        let pattern = SymbolicSparseColMatRef::new_checked(n, n, &a.starts, None, &a.rows);
        let symbolic = analyse(pattern, T::FITS_F64)?;
        // Beside the factor there are a copy of the entries, and faer's room to work in.
        let scratch =
            if T::FITS_F64 { scratch(&symbolic).size_bytes() / size_of::<T>() } else { 0 };
        reserve::<T>(n, symbolic.len_val() + a.values.len() + scratch)?;
        let values = if T::FITS_F64 {
            let entries: Vec<f64> = a.values.iter().map(|x| x.to_f64()).collect();
            factor_with_faer(&symbolic, SparseColMatRef::new(pattern, &entries))
                .map(Entries::Double)
        } else {
            Pattern::of(&symbolic).factor(a).map(Entries::Generic)
        };
        Ok(values.map(|values| Self { symbolic, values }))
    }

    /// `x ← A⁻¹ x`.
    pub fn solve(&self, x: &mut Matrix<T>) {
        match &self.values {
            Entries::Generic(values) => {
                let pattern = Pattern::of(&self.symbolic);
                (0..x.cols()).for_each(|j| pattern.solve(values, x.col_mut(j)));
            }
            Entries::Double(values) => {
                let mut y = Matrix::from_fn(x.rows(), x.cols(), |i, j| x[(i, j)].to_f64());
                solve_with_faer(&self.symbolic, values, &mut y);
                *x = Matrix::from_fn(x.rows(), x.cols(), |i, j| y[(i, j)].into());
            }
        }
    }
}

/// The order of the unknowns and the pattern of the factor. Only faer's own arithmetic can use supernodes.
fn analyse(
    pattern: SymbolicSparseColMatRef<'_, usize>,
    is_for_faer: bool,
) -> Result<SymbolicCholesky<usize>> {
    let mut params = CholeskySymbolicParams::default();
    if !is_for_faer {
        params.supernodal_flop_ratio_threshold = SupernodalThreshold::FORCE_SIMPLICIAL;
    }

    factorize_symbolic_cholesky(pattern, Side::Lower, Default::default(), params).map_err(|_| {
        Error::Unsupported {
            what: "the sparse factor does not fit in memory",
            remedy: "use a smaller support (a larger epsilon) or another solver",
        }
    })
}

fn solve_with_faer(symbolic: &SymbolicCholesky<usize>, values: &[f64], y: &mut Matrix<f64>) {
    let scratch = symbolic.solve_in_place_scratch::<f64>(y.cols(), Par::Seq);
    LltRef::new(symbolic, values).solve_in_place_with_conj(
        Conj::No,
        y.view_mut(),
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
    );
}

fn scratch(symbolic: &SymbolicCholesky<usize>) -> StackReq {
    symbolic.factorize_numeric_llt_scratch::<f64>(Par::rayon(0), Default::default())
}

fn factor_with_faer(
    symbolic: &SymbolicCholesky<usize>,
    a: SparseColMatRef<'_, usize, f64>,
) -> Option<Vec<f64>> {
    let (mut values, par) = (vec![0.0; symbolic.len_val()], Par::rayon(0));
    let mut buffer = MemBuffer::new(scratch(symbolic));
    let (exact, stack) = (Default::default(), MemStack::new(&mut buffer));
    let outcome = symbolic.factorize_numeric_llt(
        &mut values,
        a,
        Side::Lower,
        exact,
        par,
        stack,
        Default::default(),
    );
    outcome.is_ok().then_some(values)
}

/// The pattern of `L`, whose columns begin with the diagonal and rise.
struct Pattern<'a> {
    starts: &'a [usize],
    rows: &'a [usize],
    /// The row of `L` that belongs to each row of `A`.
    place: &'a [usize],
}

impl<'a> Pattern<'a> {
    fn of(symbolic: &'a SymbolicCholesky<usize>) -> Self {
        match (symbolic.raw(), symbolic.perm()) {
            (SymbolicCholeskyRaw::Simplicial(factor), Some(order)) => {
                Self { starts: factor.col_ptr(), rows: factor.row_idx(), place: order.arrays().1 }
            }
            _ => unreachable!("an ordered simplicial factor was asked for"),
        }
    }

    fn factor<T: Real>(&self, a: &SparseMatrix<T>) -> Option<Vec<T>> {
        let Self { starts, rows, place } = *self;
        let mut l = vec![T::zero(); rows.len()];
        for (i, j, value) in a.entries() {
            let (i, j) = (place[i].max(place[j]), place[i].min(place[j]));
            l[starts[j] + rows[starts[j]..starts[j + 1]].partition_point(|&row| row < i)] = value;
        }
        for j in 0..place.len() {
            let (first, end) = (starts[j], starts[j + 1]);
            let pivot = Some(l[first]).filter(|pivot| pivot.is_positive_finite())?.sqrt();
            l[first..end].iter_mut().for_each(|entry| *entry /= pivot);
            for k in first + 1..end {
                let mut target = starts[rows[k]];
                for i in k..end {
                    while rows[target] < rows[i] {
                        target += 1;
                    }
                    let update = l[i] * l[k];
                    l[target] -= update;
                }
            }
        }
        Some(l)
    }

    fn solve<T: Real>(&self, l: &[T], x: &mut [T]) {
        let Self { starts, rows, place } = *self;
        let mut y = x.to_vec();
        place.iter().zip(&*x).for_each(|(&i, &x)| y[i] = x);
        for j in 0..y.len() {
            let known = y[j] / l[starts[j]];
            y[j] = known;
            (starts[j] + 1..starts[j + 1]).for_each(|at| y[rows[at]] -= l[at] * known);
        }
        for j in (0..y.len()).rev() {
            let known: T = (starts[j] + 1..starts[j + 1]).map(|at| l[at] * y[rows[at]]).sum();
            y[j] = (y[j] - known) / l[starts[j]];
        }
        place.iter().zip(x).for_each(|(&i, x)| *x = y[i]);
    }
}
