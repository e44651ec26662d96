//! Lafont's condition (1990): if every net and rule is *semi-simple*, no vicious circle can form.
//!
//! An agent may have a *class* of ports that its rules never connect with each other, as `Dup` has.
//! A net is semi-simple if each of its cycles joins two ports of one class. A rule is if its body
//! is, even with the ports of each class of its head connected outside. The classes are guessed
//! from the types, and then searched for. A wrong guess can fail a good program, but cannot pass a bad one.

use std::collections::BTreeSet;

use netknit_rules::{Body, Generic, PortKind, Step, Symbol, Term};
use rustc_hash::FxHashMap;

use super::Checked;
use super::infer::Typed;
use super::solver::{Shape, Type};
use super::switching::Graph;
use crate::diagnostic::Diagnostic;
use crate::net::notation::describe;
use crate::net::written::{Match, Places, Written};
use crate::source::Span;

/// The most agents of a cycle that are pointed at.
const SHOWN: usize = 8;

/// About how many agents the search for classes looks at.
const MOST_WORK: usize = 500_000;

/// Agents on a cycle, and where each is written.
type Cycle = Vec<(Symbol, Span)>;

struct Classes<'a> {
    checked: &'a Checked<'a>,
    /// For each port of an agent of the program's own, whether it is in the class.
    own: FxHashMap<Symbol, Vec<bool>>,
}

/// A graph, and the agent at some of its vertices.
#[derive(Default)]
struct Drawing {
    graph: Graph,
    agents: Vec<(usize, Symbol, Span)>,
}

/// Why the condition does not hold, if it does not.
pub(super) fn obstacle(checked: &Checked) -> Option<Diagnostic> {
    let mut classes = Classes::guess(checked);
    // An agent whose own rule connects its class has none. That may fail another rule in turn.
    while let wrong @ [_, ..] = &classes.refuted()[..] {
        wrong.iter().for_each(|symbol| _ = classes.own.remove(symbol));
    }
    let in_rule = checked
        .rules
        .iter()
        .find_map(|(rule, typed)| Some((rule.head, "rule", classes.in_rule(rule, typed, &[])?)));
    let (span, what, agents) = in_rule.or_else(|| classes.in_nets())?;
    if Classes::guess(checked).search() {
        return None;
    }
    let mut warning = Diagnostic::warning(format!("this {what} may close a vicious circle"));
    for &(symbol, span) in agents.iter().filter(|(_, span)| *span != Span::default()).take(SHOWN) {
        warning = warning.label(span, format!("{} is on a cycle", describe(checked.cx.program, symbol)));
    }
    let warning = if warning.labels.is_empty() { warning.at(span) } else { warning };
    Some(warning.note(
        "by Lafont's condition, a cycle must pass through two results of one agent, such as those of `Dup`",
    ))
}

impl<'a> Classes<'a> {
    /// The results of a function are a class. So are the ports of a constructor that gives a value
    /// as well, as a λ does. A port that some pattern waits at is connected to all the others.
    fn guess(checked: &'a Checked<'a>) -> Self {
        let gives = |port: &Type| checked.inference.solver.gives(*port) == Some(true);
        let mut own = FxHashMap::default();
        for (&symbol, signature) in &checked.inference.own {
            let is_binder = gives(&signature[0]) && signature[1..].iter().any(gives);
            own.insert(
                symbol,
                signature[1..].iter().map(|port| is_binder || gives(port)).collect::<Vec<_>>(),
            );
        }
        for (rule, _) in &checked.rules {
            for part in &rule.parts {
                if let Match::Agent(symbol, ports) = &part.asks
                    && let Some(class) = own.get_mut(symbol)
                {
                    class
                        .iter_mut()
                        .zip(ports)
                        .for_each(|(is_in, &port)| *is_in &= rule.parts[port].asks.is_free());
                }
            }
        }
        own.retain(|_, class| class.iter().filter(|&&is_in| is_in).count() > 1);
        Self { checked, own }
    }

