//! Gets a tree out of any text, for editors. The errors themselves come from an ordinary parse.
//!
//! A hole stands for what could not be read. It holds the expressions that the error left without a
//! parent, so their names are still resolved, and it has any type.

use super::expr::{Frame, precedence};
use super::{File, Parser};
use crate::source::Span;
use crate::term::lexer::Token;
use crate::term::{Expr, ExprId, Intrinsic};

/// How many frames are asked whether they wait for a token.
const FRAMES_ASKED: usize = 64;
/// Holes after this many hold nothing, since each may have to look through all the others.
const FILLED_HOLES: usize = 1000;

#[derive(Default)]
pub(super) struct Salvage {
    /// By number of open frames: the first expression of the operand that the innermost waits for.
    starts: Vec<usize>,
    /// The token and the number of frames at the last error.
    last_error: Option<(Span, usize)>,
    holes: usize,
}

impl Parser<'_> {
    pub(super) fn salvage_file(&mut self) -> File {
        let mut done = None;
        loop {
            match self.file(done) {
                Ok(file) => return file,
                Err(_) => done = self.mend(),
            }
        }
    }

    /// Before each step: avoids the errors that would close a scope early, or swallow a definition.
    pub(super) fn forestall(&mut self, mut done: Option<ExprId>) -> Option<ExprId> {
        let (depth, count) = (self.frames.len(), self.tree.expr_count());
        let Some(salvage) = &mut self.salvage else { return done };
        salvage.starts.resize(depth + usize::from(done.is_some()), count);
        salvage.starts.resize(depth + 1, count);
        while done.is_some() && self.is_stray() {
            self.advance();
        }
        let starts_item = self.token == Token::Let || self.at_declaration();
        if starts_item && self.has_definitions && self.at_margin() && (done.is_some() || depth > self.top) {
            if !matches!(self.frames.get(self.top), Some(Frame::Value(_))) {
                let nameless = self.nameless_binding();
                self.frames.insert(self.top, Frame::Value(nameless));
            }
            done = done.or_else(|| Some(self.hole(count)));
        }
        done
    }

    /// Whether the current token can neither follow an operand nor end one.
    fn is_stray(&self) -> bool {
        let token = self.token;
        let waits = |frame: &Frame| match frame {
            Frame::Items(close, ..) => token == *close || token == Token::Comma,
            Frame::Field(_) => matches!(token, Token::Comma | Token::CloseBrace),
            Frame::Value(bindings) => token == Token::In || token == bindings.separator(),
            Frame::Code(_) => token == Token::CloseCode,
            Frame::Condition(_) => token == Token::Then,
            Frame::Then(..) => token == Token::Else,
            Frame::Subject(_) | Frame::Base(_) => token == Token::With,
            Frame::Guard(..) => token == Token::Arrow,
            Frame::Arm(..) => token == Token::Bar,
            _ => false,
        };
        let open = &self.frames[self.top..];
        let is_field =
            token == Token::Dot && self.previous.end == self.span.start && self.lexer.is_at_label();
        !(token == Token::End || token.starts_operand() || precedence(token).is_some() || is_field)
            && open.len() <= FRAMES_ASKED
            && !open.iter().any(waits)
    }

    /// After an error: gives the operand to go on with. The parser gets further than it was at the last.
    fn mend(&mut self) -> Option<ExprId> {
        let (depth, count) = (self.frames.len(), self.tree.expr_count());
        let salvage = self.salvage.as_mut()?;
        let last = salvage.last_error.replace((self.span, depth));
        let is_stuck = last.is_some_and(|(span, frames)| span == self.span && frames <= depth);
        let first = salvage.starts.get(depth).copied().filter(|_| salvage.holes < FILLED_HOLES);
        let mut first = first.unwrap_or(count).min(count);
        salvage.holes += 1;
        match self.frames.pop() {
            // Its `in` is missing.
            Some(Frame::Value(bindings)) if bindings.head.is_empty() && is_stuck => {
                self.top += usize::from(self.frames.len() == self.top);
                self.frames.push(Frame::In(bindings));
                return None;
            }
            Some(Frame::Value(mut bindings)) if bindings.head.is_empty() => {
                (bindings.head, first) = (self.nameless_binding().head, count);
                self.frames.push(Frame::Value(bindings));
            }
            frame => {
                self.frames.extend(frame);
                if is_stuck && self.token != Token::End {
                    self.advance();
                }
            }
        }
        if depth == self.top {
            self.final_start = count;
        }
        Some(self.hole(first))
    }

    /// A hole that holds the expressions without a parent from `first` on. It lies in the space before the token.
    fn hole(&mut self, first: usize) -> ExprId {
        let mut is_orphan = vec![true; self.tree.expr_count() - first];
        for (expr, _) in &self.tree.exprs[first..] {
            expr.for_each_child(|child| {
                child.index().checked_sub(first).into_iter().for_each(|at| is_orphan[at] = false)
            });
        }
        let orphans = (first..).zip(is_orphan).filter(|&(_, is_orphan)| is_orphan);
        let parts = orphans.map(|(index, _)| ExprId(index as u32)).collect();
        let span = Span { start: self.previous.end.min(self.span.start), end: self.span.start };
        self.tree.add(Expr::Intrinsic(Intrinsic::Fresh, parts), span)
    }
}
