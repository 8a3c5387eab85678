//! Any kernel, as the solvers hold it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{SMatrix, SVector};

use super::pairs::batches;
use super::{Columns, Definiteness, Kernel, Kind, MatrixKernel, Pairs};
use crate::error::{Error, Result};
use crate::scalar::{Real, int};

/// What a measurement sees of the field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Part {
    Whole,
    DivFree,
    CurlFree,
}

impl Part {
    pub const ALL: [Self; 3] = [Self::Whole, Self::DivFree, Self::CurlFree];

    /// What both see, if anything.
    pub fn shared(self, other: Self) -> Option<Self> {
        (self == other || self.min(other) == Self::Whole).then_some(self.max(other))
    }

    /// The weights of the div-free and the curl-free block in this part of a kernel.
    pub(super) fn weights<T: Real>(self, kernel: &Kernel<T>) -> [T; 2] {
        let [div, curl] = kernel.weights();
        match self {
            Self::Whole => [div, curl],
            Self::DivFree => [div, T::zero()],
            Self::CurlFree => [T::zero(), curl],
        }
    }
}

/// Its blocks are the kernel's over [`Operator::factor`], which keeps them near 1 in any unit.
#[derive(Clone)]
pub(crate) enum Operator<T, const D: usize> {
    Radial(Kernel<T>),
    Custom(Arc<dyn MatrixKernel<T, D>>),
}

impl<T: Real, const D: usize> Operator<T, D> {
    pub fn new(kernel: impl MatrixKernel<T, D>) -> Self {
        match kernel.as_kernel() {
            Some(radial) => Self::Radial(radial.clone()),
            None => Self::Custom(Arc::new(kernel)),
        }
    }

    pub fn kernel(&self) -> Option<&Kernel<T>> {
        match self {
            Self::Radial(kernel) => Some(kernel),
            Self::Custom(_) => None,
        }
    }

    /// The kernel, for something that a custom one cannot do.
    pub fn kernel_for(&self, what: &'static str) -> Result<&Kernel<T>> {
        self.kernel().ok_or(Error::Unsupported { what, remedy: "use DivFree, CurlFree or Full" })
    }

    /// A custom kernel counts as full: nothing is known of its constraint.
    pub fn kind(&self) -> Kind {
        self.kernel().map_or(Kind::Full, Kernel::kind)
    }

    pub fn support(&self) -> Option<T> {
        self.kernel().and_then(Kernel::support)
    }

    pub fn factor(&self) -> T {
        self.kernel().map_or(T::one(), Kernel::factor)
    }

    pub fn definiteness(&self) -> Definiteness {
        match self {
            Self::Radial(kernel) => kernel.definiteness_in(D),
            Self::Custom(kernel) => kernel.definiteness(),
        }
    }

    /// Whether every block is a multiple of `I`.
    pub fn is_scalar(&self) -> bool {
        self.kernel().is_some_and(|kernel| kernel.balance() == Kind::Full.balance())
    }

    /// `K(0)₁₁`.
    pub fn peak(&self) -> T {
        self.block(&SVector::zeros(), Part::Whole)[(0, 0)]
    }

    pub fn block(&self, u: &SVector<T, D>, part: Part) -> SMatrix<T, D, D> {
        match self {
            Self::Radial(kernel) => kernel.unit_block(u, part.weights(kernel)),
            Self::Custom(kernel) => kernel.block(u),
        }
    }

    /// Visits `K(y − x)` for each point `y` in `range`, with its index, in order.
    #[inline]
    pub fn for_blocks(
        &self,
        pairs: &mut Pairs<T, D>,
        x: &SVector<T, D>,
        (points, range): (&Columns<T, D>, Range<usize>),
        part: Part,
        mut visit: impl FnMut(usize, &SMatrix<T, D, D>),
    ) {
        let Self::Radial(kernel) = self else {
            return range.for_each(|i| visit(i, &self.block(&(points.get(i) - x), part)));
        };
        let [div, curl] = part.weights(kernel);
        let (trace, skew) = (div * int(D - 1) + curl, div - curl);
        let mut block = SMatrix::<T, D, D>::zeros();
        for batch in batches(range) {
            pairs.load(kernel, x, points, batch.clone(), 2);
            let length = batch.len();
            let [low, high, _] = pairs.rungs.walks.each_ref().map(|walk| &walk[..length]);
            let offsets = pairs.offsets.each_ref().map(|axis| &axis[..length]);
            let mut close = pairs.close.iter().copied().peekable();
            for (at, &square) in pairs.rungs.squares[..length].iter().enumerate() {
                if close.next_if_eq(&at).is_some() {
                    block = self.block(&(points.get(batch.start + at) - x), part);
                } else {
                    let (alpha, beta) =
                        (trace * low[at] - div * high[at] * square, skew * high[at]);
                    for a in 0..D {
                        let scaled = beta * offsets[a][at];
                        block[(a, a)] = alpha + scaled * offsets[a][at];
                        for b in 0..a {
                            block[(a, b)] = scaled * offsets[b][at];
                            block[(b, a)] = block[(a, b)];
                        }
                    }
                }
                visit(batch.start + at, &block);
            }
        }
    }
}

impl<T: Real, const D: usize> fmt::Debug for Operator<T, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.kernel().fmt(f)
    }
}
