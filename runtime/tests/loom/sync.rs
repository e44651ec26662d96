//! Stands in for the runtime's `sync`: loom's primitives, with a switch that weakens one line.

use std::collections::VecDeque;
use std::panic::Location;
pub(crate) use std::sync::atomic::Ordering;
use std::time::Duration;

use loom::sync::{Arc, Condvar, Mutex};

/// Set in a child process, to a file of `src/protocol` and a line of it.
const WEAKENED: &str = "NETKNIT_LOOM_WEAKENED";

pub(crate) fn check(model: fn()) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(3);
    builder.check(model);
}

/// Runs the calling test again in a child process, since a failed model may abort while it unwinds.
pub(crate) fn refute(model: fn(), file: &str, text: &str) {
    if std::env::var_os(WEAKENED).is_some() {
        return check(model);
    }
    let source =
        std::fs::read_to_string(format!("{}/src/protocol/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let lines: Vec<_> =
        (1..).zip(source.lines()).filter(|(_, line)| line.contains(text)).map(|(number, _)| number).collect();
    assert!(!lines.is_empty(), "{file} has no line with `{text}`");
    for line in lines {
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["--exact", std::thread::current().name().unwrap(), "--nocapture"])
            .env(WEAKENED, format!("{file}:{line}"))
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&child.stderr);
        let caught =
            ["Causality violation", "deadlock", "assertion"].iter().any(|sign| report.contains(sign));
        assert!(!child.status.success() && caught, "the model passes with {file}:{line} weakened\n{report}");
    }
}

#[track_caller]
fn is_weakened() -> bool {
    static PLACE: std::sync::LazyLock<Option<String>> =
        std::sync::LazyLock::new(|| std::env::var(WEAKENED).ok());
    let caller = Location::caller();
    PLACE.as_ref().is_some_and(|place| format!("{}:{}", caller.file(), caller.line()).ends_with(place))
}

#[track_caller]
fn given(order: Ordering) -> Ordering {
    if is_weakened() { Ordering::Relaxed } else { order }
}

#[track_caller]
pub(crate) fn fence(order: Ordering) {
    if !is_weakened() {
        loom::sync::atomic::fence(order);
    }
}

macro_rules! atomic {
    ($name:ident, $value:ty, $($update:ident),*) => {
        pub(crate) struct $name(loom::sync::atomic::$name);

        #[allow(dead_code)]
        impl $name {
            pub(crate) fn new(value: $value) -> Self {
                Self(loom::sync::atomic::$name::new(value))
            }

            #[track_caller]
            pub(crate) fn load(&self, order: Ordering) -> $value {
                self.0.load(given(order))
            }

            #[track_caller]
            pub(crate) fn store(&self, value: $value, order: Ordering) {
                self.0.store(value, given(order));
            }

            #[track_caller]
            pub(crate) fn compare_exchange(&self, from: $value, to: $value, won: Ordering, lost: Ordering) -> Result<$value, $value> {
                self.0.compare_exchange(from, to, given(won), given(lost))
            }

            $(
                #[track_caller]
                pub(crate) fn $update(&self, value: $value, order: Ordering) -> $value {
                    self.0.$update(value, given(order))
                }
            )*
        }
    };
}

atomic!(AtomicBool, bool, swap);
atomic!(AtomicU64, u64, swap, fetch_add, fetch_sub, fetch_or);
atomic!(AtomicUsize, usize, swap, fetch_add, fetch_sub);

/// A sleep never times out here, so a lost wake-up shows as a deadlock.
#[derive(Default)]
pub(crate) struct Bed {
    lock: Mutex<()>,
    signal: Condvar,
}

impl Bed {
    pub(crate) fn sleep_if(&self, tired: impl FnOnce() -> bool, _at_most: Duration) {
        let guard = self.lock.lock().unwrap();
        if tired() {
            drop(self.signal.wait(guard).unwrap());
        } else {
            drop(guard);
            loom::thread::yield_now();
        }
    }

    pub(crate) fn wake_one(&self) {
        drop(self.lock.lock().unwrap());
        self.signal.notify_one();
    }

    pub(crate) fn wake_all(&self) {
        drop(self.lock.lock().unwrap());
        self.signal.notify_all();
    }
}

/// Loom cannot see inside `crossbeam-deque`. This promises no more than that does: an item is
/// handed over with release and acquire, but seeing the queue empty orders nothing.
pub(crate) struct Queue<T>(Arc<(Mutex<VecDeque<T>>, loom::sync::atomic::AtomicUsize)>);
pub(crate) type Stealer<T> = Queue<T>;
pub(crate) struct Steal<T>(Option<T>);

impl<T> Steal<T> {
    pub(crate) fn success(self) -> Option<T> {
        self.0
    }
}

impl<T> Queue<T> {
    pub(crate) fn new_lifo() -> Self {
        Self(Arc::default())
    }

    pub(crate) fn stealer(&self) -> Self {
        Self(Arc::clone(&self.0))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.1.load(Ordering::Relaxed)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn change<R>(&self, change: impl FnOnce(&mut VecDeque<T>) -> R) -> R {
        let mut items = self.0.0.lock().unwrap();
        let result = change(&mut items);
        self.0.1.swap(items.len(), Ordering::Release);
        result
    }

    pub(crate) fn push(&self, item: T) {
        self.change(|items| items.push_back(item));
    }

    pub(crate) fn pop(&self) -> Option<T> {
        if self.is_empty() { None } else { self.change(VecDeque::pop_back) }
    }

    pub(crate) fn steal(&self) -> Steal<T> {
        Steal(self.change(VecDeque::pop_front))
    }
}

/// Loom tries every order by itself.
pub(crate) fn dawdle() {}
