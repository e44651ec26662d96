//! The functions that compiled code calls. Linking and thunks are the same Rust that loom checks.
//!
//! # Safety
//! Each takes the seat of the worker that is running, to which no Rust reference is live, and
//! words that the compiled code owns.

use crate::protocol::link::wire;
use crate::protocol::{Memory, counts, future, shared};
use crate::rules::{Operation, Symbol};
use crate::word::Word;
use crate::worker::code::has_port;
use crate::worker::sequence::takes;
use crate::worker::{Worker, WorkerSeat};

/// What [`park`] is told of a call.
#[derive(Clone, Copy)]
pub(super) struct Parked {
    pub(super) symbol: Symbol,
    pub(super) is_miss: bool,
    pub(super) is_consumer: bool,
}

impl Parked {
    pub(super) fn encode(self) -> u64 {
        u64::from(self.symbol.0) << 2 | u64::from(self.is_miss) << 1 | u64::from(self.is_consumer)
    }

    fn decode(bits: u64) -> Self {
        Self { symbol: Symbol((bits >> 2) as u32), is_miss: bits & 2 != 0, is_consumer: bits & 1 != 0 }
    }
}

/// Runs `work` on the worker, and leaves its answer at the start of the scratch space.
unsafe fn answer(seat: &WorkerSeat, work: impl FnOnce(&mut Worker) -> Word) {
    // SAFETY: see the module.
    let worker = unsafe { &mut *seat.local.worker() };
    worker.scratch[0] = work(worker);
}

/// Turns a call into an agent. Its arguments are in the worker's scratch space, where its results
/// are left. `outputs` has a bit for each port that is one.
pub(super) unsafe extern "C" fn park(seat: &WorkerSeat, call: u64, outputs: u64) {
    let Parked { symbol, is_miss, is_consumer } = Parked::decode(call);
    // SAFETY: see the module. The new agent has `arity` ports, and each is written.
    unsafe {
        let worker = &mut *seat.local.worker();
        let (partner, mut agent) = (worker.scratch[0], Word::constant(symbol));
        let arity = worker.arity(agent);
        if arity > 0 {
            agent = worker.allocate(Word::plain_tag(symbol), arity);
        }
        let is_output = |&port: &usize| has_port(outputs, port);
        for (port, index) in (0..arity).filter(|port| !is_output(port)).zip(1..) {
            *agent.slot(port) = worker.scratch[index];
        }
        for (index, port) in (0..arity.min(64)).filter(is_output).enumerate() {
            worker.scratch[index] = wire(worker);
            *agent.slot(port) = worker.scratch[index];
        }
        let was_given_result = std::mem::take(&mut worker.consumer) == u64::from(symbol.0);
        // Only a call with results can leave later calls without their data.
        if is_miss && outputs != 0 {
            worker.note_blocked();
        }
        worker.park((agent, partner), is_miss, is_consumer || (is_miss && was_given_result));
    }
}

/// Answers whether the code may go on, though its limit check has failed.
pub(super) unsafe extern "C" fn poll(seat: &WorkerSeat) {
    // SAFETY: see the module.
    unsafe { answer(seat, |worker| Word(worker.poll(seat).into())) }
}

pub(super) unsafe extern "C" fn refuse(seat: &WorkerSeat, agent: Word, partner: Word) {
    // SAFETY: see the module.
    unsafe { &mut *seat.local.worker() }.missed.push((agent, partner));
}

pub(super) unsafe extern "C" fn capture(seat: &WorkerSeat, term: Word) {
    // SAFETY: see the module.
    unsafe {
        answer(seat, |worker| {
            worker.note_blocked();
            future::capture(worker, term)
        });
    }
}

pub(super) unsafe extern "C" fn settle(seat: &WorkerSeat, future: Word) {
    // SAFETY: see the module.
    unsafe { answer(seat, |worker| future::settle(worker, future)) }
}

/// The value of a word that is a future, if it has one and that is a handle.
unsafe fn handle_in(worker: &Worker, word: Word) -> Option<Word> {
    // SAFETY: the caller keeps the future alive.
    word.is_future().then(|| unsafe { future::peek(worker, word) })?.filter(|value| value.is_handle())
}

/// As [`settle`], but the answer is a handle.
pub(super) unsafe extern "C" fn settle_handle(seat: &WorkerSeat, future: Word) {
    // SAFETY: see the module.
    unsafe {
        answer(seat, |worker| handle_in(worker, future).map_or(future, |_| future::settle(worker, future)))
    }
}

