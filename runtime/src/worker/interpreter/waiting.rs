//! Pairs that wait for a number or a handle, and the other agents that only the runtime makes.

use crate::protocol::link::{link, wire};
use crate::protocol::{Memory, counts, future};
use crate::rules::Symbol;
use crate::word::{Pair, Word};
use crate::worker::Worker;

impl Worker {
    /// Puts a `WAITING` agent on the wire that `port` holds. A new wire leads from it to the port.
    pub(super) unsafe fn wait(&mut self, pair: Pair, port: *mut Word) {
        let inner = wire(self);
        let waiting = self.waiting(pair, inner);
        // SAFETY: the port is of the owned pair.
        unsafe { link(self, waiting, port.replace(inner)) };
    }

    /// Has a pair wait for a future that it holds. The future stays in its port, so the copy of
    /// the value that wakes the pair goes into a future that nobody reads.
    pub(super) unsafe fn wait_for(&mut self, pair: Pair, future: Word) {
        let unread = wire(self);
        // SAFETY: the pair is owned and keeps the future alive. Both ends of the wire are used.
        unsafe {
            let sink = future::capture(self, unread);
            counts::release(self, sink);
            counts::retain(self, future, 1);
            let waiting = self.waiting(pair, unread);
            future::subscribe(self, future, waiting);
        }
    }

    /// When it wakes, what woke it is linked to `receiver`.
    fn waiting(&mut self, (a, b): Pair, receiver: Word) -> Word {
        let waiting = self.allocate(Word::plain_tag(Symbol::WAITING), 3);
        // SAFETY: the node is new, and has three words.
        unsafe { waiting.slot(0).cast::<[Word; 3]>().write([a, b, receiver]) };
        waiting
    }

    /// Fires a pair of which a side is [internal](Symbol::is_internal).
    pub(crate) unsafe fn deliver(&mut self, a: Word, b: Word) {
        let a_goes_first = a.is_future() || (a.symbol().is_internal() && !b.is_future());
        let (agent, value) = if a_goes_first { (a, b) } else { (b, a) };
        // SAFETY: both are owned, and `waiting` laid its node out.
        unsafe {
            match (agent.symbol(), value.symbol()) {
                (Symbol::FUTURE, _) => future::subscribe(self, agent, value),
                // Both ends of a wire wait, so no value can ever come. An inlet cannot be copied.
                (_, Symbol::WAITING | Symbol::FULFIL) | (Symbol::FULFIL, Symbol::INLET) => {
                    self.deadlocked.push((a, b));
                }
                (Symbol::FULFIL, _) => {
                    let holder = future::fulfil(self, agent, value);
                    self.bypass_soon(holder);
                }
                _ => {
                    let [left, right, receiver] = agent.slot(0).cast::<[Word; 3]>().read();
                    self.free(agent, 3);
                    self.activate(left, right);
                    link(self, receiver, value);
                }
            }
        }
    }
}
