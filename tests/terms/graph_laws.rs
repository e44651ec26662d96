//! The five laws of scoped graphs, on seeded random terms of the calculus.

use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use fastrand::Rng;
use netknit_machines::scoped::contract;
use netknit_translate::scoped::{self, Graph, Kind, NodeId, Source, Style};
use netknit_translate::source::SourceMap;
use netknit_translate::term::{Expr, ExprId, Tree};

use crate::graphs::{graph, printed};
use crate::parse;

type Name = u32;

/// Bound names are distinct.
#[derive(Debug, Clone, PartialEq)]
enum Term {
    Var(Name),
    Lambda(Name, Box<Term>),
    Apply(Box<Term>, Box<Term>),
    Rec(Vec<(Name, Term)>, Box<Term>),
    Bracket(Box<Term>),
    Escape(Box<Term>),
    Run(Box<Term>),
}

use Term::{Apply, Bracket, Escape, Lambda, Rec, Run, Var};

struct Generator {
    rng: Rng,
    names: Name,
}

impl Generator {
    fn name(&mut self) -> Name {
        self.names += 1;
        self.names
    }

    fn lambda(&mut self, scope: &[Name], level: i32, depth: u32) -> Term {
        let name = self.name();
        Lambda(name, self.term(&[scope, &[name]].concat(), level, depth))
    }

    fn term(&mut self, scope: &[Name], level: i32, depth: u32) -> Box<Term> {
        let Some(depth) = depth.checked_sub(1) else { return Var(*self.rng.choice(scope).unwrap()).into() };
        let code = |this: &mut Self, level| match this.rng.bool() {
            true => Bracket(this.term(scope, level + 1, depth)).into(),
            false => this.term(scope, level, depth),
        };
        Box::new(match self.rng.u32(..12) {
            0 => return self.term(scope, level, 0),
            1 => self.lambda(scope, level, depth),
            2 => Apply(self.term(scope, level, depth), self.term(scope, level, depth)),
            3 | 4 => Apply(self.lambda(scope, level, depth).into(), self.term(scope, level, depth)),
            5 | 6 => {
                let names: Vec<_> = (0..self.rng.u32(1..4)).map(|_| self.name()).collect();
                let scope = [scope, &names].concat();
                let mut part = || {
                    let depth = self.rng.u32(..=depth);
                    self.term(&scope, level, depth)
                };
                Rec(names.iter().map(|&name| (name, *part())).collect(), part())
            }
            7 => Run(code(self, level)),
            8..=10 if level > 0 || self.rng.u32(..12) == 0 => Escape(code(self, level - 1)),
            _ => Bracket(self.term(scope, level + 1, depth)),
        })
    }

    /// Names every subterm, flattens, and removes aliases.
    fn norm(&mut self, term: &Term) -> Term {
        let mut declared = vec![];
        let mut result = Var(self.flatten(term, &mut declared));
        while let Some(at) =
            declared.iter().position(|(name, value)| matches!(value, Var(other) if other != name))
        {
            let (alias, value) = declared.remove(at);
            declared
                .iter_mut()
                .map(|(_, value)| value)
                .chain([&mut result])
                .for_each(|part| part.replace(alias, &value));
        }
        if declared.is_empty() { result } else { Rec(declared, result.into()) }
    }

    fn flatten(&mut self, term: &Term, declared: &mut Vec<(Name, Term)>) -> Name {
        let mut operand = |this: &mut Self, part| Box::new(Var(this.flatten(part, declared)));
        let value = match term {
            Var(name) => return *name,
            Rec(group, body) => {
                for (name, value) in group {
                    let value = Var(self.flatten(value, declared));
                    declared.push((*name, value));
                }
                return self.flatten(body, declared);
            }
            Apply(function, argument) => Apply(operand(self, function), operand(self, argument)),
            Run(code) => Run(operand(self, code)),
            Lambda(name, body) => Lambda(*name, self.norm(body).into()),
            Bracket(body) => Bracket(self.norm(body).into()),
            Escape(body) => Escape(self.norm(body).into()),
        };
        declared.push((self.name(), value));
        self.names
    }
}

impl Term {
    fn parts(&mut self) -> Vec<&mut Self> {
        match self {
            Var(_) => vec![],
            Lambda(_, body) | Bracket(body) | Escape(body) | Run(body) => vec![body],
            Apply(function, argument) => vec![function, argument],
            Rec(group, body) => group.iter_mut().map(|(_, value)| value).chain([&mut **body]).collect(),
        }
    }

    fn replace(&mut self, name: Name, value: &Self) {
        if *self == Var(name) {
            *self = value.clone();
        }
        self.parts().into_iter().for_each(|part| part.replace(name, value));
    }

    fn is_valid(&mut self, level: i64) -> bool {
        let inner = level + i64::from(matches!(self, Bracket(_))) - i64::from(matches!(self, Escape(_)));
        inner >= 0 && self.parts().into_iter().all(|part| part.is_valid(inner))
    }

