//! Call-by-value on nets, with independent subexpressions in parallel.
//!
//! `specialise` copies functions for their known arguments, `kinds` finds the numbers, `lower` makes
//! first-order blocks, and `emit` makes their rules.

mod agents;
mod blocks;
mod body;
mod close;
mod emit;
mod faults;
mod formula;
mod frames;
mod loops;
mod lower;
mod normalise;
mod numbers;
mod path;
mod pieces;
mod saved;
mod serve;
mod session;
mod specialise;
mod split;
mod values;
mod writes;

use std::sync::Arc;

use netknit_rules::machine::Machine;
use netknit_rules::{Malformed, Net, Program, Symbol, Term, sketch};

use self::agents::{Agent, Agents};
use self::blocks::{BlockId, Blocks};
use self::emit::Emitter;
use self::faults::Blame;
use self::lower::Binding;
use self::session::Session;
use self::specialise::{ScopeId, Scopes};
use crate::abduction::{self, Store};
use crate::data::Input;
use crate::diagnostic::{Diagnostic, Failure};
use crate::run::{install, start};
use crate::source::Span;
use crate::staging::{self, Quotes};
use crate::term::ExprId;
use crate::term::kinds::{self, Kinds};
use crate::term::{ConstructorId, Format, Misuse, Printed, Tree, VarId, types};

/// The result of a program.
#[derive(Debug, Clone, PartialEq)]
pub enum Answer {
    /// The normal form of a pure term.
    Term(crate::lambda::Term),
    /// Any other value.
    Value(Printed),
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Term(term) => term.fmt(f),
            Self::Value(value) => value.fmt(f),
        }
    }
}

/// A program as rules and a net.
#[derive(Debug)]
pub struct Compiled {
    main: Unit,
    agents: Agents,
    net: Net,
    /// Only with abduction.
    store: Option<Arc<Store>>,
    /// Staging and abduction leave state behind, so such a program runs once.
    is_reusable: bool,
}

/// What is kept of the program, or of a piece of code that it runs, to read its values and errors.
#[derive(Debug)]
struct Unit {
    tree: Tree,
    quotes: Quotes,
    scopes: Scopes,
    blocks: Blocks,
    bindings: Vec<Binding>,
    blame: Blame,
    /// Those that no other unit has.
    symbols: Vec<Symbol>,
}

/// Translates a program.
pub fn compile(mut tree: Tree) -> Result<Compiled, Failure> {
    let (mut agents, mut quotes, mut store) = (Agents::default(), Quotes::default(), None);
    let is_reusable = tree.staging().or(tree.abduction()).is_none();
    let params = if is_reusable { tree.take_parameters() } else { vec![] };
    match (tree.staging(), tree.abduction()) {
        (Some(staging), Some(abduction)) => {
            let error = Diagnostic::error("a program cannot use both staging and abduction")
                .label(staging, "staging")
                .label(abduction, "abduction")
                .note("decoupling needs every constant before the run, and `.!` makes new code during it");
            return Err(Failure::refused(error));
        }
        (Some(_), None) => {
            staging::check_levels(&tree).map_err(Failure::Refused)?;
            quotes = staging::translate(&mut tree, None);
        }
        (None, Some(_)) => {
            types::check(&tree).map_err(Failure::Refused)?;
            let site = &mut |span| agents.sites.add(span, Misuse::DivisionByZero);
            store = Some(abduction::translate(&mut tree, &mut agents.program, site)?);
        }
        (None, None) => {}
    }
    let code = quotes.constructors;
    let inputs = Some(&params[..]).filter(|params| !params.is_empty());
    let (main, net) = Unit::compile(tree, quotes, inputs, &mut agents, |emitter| {
        emitter.program(code, params.len() as u32)
    })?;
    Ok(Compiled { main, agents, net, store, is_reusable })
}

impl Unit {
    /// `start` defines the rules, and gives the net that starts them. `params` are inputs, or what generated code carries.
    fn compile(
        mut tree: Tree,
        quotes: Quotes,
        params: Option<&[(VarId, Kinds)]>,
        agents: &mut Agents,
        start: impl FnOnce(&mut Emitter) -> Result<Net, Malformed>,
    ) -> Result<(Self, Net), Failure> {
        tree.read_fields_first();
        tree.simplify();
        // A pure term is read back under its binders, so all its functions are closures.
        let (scopes, inferred) = if tree.is_pure() {
            Default::default()
        } else {
            specialise::specialise(&mut tree, params).map_err(Failure::refused)?
        };
        tree.expand_equality(|_, operand| inferred.expr(operand).is_number());
        let inputs = params.unwrap_or_default().iter().map(|(param, _)| param.0).collect();
        let (blocks, bindings) =
            lower::lower(&tree, inputs, &inferred, &mut agents.sites).map_err(Failure::refused)?;
        let mut emitter = Emitter::new(&tree, blocks, agents);
        let net = start(&mut emitter)?;
        let Emitter { blocks, blame, .. } = emitter;
        Ok((Self { tree, quotes, scopes, blocks, bindings, blame, symbols: agents.end_unit() }, net))
    }