    /// Whether each port of an agent is in its class. Of two tuples or cells that meet, one has none.
    fn of(&self, symbol: Symbol, principal: Type) -> Vec<bool> {
        let (solver, info) = (&self.checked.inference.solver, self.checked.cx.program.symbol(symbol));
        let is_built = solver.gives(principal) == Some(true);
        let is_whole_class = match solver.shape(principal) {
            _ if self.checked.inference.own.contains_key(&symbol) => {
                return self.own.get(&symbol).cloned().unwrap_or_default();
            }
            _ if matches!(info.generic, Some(Generic::Copy { .. })) => true,
            _ if info.role != netknit_rules::Role::Data => false,
            Shape::List(_) => !is_built,
            Shape::Tuple(members) if is_built => {
                members.iter().any(|&member| solver.gives(member) == Some(false))
            }
            Shape::Tuple(members) => members.iter().all(|&member| solver.gives(member) == Some(false)),
            _ => false,
        };
        vec![is_whole_class; info.arity as usize]
    }

    /// The agents whose classes are what keeps some rule of theirs from being semi-simple.
    fn refuted(&self) -> Vec<Symbol> {
        let mut wrong = vec![];
        for (rule, typed) in &self.checked.rules {
            let matched = rule.parts.iter().filter_map(|part| match part.asks {
                Match::Agent(symbol, _) => Some(symbol).filter(|symbol| self.own.contains_key(symbol)),
                _ => None,
            });
            let suspects: Vec<_> = matched.collect();
            let holds = |without: &[Symbol]| self.in_rule(rule, typed, without).is_none();
            if !suspects.is_empty() && !holds(&[]) && holds(&suspects) {
                wrong.extend(suspects.chunks(1).rfind(|one| holds(one)).unwrap_or(&suspects));
            }
        }
        wrong
    }

    /// For each rule that is not semi-simple, and for the nets: the agents whose classes matter to it.
    fn failures(&self) -> Vec<Vec<Symbol>> {
        let symbols = |cycle: Cycle| cycle.into_iter().map(|(symbol, _)| symbol);
        let in_rules = self.checked.rules.iter().filter_map(|(rule, typed)| {
            Some(symbols(self.in_rule(rule, typed, &[])?).chain(rule.symbols()).collect())
        });
        in_rules.chain(self.in_nets().map(|(.., cycle)| symbols(cycle).collect())).collect()
    }

