//! Every call to the operating system, apart from threads, code memory and the default memory limit.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
#[cfg_attr(target_family = "wasm", path = "wasm.rs")]
mod platform;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

pub(crate) use netknit_rules::{address_space, spare_memory};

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
        const FLOOR: usize = Word::ADDRESS_LIMIT / 4;
        // Only a suggestion, so it orders nothing.
        static CURSOR: AtomicUsize = AtomicUsize::new(0);

        let span = len.checked_next_multiple_of(HUGE_PAGE).filter(|&span| span < FLOOR)?;
        for failures in 0..64 {
            let skip = (HUGE_PAGE << (failures % 16)) - HUGE_PAGE;
            let offset = CURSOR.fetch_add(skip + span, Ordering::Relaxed).wrapping_add(skip);
            let hint = FLOOR + offset % (Word::ADDRESS_LIMIT - FLOOR);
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
