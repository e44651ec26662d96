//! Text to circuits.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lexer::{Kind, Lexer, Token, is_name};
use super::syntax::{Builder, Circuit, Connector, ConnectorInfo, Node, NodeId, Side, Sort};
use crate::diagnostic::{Diagnostic, MAX_ERRORS, shorten};
use crate::source::{Source, Span};

/// Parses a file that holds one circuit. After an error it goes on from the next closing parenthesis.
pub fn parse(source: &Source) -> Result<Circuit, Vec<Diagnostic>> {
    let mut lexer = Lexer::new(source);
    let token = lexer.next();
    let mut parser = Parser {
        lexer,
        token,
        open: vec![],
        tree: Builder::default(),
        numbers: FxHashMap::default(),
        names: vec![],
        errors: vec![],
    };
    parser.file();
    if parser.errors.is_empty() { Ok(parser.finish()) } else { Err(parser.errors) }
}

/// Stands for a use until its binder is known.
const UNRESOLVED: Connector = Connector(u32::MAX);

/// One occurrence of a name.
#[derive(Clone, Copy)]
struct Word {
    name: u32,
    span: Span,
}

/// A name in one name space.
struct Name {
    sort: Sort,
    text: Arc<str>,
    /// The uses that no binder has claimed, oldest first. A plug's binder follows its uses, so every
    /// name is resolved when its scope ends.
    unclaimed: Vec<(NodeId, Span)>,
}

/// What stands between the two sides.
#[derive(Clone, Copy)]
enum Joint {
    Mediator(Word),
    Cut(Option<Side>),
}

/// What the subcircuit being read belongs to.
#[derive(Clone, Copy)]
enum Place {
    Body { socket: Word },
    Left,
    Right { left: NodeId, plug: Connector, joint: Joint, socket: Word },
}

/// A parenthesis that is not yet closed.
struct Open {
    parenthesis: Span,
    /// The first node of the subcircuit being read.
    first: NodeId,
    place: Place,
}

/// The error is in [`Parser::errors`].
struct Reported;

struct Parser<'a> {
    lexer: Lexer<'a>,
    token: Token<'a>,
    open: Vec<Open>,
    tree: Builder,
    numbers: FxHashMap<(Sort, &'a str), u32>,
    names: Vec<Name>,
    errors: Vec<Diagnostic>,
}

