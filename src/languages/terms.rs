//! The term language, under each of its strategies.

use std::io::Write;
use std::sync::Arc;

use netknit_rules::image::HostState;
use netknit_rules::machine::Machine;
use netknit_rules::{Net, Program, Symbol};
use netknit_translate::data::Input;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::index::Index;
use netknit_translate::lambda::{self, LazyProgram, Notation, Term, Walk};
use netknit_translate::source::{Source, SourceMap, Span};
use netknit_translate::strict::{self, Answer};
use netknit_translate::term::{self, Callers, Format, Functions, Printed, Tree};
use netknit_translate::{blc, staging};

use super::blc::Blc;
use super::{About, Job, Language, Options, Setting, Strategy, Unit};
use crate::machine::AnyMachine;
use crate::session::{Outcome, Session};

pub struct Terms;

impl Language for Terms {
    fn about(&self) -> About {
        About {
            name: "lam",
            title: "Terms",
            extension: "lam",
            settings: &[Setting::Term, Setting::Data, Setting::Types],
        }
    }

    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        check_bookkeeping(&job.options)?;
        compile(load(job, session, term::Options::default())?, job)
    }

    fn index(&self, sources: &mut SourceMap, source: &Arc<Source>) -> Option<Index> {
        let checks = term::Checks {
            of_blc: |source| blc::parse(source).err().unwrap_or_default(),
            advise: blc::suggest,
            of_tree: |tree| {
                let levels = tree.staging().and_then(|_| staging::check_levels(tree).err());
                [blc::unbound_recursion(tree), levels.unwrap_or_default()].concat()
            },
        };
        Some(term::index(sources, source, &checks))
    }

    fn check(&self, job: &Job, session: &mut Session) -> Outcome {
        check_bookkeeping(&job.options)?;
        let options =
            term::Options { is_checked: true, skips_types: job.options.types, ..term::Options::default() };
        let tree = load(job, session, options)?;
        let mut listing = String::new();
        if job.options.types {
            let mut types = term::types::infer(&tree);
            if !types.errors().is_empty() {
                return Err(Failure::Refused(types.errors().into()));
            }
            listing = types.listing();
        }
        if tree.has_result() {
            compile(tree, job)?;
        }
        Ok(session.out.write_all(listing.as_bytes())?)
    }
}

/// The tree of a program and of the files that it uses. Its warnings go to the session.
pub fn load(job: &Job, session: &mut Session, options: term::Options) -> Outcome<Tree> {
    let options = term::Options { inputs: &job.inputs, are_samples: job.options.is_reusable, ..options };
    let mut load = |options: term::Options| {
        term::load(Some(&mut session.sources), &job.source, options).map_err(|errors| refused(job, errors))
    };
    let tree = if is_streamed(job) { load_for_large_inputs(options, &mut load)? } else { load(options)? };
    warn(&tree, job, session);
    Ok(tree)
}

pub fn warn(tree: &Tree, job: &Job, session: &Session) {
    term::warnings(tree)
        .iter()
        .chain(&blc::unbound_recursion(tree))
        // An earlier entry of a prompt has had its warnings.
        .filter(|warning| warning.labels[0].span >= job.source.span(0, 0))
        .for_each(|warning| session.warn(warning));
}

/// Whether the inputs go straight into the machine, and not into the program.
fn is_streamed(job: &Job) -> bool {
    !job.options.is_reusable && !job.options.embeds_inputs && job.inputs.iter().any(Input::is_large)
}

/// Small inputs of the same types stand in for large ones, wherever only types matter.
fn load_for_large_inputs(
    options: term::Options,
    load: &mut impl FnMut(term::Options) -> Outcome<Tree>,
) -> Outcome<Tree> {
    let outlines: Vec<_> =
        options.inputs.iter().map(Input::sample).collect::<Option<_>>().unwrap_or_default();
    let skips_types = options.skips_types || !outlines.is_empty();
    let tree = load(term::Options { are_samples: true, outlines: &outlines, skips_types, ..options })?;
    // These two passes need the data itself.
    if tree.staging().or(tree.abduction()).is_some() {
        return load(options);
    }
    if !outlines.is_empty() && (options.is_checked || tree.declares_types()) {
        let typed = load(term::Options { inputs: &outlines, ..options })?;
        return Ok(if options.is_checked { typed } else { tree });
    }
    Ok(tree)
}

