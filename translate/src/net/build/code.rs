//! What the builder makes: syntax, with the text that messages show for it. That text is never parsed.

use std::collections::VecDeque;
use std::fmt;
use std::io;
use std::sync::Arc;

use crate::net::syntax::{Clause, Command, Kind, Link, Node, RuleSyntax, Statement};
use crate::source::{Generated, Site, Source, SourceMap};

/// One step in writing text and syntax together.
#[derive(Clone)]
pub(super) enum Token {
    /// Text that no node points at.
    Text(&'static str),
    /// A name, literal, operator or bracket, which a later node points at.
    Word(Arc<str>),
    /// A node with this many parts. It takes the newest word that no other has taken.
    Node(Kind, u32),
    /// Starts the stretch that one of the tokens below ends.
    Begin,
    Link,
    Guard,
    Body,
    Fail(u32),
    Head,
    /// Shows the name in its stretch.
    Show,
    /// Its stretch was made for this place.
    Site(Box<Site>),
}

/// A piece of the net language. It is flat, so it may nest to any depth.
#[derive(Clone, Default)]
pub struct Code {
    tokens: VecDeque<Token>,
    /// The first thing that could not be written. It is reported when the code is used.
    fault: Option<Arc<str>>,
}

impl Code {
    pub(super) fn text(text: &'static str) -> Self {
        Self::default().push(Token::Text(text))
    }

    pub(super) fn word(word: &str) -> Self {
        Self::default().push(Token::Word(word.into()))
    }

    pub(super) fn faulty(fault: String) -> Self {
        Self { fault: Some(fault.into()), ..Self::word("?") }
    }

    pub(super) fn push(mut self, token: Token) -> Self {
        self.tokens.push_back(token);
        self
    }

    /// Makes all of it the stretch of `end`.
    pub(super) fn enclose(mut self, end: Token) -> Self {
        self.tokens.push_front(Token::Begin);
        self.push(end)
    }

    /// Moves the shorter side, so that deep nesting takes no quadratic time.
    pub(super) fn append(mut self, mut other: Self) -> Self {
        let fault = self.fault.or(other.fault);
        if self.tokens.len() >= other.tokens.len() {
            self.tokens.extend(other.tokens);
            return Self { tokens: self.tokens, fault };
        }
        self.tokens.into_iter().rev().for_each(|token| other.tokens.push_front(token));
        Self { tokens: other.tokens, fault }
    }

    /// Appends the parts with commas between, and counts them.
    pub(super) fn join(self, parts: impl IntoIterator<Item = Self>) -> (Self, u32) {
        parts.into_iter().fold((self, 0), |(code, count), part| {
            (if count == 0 { code } else { code.push(Token::Text(", ")) }.append(part), count + 1)
        })
    }

    /// Each token, and the bytes of text that it takes up.
    fn places(&self, start: usize) -> impl Iterator<Item = (&Token, std::ops::Range<usize>)> {
        self.tokens.iter().scan(start, |at, token| {
            let start = *at;
            *at += token.text().len();
            Some((token, start..*at))
        })
    }

