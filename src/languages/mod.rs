//! The library's languages, each an implementation of [`Language`], and their table.

mod blc;
pub(crate) mod books;
pub(crate) mod circuits;
pub(crate) mod graphs;
pub(crate) mod nets;
mod plain;
pub(crate) mod terms;

use std::path::Path;

use netknit_translate::diagnostic::Failure;

pub use plain::Plain;

use crate::session::{About, Job, Language, Options, Outcome, Setting, Strategy, Unit};

/// Every language that the library has.
pub static LANGUAGES: &[&dyn Language] =
    &[&nets::Nets, &terms::Terms, &blc::Blc, &circuits::Circuits, &books::Books::PURE, &graphs::Graphs];

/// The language of this name.
pub fn named(name: &str) -> Outcome<&'static dyn Language> {
    LANGUAGES.iter().copied().find(|language| language.about().name == name).ok_or_else(|| {
        Failure::usage(format!(
            "there is no language {name:?}: choose {}",
            choices(|about| about.name.into())
        ))
    })
}

/// The language of a file, by its extension.
pub fn of_path(path: &Path) -> Outcome<&'static dyn Language> {
    let extension = path.extension().unwrap_or_default();
    let found = LANGUAGES.iter().find(|language| extension.eq_ignore_ascii_case(language.about().extension));
    found.copied().ok_or_else(|| {
        let extensions = choices(|about| format!(".{}", about.extension));
        Failure::usage(format!(
            "{} does not end in {extensions}: name its language with --lang",
            path.display()
        ))
    })
}

/// `a, b or c`.
fn choices(word: impl Fn(About) -> String) -> String {
    let mut words = vec![];
    for word in LANGUAGES.iter().map(|language| word(language.about())) {
        words.extend((!words.contains(&word)).then_some(word));
    }
    let last = words.pop().unwrap_or_default();
    format!("{} or {last}", words.join(", "))
}
