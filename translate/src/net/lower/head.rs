//! The two sides of a rule.

use netknit_rules::{PortKind, Symbol, Var};

use super::{Lowered, Lowering};
use crate::diagnostic::Diagnostic;
use crate::net::syntax::{Kind, RuleSyntax, roots, subtree};
use crate::net::written::{Match, Part, is_whole};
use crate::source::Span;

#[derive(Default)]
pub(super) struct Head {
    pub parts: Vec<Part>,
    /// In Lafont's notation: each port that holds a term, and the root of that term.
    pub filled: Vec<(Var, usize)>,
    /// The parts that are not yet in a port.
    stack: Vec<usize>,
    is_wrong: bool,
}

impl Head {
    fn push(&mut self, asks: Match, span: Span) {
        self.stack.push(self.parts.len());
        self.parts.push(Part { asks, span });
    }

    /// Replaces the top of the stack with an agent that holds it.
    fn gather(&mut self, symbol: Option<Symbol>, arity: u32, span: Span) {
        let ports = self.stack.split_off(self.stack.len() - arity as usize);
        self.is_wrong |= symbol.is_none();
        self.push(Match::Agent(symbol.unwrap_or(Symbol::WAITING), ports), span);
    }

    pub fn sides(&self) -> [(usize, Symbol); 2] {
        [self.stack[0], self.stack[1]].map(|part| match &self.parts[part].asks {
            Match::Agent(symbol, _) => (part, *symbol),
            asks if asks.kind() == PortKind::Int => (part, Symbol::INT),
            asks if asks.kind() == PortKind::Float => (part, Symbol::FLOAT),
            _ => (part, Symbol::ANY),
        })
    }
}

impl Lowering<'_> {
    /// Binds the names. `None` if the head is too wrong for the body to be checked.
    pub(super) fn head(&mut self, syntax: &RuleSyntax) -> Lowered<Option<Head>> {
        let mut head = Head::default();
        for root in syntax.sides {
            let node = self.nodes[root];
            if syntax.clauses.is_some() {
                for at in self.outside_arithmetic(subtree(self.nodes, root)) {
                    self.part(at, &mut head)?;
                }
            } else if matches!(node.kind, Kind::List(1..) | Kind::Cons(2..)) {
                let error =
                    Diagnostic::error("a list of several cells cannot be a side of a rule with no `=>`");
                self.report(error.at(node.span).help("match one cell, with `h:t` or `[]`"));
                return Ok(None);
            } else {
                let first = if node.kind.is_operation() { root } else { node.first as usize };
                for port in roots(self.nodes, first..root) {
                    self.lafont_port(port, &mut head)?;
                }
                self.part(root, &mut head)?;
            }
        }
        if !head.is_wrong && head.sides().iter().all(|&(_, symbol)| is_whole(symbol)) {
            self.report(Diagnostic::error("one side of a rule must be an agent").at(syntax.span));
            return Ok(None);
        }
        Ok(Some(head).filter(|head| !head.is_wrong))
    }

    /// Adds the part for a node. Those for its ports are on the stack.
    fn part(&mut self, at: usize, head: &mut Head) -> Lowered<()> {
        let node = self.nodes[at];
        match node.kind {
            Kind::Name => self.bind_port(node.span, PortKind::Plain, head),
            Kind::Typed(kind) => {
                if kind != PortKind::Int {
                    self.agents.allow_floats()?;
                }
                self.bind_port(node.span, kind, head);
            }
            Kind::Agent(arity) if self.constant(node).is_none() => {
                head.gather(self.agent(node.span, arity)?, arity, node.span);
            }
            Kind::Tuple(size) => head.gather(Some(self.agents.tuple(size)?), size, node.span),
            Kind::List(heads) | Kind::Cons(heads) => {
                let list = self.agents.list()?;
                if node.kind == Kind::List(heads) {
                    head.gather(Some(list.nil), 0, node.span);
                }
                (0..heads).for_each(|_| head.gather(Some(list.cons), 2, node.span));
            }
            _ => {
                let run = subtree(self.nodes, at);
                match self.literal(run.clone())? {
                    Some((number, length)) if length == run.len() => {
                        head.push(Match::Literal(number), node.span)
                    }
                    _ => {
                        let message = format!(
                            "{} cannot be a side of a rule, or stand in a pattern",
                            self.describe(node)
                        );
                        let help =
                            "a pattern holds agents, names and literals: test anything else with a guard";
                        self.report(Diagnostic::error(message).at(node.span).help(help));
                        head.gather(None, 0, node.span);
                    }
                }
            }
        }
        Ok(())
    }

    /// In a rule with no `=>`, a term in a port is built, not matched.
    fn lafont_port(&mut self, root: usize, head: &mut Head) -> Lowered<()> {
        let node = self.nodes[root];
        match node.kind {
            Kind::Typed(_) => self.part(root, head),
            // Binding a name to the port itself saves the link that would only pass it on.
            Kind::Name if !self.names.contains_key(self.text(node.span)) => self.part(root, head),
            _ => {
                let var = self.unnamed(node.span, PortKind::Plain);
                head.filled.push((var, root));
                head.push(Match::Bind(var, PortKind::Plain), node.span);
                Ok(())
            }
        }
    }

    fn bind_port(&mut self, span: Span, kind: PortKind, head: &mut Head) {
        head.push(Match::Bind(Var(self.scope.len() as u32), kind), span);
        if let Some(earlier) = self.bind(span, kind) {
            let message = format!("the name `{}` is bound twice in the head of the rule", self.shown(span));
            self.report(Diagnostic::error(message).at(span).label(earlier, "first bound here"));
            head.is_wrong = true;
        }
    }
}
