//! Follows a source's statements and branches.

use std::ops::ControlFlow::{Break, Continue};
use std::rc::Rc;

use super::calls::{has_base_case, is_peeled};
use super::facts::Fact;
use super::{Cursor, Draft, Flow, Inliner, Mode, Next, Site, Step};
use crate::compiler::analysis::modes::is_handle;
use crate::compiler::ir::{Atom, Block, End, Kind, Owner, Statement, Subject, Var, Wanted};
use crate::rules::{self, Binary, Expr, Op, Operation, Primitive, Symbol, Unary};
use crate::word::Word;

impl<'a> Inliner<'a> {
    pub(super) fn run(&mut self, draft: &mut Draft<'a>, mut cursor: Cursor<'a>) -> Flow<'a> {
        while let Some((statement, rest)) = cursor.statements.split_first() {
            cursor.statements = rest;
            if let Statement::Call(call, results) = statement {
                let args = call.args.iter().map(|&arg| self.atom(cursor.copy, arg)).collect();
                let length = rest.len() + self.length(&cursor.next);
                let next = Next::Caller(Rc::new((cursor, results, length)));
                return Continue(Step::Call(Site { symbol: call.target.symbol(), args, next }));
            }
            let Some(values) = self.statement(draft, cursor.copy, statement) else { return Break(End::Fail) };
            for (var, value) in statement.defines().iter().zip(values) {
                self.copies[cursor.copy][var.index()] = value;
            }
        }
        match cursor.end {
            End::Return(results) => Continue(Step::Give(
                results.iter().map(|&result| self.atom(cursor.copy, result)).collect(),
                cursor.next,
            )),
            End::Switch { subject, arms, otherwise } => {
                self.switch(draft, cursor, subject.var, arms, otherwise.as_deref())
            }
            End::If { condition, then, otherwise } => {
                if !self.is_short(&cursor.next) {
                    return self.branch_to_join(draft, cursor);
                }
                let condition = self.expr(draft, cursor.copy, condition);
                let [then, otherwise] =
                    [then, otherwise].map(|block| Box::new(self.branch(draft, &cursor, block)));
                Break(End::If { condition, then, otherwise })
            }
            _ => Break(End::Fail),
        }
    }

    fn atom(&self, copy: usize, atom: Atom) -> Atom {
        self.facts.simplest(atom.var().map_or(atom, |var| self.copies[copy][var.index()]))
    }

    fn expr(&mut self, draft: &Draft<'a>, copy: usize, expr: &Expr) -> Expr {
        let rename = |&op: &Op| match op {
            Op::Var(var) => match self.copies[copy][var.index()] {
                Atom::Var(var) => Op::Var(rules::Var(var.0)),
                Atom::Const(word) => Op::Int(word.as_int()),
            },
            _ => op,
        };
        let ops: Vec<_> = expr.0.iter().map(rename).collect();
        let can_fail = |ops: &[Op]| match ops {
            [Op::Int(1..) | Op::Float(_), _] => false,
            _ => matches!(ops[1], Op::Binary(Binary::Div | Binary::Rem) | Op::Unary(Unary::Rand)),
        };
        // Only the operand just before an operation is seen, and a choice may end there too.
        let has_choices = ops.iter().any(|op| matches!(op, Op::AndThen(_) | Op::OrElse(_)));
        if has_choices || ops.windows(2).any(can_fail) {
            self.note_test(draft);
        }
        Expr(ops)
    }

    /// What the statement defines, or `None` if it is sure to fail.
    fn statement(&mut self, draft: &mut Draft<'a>, copy: usize, statement: &Statement) -> Option<Vec<Atom>> {
        let value = |this: &Self, var: Var| this.atom(copy, Atom::Var(var));
        Some(match statement {
            Statement::Check(subject, wanted) => {
                return self.check(draft, value(self, subject.var), *wanted).map(|()| vec![]);
            }
            &Statement::Open { node, symbol, ref fields } => {
                let node = value(self, node).var()?;
                if let Some(known) = self.facts.of(Atom::Var(node)).fields {
                    return Some(known.to_vec());
                }
                let kind = if self.context.program.symbol(symbol).shared { Kind::Handle } else { Kind::Term };
                let fields: Vec<_> = fields.iter().map(|_| self.facts.var(kind)).collect();
                let atoms: Vec<_> = fields.iter().copied().map(Atom::Var).collect();
                self.facts.learn(node, |fact| fact.fields = Some(atoms[..].into()));
                draft.statements.push(Statement::Open { node, symbol, fields });
                atoms
            }
            Statement::Unbox { word, .. } => vec![Atom::Var(self.unbox(draft, value(self, *word))?)],
            Statement::Box { float, .. } => vec![self.box_float(draft, value(self, *float).var()?)],
            Statement::Compute(_, source) => {
                let expr = self.expr(draft, copy, source);
                let is_float = |var: rules::Var| self.facts.kinds[var.index()] == Kind::Float;
                let is_float = crate::compiler::analysis::typing::gives_float(&expr, is_float)?;
                let result = self.facts.var(if is_float { Kind::Float } else { Kind::Int });
                draft.statements.push(Statement::Compute(result, expr));
                vec![Atom::Var(result)]
            }
            Statement::Commit(interactions) => {
                draft.path.pending += interactions;
                vec![]
            }
            Statement::Make(make) => {
                let fields =
                    make.fields.iter().filter_map(|field| field.atom()).map(|field| self.atom(copy, field));
                vec![self.make(draft, make.symbol, fields.collect())]
            }
            Statement::Capture { term, .. } => match value(self, *term) {
                Atom::Var(term) if !self.facts.of(Atom::Var(term)).is_handle => {
                    let handle = self.facts.var(Kind::Handle);
                    self.effect(draft, Statement::Capture { handle, term });
                    vec![Atom::Var(handle)]
                }
                handle => vec![handle],
            },
            Statement::Wire(_) => {
                let ends = [(); 2].map(|()| self.facts.var(Kind::Term));
                self.effect(draft, Statement::Wire(ends));
                ends.map(Atom::Var).into()
            }
            Statement::Link(a, b) => {
                self.effect(draft, Statement::Link(self.atom(copy, *a), self.atom(copy, *b)));
                vec![]
            }
            Statement::Read(operation, args, _) | Statement::Operate(operation, args, _) => {
                let args = args.iter().map(|&arg| self.atom(copy, arg)).collect();
                let result = match (statement, operation) {
                    (Statement::Operate(..), _) => self.facts.var(Kind::Term),
                    (_, Operation::Get) => self.facts.var_with(
                        Kind::Handle,
                        Fact { is_handle: true, has_arrived: true, ..Fact::default() },
                    ),
                    _ => self.facts.var(Kind::Int),
                };
                if statement.is_test() {
                    self.test(draft, Statement::Read(*operation, args, result));
                } else {
                    self.effect(draft, Statement::Operate(*operation, args, result));
                }
                vec![Atom::Var(result)]
            }
            Statement::Primitive(primitive, args, results) => {
                let args = args.iter().map(|&arg| self.atom(copy, arg)).collect();
                let results: Vec<_> =
                    (0..results.len()).map(|index| self.primitive_result(*primitive, index)).collect();
                self.effect(draft, Statement::Primitive(*primitive, args, results.clone()));
                results.into_iter().map(Atom::Var).collect()
            }
            _ => unreachable!("a source has no other statements"),
        })
    }

    fn primitive_result(&mut self, primitive: Primitive, index: usize) -> Var {
        match (primitive, index) {
            (Primitive::Update, _) => self.facts.var(Kind::Handle),
            (Primitive::Junction, _) | (Primitive::Exchange, 1) => {
                self.facts.var_with(Kind::Term, Fact::of_symbol(Symbol::INLET, false))
            }
            _ => self.facts.var(Kind::Term),
        }
    }

    fn subject(&self, var: Var) -> Subject {
        Subject { var, is_handle: self.facts.of(Atom::Var(var)).is_handle, owner: Owner::Variable }
    }

    /// Gives `None` if the check is sure to fail.
    pub(super) fn check(&mut self, draft: &mut Draft<'a>, atom: Atom, wanted: Wanted) -> Option<()> {
        let fact = self.facts.of(atom);
        let wanted = if wanted == Wanted::Value && !self.context.options.has_futures {
            Wanted::Handle
        } else {
            wanted
        };
        let symbol = match wanted {
            Wanted::Int => Some(Symbol::INT),
            Wanted::Float => Some(Symbol::FLOAT),
            Wanted::Handle if fact.is_handle => return Some(()),
            Wanted::Value if fact.is_handle && fact.has_arrived => return Some(()),
            Wanted::Handle | Wanted::Value => None,
        };
        if fact.symbol.is_some() {
            return (fact.symbol == symbol).then_some(());
        }
        let var = atom.var()?;
        self.test(draft, Statement::Check(self.subject(var), wanted));
        self.facts.learn(var, |fact| {
            (fact.is_handle, fact.symbol) = (true, symbol);
            fact.has_arrived |= wanted != Wanted::Handle;
        });
        Some(())
    }

    /// The bits of a word that is known to be a float.
    pub(super) fn unbox(&mut self, draft: &mut Draft<'a>, word: Atom) -> Option<Var> {
        self.facts.of(word).float.or_else(|| {
            let (word, float) = (word.var()?, self.facts.var(Kind::Float));
            draft.statements.push(Statement::Unbox { float, word });
            self.facts.learn(word, |fact| fact.float = Some(float));
            Some(float)
        })
    }

    fn switch(
        &mut self,
        draft: &mut Draft<'a>,
        cursor: Cursor<'a>,
        subject: Var,
        arms: &'a [(Symbol, Block)],
        otherwise: Option<&'a Block>,
    ) -> Flow<'a> {
        let (atom, program) = (self.atom(cursor.copy, Atom::Var(subject)), self.context.program);
        let fact = self.facts.of(atom);
        let (None, Atom::Var(var)) = (fact.symbol, atom) else {
            let arm = arms.iter().find(|(symbol, _)| Some(*symbol) == fact.symbol).map(|(_, arm)| arm);
            let Some(block) = arm.or(otherwise).filter(|block| self.is_wanted(draft, block)) else {
                return Break(End::Fail);
            };
            return Continue(Step::Run(Cursor { statements: &block.statements, end: &block.end, ..cursor }));
        };
        let otherwise = otherwise.filter(|block| self.is_wanted(draft, block));
        let is_possible = |(symbol, _): &&(Symbol, Block)| !fact.is_handle || is_handle(program, *symbol);
        let is_tried = |(symbol, arm): &&(Symbol, Block)| match draft.path.mode {
            Mode::BaseCases(function) if otherwise.is_none() => {
                is_peeled(self.context, function, *symbol, arm)
            }
            _ => true,
        };
        let arms = arms
            .iter()
            .filter(is_possible)
            .filter(is_tried)
            .filter(|(_, arm)| otherwise.is_some() || self.is_wanted(draft, arm));
        let arms: Vec<_> = arms.collect();
        let ways = arms.iter().filter(|(_, arm)| self.is_wanted(draft, arm)).count()
            + usize::from(otherwise.is_some());
        if ways > 1 && !self.is_short(&cursor.next) {
            return self.branch_to_join(draft, cursor);
        }

        self.note_test(draft);
        let (subject, mark) = (self.subject(var), self.facts.mark());
        let follow = |this: &mut Self, symbol: Option<Symbol>, block| {
            this.facts.learn(var, |fact| {
                (fact.has_arrived, fact.symbol) = (true, symbol);
                if let Some(symbol) = symbol {
                    let word = Word(Word::tag(symbol, program.symbol(symbol)));
                    fact.is_handle = is_handle(program, symbol);
                    fact.constant =
                        Some(word).filter(|&word| !symbol.is_number() && word == Word::constant(symbol));
                }
            });
            let block = this.branch(draft, &cursor, block);
            this.facts.forget(mark);
            block
        };
        let arms =
            arms.into_iter().map(|(symbol, arm)| (*symbol, follow(self, Some(*symbol), arm))).collect();
        let otherwise = otherwise.map(|block| Box::new(follow(self, None, block)));
        Break(End::Switch { subject, arms, otherwise })
    }

    fn is_wanted(&self, draft: &Draft<'a>, block: &Block) -> bool {
        match draft.path.mode {
            Mode::BaseCases(function) => has_base_case(self.context, function, block),
            _ => !block.always_fails(),
        }
    }

    fn branch(&mut self, draft: &Draft<'a>, cursor: &Cursor<'a>, block: &'a Block) -> Block {
        if !self.is_wanted(draft, block) {
            self.note_test(draft);
            return Block::default();
        }
        let cursor = Cursor { statements: &block.statements, end: &block.end, ..cursor.clone() };
        self.finish(Draft::new(draft.path), Step::Run(cursor))
    }

    /// Has the paths from a branch meet again, before the rest of the caller.
    fn branch_to_join(&mut self, draft: &Draft<'a>, cursor: Cursor<'a>) -> Flow<'a> {
        Break(self.join(draft.path, cursor.next.clone(), false, |next| Step::Run(Cursor { next, ..cursor })))
    }
}
