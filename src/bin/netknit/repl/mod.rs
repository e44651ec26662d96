//! The prompt: it gathers lines into entries, and lives through their errors.

mod commands;
mod editor;
mod nets;
mod terms;

use std::path::PathBuf;

use clap::Args;
use netknit_machines::reference::Shot;
use netknit_rules::machine::Limits;
use netknit_translate::diagnostic::Failure;

use self::editor::{Editor, Line};
use self::nets::Nets;
use self::terms::{Terms, Verdict};
use super::args::{EngineArgs, Lang, LimitArgs};
use super::context::Context;
use super::nets::NetArgs;
use super::terms::TermArgs;
use super::{Action, Error, Outcome};

#[derive(Args)]
pub struct ReplArgs {
    /// Files to load first
    files: Vec<PathBuf>,
    /// Read every entry as net or as lam [default: whichever it looks like]
    #[arg(long)]
    lang: Option<Lang>,
    #[command(flatten)]
    net: NetArgs,
    #[command(flatten)]
    term: TermArgs,
    #[command(flatten)]
    engine: EngineArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

struct Prompt<'a> {
    args: &'a ReplArgs,
    nets: Nets,
    terms: Terms,
    term_args: TermArgs,
    /// They hold for each entry by itself.
    limits: LimitArgs,
    /// What `:step` has yet to show.
    shots: std::vec::IntoIter<Shot>,
    is_over: bool,
}

/// With piped input, the status is that of the first entry that failed.
pub fn perform(args: &ReplArgs) -> u8 {
    let mut cx = Context::new(Limits::default(), true);
    let (Some(runtime), None | Some(Lang::Net | Lang::Lam)) = (cx.runtime(&args.engine), args.lang) else {
        let usage = "the prompt runs nets and terms, and on the runtime only";
        return cx.entry(&args.limits, |_| Err(Error::Usage(usage.into()))).0;
    };
    let mut prompt = Prompt {
        args,
        nets: Nets::new(runtime, args.net.options()),
        terms: Terms::default(),
        term_args: args.term.clone(),
        limits: args.limits.clone(),
        shots: Default::default(),
        is_over: false,
    };
    let (mut editor, mut first_failure) = (Editor::new(), 0);
    let mut files = args.files.iter();
    while !prompt.is_over {
        let limits = prompt.limits.clone();
        let (status, outcome) = if let Some(file) = files.next() {
            cx.entry(&limits, |cx| prompt.load(cx, file))
        } else if let Some((text, line)) = prompt.read(&mut editor) {
            cx.entry(&limits, |cx| prompt.enter(cx, &text, line))
        } else {
            break;
        };
        if first_failure == 0 && !editor.is_terminal() {
            first_failure = status;
        }
        let is_interrupted = matches!(outcome, Err(Error::Failed(Failure::Interrupted)));
        prompt.is_over |= matches!(outcome, Err(Error::Failed(Failure::OutputClosed)))
            || (is_interrupted && !editor.is_terminal());
    }
    first_failure
}

impl Prompt<'_> {
    /// The next entry and its first line's number. At a terminal, an empty line ends one that is unfinished.
    fn read(&self, editor: &mut Editor) -> Option<(String, u32)> {
        let (mut text, mut first) = (String::new(), 0);
        loop {
            let words = || {
                commands::names()
                    .chain(self.nets.words())
                    .chain(self.terms.words())
                    .map(String::from)
                    .collect()
            };
            let line = match editor.read(text.is_empty(), words) {
                Line::Text(line) => line,
                Line::Dropped => {
                    text.clear();
                    continue;
                }
                Line::End => return (!text.is_empty()).then_some((text, first)),
            };
            let is_blank = line.trim().is_empty();
            if text.is_empty() {
                first = editor.lines();
                if is_blank || line.trim_start().starts_with("--") {
                    continue;
                }
            }
            text += &(line + "\n");
            if (is_blank && editor.is_terminal()) || self.is_complete(&text) {
                editor.remember(text.trim_end());
                return Some((text, first));
            }
        }
    }

    fn is_net(&self, text: &str) -> bool {
        let text = terms::code(text);
        let word = text.trim_start_matches('(').split_whitespace().next().unwrap_or_default();
        let is_term = text.starts_with(['\\', 'λ', '#']) || ["let", "fun", "match", "if"].contains(&word);
        let has_sign = ["><", "<<", "~", "//", "/*"].iter().any(|sign| text.replace(".~", "").contains(sign));
        let looks_like_net =
            !is_term && (has_sign || text.ends_with(';') || ["const", "use"].contains(&word));
        self.args.lang.map_or(looks_like_net, |lang| lang == Lang::Net)
    }

    fn is_complete(&self, text: &str) -> bool {
        if text.trim_start().starts_with(':') {
            true
        } else if self.is_net(text) {
            Nets::is_complete(text)
        } else {
            !matches!(self.terms.classify(text), Verdict::Unfinished)
        }
    }

    fn enter(&mut self, cx: &mut Context, text: &str, line: u32) -> Outcome {
        if let Some(command) = text.trim().strip_prefix(':') {
            return self.command(cx, command);
        }
        let is_open_name = self.nets.is_open(text.trim())
            && self.args.lang != Some(Lang::Lam)
            && self.terms.words().all(|name| name != text.trim());
        if !is_open_name && !self.is_net(text) {
            return self.terms.enter(
                cx,
                text,
                ("<prompt>", line),
                &self.term_args,
                Action::Run(&self.args.engine),
            );
        }
        let text = if is_open_name { format!("{text};") } else { text.into() };
        let source = cx.sources.read_from_line("<prompt>", line, text.as_bytes())?;
        let outcome = self.nets.enter(cx, source);
        self.is_over = self.nets.has_exited();
        outcome
    }
}
