//! Copies the functions of `prelude.lam` into a program's tree.

use netknit_rules::Symbol;
use rustc_hash::FxHashMap;

use crate::source::{SourceMap, Span};
use crate::term::{self, Expr, ExprId, Intrinsic, Pattern, PatternId, Tree, VarId};

pub(super) struct Prelude {
    pub definitions: Vec<(VarId, ExprId)>,
    /// Those functions, and the parameters of the file.
    names: FxHashMap<Box<str>, VarId>,
}

impl Prelude {
    /// `agents` has the parameters that are agents, each with the number of its operands.
    pub fn import(tree: &mut Tree, agents: &[(&str, Symbol, usize)]) -> Self {
        let source = SourceMap::default().add("prelude", include_str!("prelude.lam"));
        let mut id = append(tree, &term::parse(&source).expect("the prelude is well-formed"));
        let (root, mut vars) = (id, vec![]);
        while let Expr::Lambda(var, body) = tree[id] {
            vars.push(var);
            id = body;
        }
        let Expr::LetRec(group, _) = tree[id].clone() else { unreachable!("the prelude is one `let rec`") };
        vars.extend(group.iter().map(|&(var, _)| var));
        let names: FxHashMap<Box<str>, _> =
            vars.iter().map(|&var| (tree.var_name(var).into(), var)).collect();
        for id in tree.pre_order(root).collect::<Vec<_>>() {
            let (head, operands) = tree.spine(id);
            let is_called =
                |agent: &&(&str, _, _)| tree[head] == Expr::Var(names[agent.0]) && agent.2 == operands.len();
            if let Some(&(_, symbol, _)) = agents.iter().find(is_called) {
                tree.set(id, Expr::Intrinsic(Intrinsic::Send(symbol), operands.into()));
            }
        }
        Self { definitions: group.into(), names }
    }

    pub fn function(&self, name: &str) -> VarId {
        self.names[name]
    }
}

/// Copies a tree that has only the predefined constructors, and returns its root.
fn append(tree: &mut Tree, other: &Tree) -> ExprId {
    let [exprs, patterns, vars] =
        [tree.exprs.len(), tree.patterns.len(), tree.vars.len()].map(|len| len as u32);
    (0..other.var_count() as u32).for_each(|var| _ = tree.add_var(other.var_name(VarId(var))));
    for (mut pattern, _) in other.patterns.iter().cloned() {
        match &mut pattern {
            Pattern::Var(var) => var.0 += vars,
            Pattern::Construct(_, fields) => {
                fields.iter_mut().for_each(|PatternId(field)| *field += patterns)
            }
            _ => {}
        }
        tree.add_pattern(pattern, Span::default());
    }
    for (mut expr, _) in other.exprs.iter().cloned() {
        expr.for_each_child_mut(|child| child.0 += exprs);
        match &mut expr {
            Expr::Var(var) | Expr::Lambda(var, _) | Expr::Let(var, ..) => var.0 += vars,
            Expr::LetRec(group, _) => group.iter_mut().for_each(|(var, _)| var.0 += vars),
            Expr::Match(_, arms) => arms.iter_mut().for_each(|(pattern, _)| pattern.0 += patterns),
            _ => {}
        }
        tree.add(expr, Span::default());
    }
    ExprId(other.root().0 + exprs)
}
