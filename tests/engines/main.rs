//! Every engine, with any number of workers and under any schedule, must agree with the reference
//! machine on results, counts and faults, and must leak nothing.
//!
//! | Variable | Effect |
//! | --- | --- |
//! | `NETKNIT_CASES=N` | Runs N times as many cases |
//! | `NETKNIT_SEED=S` | Runs only that seed, in every setup, and prints its program first |
//!
//! After a crash, `target/tmp/engines-KIND.last` holds the seed and the setup that were running.

mod arithmetic;
mod case;
mod chaos;
mod check;
mod expressions;
mod functions;
mod host;
mod observe;
#[path = "../common/pieces.rs"]
mod pieces;
mod prelude;
mod print;
mod sharing;
mod sketch;
mod travel;
