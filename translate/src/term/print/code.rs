//! Functions as source text.

use std::collections::BTreeMap;
use std::rc::Rc;

use netknit_rules::{Number, Unary};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Item, Printer, Substitution, Values};
use crate::term::primitive::{OPERATORS, builtins, level};
use crate::term::{Expr, ExprId, NameId, Notation, Pattern, PatternId, Primitive, Tree, VarId, quote};

/// What printing functions needs to know of the whole program.
pub(super) struct Scopes {
    /// The `let` of each variable that is defined as a function.
    definitions: FxHashMap<VarId, ExprId>,
    /// The functions of the library, which print as their names.
    library: FxHashMap<ExprId, VarId>,
    /// A binder may not take these names, as a value that is put under it may use them.
    reserved: FxHashSet<NameId>,
}

/// The variables and values of a `let` or `let rec`.
fn bindings(expr: &Expr) -> Vec<(VarId, ExprId)> {
    match expr {
        Expr::Let(var, value, _) => vec![(*var, *value)],
        Expr::LetRec(group, _) => group.to_vec(),
        _ => vec![],
    }
}

impl Scopes {
    fn of(tree: &Tree) -> Self {
        let (mut definitions, mut library) = (FxHashMap::default(), FxHashMap::default());
        for id in (0..tree.expr_count() as u32).map(ExprId) {
            let is_function = |&(_, value): &(_, ExprId)| matches!(tree.as_written(value), Expr::Lambda(..));
            let functions = bindings(tree.as_written(id)).into_iter().filter(is_function);
            for (var, value) in functions {
                definitions.insert(var, id);
                library.extend(tree.is_from_library(var).then_some((value, var)));
            }
        }
        let constructors = tree.constructors.iter().filter_map(|constructor| match constructor.notation {
            Notation::Named(name) => Some(name),
            _ => None,
        });
        let given = builtins().chain([""]).chain(tree.outline.library.iter().map(|&var| tree.var_name(var)));
        let reserved = given.filter_map(|name| tree.find_name(name)).chain(constructors).collect();
        Self { definitions, library, reserved }
    }
}

impl Tree {
    fn free_as_written(&self, id: ExprId) -> FxHashSet<VarId> {
        let (mut bound, mut free, mut stack) = (FxHashSet::default(), FxHashSet::default(), vec![id]);
        while let Some(id) = stack.pop() {
            let expr = self.as_written(id);
            match expr {
                Expr::Var(var) if !bound.contains(var) => _ = free.insert(*var),
                _ => bound.extend(self.binders(id)),
            }
            expr.for_each_child(|child| stack.push(child));
        }
        free
    }
}

impl<'a, S: Values> Printer<'a, S> {
    fn scopes(&mut self) -> &Scopes {
        self.scopes.entry(self.tree).or_insert_with(|| Scopes::of(self.tree))
    }

    /// A closure, after the definitions of the functions that it calls.
    pub(super) fn function(&mut self, closure: &S::Value, lambda: ExprId, wanted: u8) {
        let tree = self.tree;
        if let Some(&var) = self.scopes().library.get(&lambda) {
            return self.stack.push(Item::Binder(var));
        }
        // By first variable, which puts an outer definition before an inner one. The library is outermost.
        let mut needed = BTreeMap::new();
        let (mut seen, mut substitutions, mut pending) =
            (FxHashSet::default(), FxHashMap::default(), vec![lambda]);
        while let Some(function) = pending.pop() {
            let mut substitution = FxHashMap::default();
            for var in tree.free_as_written(function) {
                match self.scopes().definitions.get(&var).copied() {
                    Some(_) if tree.is_from_library(var) => {}
                    Some(definition) if seen.insert(definition) => {
                        let group = bindings(tree.as_written(definition));
                        pending.extend(group.iter().map(|&(_, value)| value));
                        needed.insert((!tree.span(definition).is_library(), group[0].0), definition);
                    }
                    Some(_) => {}
                    None => _ = substitution.insert(var, self.values.captured(closure, var)),
                }
            }
            substitutions.insert(function, Rc::new(substitution));
        }
        let is_code = matches!(tree.as_written(lambda), Expr::Bracket(_));
        self.group(if is_code { level::ATOM } else { level::OPEN }, wanted, |printer| {
            let mut body = Item::Expr(lambda, Rc::clone(&substitutions[&lambda]), level::OPEN);
            for definition in needed.into_values().map(|id| tree.as_written(id)) {
                printer.definition(definition, |value| Rc::clone(&substitutions[&value]));
                if let Some(&(var, _)) = bindings(definition).iter().find(|&&(_, value)| value == lambda) {
                    body = Item::Binder(var);
                }
            }
            printer.stack.push(body);
        });
    }

