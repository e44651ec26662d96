//! Data into open names, and out of them.

use netknit_rules::machine::{AgentView, Machine, View};
use netknit_rules::{Malformed, Symbol, sketch};

use super::Session;
use crate::data::{Input, Value};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::net::agents::OnMachine;
use crate::net::value::{NoData, read};
use crate::source::Span;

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
