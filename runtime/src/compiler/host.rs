//! The functions that compiled code calls. Linking and thunks are the same Rust that loom checks.
//!
//! # Safety
//! Each takes the seat of the worker that is running, to which no Rust reference is live, and
//! words that the compiled code owns.

use super::SCRATCH;
use crate::protocol::link::{self, follow, wire};
use crate::protocol::signal::request;
use crate::protocol::{Memory, shared};
use crate::rules::Symbol;
use crate::word::Word;
use crate::worker::{Worker, WorkerSeat};

/// Why a call leaves compiled code.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    /// The limit check failed.
    Limit,
    /// The step limit's fuel ran out.
    Fuel,
    /// The function had no native code when this call was compiled.
    Site,
    /// The function's own code cannot go on. It starts over if a wire in the way has been filled.
    Miss,
}

impl Reason {
    const ALL: [Self; 4] = [Self::Limit, Self::Fuel, Self::Site, Self::Miss];

    /// The first argument of [`park`].
    pub(super) fn encode(self, function: Symbol, arity: usize) -> u64 {
        u64::from(function.0) << 8 | (arity as u64) << 2 | self as u64
    }
}

/// Where [`park`] says whether to start over.
pub(super) const RETRY: usize = SCRATCH - 1;

/// Turns a call into an agent. Its ports and then its partner are in the worker's scratch space,
/// where its outputs are left. `outputs` and `floats` have a bit for each such word.
pub(super) unsafe extern "C" fn park(seat: &WorkerSeat, call: u64, outputs: u64, floats: u64) {
    let (function, arity, reason) =
        (Symbol((call >> 8) as u32), call as usize >> 2 & 63, Reason::ALL[call as usize & 3]);
    // SAFETY: see the module. The new agent has `arity` ports, and each is written.
    unsafe {
        let worker = &mut *seat.local.worker();
        let retry = reason == Reason::Miss && settle(worker, arity, outputs | floats);
        worker.scratch[RETRY] = Word(retry.into());
        if retry {
            return;
        }

        let term = |worker: &mut Worker, index: usize| {
            if outputs >> index & 1 == 1 {
                worker.scratch[index] = wire(worker);
            } else if floats >> index & 1 == 1 {
                return shared::cell(worker, Word::FLOAT_TAG, 1, worker.scratch[index].0);
            }
            worker.scratch[index]
        };
        let tag = Word::plain_tag(function);
        let agent = if arity == 0 { Word(tag) } else { worker.allocate(tag, arity) };
        (0..arity).for_each(|port| *agent.slot(port) = term(worker, port));
        let partner = term(worker, arity);
        let pair = (agent, follow(worker, partner));

        match reason {
            Reason::Limit => note_unwinding(worker, seat),
            Reason::Fuel => drop(worker.refuel()),
            Reason::Site | Reason::Miss => {}
        }
        match reason {
            _ if pair.1.is_wire() => link::link(worker, pair.0, pair.1),
            Reason::Limit => {
                let is_consumer = std::mem::take(&mut worker.consumer) == u64::from(function.0);
                worker.unwinding.ready.push((pair, is_consumer));
            }
            // On the stack, it would come straight back to the code that missed.
            Reason::Miss if worker.code.entry(pair).is_some_and(|(_, ordered)| ordered == pair) => {
                worker.missed.push(pair)
            }
            _ => worker.activate(pair.0, pair.1),
        }
    }
}

/// Makes every caller up the stack park its remaining calls too. Otherwise a call tree that
/// straddles the depth limit would unfold breadth first.
fn note_unwinding(worker: &mut Worker, seat: &WorkerSeat) {
    if worker.unwinding.calls == 0 {
        worker.unwinding.height = worker.stack.len();
        seat.signal.raise(request::RETURN);
    }
    worker.unwinding.calls += 1;
}

