//! Results as text that reads back in.

mod code;
mod collections;

use std::fmt::Write;
use std::rc::Rc;

use netknit_rules::Number;
use rustc_hash::FxHashMap;

use super::primitive::level;
use super::{ConstructorId, ExprId, Label, Notation, PatternId, Tree, VarId, quote, quote_label};

/// The head of a value.
#[derive(Debug, Clone)]
pub enum Shape<V> {
    /// A number.
    Number(Number),
    /// A string.
    String(String),
    /// The elements of an array.
    Array(Vec<V>),
    /// A constructor and its fields.
    Data(ConstructorId, Vec<V>),
    /// A closure of this [`Expr::Lambda`](super::Expr::Lambda). It prints as source text, with the
    /// values that it captured in place. So does code, whose source is a bracket.
    Function(ExprId),
    /// A function that is already text.
    Text(String),
    /// Text that needs no parentheses, for a part of a function that has no value to show.
    Name(String),
}

/// A store of finished values.
pub trait Values {
    /// Names one of them.
    type Value: Clone;

    /// The head of a value.
    fn shape(&self, value: &Self::Value) -> Shape<Self::Value>;

    /// The elements of a value, if it is an array of one kind of number and has a quick way to them.
    fn numbers(&self, _value: &Self::Value) -> Option<crate::data::Flat> {
        None
    }

    /// What `var` holds in a [`Shape::Function`]. A function that `let` defines is never asked for,
    /// but the variables that it uses are.
    fn captured(&self, function: &Self::Value, var: VarId) -> Option<Self::Value>;

    /// The source of a [`Shape::Function`], if that is generated code and not the program itself.
    fn source<'a>(&'a self, _function: &Self::Value) -> Option<&'a Tree> {
        None
    }
}

/// The values of the free variables of a piece of source.
type Substitution<V> = Rc<FxHashMap<VarId, Option<V>>>;

