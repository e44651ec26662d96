//! Term to graph: a node for each subterm, and a wire for each use of a variable.

use netknit_rules::Number;

use super::{Constructor, Graph, Kind, Node, NodeId, Pattern, Source};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::term::{self, ConstructorId, Expr, ExprId, Notation, PatternId, Tree, VarId, types};

/// Where a wire ends.
#[derive(Clone, Copy)]
enum Target {
    Root,
    Input(NodeId, usize),
    /// The indirection that a `let` makes.
    Variable(VarId),
}

#[derive(Clone)]
enum Binding {
    Source(Source),
    /// Another variable, and the box of the `let` that says so.
    Alias(VarId, Option<NodeId>, Span),
    /// On the chain of aliases that is being followed.
    Followed(Option<NodeId>, Span),
}

struct Builder<'a> {
    tree: &'a Tree,
    graph: Graph,
    bindings: Vec<Binding>,
    /// Wired once every variable is bound.
    uses: Vec<(VarId, Target)>,
    /// The next is last.
    pending: Vec<(ExprId, Option<NodeId>, Target)>,
}

/// Stands for a source until its wire is made.
const UNWIRED: Source = Source::Out(NodeId::MAX);

/// The graph of a program as parsed. Abduction has none.
pub fn from_term(tree: &Tree) -> Result<Graph, Diagnostic> {
    if let Some(span) = tree.abduction() {
        let note = "a graph does not keep the variables that supports are defined by";
        return Err(Diagnostic::error("a program that uses abduction has no scoped graph")
            .at(span)
            .note(note));
    }
    if let Some(span) = tree.declared_order().filter(|_| types::infer(tree).orders_declared_types()) {
        let error = Diagnostic::error(
            "a graph does not keep the order of constructors, and this program may compare them by it",
        );
        return Err(error.at(span).help("declare them in alphabetical order, which is theirs in a graph"));
    }
    let mut tree = tree.clone();
    tree.desugar();
    let tree = &tree;
    let mut builder = Builder {
        tree,
        graph: Graph { nodes: vec![], root: UNWIRED },
        bindings: vec![Binding::Source(UNWIRED); tree.var_count()],
        uses: vec![],
        pending: vec![(tree.root(), None, Target::Root)],
    };
    while let Some((id, parent, target)) = builder.pending.pop() {
        let start = builder.pending.len();
        builder.expr(id, parent, target);
        builder.pending[start..].reverse();
    }
    for (var, target) in std::mem::take(&mut builder.uses) {
        let source = builder.resolve(var);
        builder.wire(source, target);
    }
    Ok(builder.graph)
}

/// The names in a graph are hints, and have no qualifier.
fn plain_name(name: &str) -> Box<str> {
    match name.split_once('.') {
        Some((owner, own)) => format!("{}_{own}", owner.to_ascii_lowercase()).into(),
        None if name == "++" => "append".into(),
        None => name.into(),
    }
}

