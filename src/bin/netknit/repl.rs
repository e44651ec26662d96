//! The `repl` command: it gathers lines into entries for the library's prompt.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use netknit::unstable::{Failure, Lines, Prompt};

use crate::editor::{Editor, Line};
use crate::options::{EngineArgs, ReportArgs, TextOrJson};
use crate::program::{Lang, LanguageArgs, lang};
use crate::terminal::Terminal;

#[derive(Args)]
pub struct ReplArgs {
    /// Files to load first
    files: Vec<PathBuf>,
    /// Read every entry as net or as lam [default: whichever it looks like]
    #[arg(long, value_parser = lang())]
    lang: Option<Lang>,
    #[command(flatten)]
    languages: LanguageArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    report: ReportArgs,
}

/// The limits hold for each entry by itself. With piped input, the status is that of the first entry that failed.
pub fn perform(args: &ReplArgs) -> u8 {
    let (terminal, mut session) = Terminal::open(&args.report, true);
    session.config = args.engine.config();
    let mut prompt = match Prompt::new(&session, args.lang, args.languages.options()) {
        Ok(prompt) => prompt,
        Err(failure) => return terminal.conclude(&session, &Err(failure), &args.report, Instant::now()),
    };
    prompt.shows_figures = args.report.stats.is_some();
    let (mut editor, mut files, mut first_failure) = (Editor::new(), args.files.iter(), 0);
    if editor.is_terminal() {
        let greeted =
            writeln!(session.out, "netknit {}. `:help` lists the commands.", env!("CARGO_PKG_VERSION"));
        if let Err(error) = greeted.and_then(|()| session.out.flush()) {
            return terminal.conclude(&session, &Err(error.into()), &args.report, Instant::now());
        }
    }
    while !prompt.is_over {
        let stats = prompt.shows_figures.then(|| args.report.stats.unwrap_or(TextOrJson::Text));
        let Some(entry) = files.next().map(Entry::File).or_else(|| read(&prompt, &mut editor)) else { break };
        let start = Instant::now();
        session.restart(&args.report.limits());
        terminal.watch.hide_progress();
        let outcome = match entry {
            Entry::File(file) => prompt.load(&mut session, file),
            Entry::Text(text, line) => prompt.enter(&mut session, &text, line),
        };
        let status = terminal.conclude(&session, &outcome, &ReportArgs { stats, ..args.report }, start);
        if first_failure == 0 && !editor.is_terminal() {
            first_failure = status;
        }
        prompt.is_over |= outcome == Err(Failure::OutputClosed)
            || (outcome == Err(Failure::Interrupted) && !editor.is_terminal());
    }
    first_failure
}

enum Entry<'a> {
    File(&'a PathBuf),
    /// With the number of its first line.
    Text(String, u32),
}

/// At a terminal, an empty line ends an entry that is unfinished.
fn read(prompt: &Prompt, editor: &mut Editor) -> Option<Entry<'static>> {
    let (mut lines, mut first) = (Lines::default(), 0);
    loop {
        let line = match editor.read(lines.text.is_empty(), || prompt.words()) {
            Line::Text(line) => line,
            Line::Dropped => {
                lines = Lines::default();
                continue;
            }
            Line::End => return (!lines.text.is_empty()).then_some(Entry::Text(lines.text, first)),
        };
        if prompt.ends_before(&lines, &line) {
            editor.unread(line);
            break;
        }
        let is_blank = line.trim().is_empty();
        if lines.text.is_empty() {
            first = editor.lines();
            if is_blank || line.trim_start().starts_with("--") {
                continue;
            }
        }
        if prompt.add_line(&mut lines, &line, !editor.is_terminal()) || (is_blank && editor.is_terminal()) {
            break;
        }
    }
    editor.remember(lines.text.trim_end());
    Some(Entry::Text(lines.text, first))
}
