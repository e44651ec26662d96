//! Gathers lines into an entry, in time that grows only as its length.

use netknit_translate::term::Skim;

use super::{Looks, Prompt};

/// An entry of up to this many bytes is parsed after each line, so that an error ends it at once.
const SHORT: usize = 1024;

/// The lines of an entry so far.
#[derive(Default)]
pub struct Lines {
    /// Each has its line end.
    pub text: String,
    skim: Skim,
    /// Its length when it was last parsed, and what it was taken for.
    parsed: (usize, Looks),
    /// Some line has started with `|`.
    has_arms: bool,
    end: End,
}

/// Whether an entry ends with its last line, if the next does not continue it.
#[derive(Default, PartialEq)]
enum End {
    #[default]
    No,
    Yes,
    /// Only parsing it can tell.
    Perhaps,
}

impl Prompt {
    /// Adds a line that has no line end, and tells whether the entry ends there.
    ///
    /// A long entry is parsed only after a line that can end it, or when its length has doubled.
    pub fn add_line(&self, lines: &mut Lines, line: &str, is_pipe: bool) -> bool {
        let line = format!("{line}\n");
        lines.text += &line;
        let (may_end_term, may_end_net) = (!lines.skim.add(&line), line.contains(';') || line.contains("*/"));
        let may_end = match lines.parsed.1 {
            Looks::Net => may_end_net,
            Looks::Term => may_end_term,
            Looks::TermSoFar => may_end_net || may_end_term,
        };
        let is_arm = line.trim_start().starts_with('|');
        lines.has_arms |= is_arm;
        let can_wait = lines.parsed.1 == Looks::Term && (is_arm || (is_pipe && lines.has_arms));
        if (!may_end || can_wait) && (SHORT..2 * lines.parsed.0).contains(&lines.text.len()) {
            lines.end = if may_end { End::Perhaps } else { End::No };
            return false;
        }
        lines.parsed = (lines.text.len(), self.looks(&lines.text));
        lines.end = if self.is_complete(&lines.text) { End::Yes } else { End::No };
        lines.end == End::Yes && !self.may_go_on(&lines.text, is_pipe)
    }

    /// Whether `line` starts a new entry, after one that had to wait for it.
    pub fn ends_before(&self, lines: &Lines, line: &str) -> bool {
        lines.end != End::No
            && !Self::continues(&lines.text, line)
            && (lines.end == End::Yes || self.is_complete(&lines.text))
    }
}