    /// Takes a step at the subterm that has this number among the graph's nodes, which are in prefix order.
    fn step_at(&mut self, node: &mut NodeId) -> Option<bool> {
        if !matches!(self, Var(_) | Rec(..)) {
            let Some(next) = node.checked_sub(1) else { return Some(self.step()) };
            *node = next;
        }
        self.parts().into_iter().find_map(|part| part.step_at(node))
    }

    fn step(&mut self) -> bool {
        let mut result = match self.clone() {
            Apply(function, argument) if let Lambda(name, body) = *function.clone() => {
                Rec(vec![(name, *argument)], body)
            }
            Escape(code) | Run(code) if let Bracket(body) = *code.clone() => *body,
            _ => return false,
        };
        let is_valid = result.is_valid(0);
        *self = result;
        is_valid
    }

    fn text(&self) -> String {
        match self {
            Var(name) => format!("x{name}"),
            Lambda(name, body) => format!("(\\x{name}. {})", body.text()),
            Apply(function, argument) => format!("({} {})", function.text(), argument.text()),
            Rec(group, body) => {
                let group: Vec<_> =
                    group.iter().map(|(name, value)| format!("x{name} = {}", value.text())).collect();
                format!("(let rec {} in {})", group.join(" and "), body.text())
            }
            Bracket(body) => format!(".< {} >.", body.text()),
            Escape(body) => format!("(.~{})", body.text()),
            Run(body) => format!("(.! {})", body.text()),
        }
    }
}

/// Closed terms, most of them valid at 0.
fn terms(count: u64) -> impl Iterator<Item = (Term, Generator)> {
    (0..count).map(|seed| {
        let mut generator = Generator { rng: Rng::with_seed(seed), names: 0 };
        (generator.lambda(&[], 0, 2 + seed as u32 % 4), generator)
    })
}

/// The same for isomorphic graphs. Each node's colour takes in those of its box, sources and users,
/// until no two colours are told further apart.
fn shape(graph: &Graph) -> (u64, Vec<u64>) {
    fn hash(value: impl Hash) -> u64 {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        hasher.finish()
    }
    let source = |colours: &[u64], source: &Source| match *source {
        Source::Out(node) => hash((0, colours[node as usize])),
        Source::Bind(node, index) => hash((1 + index, colours[node as usize])),
        Source::Free(ref name) => hash(name),
    };
    let mut colours: Vec<_> =
        graph.nodes.iter().map(|node| hash(std::mem::discriminant(&node.kind))).collect();
    if let Source::Out(root) = graph.root {
        colours[root as usize] += 1;
    }
    let mut classes = 0;
    loop {
        let mut next: Vec<_> = colours.iter().map(hash).collect();
        let mut add = |node: NodeId, colour| next[node as usize] = next[node as usize].wrapping_add(colour);
        for (id, node) in graph.iter() {
            let inputs: Vec<_> = node.inputs.iter().map(|input| source(&colours, input)).collect();
            add(id, hash((inputs, node.parent.map(|parent| colours[parent as usize]))));
            for (index, input) in node.inputs.iter().enumerate() {
                if let Source::Out(used) | Source::Bind(used, _) = *input {
                    add(used, hash((index, source(&colours, input), colours[id as usize])));
                }
            }
        }
        colours = next;
        let counts: BTreeMap<_, _> = colours.iter().map(|&colour| (colour, ())).collect();
        if std::mem::replace(&mut classes, counts.len()) >= counts.len() {
            let root = source(&colours, &graph.root);
            colours.sort_unstable();
            return (root, colours);
        }
    }
}

/// Whether a term is in the grammar of normal forms. Such a term is fixed by its graph, up to names and order.
fn is_normal(tree: &Tree, id: ExprId) -> bool {
    let is_name = |id: ExprId| matches!(tree[id], Expr::Var(_));
    let is_declaration = |var, value: ExprId| match tree[value] {
        Expr::Var(same) => same == var,
        Expr::Apply(function, argument) => is_name(function) && is_name(argument),
        Expr::Run(code) => is_name(code),
        Expr::Lambda(_, body) | Expr::Bracket(body) | Expr::Escape(body) => is_normal(tree, body),
        _ => false,
    };
    match tree[id] {
        Expr::Let(var, value, body) => is_declaration(var, value) && is_normal(tree, body),
        Expr::LetRec(ref group, body) => {
            group.iter().all(|&(var, value)| is_declaration(var, value)) && is_normal(tree, body)
        }
        _ => is_name(id),
    }
}

fn is_within(graph: &Graph, node: NodeId, owner: NodeId) -> bool {
    std::iter::successors(graph[node].parent, |&node| graph[node].parent).any(|node| node == owner)
}

/// Whether a set of nodes is valid at 0, counting only its own boxes.
fn is_valid(graph: &Graph, is_member: impl Fn(NodeId) -> bool) -> bool {
    let level = |node| -> i64 {
        graph
            .iter()
            .filter(|&(id, _)| is_member(id) && is_within(graph, node, id))
            .map(|(_, outer)| outer.kind.shift())
            .sum()
    };
    graph.iter().all(|(id, node)| node.kind != Kind::Escape || !is_member(id) || level(id) >= 1)
}

