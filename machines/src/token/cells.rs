//! The stacks and signatures of a token on a fixed graph: immutable trees that share their parts.

use std::fmt::Write;

use super::graph::Link;

/// One counted reference to a tree. It is not `Copy`, and goes back by `open` or `release`.
#[derive(Debug, Default, PartialEq, Eq)]
#[must_use]
pub(super) struct Tree(u32);

impl Tree {
    /// The empty stack, and what fills a place that a symbol does not use.
    pub const NIL: Self = Self(0);
}

/// The top of a tree. All but `Stack` count as one symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Symbol {
    /// An entry and the rest of a stack.
    Stack,
    /// ⋆
    Star,
    /// `e·s`
    Input(Link),
    /// ⟨s,s′⟩
    Pair,
    /// `(e, E)`
    Closure(Link),
}

#[derive(Debug, Clone, Copy)]
struct Cell {
    symbol: Symbol,
    parts: [u32; 2],
    references: u32,
    /// Symbols, counted as a tree.
    size: u64,
}

#[derive(Debug)]
pub(super) struct Cells {
    cells: Vec<Cell>,
    vacant: Vec<u32>,
    /// Scratch space for releasing.
    pending: Vec<u32>,
}

impl Default for Cells {
    fn default() -> Self {
        let nil = Cell { symbol: Symbol::Stack, parts: [0; 2], references: 0, size: 0 };
        Self { cells: vec![nil], vacant: vec![], pending: vec![] }
    }
}

impl Cells {
    pub fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }

    #[inline]
    pub fn size(&self, tree: &Tree) -> u64 {
        self.cells[tree.0 as usize].size
    }

    #[inline]
    pub fn make(&mut self, symbol: Symbol, first: Tree, second: Tree) -> Tree {
        let own = u64::from(symbol != Symbol::Stack);
        let size = self.size(&first).saturating_add(self.size(&second)).saturating_add(own);
        let cell = Cell { symbol, parts: [first.0, second.0], references: 1, size };
        if let Some(index) = self.vacant.pop() {
            self.cells[index as usize] = cell;
            return Tree(index);
        }
        self.cells.push(cell);
        Tree(self.cells.len() as u32 - 1)
    }

    /// Trades a tree for its parts.
    #[inline]
    pub fn open(&mut self, tree: Tree) -> (Symbol, Tree, Tree) {
        assert!(tree != Tree::NIL, "on the graph of a closed term, the token has what each node takes");
        let Cell { symbol, parts: [first, second], .. } = self.cells[tree.0 as usize];
        if self.let_go(tree.0) {
            (symbol, Tree(first), Tree(second))
        } else {
            (symbol, self.share(&Tree(first)), self.share(&Tree(second)))
        }
    }

    #[inline]
    pub fn share(&mut self, tree: &Tree) -> Tree {
        self.cells[tree.0 as usize].references += u32::from(*tree != Tree::NIL);
        Tree(tree.0)
    }

    pub fn release(&mut self, tree: Tree) {
        self.pending.push(tree.0);
        while let Some(index) = self.pending.pop() {
            if index != Tree::NIL.0 && self.let_go(index) {
                self.pending.extend(self.cells[index as usize].parts);
            }
        }
    }

    /// Drops a reference. If it was the last, the cell's references to its parts pass to the caller.
    #[inline]
    fn let_go(&mut self, index: u32) -> bool {
        let references = &mut self.cells[index as usize].references;
        *references -= 1;
        if *references == 0 {
            self.vacant.push(index);
        }
        *references == 0
    }

    #[inline]
    pub fn push(&mut self, stack: &mut Tree, entry: Tree) {
        *stack = self.make(Symbol::Stack, entry, std::mem::take(stack));
    }

    #[inline]
    pub fn pop(&mut self, stack: &mut Tree) -> Tree {
        let (_, entry, rest) = self.open(std::mem::take(stack));
        *stack = rest;
        entry
    }

    /// The start of a stack as text.
    pub fn show(&self, stack: &Tree) -> String {
        enum Piece {
            Text(&'static str),
            Tree(u32),
        }
        const WIDTH: usize = 60;
        let mut text = String::from("[");
        let mut pending = vec![Piece::Text("]"), Piece::Tree(stack.0)];
        while let Some(piece) = pending.pop() {
            let cell = match piece {
                Piece::Text(piece) => {
                    text.push_str(piece);
                    continue;
                }
                Piece::Tree(0) => continue,
                Piece::Tree(_) if text.len() > WIDTH => return text + "…]",
                Piece::Tree(index) => self.cells[index as usize],
            };
            let (before, link, middle, between, after) = match cell.symbol {
                Symbol::Stack => ("", None, "", if cell.parts[1] == 0 { "" } else { " " }, ""),
                Symbol::Star => ("⋆", None, "", "", ""),
                Symbol::Input(link) => ("", Some(link), "·", "", ""),
                Symbol::Pair => ("⟨", None, "", ",", "⟩"),
                Symbol::Closure(link) => ("(", Some(link), ",[", "", "])"),
            };
            let link = link.map(|link| link.to_string()).unwrap_or_default();
            write!(text, "{before}{link}{middle}").expect("a string takes any text");
            let [first, second] = cell.parts.map(Piece::Tree);
            pending.extend([Piece::Text(after), second, Piece::Text(between), first]);
        }
        text
    }
}
