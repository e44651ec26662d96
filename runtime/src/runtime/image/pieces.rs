//! Pieces of a net, for other machines to reduce.
//!
//! A *piece* is some pairs with all that they hold. Where a wire or a future leads out of it, the net
//! is cut, and each side gets a root. Joining links those roots again. Finished shared data is copied.
//! Any part of a net can be reduced alone, so every choice of pairs gives the same result and count.

use std::mem::take;

use super::write::{Sighting, Walk, has_many_handles};
use crate::machine::{Machine, Root};
use crate::protocol::link::link;
use crate::protocol::{counts, future};
use crate::rules::Symbol;
use crate::rules::image::{Decoded, Imaged, Item, Node, Reader, Writer, require};
use crate::runtime::Runtime;
use crate::runtime::inspect::discard;
use crate::word::{Pair, Word};

/// A piece that has left its machine.
pub struct Piece {
    /// Its net.
    pub image: Vec<u8>,
    /// This machine's side of each of its roots.
    pub ends: Vec<Root>,
    /// The keys of the shared values that it refers to.
    pub keys: Vec<u64>,
}

/// What a walk over some pairs found.
struct Survey {
    /// It lacks its roots and its end.
    out: Writer<'static>,
    wires: Vec<(Word, usize)>,
    futures: Vec<(Word, Sighting)>,
    /// The nodes that have more than one handle.
    repeated: Vec<Word>,
    keys: Vec<u64>,
}

impl Runtime {
    pub(super) fn own_symbols(&self) -> Vec<Symbol> {
        self.program().symbols().map(|(symbol, _)| symbol).collect()
    }

    /// How many pairs are active.
    pub fn active_pairs(&self) -> usize {
        self.workers().map(|worker| worker.stack.len()).sum()
    }

    /// Whether any pair is stuck.
    pub fn is_stuck(&self) -> bool {
        self.workers().any(|worker| !worker.stuck.is_empty())
    }

    /// Deals the active pairs out to at most `count` pieces. `owner` has the place of each pair, oldest
    /// first, and gives its piece. A pair with no piece stays, and so does a piece that reaches a thunk
    /// or a junction. `share` gets the key and the image of each value that becomes shared.
    pub fn split(
        &mut self,
        count: usize,
        mut owner: impl FnMut(usize) -> Option<usize>,
        mut share: impl FnMut(u64, Vec<u8>),
    ) -> Vec<Piece> {
        self.prepare();
        let (pairs, mut hands) = (take(&mut self.host().stack), vec![vec![]; count]);
        let owners: Vec<_> =
            (0..pairs.len()).map(|place| owner(place).filter(|&hand| hand < count)).collect();
        owners
            .iter()
            .zip(&pairs)
            .for_each(|(hand, &pair)| hand.iter().for_each(|&hand| hands[hand].push(pair)));
        // SAFETY: the pairs came off the stack, and those of a hand go back only if it gives no piece.
        let pieces: Vec<_> = hands.iter().map(|hand| unsafe { self.cut(hand, &mut share) }).collect();
        let kept =
            pairs.into_iter().zip(owners).filter(|(_, hand)| hand.is_none_or(|hand| pieces[hand].is_none()));
        self.host().stack.extend(kept.map(|(pair, _)| pair));
        pieces.into_iter().flatten().collect()
    }

    /// `None` if the pairs reach state that cannot be copied.
    unsafe fn survey(&self, pairs: &[Pair]) -> Option<Survey> {
        let mut out = Writer::default();
        let mut walk = Walk::new(self.program(), &self.known, &mut out);
        walk.labels.nodes = Some(vec![]);
        for &(a, b) in pairs {
            // SAFETY: the caller owns the pairs, and the borrow keeps the net still.
            unsafe { walk.item(Item::Link, &[a, b]) };
            if walk.has_state {
                return None;
            }
        }
        let repeated = walk.labels.nodes.take().unwrap_or_default();
        let Walk { loose, futures, keys, .. } = walk;
        let (mut wires, mut futures) = (Vec::from_iter(loose), Vec::from_iter(futures));
        wires.sort_unstable_by_key(|&(_, number)| number);
        futures.sort_unstable_by_key(|(_, sighting)| sighting.number);
        Some(Survey { out, wires, futures, repeated, keys })
    }

