//! Memory for nodes. Each worker allocates by itself; this is the little that they share.

mod allocator;
mod compactor;
mod graveyard;
mod large;
mod strays;
mod sweep;

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};

pub(crate) use allocator::{Allocator, CLASSES, EXACT, class_of};
pub(crate) use compactor::{Compactor, LANES, LARGEST_CELL};
use graveyard::Graveyard;
use parking_lot::Mutex;

use crate::Tuning;
use crate::os::{self, HUGE_PAGE, Mapping};

/// Address space kept back so that workers can still park when the system gives no more.
const RESERVE: usize = 8 << 20;
/// A heap below this needs no default limit, which takes time to find out.
const SMALL: usize = 16 << 20;

/// The atomics here are figures and hints. None guards other memory, so all accesses are relaxed.
pub(crate) struct Heap {
    mappings: Mutex<Vec<Mapping>>,
    reserve: Mutex<Option<Range<usize>>>,
    large: Mutex<large::Large>,
    bytes: AtomicUsize,
    peak: AtomicUsize,
    exhausted: AtomicBool,
    pub(crate) limit: Option<usize>,
    /// For each size class, whole free lists that workers gave up.
    donated: [Donated; CLASSES],
    /// For each size from 1, free nodes that share a cache line with one in use.
    strays: [Mutex<Vec<usize>>; EXACT],
    /// Some worker's heap has grown large, so the others should not sit on free nodes.
    pub(crate) wants_donations: AtomicBool,
    graveyard: Option<Graveyard>,
    /// How many allocations come before the one that a test refuses.
    until_refusal: Option<AtomicU64>,
}

#[derive(Default)]
struct Donated {
    any: AtomicBool,
    lists: Mutex<Vec<usize>>,
}

impl Heap {
    pub(crate) fn new(tuning: Tuning) -> Self {
        Self {
            mappings: Mutex::default(),
            reserve: Mutex::default(),
            large: Mutex::default(),
            bytes: AtomicUsize::new(0),
            peak: AtomicUsize::new(0),
            exhausted: AtomicBool::new(false),
            limit: None,
            donated: std::array::from_fn(|_| Donated::default()),
            strays: Default::default(),
            wants_donations: AtomicBool::new(false),
            graveyard: tuning.is_checked.then(Graveyard::default),
            until_refusal: tuning.refused.map(AtomicU64::new),
        }
    }

    /// Where freed nodes go, if the heap is checked. A release build pays nothing for the question.
    #[inline]
    pub(crate) fn graveyard(&self) -> Option<&Graveyard> {
        self.graveyard.as_ref().filter(|_| cfg!(debug_assertions))
    }

    /// Whether the next allocation is to fail, for [`Tuning::refusing`].
    #[inline]
    pub(crate) fn refuses(&self) -> bool {
        cfg!(debug_assertions)
            && self.until_refusal.as_ref().is_some_and(|left| left.fetch_sub(1, Relaxed) == 0)
    }

    /// The bytes that it has now. Only those of large nodes go back to the system before the whole heap does.
    pub(crate) fn bytes(&self) -> usize {
        self.bytes.load(Relaxed)
    }

    pub(crate) fn peak_bytes(&self) -> usize {
        self.peak.load(Relaxed).max(self.bytes())
    }

    /// Whether so many bytes in all would pass the limit.
    #[inline]
    pub(crate) fn is_too_much(&self, total: usize) -> bool {
        self.limit.map_or_else(|| total > SMALL && total > os::spare_memory(), |limit| total > limit)
    }

    fn refund(&self, bytes: usize) {
        self.peak.fetch_max(self.bytes.fetch_sub(bytes, Relaxed), Relaxed);
    }

    /// Counts more bytes. Passing the limit only sets a flag, since a rule cannot stop halfway.
    pub(crate) fn charge(&self, bytes: usize) {
        let total = self.bytes.fetch_add(bytes, Relaxed) + bytes;
        if self.is_too_much(total) {
            self.exhaust();
        }
    }

    /// Whether it is under half of its limit.
    pub(crate) fn is_roomy(&self) -> bool {
        let bytes = self.bytes();
        self.limit
            .map_or_else(|| bytes <= SMALL / 2 || bytes < os::spare_memory() / 2, |limit| bytes < limit / 2)
    }

    pub(crate) fn exhaust(&self) {
        self.exhausted.store(true, Relaxed);
    }

    pub(crate) fn is_exhausted(&self) -> bool {
        self.exhausted.load(Relaxed)
    }

    /// Lets a stopped net go on in the memory that it has, or under a new limit.
    pub(crate) fn forgive(&self) {
        self.exhausted.store(false, Relaxed);
    }

    /// Addresses for `wanted` bytes, or at least `needed` if the system is out of memory.
    fn chunk(&self, needed: usize, wanted: usize) -> Range<usize> {
        self.unmap_spares(&mut self.large.lock(), wanted);
        self.charge(wanted);
        let mut reserve = self.reserve.lock();
        let reserve = reserve.get_or_insert_with(|| self.map(RESERVE, false).unwrap_or_default());
        self.map(wanted, wanted >= HUGE_PAGE).unwrap_or_else(|| {
            self.exhaust();
            if reserve.len() < needed {
                crate::oom::give_up(needed);
            }
            reserve.start += needed;
            reserve.start - needed..reserve.start
        })
    }

    fn map(&self, len: usize, huge: bool) -> Option<Range<usize>> {
        let mapping = Mapping::new(len).filter(|_| !self.refuses())?;
        if huge {
            mapping.prefer_huge_pages();
        }
        let range = mapping.start..mapping.start + len;
        self.mappings.lock().push(mapping);
        Some(range)
    }

    fn give(&self, class: usize, list: usize) {
        let donated = &self.donated[class];
        let mut lists = donated.lists.lock();
        lists.push(list);
        donated.any.store(true, Relaxed);
    }

    fn take(&self, class: usize) -> Option<usize> {
        let donated = &self.donated[class];
        let mut lists = donated.any.load(Relaxed).then(|| donated.lists.lock())?;
        donated.any.store(lists.len() > 1, Relaxed);
        lists.pop()
    }

    /// How many nodes of each class are in use, given every allocator.
    pub(crate) fn census<'a>(&self, allocators: impl Iterator<Item = &'a Allocator>) -> [usize; CLASSES] {
        let mut live = [0_usize; CLASSES];
        for allocator in allocators {
            for (class, live) in live.iter_mut().enumerate() {
                *live = live.wrapping_add(allocator.balance(class));
            }
        }
        for (live, donated) in live.iter_mut().zip(&self.donated) {
            for &list in donated.lists.lock().iter() {
                // SAFETY: only whole free lists are donated, and the lock keeps this one here.
                *live = live.wrapping_sub(unsafe { allocator::length(list) });
            }
        }
        for (live, strays) in live[1..].iter_mut().zip(&self.strays) {
            *live = live.wrapping_sub(strays.lock().len());
        }
        for class in self.graveyard().map(Graveyard::sizes).into_iter().flatten().map(class_of) {
            live[class] = live[class].wrapping_sub(1);
        }
        // No node is of this class, so it can stand for the large ones.
        live[allocator::PAGES] = self.large.lock().live.len();
        live
    }
}
