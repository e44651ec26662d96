//! What a program knows of its agents that their rules do not show.

use std::io::{self, Write};

use netknit_rules::{Program, Role, Symbol};

use crate::net::declarations::LIST_CELL;
use crate::net::notation::{CONS, NIL, TUPLE};
use crate::net::syntax::Property;

/// A statement goes on to another line past this column.
const WIDTH: usize = 100;

/// Declares what is known of `agents`, each of which comes with its spelling.
pub(super) fn write<'a>(
    out: &mut dyn Write,
    program: &Program,
    agents: impl Iterator<Item = (Symbol, &'a str)>,
) -> io::Result<()> {
    let (mut shared, mut data, mut functions) = (vec![], vec![], vec![]);
    for (symbol, name) in agents {
        let info = program.symbol(symbol);
        let ports = |bits: u64| {
            let port =
                |port| if bits.checked_shr(port).is_some_and(|bits| bits & 1 == 1) { "out" } else { "_" };
            format!("({})", (0..info.arity).map(port).collect::<Vec<_>>().join(", "))
        };
        match (name, info.role) {
            (CONS, _) if info.shared => shared.push(LIST_CELL.into()),
            (TUPLE, _) if info.shared && info.arity > 0 => shared.push(ports(0)),
            (CONS | NIL | TUPLE, _) => {}
            _ if info.shared => shared.push(name.into()),
            (_, Role::Data) => data.push(name.into()),
            (_, Role::Function) => {
                functions.push(format!("{name}{}", info.outputs.map_or(String::new(), ports)))
            }
            (_, Role::Inferred) => {}
        }
    }
    statement(out, Property::Shared, &shared)?;
    statement(out, Property::Data, &data)?;
    statement(out, Property::Function, &functions)
}

pub(super) fn statement(out: &mut dyn Write, property: Property, items: &[String]) -> io::Result<()> {
    let mut line = String::from(property.word());
    for (index, item) in items.iter().enumerate() {
        if index > 0 && line.len() + item.len() > WIDTH {
            writeln!(out, "{}", std::mem::replace(&mut line, " ".into()))?;
        }
        line += &format!(" {item}{}", if index + 1 < items.len() { ',' } else { ';' });
    }
    if items.is_empty() { Ok(()) } else { writeln!(out, "{line}") }
}