impl Parser<'_> {
    fn file(&mut self) {
        let mut read = self.descend();
        loop {
            read = match read {
                _ if self.errors.len() >= MAX_ERRORS => return,
                Ok(_) if self.open.is_empty() => break,
                Ok(child) => self.resume(child),
                Err(Reported) if self.recover() => Ok(NodeId(0)),
                Err(Reported) => return,
            };
        }
        if self.token.kind != Kind::End {
            self.unexpected("the end of the file, which holds one circuit");
        }
    }

    /// Opens parentheses as far as the leftmost capsule, and reads that.
    fn descend(&mut self) -> Result<NodeId, Reported> {
        while self.token.text == "(" {
            let mut open = Open { parenthesis: self.token.span, first: self.next_node(), place: Place::Left };
            self.advance();
            let socket = self.eat("^").then(|| self.name(Sort::Socket)).transpose();
            if let Ok(Some(socket)) = socket {
                open.place = Place::Body { socket };
            }
            self.open.push(open);
            socket?;
        }
        if !self.eat("<") {
            return Err(self.unexpected("a circuit, which starts with `<` or `(`"));
        }
        let socket = self.name(Sort::Socket)?;
        self.expect(".")?;
        let plug = self.name(Sort::Plug)?;
        self.expect(">")?;
        Ok(self.push(Node::Capsule { socket: UNRESOLVED, plug: UNRESOLVED }, &[socket, plug]))
    }

    /// Goes on after a subcircuit of the innermost parenthesis, until another is complete.
    fn resume(&mut self, child: NodeId) -> Result<NodeId, Reported> {
        let innermost = self.open.len() - 1;
        let Open { first, place, .. } = self.open[innermost];
        let node = match place {
            Place::Body { socket } => {
                let plug = self.binder(Sort::Plug)?;
                self.expect(".")?;
                let output = self.name(Sort::Plug)?;
                let (socket, plug) = (self.bind(socket, first), self.bind(plug, first));
                self.push(Node::Export { socket, body: child, plug, output: UNRESOLVED }, &[output])
            }
            Place::Left => {
                let plug = self.binder(Sort::Plug)?;
                let joint = self.joint()?;
                let socket = self.binder(Sort::Socket)?;
                let plug = self.bind(plug, first);
                self.open[innermost].first = self.next_node();
                self.open[innermost].place = Place::Right { left: child, plug, joint, socket };
                return self.descend();
            }
            Place::Right { left, plug, joint, socket } => {
                let (socket, right) = (self.bind(socket, first), child);
                match joint {
                    Joint::Mediator(input) => {
                        self.push(Node::Mediator { left, plug, input: UNRESOLVED, socket, right }, &[input])
                    }
                    Joint::Cut(active) => self.push(Node::Cut { left, plug, active, socket, right }, &[]),
                }
            }
        };
        self.expect(")")?;
        self.open.pop();
        Ok(node)
    }

    fn joint(&mut self) -> Result<Joint, Reported> {
        let active = match self.token.text {
            "+" => None,
            "<+" => Some(Side::Left),
            "+>" => Some(Side::Right),
            "[" => {
                self.advance();
                let input = self.name(Sort::Socket)?;
                self.expect("]")?;
                return Ok(Joint::Mediator(input));
            }
            _ => return Err(self.unexpected("`+`, `<+`, `+>` or `[`")),
        };
        self.advance();
        Ok(Joint::Cut(active))
    }

    fn binder(&mut self, sort: Sort) -> Result<Word, Reported> {
        if self.eat("^") {
            self.name(sort)
        } else {
            Err(self.unexpected(&format!("`^` and a {}", sort.noun())))
        }
    }

    fn name(&mut self, sort: Sort) -> Result<Word, Reported> {
        let Token { kind, text, span } = self.token;
        if kind != Kind::Word {
            return Err(self.unexpected(&format!("the name of a {}", sort.noun())));
        }
        if !is_name(text) {
            self.errors.push(bad_name(text, sort).at(span));
        }
        let name = *self.numbers.entry((sort, text)).or_insert_with(|| {
            self.names.push(Name { sort, text: text.into(), unclaimed: vec![] });
            self.names.len() as u32 - 1
        });
        self.advance();
        Ok(Word { name, span })
    }

    fn advance(&mut self) {
        self.token = self.lexer.next();
    }

    fn eat(&mut self, symbol: &str) -> bool {
        let found = self.token.text == symbol;
        if found {
            self.advance();
        }
        found
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Reported> {
        if self.eat(symbol) { Ok(()) } else { Err(self.unexpected(&format!("`{symbol}`"))) }
    }

    fn unexpected(&mut self, wanted: &str) -> Reported {
        let Token { kind, text, span } = self.token;
        self.errors.push(match kind {
            Kind::Stray(found) => Diagnostic::stray_character(found, span),
            Kind::End => {
                let error = Diagnostic::error(format!("expected {wanted}, but the text ends")).at(span);
                match self.open.last() {
                    Some(open) => error.label(open.parenthesis, "this is not closed"),
                    None => error,
                }
            }
            _ => Diagnostic::error(format!("expected {wanted}, found `{}`", shorten(text))).at(span),
        });
        Reported
    }

    /// Skips the rest of the innermost parenthesis, if there is one and it ends.
    fn recover(&mut self) -> bool {
        let mut depth = usize::from(self.open.pop().is_some());
        while depth > 0 && self.token.kind != Kind::End {
            depth = depth + usize::from(self.token.text == "(") - usize::from(self.token.text == ")");
            self.advance();
            if depth == 0 {
                return true;
            }
        }
        false
    }

    fn next_node(&self) -> NodeId {
        NodeId(self.tree.len() as u32)
    }

    fn push(&mut self, node: Node, uses: &[Word]) -> NodeId {
        let id = self.tree.push(node);
        for word in uses {
            self.names[word.name as usize].unclaimed.push((id, word.span));
        }
        id
    }

    /// Gives a binder its connector, and with it the uses of its name from node `first` on.
    fn bind(&mut self, binder: Word, first: NodeId) -> Connector {
        let Name { sort, text, .. } = &self.names[binder.name as usize];
        let info = ConnectorInfo { sort: *sort, free: false, name: Some(text.clone()), span: binder.span };
        self.claim(binder.name as usize, first, info)
    }

    fn claim(&mut self, name: usize, first: NodeId, info: ConnectorInfo) -> Connector {
        let connector = self.tree.connector(info);
        let Name { sort, unclaimed, .. } = &mut self.names[name];
        while let Some((user, _)) = unclaimed.pop_if(|(user, _)| *user >= first) {
            if let Some(used) = &mut self.tree.nodes[user.index()].uses_mut()[*sort as usize] {
                **used = connector;
            }
        }
        connector
    }

    fn finish(mut self) -> Circuit {
        for index in 0..self.names.len() {
            let name = &self.names[index];
            if let Some(span) = name.unclaimed.iter().map(|&(_, span)| span).min() {
                self.claim(index, NodeId(0), ConnectorInfo::free(name.sort, name.text.clone(), span));
            }
        }
        self.tree.finish()
    }
}

pub(super) fn bad_name(text: &str, sort: Sort) -> Diagnostic {
    Diagnostic::error(format!("`{}` cannot be the name of a {}", shorten(text), sort.noun()))
        .help("start it with a letter from `a` to `z`, and go on with ASCII letters, digits and `_`")
}
