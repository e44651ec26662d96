//! The statements that show open names, or free them.

use std::io::{self, Write};

use netknit_rules::Symbol;
use netknit_rules::machine::{AgentView, Machine, Usage, View};

use super::Session;
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::net::syntax::Command;
use crate::net::value::endless;
use crate::net::{Host, show, survey};
use crate::source::{Source, Span};

impl Session {
    pub(super) fn command(
        &mut self,
        machine: &mut impl Machine,
        source: &Source,
        command: &Command,
        host: &mut Host,
    ) -> Result<(), Failure> {
        match command {
            Command::Show(names) | Command::Free(names) => {
                names.iter().for_each(|&name| self.note_use(source.slice(name)));
            }
            Command::PrintNat(name) => self.note_use(source.slice(*name)),
            Command::Interface | Command::FreeAll => self.unused.clear(),
            Command::MemoryUse => {}
        }
        if self.values.is_some()
            && let Some(shown) = self.values_of(machine, source, command)?
        {
            self.values.get_or_insert_default().extend(shown);
            return Ok(());
        }
        let (out, is_json) = (&mut *host.out, self.is_json);
        match command {
            Command::Show(names) if is_json => {
                for &name in names {
                    let data = self.data(machine, source.slice(name));
                    if data.is_err()
                        && !self.is_endless(machine, source.slice(name))
                        && let Some(warning) = self.explain(machine, source.slice(name), name)
                    {
                        (host.warn)(host.sources, &warning);
                    }
                    data.and_then(|data| data.write_json(out)).map_err(|failure| failure.at(name))?;
                }
            }
            Command::Show(names)
                if self.is_raw
                    && let [name] = names[..]
                    && let Some(open) = self.names.get(source.slice(name))
                    && let View::Agent(agent) = machine.view(&open.root)
                    && let Some(text) = agent.text() =>
            {
                out.write_all(text.as_bytes())?;
            }
            Command::Show(names) => {
                let mut unfinished = vec![];
                for (index, &name) in names.iter().enumerate() {
                    out.write_all(if index == 0 { b"" } else { b" " })?;
                    if self.show(machine, source.slice(name), out)? {
                        unfinished.push(name);
                    }
                }
                writeln!(out)?;
                for name in unfinished {
                    if let Some(warning) = self.explain(machine, source.slice(name), name) {
                        out.flush()?;
                        (host.warn)(host.sources, &warning);
                    }
                }
            }
            Command::PrintNat(name) if !is_json && !self.is_open(source.slice(*name)) => {
                writeln!(out, "<NOT-DEFINED>")?
            }
            &Command::PrintNat(name) => {
                let count = self.count(machine, source.slice(name), name);
                if count.is_err()
                    && !self.is_endless(machine, source.slice(name))
                    && let Some(warning) = self.explain(machine, source.slice(name), name)
                {
                    (host.warn)(host.sources, &warning);
                }
                writeln!(out, "{}", count?)?;
            }
            Command::Interface if is_json => self.interface_as_json(machine, out)?,
            Command::Interface => {
                for name in self.interface(machine, out)? {
                    if let Some(warning) = self.explain_listed(machine, &name) {
                        out.flush()?;
                        (host.warn)(host.sources, &warning);
                    }
                }
            }
            Command::Free(names) => {
                for &name in names {
                    if let Err(warning) = self.free(machine, source.slice(name)) {
                        (host.warn)(host.sources, &Diagnostic::warning(warning).at(name));
                    }
                }
            }
            Command::FreeAll => {
                let roots = self.names.close_all();
                self.discard(machine, roots);
            }
            Command::MemoryUse => {
                let Usage { agents, wires } = machine.usage();
                match is_json {
                    true => writeln!(out, "{{\"agents\":{agents},\"wires\":{wires}}}")?,
                    false => writeln!(out, "Using {agents} agent nodes and {wires} name nodes.\n")?,
                }
            }
        }
        Ok(())
    }

