//! Terms and links, and the check that each wire has two ends.

use netknit_rules::{Body, Number, Op, PortKind, Step, Symbol, Term, Var};
use rustc_hash::FxHashMap;

use super::{Lowered, Lowering};
use crate::diagnostic::{Diagnostic, MAX_ERRORS};
use crate::net::builtin;
use crate::net::syntax::{Kind, Link, Nodes, subtree};
use crate::net::written::Places;
use crate::source::Span;

/// Stands for a term that was refused.
const WRONG: Term = Term::Int(0);

/// A body that is being built.
#[derive(Default)]
struct Draft<'a> {
    body: Body,
    places: Places,
    wires: FxHashMap<&'a str, Term>,
    /// Each use of a wire or a port.
    uses: Vec<(Term, Span)>,
    /// The terms that are not yet in a port or a link.
    stack: Vec<Term>,
}

impl Draft<'_> {
    /// Replaces the top of the stack, from `first` on, with an agent that holds it.
    fn gather(&mut self, symbol: Option<Symbol>, first: usize, span: Span) {
        self.places.agents.extend(symbol.map(|_| span));
        let ports = self.stack.drain(first..);
        let agent = symbol.map_or(WRONG, |symbol| self.body.agent(symbol, ports));
        self.stack.push(agent);
    }

    fn top(&self, count: u32) -> usize {
        self.stack.len() - count as usize
    }
}

impl<'a> Lowering<'a> {
    /// Builds a body. The first `ports` variables are those of the head.
    pub(super) fn body(&mut self, links: &[Link], span: Span, ports: usize) -> Lowered<()> {
        let mut draft = Draft::default();
        for link in links {
            self.terms(link.terms.clone(), &mut draft)?;
            if let Some((agent, outputs)) = link.call {
                self.call(agent, outputs, &mut draft)?;
            }
            draft.body.link(draft.stack[0], draft.stack[1]);
            draft.places.links.push(link.span);
            draft.stack.clear();
        }
        self.finish(draft, span, ports);
        Ok(())
    }

    /// Joins each port to the term that was written in it.
    pub(super) fn lafont_body(&mut self, filled: &[(Var, usize)]) -> Lowered<()> {
        let (mut draft, ports) = (Draft::default(), self.scope.len());
        for &(port, root) in filled {
            self.terms(subtree(self.nodes, root), &mut draft)?;
            draft.uses.push((Term::Var(port), self.nodes[root].span));
            draft.places.links.push(self.nodes[root].span);
            match draft.stack[0] {
                Term::Var(earlier) if earlier < port => draft.body.link(Term::Var(earlier), Term::Var(port)),
                term => draft.body.link(Term::Var(port), term),
            }
            draft.stack.clear();
        }
        self.finish(draft, Span::default(), ports);
        Ok(())
    }

    /// Turns the outputs and arguments on the stack into the two sides of a link.
    fn call(&mut self, agent: Span, outputs: usize, draft: &mut Draft) -> Lowered<()> {
        let arguments = draft.stack.len() - outputs;
        match self.text(agent) {
            "Append" if arguments >= 2 => draft.stack.swap(outputs, outputs + 1),
            "Merger" if arguments >= 2 => {
                draft.gather(Some(self.agents.tuple(arguments as u32)?), outputs, agent)
            }
            _ => {}
        }
        let last = draft.stack.pop();
        draft.gather(self.agent(agent, draft.stack.len() as u32)?, 0, agent);
        draft.stack.extend(last);
        Ok(())
    }

    /// Pushes each term of a run.
    fn terms(&mut self, run: Nodes, draft: &mut Draft<'a>) -> Lowered<()> {
        for at in self.outside_arithmetic(run) {
            let node = self.nodes[at];
            match node.kind {
                Kind::Name => {
                    let name = self.text(node.span);
                    let term = match self.names.get(name) {
                        Some(&var) => Term::Var(var),
                        None => *draft.wires.entry(name).or_insert_with(|| draft.body.wire()),
                    };
                    draft.uses.push((term, node.span));
                    draft.stack.push(term);
                }
                Kind::Typed(_) => {
                    let message = format!(
                        "the kind of `{}` can be stated only in the head of a rule",
                        self.shown(node.span)
                    );
                    self.report(Diagnostic::error(message).at(node.span));
                    draft.stack.push(WRONG);
                }
                Kind::Agent(arity) if self.constant(node).is_none() => {
                    draft.gather(self.agent(node.span, arity)?, draft.top(arity), node.span);
                }
                Kind::Tuple(size) => draft.gather(Some(self.agents.tuple(size)?), draft.top(size), node.span),
                Kind::Percent => {
                    draft.gather(Some(self.agents.percent(self.text(node.span))?), draft.top(0), node.span)
                }
                Kind::List(heads) | Kind::Cons(heads) => {
                    let list = self.agents.list()?;
                    if node.kind == Kind::List(heads) {
                        draft.gather(Some(list.nil), draft.top(0), node.span);
                    }
                    (0..heads).for_each(|_| draft.gather(Some(list.cons), draft.top(2), node.span));
                }
                _ => {
                    let number = self.number_term(at)?;
                    draft.stack.push(number);
                }
            }
        }
        Ok(())
    }

    fn number_term(&mut self, root: usize) -> Lowered<Term> {
        let run = subtree(self.nodes, root);
        if run.len() == 1
            && self.nodes[root].kind != Kind::Float
            && let Some((Number::Int(n), _)) = self.literal(run.clone())?
        {
            return Ok(Term::Int(n));
        }
        let value = self.expression(run)?;
        if let [Op::Int(n)] = value.0[..] {
            return Ok(Term::Int(n));
        }
        self.steps.push(Step::Let(value));
        Ok(Term::Var(self.unnamed(self.nodes[root].span, PortKind::Number)))
    }

