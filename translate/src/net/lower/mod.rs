//! Statements to rules and nets, with every static check.

mod body;
mod expr;
mod head;
pub(super) mod literals;
mod symmetry;

use std::collections::hash_map::Entry;

use netknit_rules::sketch::OpenTest;
use netknit_rules::{Malformed, Net, Number, PortKind, Step, Var};
use rustc_hash::{FxHashMap, FxHashSet};

use super::agents::Agents;
use super::syntax::{Clause, Kind, Node, Nodes, RuleSyntax};
use super::written::{Match, Places, Written};
use crate::diagnostic::{Diagnostic, MAX_ERRORS, shorten};
use crate::source::{Source, Span};

/// A constant, and where it was bound. One from the command line has no place.
pub(super) type Constants = FxHashMap<Box<str>, (Number, Option<Span>)>;

/// A port of the head, an open name or a local number. Its index in the scope is its [`Var`].
struct Variable<'a> {
    name: &'a str,
    span: Span,
    kind: PortKind,
}

/// Lowers one statement. If it leaves an error in `diagnostics`, its result means nothing.
pub(super) struct Lowering<'a> {
    source: &'a Source,
    nodes: &'a [Node],
    agents: Agents<'a>,
    constants: &'a Constants,
    in_rule: bool,
    scope: Vec<Variable<'a>>,
    names: FxHashMap<&'a str, Var>,
    steps: Vec<Step>,
    places: Vec<Places>,
    /// Plain ports that are not used exactly once. Arithmetic may yet show that one is a number.
    misused: Vec<(Var, Diagnostic)>,
    diagnostics: &'a mut Vec<Diagnostic>,
}

type Lowered<T> = Result<T, Malformed>;

impl<'a> Lowering<'a> {
    pub fn new(
        source: &'a Source,
        nodes: &'a [Node],
        agents: Agents<'a>,
        constants: &'a Constants,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        let (scope, names, steps, places, misused) = Default::default();
        Self {
            source,
            nodes,
            agents,
            constants,
            in_rule: false,
            scope,
            names,
            steps,
            places,
            misused,
            diagnostics,
        }
    }

    /// `text` is the whole statement.
    pub fn rule(mut self, syntax: &RuleSyntax, text: Span) -> Lowered<Option<Written>> {
        self.in_rule = true;
        let Some(head) = self.head(syntax)? else { return Ok(None) };
        let (variables, sides) = (self.scope.len(), head.sides());
        match &syntax.clauses {
            Some(clauses) => self.clauses(clauses)?,
            None => self.lafont_body(&head.filled)?,
        }
        for (var, error) in std::mem::take(&mut self.misused) {
            if self.scope[var.index()].kind == PortKind::Plain {
                self.report(error);
            }
        }
        // Arithmetic may have shown a plain port to be a number.
        let mut parts = head.parts;
        for part in &mut parts {
            if let Match::Bind(var, kind) = &mut part.asks {
                *kind = self.scope[var.index()].kind;
            }
        }
        let (steps, places) = (std::mem::take(&mut self.steps), std::mem::take(&mut self.places));
        let symbols = sides.map(|(_, symbol)| symbol);
        let weight = self.agents.is_counted(symbols).into();
        let rule = Written { parts, sides, variables, steps, places, weight, head: syntax.span, text };
        if let Some(error) = self.agents.refuse_for_shared(symbols, syntax.span) {
            self.report(error);
        }
        let is_comparable =
            symbols[0] == symbols[1] && rule.is_plain() && !self.diagnostics.iter().any(Diagnostic::is_error);
        if is_comparable && symmetry::is_lopsided(&rule.rule()) {
            let warning = Diagnostic::warning("the rule joins an agent with itself, but is not symmetric");
            self.report(warning.at(syntax.span).note("either agent of such a pair may take the left side"));
        }
        Ok(Some(rule))
    }

