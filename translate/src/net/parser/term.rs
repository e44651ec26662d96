//! Terms and expressions, by operator precedence with an explicit stack.

use netknit_rules::{Op, PortKind};

use super::{Parsed, Parser};
use crate::diagnostic::{Diagnostic, shorten};
use crate::net::lexer::Token::{self, Sign};
use crate::net::operators::{FUNCTIONS, INFIX, Level, PREFIX, operands};
use crate::net::syntax::{Kind, Node, Nodes, Property};
use crate::source::Span;

#[derive(Clone, Copy, PartialEq)]
enum Bracket {
    Round,
    Ports,
    /// The arguments of the function at this index of [`FUNCTIONS`].
    Arguments(u8),
    List,
    /// A list after its `|`.
    Tail,
}

#[derive(Clone, Copy)]
enum Waiting {
    Operator(Kind, Level),
    /// With the number of commas so far.
    Bracket(Bracket, u32),
}

/// An operator or bracket whose last operand is being read.
#[derive(Clone, Copy)]
struct Frame {
    waiting: Waiting,
    span: Span,
    first: u32,
}

impl Parser<'_> {
    pub(super) fn term(&mut self) -> Parsed<Nodes> {
        self.tree(true)
    }

    pub(super) fn expression(&mut self) -> Parsed<Nodes> {
        self.tree(false)
    }

    fn tree(&mut self, is_term: bool) -> Parsed<Nodes> {
        let start = self.nodes.len();
        let mut frames = vec![];
        loop {
            while let Some(frame) = self.operand(is_term)? {
                frames.push(frame);
            }
            // An operand has ended. Go on until something asks for another.
            loop {
                if let Some((kind, level)) = self.infix() {
                    let is_negated =
                        |frame: &Frame| matches!(frame.waiting, Waiting::Operator(_, Level::Not));
                    if !is_term && level >= Level::Equality && frames.last().is_some_and(is_negated) {
                        self.warn_of_precedence(
                            self.span,
                            "here `!` and `not` bind tighter than `==`, but looser than `<` and arithmetic",
                        );
                    }
                    self.operator(&mut frames, kind, level);
                    break;
                }
                self.apply(&mut frames, Level::Cons);
                let Some(Frame { waiting: Waiting::Bracket(bracket, commas), .. }) = frames.last_mut() else {
                    return Ok(start..self.nodes.len());
                };
                match (self.token, *bracket) {
                    (Sign("|"), Bracket::List) => *bracket = Bracket::Tail,
                    (Sign(","), bracket) if bracket != Bracket::Tail => *commas += 1,
                    (_, bracket) => {
                        let count = *commas + 1;
                        self.close(frames[frames.len() - 1], bracket, count)?;
                        frames.pop();
                        continue;
                    }
                }
                self.advance();
                break;
            }
        }
    }

    /// Reads a whole operand, or else the operator or bracket that one starts with.
    fn operand(&mut self, is_term: bool) -> Parsed<Option<Frame>> {
        self.skip_reuse()?;
        let first = self.nodes.len() as u32;
        let (token, mut span) = (self.token, self.span);
        let typed = self.port_kind().filter(|_| is_term && self.ahead()[0] == Token::Lower);
        let kind = match token {
            _ if let Some(kind) = typed => {
                self.advance();
                span = self.span;
                Kind::Typed(kind)
            }
            Token::Lower | Token::Upper => {
                self.advance();
                if self.eat("(") {
                    return self.open(Bracket::Ports, span);
                }
                let kind = if token == Token::Lower { Kind::Name } else { Kind::Agent(0) };
                self.nodes.push(Node { kind, span, first });
                return Ok(None);
            }
            Token::Nat => Kind::Int,
            Token::Float => Kind::Float,
            Sign(sign @ ("(" | "[")) => {
                self.advance();
                return self.open(if sign == "(" { Bracket::Round } else { Bracket::List }, span);
            }
            Sign("%") => {
                self.advance();
                if !matches!(self.token, Token::Lower | Token::Upper) {
                    return Err(self.expected("the name of an agent after `%`"));
                }
                span = self.span;
                Kind::Percent
            }
            Sign("rand") | Token::Function => {
                let name = self.text();
                let Some(index) = FUNCTIONS.iter().position(|&(known, _)| known == name) else {
                    let error = Diagnostic::error(format!("there is no function `{}`", shorten(name)));
                    let known =
                        FUNCTIONS.iter().map(|&(known, _)| known).chain(Property::ALL.map(Property::word));
                    return Err(error.at(span).suggest(name, known).into());
                };
                self.advance();
                self.expect("(")?;
                return self.open(Bracket::Arguments(index as u8), span);
            }
            _ => {
                let Some(&(_, unary, level)) = PREFIX.iter().find(|(sign, ..)| token == Sign(sign)) else {
                    return Err(self.expected(if is_term { "a term" } else { "an expression" }));
                };
                self.advance();
                return Ok(Some(Frame {
                    waiting: Waiting::Operator(Kind::Unary(unary), level),
                    span,
                    first,
                }));
            }
        };
        self.advance();
        self.nodes.push(Node { kind, span, first });
        Ok(None)
    }

    /// What this token asks of a port, if a name follows it.
    pub(super) fn port_kind(&self) -> Option<PortKind> {
        match self.token {
            Sign("int") => Some(PortKind::Int),
            Token::Lower if self.text() == "float" => Some(PortKind::Float),
            Token::Lower if self.text() == "num" => Some(PortKind::Number),
            _ => None,
        }
    }

    /// `(*L)` and `(*R)` are hints, and the runtime finds reuse for itself.
    fn skip_reuse(&mut self) -> Parsed<()> {
        if self.token == Sign("(") && { self.lexer }.next().0 == Sign("*") {
            let start = self.advance();
            self.advance();
            if !matches!(self.text(), "L" | "R") {
                return Err(self.expected("`L` or `R`"));
            }
            self.advance();
            self.expect(")")?;
            self.reuse.get_or_insert(start.to(self.previous));
        }
        Ok(())
    }

    fn open(&mut self, bracket: Bracket, span: Span) -> Parsed<Option<Frame>> {
        let frame = Frame { waiting: Waiting::Bracket(bracket, 0), span, first: self.nodes.len() as u32 };
        if matches!(self.token, Sign(")" | "]")) {
            return self.close(frame, bracket, 0).map(|()| None);
        }
        Ok(Some(frame))
    }

    fn close(&mut self, Frame { span, first, .. }: Frame, bracket: Bracket, count: u32) -> Parsed<()> {
        let (closer, what) = match bracket {
            Bracket::List | Bracket::Tail => ("]", "a list"),
            _ => (")", "a parenthesis"),
        };
        if !self.eat(closer) {
            return Err(self.bad_token().unwrap_or_else(|| {
                let (found, place) = match self.token {
                    Token::End => ("the end of the file".into(), self.previous),
                    _ => (format!("`{}`", shorten(self.text())), self.span),
                };
                let error = Diagnostic::error(format!(
                    "{what} is not closed: `{closer}` was expected before {found}"
                ));
                error.at(place).label(span, "it opens here").into()
            }));
        }
        let kind = match bracket {
            Bracket::Round if count == 1 => return Ok(()),
            Bracket::Round => Kind::Tuple(count),
            Bracket::Ports => Kind::Agent(count),
            Bracket::List => Kind::List(count),
            Bracket::Tail => Kind::Cons(count),
            Bracket::Arguments(index) => match FUNCTIONS[usize::from(index)] {
                (name, op) if operands(op) != count as usize => {
                    let wanted = ["no numbers", "one number", "two numbers"][operands(op)];
                    return Err(Diagnostic::error(format!("`{name}` takes {wanted}")).at(span).into());
                }
                (_, Op::Unary(unary)) => Kind::Unary(unary),
                (_, Op::Binary(binary)) => Kind::Binary(binary),
                _ => Kind::Fresh,
            },
        };
        self.nodes.push(Node { kind, span, first });
        Ok(())
    }

    fn infix(&self) -> Option<(Kind, Level)> {
        match self.token {
            Sign("," | ")" | "~" | ";") => None,
            Sign(":") => Some((Kind::Cons(1), Level::Cons)),
            Sign("&&") => Some((Kind::And, Level::And)),
            Sign("||") => Some((Kind::Or, Level::Or)),
            Sign(sign) => INFIX
                .iter()
                .find(|(known, ..)| *known == sign)
                .map(|&(_, op, level)| (Kind::Binary(op), level)),
            _ => None,
        }
    }

    fn operator(&mut self, frames: &mut Vec<Frame>, kind: Kind, level: Level) {
        let span = self.advance();
        let tighter = frames.iter().rev().map_while(|frame| match frame.waiting {
            Waiting::Operator(_, before) if before >= level.max(Level::Or) => Some(before),
            _ => None,
        });
        let follows_equality = tighter.into_iter().any(|before| before == Level::Equality);
        // `:` groups to the right, and every other operator to the left.
        self.apply(frames, level.max(Level::Or));
        let outer = frames.last().and_then(|frame| match frame.waiting {
            Waiting::Operator(_, outer) => Some(outer),
            Waiting::Bracket(..) => None,
        });
        const LOGIC: &str = "here `==` and `!=` bind tighter than `&&`, and `&&` tighter than `||`";
        match (level, outer) {
            (Level::And | Level::Or, _) if follows_equality => self.warn_of_precedence(span, LOGIC),
            (Level::Equality, Some(Level::And | Level::Or)) | (Level::And, Some(Level::Or)) => {
                self.warn_of_precedence(span, LOGIC);
            }
            _ => {}
        }
        let first = self.nodes[self.nodes.len() - 1].first;
        if matches!(kind, Kind::And | Kind::Or) {
            self.nodes.push(Node { kind: Kind::Skip, span, first });
        }
        frames.push(Frame { waiting: Waiting::Operator(kind, level), span, first });
    }

    /// Ends the waiting operators that bind at least as tightly as `least`.
    fn apply(&mut self, frames: &mut Vec<Frame>, least: Level) {
        while let Some(&Frame { waiting: Waiting::Operator(kind, level), span, first }) = frames.last()
            && level >= least
        {
            frames.pop();
            self.nodes.push(Node { kind, span, first });
        }
    }

    fn warn_of_precedence(&mut self, span: Span, note: &str) {
        if self.warnings.is_empty() {
            let warning = Diagnostic::warning("Inpla groups this expression differently")
                .at(span)
                .note(note)
                .help("add parentheses, so that both read it the same way");
            self.warnings.push(warning);
        }
    }
}
