//! A parallel, natively compiled interaction-net runtime.
//!
//! A [`Source`] in any of its languages compiles to a [`Program`], which any thread can call.
//!
//! A [`Runtime`] holds rules and one net. Give it rules as text, put Rust values on its open names,
//! run it, and read Rust values back:
//!
//! ```
//! use netknit::Runtime;
//!
//! let mut runtime = Runtime::new();
//! runtime.load(
//!     "sum(r, int total) >< []         => r ~ total;
//!      sum(r, int total) >< (int x):xs => sum(r, total + x) ~ xs;
//!      sum(result, 0) ~ numbers;",
//! )?;
//! runtime.set("numbers", (1..=100).collect::<Vec<i64>>())?;
//! runtime.run()?;
//! assert_eq!(runtime.take::<i64>("result")?, 5050);
//! # Ok::<(), netknit::Error>(())
//! ```
//!
//! | To | See |
//! | --- | --- |
//! | Run, trace, draw or profile a program with inputs | [`Call`] |
//! | Make rules and nets without writing text | [`build`] |
//! | Pass and read lists, tuples, trees and your own types | [`Value`], [`FromValue`] |
//! | Call Rust from a net | [`Runtime::function`] |
//! | Bound a run, and go on with it | [`Limits`] |
//! | Stop a run from another thread | [`Canceller`] |
//! | Save a run, and resume it in another process | [`Saver`], [`Saved`] |
//! | Choose the number of workers | [`Config`] |
//!
//! The library prints nothing, installs no signal handler and keeps no global settings. The default
//! feature `cli` is only for the `netknit` command: turn it off with `default-features = false`, and
//! keep native code and parallel workers with `features = ["compiler"]`.

pub mod build;
#[doc(hidden)]
pub mod unstable;

mod cluster;
mod draw;
mod function;
mod languages;
mod machine;
mod managed;
mod models;
mod pause;
mod program;
mod prompt;
mod runtime;
mod saving;
mod session;
mod settings;
mod storage;

pub use draw::{Drawing, Picture};
pub use function::Function;
pub use netknit_observe::{AgentShape, Direction, Format, Theme};
pub use netknit_translate::data::{FromValue, Record, Value, Values};
pub use netknit_translate::diagnostic::{
    Error, ErrorKind, Place, Report as Diagnostic, Severity, Side, Stuck,
};
pub use program::{Call, Program, Results, Saved, Source};
pub use runtime::Runtime;
pub use session::{Profile, RuleCount, Strategy};
pub use settings::{Canceller, Config, Engine, Limits, Stats};
pub use storage::Saver;

/// No lock here guards anything that a panic could leave half done.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
