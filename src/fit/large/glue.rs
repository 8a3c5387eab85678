//! The constants that make the potentials of neighbouring patches agree, by least squares.

use super::Patch;
use super::cover::{Cover, visit};
use crate::error::{Error, Result};
use crate::kernel::Pairs;
use crate::linalg::{Matrix, SparseCholesky, SparseMatrix, add_scaled, norm};
use crate::nodes::Bounds;
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// Two patches at the middle of the face that they share.
struct Seam<T> {
    patches: [usize; 2],
    /// The second potential less the first.
    jump: T,
    /// How much their fields differ there, and the size of the face.
    disagreement: T,
    size: T,
}

pub(super) fn offsets<T: Real, const D: usize>(
    cover: &Cover<T, D>,
    patches: &[Patch<T, D>],
) -> Result<Vec<T>> {
    let n = patches.len();
    let seams = parallel::map_with(n, 16, Pairs::new, |pairs, i| seams(cover, patches, pairs, i));
    let seams: Vec<Seam<T>> = seams.into_iter().flatten().collect();
    if seams.is_empty() {
        return Ok(vec![T::zero(); n]);
    }
    let weights = weights(&seams);

    // The graph's Laplacian, with its firmest patch tied to zero.
    let mut columns: Vec<_> = (0..n).map(|i| vec![(i, T::zero())]).collect();
    for (&Seam { patches: [i, j], .. }, &weight) in seams.iter().zip(&weights) {
        columns[i][0].1 += weight;
        columns[j][0].1 += weight;
        columns[i].push((j, -weight));
    }
    let anchor = (0..n).max_by(|&a, &b| columns[a][0].1.order(&columns[b][0].1)).unwrap_or(0);
    columns[anchor][0].1 += T::one();
    let factor =
        SparseCholesky::new(&SparseMatrix::from_columns(columns))?.ok_or(Error::Unsupported {
            what: "the potentials of the patches cannot be joined at this precision",
            remedy: "use a higher precision, a larger epsilon, smoothing or another solver",
        })?;

    // Refinement recovers the digits that the wide range of the weights costs.
    let mut offsets = vec![T::zero(); n];
    for _ in 0..4 {
        let mut step = Matrix::zeros(n, 1);
        for (&Seam { patches: [i, j], jump, .. }, &weight) in seams.iter().zip(&weights) {
            let pull = weight * (jump + (offsets[j] - offsets[i]));
            step[(i, 0)] += pull;
            step[(j, 0)] -= pull;
        }
        factor.solve(&mut step);
        add_scaled(&mut offsets, T::one(), step.col(0));
    }
    Ok(offsets)
}

/// The seams between patch `i` and later ones, in their order.
fn seams<T: Real, const D: usize>(
    cover: &Cover<T, D>,
    patches: &[Patch<T, D>],
    pairs: &mut Pairs<T, D>,
    i: usize,
) -> Vec<Seam<T>> {
    let (cell, mut seams) = (cover.leaves[i].cell, Vec::new());
    visit(&cover.nodes, 0, &cell, &mut |j| {
        let other = cover.leaves[j].cell;
        let face = Bounds {
            low: cell.low.zip_map(&other.low, T::max),
            high: cell.high.zip_map(&other.high, T::min),
        };
        let sides = face.high - face.low;
        let wide = sides.iter().filter(|&&side| side > T::zero()).count();
        if j > i && wide == D - 1 && sides.iter().all(|&side| side >= T::zero()) {
            let [a, b] =
                [i, j].map(|patch| patches[patch].potential(pairs, &face.centre(), false).0);
            let disagreement = norm((a.gradient - b.gradient).as_slice());
            seams.push(Seam {
                patches: [i, j],
                jump: b.value - a.value,
                disagreement,
                size: face.longest().1,
            });
        }
    });
    seams
}

/// The inverse squares of the likely errors in the jumps, so that patches which extrapolate cannot
/// pull on those that interpolate. The largest is 1.
fn weights<T: Real>(seams: &[Seam<T>]) -> Vec<T> {
    let disagreements: Vec<T> = seams.iter().map(|seam| seam.disagreement).collect();
    let Some(usual) =
        ranking::quartile(&disagreements, 1).filter(|usual| usual.is_positive_finite())
    else {
        return vec![T::one(); seams.len()];
    };
    let errors: Vec<T> =
        seams.iter().map(|seam| (seam.disagreement / usual + T::one()) * seam.size).collect();
    let least = ranking::quartile(&errors, 1).unwrap_or(usual);
    let floor = T::epsilon() / T::epsilon_root(4);
    errors.into_iter().map(|error| (least / error).squared().min(T::one()).max(floor)).collect()
}
