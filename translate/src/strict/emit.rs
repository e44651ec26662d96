//! Blocks to agents and their rules.
//!
//! A rule goes as far through the blocks as the numbers at hand allow: arithmetic is inline, and
//! tests are guards. Where it needs a value that is still to come, it calls another agent.

use std::collections::VecDeque;
use std::sync::Arc;

use netknit_rules::{Expr, Malformed, Pattern, PortKind, Role, Rule, Step, Symbol, SymbolInfo};
use rustc_hash::FxHashMap;

use super::agents::{Agent, Agents};
use super::blocks::{Action, Arm, Atom, BlockId, Blocks, Code, End, Local, Statement};
use super::faults::Blame;
use super::kinds::Kinds;
use super::path::Path;
use super::reshape::Reshaper;
use crate::term::{NameId, Test, Tree};

/// The most guards in one rule. This also bounds the recursion of `walk`.
const GUARDS: usize = 48;
/// Each guard repeats the ports and statements before it. This bounds their product.
const REPEATS: usize = 1024;
/// The most statements before a `match` that are repeated in the rule for each arm.
const PRELUDE: usize = 24;

pub(super) struct Emitter<'a> {
    pub tree: &'a Tree,
    pub blocks: Blocks,
    pub agents: &'a mut Agents,
    pub blame: Blame,
    pub reshaper: Reshaper,
    /// The input that each block's agent has on its principal port. Without one, it takes a 0.
    principals: FxHashMap<BlockId, Option<usize>>,
    /// Agents whose rules are still to write.
    pub pending: VecDeque<Agent>,
    /// How many agents each function has so far.
    counts: FxHashMap<(Option<NameId>, bool), u32>,
    /// The most arguments that the code gives a closure at once.
    arguments: usize,
}

impl<'a> Emitter<'a> {
    pub fn new(tree: &'a Tree, blocks: Blocks, agents: &'a mut Agents) -> Self {
        let statements = blocks.blocks.iter().flat_map(|block| match &*block.code {
            Code::Run(statements, _) => &statements[..],
            _ => &[],
        });
        let calls = statements.filter(|statement| matches!(statement.action, Action::Apply(_)));
        Self {
            tree,
            arguments: calls.map(|call| call.operands.len() - 1).max().unwrap_or(1),
            reshaper: Reshaper::new(&blocks),
            blocks,
            agents,
            blame: Blame::default(),
            principals: FxHashMap::default(),
            pending: VecDeque::new(),
            counts: FxHashMap::default(),
        }
    }

    pub fn fixed(&mut self, agent: Agent) -> Result<Symbol, Malformed> {
        self.agents.fixed(agent, self.tree)
    }

    /// The agent that runs `block`, and which input meets its principal port.
    pub fn function(&mut self, block: BlockId) -> Result<(Symbol, Option<usize>), Malformed> {
        if let Some(symbol) = self.agents.find(Agent::Block(block)) {
            return Ok((symbol, self.principals[&block]));
        }
        let (path, inputs) = (self.path(block), &self.blocks[block].inputs);
        let principal = match self.dispatch(block) {
            Some((at, _)) => Some(at),
            None => {
                let is_number = |&input: &Local| path.kinds(&self.blocks, input).is_number();
                inputs.iter().rposition(is_number).or(inputs.len().checked_sub(1))
            }
        };
        self.principals.insert(block, principal);
        Ok((self.declare(Agent::Block(block), block, inputs.len().max(1))?, principal))
    }

    pub fn closure(&mut self, block: BlockId) -> Result<Symbol, Malformed> {
        let known = self.agents.find(Agent::Closure(block));
        known.map_or_else(
            || self.declare(Agent::Closure(block), block, self.blocks[block].inputs.len() - 1),
            Ok,
        )
    }

