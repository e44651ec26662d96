//! Windows.

use std::ptr::{with_exposed_provenance_mut, without_provenance};

use windows_sys::Win32::System::Memory::{
    MEM_COMMIT, MEM_RELEASE, MEM_RESERVE, PAGE_READWRITE, VirtualAlloc, VirtualFree,
};

/// Zeroed memory at `hint`, if that is free.
pub(super) fn map(hint: usize, len: usize) -> Option<usize> {
    // SAFETY: reserving fails where anything is reserved already, so it replaces nothing.
    let start =
        unsafe { VirtualAlloc(without_provenance(hint), len, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE) };
    (!start.is_null()).then(|| start.expose_provenance())
}

/// # Safety
/// The range came from [`map`], and nothing will touch it again.
pub(super) unsafe fn unmap(start: usize, _len: usize) {
    // SAFETY: the caller's promise. A whole range is released with a size of 0.
    unsafe { VirtualFree(with_exposed_provenance_mut(start), 0, MEM_RELEASE) };
}
