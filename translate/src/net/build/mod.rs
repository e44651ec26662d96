//! The builder that the library gives its users, as `netknit::build`.

mod code;

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use netknit_rules::{Binary, Op, PortKind, Unary};

use self::code::Token;
pub(super) use self::code::statement_at;
pub use self::code::{Code, File, add_to};
use super::lexer::reserved;
use super::notation::{is_agent_name, is_wire_name};
use super::operators::{FUNCTIONS, operands, spelling};
use super::syntax::Kind;
use crate::diagnostic::nearest;
use crate::source::Site;

/// A name, a number, an expression, or an agent with a term in each port.
///
/// Integers and floats convert into terms, and so does `&Term`, by cloning. The operators
/// `+ - * / % & | ^ << >>`, negation and `!` build arithmetic, in which `!` is logical.
#[derive(Clone)]
pub struct Term(Code);

/// Two terms that are connected.
#[derive(Clone)]
pub struct Link(Code);

/// What replaces two agents whose principal ports meet.
#[derive(Clone)]
#[must_use = "a rule does nothing until it is given to `Runtime::define`"]
pub struct Rule(Code);

/// A rule that still lacks its last body.
#[derive(Clone)]
#[must_use = "a rule needs its last body, from `then`"]
pub struct Draft {
    code: Code,
    is_guarded: bool,
}

/// A word that is not `is_valid` never reaches the text, where it would read as something else.
fn word(word: &str, is_valid: bool, what: &str, rule: &str) -> Code {
    if is_valid {
        return Code::word(word);
    }
    let reason = if reserved(word).is_some() { "it is a reserved word" } else { rule };
    Code::faulty(format!("{word:?} cannot be {what}: {reason}"))
}

fn wire(name: &str) -> Code {
    word(name, is_wire_name(name), "a name", "a name is a word that starts with a small letter")
}

/// A wire, a port of a rule's head, or a number that the head binds. It starts with a small letter.
pub fn name(name: &str) -> Term {
    Term(wire(name).push(Token::Node(Kind::Name, 0)))
}

/// A wire whose name no other call gives. Use it twice.
pub fn fresh() -> Term {
    // Only its values must differ, so it orders nothing.
    static COUNT: AtomicU64 = AtomicU64::new(1);
    name(&format!("fresh__{}", COUNT.fetch_add(1, Ordering::Relaxed)))
}

/// In the head of a rule: matches an integer, and gives it this name.
pub fn int(binder: &str) -> Term {
    Term(Code::text("int ").append(wire(binder)).push(Token::Node(Kind::Typed(PortKind::Int), 0)))
}

/// In the head of a rule: matches a float, and gives it this name.
pub fn float(binder: &str) -> Term {
    Term(Code::text("float ").append(wire(binder)).push(Token::Node(Kind::Typed(PortKind::Float), 0)))
}

fn codes(terms: impl IntoIterator<Item: Into<Term>>) -> impl Iterator<Item = Code> {
    terms.into_iter().map(|term| term.into().0)
}

/// `opening`, which holds the node's word, and then the parts and `closing`.
fn node(
    opening: Code,
    parts: impl IntoIterator<Item = Code>,
    closing: &'static str,
    kind: impl FnOnce(u32) -> Kind,
) -> Term {
    let (code, count) = opening.join(parts);
    Term(code.push(Token::Text(closing)).push(Token::Node(kind(count), count)))
}

/// An agent with a term in each port.
pub fn agent(name: &str, ports: impl IntoIterator<Item: Into<Term>>) -> Term {
    let name = word(name, is_agent_name(name), "the name of an agent", "that is a word");
    node(name.push(Token::Text("(")), codes(ports), ")", Kind::Agent)
}

/// An agent without ports.
pub fn atom(name: &str) -> Term {
    agent(name, [0; 0])
}

/// A tuple. With one member, it is that member.
pub fn tuple(members: impl IntoIterator<Item: Into<Term>>) -> Term {
    match <[_; 1]>::try_from(Vec::from_iter(codes(members))) {
        Ok([only]) => Term(Code::text("(").append(only).push(Token::Text(")"))),
        Err(members) => node(Code::word("("), members, ")", Kind::Tuple),
    }
}

/// A list of these elements.
pub fn list(elements: impl IntoIterator<Item: Into<Term>>) -> Term {
    node(Code::word("["), codes(elements), "]", Kind::List)
}

