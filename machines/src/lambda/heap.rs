//! Small cells that are counted by reference, and freed without recursion.

use netknit_translate::lambda::{Name, Sink};

/// A cell, or a variable that needs none. Each copy that is kept is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Ref(u32);

const ATOM: u32 = 1 << 31;
const FREE: u32 = 1 << 30;

impl Ref {
    /// Stands where there is nothing to refer to.
    pub const NONE: Self = Self(u32::MAX);

    /// The variable of the binder at this depth in the normal form.
    pub fn level(depth: u32) -> Self {
        Self(ATOM | depth)
    }

    pub fn free(name: Name) -> Self {
        Self(ATOM | FREE | name.0)
    }

    /// Writes a variable that is under `depth` binders.
    #[inline]
    pub fn write(self, depth: u32, writer: &mut impl Sink) {
        match self.0 & !(ATOM | FREE) {
            name if self.0 & FREE != 0 => writer.free(Name(name)),
            level => writer.var(depth - 1 - level),
        }
    }
}

pub(super) trait Cell: Copy {
    /// The references that it holds.
    fn parts(self) -> [Ref; 2];
}

pub(super) struct Heap<C> {
    /// Each cell and its count. A free cell has the next free one in place of a count.
    cells: Vec<(C, u32)>,
    vacant: u32,
    dying: Vec<Ref>,
}

impl<C: Cell> Heap<C> {
    pub fn new() -> Self {
        Self { cells: vec![], vacant: Ref::NONE.0, dying: vec![] }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }

    /// Takes over the references in `cell`.
    #[inline]
    pub fn add(&mut self, cell: C) -> Ref {
        if let Some(slot) = self.cells.get_mut(self.vacant as usize) {
            let next = std::mem::replace(slot, (cell, 1)).1;
            return Ref(std::mem::replace(&mut self.vacant, next));
        }
        self.cells.push((cell, 1));
        Ref(self.cells.len() as u32 - 1)
    }

    /// The cell, unless this is a variable.
    #[inline]
    pub fn get(&self, at: Ref) -> Option<C> {
        self.cells.get(at.0 as usize).map(|slot| slot.0)
    }

    /// Overwrites a cell, with no change to any count.
    #[inline]
    pub fn set(&mut self, at: Ref, cell: C) {
        self.cells[at.0 as usize].0 = cell;
    }

    #[inline]
    pub fn is_shared(&self, at: Ref) -> bool {
        self.cells[at.0 as usize].1 > 1
    }

    #[inline]
    pub fn retain(&mut self, at: Ref) -> Ref {
        if let Some(slot) = self.cells.get_mut(at.0 as usize) {
            slot.1 += 1;
        }
        at
    }

    /// Drops one count, and gives the cell if that was its last.
    #[inline]
    fn decrement(&mut self, at: Ref) -> Option<C> {
        let slot = self.cells.get_mut(at.0 as usize)?;
        slot.1 -= 1;
        (slot.1 == 0).then(|| {
            slot.1 = std::mem::replace(&mut self.vacant, at.0);
            slot.0
        })
    }

    /// Trades a reference to a cell for references to its `parts`.
    #[inline]
    pub fn open<const N: usize>(&mut self, at: Ref, parts: [Ref; N]) {
        if self.decrement(at).is_none() {
            parts.into_iter().for_each(|part| _ = self.retain(part));
        }
    }

    #[inline]
    pub fn release(&mut self, at: Ref) {
        if let Some(cell) = self.decrement(at) {
            self.release_parts(cell);
        }
    }

    fn release_parts(&mut self, mut cell: C) {
        loop {
            let [first, second] = cell.parts();
            if let Some(dead) = self.decrement(first) {
                self.dying.extend(dead.parts());
            }
            let mut part = second;
            cell = loop {
                if let Some(dead) = self.decrement(part) {
                    break dead;
                }
                let Some(next) = self.dying.pop() else { return };
                part = next;
            };
        }
    }
}
