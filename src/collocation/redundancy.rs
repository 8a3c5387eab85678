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
    for Reduced { index, floor, rest, size, cause } in rows {
        let Some(rest) = rest else { continue };
        // A value that should be zero is rounded like the others.
        if rest.abs()
            > size * T::epsilon_root(2) + typical * floor.sqrt() * T::from(256) * T::epsilon()
        {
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
    /// The size of what was added up for `rest`.
    size: T,
}

/// Symmetric elimination, which carries the values along. A pivot is the earliest row that stands at least half
/// as far above its floor as any other does.
fn eliminate<T: Real>(
    mut matrix: Matrix<T>,
    floors: &[T],
    rows: &[usize],
    values: &[T],
) -> Vec<Reduced<T>> {
    let row = |(&index, &floor): (&usize, _)| Reduced {
        index,
        floor,
        rest: Some(values[index]),
        size: values[index].abs(),
        cause: None,
    };
    let mut rows: Vec<Reduced<T>> = rows.iter().zip(floors).map(row).collect();
    loop {
        let open = Vec::from_iter((0..rows.len()).filter(|&a| rows[a].rest.is_some()));
        let clear = || open.iter().copied().filter(|&a| matrix[(a, a)].abs() > floors[a]);
        let height = |a: usize| matrix[(a, a)].abs() / floors[a];
        let best = clear().map(height).fold(T::zero(), T::max);
        let Some(a) = clear().find(|&a| height(a) >= best.half()) else { return rows };
        let (value, size) = (rows[a].rest.take().unwrap_or(T::zero()), rows[a].size);
        for &b in open.iter().filter(|&&b| b != a) {
            let share = matrix[(b, a)] / matrix[(a, a)];
            rows[b].rest = rows[b].rest.map(|rest| rest - share * value);
            rows[b].size += share.abs() * size;
            if (share * matrix[(b, a)]).abs() > floors[b] {
                rows[b].cause = Some(rows[a].index);
            }
            open.iter().for_each(|&c| matrix[(b, c)] = matrix[(b, c)] - share * matrix[(a, c)]);
        }
    }
}
