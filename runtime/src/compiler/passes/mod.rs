//! The passes over the middle form, in their order.
//!
//! | Pass | Does |
//! | --- | --- |
//! | `lower` | Makes a function of an agent's rules. Every call in it parks |
//! | `inline` | Joins callees' rules to it, skips the tests whose answer is known, and makes native calls |
//! | `sink` | Builds each node and float only where it is needed whole |
//! | `merge` | Drops a wait for any value, where a test for particular ones follows |
//! | `tail` | Makes loops of last calls, those under constructors too |
//! | `lend` | Has a recursion only read a structure that others hold |
//! | `count` | Says who owns each handle, and where it is retained and released |
//! | `reuse` | Builds new nodes in those that were taken apart |

pub(super) mod count;
pub(super) mod inline;
pub(super) mod lend;
pub(super) mod lower;
pub(super) mod merge;
pub(super) mod reuse;
pub(super) mod sink;
pub(super) mod tail;

use rustc_hash::FxHashMap;

use super::analysis::modes::Modes;
use super::ir::{self, Function};
use super::options::Options;
use crate::rules::{Program, Symbol};

/// The names of the passes, in their order.
pub const PASSES: [&str; 8] = ["lower", "inline", "sink", "merge", "tail", "lend", "count", "reuse"];

/// What the passes know beyond the function at hand.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub(super) program: &'a Program,
    pub(super) modes: &'a Modes,
    pub(super) options: Options,
    /// The functions that can be called natively.
    pub(super) sources: &'a FxHashMap<Symbol, lower::Source>,
}

/// Runs the passes after `inline`, up to the one named `last`.
pub(super) fn optimise(
    context: Context<'_>,
    function: &mut Function,
    variants: &mut count::Variants,
    last: &str,
) {
    for pass in PASSES
        .into_iter()
        .skip(2)
        .take(PASSES.iter().position(|&pass| pass == last).map_or(0, |at| at.saturating_sub(1)))
    {
        match pass {
            "sink" => sink::sink(function),
            "merge" => merge::merge_tests(function),
            "tail" => tail::find_tail_calls(context.program, function),
            // A lazy evaluator that was lent a closure would keep all that it has forced since.
            "lend" if context.modes.has_state => {}
            "lend" => lend::lend_shared_partner(context.program, function),
            "count" => count::count(context.program, function, variants),
            _ => reuse::reuse(context.program, function),
        }
        debug_assert_eq!(
            ir::verify(function),
            Ok(()),
            "after `{pass}`:\n{}",
            ir::print(context.program, function)
        );
    }
}
