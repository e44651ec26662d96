//! The symbols of a compiled program, each declared at its first use.

use std::sync::Arc;

use netknit_rules::{Generic, Malformed, Pattern, PortKind, Program, Role, Rule, Symbol, SymbolInfo, sketch};
use rustc_hash::FxHashMap;

use super::blocks::{BlockId, Sites};
use super::frames::FRAME;
use crate::net::notation::{CONS, NIL, TUPLE};
use crate::term::{ConstructorId, Hidden, Notation, Tree, operations};

/// The most arguments that a closure is given at once.
pub(super) const ARGUMENTS: usize = 6;

/// What a symbol stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Agent {
    /// `block(out, inputs)`, with one input on its principal port.
    Block(BlockId),
    /// The variables that a block captures.
    Closure(BlockId),
    Data(ConstructorId),
    /// `apply(out, argument, site)`. In a pure term it cannot fail, and has no site.
    Apply,
    /// As `Apply`, with this many arguments.
    ApplyAll(u8),
    /// Variables that are captured together.
    Frame,
    /// `fetch(out)` takes this port of a frame.
    Fetch(u8),
    Copy,
    Erase,
    /// `after(out, earlier)` passes on what it meets, once `earlier` has arrived.
    After,
    /// `read(out, depth)` gives the normal form of a pure term.
    Read,
    /// `Free(name)`, in a value and in a normal form.
    Free,
    /// `Level(depth)`: the variable of a function that is being read.
    Level,
    /// `Ap(function, argument)`: a stuck application, and an application in a normal form.
    Stuck,
    /// `Abs(name, body)` in a normal form.
    Abstraction,
    /// `Index(n)` in a normal form.
    Index,
    /// `run(out, site)` asks the host to run the code that it meets.
    Run,
    /// `Ran(result)`: the host's answer to `run`.
    Ran,
    /// `Open(quote)` takes code apart.
    Open,
    /// `Split(quote, part)` takes a filled quote apart.
    Split,
    /// An agent whose rules a translation has already defined.
    Foreign(Symbol),
}

/// A value. It is counted, so copying or dropping it takes constant time.
pub(super) fn data(name: &str, arity: u32) -> SymbolInfo {
    let info = SymbolInfo::new(name, arity).with_role(Role::Data);
    if arity > 0 { info.shared() } else { info }
}

/// What the program and all the code that it generates have in common.
#[derive(Debug, Clone, Default)]
pub(super) struct Agents {
    /// Once the program runs, only its symbols are kept up.
    pub program: Program,
    pub sites: Sites,
    symbols: FxHashMap<Agent, Symbol>,
    meanings: FxHashMap<Symbol, Agent>,
    literals: FxHashMap<Arc<str>, Symbol>,
    /// The rules that a running machine has yet to get.
    new_rules: Option<Vec<Rule>>,
    /// The blocks, closures and quotes of the unit that is being compiled.
    own: Vec<Symbol>,
    /// Symbols that nothing uses any more, by arity and whether they are data.
    spare: FxHashMap<(u32, bool), Vec<Symbol>>,
}

impl Agents {
    /// Whether the program is running, so that what is compiled is generated code.
    pub fn is_live(&self) -> bool {
        self.new_rules.is_some()
    }

    /// Hands over the rules that were defined since the last call. Later ones are kept for the next.
    pub fn take_new_rules(&mut self) -> Vec<Rule> {
        self.new_rules.replace(vec![]).unwrap_or_default()
    }

