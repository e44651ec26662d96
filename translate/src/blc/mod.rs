//! λ-terms in the notation of the Binary Lambda Calculus tools.
//!
//! A binder needs no dot, any run of letters and digits is a name, and a `let` that mentions its own name is
//! recursive. The result is a pure [`Tree`], which runs as one of the term language does.

mod lexer;
mod parser;

use rustc_hash::FxHashMap;

use crate::diagnostic::Diagnostic;
use crate::source::Source;
use crate::term::{Expr, ExprId, MAX_ERRORS, NameId, Tree};

/// Reads a term. A name that nothing binds is a free variable, even `I` or `K`.
pub fn parse(source: &Source) -> Result<Tree, Vec<Diagnostic>> {
    parser::parse(source).map_err(|error| vec![*error])
}

/// For a source that the term language refused with `errors`: says so if it is in this notation.
pub fn suggest(source: &Source, mut errors: Vec<Diagnostic>) -> Vec<Diagnostic> {
    // `f 1` is a mistake in a program, and not a use of a free variable `1`.
    let is_free_number = |tree: &Tree, id| match tree[id] {
        Expr::Free(name) => tree.name(name).starts_with(|c: char| c.is_ascii_digit()),
        _ => false,
    };
    let is_blc = |tree: Tree| {
        let has_function = tree.pre_order(tree.root()).any(|id| matches!(tree[id], Expr::Lambda(..)));
        has_function && !tree.pre_order(tree.root()).any(|id| is_free_number(&tree, id))
    };
    if let Some(first) = errors.first_mut().filter(|_| parser::parse(source).is_ok_and(is_blc)) {
        first.notes.push("this reads as a term of the Binary Lambda Calculus tools: try `--lang blc`".into());
    }
    errors
}

/// Warns of each `let` in a pure term whose own name is free in its definition, and so is no recursive call.
pub fn unbound_recursion(tree: &Tree) -> Vec<Diagnostic> {
    enum Step {
        Visit(ExprId),
        Leave(NameId),
    }
    let mut warnings = vec![];
    // For each name: how many of its definitions the walk is inside.
    let mut defining = FxHashMap::<NameId, u32>::default();
    let mut steps = Vec::from_iter(tree.is_pure().then(|| Step::Visit(tree.root())));
    while let Some(step) = steps.pop().filter(|_| warnings.len() < MAX_ERRORS) {
        let id = match step {
            Step::Visit(id) => id,
            Step::Leave(name) => {
                *defining.entry(name).or_default() -= 1;
                continue;
            }
        };
        match tree[id] {
            Expr::Let(var, value, body) => {
                let name = tree.vars[var.index()];
                *defining.entry(name).or_default() += 1;
                steps.extend([Step::Visit(body), Step::Leave(name), Step::Visit(value)]);
            }
            Expr::Lambda(_, body) => steps.push(Step::Visit(body)),
            Expr::Apply(function, argument) => steps.extend([argument, function].map(Step::Visit)),
            Expr::Free(name) if defining.get(&name).is_some_and(|&count| count > 0) => {
                let name = tree.name(name);
                let warning =
                    Diagnostic::warning(format!("`{name}` is a free variable in its own definition"))
                        .label(tree.span(id), "a plain `let` is not recursive")
                        .help(format!(
                            "write `{name} = Y (\\{name}. ..)`, or run with `--lang blc`, where it is"
                        ));
                warnings.push(warning);
            }
            _ => {}
        }
    }
    warnings
}
