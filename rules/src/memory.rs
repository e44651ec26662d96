//! The memory limit of a machine that was given none.

use std::sync::OnceLock;

/// The default memory limit: three quarters of the computer's or container's memory, or half of
/// the address-space limit if that is less. The first call reads system files.
pub fn spare_memory() -> usize {
    static SPARE: OnceLock<usize> = OnceLock::new();
    *SPARE.get_or_init(|| {
        let memory = physical_memory().and_then(|bytes| usize::try_from(bytes).ok()).unwrap_or(usize::MAX);
        (memory / 4 * 3).min(address_space().map_or(usize::MAX, |bytes| bytes / 2))
    })
}

/// A module can address 4 GiB, but browsers on phones give it far less.
#[cfg(target_family = "wasm")]
fn physical_memory() -> Option<u64> {
    Some(1 << 30)
}

#[cfg(not(target_family = "wasm"))]
fn physical_memory() -> Option<u64> {
    use sysinfo::{ProcessRefreshKind, ProcessesToUpdate, System};

    let mut system = System::new().ok()?;
    system.refresh_memory();
    let container = sysinfo::get_current_pid().ok().and_then(|pid| {
        let only = ProcessesToUpdate::Some(&[pid]);
        system.refresh_processes_specifics(only, false, ProcessRefreshKind::nothing());
        Some(system.process(pid)?.cgroup_limits()?.total_memory)
    });
    [Some(system.total_memory()), container].into_iter().flatten().filter(|&bytes| bytes > 0).min()
}

/// The limit on this process's address space, if it has one.
pub fn address_space() -> Option<usize> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::As).current?.try_into().ok();
    #[cfg(not(unix))]
    None
}
