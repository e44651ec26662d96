//! Runs a function's rules at compile time, on variables in place of terms.
//!
//! A call is followed into the callee's rules, and what comes after the call is followed on from
//! each of those. A test whose answer is known leaves no code, so a node that one rule makes and the
//! next takes apart is never built, and one that is made again from its own fields is the old one.
//!
//! | File | Follows |
//! | --- | --- |
//! | `statements` | A source's statements and branches |
//! | `calls` | A call: inlined, native or parked |
//! | `facts` | What is known on the path |

mod calls;
mod facts;
mod statements;

use std::ops::ControlFlow::{self, Break, Continue};
use std::rc::Rc;

use self::facts::{Description, Fact, Facts};
use super::Context;
use crate::compiler::ir::{
    Atom, Block, Call, End, Field, Function, Kind, Label, Make, Shape, Statement, Target, Var, Variant,
};
use crate::compiler::thresholds::{INLINING_BUDGET, SHORT_SEQUEL};
use crate::rules::Symbol;
use crate::word::Word;

/// One variant of a function, and the functions whose rules it holds or calls.
pub(in crate::compiler) fn inline(context: Context<'_>, variant: &Variant) -> (Function, Vec<Symbol>) {
    let mut inliner = Inliner::new(context, variant);
    let outputs = context.sources[&variant.symbol].function.outputs;
    inliner.outputs = outputs;
    let (mut draft, mut params) = (Draft::new(Path::default()), vec![]);
    for shape in &variant.shapes {
        let arg = inliner.receive(&mut draft, shape, &mut params);
        inliner.args.push(arg);
    }
    let site = Site { symbol: variant.symbol, args: inliner.args.clone(), next: Next::Return };
    inliner.open_attempt(&mut draft, Fallback::Miss(site.clone()));
    inliner.test(&mut draft, Statement::Poll);
    let start = inliner.enter(site);
    let body = inliner.finish(draft, start);
    let kinds = inliner.facts.kinds;
    (Function { variant: variant.clone(), is_entry: false, params, outputs, kinds, body }, inliner.met)
}

/// The function that fires a pair from the worker's stack.
pub(in crate::compiler) fn entry(context: Context<'_>, symbol: Symbol) -> Function {
    let variant = Variant { symbol, shapes: vec![Shape::Whole(Kind::Term); 2], lent: 0 };
    let mut inliner = Inliner::new(context, &variant);
    let params = [(); 2].map(|()| inliner.facts.var(Kind::Term));
    let ports: Vec<_> =
        (0..context.program.symbol(symbol).arity).map(|_| inliner.facts.var(Kind::Term)).collect();
    let mut draft = Draft::new(Path::default());
    let agent = if ports.is_empty() { Atom::Const(Word::constant(symbol)) } else { Atom::Var(params[1]) };
    draft.statements.extend(agent.var().map(|node| Statement::Open { node, symbol, fields: ports.clone() }));
    let (outputs, inputs): (Vec<_>, Vec<_>) =
        (0..ports.len()).partition(|&port| context.modes.is_output(symbol, port));

    inliner.open_attempt(&mut draft, Fallback::Refuse(agent, Atom::Var(params[0])));
    let args =
        [params[0]].into_iter().chain(inputs.into_iter().map(|port| ports[port])).map(Atom::Var).collect();
    let site = Site { symbol, args, next: Next::Return };
    let results = inliner.admit(&mut draft, &site).map(|()| inliner.call_natively(&mut draft, &site));
    // In this order a parked call's new wire gets the old one, so no chain of cells builds up.
    let links = results
        .into_iter()
        .flatten()
        .zip(outputs)
        .map(|(result, port)| Statement::Link(result, Atom::Var(ports[port])));
    draft.statements.extend(links);
    let body = inliner.finish(draft, Step::Give(vec![], Next::Return));
    let kinds = inliner.facts.kinds;
    Function { variant, is_entry: true, params: params.into(), outputs: 0, kinds, body }
}

/// A place in one copy of a source.
#[derive(Clone)]
struct Cursor<'a> {
    /// Which of [`Inliner::copies`] has the source's variables.
    copy: usize,
    statements: &'a [Statement],
    end: &'a End,
    next: Next<'a>,
}

