//! Statements to the agents and links of a rule's body.

use netknit_rules::{Body, Malformed, Op, Operation, Step, Symbol, Term, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::agents::Agent;
use super::blocks::{Action, Atom, Local, Statement};
use super::emit::Emitter;
use super::path::Path;

const OUT: Term = Term::Var(Var(0));

/// Where the next use of a variable gets its value.
struct Supply {
    /// `None` until the variable is defined.
    term: Option<Term>,
    /// How many uses are left.
    uses: u32,
    /// It has no ports, so every use can have it without a copy.
    constant: bool,
}

struct Builder<'a, 'e> {
    emitter: &'a mut Emitter<'e>,
    path: &'a mut Path,
    body: Body,
    supplies: FxHashMap<Local, Supply>,
}

impl Emitter<'_> {
    /// Ends a path with a body that runs `statements` and gives `result`.
    pub(super) fn body(
        &mut self,
        path: &mut Path,
        mut statements: Vec<Statement>,
        result: Atom,
    ) -> Result<(), Malformed> {
        drop_repeated(path, &mut statements);
        drop_unused(&mut statements, result);
        self.gatherer.gather(&mut self.blocks, path, &mut statements, result);
        // A match that keeps its subject takes it twice.
        for statement in &mut statements {
            if let Action::Call(block) = statement.action {
                statement.operands.extend(self.kept(block).map(|at| statement.operands[at]));
            }
        }

        let mut supplies = FxHashMap::default();
        for local in statements.iter().flat_map(Statement::locals).chain(result.local()) {
            supplies.entry(local).or_insert(Supply { term: None, uses: 0, constant: false }).uses += 1;
        }
        let mut builder = Builder { emitter: self, path, body: Body::default(), supplies };
        for (local, var) in builder.path.plain.clone() {
            builder.define(local, Term::Var(var), false)?;
        }
        let mut given = false;
        for statement in statements {
            let is_tail =
                result == Atom::Local(statement.local) && builder.supplies[&statement.local].uses == 1;
            given |= is_tail;
            builder.statement(statement, is_tail)?;
        }
        if !given {
            let value = builder.term(result)?;
            builder.body.link(OUT, value);
        }
        let body = builder.body;
        path.steps.push(Step::Build(body));
        Ok(())
    }
}

/// Each block on a path fetches what it uses, and the first to do so is enough.
fn drop_repeated(path: &Path, statements: &mut Vec<Statement>) {
    let is_fetch = |statement: &Statement| matches!(statement.action, Action::Send(Agent::Fetch(_)));
    if statements.iter().any(is_fetch) {
        let mut defined: FxHashSet<_> =
            path.plain.iter().map(|&(local, _)| local).chain(path.arrays.keys().copied()).collect();
        statements.retain(|statement| {
            (defined.insert(statement.local) && !path.numbers.contains_key(&statement.local))
                || !is_fetch(statement)
        });
    }
}

/// Drops what only builds or fetches a value that nothing uses.
fn drop_unused(statements: &mut Vec<Statement>, result: Atom) {
    let mut used: FxHashSet<_> = result.local().into_iter().collect();
    statements.reverse();
    statements.retain(|statement| {
        let is_inert = matches!(
            statement.action,
            Action::Construct(_)
                | Action::Close(_)
                | Action::Pack
                | Action::Spell(_)
                | Action::Send(Agent::Fetch(_))
        );
        let is_kept = !is_inert || used.contains(&statement.local);
        used.extend(statement.locals().filter(|_| is_kept));
        is_kept
    });
    statements.reverse();
}

impl Builder<'_, '_> {
    fn fixed(&mut self, agent: Agent, ports: impl IntoIterator<Item = Term>) -> Result<Term, Malformed> {
        Ok(self.body.agent(self.emitter.fixed(agent)?, ports))
    }

