//! A simplified tree to blocks. Functions that `let` defines are called directly.

use std::sync::Arc;

use netknit_rules::{Binary, Op, Var};

use super::agents::{ARGUMENTS, Agent};
use super::blocks::{
    Action, Arm, Atom, BlockId, Blocks, Code, Demand, End, Formula, Local, Site, Sites, Statement,
};
use super::close::{capture, inline_small};
use super::kinds::{Inferred, Kinds};
use super::loops;
use super::split::split_long_blocks;
use crate::diagnostic::Diagnostic;
use crate::term::{Branch, Captures, ConstructorId, Expr, ExprId, Intrinsic, Misuse, Test, Tree, VarId};

/// What a variable of the tree stands for.
#[derive(Debug, Clone, Copy)]
pub(super) enum Binding {
    Value(Atom),
    /// A position in `Lowering::functions`.
    Function(u32),
}

/// A value, perhaps not yet given a statement.
pub(super) enum Value {
    Atom(Atom),
    Number(Formula, Kinds),
    Truth(Formula),
    /// What a block without parameters gives.
    Branch(BlockId, Kinds),
}

struct Function {
    block: BlockId,
    lambda: ExprId,
    /// The block of its closure, once it is used as a value.
    closure: Option<BlockId>,
}

enum Task {
    Enter(ExprId),
    /// The values of the parts of this expression are on the stack.
    Finish(ExprId),
    /// Calls a known function with this many values.
    Call(BlockId, usize, ExprId),
    /// Applies a value to this many others.
    Apply(usize, ExprId),
}

pub(super) struct Lowering<'a> {
    pub tree: &'a Tree,
    pub inferred: &'a Inferred,
    pub blocks: Blocks,
    pub bindings: Vec<Binding>,
    sites: &'a mut Sites,
    functions: Vec<Function>,
    /// The arms that a match reaches in several ways, and that bind nothing.
    joins: Vec<BlockId>,
    /// Blocks still to fill.
    pending: Vec<(BlockId, ExprId)>,
    /// The block that is being filled.
    current: Option<BlockId>,
    statements: Vec<Statement>,
}

/// `params` are the inputs of the main block.
pub(super) fn lower(
    tree: &Tree,
    params: Vec<Local>,
    inferred: &Inferred,
    sites: &mut Sites,
) -> Result<(Blocks, Vec<Binding>), Diagnostic> {
    let vars = || (0..tree.var_count() as u32).map(VarId);
    let mut lowering = Lowering {
        tree,
        inferred,
        blocks: Blocks { kinds: vars().map(|var| inferred.var(var)).collect(), ..Blocks::default() },
        bindings: vars().map(|var| Binding::Value(Atom::Local(var.0))).collect(),
        sites,
        functions: vec![],
        joins: vec![],
        pending: vec![],
        current: None,
        statements: vec![],
    };
    let main = lowering.defer(params, tree.root());
    // The root is the first definition, which may be the library's.
    lowering.blocks.blocks[main as usize].place = tree.result_place();
    while let Some((block, body)) = lowering.pending.pop() {
        lowering.fill(block, body);
    }
    inline_small(&mut lowering.blocks, &lowering.joins);
    let functions = lowering.functions.iter().map(|function| function.block);
    let functions: Vec<_> = functions.filter(|block| lowering.joins.binary_search(block).is_err()).collect();
    capture(&mut lowering.blocks, &functions).ok_or_else(|| {
        let limit = Captures::LIMIT;
        Diagnostic::error(format!(
            "the functions and branches of a program can capture at most {limit} variables"
        ))
    })?;
    loops::unchain(&mut lowering.blocks, &functions);
    super::writes::order(&mut lowering.blocks);
    split_long_blocks(&mut lowering.blocks);
    Ok((lowering.blocks, lowering.bindings))
}

