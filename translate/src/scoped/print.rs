//! A graph as the text of a term.

use std::borrow::Cow;
use std::io::{self, Write};
use std::rc::Rc;

use netknit_rules::Unary;

use super::folding::{Folding, Style};
use super::graph::literal;
use super::names::Names;
use super::{Constructor, Graph, Kind, NodeId, Pattern, Source};
use crate::term::{Label, Primitive, level, quote, quote_label};

/// Something still to print. A number is the loosest precedence that needs no parentheses there.
enum Item<'a> {
    Text(&'a str),
    Owned(Rc<str>),
    /// The definitions in a box or at the top, and then what that gives.
    Block(Option<NodeId>, u8),
    Use(&'a Source, u8),
    Node(NodeId, u8),
    Arm(NodeId, u8),
    Leave(usize),
}

struct Printer<'a> {
    graph: &'a Graph,
    folding: Folding,
    names: Names<'a>,
    /// The next is last.
    stack: Vec<Item<'a>>,
}

/// Prints a well-formed graph as a term, on one line with no line end.
pub fn write_term(graph: &Graph, style: Style, out: &mut dyn Write) -> io::Result<()> {
    let stack = vec![Item::Block(None, level::OPEN)];
    let mut printer = Printer { graph, folding: Folding::of(graph, style), names: Names::new(graph), stack };
    while let Some(item) = printer.stack.pop() {
        let start = printer.stack.len();
        match item {
            Item::Text(text) => out.write_all(text.as_bytes())?,
            Item::Owned(text) => out.write_all(text.as_bytes())?,
            Item::Block(owner, wanted) => printer.block(owner, wanted),
            Item::Use(source, wanted) => match printer.folding.inline(source) {
                Some(node) => printer.node(node, wanted),
                None => out.write_all(printer.names.of(source).as_bytes())?,
            },
            Item::Node(node, wanted) => printer.node(node, wanted),
            Item::Arm(arm, wanted) => printer.arm(arm, wanted),
            Item::Leave(depth) => printer.names.leave(depth),
        }
        printer.stack[start..].reverse();
    }
    Ok(())
}

fn before_field((index, label): (usize, &Label)) -> String {
    format!("{}{} = ", if index == 0 { "" } else { ", " }, quote_label(label))
}

/// A pattern as source text, with these names for its variables.
pub(super) fn pattern(pieces: &[Pattern], names: &[impl AsRef<str>]) -> String {
    let (mut text, mut names) = (String::new(), names.iter());
    // For each piece to come: the text before it, and the precedence that it needs. `None` is only text.
    let mut places = vec![(Cow::from(""), Some(level::OPEN))];
    let mut pieces = pieces.iter();
    while let Some((before, wanted)) = places.pop() {
        text += &before;
        let Some((wanted, piece)) = wanted.and_then(|wanted| Some((wanted, pieces.next()?))) else {
            continue;
        };
        let own = match piece {
            Pattern::Constructor(Constructor::Tuple(_)) => None,
            Pattern::Constructor(Constructor::Cons) => Some(level::CONS),
            Pattern::Constructor(Constructor::Named(_, 1..)) => Some(level::APPLY),
            Pattern::Int(..0) => Some(level::NEGATE),
            _ => Some(level::ATOM),
        };
        if own < Some(wanted) {
            text.push('(');
            places.push((")".into(), None));
        }
        match piece {
            Pattern::Variable(_) => text += names.next().map_or("_", AsRef::as_ref),
            Pattern::Int(n) => text += &n.to_string(),
            Pattern::Constructor(Constructor::Cons) => {
                places.extend([(" :: ".into(), Some(level::CONS)), ("".into(), Some(level::CONS + 1))]);
            }
            Pattern::Constructor(Constructor::Tuple(size)) => {
                places.extend(
                    (0..*size)
                        .rev()
                        .map(|index| (if index == 0 { "" } else { ", " }.into(), Some(level::OPEN))),
                );
            }
            Pattern::Constructor(Constructor::Named(name, size)) => {
                text += name;
                places.extend((0..*size).map(|_| (" ".into(), Some(level::ATOM))));
            }
            Pattern::String(string) => text += &quote(string),
            Pattern::Constructor(Constructor::Record(labels)) => {
                text.push('{');
                places.push(("}".into(), None));
                places.extend(
                    labels
                        .iter()
                        .enumerate()
                        .rev()
                        .map(|label| (before_field(label).into(), Some(level::OPEN))),
                );
            }
            Pattern::Constructor(constructor) => text += &constructor.to_string(),
        }
    }
    text
}

impl<'a> Printer<'a> {
    fn say(&mut self, text: &'a str) {
        self.stack.push(Item::Text(text));
    }

