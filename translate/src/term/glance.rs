//! What a prompt needs to know of an entry before it runs it.

use super::lexer::{Lexer, Token};
use super::parser::{Program, Role};
use super::{Tree, VarId};
use crate::source::{Source, Span};

/// What the syntax alone says of a text.
#[derive(Debug, Clone, Default)]
pub struct Glance {
    /// Its first error is that it ends.
    pub is_unfinished: bool,
    /// It has a `use`, a `type`, or a `let` without `in`.
    pub has_definitions: bool,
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
            Token::Invalid => is_open |= source.slice(span) == "\"" || source.slice(span).starts_with("(*"),
            _ => {}
        }
        glance.skeleton.extend((std::mem::replace(&mut end, span.end) < span.start).then_some(' '));
        glance.skeleton += if token == Token::String { "\"\"" } else { source.slice(span) };
    }
    let mut program = Program::new();
    match program.parse(source, all, Role::Checked) {
        Ok(file) => {
            glance.declared = program.tree.declared().map(|(name, _)| name.into()).collect();
            glance.has_result = file.has_result;
            glance.has_definitions =
                file.has_definitions || !file.uses.is_empty() || program.tree.declares_types();
        }
        Err(errors) => glance.is_unfinished = is_open || errors[0].labels[0].span.start >= end,
    }
    glance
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