    fn define(&mut self, local: Local, term: Term, constant: bool) -> Result<(), Malformed> {
        if let Some(supply) = self.supplies.get_mut(&local) {
            (supply.term, supply.constant) = (Some(term), constant);
        } else {
            let eraser = self.fixed(Agent::Erase, [])?;
            self.body.link(eraser, term);
        }
        Ok(())
    }

    /// One use of `atom`.
    fn term(&mut self, atom: Atom) -> Result<Term, Malformed> {
        let local = match atom {
            Atom::Int(n) => return Ok(Term::Int(n)),
            Atom::Float(x) => return Ok(Term::Var(self.path.compute(vec![Op::Float(x)]))),
            Atom::Constant(constructor) => return self.fixed(Agent::Data(constructor), []),
            Atom::Free(name) => return self.fixed(Agent::Free, [Term::Int(name.0.into())]),
            Atom::Local(local) => local,
        };
        if let Some(&var) = self.path.numbers.get(&local).or(self.path.arrays.get(&local)) {
            return Ok(Term::Var(var));
        }
        let supply = self.supplies.get_mut(&local).filter(|supply| supply.uses > 0);
        let Some(Supply { term: Some(term), uses, constant }) = supply else {
            return Err(Malformed::Broken("a variable is used before it is defined"));
        };
        *uses -= 1;
        if *uses == 0 || *constant {
            return Ok(*term);
        }
        let (copy, rest) = (self.body.wire(), self.body.wire());
        let original = std::mem::replace(term, rest);
        let copier = self.fixed(Agent::Copy, [copy, rest])?;
        self.body.link(copier, original);
        Ok(copy)
    }

    fn statement(&mut self, mut statement: Statement, is_tail: bool) -> Result<(), Malformed> {
        let local = statement.local;
        if let Action::Compute(_) = statement.action {
            statement =
                self.emitter.blocks.outline(self.path.owner, vec![statement], local, Atom::Local(local));
        }
        let mut operands =
            statement.operands.iter().map(|&atom| self.term(atom)).collect::<Result<Vec<_>, _>>()?;
        let (function, partner) = match statement.action {
            Action::Call(block) => {
                let (symbol, principal) = self.emitter.function(block)?;
                (symbol, principal.map_or(Term::Int(0), |at| operands.remove(at)))
            }
            Action::Apply(site) => {
                let apply = self.emitter.agents.apply(operands.len() - 1, self.emitter.tree)?;
                operands.extend((!self.emitter.tree.is_pure()).then_some(Term::Int(site.into())));
                (apply, operands.remove(0))
            }
            Action::Spell(text) => {
                operands.push(Term::Int(0));
                (Operation::Spell.symbol(), self.body.agent(self.emitter.agents.literal(text)?, []))
            }
            Action::Send(agent) => (self.emitter.fixed(agent)?, operands.remove(0)),
            Action::Construct(constructor) => {
                let symbol = self.emitter.fixed(Agent::Data(constructor))?;
                return self.data(local, symbol, operands, is_tail);
            }
            Action::Pack => {
                let symbol = self.emitter.fixed(Agent::Frame)?;
                return self.data(local, symbol, operands, is_tail);
            }
            Action::Close(block) => {
                let symbol = self.emitter.closure(block)?;
                return self.data(local, symbol, operands, is_tail);
            }
            Action::Compute(_) => unreachable!("it has become a call"),
        };
        let out = if is_tail { OUT } else { self.body.wire() };
        let call = self.body.agent(function, [out].into_iter().chain(operands));
        self.body.link(call, partner);
        if is_tail { Ok(()) } else { self.define(local, out, false) }
    }

    fn data(
        &mut self,
        local: Local,
        symbol: Symbol,
        ports: Vec<Term>,
        is_tail: bool,
    ) -> Result<(), Malformed> {
        let constant = ports.is_empty();
        let agent = self.body.agent(symbol, ports);
        if is_tail {
            self.body.link(OUT, agent);
            return Ok(());
        }
        self.define(local, agent, constant)
    }
}
