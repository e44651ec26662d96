//! Follows a call: inlined, native or parked.

use std::ops::ControlFlow::{Break, Continue};

use super::{Cursor, Draft, Fallback, Flow, Inliner, Mode, Next, Site, Step};
use crate::compiler::ir::{Atom, Block, End, Kind, Shape, Statement, Target, Variant, Wanted};
use crate::compiler::passes::Context;
use crate::compiler::passes::lower::Source;
use crate::compiler::thresholds::{
    CHEAP_TESTS, DEEPEST_INLINING, INLINING_BUDGET, LONGEST_FALLBACK, MOST_PEELED, SMALL_BASE_CASE,
};
use crate::rules::{Op, Symbol, Unary};
use crate::word::Word;

/// Whether some rule in a block of `function` is a *base case*: it is small, and either calls nothing or
/// leaves all to a function that does not lead back.
pub(super) fn has_base_case(context: Context<'_>, function: Symbol, block: &Block) -> bool {
    block.usual_blocks().iter().any(|block| is_base_case(context, function, block))
}

fn is_base_case(context: Context<'_>, function: Symbol, block: &Block) -> bool {
    let Context { program, modes, .. } = context;
    let mut calls = block.calls().map(|call| call.target.symbol());
    let only_counts = |&callee: &Symbol| modes.is_counted && modes.only_counts(program, callee);
    let is_onward = |callee: Symbol| {
        let node = &modes.calls[callee];
        !node.is_inlined
            && node.order > modes.calls[function].order
            && !modes.calls.has_edge(callee, function)
    };
    let is_costly =
        |statement: &&Statement| !statement.is_test() && !matches!(statement, Statement::Capture { .. });
    let ends_in_call = matches!(block.statements.last(), Some(Statement::Call(..)));
    matches!(block.end, End::Return(_))
        && block.statements.iter().filter(is_costly).count() <= SMALL_BASE_CASE
        && calls.find(|callee| !only_counts(callee)).is_none_or(|callee| {
            modes.is_counted && ends_in_call && is_onward(callee) && calls.next().is_none()
        })
}

/// Whether a caller should try the arm for this partner by itself. It does not look into a node only
/// to find that it must make the call after all.
pub(super) fn is_peeled(context: Context<'_>, function: Symbol, partner: Symbol, arm: &Block) -> bool {
    let mut ends = arm.usual_blocks().into_iter().filter(|block| matches!(block.end, End::Return(_)));
    has_base_case(context, function, arm)
        && (partner.is_number() || ends.all(|block| is_base_case(context, function, block)))
}

/// Whether a function's tests can be run again by its own code, at little cost and to the same effect.
fn has_cheap_tests(source: &Source) -> bool {
    let mut ops = vec![];
    for block in source.function.body.usual_blocks() {
        for statement in &block.statements {
            ops.extend(if let Statement::Compute(_, expr) = statement { &expr.0[..] } else { &[] });
        }
        ops.extend(if let End::If { condition, .. } = &block.end { &condition.0[..] } else { &[] });
    }
    ops.len() <= CHEAP_TESTS && ops.into_iter().all(|op| !matches!(op, Op::Fresh | Op::Unary(Unary::Rand)))
}

impl<'a> Inliner<'a> {
    pub(super) fn call(&mut self, draft: &mut Draft<'a>, site: Site<'a>) -> Flow<'a> {
        let Context { program, modes, options, sources } = self.context;
        let partner = self.facts.of(site.args[0]);
        if modes.only_counts(program, site.symbol)
            && draft.path.mode != Mode::Parking
            && (modes.is_counted || partner.is_handle)
        {
            // A future may bring a linear agent, whose copy takes more than one interaction.
            let wanted =
                if options.has_futures && !modes.is_counted { Wanted::Value } else { Wanted::Handle };
            if !partner.is_handle && self.is_fallback_long(&site.next) {
                return self.isolate(draft, site);
            }
            self.open_attempt(draft, Fallback::Park(site.clone()));
            draft.path.pending += 1;
            let copies = vec![site.args[0]; program.symbol(site.symbol).arity as usize];
            return self
                .check(draft, site.args[0], wanted)
                .map_or(Break(End::Fail), |()| Continue(Step::Give(copies, site.next)));
        }
        if draft.path.mode != Mode::Parking {
            self.met.push(site.symbol);
        }
        let Some(source) = sources.get(&site.symbol).filter(|_| draft.path.mode != Mode::Parking) else {
            return Continue(self.park(draft, site, false));
        };

        let is_inlined = modes.calls[site.symbol].is_inlined
            && source.size <= self.budget
            && draft.path.depth < DEEPEST_INLINING;
        let mut kinds = source.function.variant.kinds().zip(&site.args);
        let may_wait =
            kinds.any(|(kind, &arg)| (is_inlined || kind != Kind::Term) && !self.facts.of(arg).is_handle);
        // Among linear agents, a term that has not arrived is too common to give up the rest of the body for.
        if may_wait && !modes.is_counted {
            self.commit(draft);
        }
        let is_fallback_long = draft.path.attempt.is_none() && self.is_fallback_long(&site.next);
        if is_fallback_long || (may_wait && !modes.is_counted && !self.is_short(&site.next)) {
            return self.isolate(draft, site);
        }

