//! What each part of a function reads and defines.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Block, Call, End, Hole, Label, Statement, Var};
use crate::rules::{Expr, Op};

pub(in crate::compiler) type Vars = FxHashSet<Var>;

fn operands(expr: &Expr) -> Vec<Var> {
    expr.0.iter().filter_map(|op| if let Op::Var(var) = op { Some(Var(var.0)) } else { None }).collect()
}

fn vars(atoms: impl IntoIterator<Item = Atom>) -> Vec<Var> {
    atoms.into_iter().filter_map(Atom::var).collect()
}

impl Statement {
    /// Once for each use. A fallback's are not among them.
    pub(in crate::compiler) fn uses(&self) -> Vec<Var> {
        match self {
            Self::Attempt { .. } | Self::Poll | Self::Commit(_) | Self::Wire(_) | Self::Free(_) => vec![],
            Self::Check(subject, _) => vec![subject.var],
            Self::Open { node: var, .. }
            | Self::Load { node: var, .. }
            | Self::Unbox { word: var, .. }
            | Self::Box { float: var, .. }
            | Self::Capture { term: var, .. }
            | Self::Keep(var)
            | Self::Retain(var)
            | Self::Release(var) => vec![*var],
            Self::Compute(_, expr) => operands(expr),
            Self::Make(make) => vars(make.fields.iter().filter_map(|field| field.atom())),
            Self::Call(Call { args, .. }, _)
            | Self::Primitive(_, args, _)
            | Self::Read(_, args, _)
            | Self::Operate(_, args, _) => vars(args.iter().copied()),
            Self::Link(a, b) | Self::Refuse(a, b) => vars([*a, *b]),
            Self::TakeApart(part) => [&[part.spare.node], &part.kept[..]].concat(),
        }
    }

    pub(in crate::compiler) fn defines(&self) -> &[Var] {
        match self {
            Self::Open { fields: vars, .. } | Self::Call(_, vars) | Self::Primitive(_, _, vars) => vars,
            Self::Load { field: var, .. }
            | Self::Unbox { float: var, .. }
            | Self::Compute(var, _)
            | Self::Read(_, _, var)
            | Self::Operate(_, _, var)
            | Self::Box { word: var, .. }
            | Self::Capture { handle: var, .. } => std::slice::from_ref(var),
            Self::Make(make) => std::slice::from_ref(&make.node),
            Self::Wire(ends) => ends,
            _ => &[],
        }
    }

    /// Whether it can be part of an attempt, because it leaves nothing to undo.
    pub(in crate::compiler) fn is_test(&self) -> bool {
        matches!(
            self,
            Self::Poll
                | Self::Check(..)
                | Self::Open { .. }
                | Self::Load { .. }
                | Self::Unbox { .. }
                | Self::Compute(..)
                | Self::Read(..)
        )
    }
}

impl End {
    /// Once for each use. Those of its blocks are not among them.
    pub(in crate::compiler) fn uses(&self) -> Vec<Var> {
        match self {
            Self::Fail | Self::Join { .. } => vec![],
            Self::Switch { subject, .. } => vec![subject.var],
            Self::If { condition, .. } => operands(condition),
            Self::IfUnique { node, .. } => vec![*node],
            Self::Jump(_, atoms) | Self::Return(atoms) => vars(atoms.iter().copied()),
            Self::Tail { call, gives, .. } => vars(gives.iter().flatten().chain(&call.args).copied()),
        }
    }

    pub(in crate::compiler) fn blocks(&self) -> Vec<&Block> {
        match self {
            Self::Switch { arms, otherwise, .. } => {
                arms.iter().map(|(_, arm)| arm).chain(otherwise.as_deref()).collect()
            }
            Self::If { then: first, otherwise: second, .. }
            | Self::IfUnique { then: first, otherwise: second, .. }
            | Self::Join { scope: first, body: second, .. } => vec![first, second],
            _ => vec![],
        }
    }

    pub(in crate::compiler) fn blocks_mut(&mut self) -> Vec<&mut Block> {
        match self {
            Self::Switch { arms, otherwise, .. } => {
                arms.iter_mut().map(|(_, arm)| arm).chain(otherwise.as_deref_mut()).collect()
            }
            Self::If { then: first, otherwise: second, .. }
            | Self::IfUnique { then: first, otherwise: second, .. }
            | Self::Join { scope: first, body: second, .. } => vec![first, second],
            _ => vec![],
        }
    }

