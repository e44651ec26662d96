//! Keeps long lists in address order while loops merge, split and filter them.
//!
//! Reusing each cell in place would scatter such a list over the heap, until every step missed the
//! cache. So a loop that has run for long vacates each cell, and builds each of its outputs in a
//! *lane* of its own. Vacated cells return to the lanes a page at a time, in address order.

use super::allocator::{Allocator, PAGE, next};

/// The most words in a cell that is moved.
pub(crate) const LARGEST_CELL: usize = 4;
pub(crate) const LANES: usize = 4;
/// How many pages may be partly vacated at once.
const OPEN_PAGES: usize = 16;
/// A lane gets at least this many cells at a time.
const LEAST_CELLS: usize = 96;
/// A page with fewer vacated cells is not worth a lane's visit.
const SPARSE: u32 = 48;
/// Sorted lists past this many go back to the allocator.
const MOST_READY: usize = 8;

#[derive(Clone, Copy, Default)]
struct Page {
    /// 0 for none.
    start: usize,
    /// Whether the latest cells had any of this page's, so that more may follow.
    is_active: bool,
    /// A bit for each word at which a vacated cell starts.
    cells: [u64; PAGE / 8 / 64],
}

/// A free list that grows at its end.
#[derive(Clone, Copy, Default)]
struct Chain {
    first: usize,
    last: usize,
    len: usize,
}

impl Chain {
    /// # Safety
    /// The cell is free, and on no list.
    unsafe fn append(&mut self, cell: usize) {
        // SAFETY: free cells have a first word, and are this chain's to write.
        unsafe {
            *next(cell) = 0;
            if self.len == 0 { self.first = cell } else { *next(self.last) = cell }
        }
        (self.last, self.len) = (cell, self.len + 1);
    }
}

/// For the cells of one size. Compiled code uses the first two fields, which are free lists.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Compactor {
    pub(crate) vacated: usize,
    pub(crate) lanes: [usize; LANES],
    pages: Vec<Page>,
    growing: Chain,
    /// The cells of sparse pages, which go to the allocator while lanes may take fresh pages instead.
    sparse: Chain,
    pub(crate) skips_sparse: bool,
    ready: Vec<Chain>,
}

impl Compactor {
    /// Fills an empty lane, if enough cells have been vacated.
    pub(crate) fn refill(&mut self, lane: usize, size: usize, allocator: &mut Allocator) {
        self.sort_vacated();
        for index in 0..OPEN_PAGES {
            if !std::mem::take(&mut self.pages[index].is_active) {
                self.close(index);
            }
        }
        self.lanes[lane] = self.ready.pop().map_or(0, |chain| chain.first);
        self.return_ready(MOST_READY, size, allocator);
    }

    /// Gives the allocator the pages that have been vacated.
    pub(crate) fn reclaim(&mut self, size: usize, allocator: &mut Allocator) {
        self.sort_vacated();
        self.return_ready(0, size, allocator);
    }

    /// Gives every cell that it holds to the allocator.
    pub(crate) fn flush(&mut self, size: usize, allocator: &mut Allocator) {
        for mut cell in std::mem::take(&mut self.lanes).into_iter().chain([std::mem::take(&mut self.vacated)])
        {
            while cell != 0 {
                // SAFETY: these were free lists of this size, and each cell is read before it moves.
                unsafe {
                    let rest = *next(cell);
                    allocator.push(size, cell);
                    cell = rest;
                }
            }
        }
        (0..self.pages.len()).for_each(|index| self.close(index));
        self.ready.push(std::mem::take(&mut self.growing));
        self.return_ready(0, size, allocator);
    }

    fn return_ready(&mut self, kept: usize, size: usize, allocator: &mut Allocator) {
        let surplus = self.ready.drain(kept.min(self.ready.len())..);
        for chain in surplus.chain([std::mem::take(&mut self.sparse)]).filter(|chain| chain.len > 0) {
            // SAFETY: a chain is a free list of this size.
            unsafe { allocator.push_list(size, chain.first, chain.last) };
        }
    }

    fn sort_vacated(&mut self) {
        self.pages.resize(OPEN_PAGES, Page::default());
        let mut cell = std::mem::take(&mut self.vacated);
        while cell != 0 {
            let (start, word) = (cell & !(PAGE - 1), cell % PAGE / 8);
            // Fibonacci hashing, since the lists of a merge often lie a power of two apart.
            let index =
                ((start as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (64 - OPEN_PAGES.ilog2())) as usize;
            // Two ways, so that two lists never evict each other.
            let index = index ^ usize::from(self.pages[index ^ 1].start == start);
            let index = if self.pages[index].start == start { index } else { self.open(index, start) };
            let page = &mut self.pages[index];
            page.cells[word / 64] |= 1 << (word % 64);
            page.is_active = true;
            // SAFETY: each vacated cell holds the address of the next.
            cell = unsafe { *next(cell) };
        }
    }

    fn open(&mut self, index: usize, start: usize) -> usize {
        let index = index ^ usize::from(self.pages[index].is_active);
        self.close(index);
        self.pages[index].start = start;
        index
    }

    fn close(&mut self, index: usize) {
        if self.pages[index].start == 0 {
            return;
        }
        let page = std::mem::take(&mut self.pages[index]);
        let is_skipped =
            self.skips_sparse && page.cells.iter().map(|bits| bits.count_ones()).sum::<u32>() < SPARSE;
        let target = if is_skipped { &mut self.sparse } else { &mut self.growing };
        let mut chain = *target;
        for (group, mut bits) in page.cells.into_iter().enumerate() {
            while bits != 0 {
                // SAFETY: a bit is set only for a cell that has left the vacated list.
                unsafe { chain.append(page.start + 8 * (64 * group + bits.trailing_zeros() as usize)) };
                bits &= bits - 1;
            }
        }
        *target = chain;
        if self.growing.len >= LEAST_CELLS {
            self.ready.push(std::mem::take(&mut self.growing));
        }
    }
}
