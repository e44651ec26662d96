//! Says who owns each handle, and where it is retained and released.
//!
//! The last use of a handle that the function owns passes it on, and a node is given up as soon as
//! nothing needs it, as in Perceus (Reinking et al., 2021). An argument that outlives its call is
//! *lent*: the call goes to a variant of the callee that does not count it.

mod holdings;

use rustc_hash::{FxHashMap, FxHashSet};

use self::holdings::{Holdings, Live, Status};
use crate::compiler::analysis::modes::is_handle;
use crate::compiler::ir::{
    Atom, Block, Call, End, Function, Kind, Label, Liveness, Statement, Target, Var, Variant, Vars, Wanted,
};
use crate::compiler::thresholds::MOST_VARIANTS;
use crate::rules::{Operation, Program, Symbol};
use crate::word::node_size;
use crate::worker::sequence::takes;

/// The variants that calls have asked for.
#[derive(Default)]
pub(in crate::compiler) struct Variants {
    known: FxHashMap<Symbol, FxHashSet<Variant>>,
    /// Those that are still to be compiled.
    pub(in crate::compiler) wanted: Vec<Variant>,
}

impl Variants {
    /// Asks for a variant. It may be changed to one that is lent less.
    pub(in crate::compiler) fn ask(&mut self, variant: &mut Variant) {
        let known = self.known.entry(variant.symbol).or_default();
        if known.len() >= MOST_VARIANTS && !known.contains(variant) {
            variant.lent &= 1;
        }
        if known.insert(variant.clone()) {
            self.wanted.push(variant.clone());
        }
    }

    pub(in crate::compiler) fn forget(&mut self, symbol: Symbol) -> FxHashSet<Variant> {
        self.known.remove(&symbol).unwrap_or_default()
    }
}

pub(in crate::compiler) fn count(program: &Program, function: &mut Function, variants: &mut Variants) {
    let Function { variant, params, kinds, body, is_entry, .. } = function;
    let mut labels = FxHashMap::default();
    let liveness = Liveness::of(body, &mut labels);
    let mut counter = Counter { program, kinds, variants, labels, copied: vec![], extended: vec![] };
    let mut holdings = Holdings::default();
    for (index, &param) in params.iter().enumerate() {
        // An entry's agent is no node if it has no ports.
        if variant.is_lent(index) || (*is_entry && !liveness.before.contains(&param)) {
            holdings.borrow_from_caller(param);
        } else {
            counter.define(&mut holdings, param);
        }
    }
    counter.block(body, &liveness, holdings, false);
}

struct Counter<'a> {
    program: &'a Program,
    kinds: &'a [Kind],
    variants: &'a mut Variants,
    /// What the body of each join needs.
    labels: FxHashMap<Label, Vars>,
    /// Each variable that was retained or lent so far, and so may no longer be unique.
    copied: Vec<Var>,
    /// Nodes that are kept until the join that the path is heading for.
    extended: Vec<Var>,
}

