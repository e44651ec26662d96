//! Finds what each word of a program names, statement by statement. It goes on after errors and `exit`.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::LEXICON;
use crate::index::{Index, Kind, Link, Name, Reach, Section, Settings};
use crate::net::lexer::{Lexer, Token, is_lower};
use crate::net::parser::{self, Parse};
use crate::net::reader::used_path;
use crate::net::syntax::{self, Clause, Command, Node, Nodes, RuleSyntax, Statement, Subject, subtree};
use crate::source::{Source, SourceMap, Span, real_path};

/// Positions in [`Index::names`], by spelling.
type Scope<K> = FxHashMap<K, usize>;

struct Walk {
    index: Index,
    /// All of the program's own file.
    whole: Span,
    agents: Scope<String>,
    constants: Scope<String>,
    open: Scope<String>,
    /// Whether the last statement was a rule, so that the next may join its section.
    follows_rule: bool,
}

/// One statement that is being walked.
struct Visit<'a> {
    walk: &'a mut Walk,
    source: &'a Source,
    nodes: &'a [Node],
    /// All of it, with its `;`.
    text: Span,
    /// Its ports, and the local numbers that are in scope.
    bound: Scope<&'a str>,
    /// The wires of the current body.
    wires: Scope<&'a str>,
}

/// `parses` are those that the reader has made, by where each starts.
pub(super) fn names(
    sources: &mut SourceMap,
    root: &Arc<Source>,
    settings: &Settings,
    mut parses: FxHashMap<Span, Parse>,
) -> Index {
    let (whole, (agents, constants, open)) = (root.span(0, root.text().len()), Default::default());
    let mut walk = Walk { index: Index::new(&LEXICON), whole, agents, constants, open, follows_rule: false };
    for input in &settings.inputs {
        let name = walk.add(&input.name, Kind::OpenName, Reach::Given, whole);
        walk.open.insert(input.name.clone(), name);
    }
    for define in &super::defines(settings) {
        let name = walk.add(&define.name, Kind::Constant, Reach::Given, whole);
        walk.constants.insert(define.name.clone(), name);
    }
    let mut seen: FxHashSet<_> = root.path().map(real_path).into_iter().collect();
    let mut files = vec![(Arc::clone(root), 0)];
    while let Some((source, offset)) = files.pop() {
        let made = parses.remove(&source.span(offset, offset));
        let Some(parse) = made.or_else(|| parser::parse(&source, offset)) else { continue };
        files.push((Arc::clone(&source), parse.offset));
        if let Ok(Statement::Use(span)) = parse.statement {
            let path = used_path(&source, span, sources);
            if seen.insert(real_path(&path)) {
                let read = sources.files().iter().find(|file| file.path() == Some(&path)).cloned();
                files.extend(read.or_else(|| sources.load(&path).ok()).map(|used| (used, 0)));
            }
            walk.index.links.push(Link { span, path });
            continue;
        }
        let text = Lexer::new(&source, offset).next().1.to(source.span(parse.offset, parse.offset));
        let (bound, wires, first) = (Scope::default(), Scope::default(), walk.index.names.len());
        let mut visit = Visit { walk: &mut walk, source: &source, nodes: &parse.nodes, text, bound, wires };
        match &parse.statement {
            Ok(statement) => visit.statement(statement),
            Err(_) => visit.words(),
        }
        walk.follows_rule = matches!(parse.statement, Ok(Statement::Rule(_)));
        // What follows the `;` is no longer in the statement.
        let inside = Span { end: text.end - u32::from(parse.is_ended), ..text };
        let locals = walk.index.names[first..].iter_mut().filter(|name| name.reach == Reach::Local);
        locals.for_each(|name| name.scope = Some(inside).filter(|_| whole.contains(text)));
    }
    walk.index
}

impl Walk {
    fn add(&mut self, spelling: &str, kind: Kind, reach: Reach, scope: Span) -> usize {
        self.index.names.push(Name { scope: Some(scope), ..Name::new(spelling, kind, reach) });
        self.index.names.len() - 1
    }

    /// What the program's own file has after a place, which may be in a file that it uses.
    fn rest(&self, place: Span) -> Span {
        if self.whole.contains(place) { Span { start: place.start, ..self.whole } } else { self.whole }
    }
}

