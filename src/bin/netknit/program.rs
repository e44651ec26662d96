//! The options that name a program, its language and its data.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use netknit::Strategy;
use netknit::unstable::{
    Define, Diagnostic, Failure, Input, Job, LANGUAGES, Language, Options, Outcome, ResultFormat, Session,
    Source, Unit, language_named, language_of_path,
};

pub type Lang = &'static dyn Language;

/// Parses `--lang`, whose values are those of the library's table.
pub fn lang() -> impl TypedValueParser<Value = Lang> {
    let value = |language: &Lang| {
        let about = language.about();
        PossibleValue::new(about.name).help(format!("{} (.{})", about.title, about.extension))
    };
    PossibleValuesParser::new(LANGUAGES.iter().map(value)).try_map(|name| language_named(&name))
}

// Where the text of a program comes from.
#[derive(Args)]
#[group(required = true, multiple = false)]
pub struct InputArgs {
    /// The program, or - for standard input
    file: Option<PathBuf>,
    /// The text of the program, in place of a file
    #[arg(short = 'e', value_name = "TEXT", allow_hyphen_values = true)]
    text: Option<OsString>,
}

impl InputArgs {
    /// What to call the program in a picture.
    pub fn title(&self) -> String {
        let name = self.file.as_deref().and_then(Path::file_name).or(self.text.as_deref());
        name.unwrap_or_default().to_string_lossy().chars().take(80).collect()
    }

    fn path(&self) -> Option<&Path> {
        self.file.as_deref().filter(|&file| file != "-")
    }

    /// Reads FILE, standard input or the text of `-e`.
    pub fn load(&self, session: &mut Session) -> Outcome<Arc<Source>> {
        match (&self.text, self.path()) {
            (Some(text), _) => session.read("<text>", "the text", text.as_encoded_bytes()),
            (_, Some(path)) => session.load(path),
            _ => session.read("<stdin>", "standard input", io::stdin().lock()),
        }
    }

    /// The language that `--lang` chose, or else that of the file's extension.
    pub fn language(&self, chosen: Option<Lang>) -> Outcome<Lang> {
        chosen.map_or_else(|| self.path().map_or_else(|| language_named("lam"), language_of_path), Ok)
    }

    /// The program, with no options.
    pub fn job(&self, session: &mut Session, chosen: Option<Lang>) -> Outcome<Job> {
        let source = self.load(session)?;
        Ok(Job::new(self.language(chosen)?, source))
    }
}

// The options of nets and of terms.
#[derive(Args)]
pub struct LanguageArgs {
    /// Nets: define a constant
    #[arg(short = 'd', value_name = "NAME=N")]
    defines: Vec<Define>,
    /// Nets: reduce only what the open names wait for
    #[arg(short = 'w')]
    weak: bool,
    /// How to evaluate [default: lazy for a pure λ-term, strict for other terms, and cbn for a circuit]
    #[arg(long)]
    strategy: Option<Strategy>,
    /// Terms: keep the bookkeeping of `optimal` even where a check finds that none is needed
    #[arg(long)]
    bookkeeping: bool,
    /// Terms: print the normal form of a pure term with de Bruijn indices
    #[arg(long)]
    de_bruijn: bool,
}

impl LanguageArgs {
    pub fn options(&self) -> Options {
        let &Self { ref defines, weak, strategy, bookkeeping, de_bruijn } = self;
        Options { defines: defines.clone(), weak, strategy, bookkeeping, de_bruijn, ..Options::default() }
    }
}

#[derive(Args)]
pub struct BookArgs {
    /// Books: make it an error to copy a reference that holds a DUP
    #[arg(long)]
    pub deny_unsafe_copy: bool,
}

// A program in any language, with the options of each language.
#[derive(Args)]
pub struct ProgramArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// The language [default: by the file's extension, and lam for - and -e]
    #[arg(long, value_parser = lang())]
    pub lang: Option<Lang>,
    /// Bind the JSON in FILE to an open name of a net, or a variable of a term. `check` needs only NAME
    #[arg(long = "input", value_name = "NAME=FILE")]
    pub bindings: Vec<Binding>,
    #[command(flatten)]
    languages: LanguageArgs,
    #[command(flatten)]
    book: BookArgs,
}

