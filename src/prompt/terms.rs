//! The definitions of a prompt. A term runs with those that it needs written in front of it.

use std::collections::HashSet;

use netknit_translate::source::SourceMap;
use netknit_translate::term::{self, Expr, Tree};

use crate::languages;
use crate::session::{Job, Options, Outcome, Session, Unit};

struct Definition {
    /// `let … in `, on one line.
    text: String,
    names: Vec<String>,
}

#[derive(Default)]
pub struct Terms(Vec<Definition>);

pub enum Verdict {
    /// Or something with an error.
    Expression,
    /// A `let` without `in`, which binds these names.
    Definition(Vec<String>),
    /// The same, with an error.
    BadDefinition,
    Unfinished,
}

/// The text on one line, without comments.
pub fn code(text: &str) -> String {
    let lines = text.lines().filter_map(|line| line.split("--").next());
    lines.collect::<Vec<_>>().join(" ").trim().into()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c == 'λ' || !(c.is_alphanumeric() || c == '_' || c == '\''))
}

/// The tree, or else how far into the text its first error is.
fn parse(text: &str) -> Result<Tree, usize> {
    let source = SourceMap::default().add("", text);
    term::parse(&source)
        .map_err(|errors| errors[0].labels.first().map_or(0, |label| source.range(label.span).start))
}

impl Terms {
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|definition| &definition.names).map(String::as_str)
    }

    /// Leaving out the others keeps a pure term pure, and spares their work. Also counts the names.
    fn needed_by(&self, text: &str) -> (String, usize) {
        let (mut wanted, mut needed) = (HashSet::<&str>::from_iter(words(text)), vec![]);
        for definition in self.0.iter().rev() {
            if definition.names.iter().filter(|name| wanted.remove(name.as_str())).count() > 0 {
                wanted.extend(words(&definition.text));
                needed.push(definition);
            }
        }
        (
            needed.iter().rev().map(|one| one.text.as_str()).collect(),
            needed.iter().map(|one| one.names.len()).sum(),
        )
    }

    pub fn classify(&self, text: &str) -> Verdict {
        let text = &code(text);
        let (prefix, earlier) = self.needed_by(text);
        let whole = prefix + text;
        if !parse(&whole).is_err_and(|at| at >= whole.len()) {
            return Verdict::Expression;
        }
        match parse(&format!("{whole}\nin 0")) {
            _ if words(text).next() != Some("let") => Verdict::Unfinished,
            Err(at) if at >= whole.len() => Verdict::Unfinished,
            Err(_) => Verdict::BadDefinition,
            Ok(tree) => {
                let body = |&id: &_| match tree[id] {
                    Expr::Let(.., body) | Expr::LetRec(_, body) | Expr::Decouple { body, .. } => Some(body),
                    Expr::Match(_, ref arms) => Some(arms[0].1),
                    _ => None,
                };
                let bound = std::iter::successors(Some(tree.root()), body).flat_map(|id| tree.binders(id));
                Verdict::Definition(bound.skip(earlier).map(|var| tree.var_name(var).into()).collect())
            }
        }
    }

    /// The text starts at `line` of `file`.
    pub fn enter(
        &mut self,
        session: &mut Session,
        text: &str,
        place: (&str, u32),
        options: &Options,
    ) -> Outcome {
        let ending = match self.classify(text) {
            Verdict::Definition(names) => {
                self.0.push(Definition { text: format!("{} in ", code(text)), names });
                return Ok(());
            }
            Verdict::BadDefinition => "\nin 0",
            Verdict::Expression | Verdict::Unfinished => "",
        };
        let files = session.sources.count();
        let mut unit = self.compile(session, text.trim_end(), ending, place, options)?;
        session.run(&mut *unit)?;
        session.sources.truncate(files);
        Ok(())
    }

    /// The unit of a term, with the definitions that it needs before it and `ending` after it.
    pub fn compile(
        &self,
        session: &mut Session,
        text: &str,
        ending: &str,
        (file, line): (&str, u32),
        options: &Options,
    ) -> Outcome<Box<dyn Unit>> {
        // On the line before, the definitions leave the entry's own places as they are.
        let prefix = self.needed_by(&code(text)).0;
        let (gap, line) = if line > 1 && !prefix.is_empty() { ("\n", line - 1) } else { ("", line) };
        let source =
            session.sources.read_from_line(file, line, format!("{prefix}{gap}{text}{ending}").as_bytes())?;
        session.compile(&Job { options: options.clone(), ..Job::new(&languages::terms::Terms, source) })
    }
}
