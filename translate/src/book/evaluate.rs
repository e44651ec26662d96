//! Reduces a small net at compile time, with some numbers unknown and some ports open.
//!
//! HVM runs every redex, so doing one early changes nothing. What this cannot do, it leaves.

use netknit_rules::{Binary, Expr, Op, Step, Var};

use super::number::{Combined, combine_terms, payload_of};
use super::syntax::node;
use super::{Book, Form, Graph, Kind, Node, Numb, Term};

/// How many nodes of other definitions one branch of a rule may take in.
pub(super) const FUEL: usize = 120;

/// One branch of a rule in the making.
#[derive(Clone)]
pub(super) struct State<'a> {
    book: &'a Book,
    /// By definition: whether it must stay a call, to break a recursion.
    recursive: &'a [bool],
    pub nodes: Vec<Node>,
    /// What the first end to arrive has left on each wire.
    wires: Vec<Option<Term>>,
    active: Vec<(Term, Term)>,
    /// Each SWI that has met an unknown number, after that number.
    pub switches: Vec<(Term, Term)>,
    /// What is left for the runtime: links, and definitions to expand against a term.
    pub links: Vec<(Term, Term)>,
    pub calls: Vec<(u32, Term)>,
    /// The steps that define local numbers, and the count of all variables.
    pub lets: Vec<Step>,
    pub vars: u32,
    fuel: usize,
}

impl<'a> State<'a> {
    pub fn new(book: &'a Book, recursive: &'a [bool]) -> Self {
        let (nodes, wires, active, switches, links, calls, lets, vars) = Default::default();
        Self { book, recursive, nodes, wires, active, switches, links, calls, lets, vars, fuel: FUEL }
    }

    pub fn wire_count(&self) -> usize {
        self.wires.len()
    }

    pub fn node(&mut self, form: Form, ports: [Term; 2]) -> Term {
        self.nodes.push(Node { form, ports });
        Term::Node(self.nodes.len() as u32 - 1)
    }

    /// Takes the next variables, for the ports of a pattern, and returns the first.
    pub fn take_vars(&mut self, count: usize) -> u32 {
        self.vars += count as u32;
        self.vars - count as u32
    }

    /// Copies a net whose ports are the variables from `first_var` on, and returns its root.
    pub fn instantiate(&mut self, net: &Graph, first_var: u32) -> Term {
        let (nodes, wires) = (self.nodes.len() as u32, self.wires.len() as u32);
        let shift = |term| match term {
            Term::Node(index) => Term::Node(nodes + index),
            Term::Wire(index) => Term::Wire(wires + index),
            Term::Outer(var) => Term::Outer(first_var + var),
            Term::Unknown { var, held_by } => Term::Unknown { var: first_var + var, held_by },
            _ => term,
        };
        self.nodes.extend(net.nodes.iter().map(|node| Node { ports: node.ports.map(shift), ..*node }));
        self.wires.resize((wires + net.wires) as usize, None);
        net.redexes.iter().rev().for_each(|&(left, right)| self.link(shift(left), shift(right)));
        shift(net.root)
    }

    /// Defines a local number.
    pub fn compute(&mut self, ops: Vec<Op>) -> u32 {
        self.lets.push(Step::Let(Expr(ops)));
        self.take_vars(1)
    }

    /// Follows wires to what they hold, and uses them up.
    fn resolve(&mut self, mut term: Term) -> Term {
        while let Term::Wire(wire) = term
            && let Some(held) = self.wires[wire as usize].take()
        {
            term = held;
        }
        term
    }

    pub fn link(&mut self, a: Term, b: Term) {
        match (self.resolve(a), self.resolve(b)) {
            (Term::Wire(a), Term::Wire(b)) if a == b => {}
            (Term::Wire(wire), other) | (other, Term::Wire(wire)) => self.wires[wire as usize] = Some(other),
            pair @ ((Term::Outer(_), _) | (_, Term::Outer(_))) => self.links.push(pair),
            pair => self.active.push(pair),
        }
    }

