//! Reads a program statement by statement: includes, constants and rules.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use netknit_rules::{Malformed, Number, Program, Symbol};
use rustc_hash::FxHashMap;

use super::agents::{Agents, Rulebook, Table};
use super::lexer::unquote;
use super::lower::{Constants, Lowering};
use super::notation::is_wire_name;
use super::patterns::Groups;
use super::syntax::{Command, Declared, Node, Property, Statement};
use super::types::{Context, Wildcards, WrittenNet};
use super::written::Written;
use super::{Define, Host, parser};
use crate::data::Input;
use crate::diagnostic::{Diagnostic, Failure, MAX_ERRORS, shorten};
use crate::source::{Source, SourceMap, Span};

/// A statement that is left to the caller. Its spans are in the file that comes with it.
pub(super) enum Item {
    Net(WrittenNet),
    Command(Command, Span),
    Declaration(Property, Vec<Declared>),
}

struct OpenFile {
    source: Arc<Source>,
    offset: usize,
}

pub(super) struct Reader {
    /// The file being read is last, after those that include it.
    files: Vec<OpenFile>,
    pub table: Table,
    constants: Constants,
    pub groups: Groups,
    /// Every rule that was read, in order.
    pub rules: Vec<Arc<Written>>,
    wildcards: Wildcards,
    warnings: usize,
    /// Whether the text has reached `exit`.
    pub has_exited: bool,
    /// After an error, statements are read only to find more. These constants were bound since.
    doomed: Option<Vec<Box<str>>>,
    /// If there is this, errors go here, and cost only their own statement.
    pub forgiven: Option<Vec<Diagnostic>>,
    /// If there is this, it gets a copy of each statement, by where that starts.
    pub parses: Option<FxHashMap<Span, parser::Parse>>,
}

impl Reader {
    pub fn new(defines: &[Define]) -> Self {
        let constant = |define: &Define| (define.name.as_str().into(), (Number::Int(define.value), None));
        Self {
            files: vec![],
            table: Table::default(),
            // Reversed, so that the first binding stays.
            constants: defines.iter().rev().map(constant).collect(),
            groups: Groups::default(),
            rules: vec![],
            wildcards: Wildcards::default(),
            warnings: 0,
            has_exited: false,
            doomed: None,
            forgiven: None,
            parses: None,
        }
    }

    /// Starts on a text, and drops what is left of the last.
    pub fn open(&mut self, source: &Arc<Source>) {
        self.files = vec![OpenFile { source: Arc::clone(source), offset: 0 }];
        (self.warnings, self.has_exited) = (0, false);
    }

