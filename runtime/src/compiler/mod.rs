//! Compiles rules to native code, in which most agents are never allocated.
//!
//! An agent that acts as a function becomes one: it takes its partner and its input ports in
//! registers, and returns its output ports. A link to such an agent is a call. A call that cannot
//! go on *parks*: it builds its agent after all, and returns wires.
//!
//! | Path | Decides |
//! | --- | --- |
//! | `tier` | When to compile, and on which thread |
//! | `batch` | Which functions to compile together |
//! | `analysis/` | Which agents are functions, and the order of each body |
//! | `ir/`, `passes/` | The middle form, and each optimisation of it |
//! | `scheduling/` | Which calls wait for which, for the workers |
//! | `backend`, `emit/` | The machine code |
//! | `host` | What that code calls |

mod analysis;
mod backend;
mod batch;
mod emit;
mod host;
mod ir;
mod options;
mod passes;
mod scheduling;
mod thresholds;
mod tier;

pub use passes::PASSES;
pub(crate) use tier::tier;

use crate::rules::Program;

/// By symbol, how deeply the loops under a call of it are nested.
pub(crate) fn nesting(program: &Program) -> Vec<u32> {
    let modes = analysis::modes::Modes::infer(program);
    program.symbols().map(|(symbol, _)| modes.calls[symbol].nesting).collect()
}

/// The middle form of a whole program as text, after one of the [`PASSES`].
pub fn middle_form(program: &Program, pass: &str) -> String {
    let options = options::Options {
        is_alone: true,
        is_metered: false,
        has_floats: false,
        has_futures: true,
        is_checked: false,
    };
    let mut compiler = batch::Compiler::new(program, options, true);
    let roots = compiler.functions(program);
    let mut functions = compiler.translate(program, &roots, pass);
    functions.retain(|function| !function.is_entry);
    functions.sort_by_key(|function| {
        (roots.iter().position(|&root| root == function.variant.symbol), function.variant.lent)
    });
    if pass == PASSES[0] {
        functions = compiler.sources();
    }
    functions.iter().map(|function| ir::print(program, function)).collect::<Vec<_>>().join("\n")
}
