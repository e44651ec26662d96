//! The net as an [image](crate::rules::image): all of it, or pieces for other machines.

mod known;
mod labels;
mod pieces;
mod read;
mod unfold;
mod write;

pub(super) use known::Known;
pub use pieces::Piece;
pub use unfold::Nesting;

use super::Runtime;
use crate::machine::{Machine, Root};
use crate::rules::Symbol;
use crate::rules::image::{Counters, Decoded, Imaged, Item, Reader, Writer};
use crate::worker::Worker;

impl Imaged for Runtime {
    fn counters(&self) -> Counters {
        let sources = || self.workers().map(|worker| &worker.sources);
        Counters {
            interactions: self.stats().interactions,
            fresh: sources().map(|sources| sources.fresh.cast_unsigned()).max().unwrap_or(0),
            random: sources().next().map_or(0, |sources| sources.random),
        }
    }

    fn set_counters(&mut self, Counters { interactions, fresh, random }: Counters) {
        self.count_elsewhere(interactions.wrapping_sub(self.stats().interactions));
        for (index, worker) in (0_u64..).zip(self.workers_mut()) {
            worker.sources.fresh = (fresh + index).cast_signed();
            // Only the first goes on with its sequence. The others must not repeat theirs.
            worker.sources.random = random ^ index.wrapping_mul(interactions | 1).rotate_left(32);
        }
    }

    fn write_net(&self, roots: &[Root], out: &mut Writer) {
        let mut walk = write::Walk::new(self.program(), &self.known, out);
        // SAFETY: the terms of roots and pairs are live, and the borrow keeps the net still.
        unsafe {
            for root in roots {
                walk.item(Item::Root, &[self.roots[root.0].expect("a root is in use")]);
            }
            self.workers().flat_map(Worker::pairs).for_each(|&(a, b)| walk.item(Item::Link, &[a, b]));
        }
        out.item(Item::End);
    }

    fn read_net(&mut self, input: &mut Reader, symbols: &[Symbol]) -> Decoded<Vec<Root>> {
        let (roots, _) = self.read_terms(input, symbols)?;
        Ok(roots.into_iter().map(|term| self.hold(term)).collect())
    }
}

impl Runtime {
    /// Counts interactions that another machine did. They are not native.
    pub fn count_elsewhere(&mut self, interactions: u64) {
        let host = self.host();
        host.interactions = host.interactions.wrapping_add(interactions);
        host.interpreted = host.interpreted.wrapping_add(interactions);
    }
}
