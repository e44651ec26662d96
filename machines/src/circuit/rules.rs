//! The rules of X: which one applies to a cut, and what it builds.
//!
//! Sharing duplicates binders, and a later step can put one inside another of its name. A rule that
//! would do so first renames the outer binder, with an active cut against a capsule.

use netknit_translate::circuit::{Connector, Node, NodeId, Side, Strategy};

use super::graph::{Graph, Occurs};

/// The two ways to bracket the cuts that exp-imp makes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ExpImp {
    /// `(Q ^g + ^y (R ^b + ^z P))`
    First,
    /// `((Q ^g + ^y R) ^b + ^z P)`
    Second,
}

/// How to reduce. Only the strategy can change a normal form.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Options {
    /// Which way a cut is activated when both are possible.
    pub strategy: Strategy,
    /// The form of exp-imp.
    pub exp_imp: ExpImp,
    /// An active cut vanishes at a pure subcircuit that lacks its connector.
    pub garbage_collection: bool,
    /// An active cut that reaches its capsule becomes inactive, instead of going on at once.
    pub deactivation: bool,
    /// An active cut renames less when it crosses a cut, and waits at one that hides its connector.
    pub blocking: bool,
}

impl Options {
    /// Garbage collection alone, and the form of exp-imp that belongs to the strategy.
    pub fn new(strategy: Strategy) -> Self {
        let exp_imp = match strategy {
            Strategy::ByValue => ExpImp::First,
            Strategy::ByName => ExpImp::Second,
        };
        Self { strategy, exp_imp, garbage_collection: true, deactivation: true, blocking: false }
    }
}

/// One step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Rule {
    /// A capsule meets a capsule.
    Cap,
    /// An export meets a capsule.
    Exp,
    /// A capsule meets a mediator.
    Med,
    /// An export meets a mediator.
    ExpImp,
    /// The cut starts to travel into this side. Without deactivation, this also turns a cut round.
    Activate(Side),
    /// An active cut has reached a capsule on its connector.
    Deactivate,
    /// An active cut crosses one node.
    Propagate(Side),
    /// An active cut vanishes and leaves this side.
    Collect(Side),
}

/// The parts of a cut node, but for its direction.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cut {
    left: NodeId,
    plug: Connector,
    socket: Connector,
    right: NodeId,
}

impl Cut {
    pub fn of(node: Node) -> Option<(Self, Option<Side>)> {
        let Node::Cut { left, plug, active, socket, right } = node else { return None };
        Some((Self { left, plug, socket, right }, active))
    }

    /// One side, and the connector bound in it.
    pub fn side(self, side: Side) -> (NodeId, Connector) {
        match side {
            Side::Left => (self.left, self.plug),
            Side::Right => (self.right, self.socket),
        }
    }

    fn with(self, side: Side, inner: NodeId, connector: Connector) -> Self {
        match side {
            Side::Left => Self { left: inner, plug: connector, ..self },
            Side::Right => Self { right: inner, socket: connector, ..self },
        }
    }
}

/// A graph with the rules that rewrite it. Every cut given to it has settled children.
#[derive(Debug)]
pub(super) struct Rewriter {
    pub graph: Graph,
    pub options: Options,
    pub renamings: u64,
}

impl Rewriter {
    /// Propagation, cap, exp or med, if one applies.
    pub fn settling_rule(&mut self, cut: Cut, active: Option<Side>) -> Option<Rule> {
        let Some(side) = active else { return self.renaming_rule(cut) };
        let (inner, connector) = cut.side(side);
        match self.graph.node(inner) {
            Node::Capsule { socket, plug } if socket != connector && plug != connector => {
                Some(Rule::Collect(side))
            }
            Node::Capsule { .. } if self.options.deactivation => Some(Rule::Deactivate),
            Node::Capsule { .. } => self.renaming_rule(cut).or(Some(Rule::Activate(side.opposite()))),
            _ if self.options.garbage_collection
                && self.graph.is_pure(inner)
                && !self.graph.has(inner, Occurs::Free, connector) =>
            {
                Some(Rule::Collect(side))
            }
            Node::Cut { active: Some(_), .. } => None,
            Node::Cut { plug, socket, .. }
                if self.options.blocking && [plug, socket].contains(&connector) =>
            {
                None
            }
            _ => Some(Rule::Propagate(side)),
        }
    }

    /// Cap, exp or med, if one applies.
    fn renaming_rule(&mut self, cut: Cut) -> Option<Rule> {
        let rule = match (self.graph.node(cut.left), self.graph.node(cut.right)) {
            (Node::Capsule { .. }, Node::Capsule { .. }) => Rule::Cap,
            (Node::Export { .. }, Node::Capsule { .. }) => Rule::Exp,
            (Node::Capsule { .. }, Node::Mediator { .. }) => Rule::Med,
            _ => return None,
        };
        (self.introduces(cut, Side::Left) && self.introduces(cut, Side::Right)).then_some(rule)
    }

    /// The rule for an inactive cut that is settled.
    pub fn principal_rule(&mut self, cut: Cut) -> Rule {
        let preferred = match self.options.strategy {
            Strategy::ByValue => Side::Left,
            Strategy::ByName => Side::Right,
        };
        let side = [preferred, preferred.opposite()].into_iter().find(|&side| !self.introduces(cut, side));
        side.map_or(Rule::ExpImp, Rule::Activate)
    }

