//! Reading a whole program without running it.

use std::sync::Arc;

use netknit_rules::Program;

use super::reader::{Item, Reader};
use super::syntax::Command;
use super::types::{self, Typing, WrittenNet};
use super::{Host, Options, Origin, lint};
use crate::diagnostic::{Failure, MAX_ERRORS};
use crate::source::{Source, Span};

struct Read {
    reader: Reader,
    program: Program,
    nets: Vec<WrittenNet>,
}

fn read(source: &Arc<Source>, options: &Options, host: &mut Host) -> Result<Read, Failure> {
    let (mut reader, mut program) = (Reader::new(&options.defines), Program::default());
    let mut nets = vec![];
    if !options.inputs.is_empty() {
        reader.share_ahead(&mut program, source);
    }
    for input in &options.inputs {
        let names = vec![(input.name.as_str().into(), Span::default())];
        let symbols = reader.input(&mut program, input)?;
        // No port type stands for a string or an array, so such an input may be anything.
        if !input.has_sequences() {
            nets.push(WrittenNet {
                net: super::input::net_of(input, &symbols)?,
                names,
                ..WrittenNet::default()
            });
        }
    }
    read_nets(&mut reader, &mut program, source, host, &mut nets)?;
    Ok(Read { reader, program, nets })
}

/// Reads to the end. Rules go into the program, and the statements that add a net into `nets`.
pub(super) fn read_nets(
    reader: &mut Reader,
    program: &mut Program,
    source: &Arc<Source>,
    host: &mut Host,
    nets: &mut Vec<WrittenNet>,
) -> Result<(), Failure> {
    let mut freed = vec![];
    reader.open(source);
    while let Some((source, item)) = reader.next(program, host)? {
        match item {
            Item::Net(net) => nets.push(WrittenNet { freed: std::mem::take(&mut freed), ..net }),
            Item::Command(Command::Free(names), _) => {
                freed.extend(names.iter().map(|&name| Some(source.slice(name).into())))
            }
            Item::Command(Command::FreeAll, _) => freed.push(None),
            _ => {}
        }
    }
    Ok(())
}

fn read_and_warn(source: &Arc<Source>, options: &Options, host: &mut Host) -> Result<Read, Failure> {
    let read = read(source, options, host)?;
    let warnings = lint::warnings(read.reader.context(&read.program, host.sources), &read.nets);
    warnings.iter().take(MAX_ERRORS).for_each(|warning| (host.warn)(host.sources, warning));
    Ok(read)
}

/// Finds every static error, warns of likely slips, and runs nothing.
pub fn check(source: &Arc<Source>, options: &Options, host: &mut Host) -> Result<(), Failure> {
    read_and_warn(source, options, host).map(drop)
}

/// As [`check`], and infers the types of ports. A clash refuses the program.
pub fn check_types(source: &Arc<Source>, options: &Options, host: &mut Host) -> Result<Typing, Failure> {
    let Read { reader, program, nets } = read_and_warn(source, options, host)?;
    let typing = types::check(reader.context(&program, host.sources), &nets).map_err(Failure::Refused)?;
    typing.warnings().for_each(|warning| (host.warn)(host.sources, warning));
    Ok(typing)
}

/// The agents and rules as they stand at the end, with [`Session::origins`](super::Session::origins).
pub fn rules(
    source: &Arc<Source>,
    options: &Options,
    host: &mut Host,
) -> Result<(Program, Vec<Origin>), Failure> {
    read(source, options, host).map(|read| (read.program, read.reader.groups.origins))
}
