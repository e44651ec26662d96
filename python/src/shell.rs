//! `python -m netknit.cluster`: a file is run as the command runs it, on the standard streams.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use netknit::unstable::{
    Client, Define, Diagnostic, Failure, Job, Options, Outcome, Reading, ResultFormat, Session, SourceMap,
    Stream, language_named, language_of_path,
};
use netknit::{Error, Saved, Saver};
use pyo3::prelude::*;

use crate::call::Settings;
use crate::cluster::Carrier;
use crate::outside::detached;

/// The parsed command line.
#[derive(FromPyObject)]
pub struct Arguments {
    file: PathBuf,
    lang: Option<String>,
    strategy: Option<String>,
    constants: Vec<String>,
    input: Vec<(String, String)>,
    text: Vec<(String, String)>,
    data: Vec<(String, String)>,
    json: bool,
    raw: bool,
    save: Option<PathBuf>,
    save_every: Option<f64>,
}

/// Gives the figures of the run.
#[pyfunction]
pub fn run_file(
    py: Python,
    arguments: Arguments,
    settings: &Settings,
    carrier: Py<PyAny>,
) -> PyResult<Vec<(&'static str, u64)>> {
    detached(py, |canceller| {
        let mut session = Session::new(Arc::new(Streams), canceller, &settings.limits);
        let every = arguments.save_every.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        session.saver =
            arguments.save.as_ref().map(|path| every.into_iter().fold(Saver::file(path), Saver::every));
        session.config = Some(settings.config.clone());
        session.cluster = Some(Arc::new(Carrier(carrier)));
        let outcome = arguments.run(&mut session);
        match outcome.and(session.out.flush().map_err(Failure::from)) {
            Ok(()) | Err(Failure::OutputClosed) => Ok(session.figures),
            Err(failure) => Err(Error::of(&failure, &session.sources)),
        }
    })
}

impl Arguments {
    fn run(&self, session: &mut Session) -> Outcome {
        let format = self.json.then_some(ResultFormat::Json).or(self.raw.then_some(ResultFormat::Raw));
        let data =
            [(&self.input, Reading::Agents), (&self.text, Reading::Text), (&self.data, Reading::Plain)];
        if Saved::is_at(&self.file) {
            let has_data = data.iter().any(|(bindings, _)| !bindings.is_empty());
            if has_data || self.lang.is_some() || self.strategy.is_some() || !self.constants.is_empty() {
                return Err(Failure::usage("a saved run has its language, strategy, constants and data"));
            }
            return Saved::of_file(&self.file)?.resume(session, format);
        }
        if self.save.as_ref().is_some_and(|save| self.reads(save)) {
            return Err(Failure::usage("--save names the program or its data"));
        }
        let language = self.lang.as_deref().map_or_else(|| language_of_path(&self.file), language_named)?;
        let strategy = self.strategy.as_deref().map(str::parse).transpose();
        let defines = self.constants.iter().map(|text| text.parse::<Define>().map_err(Failure::usage));
        let options = Options {
            format: format.unwrap_or(ResultFormat::Source),
            strategy: strategy.map_err(|error: Error| Failure::usage(error.to_string()))?,
            defines: defines.collect::<Outcome<_>>()?,
            ..Options::default()
        };
        let mut job = Job { options, ..Job::new(language, session.load(&self.file)?) };
        for (bindings, reading) in data {
            for (name, path) in bindings {
                let path = (path != "-").then_some(Path::new(path));
                job.inputs.push(session.load_data(name, path, reading)?);
            }
        }
        session.execute(job)
    }

    fn reads(&self, file: &Path) -> bool {
        let data = self.input.iter().chain(&self.text).chain(&self.data).map(|(_, path)| Path::new(path));
        let mut read = data.chain([&*self.file]).filter_map(|path| path.canonicalize().ok());
        file.canonicalize().is_ok_and(|file| read.any(|path| path == file))
    }
}

struct Streams;

impl Client for Streams {
    fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        if stream == Stream::Aside {
            return io::stderr().write_all(bytes);
        }
        io::stdout().write_all(bytes).and_then(|()| io::stdout().flush())
    }

    fn warn(&self, sources: &SourceMap, warning: &Diagnostic) {
        _ = writeln!(io::stderr(), "{}", warning.report(sources));
    }
}
