//! Rules laid out for the interpreter.

use std::sync::Arc;

use crate::protocol::counts;
use crate::rules::{Body, Pattern, PortKind, Program, Rule, Step, Symbol, Term};
use crate::word::{Word, node_size};

/// A rule with its bodies laid out.
pub(crate) struct Template {
    pub(crate) rule: Arc<Rule>,
    /// The size of each agent's node, or 0 if the rule does not take one apart.
    pub(super) sizes: [usize; 2],
    /// Beside each step, its layout if it builds.
    pub(super) layouts: Vec<Option<Layout>>,
}

impl Template {
    pub(super) fn new(program: &Program, rule: Arc<Rule>) -> Self {
        let size =
            |side: &Pattern| if side.whole { 0 } else { node_size(side.symbol, program.symbol(side.symbol)) };
        let head: Vec<_> = rule.head().collect();
        let layouts = lay_out(program, &head, &rule.steps);
        Self { sizes: [size(&rule.left), size(&rule.right)], layouts, rule }
    }
}

pub(super) fn lay_out(program: &Program, head: &[PortKind], steps: &[Step]) -> Vec<Option<Layout>> {
    let layout = |step: &Step| match step {
        Step::Build(body) => Some(Layout::new(program, head, body)),
        _ => None,
    };
    steps.iter().map(layout).collect()
}

/// A body whose terms are numbered: the head's variables, then the local numbers that it uses, its
/// constants, its wires and its nodes. Building fills an array of words in that order.
#[derive(Default)]
pub(super) struct Layout {
    /// Variables of the head that may be counted handles, and how often each is used, if not once.
    pub(super) recounts: Vec<(u32, u32)>,
    /// Local numbers, and how often each is used.
    pub(super) locals: Vec<(u32, u32)>,
    pub(super) constants: Vec<Word>,
    pub(super) wires: u32,
    pub(super) nodes: Vec<Node>,
    /// The words of every node in turn, a shared one's further handles in place of its header.
    pub(super) contents: Vec<u32>,
    /// Last link first, so that the first pair ends up on top of the stack.
    pub(super) links: Vec<(u32, u32)>,
}

pub(super) struct Node {
    pub(super) tag: u32,
    pub(super) size: u32,
    pub(super) is_shared: bool,
    /// It is shared, and a port may get something that is no handle.
    pub(super) captures: bool,
}

impl Layout {
    fn new(program: &Program, head: &[PortKind], body: &Body) -> Self {
        let mut var_uses = vec![0; head.len()];
        let mut agent_uses = vec![0; body.agents().len()];
        let mut integers = 0;
        for term in body.terms() {
            match term {
                Term::Var(var) => {
                    var_uses.resize(var_uses.len().max(var.index() + 1), 0);
                    var_uses[var.index()] += 1;
                }
                Term::Agent(index) => agent_uses[index as usize] += 1,
                Term::Int(_) => integers += 1,
                Term::Wire(_) => {}
            }
        }

        let mut layout = Self { wires: body.wires(), ..Self::default() };
        let mut var_places = Vec::with_capacity(var_uses.len());
        for (var, &uses) in (0..).zip(&var_uses) {
            var_places.push(var.min(head.len() as u32) + layout.locals.len() as u32);
            match head.get(var as usize) {
                None if uses > 0 => layout.locals.push((var, uses)),
                Some(&kind) if kind != PortKind::Int && uses != 1 => layout.recounts.push((var, uses)),
                _ => {}
            }
        }

        let first_constant = (head.len() + layout.locals.len()) as u32;
        let extra_words = |(symbol, ports): (Symbol, &[Term])| match ports.len() {
            0 => 1,
            arity => (node_size(symbol, program.symbol(symbol)) - arity) as u32,
        };
        let first_wire = first_constant + integers + body.agents().map(extra_words).sum::<u32>();
        let mut constants = vec![];
        let mut constant = |word| {
            constants.push(word);
            first_constant + constants.len() as u32 - 1
        };
        let mut agent_places = Vec::with_capacity(agent_uses.len());
        let place = |term, agent_places: &[u32], constant: &mut dyn FnMut(Word) -> u32| match term {
            Term::Var(var) => var_places[var.index()],
            Term::Wire(index) => first_wire + index,
            Term::Int(n) => constant(Word::int(n)),
            Term::Agent(index) => agent_places[index as usize],
        };
        for ((symbol, ports), uses) in body.agents().zip(agent_uses) {
            let info = program.symbol(symbol);
            let tag = Word::tag(symbol, info);
            if ports.is_empty() {
                agent_places.push(constant(Word(tag)));
                continue;
            }
            if info.shared {
                layout.contents.push(constant(Word((uses - 1) * counts::ONE)));
            }
            layout.contents.extend(ports.iter().map(|&port| place(port, &agent_places, &mut constant)));
            if symbol == Symbol::THUNK {
                layout.contents.push(constant(Word(crate::protocol::shared::TODO)));
            }
            agent_places.push(first_wire + layout.wires + layout.nodes.len() as u32);
            let captures = info.shared && ports.iter().any(|&port| !body.is_handle(program, head, port));
            layout.nodes.push(Node {
                tag: tag as u32,
                size: node_size(symbol, info) as u32,
                is_shared: info.shared,
                captures,
            });
        }
        for &(a, b) in body.links().iter().rev() {
            layout
                .links
                .push((place(a, &agent_places, &mut constant), place(b, &agent_places, &mut constant)));
        }
        Self { constants, ..layout }
    }
}
