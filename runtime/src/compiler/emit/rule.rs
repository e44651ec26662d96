//! One rule: reads the head, runs the tests, and commits. Nothing changes before the commit.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{Block, Value};

use super::body::{Instance, Spare};
use super::dispatch::{Attempt, Selection};
use super::{Emitter, Val, host};
use crate::compiler::function::Case;
use crate::rules::{Body, PortKind, Primitive, Step, Term};
use crate::word::{Word, node_size};

/// A variable of the head.
#[derive(Clone, Copy)]
struct Bound {
    term: Val,
    kind: PortKind,
    /// The node of a float, which the rule reads and then releases.
    float_node: Option<Value>,
}

/// The partner's node, if the rule takes it apart.
#[derive(Clone, Copy)]
struct Opened {
    word: Value,
    node: Value,
    size: usize,
    is_shared: bool,
}

struct Head<'a> {
    case: &'a Case,
    vars: Vec<Bound>,
    opened: Option<Opened>,
}

impl<'a> Emitter<'a> {
    /// Ends the current path.
    pub(super) fn rule(&mut self, attempt: &Attempt<'a, '_>, case: &'a Case) {
        let (terms, opened) = self.read_head(attempt, case);
        let pending = self.pending;
        for (index, kinds) in case.versions.iter().enumerate() {
            let otherwise = if index + 1 == case.versions.len() { attempt.miss } else { self.block() };
            self.check_kinds(terms.iter().copied().zip(kinds.iter().copied()), otherwise);
            let bind = |(&term, &kind)| {
                let (term, float_node) = self.as_kind(term, kind);
                Bound { term, kind, float_node }
            };
            let head = Head { case, vars: terms.iter().zip(kinds).map(bind).collect(), opened };
            self.decide(attempt, &head);
            if otherwise == attempt.miss || !self.is_reached(otherwise) {
                break;
            }
            self.resume(otherwise, pending);
        }
    }

    /// The term of each variable. Output ports have none, and get a stand-in.
    fn read_head(&mut self, attempt: &Attempt<'a, '_>, case: &Case) -> (Vec<Val>, Option<Opened>) {
        let ((own, own_first), (pattern, first)) = (case.own(), case.partner());
        let mut terms = vec![Val::Const(Word::int(0)); own.ports.len() + pattern.ports.len()];
        let inputs = (0..own.ports.len()).filter(|port| attempt.function.outputs >> port & 1 == 0);
        inputs.zip(attempt.args).for_each(|(port, &arg)| terms[own_first + port] = arg);

        let info = self.unit.program.symbol(pattern.symbol);
        if pattern.whole {
            terms[first] = match attempt.partner() {
                Val::Word(word) | Val::Handle(word) if pattern.symbol == crate::rules::Symbol::INT => {
                    Val::Int(word)
                }
                Val::Word(word) | Val::Handle(word) if info.shared && info.arity > 0 => {
                    Val::Agent(word, pattern.symbol)
                }
                partner => partner,
            };
        }
        if pattern.whole || info.arity == 0 {
            return (terms, None);
        }
        let word = self.word(attempt.partner());
        let node = self.address(word);
        for port in 0..pattern.ports.len() {
            let term = self.load(node, usize::from(info.shared) + port);
            terms[first + port] = if info.shared { Val::Handle(term) } else { Val::Word(term) };
        }
        (terms, Some(Opened { word, node, size: node_size(pattern.symbol, info), is_shared: info.shared }))
    }

