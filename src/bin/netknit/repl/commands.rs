//! The entries that start with a colon.

use std::io::Write;
use std::path::Path;

use clap::ValueEnum;
use netknit_machines::reference::{Shot, Window};
use netknit_translate::diagnostic::nearest;

use super::Prompt;
use crate::args::{InputArgs, Lang, StatsFormat};
use crate::context::Context;
use crate::draw::{Canvas, record};
use crate::observe::OBSERVED;
use crate::terms::Strategy;
use crate::{Action, Error, Outcome, profile};

/// The most interactions that `:step` follows.
const STEPS: usize = 1000;

const COMMANDS: [(&str, &str, &str); 9] = [
    (":load", "FILE", "Take the rules and nets of a .in file, or the definitions or term of a .lam file"),
    (":step", "ENTRY", "Start to follow a net or a term, one interaction at a time"),
    (":step", "[N]", "Show the next interaction, or the next N"),
    (":draw", "OUT ENTRY", "Draw a net or a term as .svg, .dot or .html"),
    (":profile", "ENTRY", "Show its work, depth and rules"),
    (":stats", "", "Show figures after each entry, or stop that"),
    (":strategy", "[S]", "Evaluate terms by lazy, strict, yale or optimal, or by the default"),
    (":help", "", "Show this"),
    (":quit", "", "Leave, as Ctrl-D does"),
];

const ENTRIES: &str = "\
inc(r) >< int n => r ~ n + 1;   A rule. Rules, nets and commands of the net language end with `;`
inc(r) ~ 41; r;                 A net, and its result
let twice f x = f (f x)         A definition for later terms
twice (\\n. n * n) 3             A term
";

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    COMMANDS.iter().map(|command| command.0)
}

fn first_word(text: &str) -> (&str, &str) {
    let quoted = text.strip_prefix('"').and_then(|rest| rest.split_once('"'));
    let (word, rest) = quoted.or(text.split_once(char::is_whitespace)).unwrap_or((text, ""));
    (word, rest.trim())
}

impl Prompt<'_> {
    pub(super) fn command(&mut self, cx: &mut Context, text: &str) -> Outcome {
        match first_word(text) {
            ("load" | "l", file) if !file.is_empty() => {
                return self.load(cx, Path::new(file.trim_matches('"')));
            }
            ("step" | "s", "") => return self.step(cx, 1),
            ("step" | "s", count) if let Ok(count) = count.parse() => return self.step(cx, count),
            ("step" | "s", entry) => {
                let (_, recording, outcome) =
                    record(cx, Window { after: 0, steps: STEPS }, &mut |cx| self.aside(cx, entry));
                self.shots = recording.shots.into_iter();
                return if self.shots.len() < 2 { outcome } else { self.step(cx, 1).and(outcome) };
            }
            ("draw", rest)
                if let (file, entry) = first_word(rest)
                    && !entry.is_empty() =>
            {
                return Canvas::new(Path::new(file), None, entry.into())?
                    .net(cx, &mut |cx| self.aside(cx, entry));
            }
            ("profile", entry) if !entry.is_empty() => {
                return profile::print(cx, None, &mut |cx| self.aside(cx, entry));
            }
            ("stats", "") => self.limits.stats = self.limits.stats.xor(Some(StatsFormat::Text)),
            ("strategy", "") => self.term_args.strategy = None,
            ("strategy", name) if let Ok(strategy) = Strategy::from_str(name, true) => {
                self.term_args.strategy = Some(strategy);
            }
            ("help" | "h" | "?", _) => {
                writeln!(cx.out, "{ENTRIES}")?;
                for (name, operands, purpose) in COMMANDS {
                    writeln!(cx.out, "{:<17}{purpose}", format!("{name} {operands}"))?;
                }
            }
            ("quit" | "q", _) => self.is_over = true,
            (name, _) => return Err(misuse(&format!(":{name}"))),
        }
        Ok(())
    }

    pub(super) fn load(&mut self, cx: &mut Context, file: &Path) -> Outcome {
        let input = InputArgs { file: Some(file.into()), text: None };
        let source = cx.load(&input)?;
        match input.language(None)? {
            Lang::Net => self.nets.enter(cx, source),
            Lang::Lam => self.terms.enter(
                cx,
                source.text(),
                (source.name(), 1),
                &self.term_args,
                Action::Run(&self.args.engine),
            ),
            _ => Err(Error::Usage("the prompt loads nets (.in) and terms (.lam)".into())),
        }
    }

    /// Runs an entry on the observer.
    fn aside(&mut self, cx: &mut Context, entry: &str) -> Outcome {
        if !self.is_net(entry) {
            return self.terms.enter(cx, entry, ("<prompt>", 1), &self.term_args, OBSERVED);
        }
        let source = cx.sources.read("<prompt>", format!("{};", entry.trim_end_matches(';')).as_bytes())?;
        cx.on_engine(&self.args.engine, self.nets.aside(source))
    }

    fn step(&mut self, cx: &mut Context, count: usize) -> Outcome {
        if self.shots.len() == 0 {
            let usage = format!("nothing is left to step: `:step ENTRY` follows up to {STEPS} interactions");
            return Err(Error::Usage(usage));
        }
        for Shot { interactions, environment, code, .. } in self.shots.by_ref().take(count) {
            let state = environment.into_iter().chain(code).collect::<Vec<_>>().join(", ");
            writeln!(cx.out, "{interactions}: {state}")?;
        }
        Ok(())
    }
}

fn misuse(name: &str) -> Error {
    Error::Usage(match (COMMANDS.iter().find(|command| command.0 == name), nearest(name, names())) {
        (Some((_, operands, purpose)), _) => format!("the form is `{name} {operands}`. {purpose}"),
        (_, Some(near)) => format!("there is no command `{name}`: did you mean `{near}`?"),
        _ => format!("there is no command `{name}`: `:help` lists them"),
    })
}
