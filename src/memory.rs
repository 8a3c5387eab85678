//! Refusing work before it exhausts the memory.

use std::fs;
use std::path::Path;

use sysinfo::System;

use crate::error::{Error, Result};

/// A request for more bytes than there are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shortfall {
    pub needed: u64,
    pub available: u64,
}

/// Checks that `entries` scalars, which belong to a matrix of the given order, can be allocated.
pub(crate) fn reserve<T>(order: usize, entries: usize) -> Result<()> {
    check((entries as u64).saturating_mul(size_of::<T>() as u64))
        .map_err(|Shortfall { needed, available }| Error::OutOfMemory { order, needed, available })
}

/// Checks that so many more bytes fit in the free memory, the control group and the address space.
pub(crate) fn check(needed: u64) -> Result<(), Shortfall> {
    /// Below this, asking the system would cost more than the work.
    const TRIVIAL_BYTES: u64 = 1 << 26;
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
    if available < needed { Err(Shortfall { needed, available }) } else { Ok(()) }
}

fn free_bytes() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory();
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    // Zero means that the system did not say.
    let available = Some(system.available_memory()).filter(|&bytes| bytes > 0);
    available.into_iter().chain(room_in_groups(Path::new("/sys/fs/cgroup"), &groups)).min()
}

/// The least room that the process's control groups and their parents leave it. `groups` lists them as
/// Linux does, and `root` is where they are mounted. Cached files do not count, as they give way.
fn room_in_groups(root: &Path, groups: &str) -> Option<u64> {
    let rooms = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limit, used) = match controllers {
            "" => (root.to_owned(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes", "total_rss ")
            }
            _ => return None,
        };
        let room = |group: &Path| {
            let read = |name: &str| fs::read_to_string(mount.join(group).join(name)).ok();
            let (limit, statistics) =
                (read(limit)?.trim().parse::<u64>().ok()?, read("memory.stat"));
            let used = statistics
                .iter()
                .flat_map(|text| text.lines())
                .find_map(|line| line.strip_prefix(used)?.parse().ok());
            Some(limit.saturating_sub(used.unwrap_or(0)))
        };
        Path::new(path.trim_start_matches('/')).ancestors().filter_map(room).min()
    });
    rooms.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_to_the_root_sets_the_room() {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in [
            ("jobs/memory.max", "9000\n"),
            ("jobs/memory.stat", "anon 2000\nanon_thp 7\nfile 6000\n"),
            ("jobs/mine/memory.max", "max\n"),
            ("jobs/tight/memory.max", "500\n"),
            ("jobs/tight/memory.stat", "anon 800\n"),
            ("memory/old/memory.limit_in_bytes", "4000\n"),
            ("memory/old/memory.stat", "rss 1\ntotal_rss 1000\n"),
        ] {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let room = |groups| room_in_groups(root.path(), groups);
        assert_eq!(room("0::/jobs/mine\n"), Some(7000));
        assert_eq!(room("0::/jobs/tight\n"), Some(0));
        assert_eq!(room("5:cpu:/jobs\n4:memory:/old\n0::/\n"), Some(3000));
        assert_eq!(room("0::/\n"), None);
    }
}