    /// Puts what `parts` adds in parentheses, if it is looser than its place allows, and ends the
    /// scope of what it binds.
    fn group(&mut self, own: u8, wanted: u8, parts: impl FnOnce(&mut Self)) {
        let depth = self.names.depth();
        self.stack.extend((own < wanted).then_some(Item::Text("(")));
        parts(self);
        self.stack.extend((own < wanted).then_some(Item::Text(")")));
        self.stack.extend((self.names.depth() > depth).then_some(Item::Leave(depth)));
    }

    fn separated(&mut self, sources: impl IntoIterator<Item = &'a Source>, separator: &'a str, wanted: u8) {
        for (index, source) in sources.into_iter().enumerate() {
            self.stack
                .extend([Item::Text(if index == 0 { "" } else { separator }), Item::Use(source, wanted)]);
        }
    }

    fn block(&mut self, owner: Option<NodeId>, wanted: u8) {
        let graph = self.graph;
        let result = owner.map_or(&graph.root, |owner| &graph[owner].inputs[0]);
        let Some(groups) = self.folding.definitions.get(&owner).cloned() else {
            return self.stack.push(Item::Use(result, wanted));
        };
        self.group(level::OPEN, wanted, |printer| {
            for (group, is_recursive) in groups {
                let mut keyword = if is_recursive { "let rec " } else { "let " };
                for node in group {
                    let unnamed = if graph[node].kind == Kind::BlackHole { "v" } else { "_" };
                    let name =
                        printer.names.bind(Source::Out(node), graph[node].name.as_deref().unwrap_or(unnamed));
                    printer.stack.extend([
                        Item::Text(keyword),
                        Item::Owned(Rc::clone(&name)),
                        Item::Text(" = "),
                    ]);
                    printer.stack.push(match graph[node].kind {
                        Kind::BlackHole => Item::Owned(name),
                        _ => Item::Node(node, level::OPEN),
                    });
                    keyword = " and ";
                }
                printer.say(" in ");
            }
            printer.stack.push(Item::Use(result, level::OPEN));
        });
    }

    fn node(&mut self, id: NodeId, wanted: u8) {
        let super::Node { kind, inputs, .. } = &self.graph.nodes[id as usize];
        let mut sequence =
            |own, items: Vec<Item<'a>>| self.group(own, wanted, |printer| printer.stack.extend(items));
        match *kind {
            Kind::Number(number) => {
                let text = literal(number);
                sequence(
                    if text.starts_with('-') { level::NEGATE } else { level::ATOM },
                    vec![Item::Owned(text.into())],
                );
            }
            Kind::String(ref text) => sequence(level::ATOM, vec![Item::Owned(quote(text).into())]),
            Kind::Builtin(builtin) => self.call(builtin.spelling(), inputs, wanted),
            Kind::Constructor(Constructor::Array(_)) => self.enclosed("[|", inputs, "|]"),
            Kind::Constructor(Constructor::Record(ref labels)) => {
                let fields = labels.iter().enumerate().zip(inputs);
                let fields = fields.flat_map(|(label, source)| {
                    [Item::Owned(before_field(label).into()), Item::Use(source, level::OPEN)]
                });
                sequence(
                    level::ATOM,
                    [Item::Text("{")].into_iter().chain(fields).chain([Item::Text("}")]).collect(),
                );
            }
            Kind::Bracket => {
                sequence(
                    level::ATOM,
                    vec![Item::Text(".< "), Item::Block(Some(id), level::OPEN), Item::Text(" >.")],
                );
            }
            Kind::Escape => sequence(level::ATOM, vec![Item::Text(".~"), Item::Block(Some(id), level::ATOM)]),
            Kind::Run => sequence(level::NEGATE, vec![Item::Text(".! "), Item::Use(&inputs[0], level::ATOM)]),
            Kind::Apply => {
                let [function, argument] =
                    [Item::Use(&inputs[0], level::APPLY), Item::Use(&inputs[1], level::ATOM)];
                sequence(level::APPLY, vec![function, Item::Text(" "), argument]);
            }
            Kind::Operator(Primitive::Unary(Unary::Negate)) => self.group(level::NEGATE, wanted, |printer| {
                // `-1` is one constant.
                let is_number = printer
                    .folding
                    .inline(&inputs[0])
                    .is_some_and(|n| matches!(printer.graph[n].kind, Kind::Number(_)));
                printer
                    .stack
                    .extend([Item::Text("-"), Item::Use(&inputs[0], level::ATOM + u8::from(is_number))]);
            }),
            Kind::Operator(primitive) => match primitive.precedence() {
                Some(own) => {
                    let operator = Item::Owned(format!(" {} ", primitive.spelling()).into());
                    sequence(own, vec![Item::Use(&inputs[0], own), operator, Item::Use(&inputs[1], own + 1)]);
                }
                None => self.call(primitive.spelling(), inputs, wanted),
            },
            Kind::Constructor(Constructor::Named(ref name, _)) => self.call(name, inputs, wanted),
            Kind::Constructor(Constructor::Boolean(value)) => self.say(if value { "true" } else { "false" }),
            Kind::Constructor(Constructor::Nil) => self.say("[]"),
            Kind::Constructor(Constructor::Tuple(_)) => self.enclosed("(", inputs, ")"),
            Kind::Constructor(Constructor::Cons) => self.list(inputs, wanted),
            Kind::Lambda(_) => self.group(level::OPEN, wanted, |printer| printer.lambda(id)),
            Kind::Match => self.group(level::OPEN, wanted, |printer| printer.choice(inputs)),
            Kind::BlackHole | Kind::Arm(_) => {
                unreachable!("these print with their definition or their match")
            }
        }
    }