impl Lowering<'_> {
    fn block(&mut self, params: Vec<Local>, code: Code) -> BlockId {
        let block = self.blocks.add(self.current.and_then(|block| self.blocks[block].owner), params, code);
        self.blocks.blocks[block as usize].place = self.current.map_or(0, |outer| self.blocks[outer].place);
        self.blocks.blocks[block as usize].scope =
            self.current.map(|outer| (outer, self.statements.len() as u32));
        block
    }

    fn defer(&mut self, params: Vec<Local>, body: ExprId) -> BlockId {
        if let Expr::Fail(misuse) = self.tree[body] {
            let site = self.site(body, misuse);
            return self.block(params, Code::Fail(site));
        }
        let block = self.block(params, Code::Run(vec![], End::Return(Atom::Int(0))));
        self.blocks.blocks[block as usize].place = self.tree.span(body).start;
        self.pending.push((block, body));
        block
    }

    pub fn site(&mut self, id: ExprId, misuse: Misuse) -> Site {
        self.sites.add(self.tree.span(id), misuse)
    }

    fn emit(&mut self, action: Action, operands: Vec<Atom>, kinds: Kinds) -> Atom {
        let local = self.blocks.local(kinds);
        self.statements.push(Statement { local, action, operands });
        Atom::Local(local)
    }

    pub fn atom(&mut self, value: Value) -> Atom {
        match value {
            Value::Atom(atom) => atom,
            Value::Number(formula, kinds) => {
                let mut locals: Vec<_> = formula.locals().collect();
                locals.sort_unstable();
                locals.dedup();
                self.emit(Action::Compute(formula), locals.into_iter().map(Atom::Local).collect(), kinds)
            }
            Value::Truth(guard) => {
                let block = self.truth(guard);
                self.emit(Action::Call(block), vec![], Kinds::OTHER)
            }
            Value::Branch(block, kinds) => self.emit(Action::Call(block), vec![], kinds),
        }
    }

    /// A variable that holds `atom`.
    pub fn hold(&mut self, atom: Atom) -> Local {
        let number = |op| Action::Compute(Formula { ops: vec![op], demands: vec![] });
        let action = match atom {
            Atom::Local(local) => return local,
            Atom::Int(n) => number(Op::Int(n)),
            Atom::Float(x) => number(Op::Float(x)),
            Atom::Constant(constructor) => Action::Construct(constructor),
            Atom::Free(_) => unreachable!("a pure term neither tests nor computes"),
        };
        let local = self.blocks.local(self.blocks.kinds_of(atom));
        self.statements.push(Statement { local, action, operands: vec![] });
        local
    }

    fn truth(&mut self, guard: Formula) -> BlockId {
        let [yes, no] = [ConstructorId::TRUE, ConstructorId::FALSE]
            .map(|value| self.block(vec![], Code::Run(vec![], End::Return(Atom::Constant(value)))));
        self.block(vec![], Code::If(guard, yes, no))
    }

    fn fill(&mut self, block: BlockId, body: ExprId) {
        self.current = Some(block);
        let (mut tasks, mut values) = (vec![Task::Enter(body)], vec![]);
        while let Some(task) = tasks.pop() {
            let value = match task {
                Task::Enter(id) => self.enter(id, &mut tasks),
                Task::Apply(count, id) => {
                    let action = Action::Apply(self.site(id, Misuse::NotFunction));
                    let operands = self.atoms(&mut values, 1 + count);
                    Some(Value::Atom(self.emit(action, operands, self.inferred.expr(id))))
                }
                Task::Finish(id) => self.finish(id, &mut values, &mut tasks),
                Task::Call(function, arity, id) => {
                    let arguments = self.atoms(&mut values, arity);
                    Some(Value::Atom(self.emit(Action::Call(function), arguments, self.inferred.expr(id))))
                }
            };
            values.extend(value.map(|value| match value {
                // One worker starts statements in order, so keep that of the source.
                Value::Branch(..) if !tasks.is_empty() => Value::Atom(self.atom(value)),
                _ => value,
            }));
        }
        let end = match values.swap_remove(0) {
            Value::Branch(next, _) => End::Goto(next),
            Value::Truth(guard) => End::Goto(self.truth(guard)),
            value => End::Return(self.atom(value)),
        };
        self.blocks.blocks[block as usize].code =
            Arc::new(Code::Run(std::mem::take(&mut self.statements), end));
    }

    fn atoms(&mut self, values: &mut Vec<Value>, count: usize) -> Vec<Atom> {
        values.drain(values.len() - count..).map(|value| self.atom(value)).collect()
    }

    /// The value of `id`, or else the tasks that will give it.
    fn enter(&mut self, id: ExprId, tasks: &mut Vec<Task>) -> Option<Value> {
        let tree = self.tree;
        let atom = match tree[id] {
            Expr::Var(var) => self.variable(var),
            Expr::Free(name) => Atom::Free(name),
            Expr::Int(n) => Atom::Int(n),
            Expr::Float(x) => Atom::Float(x),
            Expr::Construct(constructor, ref fields) if fields.is_empty() => Atom::Constant(constructor),
            Expr::String(ref text) => self.emit(Action::Spell(text.clone()), vec![], Kinds::OTHER),
            Expr::Lambda(param, body) => {
                let block = self.defer(vec![param.0], body);
                self.blocks.blocks[block as usize].lambda = Some(id);
                self.emit(Action::Close(block), vec![], Kinds::OTHER)
            }
            Expr::Case(subject, ref branches, otherwise) => {
                let block = self.case(id, subject, branches, otherwise);
                return Some(Value::Branch(block, self.inferred.expr(id)));
            }
            Expr::Fail(_) => return Some(Value::Branch(self.defer(vec![], id), Kinds::NONE)),
            Expr::Intrinsic(Intrinsic::Fresh, _) => self.emit(
                Action::Compute(Formula { ops: vec![Op::Fresh], demands: vec![] }),
                vec![],
                Kinds::INT,
            ),
            _ => {
                self.plan(id, tasks);
                return None;
            }
        };
        Some(Value::Atom(atom))
    }

    fn plan(&mut self, id: ExprId, tasks: &mut Vec<Task>) {
        let tree = self.tree;
        match tree[id] {
            Expr::Apply(..) => self.application(id, tasks),
            Expr::Let(var, value, body) if matches!(tree[value], Expr::Lambda(..)) => {
                self.define(var, value);
                tasks.push(Task::Enter(body));
            }
            Expr::LetRec(ref group, body) => {
                group.iter().for_each(|&(var, value)| self.define(var, value));
                tasks.push(Task::Enter(body));
            }
            Expr::Let(_, first, _) | Expr::If(first, ..) | Expr::Run(first) => {
                tasks.extend([Task::Finish(id), Task::Enter(first)])
            }
            Expr::Construct(_, ref parts)
            | Expr::Primitive(_, ref parts)
            | Expr::Intrinsic(_, ref parts)
            | Expr::Builtin(_, ref parts) => {
                tasks.push(Task::Finish(id));
                tasks.extend(parts.iter().rev().map(|&part| Task::Enter(part)));
            }
            _ => unreachable!("the tree is simplified"),
        }
    }

    fn application(&mut self, id: ExprId, tasks: &mut Vec<Task>) {
        let (mut head, mut spine) = (id, vec![]);
        while let Expr::Apply(function, argument) = self.tree[head] {
            spine.push((std::mem::replace(&mut head, function), argument));
        }
        let mut known = None;
        if let Expr::Var(var) = self.tree[head]
            && let Binding::Function(function) = self.bindings[var.index()]
        {
            let block = self.functions[function as usize].block;
            let arity = self.blocks[block].inputs.len();
            if arity == 0 {
                return tasks.push(Task::Call(block, 0, id));
            }
            known = spine.len().checked_sub(arity).map(|extra| (block, extra));
        }
        let (extra, direct) = spine.split_at(known.map_or(spine.len(), |(_, extra)| extra));
        let most = if self.tree.is_pure() { 1 } else { ARGUMENTS };
        let groups = extra.chunk_by(|a, b| self.tree.span(a.0) == self.tree.span(b.0));
        for group in groups.flat_map(|group| group.chunks(most)) {
            tasks.push(Task::Apply(group.len(), group[0].0));
            tasks.extend(group.iter().map(|&(_, argument)| Task::Enter(argument)));
        }
        tasks
            .push(known.map_or(Task::Enter(head), |(block, _)| Task::Call(block, direct.len(), direct[0].0)));
        tasks.extend(direct.iter().map(|&(_, argument)| Task::Enter(argument)));
    }

    fn finish(&mut self, id: ExprId, values: &mut Vec<Value>, tasks: &mut Vec<Task>) -> Option<Value> {
        let (action, count) = match self.tree[id] {
            Expr::Let(var, _, body) => {
                self.bindings[var.index()] = Binding::Value(self.atom(values.pop()?));
                tasks.push(Task::Enter(body));
                return None;
            }
            Expr::If(_, then, otherwise) => {
                return Some(self.conditional(id, values.pop()?, then, otherwise));
            }
            Expr::Primitive(primitive, ref operands) => {
                let operands = values.split_off(values.len() - operands.len());
                return Some(self.primitive(id, primitive, operands));
            }
            Expr::Construct(constructor, ref fields) => (Action::Construct(constructor), fields.len()),
            Expr::Intrinsic(Intrinsic::Send(symbol), ref operands) => {
                (Action::Send(Agent::Foreign(symbol)), operands.len())
            }
            Expr::Builtin(builtin, ref operands) => {
                let mut ports = self.atoms(values, operands.len());
                ports.insert(0, Atom::Int(self.site(id, Misuse::Builtin(builtin)).into()));
                ports.rotate_right(1);
                let action = Action::Send(Agent::Foreign(builtin.operation().symbol()));
                return Some(Value::Atom(self.emit(action, ports, self.inferred.expr(id))));
            }
            Expr::Run(_) => {
                values.push(Value::Atom(Atom::Int(self.site(id, Misuse::Run).into())));
                (Action::Send(Agent::Run), 2)
            }
            _ => unreachable!("nothing else waits for its parts"),
        };
        let operands = self.atoms(values, count);
        Some(Value::Atom(self.emit(action, operands, self.inferred.expr(id))))
    }

    fn define(&mut self, var: VarId, lambda: ExprId) {
        let (is_join, mut params, mut body) = (self.tree.is_join(var, lambda), vec![], lambda);
        while let Expr::Lambda(param, inner) = self.tree[body] {
            body = inner;
            if is_join {
                break;
            }
            params.push(param.0);
        }
        let block = self.defer(params, body);
        self.joins.extend(is_join.then_some(block));
        if !self.tree.var_name(var).is_empty() {
            self.blocks.blocks[block as usize].owner = Some(var);
        }
        self.bindings[var.index()] = Binding::Function(self.functions.len() as u32);
        self.functions.push(Function { block, lambda, closure: None });
    }

    fn variable(&mut self, var: VarId) -> Atom {
        match self.bindings[var.index()] {
            Binding::Value(atom) => atom,
            Binding::Function(index) => {
                let Function { block, lambda, closure } = self.functions[index as usize];
                let closure = closure.unwrap_or_else(|| self.curry(block, lambda));
                self.functions[index as usize].closure = Some(closure);
                self.emit(Action::Close(closure), vec![], Kinds::OTHER)
            }
        }
    }

    /// Wraps a known function in one closure for each parameter, and returns the outermost.
    fn curry(&mut self, function: BlockId, lambda: ExprId) -> BlockId {
        let (owner, params) = (self.blocks[function].owner, self.blocks[function].inputs.clone());
        if params.len() == 1 {
            self.blocks.blocks[function as usize].lambda = Some(lambda);
            return function;
        }
        let inner = |&id: &ExprId| if let Expr::Lambda(_, body) = self.tree[id] { Some(body) } else { None };
        let lambdas: Vec<_> = std::iter::successors(Some(lambda), inner).collect();
        let (local, first) = (self.blocks.local(Kinds::ANY), self.blocks.blocks.len() as BlockId);
        let call = self.blocks.call(local, function);
        let giving = |statement| Code::Run(vec![statement], End::Return(Atom::Local(local)));
        let (mut scope, last) = (self.blocks[function].scope, first + params.len() as BlockId - 1);
        for ((block, &param), &lambda) in (first..).zip(&params).zip(&lambdas) {
            let next = Statement { local, action: Action::Close(block + 1), operands: vec![] };
            self.blocks.add(owner, vec![param], giving(if block == last { call.clone() } else { next }));
            let wrapper = &mut self.blocks.blocks[block as usize];
            (wrapper.lambda, wrapper.scope) = (Some(lambda), scope.replace((block, 0)));
        }
        for count in (2..=params.len().min(ARGUMENTS)).filter(|_| !self.tree.is_pure()) {
            let entry = self.blocks.add(owner, params[params.len() - count..].into(), giving(call.clone()));
            let wrapper = &mut self.blocks.blocks[last as usize + 1 - count];
            wrapper.entry = Some((entry, count));
            self.blocks.blocks[entry as usize].scope = wrapper.scope;
        }
        first
    }

    fn conditional(&mut self, id: ExprId, condition: Value, then: ExprId, otherwise: ExprId) -> Value {
        if let Value::Truth(guard) = &condition
            && let Some(whole) = self.connective(guard, then, otherwise)
        {
            return Value::Truth(whole);
        }
        let [then, otherwise] = [then, otherwise].map(|body| self.defer(vec![], body));
        let code = if let Value::Truth(guard) = condition {
            Code::If(guard, then, otherwise)
        } else {
            let subject = self.atom(condition);
            let arm = |(value, body)| Arm { test: Test::Constructor(value), fields: vec![], body };
            let arms = [(ConstructorId::TRUE, then), (ConstructorId::FALSE, otherwise)].map(arm);
            let site = self.site(id, Misuse::NotBoolean);
            Code::Case(self.hold(subject), arms.into(), self.block(vec![], Code::Fail(site)))
        };
        Value::Branch(self.block(vec![], code), self.inferred.expr(id))
    }

    fn case(&mut self, id: ExprId, subject: VarId, branches: &[Branch], otherwise: ExprId) -> BlockId {
        let subject = self.variable(subject);
        let is_partial = matches!(self.tree[otherwise], Expr::Fail(Misuse::NoMatch | Misuse::NoMatchWithin));
        let (local, otherwise) = (self.hold(subject), self.defer(vec![], otherwise));
        let (mut arms, mut integers) = (vec![], vec![]);
        for branch in branches {
            let body = self.defer(vec![], branch.body);
            match branch.test {
                Test::Int(n) => integers.push((n, body)),
                test => {
                    arms.push(Arm { test, fields: branch.fields.iter().map(|field| field.0).collect(), body })
                }
            }
        }
        if integers.is_empty() {
            return self.block(vec![], Code::Case(local, arms, otherwise));
        }
        let only_integers = self.blocks.kinds_of(subject) == Kinds::INT;
        let mut chain = otherwise;
        if is_partial {
            // An agent without rules keeps the integer for the error.
            chain = self.block(vec![], Code::Case(local, vec![], otherwise));
        } else if !only_integers && !matches!(*self.blocks[otherwise].code, Code::Fail(_)) {
            // Two rules end in `otherwise`, so one of them calls it.
            let result = self.blocks.local(Kinds::ANY);
            let call = self.blocks.call(result, otherwise);
            chain = self.block(vec![], Code::Run(vec![call], End::Return(Atom::Local(result))));
        }
        let demand = Demand { local, kinds: Kinds::INT, site: self.site(id, Misuse::NoMatch) };
        for (n, body) in integers.into_iter().rev() {
            let ops = vec![Op::Var(Var(local)), Op::Int(n), Op::Binary(Binary::Eq)];
            chain = self.block(vec![], Code::If(Formula { ops, demands: vec![demand] }, body, chain));
        }
        if only_integers {
            return chain;
        }
        arms.push(Arm { test: Test::AnyInt, fields: vec![], body: chain });
        self.block(vec![], Code::Case(local, arms, otherwise))
    }
}
