//! Wires, reference counts, thunks and junctions. The model heap checks every access, which is why
//! the `unsafe` calls here cannot go wrong unseen.

#![allow(clippy::undocumented_unsafe_blocks)]

use crate::heap::{LINEAR, Worker};
use crate::model;
use crate::protocol::link::{follow, link, wire};
use crate::protocol::{Memory, counts, future, shared, stock};
use crate::rules::Symbol;
use crate::sync::Ordering::Relaxed;
use crate::word::Word;

/// Links a new agent to a wire, and fires the pair if that makes one. Returns how many it fired.
fn arrive(worker: &mut Worker, end: Word) -> usize {
    let agent = worker.allocate(LINEAR, 1);
    unsafe { link(worker, end, agent) };
    fire(worker)
}

fn fire(worker: &mut Worker) -> usize {
    let pairs = std::mem::take(&mut worker.pairs);
    pairs.iter().flat_map(|&(a, b)| [a, b]).for_each(|agent| unsafe { worker.free(agent, 1) });
    pairs.len()
}

fn second_arrival_sees_the_first_agent() {
    let mut worker = Worker::new();
    let wire = wire(&mut worker);
    let other = worker.spawn(move |other| arrive(other, wire));
    assert_eq!(arrive(&mut worker, wire) + other.join().unwrap(), 1);
    assert_eq!(worker.heap.live(), 0);
}
model!(
    second_arrival_sees_the_first_agent,
    needs_the_load: "link.rs" "load(Acquire)",
    needs_the_swap: "link.rs" "swap(b.0, AcqRel)",
);

/// `A ~ x, x ~ y, y ~ B`, with each link on its own worker.
fn joined_wires_make_one_pair() {
    let mut worker = Worker::new();
    let (x, y) = (wire(&mut worker), wire(&mut worker));
    let others = [x, y].map(|end| worker.spawn(move |other| arrive(other, end)));
    unsafe { link(&mut worker, x, y) };
    let fired = fire(&mut worker);
    assert_eq!(fired + others.into_iter().map(|other| other.join().unwrap()).sum::<usize>(), 1);
    assert_eq!(worker.heap.live(), 0);
}
model!(joined_wires_make_one_pair, needs_the_swap: "link.rs" "swap(b.0, AcqRel)");

fn last_handle_sees_every_reader_done() {
    let take_apart = |worker: &mut Worker, node| unsafe {
        worker.read(node);
        if counts::is_unique(worker, node) { worker.free(node, 2) } else { counts::release(worker, node) }
    };
    let mut worker = Worker::new();
    let node = worker.shared();
    unsafe { counts::retain(&mut worker, node, 1) };
    let other = worker.spawn(move |other| take_apart(other, node));
    take_apart(&mut worker, node);
    other.join().unwrap();
    assert_eq!(worker.heap.live(), 0);
}
model!(
    last_handle_sees_every_reader_done,
    needs_the_load: "counts.rs" "load(Acquire) < 2 * ONE",
    needs_the_decrement: "counts.rs" "header.fetch_sub(handles * ONE, AcqRel)",
);

/// One worker copies a handle from its stock for another, and puts its own back after reading.
fn spare_handles_keep_a_node_until_they_go() {
    let mut worker = Worker::new();
    let node = worker.shared();
    unsafe { stock::fill(&mut worker, node, 3) };
    unsafe { counts::retain(&mut worker, node, 1) };
    let other = worker.spawn(move |other| unsafe {
        other.read(node);
        if counts::is_unique(other, node) { other.free(node, 2) } else { counts::release(other, node) }
    });
    worker.read(node);
    unsafe { counts::release(&mut worker, node) };
    stock::clear(&mut worker);
    other.join().unwrap();
    assert_eq!(worker.heap.live(), 0);
}
model!(
    spare_handles_keep_a_node_until_they_go,
    needs_the_decrement: "counts.rs" "header.fetch_sub(handles * ONE, AcqRel)",
);