    /// A function's agents are `f`, `f_2` and so on, and its closures `Fun_f`, `Fun_f_2`.
    fn declare(&mut self, agent: Agent, block: BlockId, arity: usize) -> Result<Symbol, Malformed> {
        let (owner, is_closure) = (self.blocks[block].owner, matches!(agent, Agent::Closure(_)));
        let count =
            self.counts.entry((owner.map(|owner| self.tree.vars[owner.index()]), is_closure)).or_default();
        *count += 1;
        let (prefix, role) = if is_closure { ("Fun_", Role::Data) } else { ("", Role::Function) };
        let top = if self.agents.is_live() { "code" } else { "main" };
        let mut name = format!("{prefix}{:.64}", owner.map_or(top, |owner| self.tree.var_name(owner)));
        if *count > 1 {
            name = format!("{name}_{count}");
        }
        self.pending.push_back(agent);
        self.agents.declare(agent, SymbolInfo::new(name, arity as u32).with_role(role))
    }

    /// If `block` soon matches on one of its inputs: that input's position, and the block of the match.
    fn dispatch(&self, block: BlockId) -> Option<(usize, BlockId)> {
        let mut prelude = 0;
        for next in self.blocks.chain(block) {
            match &*self.blocks[next].code {
                Code::Run(statements, _) => prelude += statements.len(),
                Code::Case(subject, ..) if prelude <= PRELUDE => {
                    return Some((
                        self.blocks[block].inputs.iter().position(|input| input == subject)?,
                        next,
                    ));
                }
                _ => break,
            }
        }
        None
    }

    fn path(&self, block: BlockId) -> Path {
        let mut path = Path { owner: self.blocks[block].owner, vars: 1, ..Path::default() };
        path.demand(self.blocks.demands(block));
        path
    }

    /// `apply(out, x) >< closure(captured)`, and the same with all its arguments.
    pub fn define_closure(&mut self, symbol: Symbol, closure: BlockId) -> Result<(), Malformed> {
        let all = self.blocks[closure].entry.filter(|&(_, count)| count <= self.arguments);
        for (block, count) in [(closure, 1)].into_iter().chain(all) {
            let (apply, mut path) = (self.agents.apply(count, self.tree)?, self.path(block));
            let mut ports = vec![PortKind::Plain];
            ports.extend(path.ports(&self.blocks, self.blocks[block].inputs[..count].iter().copied()));
            if !self.tree.is_pure() {
                ports.push(PortKind::Int);
                path.vars += 1;
            }
            let captured = path.ports(&self.blocks, self.blocks[closure].inputs[1..].iter().copied());
            self.walk(&mut path, block)?;
            self.define(Pattern::agent(apply, ports), Pattern::agent(symbol, captured), path)?;
        }
        Ok(())
    }

    pub fn define_function(&mut self, symbol: Symbol, block: BlockId) -> Result<(), Malformed> {
        let Some((at, case)) = self.dispatch(block) else {
            let mut path = self.path(block);
            path.rebuilds = self.reshaper.made(block);
            let principal = self.principals[&block];
            let left = self.head(&mut path, symbol, block, principal);
            let right = match principal.map(|at| self.blocks[block].inputs[at]) {
                Some(local) => {
                    self.blame.stuck.extend(path.demands.get(&local).map(|demand| (symbol, demand.site)));
                    path.whole(&self.blocks, local)
                }
                None => {
                    path.vars += 1;
                    Pattern::int()
                }
            };
            self.walk(&mut path, block)?;
            return self.define(left, right, path);
        };
        let code = Arc::clone(&self.blocks[case].code);
        let Code::Case(_, arms, otherwise) = &*code else { unreachable!("`dispatch` finds a case") };
        for arm in arms {
            self.define_arm(symbol, block, at, Some(arm), arm.body)?;
        }
        if let Code::Fail(site) = *self.blocks[*otherwise].code {
            self.blame.stuck.insert(symbol, site);
            return Ok(());
        }
        self.define_arm(symbol, block, at, None, *otherwise)
    }

    fn head(&self, path: &mut Path, symbol: Symbol, block: BlockId, principal: Option<usize>) -> Pattern {
        let others = self.blocks[block].inputs.iter().enumerate().filter(|&(at, _)| Some(at) != principal);
        let ports = path.ports(&self.blocks, others.map(|(_, &input)| input));
        Pattern::agent(symbol, [PortKind::Plain].into_iter().chain(ports))
    }