/// The empty list.
pub fn nil() -> Term {
    list([0; 0])
}

/// A list cell.
pub fn cons(head: impl Into<Term>, tail: impl Into<Term>) -> Term {
    let parts = Code::word("[").append(head.into().0).push(Token::Text(" | ")).append(tail.into().0);
    Term(parts.push(Token::Text("]")).push(Token::Node(Kind::Cons(1), 2)))
}

/// One of the net language's functions on numbers, such as `"sqrt"`, `"float"` or `"rand"`.
pub fn function(name: &str, arguments: impl IntoIterator<Item: Into<Term>>) -> Term {
    let (arguments, names) =
        (Vec::from_iter(codes(arguments)), FUNCTIONS.map(|(known, _)| known.trim_start_matches('@')));
    let Some((written, op)) = names.iter().position(|&known| known == name).map(|at| FUNCTIONS[at]) else {
        let hint = nearest(name, names).map(|near| format!(": did you mean `{near}`?")).unwrap_or_default();
        return Term(Code::faulty(format!("there is no function {name:?}{hint}")));
    };
    if arguments.len() != operands(op) {
        return Term(Code::faulty(format!(
            "`{written}` takes {}, and is given {}",
            operands(op),
            arguments.len()
        )));
    }
    node(Code::word(written).push(Token::Text("(")), arguments, ")", |_| match op {
        Op::Unary(unary) => Kind::Unary(unary),
        Op::Binary(binary) => Kind::Binary(binary),
        _ => Kind::Fresh,
    })
}

/// Gives each of `targets` a copy of what arrives at `source`. With no target, that is erased.
pub fn copy(source: impl Into<Term>, targets: impl IntoIterator<Item: Into<Term>>) -> Link {
    // The tree of `Dup` is balanced, so that its levels work in parallel.
    let mut level: Vec<Term> = targets.into_iter().map(Into::into).collect();
    while level.len() > 1 {
        let mut terms = level.into_iter();
        let pairs = std::iter::from_fn(|| {
            let first = terms.next()?;
            Some(if let Some(second) = terms.next() { agent("Dup", [first, second]) } else { first })
        });
        level = pairs.collect();
    }
    level.pop().unwrap_or_else(|| atom("Eraser")).link(source)
}

fn infix(left: Term, kind: Kind, right: Term) -> Term {
    let (sign, can_skip) = match kind {
        Kind::Binary(binary) => (spelling(Op::Binary(binary)).0, false),
        Kind::And => ("&&", true),
        _ => ("||", true),
    };
    let code = Code::text("(").append(left.0).push(Token::Text(" ")).push(Token::Word(sign.into()));
    let code = if can_skip { code.push(Token::Node(Kind::Skip, 0)) } else { code };
    Term(code.push(Token::Text(" ")).append(right.0).push(Token::Text(")")).push(Token::Node(kind, 2)))
}

fn prefix(unary: Unary, operand: Code) -> Code {
    Code::word(spelling(Op::Unary(unary)).0).append(operand).push(Token::Node(Kind::Unary(unary), 1))
}

macro_rules! tests {
    ($($method:ident $sign:literal $kind:expr),*) => {$(
        #[doc = concat!("`self ", $sign, " other`, which is 1 or 0.")]
        #[must_use]
        pub fn $method(&self, other: impl Into<Term>) -> Term {
            infix(self.clone(), $kind, other.into())
        }
    )*};
}

impl Term {
    /// `self ~ other`.
    pub fn link(&self, other: impl Into<Term>) -> Link {
        Link(self.0.clone().push(Token::Text(" ~ ")).append(other.into().0).enclose(Token::Link))
    }

