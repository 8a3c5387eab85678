//! Any [`MatrixKernel`] as a [`Covariance`].

use nalgebra::{DMatrix, SVector};

use super::{AnyKernel, Kind, MatrixKernel, Part};
use crate::covariance::{AnyCovariance, Covariance};
use crate::error::{Error, Result};
use crate::functional::{Functional, Partial, Variable};
use crate::scalar::Real;

impl<T: Real, const D: usize> AnyKernel<T, D> {
    /// The kernel's own [`covariance`](MatrixKernel::covariance), or else what its other methods give.
    #[inline(never)]
    pub(crate) fn to_covariance(&self) -> AnyCovariance<T> {
        self.covariance().unwrap_or_else(|| {
            let [div_free, curl_free] = [0, 1].map(|n| self.split().map(|parts| parts[n].clone()));
            AnyCovariance::new(Adapter { kernels: [Ok(Some(self.clone())), div_free, curl_free] })
        })
    }

    /// Whether some profile of the kernel lacks the walk that a first derivative at `x` needs. The gradient
    /// then comes from differences. The profiles of a recipe have every walk.
    pub(crate) fn lacks_walk(&self, x: &SVector<T, D>) -> bool {
        let at = |axes| [Partial::new(Variable::Component(0), axes, x.as_slice()).into()];
        let is_refused = |own: AnyCovariance<T>| {
            matches!(own.gram(&at(&[0]), &at(&[])), Err(Error::NoSuchWalk { .. }))
        };
        self.recipe().is_none() && self.covariance().is_some_and(is_refused)
    }
}

/// It pairs a value with a value, a first derivative or a potential.
struct Adapter<T: Real, const D: usize> {
    /// The kernel of each [`Part`], unless that is zero.
    kernels: [Result<Option<AnyKernel<T, D>>>; 3],
}

/// The part that a variable belongs to, and its axis if it is a component.
fn placed(variable: Variable) -> (Part, Option<usize>) {
    match variable {
        Variable::Component(axis) => (Part::Whole, Some(axis)),
        Variable::DivFree(axis) => (Part::DivFree, Some(axis)),
        Variable::CurlFree(axis) => (Part::CurlFree, Some(axis)),
        Variable::Stream(..) => (Part::DivFree, None),
        Variable::Potential | Variable::Companion(_) => (Part::CurlFree, None),
    }
}

impl<T: Real, const D: usize> Adapter<T, D> {
    fn entry(&self, a: &Partial<T>, b: &Partial<T>) -> Result<T> {
        let lacking = Error::Unsupported {
            what: "the kernel gives only its values, its gradient and its potential, in space alone, and \
                   these functionals need more",
            remedy: "implement MatrixKernel::covariance, or build the kernel from a profile",
        };
        let is_value =
            |own: &Partial<T>| own.axes().is_empty() && placed(own.variable()).1.is_some();
        let (left, right) = if is_value(b) { (a, b) } else { (b, a) };
        let ((left_part, row), (right_part, column)) =
            (placed(left.variable()), placed(right.variable()));
        let Some(part) = left_part.shared(right_part) else { return Ok(T::zero()) };
        let Some(kernel) = self.kernels[part as usize].as_ref().map_err(Clone::clone)? else {
            return Ok(T::zero());
        };
        let Some(column) = column.filter(|_| is_value(right) && left.point().len() == D) else {
            return Err(lacking);
        };
        let [x, y] = [left, right].map(|own| SVector::<T, D>::from_column_slice(own.point()));
        let potential = || {
            kernel.potential(
                &x,
                &y,
                &SVector::from_fn(|axis, _| T::from(i32::from(axis == column))),
            )
        };
        match (left.variable(), row, left.axes()) {
            (_, Some(row), []) => Ok(kernel.between(&x, &y)[(row, column)]),
            (_, Some(row), &[axis]) => Ok(kernel.gradient_between(&x, &y)?[axis][(row, column)]),
            (Variable::Stream(a, b), _, []) => Ok(potential()?.stream[(a, b)]),
            (Variable::Potential, _, []) => Ok(potential()?.scalar),
            _ => Err(lacking),
        }
    }
}

impl<T: Real, const D: usize> Covariance<T> for Adapter<T, D> {
    fn gram(&self, rows: &[Functional<T>], columns: &[Functional<T>]) -> Result<DMatrix<T>> {
        let mut terms = rows.iter().chain(columns).flat_map(Functional::terms);
        terms.try_for_each(|term| term.1.variable().check(D))?;
        let mut matrix = DMatrix::from_element(rows.len(), columns.len(), T::zero());
        for (j, column) in columns.iter().enumerate() {
            crate::parallel::stop_if_told();
            for (i, row) in rows.iter().enumerate() {
                for ((v, a), (w, b)) in
                    row.terms().iter().flat_map(|a| column.terms().iter().map(move |b| (a, b)))
                {
                    matrix[(i, j)] += *v * *w * self.entry(a, b)?;
                }
            }
        }
        Ok(matrix)
    }
}

/// What `partial` is for the part of a field that has this kind: the derivative of a component of that part
/// or of its potential, or nothing.
pub(super) fn within<T: Real>(partial: &Partial<T>, kind: Kind) -> Option<Variable> {
    let own = if kind == Kind::DivFree { Part::DivFree } else { Part::CurlFree };
    let (part, axis) = placed(partial.variable());
    part.shared(own).map(|_| axis.map_or(partial.variable(), Variable::Component))
}
