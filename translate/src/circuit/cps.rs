//! Pure circuits as λ-terms in continuation-passing style, so that nets can reduce them.
//!
//! | circuit           | by value                 | by name                        |
//! | ----------------- | ------------------------ | ------------------------------ |
//! | `<x.a>`           | `a x`                    | `x a`                          |
//! | `(^x P ^b . a)`   | `a (\m b. m (\x. P))`    | `a (\x k. k (\b. P))`          |
//! | `(P ^b [y] ^x Q)` | `y (\b. P) (\x. Q)`      | `y (\f. f (\b. P) (\x. Q))`    |
//! | `(P ^a + ^x Q)`   | `(\a. P) (\x. Q)`        | `(\x. Q) (\a. P)`              |
//!
//! Both keep the two sides of a mediator, so a β-normal form matches the first three rows exactly.

use rustc_hash::FxHashMap;

use super::syntax::{Builder, Circuit, Connector, ConnectorInfo, Node, NodeId, Sort, Strategy};
use crate::lambda::{self, Name, Names, Term, Writer};
use crate::source::Span;

/// Ends the variable of a free plug. No connector's name has it.
const PLUG_MARK: char = '\'';

/// The term of a circuit, or `None` if it has an active cut.
pub fn to_cps(circuit: &Circuit, strategy: Strategy) -> Option<Term> {
    let mut names = Names::default();
    let hint = names.intern("v");
    let variables = circuit.connectors().iter().map(|info| match (&info.name, info.sort) {
        (Some(name), Sort::Socket) if info.free => Variable::Free(names.intern(name)),
        (Some(name), Sort::Plug) if info.free => Variable::Free(names.intern(&format!("{name}{PLUG_MARK}"))),
        _ => Variable::Level(0),
    });
    let mut out = Encoder { variables: variables.collect(), writer: Writer::default(), depth: 0, hint };
    let mut pending = vec![(None, circuit.root(), 0)];
    while let Some((binder, id, depth)) = pending.pop() {
        out.depth = depth;
        if binder.is_some() {
            out.lam(binder);
        }
        out.writer.app();
        let (first, second) = match (circuit.node(id), strategy) {
            (Node::Capsule { socket, plug }, Strategy::ByValue) => {
                out.variable(plug).variable(socket);
                continue;
            }
            (Node::Capsule { socket, plug }, Strategy::ByName) => {
                out.variable(socket).variable(plug);
                continue;
            }
            (Node::Export { socket, body, plug, output }, Strategy::ByValue) => {
                out.variable(output).lam(None).lam(Some(plug)).app().writer.var(1);
                ((socket, body), None)
            }
            (Node::Export { socket, body, plug, output }, Strategy::ByName) => {
                out.variable(output).lam(Some(socket)).lam(None).app().writer.var(0);
                ((plug, body), None)
            }
            (Node::Mediator { left, plug, input, socket, right }, _) => {
                match strategy {
                    Strategy::ByValue => _ = out.app().variable(input),
                    Strategy::ByName => out.variable(input).lam(None).app().app().writer.var(0),
                }
                ((plug, left), Some((socket, right)))
            }
            (Node::Cut { active: Some(_), .. }, _) => return None,
            (Node::Cut { left, plug, socket, right, .. }, Strategy::ByValue) => {
                ((plug, left), Some((socket, right)))
            }
            (Node::Cut { left, plug, socket, right, .. }, Strategy::ByName) => {
                ((socket, right), Some((plug, left)))
            }
        };
        pending
            .extend(second.into_iter().chain([first]).map(|(binder, body)| (Some(binder), body, out.depth)));
    }
    Some(out.writer.finish(names))
}

#[derive(Clone, Copy)]
enum Variable {
    Free(Name),
    /// Bound under this many other binders.
    Level(u32),
}

struct Encoder {
    writer: Writer,
    variables: Vec<Variable>,
    depth: u32,
    hint: Name,
}

impl Encoder {
    fn app(&mut self) -> &mut Self {
        self.writer.app();
        self
    }

    fn lam(&mut self, binder: Option<Connector>) -> &mut Self {
        if let Some(connector) = binder {
            self.variables[connector.index()] = Variable::Level(self.depth);
        }
        self.depth += 1;
        self.writer.lam(self.hint);
        self
    }

    fn variable(&mut self, connector: Connector) -> &mut Self {
        match self.variables[connector.index()] {
            Variable::Free(name) => self.writer.free(name),
            Variable::Level(level) => self.writer.var(self.depth - 1 - level),
        }
        self
    }
}