    fn call(&mut self, name: &'a str, arguments: &'a [Source], wanted: u8) {
        self.group(if arguments.is_empty() { level::ATOM } else { level::APPLY }, wanted, |printer| {
            printer.say(name);
            printer.stack.extend(
                arguments.iter().flat_map(|source| [Item::Text(" "), Item::Use(source, level::ATOM)]),
            );
        });
    }

    fn enclosed(&mut self, open: &'a str, items: impl IntoIterator<Item = &'a Source>, close: &'a str) {
        self.say(open);
        self.separated(items, ", ", level::OPEN);
        self.say(close);
    }

    fn list(&mut self, mut cell: &'a [Source], wanted: u8) {
        let mut items = vec![];
        loop {
            items.push(&cell[0]);
            match self.folding.inline(&cell[1]).map(|tail| &self.graph[tail]) {
                Some(tail) if tail.kind == Kind::Constructor(Constructor::Cons) => cell = &tail.inputs,
                Some(tail) if tail.kind == Kind::Constructor(Constructor::Nil) => {
                    return self.enclosed("[", items, "]");
                }
                _ => break,
            }
        }
        items.push(&cell[1]);
        self.group(level::CONS, wanted, |printer| printer.separated(items, " :: ", level::CONS + 1));
    }

    fn lambda(&mut self, first: NodeId) {
        let (mut next, mut last) = (Some(first), first);
        while let Some(lambda) = next
            && let Kind::Lambda(hint) = &self.graph[lambda].kind
        {
            let name = self.names.bind(Source::Bind(lambda, 0), hint);
            self.stack.extend([Item::Text(if lambda == first { "\\" } else { " " }), Item::Owned(name)]);
            last = lambda;
            next = self
                .folding
                .inline(&self.graph[lambda].inputs[0])
                .filter(|_| !self.folding.definitions.contains_key(&Some(lambda)));
        }
        self.stack.extend([Item::Text(". "), Item::Block(Some(last), level::OPEN)]);
    }

    fn choice(&mut self, inputs: &'a [Source]) {
        let arms: Vec<_> = inputs[1..].iter().filter_map(|arm| self.folding.inline(arm)).collect();
        let subject = Item::Use(&inputs[0], level::OPEN);
        if let Some(branches) = self.graph.branches(&arms) {
            let [then, otherwise] = branches.map(|arm| Item::Block(Some(arm), level::OPEN));
            return self.stack.extend([
                Item::Text("if "),
                subject,
                Item::Text(" then "),
                then,
                Item::Text(" else "),
                otherwise,
            ]);
        }
        self.stack.extend([Item::Text("match "), subject]);
        for (index, &arm) in arms.iter().enumerate() {
            let wanted = if index + 1 == arms.len() { level::OPEN } else { level::OR };
            self.stack
                .extend([Item::Text(if index == 0 { " with " } else { " | " }), Item::Arm(arm, wanted)]);
        }
    }

    fn arm(&mut self, arm: NodeId, wanted: u8) {
        let kind @ Kind::Arm(pieces) = &self.graph[arm].kind else {
            unreachable!("the graph is well-formed")
        };
        self.group(level::OPEN, level::OPEN, |printer| {
            let bind = |(index, hint)| printer.names.bind(Source::Bind(arm, index), hint);
            let names: Vec<_> = (0..).zip(kind.binders()).map(bind).collect();
            let head = Item::Owned(pattern(pieces, &names).into());
            printer.stack.extend([head, Item::Text(" -> "), Item::Block(Some(arm), wanted)]);
        });
    }
}