    /// A `let` up to its body.
    fn definition(&mut self, expr: &Expr, substitution: impl Fn(ExprId) -> Substitution<S::Value>) {
        let mut keyword = if matches!(expr, Expr::LetRec(..)) { "let rec " } else { "let " };
        for (var, value) in bindings(expr) {
            let value = Item::Expr(value, substitution(value), level::OPEN);
            self.stack.extend([Item::Text(keyword), Item::Binder(var), Item::Text(" = "), value]);
            keyword = " and ";
        }
        self.say(" in ");
    }

    pub(super) fn binder(&mut self, var: VarId) {
        let tree = self.tree;
        let var = self.aliases.get(&(std::ptr::from_ref(tree), var)).copied().unwrap_or(var);
        let name = tree.var_name(var);
        if tree.is_from_library(var) || !self.scopes().reserved.contains(&tree.vars[var.index()]) {
            return self.text.push_str(if name == "++" { "(++)" } else { name });
        }
        let mut fresh = format!("{}{}", if matches!(name, "" | "++") { "v" } else { name }, var.index());
        while tree.find_name(&fresh).is_some() {
            fresh.push('\'');
        }
        self.text.push_str(&fresh);
    }

    pub(super) fn expr(&mut self, id: ExprId, substitution: &Substitution<S::Value>, wanted: u8) {
        let tree = self.tree;
        let part = |id, level| Item::Expr(id, Rc::clone(substitution), level);
        let open = |id| part(id, level::OPEN);
        let mut infix = |own, a, operator: &'a str, b| {
            let items = [part(a, own), Item::Text(operator), part(b, own + 1)];
            self.group(own, wanted, |printer| printer.separated(items, " "));
        };
        match *tree.as_written(id) {
            Expr::And(a, b) => infix(level::AND, a, "&&", b),
            Expr::Or(a, b) => infix(level::OR, a, "||", b),
            Expr::Apply(function, b)
                if let Expr::Apply(operator, a) = *tree.as_written(function)
                    && let Expr::Var(var) = *tree.as_written(operator)
                    && tree.var_name(var) == "++"
                    && tree.is_from_library(var) =>
            {
                let items = [part(a, level::CONS + 1), Item::Text("++"), part(b, level::CONS)];
                self.group(level::CONS, wanted, |printer| printer.separated(items, " "));
            }
            Expr::String(ref text) => self.text.push_str(&quote(text)),
            Expr::Array(ref elements) => self.array(elements.iter().map(|&id| open(id))),
            Expr::Builtin(builtin, ref operands) => {
                self.call(builtin.spelling(), operands.iter().map(|&id| part(id, level::ATOM)), wanted);
            }
            Expr::Field(record, ref label) => {
                // A capital or a digit before the dot would read as a qualified name or a float.
                let is_plain = match *tree.as_written(record) {
                    Expr::Var(var) => !substitution.contains_key(&var),
                    ref other => matches!(other, Expr::Field(..)),
                };
                let [before, after] = if is_plain { ["", "."] } else { ["(", ")."] }.map(Item::Text);
                self.stack.extend([before, open(record), after, Item::Label(label)]);
            }
            Expr::Update(record, ref fields) => {
                self.stack.extend([Item::Text("{("), open(record), Item::Text(") with ")]);
                self.fields(fields.iter().map(|(label, value)| (label, open(*value))));
            }
            Expr::Primitive(Primitive::Unary(Unary::Negate), ref operand) => {
                let items = [Item::Text("-"), part(operand[0], level::APPLY)];
                self.group(level::NEGATE, wanted, |printer| printer.stack.extend(items));
            }
            Expr::Primitive(primitive, ref operands) => {
                match OPERATORS.iter().find(|operator| Primitive::Binary(operator.1) == primitive) {
                    Some(&(operator, _, own)) => infix(own, operands[0], operator, operands[1]),
                    None => self.call(
                        primitive.spelling(),
                        operands.iter().map(|&id| part(id, level::ATOM)),
                        wanted,
                    ),
                }
            }
            Expr::Var(var) => match substitution.get(&var) {
                Some(Some(value)) => self.stack.push(Item::Value(value.clone(), wanted)),
                // Only an arm that is never reached uses it.
                Some(None) => self.say("()"),
                None => self.binder(var),
            },
            Expr::Free(name) => self.say(tree.name(name)),
            Expr::Int(n) => self.number(Number::Int(n), wanted),
            Expr::Float(x) => self.number(Number::Float(x), wanted),
            Expr::Provisional(x) => self.text.push_str(&format!("{{{x:?}}}")),
            Expr::Bracket(body) => self.stack.extend([Item::Text(".< "), open(body), Item::Text(" >.")]),
            Expr::Escape(body) => self.stack.extend([Item::Text(".~"), part(body, level::ATOM)]),
            Expr::Run(body) => self.stack.extend([Item::Text(".! "), part(body, level::ATOM)]),
            Expr::Vector(op, ref operands) => {
                self.call(op.spelling(), operands.iter().map(|&id| part(id, level::ATOM)), wanted);
            }
            Expr::Decouple { model, parameters, value, body } => self.group(level::OPEN, wanted, |printer| {
                printer.stack.extend([Item::Text("let "), Item::Binder(model), Item::Text(" @ ")]);
                printer.stack.extend([Item::Binder(parameters), Item::Text(" = "), open(value)]);
                printer.stack.extend([Item::Text(" in "), open(body)]);
            }),
            Expr::Church(n) => self.text.push_str(&format!("#{n}")),
            Expr::Apply(function, argument) => {
                let items = [part(function, level::APPLY), part(argument, level::ATOM)];
                self.group(level::APPLY, wanted, |printer| printer.separated(items, " "));
            }
            Expr::Construct(constructor, ref fields) => {
                let parts = |&id: &ExprId| match tree.as_written(id) {
                    Expr::Construct(constructor, fields) => Some((*constructor, fields.to_vec())),
                    _ => None,
                };
                self.data(constructor, fields.to_vec(), wanted, parts, part);
            }
            Expr::Lambda(..) => self.group(level::OPEN, wanted, |printer| {
                let (mut body, mut before) = (id, "\\");
                while let Expr::Lambda(var, inner) = *tree.as_written(body) {
                    printer.stack.extend([Item::Text(before), Item::Binder(var)]);
                    (body, before) = (inner, " ");
                }
                printer.stack.extend([Item::Text(". "), open(body)]);
            }),
            ref expr @ (Expr::Let(_, _, body) | Expr::LetRec(_, body)) => {
                self.group(level::OPEN, wanted, |printer| {
                    printer.definition(expr, |_| Rc::clone(substitution));
                    printer.stack.push(open(body));
                })
            }
            Expr::If(condition, then, otherwise) => self.group(level::OPEN, wanted, |printer| {
                for (keyword, id) in [("if ", condition), (" then ", then), (" else ", otherwise)] {
                    printer.stack.extend([Item::Text(keyword), open(id)]);
                }
            }),
            Expr::Match(subject, ref arms) => self.group(level::OPEN, wanted, |printer| {
                printer.stack.extend([Item::Text("match "), open(subject)]);
                for (index, &(pattern, body)) in arms.iter().enumerate() {
                    let before = Item::Text(if index == 0 { " with " } else { " | " });
                    printer.stack.extend([before, Item::Pattern(pattern, level::OPEN)]);
                    let mut body = body;
                    if let Expr::Guard(guard, then) = *tree.as_written(body) {
                        printer.stack.extend([Item::Text(" if "), part(guard, level::OR)]);
                        body = then;
                    }
                    let body = if index + 1 == arms.len() { open(body) } else { part(body, level::OR) };
                    printer.stack.extend([Item::Text(" -> "), body]);
                }
            }),
            Expr::Guard(..) => unreachable!("a guard prints with its arm"),
            Expr::Case(..) | Expr::Fail(_) | Expr::Intrinsic(..) => {
                unreachable!("only simplifying makes these")
            }
        }
    }

    pub(super) fn pattern(&mut self, pattern: PatternId, wanted: u8) {
        let tree = self.tree;
        match tree[pattern] {
            Pattern::Var(var) => self.binder(var),
            Pattern::Int(n) => self.number(Number::Int(n), wanted),
            Pattern::String(ref text) => self.text.push_str(&quote(text)),
            Pattern::Record(ref fields) => {
                self.say("{");
                self.fields(fields.iter().map(|(label, part)| (label, Item::Pattern(*part, level::OPEN))));
            }
            Pattern::Or(ref bound, ref alternatives) => {
                for (&own, &whole) in alternatives.iter().flat_map(|(_, vars)| vars.iter().zip(bound)) {
                    let whole =
                        self.aliases.get(&(std::ptr::from_ref(tree), whole)).copied().unwrap_or(whole);
                    self.aliases.insert((tree, own), whole);
                }
                let items = alternatives.iter().map(|&(part, _)| Item::Pattern(part, level::OR));
                self.group(level::OPEN, wanted, |printer| printer.separated(items, " | "));
            }
            Pattern::Construct(constructor, ref fields) => {
                let parts = |&pattern: &PatternId| match &tree[pattern] {
                    Pattern::Construct(constructor, fields) => Some((*constructor, fields.to_vec())),
                    _ => None,
                };
                self.data(constructor, fields.to_vec(), wanted, parts, Item::Pattern);
            }
        }
    }
}
