//! The top level of a file: `use`, `type`, definitions, and the final expression.
//!
//! A definition is a `let` whose `in` is the next token in column 1. That rule holds only in a file
//! with more `let` than `in`, so a program that is one expression may be laid out in any way.

use netknit_rules::Binary;

use super::expr::Frame;
use super::{File, Parsed, Parser, Role};
use crate::term::lexer::{Lexer, Token};
use crate::term::{Expr, ExprId};

pub(super) fn has_definitions(mut lexer: Lexer) -> bool {
    let tokens = std::iter::repeat_with(|| lexer.next().0).take_while(|&token| token != Token::End);
    tokens.map(|token| i64::from(token == Token::Let) - i64::from(token == Token::In)).sum::<i64>() > 0
}

impl Parser<'_> {
    /// Parses to the end. `done` is an operand that was just finished.
    pub(super) fn file(&mut self, mut done: Option<ExprId>) -> Parsed<File> {
        loop {
            done = self.forestall(done);
            let is_top = self.frames.len() == self.top;
            done = match done {
                None if is_top && self.at_word("use") && self.peek() == Token::String => self.import()?,
                None if is_top && self.at_declaration() => self.declarations().map(|()| None)?,
                None if is_top
                    && self.token == Token::End
                    && self.role != Role::Program
                    && self.lexer.text(self.previous) != "in" =>
                {
                    return Ok(self.finish(None));
                }
                None if is_top => {
                    self.final_start = self.tree.expr_count();
                    self.start()?
                }
                None => self.start()?,
                Some(result) if is_top && self.token == Token::End => return Ok(self.finish(Some(result))),
                Some(operand) => self.after(operand)?,
            };
        }
    }

    fn import(&mut self) -> Parsed<Option<ExprId>> {
        self.advance();
        let span = self.advance();
        self.uses.push((self.lexer.string(span), span));
        self.end_of_item("the end of the line").map(|()| None)
    }

    pub(super) fn end_of_item(&self, wanted: &str) -> Parsed<()> {
        if self.token == Token::End || self.at_margin() {
            return Ok(());
        }
        Err(self.unexpected(wanted).help("what comes next starts in column 1").into())
    }

    /// Puts the definitions around the final expression, or around a stand-in for it.
    fn finish(&mut self, mut result: Option<ExprId>) -> File {
        if self.role == Role::Used && result.take().is_some() {
            self.tree.exprs.truncate(self.final_start);
        }
        let end = result.unwrap_or_else(|| self.tree.add(Expr::Int(0), self.span));
        let root = std::mem::take(&mut self.frames).iter().rfold(end, |body, frame| match frame {
            Frame::In(bindings) => self.bind(bindings, body),
            _ => unreachable!("only definitions are open at the top"),
        });
        File {
            root,
            end,
            has_result: result.is_some(),
            has_definitions: self.has_definitions,
            uses: std::mem::take(&mut self.uses),
        }
    }

    /// Whether the current token can start what follows a definition.
    pub(super) fn at_next_item(&self) -> bool {
        let starts = self.token.starts_operand() || matches!(self.token, Token::Operator(Binary::Sub, _));
        self.has_definitions
            && ((starts && self.at_margin()) || (self.token == Token::End && self.role != Role::Program))
    }

    pub(super) fn ends_definition(&self) -> bool {
        matches!(self.frames.get(self.top), Some(Frame::Value(_))) && self.at_next_item()
    }

    /// Skips to the end of the innermost open binding, and gives a stand-in for its value.
    pub(super) fn recover(&mut self) -> Option<ExprId> {
        let open = self.frames.iter().rposition(|frame| matches!(frame, Frame::Value(_)))?;
        self.frames.truncate(open + 1);
        let Some(Frame::Value(bindings)) = self.frames.last() else { return None };
        let separator = bindings.separator();
        let mut depth = 0_usize;
        while depth > 0 || (self.token != Token::In && self.token != separator) {
            match self.token {
                Token::End => return None,
                Token::Let if self.ends_definition() => {
                    self.frames.truncate(self.top + 1);
                    break;
                }
                Token::Let => depth += 1,
                Token::In => depth -= 1,
                _ => {}
            }
            self.advance();
        }
        Some(self.tree.add(Expr::Int(0), self.span))
    }
}
