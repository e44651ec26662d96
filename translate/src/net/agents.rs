//! The agents of a program, by name, and the rules defined for them.

use netknit_rules::machine::Machine;
use netknit_rules::{Malformed, Program, Role, Rule, Symbol, SymbolInfo};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin;
use super::declarations::Declarations;
use super::notation::{CONS, NIL, TUPLE};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

/// Where symbols and rules go: a machine, or a bare program when nothing runs.
pub(super) trait Rulebook {
    fn program(&self) -> &Program;
    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed>;
    fn define(&mut self, rule: Rule) -> Result<(), Malformed>;
}

impl Rulebook for Program {
    fn program(&self) -> &Program {
        self
    }

    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        self.declare(info)
    }

    fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        self.define(rule)
    }
}

pub(super) struct OnMachine<'a, M>(pub &'a mut M);

impl<M: Machine> Rulebook for OnMachine<'_, M> {
    fn program(&self) -> &Program {
        self.0.program()
    }

    fn declare(&mut self, info: SymbolInfo) -> Result<Symbol, Malformed> {
        self.0.declare(info)
    }

    fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        self.0.define(rule)
    }
}

/// What has been declared. A built-in agent and its rules are declared at its first use.
#[derive(Default)]
pub(super) struct Table {
    /// Each agent that has a name, and where it was first used. A built-in one has no place.
    pub named: FxHashMap<Box<str>, (Symbol, Option<Span>)>,
    /// The built-in agents that are declared, by the program's use or by each other's.
    pub built_in: FxHashMap<Box<str>, Symbol>,
    pub declarations: Declarations,
    pub tuples: FxHashMap<u32, Symbol>,
    pub list: Option<List>,
    /// Each `%f`, by `f`.
    pub percents: FxHashMap<Box<str>, Symbol>,
    /// The copier that `Map` uses for its function.
    pub map_copier: Option<Symbol>,
    /// Whether the program has floats, so that built-in rules need their float cases.
    pub has_floats: bool,
    /// A twin looks like its original and has the same rules, apart from the `pinned` ones. This
    /// is how a step goes uncounted whether or not its value has arrived yet.
    twins: FxHashMap<Symbol, Vec<Symbol>>,
    pinned: FxHashSet<(Symbol, Symbol)>,
}

#[derive(Clone, Copy)]
pub(super) struct List {
    pub nil: Symbol,
    pub cons: Symbol,
}

impl Table {
    pub fn twins(&self, original: Symbol) -> &[Symbol] {
        self.twins.get(&original).map_or(&[], Vec::as_slice)
    }
}

pub(super) struct Agents<'a> {
    pub table: &'a mut Table,
    pub book: &'a mut dyn Rulebook,
}

impl Agents<'_> {
    pub fn arity(&self, symbol: Symbol) -> u32 {
        self.book.program().symbol(symbol).arity
    }

    /// The agent of this name, if it is built in or has been used.
    pub fn find(&mut self, name: &str) -> Result<Option<(Symbol, Option<Span>)>, Malformed> {
        match self.table.named.get(name) {
            Some(&known) => Ok(Some(known)),
            None if builtin::arity(name).is_some() => {
                let known = (self.built_in(name)?, None);
                self.table.named.insert(name.into(), known);
                Ok(Some(known))
            }
            None => Ok(None),
        }
    }

    /// Declares a user's agent.
    pub fn declare(&mut self, name: &str, arity: u32, span: Span) -> Result<Symbol, Malformed> {
        let symbol = self.book.declare(self.table.declarations.apply(SymbolInfo::new(name, arity)))?;
        self.table.named.insert(name.into(), (symbol, Some(span)));
        if let Some(&percent) = self.table.percents.get(name) {
            self.define_application(percent, Some(symbol))?;
        }
        Ok(symbol)
    }

    /// The error for a use of `known` with another arity. `first` is as [`find`](Self::find) gives it.
    pub fn clash(
        &self,
        name: &str,
        arity: u32,
        span: Span,
        known: Symbol,
        first: Option<Span>,
    ) -> Diagnostic {
        let ports = |count| if count == 1 { "1 port".into() } else { format!("{count} ports") };
        let (used, known) =
            (format!("the agent `{}` is used with {}", shorten(name), ports(arity)), self.arity(known));
        match first {
            Some(first) => Diagnostic::error(format!("{used} but had {known} before"))
                .at(span)
                .label(first, format!("{} here", ports(known))),
            None => Diagnostic::error(format!("{used} but is built in with {known}")).at(span),
        }
    }

    /// Frees the names of the users' agents from the symbol numbered `first` on.
    pub fn forget_from(&mut self, first: usize) -> Result<(), Malformed> {
        let new = self.table.named.extract_if(|_, known| known.1.is_some() && known.0.index() >= first);
        for (name, _) in new.collect::<Vec<_>>() {
            if let Some(&percent) = self.table.percents.get(&name) {
                self.define_application(percent, None)?;
            }
        }
        Ok(())
    }

    pub fn tuple(&mut self, size: u32) -> Result<Symbol, Malformed> {
        if let Some(&tuple) = self.table.tuples.get(&size) {
            return Ok(tuple);
        }
        let tuple = self.data(TUPLE, size)?;
        self.table.tuples.insert(size, tuple);
        Ok(tuple)
    }

    pub fn list(&mut self) -> Result<List, Malformed> {
        if let Some(list) = self.table.list {
            return Ok(list);
        }
        let list = List { nil: self.data(NIL, 0)?, cons: self.data(CONS, 2)? };
        Ok(*self.table.list.insert(list))
    }

    fn data(&mut self, name: &str, arity: u32) -> Result<Symbol, Malformed> {
        let info = SymbolInfo::new(name, arity).with_role(Role::Data);
        let symbol = self.book.declare(self.table.declarations.apply(info))?;
        self.define(builtin::annihilation(symbol, symbol, arity))?;
        Ok(symbol)
    }

    /// Defines a rule for a pair, and for their twins.
    pub fn define(&mut self, rule: Rule) -> Result<(), Malformed> {
        self.define_for_twins(&rule)?;
        self.book.define(rule)
    }

    /// Defines a rule of a twin that its original does not share.
    pub fn pin(&mut self, rule: Rule) -> Result<(), Malformed> {
        let (left, right) = (rule.left.symbol, rule.right.symbol);
        self.table.pinned.extend([(left, right), (right, left)]);
        self.book.define(rule)
    }

    pub fn add_twin(&mut self, original: Symbol, twin: Symbol) -> Result<(), Malformed> {
        self.table.twins.entry(original).or_default().push(twin);
        let program = self.book.program();
        let rules = program.symbols().filter_map(|(partner, _)| program.exact_rule(original, partner));
        for rule in rules.cloned().collect::<Vec<_>>() {
            if !self.table.pinned.contains(&(rule.left.symbol, rule.right.symbol)) {
                self.define_for_twins(&rule)?;
            }
        }
        Ok(())
    }

    fn define_for_twins(&mut self, rule: &Rule) -> Result<(), Malformed> {
        let pair = (rule.left.symbol, rule.right.symbol);
        let family = |original| self.table.twins(original).iter().copied().chain([original]);
        for (left, right) in family(pair.0).flat_map(|left| family(pair.1).map(move |right| (left, right))) {
            if (left, right) != pair && !self.table.pinned.contains(&(left, right)) {
                let mut copy = rule.clone();
                (copy.left.symbol, copy.right.symbol) = (left, right);
                self.book.define(copy)?;
            }
        }
        Ok(())
    }
}
