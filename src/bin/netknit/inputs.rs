//! `--input NAME=FILE`.

use std::io;
use std::path::PathBuf;
use std::str::FromStr;

use netknit_translate::data::Input;
use netknit_translate::diagnostic::{Diagnostic, Failure};

use super::Error;
use super::context::Context;

#[derive(Clone)]
pub struct Binding {
    name: String,
    pub file: PathBuf,
}

impl FromStr for Binding {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('=').filter(|(name, file)| !name.is_empty() && !file.is_empty());
        let (name, file) = parts.ok_or("expected NAME=FILE, such as xs=numbers.json")?;
        Ok(Self { name: name.into(), file: file.into() })
    }
}

impl Binding {
    fn reads_stdin(&self) -> bool {
        self.file.as_os_str() == "-"
    }
}

/// Refuses bindings that cannot all hold.
pub fn check(bindings: &[Binding], mut is_stdin_taken: bool) -> Result<(), Error> {
    for (index, binding) in bindings.iter().enumerate() {
        if bindings[..index].iter().any(|earlier| earlier.name == binding.name) {
            return Err(Error::Usage(format!("--input binds `{}` twice", binding.name)));
        }
        if binding.reads_stdin() && std::mem::replace(&mut is_stdin_taken, true) {
            return Err(Error::Usage(
                "standard input can give only one thing: the program or one --input".into(),
            ));
        }
    }
    Ok(())
}

impl Context {
    pub fn load_input(&mut self, binding: &Binding) -> Result<Input, Failure> {
        let loaded = match binding.reads_stdin() {
            true => self.sources.read("<stdin>", io::stdin().lock()),
            false => self.sources.load(&binding.file),
        };
        let source = loaded.map_err(|error| {
            let error =
                Diagnostic::error(format!("the file {} cannot be read: {error}", binding.file.display()));
            let is_json = binding.file.to_string_lossy().starts_with(['[', '{']);
            let help =
                is_json.then(|| format!("--input takes a file: pipe JSON to `--input {}=-`", binding.name));
            Failure::refused(Diagnostic { help, ..error })
        })?;
        Input::from_json(&binding.name, &source).map_err(|error| Failure::refused(*error))
    }
}
