//! The code that a run has compiled, and the code that waits to be.

use std::collections::VecDeque;
use std::rc::Rc;

use netknit_rules::machine::Request;
use netknit_rules::{Net, Symbol};
use rustc_hash::FxHashMap;

use super::Unit;
use super::blocks::Site;
use crate::staging::Token;

/// What a piece costs apart from its expressions.
const OVERHEAD: usize = 32;

/// Counts from 1, and is never used again. The program is 0.
pub(super) type Serial = u64;

pub(super) struct Piece {
    pub unit: Unit,
    /// Takes a request's pair as its two roots.
    pub start: Net,
    /// The bits of the numbers that it has as constants.
    pub constants: Option<Vec<u64>>,
}

/// A request whose code has been read.
pub(super) struct Job {
    pub listing: Rc<[Token]>,
    /// The bits of the numbers that the code carries.
    pub numbers: Vec<u64>,
    pub site: Site,
    pub request: Request,
}

#[derive(Default)]
pub(super) struct Pieces {
    pub live: FxHashMap<Serial, Piece>,
    pub owners: FxHashMap<Symbol, Serial>,
    pub compiled: FxHashMap<Rc<[Token]>, Vec<Serial>>,
    pub jobs: VecDeque<Job>,
    pub last: Serial,
    /// The size of `live`, and what it may reach before the next collection, less the nursery.
    pub size: usize,
    pub room: usize,
}

impl Piece {
    pub fn size(&self) -> usize {
        self.unit.tree.expr_count() + OVERHEAD
    }
}

impl Pieces {
    pub fn owner(&self, symbol: Symbol) -> Option<(Serial, &Unit)> {
        self.owners.get(&symbol).map(|&serial| (serial, &self.live[&serial].unit))
    }

    pub fn find(&self, job: &Job) -> Result<Serial, usize> {
        let variants = self.compiled.get(&job.listing).map_or(&[][..], Vec::as_slice);
        let fits =
            |serial: &&Serial| self.live[serial].constants.as_ref().is_none_or(|own| *own == job.numbers);
        variants.iter().find(fits).copied().ok_or(variants.len())
    }
}
