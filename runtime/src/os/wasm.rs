//! WebAssembly, where every address is low enough and memory comes from the allocator.

use std::alloc::{Layout, alloc_zeroed, dealloc};
use std::ptr::with_exposed_provenance_mut;

fn layout(len: usize) -> Option<Layout> {
    Layout::from_size_align(len.max(1), 4096).ok()
}

/// Zeroed memory.
pub(super) fn map(_hint: usize, len: usize) -> Option<usize> {
    // SAFETY: the size is not 0.
    let start = unsafe { alloc_zeroed(layout(len)?) };
    (!start.is_null()).then(|| start.expose_provenance())
}

/// # Safety
/// The range came from [`map`], and nothing will touch it again.
pub(super) unsafe fn unmap(start: usize, len: usize) {
    if let Some(layout) = layout(len) {
        // SAFETY: the caller's promise. `map` used the same layout.
        unsafe { dealloc(with_exposed_provenance_mut(start), layout) }
    }
}
