//! What compile-time reduction leaves, as the steps of a rule.

use std::sync::Arc;

use netknit_rules::sketch::OpenTest;
use netknit_rules::{self as rules, Binary, Body, Expr, Malformed, Op, Step, Symbol, Var};

use super::compile::Compiler;
use super::evaluate::{FUEL, State};
use super::number::{payload_of, word_of};
use super::order::link_in_order;
use super::shape::{self, Class};
use super::syntax::node;
use super::{Form, Node, Term};

/// The most tests in a rule, which also bounds the recursion of `branch`.
const MOST_TESTS: usize = 7;
const MOST_ARGUMENTS: usize = 24;
/// The largest body that takes the place of a call.
const SMALL_BODY: usize = 40;

enum Task {
    Visit(Term),
    Build(Symbol, usize),
}

/// A body in the making.
pub(super) struct Draft<'a> {
    pub state: State<'a>,
    pub body: Body,
    wires: Vec<Option<rules::Term>>,
}

impl<'a> Draft<'a> {
    pub fn new(mut state: State<'a>) -> Self {
        state.settle();
        Self { wires: vec![None; state.wire_count()], state, body: Body::default() }
    }

    pub fn finish(mut self) -> Vec<Step> {
        self.state.lets.push(Step::Build(self.body));
        self.state.lets
    }
}

impl<'a> Compiler<'a> {
    pub fn steps(&mut self, state: State<'a>) -> Result<Vec<Step>, Malformed> {
        let mut steps = vec![];
        self.branch(state, &mut steps, &mut { MOST_TESTS })?;
        Ok(steps)
    }

    fn branch(
        &mut self,
        mut state: State<'a>,
        steps: &mut Vec<Step>,
        tests: &mut usize,
    ) -> Result<(), Malformed> {
        state.reduce();
        while *tests > 0
            && let Some((number, switch)) = state.switches.pop()
        {
            *tests -= 1;
            steps.append(&mut state.lets);
            let guard = Expr([payload_of(number), vec![Op::Int(0), Op::Binary(Binary::Eq)]].concat());
            let (test, mut zero) = (OpenTest::begin(steps, guard), state.clone());
            zero.switch(switch, None);
            self.branch(zero, steps, tests)?;
            test.end(steps);
            let predecessor = state.predecessor(number);
            state.switch(switch, Some(predecessor));
            state.reduce();
        }
        steps.extend(self.draft(state, true)?.finish());
        Ok(())
    }

    pub fn draft(&mut self, state: State<'a>, may_splice: bool) -> Result<Draft<'a>, Malformed> {
        self.work += 8 + state.nodes.len();
        let (mut draft, mut links) = (Draft::new(state), vec![]);
        for (a, b) in std::mem::take(&mut draft.state.links) {
            links.push((self.term(&mut draft, a)?, self.term(&mut draft, b)?));
        }
        for (definition, mut rest) in std::mem::take(&mut draft.state.calls) {
            let mut ports = vec![];
            while let Some(Node { form: Form::Apply, ports: [argument, next] }) =
                node(&draft.state.nodes, rest)
                && ports.len() < MOST_ARGUMENTS
                && (ports.is_empty() || shape::classify(self.book, &draft.state.nodes, rest).is_none())
            {
                ports.push(self.term(&mut draft, argument)?);
                rest = next;
            }
            let arguments = ports.len();
            ports.push(self.term(&mut draft, rest)?);
            match if may_splice { self.entry(definition, arguments)? } else { None } {
                Some(entry) => links.extend(splice(&mut draft.body, &entry, &ports)),
                None => {
                    let call = draft.body.agent(self.call(definition, arguments)?, ports);
                    links.push((call, rules::Term::Int(0)));
                }
            }
        }
        link_in_order(&self.program, &mut draft.body, &links);
        Ok(draft)
    }

    /// The net of a definition, applied to its first variables. The last gets the result.
    pub fn applied(&self, definition: u32, arguments: usize) -> State<'a> {
        let mut state = self.state();
        state.take_vars(arguments + 1);
        let last = arguments as u32;
        let spine =
            (0..last).rfold(Term::Outer(last), |rest, var| state.node(Form::Apply, [Term::Outer(var), rest]));
        let root = state.instantiate(&self.book[definition].net, 0);
        state.link(root, spine);
        state
    }

    /// Most definitions only send trees to their arguments. A caller can do that itself, and those
    /// trees are then the functions that run.
    fn entry(&mut self, definition: u32, arguments: usize) -> Result<Option<Arc<Body>>, Malformed> {
        if let Some(known) = self.entries.get(&(definition, arguments)) {
            return Ok(known.clone());
        }
        let mut entry = None;
        if self.book[definition].net.size() <= FUEL {
            let mut state = self.applied(definition, arguments);
            state.reduce();
            if state.calls.is_empty() && state.lets.is_empty() {
                entry = Some(self.draft(state, false)?.body)
                    .filter(|body| body.size() <= SMALL_BODY)
                    .map(Arc::new);
            }
        }
        self.entries.insert((definition, arguments), entry.clone());
        Ok(entry)
    }

    pub fn term(&mut self, draft: &mut Draft, root: Term) -> Result<rules::Term, Malformed> {
        let (mut tasks, mut made) = (vec![Task::Visit(root)], vec![]);
        while let Some(task) = tasks.pop() {
            let term = match task {
                Task::Build(symbol, count) => draft.body.agent(symbol, made.drain(made.len() - count..)),
                Task::Visit(Term::Era) => draft.body.agent(self.agents.era, []),
                Task::Visit(Term::Ref(definition)) => draft.body.agent(self.reference(definition)?, []),
                Task::Visit(Term::Num(n)) => rules::Term::Int(n.word()),
                Task::Visit(Term::Wire(wire)) => {
                    *draft.wires[wire as usize].get_or_insert_with(|| draft.body.wire())
                }
                Task::Visit(Term::Outer(var) | Term::Unknown { var, held_by: None }) => {
                    rules::Term::Var(Var(var))
                }
                Task::Visit(held @ Term::Unknown { .. }) => {
                    rules::Term::Var(Var(draft.state.compute(word_of(held))))
                }
                Task::Visit(tree @ Term::Node(index)) => {
                    let Node { form, ports } = draft.state.nodes[index as usize];
                    let cut = self
                        .may_fuse()
                        .then(|| shape::classify(self.book, &draft.state.nodes, tree))
                        .flatten();
                    let (class, (shape, ports)) =
                        cut.unwrap_or_else(|| (Class::Single, (shape::single(form), ports.into())));
                    tasks.push(Task::Build(self.shape(shape, class)?, ports.len()));
                    tasks.extend(ports.into_iter().rev().map(Task::Visit));
                    continue;
                }
            };
            made.push(term);
        }
        Ok(made[0])
    }
}

/// Copies the agents of `part` into `body`, with these terms for its variables, and returns its links.
fn splice(body: &mut Body, part: &Body, vars: &[rules::Term]) -> Vec<(rules::Term, rules::Term)> {
    let (wires, first) = (Vec::from_iter((0..part.wires()).map(|_| body.wire())), body.agents().len() as u32);
    let rename = |term| match term {
        rules::Term::Var(var) => vars[var.index()],
        rules::Term::Wire(wire) => wires[wire as usize],
        rules::Term::Agent(index) => rules::Term::Agent(first + index),
        rules::Term::Int(_) => term,
    };
    part.agents().for_each(|(symbol, ports)| _ = body.agent(symbol, ports.iter().copied().map(rename)));
    part.links().iter().map(|&(a, b)| (rename(a), rename(b))).collect()
}