    /// Whether one side uses the cut's connector at its outermost node and nowhere else.
    fn introduces(&mut self, cut: Cut, side: Side) -> bool {
        let (inner, connector) = cut.side(side);
        let node = self.graph.node(inner);
        node.uses().contains(&Some(connector))
            && node.children().into_iter().flatten().enumerate().all(|(index, child)| {
                node.binders(index).contains(&Some(connector))
                    || !self.graph.has(child, Occurs::Free, connector)
            })
    }

    /// Builds the right-hand side over the subgraphs of the left.
    pub fn reduct(&mut self, cut: Cut, rule: Rule) -> NodeId {
        use Node::{Capsule, Export, Mediator};
        let node = match rule {
            Rule::Activate(side) => return self.cut(cut, Some(side)),
            Rule::Deactivate => return self.cut(cut, None),
            Rule::Propagate(side) => return self.propagate(cut, side),
            Rule::Collect(side) => return cut.side(side).0,
            Rule::Cap | Rule::Exp | Rule::Med | Rule::ExpImp => {
                match (self.graph.node(cut.left), self.graph.node(cut.right)) {
                    (Capsule { socket, .. }, Capsule { plug, .. }) => Capsule { socket, plug },
                    (Export { socket, body, plug, .. }, Capsule { plug: output, .. }) => {
                        Export { socket, body, plug, output }
                    }
                    (Capsule { socket: input, .. }, Mediator { left, plug, socket, right, .. }) => {
                        Mediator { left, plug, input, socket, right }
                    }
                    (Export { socket: y, body, plug: b, .. }, Mediator { left, plug, socket, right, .. }) => {
                        let call = Cut { left, plug, socket: y, right: body };
                        return self.exp_imp(call, Cut { left: body, plug: b, socket, right });
                    }
                    _ => unreachable!("both sides of a logical rule introduce their connector"),
                }
            }
        };
        self.graph.add(node)
    }

    /// The export's body is the right side of `call` and the left side of `answer`. One goes inside the other.
    fn exp_imp(&mut self, call: Cut, answer: Cut) -> NodeId {
        let (outer, inner, side) = match self.options.exp_imp {
            ExpImp::First => (call, answer, Side::Right),
            ExpImp::Second => (answer, call, Side::Left),
        };
        let (mut body, mut binder) = outer.side(side);
        let (enclosed, enclosed_binder) = inner.side(side);
        if binder == enclosed_binder || self.mentions(enclosed, binder) {
            (body, binder) = self.rename(side, body, binder);
        }
        let inner = self.cut(inner.with(side.opposite(), body, inner.side(side.opposite()).1), None);
        self.cut(outer.with(side, inner, binder), None)
    }

    fn propagate(&mut self, cut: Cut, side: Side) -> NodeId {
        let (inner, connector) = cut.side(side);
        let mut node = self.graph.node(inner);
        // With blocking, the cut's other binder may come to lie inside a cut's binder of its name.
        let strict = !(self.options.blocking && matches!(node, Node::Cut { .. }));
        let (cargo, cargo_binder) = cut.side(side.opposite());
        for (index, mut child) in node.children().into_iter().flatten().enumerate() {
            let binders = node.binders(index);
            if binders.contains(&Some(connector)) {
                continue;
            }
            for (binder, scope) in binders.into_iter().zip([Side::Right, Side::Left]) {
                let Some(binder) = binder else { continue };
                let clashes = if binder == cargo_binder {
                    strict || self.graph.has(cargo, Occurs::Bound, binder)
                } else {
                    self.mentions(cargo, binder)
                };
                if clashes {
                    let renamed;
                    (child, renamed) = self.rename(scope, child, binder);
                    node.set_binder(scope.sort(), renamed);
                }
            }
            node.set_child(index, self.cut(cut.with(side, child, connector), Some(side)));
        }
        // A node that uses the connector gets a fresh one, which it introduces, and a cut of its own.
        match &mut node {
            Node::Export { output: used, .. } | Node::Mediator { input: used, .. } if *used == connector => {
                let fresh = self.graph.fresh();
                *used = fresh;
                let introducer = self.graph.add(node);
                self.cut(cut.with(side, introducer, fresh), None)
            }
            _ => self.graph.add(node),
        }
    }

    /// Whether putting a subgraph under this binder would nest two of one name, or capture.
    /// In an α-safe circuit only the first can happen.
    fn mentions(&mut self, id: NodeId, binder: Connector) -> bool {
        self.graph.has(id, Occurs::Bound, binder) || self.graph.has(id, Occurs::Free, binder)
    }

    /// Gives `body` a fresh name for `binder`: a plug for the left side, a socket for the right.
    fn rename(&mut self, side: Side, body: NodeId, binder: Connector) -> (NodeId, Connector) {
        self.renamings += 1;
        let (socket, plug) = (self.graph.fresh(), self.graph.fresh());
        let capsule = self.graph.add(Node::Capsule { socket, plug });
        let bridge = Cut { left: capsule, plug, socket, right: capsule };
        (self.cut(bridge.with(side, body, binder), Some(side)), bridge.side(side).1)
    }

    fn cut(&mut self, Cut { left, plug, socket, right }: Cut, active: Option<Side>) -> NodeId {
        self.graph.add(Node::Cut { left, plug, active, socket, right })
    }
}