/// Something still to print. A number is the loosest precedence that needs no parentheses there.
enum Item<'a, V> {
    Text(&'a str),
    Label(&'a str),
    Binder(VarId),
    Value(V, u8),
    Expr(ExprId, Substitution<V>, u8),
    Pattern(PatternId, u8),
    /// What follows is from this tree.
    Within(&'a Tree),
}

struct Printer<'a, S: Values> {
    program: &'a Tree,
    /// The program, or some code that it generated.
    tree: &'a Tree,
    values: &'a S,
    text: String,
    /// The next is last.
    stack: Vec<Item<'a, S::Value>>,
    scopes: FxHashMap<*const Tree, code::Scopes>,
    /// The variable of an alternative prints as that of the whole pattern.
    aliases: FxHashMap<(*const Tree, VarId), VarId>,
}

impl Tree {
    /// A value of this program, on one line.
    pub fn print<S: Values>(&self, values: &S, value: S::Value) -> String {
        let stack = vec![Item::Value(value, level::OPEN)];
        let mut printer = Printer {
            program: self,
            tree: self,
            values,
            text: String::new(),
            stack,
            scopes: FxHashMap::default(),
            aliases: FxHashMap::default(),
        };
        while let Some(item) = printer.stack.pop() {
            let start = printer.stack.len();
            match item {
                Item::Text(text) => printer.text.push_str(text),
                Item::Label(label) => printer.text.push_str(&quote_label(label)),
                Item::Binder(var) => printer.binder(var),
                Item::Value(value, level) => printer.value(&value, level),
                Item::Expr(id, substitution, level) => printer.expr(id, &substitution, level),
                Item::Pattern(pattern, level) => printer.pattern(pattern, level),
                Item::Within(tree) => printer.tree = tree,
            }
            printer.stack[start..].reverse();
        }
        printer.text
    }
}

impl<'a, S: Values> Printer<'a, S> {
    fn say(&mut self, text: &'a str) {
        self.stack.push(Item::Text(text));
    }

    /// Puts what `parts` adds in parentheses, if it is looser than its place allows.
    fn group(&mut self, own: u8, wanted: u8, parts: impl FnOnce(&mut Self)) {
        if own < wanted {
            self.text.push('(');
        }
        parts(self);
        if own < wanted {
            self.say(")");
        }
    }

    fn separated(&mut self, items: impl IntoIterator<Item = Item<'a, S::Value>>, separator: &'a str) {
        for (index, item) in items.into_iter().enumerate() {
            if index > 0 {
                self.say(separator);
            }
            self.stack.push(item);
        }
    }

    fn array(&mut self, elements: impl IntoIterator<Item = Item<'a, S::Value>>) {
        self.say("[|");
        self.separated(elements, ", ");
        self.say("|]");
    }

    /// The fields of a record, after its opening.
    fn fields(&mut self, fields: impl IntoIterator<Item = (&'a Label, Item<'a, S::Value>)>) {
        for (index, (label, value)) in fields.into_iter().enumerate() {
            let before = Item::Text(if index == 0 { "" } else { ", " });
            self.stack.extend([before, Item::Label(label), Item::Text(" = "), value]);
        }
        self.say("}");
    }

    fn value(&mut self, value: &S::Value, wanted: u8) {
        match self.values.shape(value) {
            Shape::Number(number) => self.number(number, wanted),
            Shape::Text(text) => self.group(level::OPEN, wanted, |printer| printer.text.push_str(&text)),
            Shape::Function(lambda) => {
                let outer =
                    std::mem::replace(&mut self.tree, self.values.source(value).unwrap_or(self.program));
                self.function(value, lambda, wanted);
                self.stack.push(Item::Within(outer));
            }
            Shape::Name(name) => self.text.push_str(&name),
            Shape::String(text) => self.text.push_str(&quote(&text)),
            Shape::Array(elements) => {
                self.array(elements.into_iter().map(|value| Item::Value(value, level::OPEN)))
            }
            Shape::Data(constructor, fields) => {
                if self.collection(value, constructor, wanted) {
                    return;
                }
                let values = self.values;
                let parts = |value: &S::Value| match values.shape(value) {
                    Shape::Data(constructor, fields) => Some((constructor, fields)),
                    _ => None,
                };
                self.data(constructor, fields, wanted, parts, Item::Value);
            }
        }
    }

    fn number(&mut self, number: Number, wanted: u8) {
        let negative = match number {
            Number::Int(n) => n < 0,
            Number::Float(x) => x.is_sign_negative() && !x.is_nan(),
        };
        self.group(if negative { level::NEGATE } else { level::ATOM }, wanted, |printer| {
            // Writing to a string cannot fail.
            _ = match number {
                Number::Int(n) => write!(printer.text, "{n}"),
                Number::Float(x) if x.is_nan() => write!(printer.text, "nan"),
                Number::Float(x) => write!(printer.text, "{x:?}"),
            };
        });
    }

    /// A constructor in a value, an expression or a pattern. `parts` takes one apart, to follow a list.
    fn data<T>(
        &mut self,
        constructor: ConstructorId,
        mut fields: Vec<T>,
        wanted: u8,
        parts: impl Fn(&T) -> Option<(ConstructorId, Vec<T>)>,
        item: impl Fn(T, u8) -> Item<'a, S::Value>,
    ) {
        let tree = self.tree;
        let mut enclosed = |fields: Vec<T>, open, close| {
            self.say(open);
            self.separated(fields.into_iter().map(|field| item(field, level::OPEN)), ", ");
            self.say(close);
        };
        match tree[constructor].notation {
            Notation::Boolean(value) => self.say(if value { "true" } else { "false" }),
            Notation::Nil => self.say("[]"),
            Notation::Tuple => enclosed(fields, "(", ")"),
            Notation::Record => {
                self.say("{");
                let values = fields.into_iter().map(|field| item(field, level::OPEN));
                self.fields(tree.labels(constructor).iter().zip(values));
            }
            Notation::Cons => loop {
                match fields.last().and_then(&parts) {
                    Some((ConstructorId::CONS, cell)) => {
                        fields.pop();
                        fields.extend(cell);
                    }
                    Some((ConstructorId::NIL, _)) => {
                        fields.pop();
                        return enclosed(fields, "[", "]");
                    }
                    _ => {
                        let items = fields.into_iter().map(|field| item(field, level::CONS + 1));
                        return self.group(level::CONS, wanted, |printer| printer.separated(items, " :: "));
                    }
                }
            },
            Notation::Named(name) if fields.is_empty() => self.say(tree.name(name)),
            Notation::Named(name) => {
                self.call(tree.name(name), fields.into_iter().map(|f| item(f, level::ATOM)), wanted)
            }
            Notation::Hidden(_) => unreachable!("a store shows what these stand for"),
            Notation::Applied => {
                let items =
                    fields.into_iter().zip([level::APPLY, level::ATOM]).map(|(field, at)| item(field, at));
                self.group(level::APPLY, wanted, |printer| printer.separated(items, " "));
            }
        }
    }

    fn call(&mut self, name: &'a str, arguments: impl Iterator<Item = Item<'a, S::Value>>, wanted: u8) {
        let items = [Item::Text(name)].into_iter().chain(arguments);
        self.group(level::APPLY, wanted, |printer| printer.separated(items, " "));
    }
}
