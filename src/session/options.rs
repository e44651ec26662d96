//! The options of all languages, and which language takes which.

use std::str::FromStr;
use std::sync::Arc;

use netknit_translate::diagnostic::Failure;
use netknit_translate::net::Define;
use netknit_translate::term::Format;

use super::{Language, Outcome};
use crate::{Error, ErrorKind, Value};

/// How to read and run a program.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// How results are given out.
    pub format: Format,
    /// The unit is to be run many times, so the values of the inputs are only samples.
    pub is_reusable: bool,
    /// The unit is to be printed, so even a large input is a part of its net.
    pub embeds_inputs: bool,
    /// Constants that win over the program's own.
    pub defines: Vec<Define>,
    /// Agents of a net that call the client.
    pub functions: Vec<HostFunction>,
    /// Reduces only what the open names wait for.
    pub weak: bool,
    /// `None` leaves it to the language.
    pub strategy: Option<Strategy>,
    /// Keeps the bookkeeping of `optimal` even where none is needed.
    pub bookkeeping: bool,
    /// Writes a normal form with de Bruijn indices.
    pub de_bruijn: bool,
    /// Makes a copy in a book that can give a wrong result an error.
    pub deny_unsafe_copy: bool,
    /// A check infers types too, and gives them out.
    pub types: bool,
}

/// An agent that calls the client: `r << name(a, b)` gives `r` what `call` makes of `a` and `b`.
#[derive(Clone)]
pub struct HostFunction {
    /// The agent's.
    pub name: String,
    /// At least one.
    pub arguments: u32,
    /// It runs on the thread that started the run. An error finishes the sentence "the function `f` ..".
    pub call: Arc<HostCall>,
}

type HostCall = dyn Fn(&[Value]) -> Result<Value, String> + Send + Sync;

impl std::fmt::Debug for HostFunction {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("HostFunction").field("name", &self.name).finish_non_exhaustive()
    }
}

/// A group of options that only some languages take.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    /// `defines` and `weak`.
    Net,
    /// `strategy`, `bookkeeping` and `de_bruijn`.
    Term,
    /// Inputs, and results as JSON.
    Data,
    /// `deny_unsafe_copy`.
    Book,
    /// `types`.
    Types,
}

impl Options {
    /// Refuses those that `language` does not take.
    pub fn admit(&self, language: &dyn Language, has_inputs: bool) -> Outcome {
        let groups = [
            (Setting::Net, self.weak || !self.defines.is_empty(), "-d and -w apply only to the net language"),
            (
                Setting::Term,
                self.strategy.is_some() || self.bookkeeping || self.de_bruijn,
                "--strategy, --bookkeeping and --de-bruijn apply only to terms",
            ),
            (
                Setting::Data,
                matches!(self.format, Format::Json | Format::Raw) || has_inputs,
                "--input and --json apply only to nets and terms, as do --text, --data and --raw",
            ),
            (
                Setting::Net,
                !self.functions.is_empty(),
                "functions are agents, so they apply only to the net language",
            ),
            (Setting::Book, self.deny_unsafe_copy, "--deny-unsafe-copy applies only to books"),
            (Setting::Types, self.types, "--types applies only to nets and terms"),
        ];
        let taken = language.about().settings;
        let misfit = groups.into_iter().find(|(setting, is_given, _)| *is_given && !taken.contains(setting));
        misfit.map_or(Ok(()), |(.., message)| Err(Failure::usage(message)))
    }
}

/// How a term or a circuit is evaluated. It is parsed from its name in small letters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Strategy {
    /// Call-by-need, which finds the normal form whenever there is one
    Lazy,
    /// Call-by-value, with independent subexpressions in parallel
    Strict,
    /// Mackie's encoding, which shares some work under functions (pure terms only)
    Yale,
    /// Lévy-optimal sharing, by demand (pure terms only)
    Optimal,
    /// Call-by-name (circuits only)
    Cbn,
    /// Call-by-value (circuits only)
    Cbv,
}

impl FromStr for Strategy {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [Self::Lazy, Self::Strict, Self::Yale, Self::Optimal, Self::Cbn, Self::Cbv];
        all.into_iter().find(|strategy| format!("{strategy:?}").eq_ignore_ascii_case(name)).ok_or_else(|| {
            let message =
                format!("there is no strategy {name:?}: choose lazy, strict, yale, optimal, cbn or cbv");
            Error::new(ErrorKind::Refused, &message)
        })
    }
}
