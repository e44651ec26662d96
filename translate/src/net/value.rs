//! A term of a net as data.

use netknit_rules::machine::{AgentView, Machine, Root, View};
use netknit_rules::{Program, Symbol};

use super::notation::{CONS, FALSE, NIL, TRUE, TUPLE};
use super::survey;
use crate::data::{Flat, Shape, Value};
use crate::diagnostic::{Diagnostic, Failure};

/// Why a term is not data.
pub(super) enum NoData {
    /// It has a loose wire.
    Unfinished,
    Other(Failure),
}

pub(super) fn endless() -> Failure {
    Failure::runtime(Diagnostic::error("the value has no end").note(survey::ENDLESS))
}

pub(super) fn read<A: AgentView>(program: &Program, view: View<A>) -> Result<Value, NoData> {
    if survey::is_endless(program, view) {
        return Err(NoData::Other(endless()));
    }
    let mut is_finished = true;
    let data = Value::unfold(view, |view| match view {
        View::Number(number) => Ok(Shape::Number(number)),
        View::Agent(agent) if let Some(text) = agent.text() => Ok(Shape::Str(text.into())),
        View::Agent(agent) if agent.symbol() != Symbol::WAITING => {
            let info = program.symbol(agent.symbol());
            let ports = || (0..program.ports(agent)).map(|index| agent.port(index)).collect();
            Ok(match (info.name.as_str(), info.arity) {
                _ if let Some(length) = agent.length() => {
                    Flat::of_array(agent, length).map_or_else(Shape::Array, Shape::Numbers)
                }
                (NIL, _) => Shape::Nil,
                (CONS, _) => Shape::Cons(agent.port(0), agent.port(1)),
                (TUPLE, _) => Shape::Tuple(ports()),
                (name @ (TRUE | FALSE), 0) => Shape::Bool(name == TRUE),
                (name, _) => Shape::Agent(name, ports()),
            })
        }
        _ => {
            is_finished = false;
            Err(Failure::Interrupted)
        }
    });
    data.map_err(|failure| if is_finished { NoData::Other(failure) } else { NoData::Unfinished })
}

/// The value at a root, with lists, tuples and booleans as the net language has them.
pub fn value_at(machine: &impl Machine, root: &Root) -> Result<Value, Failure> {
    read(machine.program(), machine.view(root)).map_err(|fault| match fault {
        NoData::Other(failure) => failure,
        NoData::Unfinished => {
            Failure::runtime(Diagnostic::error("the result is not finished: it has a loose wire"))
        }
    })
}