/// Answers with the value of a future in a node that the code may yet take apart. If the node is the
/// code's alone, the value replaces the future. Otherwise the node is pinned, so that the code will
/// only ever borrow from it.
pub(super) unsafe extern "C" fn settle_field(seat: &WorkerSeat, node: Word, slot: usize, is_exclusive: u64) {
    // SAFETY: see the module. The code keeps the node alive, and nobody else reads one that is written.
    unsafe {
        answer(seat, |worker| {
            let future = *node.slot(slot);
            let Some(value) = handle_in(worker, future) else { return future };
            if is_exclusive != 0 && (!node.is_shared() || counts::is_unique(worker, node)) {
                *node.slot(slot) = future::settle(worker, future);
            } else {
                worker.pin(node);
            }
            value
        });
    }
}

pub(super) unsafe extern "C" fn box_float(seat: &WorkerSeat, bits: u64) {
    // SAFETY: see the module.
    unsafe { answer(seat, |worker| shared::float(worker, f64::from_bits(bits), 1)) }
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
        let worker = &*seat.local.worker();
        worker.shared.heap.graveyard().inspect(|graveyard| graveyard.bury(node, size));
    }
}

pub(super) unsafe extern "C" fn link(seat: &WorkerSeat, a: Word, b: Word) {
    // SAFETY: see the module.
    unsafe { (*seat.local.worker()).link_result(a, b) }
}

pub(super) unsafe extern "C" fn defer(seat: &WorkerSeat, result: Word) {
    // SAFETY: see the module.
    unsafe { answer(seat, |worker| worker.defer(result)) }
}

pub(super) unsafe extern "C" fn destroy(seat: &WorkerSeat, node: Word) {
    // SAFETY: see the module. The code has just given up the last handle.
    unsafe { (*seat.local.worker()).destroy(node) }
}

pub(super) unsafe extern "C" fn review_stock(seat: &WorkerSeat, handle: Word) {
    // SAFETY: see the module. The code is about to copy this counted handle.
    unsafe { (*seat.local.worker()).review_stock(handle) }
}

pub(super) unsafe extern "C" fn exchange(seat: &WorkerSeat, new: Word, inlet: Word) -> Word {
    // SAFETY: see the module.
    unsafe { shared::exchange(&mut *seat.local.worker(), inlet, new) }
}

pub(super) unsafe extern "C" fn close(seat: &WorkerSeat, last: Word, inlet: Word) {
    // SAFETY: see the module.
    unsafe { (*seat.local.worker()).close(inlet, last) }
}

pub(super) unsafe extern "C" fn claim(seat: &WorkerSeat, thunk: Word) -> Word {
    // SAFETY: see the module.
    unsafe { shared::claim(&mut *seat.local.worker(), thunk) }
}

pub(super) unsafe extern "C" fn update(seat: &WorkerSeat, thunk: Word, value: Word) {
    // SAFETY: see the module.
    unsafe { (*seat.local.worker()).update(thunk, value) }
}

/// Does the operation of this symbol, on the site and operands in the scratch space, where it also
/// leaves its result. One that is refused parks, and takes back the interaction that the code has counted.
pub(super) unsafe extern "C" fn operate(seat: &WorkerSeat, symbol: u64) -> Word {
    let operation = Operation::of(Symbol(symbol as u32)).expect("the code names an operation");
    // SAFETY: see the module. The code keeps alive the operands that it does not give up.
    unsafe {
        let worker = &mut *seat.local.worker();
        let (count, inputs) = (operation.operands().len(), [0, 1, 2, 3].map(|index| worker.scratch[index]));
        let operands = &inputs[1..=count];
        let result = worker.operate(operation, operands);
        result.iter().for_each(|&result| worker.note_copy(operation, inputs[0], inputs[count], result));
        worker.scratch[0] = result.unwrap_or_else(|_| {
            let read = (0..count).filter(|&index| !takes(operation, index));
            read.for_each(|index| counts::retain(worker, operands[index], 1));
            let (agent, out) =
                (worker.allocate(Word::plain_tag(operation.symbol()), 1 + count), wire(worker));
            *agent.slot(0) = out;
            agent.slot(1).copy_from_nonoverlapping(inputs.as_ptr(), count);
            worker.interactions = worker.interactions.wrapping_sub(1);
            worker.fuel = worker.fuel.saturating_add(1);
            worker.park((agent, inputs[count]), true, false);
            out
        });
        worker.scratch[0]
    }
}

/// The code keeps both strings alive.
pub(super) unsafe extern "C" fn compare(a: Word, b: Word) -> Word {
    // SAFETY: see above.
    Word::int(unsafe { a.text().cmp(&b.text()) } as i64)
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