    /// The decision tree.
    fn decide(&mut self, attempt: &Attempt<'a, '_>, head: &Head<'a>) {
        let (steps, pending) = (&head.case.rule.steps, self.pending);
        let is_wanted = |place: usize| match (&attempt.selection, &head.case.plans[place], &steps[place]) {
            (Selection::Part(_), _, step) => matches!(step, Step::Build(_) | Step::Primitive(_)),
            (Selection::BaseCases(_), plan, _) => {
                plan.as_ref().is_some_and(|plan| self.unit.is_base_case(plan))
            }
        };
        let wanted: Vec<_> = (0..steps.len()).map(is_wanted).collect();
        let mut scope: Vec<_> = head.vars.iter().map(|var| var.term).collect();
        // Subtrees yet to emit: their block, their steps, and how many variables they see.
        let mut waiting: Vec<(Block, usize, usize, usize)> = vec![];
        let (mut place, mut end) = (0, steps.len());
        loop {
            let goes_on = match &steps[place] {
                _ if !wanted[place..end].contains(&true) => {
                    self.jump(attempt.miss, &[]);
                    false
                }
                Step::Let(expr) => {
                    let value = self.evaluate(expr, &scope, attempt.miss);
                    scope.push(value);
                    true
                }
                Step::Test { guard, otherwise } => {
                    let (holds, block) = (self.condition(guard, &scope, attempt.miss), self.block());
                    self.require(holds, block);
                    waiting.push((block, *otherwise as usize, end, scope.len()));
                    end = *otherwise as usize;
                    true
                }
                step => {
                    self.commit(attempt, head, place, step, &scope);
                    false
                }
            };
            place += 1;
            if !goes_on {
                let Some((block, start, stop, variables)) = waiting.pop() else { return };
                self.resume(block, pending);
                (place, end) = (start, stop);
                scope.truncate(variables);
            }
        }
    }

    fn commit(
        &mut self,
        attempt: &Attempt<'a, '_>,
        head: &Head<'a>,
        place: usize,
        step: &Step,
        scope: &[Val],
    ) {
        let weight = head.case.rule.weight;
        if let Some(dry) = attempt.dry.filter(|_| weight > 0) {
            self.spend(weight, dry);
        }
        self.pending += i64::from(weight);
        match (step, &head.case.plans[place]) {
            (Step::Build(body), Some(plan)) => {
                let spare = self.take_apart(head, body);
                self.body(Instance::new(self.unit.program, plan, body, scope, spare), attempt.frame);
            }
            (&Step::Primitive(primitive), _) => {
                let words: Vec<_> = scope[1..].iter().map(|&term| self.word(term)).collect();
                let result = if primitive == Primitive::Claim {
                    self.call_host(host::claim as *const (), &words, Some(I64))
                } else {
                    self.call_host(host::update as *const (), &words, None);
                    words[1]
                };
                self.give(attempt.frame.dests[0], result);
                self.leave(attempt.frame.exit);
            }
            _ => unreachable!("only bodies and primitives are wanted"),
        }
    }

    /// Makes the body own each handle as often as it uses it, and gives up the partner's node.
    fn take_apart(&mut self, head: &Head<'a>, body: &Body) -> Option<Spare> {
        let mut uses = vec![0; head.vars.len()];
        for term in body.terms() {
            if let Term::Var(var) = term
                && let Some(uses) = uses.get_mut(var.index())
            {
                *uses += 1;
            }
        }
        let (pattern, first) = head.case.partner();
        let fields = first..first + pattern.ports.len();
        let mut vars: Vec<_> = head.vars.iter().copied().zip(uses).collect();
        let Some(Opened { word, node, size, is_shared: true }) = head.opened else {
            self.own(&vars);
            let stays = |var: &Bound| var.float_node.is_none();
            let holds = fields
                .clone()
                .zip(&head.vars[fields])
                .map(|(index, var)| stays(var).then_some(index))
                .collect();
            return head.opened.map(|opened| Spare {
                word: opened.word,
                symbol: pattern.symbol,
                node: opened.node,
                size: opened.size,
                holds,
                is_dealt: super::compaction::deals_cells(head.case),
            });
        };

        let fields: Vec<_> = vars.drain(fields).collect();
        let (others_hold_it, done) = (self.block(), self.block());
        let is_unique = self.is_unique(node);
        self.require(is_unique, others_hold_it);
        self.own(&fields);
        self.free(node, size);
        self.jump(done, &[]);
        self.switch_to(others_hold_it);
        fields.iter().for_each(|&(var, uses)| self.recount(var.term, uses));
        self.recount(Val::Agent(word, pattern.symbol), -1);
        self.jump(done, &[]);
        self.switch_to(done);
        self.own(&vars);
        None
    }

    /// Goes from owning each variable once to owning it as often as it is used.
    fn own(&mut self, vars: &[(Bound, i64)]) {
        for &(var, uses) in vars {
            if let Some(float) = var.float_node {
                self.release_float(float);
            } else if var.kind == PortKind::Handle {
                self.recount(var.term, uses - 1);
            }
        }
    }
}
