//! Type errors in plain words. They name the two parts that differ, and the places that made them so.

use super::Checker;
use super::store::{Clash, Class, Head, Type};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;
use crate::term::{Expr, ExprId, VarId};

const OWN_VECTORS: &str = "each decoupling has its own kind of vector, even where the lengths agree";

/// What asks for a type.
#[derive(Clone, Copy)]
pub(super) enum Need<'a> {
    /// The operator or built-in function with this spelling.
    Operand(&'a str),
    /// This function.
    Argument(ExprId),
    Application,
    Branch,
    Item,
    Element,
    Alternative,
    Pattern,
    /// The uses of this variable in its own `let rec`.
    Recursion(VarId),
}

fn describe_class(class: Class) -> &'static str {
    match class {
        _ if class.has(Class::NUMBER) => "an integer or a float",
        _ if class.has(Class::JOINABLE) => "a string or a list",
        _ if class.has(Class::COMPARABLE) => "a value that `==` can compare",
        _ => "a value",
    }
}

pub(super) fn infinite(span: Span) -> Diagnostic {
    Diagnostic::error("the type of this would have to contain itself")
        .at(span)
        .note("only named constructors make recursive types")
}

pub(super) fn too_large(span: Span, budget: usize) -> Diagnostic {
    Diagnostic::error("the types of this program are too large to check")
        .label(span, "inference stopped here")
        .note(format!("for a program of this size, the limit is {budget} steps of inference"))
}

impl Checker<'_> {
    fn describe(&mut self, t: Type) -> String {
        match self.store.head(t) {
            Head::Int => "an integer",
            Head::Float => "a float",
            Head::Boolean => "a boolean",
            Head::String => "a string",
            Head::List => "a list",
            Head::Array => "an array",
            Head::Tuple(0) => "`()`",
            Head::Tuple(size) => return format!("a tuple of {size}"),
            Head::Function => "a function",
            Head::Code => "code",
            Head::Vector | Head::Name(_) => "a vector",
            Head::Data if self.tree.declares_types() => {
                return format!("the undeclared constructor `{}`", shorten(self.first_constructor(t)));
            }
            Head::Data => "a named constructor",
            Head::Declared(index) => {
                return format!(
                    "a value of type `{}`",
                    shorten(self.tree.name(self.tree.declarations[index].name))
                );
            }
            Head::Absent(_) => "a value of a declared type",
            Head::Record | Head::Fields => "a record",
            Head::Unknown => describe_class(self.store.class(t)),
        }
        .into()
    }

    fn first_constructor(&mut self, data: Type) -> &str {
        let (key, _) = self.store.members(data)[0];
        self.constructor_name(key)
    }

    /// Adds the place that a type comes from, unless the message has it already.
    fn because(&mut self, error: Diagnostic, t: Type, need: Need, text: String) -> Diagnostic {
        let origin = match (self.store.origin_of(t), need) {
            (origin, Need::Argument(function)) if origin.is_library() => self.tree.span(function),
            (origin, _) => origin,
        };
        let is_new = origin != Span::default()
            && !origin.is_library()
            && error.labels.iter().all(|label| label.span != origin);
        if is_new { error.label(origin, text) } else { error }
    }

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
            Need::Element => "the first element has".into(),
            Need::Alternative => "the first alternative has".into(),
            Need::Pattern => "a pattern needs".into(),
            Need::Recursion(var) => format!("a recursive use of {} needs", self.quote(var)),
        }
    }

    /// The error for the expression at `span`, whose type is `whole`.
    pub(super) fn explain(&mut self, clash: Clash, span: Span, whole: Type, need: Need) -> Diagnostic {
        let (found, wanted, by) = match clash {
            Clash::Escape(decoupling) => return self.leak(decoupling, span, need),
            Clash::Field { key, has, lacks } => return self.missing_field(key, [has, lacks], span, need),
            Clash::Class { found, wanted, by } => (found, describe_class(wanted).into(), by),
            Clash::Heads { found, wanted } => match (self.store.head(found), self.store.head(wanted)) {
                (Head::Name(here), Head::Name(other)) => return self.mixture([here, other], span, need),
                _ => (found, self.describe(wanted), Some(wanted)),
            },
        };
        let (part, demand) = (self.describe(found), self.demand(need));
        let message = if self.store.find(found) == self.store.find(whole) {
            format!("this is {part}, but {demand} {wanted}")
        } else if self.store.head(whole) == Head::Unknown {
            let used = match clash {
                Clash::Class { wanted: Class::NUMBER, .. } => "a number",
                Clash::Class { wanted: Class::COMPARABLE, .. } => "comparable",
                _ => &wanted,
            };
            format!("this must be {used}, but {demand} {part}")
        } else if matches!(clash, Clash::Heads { .. }) {
            format!("this is {} with {part} where {demand} {wanted}", self.describe(whole))
        } else {
            let whole = self.describe(whole);
            format!("this is {whole}, and a part of its type would have to be both {part} and {wanted}")
        };
        let mut error = Diagnostic::error(message).at(span);
        if let Some(by) = by {
            error = self.because(error, by, need, format!("{wanted}, because of this"));
        }
        error = self.because(error, found, Need::Application, format!("{part}, because of this"));
        let undeclared = [Some(found), by].into_iter().flatten().find(|&t| self.store.head(t) == Head::Data);
        match (self.store.head(found), undeclared) {
            (Head::Vector, _) => error.help(
                "vectors take `vadd`, `vscale`, `vdot` and the two folds, and `vto_list` makes a list of one",
            ),
            (_, Some(data)) => {
                let tree = self.tree;
                error.suggest(self.first_constructor(data), tree.ranks.keys().map(|&id| tree.rank(id).1))
            }
            _ => error,
        }
    }

    fn missing_field(&mut self, key: u32, [has, lacks]: [Type; 2], span: Span, need: Need) -> Diagnostic {
        let label = self.labels[key as usize].clone();
        let name = shorten(&label);
        let error = Diagnostic::error(match self.store.head(has) {
            Head::Fields => format!("a record has no field `{name}`, but that is asked of it here"),
            _ => format!("two records must be of one type here, but only one has the field `{name}`"),
        });
        let error = self.because(error.at(span), has, need, format!("this names `{name}`"));
        let error = self.because(error, lacks, need, format!("this record has no `{name}`"));
        error.suggest(
            &label,
            self.store.members(lacks).into_iter().map(|(key, _)| &*self.labels[key as usize]),
        )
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