    pub fn reduce(&mut self) {
        while let Some(pair) = self.active.pop() {
            let (a, b) = if matches!(pair.0, Term::Node(_)) { (pair.1, pair.0) } else { pair };
            let Some(Node { form, ports }) = node(&self.nodes, b) else { continue };
            match (a, form.kind()) {
                (Term::Node(index), kind) => match self.nodes[index as usize] {
                    other if other.form.kind() == kind => {
                        (0..2).rev().for_each(|port| self.link(other.ports[port], ports[port]))
                    }
                    _ => self.links.push((a, b)),
                },
                (Term::Ref(definition), Kind::Dup) if !self.book[definition].is_safe => {
                    self.links.push((a, b))
                }
                (Term::Ref(definition), Kind::Con | Kind::Opr | Kind::Swi) => self.expand(definition, b),
                (Term::Era, _) | (_, Kind::Con | Kind::Dup) => {
                    ports.into_iter().for_each(|port| self.link(a, port))
                }
                (_, Kind::Opr) => self.operate(a, ports),
                (Term::Num(n), Kind::Swi) => {
                    self.switch(b, n.payload().checked_sub(1).map(|n| Term::Num(Numb::unsigned(n))))
                }
                (_, Kind::Swi) => self.switches.push((a, b)),
            }
        }
    }

    fn expand(&mut self, definition: u32, partner: Term) {
        let net = &self.book[definition].net;
        match self.fuel.checked_sub(net.size()).filter(|_| !self.recursive[definition as usize]) {
            None => self.calls.push((definition, partner)),
            Some(fuel) => {
                self.fuel = fuel;
                let root = self.instantiate(net, 0);
                self.link(root, partner);
            }
        }
    }

    fn operate(&mut self, number: Term, [operand, result]: [Term; 2]) {
        let operand = self.resolve(operand);
        if !matches!(operand, Term::Num(_) | Term::Unknown { .. }) {
            let holder = self.node(Form::Operate, [number, result]);
            return self.link(operand, holder);
        }
        let value = match combine_terms(number, operand, self.book.dialect) {
            Combined::Known(value) => value,
            Combined::Computed(expr, may_fail) => {
                let var = self.compute(expr.0);
                if may_fail {
                    // A result of -1 becomes the runtime's own division by zero.
                    let is_negative = [Op::Var(Var(var)), Op::Int(0), Op::Binary(Binary::Lt), Op::AndThen(3)];
                    self.compute(
                        [&is_negative[..], &[Op::Int(1), Op::Int(0), Op::Binary(Binary::Div)]].concat(),
                    );
                }
                Term::Unknown { var, held_by: None }
            }
        };
        self.link(value, result);
    }

    /// Takes the branch of a SWI for zero, or for the successor of a number.
    pub fn switch(&mut self, switch: Term, predecessor: Option<Term>) {
        let Some(Node { ports: [branches, result], .. }) = node(&self.nodes, switch) else {
            unreachable!("a SWI is a node")
        };
        let choice = match predecessor {
            None => [result, Term::Era],
            Some(number) => [Term::Era, self.node(Form::Apply, [number, result])],
        };
        let choice = self.node(Form::Split, choice);
        self.link(branches, choice);
    }

    pub fn predecessor(&mut self, number: Term) -> Term {
        let var = self.compute([payload_of(number), vec![Op::Int(1), Op::Binary(Binary::Sub)]].concat());
        Term::Unknown { var, held_by: None }
    }

    /// Makes what is left a set of trees, with no wire that holds anything.
    pub fn settle(&mut self) {
        self.links.append(&mut self.switches);
        let (mut links, mut calls) = (std::mem::take(&mut self.links), std::mem::take(&mut self.calls));
        let roots =
            links.iter_mut().flat_map(|(a, b)| [a, b]).chain(calls.iter_mut().map(|(_, partner)| partner));
        roots.for_each(|root| *root = self.settle_tree(*root));
        // Only a vicious circle is still held by a wire, and it may hold the ends of others.
        for wire in 0..self.wires.len() {
            if let Some(held) = self.wires[wire].take() {
                links.push((Term::Wire(wire as u32), self.settle_tree(held)));
            }
        }
        (self.links, self.calls) = (links, calls);
    }

    fn settle_tree(&mut self, root: Term) -> Term {
        let root = self.resolve(root);
        let mut pending = vec![root];
        while let Some(term) = pending.pop() {
            if let Term::Node(index) = term {
                let ports = self.nodes[index as usize].ports.map(|port| self.resolve(port));
                self.nodes[index as usize].ports = ports;
                pending.extend(ports);
            }
        }
        root
    }
}
