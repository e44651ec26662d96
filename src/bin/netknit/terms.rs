//! The commands, for the term language.

use std::io::{self, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use clap::{Args, ValueEnum};
use netknit_machines::reference::Reference;
use netknit_rules::machine::Machine;
use netknit_translate::circuit;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::lambda::{self, LazyProgram, Notation, Term, Walk};
use netknit_translate::net::print;
use netknit_translate::source::Source;
use netknit_translate::strict::{self, Answer};
use netknit_translate::term::{self, Format, Tree};

use super::context::Context;
use super::engine::Job;
use super::nets::spelling;
use super::{Action, Error, Outcome};

/// After this long, a pure term gets a hint about other strategies.
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Args, Clone, Default)]
pub struct TermArgs {
    /// How to evaluate [default: lazy for a pure λ-term, strict for other terms, and cbn for a circuit]
    #[arg(long)]
    pub strategy: Option<Strategy>,
    /// Terms: keep the bookkeeping of `optimal` even where a check finds that none is needed
    #[arg(long)]
    bookkeeping: bool,
    /// Terms: print the normal form of a pure term with de Bruijn indices
    #[arg(long)]
    de_bruijn: bool,
}

impl TermArgs {
    pub fn any_given(&self) -> bool {
        self.strategy.is_some() || self.bookkeeping || self.de_bruijn
    }