impl ProgramArgs {
    /// Reads the program and its data.
    pub fn job(&self, session: &mut Session, format: ResultFormat) -> Outcome<Job> {
        match self.bindings.iter().find(|binding| binding.file.is_none()) {
            Some(Binding { name, .. }) => Err(Failure::usage(format!(
                "`--input {name}` has no data: expected NAME=FILE, such as xs=numbers.json"
            ))),
            None => self.read(session, format),
        }
    }

    /// As [`job`](Self::job), where an input may be only declared.
    pub fn declared(&self, session: &mut Session) -> Outcome<Job> {
        self.read(session, ResultFormat::Source)
    }

    pub fn unit(&self, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        let job = self.job(session, ResultFormat::Source)?;
        session.compile(&job)
    }

    fn read(&self, session: &mut Session, format: ResultFormat) -> Outcome<Job> {
        self.check_bindings()?;
        let job = self.input.job(session, self.lang)?;
        let options = Options {
            format,
            is_reusable: self.bindings.iter().any(|binding| binding.file.is_none()),
            deny_unsafe_copy: self.book.deny_unsafe_copy,
            ..self.languages.options()
        };
        options.admit(job.language, !self.bindings.is_empty())?;
        let inputs = self.bindings.iter().map(|binding| binding.load(session)).collect::<Outcome<_>>()?;
        Ok(Job { options, inputs, ..job })
    }

    /// Refuses bindings that cannot all hold.
    fn check_bindings(&self) -> Outcome {
        let is_stdin = |file: &Option<PathBuf>| file.as_deref().is_some_and(|file| file == "-");
        let mut is_stdin_taken = is_stdin(&self.input.file);
        for (index, Binding { name, file }) in self.bindings.iter().enumerate() {
            if self.bindings[..index].iter().any(|earlier| earlier.name == *name) {
                return Err(Failure::usage(format!("--input binds `{name}` twice")));
            }
            if is_stdin(file) && std::mem::replace(&mut is_stdin_taken, true) {
                return Err(Failure::usage(
                    "standard input can give only one thing: the program or one --input",
                ));
            }
        }
        Ok(())
    }

    /// Refuses an output that would replace the program or its data.
    pub fn protect(&self, output: &Path) -> Outcome {
        let mut read = self.input.file.iter().chain(self.bindings.iter().flat_map(|binding| &binding.file));
        let is_read = |target| read.any(|file| file.canonicalize().is_ok_and(|file| file == target));
        if output.canonicalize().is_ok_and(is_read) {
            let output = output.display();
            return Err(Failure::usage(format!(
                "{output} is the program or its data, so it cannot be the output"
            )));
        }
        Ok(())
    }
}

/// `--input NAME=FILE`.
#[derive(Clone)]
pub struct Binding {
    name: String,
    file: Option<PathBuf>,
}

impl FromStr for Binding {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text.split_once('=').map_or((text, None), |(name, file)| (name, Some(file))) {
            ("", _) | (_, Some("")) => Err("expected NAME=FILE, such as xs=numbers.json"),
            (name, file) => Ok(Self { name: name.into(), file: file.map(PathBuf::from) }),
        }
    }
}

impl Binding {
    fn load(&self, session: &mut Session) -> Outcome<Input> {
        let Some(file) = &self.file else { return Input::new(&self.name, 0.into()) };
        let loaded = match file.as_path() == "-" {
            true => session.sources.read("<stdin>", io::stdin().lock()),
            false => session.sources.load(file),
        };
        let source = loaded.map_err(|error| {
            let error = Diagnostic::error(format!("the file {} cannot be read: {error}", file.display()));
            let is_json = file.to_string_lossy().starts_with(['[', '{']);
            let help =
                is_json.then(|| format!("--input takes a file: pipe JSON to `--input {}=-`", self.name));
            Failure::refused(Diagnostic { help, ..error })
        })?;
        Input::from_json(&self.name, &source).map_err(|error| Failure::refused(*error))
    }
}
