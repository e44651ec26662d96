//! The index of a net program. The reader gives its errors and types, and `walk` its names.

mod lexicon;
mod walk;

use std::cell::OnceCell;
use std::sync::Arc;

use netknit_rules::machine::Limits;
use netknit_rules::{Canceller, Program};

use super::reader::Reader;
use super::types::{self, PortTypes, WrittenNet};
use super::{Host, builtin, check, lint};
use crate::diagnostic::{Diagnostic, Failure};
use crate::index::{Index, Kind, Reach, Settings};
use crate::source::{Source, SourceMap};
use lexicon::LEXICON;

/// Indexes a program and the files that it uses, which join `sources`.
pub fn index(sources: &mut SourceMap, source: &Arc<Source>) -> Index {
    let settings = Settings::of(source, &LEXICON);
    let (mut reader, mut program, mut nets) = (Reader::new(&defines(&settings)), Program::default(), vec![]);
    let mut diagnostics = read(&mut reader, &mut program, &mut nets, sources, source);
    let mut index = walk::names(sources, source, &settings, reader.parses.take().unwrap_or_default());
    let cx = reader.context(&program, sources);
    if !diagnostics.iter().any(Diagnostic::is_error) {
        diagnostics.extend(lint::warnings(cx, &nets));
        if settings.checks_types {
            let typing = types::check(cx, &nets);
            diagnostics
                .extend(typing.map_or_else(|clashes| clashes, |typing| typing.warnings().cloned().collect()));
        }
    }
    index.diagnostics = diagnostics;
    for name in index.names.iter_mut().filter(|name| name.kind == Kind::Agent) {
        let known = reader.table.named.get(name.spelling.as_str());
        if known.map_or(builtin::arity(&name.spelling).is_some(), |(_, first)| first.is_none()) {
            (name.reach, name.manual) = (Reach::Given, lexicon::manual(&name.spelling));
        }
    }
    let (sources, types) = (sources.clone(), OnceCell::new());
    index.with_signatures(move |names| {
        let cx = reader.context(&program, &sources);
        types.get_or_init(|| PortTypes::of(cx, &nets)).describe(cx, names)
    })
}

/// Takes in every statement that has no error, and gives the errors and warnings of all.
fn read(
    reader: &mut Reader,
    program: &mut Program,
    nets: &mut Vec<WrittenNet>,
    sources: &mut SourceMap,
    source: &Arc<Source>,
) -> Vec<Diagnostic> {
    let (mut diagnostics, limits) = (vec![], Limits::default());
    let warn = &mut |_: &SourceMap, warning: &Diagnostic| diagnostics.push(warning.clone());
    let mut host =
        Host { sources, out: &mut std::io::sink(), warn, canceller: &Canceller::default(), limits };
    (reader.forgiven, reader.parses) = (Some(vec![]), Some(Default::default()));
    let outcome = check::read_nets(reader, program, source, &mut host, nets);
    diagnostics.extend(reader.forgiven.take().into_iter().flatten());
    diagnostics.extend(outcome.err().iter().flat_map(Failure::diagnostics).cloned());
    diagnostics
}

fn defines(settings: &Settings) -> Vec<super::Define> {
    settings.defines.iter().filter_map(|define| define.parse().ok()).collect()
}