/// The side conditions of a step, in a graph that is valid at 0.
fn is_redex(graph: &Graph, v: NodeId) -> bool {
    let (Some(&Source::Out(w)), levels) = (graph[v].inputs.first(), graph.levels()) else { return false };
    let has_valid_contents = |owner| is_valid(graph, |node| is_within(graph, node, owner));
    let is_no_later = levels[w as usize] <= levels[v as usize];
    match (&graph[v].kind, &graph[w].kind) {
        (Kind::Apply, Kind::Lambda(_)) => {
            let mut feeders = vec![v];
            let is_near = |node| graph[v].parent.is_none_or(|owner| is_within(graph, node, owner));
            for next in 0..graph.nodes.len() {
                for input in feeders.get(next).map_or(&[][..], |&node| &graph[node].inputs) {
                    if let Source::Out(node) = *input
                        && is_near(node)
                        && !feeders.contains(&node)
                    {
                        feeders.push(node);
                    }
                }
            }
            is_no_later && has_valid_contents(w) && is_valid(graph, |node| feeders.contains(&node))
        }
        (Kind::Escape, Kind::Bracket) => {
            levels[w as usize] < levels[v as usize] && has_valid_contents(w) && has_valid_contents(v)
        }
        (Kind::Run, Kind::Bracket) => is_no_later && has_valid_contents(w),
        _ => false,
    }
}

#[test]
fn the_graph_of_a_term_is_well_formed_and_valid_at_the_same_levels() {
    let mut invalid = 0;
    for (mut term, _) in terms(2000) {
        let text = term.text();
        assert_eq!(graph(&text).check(), Ok(()), "{text}");
        for level in 0..3 {
            let raised = format!("{}{text}{}", ".< ".repeat(level), " >.".repeat(level));
            assert_eq!(graph(&raised).check_levels().is_ok(), term.is_valid(level as i64), "{raised}");
        }
        invalid += u32::from(!term.is_valid(0));
    }
    assert!((50..1000).contains(&invalid), "{invalid} were invalid");
}

#[test]
fn the_term_of_a_graph_is_the_normal_form() {
    for (term, mut generator) in terms(1500) {
        let (text, once) = (term.text(), generator.norm(&term));
        let whole = graph(&text);
        for normal in [printed(&whole, Style::Normal), generator.norm(&once).text(), once.text()] {
            let tree = parse(&normal);
            assert!(is_normal(&tree, tree.root()), "{text}\n{normal}");
            assert_eq!(shape(&graph(&normal)), shape(&whole), "{text}\n{normal}");
        }
    }
}

#[test]
fn steps_keep_a_graph_valid_and_each_graph_comes_back_from_its_term_and_its_json() {
    let mut steps = 0;
    for (term, mut generator) in terms(2000) {
        let mut now = graph(&term.text());
        for _ in 0..6 {
            let mut stored = vec![];
            scoped::write_json(&now, &mut stored).unwrap();
            let read = scoped::from_json(&SourceMap::default().read("test", &stored[..]).unwrap()).unwrap();
            for back in [read, graph(&printed(&now, Style::Normal)), graph(&printed(&now, Style::Folded))] {
                assert_eq!(shape(&back), shape(&now), "{}", printed(&now, Style::Folded));
            }
            let redexes: Vec<_> = now.iter().map(|(id, _)| id).filter(|&id| is_redex(&now, id)).collect();
            let Some(node) = generator.rng.choice(redexes).filter(|_| now.check_levels().is_ok()) else {
                break;
            };
            now = contract(&now, node).unwrap();
            assert_eq!(now.check().and(now.check_levels()), Ok(()), "{}", term.text());
            steps += 1;
        }
    }
    assert!(steps > 2000, "only {steps} steps were taken");
}

#[test]
fn a_step_of_a_term_is_a_step_of_its_graph() {
    let mut steps = 0;
    for (term, _) in terms(2000) {
        let before = graph(&term.text());
        for (node, _) in before.iter() {
            let mut next = term.clone();
            if next.step_at(&mut { node }) == Some(true) {
                let after = contract(&before, node).unwrap();
                assert_eq!(shape(&after), shape(&graph(&next.text())), "{}\n{}", term.text(), next.text());
                steps += 1;
            }
        }
    }
    assert!(steps > 2000, "only {steps} steps were taken");
}

#[test]
fn a_box_with_another_use_is_copied_and_keeps_its_recursion() {
    for (before, after) in [
        ("let rec f = \\x. f x and r = f f in r", "let rec f = \\x. f x and r = f f in r"),
        ("let rec f = \\x. x x and r = f r in (r, f)", "let rec f = \\x. x x and r = r r in (r, f)"),
        ("let rec f = \\x. let r = f x in x in 0", "let rec f = \\x. let u = f x in x in 0"),
        ("let rec c = .< \\x. c >. and r = .! c in r", "let rec c = .< \\x. c >. and r = \\x. c in r"),
    ] {
        let before = graph(before);
        let (node, _) = before.iter().find(|(_, node)| node.name.as_deref() == Some("r")).unwrap();
        assert_eq!(shape(&contract(&before, node).unwrap()), shape(&graph(after)), "{after}");
    }
}
