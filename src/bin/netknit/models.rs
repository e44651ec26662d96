//! The commands for the machines that use no nets: `token`, `circuit` and `graph`.

use clap::{Args, ValueEnum};
use netknit::unstable::{CircuitOptions, CircuitStrategy, ExpImp, Failure, Outcome, Session, TokenName};

use crate::options::ReportArgs;
use crate::program::{InputArgs, Lang, lang};

#[derive(Args)]
pub struct TokenArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The language, which must be lam
    #[arg(long, value_parser = lang())]
    lang: Option<Lang>,
    /// Which machine
    #[arg(long, default_value = "need")]
    machine: TokenName,
    /// Print each transition before the result: its label, the node, and the token after it
    #[arg(long)]
    trace: bool,
    /// Print the result with de Bruijn indices
    #[arg(long)]
    de_bruijn: bool,
    #[command(flatten)]
    pub report: ReportArgs,
}

pub fn token(session: &mut Session, args: &TokenArgs) -> Outcome {
    if args.trace && args.machine == TokenName::All {
        return Err(Failure::usage("--trace follows one machine, so it cannot go with --machine all"));
    }
    let mut job = args.input.job(session, args.lang)?;
    job.options.de_bruijn = args.de_bruijn;
    session.run_token(&job, args.machine, args.trace)
}

#[derive(Args)]
pub struct CircuitArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The language: x, or lam for the circuit of a term [default: by the file's extension, and lam for - and -e]
    #[arg(long, value_parser = lang())]
    lang: Option<Lang>,
    /// Print the principal context, or `untypable`, and reduce nothing
    #[arg(long)]
    types: bool,
    /// Which way a cut travels when it could go either way
    #[arg(long, default_value = "cbn")]
    strategy: StrategyName,
    /// The form of the rule exp-imp [default: second for cbn, first for cbv]
    #[arg(long, value_name = "FORM")]
    exp_imp: Option<FormName>,
    /// Let an active cut travel through a subcircuit that lacks its connector
    #[arg(long)]
    no_garbage_collection: bool,
    /// Let an active cut that reaches its capsule go on at once
    #[arg(long)]
    no_deactivation: bool,
    /// Rename less when a cut crosses a cut, and wait where that hides a connector
    #[arg(long)]
    blocking: bool,
    #[command(flatten)]
    pub report: ReportArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum StrategyName {
    /// Call-by-name
    Cbn,
    /// Call-by-value
    Cbv,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormName {
    /// (Q ^g + ^y (R ^b + ^z P))
    First,
    /// ((Q ^g + ^y R) ^b + ^z P)
    Second,
}

impl CircuitArgs {
    fn options(&self) -> CircuitOptions {
        let usual = CircuitOptions::new(match self.strategy {
            StrategyName::Cbn => CircuitStrategy::ByName,
            StrategyName::Cbv => CircuitStrategy::ByValue,
        });
        CircuitOptions {
            exp_imp: match self.exp_imp {
                None => usual.exp_imp,
                Some(FormName::First) => ExpImp::First,
                Some(FormName::Second) => ExpImp::Second,
            },
            garbage_collection: !self.no_garbage_collection,
            deactivation: !self.no_deactivation,
            blocking: self.blocking,
            ..usual
        }
    }
}

pub fn circuit(session: &mut Session, args: &CircuitArgs) -> Outcome {
    let job = args.input.job(session, args.lang)?;
    if args.types { session.type_circuit(&job) } else { session.reduce_circuit(&job, args.options()) }
}

#[derive(Args)]
pub struct GraphArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The language, lam or graph [default: by the file's extension, and lam for - and -e]
    #[arg(long, value_parser = lang())]
    lang: Option<Lang>,
    /// Evaluate on the graph, by need, and print the value
    #[arg(long)]
    reduce: bool,
    /// Print the term in normal form, with a definition for each node
    #[arg(long, conflicts_with = "reduce")]
    normal: bool,
    #[command(flatten)]
    pub report: ReportArgs,
}

pub fn graph(session: &mut Session, args: &GraphArgs) -> Outcome {
    let job = args.input.job(session, Some(args.input.language(args.lang)?))?;
    match (args.reduce, args.normal) {
        (true, _) => session.reduce_graph(&job),
        (_, true) => session.normalise_graph(&job),
        _ => session.convert_graph(&job),
    }
}