    pub fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        let Some(rules) = &mut self.new_rules else { return self.program.define(rule) };
        rules.push(rule);
        Ok(())
    }

    /// Ends a unit, and returns the symbols that only it has.
    pub fn end_unit(&mut self) -> Vec<Symbol> {
        self.own.iter().for_each(|symbol| _ = self.symbols.remove(&self.meanings[symbol]));
        std::mem::take(&mut self.own)
    }

    /// Lets a later unit have a symbol that has no rules and no agents left.
    pub fn release(&mut self, symbol: Symbol) {
        let info = self.program.symbol(symbol);
        self.spare.entry((info.arity, info.role == Role::Data)).or_default().push(symbol);
    }

    pub fn find(&self, agent: Agent) -> Option<Symbol> {
        self.symbols.get(&agent).copied()
    }

    pub fn meaning(&self, symbol: Symbol) -> Option<Agent> {
        self.meanings.get(&symbol).copied()
    }

    /// Declares a block, a closure or a quote. A spare symbol keeps its old name.
    pub fn declare(&mut self, agent: Agent, info: SymbolInfo) -> Result<Symbol, Malformed> {
        let spare = self.spare.get_mut(&(info.arity, info.role == Role::Data)).and_then(Vec::pop);
        let symbol = spare.map_or_else(|| self.program.declare(info), Ok)?;
        self.own.push(symbol);
        Ok(self.assign(agent, symbol))
    }

    fn assign(&mut self, agent: Agent, symbol: Symbol) -> Symbol {
        self.symbols.insert(agent, symbol);
        self.meanings.insert(symbol, agent);
        symbol
    }

    /// The symbol of anything but a block or a closure.
    pub fn fixed(&mut self, agent: Agent, tree: &Tree) -> Result<Symbol, Malformed> {
        if let Some(symbol) = self.find(agent) {
            return Ok(symbol);
        }
        let function = |name: &str, arity| SymbolInfo::new(name, arity).with_role(Role::Function);
        let info = match agent {
            Agent::Data(constructor) => {
                let name = match tree[constructor].notation {
                    Notation::Boolean(true) => "True",
                    Notation::Boolean(false) => "False",
                    Notation::Nil => NIL,
                    Notation::Cons => CONS,
                    Notation::Tuple => TUPLE,
                    Notation::Record => "Record",
                    Notation::Applied => "Applied",
                    Notation::Named(name) => tree.name(name),
                    Notation::Hidden(Hidden::Code) => "Code",
                    Notation::Hidden(Hidden::Fill) => "Fill",
                    Notation::Hidden(Hidden::Twin(source)) => match tree[source].notation {
                        Notation::Named(name) => &format!("Slots_{}", tree.name(name)),
                        Notation::Cons => "Slots_cons",
                        _ => "Slots",
                    },
                    Notation::Hidden(Hidden::Function) => "Function",
                    Notation::Hidden(Hidden::Slots(name)) => tree.name(name),
                    Notation::Hidden(Hidden::Quote(number)) => {
                        return self.declare(agent, data(&format!("Quote_{}", number + 1), 0));
                    }
                };
                data(name, tree[constructor].arity)
            }
            Agent::Apply => function("apply", if tree.is_pure() { 2 } else { 3 }),
            Agent::ApplyAll(count) => function(&format!("apply{count}"), u32::from(count) + 2),
            Agent::Frame => data("Frame", FRAME as u32),
            Agent::Fetch(port) => function(&format!("fetch{}", port + 1), 1),
            Agent::Copy => SymbolInfo::new("Dup", 2).with_generic(Generic::Copy { inner: None }),
            Agent::Erase => SymbolInfo::new("Eraser", 0).with_generic(Generic::Erase),
            Agent::After => function("after", 2),
            Agent::Read => function("read", 2),
            Agent::Free => data("Free", 1),
            Agent::Level => data("Level", 1),
            Agent::Stuck => data("Ap", 2),
            Agent::Abstraction => data("Abs", 2),
            Agent::Index => data("Index", 1),
            Agent::Run => function("run", 2),
            Agent::Ran => data("Ran", 1),
            Agent::Open => function("open", 1),
            Agent::Split => function("split", 2),
            Agent::Foreign(symbol) => return Ok(symbol),
            Agent::Block(_) | Agent::Closure(_) => unreachable!("the emitter declares these"),
        };
        let symbol = self.program.declare(info)?;
        self.assign(agent, symbol);
        match agent {
            Agent::ApplyAll(count) => self.define_one_by_one(symbol, count, tree)?,
            Agent::After => {
                let left = Pattern::agent(symbol, [PortKind::Plain, PortKind::Handle]);
                let any = Pattern::whole(Symbol::ANY, PortKind::Plain);
                self.define(sketch::rule(left, any, |s, ports, value| s.link(ports[0], value[0])))?;
            }
            Agent::Fetch(port) => self.define_fetch(symbol, port.into(), tree)?,
            _ => {}
        }
        Ok(symbol)
    }

    /// The agent that spells this string.
    pub fn literal(&mut self, text: Arc<str>) -> Result<Symbol, Malformed> {
        if let Some(&known) = self.literals.get(&text) {
            return Ok(known);
        }
        let symbol = self.program.declare(operations::literal(&text))?;
        Ok(*self.literals.entry(text).or_insert(symbol))
    }

    /// The agent that applies a value to `count` arguments.
    pub fn apply(&mut self, count: usize, tree: &Tree) -> Result<Symbol, Malformed> {
        self.fixed(if count == 1 { Agent::Apply } else { Agent::ApplyAll(count as u8) }, tree)
    }

    /// What does not take exactly `count` arguments gets the last one apart from the others.
    fn define_one_by_one(&mut self, symbol: Symbol, count: u8, tree: &Tree) -> Result<(), Malformed> {
        let (first, last) = (self.apply(usize::from(count) - 1, tree)?, self.apply(1, tree)?);
        let left = Pattern::agent(symbol, (0..=count).map(|_| PortKind::Plain).chain([PortKind::Int]));
        self.define(sketch::rule(left, Pattern::whole(Symbol::ANY, PortKind::Plain), |s, ports, function| {
            let &[out, ref others @ .., argument, site] = ports else { unreachable!("it has an argument") };
            s.put(last, [out, argument, site], s.call(first, [others, &[site]].concat(), function[0]));
        }))
    }

    fn define_fetch(&mut self, symbol: Symbol, wanted: u32, tree: &Tree) -> Result<(), Malformed> {
        let (frame, erase) = (self.fixed(Agent::Frame, tree)?, self.fixed(Agent::Erase, tree)?);
        self.define(sketch::rule(
            Pattern::plain(symbol, 1),
            Pattern::plain(frame, FRAME as u32),
            |s, out, ports| {
                for (index, &port) in (0..).zip(ports) {
                    s.link(if index == wanted { out[0] } else { s.agent(erase, []) }, port);
                }
            },
        ))
    }
}
