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
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let inherited = group_limit("/sys/fs/cgroup".as_ref(), &groups);
    [Some(system.total_memory()), container, inherited].into_iter().flatten().filter(|&bytes| bytes > 0).min()
}

/// The least limit of a version 2 control group and of those above it. `sysinfo` finds none if the
/// group itself has no memory controller.
#[cfg(not(target_family = "wasm"))]
fn group_limit(mount: &std::path::Path, groups: &str) -> Option<u64> {
    let own = std::path::Path::new(groups.lines().find_map(|line| line.strip_prefix("0::/"))?);
    let limit =
        |group| std::fs::read_to_string(mount.join(group).join("memory.max")).ok()?.trim().parse().ok();
    own.ancestors().filter_map(limit).min()
}

/// The limit on this process's address space, if it has one.
pub fn address_space() -> Option<usize> {
    #[cfg(unix)]
    return rustix::process::getrlimit(rustix::process::Resource::As).current?.try_into().ok();
    #[cfg(not(unix))]
    None
}

#[cfg(test)]
mod tests {
    use std::fs;

    #[test]
    fn a_group_without_a_limit_has_that_of_the_groups_above() {
        let mount = tempfile::tempdir().unwrap();
        fs::create_dir_all(mount.path().join("a/b/c/leaf")).unwrap();
        for (group, limit) in [("a", "4096\n"), ("a/b", "8192\n"), ("a/b/c", "max\n")] {
            fs::write(mount.path().join(group).join("memory.max"), limit).unwrap();
        }
        assert_eq!(super::group_limit(mount.path(), "1:cpu:/\n0::/a/b/c/leaf\n"), Some(4096));
        assert_eq!(super::group_limit(mount.path(), "0::/\n"), None);
    }
}
