//! Rules and nets as Rust values, for programs that write programs.
//!
//! A [`Term`] is anything that the net language can put in a port: a name, a number, arithmetic or
//! an agent. What is built here gets the same checks and the same messages as text.
//!
//! ```
//! use netknit::Runtime;
//! use netknit::build::{Rule, agent, int, name};
//!
//! // fact(r) >< int n | n == 0 => r ~ 1 | _ => fact(m) ~ n - 1, Mul(r, n) ~ m;
//! let [r, n, m] = &["r", "n", "m"].map(name);
//! let rule = Rule::new(agent("fact", [r]), int("n"))
//!     .when(n.eq(0), [r.link(1)])
//!     .then([agent("fact", [m]).link(n - 1), agent("Mul", [r, n]).link(m)]);
//!
//! let mut runtime = Runtime::new();
//! runtime.define(&rule)?;
//! runtime.add([agent("fact", [name("result")]).link(10)])?;
//! runtime.run()?;
//! assert_eq!(runtime.take::<i64>("result")?, 3_628_800);
//! # Ok::<(), netknit::Error>(())
//! ```

use std::collections::VecDeque;
use std::fmt;

use netknit_translate::net::notation::{is_agent_name, is_wire_name};

use crate::{Error, ErrorKind};

/// A piece of the net language. It is flat, so it may nest to any depth.
#[derive(Clone, Default)]
struct Text {
    bytes: VecDeque<u8>,
    /// The first thing that could not be written. It is reported when the text is used.
    fault: Option<Box<str>>,
}

impl Text {
    fn new(text: &str) -> Self {
        Self { bytes: text.bytes().collect(), fault: None }
    }

    /// A word that is not `is_valid` never reaches the text, where it could be read as something else.
    fn word(word: &str, is_valid: bool, what: &str) -> Self {
        let fault = || format!("{word:?} cannot be {what}").into();
        if is_valid { Self::new(word) } else { Self { fault: Some(fault()), ..Self::new("?") } }
    }

    /// Copies the shorter side, so that deep nesting takes no quadratic time.
    fn append(mut self, mut other: Self) -> Self {
        let fault = self.fault.or(other.fault);
        if self.bytes.len() >= other.bytes.len() {
            self.bytes.extend(other.bytes);
            return Self { bytes: self.bytes, fault };
        }
        self.bytes.into_iter().rev().for_each(|byte| other.bytes.push_front(byte));
        Self { bytes: other.bytes, fault }
    }

    fn push(mut self, text: &str) -> Self {
        self.bytes.extend(text.bytes());
        self
    }

    fn join(self, separator: &str, parts: impl IntoIterator<Item = Self>) -> Self {
        let gaps = std::iter::once("").chain(std::iter::repeat(separator));
        gaps.zip(parts).fold(self, |text, (gap, part)| text.push(gap).append(part))
    }

    fn statement(&self) -> Result<String, Error> {
        match &self.fault {
            Some(fault) => Err(Error::new(ErrorKind::Refused, fault)),
            None => Ok(format!("{self};")),
        }
    }
}

impl fmt::Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.bytes.iter().copied().map(char::from).collect::<String>())
    }
}

/// A name, a number, an expression, or an agent with a term in each port.
///
/// Integers and floats convert into terms, and so does `&Term`, by cloning. The operators
/// `+ - * / % & | ^ << >>`, negation and `!` build arithmetic, in which `!` is logical.
#[derive(Clone)]
pub struct Term(Text);

/// Two terms that are connected.
#[derive(Clone)]
pub struct Link(Text);

/// What replaces two agents whose principal ports meet.
#[derive(Clone)]
#[must_use = "a rule does nothing until it is given to `Runtime::define`"]
pub struct Rule(Text);

/// A rule that still lacks its last body.
#[derive(Clone)]
#[must_use = "a rule needs its last body, from `then`"]
pub struct Draft {
    text: Text,
    is_guarded: bool,
}

/// A wire, a port of a rule's head, or a number that the head binds. It starts with a small letter.
pub fn name(name: &str) -> Term {
    Term(Text::word(name, is_wire_name(name), "a name: a name is a word that starts with a small letter"))
}

/// In the head of a rule: matches an integer, and gives it this name.
pub fn int(binder: &str) -> Term {
    Term(Text::new("int ").append(name(binder).0))
}

/// In the head of a rule: matches a float, and gives it this name.
pub fn float(binder: &str) -> Term {
    Term(Text::new("float ").append(name(binder).0))
}

fn texts(terms: impl IntoIterator<Item: Into<Term>>) -> impl Iterator<Item = Text> {
    terms.into_iter().map(|term| term.into().0)
}

/// An agent with a term in each port.
pub fn agent(name: &str, ports: impl IntoIterator<Item: Into<Term>>) -> Term {
    let name =
        Text::word(name, is_agent_name(name), "the name of an agent: that is a word, and no reserved one");
    Term(name.push("(").join(", ", texts(ports)).push(")"))
}

/// An agent without ports.
pub fn atom(name: &str) -> Term {
    agent(name, [0; 0])
}

/// A tuple. With one member, it is that member.
pub fn tuple(members: impl IntoIterator<Item: Into<Term>>) -> Term {
    Term(Text::new("(").join(", ", texts(members)).push(")"))
}

/// A list of these elements.
pub fn list(elements: impl IntoIterator<Item: Into<Term>>) -> Term {
    Term(Text::new("[").join(", ", texts(elements)).push("]"))
}

