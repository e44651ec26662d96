//! Running statements on a machine.

use netknit_runtime::machine::{AddError, AgentView, Machine, Root, View};
use netknit_runtime::rules::{Net, Symbol};

use super::agents::OnMachine;
use super::names::{Labels, Names};
use super::reader::{Item, Reader};
use super::syntax::Command;
use super::{Host, fault, show};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::source::{Source, Span};

pub(super) struct Session<'a, M> {
    pub machine: &'a mut M,
    pub reader: Reader,
    pub weak: bool,
    pub names: Names,
    pub labels: Labels,
}

impl<M: Machine> Session<'_, M> {
    pub fn run(&mut self, host: &mut Host) -> Result<(), Failure> {
        while let Some((source, item)) = self.reader.next(&mut OnMachine(self.machine), host)? {
            match item {
                Item::Rules(_) => {}
                Item::Net { net, names, span } => self.reduce(&source, net, &names, span, host)?,
                Item::Command(command) => {
                    self.command(&source, &command, host)?;
                    host.out.flush()?;
                }
            }
        }
        Ok(())
    }

    fn reduce(
        &mut self,
        source: &Source,
        net: Net,
        names: &[Span],
        span: Span,
        host: &Host,
    ) -> Result<(), Failure> {
        self.names.net_changed();
        let roots = names.iter().map(|&name| self.names.plug(self.machine, source.slice(name))).collect();
        self.machine.add(&net, roots).map_err(|error| match error {
            AddError::Malformed(malformed) => malformed.into(),
            AddError::Failed(cause) => Failure::runtime(fault::in_statement(cause, span)),
        })?;
        drop(net);
        let before = self.machine.stats().interactions;
        let reduced = if self.weak { self.machine.reduce_weak() } else { self.machine.reduce() };
        self.labels.era += u64::from(self.machine.stats().interactions > before);
        reduced.map_err(|stop| {
            Failure::from_stop(stop, || {
                let faults = self.machine.take_faults();
                let (machine, reader, names) = (&*self.machine, &self.reader, &self.names);
                fault::Report { machine, reader, names, sources: host.sources, statement: span }.all(&faults)
            })
        })
    }

    fn command(&mut self, source: &Source, command: &Command, host: &mut Host) -> Result<(), Failure> {
        match command {
            Command::Show(names) => {
                for (index, &name) in names.iter().enumerate() {
                    host.out.write_all(if index == 0 { b"" } else { b" " })?;
                    self.show(source.slice(name), host)?;
                }
                writeln!(host.out)?;
            }
            Command::PrintNat(name) => writeln!(host.out, "{}", self.nat(source.slice(*name), *name)?)?,
            Command::Interface => self.interface(host)?,
            Command::Free(names) => names.iter().for_each(|&name| self.free(source.slice(name), name, host)),
            Command::FreeAll => {
                let roots = self.names.close_all();
                self.discard(roots);
            }
            Command::MemoryUse => {
                let usage = self.machine.usage();
                writeln!(host.out, "Using {} agent nodes and {} name nodes.\n", usage.agents, usage.wires)?;
            }
        }
        Ok(())
    }

    fn show(&mut self, name: &str, host: &mut Host) -> std::io::Result<()> {
        let (machine, names) = (&*self.machine, &self.names);
        let Some(open) = names.get(name) else { return host.out.write_all(b"<NON-DEFINED>") };
        match machine.view(&open.root) {
            View::Wire(wire) => {
                let other = names.on_wire(machine, wire, name);
                host.out.write_all(other.as_deref().unwrap_or("<EMPTY>").as_bytes())
            }
            View::Agent(agent) if agent.symbol() == Symbol::WAITING => host.out.write_all(b"<EMPTY>"),
            view => show::term(host.out, machine.program(), view, &mut |wire| {
                let open = wire.and_then(|wire| names.on_wire(machine, wire, name));
                open.map_or_else(|| self.labels.get(wire, name, names), |open| open.to_string())
            }),
        }
    }

    fn interface(&mut self, host: &mut Host) -> std::io::Result<()> {
        let names: Vec<_> = self.names.sorted().into_iter().map(String::from).collect();
        if names.is_empty() {
            return writeln!(host.out, "<NO-INTERFACE>");
        }
        writeln!(host.out, "{} \n\nConnections:", names.join(" "))?;
        for name in &names {
            write!(host.out, "{name} ->")?;
            self.show(name, host)?;
            writeln!(host.out)?;
        }
        writeln!(host.out)
    }

    fn nat(&self, name: &str, span: Span) -> Result<String, Failure> {
        let Some(open) = self.names.get(name) else { return Ok("<NOT-DEFINED>".into()) };
        let program = self.machine.program();
        let (mut view, mut count) = (self.machine.view(&open.root), 0_u64);
        while let View::Agent(agent) = view {
            let info = program.symbol(agent.symbol());
            match (info.name.as_str(), info.arity) {
                ("S", 1) => (view, count) = (agent.port(0), count + 1),
                ("Z", 0) => return Ok(count.to_string()),
                _ => break,
            }
        }
        let found = match view {
            View::Number(number) => format!("the number {}", show::number(number)),
            View::Agent(agent) if agent.symbol() != Symbol::WAITING => {
                format!("`{}`", show::excerpt(program, view, &mut |_| "_".into()))
            }
            _ => "a loose wire".into(),
        };
        let verb = if count == 0 { "is" } else { "ends in" };
        let message =
            format!("`prnat` needs a chain of `S` ending in `Z`, but `{}` {verb} {found}", shorten(name));
        Err(Failure::runtime(Diagnostic::error(message).at(span)))
    }

    fn free(&mut self, name: &str, span: Span, host: &mut Host) {
        if let Some(holder) = self.names.holder(self.machine, name) {
            let message = format!("`{}` is not freed, as it is inside `{}`", shorten(name), shorten(holder));
            return (host.warn)(host.sources, &Diagnostic::warning(message).at(span));
        }
        let inside = self.names.inside(self.machine, name);
        let names = inside.iter().map(|name| &**name).chain([name]);
        let roots = names.filter_map(|name| self.names.close(name)).collect();
        self.discard(roots);
    }

    fn discard(&mut self, roots: Vec<Root>) {
        self.machine.discard(roots);
        self.names.net_changed();
        self.labels.era += 1;
    }
}
