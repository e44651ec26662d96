//! Text to a checked book.

use rustc_hash::FxHashMap;

use super::number::SIGNS;
use super::{Book, Definition, Dialect, Form, Graph, Kind, Node, Numb, Term, polarity};
use crate::diagnostic::{Diagnostic, MAX_ERRORS, shorten};
use crate::source::{Source, Span};

/// Looking for a near name takes time, so only so many unknown references get one.
const SUGGESTIONS: usize = 20;

type Parsed<T> = Result<T, Box<Diagnostic>>;

struct Parser<'a> {
    source: &'a Source,
    at: usize,
    /// Until a name is defined, its span is that of its first use.
    definitions: Vec<(Definition, bool)>,
    numbers: FxHashMap<&'a str, u32>,
    /// Of the current definition: each wire's number and its uses.
    wires: FxHashMap<&'a str, (u32, Vec<Span>)>,
    errors: Vec<Diagnostic>,
}

/// Reads a book, and checks its wires and references.
pub fn parse(source: &Source, dialect: Dialect) -> Result<Book, Vec<Diagnostic>> {
    let (definitions, numbers, wires, errors) = Default::default();
    let mut parser = Parser { source, at: 0, definitions, numbers, wires, errors };
    while parser.peek().is_some() && parser.errors.len() < MAX_ERRORS {
        let start = parser.at;
        if let Err(error) = parser.definition() {
            parser.errors.push(*error);
            parser.recover(start);
        }
    }
    parser.finish(dialect)
}

fn is_name_part(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_.-/$".contains(c)
}

