//! Whether points lie on a lattice.

use nalgebra::{SMatrix, SVector};

use super::Tree;
use crate::linalg::{inverse, scramble};

/// The points around which steps are sought. At least one of them is not at the edge of a mask.
const TRIES: usize = 16;
/// The points on which steps are checked. Half of them must have each step, as a mask may take the rest.
const CHECKS: usize = 64;
/// A point may be off the lattice by this share of the shortest step, as on a map of a globe.
const SLACK: f64 = 0.125;
/// The least sine of the angle between a step and the others. It rules out the diagonal of a cell.
const LEAST_SINE: f64 = 0.8;

/// The matrix that turns an offset into steps along the axes of the lattice, if there is one.
pub(crate) fn lattice_coordinates<const D: usize>(
    points: &[SVector<f64, D>],
) -> Option<SMatrix<f64, D, D>> {
    let (tree, any) = (Tree::new(points), |n: usize| points[scramble(n) as usize % points.len()]);
    let steps_around = |x: SVector<f64, D>| {
        let (mut steps, mut normals) = (Vec::new(), Vec::<SVector<f64, D>>::new());
        // So many neighbours reach the next row, even if rows are several steps apart.
        for offset in tree.nearest(&x, 32 * (D - 1) * (D - 1)).into_iter().map(|i| points[i] - x) {
            let across = normals.iter().fold(offset, |rest, n| rest - n * n.dot(&rest));
            if across.norm() > LEAST_SINE * offset.norm() {
                steps.push(offset);
                normals.push(across.normalize());
            }
        }
        let slack = SLACK * steps.first()?.norm();
        // On a graded mesh, a step from a fine part lands near some point by chance.
        let is_clear = |x: &SVector<f64, D>| {
            let gaps = tree.nearest(x, 3).into_iter().map(|i| (points[i] - x).norm());
            gaps.filter(|&gap| gap > 0.0).all(|gap| gap + slack >= slack / SLACK)
        };
        // The mean of many steps has lost the rounding of a file.
        let checked = |step: &SVector<f64, D>| {
            let taken = |x: SVector<f64, D>, sign: f64| {
                let offset = (points[tree.nearest(&(x + step * sign), 1)[0]] - x) * sign;
                ((offset - step).norm() <= slack).then_some(offset)
            };
            let found = (0..CHECKS)
                .map(any)
                .filter(is_clear)
                .filter_map(|x| taken(x, 1.0).or(taken(x, -1.0)));
            let found = Vec::from_iter(found);
            (2 * found.len() >= CHECKS)
                .then(|| found.iter().sum::<SVector<f64, D>>() / found.len() as f64)
        };
        let steps: Vec<_> = steps.iter().map(checked).collect::<Option<_>>()?;
        if steps.len() == D {
            return Some(inverse(&SMatrix::from_columns(&steps)));
        }
        // A lattice on a plane in space has no steps across that plane.
        let across = |offset: SVector<f64, D>| {
            normals.iter().fold(offset, |rest, n| rest - n * n.dot(&rest))
        };
        let normal = SMatrix::<f64, D, D>::identity()
            .data
            .0
            .map(|unit| across(unit.into()))
            .into_iter()
            .max_by(|a, b| a.norm().total_cmp(&b.norm()))?;
        (steps.len() == 2 && D == 3 && (0..CHECKS).all(|n| across(any(n) - x).norm() < slack))
            .then_some(())?;
        let (mut matrix, cell) =
            inverse(&SMatrix::from_columns(&[steps[0], steps[1], normal.normalize()]));
        matrix.row_mut(D - 1).fill(0.0);
        Some((matrix, cell))
    };
    let found = Vec::from_iter((0..TRIES).map(any).filter_map(steps_around));
    // Beside a mask, a step may skip a point, which at least doubles the cell.
    let least = found.iter().map(|own| own.1).reduce(f64::min)?;
    found.into_iter().find(|own| own.1 < 1.5 * least).map(|own| own.0)
}
