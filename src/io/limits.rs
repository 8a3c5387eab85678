//! How much a file may ask for. `docs/formats.md` lists these.

use std::io;

use super::error::Cause;
use crate::memory::{self, Shortfall};

/// Far more than any export has, and few enough to compare all names with each other.
pub(super) const MAX_COLUMNS: usize = 10_000;
/// A century of hourly fields.
const MAX_FRAMES: u64 = 1_000_000;
/// Structures, cells and groups within each other. Users' files have two or three levels.
const MAX_DEPTH: usize = 16;
/// Tables shrink about tenfold when packed, and masked grids a hundredfold.
const MAX_EXPANSION: u64 = 200;
/// What any file may unpack to, however small. It is allocated in a fraction of a second.
const FREE_BYTES: u64 = 256 << 20;

/// The memory that a file may still unpack to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    limit: u64,
    left: u64,
}

impl Allowance {
    pub fn new(packed_bytes: u64, max_bytes: u64) -> Self {
        let limit = packed_bytes.saturating_mul(MAX_EXPANSION).max(FREE_BYTES).min(max_bytes);
        Self { limit, left: limit }
    }

    pub fn left(&self) -> u64 {
        self.left
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), Cause> {
        self.left = self.left.checked_sub(bytes).ok_or(Cause::Limit {
            what: "the unpacked size in bytes",
            limit: self.limit,
            remedy: "if the file is sound, save it without compression, or in parts",
        })?;
        check_memory(bytes.try_into().unwrap_or(usize::MAX), 1)
    }

    /// Pays for an array of `f64` with this shape, and returns its length.
    pub fn spend_on_array(&mut self, shape: &[u64]) -> Result<usize, Cause> {
        let length = shape.iter().fold(1, |length: u64, &n| length.saturating_mul(n));
        self.spend(length.saturating_mul(size_of::<f64>() as u64))?;
        Ok(length as usize)
    }
}

/// Refuses to go on unless there is memory for so many items of this size.
pub(super) fn check_memory(count: usize, bytes_each: usize) -> Result<(), Cause> {
    let outcome = memory::check((count as u64).saturating_mul(bytes_each as u64));
    outcome.map_err(|Shortfall { needed, available }| {
        let [needed, available] = [needed, available].map(|bytes| bytes as f64 / 1e9);
        let why = format!(
            "there is not enough memory to read this: the next step needs {needed:.2} GB, and \
             {available:.2} GB is free; read fewer rows at a time, or use a larger machine"
        );
        Cause::Io(io::Error::new(io::ErrorKind::OutOfMemory, why))
    })
}

pub(super) fn check_frames(count: u64) -> Result<usize, Cause> {
    let (what, remedy) = ("the number of frames", "split the series");
    let refusal = Cause::Limit { what, limit: MAX_FRAMES, remedy };
    if count > MAX_FRAMES { Err(refusal) } else { Ok(count as usize) }
}

/// The depth of what lies within something at `depth`.
pub(super) fn deeper(depth: usize) -> Result<usize, Cause> {
    let (what, remedy) = ("the depth of nesting", "save the arrays on their own");
    let refusal = Cause::Limit { what, limit: MAX_DEPTH as u64, remedy };
    if depth >= MAX_DEPTH { Err(refusal) } else { Ok(depth + 1) }
}
