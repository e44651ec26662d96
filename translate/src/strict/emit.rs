//! Blocks to agents and their rules.
//!
//! A rule goes as far through the blocks as the numbers at hand allow: arithmetic is inline, and
//! tests are guards. Where it needs a value that is still to come, it calls another agent.

use std::collections::VecDeque;
use std::sync::Arc;

use netknit_rules::sketch::OpenTest;
use netknit_rules::{Expr, Malformed, Pattern, PortKind, Role, Rule, Step, Symbol, SymbolInfo};
use rustc_hash::FxHashMap;

use super::agents::{self, Agent, Agents};
use super::blocks::{Action, Arm, Atom, BlockId, Blocks, Code, End, Local, Statement};
use super::faults::Blame;
use super::kinds::Kinds;
use super::numbers::Gatherer;
use super::path::Path;
use crate::term::{NameId, Test, Tree, VarId};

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
    pub gatherer: Gatherer,
    /// The input that each block's agent has on its principal port. Without one, it takes a 0.
    principals: FxHashMap<BlockId, Option<usize>>,
    /// The position among its inputs of the subject that each match keeps.
    subjects: FxHashMap<BlockId, Option<usize>>,
    /// Agents whose rules are still to write.
    pub pending: VecDeque<Agent>,
    /// How many agents each function has so far.
    counts: FxHashMap<(Option<NameId>, bool), u32>,
    /// The most arguments that the code gives a closure at once.
    arguments: usize,
    /// Where each function starts in the source.
    places: FxHashMap<Option<VarId>, u32>,
}

impl<'a> Emitter<'a> {
    pub fn new(tree: &'a Tree, blocks: Blocks, agents: &'a mut Agents) -> Self {
        let statements = blocks.blocks.iter().flat_map(|block| block.code.statements());
        let calls = statements.filter(|statement| matches!(statement.action, Action::Apply(_)));
        let placed = blocks.blocks.iter().rev().filter(|block| block.place != 0);
        Self {
            tree,
            places: placed.map(|block| (block.owner, block.place)).collect(),
            arguments: calls.map(|call| call.operands.len() - 1).max().unwrap_or(1),
            gatherer: Gatherer::new(&blocks),
            blocks,
            agents,
            blame: Blame::default(),
            principals: FxHashMap::default(),
            subjects: FxHashMap::default(),
            pending: VecDeque::new(),
            counts: FxHashMap::default(),
        }
    }

    pub fn fixed(&mut self, agent: Agent) -> Result<Symbol, Malformed> {
        self.agents.fixed(agent, self.tree)
    }

    /// If `block` is a match that keeps its subject: which input that is. Its agent then takes the subject
    /// once more after its inputs, to take it apart, so that no node is ever built again.
    pub fn kept(&mut self, block: BlockId) -> Option<usize> {
        let blocks = &self.blocks;
        let position = |subject| blocks[block].inputs.iter().position(|&input| input == subject);
        *self.subjects.entry(block).or_insert_with(|| blocks.kept(block).and_then(position))
    }

    /// The agent that runs `block`, and which operand meets its principal port.
    pub fn function(&mut self, block: BlockId) -> Result<(Symbol, Option<usize>), Malformed> {
        if let Some(symbol) = self.agents.find(Agent::Block(block)) {
            return Ok((symbol, self.principals[&block]));
        }
        let operands = self.blocks[block].inputs.len() + usize::from(self.kept(block).is_some());
        let (path, inputs) = (self.path(block), &self.blocks[block].inputs);
        let principal = if operands > inputs.len() {
            Some(inputs.len())
        } else {
            let is_number = |&input: &Local| path.kinds(&self.blocks, input).is_number();
            let subject = self.first_match(block).map(|(at, _)| at);
            subject
                .or_else(|| inputs.iter().rposition(is_number))
                .or_else(|| inputs.iter().rposition(|&input| !path.is_late(input)))
        };
        self.principals.insert(block, principal);
        Ok((
            self.declare(Agent::Block(block), block, operands + usize::from(principal.is_none()))?,
            principal,
        ))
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
        let prefix = if is_closure { "Fun_" } else { "" };
        let top = if self.agents.is_live() { "code" } else { "main" };
        let mut name = format!("{prefix}{:.64}", owner.map_or(top, |owner| self.tree.var_name(owner)));
        if *count > 1 {
            name = format!("{name}_{count}");
        }
        self.pending.push_back(agent);
        let function = |name: &str, arity| SymbolInfo::new(name, arity).with_role(Role::Function);
        self.agents.declare(agent, if is_closure { agents::data } else { function }(&name, arity as u32))
    }