/// The empty list.
pub fn nil() -> Term {
    list([0; 0])
}

/// A list cell.
pub fn cons(head: impl Into<Term>, tail: impl Into<Term>) -> Term {
    Term(Text::new("[").join(" | ", [head.into().0, tail.into().0]).push("]"))
}

/// One of the net language's functions on numbers, such as `"sqrt"`, `"float"` or `"rand"`.
pub fn function(name: &str, arguments: impl IntoIterator<Item: Into<Term>>) -> Term {
    let name = match name {
        "rand" => Text::new(name),
        _ => Text::new("@").append(Text::word(
            name,
            name.bytes().all(|b| b.is_ascii_alphanumeric()),
            "a function",
        )),
    };
    Term(name.push("(").join(", ", texts(arguments)).push(")"))
}

fn infix(left: Term, sign: &str, right: Term) -> Term {
    Term(Text::new("(").append(left.0).push(sign).append(right.0).push(")"))
}

macro_rules! tests {
    ($($method:ident $sign:literal),*) => {$(
        #[doc = concat!("`self ", $sign, " other`, which is 1 or 0.")]
        #[must_use]
        pub fn $method(&self, other: impl Into<Term>) -> Term {
            infix(self.clone(), concat!(" ", $sign, " "), other.into())
        }
    )*};
}

impl Term {
    /// `self ~ other`.
    pub fn link(&self, other: impl Into<Term>) -> Link {
        Link(self.0.clone().push(" ~ ").append(other.into().0))
    }

    tests!(eq "==", ne "!=", lt "<", le "<=", gt ">", ge ">=", and "&&", or "||");
}

macro_rules! operators {
    ($($operator:ident $method:ident $sign:literal),*) => {$(
        impl<T: Into<Term>> std::ops::$operator<T> for Term {
            type Output = Term;

            fn $method(self, other: T) -> Term {
                infix(self, concat!(" ", $sign, " "), other.into())
            }
        }

        impl<T: Into<Term>> std::ops::$operator<T> for &Term {
            type Output = Term;

            fn $method(self, other: T) -> Term {
                self.clone().$method(other)
            }
        }
    )*};
}
operators!(Add add "+", Sub sub "-", Mul mul "*", Div div "/", Rem rem "%");
operators!(BitAnd bitand "&&&", BitOr bitor "|||", BitXor bitxor "^^^", Shl shl "<<<", Shr shr ">>>");

macro_rules! prefixes {
    ($($operator:ident $method:ident $sign:literal for $operand:ty),*) => {$(
        impl std::ops::$operator for $operand {
            type Output = Term;

            fn $method(self) -> Term {
                Term(Text::new(concat!("(", $sign)).append(Term::from(self).0).push(")"))
            }
        }
    )*};
}
prefixes!(Neg neg "-" for Term, Neg neg "-" for &Term, Not not "!" for Term, Not not "!" for &Term);

impl From<&Term> for Term {
    fn from(term: &Term) -> Self {
        term.clone()
    }
}

impl From<i64> for Term {
    fn from(n: i64) -> Self {
        Self(Text::new(&n.to_string()))
    }
}

impl From<f64> for Term {
    fn from(x: f64) -> Self {
        // A literal needs a point, and there is none for what is not finite.
        Self(Text::new(&match format!("{x:?}") {
            _ if x.is_nan() => "(0.0 / 0.0)".into(),
            _ if x.is_infinite() => format!("({:?} / 0.0)", x.signum()),
            text if text.contains('.') => text,
            text => text.replace('e', ".0e"),
        }))
    }
}

fn body(text: Text, links: impl IntoIterator<Item = Link>) -> Text {
    text.join(", ", links.into_iter().map(|link| link.0))
}

impl Rule {
    /// Starts the rule for a pair. Each side is an agent whose ports are names, [`int`] or [`float`];
    /// or it is one of those alone.
    #[expect(clippy::new_ret_no_self, reason = "a rule is whole only once it has a body")]
    pub fn new(left: impl Into<Term>, right: impl Into<Term>) -> Draft {
        Draft { text: left.into().0.push(" >< ").append(right.into().0), is_guarded: false }
    }

    pub(crate) fn statement(&self) -> Result<String, Error> {
        self.0.statement()
    }
}

impl Draft {
    /// Adds a body that is taken if `guard` is not 0, and no earlier one was.
    pub fn when(self, guard: impl Into<Term>, links: impl IntoIterator<Item = Link>) -> Self {
        let text = self.text.push("\n| ").append(guard.into().0).push(" => ");
        Self { text: body(text, links), is_guarded: true }
    }

    /// Ends the rule with the body that is taken if no guard holds.
    pub fn then(self, links: impl IntoIterator<Item = Link>) -> Rule {
        Rule(body(self.text.push(if self.is_guarded { "\n| _ => " } else { " => " }), links))
    }
}

/// The statement that adds these links.
pub(crate) fn net(links: impl IntoIterator<Item = Link>) -> Result<String, Error> {
    body(Text::default(), links).statement()
}

macro_rules! print_as_text {
    ($($built:ty: $field:tt),*) => {$(
        /// Writes it in the net language.
        impl fmt::Display for $built {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.$field.fmt(f)
            }
        }

        impl fmt::Debug for $built {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self, f)
            }
        }
    )*};
}
print_as_text!(Term: 0, Link: 0, Rule: 0, Draft: text);