    /// The strategy for a circuit, which takes no other option of terms.
    pub fn for_circuit(&self) -> Result<circuit::Strategy, Error> {
        match self.strategy {
            _ if self.bookkeeping || self.de_bruijn => {
                Err(Error::Usage("--bookkeeping and --de-bruijn apply only to terms".into()))
            }
            None | Some(Strategy::Cbn) => Ok(circuit::Strategy::ByName),
            Some(Strategy::Cbv) => Ok(circuit::Strategy::ByValue),
            Some(_) => Err(Error::Usage("the strategy for a circuit is cbn or cbv".into())),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Strategy {
    /// Call-by-need, which finds the normal form whenever there is one
    Lazy,
    /// Call-by-value, with independent subexpressions in parallel
    Strict,
    /// Mackie's encoding, which shares some work under functions (pure terms only)
    Yale,
    /// Lévy-optimal sharing (pure terms only)
    Optimal,
    /// Call-by-name (circuits only)
    Cbn,
    /// Call-by-value (circuits only)
    Cbv,
}

impl Strategy {
    /// What to try when a pure term does not finish.
    fn advice(self) -> &'static str {
        match self {
            Self::Lazy | Self::Cbn => {
                "if the term has a normal form, `--strategy optimal` or `--strategy yale` may reach it in far \
                 fewer steps"
            }
            Self::Strict | Self::Cbv => {
                "`--strategy lazy` finds the normal form whenever there is one, and `--strategy optimal` may \
                 take far fewer steps"
            }
            Self::Yale => {
                "`--strategy lazy` finds the normal form whenever there is one, and `--strategy optimal` shares \
                 more work"
            }
            Self::Optimal => {
                "`--strategy lazy` finds the normal form whenever there is one, and `--strategy yale` has less \
                 bookkeeping"
            }
        }
    }
}

/// A program, ready for its strategy.
enum Plan {
    Strict(Box<strict::Compiled>),
    Lazy(Box<Tree>),
    Pure(Term, lambda::Strategy),
}

pub fn perform(cx: &mut Context, source: &Source, args: &TermArgs, action: Action) -> Outcome {
    if args.bookkeeping && args.strategy != Some(Strategy::Optimal) {
        return Err(Error::Usage("--bookkeeping applies only to --strategy optimal".into()));
    }
    let tree = term::parse_with(source, &std::mem::take(&mut cx.inputs)).map_err(Failure::Refused)?;
    let strategy = args.strategy.unwrap_or(if tree.is_pure() { Strategy::Lazy } else { Strategy::Strict });
    let advice = tree.is_pure().then(|| strategy.advice());
    let plan = plan(tree, strategy, args.bookkeeping)?;
    let job = |plan, is_traced| Run { plan, advice, de_bruijn: args.de_bruijn, is_traced };
    match action {
        Action::Run(engine) => cx.on_engine(engine, job(plan, false)),
        Action::Trace => cx.traced(spelling, job(plan, true)),
        Action::Check if matches!(plan, Plan::Lazy(_)) => compile(plan, &mut io::sink(), cx),
        Action::Check => Ok(()),
        Action::Compile => {
            let mut out = cx.out.another();
            compile(plan, &mut out, cx)?;
            Ok(out.flush()?)
        }
    }
}

fn plan(tree: Tree, strategy: Strategy, bookkeeping: bool) -> Result<Plan, Error> {
    let (name, pure) = match strategy {
        Strategy::Strict => return Ok(Plan::Strict(strict::compile(tree)?.into())),
        Strategy::Lazy if !tree.is_pure() => {
            tree.require_core("lazy").map_err(Failure::refused)?;
            return Ok(Plan::Lazy(tree.into()));
        }
        Strategy::Lazy => ("lazy", lambda::Strategy::Lazy),
        Strategy::Yale => ("yale", lambda::Strategy::Yale),
        Strategy::Optimal if bookkeeping => ("optimal", lambda::Strategy::OptimalBookkeeping),
        Strategy::Optimal => ("optimal", lambda::Strategy::Optimal),
        Strategy::Cbn | Strategy::Cbv => {
            return Err(Error::Usage("cbn and cbv are for circuits: a term takes lazy or strict".into()));
        }
    };
    tree.to_pure().map(|term| Plan::Pure(term, pure)).ok_or_else(|| {
        let span = tree.impurity().unwrap_or_default();
        let error = Diagnostic::error(format!("the {name} strategy runs only pure λ-terms"))
            .label(span, "this is not a variable, function, application, plain `let` or Church numeral")
            .help("use `--strategy strict` or `--strategy lazy`");
        Failure::refused(error).into()
    })
}

fn compile(plan: Plan, out: &mut dyn Write, cx: &Context) -> Outcome {
    let mut machine = Reference::new(cx.canceller.clone());
    let mut print = |program: &_, net: &_| Ok(print::program(out, program, net, &["result"])?);
    match plan {
        Plan::Strict(compiled) => print(compiled.program(), compiled.net()),
        Plan::Lazy(tree) => {
            let compiled = LazyProgram::compile(&mut machine, *tree)?;
            print(machine.program(), compiled.net())
        }
        Plan::Pure(term, strategy) => {
            let compiled = lambda::compile(&mut machine, &term, strategy)?;
            print(machine.program(), &compiled.net)
        }
    }
}

struct Run {
    plan: Plan,
    advice: Option<&'static str>,
    de_bruijn: bool,
    /// Standard output is then for steps, and the result goes to standard error.
    is_traced: bool,
}

impl Job for Run {
    fn run<M: Machine>(self, machine: &mut M, cx: &mut Context) -> Outcome {
        cx.advice = self.advice;
        if let (Plan::Pure(term, strategy), false) = (&self.plan, self.is_traced || cx.json) {
            let normal = with_hint(cx, || lambda::reduce(machine, term, *strategy, cx.limits))?;
            cx.advice = None;
            normal.print(if self.de_bruijn { Notation::DeBruijn } else { Notation::Named }, &mut cx.out)?;
            return Ok(writeln!(cx.out)?);
        }
        let format = if cx.json { Format::Json } else { Format::Source };
        let answer = with_hint(cx, || match self.plan {
            Plan::Strict(compiled) => compiled.run_as(machine, format),
            Plan::Lazy(tree) => {
                LazyProgram::compile(machine, *tree)?.run_as(machine, format).map(Answer::Value)
            }
            Plan::Pure(term, strategy) => {
                lambda::normalize(machine, &term, strategy, cx.limits).map(Answer::Term)
            }
        })?;
        cx.advice = None;
        let text = match answer {
            Answer::Term(term) => {
                let text = if self.de_bruijn { term.to_de_bruijn() } else { term.to_named() };
                if cx.json { serde_json::Value::from(text).to_string() } else { text }
            }
            Answer::Value(text) => text,
        };
        if self.is_traced {
            cx.messages.line(&text);
            return Ok(());
        }
        Ok(writeln!(cx.out, "{text}")?)
    }
}

/// Does `work`, and gives the context's advice if that takes long.
fn with_hint<T>(cx: &Context, work: impl FnOnce() -> T) -> T {
    let Some(advice) = cx.advice else { return work() };
    let (done, waiting) = mpsc::channel::<()>();
    let messages = cx.messages.clone();
    // If the system refuses a thread, the run goes on without the hint.
    let hinter = thread::Builder::new().spawn(move || {
        if waiting.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
            messages.line(&format!("note: still running: {advice}"));
        }
    });
    let outcome = work();
    drop(done);
    _ = hinter.map(thread::JoinHandle::join);
    outcome
}
