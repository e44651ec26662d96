//! Whole programs to the code that `lazy` compiles.

use super::code::{Branch, Code, Node, Site, Var};
use crate::diagnostic::{Diagnostic, Failure};
use crate::lambda::Id;
use crate::source::Span;
use crate::term::{ConstructorId, Expr, ExprId, Misuse, Test, Tree, VarId, kinds};

/// What a use of a variable stands for.
#[derive(Clone, Copy)]
enum Meaning {
    Itself,
    Function(Id),
    /// The value of a `let` whose one use is as the subject of the `match` that follows.
    Subject(Id),
    /// One of the values of a `let rec`. They are the leaves of a balanced tree of pairs in `knot`.
    Recursive {
        knot: Var,
        index: usize,
        count: usize,
    },
}

struct Lowering<'a> {
    tree: &'a Tree,
    code: Code,
    meanings: Vec<Meaning>,
    uses: Vec<u32>,
}

fn id(expr: ExprId) -> Id {
    expr.index() as Id
}

fn var(var: VarId) -> Var {
    var.index() as Var
}

/// Simplifies and lowers a program. Expressions and variables keep their numbers.
pub(super) fn lower(tree: &mut Tree) -> Result<Code, Failure> {
    tree.simplify();
    let inferred = kinds::infer(tree, (tree.parameters.count() > 0).then_some(&[]));
    tree.expand_equality(|_, operand| inferred.expr(operand).is_number());
    let (tree, variables) = (&*tree, tree.var_count());
    let mut uses = vec![0; variables];
    for expr in tree.pre_order(tree.root()) {
        if let Expr::Var(used) | Expr::Case(used, ..) = tree[expr] {
            uses[used.index()] += 1;
        }
    }
    let nodes = vec![Node::Int(0); tree.expr_count()];
    let code = Code { nodes, root: id(tree.root()), variables, ..Code::default() };
    let mut lowering = Lowering { tree, code, meanings: vec![Meaning::Itself; variables], uses };
    for expr in tree.pre_order(tree.root()) {
        lowering.code.nodes[expr.index()] = lowering.node(expr).ok_or_else(|| {
            let error = Diagnostic::error("the lazy strategy cannot run staging or abduction")
                .label(tree.span(expr), "this depends on the order of evaluation")
                .help("use `--strategy strict`");
            Failure::refused(error)
        })?;
    }
    Ok(lowering.code)
}

impl Lowering<'_> {
    fn site(&mut self, span: Span, misuse: Misuse) -> Site {
        self.code.sites.push((span, misuse));
        self.code.sites.len() as Site - 1
    }

    fn fresh(&mut self) -> Var {
        self.code.variables += 1;
        self.code.variables as Var - 1
    }

    /// `None` for a form that only `strict` can run.
    fn node(&mut self, expr: ExprId) -> Option<Node> {
        let (tree, span) = (self.tree, self.tree.span(expr));
        let ids = |exprs: &[ExprId]| exprs.iter().copied().map(id).collect();
        Some(match tree[expr] {
            Expr::Var(used) => self.variable(used),
            Expr::Int(n) => Node::Int(n),
            Expr::Float(x) => Node::Float(x),
            Expr::Lambda(parameter, body) => Node::Lambda(var(parameter), id(body)),
            Expr::Apply(f, a) => Node::Apply(id(f), id(a), self.site(span, Misuse::NotFunction)),
            Expr::Construct(constructor, ref fields) => Node::Construct(constructor, ids(fields)),
            Expr::Primitive(primitive, ref operands) => {
                Node::Primitive(primitive, ids(operands), self.site(span, Misuse::Operand(primitive)))
            }
            Expr::String(ref text) => Node::String(text.clone()),
            Expr::Builtin(builtin, ref operands) => {
                Node::Operate(builtin.operation(), ids(operands), self.site(span, Misuse::Builtin(builtin)))
            }
            Expr::Fail(misuse) => Node::Fail(self.site(span, misuse)),
            Expr::Let(name, value, body) => {
                if self.define_function(name, value) {
                    return Some(Node::Same(id(body)));
                }
                if self.uses[name.index()] == 1 && matches!(tree[body], Expr::Case(on, ..) if on == name) {
                    self.meanings[name.index()] = Meaning::Subject(id(value));
                    return Some(Node::Same(id(body)));
                }
                Node::Let(var(name), id(value), id(body))
            }
            Expr::LetRec(ref group, body) => self.recursive(group, id(body)),
            Expr::If(condition, then, otherwise) => {
                let branch = |value, body| {
                    let test = Test::Constructor(ConstructorId::boolean(value));
                    Branch { test, fields: [].into(), body: id(body) }
                };
                let neither = Node::Fail(self.site(span, Misuse::NotBoolean));
                Node::Case(
                    id(condition),
                    [branch(true, then), branch(false, otherwise)].into(),
                    self.code.add(neither),
                )
            }
            Expr::Case(subject, ref branches, otherwise) => {
                let branches = branches.iter().map(|branch| Branch {
                    test: branch.test,
                    fields: branch.fields.iter().copied().map(var).collect(),
                    body: id(branch.body),
                });
                let subject = self.variable(subject);
                Node::Case(self.code.add(subject), branches.collect(), id(otherwise))
            }
            _ => return None,
        })
    }

    fn define_function(&mut self, name: VarId, value: ExprId) -> bool {
        let is_function = matches!(self.tree[value], Expr::Lambda(..));
        if is_function {
            self.meanings[name.index()] = Meaning::Function(id(value));
            self.code.definitions.push(id(value));
        }
        is_function
    }

    fn recursive(&mut self, group: &[(VarId, ExprId)], body: Id) -> Node {
        let values: Vec<_> =
            group.iter().filter(|&&(name, value)| !self.define_function(name, value)).collect();
        if values.is_empty() {
            return Node::Same(body);
        }
        let (knot, count) = (self.fresh(), values.len());
        for (index, (name, _)) in values.iter().enumerate() {
            self.meanings[name.index()] = Meaning::Recursive { knot, index, count };
        }
        let mut level: Vec<_> = values.iter().map(|&&(_, value)| id(value)).collect();
        while level.len() > 1 {
            let pair = |parts: &[Id]| {
                let second = parts.get(1).copied().unwrap_or_else(|| self.code.add(Node::Int(0)));
                self.code.add(Node::Construct(ConstructorId::CONS, [parts[0], second].into()))
            };
            level = level.chunks(2).map(pair).collect();
        }
        Node::Let(knot, self.code.add(Node::Knot(knot, level[0])), body)
    }

    fn variable(&mut self, name: VarId) -> Node {
        match self.meanings[name.index()] {
            Meaning::Itself => Node::Var(var(name)),
            Meaning::Function(function) => Node::Defined(function),
            Meaning::Subject(value) => Node::Same(value),
            Meaning::Recursive { knot, index, count } => {
                (0..count.next_power_of_two().ilog2()).rev().fold(Node::Var(knot), |pair, bit| {
                    let fields = [self.fresh(), self.fresh()];
                    let body = self.code.add(Node::Var(fields[index >> bit & 1]));
                    let branch =
                        Branch { test: Test::Constructor(ConstructorId::CONS), fields: fields.into(), body };
                    Node::Case(self.code.add(pair), [branch].into(), self.code.add(Node::Int(0)))
                })
            }
        }
    }
}
