//! Terms of a net that stands still, as text.

use std::io::{self, Write};

use netknit_rules::machine::{AgentView, View, WireId};
use netknit_rules::{Number, Program, Symbol};

use super::notation::{CONS, NIL, TUPLE, is_bare};
use crate::term::quote;

pub(super) fn number(number: Number) -> String {
    match number {
        Number::Int(n) => n.to_string(),
        Number::Float(x) => format!("{x:?}"),
    }
}

enum Piece<A> {
    Term(View<A>),
    /// The ports of an agent from this one on, and the closing parenthesis.
    Ports(A, usize),
    /// The rest of a list, after an element.
    Tail(View<A>),
    Text(&'static str),
}

/// Writes a term. `wire` spells a loose wire, which is `None` if it leads into a waiting pair.
pub(super) fn term<A: AgentView>(
    out: &mut dyn Write,
    program: &Program,
    view: View<A>,
    wire: &mut dyn FnMut(Option<WireId>) -> String,
) -> io::Result<()> {
    let name = |agent: A| program.symbol(agent.symbol()).name.as_str();
    let is_loose = |view| match view {
        View::Agent(agent) => A::symbol(agent) == Symbol::WAITING,
        other => matches!(other, View::Wire(_)),
    };
    let mut pending = vec![Piece::Term(view)];
    while let Some(piece) = pending.pop() {
        let text =
            match piece {
                Piece::Text(text) => text,
                Piece::Term(View::Number(Number::Int(n))) => write!(out, "{n}").map(|()| "")?,
                Piece::Term(View::Number(x)) => &number(x),
                Piece::Term(View::Wire(id)) => &wire(Some(id)),
                Piece::Term(view) if is_loose(view) => &wire(None),
                Piece::Term(View::Agent(agent)) if let Some(text) = agent.text() => &quote(text),
                Piece::Term(View::Agent(agent)) if agent.symbol() == Symbol::ARRAY => {
                    pending.push(Piece::Ports(agent, 0));
                    "[|"
                }
                Piece::Term(View::Agent(agent)) => match name(agent) {
                    CONS => {
                        pending.extend([Piece::Tail(agent.port(1)), Piece::Term(agent.port(0))]);
                        "["
                    }
                    name if is_bare(name, program.symbol(agent.symbol()).arity) => name,
                    name => {
                        pending.push(Piece::Ports(agent, 0));
                        out.write_all(if name == TUPLE { b"" } else { name.as_bytes() })?;
                        "("
                    }
                },
                Piece::Ports(agent, port) if port == program.ports(agent) => {
                    if agent.symbol() == Symbol::ARRAY { "|]" } else { ")" }
                }
                Piece::Ports(agent, port) => {
                    pending.extend([Piece::Ports(agent, port + 1), Piece::Term(agent.port(port))]);
                    if port == 0 { "" } else { "," }
                }
                Piece::Tail(View::Agent(agent)) if name(agent) == NIL => "]",
                Piece::Tail(View::Agent(cell)) if name(cell) == CONS => {
                    pending.extend([Piece::Tail(cell.port(1)), Piece::Term(cell.port(0))]);
                    ","
                }
                Piece::Tail(tail) if is_loose(tail) => {
                    pending.extend([Piece::Text("..."), Piece::Term(tail)]);
                    ","
                }
                Piece::Tail(tail) => {
                    pending.push(Piece::Term(tail));
                    ":"
                }
            };
        out.write_all(text.as_bytes())?;
    }
    Ok(())
}

/// The start of a term, for a message.
pub(super) fn excerpt<A: AgentView>(
    program: &Program,
    view: View<A>,
    wire: &mut dyn FnMut(Option<WireId>) -> String,
) -> String {
    let mut room = [0; 60];
    let mut rest = &mut room[..];
    let ending = if term(&mut rest, program, view, wire).is_ok() { "" } else { "..." };
    let unused = rest.len();
    String::from_utf8_lossy(&room[..room.len() - unused]).into_owned() + ending
}