    /// # Safety
    /// The caller owns the pairs, and gives them up if there is a piece.
    unsafe fn cut(&mut self, pairs: &[Pair], share: &mut impl FnMut(u64, Vec<u8>)) -> Option<Piece> {
        // SAFETY: discarding the pairs leaves each wire of which they hold one end, and each future of
        // which a handle is taken first. It takes a `Fulfil` from its future, so that may get another.
        unsafe {
            let mut survey = self.survey(pairs).filter(|_| !pairs.is_empty())?;
            let values = self.share_large(&survey.repeated, survey.out.written().len());
            if !values.is_empty() {
                values.into_iter().for_each(|(key, image)| share(key, image));
                survey = self.survey(pairs)?;
            }
            let Survey { mut out, wires, mut futures, keys, .. } = survey;
            let host = self.host();
            futures.retain(|&(future, _)| future::peek(host, future).is_none());
            futures.iter().for_each(|&(future, _)| counts::retain(host, future, 1));
            discard(host, pairs.iter().flat_map(|&(a, b)| [a, b]).collect());

            let mut cuts: Vec<_> =
                wires.into_iter().map(|(wire, number)| (wire, Node::Wire(number))).collect();
            for (future, Sighting { number, has_fulfil }) in futures {
                match (has_many_handles(future), has_fulfil) {
                    (false, _) => counts::release(host, future),
                    (true, true) => cuts.push((host.fulfiller(future), Node::Future(number))),
                    (true, false) => cuts.push((future, Node::Fulfil(number, 0))),
                }
            }
            for &(_, node) in &cuts {
                out.item(Item::Root);
                out.node(node);
            }
            out.item(Item::End);
            let ends = cuts.into_iter().map(|(term, _)| self.hold(term)).collect();
            Some(Piece { image: out.written().into(), ends, keys })
        }
    }

    /// Adds the net of a piece from a machine with the same rules, and returns its roots.
    pub fn read_piece(&mut self, image: &[u8]) -> Decoded<Vec<Root>> {
        self.read_net(&mut Reader::of(image), &self.own_symbols())
    }

    /// Gives up these roots and every pair, as the image of a piece.
    pub fn take_piece(&mut self, roots: Vec<Root>) -> Vec<u8> {
        let image = Writer::collect(|out| self.write_net(&roots, out));
        let faults = self.take_faults().into_iter().map(|fault| (fault.left, fault.right));
        let requests = self.take_requests().into_iter().map(|request| (request.left, request.right));
        let pairs = self.take_pairs().into_iter().chain(faults).chain(requests);
        let mut terms: Vec<_> =
            pairs.flat_map(<[_; 2]>::from).chain(roots).map(|root| self.let_go(root)).collect();
        terms.extend(
            self.workers_mut().flat_map(|worker| take(&mut worker.deadlocked)).flat_map(<[_; 2]>::from),
        );
        // SAFETY: the roots and the pairs were owned.
        unsafe { discard(self.host(), terms) };
        image
    }

    /// Puts a piece back, as it left or after any reduction. `ends` are those that it left with.
    pub fn join(&mut self, ends: Vec<Root>, image: &[u8]) -> Decoded<()> {
        let roots = self.read_piece(image)?;
        require(roots.len() == ends.len(), "a piece has the wrong number of roots")?;
        for (root, end) in roots.into_iter().zip(ends) {
            let (root, end) = (self.let_go(root), self.let_go(end));
            // SAFETY: both roots were owned.
            unsafe { link(self.host(), root, end) };
        }
        Ok(())
    }
}
