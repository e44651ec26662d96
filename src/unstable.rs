//! What netknit's own clients and languages use. It is hidden from the documentation, and any release may change it.

pub use netknit_machines::circuit::{ExpImp, Options as CircuitOptions};
pub use netknit_rules::Number;
pub use netknit_rules::machine::Numbers;
#[cfg(feature = "compiler")]
pub use netknit_runtime::PASSES;
pub use netknit_runtime::{Watchful, on_out_of_memory};
pub use netknit_translate::circuit::Strategy as CircuitStrategy;
pub use netknit_translate::data::{Flat, Input, Reading};
pub use netknit_translate::diagnostic::{Diagnostic, Failure, Limit};
pub use netknit_translate::index;
pub use netknit_translate::net::{Define, Origin};
pub use netknit_translate::source::{Source, SourceMap, Span, Unsaved, real_path};
pub use netknit_translate::term::Format as ResultFormat;

pub use crate::cluster::{Cluster, Reducer};
pub use crate::draw::Subject;
pub use crate::languages::books::Books;
pub use crate::languages::{LANGUAGES, Plain, named as language_named, of_path as language_of_path};
pub use crate::machine::{AnyAgent, AnyMachine};
pub use crate::models::token::TokenName;
pub use crate::prompt::{Lines, Prompt};
pub use crate::session::{
    About, Client, HostFunction, Job, Language, Options, Outcome, Output, Session, Setting, Stream, Unit,
};
