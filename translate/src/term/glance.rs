//! What a prompt needs to know of an entry before it runs it.

use super::lexer::{Lexer, Token};
use super::parser::{Program, Role};
use super::{Tree, VarId};
use crate::source::{Source, SourceMap, Span};

/// What the syntax alone says of a text.
#[derive(Debug, Clone, Default)]
pub struct Glance {
    /// Its first error is that it ends.
    pub is_unfinished: bool,
    /// It has a `use`, a `type`, or a `let` without `in`.
    pub has_definitions: bool,
    /// It has a `use`.
    pub has_uses: bool,
    /// It has a final expression.
    pub has_result: bool,
    /// Every name in it, both with its qualifier and in parts.
    pub words: Vec<String>,
    /// The types and constructors that it declares.
    pub declared: Vec<String>,
    /// Its tokens, with one space for each stretch of space and comments, and with empty strings.
    pub skeleton: String,
}

/// Reads a text without binding its names.
pub fn glance(source: &Source) -> Glance {
    let (all, mut glance) = (0..source.text().len(), Glance::default());
    let (mut lexer, mut end, mut is_open) = (Lexer::new(source, all.clone()), source.span(0, 0).end, false);
    loop {
        let (token, mut span) = lexer.next();
        match token {
            Token::End => break,
            Token::Name | Token::Append => {
                span = lexer.qualify(span);
                let word = source.slice(span);
                glance.words.extend(word.split('.').chain([word]).map(String::from));
            }
            Token::Invalid => is_open |= is_unclosed(source.slice(span)),
            _ => {}
        }
        glance.skeleton.extend((std::mem::replace(&mut end, span.end) < span.start).then_some(' '));
        glance.skeleton += if token == Token::String { "\"\"" } else { source.slice(span) };
    }
    let mut program = Program::new();
    match program.parse(source, all, Role::Checked) {
        Ok(file) => {
            glance.declared = program.tree.declared().map(|(name, _)| name.into()).collect();
            glance.has_uses = !file.uses.is_empty();
            glance.has_result = file.has_result;
            glance.has_definitions = file.has_definitions || glance.has_uses || program.tree.declares_types();
        }
        Err(errors) => glance.is_unfinished = is_open || errors[0].labels[0].span.start >= end,
    }
    glance
}

/// Reads an entry a line at a time, and knows some of the places where it cannot end.
#[derive(Debug, Default)]
pub struct Skim {
    /// The brackets that are open, and each `then` without its `else`.
    depth: i64,
    /// The last token needs another after it.
    wants_more: bool,
    /// A string or a comment that is not closed yet.
    open: String,
    /// The words of the entry are not those of the language, so nothing is known.
    is_lost: bool,
}

impl Skim {
    /// Takes a line with its line end, and tells whether the entry is sure to go on.
    pub fn add(&mut self, line: &str) -> bool {
        use Token::*;
        let may_close = self.open.is_empty() || line.contains('"') || line.contains("*)");
        self.open += line;
        if !may_close {
            return true;
        }
        let Ok(source) = SourceMap::default().read("", std::mem::take(&mut self.open).as_bytes()) else {
            return false;
        };
        let mut lexer = Lexer::new(&source, 0..source.text().len());
        loop {
            let (token, span) = lexer.next();
            match token {
                End => break,
                Invalid if is_unclosed(source.slice(span)) => {
                    self.open = source.text()[source.range(span).start..].into();
                    break;
                }
                Open | OpenList | OpenArray | OpenBrace | OpenCode | Then => self.depth += 1,
                Close | CloseList | CloseArray | CloseBrace | CloseCode | Else => self.depth -= 1,
                _ => {}
            }
            self.wants_more =
                matches!(token, Operator(..) | Cons | Append | Pipe | AndAlso | OrElse | Dot | Arrow)
                    || matches!(token, Let | And | In | Else | With | Equals | Bar | Semicolon);
        }
        self.is_lost |= lexer.has_rebound();
        !self.open.is_empty() || (!self.is_lost && (self.depth > 0 || self.wants_more))
    }
}

/// Whether an invalid token starts a string or a comment that a later line may close.
fn is_unclosed(token: &str) -> bool {
    token == "\"" || token.starts_with("(*")
}

impl Tree {
    /// The variables that the program's own file defines, or takes from files that it uses.
    pub fn offered(&self) -> impl Iterator<Item = &str> {
        let name = |&var: &VarId| self.var_name(var);
        self.outline.imports.iter().chain(&self.outline.definitions).map(name)
    }

    /// Each declared type and constructor, with its place.
    pub fn declared(&self) -> impl Iterator<Item = (&str, Span)> {
        self.declarations.iter().flat_map(|declaration| {
            let constructors =
                declaration.variants().iter().map(|variant| (self.rank(variant.constructor).1, variant.span));
            [(self.name(declaration.name), declaration.span)].into_iter().chain(constructors)
        })
    }
}