    /// Returns whether it wrote `<EMPTY>`, a wire without a name, or only the start of a term.
    fn show(&mut self, machine: &impl Machine, name: &str, out: &mut dyn Write) -> io::Result<bool> {
        let names = &self.names;
        let Some(open) = names.get(name) else { return out.write_all(b"<NON-DEFINED>").map(|()| false) };
        match machine.view(&open.root) {
            View::Wire(wire) => {
                let other = names.on_wire(machine, wire, name);
                out.write_all(other.as_deref().unwrap_or("<EMPTY>").as_bytes()).map(|()| other.is_none())
            }
            View::Agent(agent) if agent.symbol() == Symbol::WAITING => {
                out.write_all(b"<EMPTY>").map(|()| true)
            }
            view if survey::is_endless(machine.program(), view) => {
                out.write_all(self.excerpt(machine, view).as_bytes()).map(|()| true)
            }
            view => {
                let mut has_nameless = false;
                show::term(out, machine.program(), view, &mut |wire| {
                    let open = wire.and_then(|wire| names.on_wire(machine, wire, name));
                    has_nameless |= open.is_none();
                    open.map_or_else(|| self.labels.get(wire, name, names), |open| open.to_string())
                })?;
                Ok(has_nameless)
            }
        }
    }

    fn is_endless(&self, machine: &impl Machine, name: &str) -> bool {
        self.names
            .get(name)
            .is_some_and(|open| survey::is_endless(machine.program(), machine.view(&open.root)))
    }

    /// Returns the names for which [`show`](Self::show) returned true.
    fn interface(&mut self, machine: &impl Machine, out: &mut dyn Write) -> io::Result<Vec<String>> {
        let names: Vec<_> = self.names.sorted().into_iter().map(String::from).collect();
        if names.is_empty() {
            return writeln!(out, "<NO-INTERFACE>").map(|()| vec![]);
        }
        writeln!(out, "{} \n\nConnections:", names.join(" "))?;
        let mut unfinished = vec![];
        for name in names {
            write!(out, "{name} ->")?;
            if self.show(machine, &name, out)? {
                unfinished.push(name);
            }
            writeln!(out)?;
        }
        writeln!(out).map(|()| unfinished)
    }

    /// One object, which leaves out the names that have no finished value.
    fn interface_as_json(&self, machine: &impl Machine, out: &mut dyn Write) -> io::Result<()> {
        let mut gap = "";
        write!(out, "{{")?;
        for name in self.names.sorted() {
            if let Some(data) = self.data(machine, name).ok().filter(|data| data.check_json().is_ok()) {
                write!(out, "{}\"{name}\":", std::mem::replace(&mut gap, ","))?;
                data.write_value(out)?;
            }
        }
        writeln!(out, "}}")
    }

    /// The length of the chain of `S` at an open name.
    pub(super) fn count(&self, machine: &impl Machine, name: &str, span: Span) -> Result<u64, Failure> {
        let open = self.names.get(name).ok_or_else(|| self.not_open(name).at(span))?;
        let program = machine.program();
        let (mut view, mut count) = (machine.view(&open.root), 0_u64);
        if survey::is_endless(program, view) {
            return Err(endless().at(span));
        }
        while let View::Agent(agent) = view {
            let info = program.symbol(agent.symbol());
            match (info.name.as_str(), info.arity) {
                ("S", 1) => (view, count) = (agent.port(0), count + 1),
                ("Z", 0) => return Ok(count),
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

    /// Discards a name, its term and the open names inside that, or says why it does not.
    pub fn free(&mut self, machine: &mut impl Machine, name: &str) -> Result<(), String> {
        if let Some(holder) = self.names.holder(machine, name) {
            return Err(format!("`{}` is not freed, as it is inside `{}`", shorten(name), shorten(holder)));
        }
        let inside = self.names.inside(machine, name);
        let names = inside.iter().map(|name| &**name).chain([name]);
        let roots = names.filter_map(|name| self.names.close(name)).collect();
        self.discard(machine, roots);
        Ok(())
    }
}
