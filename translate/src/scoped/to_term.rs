//! Graph to term, for a run on nets. Each expression has the place of its node.

use netknit_rules::Number;

use super::folding::{Folding, Style};
use super::names::Names;
use super::{Constructor, Graph, Kind, Node, NodeId, Pattern, Source};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::{self, Builtin, ConstructorId, Expr, ExprId, PatternId, Tree, Unresolved, VarId};

/// What a hole of the tree is to be filled with.
enum Part<'a> {
    /// The definitions in a box or at the top, around what that gives.
    Block(Option<NodeId>),
    Use(&'a Source),
    Node(NodeId),
    /// The body of the arm with this position in a match. Its pattern comes with it.
    Arm {
        arm: NodeId,
        of: ExprId,
        position: usize,
    },
}

enum Task<'a> {
    Fill(ExprId, Part<'a>),
    /// Takes the newest names out of scope, until this many are left.
    Leave(usize),
}

struct Builder<'a> {
    graph: &'a Graph,
    folding: Folding,
    names: Names<'a>,
    program: Unresolved,
    /// The next is last.
    tasks: Vec<Task<'a>>,
}

/// The program of a well-formed graph, unless nets cannot run it.
pub fn to_term(graph: &Graph) -> Result<Tree, Vec<Diagnostic>> {
    graph.check_levels().and_then(|()| graph.check_cycles()).map_err(|error| vec![error])?;
    let (folding, names) = (Folding::of(graph, Style::Folded), Names::new(graph));
    let mut builder = Builder { graph, folding, names, program: Unresolved::new(), tasks: vec![] };
    let span = if let Source::Out(node) = graph.root { graph[node].span } else { Span::default() };
    let root = builder.hole(Part::Block(None), span);
    while let Some(task) = builder.tasks.pop() {
        match task {
            Task::Fill(hole, part) => builder.fill(hole, part),
            Task::Leave(depth) => builder.names.leave(depth),
        }
    }
    builder.program.resolve(root)
}

impl<'a> Builder<'a> {
    /// An expression that a later task fills. `span` is the place of what holds it.
    fn hole(&mut self, part: Part<'a>, span: Span) -> ExprId {
        let hole = self.program.tree().add(Expr::Int(0), span);
        self.tasks.push(Task::Fill(hole, part));
        hole
    }

    fn fill(&mut self, hole: ExprId, part: Part<'a>) {
        let (start, depth) = (self.tasks.len(), self.names.depth());
        let filled = match part {
            Part::Block(owner) => self.block(owner, hole),
            Part::Use(source) => self.value(source, hole),
            Part::Node(node) => self.node(node, hole),
            Part::Arm { arm, of, position } => {
                let pattern = self.pattern(arm);
                if let Expr::Match(_, arms) = &mut self.program.tree().exprs[of.index()].0 {
                    arms[position].0 = pattern;
                }
                self.block(Some(arm), hole)
            }
        };
        self.program.tree().exprs[hole.index()] = filled;
        self.tasks.extend((self.names.depth() > depth).then_some(Task::Leave(depth)));
        self.tasks[start..].reverse();
    }

    fn bind(&mut self, source: Source, hint: &'a str, span: Span) -> VarId {
        let name = self.names.bind(source, hint);
        self.program.tree().add_binder(&name, span)
    }

    fn block(&mut self, owner: Option<NodeId>, hole: ExprId) -> (Expr, Span) {
        let graph = self.graph;
        let result = owner.map_or(&graph.root, |owner| &graph[owner].inputs[0]);
        let Some(groups) = self.folding.definitions.remove(&owner) else { return self.value(result, hole) };
        let mut lets = vec![];
        for (group, is_recursive) in groups {
            let define = |&id: &NodeId| {
                let Node { name, span, .. } = &graph.nodes[id as usize];
                (
                    self.bind(Source::Out(id), name.as_deref().unwrap_or("_"), *span),
                    self.hole(Part::Node(id), *span),
                )
            };
            lets.push((Vec::from_iter(group.iter().map(define)), is_recursive, graph[group[0]].span));
        }
        let span = self.program.tree().span(hole);
        let (mut body, mut outer) = (self.hole(Part::Use(result), span), None);
        for (group, is_recursive, span) in lets.into_iter().rev() {
            body = outer.map_or(body, |(expr, span)| self.program.tree().add(expr, span));
            let (var, value) = group[0];
            let expr =
                if is_recursive { Expr::LetRec(group.into(), body) } else { Expr::Let(var, value, body) };
            outer = Some((expr, span));
        }
        outer.expect("only a box that has definitions is listed")
    }

    fn value(&mut self, source: &Source, hole: ExprId) -> (Expr, Span) {
        if let Some(node) = self.folding.inline(source) {
            return self.node(node, hole);
        }
        let tree = self.program.tree();
        (Expr::Free(tree.intern(&self.names.of(source))), tree.span(hole))
    }

    fn operands(&mut self, inputs: &'a [Source], span: Span) -> Box<[ExprId]> {
        inputs.iter().map(|source| self.hole(Part::Use(source), span)).collect()
    }