/// One worker counts a node with plain stores, links a handle of it to a wire, and goes on counting.
fn private_node_is_counted_atomically_once_linked() {
    let use_and_drop = |worker: &mut Worker, node| unsafe {
        counts::retain(worker, node, 1);
        worker.read(node);
        counts::release(worker, node);
        counts::release(worker, node);
    };
    let mut worker = Worker::new();
    let wire = wire(&mut worker);
    let other = worker.spawn(move |other| {
        let term = unsafe { follow(other, wire) };
        if term.is_wire() {
            return Some(term);
        }
        use_and_drop(other, term);
        None
    });
    worker.privacy_mut().renew();
    let node = worker.shared();
    unsafe {
        counts::retain(&mut worker, node, 1);
        assert!(counts::is_private(&worker, node));
        link(&mut worker, wire, node);
    }
    worker.privacy_mut().renew();
    use_and_drop(&mut worker, node);
    if let Some(end) = other.join().unwrap() {
        let node = unsafe { follow(&mut worker, end) };
        use_and_drop(&mut worker, node);
    }
    assert_eq!(worker.heap.live(), 0);
}
model!(
    private_node_is_counted_atomically_once_linked,
    needs_the_swap: "link.rs" "swap(b.0, AcqRel)",
    needs_the_decrement: "counts.rs" "header.fetch_sub(handles * ONE, AcqRel)",
);

/// One worker fulfils a future, while another looks at it and then waits for it.
fn every_reader_of_a_future_gets_its_value() {
    let mut worker = Worker::new();
    let end = wire(&mut worker);
    let future = unsafe { future::capture(&mut worker, end) };
    let reader = worker.spawn(move |other| unsafe {
        future::peek(other, future).inspect(|&value| other.read(value));
        future::as_wire(other, future)
    });
    let value = worker.shared();
    unsafe {
        let agent = follow(&mut worker, end);
        assert_eq!(future::fulfil(&mut worker, agent, value), future::NO_HOLDER);
        let got = reader.join().unwrap();
        assert_eq!(follow(&mut worker, got), value);
        counts::release(&mut worker, value);
    }
    assert_eq!(worker.heap.live(), 0);
}
model!(
    every_reader_of_a_future_gets_its_value,
    needs_the_load: "future.rs" "STATE).load(Acquire)",
    needs_the_exchange: "shared.rs" "compare_exchange",
    needs_the_swap: "shared.rs" "swap(DONE, AcqRel)",
);

/// Claims a thunk and evaluates it if it must. Returns whether it did, and what it got.
fn force(worker: &mut Worker, thunk: Word) -> (bool, Word) {
    unsafe {
        let got = shared::claim(worker, thunk);
        if got.symbol() != Symbol::WON {
            if !got.is_wire() {
                worker.read(got);
            }
            return (false, got);
        }
        assert_eq!(worker.atom(got, 1).load(Relaxed), Word::int(7).0);
        worker.free(got, 2);
        let value = worker.shared();
        shared::update(worker, thunk, value);
        (true, value)
    }
}

fn thunk_runs_once_and_every_claim_gets_its_value() {
    let mut worker = Worker::new();
    let thunk = worker.allocate(Word::plain_tag(Symbol::THUNK) | Word::COUNTED, 3);
    for (index, word) in [3 * counts::ONE, Word::int(7).0, shared::TODO].into_iter().enumerate() {
        unsafe { worker.atom(thunk, index) }.store(word, Relaxed);
    }
    let other = worker.spawn(move |other| force(other, thunk));
    let mut results = vec![force(&mut worker, thunk), other.join().unwrap()];
    results.push(force(&mut worker, thunk));

    assert_eq!(results.iter().filter(|(ran, _)| *ran).count(), 1);
    let values: Vec<_> = results.into_iter().map(|(_, got)| unsafe { follow(&mut worker, got) }).collect();
    assert!(values.iter().all(|&value| value == values[0] && value.is_shared()));
    values.into_iter().for_each(|value| unsafe { counts::release(&mut worker, value) });
    assert_eq!(worker.heap.live(), 0);
}
model!(
    thunk_runs_once_and_every_claim_gets_its_value,
    needs_the_load: "shared.rs" "STATE).load(Acquire)",
    needs_the_exchange: "shared.rs" "compare_exchange",
    needs_the_swap: "shared.rs" "swap(DONE, AcqRel)",
);

fn junction_loses_no_end() {
    let feed = |worker: &mut Worker, inlet| unsafe {
        let new = worker.allocate(LINEAR, 1);
        let old = shared::exchange(worker, inlet, new);
        worker.free(old, 1);
        shared::close(worker, inlet).map(|last| worker.free(last, 1)).is_some()
    };
    let mut worker = Worker::new();
    let end = worker.allocate(LINEAR, 1);
    let inlet = shared::junction(&mut worker, end);
    let other = worker.spawn(move |other| feed(other, inlet));
    assert_ne!(feed(&mut worker, inlet), other.join().unwrap());
    assert_eq!(worker.heap.live(), 0);
}
model!(
    junction_loses_no_end,
    needs_the_swap: "shared.rs" "swap(new.0, AcqRel)",
    needs_the_decrement: "shared.rs" "INLETS).fetch_sub(1, AcqRel)",
);
