//! What each rule and net says of the types of ports: the two ends of a wire have opposite types.

use netknit_rules::{Body, PortKind, Step, Symbol, Term};
use rustc_hash::{FxHashMap, FxHashSet};

use super::schemes::Schemes;
use super::signatures::Signature;
use super::solver::{FLOAT, INT, Mismatch, NumberKind, Shape, Solver, Type};
use super::{Context, WrittenNet};
use crate::net::written::{Match, Places, Written};
use crate::source::Span;

/// One end of a wire, for a message.
#[derive(Debug, Clone, Copy)]
pub(super) struct End {
    pub of: Type,
    pub span: Span,
    /// An agent and its port, where 0 is the principal one. A number or a name has none.
    pub port: Option<(Symbol, usize)>,
}

pub(super) enum Clash {
    Wire {
        ends: [End; 2],
        mismatch: Mismatch,
    },
    /// An expression in the statement at this place mixes integers and floats.
    Arithmetic(Span),
}

/// A use of `Dup` or `Eraser`, which goes through all of a term of this type.
#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub of: Type,
    pub copies: bool,
    pub span: Span,
}

/// The types in one statement.
#[derive(Default)]
pub(super) struct Typed {
    /// Of each part of a rule's patterns.
    pub parts: Vec<Type>,
    /// Of the principal port of each agent of each body.
    pub bodies: Vec<Vec<Type>>,
}

#[derive(Default)]
pub(super) struct Inference {
    pub solver: Solver,
    /// By symbol. Where it has no entry, an agent's direction is left open.
    pub constructors: Vec<bool>,
    /// The program's own agents.
    pub own: FxHashMap<Symbol, Signature>,
    /// For those of them that are polymorphic.
    pub schemes: Schemes,
    /// The built-in functions that are typed as the program's own.
    taken_over: FxHashSet<Symbol>,
    /// Each agent of the program's own, and each use of a built-in one, with its principal port.
    pub instances: Vec<(Symbol, Type)>,
    pub sweeps: Vec<Sweep>,
    /// A `%f` whose `f` has several ports, and one that cannot be applied.
    pub wide_percent: Option<Span>,
    pub unknown_percent: Option<Span>,
    /// At most one for each statement.
    pub clashes: Vec<Clash>,
    /// The statement that settled the direction of a port, and the one that settled its shape.
    pub reasons: FxHashMap<(Symbol, usize), [Option<Span>; 2]>,
    open_names: FxHashMap<Box<str>, End>,
    clash: Option<Clash>,
    touched: Vec<Symbol>,
}

/// A variable of a rule or net.
#[derive(Clone, Copy)]
struct Variable {
    end: End,
    kind: NumberKind,
}

impl Inference {
    /// A built-in function such as `Add` becomes the program's own by a rule with one of the program's agents.
    /// Its built-in rules then cannot fire in a net that is well typed.
    pub fn new(cx: Context) -> Self {
        let is_own = |symbol| {
            cx.table.named.get(cx.program.symbol(symbol).name.as_str()).is_some_and(|known| known.1.is_some())
        };
        let pairs = cx.rules.iter().map(|rule| rule.symbols()).flat_map(|[a, b]| [(a, b), (b, a)]);
        let taken_over = pairs
            .filter(|&(function, other)| cx.program.symbol(function).generic.is_none() && is_own(other))
            .map(|(function, _)| function)
            .collect();
        Self { constructors: super::roles::constructors(cx.program, cx.rules), taken_over, ..Self::default() }
    }

    pub fn is_built_in(&self, cx: Context, symbol: Symbol) -> bool {
        let name = cx.program.symbol(symbol).name.as_str();
        name != "Int" && cx.table.built_in.get(name) == Some(&symbol) && !self.taken_over.contains(&symbol)
    }

    fn join(&mut self, a: End, b: End) {
        if let Err(mismatch) = self.solver.unify(a.of, !b.of) {
            self.clash.get_or_insert(Clash::Wire { ends: [a, b], mismatch });
        }
    }

    fn number(&mut self, kind: NumberKind, span: Span) -> End {
        End { of: self.solver.output(Shape::Number(kind)), span, port: None }
    }

