//! What the workers share about provisional numbers: their data flow, and sets of constants.

mod image;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock};

use netknit_rules::{Number, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// With at most this many constants, a support is their bits. With more, it numbers a set here.
const BITS: usize = 62;

/// A constant, or else a position among the entries, counted on from the constants.
pub(super) type Handle = usize;

#[derive(Debug, Clone, Copy)]
pub(super) enum Operand {
    Plain(Number),
    Flow(Handle),
}

/// One operation that depends on a constant. It comes after those of its operands.
#[derive(Debug, Clone, Copy)]
pub(super) struct Entry {
    pub agent: Symbol,
    pub first: Operand,
    pub second: Option<Operand>,
}

/// Sorted ranges of constants that do not touch. Those of one list or function are mostly one range.
type Set = Arc<[(u32, u32)]>;

#[derive(Debug, Default)]
struct Sets {
    list: Vec<Set>,
    numbers: FxHashMap<Set, i64>,
}

/// It only grows, so it counts its bytes against the memory limit.
#[derive(Debug)]
pub(crate) struct Store {
    literals: Vec<f64>,
    entries: RwLock<Vec<Entry>>,
    sets: RwLock<Sets>,
    /// Plain counts, which order nothing.
    bytes: AtomicUsize,
    room: AtomicUsize,
}

impl Store {
    pub(super) fn new(literals: Vec<f64>) -> Self {
        let singles = (0..literals.len() as u32).map(|constant| Set::from([(constant, constant + 1)]));
        let list: Vec<_> = [Set::default()].into_iter().chain(singles).collect();
        let sets = Sets { numbers: list.iter().cloned().zip(0..).collect(), list }.into();
        Self { literals, entries: RwLock::default(), sets, bytes: 0.into(), room: usize::MAX.into() }
    }

    pub fn set_room(&self, bytes: usize) {
        self.room.store(bytes, Ordering::Relaxed);
    }

    /// Whether it has refused to grow.
    pub fn is_full(&self) -> bool {
        self.bytes.load(Ordering::Relaxed) > self.room.load(Ordering::Relaxed)
    }

    /// Tables double as they grow, so this takes twice what is asked.
    fn take(&self, bytes: usize) -> Option<()> {
        self.bytes.fetch_add(2 * bytes, Ordering::Relaxed);
        (!self.is_full()).then_some(())
    }

    pub(super) fn literals(&self) -> &[f64] {
        &self.literals
    }

    pub(super) fn has_bit_supports(&self) -> bool {
        self.literals.len() <= BITS
    }

    pub(super) fn support_of(&self, constant: u32) -> i64 {
        if self.has_bit_supports() { 1 << constant } else { i64::from(constant) + 1 }
    }

    fn set(&self, support: i64) -> Set {
        if self.has_bit_supports() {
            return (0..BITS as u32)
                .filter(|bit| support >> bit & 1 == 1)
                .map(|bit| (bit, bit + 1))
                .collect();
        }
        Arc::clone(&self.sets.read().unwrap_or_else(PoisonError::into_inner).list[support as usize])
    }

    pub(super) fn union(&self, a: i64, b: i64) -> Option<i64> {
        let mut ranges = [self.set(a), self.set(b)].concat();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let touches = next.0 <= kept.1;
            kept.1 = if touches { kept.1.max(next.1) } else { kept.1 };
            touches
        });
        if let Some(&known) = self.sets.read().unwrap_or_else(PoisonError::into_inner).numbers.get(&*ranges) {
            return Some(known);
        }
        self.take(size_of_val(&*ranges) + 4 * size_of::<Set>())?;
        let Sets { list, numbers } = &mut *self.sets.write().unwrap_or_else(PoisonError::into_inner);
        Some(*numbers.entry(ranges.into()).or_insert_with_key(|set| {
            list.push(Arc::clone(set));
            list.len() as i64 - 1
        }))
    }

    /// How many members of a support come before `constant`, which is its coordinate if it is one.
    pub(super) fn rank(&self, support: i64, constant: usize) -> i64 {
        if support < 0 {
            return constant as i64 - !support;
        }
        let before =
            |&(start, end): &(u32, u32)| constant.clamp(start as usize, end as usize) - start as usize;
        self.set(support).iter().map(before).sum::<usize>() as i64
    }

    /// The form of a support that a model keeps, which only [`rank`](Self::rank) reads. A single range
    /// becomes the complement of its start, so that rules can rank by themselves.
    pub(super) fn locate(&self, support: i64) -> i64 {
        if let [(start, _)] = self.set(support)[..] { !i64::from(start) } else { support }
    }

    /// The literal of the member with this rank.
    pub(super) fn coordinate(&self, support: i64, rank: usize) -> Option<f64> {
        let member = self.set(support).iter().flat_map(|&(start, end)| start..end).nth(rank)?;
        Some(self.literals[member as usize])
    }

    pub(super) fn record(&self, entry: Entry) -> Option<Handle> {
        self.take(size_of::<Entry>())?;
        let mut entries = self.entries.write().unwrap_or_else(PoisonError::into_inner);
        entries.push(entry);
        Some(self.literals.len() + entries.len() - 1)
    }

    /// Everything behind `handle`, with users before their operands. A constant has no entry.
    pub(super) fn history(&self, handle: Handle) -> Vec<(Handle, Option<Entry>)> {
        if handle < self.literals.len() {
            return vec![(handle, None)];
        }
        let entries = self.entries.read().unwrap_or_else(PoisonError::into_inner);
        let (mut history, mut seen, mut stack) = (vec![], FxHashSet::default(), vec![handle]);
        while let Some(handle) = stack.pop() {
            let entry = handle.checked_sub(self.literals.len()).map(|at| entries[at]);
            for operand in entry.iter().flat_map(|entry| [Some(entry.first), entry.second]) {
                if let Some(Operand::Flow(next)) = operand
                    && seen.insert(next)
                {
                    stack.push(next);
                }
            }
            history.push((handle, entry));
        }
        history.sort_unstable_by_key(|&(handle, _)| std::cmp::Reverse(handle));
        history
    }
}