    /// The syntax of a statement whose text starts at `start`.
    fn statement(&self, source: &Source, start: usize) -> (Statement, Vec<Node>) {
        let (mut nodes, mut links, mut clauses) = (Vec::<Node>::new(), vec![], vec![]);
        // The words that wait for a node, the first node of each term that is in no other, and the open stretches.
        let (mut words, mut terms, mut begun) = (vec![], Vec::<u32>::new(), vec![]);
        let (mut head, mut end) = (None, start);
        for (token, bytes) in self.places(start) {
            end = bytes.end;
            let mut stretch = || {
                let (start, first) = begun.pop().expect("each stretch is begun");
                (source.span(start, end), first..nodes.len())
            };
            match *token {
                Token::Text(_) => {}
                Token::Word(_) => words.push(source.span(bytes.start, end)),
                // It stands inside its operator's node, and shares the word.
                Token::Node(Kind::Skip, _) => {
                    nodes.push(Node {
                        kind: Kind::Skip,
                        span: words[words.len() - 1],
                        first: terms[terms.len() - 1],
                    });
                }
                Token::Node(kind, parts) => {
                    let first =
                        terms.drain(terms.len() - parts as usize..).next().unwrap_or(nodes.len() as u32);
                    terms.push(first);
                    nodes.push(Node { kind, span: words.pop().expect("each node has a word"), first });
                }
                Token::Begin => begun.push((end, nodes.len())),
                Token::Link => {
                    let (span, terms) = stretch();
                    links.push(Link { terms, call: None, span });
                }
                Token::Guard => clauses.push(Clause::Test(stretch().1)),
                Token::Body => clauses.push(Clause::Build(std::mem::take(&mut links), stretch().0)),
                Token::Fail(code) => clauses.push(Clause::Fail(code)),
                Token::Head => head = Some((stretch().0, [terms[1] as usize - 1, nodes.len() - 1])),
                Token::Show => {
                    let span = stretch().0;
                    return (Statement::Command(Command::Show(vec![span]), span), vec![]);
                }
                Token::Site(_) => _ = stretch(),
            }
        }
        let statement = match head {
            Some((span, sides)) => Statement::Rule(RuleSyntax { sides, span, clauses: Some(clauses) }),
            None if nodes.is_empty() => Statement::Empty,
            None => Statement::Net(clauses, source.span(start, end)),
        };
        (statement, nodes)
    }
}

impl Token {
    fn text(&self) -> &str {
        match self {
            Self::Text(text) => text,
            Self::Word(word) => word,
            _ => "",
        }
    }
}

impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.tokens.iter().try_for_each(|token| f.write_str(token.text()))
    }
}

/// Statements, each with the bytes of its text and its `;`.
struct Statements(Vec<(Code, std::ops::Range<usize>)>);

/// Adds built statements to a map, as one source.
pub fn add_to(sources: &mut SourceMap, name: &str, statements: Vec<Code>) -> io::Result<Arc<Source>> {
    let (mut text, mut sites, mut placed) = (String::new(), vec![], vec![]);
    for code in statements {
        if let Some(fault) = &code.fault {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, &**fault));
        }
        let (start, mut begun) = (text.len(), vec![]);
        for (token, bytes) in code.places(start) {
            text += token.text();
            match token {
                Token::Text(_) | Token::Word(_) | Token::Node(..) | Token::Fail(_) => {}
                Token::Begin => begun.push(bytes.start),
                Token::Site(site) => {
                    sites.extend(begun.pop().map(|start| (start..bytes.end, (**site).clone())))
                }
                _ => _ = begun.pop(),
            }
        }
        text += ";";
        placed.push((code, start..text.len()));
        text += "\n";
    }
    sources.add_generated(name, text, Generated { syntax: Box::new(Statements(placed)), sites })
}

/// If a source was built: its next statement after `offset`, that statement's nodes, and where it ends.
pub(in crate::net) fn statement_at(source: &Source, offset: usize) -> Option<(Statement, Vec<Node>, usize)> {
    let Statements(statements) = source.syntax()?;
    let (code, bytes) = statements.get(statements.partition_point(|(_, bytes)| bytes.start < offset))?;
    let (statement, nodes) = code.statement(source, bytes.start);
    Some((statement, nodes, bytes.end))
}

/// A text of the host's own, such as the source that its compiler reads. Cloning it is cheap.
#[derive(Debug, Clone)]
pub struct File(Arc<Source>);

impl File {
    /// Messages call it `name`. A text of over 1 GiB has no places.
    pub fn new(name: &str, text: &str) -> Self {
        // Each replacement is as long as what it replaces, so the host's offsets hold.
        let text = text.replace("\r\n", " \n").replace('\r', "\n");
        let mut sources = SourceMap::default();
        Self(sources.add_verbatim(name, text).unwrap_or_else(|_| sources.add(name, "")))
    }

    /// The place of these bytes of the text.
    pub fn site(&self, bytes: std::ops::Range<usize>) -> Site {
        let most = self.0.text().len();
        Site::new(&self.0, self.0.span(bytes.start.min(most), bytes.end.min(most)))
    }
}
