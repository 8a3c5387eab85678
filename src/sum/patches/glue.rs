//! The constants that make the potentials of neighbouring patches agree, by least squares.

use std::collections::BTreeMap;

use nalgebra::SVector;

use super::blend::Patch;
use super::cover::{Cover, visit};
use crate::error::{Error, Result};
use crate::kernel::{MatrixKernel, Pairs};
use crate::linalg::{Matrix, SparseCholesky, SparseMatrix, add_scaled, norm};
use crate::scalar::{Real, Tools};
use crate::{parallel, ranking};

/// Two patches whose weights overlap.
struct Seam<T> {
    patches: [usize; 2],
    /// The second potential less the first.
    jump: T,
    /// How far that may be off.
    error: T,
    /// Whether sites lie on the seam.
    has_data: bool,
}

pub(crate) fn offsets<T: Real, const D: usize>(
    cover: &Cover<T, D>,
    sites: &[SVector<T, D>],
    patches: &[Patch<T, D>],
) -> Result<Vec<T>> {
    let n = patches.len();
    let seams =
        parallel::map_with(n, 16, Pairs::new, |pairs, i| seams(cover, sites, patches, pairs, i));
    let mut seams: Vec<Seam<T>> =
        seams.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    if seams.is_empty() {
        return Ok(vec![T::zero(); n]);
    }
    let mut weights = weights(&seams);
    seams.extend(along_bodies(cover, patches)?);
    weights.resize(seams.len(), T::one() / T::epsilon_root(2));

    // The graph's Laplacian, with its firmest patch tied to zero.
    let (mut diagonal, mut below) = (vec![T::zero(); n], vec![BTreeMap::new(); n]);
    for (&Seam { patches: [i, j], .. }, &weight) in seams.iter().zip(&weights) {
        diagonal[i] += weight;
        diagonal[j] += weight;
        *below[i].entry(j).or_insert(T::zero()) -= weight;
    }
    let anchor = (0..n).max_by(|&a, &b| diagonal[a].order(&diagonal[b])).unwrap_or(0);
    diagonal[anchor] += T::one();
    let columns = below
        .into_iter()
        .enumerate()
        .map(|(i, own)| [(i, diagonal[i])].into_iter().chain(own).collect());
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

/// Seams that give all the patches at a body one potential on it, without which their blend would cross it. They outweigh all others.
fn along_bodies<T: Real, const D: usize>(
    cover: &Cover<T, D>,
    patches: &[Patch<T, D>],
) -> Result<Vec<Seam<T>>> {
    let Some(kernel) = patches[0].expansion.operator.confined() else { return Ok(Vec::new()) };
    let (mut firsts, mut seams, pairs) = (BTreeMap::new(), Vec::new(), &mut Pairs::new());
    for (j, patch) in patches.iter().enumerate() {
        let support = cover.leaves[j].cell.grown(&patch.window.fade);
        let (centre, radius) =
            (support.centre().map(T::to_f64), norm((support.high - support.low).as_slice()).half());
        for (group, foot) in kernel.confinement.boundary.feet(&centre, radius.to_f64()) {
            let level = patch.potentials(pairs, &[foot.map(T::from)], false)?[0].0.value;
            let (i, first) = *firsts.entry(group).or_insert((j, level));
            seams.extend((i < j).then(|| Seam {
                patches: [i, j],
                jump: level - first,
                error: T::zero(),
                has_data: true,
            }));
        }
    }
    Ok(seams)
}

/// The seams between patch `i` and later ones, in their order.
fn seams<T: Real, const D: usize>(
    cover: &Cover<T, D>,
    sites: &[SVector<T, D>],
    patches: &[Patch<T, D>],
    pairs: &mut Pairs<T, D>,
    i: usize,
) -> Result<Vec<Seam<T>>> {
    let support = |n: usize| cover.leaves[n].cell.grown(&patches[n].window.fade);
    let (mut seams, mut others) = (Vec::new(), Vec::new());
    visit(&cover.nodes, 0, &support(i), &mut |j| others.push(j));
    for j in others {
        let Some(zone) = support(i).common(&support(j)).filter(|_| j > i) else { continue };
        // Along a track the patches agree only on the track, so they are compared at sites if there are
        // any: at the two furthest apart.
        let inside: Vec<_> = cover.leaves[i]
            .members
            .iter()
            .map(|&n| sites[n])
            .filter(|x| zone.clamp(x) == *x)
            .collect();
        let furthest = |from: SVector<T, D>| {
            let squared = |x: &SVector<T, D>| (x - from).dot(&(x - from));
            inside.iter().copied().max_by(|a, b| squared(a).order(&squared(b)))
        };
        let mut compare = |x: SVector<T, D>| -> Result<(T, T)> {
            let [a, b] = [i, j].map(|patch| patches[patch].potentials(pairs, &[x], false));
            let (a, b) = (a?[0].0, b?[0].0);
            Ok((b.value - a.value, norm((a.gradient - b.gradient).as_slice()) * zone.longest().1))
        };
        if let Some(first) = furthest(zone.centre()) {
            let (one, other) = (compare(first)?, compare(furthest(first).unwrap_or(first))?);
            let error = (one.0 - other.0).abs().max(one.1.min(other.1));
            seams.push(Seam {
                patches: [i, j],
                jump: (one.0 + other.0).half(),
                error,
                has_data: true,
            });
        } else {
            let (jump, error) = compare(zone.centre())?;
            seams.push(Seam { patches: [i, j], jump, error, has_data: false });
        }
    }
    Ok(seams)
}

/// The inverse squares of the likely errors in the jumps, so that patches which extrapolate cannot
/// pull on those that interpolate. The largest is 1.
fn weights<T: Real>(seams: &[Seam<T>]) -> Vec<T> {
    let errors: Vec<T> = seams.iter().filter(|seam| seam.has_data).map(|seam| seam.error).collect();
    let usual = ranking::quartile(&errors, 2).filter(|usual| usual.is_positive_finite());
    let floor = T::epsilon() / T::epsilon_root(4);
    let weight = |seam: &Seam<T>| {
        usual.map_or(T::one(), |usual| (usual / (usual + seam.error)).squared().max(floor))
    };
    seams.iter().map(weight).collect()
}