    /// The agent of this name, or `None` if it has another number of ports.
    pub(super) fn agent(&mut self, span: Span, arity: u32) -> Lowered<Option<Symbol>> {
        let name = self.text(span);
        // A rule may take the name of a built-in agent for its own, with another number of ports.
        let is_own = self.in_rule
            && builtin::arity(name).is_some_and(|ports| ports != arity)
            && !self.agents.table.named.contains_key(name);
        let Some((symbol, first)) = (if is_own { None } else { self.agents.find(name)? }) else {
            return self.agents.declare(name, arity, span).map(Some);
        };
        if self.agents.arity(symbol) == arity {
            return Ok(Some(symbol));
        }
        self.report(self.agents.clash(name, arity, span, symbol, first));
        Ok(None)
    }

    fn finish(&mut self, draft: Draft, span: Span, ports: usize) {
        // The ports come first, then the wires.
        let slot = |term| match term {
            Term::Var(var) => Some(var.index()).filter(|&index| index < ports),
            Term::Wire(index) => Some(ports + index as usize),
            _ => None,
        };
        let mut counts = vec![0_u32; ports + draft.body.wires() as usize];
        draft.uses.iter().filter_map(|&(term, _)| slot(term)).for_each(|slot| counts[slot] += 1);
        let is_wrong = |slot: usize| match self.scope[..ports].get(slot) {
            Some(port) => port.kind == PortKind::Plain && counts[slot] != 1,
            None => counts[slot] != 2,
        };
        let room = if self.is_full() { 0 } else { MAX_ERRORS };
        let mut wrong: Vec<_> =
            (0..counts.len()).filter(|&at| is_wrong(at)).take(room).map(|at| (at, vec![])).collect();
        if !wrong.is_empty() {
            for &(term, place) in &draft.uses {
                if let Some(Ok(at)) =
                    slot(term).map(|slot| wrong.binary_search_by_key(&slot, |entry| entry.0))
                {
                    wrong[at].1.push(place);
                }
            }
            self.report_misuse(&wrong, span, ports);
        }
        self.steps.push(Step::Build(draft.body));
        self.places.push(draft.places);
    }

    /// `wrong` holds each misused port or wire, with its uses.
    fn report_misuse(&mut self, wrong: &[(usize, Vec<Span>)], body: Span, ports: usize) {
        let (wrong_ports, wrong_wires) = wrong.split_at(wrong.partition_point(|&(slot, _)| slot < ports));
        for (slot, uses) in wrong_ports.iter().take(MAX_ERRORS.saturating_sub(self.misused.len())) {
            let error = self.misused_port(self.scope[*slot].span, uses, body);
            self.misused.push((Var(*slot as u32), error));
        }
        let unused =
            wrong_ports.iter().filter(|(_, uses)| uses.is_empty()).map(|(slot, _)| self.scope[*slot].name);
        let lone = wrong_wires.iter().filter(|(_, uses)| uses.len() == 1).map(|(_, uses)| self.text(uses[0]));
        let numbers =
            self.scope.iter().filter(|variable| variable.kind.is_number()).map(|variable| variable.name);
        let others = self
            .nodes
            .iter()
            .take(1000)
            .filter(|node| node.kind == Kind::Name)
            .map(|node| self.text(node.span));
        let near: Vec<_> = unused.chain(lone).chain(numbers).chain(others).take(200).collect();
        for (_, uses) in wrong_wires {
            let name = self.shown(uses[0]);
            let error = if let [only] = uses[..] {
                Diagnostic::error(format!("the name `{name}` occurs only once in this branch of the rule"))
                    .label(only, "a wire needs two ends")
                    .suggest(&name, near.iter().copied())
            } else {
                let place = if self.in_rule { "this branch of the rule" } else { "one statement" };
                let error = Diagnostic::error(format!("the name `{name}` occurs more than twice in {place}"));
                let error =
                    error.label(uses[2], "a third end").label(uses[0], "one end").label(uses[1], "the other");
                uses[3..].iter().fold(error, |error, &place| error.at(place))
            };
            self.report(error);
        }
    }

    fn misused_port(&self, port: Span, uses: &[Span], body: Span) -> Diagnostic {
        let name = self.shown(port);
        let [first, second, rest @ ..] = uses else {
            if body == Span::default() {
                let message = format!("the name `{name}` occurs only once in the rule");
                return Diagnostic::error(message)
                    .at(port)
                    .note("in a rule with no `=>`, each name occurs twice");
            }
            return Diagnostic::error(format!("the port `{name}` of the rule is never used in its body"))
                .label(body, format!("this body does not use `{name}`"))
                .label(port, "the port")
                .help(format!("drop it with `Eraser ~ {name}`, or write `int {name}` if it is a number"));
        };
        let times = if rest.is_empty() { "twice".into() } else { format!("{} times", uses.len()) };
        let error =
            Diagnostic::error(format!("the port `{name}` is used {times} in the body and is not an `int`"))
                .label(*second, "used again")
                .label(*first, "first use")
                .label(port, "the port")
                .help(format!(
                    "copy it with `Dup({name}1, {name}2) ~ {name}`, or write `int {name}` if it is a number"
                ));
        rest.iter().fold(error, |error, &place| error.at(place))
    }
}
