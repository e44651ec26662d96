//! A program that was read from the net language, statement by statement.

use std::io::{self, Write};
use std::sync::Arc;

use netknit_rules::{Net, Program, Rule, Symbol};

use super::body::Printer;
use super::declarations;
use crate::net::notation::is_agent_name;
use crate::net::reader::{Item, Reader};
use crate::net::syntax::{Command, Property};
use crate::source::{Source, Span};

pub(in crate::net) enum Entry {
    Rule(Rule),
    Item(Arc<Source>, Item),
}

/// The inputs come after the declarations, which must see each agent before it is used.
pub(in crate::net) fn statements(
    out: &mut dyn Write,
    program: &Program,
    reader: &Reader,
    inputs: &[(&str, Net)],
    entries: &[Entry],
) -> io::Result<()> {
    let mut names: Vec<_> = program.symbols().map(|(_, info)| info.name.clone()).collect();
    let (mut helpers, mut count) = (vec![], 0);
    for (symbol, _) in program.symbols() {
        let Some(pair) = reader.groups.helpers.pair(symbol) else { continue };
        let mut stems =
            pair.iter().filter(|&&side| side > Symbol::CLOSE).map(|&side| program.symbol(side).name.as_str());
        let stem = stems.find(|name| is_agent_name(name)).unwrap_or("match");
        names[symbol.index()] = loop {
            count += 1;
            let name = format!("{stem}'{count}");
            if !reader.is_taken(&name) {
                break name;
            }
        };
        helpers.push(names[symbol.index()].clone());
    }
    let spelling = |symbol: Symbol| names[symbol.index()].as_str();

    for entry in entries {
        if let Entry::Item(source, Item::Declaration(property, items)) = entry {
            let items: Vec<_> = items.iter().map(|item| source.slice(item.text).into()).collect();
            declarations::statement(out, *property, &items)?;
        }
    }
    declarations::statement(out, Property::Function, &helpers)?;
    declarations::statement(out, Property::Uncounted, &helpers)?;
    for (name, net) in inputs {
        Printer::new(out, program, &spelling).net(net, &[name])?;
    }
    for entry in entries {
        match entry {
            Entry::Rule(rule) => Printer::new(out, program, &spelling).rule(rule)?,
            Entry::Item(_, Item::Net(net)) => {
                let names: Vec<_> = net.names.iter().map(|(name, _)| &**name).collect();
                Printer::new(out, program, &spelling).net(&net.net, &names)?;
            }
            Entry::Item(source, Item::Command(command, _)) => {
                writeln!(out, "{};", self::command(source, command))?
            }
            Entry::Item(_, Item::Declaration(..)) => {}
        }
    }
    Ok(())
}

fn words<'a>(source: &'a Source, spans: &[Span]) -> Vec<&'a str> {
    spans.iter().map(|&span| source.slice(span)).collect()
}

fn command(source: &Source, command: &Command) -> String {
    match command {
        Command::Show(names) => words(source, names).join(" "),
        Command::PrintNat(name) => format!("prnat {}", source.slice(*name)),
        Command::Interface => "ifce".into(),
        Command::Free(names) => format!("free {}", words(source, names).join(" ")),
        Command::FreeAll => "free ifce".into(),
        Command::MemoryUse => "memstat".into(),
    }
}
