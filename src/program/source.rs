//! A program before it is compiled.

use std::path::PathBuf;

use netknit_translate::data::Input;
use netknit_translate::diagnostic::Failure;
use netknit_translate::net::build::{self, Link, Rule};

use super::{Memory, Program};
use crate::languages;
use crate::session::{Job, Language, Options, Outcome, Session};
use crate::{Canceller, Diagnostic, Error, Limits, Strategy, Value};

/// The text of a program in any language, and how to read it.
///
/// The languages are `"net"`, `"lam"`, `"blc"`, `"x"`, `"hvm"` and `"graph"`, as for `netknit --lang`.
///
/// ```
/// use netknit::Source;
///
/// let found = Source::text("lam", "let double n = 2 * n in dobule 21").name("double.lam").check();
/// assert_eq!(found[0].help.as_deref(), Some("did you mean `double`?"));
/// assert_eq!((found[0].places[0].line, found[0].places[0].column), (1, 25));
/// ```
#[derive(Clone)]
#[must_use]
pub struct Source {
    text: Text,
    /// Or why there is none.
    language: Outcome<&'static dyn Language>,
    inputs: Vec<String>,
    /// Or what is wrong with one.
    options: Outcome<Options>,
}

#[derive(Clone)]
enum Text {
    Given { name: String, text: String },
    File(PathBuf),
    Built { name: String, statements: Vec<build::Code> },
}

impl Source {
    /// A program that is given as text.
    pub fn text(language: &str, text: impl Into<String>) -> Self {
        Self::new(languages::named(language), Text::Given { name: "<text>".into(), text: text.into() })
    }

    /// A program in a file, whose extension gives its language. `use` looks beside it.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self::new(languages::of_path(&path), Text::File(path))
    }

    /// A net program of rules and links that were [built](crate::build). Its results are the open names `results`.
    pub fn built<'a>(
        rules: impl IntoIterator<Item = Rule>,
        links: impl IntoIterator<Item = Link>,
        results: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let rules = rules.into_iter().map(build::definition);
        let statements =
            rules.chain([build::net(links)]).chain(results.into_iter().map(build::show)).collect();
        Self::new(languages::named("net"), Text::Built { name: "<built>".into(), statements })
    }

    fn new(language: Outcome<&'static dyn Language>, text: Text) -> Self {
        Self { text, language, inputs: vec![], options: Ok(Options::default()) }
    }

    /// Reads it in the language of this name.
    pub fn language(self, name: &str) -> Self {
        Self { language: languages::named(name), ..self }
    }

    /// Reads it in a language that need not be in the library's table.
    #[doc(hidden)]
    pub fn in_language(self, language: &'static dyn Language) -> Self {
        Self { language: Ok(language), ..self }
    }

    /// What messages call a program that has no file.
    pub fn name(mut self, new: &str) -> Self {
        if let Text::Given { name, .. } | Text::Built { name, .. } = &mut self.text {
            *name = new.into();
        }
        self
    }

    /// Declares the names that each call binds: variables of a term, or open names of a net.
    pub fn inputs(mut self, names: impl IntoIterator<Item: Into<String>>) -> Self {
        self.inputs.extend(names.into_iter().map(Into::into));
        self
    }

    /// For a term or a circuit: how to evaluate it.
    pub fn strategy(self, strategy: Strategy) -> Self {
        self.with_options(|options| options.strategy = Some(strategy))
    }

    /// For a net: reduces only what its open names wait for.
    pub fn weak(self) -> Self {
        self.with_options(|options| options.weak = true)
    }

    /// For a net: gives a constant this value, whatever the program gives it.
    pub fn constant(self, name: &str, value: i64) -> Self {
        match netknit_translate::net::Define::new(name, value) {
            Ok(define) => self.with_options(|options| options.defines.push(define)),
            Err(fault) => Self { options: Err(Failure::usage(fault)), ..self },
        }
    }

    #[doc(hidden)]
    pub fn with_options(mut self, change: impl FnOnce(&mut Options)) -> Self {
        self.options.iter_mut().next().map(change);
        self
    }

    /// Every warning and static error. It runs nothing.
    pub fn check(&self) -> Vec<Diagnostic> {
        let (memory, mut session) = Memory::session(&Canceller::new(), &Limits::new());
        let checked = self.job(&mut session).and_then(|job| session.check(&job));
        let errors = checked.err().map(|failure| Error::of(&failure, &session.sources));
        memory
            .take_warnings()
            .into_iter()
            .chain(errors.iter().flat_map(Error::diagnostics).cloned())
            .collect()
    }

    /// Checks and translates it. The error has every static error.
    pub fn compile(&self) -> Result<Program, Error> {
        self.compile_within(&Canceller::new(), &Limits::new())
    }

    /// The same, for a client that must be able to stop it: a circuit is reduced as it is translated.
    #[doc(hidden)]
    pub fn compile_within(&self, canceller: &Canceller, limits: &Limits) -> Result<Program, Error> {
        let (memory, mut session) = Memory::session(canceller, limits);
        let program = self.job(&mut session).and_then(|job| Program::new(job, &mut session, &memory));
        program.map_err(|failure| Error::of(&failure, &session.sources))
    }

    /// Each input has a sample for its value.
    fn job(&self, session: &mut Session) -> Outcome<Job> {
        let source = match &self.text {
            Text::Given { name, text } => session.read(name, "the text", text.as_bytes())?,
            Text::File(path) => session.load(path)?,
            Text::Built { name, statements } => build::add_to(&mut session.sources, name, statements.clone())
                .map_err(|error| Failure::usage(error.to_string()))?,
        };
        let mut inputs: Vec<Input> = vec![];
        for name in &self.inputs {
            if inputs.iter().any(|earlier| earlier.name == *name) {
                return Err(Failure::usage(format!("the input `{name}` is declared twice")));
            }
            inputs.push(Input::new(name, Value::Int(0))?);
        }
        let options = Options { is_reusable: true, ..self.options.clone()? };
        Ok(Job { language: self.language.clone()?, source, options, inputs })
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text: &dyn std::fmt::Debug = match &self.text {
            Text::Given { text, .. } | Text::Built { name: text, .. } => text,
            Text::File(path) => path,
        };
        f.debug_struct("Source").field("text", text).field("inputs", &self.inputs).finish_non_exhaustive()
    }
}
