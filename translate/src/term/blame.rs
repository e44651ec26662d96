//! Moves an error that happens inside the library to the program's own line.

use super::copies::inside;
use super::library::INDEX;
use super::{Misuse, Tree};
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

    /// The name of the library that is used at this place.
    pub fn at(&self, place: u32) -> Option<&str> {
        Some(&self.0[self.0.binary_search_by_key(&place, |(span, _)| span.start).ok()?].1)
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
        if let Some((span, name)) = self.0.iter().find(|(span, _)| inside(*span) == at) {
            error.labels[0].span = *span;
            if &**name == "++" {
                error.message = "`++` needs two strings or two lists".into();
            } else if error.message == Misuse::NoMatch.to_string() {
                error.message = format!("`{name}` cannot take this kind of value");
            } else {
                error.notes.push(format!("this happened inside the library's `{name}`"));
            }
            return error;
        }
        // The function has no copy of its own, so any of its users may be at fault.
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