impl<'a> Visit<'a> {
    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Rule(rule) => self.rule(rule),
            Statement::Net(clauses, _) => {
                self.clauses(clauses, false);
                self.plug();
            }
            Statement::Const(name, value) => {
                self.terms(value.clone(), &[]);
                self.constant(*name);
            }
            Statement::Declare(_, items) => {
                let agents = items.iter().filter(|item| matches!(item.subject, Subject::Agent(_)));
                agents.for_each(|item| self.agent(item.span, false));
            }
            Statement::Command(Command::Show(names), _) => names.iter().for_each(|&name| self.shown(name)),
            Statement::Command(Command::PrintNat(name), _) => self.shown(*name),
            Statement::Command(Command::Free(names), _) => {
                for &name in names {
                    self.shown(name);
                    self.walk.open.remove(self.source.slice(name));
                }
            }
            Statement::Command(Command::FreeAll, _) => self.walk.open.clear(),
            _ => {}
        }
    }

    fn name(&mut self, position: usize) -> &mut Name {
        &mut self.walk.index.names[position]
    }

    fn define(&mut self, span: Span, kind: Kind, reach: Reach) -> usize {
        let position = self.walk.add(self.source.slice(span), kind, reach, self.walk.rest(span));
        self.name(position).definitions.push(span);
        position
    }

    fn rule(&mut self, rule: &RuleSyntax) {
        for root in rule.sides {
            self.terms(subtree(self.nodes, root), &rule.sides);
        }
        self.bound = std::mem::take(&mut self.wires);
        self.bound.values().for_each(|&port| self.walk.index.names[port].kind = Kind::Port);
        self.clauses(rule.clauses.as_deref().unwrap_or_default(), true);
        if self.walk.whole.contains(self.text) {
            self.section(rule);
        }
    }

    /// Files a rule under the side that looks like a function, with those just before it.
    fn section(&mut self, rule: &RuleSyntax) {
        let sides = rule.sides.map(|root| self.nodes[root]);
        let agents = sides.iter().filter(|node| matches!(node.kind, syntax::Kind::Agent(_)));
        let head = agents.map(|node| node.span).min_by_key(|&span| !is_lower(self.source.slice(span)));
        let (title, head) = (self.source.slice(head.unwrap_or(rule.span)), head.unwrap_or(rule.span));
        let words: Vec<_> = self.source.slice(rule.span).split_whitespace().collect();
        let part = Section::new(&words.join(" "), Kind::Agent, rule.span, self.text);
        match self.walk.index.outline.last_mut().filter(|last| self.walk.follows_rule && last.title == title)
        {
            Some(last) => {
                last.extent = last.extent.to(self.text);
                last.parts.push(part);
            }
            None => (self.walk.index.outline)
                .push(Section { parts: vec![part], ..Section::new(title, Kind::Agent, head, self.text) }),
        }
    }

    fn clauses(&mut self, clauses: &[Clause], is_rule: bool) {
        // The local numbers in scope, and how many of them each open test had.
        let (mut numbers, mut tests) = (vec![], vec![]);
        for clause in clauses {
            match clause {
                Clause::Define(span, value) => {
                    self.terms(value.clone(), &[]);
                    let number = self.define(*span, Kind::Number, Reach::Local);
                    numbers.push(self.source.slice(*span));
                    self.bound.insert(self.source.slice(*span), number);
                    continue;
                }
                Clause::Test(guard) => {
                    self.terms(guard.clone(), &[]);
                    tests.push(numbers.len());
                    continue;
                }
                Clause::Build(links, _) => {
                    for link in links {
                        self.terms(link.terms.clone(), &[]);
                        link.call.into_iter().for_each(|(agent, _)| self.agent(agent, false));
                    }
                }
                Clause::Fail(_) => {}
            }
            numbers.drain(tests.pop().unwrap_or(0)..).for_each(|number| _ = self.bound.remove(number));
            if is_rule {
                self.wires.clear();
            }
        }
    }

    /// The nodes at `sides` are those of a rule.
    fn terms(&mut self, run: Nodes, sides: &[usize]) {
        for at in run {
            let Node { kind, span, .. } = self.nodes[at];
            match kind {
                syntax::Kind::Name | syntax::Kind::Typed(_) => self.variable(span),
                syntax::Kind::Agent(0) => self.bare(span, sides.contains(&at)),
                syntax::Kind::Agent(_) | syntax::Kind::Percent => self.agent(span, sides.contains(&at)),
                _ => {}
            }
        }
    }

    fn variable(&mut self, span: Span) {
        let spelling = self.source.slice(span);
        match self.bound.get(spelling).or(self.wires.get(spelling)) {
            Some(&known) => self.name(known).uses.push(span),
            None => {
                let wire = self.define(span, Kind::Wire, Reach::Local);
                self.wires.insert(spelling, wire);
            }
        }
    }

    /// A constant, or else an agent without ports.
    fn bare(&mut self, span: Span, is_side: bool) {
        match self.walk.constants.get(self.source.slice(span)) {
            Some(&constant) => self.name(constant).uses.push(span),
            None => self.agent(span, is_side),
        }
    }

    fn agent(&mut self, span: Span, is_side: bool) {
        let (spelling, text) = (self.source.slice(span), self.text);
        let position = self.walk.agents.get(spelling).copied().unwrap_or_else(|| {
            let position = self.walk.add(spelling, Kind::Agent, Reach::Program, self.walk.whole);
            *self.walk.agents.entry(spelling.into()).or_insert(position)
        });
        let name = self.name(position);
        if is_side && name.statements.last() != Some(&text) {
            name.definitions.push(span);
            name.statements.push(text);
        } else {
            name.uses.push(span);
        }
    }

    fn constant(&mut self, span: Span) {
        let (spelling, text) = (self.source.slice(span), self.text);
        match self.walk.constants.get(spelling) {
            Some(&known) => self.name(known).definitions.push(span),
            None => {
                let position = self.define(span, Kind::Constant, Reach::Program);
                self.name(position).statements.push(text);
                self.walk.constants.insert(spelling.into(), position);
            }
        }
        if self.walk.whole.contains(span) {
            self.walk.index.outline.push(Section::new(spelling, Kind::Constant, span, text));
        }
    }

    /// Each name that occurs once in a net closes the open name of its spelling, or else opens it.
    fn plug(&mut self) {
        for (spelling, wire) in std::mem::take(&mut self.wires) {
            if !self.name(wire).uses.is_empty() {
                continue;
            }
            if let Some(open) = self.walk.open.remove(spelling) {
                let ends = std::mem::take(&mut self.name(wire).definitions);
                self.name(open).uses.extend(ends);
            } else {
                (self.name(wire).kind, self.name(wire).reach) = (Kind::OpenName, Reach::Program);
                self.walk.open.insert(spelling.into(), wire);
            }
        }
    }

    fn shown(&mut self, span: Span) {
        if let Some(&open) = self.walk.open.get(self.source.slice(span)) {
            self.name(open).uses.push(span);
        }
    }

    /// A statement that does not parse. A word's case and the token after it still tell what it is.
    fn words(&mut self) {
        let mut lexer = Lexer::new(self.source, self.source.range(self.text).start);
        let tokens = std::iter::repeat_with(|| lexer.next());
        let tokens: Vec<_> =
            tokens.take_while(|&(token, span)| token != Token::End && span.end <= self.text.end).collect();
        let is_rule = tokens.iter().any(|(token, _)| matches!(token, Token::Sign("><" | "=>")));
        for (at, &(token, span)) in tokens.iter().enumerate() {
            let [before, after] = [at.wrapping_sub(1), at + 1].map(|at| tokens.get(at).map(|next| next.0));
            let spelling = self.source.slice(span);
            match (token, after) {
                (Token::Lower | Token::Upper, Some(Token::Sign("("))) => self.agent(span, is_rule && at == 0),
                (Token::Upper, _) if before == Some(Token::Sign("const")) => self.constant(span),
                (Token::Upper, _) => self.bare(span, is_rule && at == 0),
                (Token::Lower, Some(Token::Lower)) if matches!(spelling, "float" | "num") => {}
                (Token::Lower, _) if !is_rule && self.walk.open.contains_key(spelling) => self.shown(span),
                (Token::Lower, _) => self.variable(span),
                _ => {}
            }
        }
    }
}
