//! Linux, macOS and their like.

use std::ptr::{with_exposed_provenance_mut, without_provenance_mut};

use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous, munmap};

/// Zeroed memory, at `hint` if that is free.
pub(super) fn map(hint: usize, len: usize) -> Option<usize> {
    let access = ProtFlags::READ | ProtFlags::WRITE;
    // SAFETY: without `FIXED`, the hint never replaces another mapping.
    let start = unsafe { mmap_anonymous(without_provenance_mut(hint), len, access, MapFlags::PRIVATE) };
    Some(start.ok()?.expose_provenance())
}

/// # Safety
/// The range came from [`map`], and nothing will touch it again.
pub(super) unsafe fn unmap(start: usize, len: usize) {
    // SAFETY: the caller's promise.
    _ = unsafe { munmap(with_exposed_provenance_mut(start), len) };
}

/// Whether memory that was written may then be run. Hardened services forbid that.
#[cfg(feature = "compiler")]
pub(crate) fn allows_new_code() -> bool {
    use rustix::mm::{MprotectFlags, mprotect};

    let Some(start) = map(0, 1) else { return false };
    // SAFETY: the page was just mapped, and nothing else knows of it.
    unsafe {
        let changed =
            mprotect(with_exposed_provenance_mut(start), 1, MprotectFlags::READ | MprotectFlags::EXEC);
        unmap(start, 1);
        changed.is_ok()
    }
}

#[cfg(target_os = "linux")]
pub(super) fn prefer_huge_pages(mapping: &super::Mapping) {
    let start = with_exposed_provenance_mut(mapping.start);
    // SAFETY: the range is mapped, and the advice keeps its contents.
    _ = unsafe { rustix::mm::madvise(start, mapping.len, rustix::mm::Advice::LinuxHugepage) };
}

/// Keeps glibc from reserving 64 MiB of addresses for each new thread's allocations.
#[cfg(all(feature = "threads", target_os = "linux", target_env = "gnu"))]
pub(crate) fn share_one_arena() {
    // SAFETY: this setting may be changed at any time, and only affects later allocations.
    unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
}