impl Builder<'_> {
    fn wire(&mut self, source: Source, target: Target) {
        match target {
            Target::Root => self.graph.root = source,
            Target::Input(node, index) => self.graph.nodes[node as usize].inputs[index] = source,
            Target::Variable(var) => self.bindings[var.index()] = Binding::Source(source),
        }
    }

    fn node(
        &mut self,
        kind: Kind,
        inputs: usize,
        parent: Option<NodeId>,
        span: Span,
        target: Target,
    ) -> NodeId {
        let id = self.graph.nodes.len() as NodeId;
        let name = if let Target::Variable(var) = target { self.tree.var_name(var) } else { "" };
        let name = Some(name).filter(|name| !matches!(*name, "" | "_")).map(plain_name);
        self.graph.nodes.push(Node { kind, parent, inputs: vec![UNWIRED; inputs], name, span });
        self.wire(Source::Out(id), target);
        id
    }

    /// Follows aliases. One that leads back to itself becomes a black hole.
    fn resolve(&mut self, mut var: VarId) -> Source {
        let mut chain = vec![];
        let source = loop {
            match self.bindings[var.index()].clone() {
                Binding::Source(source) => break source,
                Binding::Alias(next, parent, span) => {
                    self.bindings[var.index()] = Binding::Followed(parent, span);
                    chain.push(std::mem::replace(&mut var, next));
                }
                Binding::Followed(parent, span) => {
                    break Source::Out(self.node(Kind::BlackHole, 0, parent, span, Target::Variable(var)));
                }
            }
        };
        chain.into_iter().for_each(|var| self.wire(source.clone(), Target::Variable(var)));
        source
    }

    fn binder(&self, var: VarId) -> Box<str> {
        Some(self.tree.var_name(var)).filter(|name| !name.is_empty()).map_or("v".into(), plain_name)
    }

    fn constructor(&self, id: ConstructorId) -> Constructor {
        let term::Constructor { notation, arity, .. } = self.tree[id];
        match notation {
            Notation::Boolean(value) => Constructor::Boolean(value),
            Notation::Nil => Constructor::Nil,
            Notation::Cons => Constructor::Cons,
            Notation::Tuple => Constructor::Tuple(arity),
            Notation::Named(name) => Constructor::Named(self.tree.name(name).into(), arity),
            Notation::Record => Constructor::Record(self.tree.labels(id).into()),
            Notation::Applied | Notation::Hidden(_) => unreachable!("the tree is as parsed"),
        }
    }

    fn expr(&mut self, id: ExprId, parent: Option<NodeId>, target: Target) {
        let (tree, span) = (self.tree, self.tree.span(id));
        let kind = match tree[id] {
            Expr::Var(var) => {
                if let Target::Variable(alias) = target {
                    self.bindings[alias.index()] = Binding::Alias(var, parent, span);
                }
                return self.uses.push((var, target));
            }
            Expr::Free(name) => return self.wire(Source::Free(tree.name(name).into()), target),
            Expr::Let(var, value, body) => {
                return self.pending.extend([(value, parent, Target::Variable(var)), (body, parent, target)]);
            }
            Expr::LetRec(ref group, body) => {
                self.pending.extend(group.iter().map(|&(var, value)| (value, parent, Target::Variable(var))));
                return self.pending.push((body, parent, target));
            }
            Expr::Church(n) => return self.church(n, parent, span, target),
            Expr::If(condition, then, otherwise) => {
                return self.conditional(condition, [Some(then), Some(otherwise)], parent, span, target);
            }
            Expr::And(a, b) => return self.conditional(a, [Some(b), None], parent, span, target),
            Expr::Or(a, b) => return self.conditional(a, [None, Some(b)], parent, span, target),
            // A match needs an arm, so this is `match false with true -> true`.
            Expr::Match(_, ref arms) if arms.is_empty() => {
                let [no, yes] = [false, true].map(Constructor::Boolean);
                let node = self.node(Kind::Match, 2, parent, span, target);
                self.node(Kind::Constructor(no), 0, parent, span, Target::Input(node, 0));
                let arm = Kind::Arm([Pattern::Constructor(yes.clone())].into());
                let arm = self.node(arm, 1, parent, span, Target::Input(node, 1));
                self.node(Kind::Constructor(yes), 0, Some(arm), span, Target::Input(arm, 0));
                return;
            }
            Expr::Match(subject, ref arms) => {
                let node = self.node(Kind::Match, 1 + arms.len(), parent, span, target);
                self.pending.push((subject, parent, Target::Input(node, 0)));
                for (index, &(pattern, body)) in arms.iter().enumerate() {
                    let pattern = self.pattern(pattern, self.graph.nodes.len() as NodeId);
                    let arm = self.node(Kind::Arm(pattern), 1, parent, span, Target::Input(node, 1 + index));
                    self.pending.push((body, Some(arm), Target::Input(arm, 0)));
                }
                return;
            }
            Expr::Lambda(var, _) => {
                self.wire(Source::Bind(self.graph.nodes.len() as NodeId, 0), Target::Variable(var));
                Kind::Lambda(self.binder(var))
            }
            Expr::Int(n) => Kind::Number(Number::Int(n)),
            Expr::Float(x) | Expr::Provisional(x) => Kind::Number(Number::Float(x)),
            Expr::String(ref text) => Kind::String(text.clone()),
            Expr::Builtin(builtin, _) => Kind::Builtin(builtin),
            Expr::Apply(..) => Kind::Apply,
            Expr::Bracket(_) => Kind::Bracket,
            Expr::Escape(_) => Kind::Escape,
            Expr::Run(_) => Kind::Run,
            Expr::Primitive(primitive, _) => Kind::Operator(primitive),
            Expr::Construct(constructor, _) => Kind::Constructor(self.constructor(constructor)),
            _ => unreachable!("the tree is as parsed, and has no abduction"),
        };
        let (is_box, inputs) = (kind.is_box(), kind.arity().unwrap_or(0));
        let (node, mut index) = (self.node(kind, inputs, parent, span, target), 0);
        tree[id].for_each_child(|child| {
            self.pending.push((child, if is_box { Some(node) } else { parent }, Target::Input(node, index)));
            index += 1;
        });
    }

    /// A missing branch gives the value of the condition.
    fn conditional(
        &mut self,
        condition: ExprId,
        branches: [Option<ExprId>; 2],
        parent: Option<NodeId>,
        span: Span,
        target: Target,
    ) {
        let node = self.node(Kind::Match, 3, parent, span, target);
        self.pending.push((condition, parent, Target::Input(node, 0)));
        for (index, branch) in branches.into_iter().enumerate() {
            let value = Constructor::Boolean(index == 0);
            let kind = Kind::Arm([Pattern::Constructor(value.clone())].into());
            let arm = self.node(kind, 1, parent, span, Target::Input(node, 1 + index));
            match branch {
                Some(body) => self.pending.push((body, Some(arm), Target::Input(arm, 0))),
                None => _ = self.node(Kind::Constructor(value), 0, Some(arm), span, Target::Input(arm, 0)),
            }
        }
    }

    /// Flattens the pattern of `arm`, and binds its variables.
    fn pattern(&mut self, pattern: PatternId, arm: NodeId) -> Box<[Pattern]> {
        let (mut pieces, mut stack, mut bound) = (vec![], vec![pattern], 0);
        while let Some(pattern) = stack.pop() {
            pieces.push(match self.tree[pattern] {
                term::Pattern::Var(var) => {
                    self.wire(Source::Bind(arm, bound), Target::Variable(var));
                    bound += 1;
                    Pattern::Variable(self.binder(var))
                }
                term::Pattern::Int(n) => Pattern::Int(n),
                term::Pattern::String(ref text) => Pattern::String(text.clone()),
                term::Pattern::Record(_) | term::Pattern::Or(..) => unreachable!("the tree is desugared"),
                term::Pattern::Construct(constructor, ref fields) => {
                    stack.extend(fields.iter().rev());
                    Pattern::Constructor(self.constructor(constructor))
                }
            });
        }
        pieces.into()
    }

    fn church(&mut self, n: u32, parent: Option<NodeId>, span: Span, target: Target) {
        let f = self.node(Kind::Lambda("f".into()), 1, parent, span, target);
        let x = self.node(Kind::Lambda("x".into()), 1, Some(f), span, Target::Input(f, 0));
        let innermost = (0..n).fold(Target::Input(x, 0), |target, _| {
            let call = self.node(Kind::Apply, 2, Some(x), span, target);
            self.wire(Source::Bind(f, 0), Target::Input(call, 0));
            Target::Input(call, 1)
        });
        self.wire(Source::Bind(x, 0), innermost);
    }
}
