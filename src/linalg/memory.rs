//! Refusing a matrix before it exhausts the memory.

use sysinfo::System;

use crate::error::{Error, Result};

/// Checks that `entries` scalars, which belong to a matrix of the given order, can be allocated.
pub(crate) fn reserve<T>(order: usize, entries: usize) -> Result<()> {
    /// Below this, asking the system would cost more than the work.
    const TRIVIAL_BYTES: u64 = 1 << 26;
    let needed = (entries as u64).saturating_mul(size_of::<T>() as u64);
    if needed < TRIVIAL_BYTES {
        return Ok(());
    }
    let mut available = free_bytes().unwrap_or(u64::MAX).min(needed);
    // A limit on the address space shows only in a trial.
    let can_map = |bytes: u64| {
        let mut trial = Vec::<u8>::new();
        let mapped = usize::try_from(bytes).is_ok_and(|n| trial.try_reserve_exact(n).is_ok());
        std::hint::black_box(trial);
        mapped
    };
    while !can_map(available) {
        available /= 2;
    }
    if available < needed { Err(Error::OutOfMemory { order, needed, available }) } else { Ok(()) }
}

fn free_bytes() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let allowed = system.cgroup_limits().map(|group| group.total_memory.saturating_sub(group.rss));
    // Zero means that the system did not say.
    [Some(system.available_memory()), allowed].into_iter().flatten().filter(|&n| n > 0).min()
}