/// What takes a function's results.
#[derive(Clone)]
enum Next<'a> {
    Return,
    /// The rest of a caller, with its variables for them, and how many statements a fallback would repeat.
    Caller(Rc<(Cursor<'a>, &'a [Var], usize)>),
    Join(Label),
}

/// A call that has not started, and all that follows it: a state of the net that a fallback can build.
#[derive(Clone)]
struct Site<'a> {
    symbol: Symbol,
    args: Vec<Atom>,
    next: Next<'a>,
}

enum Step<'a> {
    Run(Cursor<'a>),
    Call(Site<'a>),
    /// Tests for the callee's base cases, and calls it natively for the rest.
    Peel(Site<'a>),
    Give(Vec<Atom>, Next<'a>),
}

type Flow<'a> = ControlFlow<End, Step<'a>>;

enum Fallback<'a> {
    /// Parks the call, and each one after it.
    Park(Site<'a>),
    /// The same for the function's own first rule.
    Miss(Site<'a>),
    Native(Site<'a>),
    Refuse(Atom, Atom),
}

struct Join<'a> {
    next: Next<'a>,
    /// Fallbacks go on in the join's body too. Otherwise they park what it would do, and it keeps its facts.
    takes_fallbacks: bool,
    /// The results at each jump.
    jumps: Vec<Vec<Description>>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Mode {
    #[default]
    Usual,
    /// Only those of this function are followed.
    BaseCases(Symbol),
    Parking,
}

#[derive(Clone, Copy, Default)]
struct Path {
    /// The attempt that is open, as a place in [`Inliner::may_fail`].
    attempt: Option<usize>,
    /// The interactions since the last commit.
    pending: u32,
    mode: Mode,
    depth: usize,
}

/// A block in the making.
struct Draft<'a> {
    path: Path,
    statements: Vec<Statement>,
    /// For each of its attempts: its place, its number, the facts then, and what to do if it fails.
    attempts: Vec<(usize, usize, usize, Fallback<'a>)>,
}

impl Draft<'_> {
    fn new(path: Path) -> Self {
        Self { path: Path { depth: path.depth + 1, ..path }, statements: vec![], attempts: vec![] }
    }
}

struct Inliner<'a> {
    context: Context<'a>,
    variant: &'a Variant,
    /// The function's own partner and inputs.
    args: Vec<Atom>,
    outputs: usize,
    facts: Facts,
    /// For each copy of a source, what its variables stand for on the path at hand.
    copies: Vec<Vec<Atom>>,
    joins: Vec<Join<'a>>,
    may_fail: Vec<bool>,
    met: Vec<Symbol>,
    budget: usize,
    /// How many base cases it tests for so far.
    peeled: usize,
}

impl<'a> Inliner<'a> {
    fn new(context: Context<'a>, variant: &'a Variant) -> Self {
        let (args, facts, copies, joins, may_fail, met) = Default::default();
        Self {
            context,
            variant,
            args,
            outputs: 0,
            facts,
            copies,
            joins,
            may_fail,
            met,
            budget: INLINING_BUDGET,
            peeled: 0,
        }
    }

    /// Follows a path to its end, and then writes the fallbacks that it turned out to need.
    fn finish(&mut self, mut draft: Draft<'a>, mut step: Step<'a>) -> Block {
        let start = self.facts.mark();
        let end = loop {
            let flow = match step {
                Step::Run(cursor) => self.run(&mut draft, cursor),
                Step::Call(site) => self.call(&mut draft, site),
                Step::Peel(site) => self.peel(&mut draft, site),
                Step::Give(results, next) => self.give(&mut draft, results, next),
            };
            match flow {
                Continue(next) => step = next,
                Break(end) => break end,
            }
        };
        if matches!(end, End::Fail) {
            self.note_test(&draft);
        }
        let Draft { mut statements, attempts, path } = draft;
        for (place, attempt, mark, fallback) in attempts.into_iter().rev() {
            self.facts.forget(mark);
            if self.may_fail[attempt] {
                let is_speculative = matches!(fallback, Fallback::Native(_));
                let fallback = self.fall_back(fallback, path.depth);
                statements.insert(place, Statement::Attempt { fallback, is_speculative });
            }
        }
        self.facts.forget(start.min(self.facts.mark()));
        Block { statements, end }
    }

    fn fall_back(&mut self, fallback: Fallback<'a>, depth: usize) -> Block {
        let mut draft = Draft::new(Path { mode: Mode::Parking, depth, ..Path::default() });
        let step = match fallback {
            Fallback::Park(site) => Step::Call(site),
            Fallback::Miss(site) => self.park(&mut draft, site, true),
            Fallback::Native(site) => Step::Give(self.call_natively(&mut draft, &site), site.next),
            Fallback::Refuse(agent, partner) => {
                draft.statements.push(Statement::Refuse(agent, partner));
                Step::Give(vec![], Next::Return)
            }
        };
        self.finish(draft, step)
    }

    fn open_attempt(&mut self, draft: &mut Draft<'a>, fallback: Fallback<'a>) {
        if draft.path.attempt.is_none() {
            // Fallbacks are much of a function's code. A statement in one is about four units of size.
            if let Fallback::Park(site) = &fallback {
                self.budget =
                    self.budget.saturating_sub(4 * self.length(&site.next).saturating_sub(SHORT_SEQUEL));
            }
            draft.path.attempt = Some(self.may_fail.len());
            draft.attempts.push((draft.statements.len(), self.may_fail.len(), self.facts.mark(), fallback));
            self.may_fail.push(false);
        }
    }

    fn note_test(&mut self, draft: &Draft<'a>) {
        draft.path.attempt.into_iter().for_each(|attempt| self.may_fail[attempt] = true);
    }

    fn test(&mut self, draft: &mut Draft<'a>, test: Statement) {
        self.note_test(draft);
        draft.statements.push(test);
    }

    /// Ends the open attempt, ahead of an effect.
    fn commit(&mut self, draft: &mut Draft<'a>) {
        if self.context.options.is_metered && draft.path.pending > 0 {
            self.note_test(draft);
        }
        if draft.path.attempt.take().is_some() {
            draft.statements.push(Statement::Commit(std::mem::take(&mut draft.path.pending)));
        }
    }

    fn effect(&mut self, draft: &mut Draft<'a>, effect: Statement) {
        self.commit(draft);
        draft.statements.push(effect);
    }

    fn give(&mut self, draft: &mut Draft<'a>, results: Vec<Atom>, next: Next<'a>) -> Flow<'a> {
        match next {
            Next::Return => {
                self.commit(draft);
                Break(End::Return(results.into_iter().map(|result| self.facts.simplest(result)).collect()))
            }
            Next::Caller(caller) => {
                let (cursor, vars, _) = &*caller;
                vars.iter()
                    .zip(results)
                    .for_each(|(var, result)| self.copies[cursor.copy][var.index()] = result);
                Continue(Step::Run(cursor.clone()))
            }
            Next::Join(label) if draft.path.mode == Mode::Parking && !self.joins[label].takes_fallbacks => {
                Continue(Step::Give(results, self.joins[label].next.clone()))
            }
            Next::Join(label) => {
                self.commit(draft);
                let jumps = &mut self.joins[label].jumps;
                jumps.push(results.into_iter().map(|result| self.facts.describe(result)).collect());
                // The arguments depend on the other jumps, so for now this only says which it is.
                Break(End::Jump(label, vec![Atom::Const(Word::int(jumps.len() as i64 - 1))]))
            }
        }
    }

    /// How many statements a fallback would repeat for `next`.
    fn length(&self, next: &Next<'a>) -> usize {
        match next {
            Next::Return => 0,
            Next::Caller(caller) => caller.2,
            Next::Join(label) if self.joins[*label].takes_fallbacks => 0,
            Next::Join(label) => self.length(&self.joins[*label].next),
        }
    }

    /// Whether `next` only builds a few nodes, so that each path may have its own copy of it.
    fn is_short(&self, mut next: &Next<'a>) -> bool {
        let mut statements = vec![];
        while let Next::Caller(caller) = next {
            statements.extend(caller.0.statements.iter().take(SHORT_SEQUEL + 1));
            next = &caller.0.next;
        }
        let only_builds =
            |statement: &&Statement| matches!(statement, Statement::Make(_) | Statement::Capture { .. });
        statements.len() <= SHORT_SEQUEL && statements.iter().all(only_builds)
    }

    /// Follows `scope` with a join in place of `next`, and `next` once, from what all its jumps have in common.
    fn join(
        &mut self,
        path: Path,
        next: Next<'a>,
        takes_fallbacks: bool,
        scope: impl FnOnce(Next<'a>) -> Step<'a>,
    ) -> End {
        let label = self.joins.len();
        self.joins.push(Join { next: next.clone(), takes_fallbacks, jumps: vec![] });
        let mut scope = Box::new(self.finish(Draft::new(path), scope(Next::Join(label))));
        let jumps = std::mem::take(&mut self.joins[label].jumps);
        let Some(first) = jumps.first() else {
            // No path gets there, so any body will do.
            let body = Box::new(End::Return(vec![Atom::Const(Word::int(0)); self.outputs]).into());
            return End::Join { label, scope, params: vec![], body };
        };
        let widest = |(index, result): (usize, &Description)| {
            jumps.iter().fold(result.shape(), |shape, jump| jump[index].widen(&shape))
        };
        let shapes: Vec<_> = first.iter().enumerate().map(widest).collect();
        scope.visit_mut(&mut |block| match &mut block.end {
            End::Jump(target, args) if *target == label => {
                let Atom::Const(number) = args[0] else { unreachable!("`give` has numbered the jump") };
                *args = jumps[number.as_int() as usize]
                    .iter()
                    .zip(&shapes)
                    .flat_map(|(result, shape)| result.pass(shape))
                    .collect();
            }
            _ => {}
        });

        let (mut draft, mut params) = (Draft::new(Path { depth: path.depth, ..Path::default() }), vec![]);
        let results = shapes.iter().map(|shape| self.receive(&mut draft, shape, &mut params)).collect();
        let body = Box::new(self.finish(draft, Step::Give(results, next)));
        End::Join { label, scope, params, body }
    }

    /// Adds parameters for a value of this shape, and returns the value.
    fn receive(&mut self, draft: &mut Draft<'a>, shape: &Shape, params: &mut Vec<Var>) -> Atom {
        let mut words = vec![];
        for &kind in shape.kinds() {
            let param = self.facts.var(kind);
            params.push(param);
            words.push(if kind == Kind::Float { self.box_float(draft, param) } else { Atom::Var(param) });
        }
        match shape {
            Shape::Whole(_) => words[0],
            Shape::Partner => self.args[0],
            Shape::Fields(symbol, _) => self.make(draft, *symbol, words),
        }
    }

    /// This and [`make`](Self::make) may stand in an attempt, since `sink` moves them to their uses.
    fn box_float(&mut self, draft: &mut Draft<'a>, float: Var) -> Atom {
        let word = self
            .facts
            .var_with(Kind::Handle, Fact { float: Some(float), ..Fact::of_symbol(Symbol::FLOAT, true) });
        draft.statements.push(Statement::Box { word, float });
        Atom::Var(word)
    }

    fn make(&mut self, draft: &mut Draft<'a>, symbol: Symbol, fields: Vec<Atom>) -> Atom {
        if let Some(node) = self.facts.find_opened(symbol, &fields) {
            return Atom::Var(node);
        }
        let is_shared = self.context.program.symbol(symbol).shared;
        // A thunk has state, so it must stay the one node that its rule makes.
        let is_virtual = symbol != Symbol::THUNK;
        let fact = Fact {
            fields: is_virtual.then(|| fields[..].into()),
            is_virtual,
            ..Fact::of_symbol(symbol, is_shared)
        };
        let node = self.facts.var_with(if is_shared { Kind::Handle } else { Kind::Term }, fact);
        let make = Statement::Make(Make {
            node,
            symbol,
            fields: fields.into_iter().map(Field::Atom).collect(),
            spare: None,
        });
        if is_virtual {
            draft.statements.push(make)
        } else {
            self.effect(draft, make)
        }
        Atom::Var(node)
    }

    fn results(&mut self, draft: &mut Draft<'a>, target: Target, args: Vec<Atom>) -> Vec<Atom> {
        let outputs = self.context.modes.outputs(target.symbol()).count_ones();
        let results: Vec<_> = (0..outputs).map(|_| self.facts.var(Kind::Term)).collect();
        self.effect(
            draft,
            Statement::Call(Call { target, args, is_consumer: false, is_producer: false }, results.clone()),
        );
        results.into_iter().map(Atom::Var).collect()
    }
}
