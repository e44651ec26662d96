//! The variables and steps of one rule, as it is written.

use std::sync::Arc;

use netknit_rules::{Expr, Op, Pattern, PortKind, Step, Symbol, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::blocks::{Action, Blocks, Demand, Formula, Local, Site, Statement};
use super::kinds::Kinds;
use crate::term::VarId;

/// A rule in the making, on the path to one of its bodies.
#[derive(Default)]
pub(super) struct Path {
    pub owner: Option<VarId>,
    /// That of the rule.
    pub place: u32,
    pub steps: Vec<Step>,
    /// The variable of each number at hand.
    pub numbers: FxHashMap<Local, Var>,
    /// The same for each array, which can also be used any number of times.
    pub arrays: FxHashMap<Local, Var>,
    /// The other variables of the head, after the output. Each must be used once.
    pub plain: Vec<(Local, Var)>,
    /// How many variables the rule has on this path.
    pub vars: u32,
    /// What the body will build.
    pub statements: Vec<Statement>,
    pub guards: usize,
    /// The variables that the rule does not wait for.
    pub late: Option<Arc<FxHashSet<Local>>>,
    pub demands: FxHashMap<Local, Demand>,
    /// The site to blame for each port that a demand made a number.
    pub blamed: Vec<(Var, Site)>,
}

impl Path {
    /// Computes a number, and returns its variable.
    pub fn compute(&mut self, ops: Vec<Op>) -> Var {
        self.steps.push(Step::Let(Expr(ops)));
        self.vars += 1;
        Var(self.vars - 1)
    }

    /// The code of `formula`, if all its numbers are at hand.
    pub fn ready(&self, formula: &Formula) -> Option<Vec<Op>> {
        let rename = |op: &Op| {
            if let Op::Var(var) = op { self.numbers.get(&var.0).copied().map(Op::Var) } else { Some(*op) }
        };
        formula.ops.iter().map(rename).collect()
    }

    pub fn demand(&mut self, demands: impl Iterator<Item = Demand>) {
        demands.for_each(|demand| _ = self.demands.entry(demand.local).or_insert(demand));
    }

    pub fn bind(&mut self, local: Local, kinds: Kinds) -> PortKind {
        let var = Var(self.vars);
        self.vars += 1;
        if kinds.is_number() {
            self.numbers.insert(local, var);
        } else {
            self.plain.push((local, var));
        }
        match kinds {
            Kinds::INT => PortKind::Int,
            Kinds::FLOAT => PortKind::Float,
            Kinds::NUMBER => PortKind::Number,
            _ => PortKind::Plain,
        }
    }

    pub fn is_late(&self, local: Local) -> bool {
        self.late.as_ref().is_some_and(|late| late.contains(&local))
    }

    pub fn kinds(&self, blocks: &Blocks, local: Local) -> Kinds {
        if self.is_late(local) {
            return Kinds::ANY;
        }
        let kinds = blocks.kinds[local as usize];
        self.demands.get(&local).map_or(kinds, |demand| kinds.narrow(demand.kinds))
    }

    pub fn port(&mut self, blocks: &Blocks, local: Local) -> PortKind {
        self.blamed.extend(self.demands.get(&local).map(|demand| (Var(self.vars), demand.site)));
        let kinds = self.kinds(blocks, local);
        if kinds.is_number() || self.is_late(local) || !blocks.arrays.contains(&local) {
            return self.bind(local, kinds);
        }
        self.arrays.insert(local, Var(self.vars));
        self.vars += 1;
        PortKind::Handle
    }

    pub fn ports(&mut self, blocks: &Blocks, locals: impl IntoIterator<Item = Local>) -> Vec<PortKind> {
        locals.into_iter().map(|local| self.port(blocks, local)).collect()
    }

    /// Matches anything that `local` can be.
    pub fn whole(&mut self, blocks: &Blocks, local: Local) -> Pattern {
        match self.port(blocks, local) {
            PortKind::Int => Pattern::int(),
            PortKind::Float => Pattern::float(),
            kind => Pattern::whole(Symbol::ANY, kind),
        }
    }

    /// Computes what it can of `statements`, and keeps the rest for the body.
    pub fn run(&mut self, statements: &[Statement]) {
        for statement in statements {
            let ready =
                if let Action::Compute(formula) = &statement.action { self.ready(formula) } else { None };
            if let Some(ops) = ready {
                let var = self.compute(ops);
                self.numbers.insert(statement.local, var);
            } else {
                self.statements.push(statement.clone());
            }
        }
    }
}