/// Follows filled wires in a call's terms and in its partner's ports, and tells whether any was.
unsafe fn settle(worker: &mut Worker, arity: usize, skipped: u64) -> bool {
    let mut changed = false;
    // SAFETY: every term is owned, and is replaced by what it leads to.
    unsafe {
        for index in (0..=arity).filter(|index| skipped >> index & 1 == 0) {
            let term = worker.scratch[index];
            worker.scratch[index] = follow(worker, term);
            changed |= worker.scratch[index] != term;
        }
        let partner = worker.scratch[arity];
        if skipped >> arity & 1 == 0 && !partner.is_handle() {
            for port in 0..worker.shared().program.symbol(partner.symbol()).arity as usize {
                let term = *partner.slot(port);
                *partner.slot(port) = follow(worker, term);
                changed |= *partner.slot(port) != term;
            }
        }
    }
    changed
}

pub(super) unsafe extern "C" fn refill(seat: &WorkerSeat, class: usize) {
    // SAFETY: see the module.
    unsafe { (*seat.local.worker()).refill(class) }
}

pub(super) unsafe extern "C" fn refill_lane(seat: &WorkerSeat, size: usize, lane: usize) {
    // SAFETY: see the module.
    unsafe { (*seat.local.worker()).refill_lane(size, lane) }
}

pub(super) unsafe extern "C" fn bury(seat: &WorkerSeat, node: usize, size: usize) {
    // SAFETY: see the module. The code gives up a node of this size.
    unsafe {
        (*seat.local.worker()).shared().heap.graveyard().inspect(|graveyard| graveyard.bury(node, size))
    };
}

pub(super) unsafe extern "C" fn link(seat: &WorkerSeat, a: Word, b: Word) {
    // SAFETY: see the module.
    unsafe { link::link(&mut *seat.local.worker(), a, b) }
}

pub(super) unsafe extern "C" fn destroy(seat: &WorkerSeat, node: Word) {
    // SAFETY: see the module. The code has just given up the last handle.
    unsafe { (*seat.local.worker()).destroy(node) }
}

pub(super) unsafe extern "C" fn release(seat: &WorkerSeat, handle: Word) {
    // SAFETY: see the module.
    unsafe { shared::release(&mut *seat.local.worker(), handle) }
}

pub(super) unsafe extern "C" fn restock(seat: &WorkerSeat, handle: Word) {
    // SAFETY: see the module. The code is about to copy this shared handle.
    unsafe { (*seat.local.worker()).restock(handle) }
}

pub(super) unsafe extern "C" fn claim(seat: &WorkerSeat, thunk: Word) -> Word {
    // SAFETY: see the module.
    unsafe { shared::claim(&mut *seat.local.worker(), thunk) }
}

pub(super) unsafe extern "C" fn update(seat: &WorkerSeat, thunk: Word, value: Word) {
    // SAFETY: see the module.
    unsafe { (*seat.local.worker()).update(thunk, value) }
}

pub(super) unsafe extern "C" fn random(seat: &WorkerSeat, bound: Word) -> Word {
    // SAFETY: see the module.
    Word::int(unsafe { (*seat.local.worker()).sources.random(bound.as_int().cast_unsigned()) }.cast_signed())
}

pub(super) unsafe extern "C" fn fresh(seat: &WorkerSeat) -> Word {
    // SAFETY: see the module.
    Word::int(unsafe { (*seat.local.worker()).sources.fresh() })
}

#[expect(improper_ctypes_definitions, reason = "the pointer is only passed through")]
pub(super) extern "C" fn apply(function: fn(f64) -> f64, x: f64) -> f64 {
    function(x)
}

pub(super) extern "C" fn remainder(x: f64, y: f64) -> f64 {
    x % y
}

pub(super) extern "C" fn power(x: f64, y: f64) -> f64 {
    x.powf(y)
}

pub(super) extern "C" fn angle(x: f64, y: f64) -> f64 {
    x.atan2(y)
}