    fn ends(&mut self, cx: Context, symbol: Symbol, span: Span) -> Vec<End> {
        let signature = self.instance(cx, symbol, span);
        // A rule that takes a shared agent apart gets copies of what it holds.
        if cx.program.symbol(symbol).shared {
            self.sweeps.extend(signature[1..].iter().map(|&port| Sweep { of: !port, copies: true, span }));
        }
        let ports = signature.into_iter().enumerate();
        self.touched.push(symbol);
        ports.map(|(port, of)| End { of, span, port: Some((symbol, port)) }).collect()
    }

    fn end_statement(&mut self, span: Span) {
        self.clashes.extend(self.clash.take());
        self.touched.sort_unstable();
        self.touched.dedup();
        for symbol in self.touched.drain(..) {
            for (port, &of) in self.own.get(&symbol).into_iter().flatten().enumerate() {
                let known = [self.solver.gives(of).is_some(), self.solver.has_shape(of)];
                for (reason, is_known) in
                    self.reasons.entry((symbol, port)).or_default().iter_mut().zip(known)
                {
                    *reason = reason.or(is_known.then_some(span));
                }
            }
        }
    }

    /// A pattern is typed as the term that it matches.
    pub fn head(&mut self, cx: Context, rule: &Written) -> Typed {
        let mut parts: Vec<End> = vec![];
        for part in &rule.parts {
            let end = match (&part.asks, part.asks.kind()) {
                (Match::Agent(symbol, ports), _) => {
                    let ends = self.ends(cx, *symbol, part.span);
                    ends[1..].iter().zip(ports).for_each(|(&end, &port)| self.join(end, parts[port]));
                    ends[0]
                }
                (_, PortKind::Int) => self.number(INT, part.span),
                (_, PortKind::Float) => self.number(FLOAT, part.span),
                (_, PortKind::Number) => {
                    let kind = self.solver.kinds.fresh();
                    self.number(kind, part.span)
                }
                _ => End { of: self.solver.fresh(Shape::Unknown), span: part.span, port: None },
            };
            parts.push(end);
        }
        self.join(parts[rule.sides[0].0], parts[rule.sides[1].0]);
        self.end_statement(rule.head);
        Typed { parts: parts.into_iter().map(|end| end.of).collect(), bodies: vec![] }
    }

    /// The bodies of a rule whose [`head`](Self::head) gave `typed`.
    pub fn bodies(&mut self, cx: Context, rule: &Written, typed: &mut Typed) {
        let mut variables = vec![];
        for (part, &of) in rule.parts.iter().zip(&typed.parts) {
            match part.asks {
                Match::Bind(var, _) => {
                    let kind = if let Shape::Number(kind) = self.solver.shape(of) { kind } else { INT };
                    variables.push((var, Variable { end: End { of, span: part.span, port: None }, kind }));
                }
                Match::Agent(symbol, _) => self.touched.push(symbol),
                Match::Literal(_) => {}
            }
        }
        variables.sort_by_key(|&(var, _)| var);
        // `num x` as a side stands for two rules, and each has literals of its own kind.
        let adapts = matches!(rule.open_side(), Some((_, PortKind::Number)))
            && rule.parts.iter().filter(|part| part.asks.kind() == PortKind::Number).count() == 1;
        let variables = variables.into_iter().map(|(_, variable)| variable).collect();
        typed.bodies = self.steps(cx, &rule.steps, &rule.places, variables, (rule.head, adapts));
        self.end_statement(rule.head);
    }

    pub fn net(&mut self, cx: Context, net: &WrittenNet) -> Typed {
        for name in &net.freed {
            match name {
                Some(name) => _ = self.open_names.remove(name),
                None => self.open_names.clear(),
            }
        }
        let mut variables = vec![];
        for (name, span) in &net.names {
            // The next use of an open name is the other end of its wire.
            let end = self.open_names.remove(name).unwrap_or_else(|| {
                let end = End { of: self.solver.fresh(Shape::Unknown), span: *span, port: None };
                self.open_names.insert(name.clone(), End { of: !end.of, ..end });
                end
            });
            variables.push(Variable { end, kind: INT });
        }
        let bodies =
            self.steps(cx, &net.net.steps, std::slice::from_ref(&net.places), variables, (net.span, false));
        self.end_statement(net.span);
        Typed { parts: vec![], bodies }
    }

