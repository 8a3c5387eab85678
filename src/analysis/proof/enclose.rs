//! What a proof asks of a kernel.

use std::sync::{Mutex, PoisonError};

use super::enclosed::{ENTRY_GUARD_BITS, Enclosed, EnclosurePlan, with_limbs};
use crate::error::Result;
use crate::exact::{Ball, Bound, Rational};
use crate::kernel::Recipe;

/// A kernel that can enclose its blocks, to any precision.
///
/// A [`MatrixKernel`](crate::MatrixKernel) has rounded its parameters to one scalar, so a proof cannot
/// start from it. [`ExactKernel`](super::ExactKernel) implements this trait for the built-in kernels.
///
/// ```
/// use divcurl::analysis::{Ball, Enclose, Rational, Verdict, prove};
///
/// /// The curl-free kernel `−∇∇ᵀ (1 + r²)⁻¹`.
/// struct Cauchy;
///
/// impl Enclose<2> for Cauchy {
///     fn enclose(&self, x: &[Rational; 2], y: &[Rational; 2], bits: u32) -> [[Ball; 2]; 2] {
///         let u = [0, 1].map(|a| (&x[a] - &y[a]).to_ball(bits));
///         let q = &u[0] * &u[0] + &u[1] * &u[1] + 1;
///         let entry = |a: usize, b: usize| (&q * i32::from(a == b) - &u[a] * &u[b] * 4) * 2;
///         [0, 1].map(|a| [0, 1].map(|b| entry(a, b) / q.pow(&3.into())))
///     }
/// }
///
/// let sites = [["0", "0"], ["1/3", "0.1"], ["0.2", "0.7"]].map(|x| x.map(|x| x.parse().unwrap()));
/// assert_eq!(prove(&Cauchy, &sites)?.verdict, Verdict::PositiveDefinite);
/// # Ok::<(), divcurl::Error>(())
/// ```
pub trait Enclose<const D: usize>: Sync {
    /// Balls that hold the entries of `K(x, y)`, row by row. Their radii should be about `2^(−bits)`
    /// of the kernel's size; wider balls make a proof undecided, and never wrong.
    ///
    /// The kernel must be symmetric: a proof asks for `K(x, y)` and takes `K(y, x)` to be its transpose.
    fn enclose(&self, x: &[Rational; D], y: &[Rational; D], bits: u32) -> [[Ball; D]; D];

    /// Whether the kernel promises that every block is a multiple of `I`.
    fn is_scalar(&self) -> bool {
        false
    }

    /// The kernel as plain data, if it is made of the crate's parts. A certificate records this.
    fn recipe(&self) -> Option<&Recipe<Rational, D>> {
        None
    }

    /// All the blocks at once.
    #[doc(hidden)]
    fn enclose_all(&self, sites: &[[Rational; D]], bits: u32) -> Result<Enclosed> {
        let block = |i: usize, j: usize| {
            self.enclose(&sites[i], &sites[j], bits + ENTRY_GUARD_BITS + FORMULA_BITS)
        };
        let plan = plan(self, sites.len(), bits, (0..sites.len()).map(|i| block(i, i)))?;
        enclose_blocks(plan, &block)
    }
}

/// What the roundings in a formula of a few dozen operations cost.
pub(super) const FORMULA_BITS: u32 = 16;

/// The matrix of these blocks.
pub(super) fn enclose_blocks<const D: usize>(
    plan: EnclosurePlan,
    block: &(dyn Fn(usize, usize) -> [[Ball; D]; D] + Sync),
) -> Result<Enclosed> {
    // A ball may be too wide for fixed point, so the radii are kept apart.
    let widest = Mutex::new(Bound::ZERO);
    let midpoint = |x: Ball| {
        let mut widest = widest.lock().unwrap_or_else(PoisonError::into_inner);
        *widest = widest.max(x.radius());
        x.midpoint()
    };
    let mut all = with_limbs!(plan.bits, |N| {
        Enclosed::new::<N, D>(plan, |i, j| {
            block(i, j).map(|row| row.map(|x| plan.fixed(midpoint(x))))
        })
    })?;
    let widest = widest.into_inner().unwrap_or_else(PoisonError::into_inner);
    all.radius = all.radius + widest * Bound::new(plan.order() as f64, -plan.scale);
    Ok(all)
}

/// The plan for a kernel that has these blocks on the diagonal.
pub(super) fn plan<const D: usize>(
    kernel: &(impl Enclose<D> + ?Sized),
    sites: usize,
    bits: u32,
    centres: impl IntoIterator<Item = [[Ball; D]; D]>,
) -> Result<EnclosurePlan> {
    let height =
        centres.into_iter().flatten().flatten().map(|x| x.size()).fold(Bound::ZERO, Bound::max);
    EnclosurePlan::new(sites, if kernel.is_scalar() { 1 } else { D }, bits, height)
}
