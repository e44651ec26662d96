//! Which calls are inlined, and which tail calls become jumps.

use std::cell::RefCell;

use cranelift_module::FuncId;
use rustc_hash::FxHashMap;

use crate::compiler::backend::Options;
use crate::compiler::batch::Library;
use crate::compiler::function::{Case, Function};
use crate::compiler::plan::Plan;
use crate::rules::{Op, Program, Step, Symbol, Unary};

/// How much one native function may inline, in the units of [`Function::size`].
pub(super) const BUDGET: usize = 300;
/// The largest function that is inlined whole, with its callees.
const SMALL_FUNCTION: usize = 40;
const DEEPEST: usize = 3;
/// The largest body that is inlined as a base case.
const SMALL_BODY: usize = 8;
/// The most that the other functions of a loop may come to.
const LOOP_SIZE: usize = 240;
const SMALL_LIBRARY: usize = 800;

/// What the functions of one batch are emitted against.
pub(in crate::compiler) struct Unit<'a> {
    pub(super) program: &'a Program,
    pub(super) library: &'a Library,
    /// The parts of the functions in this batch.
    pub(super) parts: &'a FxHashMap<(Symbol, usize), FuncId>,
    pub(super) shelter: FuncId,
    pub(super) options: Options,
    /// Whether there is so little code that slow paths are worth their time to compile.
    pub(super) is_small: bool,
    inline_sizes: RefCell<FxHashMap<(Symbol, usize), Option<usize>>>,
}

impl<'a> Unit<'a> {
    pub(in crate::compiler) fn new(
        program: &'a Program,
        library: &'a Library,
        parts: &'a FxHashMap<(Symbol, usize), FuncId>,
        shelter: FuncId,
        options: Options,
    ) -> Self {
        let is_small = library.values().map(|known| known.function.size).sum::<usize>() <= SMALL_LIBRARY;
        Self { program, library, parts, shelter, options, is_small, inline_sizes: RefCell::default() }
    }

    pub(super) fn function(&self, symbol: Symbol) -> &'a Function {
        &self.library[&symbol].function
    }

    /// A function that has native code, in this batch or an earlier one.
    pub(super) fn callable(&self, symbol: Symbol) -> Option<&'a Function> {
        let known = self.library.get(&symbol)?;
        (known.address.is_some() || self.parts.contains_key(&(symbol, 0))).then_some(&known.function)
    }

    /// The size of a function with all that it calls, if that is small and has no recursion.
    pub(super) fn inline_size(&self, symbol: Symbol) -> Option<usize> {
        self.size_within(symbol, DEEPEST)
    }

    fn size_within(&self, symbol: Symbol, depth: usize) -> Option<usize> {
        if let Some(&size) = self.inline_sizes.borrow().get(&(symbol, depth)) {
            return size;
        }
        let function = self
            .callable(symbol)
            .filter(|function| function.size + function.exceptions.len() <= SMALL_FUNCTION)?;
        let callees = function.callees().map(|callee| self.size_within(callee, depth.checked_sub(1)?));
        let size = callees
            .sum::<Option<usize>>()
            .map(|size| size + function.size)
            .filter(|&size| size <= SMALL_FUNCTION);
        self.inline_sizes.borrow_mut().insert((symbol, depth), size);
        size
    }

    /// Whether a body is small and calls nothing.
    pub(super) fn is_base_case(&self, plan: &Plan) -> bool {
        plan.size <= SMALL_BODY && plan.calls().next().is_none()
    }

    /// The rules of `callee` whose base cases are worth testing for at a call from `caller`.
    ///
    /// Half of the calls in a tree recursion end in one, as do most that are given a number.
    pub(super) fn base_cases(&self, caller: Option<Symbol>, callee: &'a Function) -> Vec<&'a Case> {
        let worthwhile = |case: &&Case| {
            let partner = case.partner_symbol();
            let is_common = caller == Some(callee.symbol) || partner == Symbol::INT || partner == Symbol::ANY;
            is_common
                && case.versions.len() == 1
                && guards_are_cheap(case)
                && case.plans.iter().flatten().any(|plan| self.is_base_case(plan))
        };
        let has_few_partners = callee.cases.len() + callee.exceptions.len() <= 8;
        callee
            .cases
            .iter()
            .chain(callee.wildcard.iter().filter(|_| has_few_partners))
            .filter(worthwhile)
            .take(2)
            .collect()
    }

    /// The functions that `root` reaches by tail calls and that lead back to it, as many as fit.
    pub(super) fn loop_of(&self, root: &'a Function) -> Vec<&'a Function> {
        let tails =
            |function: &'a Function| function.plans().filter_map(|plan| Some(plan.tail.as_ref()?.function));
        let mut reached = vec![root];
        let (mut next, mut size) = (0, 0);
        while let Some(&function) = reached.get(next) {
            next += 1;
            // A native tail call is nearly as fast as a jump, and needs no copy of its callee.
            let plans = function.plans().filter(|plan| self.is_small || !plan.passes_outputs_on());
            for callee in plans.filter_map(|plan| self.callable(plan.tail.as_ref()?.function)) {
                if size + callee.size <= LOOP_SIZE
                    && reached.iter().all(|other| other.symbol != callee.symbol)
                {
                    size += callee.size;
                    reached.push(callee);
                }
            }
        }
        let mut members: Vec<&Function> = vec![];
        let returns = |function: &&'a Function, members: &[&Function]| {
            let is_member = |symbol| members.iter().any(|member| member.symbol == symbol);
            !is_member(function.symbol)
                && tails(function).any(|callee| callee == root.symbol || is_member(callee))
        };
        while let Some(&function) = reached.iter().find(|function| returns(function, &members)) {
            members.push(function);
        }
        members
    }
}

/// Whether a rule's tests can be run again by the callee, at little cost and to the same effect.
fn guards_are_cheap(case: &Case) -> bool {
    let ops = case.rule.steps.iter().flat_map(|step| match step {
        Step::Let(expr) | Step::Test { guard: expr, .. } => expr.0.as_slice(),
        _ => &[],
    });
    ops.clone().count() <= 48 && ops.into_iter().all(|op| !matches!(op, Op::Fresh | Op::Unary(Unary::Rand)))
}

/// Whether a function loops, and makes no native call on the way round.
pub(super) fn is_tight_loop<'a>(unit: &Unit<'a>, root: &'a Function) -> bool {
    let members = unit.loop_of(root);
    let is_member = |symbol| members.iter().any(|member| member.symbol == symbol);
    let turns = members.iter().flat_map(|member| member.plans());
    let mut turns = turns.filter(|plan| plan.tail.as_ref().is_some_and(|call| is_member(call.function)));
    let is_tight =
        |plan: &Plan| plan.calls().filter(|call| unit.inline_size(call.function).is_none()).count() == 1;
    !members.is_empty() && turns.all(is_tight)
}