impl Counter<'_> {
    fn define(&self, holdings: &mut Holdings, var: Var) {
        if matches!(self.kinds[var.index()], Kind::Term | Kind::Handle) {
            holdings.own(var);
        }
    }

    /// Nothing is given up during an attempt, so that its fallback finds all as it was.
    fn block(
        &mut self,
        block: &mut Block,
        liveness: &Liveness,
        mut holdings: Holdings,
        mut is_attempting: bool,
    ) {
        let (statements, out) = (std::mem::take(&mut block.statements), &mut block.statements);
        let (length, mut fallbacks) = (statements.len(), liveness.fallbacks.iter());
        let extended = self.extended.clone();
        let live_from = |place| {
            let extended = &extended;
            move |var| liveness.is_live(var, place) || extended.contains(&var)
        };
        for (place, mut statement) in statements.into_iter().enumerate() {
            if !is_attempting {
                holdings.drop_dead(&live_from(place), out);
            }
            let uses = statement.uses();
            match &mut statement {
                Statement::Attempt { fallback, .. } => {
                    let outer = std::mem::take(&mut self.extended);
                    self.block(
                        fallback,
                        fallbacks.next().expect("each fallback is analysed"),
                        holdings.clone(),
                        false,
                    );
                    (self.extended, is_attempting) = (outer, true);
                }
                Statement::Commit(_) => is_attempting = false,
                Statement::Open { node, symbol, fields } => {
                    holdings.open(*node, *symbol, is_handle(self.program, *symbol), fields);
                    continue;
                }
                Statement::Keep(_) => continue,
                Statement::Check(subject, wanted) => {
                    holdings.load(subject.var, out);
                    subject.owner = holdings.owner(subject.var);
                    if *wanted == Wanted::Int {
                        holdings.forget(subject.var);
                    }
                }
                Statement::Poll | Statement::Unbox { .. } | Statement::Compute(..) => {
                    uses.into_iter().for_each(|var| holdings.load(var, out));
                }
                Statement::Read(operation, args, result) => {
                    uses.into_iter().for_each(|var| holdings.load(var, out));
                    if let (Operation::Get, Some(Atom::Var(array))) = (operation, args.last()) {
                        holdings.borrow_element(*array, *result);
                    }
                    out.push(statement);
                    continue;
                }
                Statement::Operate(operation, inputs, _) => {
                    self.operate(&mut holdings, *operation, &inputs[1..], &live_from(place + 1), out);
                }
                Statement::Call(call, _) => {
                    self.call(&mut holdings, call, vec![], &live_from(place + 1), out)
                }
                _ => self.pass_on(&mut holdings, uses, &live_from(place + 1), out),
            }
            statement.defines().iter().for_each(|&var| self.define(&mut holdings, var));
            out.push(statement);
        }
        if !is_attempting {
            holdings.drop_dead(&live_from(length), out);
        }
        self.end(&mut block.end, liveness, holdings, is_attempting, out);
    }

    fn end(
        &mut self,
        end: &mut End,
        liveness: &Liveness,
        mut holdings: Holdings,
        is_attempting: bool,
        out: &mut Vec<Statement>,
    ) {
        let uses = end.uses();
        uses.iter().for_each(|&var| holdings.load(var, out));
        let inner = &liveness.inner;
        match end {
            End::Fail => {}
            End::Switch { subject, arms, otherwise } => {
                subject.owner = holdings.owner(subject.var);
                for ((symbol, arm), liveness) in arms.iter_mut().zip(inner) {
                    let mut holdings = holdings.clone();
                    if node_size(*symbol, self.program.symbol(*symbol)) == 0 {
                        holdings.forget(subject.var);
                    }
                    self.block(arm, liveness, holdings, is_attempting);
                }
                if let Some(otherwise) = otherwise {
                    self.block(otherwise, &inner[arms.len()], holdings, is_attempting);
                }
            }
            End::If { then, otherwise, .. } => {
                self.block(then, &inner[0], holdings.clone(), is_attempting);
                self.block(otherwise, &inner[1], holdings, is_attempting);
            }
            End::IfUnique { node, then, otherwise } => {
                self.block(otherwise, &inner[1], holdings.clone(), is_attempting);
                holdings.set_unique(*node, true);
                self.block(then, &inner[0], holdings, is_attempting);
            }
            End::Join { label, scope, params, body } => {
                let outer = self.extended.len();
                self.extend_to_join(*label, scope, &holdings);
                let first_copy = self.copied.len();
                self.block(scope, &inner[0], holdings.clone(), is_attempting);
                // Each jump has given up what the body does not need, and so has come to these holdings.
                holdings.drop_dead(
                    &|var| self.labels[label].contains(&var) || self.extended.contains(&var),
                    &mut vec![],
                );
                self.copied[first_copy..].iter().for_each(|&var| holdings.set_unique(var, false));
                self.extended.truncate(outer);
                params.iter().for_each(|&param| self.define(&mut holdings, param));
                self.block(body, &inner[1], holdings, false);
            }
            End::Jump(label, _) => {
                let needed: Vars = self.labels[label].iter().chain(&self.extended).copied().collect();
                self.pass_on(&mut holdings, uses, &|var| needed.contains(&var), out);
            }
            End::Return(_) => self.pass_on(&mut holdings, uses, &|_| false, out),
            End::Tail { call, gives, .. } => {
                let gives = gives.iter().flatten().filter_map(|give| give.var()).collect();
                self.call(&mut holdings, call, gives, &|_| false, out);
            }
        }
    }

    /// If the scope only computes, a node whose fields the body needs is taken apart there, where its memory can serve.
    fn extend_to_join(&mut self, label: Label, scope: &Block, holdings: &Holdings) {
        let only_computes = |block: &Block| {
            let is_quiet = |statement: &Statement| match statement {
                Statement::Attempt { fallback, .. } => matches!(fallback.end, End::Return(_)),
                _ => statement.is_test() || matches!(statement, Statement::Commit(_) | Statement::Box { .. }),
            };
            block.statements.iter().all(is_quiet) && !matches!(block.end, End::Return(_) | End::Tail { .. })
        };
        if scope.usual_blocks().into_iter().all(only_computes) {
            let roots = self.labels[&label].iter().filter_map(|&var| holdings.ancestors(var).skip(1).last());
            let is_shared = |root: &Var| self.kinds[root.index()] == Kind::Handle;
            self.extended.extend(roots.filter(is_shared));
        }
    }

    /// Lends the arguments that outlive a call, and passes on the rest, and `also`.
    fn call(
        &mut self,
        holdings: &mut Holdings,
        call: &mut Call,
        mut also: Vec<Var>,
        live: Live<'_>,
        out: &mut Vec<Statement>,
    ) {
        let args = || call.args.iter().enumerate().filter_map(|(index, arg)| Some((index, arg.var()?)));
        let Target::Native(variant) = &mut call.target else {
            also.extend(args().map(|(_, arg)| arg));
            return self.pass_on(holdings, also, live, out);
        };
        let kinds: Vec<_> = variant.kinds().take(64).collect();
        let outlives = |arg| {
            holdings.status(arg).is_some() && (holdings.is_lent(arg) || holdings.ancestors(arg).any(live))
        };
        let can_be_lent =
            |&(index, arg): &(usize, Var)| kinds.get(index) == Some(&Kind::Handle) && outlives(arg);
        let wanted = args().filter(can_be_lent).fold(0, |lent, (index, _)| lent | 1 << index);
        // What needs no counting can go either way, so it goes as it came, and a loop stays in one variant.
        let either = (0..kinds.len())
            .filter(|&index| call.args[index].var().is_none_or(|arg| holdings.status(arg).is_none()));
        let either =
            either.filter(|&index| kinds[index] == Kind::Handle).fold(0, |bits, index| bits | 1 << index);
        variant.lent = self.variants.closest(variant, wanted, either);
        self.variants.ask(variant);
        for (index, arg) in args() {
            if variant.is_lent(index) {
                holdings.load(arg, out);
                holdings.set_unique(arg, false);
                self.copied.push(arg);
            } else {
                also.push(arg);
            }
        }
        self.pass_on(holdings, also, live, out);
    }

    /// Passes on the operands that an operation takes. It may copy the others.
    fn operate(
        &mut self,
        holdings: &mut Holdings,
        operation: Operation,
        operands: &[Atom],
        live: Live<'_>,
        out: &mut Vec<Statement>,
    ) {
        let (mut taken, mut read) = (vec![], vec![]);
        for (index, operand) in operands.iter().enumerate() {
            if takes(operation, index) { &mut taken } else { &mut read }.extend(operand.var());
        }
        for &var in &read {
            holdings.load(var, out);
            holdings.set_unique(var, false);
            self.copied.push(var);
        }
        self.pass_on(holdings, taken, &|var| live(var) || read.contains(&var), out);
    }

    /// Makes each of `uses` own its value.
    fn pass_on(&mut self, holdings: &mut Holdings, uses: Vec<Var>, live: Live<'_>, out: &mut Vec<Statement>) {
        let mut moved = vec![];
        for var in uses {
            holdings.load(var, out);
            match holdings.status(var) {
                None => {}
                Some(Status::Owned { .. }) if !live(var) && !moved.contains(&var) => moved.push(var),
                Some(_) => {
                    out.push(Statement::Retain(var));
                    holdings.set_unique(var, false);
                    self.copied.push(var);
                }
            }
        }
        for var in moved {
            holdings.rescue_fields(var, live, out);
            holdings.forget(var);
        }
    }
}

impl Variants {
    /// The parameters to lend: `wanted`, and those of `either` that a known variant is lent.
    fn closest(&self, variant: &Variant, wanted: u64, either: u64) -> u64 {
        let known = self
            .known
            .get(&variant.symbol)
            .into_iter()
            .flatten()
            .filter(|known| known.shapes == variant.shapes);
        known.map(|known| known.lent).filter(|lent| lent & !either == wanted).max().unwrap_or(wanted)
    }
}
