//! The two sides of a rule.

use netknit_rules::{Pattern, PortKind, Symbol, Var};

use super::{Lowered, Lowering};
use crate::diagnostic::Diagnostic;
use crate::net::syntax::{Kind, Node, RuleSyntax, roots};
use crate::source::Span;

pub(super) struct Head {
    pub patterns: [Pattern; 2],
    /// In Lafont's notation: each port that holds a term, and the root of that term.
    pub filled: Vec<(Var, usize)>,
}

impl Lowering<'_> {
    /// Binds the ports. `None` if the head is too wrong for the body to be checked.
    pub(super) fn head(&mut self, syntax: &RuleSyntax) -> Lowered<Option<Head>> {
        let mut filled = syntax.clauses.is_none().then(Vec::new);
        let left = self.side(syntax.sides[0], &mut filled)?;
        let right = self.side(syntax.sides[1], &mut filled)?;
        let (Some(left), Some(right)) = (left, right) else { return Ok(None) };
        if left.whole && right.whole {
            self.report(Diagnostic::error("one side of a rule must be an agent").at(syntax.span));
            return Ok(None);
        }
        Ok(Some(Head { patterns: [left, right], filled: filled.unwrap_or_default() }))
    }

    fn side(&mut self, root: usize, filled: &mut Option<Vec<(Var, usize)>>) -> Lowered<Option<Pattern>> {
        let node = self.nodes[root];
        let (symbol, whole) = match node.kind {
            Kind::Name => (Some(Symbol::ANY), true),
            Kind::Typed(PortKind::Int) => (Some(Symbol::INT), true),
            Kind::Typed(PortKind::Float) => (Some(Symbol::FLOAT), true),
            Kind::Typed(_) => (Some(Symbol::ANY), true),
            Kind::Agent(arity) if self.constant(node).is_none() => (self.agent(node.span, arity)?, false),
            Kind::Tuple(size) => (Some(self.agents.tuple(size)?), false),
            Kind::List(0) => (Some(self.agents.list()?.nil), false),
            Kind::Cons(1) => (Some(self.agents.list()?.cons), false),
            _ => {
                self.refuse_side(node);
                return Ok(None);
            }
        };
        let ports = if whole { vec![root] } else { roots(self.nodes, node.first as usize..root) };
        let first = self.scope.len();
        let mut is_sound = true;
        for port in ports {
            is_sound &= self.port(port, filled)?;
        }
        let ports = self.scope[first..].iter().map(|variable| variable.kind).collect();
        Ok(symbol.filter(|_| is_sound).map(|symbol| Pattern { symbol, ports, whole }))
    }

    fn refuse_side(&mut self, node: Node) {
        let what = match node.kind {
            Kind::List(_) | Kind::Cons(_) => "a list of several cells".into(),
            _ => self.describe(node),
        };
        let error = Diagnostic::error(format!("{what} cannot be a side of a rule")).at(node.span);
        self.report(match node.kind {
            Kind::List(_) | Kind::Cons(_) => error.help("match one cell, with `h:t` or `[]`"),
            Kind::Percent => error,
            _ => error.help("an `int` name with a guard is needed, as in `int n | n == 0 => .. | _ => ..`"),
        });
    }

    /// Returns whether the port is well-formed.
    fn port(&mut self, root: usize, filled: &mut Option<Vec<(Var, usize)>>) -> Lowered<bool> {
        let node = self.nodes[root];
        match (node.kind, filled) {
            (Kind::Typed(kind), _) => {
                if kind != PortKind::Int {
                    self.agents.allow_floats()?;
                }
                Ok(self.bind_port(node.span, kind))
            }
            // Binding a name to the port itself saves the link that would only pass it on.
            (Kind::Name, Some(_)) if !self.names.contains_key(self.text(node.span)) => {
                Ok(self.bind_port(node.span, PortKind::Plain))
            }
            (Kind::Name, None) => Ok(self.bind_port(node.span, PortKind::Plain)),
            (_, Some(filled)) => {
                filled.push((self.unnamed(node.span, PortKind::Plain), root));
                Ok(true)
            }
            (_, None) => {
                let found = self.describe(node);
                let message =
                    format!("a port in the head of a rule must be a name or an `int` name, not {found}");
                let help =
                    "patterns do not nest: pass the port to another agent, or test a number with a guard";
                self.report(Diagnostic::error(message).at(node.span).help(help));
                Ok(false)
            }
        }
    }

    fn bind_port(&mut self, span: Span, kind: PortKind) -> bool {
        let Some(earlier) = self.bind(span, kind) else { return true };
        let message = format!("the name `{}` is bound twice in the head of the rule", self.shown(span));
        self.report(Diagnostic::error(message).at(span).label(earlier, "first bound here"));
        false
    }
}