    /// The lambda of the source that a closure is of, and its scope.
    fn source(&self, closure: BlockId) -> Option<(ExprId, ScopeId)> {
        self.scopes.source(self.blocks[closure].lambda?)
    }
}

impl Emitter<'_> {
    /// Defines every rule that the main block can reach. Returns its agent, and its principal input.
    fn main(&mut self) -> Result<(Symbol, Option<usize>), Malformed> {
        let main = self.function(Blocks::MAIN)?;
        while let Some(agent) = self.pending.pop_front() {
            match (agent, self.agents.find(agent)) {
                (Agent::Block(block), Some(symbol)) => self.define_function(symbol, block)?,
                (Agent::Closure(block), Some(symbol)) => {
                    self.define_closure(symbol, block)?;
                    if self.tree.is_pure() {
                        self.define_reading(symbol, block)?;
                    }
                }
                _ => unreachable!("only declared blocks and closures wait for rules"),
            }
        }
        Ok(main)
    }

    /// Defines the rules of a whole program, and returns the net that starts it.
    fn program(&mut self, code: Option<staging::Constructors>, inputs: u32) -> Result<Net, Malformed> {
        let (main, principal) = self.main()?;
        let steps = if self.tree.is_pure() {
            self.define_neutrals()?;
            let read = self.fixed(Agent::Read)?;
            sketch::steps(1, |s, roots| s.put(read, [roots[0], Term::Int(0)], s.call(main, [], Term::Int(0))))
        } else {
            for constructor in self.tree.parameters.constructors() {
                self.fixed(Agent::Data(constructor))?;
            }
            self.define_running(code)?;
            self.define_open_data()?;
            sketch::steps(1 + inputs as usize, |s, roots| {
                let mut roots = roots.to_vec();
                let partner = principal.map_or(Term::Int(0), |at| roots.remove(1 + at));
                s.put(main, roots, partner);
            })
        };
        Ok(Net { roots: 1 + inputs, steps })
    }

    fn define_open_data(&mut self) -> Result<(), Malformed> {
        let open = self.tree.constructors().filter(|(id, found)| found.open && *id != ConstructorId::APPLIED);
        let used: Vec<_> = open.filter_map(|(id, _)| self.agents.find(Agent::Data(id))).collect();
        if used.is_empty() || self.agents.find(Agent::Apply).is_none() {
            return Ok(());
        }
        let applied = self.fixed(Agent::Data(ConstructorId::APPLIED))?;
        used.into_iter().chain([applied]).try_for_each(|head| self.define_stuck(head, applied))
    }
}

impl Compiled {
    /// The symbols and rules.
    pub fn program(&self) -> &Program {
        &self.agents.program
    }

    /// The net that starts the program. Its first root gets the result, and any others are its inputs.
    pub fn net(&self) -> &Net {
        &self.net
    }

    /// The place of the site that an operation carries.
    pub fn site(&self, site: usize) -> Option<Span> {
        self.agents.sites.span(site)
    }

    /// Runs the program on a machine that has no symbols of its own yet.
    pub fn run<M: Machine>(&self, machine: &mut M) -> Result<Answer, Failure> {
        self.run_as(machine, &[], Format::Source)
    }

    /// Whether it can run with these inputs, on a new machine or that of its last run.
    pub fn admits(&self, inputs: &[Input]) -> bool {
        self.is_reusable && self.main.tree.parameters.admit(inputs)
    }

    /// As [`run`](Self::run), with inputs that it [admits](Self::admits), and a value in this format.
    pub fn run_as<M: Machine>(
        &self,
        machine: &mut M,
        inputs: &[Input],
        format: Format,
    ) -> Result<Answer, Failure> {
        if let Some(store) = &self.store {
            store.set_room(machine.limits().memory.unwrap_or_else(netknit_rules::spare_memory));
        }
        install(self.program(), machine)?;
        let plug =
            |input| self.main.tree.parameters.plug(machine, input, |id| self.agents.find(Agent::Data(id)));
        let inputs = inputs.iter().map(plug).collect::<Result<_, _>>()?;
        let result = start(machine, &self.net, inputs)?;
        let mut session = Session::new(self);
        session.finish(machine)?;
        let answer = session.answer(machine.view(&result), format, machine.limits());
        machine.discard(vec![result]);
        answer
    }
}