/// Whether the job is a term, in either notation.
pub fn is_term(job: &Job) -> bool {
    job.is_in(&Terms) || job.is_in(&Blc)
}

/// The tree of a term in either notation, with no inputs.
pub fn parse(job: &Job, session: &mut Session) -> Outcome<Tree> {
    if job.is_in(&Blc) {
        return blc::parse(&job.source).map_err(Failure::Refused);
    }
    term::load(Some(&mut session.sources), &job.source, term::Options::default())
        .map_err(|errors| refused(job, errors))
}

fn refused(job: &Job, errors: Vec<Diagnostic>) -> Failure {
    Failure::Refused(blc::suggest(&job.source, errors))
}

pub(super) fn check_bookkeeping(options: &Options) -> Outcome {
    if options.bookkeeping && options.strategy != Some(Strategy::Optimal) {
        return Err(Failure::usage("--bookkeeping applies only to --strategy optimal"));
    }
    Ok(())
}

/// The unit of a tree, under the job's strategy.
pub fn compile(mut tree: Tree, job: &Job) -> Outcome<Box<dyn Unit>> {
    let options = job.options.clone();
    let strategy = options.strategy.unwrap_or(if tree.is_pure() { Strategy::Lazy } else { Strategy::Strict });
    let advice = tree.is_pure().then(|| advice(strategy));
    let (callers, functions) = (Callers::of(&tree), Functions::of(&tree));
    tree.copy_library();
    let inputs = if is_streamed(job) && tree.has_parameters() { job.inputs.clone() } else { vec![] };
    let plan = match strategy {
        Strategy::Strict => Plan::Strict(strict::compile(tree)?.into()),
        Strategy::Lazy if !tree.is_pure() => {
            tree.require_core("lazy").map_err(Failure::refused)?;
            Plan::Lazy(LazyProgram::new(tree)?.into())
        }
        _ => {
            let (name, pure) = normaliser(strategy, &options)?;
            let term = tree.to_pure().ok_or_else(|| {
                let span = tree.impurity().unwrap_or_default();
                Failure::refused(
                    Diagnostic::error(format!("the {name} strategy runs only pure λ-terms"))
                        .label(
                            span,
                            "this is not a variable, function, application, plain `let` or Church numeral",
                        )
                        .help("use `--strategy strict` or `--strategy lazy`"),
                )
            })?;
            return Ok(Box::new(Pure { term, strategy: pure, advice, options }));
        }
    };
    Ok(Box::new(Evaluated { plan, callers, functions, advice, options, inputs }))
}

fn normaliser(strategy: Strategy, options: &Options) -> Outcome<(&'static str, lambda::Strategy)> {
    Ok(match strategy {
        Strategy::Lazy => ("lazy", lambda::Strategy::Lazy),
        Strategy::Yale => ("yale", lambda::Strategy::Yale),
        Strategy::Optimal if options.bookkeeping => ("optimal", lambda::Strategy::OptimalBookkeeping),
        Strategy::Optimal => ("optimal", lambda::Strategy::Optimal),
        _ => return Err(Failure::usage("cbn and cbv are for circuits: a term takes lazy or strict")),
    })
}

/// What to try when a pure term does not finish.
fn advice(strategy: Strategy) -> &'static str {
    match strategy {
        Strategy::Lazy | Strategy::Cbn => {
            "if the term has a normal form, `--strategy optimal` or `--strategy yale` may reach it in far \
             fewer steps"
        }
        Strategy::Strict | Strategy::Cbv => {
            "`--strategy lazy` finds the normal form whenever there is one, and `--strategy optimal` may \
             take far fewer steps"
        }
        Strategy::Yale => {
            "`--strategy lazy` finds the normal form whenever there is one, and `--strategy optimal` shares \
             more work"
        }
        Strategy::Optimal => {
            "if the term has a normal form, `--strategy lazy` or `--strategy yale` may reach it with less \
             bookkeeping"
        }
    }
}