    /// Whether it is a call whose results are the function's own, in their order.
    pub(in crate::compiler) fn passes_outputs_on(&self) -> bool {
        matches!(self, Self::Tail { gives, holes, .. }
            if holes.iter().copied().eq((0..gives.len()).map(Hole::Output)))
    }
}

impl Block {
    /// This block and all inside it, but for the fallbacks that are rarely run.
    pub(in crate::compiler) fn usual_blocks(&self) -> Vec<&Block> {
        let (mut blocks, mut next) = (vec![self], 0);
        while let Some(&block) = blocks.get(next) {
            next += 1;
            blocks.extend(block.statements.iter().filter_map(|statement| match statement {
                Statement::Attempt { fallback, is_speculative: true } => Some(fallback),
                _ => None,
            }));
            blocks.extend(block.end.blocks());
        }
        blocks
    }

    /// Calls `visit` on this block and then on all inside it.
    pub(in crate::compiler) fn visit_mut(&mut self, visit: &mut impl FnMut(&mut Block)) {
        visit(self);
        for statement in &mut self.statements {
            if let Statement::Attempt { fallback, .. } = statement {
                fallback.visit_mut(visit);
            }
        }
        self.end.blocks_mut().into_iter().for_each(|block| block.visit_mut(visit));
    }

    /// The block's own calls, in order.
    pub(in crate::compiler) fn calls(&self) -> impl Iterator<Item = &Call> {
        let tail = if let End::Tail { call, .. } = &self.end { Some(call) } else { None };
        let calls = self.statements.iter().filter_map(|statement| match statement {
            Statement::Call(call, _) => Some(call),
            _ => None,
        });
        calls.chain(tail)
    }
}

/// Where the variables of a block are last used. It has the same tree as the block.
pub(in crate::compiler) struct Liveness {
    /// What the block needs from outside.
    pub(in crate::compiler) before: Vars,
    /// For each variable, the place of the last statement that needs it. The end comes after them.
    last_use: FxHashMap<Var, usize>,
    /// For the block's fallbacks, and for the blocks of its end.
    pub(in crate::compiler) fallbacks: Vec<Liveness>,
    pub(in crate::compiler) inner: Vec<Liveness>,
}

impl Liveness {
    /// `labels` has what the body of each join needs.
    pub(in crate::compiler) fn of(block: &Block, labels: &mut FxHashMap<Label, Vars>) -> Self {
        let mut live: Vars = block.end.uses().into_iter().collect();
        let inner = if let End::Join { label, scope, params, body } = &block.end {
            let body = Self::of(body, labels);
            labels.insert(*label, body.before.iter().copied().filter(|var| !params.contains(var)).collect());
            live.extend(&labels[label]);
            let scope = Self::of(scope, labels);
            live.extend(&scope.before);
            vec![scope, body]
        } else {
            let inner: Vec<_> = block.end.blocks().into_iter().map(|block| Self::of(block, labels)).collect();
            live.extend(inner.iter().flat_map(|inner| &inner.before));
            inner
        };
        if let End::Jump(label, _) = &block.end {
            live.extend(&labels[label]);
        }

        let mut last_use: FxHashMap<_, _> = live.iter().map(|&var| (var, block.statements.len())).collect();
        let mut fallbacks = vec![];
        for (place, statement) in block.statements.iter().enumerate().rev() {
            let mut uses = statement.uses();
            if let Statement::Attempt { fallback, .. } = statement {
                fallbacks.push(Self::of(fallback, labels));
                uses.extend(&fallbacks[fallbacks.len() - 1].before);
            }
            statement.defines().iter().for_each(|var| _ = live.remove(var));
            uses.iter().for_each(|&var| _ = last_use.entry(var).or_insert(place));
            live.extend(uses);
        }
        fallbacks.reverse();
        Self { before: live, last_use, fallbacks, inner }
    }

    /// Whether the statement at `place`, or anything after it, needs the variable.
    pub(in crate::compiler) fn is_live(&self, var: Var, place: usize) -> bool {
        self.last_use.get(&var).is_some_and(|&last| last >= place)
    }
}
