//! Positions as the protocol has them: a line, which may end in LF, CRLF or CR, and UTF-16 units in it.

use lsp_types::{Position, TextDocumentContentChangeEvent};

/// Where each line of a text starts.
pub struct Lines {
    starts: Vec<usize>,
    is_ascii: bool,
}

impl Lines {
    pub fn of(text: &str) -> Self {
        let bytes = text.as_bytes();
        let ends_line =
            |at: usize| bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'));
        let starts = (0..=bytes.len()).filter(|&at| at == 0 || ends_line(at - 1));
        Self { starts: starts.collect(), is_ascii: text.is_ascii() }
    }

    pub fn position(&self, text: &str, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let before = &text[self.starts[line]..offset];
        let units = if self.is_ascii { before.len() } else { before.encode_utf16().count() };
        Position::new(line as u32, units as u32)
    }

    /// A position past the end of its line, or of the text, stands for that end.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let Some(&start) = self.starts.get(position.line as usize) else { return text.len() };
        let mut units = 0;
        let is_end = |letter: char| {
            units += letter.len_utf16();
            units > position.character as usize || matches!(letter, '\n' | '\r')
        };
        text[start..].find(is_end).map_or(text.len(), |length| start + length)
    }
}

pub fn apply(text: &mut String, change: TextDocumentContentChangeEvent) {
    let Some(range) = change.range else { return *text = change.text };
    let lines = Lines::of(text);
    let [start, end] = [range.start, range.end].map(|position| lines.offset(text, position));
    text.replace_range(start.min(end)..end, &change.text);
}
