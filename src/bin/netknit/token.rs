//! `netknit token`.

use std::io::Write;

use clap::{Args, ValueEnum};
use netknit_machines::meter::Meter;
use netknit_machines::token::{OpenTerm, Order, TokenMachine, Transition, Variant};
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::Term;
use netknit_translate::term::{Expr, Tree};

use super::args::{InputArgs, Lang, LimitArgs};
use super::context::Context;
use super::models::stopped;
use super::{Error, Outcome, comparison};

/// The step limit when there is none on steps or time. The passes-only machine can run for ever in little space.
pub const DEFAULT_STEPS: u64 = 1_000_000_000;

/// A node of a term becomes about two nodes of a graph.
pub const BYTES_PER_TERM_NODE: usize = 48;

#[derive(Args)]
pub struct TokenArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The language, which must be lam
    #[arg(long)]
    lang: Option<Lang>,
    /// Which machine
    #[arg(long, default_value = "need")]
    machine: MachineName,
    /// Print each transition before the result: its label, the node, and the token after it
    #[arg(long)]
    trace: bool,
    /// Print the result with de Bruijn indices
    #[arg(long)]
    de_bruijn: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum MachineName {
    /// Rewrites-first, call-by-need
    Need,
    /// Rewrites-first, call-by-value from left to right
    Ltr,
    /// Rewrites-first, call-by-value from right to left
    Rtl,
    /// Passes-only, call-by-name
    Passes,
    /// Jumping, call-by-name
    Jumping,
    /// Compare the five and the net strategies in a table
    All,
}

impl MachineName {
    pub fn variant(self) -> Option<Variant> {
        Some(match self {
            Self::Need => Variant::RewritesFirst(Order::Lazy),
            Self::Ltr => Variant::RewritesFirst(Order::LeftToRight),
            Self::Rtl => Variant::RewritesFirst(Order::RightToLeft),
            Self::Passes => Variant::PassesOnly,
            Self::Jumping => Variant::Jumping,
            Self::All => return None,
        })
    }
}

pub fn perform(cx: &mut Context, args: &TokenArgs) -> Outcome {
    if args.trace && args.machine == MachineName::All {
        return Err(Error::Usage("--trace follows one machine, so it cannot go with --machine all".into()));
    }
    let source = cx.load(&args.input)?;
    if args.input.language(args.lang)? != Lang::Lam {
        let error = Diagnostic::error("a token machine runs a pure λ-term, not a net or a circuit");
        return Err(Failure::refused(error).into());
    }
    let (tree, term) = cx.pure_term(&source, "a token machine", BYTES_PER_TERM_NODE)?;
    let open = |error| refuse_open(error, &tree);
    let Some(variant) = args.machine.variant() else {
        OpenTerm::check(&term).map_err(open)?;
        return comparison::print(cx, tree, &term);
    };
    let mut machine = variant.start(&term).map_err(open)?;
    drop((tree, term));

    cx.limit_steps_by_default(DEFAULT_STEPS);
    let mut meter = cx.meter();
    let result = evaluate(cx, &mut *machine, &mut meter, args.trace);
    let stats = machine.stats();
    cx.figures.extend([
        ("beta", stats.beta),
        ("sigma", stats.sigma),
        ("passes", stats.passes),
        ("steps", stats.steps),
        ("peak_graph", stats.peak_graph),
        ("peak_token", stats.peak_token),
    ]);
    cx.sequential_figures(stats.steps, meter.peak_bytes());
    let result = result?;
    Ok(writeln!(cx.out, "{}", if args.de_bruijn { result.to_de_bruijn() } else { result.to_named() })?)
}

fn evaluate(
    cx: &mut Context,
    machine: &mut dyn TokenMachine,
    meter: &mut Meter,
    trace: bool,
) -> Result<Term, Failure> {
    if trace {
        while let Some(Transition { label, kind, node }) = machine.step(meter).map_err(stopped)? {
            writeln!(cx.out, "{label}\t{kind} {}\t{}\t{}", node.0, machine.position(), machine.stacks())?;
        }
    } else {
        machine.run(meter).map_err(stopped)?;
    }
    machine.read_back(meter).map_err(|stop| cx.result_too_large(stop))
}

pub fn refuse_open(open: OpenTerm, tree: &Tree) -> Failure {
    let is_it = |&id: &_| matches!(tree[id], Expr::Free(name) if tree.name(name) == open.variable);
    let place = tree.pre_order(tree.root()).find(is_it).map(|id| tree.span(id));
    Failure::refused(Diagnostic::from(open).at(place.unwrap_or_default()))
}
