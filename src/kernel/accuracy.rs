//! The error of an entry, for a kernel whose formula is good to the working precision.

use nalgebra::{SMatrix, SVector};

use crate::linalg::largest;
use crate::scalar::{Real, Tools, int};

/// Tests hold every batch of walks to a quarter of this many epsilons of `K(0)`.
pub(super) const FORMULA_ERROR: i32 = 256;

/// A few hundred epsilons of `K(0)` for the formula, plus twice the most that the block changes when an
/// offset is off by `slack` and by its own rounding. That change is sampled along the diagonal.
pub(super) fn sampled_error<T: Real, const D: usize>(
    block: &dyn Fn(&SVector<T, D>) -> SMatrix<T, D, D>,
    support: Option<T>,
    [least, most]: [T; 2],
    slack: T,
) -> T {
    let size = |block: SMatrix<T, D, D>| largest(block.iter().copied());
    let at = |r: T| block(&SVector::repeat(r.max(T::zero()) / int::<T>(D).sqrt()));
    let change = |r: T| {
        let slack = slack + T::from(4) * T::epsilon() * r;
        size(at(r + slack) - at(r - slack)) * int(D)
    };
    let further = |&r: &T| Some(r * T::from(1.5)).filter(|&next| r < next && next < most);
    let radii = std::iter::successors(Some(least), further);
    // The edge of a support matters only if some distance can reach it.
    let edge = support.filter(|&radius| least <= radius && radius <= most);
    size(at(T::zero())) * T::epsilon() * T::from(FORMULA_ERROR)
        + largest(radii.chain([most]).chain(edge).map(change))
        + T::range_floor()
}