    fn node(&mut self, id: NodeId, hole: ExprId) -> (Expr, Span) {
        let Node { ref kind, ref inputs, span, .. } = self.graph.nodes[id as usize];
        self.program.tree().has_sequences |= match *kind {
            Kind::Builtin(builtin) => builtin != Builtin::Compare,
            _ => matches!(kind, Kind::String(_) | Kind::Constructor(Constructor::Array(_))),
        };
        let expr = match kind {
            Kind::Number(Number::Int(n)) => Expr::Int(*n),
            Kind::Number(Number::Float(x)) => Expr::Float(*x),
            Kind::String(text) => Expr::String(text.clone()),
            Kind::Lambda(hint) => Expr::Lambda(
                self.bind(Source::Bind(id, 0), hint, span),
                self.hole(Part::Block(Some(id)), span),
            ),
            Kind::Bracket => Expr::Bracket(self.hole(Part::Block(Some(id)), span)),
            Kind::Escape => Expr::Escape(self.hole(Part::Block(Some(id)), span)),
            Kind::Run => Expr::Run(self.hole(Part::Use(&inputs[0]), span)),
            Kind::Apply => {
                Expr::Apply(self.hole(Part::Use(&inputs[0]), span), self.hole(Part::Use(&inputs[1]), span))
            }
            Kind::Operator(primitive) => Expr::Primitive(*primitive, self.operands(inputs, span)),
            Kind::Builtin(builtin) => Expr::Builtin(*builtin, self.operands(inputs, span)),
            Kind::Constructor(Constructor::Array(_)) => Expr::Array(self.operands(inputs, span)),
            Kind::Constructor(Constructor::Named(name, _)) => {
                let (fields, tree) = (self.operands(inputs, span), self.program.tree());
                let head = Expr::Free(tree.intern(name));
                fields.into_iter().fold(head, |function, field| Expr::Apply(tree.add(function, span), field))
            }
            Kind::Constructor(data) => {
                Expr::Construct(self.constructor(data, span), self.operands(inputs, span))
            }
            Kind::Match => self.choice(inputs, hole, span),
            Kind::BlackHole | Kind::Arm(_) => {
                unreachable!("one is refused, and the other comes with its match")
            }
        };
        (expr, span)
    }

    fn constructor(&mut self, constructor: &Constructor, span: Span) -> ConstructorId {
        match constructor {
            Constructor::Boolean(value) => ConstructorId::boolean(*value),
            Constructor::Nil => ConstructorId::NIL,
            Constructor::Cons => ConstructorId::CONS,
            Constructor::Tuple(size) => self.program.tuple(*size),
            Constructor::Named(name, arity) => self.program.matched(name, *arity, span),
            Constructor::Record(labels) => self.program.tree().record(labels),
            Constructor::Array(_) => unreachable!("no pattern has an array"),
        }
    }

    fn choice(&mut self, inputs: &'a [Source], hole: ExprId, span: Span) -> Expr {
        let subject = self.hole(Part::Use(&inputs[0]), span);
        let arms: Vec<_> = inputs[1..].iter().filter_map(|arm| self.folding.inline(arm)).collect();
        if let Some(branches) = self.graph.branches(&arms) {
            let [then, otherwise] =
                branches.map(|arm| self.hole(Part::Block(Some(arm)), self.graph[arm].span));
            return Expr::If(subject, then, otherwise);
        }
        let arm = |(position, arm)| {
            (PatternId(u32::MAX), self.hole(Part::Arm { arm, of: hole, position }, self.graph[arm].span))
        };
        Expr::Match(subject, arms.into_iter().enumerate().map(arm).collect())
    }

    fn pattern(&mut self, arm: NodeId) -> PatternId {
        let Node { kind: ref kind @ Kind::Arm(ref pieces), span, .. } = self.graph.nodes[arm as usize] else {
            unreachable!("the graph is well-formed")
        };
        let bind = |(index, hint)| self.bind(Source::Bind(arm, index), hint, span);
        let (mut vars, mut done): (Vec<_>, Vec<PatternId>) =
            ((0..).zip(kind.binders()).map(bind).collect(), vec![]);
        for piece in pieces.iter().rev() {
            let pattern = match piece {
                Pattern::Variable(_) => term::Pattern::Var(vars.pop().expect("each has a binder")),
                Pattern::Int(n) => term::Pattern::Int(*n),
                Pattern::String(text) => {
                    self.program.tree().has_sequences = true;
                    term::Pattern::String(text.clone())
                }
                Pattern::Constructor(constructor) => {
                    let fields = done.drain(done.len() - constructor.arity()..).rev();
                    match constructor {
                        Constructor::Record(labels) => {
                            term::Pattern::Record(labels.iter().cloned().zip(fields).collect())
                        }
                        _ => term::Pattern::Construct(self.constructor(constructor, span), fields.collect()),
                    }
                }
            };
            done.push(self.program.tree().add_pattern(pattern, span));
        }
        done[0]
    }
}