        self.open_attempt(draft, Fallback::Park(site.clone()));
        if is_inlined {
            self.budget -= source.size;
            return Continue(self.enter(site));
        }
        if self.admit(draft, &site).is_none() {
            return Break(End::Fail);
        }
        if self.is_worth_peeling(&site, source) {
            self.commit(draft);
            return Break(
                self.join(draft.path, site.next.clone(), true, |next| Step::Peel(Site { next, ..site })),
            );
        }
        Continue(Step::Give(self.call_natively(draft, &site), site.next))
    }

    fn is_fallback_long(&self, next: &Next<'a>) -> bool {
        self.length(next) > LONGEST_FALLBACK.min(2 * LONGEST_FALLBACK * self.budget / INLINING_BUDGET).max(1)
    }

    /// Gives a call a fallback of its own, after which the caller goes on as usual.
    fn isolate(&mut self, draft: &mut Draft<'a>, site: Site<'a>) -> Flow<'a> {
        self.commit(draft);
        Break(self.join(draft.path, site.next.clone(), true, |next| Step::Call(Site { next, ..site })))
    }

    pub(super) fn enter(&mut self, site: Site<'a>) -> Step<'a> {
        let function = &self.context.sources[&site.symbol].function;
        let mut copy = vec![Atom::Const(Word::int(0)); function.kinds.len()];
        function.params.iter().zip(site.args).for_each(|(param, arg)| copy[param.index()] = arg);
        self.copies.push(copy);
        let Block { statements, end } = &function.body;
        Step::Run(Cursor { copy: self.copies.len() - 1, statements, end, next: site.next })
    }

    /// Half of the calls in a tree recursion end in a base case, as do most that are given a number.
    fn is_worth_peeling(&mut self, site: &Site<'a>, source: &Source) -> bool {
        let End::Switch { arms, otherwise, .. } = &source.function.body.end else { return false };
        let is_recursion = site.symbol == self.variant.symbol;
        let is_common = |&&(partner, _): &&(Symbol, Block)| is_recursion || partner == Symbol::INT;
        let is_peeled =
            |(partner, arm): &&(Symbol, Block)| is_peeled(self.context, site.symbol, *partner, arm);
        let cases = arms.iter().filter(is_common).filter(is_peeled).count()
            + otherwise.iter().filter(|arm| has_base_case(self.context, site.symbol, arm)).count();
        let is_last = self.is_short(&site.next) && !matches!(Self::taker(&site.next), Next::Join(_));
        let is_worthwhile = !(is_last && is_recursion)
            && arms.len() <= 8
            && (1..=MOST_PEELED - self.peeled).contains(&cases)
            && has_cheap_tests(source);
        self.peeled += if is_worthwhile { cases } else { 0 };
        is_worthwhile
    }

    /// What takes the results of the outermost caller.
    fn taker<'b>(mut next: &'b Next<'a>) -> &'b Next<'a> {
        while let Next::Caller(caller) = next {
            next = &caller.0.next;
        }
        next
    }

    pub(super) fn peel(&mut self, draft: &mut Draft<'a>, site: Site<'a>) -> Flow<'a> {
        self.open_attempt(draft, Fallback::Native(site.clone()));
        draft.path.mode = Mode::BaseCases(site.symbol);
        Continue(self.enter(site))
    }

    /// Makes sure that the arguments are what the callee takes for granted, or gives `None` if they are not.
    pub(super) fn admit(&mut self, draft: &mut Draft<'a>, site: &Site<'a>) -> Option<()> {
        for (kind, &arg) in self.context.sources[&site.symbol].function.variant.kinds().zip(&site.args) {
            match kind {
                Kind::Term => {}
                Kind::Handle => self.check(draft, arg, Wanted::Handle)?,
                Kind::Int => self.check(draft, arg, Wanted::Int)?,
                Kind::Float => {
                    self.check(draft, arg, Wanted::Float).and_then(|()| self.unbox(draft, arg).map(drop))?
                }
            }
        }
        Some(())
    }

    /// The arguments have been admitted.
    pub(super) fn call_natively(&mut self, draft: &mut Draft<'a>, site: &Site<'a>) -> Vec<Atom> {
        let mut shapes = self.context.sources[&site.symbol].function.variant.shapes.clone();
        let args: Vec<_> = site.args.iter().map(|&arg| self.facts.describe(arg)).collect();
        // A loop that takes a tuple apart and makes the next one passes the fields.
        let is_turn =
            site.symbol == self.variant.symbol && self.is_short(&site.next) && !self.args.is_empty();
        let is_first = self.variant.shapes == shapes;
        for (index, arg) in args.iter().enumerate().filter(|_| is_turn) {
            let (own, old) = (&self.variant.shapes[index], self.facts.of(self.args[index]));
            let was_opened = old.fields.is_some() && arg.parts.as_ref().map(|parts| parts.0) == old.symbol;
            if is_first && was_opened && shapes[index] == Shape::Whole(Kind::Handle) {
                shapes[index] = arg.shape();
            } else if matches!(own, Shape::Fields(..)) && arg.widen(own) == *own {
                shapes[index] = own.clone();
            }
        }
        let (whole, partner) = (Shape::Whole(Kind::Handle), site.args[0]);
        if shapes[0] == whole && partner.var().is_some() {
            let others = shapes.iter_mut().zip(&site.args).skip(1);
            others
                .filter(|(shape, arg)| **shape == whole && **arg == partner)
                .for_each(|(shape, _)| *shape = Shape::Partner);
        }
        let args = args.iter().zip(&shapes).flat_map(|(arg, shape)| arg.pass(shape)).collect();
        self.results(draft, Target::Native(Variant { symbol: site.symbol, shapes, lent: 0 }), args)
    }

    pub(super) fn park(&mut self, draft: &mut Draft<'a>, site: Site<'a>, is_miss: bool) -> Step<'a> {
        let args = site.args.iter().map(|&arg| self.facts.simplest(arg)).collect();
        let results = self.results(draft, Target::Agent { symbol: site.symbol, is_miss }, args);
        Step::Give(results, site.next)
    }
}
