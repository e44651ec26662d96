//! Lines from a terminal, with history and completion, or from a pipe.

use std::io::{self, BufRead, IsTerminal};
use std::path::PathBuf;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Helper, highlight, hint, validate};

pub enum Line {
    Text(String),
    /// Ctrl-C drops the entry that is being typed.
    Dropped,
    End,
}

pub struct Editor {
    terminal: Option<rustyline::Editor<Words, FileHistory>>,
    history: Option<PathBuf>,
    lines: u32,
    /// A line that was read too soon.
    unread: Option<String>,
}

impl Editor {
    pub fn new() -> Self {
        let config = Config::builder().completion_type(CompletionType::List).build();
        let mut terminal =
            io::stdin().is_terminal().then(|| rustyline::Editor::with_config(config).ok()).flatten();
        let chosen = std::env::var_os("NETKNIT_HISTORY").map(PathBuf::from);
        let history = chosen.or_else(|| Some(std::env::home_dir()?.join(".netknit_history")));
        if let Some(terminal) = &mut terminal {
            // The prompt works without a history.
            _ = history.as_ref().map(|file| terminal.load_history(file));
        }
        Self { terminal, history, lines: 0, unread: None }
    }

    pub fn is_terminal(&self) -> bool {
        self.terminal.is_some()
    }

    /// How many have been read.
    pub fn lines(&self) -> u32 {
        self.lines
    }

    pub fn read(&mut self, is_first: bool, words: impl FnOnce() -> Vec<String>) -> Line {
        if let Some(line) = self.unread.take() {
            return Line::Text(line);
        }
        self.lines += 1;
        let Some(terminal) = &mut self.terminal else {
            let mut line = vec![];
            return match io::stdin().lock().read_until(b'\n', &mut line) {
                Ok(1..) => Line::Text(String::from_utf8_lossy(line.trim_ascii_end()).replace('\u{feff}', "")),
                _ => Line::End,
            };
        };
        terminal.set_helper(Some(Words(words())));
        match terminal.readline(if is_first { "netknit> " } else { "     ... " }) {
            Ok(line) => Line::Text(line),
            Err(ReadlineError::Interrupted) => Line::Dropped,
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => Line::Dropped,
            Err(_) => Line::End,
        }
    }

    /// Gives back the last line, for the next `read`.
    pub fn unread(&mut self, line: String) {
        self.unread = Some(line);
    }

    pub fn remember(&mut self, entry: &str) {
        if let Some(terminal) = &mut self.terminal {
            _ = terminal.add_history_entry(entry);
            _ = self.history.as_ref().map(|file| terminal.append_history(file));
        }
    }
}

struct Words(Vec<String>);

impl Completer for Words {
    type Candidate = Pair;

    fn complete(&self, line: &str, at: usize, context: &Context) -> rustyline::Result<(usize, Vec<Pair>)> {
        if line[..at].starts_with(":load ") {
            return FilenameCompleter::new().complete(line, at, context);
        }
        let start = line[..at].trim_end_matches(|c: char| c.is_alphanumeric() || c == '_').len();
        let start = if &line[..start] == ":" { 0 } else { start };
        let mut found: Vec<_> = self.0.iter().filter(|word| word.starts_with(&line[start..at])).collect();
        found.sort_unstable();
        found.dedup();
        Ok((
            start,
            found.into_iter().map(|word| Pair { display: word.clone(), replacement: word.clone() }).collect(),
        ))
    }
}

impl hint::Hinter for Words {
    type Hint = String;
}

impl highlight::Highlighter for Words {}

impl validate::Validator for Words {}

impl Helper for Words {}