/// The normal circuit whose term this is, if there is one.
pub fn from_cps(term: &Term, strategy: Strategy) -> Option<Circuit> {
    let mut decoder =
        Decoder { term, at: 0, tree: Builder::default(), scope: vec![], free: FxHashMap::default() };
    // Nodes whose children are being read: the node, the child, and the depth at which that starts.
    let mut open: Vec<(Node, usize, usize)> = vec![];
    loop {
        let mut node = decoder.head(strategy)?;
        if !matches!(node, Node::Capsule { .. }) {
            open.push((node, 0, decoder.scope.len() - 1));
            continue;
        }
        loop {
            let child = decoder.tree.push(node);
            let Some((parent, side, depth)) = open.pop() else { return Some(decoder.tree.finish()) };
            node = parent;
            node.set_child(side, child);
            if let (Node::Mediator { socket, .. }, 0) = (node, side) {
                decoder.scope.truncate(depth);
                decoder.lam(Some((socket, Sort::Socket)))?;
                open.push((node, 1, depth));
                break;
            }
        }
    }
}

/// Reads a term in prefix order.
struct Decoder<'a> {
    term: &'a Term,
    at: usize,
    tree: Builder,
    /// `None` for the variables m, k and f, which are no connectors.
    scope: Vec<Option<(Connector, Sort)>>,
    free: FxHashMap<Name, (Connector, Sort)>,
}

impl Decoder<'_> {
    /// Reads one row of the table, up to and including the binder of its first child.
    fn head(&mut self, strategy: Strategy) -> Option<Node> {
        use lambda::Node::{App, Lam};
        const UNREAD: NodeId = NodeId(0);
        self.app()?;
        let two_arguments = matches!(self.peek()?, App(_));
        self.at += usize::from(two_arguments);
        let (head, sort) = self.variable()?;
        if !matches!(self.peek()?, Lam(_)) {
            return match (strategy, two_arguments, sort, self.variable()?) {
                (Strategy::ByValue, false, Sort::Plug, (socket, Sort::Socket)) => {
                    Some(Node::Capsule { socket, plug: head })
                }
                (Strategy::ByName, false, Sort::Socket, (plug, Sort::Plug)) => {
                    Some(Node::Capsule { socket: head, plug })
                }
                _ => None,
            };
        }
        let (socket, plug) = (self.tree.anonymous(Sort::Socket), self.tree.anonymous(Sort::Plug));
        let (x, b) = (Some((socket, Sort::Socket)), Some((plug, Sort::Plug)));
        match (strategy, two_arguments, sort) {
            (Strategy::ByValue, false, Sort::Plug) => self.lam(None)?.lam(b)?.app()?.index(1)?.lam(x)?,
            (Strategy::ByName, false, Sort::Plug) => self.lam(x)?.lam(None)?.app()?.index(0)?.lam(b)?,
            (Strategy::ByValue, true, Sort::Socket) => self.lam(b)?,
            (Strategy::ByName, false, Sort::Socket) => self.lam(None)?.app()?.app()?.index(0)?.lam(b)?,
            _ => return None,
        };
        Some(match sort {
            Sort::Plug => Node::Export { socket, body: UNREAD, plug, output: head },
            Sort::Socket => Node::Mediator { left: UNREAD, plug, input: head, socket, right: UNREAD },
        })
    }

    fn peek(&self) -> Option<lambda::Node> {
        self.term.nodes().get(self.at).copied()
    }

    fn take(&mut self, wanted: impl FnOnce(lambda::Node) -> bool) -> Option<&mut Self> {
        self.peek().filter(|&node| wanted(node))?;
        self.at += 1;
        Some(self)
    }

    fn app(&mut self) -> Option<&mut Self> {
        self.take(|node| matches!(node, lambda::Node::App(_)))
    }

    fn index(&mut self, index: u32) -> Option<&mut Self> {
        self.take(|node| node == lambda::Node::Var(index))
    }

    fn lam(&mut self, binder: Option<(Connector, Sort)>) -> Option<&mut Self> {
        self.scope.push(binder);
        self.take(|node| matches!(node, lambda::Node::Lam(_)))
    }

    fn variable(&mut self) -> Option<(Connector, Sort)> {
        let node = self.peek()?;
        self.at += 1;
        match node {
            lambda::Node::Var(index) => *self.scope.iter().nth_back(index as usize)?,
            lambda::Node::Free(name) => Some(*self.free.entry(name).or_insert_with(|| {
                let spelling = self.term.names().spelling(name);
                let (name, sort) =
                    spelling.strip_suffix(PLUG_MARK).map_or((spelling, Sort::Socket), |n| (n, Sort::Plug));
                (self.tree.connector(ConnectorInfo::free(sort, name.into(), Span::default())), sort)
            })),
            _ => None,
        }
    }
}
