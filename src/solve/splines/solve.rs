//! From the vectors at the nodes to the splines.

use std::array::from_fn;

use super::nodes::Nodes;
use crate::data::Rows;
use crate::error::{Error, Result};
use crate::kernel::{Kind, MatrixKernel, Part};
use crate::linalg::{conjugate_gradients, dot, largest, norm};
use crate::parallel;
use crate::scalar::{Real, Tools};
use crate::solve::outcome::Outcome;
use crate::solve::progress::Observer;
use crate::solve::report::Method;
use crate::solve::setup::Setup;
use crate::sum::{Field, HIGHEST_DEGREE, Projector, Vectors};

pub(super) fn part_of(kind: Kind) -> Part {
    if kind == Kind::CurlFree { Part::CurlFree } else { Part::DivFree }
}

pub(crate) fn splines<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    observer: &Observer,
) -> Result<Outcome<T, D>> {
    if !const { T::FITS_F64 && matches!(D, 2 | 3) } || !setup.is_clean() {
        return Err(Error::Unsupported {
            what: "the solver splines takes only data without noise, in f64 and in two or three dimensions",
            remedy: "use the solver global",
        });
    }
    // The lattice of the data has no nodes on a body.
    let mut nodes = Nodes::of_data(rows)
        .filter(|_| setup.operator.confined().is_none())
        .map_or_else(|| Nodes::around(rows), Ok)?;
    let guesses = nodes.fill(setup, rows, observer)?;
    observer.begin("fitting splines");
    let (Nodes { lattice, mut vectors, .. }, part) = (nodes, part_of(setup.operator.kind()));
    let projector = Projector::new(&lattice, HIGHEST_DEGREE)?;
    if !guesses.is_empty() {
        let gradient = |vectors: &Vectors<D>| {
            let mut sum = projector.misfit(part, vectors);
            parallel::for_each(
                sum.iter_mut().zip(vectors),
                D,
                || (),
                |(), (sum, values)| projector.add_roughness(values, sum),
            );
            sum
        };
        relax(&gradient, &mut vectors, &guesses)?;
    }
    let field =
        Field::Splines(projector.potentials(&[(part, vectors)], rows.scale().to_f64()).into());

    observer.begin("measuring the misfit");
    let mut misfit = field.values(&rows.sites)?;
    misfit.iter_mut().zip(&rows.values).for_each(|(own, value)| *own = value - *own);
    let misfit = Vec::from_iter(misfit.into_iter().flat_map(|own| own.data.0[0]));
    Ok(Outcome {
        method: Method::Orthogonal,
        condition: 1.0,
        residual: largest(misfit.iter().copied().chain(breaches(setup, rows, &field)?)),
        field,
        misfit,
        warning: None,
        norm: None,
        has_converged: true,
    })
}

/// The speeds that the splines leave on the surfaces of bodies, or through those with slip.
fn breaches<T: Real, const D: usize>(
    setup: &Setup<T, D>,
    rows: &Rows<T, D>,
    field: &Field<T, D>,
) -> Result<Vec<T>> {
    let Some(kernel) = setup.operator.confined() else { return Ok(Vec::new()) };
    let (boundary, bounds) = (&kernel.confinement.boundary, rows.extent());
    let surface = boundary.surface().into_iter().map(|own| (own.position.map(T::from), own));
    let (points, surface): (Vec<_>, Vec<_>) =
        surface.filter(|own| bounds.clamp(&own.0) == own.0).unzip();
    let all = field.values(&points)?.into_iter().zip(surface);
    Ok(all
        .map(|(u, own)| {
            if boundary.bodies[own.body].slips {
                u.dot(&own.normal.map(T::from))
            } else {
                norm(u.as_slice())
            }
        })
        .collect())
}

/// Moves the vectors at the `guesses` so that the squares of the misfit and the roughness fall, whose `gradient` is given.
/// Else the constraint would spread their errors over the whole box, and their roughness would ring among the data.
fn relax<const D: usize>(
    gradient: &dyn Fn(&Vectors<D>) -> Vectors<D>,
    vectors: &mut Vectors<D>,
    guesses: &[usize],
) -> Result<()> {
    /// It ends at this RMS misfit, which is about what the splines lose on a fine lattice.
    const GOAL: f64 = 1e-7;
    /// It has stalled if this many steps, and three quarters of those that it has taken, do not halve the squared misfit.
    const PATIENCE: usize = 8;
    /// The misfit falls only as a power of the steps. So many take about as long as the local fits.
    const MOST_STEPS: usize = 1024;
    let add = |vectors: &mut Vectors<D>, changes: &[f64]| {
        for (own, changes) in vectors.iter_mut().zip(changes.chunks(guesses.len())) {
            guesses.iter().zip(changes).for_each(|(&node, change)| own[node] -= change);
        }
    };
    let at_guesses = |all: &Vectors<D>, sign: f64| {
        Vec::from_iter(all.iter().flat_map(|own| guesses.iter().map(move |&node| sign * own[node])))
    };
    let (start, count) = (gradient(vectors), vectors[0].len());
    let (side, total) =
        (at_guesses(&start, 1.0), start.iter().zip(&*vectors).map(|(a, b)| dot(a, b)).sum::<f64>());
    let apply = |changes: &[f64]| {
        let mut all = from_fn(|_| vec![0.0; count]);
        add(&mut all, changes);
        Ok(at_guesses(&gradient(&all), -1.0))
    };
    let (mut halved, mut steps, weights) = ((f64::INFINITY, 0), 0, vec![1.0; side.len()]);
    let changes =
        conjugate_gradients([&apply, &|x| Ok(x.to_vec())], &side, &weights, &mut |now| {
            let square = total - dot(&now.solution, &side) - dot(&now.solution, &now.residual);
            steps += 1;
            if square <= 0.5 * halved.0 {
                halved = (square, steps);
            }
            square <= count as f64 * GOAL * GOAL
                || steps >= MOST_STEPS.min(PATIENCE + halved.1 + 3 * halved.1 / 4)
        })?;
    add(vectors, &changes);
    Ok(())
}
