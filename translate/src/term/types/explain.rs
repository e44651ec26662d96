//! Type errors in plain words. They name the two parts that differ, and never print a whole type.

use super::Checker;
use super::store::{Clash, Class, Head, Type};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;
use crate::term::{Expr, ExprId, VarId};

const OWN_VECTORS: &str = "each decoupling has its own kind of vector, even where the lengths agree";

/// What asks for a type.
#[derive(Clone, Copy)]
pub(super) enum Need {
    /// The operator or built-in function with this spelling.
    Operand(&'static str),
    /// This function.
    Argument(ExprId),
    Application,
    Branch,
    Item,
    Pattern,
    /// The uses of this variable in its own `let rec`.
    Recursion(VarId),
}

fn describe(head: Head) -> String {
    match head {
        Head::Int => "an integer",
        Head::Float => "a float",
        Head::Boolean => "a boolean",
        Head::List => "a list",
        Head::Tuple(0) => "`()`",
        Head::Tuple(size) => return format!("a tuple of {size}"),
        Head::Function => "a function",
        Head::Code => "code",
        Head::Vector | Head::Name(_) => "a vector",
        Head::Data => "a named constructor",
        Head::Unknown => "a value",
    }
    .into()
}

pub(super) fn infinite(span: Span) -> Diagnostic {
    Diagnostic::error("the type of this would have to contain itself")
        .at(span)
        .note("a program that decouples is typed, and only named constructors make recursive types")
}

pub(super) fn too_large(span: Span, budget: usize) -> Diagnostic {
    Diagnostic::error("the types of this program are too large to check")
        .label(span, "inference stopped here")
        .note(format!("for a program of this size, the limit is {budget} steps of inference"))
}

impl Checker<'_> {
    fn quote(&self, var: VarId) -> String {
        format!("`{}`", shorten(self.tree.var_name(var)))
    }

    /// The names of the model and the vector of a decoupling.
    fn names(&self, decoupling: ExprId) -> [String; 2] {
        match self.tree[decoupling] {
            Expr::Decouple { model, parameters, .. } => [model, parameters].map(|var| self.quote(var)),
            _ => unreachable!("only a decoupling makes a name"),
        }
    }

    /// The variable at the head of a chain of applications.
    fn callee(&self, mut function: ExprId) -> Option<String> {
        loop {
            match self.tree[function] {
                Expr::Apply(inner, _) => function = inner,
                Expr::Var(var) => return Some(self.quote(var)),
                _ => return None,
            }
        }
    }

    /// The start of a sentence that ends with what is wanted.
    fn demand(&self, need: Need) -> String {
        match need {
            Need::Operand(spelling) => format!("`{spelling}` needs"),
            Need::Argument(function) => {
                format!("{} needs", self.callee(function).unwrap_or("the function".into()))
            }
            Need::Application => "an application needs".into(),
            Need::Branch => "the first branch has".into(),
            Need::Item => "the rest of the list has".into(),
            Need::Pattern => "a pattern needs".into(),
            Need::Recursion(var) => format!("a recursive use of {} needs", self.quote(var)),
        }
    }

    /// The error for the expression at `span`, whose type is `whole`.
    pub(super) fn explain(&mut self, clash: Clash, span: Span, whole: Type, need: Need) -> Diagnostic {
        let (found, wanted) = match clash {
            Clash::Escape(decoupling) => return self.leak(decoupling, span, need),
            Clash::Class { found, wanted: Class::Number } => (found, "an integer or a float".into()),
            Clash::Class { found, .. } => (found, "a value that `==` can compare".into()),
            Clash::Heads { found, wanted } => match (self.store.head(found), self.store.head(wanted)) {
                (Head::Name(here), Head::Name(other)) => return self.mixture([here, other], span, need),
                (_, head) => (found, describe(head)),
            },
        };
        let (head, demand) = (self.store.head(found), self.demand(need));
        let error = if self.store.find(found) == self.store.find(whole) {
            Diagnostic::error(format!("this is {}, but {demand} {wanted}", describe(head)))
        } else if self.store.head(whole) == Head::Unknown {
            let used = if matches!(clash, Clash::Class { wanted: Class::Number, .. }) {
                "a number"
            } else {
                "comparable"
            };
            Diagnostic::error(format!("this must be {used}, but {demand} {}", describe(head)))
        } else {
            let whole = describe(self.store.head(whole));
            let part = describe(head);
            Diagnostic::error(match clash {
                Clash::Heads { .. } => format!("this is {whole} with {part} where {demand} {wanted}"),
                _ => format!(
                    "this is {whole}, and a part of its type would have to be both {part} and {wanted}"
                ),
            })
        };
        match head {
            Head::Vector => error.at(span).help("vectors take `vadd`, `vscale`, `vdot` and the two folds"),
            _ => error.at(span),
        }
    }

    fn mixture(&self, decouplings: [ExprId; 2], span: Span, need: Need) -> Diagnostic {
        let [[_, here], [_, other]] = decouplings.map(|decoupling| self.names(decoupling));
        let message =
            format!("the vectors {other} and {here} are mixed, but come from different decouplings");
        let demand = self.demand(need);
        Diagnostic::error(message)
            .label(span, format!("this has a vector like {here}, but {demand} one like {other}"))
            .label(self.tree.span(decouplings[1]), format!("{other} is made here"))
            .label(self.tree.span(decouplings[0]), format!("{here} is made here"))
            .note(OWN_VECTORS)
    }

    fn leak(&self, decoupling: ExprId, span: Span, need: Need) -> Diagnostic {
        let [_, vector] = self.names(decoupling);
        let outer = match need {
            Need::Argument(function) if let Some(name) = self.callee(function) => {
                format!("an argument of {name}")
            }
            Need::Recursion(var) => self.quote(var),
            _ => "this".into(),
        };
        Diagnostic::error(format!("the vector {vector} escapes from its decoupling"))
            .label(span, format!("as {outer}, its type would reach a variable that is bound outside"))
            .label(self.tree.span(decoupling), format!("{vector} is made here"))
            .note(OWN_VECTORS)
            .help("a function that `let` defines can take the vectors of any decoupling, but a parameter cannot")
    }

    pub(super) fn escaping_result(&self, decoupling: ExprId, mut body: ExprId) -> Diagnostic {
        let [model, vector] = self.names(decoupling);
        while let Expr::Let(_, _, inner) | Expr::LetRec(_, inner) | Expr::Decouple { body: inner, .. } =
            self.tree[body]
        {
            body = inner;
        }
        Diagnostic::error(format!("the vector {vector} escapes from its decoupling"))
            .label(self.tree.span(decoupling), format!("{vector} is made here"))
            .label(
                self.tree.span(body),
                "this result holds such a vector, or a function that takes or gives one",
            )
            .help(format!("give back what {model} makes of a vector, and not {model} or the vector itself"))
    }
}
