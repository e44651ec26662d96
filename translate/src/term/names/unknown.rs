//! The error for a name that means nothing.

use super::Resolver;
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;
use crate::term::library::INDEX;
use crate::term::primitive::builtins;
use crate::term::{Expr, NameId, Tree, habits};

impl Resolver {
    pub(super) fn unknown(&self, name: NameId, span: Span) -> Diagnostic {
        let tree = &self.program.tree;
        let text = tree.name(name);
        let error = Diagnostic::error(format!("`{}` is not bound", shorten(text))).at(span);
        if tree.defines(name, span) {
            return error.help("a definition sees itself only after `let rec`");
        }
        if let Some(help) = habits::help_for_name(text) {
            return error.help(help);
        }
        let given = || builtins().chain(INDEX.names().map(|name| -> &str { name }));
        let near = self.scope.iter().rev().take(1000).map(|&(var, _)| tree.var_name(var));
        let error = error.suggest(text, near.chain(given()).filter(|near| !near.is_empty()));
        // Such as `map` for `List.map`, or `String.words` for `words`.
        let namesakes = given().filter(|other| other.rsplit('.').next() == text.rsplit('.').next());
        match namesakes.min_by_key(|other| (other.contains('.'), *other)) {
            Some(other) if error.help.is_none() => error.help(format!("did you mean `{other}`?")),
            _ => error,
        }
    }
}

impl Tree {
    /// Whether a plain `let` of `name` has a use at `span` in its own function.
    fn defines(&self, name: NameId, span: Span) -> bool {
        self.exprs.iter().any(|(expr, _)| match *expr {
            Expr::Let(var, value, body) if self.vars[var.index()] == name => {
                matches!(self[value], Expr::Lambda(..)) && self.span(value) < span && span < self.span(body)
            }
            _ => false,
        })
    }
}
