//! Data into open names, and out of them.

use netknit_rules::machine::{AgentView, Machine, Root, View};
use netknit_rules::{Malformed, Program, Symbol, sketch};

use super::Session;
use crate::data::{Flat, Input, Shape, Value};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::net::agents::OnMachine;
use crate::net::notation::{CONS, FALSE, NIL, TRUE, TUPLE};
use crate::net::survey;
use crate::source::Span;

/// Why a term is not data.
pub(in crate::net) enum NoData {
    /// It has a loose wire.
    Unfinished,
    Other(Failure),
}

pub(super) fn endless() -> Failure {
    Failure::runtime(Diagnostic::error("the value has no end").note(survey::ENDLESS))
}

pub(in crate::net) fn read<A: AgentView>(program: &Program, view: View<A>) -> Result<Value, NoData> {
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

impl Session {
    /// Does what `name ~ value;` does, and fires nothing.
    pub fn bind(&mut self, machine: &mut impl Machine, input: &Input) -> Result<(), Failure> {
        let symbols = self.reader.input(&mut OnMachine(machine), input)?;
        let data = input.put(machine, &symbols)?;
        self.statement = (Span::default(), self.names.opened());
        self.note_use(&input.name);
        let mut roots = self.names.plug(machine, [input.name.as_str()].into_iter());
        roots.push(data);
        let net = sketch::net(|s, [name, data]| s.link(name, data));
        Ok(machine.add(&net, roots).map_err(|_| Malformed::Broken("an input cannot be added"))?)
    }

    /// The value at an open name. It is a run-time error if that has a loose wire.
    pub fn data(&self, machine: &impl Machine, name: &str) -> Result<Value, Failure> {
        let open = self.names.get(name).ok_or_else(|| self.not_open(name))?;
        let view = machine.view(&open.root);
        read(machine.program(), view).map_err(|fault| match fault {
            NoData::Other(failure) => failure,
            NoData::Unfinished => {
                let name = shorten(name);
                Failure::runtime(match view {
                    View::Agent(agent) if agent.symbol() != Symbol::WAITING => {
                        let term = self.excerpt(machine, view);
                        Diagnostic::error(format!(
                            "the value of `{name}` is not finished: it has a loose wire"
                        ))
                        .note(format!("so far it is `{term}`"))
                    }
                    _ => Diagnostic::error(format!("no value has arrived at `{name}`")),
                })
            }
        })
    }

    pub(super) fn not_open(&self, name: &str) -> Failure {
        let error = Diagnostic::error(format!("`{}` is not an open name", shorten(name)));
        Failure::runtime(error.suggest(name, self.names.all().map(|(other, _)| other)))
    }

    pub(super) fn excerpt<M: Machine>(&self, machine: &M, view: View<M::Agent<'_>>) -> String {
        crate::net::show::excerpt(machine.program(), view, &mut |wire| {
            wire.and_then(|wire| self.names.on_wire(machine, wire, "")).as_deref().unwrap_or("_").into()
        })
    }
}
