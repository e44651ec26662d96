//! Requests, hand-over, sleep and wake, stopping, and the end of a run.

use std::time::Duration;

use loom::cell::UnsafeCell;
use loom::sync::Arc;
use loom::thread;

use crate::model;
use crate::protocol::scheduler::Scheduler;
use crate::protocol::signal::{Signal, request};
use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicBool, Queue};

/// Each worker's own end of its queue is its local state. Items are numbers of tasks.
type Pool = Scheduler<usize, Queue<usize>>;

fn pool() -> Arc<Pool> {
    let pool = Pool::new(2, |_, queue| queue);
    pool.begin(2, 2);
    Arc::new(pool)
}

fn next(pool: &Pool, me: usize) -> Option<usize> {
    pool.next(me, &pool.seats()[me].local, || Duration::MAX)
}

/// The worker serves a request together with what was written before it, or its limit stays raised.
fn request_is_never_lost() {
    let (signal, news) = (Arc::new(Signal::new()), Arc::new(AtomicBool::new(false)));
    let asker = thread::spawn({
        let (signal, news) = (Arc::clone(&signal), Arc::clone(&news));
        move || {
            news.store(true, Relaxed);
            signal.raise(request::SHARE);
        }
    });
    let (mut served, has_seen) = (signal.lower(0), news.load(Relaxed));
    asker.join().unwrap();
    if signal.is_raised() {
        served |= signal.lower(0);
    } else {
        assert!(has_seen);
    }
    assert_eq!(served, request::SHARE);
}
model!(
    request_is_never_lost,
    needs_the_raise: "signal.rs" "swap(RAISED, Release)",
    needs_the_lowering: "signal.rs" "swap(floor, Acquire)",
);

/// One worker is about to run for ever, and the other is going to sleep.
fn stop_reaches_every_worker() {
    let pool = pool();
    let sleeper = thread::spawn({
        let pool = Arc::clone(&pool);
        move || next(&pool, 1)
    });
    let host = thread::spawn({
        let pool = Arc::clone(&pool);
        move || pool.stop()
    });
    let signal = &pool.seats()[0].signal;
    signal.lower(0);
    let has_seen = pool.is_over();
    host.join().unwrap();
    assert!(has_seen || signal.is_raised());
    assert_eq!(sleeper.join().unwrap(), None);
}
model!(
    stop_reaches_every_worker,
    needs_the_raise: "signal.rs" "swap(RAISED, Release)",
    needs_the_lowering: "signal.rs" "swap(floor, Acquire)",
);

/// The publisher stays busy, so only its wake-up can get the work to the other worker.
fn published_work_wakes_a_sleeper() {
    let pool = pool();
    let thief = thread::spawn({
        let pool = Arc::clone(&pool);
        move || next(&pool, 1)
    });
    pool.publish(&pool.seats()[0].local, [7].into_iter());
    assert_eq!(thief.join().unwrap(), Some(7));
}
model!(published_work_wakes_a_sleeper, needs_each_fence: "scheduler.rs" "fence(SeqCst)");

/// How often each task was done, in plain memory.
struct Tasks([UnsafeCell<u32>; 2]);

// SAFETY: loom reports any access that is not ordered.
unsafe impl Sync for Tasks {}

/// Each worker checks at its end that both tasks were done exactly once, by whichever of them.
fn run_ends_only_when_all_is_done() {
    let work = |pool: &Pool, tasks: &Tasks, me| {
        while let Some(task) = next(pool, me) {
            // SAFETY: as for `Tasks`.
            tasks.0[task].with_mut(|done| unsafe { *done += 1 });
        }
        // SAFETY: as for `Tasks`.
        assert_eq!(tasks.0.each_ref().map(|task| task.with(|done| unsafe { *done })), [1, 1]);
    };
    let (pool, tasks) = (pool(), Arc::new(Tasks([0, 0].map(UnsafeCell::new))));
    pool.publish(&pool.seats()[0].local, [0, 1].into_iter());
    let thief = thread::spawn({
        let (pool, tasks) = (Arc::clone(&pool), Arc::clone(&tasks));
        move || work(&pool, &tasks, 1)
    });
    work(&pool, &tasks, 0);
    thief.join().unwrap();
}
model!(
    run_ends_only_when_all_is_done,
    needs_the_decrement: "scheduler.rs" "busy.fetch_sub(1, AcqRel)",
    needs_the_store: "scheduler.rs" "over.store(true, Release)",
    needs_the_load: "scheduler.rs" "over.load(Acquire)",
);

/// A worker offers a task. Once it finds itself the only busy one, the task has been done.
fn lone_worker_sees_all_that_the_others_did() {
    let (pool, tasks) = (pool(), Arc::new(Tasks([0, 0].map(UnsafeCell::new))));
    let queue = &pool.seats()[0].local;
    pool.publish(queue, [0].into_iter());
    let thief = thread::spawn({
        let (pool, tasks) = (Arc::clone(&pool), Arc::clone(&tasks));
        move || {
            while let Some(task) = next(&pool, 1) {
                // SAFETY: as for `Tasks`.
                tasks.0[task].with_mut(|done| unsafe { *done += 1 });
            }
        }
    });
    while !pool.is_only_busy(queue) {
        thread::yield_now();
    }
    // SAFETY: as for `Tasks`.
    assert_eq!(tasks.0[0].with(|done| unsafe { *done }), 1);
    pool.stop();
    thief.join().unwrap();
}
model!(
    lone_worker_sees_all_that_the_others_did,
    needs_the_fence: "scheduler.rs" "fence(Acquire); // For the thief",
    needs_the_load: "scheduler.rs" "busy.load(Acquire)",
    needs_the_decrement: "scheduler.rs" "busy.fetch_sub(1, AcqRel)",
);
