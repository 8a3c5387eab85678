//! Exact conditions that others at the same point imply, or that the kernel keeps by itself.

use crate::covariance::AnyCovariance;
use crate::error::{Error, Input, Result};
use crate::functional::{Conditions, Functional};
use crate::linalg::{Matrix, dot, largest};
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// The rows that say nothing new, rising. `trend` has the terms of the trend in each row, scaled so that they
/// count about as much as the kernel, and the size of what was added up for them.
pub(super) fn implied<T: Real>(
    covariance: &AnyCovariance<T>,
    conditions: &Conditions<T>,
    trend: &[(Vec<T>, T)],
) -> Result<Vec<usize>> {
    let groups = at_one_point(conditions);
    let found = parallel::map(groups.len(), 8, |n| {
        let functionals =
            Vec::from_iter(groups[n].iter().map(|&i| conditions.functionals[i].clone()));
        let (gram, rounding) =
            (covariance.gram(&functionals, &functionals)?, covariance.rounding(&functionals)?);
        let own = |a: usize| &trend[groups[n][a]];
        let matrix = Matrix::from_fn(gram.nrows(), gram.nrows(), |a, b| {
            gram[(a, b)] + dot(&own(a).0, &own(b).0)
        });
        // The elimination adds the errors of a few rows, and the trend's have as many epsilons as a kernel's.
        let floor = |a: usize| {
            (rounding[(a, a)] + own(a).1.squared() * T::from(256) * T::epsilon()) * T::from(16)
        };
        Ok(eliminate(
            matrix,
            &Vec::from_iter((0..gram.nrows()).map(floor)),
            &groups[n],
            &conditions.values,
        ))
    });
    let rows = found.into_iter().collect::<Result<Vec<_>>>()?.concat();
    // A floor is about the square of its row's size, times epsilon.
    let sizes = rows.iter().filter(|row| !row.floor.is_zero());
    let typical = largest(sizes.map(|row| conditions.values[row.index] / row.floor.sqrt()));
    let mut implied = Vec::new();
    for Reduced { index, floor, rest, cause } in rows {
        let Some(rest) = rest else { continue };
        if rest.abs() > typical * floor.sqrt() * T::epsilon_root(2) {
            let second = Input::Conditions.at(index);
            return Err(match cause.map(|row| Input::Conditions.at(row)) {
                Some(first) => Error::Conflict {
                    first,
                    second,
                    problem: "contradicts what is imposed there: remove one, or give them noise",
                },
                None => Error::InvalidRow {
                    place: second,
                    problem: "is zero for every field of the prior, but its value is not: use another kind of kernel",
                },
            });
        }
        implied.push(index);
    }
    implied.sort_unstable();
    Ok(implied)
}

/// The exact rows in groups that share a point. A functional of several points is alone.
fn at_one_point<T: Real>(conditions: &Conditions<T>) -> Vec<Vec<usize>> {
    let point = |i: usize| {
        let functional: &Functional<T> = &conditions.functionals[i];
        functional
            .place()
            .filter(|&first| functional.terms().iter().all(|term| term.1.point() == first))
    };
    let points = Vec::from_iter((0..conditions.len()).map(point));
    let mut order = ranking::sorted(points.len(), &|a, b| {
        points[a].partial_cmp(&points[b]).unwrap_or(a.cmp(&b))
    });
    order.retain(|&i| conditions.deviations[i].is_zero());
    order.chunk_by(|&a, &b| points[a].is_some() && points[a] == points[b]).map(Vec::from).collect()
}

#[derive(Clone)]
struct Reduced<T> {
    index: usize,
    /// A variance that is no larger is rounding.
    floor: T,
    /// If earlier rows imply this one: its value less theirs, and the last of them that has a share.
    rest: Option<T>,
    cause: Option<usize>,
}

/// Symmetric elimination in the given order, which carries the values along.
fn eliminate<T: Real>(
    mut matrix: Matrix<T>,
    floors: &[T],
    rows: &[usize],
    values: &[T],
) -> Vec<Reduced<T>> {
    let row = |(&index, &floor)| Reduced { index, floor, rest: Some(values[index]), cause: None };
    let mut rows: Vec<Reduced<T>> = rows.iter().zip(floors).map(row).collect();
    for a in 0..rows.len() {
        let pivot = matrix[(a, a)];
        let Some(value) = rows[a].rest.take_if(|_| pivot.abs() > floors[a]) else { continue };
        for b in a + 1..rows.len() {
            let share = matrix[(b, a)] / pivot;
            rows[b].rest = rows[b].rest.map(|rest| rest - share * value);
            if (share * matrix[(b, a)]).abs() > floors[b] {
                rows[b].cause = Some(rows[a].index);
            }
            (b..rows.len()).for_each(|c| matrix[(c, b)] = matrix[(c, b)] - share * matrix[(c, a)]);
        }
    }
    rows
}