    fn steps(
        &mut self,
        cx: Context,
        steps: &[Step],
        places: &[Places],
        mut variables: Vec<Variable>,
        (span, adapts): (Span, bool),
    ) -> Vec<Vec<Type>> {
        let mut kinds: Vec<_> = variables.iter().map(|variable| variable.kind).collect();
        let (mut bodies, mut tests) = (vec![], vec![]);
        for step in steps {
            let is_sound = match step {
                Step::Let(value) => {
                    let found = self.solver.expression(value, &kinds, adapts);
                    let kind = found.unwrap_or_else(|| self.solver.kinds.fresh());
                    variables.push(Variable { end: self.number(kind, Span::default()), kind });
                    kinds.push(kind);
                    found.is_some()
                }
                Step::Test { guard, .. } => {
                    tests.push(variables.len());
                    self.solver
                        .expression(guard, &kinds, adapts)
                        .is_some_and(|kind| self.solver.kinds.join(kind, INT))
                }
                _ => {
                    if let Step::Build(body) = step {
                        bodies.push(self.body(cx, body, &places[bodies.len()], &variables));
                    }
                    variables.truncate(tests.pop().unwrap_or_default());
                    kinds.truncate(variables.len());
                    true
                }
            };
            if !is_sound {
                self.clash.get_or_insert(Clash::Arithmetic(span));
            }
        }
        bodies
    }

    fn body(&mut self, cx: Context, body: &Body, places: &Places, variables: &[Variable]) -> Vec<Type> {
        let mut ends = Ends { variables, agents: vec![], wires: vec![None; body.wires() as usize] };
        for (index, (symbol, ports)) in body.agents().enumerate() {
            let own = self.ends(cx, symbol, places.agents.get(index).copied().unwrap_or_default());
            ends.agents.push(own[0]);
            own[1..].iter().zip(ports).for_each(|(&end, &term)| self.attach(end, term, &mut ends));
        }
        for (index, &(left, right)) in body.links().iter().enumerate() {
            let span = places.links.get(index).copied().unwrap_or_default();
            let (first, second) = if matches!(left, Term::Wire(_)) { (right, left) } else { (left, right) };
            let end = self.end(first, span, &ends).unwrap_or_else(|| {
                let end = End { of: self.solver.fresh(Shape::Unknown), span, port: None };
                self.attach(End { of: !end.of, ..end }, first, &mut ends);
                end
            });
            self.attach(end, second, &mut ends);
        }
        ends.agents.into_iter().map(|end| end.of).collect()
    }

    /// What a term leads to. `None` for a wire whose other end is yet to come.
    fn end(&mut self, term: Term, span: Span, ends: &Ends) -> Option<End> {
        match term {
            // A local number has no place but that of its use.
            Term::Var(var) if ends.variables[var.index()].end.span == Span::default() => {
                Some(End { span, ..ends.variables[var.index()].end })
            }
            Term::Var(var) => Some(ends.variables[var.index()].end),
            Term::Int(_) => Some(self.number(INT, span)),
            Term::Agent(index) => Some(ends.agents[index as usize]),
            Term::Wire(wire) => ends.wires[wire as usize],
        }
    }

    fn attach(&mut self, end: End, term: Term, ends: &mut Ends) {
        match (self.end(term, end.span, ends), term) {
            (Some(other), _) => self.join(end, other),
            (None, Term::Wire(wire)) => ends.wires[wire as usize] = Some(end),
            (None, _) => {}
        }
    }

    /// Settles the directions that nothing has: data is built, and `Dup` and `Eraser` take it.
    pub fn orient(&mut self) {
        for sweep in &self.sweeps {
            self.solver.prefer_output(sweep.of);
        }
        for &(_, principal) in &self.instances {
            self.solver.prefer_output(principal);
        }
        for &(_, principal) in &self.instances {
            match self.solver.shape(principal) {
                Shape::List(element) => self.solver.prefer_alike(principal, element),
                Shape::Tuple(members) => {
                    members.into_iter().for_each(|member| self.solver.prefer_alike(principal, member))
                }
                _ => {}
            }
        }
        let mut own: Vec<_> = self.own.iter().collect();
        own.sort_by_key(|&(&symbol, _)| (!self.constructors[symbol.index()], symbol));
        for (symbol, signature) in own {
            for &port in signature[1..].iter() {
                self.solver.prefer_output(port.flipped_if(self.constructors[symbol.index()]));
            }
        }
    }
}

/// What the terms of a body lead to.
struct Ends<'a> {
    variables: &'a [Variable],
    agents: Vec<End>,
    wires: Vec<Option<End>>,
}
