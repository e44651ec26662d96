//! Keeps the calls of a program of counted values in the order of its source.
//!
//! A net would start a call as soon as the top of its partner is there. With counted values, such a
//! call reads a structure full of futures, parks at each, and leaves more of them behind. So a link
//! to an empty wire is *deferred*: it goes on the stack as a pair whose second side is that wire,
//! and is made when it comes to the top.
//!
//! | Deferred | Waits for |
//! | --- | --- |
//! | A call | The call above it that gives its partner |
//! | A result with holes | All that is above it, which fills those |
//! | Another wire | The calls above it, which read the start of a list while the rest is made |
//!
//! So a wire gets its value only when that is complete. This changes only the order of firing.

use super::Worker;
use super::code::{has_port, ports};
use super::thresholds::NEIGHBOURS;
use crate::protocol::link::{link, peek, wire};
use crate::protocol::{Memory, counts, future};
use crate::rules::Symbol;
use crate::word::{Pair, Word};

/// What stands between a pair on the stack and its turn.
#[derive(PartialEq)]
pub(super) enum Input {
    /// An empty wire, in the partner's place or in this port.
    Missing(Word, Option<usize>),
    /// Some part of it is still to come, from anywhere above.
    Unfinished,
}

impl Worker {
    pub(crate) fn is_ordered(&self) -> bool {
        self.shared.may_defer && (self.code.is_counted || self.shared.is_declared_counted)
    }

    /// Makes a body's links, given last first.
    ///
    /// # Safety
    /// The caller gives up all of the terms.
    pub(crate) unsafe fn link_in_order(&mut self, links: impl Iterator<Item = Pair>) {
        let (height, mut results) = (self.stack.len(), 0);
        for (a, b) in links {
            // SAFETY: the caller's promise.
            unsafe {
                let (a, b) = (future::settle(self, a), future::settle(self, b));
                let (term, other) = if a.is_wire() { (b, a) } else { (a, b) };
                if other.is_wire() && (is_call(term) || term.is_shared()) {
                    self.activate(term, other);
                    if term.is_shared() {
                        self.stack[height + results..].rotate_right(1);
                        results += 1;
                    }
                } else {
                    link(self, a, b);
                }
            }
        }
    }

    /// Makes every deferred link, so that the stack holds only active pairs.
    pub(crate) fn link_deferred(&mut self) {
        let Some(first) = self.stack.iter().position(|pair| pair.1.is_wire()) else { return };
        // The memory may have run out, so this is done in place, and its one spare place is not charged.
        self.stack.reserve_exact(1);
        let (height, mut kept) = (self.stack.len(), first);
        for place in first..height {
            let (a, b) = self.stack[place];
            // SAFETY: the places from `kept` to here no longer own their pairs, and are dropped below.
            unsafe { link(self, a, b) };
            if self.stack.len() > height {
                self.stack.swap_remove(kept);
                kept += 1;
            }
        }
        self.stack.drain(kept..height);
    }

    /// The inputs of a pair that have not arrived whole.
    ///
    /// # Safety
    /// The caller owns the pair.
    pub(super) unsafe fn inputs(&self, pair: Pair) -> impl Iterator<Item = Input> {
        let (entry, (agent, partner)) = self.code.entry(pair);
        let (outputs, arity) = (entry.outputs, if is_call(agent) { self.arity(agent) } else { 0 });
        let ports = (0..arity).filter(move |&port| !has_port(outputs, port));
        // SAFETY: the caller's promise. The agent has these ports.
        let terms = ports.map(move |port| (unsafe { *agent.slot(port) }, Some(port)));
        // SAFETY: the pair holds each term.
        let inputs = terms.chain([(partner, None)]).filter_map(|(term, port)| unsafe {
            match peek(self, term) {
                wire if wire.is_wire() => Some(Input::Missing(wire, port)),
                value => self.has_hole(value, 2).then_some(Input::Unfinished),
            }
        });
        (pair.1.is_wire() && !is_call(agent)).then_some(Input::Unfinished).into_iter().chain(inputs)
    }

    /// The wires through which a pair gives its results.
    ///
    /// # Safety
    /// The caller owns the pair.
    pub(super) unsafe fn outputs(&self, pair: Pair) -> impl Iterator<Item = Word> {
        let (entry, (agent, _)) = self.code.entry(pair);
        // SAFETY: the caller's promise. The agent has these ports.
        ports(if is_call(agent) { entry.outputs } else { 0 })
            .map(move |port| unsafe { peek(self, *agent.slot(port)) })
    }

    /// Whether there is a future without a value within so many nodes. One body builds no deeper as a rule, and the
    /// result of another is deferred.
    unsafe fn has_hole(&self, value: Word, depth: usize) -> bool {
        // SAFETY: the caller keeps the value alive, and with it all that it holds.
        unsafe {
            if value.is_future() {
                return future::peek(self, value).is_none();
            }
            let has_ports = depth > 0 && value.is_shared() && !value.symbol().is_predefined();
            has_ports
                && (0..self.arity(value).min(NEIGHBOURS))
                    .any(|port| self.has_hole(*value.port(port), depth - 1))
        }
    }

    /// Takes out of `pairs[start..]` a call that can free a list while that is made, with its input linked.
    /// The call's results stay deferred in its place.
    ///
    /// # Safety
    /// The caller owns the pairs, and then the result.
    pub(super) unsafe fn take_consumer(&mut self, pairs: &mut Vec<Pair>, start: usize) -> Option<Pair> {
        // SAFETY: the caller's promise. Each link has both of its sides taken out of the pairs.
        unsafe {
            let (result, call) = (start..pairs.len()).rev().find_map(|place| {
                let (list, out) =
                    Some(pairs[place]).filter(|&(term, out)| out.is_wire() && !is_call(term))?;
                let (list, out) = (peek(self, list), peek(self, out));
                let call = match out.is_wire() {
                    true => Some(
                        (place.saturating_sub(NEIGHBOURS)..place)
                            .rfind(|&call| self.consumes(pairs[call], out))?,
                    ),
                    false => None,
                };
                (list.is_shared() && counts::is_unique(self, list)).then_some((place, call))
            })?;
            let (list, out) = pairs.remove(result);
            // A consumer that waits on the wire needs only the link.
            let Some(call) = call else { return Some((list, out)) };
            link(self, list, out);
            let consumer = pairs[call];
            let (entry, (agent, _)) = self.code.entry(consumer);
            let mut results = vec![];
            for port in ports(entry.outputs).map(|port| agent.slot(port)) {
                if peek(self, *port).is_wire() {
                    let inner = wire(self);
                    results.push((inner, port.replace(inner)));
                }
            }
            pairs.splice(call..=call, results);
            Some(consumer)
        }
    }

    /// Whether a long call lacks only this wire's value. The next turn of a loop would only hand that on.
    unsafe fn consumes(&self, pair: Pair, wire: Word) -> bool {
        let entry = self.code.entry(pair).0;
        // SAFETY: the caller owns the pair.
        let inputs: Vec<_> = unsafe { self.inputs(pair) }.take(2).collect();
        let is_carried = |port: Option<usize>| port.is_some_and(|port| has_port(entry.carried, port));
        entry.is_long
            && !entry.copies_input
            && matches!(inputs[..], [Input::Missing(only, port)] if only == wire && !is_carried(port))
    }
}

/// Whether a term is a linear agent of the program.
fn is_call(term: Word) -> bool {
    !term.is_handle() && !term.is_wire() && !term.symbol().is_internal() && term.symbol() != Symbol::INLET
}