    tests! {
        eq "==" Kind::Binary(Binary::Eq), ne "!=" Kind::Binary(Binary::Ne),
        lt "<" Kind::Binary(Binary::Lt), le "<=" Kind::Binary(Binary::Le),
        gt ">" Kind::Binary(Binary::Gt), ge ">=" Kind::Binary(Binary::Ge),
        and "&&" Kind::And, or "||" Kind::Or
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Into<Term>> std::ops::$operator<T> for Term {
            type Output = Term;

            fn $method(self, other: T) -> Term {
                infix(self, Kind::Binary(Binary::$operator), other.into())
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
operators!(Add add, Sub sub, Mul mul, Div div, Rem rem, BitAnd bitand, BitOr bitor, BitXor bitxor, Shl shl, Shr shr);

macro_rules! prefixes {
    ($($operator:ident $method:ident $unary:ident for $operand:ty),*) => {$(
        impl std::ops::$operator for $operand {
            type Output = Term;

            fn $method(self) -> Term {
                tuple([Term(prefix(Unary::$unary, Term::from(self).0))])
            }
        }
    )*};
}
prefixes!(Neg neg Negate for Term, Neg neg Negate for &Term, Not not Not for Term, Not not Not for &Term);

fn literal(digits: &str, kind: Kind, is_negative: bool) -> Term {
    let code = Code::word(digits).push(Token::Node(kind, 0));
    Term(if is_negative { prefix(Unary::Negate, code) } else { code })
}

impl From<&Term> for Term {
    fn from(term: &Term) -> Self {
        term.clone()
    }
}

impl From<i64> for Term {
    fn from(n: i64) -> Self {
        literal(&n.unsigned_abs().to_string(), Kind::Int, n < 0)
    }
}

impl From<f64> for Term {
    fn from(x: f64) -> Self {
        // A literal needs a point, and there is none for what is not finite.
        let digits = match format!("{:?}", x.abs()) {
            _ if x.is_nan() => return Self::from(0.0) / 0.0,
            _ if x.is_infinite() => return Self::from(x.signum()) / 0.0,
            digits if digits.contains('.') => digits,
            digits => digits.replace('e', ".0e"),
        };
        literal(&digits, Kind::Float, x.is_sign_negative())
    }
}

/// The statement that adds these links, which is also a body.
pub fn net(links: impl IntoIterator<Item = Link>) -> Code {
    Code::default().join(links.into_iter().map(|link| link.0)).0.enclose(Token::Body)
}

/// The statement that shows an open name.
pub fn show(name: &str) -> Code {
    wire(name).enclose(Token::Show)
}

/// The statement that defines a rule.
pub fn definition(rule: Rule) -> Code {
    rule.0
}

fn failure(code: u32) -> Code {
    Code::word(&format!("@fail({code})")).push(Token::Fail(code))
}

impl Rule {
    /// Starts the rule for a pair. Each side is an agent whose ports are names, [`int`] or [`float`];
    /// or it is one of those alone.
    #[expect(clippy::new_ret_no_self, reason = "a rule is whole only once it has a body")]
    pub fn new(left: impl Into<Term>, right: impl Into<Term>) -> Draft {
        let head = left.into().0.push(Token::Text(" >< ")).append(right.into().0);
        Draft { code: head.enclose(Token::Head), is_guarded: false }
    }
}

impl Draft {
    /// Adds a body that is taken if `guard` is not 0, and no earlier one was.
    pub fn when(self, guard: impl Into<Term>, links: impl IntoIterator<Item = Link>) -> Self {
        self.guarded(guard.into(), net(links))
    }

    /// As [`when`](Self::when), but the pair is then stuck, and the run's error has this `code`.
    pub fn fail_when(self, guard: impl Into<Term>, code: u32) -> Self {
        self.guarded(guard.into(), failure(code))
    }

    /// Ends the rule with the body that is taken if no guard holds.
    pub fn then(self, links: impl IntoIterator<Item = Link>) -> Rule {
        self.end(net(links))
    }

    /// Ends the rule. If no guard holds, the pair is stuck, and the run's error has this `code`.
    pub fn fail(self, code: u32) -> Rule {
        self.end(failure(code))
    }

    fn guarded(self, guard: Term, body: Code) -> Self {
        let code = self.code.push(Token::Text("\n| ")).append(guard.0.enclose(Token::Guard));
        Self { code: code.push(Token::Text(" => ")).append(body), is_guarded: true }
    }

    fn end(self, body: Code) -> Rule {
        Rule(self.code.push(Token::Text(if self.is_guarded { "\n| _ => " } else { " => " })).append(body))
    }
}

macro_rules! place {
    ($($built:ident),*) => {$(
        impl $built {
            /// Makes messages about it point at `site`, unless a part of it has a site of its own.
            #[must_use = "this gives a new value"]
            pub fn at(self, site: &Site) -> Self {
                Self(self.0.enclose(Token::Site(site.clone().into())))
            }
        }
    )*};
}
place!(Term, Link, Rule);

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
print_as_text!(Term: 0, Link: 0, Rule: 0, Draft: code);
