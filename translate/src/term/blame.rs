//! Moves an error that happens inside the library to the program's own line.

use super::Tree;
use super::library::INDEX;
use crate::diagnostic::{Diagnostic, Failure, Label};
use crate::source::Span;

/// How many of the calls that may be at fault are shown.
const MOST_CALLERS: usize = 8;

/// The places where a program names the library.
#[derive(Debug, Clone, Default)]
pub struct Callers(Vec<(Span, Box<str>)>);

impl Callers {
    /// Of a program as parsed.
    pub fn of(tree: &Tree) -> Self {
        let uses = tree.outline.library_uses.iter();
        let mut uses: Vec<_> = uses.map(|&(var, span)| (span, tree.var_name(var).into())).collect();
        uses.sort();
        Self(uses)
    }

    /// The failure, with the program's own place first in each error.
    pub fn blame(&self, failure: Failure) -> Failure {
        match failure {
            Failure::Runtime(errors) => {
                Failure::Runtime(errors.into_iter().map(|error| self.place(error)).collect())
            }
            other => other,
        }
    }

    fn place(&self, mut error: Diagnostic) -> Diagnostic {
        let Some(at) = error.labels.first().map(|label| label.span) else { return error };
        // `strict` copies the library for each call, and gives the copy the place of the call.
        if let Some((_, name)) = self.0.iter().find(|(span, _)| *span == at) {
            return error.note(format!("this happened inside the library's `{name}`"));
        }
        let holds = |&item: &usize| {
            let item = &INDEX.items[item];
            let whole = item.source.span(item.bytes.start, item.bytes.end);
            (whole.start..whole.end).contains(&at.start)
        };
        let reaches = |name: &str| INDEX.closure(INDEX.value(name).into_iter().collect()).iter().any(holds);
        let callers: Vec<_> = self.0.iter().filter(|(_, name)| at.is_library() && reaches(name)).collect();
        let how = if callers.len() == 1 { "inside" } else { "perhaps inside" };
        let label =
            |(span, name): &(Span, Box<str>)| Label { span: *span, text: format!("{how} this `{name}`") };
        let inner =
            std::mem::replace(&mut error.labels, callers.into_iter().take(MOST_CALLERS).map(label).collect());
        error.labels.extend(inner);
        error
    }
}
