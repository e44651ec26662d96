//! A saved run, as a program whose calls go on with it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;
use std::sync::Arc;

use netknit_translate::source::SourceMap;
use netknit_translate::term::Format;

use super::{Call, Program};
use crate::Error;
use crate::saving::Recipe;
use crate::session::{Outcome, Session};
use crate::storage::envelope::RUN;
use crate::storage::{Opened, Stream};

/// A run that a [`Saver`](crate::Saver) or `netknit run --save` has saved. It can be resumed any number of times.
#[derive(Clone)]
pub struct Saved {
    run: Arc<Opened>,
    program: Program,
}

impl Saved {
    /// Refuses a file that is cut short, damaged, or of a newer format. It stays open, since only a call reads its net.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::of_file(path.as_ref()).map_err(|failure| Error::of(&failure, &SourceMap::default()))
    }

    /// As [`open`](Self::open), for the bytes of such a file.
    pub fn from_bytes(bytes: impl AsRef<[u8]> + Send + 'static) -> Result<Self, Error> {
        let saved = Self::of_stream("the data".into(), Ok(Box::new(Cursor::new(bytes))));
        saved.map_err(|failure| Error::of(&failure, &SourceMap::default()))
    }

    /// Starts to describe the rest of the run. It takes no inputs, and steps count from the first start.
    ///
    /// [`Call::run`] gives all the results, and [`Call::text`] what had not been printed.
    pub fn call(&self) -> Call<'_> {
        self.program.call().resuming(self)
    }

    /// The bytes of its file.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![];
        let unreadable =
            |error| Error::new(crate::ErrorKind::Refused, &format!("the saved run cannot be read: {error}"));
        self.run.copy_to(&mut bytes).map(|()| bytes).map_err(unreadable)
    }

    /// How many rules had fired.
    pub fn interactions(&self) -> u64 {
        self.run.progress.counters.interactions
    }

    /// The name of its language, as for [`Source::text`](crate::Source::text).
    pub fn language(&self) -> &'static str {
        self.program.0.job.language.about().name
    }

    /// Whether a file is meant as a saved run: by its extension, or else by how it starts.
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> bool {
        let mut start = [0; 8];
        path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("knit"))
            || (path.is_file()
                && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
                && start == *RUN.mark)
    }

    /// As [`open`](Self::open), for the client of a session.
    #[doc(hidden)]
    pub fn of_file(path: &Path) -> Outcome<Self> {
        let file = File::open(path).map(|file| Box::new(file) as _);
        Self::of_stream(format!("the file {}", path.display()), file)
    }

    fn of_stream(name: String, file: io::Result<Box<dyn Stream>>) -> Outcome<Self> {
        let (run, recipe) = Opened::new(name, file, Recipe::read)?;
        Ok(Self { run: run.into(), program: Program::uncompiled(recipe) })
    }

    /// Goes on with it in a session. Without a `format`, results are printed as they would have been.
    #[doc(hidden)]
    pub fn resume(&self, session: &mut Session, format: Option<Format>) -> Outcome {
        let recipe = Recipe { job: self.program.0.job.clone(), sources: self.program.0.sources.clone() };
        session.resume(&self.run, recipe, format)
    }
}

impl std::fmt::Debug for Saved {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Saved")
            .field("program", &self.program)
            .field("interactions", &self.interactions())
            .finish()
    }
}
