//! A program as first-order blocks, each of which can become an agent or a part of a rule.

use std::ops::Index;
use std::sync::Arc;

use netknit_rules::Op;
use rustc_hash::{FxHashMap, FxHashSet};

use super::agents::Agent;
use super::frames::Frames;
use super::kinds::Kinds;
use crate::source::Span;
use crate::term::{ConstructorId, ExprId, Misuse, NameId, Test, VarId};

/// A variable. The first are those of the tree.
pub(super) type Local = u32;
pub(super) type BlockId = u32;
/// A position in [`Sites`].
pub(super) type Site = u32;

/// Each way in which the program can go wrong. Generated code shares those of its source.
#[derive(Debug, Clone, Default)]
pub(super) struct Sites {
    list: Vec<(Span, Misuse)>,
    numbers: FxHashMap<(Span, Misuse), Site>,
}

impl Sites {
    pub fn add(&mut self, span: Span, misuse: Misuse) -> Site {
        *self.numbers.entry((span, misuse)).or_insert_with(|| {
            self.list.push((span, misuse));
            self.list.len() as Site - 1
        })
    }

    pub fn get(&self, site: Site) -> (Span, Misuse) {
        self.list[site as usize]
    }

    pub fn span(&self, site: usize) -> Option<Span> {
        Some(self.list.get(site)?.0)
    }
}

/// A value that needs no work.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Atom {
    Local(Local),
    Int(i64),
    Float(f64),
    /// A constructor without fields.
    Constant(ConstructorId),
    Free(NameId),
}

impl Atom {
    pub fn local(self) -> Option<Local> {
        if let Self::Local(local) = self { Some(local) } else { None }
    }
}

/// Arithmetic. In `ops`, a variable is a [`Local`] and a mark is a [`Site`].
#[derive(Debug, Clone, Default)]
pub(super) struct Formula {
    pub ops: Vec<Op>,
    /// The variables that are always read. Any other is known to be a number.
    pub demands: Vec<Demand>,
}

/// Unless `local` is one of `kinds`, the error is that of `site`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Demand {
    pub local: Local,
    pub kinds: Kinds,
    pub site: Site,
}

impl Formula {
    pub fn locals(&self) -> impl Iterator<Item = Local> {
        self.ops.iter().filter_map(|op| if let Op::Var(var) = op { Some(var.0) } else { None })
    }
}

/// One step, whose value is `local`.
#[derive(Debug, Clone)]
pub(super) struct Statement {
    pub local: Local,
    pub action: Action,
    pub operands: Vec<Atom>,
}

#[derive(Debug, Clone)]
pub(super) enum Action {
    /// The operands are its variables, each once.
    Compute(Formula),
    Construct(ConstructorId),
    /// The operands are the inputs of the block.
    Call(BlockId),
    /// The operands are the inputs of the block, but for the first.
    Close(BlockId),
    /// The operands are the ports of a frame.
    Pack,
    /// The operands are a function and its arguments.
    Apply(Site),
    /// A string literal.
    Spell(Arc<str>),
    /// An agent with rules of its own. The first operand meets it, and the rest go on its ports.
    Send(Agent),
}

impl Statement {
    pub fn locals(&self) -> impl Iterator<Item = Local> {
        self.operands.iter().filter_map(|atom| atom.local())
    }

    pub fn demands(&self) -> &[Demand] {
        if let Action::Compute(formula) = &self.action { &formula.demands } else { &[] }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) enum End {
    Return(Atom),
    /// Goes on in a block whose inputs are all in scope.
    Goto(BlockId),
}

#[derive(Debug, Clone)]
pub(super) struct Arm {
    /// Never [`Test::Int`].
    pub test: Test,
    pub fields: Vec<Local>,
    pub body: BlockId,
}

#[derive(Debug, Clone)]
pub(super) enum Code {
    /// All the statements run, whether or not their values are used.
    Run(Vec<Statement>, End),
    If(Formula, BlockId, BlockId),
    Case(Local, Vec<Arm>, BlockId),
    Fail(Site),
}

impl Code {
    pub fn statements(&self) -> &[Statement] {
        if let Self::Run(statements, _) = self { statements } else { &[] }
    }

    /// The variables that decide which block comes next.
    pub fn tested(&self) -> Vec<Local> {
        match self {
            Self::If(guard, ..) => guard.locals().collect(),
            Self::Case(subject, ..) => vec![*subject],
            Self::Run(..) | Self::Fail(_) => vec![],
        }
    }

    /// The blocks that it can go on in.
    pub fn successors(&self) -> Vec<BlockId> {
        match *self {
            Self::Run(_, End::Goto(next)) => vec![next],
            Self::If(_, then, otherwise) => vec![then, otherwise],
            Self::Case(_, ref arms, otherwise) => {
                arms.iter().map(|arm| arm.body).chain([otherwise]).collect()
            }
            Self::Run(..) | Self::Fail(_) => vec![],
        }
    }

