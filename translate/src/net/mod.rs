//! The net language: Inpla's, with floats and the two rule notations of Hassan, Mackie and Sato.
//!
//! `reader` takes one statement at a time through `parser` and `lower`, and `session` runs it.

mod agents;
mod blame;
pub mod build;
mod builtin;
mod check;
mod declarations;
mod fault;
mod index;
mod input;
mod lexer;
mod lint;
mod lower;
mod names;
pub mod notation;
mod operators;
mod origin;
mod parser;
mod patterns;
pub mod print;
mod reader;
mod session;
mod show;
mod survey;
mod syntax;
mod types;
mod value;
mod written;

use std::io::Write;
use std::str::FromStr;
use std::sync::Arc;

use netknit_rules::Canceller;
use netknit_rules::machine::{Limits, Machine};
use netknit_rules::{Number, Program};

use crate::data::Input;
use crate::diagnostic::{Diagnostic, Failure};
use crate::source::{Source, SourceMap};
pub use check::{check, check_types, rules};
pub use fault::arithmetic as arithmetic_fault;
pub use index::index;
pub use origin::Origin;
use reader::Reader;
pub use session::{Calculation, Callback, Foreign, Mode, Replay, Retrace, Script, Session, Wait, is_script};
pub use types::Typing;
pub use value::value_at;
pub use written::{Match, Part, Written};

/// A constant that is bound from outside the program. It is parsed from `NAME=N`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Define {
    name: String,
    value: i64,
}

impl FromStr for Define {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (name, value) = text.split_once('=').ok_or("expected NAME=N, such as Size=10")?;
        Self::new(name, value.parse().unwrap_or(i64::MAX))
    }
}

impl std::fmt::Display for Define {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}={}", self.name, self.value)
    }
}

impl Define {
    /// Fails if no program can have this constant.
    pub fn new(name: &str, value: i64) -> Result<Self, &'static str> {
        if !lexer::is_word(name) || !name.starts_with(char::is_uppercase) {
            return Err("the name of a constant is a word that starts with a capital");
        }
        if !(Number::MIN_INT..=Number::MAX_INT).contains(&value) {
            return Err("the value must be an integer that fits in 63 bits");
        }
        Ok(Self { name: name.into(), value })
    }
}

/// How to read and run a program.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// These win over the program's own constants.
    pub defines: Vec<Define>,
    /// Reduce only what the open names wait for.
    pub weak: bool,
    /// Print each result as one line of JSON.
    pub json: bool,
    /// Shows a string as it is.
    pub raw: bool,
    /// Keep each result for [`Session::take_values`], and print none.
    pub values: bool,
    /// These are open names when the program starts.
    pub inputs: Vec<Input>,
    /// Finds the agents of a vicious circle. Without it, a warning can only say that there is one.
    pub retrace: Option<Retrace>,
}

/// What a program is read and run in.
pub struct Host<'a> {
    /// Holds the program, and gains the files that it includes.
    pub sources: &'a mut SourceMap,
    /// Gets the results. It is flushed after each.
    pub out: &'a mut dyn Write,
    /// Gets each warning, when its statement is read.
    pub warn: &'a mut dyn FnMut(&SourceMap, &Diagnostic),
    /// Checked before each statement.
    pub canceller: &'a Canceller,
    /// The deadline is checked before each statement. The machine keeps to its own limits.
    pub limits: Limits,
}

/// Runs a program on a new machine, one statement at a time.
pub fn run(
    machine: &mut impl Machine,
    source: &Arc<Source>,
    options: &Options,
    host: &mut Host,
) -> Result<(), Failure> {
    Session::new(options).run(machine, source, &options.inputs, host)
}

/// Whether a text ends between statements, so that a prompt need not wait for more.
pub fn is_complete(source: &Source) -> bool {
    let mut offset = 0;
    while let Some(parse) = parser::parse(source, offset) {
        if !parse.is_ended {
            return false;
        }
        offset = parse.offset;
    }
    true
}

/// Prints a program as the engines see it: in one file and one notation, with no constants.
pub fn compile(source: &Arc<Source>, options: &Options, host: &mut Host) -> Result<(), Failure> {
    let (mut reader, mut program) = (Reader::new(&options.defines), Program::default());
    reader.groups.log = Some(vec![]);
    let mut inputs = vec![];
    if !options.inputs.is_empty() {
        reader.share_ahead(&mut program, source);
    }
    for input in &options.inputs {
        inputs.push((input.name.as_str(), input::net_of(input, &reader.input(&mut program, input)?)?));
    }
    reader.open(source);
    let mut entries = vec![];
    loop {
        let next = reader.next(&mut program, host)?;
        entries.extend(reader.groups.log.iter_mut().flat_map(std::mem::take).map(print::Entry::Rule));
        let Some((source, item)) = next else { break };
        entries.push(print::Entry::Item(source, item));
    }
    Ok(print::statements(host.out, &program, &reader, &inputs, &entries)?)
}
