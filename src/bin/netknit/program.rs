//! The options that name a program, its language and its data.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use netknit::unstable::{
    Define, Failure, Input, Job, LANGUAGES, Language, Options, Outcome, Reading, ResultFormat, Session,
    Source, Unit, language_named, language_of_path,
};
use netknit::{Saved, Strategy};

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
            (_, Some(path)) if Saved::is_at(path) => Err(Failure::usage(format!(
                "{} is a saved run, which only `netknit run` takes",
                path.display()
            ))),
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
    /// Books: make a copy that can give a wrong result an error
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
    inputs: Vec<Binding>,
    /// Bind the text of FILE as one string
    #[arg(long = "text", value_name = "NAME=FILE")]
    texts: Vec<Binding>,
    /// Bind the JSON in FILE as strings, records, lists and `Null`
    #[arg(long, value_name = "NAME=FILE")]
    data: Vec<Binding>,
    #[command(flatten)]
    languages: LanguageArgs,
    #[command(flatten)]
    book: BookArgs,
}

impl ProgramArgs {
    fn bindings(&self) -> impl Iterator<Item = (&Binding, Kind)> {
        let groups = [
            (&self.inputs, ("--input", Reading::Agents)),
            (&self.texts, ("--text", Reading::Text)),
            (&self.data, ("--data", Reading::Plain)),
        ];
        groups.into_iter().flat_map(|(bindings, kind)| bindings.iter().map(move |binding| (binding, kind)))
    }

    pub fn has_data(&self) -> bool {
        self.bindings().next().is_some()
    }

    /// The saved run that is given in place of a program, if one is.
    pub fn saved(&self) -> Outcome<Option<Saved>> {
        let Some(path) = self.input.path().filter(|path| Saved::is_at(path)) else { return Ok(None) };
        let LanguageArgs { defines, weak, strategy, bookkeeping, de_bruijn } = &self.languages;
        let flags = [*weak, *bookkeeping, *de_bruijn, self.book.deny_unsafe_copy, self.has_data()];
        if flags.contains(&true) || !defines.is_empty() || strategy.is_some() || self.lang.is_some() {
            return Err(Failure::usage(
                "a saved run has its language, its options and its data, and takes no others",
            ));
        }
        Saved::of_file(path).map(Some)
    }

    /// Reads the program and its data.
    pub fn job(&self, session: &mut Session, format: ResultFormat) -> Outcome<Job> {
        match self.bindings().find(|(binding, _)| binding.file.is_none()) {
            Some((Binding { name, .. }, (flag, _))) => Err(Failure::usage(format!(
                "`{flag} {name}` has no data: expected NAME=FILE, such as xs=numbers.json"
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
            is_reusable: self.bindings().any(|(binding, _)| binding.file.is_none()),
            deny_unsafe_copy: self.book.deny_unsafe_copy,
            ..self.languages.options()
        };
        options.admit(job.language, self.has_data())?;
        let inputs =
            self.bindings().map(|(binding, kind)| binding.load(session, kind)).collect::<Outcome<_>>()?;
        Ok(Job { options, inputs, ..job })
    }

    /// Refuses bindings that cannot all hold.
    fn check_bindings(&self) -> Outcome {
        let is_stdin = |file: &Option<PathBuf>| file.as_deref().is_some_and(|file| file == "-");
        let mut is_stdin_taken = is_stdin(&self.input.file);
        for (index, (Binding { name, file }, (flag, _))) in self.bindings().enumerate() {
            if self.bindings().take(index).any(|(earlier, _)| earlier.name == *name) {
                return Err(Failure::usage(format!("{flag} binds `{name}` twice")));
            }
            if is_stdin(file) && std::mem::replace(&mut is_stdin_taken, true) {
                return Err(Failure::usage(format!(
                    "standard input can give only one thing: the program or one {flag}"
                )));
            }
        }
        Ok(())
    }

    /// Refuses an output that would replace the program or its data.
    pub fn protect(&self, output: &Path) -> Outcome {
        let mut read = self.input.file.iter().chain(self.bindings().flat_map(|(binding, _)| &binding.file));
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

/// The option that gave a binding, and how that reads its file.
type Kind = (&'static str, Reading);

/// `NAME=FILE`.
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
    fn load(&self, session: &mut Session, (flag, reading): Kind) -> Outcome<Input> {
        let Some(file) = &self.file else {
            return Input::new(&self.name, if reading == Reading::Text { "".into() } else { 0.into() });
        };
        let mut loaded =
            session.load_data(&self.name, Some(file.as_path()).filter(|&file| file != "-"), reading);
        if let Err(Failure::Refused(errors)) = &mut loaded
            && file.to_string_lossy().starts_with(['[', '{'])
            && !file.exists()
        {
            errors[0].help = Some(format!("{flag} takes a file: pipe JSON to `{flag} {}=-`", self.name));
        }
        loaded
    }
}
