//! Refusing work before it exhausts the memory. An allocation that fails would end the process.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

use crate::error::{Error, Result};

/// Below this, asking the system would cost more than the work. So a larger request must leave this much over.
const TRIVIAL_BYTES: u64 = 1 << 26;

/// A request for more bytes than there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shortfall {
    pub needed: u64,
    pub available: u64,
}

impl Shortfall {
    fn error(self, order: usize) -> Error {
        Error::OutOfMemory { order, needed: self.needed, available: self.available }
    }
}

/// Checks that so many more bytes fit in the free memory, the control group and the address space.
pub(crate) fn check(needed: u64) -> Result<(), Shortfall> {
    if needed < TRIVIAL_BYTES {
        return Ok(());
    }
    let wanted = needed.saturating_add(TRIVIAL_BYTES);
    let room = mappable(free_bytes().unwrap_or(u64::MAX).min(wanted));
    let available = room.saturating_sub(TRIVIAL_BYTES);
    if room < wanted { Err(Shortfall { needed, available }) } else { Ok(()) }
}

/// Checks that there is room for `count` sites or targets, each of which takes so many bytes.
pub(crate) fn reserve_rows(count: usize, bytes_each: usize) -> Result<()> {
    check((count as u64).saturating_mul(bytes_each as u64)).map_err(|short| short.error(0))
}

/// Checks that there is room for so many bytes of a fit, whose `order` unknowns keep the threads multiplying.
pub(crate) fn reserve_fit(order: usize, bytes: usize) -> Result<()> {
    let needed = bytes as u64;
    check(needed).and_then(|()| check_buffers(order, needed)).map_err(|short| short.error(0))
}

/// Checks that `entries` scalars, which belong to a matrix of the given order, can be allocated and multiplied.
pub(crate) fn reserve<T>(order: usize, entries: usize) -> Result<()> {
    let needed = (entries as u64).saturating_mul(size_of::<T>() as u64);
    check(needed).and_then(|()| check_buffers(order, needed)).map_err(|short| short.error(order))
}

/// Checks that the buffers of faer's product fit beside a matrix. Little of them is touched, so they count
/// only against the address space.
fn check_buffers(order: usize, matrix: u64) -> Result<(), Shortfall> {
    /// A matrix keeps one more thread busy for so many rows.
    const ROWS: usize = 64;
    /// The GNU C library maps this much for the heap of each thread.
    const ARENA: u64 = if cfg!(all(target_os = "linux", target_env = "gnu")) { 1 << 26 } else { 0 };
    static BUFFER: LazyLock<u64> = LazyLock::new(|| buffer_bytes() + ARENA);
    /// The most buffers that have been found to fit. Small matrices are too many to try for each.
    static TRIED: AtomicUsize = AtomicUsize::new(0);

    // The caller multiplies too, and may be outside the pool.
    let threads =
        if order > ROWS { (rayon::current_num_threads() + 1).min(order.div_ceil(ROWS)) } else { 1 };
    if matrix < TRIVIAL_BYTES && threads <= TRIED.load(Ordering::Relaxed) {
        return Ok(());
    }
    // The system may refuse one large mapping where it grants the same in pieces.
    let pieces = std::iter::repeat_n(*BUFFER, threads).chain([matrix]);
    let needed = pieces.clone().sum();
    if pieces.map(mapped).collect::<Option<Vec<_>>>().is_none() {
        return Err(Shortfall { needed, available: mappable(needed) });
    }
    TRIED.fetch_max(threads, Ordering::Relaxed);
    Ok(())
}

/// What faer's product keeps for each thread that has called it: twice the last cache, or on Linux twice
/// all such caches of the machine.
#[cfg(target_arch = "x86_64")]
fn buffer_bytes() -> u64 {
    /// faer takes the cache to be no smaller than this, which is four large caches of the second level.
    const LEAST_CACHE: usize = 8 << 20;
    let caches = raw_cpuid::CpuId::new().get_cache_parameters().into_iter().flatten();
    let total = caches.filter(|cache| cache.level() == 3).map(|cache| {
        let lines = cache.associativity() * cache.physical_line_partitions() * cache.sets();
        let copies = System::new().ok().filter(|_| cfg!(target_os = "linux")).map(|mut system| {
            system.refresh_cpu_list(sysinfo::CpuRefreshKind::nothing());
            system.cpus().len().div_ceil(cache.max_cores_for_cache())
        });
        lines * cache.coherency_line_size() * copies.unwrap_or(1).max(1)
    });
    2 * total.fold(LEAST_CACHE, usize::max) as u64
}

/// On other processors, the product's buffers are small.
#[cfg(not(target_arch = "x86_64"))]
fn buffer_bytes() -> u64 {
    0
}

/// A limit on the address space shows only in a trial.
fn mapped(bytes: u64) -> Option<Vec<u8>> {
    let mut trial = Vec::new();
    trial.try_reserve_exact(usize::try_from(bytes).ok()?).ok()?;
    Some(std::hint::black_box(trial))
}

/// `bytes` if they can be mapped, and otherwise about the most that can.
fn mappable(mut bytes: u64) -> u64 {
    while mapped(bytes).is_none() {
        bytes -= bytes.div_ceil(16);
    }
    bytes
}

fn free_bytes() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    // Zero means that the system did not say.
    let available = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    available.into_iter().chain(room_in_group(&mut system)).min()
}

/// The room under the tightest limit of the process's control group and its parents. Cached files do not
/// count, as they give way.
fn room_in_group(system: &mut System) -> Option<u64> {
    let own = sysinfo::get_current_pid().ok()?;
    let nothing = ProcessRefreshKind::nothing().without_tasks();
    system.refresh_processes_specifics(ProcessesToUpdate::Some(&[own]), false, nothing);
    let limits = system.process(own)?.cgroup_limits()?;
    Some(limits.total_memory.saturating_sub(limits.rss))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_request_beyond_any_machine_is_refused_with_both_sizes() {
        for needed in [1 << 60, u64::MAX] {
            let shortfall = check(needed).unwrap_err();
            assert!(shortfall.needed == needed && shortfall.available < 1 << 50, "{shortfall:?}");
        }
        assert_eq!(check(TRIVIAL_BYTES), Ok(()));
        let message = reserve_rows(1 << 30, 1_000_000).unwrap_err().to_string();
        assert!(message.starts_with("so many points need 1073741.8 GB"), "{message}");
    }
}
