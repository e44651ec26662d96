//! What happens when memory runs out at a place that cannot stop and report it.

use std::alloc::{GlobalAlloc, Layout, System, handle_alloc_error};
use std::sync::OnceLock;

static HANDLER: OnceLock<fn() -> !> = OnceLock::new();

/// Names a function to end the process in place of Rust's abort. It must not allocate.
pub fn on_out_of_memory(handler: fn() -> !) {
    _ = HANDLER.set(handler);
}

pub(crate) fn give_up(bytes: usize) -> ! {
    HANDLER.get().inspect(|handler| handler());
    handle_alloc_error(Layout::array::<u8>(bytes).unwrap_or(Layout::new::<u8>()))
}

/// The system's allocator, which calls the function of [`on_out_of_memory`] when it fails.
pub struct Watchful;

#[inline]
fn checked(block: *mut u8) -> *mut u8 {
    if block.is_null() {
        HANDLER.get().inspect(|handler| handler());
    }
    block
}

// SAFETY: each method passes its arguments to `System` and returns its answer, or does not return.
unsafe impl GlobalAlloc for Watchful {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        checked(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(block, layout) }
    }
}