    /// No class, and each of two ports. One of them gives a value, so the agent is no data that `Dup` copies.
    fn candidates(&self, symbol: Symbol) -> impl Iterator<Item = Vec<bool>> + use<'a> {
        let inference = &self.checked.inference;
        let ports = inference.own.get(&symbol).map_or(&[][..], |signature| &signature[1..]);
        let gives = move |port: usize| inference.solver.gives(ports[port]) == Some(true);
        let pairs = (0..ports.len()).flat_map(|a| (0..a).map(move |b| [a, b]));
        let classes = pairs.filter(move |pair| pair.iter().copied().any(gives));
        let classes = classes.map(move |pair| (0..ports.len()).map(|port| pair.contains(&port)).collect());
        (ports.len() > 1).then(Vec::new).into_iter().chain(classes)
    }

    /// Makes the change of one class that leaves the fewest failures, for as long as that helps. Returns whether none is left.
    fn search(mut self) -> bool {
        let Checked { rules, nets, .. } = self.checked;
        let statements = rules.iter().map(|(_, typed)| typed).chain(nets.iter().map(|(_, typed)| typed));
        let size: usize = statements.map(|typed| 1 + typed.bodies.iter().map(Vec::len).sum::<usize>()).sum();
        let (mut tries, mut failures) = (MOST_WORK / size.max(1), self.failures());
        while !failures.is_empty() {
            let mut best = None;
            for symbol in failures.iter().flatten().copied().collect::<BTreeSet<_>>() {
                for class in self.candidates(symbol).take(tries) {
                    tries -= 1;
                    let before = self.own.insert(symbol, class.clone());
                    let left = self.failures();
                    self.own.insert(symbol, before.unwrap_or_default());
                    if left.len() < failures.len() {
                        (failures, best) = (left, Some((symbol, class)));
                    }
                }
            }
            let Some((symbol, class)) = best else { return false };
            self.own.insert(symbol, class);
        }
        true
    }

    /// The agents on a cycle in some body of a rule, if the agents `without` had no class in its head.
    fn in_rule(&self, rule: &Written, typed: &Typed, without: &[Symbol]) -> Option<Cycle> {
        let bodies = rule.steps.iter().filter_map(Step::body);
        bodies.zip(&rule.places).zip(&typed.bodies).find_map(|((body, places), types)| {
            let (mut drawing, mut variables) = (Drawing::default(), vec![None; rule.variables]);
            let mut vertices = vec![];
            for (part, &of) in rule.parts.iter().zip(&typed.parts) {
                let vertex = drawing.graph.vertex();
                vertices.push(vertex);
                match &part.asks {
                    Match::Bind(var, PortKind::Plain) => variables[var.index()] = Some(vertex),
                    Match::Agent(symbol, ports) if !without.contains(symbol) => {
                        for (_, &port) in
                            self.of(*symbol, of).into_iter().zip(ports).filter(|(is_in, _)| *is_in)
                        {
                            // The pair would wait at this port, for what may come from the rest of its class.
                            if !rule.parts[port].asks.is_free() {
                                return Some(vec![(*symbol, part.span)]);
                            }
                            drawing.graph.edge(vertex, vertices[port]);
                        }
                    }
                    _ => {}
                }
            }
            self.draw(&mut drawing, body, places, types, &variables);
            drawing.cycle()
        })
    }

    /// Open names join the nets of a program into one.
    fn in_nets(&self) -> Option<(Span, &'static str, Cycle)> {
        let (mut drawing, mut open) = (Drawing::default(), FxHashMap::default());
        for (net, typed) in &self.checked.nets {
            for name in &net.freed {
                match name {
                    Some(name) => _ = open.remove(name),
                    None => open.clear(),
                }
            }
            let mut vertex = |name| {
                open.remove(name).or_else(|| Some(*open.entry(name).or_insert(drawing.graph.vertex())))
            };
            let variables: Vec<_> = net.names.iter().map(|(name, _)| vertex(name)).collect();
            if let Some(Step::Build(body)) = net.net.steps.last() {
                self.draw(&mut drawing, body, &net.places, &typed.bodies[0], &variables);
            }
        }
        Some((self.checked.nets.last()?.0.span, "net", drawing.cycle()?))
    }

    /// `variables` has a vertex for each that is no number.
    fn draw(
        &self,
        drawing: &mut Drawing,
        body: &Body,
        places: &Places,
        types: &[Type],
        variables: &[Option<usize>],
    ) {
        let graph = &mut drawing.graph;
        let wires: Vec<_> = (0..body.wires()).map(|_| graph.vertex()).collect();
        let agents: Vec<_> = body.agents().map(|_| graph.vertex()).collect();
        let vertex = |term| match term {
            Term::Var(var) => variables.get(var.index()).copied().flatten(),
            Term::Wire(wire) => Some(wires[wire as usize]),
            Term::Agent(index) => Some(agents[index as usize]),
            Term::Int(_) => None,
        };
        for (index, (symbol, ports)) in body.agents().enumerate() {
            drawing.agents.push((
                agents[index],
                symbol,
                places.agents.get(index).copied().unwrap_or_default(),
            ));
            let members = self.of(symbol, types[index]);
            let class = members.contains(&true).then(|| graph.class(agents[index]));
            for (port, &term) in ports.iter().enumerate() {
                let from = class.filter(|_| members[port]).unwrap_or(agents[index]);
                vertex(term).into_iter().for_each(|to| graph.edge(from, to));
            }
        }
        for (a, b) in body.links().iter().filter_map(|&(a, b)| vertex(a).zip(vertex(b))) {
            graph.edge(a, b);
        }
    }
}

impl Drawing {
    /// The agents that are left on cycles, if there is a cycle.
    fn cycle(self) -> Option<Cycle> {
        let left = self.graph.tangle();
        let agents = self
            .agents
            .into_iter()
            .filter(|&(vertex, ..)| left[vertex])
            .map(|(_, symbol, span)| (symbol, span));
        left.contains(&true).then(|| agents.collect())
    }
}
