//! Work outside the interpreter's lock, and the exceptions that come of it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use netknit::{Canceller, Diagnostic, Error, ErrorKind};
use pyo3::exceptions::PyException;
use pyo3::prelude::*;

/// How often a run takes the lock, so that Python can handle signals.
const SIGNAL_PERIOD: Duration = Duration::from_millis(50);

/// An exception that waits until the library returns.
enum Pending {
    /// It is raised in place of any result.
    Interruption(PyErr),
    /// It has made the run fail.
    Cause(PyErr),
}

thread_local! {
    /// Signal handlers, agents and clusters are all called on the thread that started the run.
    static PENDING: RefCell<Option<Pending>> = const { RefCell::new(None) };
}

/// Does work of the library while other Python threads run. Its canceller stops it if a signal handler raises.
pub fn detached<T: Send>(
    py: Python,
    work: impl FnOnce(&Canceller) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let canceller = on_signals();
    // The cluster or a signal handler may start a run inside another.
    let outer = PENDING.take();
    let done = py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&canceller))));
    let done = done.unwrap_or_else(|_| Err(Error::new(ErrorKind::Fault, "internal error: netknit panicked")));
    match (done, PENDING.replace(outer)) {
        (_, Some(Pending::Interruption(error))) => Err(error),
        (Ok(result), _) => Ok(result),
        (Err(error), None) => Err(exception(&error)),
        (Err(error), Some(Pending::Cause(cause))) => {
            let error = exception(&error);
            error.set_cause(py, Some(cause));
            Err(error)
        }
    }
}

/// Calls Python from within [`detached`]. An exception is kept, and the library gets its text.
pub fn attached<T>(work: impl for<'py> FnOnce(Python<'py>) -> PyResult<T>) -> Result<T, String> {
    Python::attach(|py| {
        work(py).map_err(|error| {
            let text = error.to_string();
            // `KeyboardInterrupt` and `SystemExit` are no `Exception`s.
            if !error.is_instance_of::<PyException>(py) {
                PENDING.set(Some(Pending::Interruption(error)));
            } else if PENDING.with_borrow(Option::is_none) {
                PENDING.set(Some(Pending::Cause(error)));
            }
            text
        })
    })
}

/// Whether an exception waits that is to end the run.
pub fn is_interrupted() -> bool {
    PENDING.with_borrow(|pending| matches!(pending, Some(Pending::Interruption(_))))
}

fn on_signals() -> Canceller {
    let (caller, last) = (std::thread::current().id(), Mutex::new(Instant::now()));
    Canceller::asking(move || {
        if std::thread::current().id() != caller {
            return false;
        }
        if let Ok(mut last) = last.try_lock()
            && last.elapsed() >= SIGNAL_PERIOD
        {
            if let Err(error) = Python::attach(|py| py.check_signals()) {
                PENDING.set(Some(Pending::Interruption(error)));
            }
            *last = Instant::now();
        }
        is_interrupted()
    })
}

/// The `netknit.Error` for an error of the library.
pub fn exception(error: &Error) -> PyErr {
    let kind = format!("{:?}", error.kind());
    let facts = (kind, error.to_string(), as_json(error.diagnostics()), error.output());
    Python::attach(|py| {
        let made = py.import("netknit._errors").and_then(|errors| errors.call_method1("from_native", facts));
        made.map_or_else(|error| error, PyErr::from_value)
    })
}

pub fn refusal(message: &str) -> PyErr {
    exception(&Error::new(ErrorKind::Refused, message))
}

pub fn as_json(diagnostics: &[Diagnostic]) -> Vec<String> {
    diagnostics.iter().map(Diagnostic::json).collect()
}

/// Gives the lines of `trace` to `sys.stderr`, which a notebook shows.
pub fn write_aside(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    _ = attached(|py| py.import("sys")?.getattr("stderr")?.call_method1("write", (&*text,)).map(drop));
}