    /// As [`successors`](Self::successors), to change them.
    pub fn for_each_successor(&mut self, mut visit: impl FnMut(&mut BlockId)) {
        match self {
            Self::Run(_, End::Goto(next)) => visit(next),
            Self::If(_, then, otherwise) => [then, otherwise].into_iter().for_each(visit),
            Self::Case(_, arms, otherwise) => {
                arms.iter_mut().map(|arm| &mut arm.body).chain([otherwise]).for_each(visit)
            }
            Self::Run(..) | Self::Fail(_) => {}
        }
    }
}

#[derive(Debug)]
pub(super) struct Block {
    /// The function that it belongs to.
    pub owner: Option<VarId>,
    /// Where it starts in the source, or 0 if a later pass made it.
    pub place: u32,
    /// Its parameters, then the variables that it captures, in order of number.
    pub inputs: Vec<Local>,
    /// The source of a block that closures are made of.
    pub lambda: Option<ExprId>,
    /// For a closure of several more parameters: the block that takes them all, and how many they are.
    pub entry: Option<(BlockId, usize)>,
    /// The block that it is written in, and how many statements of that come before it.
    pub scope: Option<(BlockId, u32)>,
    /// The variables that its rules do not wait for.
    pub late: Option<Arc<FxHashSet<Local>>>,
    pub code: Arc<Code>,
}

#[derive(Debug, Default)]
pub(super) struct Blocks {
    pub blocks: Vec<Block>,
    /// What each local can hold.
    pub kinds: Vec<Kinds>,
    pub frames: Frames,
    /// The locals that rules wait for, so that no agent has to copy or erase them.
    pub arrays: FxHashSet<Local>,
}

impl Blocks {
    pub const MAIN: BlockId = 0;

    pub fn add(&mut self, owner: Option<VarId>, inputs: Vec<Local>, code: Code) -> BlockId {
        self.blocks.push(Block {
            owner,
            place: 0,
            inputs,
            lambda: None,
            entry: None,
            scope: None,
            late: None,
            code: Arc::new(code),
        });
        self.blocks.len() as BlockId - 1
    }

    pub fn local(&mut self, kinds: Kinds) -> Local {
        self.kinds.push(kinds);
        self.kinds.len() as Local - 1
    }

    pub fn kinds_of(&self, atom: Atom) -> Kinds {
        match atom {
            Atom::Local(local) => self.kinds[local as usize],
            Atom::Int(_) => Kinds::INT,
            Atom::Float(_) => Kinds::FLOAT,
            Atom::Constant(_) | Atom::Free(_) => Kinds::OTHER,
        }
    }

    /// A call of a block whose inputs are all in scope.
    pub fn call(&self, local: Local, block: BlockId) -> Statement {
        let operands = self[block].inputs.iter().map(|&input| Atom::Local(input)).collect();
        Statement { local, action: Action::Call(block), operands }
    }

    /// Makes a block of `statements`, and returns a call that puts its `result` in `local`.
    pub fn outline(
        &mut self,
        owner: Option<VarId>,
        statements: Vec<Statement>,
        local: Local,
        result: Atom,
    ) -> Statement {
        let (mut seen, mut inputs) = (FxHashSet::default(), vec![]);
        for statement in &statements {
            inputs.extend(statement.locals().filter(|&input| seen.insert(input)));
            seen.insert(statement.local);
        }
        inputs.extend(result.local().filter(|result| !seen.contains(result)));
        let block = self.add(owner, inputs, Code::Run(statements, End::Return(result)));
        self.call(local, block)
    }

    /// The subject of a match that takes it apart, if an arm that does so also needs it whole.
    pub fn kept(&self, block: BlockId) -> Option<Local> {
        let Code::Case(subject, arms, _) = &*self[block].code else { return None };
        arms.iter()
            .any(|arm| !arm.fields.is_empty() && self[arm.body].inputs.contains(subject))
            .then_some(*subject)
    }

    /// `block` and the blocks that always follow it.
    pub fn chain(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| match *self[block].code {
            Code::Run(_, End::Goto(next)) => Some(next),
            _ => None,
        })
    }

    /// What `block` asks of variables on every path.
    pub fn demands(&self, block: BlockId) -> impl Iterator<Item = Demand> {
        self.chain(block).flat_map(|block| {
            let (statements, guard): (&[_], &[_]) = match &*self[block].code {
                Code::Run(statements, _) => (statements, &[]),
                Code::If(guard, ..) => (&[], &guard.demands),
                Code::Case(..) | Code::Fail(_) => (&[], &[]),
            };
            statements.iter().flat_map(Statement::demands).chain(guard).copied()
        })
    }
}

impl Index<BlockId> for Blocks {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block as usize]
    }
}
