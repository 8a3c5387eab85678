//! Working precisions. The formulas cancel, so each runs at a rising precision until its ball is tight.

use std::sync::OnceLock;

use crate::exact::Ball;

/// They reach 49,152 bits. The worst cancellation within the limits on the orders is below 4,000.
pub(super) const LEVELS: usize = 20;

/// One of 64, 96, 128, 192, … bits. They are few, so that a constant can be kept for each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort(usize);

impl Effort {
    pub fn bits(self) -> u32 {
        (64 + 32 * (self.0 as u32 % 2)) << (self.0 / 2)
    }

    pub fn at_least(bits: u32) -> Self {
        Self((0..LEVELS).find(|&level| Self(level).bits() >= bits).unwrap_or(LEVELS - 1))
    }

    pub fn level(self) -> usize {
        self.0
    }

    /// This one and the higher ones, up to the first that has this many bits.
    pub fn up_to(self, bits: u32) -> impl Iterator<Item = Self> {
        (self.0..=Self::at_least(bits).0.max(self.0)).map(Self)
    }
}

/// A number that is computed once for each effort.
#[derive(Clone, Debug, Default)]
pub(super) struct PerEffort(Box<[OnceLock<Ball>; LEVELS]>);

impl PerEffort {
    pub fn get(&self, effort: Effort, compute: impl FnOnce(u32) -> Ball) -> &Ball {
        self.0[effort.0].get_or_init(|| compute(effort.bits()))
    }
}
