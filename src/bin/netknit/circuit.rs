//! `netknit circuit`, and the other commands on a circuit, which go through its λ-term.

use std::io::Write;

use clap::{Args, ValueEnum};
use netknit_machines::circuit::{ExpImp, Graph, Options, Reducer, settled_term};
use netknit_machines::reference::Reference;
use netknit_rules::machine::Machine;
use netknit_translate::circuit::{self, Circuit, Strategy};
use netknit_translate::diagnostic::{Diagnostic, Failure, Severity};
use netknit_translate::lambda::{self, Term};
use netknit_translate::net::print;
use netknit_translate::source::Source;

use super::args::{InputArgs, Lang, LimitArgs};
use super::context::Context;
use super::engine::Job;
use super::models::stopped;
use super::nets::spelling;
use super::{Action, Outcome};

/// The step limits when there is none on steps or time. A circuit can loop in constant space.
pub const DEFAULT_GRAPH_STEPS: u64 = 100_000_000;
const DEFAULT_INTERACTIONS: u64 = 1_000_000_000;

/// A variable or an arrow prints as about this many bytes.
const BYTES_PER_TYPE: u64 = 4;

#[derive(Args)]
pub struct CircuitArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The language: x, or lam for the circuit of a term [default: by the file's extension, and lam for - and -e]
    #[arg(long)]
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
    pub limits: LimitArgs,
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
    fn options(&self) -> Options {
        let usual = Options::new(match self.strategy {
            StrategyName::Cbn => Strategy::ByName,
            StrategyName::Cbv => Strategy::ByValue,
        });
        Options {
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

/// `netknit circuit`.
pub fn on_graphs(cx: &mut Context, args: &CircuitArgs) -> Outcome {
    let source = cx.load(&args.input)?;
    let circuit = match args.input.language(args.lang)? {
        Lang::X => circuit::parse(&source).map_err(Failure::Refused)?,
        Lang::Lam => circuit_of_term(cx, &source)?,
        _ => {
            return Err(
                Failure::refused(Diagnostic::error("only a circuit or a pure λ-term has a circuit")).into()
            );
        }
    };
    if args.types {
        return print_context(cx, &circuit);
    }
    cx.limit_steps_by_default(DEFAULT_GRAPH_STEPS);
    let mut meter = cx.meter();
    let mut reducer = Reducer::new(Graph::new(&circuit), args.options());
    drop(circuit);
    let reduced = reducer.normalise(&mut meter).map_err(stopped);
    let normal =
        reduced.and_then(|()| reducer.graph().unravel(&mut meter).map_err(|stop| cx.result_too_large(stop)));
    let stats = reducer.stats();
    cx.figures.extend([
        ("steps", stats.steps),
        ("renamings", stats.renamings),
        ("peak_nodes", stats.peak_nodes as u64),
    ]);
    cx.sequential_figures(stats.steps, meter.peak_bytes());
    Ok(writeln!(cx.out, "{}", normal?)?)
}

fn circuit_of_term(cx: &Context, source: &Source) -> Result<Circuit, Failure> {
    match cx.pure_term(source, "the interpretation as a circuit", 2 * Circuit::BYTES_PER_NODE) {
        Ok((_, term)) => circuit::interpret(&term).map_err(Failure::refused),
        Err(Failure::Refused(mut errors)) if circuit::parse(source).is_ok() => {
            errors.truncate(1);
            errors[0].help = Some("this was read as a term, but it is a circuit: add --lang x".into());
            Err(Failure::Refused(errors))
        }
        Err(failure) => Err(failure),
    }
}

fn print_context(cx: &mut Context, circuit: &Circuit) -> Outcome {
    let meter = cx.meter();
    cx.sequential_figures(0, meter.peak_bytes());
    match circuit::principal_context(circuit) {
        Ok(context) => {
            meter
                .afford(context.size().saturating_mul(BYTES_PER_TYPE))
                .map_err(|stop| cx.result_too_large(stop))?;
            writeln!(cx.out, "{context}")?;
        }
        Err(clash) => {
            writeln!(cx.out, "untypable")?;
            cx.out.flush()?;
            cx.messages.show(&cx.sources, &Diagnostic { severity: Severity::Warning, ..clash.into() });
        }
    }
    Ok(())
}

/// `run`, `check`, `compile` and `trace`.
pub fn on_nets(cx: &mut Context, source: &Source, strategy: Strategy, action: Action) -> Outcome {
    let circuit = circuit::parse(source).map_err(Failure::Refused)?;
    if matches!(action, Action::Check) {
        return Ok(());
    }
    cx.limit_steps_by_default(DEFAULT_INTERACTIONS);
    let term = settled_term(&circuit, strategy, &mut cx.meter()).map_err(stopped)?;
    drop(circuit);
    match action {
        Action::Run(engine) => cx.on_engine(engine, Normalise { term, strategy, is_traced: false }),
        Action::Trace => cx.traced(spelling, Normalise { term, strategy, is_traced: true }),
        _ => {
            let mut machine = Reference::new(cx.canceller.clone());
            let compiled = lambda::compile(&mut machine, &term, lambda::Strategy::Lazy)?;
            Ok(print::program(&mut cx.out, machine.program(), &compiled.net, &["result"])?)
        }
    }
}

struct Normalise {
    term: Term,
    strategy: Strategy,
    /// Standard output is then for steps, and the result goes to standard error.
    is_traced: bool,
}

impl Job for Normalise {
    fn run<M: Machine>(self, machine: &mut M, cx: &mut Context) -> Outcome {
        let normal = lambda::normalize(machine, &self.term, lambda::Strategy::Lazy, cx.limits)?;
        // A node of a circuit is three to seven of its term.
        let bytes = machine.stats().peak_bytes + normal.nodes().len() / 5 * Circuit::BYTES_PER_NODE;
        cx.meter().afford(bytes as u64).map_err(|stop| cx.result_too_large(stop))?;
        let circuit = circuit::from_cps(&normal, self.strategy).ok_or_else(|| {
            Failure::runtime(Diagnostic::error("internal error: the normal form is not that of a circuit"))
        })?;
        if self.is_traced {
            cx.messages.line(&circuit.to_string());
            return Ok(());
        }
        Ok(writeln!(cx.out, "{circuit}")?)
    }
}
