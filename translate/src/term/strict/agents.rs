//! The symbols of a compiled program, each declared at its first use.

use netknit_runtime::rules::{
    Body, Generic, Malformed, Pattern, PortKind, Program, Role, Rule, Step, Symbol, SymbolInfo, Term, Var,
};
use rustc_hash::FxHashMap;

use super::blocks::BlockId;
use crate::net::notation::{CONS, NIL, TUPLE};
use crate::term::{ConstructorId, Notation, Tree};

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
    Copy,
    /// What `Copy` sends to ports. Numbers there are part of their agent, so their copies are not counted.
    CopyPort,
    Erase,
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
}

#[derive(Debug, Default)]
pub(super) struct Agents {
    pub program: Program,
    symbols: FxHashMap<Agent, Symbol>,
    meanings: FxHashMap<Symbol, Agent>,
}

impl Agents {
    pub fn find(&self, agent: Agent) -> Option<Symbol> {
        self.symbols.get(&agent).copied()
    }

    pub fn meaning(&self, symbol: Symbol) -> Option<Agent> {
        self.meanings.get(&symbol).copied()
    }

    pub fn declare(&mut self, agent: Agent, info: SymbolInfo) -> Result<Symbol, Malformed> {
        let symbol = self.program.declare(info)?;
        self.symbols.insert(agent, symbol);
        self.meanings.insert(symbol, agent);
        Ok(symbol)
    }

    /// The symbol of anything but a block or a closure.
    pub fn fixed(&mut self, agent: Agent, tree: &Tree) -> Result<Symbol, Malformed> {
        if let Some(symbol) = self.find(agent) {
            return Ok(symbol);
        }
        let data = |name: &str, arity| SymbolInfo::new(name, arity).with_role(Role::Data);
        let function = |name: &str, arity| SymbolInfo::new(name, arity).with_role(Role::Function);
        let copier = |inner| SymbolInfo::new("Dup", 2).with_generic(Generic::Copy { inner });
        let info = match agent {
            Agent::Data(constructor) => {
                let name = match tree[constructor].notation {
                    Notation::Boolean(true) => "True",
                    Notation::Boolean(false) => "False",
                    Notation::Nil => NIL,
                    Notation::Cons => CONS,
                    Notation::Tuple => TUPLE,
                    Notation::Applied => "Applied",
                    Notation::Named(name) => tree.name(name),
                };
                data(name, tree[constructor].arity)
            }
            Agent::Apply => function("apply", if tree.is_pure() { 2 } else { 3 }),
            Agent::Copy => copier(Some(self.fixed(Agent::CopyPort, tree)?)),
            Agent::CopyPort => copier(None),
            Agent::Erase => SymbolInfo::new("Eraser", 0).with_generic(Generic::Erase),
            Agent::Read => function("read", 2),
            Agent::Free => data("Free", 1),
            Agent::Level => data("Level", 1),
            Agent::Stuck => data("Ap", 2),
            Agent::Abstraction => data("Abs", 2),
            Agent::Index => data("Index", 1),
            Agent::Block(_) | Agent::Closure(_) => unreachable!("the emitter declares these"),
        };
        let symbol = self.declare(agent, info)?;
        if agent == Agent::CopyPort {
            for number in [Pattern::int(), Pattern::float()] {
                let copier = Pattern::agent(symbol, [PortKind::Plain; 2]);
                let steps = build(|body, [a, b, n]| [a, b].into_iter().for_each(|out| body.link(out, n)));
                self.program.define(Rule::new(copier, number, vec![steps]).with_weight(0))?;
            }
        }
        Ok(symbol)
    }
}

/// A body, made from the first variables of its rule.
pub(super) fn build<const N: usize>(fill: impl FnOnce(&mut Body, [Term; N])) -> Step {
    let mut body = Body::default();
    fill(&mut body, std::array::from_fn(|index| Term::Var(Var(index as u32))));
    Step::Build(body)
}
