//! An editor has no command line, so a file gives its own in a comment: `-- options: --text words`.

use super::Lexicon;
use crate::data::Input;
use crate::source::Source;

/// The options that change what `check` says.
#[derive(Default)]
pub(crate) struct Settings {
    pub checks_types: bool,
    pub is_blc: bool,
    /// Stand-ins, as when `check` is given a name without a file.
    pub inputs: Vec<Input>,
    /// Each as `NAME=N`, unless it is misspelt.
    pub defines: Vec<String>,
}

impl Settings {
    pub fn of(source: &Source, lexicon: &Lexicon) -> Self {
        let mut settings = Self::default();
        let mut words = source.text().lines().filter_map(|line| Self::words(line, lexicon)).flatten();
        while let Some(flag) = words.next() {
            match flag {
                "--types" => settings.checks_types = true,
                "--lang" => settings.is_blc = words.next() == Some("blc"),
                "-d" => settings.defines.extend(words.next().map(String::from)),
                "--input" | "--data" | "--text" => {
                    let name = words.next().and_then(|binding| binding.split('=').next());
                    let sample = if flag == "--text" { "".into() } else { 0.into() };
                    settings.inputs.extend(name.and_then(|name| Input::new(name, sample).ok()));
                }
                _ => {}
            }
        }
        settings
    }

    /// The words of a line, if it gives options.
    pub(super) fn words<'a>(line: &'a str, lexicon: &Lexicon) -> Option<std::str::SplitWhitespace<'a>> {
        Some(line.strip_prefix(lexicon.comment)?.trim_start().strip_prefix("options:")?.split_whitespace())
    }
}
