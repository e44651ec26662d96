//! The entries that start with a colon.

use std::io::Write;
use std::path::Path;

use netknit_translate::diagnostic::{Failure, nearest};

use super::Prompt;
use crate::draw::Picture;
use crate::session::{Outcome, Session, Stream, Unit};

const COMMANDS: [(&str, &str, &str); 10] = [
    (":load", "FILE", "Take the rules and nets of a .in file, or the definitions or term of a .lam file"),
    (":step", "ENTRY", "Start to follow a net or a term, one step at a time"),
    (":step", "[N]", "Show the next step, or the next N"),
    (":draw", "OUT ENTRY", "Draw a net or a term as .svg, .html, .tex, .pdf, .png or .dot"),
    (":profile", "ENTRY", "Show its work, depth and rules"),
    (":type", "TERM", "Show its type"),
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

impl Prompt {
    pub(super) fn command(&mut self, session: &mut Session, text: &str) -> Outcome {
        match first_word(text) {
            ("load" | "l", file) if !file.is_empty() => {
                return self.load(session, Path::new(file.trim_matches('"')));
            }
            ("step" | "s", "") => return self.step(session, 1),
            ("step" | "s", count) if let Ok(count) = count.parse() => return self.step(session, count),
            ("step" | "s", entry) => return self.follow(session, entry),
            ("draw", rest)
                if let (file, entry) = first_word(rest)
                    && !entry.is_empty() =>
            {
                let picture = Picture::for_file(Path::new(file))?.title(entry);
                let mut unit = self.aside(session, entry)?;
                let (drawing, ended) = session.draw_unit(&mut *unit, &picture)?;
                return session.save_drawing(Path::new(file), &drawing).and(ended);
            }
            ("profile", entry) if !entry.is_empty() => {
                let mut unit = self.aside(session, entry)?;
                let (profile, ended) = session.profile(&mut *unit)?;
                // The session's output takes no more from a run that was stopped.
                session.client.write(Stream::Results, profile.to_string().as_bytes())?;
                return ended;
            }
            ("type" | "t", term) if !term.is_empty() => return self.terms.show_type(session, term),
            ("stats", "") => self.shows_figures = !self.shows_figures,
            ("strategy", "") => self.options.strategy = None,
            ("strategy", name) if let Ok(strategy) = name.parse() => self.options.strategy = Some(strategy),
            ("help" | "h" | "?", _) => {
                writeln!(session.out, "{ENTRIES}")?;
                for (name, operands, purpose) in COMMANDS {
                    writeln!(session.out, "{:<17}{purpose}", format!("{name} {operands}"))?;
                }
            }
            ("quit" | "q", _) => self.is_over = true,
            (name, _) => return Err(misuse(&format!(":{name}"))),
        }
        Ok(())
    }

    /// An entry as a unit of its own, for an observer.
    pub(super) fn aside(&self, session: &mut Session, entry: &str) -> Outcome<Box<dyn Unit>> {
        if !self.is_net(entry) {
            return self.terms.compile(session, entry, &self.options);
        }
        let source =
            session.sources.read("<prompt>", format!("{};", entry.trim_end_matches(';')).as_bytes())?;
        Ok(self.nets.aside(source))
    }
}

fn misuse(name: &str) -> Failure {
    Failure::usage(match (COMMANDS.iter().find(|command| command.0 == name), nearest(name, names())) {
        (Some((_, operands, purpose)), _) => format!("the form is `{name} {operands}`. {purpose}"),
        (_, Some(near)) => format!("there is no command `{name}`: did you mean `{near}`?"),
        _ => format!("there is no command `{name}`: `:help` lists them"),
    })
}