    /// The net, its open names in the order of its roots, and the places in its body.
    pub fn net(mut self, clauses: &[Clause]) -> Lowered<(Net, Vec<Span>, Places)> {
        let locals: FxHashSet<_> = clauses
            .iter()
            .filter_map(
                |clause| if let Clause::Define(name, _) = clause { Some(self.text(*name)) } else { None },
            )
            .collect();
        let mut uses = vec![];
        for clause in clauses {
            let Clause::Build(links, _) = clause else { continue };
            for link in links {
                let leaves = self.outside_arithmetic(link.terms.clone()).into_iter().map(|at| self.nodes[at]);
                uses.extend(leaves.filter(|node| node.kind == Kind::Name).map(|node| node.span));
            }
        }
        let mut is_open = FxHashMap::default();
        for &span in &uses {
            is_open.entry(self.text(span)).and_modify(|is_open| *is_open = false).or_insert(true);
        }
        uses.retain(|&span| is_open[self.text(span)] && !locals.contains(self.text(span)));
        for &span in &uses {
            self.bind(span, PortKind::Plain);
        }
        self.clauses(clauses)?;
        literals::adapt(&mut self.steps, uses.iter().map(|_| PortKind::Plain));
        Ok((Net { roots: uses.len() as u32, steps: self.steps }, uses, self.places.pop().unwrap_or_default()))
    }

    fn clauses(&mut self, clauses: &[Clause]) -> Lowered<()> {
        let ports = self.scope.len();
        // Each test still in its true case, and the size of the scope there.
        let mut tests = vec![];
        for clause in clauses {
            match clause {
                Clause::Define(name, value) => {
                    let value = self.expression(value.clone())?;
                    self.steps.push(Step::Let(value));
                    if let Some(earlier) = self.bind(*name, PortKind::Number) {
                        let message = format!("the name `{}` is defined twice", self.shown(*name));
                        self.report(
                            Diagnostic::error(message).at(*name).label(earlier, "first defined here"),
                        );
                    }
                    continue;
                }
                Clause::Test(guard) => {
                    let guard = self.expression(guard.clone())?;
                    tests.push((OpenTest::begin(&mut self.steps, guard), self.scope.len()));
                    continue;
                }
                Clause::Build(links, span) => self.body(links, *span, ports)?,
                Clause::Fail(code) => self.steps.push(Step::Fail(*code)),
            }
            let Some((test, variables)) = tests.pop() else { break };
            test.end(&mut self.steps);
            for variable in self.scope.drain(variables..) {
                self.names.remove(variable.name);
            }
        }
        Ok(())
    }

    /// Adds a variable. If its name is taken, it gets none, and the earlier place is returned.
    fn bind(&mut self, span: Span, kind: PortKind) -> Option<Span> {
        let name = self.text(span);
        let var = self.unnamed(span, kind);
        match self.names.entry(name) {
            Entry::Occupied(earlier) => return Some(self.scope[earlier.get().index()].span),
            Entry::Vacant(entry) => entry.insert(var),
        };
        self.scope[var.index()].name = name;
        None
    }

    fn unnamed(&mut self, span: Span, kind: PortKind) -> Var {
        self.scope.push(Variable { name: "", span, kind });
        Var(self.scope.len() as u32 - 1)
    }

    /// The nodes of a run, in order, with only the root of each expression.
    fn outside_arithmetic(&self, run: Nodes) -> Vec<usize> {
        let mut kept = vec![];
        let mut end = run.end;
        while end > run.start {
            let node = self.nodes[end - 1];
            kept.push(end - 1);
            end = if node.kind.is_operation() { node.first as usize } else { end - 1 };
        }
        kept.reverse();
        kept
    }

    fn text(&self, span: Span) -> &'a str {
        self.source.slice(span)
    }

    fn shown(&self, span: Span) -> std::borrow::Cow<'a, str> {
        shorten(self.text(span))
    }

    /// What a node is, for a message.
    fn describe(&self, node: Node) -> String {
        let text = self.shown(node.span);
        match node.kind {
            Kind::Agent(0) if self.constants.contains_key(&*text) => format!("the constant `{text}`"),
            Kind::Agent(_) => format!("the agent `{text}`"),
            Kind::Percent => format!("the agent `%{text}`"),
            Kind::Int | Kind::Float => format!("the literal `{text}`"),
            Kind::Tuple(_) => "a tuple".into(),
            Kind::List(_) | Kind::Cons(_) => "a list".into(),
            Kind::Name | Kind::Typed(_) => format!("the declaration of `{text}`"),
            _ => "an expression".into(),
        }
    }

    /// Whether further errors would go unseen.
    fn is_full(&self) -> bool {
        self.diagnostics.len() >= MAX_ERRORS && self.diagnostics.last().is_some_and(Diagnostic::is_error)
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() && (diagnostic.is_error() || self.diagnostics.len() < MAX_ERRORS) {
            self.diagnostics.push(diagnostic);
        }
    }
}