    /// The names of the agents and constants.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.table.named.keys().chain(self.constants.keys()).map(|word| &**word)
    }

    pub fn is_taken(&self, word: &str) -> bool {
        self.table.named.contains_key(word) || self.constants.contains_key(word)
    }

    /// How many things hold a span.
    pub fn places(&self) -> usize {
        self.table.named.len() + self.constants.len() + self.rules.len()
    }

    /// Takes the `@shared` statements of a program ahead of its inputs, which may use those agents.
    pub fn share_ahead(&mut self, book: &mut dyn Rulebook, source: &Source) {
        let (mut agents, mut offset) = (Agents { table: &mut self.table, book }, 0);
        while let Some(parse) = parser::parse(source, offset) {
            if let Ok(Statement::Declare(Property::Shared, items)) = parse.statement {
                // Errors are reported when the statement has its turn.
                items.iter().for_each(|item| _ = agents.note(source, Property::Shared, item));
            }
            offset = parse.offset;
        }
    }

    /// The agent of each form of an input.
    pub fn input(&mut self, book: &mut dyn Rulebook, input: &Input) -> Result<Vec<Symbol>, Failure> {
        let name = &input.name;
        if !is_wire_name(name) {
            let error = Diagnostic::error(format!("{:?} cannot be an open name", shorten(name)));
            return Err(Failure::refused(
                error.note("a name is a word that starts with a small letter, and no reserved one"),
            ));
        }
        let symbols = book.program().symbols().len();
        let mut agents = Agents { table: &mut self.table, book };
        agents.symbols_of(input).or_else(|failure| {
            agents.forget_from(symbols)?;
            Err(failure)
        })
    }

    /// The next item. After an error it reads on to the end, only to find the other errors, and
    /// then forgets all that it has read since.
    pub fn next(
        &mut self,
        book: &mut dyn Rulebook,
        host: &mut Host,
    ) -> Result<Option<(Arc<Source>, Item)>, Failure> {
        let (mut errors, mut symbols, mut polled) = (vec![], 0, Ok(()));
        while let Some(file) = self.files.last_mut() {
            polled = Failure::poll(host.canceller, &host.limits);
            if polled.is_err() {
                break;
            }
            if errors.is_empty() {
                symbols = book.program().symbols().len();
            } else {
                self.doomed.get_or_insert_default();
            }
            let source = Arc::clone(&file.source);
            let start = source.span(file.offset, file.offset);
            let Some(parse) = parser::parse(&source, file.offset) else {
                self.files.pop();
                continue;
            };
            file.offset = parse.offset;
            if let Some(parses) = &mut self.parses {
                parses.insert(start, parse.clone());
            }
            let mut found = parse.warnings;
            let item = match parse.statement {
                Ok(statement) => self.statement(statement, &parse.nodes, &source, book, host, &mut found),
                Err(error) => {
                    found.push(*error);
                    Ok(None)
                }
            };
            let item = item.unwrap_or_else(|malformed| {
                found.push(Diagnostic::error(malformed.to_string()).at(start));
                self.files.clear();
                None
            });
            found.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span));
            for diagnostic in found {
                if diagnostic.is_error() {
                    errors.push(diagnostic);
                } else if self.warnings < MAX_ERRORS {
                    self.warnings += 1;
                    (host.warn)(host.sources, &diagnostic);
                }
            }
            if let Some(forgiven) = self.forgiven.as_mut().filter(|_| !errors.is_empty()) {
                forgiven.extend(errors.drain(..).take(MAX_ERRORS.saturating_sub(forgiven.len())));
                self.doomed = None;
                continue;
            }
            if errors.len() >= MAX_ERRORS {
                errors.truncate(MAX_ERRORS);
                errors.push(Diagnostic::error(format!("stopped after the limit of {MAX_ERRORS} errors")));
                break;
            }
            if item.is_some() {
                self.settle(book, &mut errors)?;
            }
            if let Some(item) = item.filter(|_| errors.is_empty()) {
                if let Item::Net(net) = &item {
                    self.warn_of_wildcards(book.program(), Some(net), host);
                }
                return Ok(Some((source, item)));
            }
        }
        self.settle(book, &mut errors)?;
        if errors.is_empty() {
            self.warn_of_wildcards(book.program(), None, host);
            return polled.map(|()| None);
        }
        self.has_exited = false;
        self.doomed.take().into_iter().flatten().for_each(|name| _ = self.constants.remove(&name));
        Agents { table: &mut self.table, book }.forget_from(symbols)?;
        polled.and(Err(Failure::Refused(errors)))
    }

    pub fn context<'a>(&'a self, program: &'a Program, sources: &'a SourceMap) -> Context<'a> {
        Context { program, table: &self.table, groups: &self.groups, rules: &self.rules, sources }
    }

    fn warn_of_wildcards(&mut self, program: &Program, net: Option<&WrittenNet>, host: &mut Host) {
        let cx = Context {
            program,
            table: &self.table,
            groups: &self.groups,
            rules: &self.rules,
            sources: host.sources,
        };
        if self.wildcards.catch_up(cx) {
            self.wildcards.warnings(cx, net).iter().for_each(|warning| (host.warn)(cx.sources, warning));
        }
    }

    fn settle(&mut self, book: &mut dyn Rulebook, errors: &mut Vec<Diagnostic>) -> Result<(), Malformed> {
        let errors = self.forgiven.as_mut().unwrap_or(errors);
        self.groups.settle(&mut Agents { table: &mut self.table, book }, errors)
    }

    fn statement(
        &mut self,
        statement: Statement,
        nodes: &[Node],
        source: &Source,
        book: &mut dyn Rulebook,
        host: &mut Host,
        found: &mut Vec<Diagnostic>,
    ) -> Result<Option<Item>, Malformed> {
        let end = self.files.last().map_or(0, |file| file.offset);
        let agents = Agents { table: &mut self.table, book };
        let lowering = Lowering::new(source, nodes, agents, &self.constants, found);
        match statement {
            Statement::Empty => {}
            Statement::Exit => (self.files, self.has_exited) = (vec![], true),
            Statement::Command(command, span) => return Ok(Some(Item::Command(command, span))),
            Statement::Use(name) => found.extend(self.include(source, name, host).err().map(|error| *error)),
            Statement::Declare(property, items) => {
                let mut agents = Agents { table: &mut self.table, book };
                let errors = items.iter().filter_map(|item| agents.note(source, property, item).err());
                found.extend(errors.map(|error| *error));
                return Ok(Some(Item::Declaration(property, items)));
            }
            Statement::Const(name, value) => {
                if let Some(value) = lowering.value(value)? {
                    if found.iter().any(Diagnostic::is_error) {
                        self.doomed.get_or_insert_default();
                    }
                    found.extend(self.bind(source.slice(name), name, value));
                }
            }
            Statement::Net(clauses, span) => {
                let (net, names, places) = lowering.net(&clauses)?;
                let names = names.into_iter().map(|name| (source.slice(name).into(), name)).collect();
                let rules_before = self.rules.len();
                return Ok(Some(Item::Net(WrittenNet {
                    net,
                    places,
                    names,
                    span,
                    rules_before,
                    freed: vec![],
                })));
            }
            Statement::Rule(syntax) => {
                if let Some(rule) = lowering.rule(&syntax, syntax.span.to(source.span(end, end)))?
                    && self.doomed.is_none()
                    && !found.iter().any(Diagnostic::is_error)
                {
                    let rule = Arc::new(rule);
                    self.groups.add(&rule, &mut Agents { table: &mut self.table, book }, found)?;
                    self.rules.push(rule);
                }
            }
        }
        Ok(None)
    }

    fn bind(&mut self, name: &str, span: Span, value: Number) -> Option<Diagnostic> {
        if let Some(doomed) = self.doomed.as_mut().filter(|_| !self.constants.contains_key(name)) {
            doomed.push(name.into());
        }
        // A constant from the command line wins quietly.
        let &mut (bound, Some(first)) = self.constants.entry(name.into()).or_insert((value, Some(span)))
        else {
            return None;
        };
        (bound != value).then(|| {
            let bound = super::show::number(bound);
            Diagnostic::error(format!("the constant `{}` already has the value {bound}", shorten(name)))
                .at(span)
                .label(first, "first bound here")
        })
    }

    fn include(&mut self, from: &Source, span: Span, host: &mut Host) -> Result<(), Box<Diagnostic>> {
        let (name, path) = (unquote(from.slice(span)), used_path(from, span, host.sources));
        let name = shorten(&name);
        let unreadable =
            |error| Diagnostic::error(format!("the file {name} cannot be read: {error}")).at(span);
        let identity = host.sources.real_path(&path);
        let is_same =
            |file: &OpenFile| file.source.path().is_some_and(|open| host.sources.real_path(open) == identity);
        if let Some(first) = self.files.iter().position(is_same) {
            let cycle: Vec<_> = self.files[first..].iter().map(|file| file.source.name()).collect();
            let error = Diagnostic::error(format!("the file {name} includes itself")).at(span);
            return Err(error.note(format!("the cycle is {} -> {}", cycle.join(" -> "), cycle[0])).into());
        }
        self.files.push(OpenFile { source: host.sources.load(&path).map_err(unreadable)?, offset: 0 });
        Ok(())
    }
}

/// The file that a `use` names. It is the one beside the including file, unless only the working directory has one.
pub(super) fn used_path(from: &Source, name: Span, sources: &SourceMap) -> PathBuf {
    let name = PathBuf::from(unquote(from.slice(name)));
    let beside = from.path().and_then(Path::parent).map(|folder| folder.join(&name));
    beside
        .filter(|path| sources.is_file(path) || !sources.is_archived(&name).unwrap_or_else(|| name.exists()))
        .unwrap_or(name)
}