    /// The rule for one arm of the match on input `at`, or for every other value.
    fn define_arm(
        &mut self,
        symbol: Symbol,
        block: BlockId,
        at: usize,
        arm: Option<&Arm>,
        body: BlockId,
    ) -> Result<(), Malformed> {
        let (subject, mut path) = (self.blocks[block].inputs[at], self.path(block));
        path.demand(self.blocks.demands(body));
        let left = self.head(&mut path, symbol, block, Some(at));
        let right = match arm.map(|arm| (arm.test, &arm.fields)) {
            None => {
                self.blame.stuck.extend(path.demands.get(&subject).map(|demand| (symbol, demand.site)));
                path.whole(&self.blocks, subject)
            }
            Some((Test::Constructor(constructor), fields)) => {
                let operands = fields.iter().map(|&field| Atom::Local(field)).collect();
                path.statements.push(Statement {
                    local: subject,
                    action: Action::Construct(constructor),
                    operands,
                });
                Pattern::agent(
                    self.fixed(Agent::Data(constructor))?,
                    path.ports(&self.blocks, fields.iter().copied()),
                )
            }
            Some((Test::AnyFloat, _)) => Pattern::whole(Symbol::FLOAT, path.bind(subject, Kinds::FLOAT)),
            Some(_) => Pattern::whole(Symbol::INT, path.bind(subject, Kinds::INT)),
        };
        for before in self.blocks.chain(block) {
            if let Code::Run(statements, _) = &*self.blocks[before].code {
                path.run(statements);
            }
        }
        self.walk(&mut path, body)?;
        self.define(left, right, path)
    }

    fn define(&mut self, left: Pattern, right: Pattern, path: Path) -> Result<(), Malformed> {
        let origin = self.blame.add_rule(path.blamed);
        // A clone has no spare capacity, which counts in a program with a million rules.
        self.agents.define(Rule::new(left, right, path.steps.clone()).with_origin(origin))
    }

    /// Writes the steps for `block`, down to a body on every path.
    fn walk(&mut self, path: &mut Path, mut block: BlockId) -> Result<(), Malformed> {
        let result = loop {
            let code = Arc::clone(&self.blocks[block].code);
            match &*code {
                Code::Run(statements, end) => {
                    path.run(statements);
                    match *end {
                        End::Return(atom) => break atom,
                        End::Goto(next) => block = next,
                    }
                    continue;
                }
                Code::Fail(site) => {
                    path.steps.push(Step::Fail(*site));
                    return Ok(());
                }
                Code::If(guard, then, otherwise) => {
                    let repeated = (path.guards + 1) * (path.vars as usize + path.statements.len());
                    let affordable = path.guards == 0 || (path.guards < GUARDS && repeated <= REPEATS);
                    if let Some(guard) = path.ready(guard).filter(|_| affordable) {
                        self.guarded(path, Expr(guard), *then)?;
                        block = *otherwise;
                        continue;
                    }
                }
                Code::Case(subject, arms, otherwise) => {
                    // A stuck pair can say which value it got, and a failed rule cannot.
                    let goes_on = |&arm: &BlockId| !matches!(*self.blocks[arm].code, Code::Fail(_));
                    if let Some(arm) = path.known_arm(*subject, arms, *otherwise).filter(goes_on) {
                        (block, path.rebuilds) = (arm, false);
                        continue;
                    }
                }
            }
            let local = self.blocks.local(Kinds::ANY);
            path.statements.push(self.blocks.call(local, block));
            break Atom::Local(local);
        };
        // Passing the parts again would lead straight back to this rule.
        let see_through = !(path.rebuilds && path.guards == 0);
        self.body(path, path.statements.clone(), result, see_through)
    }

    fn guarded(&mut self, path: &mut Path, guard: Expr, then: BlockId) -> Result<(), Malformed> {
        let (at, vars, statements) = (path.steps.len(), path.vars, path.statements.len());
        path.guards += 1;
        path.steps.push(Step::Fail(0));
        self.walk(path, then)?;
        path.steps[at] = Step::Test { guard, otherwise: path.steps.len() as u32 };
        path.vars = vars;
        path.numbers.retain(|_, var| var.0 < vars);
        path.statements.truncate(statements);
        Ok(())
    }
}