fn show_normal_form(normal: &impl Walk, options: &Options, session: &mut Session) -> Outcome {
    if matches!(options.format, Format::Source | Format::Raw) {
        normal
            .print(if options.de_bruijn { Notation::DeBruijn } else { Notation::Named }, &mut session.out)?;
        return Ok(writeln!(session.out)?);
    }
    let term = normal.to_term()?;
    session.show(if options.de_bruijn { term.to_de_bruijn() } else { term.to_named() }.into(), options.format)
}

/// The rules and the net of a pure term.
pub fn listing(
    term: &Term,
    strategy: lambda::Strategy,
    session: &Session,
) -> Outcome<(Program, Option<Net>)> {
    let mut reference = session.reference();
    let net = lambda::compile_for_print(&mut AnyMachine::Reference(&mut reference), term, strategy)?.net;
    Ok((reference.program().clone(), Some(net)))
}

/// A λ-term that is reduced to its normal form.
struct Pure {
    term: Term,
    strategy: lambda::Strategy,
    advice: Option<&'static str>,
    options: Options,
}

impl Pure {
    fn normalise(&self, machine: &mut impl Machine, session: &mut Session) -> Outcome {
        session.advise(self.advice);
        let normal = lambda::reduce(machine, &self.term, self.strategy, session.limits)?;
        session.advise(None);
        show_normal_form(&normal, &self.options, session)
    }
}

impl Unit for Pure {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        // Reading a large normal form takes much of a run, and is several times as fast on a known machine.
        match machine {
            AnyMachine::Runtime(runtime) => self.normalise(*runtime, session),
            _ => self.normalise(machine, session),
        }
    }

    fn listing(&mut self, session: &mut Session) -> Outcome<(Program, Option<Net>)> {
        listing(&self.term, self.strategy, session)
    }

    fn pure_term(&self) -> Option<(&Term, &Options)> {
        Some((&self.term, &self.options))
    }
}

/// A program that is evaluated by value or by need.
struct Evaluated {
    plan: Plan,
    callers: Callers,
    functions: Functions,
    advice: Option<&'static str>,
    options: Options,
    /// For the next run, if the program has parameters.
    inputs: Vec<Input>,
}

enum Plan {
    Strict(Box<strict::Compiled>),
    Lazy(Box<LazyProgram>),
}

impl Unit for Evaluated {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        let (inputs, format) = (&std::mem::take(&mut self.inputs), self.options.format);
        session.advise(self.advice);
        let answer = match &self.plan {
            Plan::Strict(compiled) => compiled.run_as(machine, inputs, format),
            Plan::Lazy(compiled) => compiled.run_as(machine, inputs, format).map(Answer::Value),
        };
        let answer = answer.map_err(|failure| self.callers.blame(failure))?;
        session.advise(None);
        match answer {
            Answer::Term(normal) => show_normal_form(&normal, &self.options, session),
            Answer::Value(Printed::Text(text)) => session.show_text(&text, format),
            Answer::Value(Printed::Data(value)) => session.show(value, format),
        }
    }

    fn listing(&mut self, _: &mut Session) -> Outcome<(Program, Option<Net>)> {
        let (rules, net) = match &self.plan {
            Plan::Strict(compiled) => (compiled.program(), compiled.net()),
            Plan::Lazy(compiled) => (compiled.program(), compiled.net()),
        };
        Ok((rules.clone(), Some(net.clone())))
    }

    fn function_at(&self, place: u32) -> Option<String> {
        let function = self.functions.at(place);
        Some(self.callers.at(place).map_or(function.into(), |library| format!("{library} in {function}")))
    }

    fn site(&self, site: usize) -> Option<Span> {
        match &self.plan {
            Plan::Strict(compiled) => compiled.site(site),
            Plan::Lazy(compiled) => compiled.site(site),
        }
    }

    fn constructors(&self) -> Vec<(String, Symbol)> {
        if let Plan::Strict(compiled) = &self.plan { compiled.constructors() } else { vec![] }
    }

    fn state(&self) -> Option<Arc<dyn HostState>> {
        if let Plan::Strict(compiled) = &self.plan { compiled.state() } else { None }
    }

    fn rebind(&mut self, inputs: &[Input]) -> bool {
        let can_run = match &self.plan {
            Plan::Strict(compiled) => compiled.admits(inputs),
            Plan::Lazy(compiled) => compiled.admits(inputs),
        };
        if can_run {
            self.inputs = inputs.into();
        }
        can_run
    }
}