impl<'a> Parser<'a> {
    fn rest(&self) -> &'a str {
        &self.source.text()[self.at..]
    }

    /// The next character that is no space or comment.
    fn peek(&mut self) -> Option<char> {
        loop {
            self.take_while(char::is_whitespace);
            if !self.rest().starts_with("//") {
                return self.rest().chars().next();
            }
            self.take_while(|c| c != '\n');
        }
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> (&'a str, Span) {
        let (start, rest) = (self.at, self.rest());
        let taken = &rest[..rest.len() - rest.trim_start_matches(wanted).len()];
        self.at += taken.len();
        (taken, self.source.span(start, self.at))
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_there = self.peek().is_some() && self.rest().starts_with(text);
        self.at += if is_there { text.len() } else { 0 };
        is_there
    }

    fn expect(&mut self, text: &str) -> Parsed<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    fn expected(&mut self, what: &str) -> Box<Diagnostic> {
        let found = self.peek();
        let span = self.source.span(self.at, self.at + found.map_or(0, char::len_utf8));
        Box::new(match found {
            None => Diagnostic::error(format!("expected {what}, but the book ends")).at(span),
            Some(c) if c.is_ascii_graphic() => {
                Diagnostic::error(format!("expected {what}, but found `{c}`")).at(span)
            }
            Some(c) => Diagnostic::stray_character(c, span),
        })
    }

    /// Goes to the next line after `start` that begins with `@name =`.
    fn recover(&mut self, start: usize) {
        let text = self.source.text();
        let mut heads = text[start..].match_indices("\n@").map(|(offset, _)| start + offset + 1);
        let defines =
            |&head: &usize| text[head + 1..].trim_start_matches(is_name_part).trim_start().starts_with('=');
        self.at = heads.find(defines).unwrap_or(text.len());
    }

    fn name(&mut self, what: &str) -> Parsed<(&'a str, Span)> {
        if self.peek().is_some_and(is_name_part) {
            Ok(self.take_while(is_name_part))
        } else {
            Err(self.expected(what))
        }
    }

    fn reference(&mut self) -> Parsed<(u32, Span)> {
        let (name, span) = self.name("the name of a definition")?;
        let number = *self.numbers.entry(name).or_insert_with(|| {
            self.definitions.push((Definition { name: name.into(), span, ..Definition::default() }, false));
            self.definitions.len() as u32 - 1
        });
        Ok((number, span))
    }

    fn definition(&mut self) -> Parsed<()> {
        if !self.eat("@") {
            return Err(self.expected("`&`, or a definition such as `@main = *`"));
        }
        let (number, span) = self.reference()?;
        self.expect("=")?;
        let (definition, is_defined) = &mut self.definitions[number as usize];
        if std::mem::replace(is_defined, true) {
            let error = Diagnostic::error(format!("`@{}` is defined twice", shorten(&definition.name)));
            self.errors.push(error.at(span).label(definition.span, "first defined here"));
        }
        definition.span = span;
        let mut net = Graph::default();
        self.wires = FxHashMap::default();
        net.root = self.tree(&mut net.nodes)?;
        while self.eat("&") {
            self.eat("!");
            let left = self.tree(&mut net.nodes)?;
            self.expect("~")?;
            net.redexes.push((left, self.tree(&mut net.nodes)?));
        }
        net.wires = self.wires.len() as u32;
        for (name, (_, uses)) in self.wires.iter().filter(|(_, (_, uses))| uses.len() != 2).take(MAX_ERRORS) {
            let times = if uses.len() == 1 { "only once".into() } else { format!("{} times", uses.len()) };
            let error = Diagnostic::error(format!("the wire `{}` is used {times}", shorten(name)));
            let error = uses.iter().take(8).fold(error, |error, &span| error.at(span));
            self.errors.push(error.note("a wire has two ends: `*` erases a value, and `{a b}` copies one"));
        }
        self.definitions[number as usize].0.net = net;
        Ok(())
    }

    fn tree(&mut self, nodes: &mut Vec<Node>) -> Parsed<Term> {
        // Each open node, its next port, and its closing bracket.
        let mut open = vec![];
        loop {
            let openers = [
                ("(", Form::Lambda, ")"),
                ("{", Form::Copy, "}"),
                ("$", Form::Operate, ")"),
                ("?", Form::Switch, ")"),
            ];
            let next = self.peek();
            if let Some((sign, form, closer)) =
                openers.into_iter().find(|opener| opener.0.chars().next() == next)
            {
                self.at += sign.len();
                if matches!(form, Form::Operate | Form::Switch) {
                    self.expect("(")?;
                }
                open.push((nodes.len(), 0, closer));
                nodes.push(Node { form, ports: Default::default() });
                continue;
            }
            let mut term = self.leaf()?;
            loop {
                let Some((node, port, closer)) = open.pop() else { return Ok(term) };
                nodes[node].ports[port] = term;
                if port == 0 {
                    open.push((node, 1, closer));
                    break;
                }
                self.expect(closer)?;
                term = Term::Node(node as u32);
            }
        }
    }

    fn leaf(&mut self) -> Parsed<Term> {
        Ok(match self.peek() {
            Some('*') if self.eat("*") => Term::Era,
            Some('@') if self.eat("@") => Term::Ref(self.reference()?.0),
            Some('[') if self.eat("[") => Term::Num(self.operator()?),
            Some('0'..='9' | '+' | '-') => Term::Num(self.literal()?),
            _ => {
                let ((name, span), next) = (self.name("a tree")?, self.wires.len() as u32);
                let (number, uses) = self.wires.entry(name).or_insert((next, vec![]));
                uses.push(span);
                Term::Wire(*number)
            }
        })
    }

    fn operator(&mut self) -> Parsed<Numb> {
        self.peek();
        let fitting = (0..).zip(SIGNS).skip(1).filter(|(_, sign)| self.rest().starts_with(sign));
        let (code, sign) =
            fitting.max_by_key(|(_, sign)| sign.len()).ok_or_else(|| self.expected("an operator"))?;
        self.at += sign.len();
        let is_bare = self.peek() == Some(']') || sign.ends_with("24");
        let number = if is_bare { Numb::symbol(code) } else { Numb::new(code, self.literal()?.payload()) };
        self.expect("]").map(|()| number)
    }

    fn literal(&mut self) -> Parsed<Numb> {
        let (text, span) = self.take_while(|c| c.is_ascii_alphanumeric() || "+-._".contains(c));
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text).replace('_', "");
        let number = if [".", "inf", "NaN"].iter().any(|mark| text.contains(mark)) {
            text.parse().ok().map(|x| Numb::float(x, Dialect::Rust))
        } else {
            let radix = [("0x", 16), ("0b", 2)].into_iter().find(|(prefix, _)| digits.starts_with(prefix));
            let digits = &digits[radix.map_or(0, |(prefix, _)| prefix.len())..];
            let value = u64::from_str_radix(digits, radix.map_or(10, |(_, radix)| radix)).ok();
            value.filter(|_| !digits.starts_with('+')).map(|n| match text.as_bytes()[0] {
                b'+' => Numb::signed(n as i32),
                b'-' => Numb::signed((n as i32).wrapping_neg()),
                _ => Numb::unsigned(n as u32),
            })
        };
        number.ok_or_else(|| match text {
            "" => self.expected("a number"),
            _ => Diagnostic::error(format!("`{}` is not a number of up to 64 bits", shorten(text)))
                .at(span)
                .into(),
        })
    }

    fn finish(mut self, dialect: Dialect) -> Result<Book, Vec<Diagnostic>> {
        let defined = || self.definitions.iter().filter(|entry| entry.1).map(|entry| &*entry.0.name);
        let unknown = self.definitions.iter().filter(|entry| !entry.1).take(MAX_ERRORS);
        for (index, (Definition { name, span, .. }, _)) in unknown.enumerate() {
            let error = Diagnostic::error(format!("`@{}` is not defined", shorten(name))).at(*span);
            self.errors.push(if index < SUGGESTIONS { error.suggest(name, defined()) } else { error });
        }
        let main = self.numbers.get("main").copied();
        if main.is_none() && self.errors.is_empty() {
            let error = Diagnostic::error(format!("{} has no `@main`", self.source.name()));
            self.errors.push(error.suggest("main", defined()));
        }
        self.errors.sort_by_key(|error| error.labels.first().map(|label| label.span));
        self.errors.truncate(MAX_ERRORS);
        let Some(main) = main.filter(|_| self.errors.is_empty()) else { return Err(self.errors) };
        let mut definitions: Vec<_> = self.definitions.into_iter().map(|entry| entry.0).collect();
        polarity::guess(&mut definitions);
        mark_safe(&mut definitions);
        Ok(Book { definitions, main, dialect })
    }
}

fn mark_safe(definitions: &mut [Definition]) {
    let (mut users, mut unsafe_ones) = (vec![vec![]; definitions.len()], vec![]);
    for (index, definition) in definitions.iter_mut().enumerate() {
        definition.net.references().for_each(|used| users[used as usize].push(index));
        definition.is_safe = true;
        unsafe_ones
            .extend(definition.net.nodes.iter().any(|node| node.form.kind() == Kind::Dup).then_some(index));
    }
    while let Some(index) = unsafe_ones.pop() {
        definitions[index].is_safe = false;
        unsafe_ones.append(&mut users[index]);
    }
}