    /// If `block` soon matches on one of its inputs: that input's position, and the block of the match.
    fn first_match(&self, block: BlockId) -> Option<(usize, BlockId)> {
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

    /// The match that the agent of `block` has a rule for each arm of, and its subject.
    fn dispatch(&mut self, block: BlockId) -> Option<(Local, BlockId)> {
        let (at, case) = self.first_match(block)?;
        let subject = self.blocks[block].inputs[at];
        let mut prelude = self.blocks.chain(block).flat_map(|before| self.blocks[before].code.statements());
        let is_used = prelude.any(|statement| statement.locals().any(|local| local == subject));
        drop(prelude);
        (case == block || !(is_used || self.kept(case).is_some())).then_some((subject, case))
    }

    fn place(&self, block: BlockId) -> u32 {
        match self.blocks[block].place {
            0 => self.places.get(&self.blocks[block].owner).copied().unwrap_or_default(),
            place => place,
        }
    }

    fn path(&self, block: BlockId) -> Path {
        let mut path = Path {
            place: self.place(block),
            owner: self.blocks[block].owner,
            late: self.blocks[block].late.clone(),
            vars: 1,
            ..Path::default()
        };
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
        let Some((subject, case)) = self.dispatch(block) else {
            let mut path = self.path(block);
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
            self.define_arm(symbol, block, subject, Some(arm), arm.body)?;
        }
        if let Code::Fail(site) = *self.blocks[*otherwise].code {
            self.blame.stuck.insert(symbol, site);
            return Ok(());
        }
        self.define_arm(symbol, block, subject, None, *otherwise)
    }

    fn head(&self, path: &mut Path, symbol: Symbol, block: BlockId, principal: Option<usize>) -> Pattern {
        let others = self.blocks[block].inputs.iter().enumerate().filter(|&(at, _)| Some(at) != principal);
        let ports = path.ports(&self.blocks, others.map(|(_, &input)| input));
        Pattern::agent(symbol, [PortKind::Plain].into_iter().chain(ports))
    }

    /// The rule for one arm of the match on `subject`, or for every other value.
    fn define_arm(
        &mut self,
        symbol: Symbol,
        block: BlockId,
        mut subject: Local,
        arm: Option<&Arm>,
        body: BlockId,
    ) -> Result<(), Malformed> {
        let mut path = Path { place: self.place(body), ..self.path(block) };
        path.demand(self.blocks.demands(body));
        let left = self.head(&mut path, symbol, block, self.principals[&block]);
        if self.kept(block).is_some() {
            subject = self.blocks.local(Kinds::ANY);
        }
        let right = match arm.map(|arm| (arm.test, &arm.fields)) {
            None => {
                self.blame.stuck.extend(path.demands.get(&subject).map(|demand| (symbol, demand.site)));
                path.whole(&self.blocks, subject)
            }
            Some((Test::Constructor(constructor), fields)) => {
                let constant =
                    Statement { local: subject, action: Action::Construct(constructor), operands: vec![] };
                path.statements.extend(fields.is_empty().then_some(constant));
                Pattern::agent(
                    self.fixed(Agent::Data(constructor))?,
                    path.ports(&self.blocks, fields.iter().copied()),
                )
            }
            Some((Test::AnyString, _)) => Pattern::whole(Symbol::STRING, path.bind(subject, Kinds::OTHER)),
            Some((Test::AnyArray, _)) => Pattern::whole(Symbol::ARRAY, path.bind(subject, Kinds::OTHER)),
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
        let origin = self.blame.add_rule(&left, &right, path.blamed);
        // A clone has no spare capacity, which counts in a program with a million rules.
        self.agents
            .define(Rule::new(left, right, path.steps.clone()).with_origin(origin).with_place(path.place))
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
                Code::Case(..) => {}
            }
            let local = self.blocks.local(Kinds::ANY);
            path.statements.push(self.blocks.call(local, block));
            break Atom::Local(local);
        };
        self.body(path, path.statements.clone(), result)
    }

    fn guarded(&mut self, path: &mut Path, guard: Expr, then: BlockId) -> Result<(), Malformed> {
        let (vars, statements) = (path.vars, path.statements.len());
        path.guards += 1;
        let test = OpenTest::begin(&mut path.steps, guard);
        self.walk(path, then)?;
        test.end(&mut path.steps);
        path.vars = vars;
        path.numbers.retain(|_, var| var.0 < vars);
        path.statements.truncate(statements);
        Ok(())
    }
}
