//! Every call to the operating system, apart from threads, code memory and the default memory limit.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_family = "wasm", path = "wasm.rs")]
mod platform;

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use netknit_rules::{address_space, spare_memory};

#[cfg(all(unix, feature = "compiler"))]
pub(crate) use platform::allows_new_code;
#[cfg(all(feature = "threads", target_os = "linux", target_env = "gnu"))]
pub(crate) use platform::share_one_arena;

use crate::word::Word;

pub(crate) const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory, low enough for a word to address.
pub(crate) struct Mapping {
    pub(crate) start: usize,
    pub(crate) len: usize,
}

impl Mapping {
    /// The system would place it too high, so this suggests addresses until one is taken up.
    pub(crate) fn new(len: usize) -> Option<Self> {
        // Only suggestions, so they order nothing.
        static CURSORS: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

        // A sanitizer keeps the usual addresses for itself, and leaves the first 2 GiB.
        let (usual, low) = (Word::ADDRESS_LIMIT / 4..Word::ADDRESS_LIMIT, 16 << 20..2046 << 20);
        Self::within(usual, &CURSORS[0], len).or_else(|| Self::within(low, &CURSORS[1], len))
    }

    fn within(range: Range<usize>, cursor: &AtomicUsize, len: usize) -> Option<Self> {
        let span = len.checked_next_multiple_of(HUGE_PAGE).filter(|&span| span < range.len() / 3)?;
        for failures in 0..64 {
            let skip = (HUGE_PAGE << (failures % 16)) - HUGE_PAGE;
            let offset = cursor.fetch_add(skip + span, Ordering::Relaxed).wrapping_add(skip);
            let hint = range.start + offset % range.len();
            let Some(start) = platform::map(hint, len) else { continue };
            let mapping = Self { start, len };
            if mapping.start + len <= Word::ADDRESS_LIMIT {
                return Some(mapping);
            }
        }
        None
    }

    /// Saves most page faults and TLB misses where the system allows it.
    pub(crate) fn prefer_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        platform::prefer_huge_pages(self);
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the range is this mapping's own, and the heap that used it is being dropped.
        unsafe { platform::unmap(self.start, self.len) }
    }
}

/// The cores that this process may use. The first call reads system files.
pub(crate) fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from))
}
