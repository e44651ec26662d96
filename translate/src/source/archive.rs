//! The files of a run that is saved, so that it can be compiled again where they are gone.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use netknit_rules::image::{Decoded, Reader, Unreadable, Writer};

use super::{Source, SourceMap, real_path};

/// What the file system has answered about each path, as that was spelled.
#[derive(Debug, Default)]
pub(super) struct Archive {
    /// A sealed archive stands in for the file system.
    is_sealed: bool,
    real_paths: BTreeMap<String, String>,
    texts: BTreeMap<String, String>,
}

fn spelling(path: &Path) -> String {
    path.display().to_string()
}

impl SourceMap {
    fn archive(&self) -> Option<MutexGuard<'_, Archive>> {
        self.archive.as_ref().map(|archive| archive.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// The same map, with an archive of each file that it or a clone of it loads from now on.
    #[must_use]
    pub fn archiving(&self) -> Self {
        Self { archive: Some(Arc::default()), ..self.clone() }
    }

    /// An empty map with the same archive, to ask about paths while this one is lent.
    pub(crate) fn without_files(&self) -> Self {
        Self { archive: self.archive.clone(), ..Self::default() }
    }

    /// The one spelling of a file's path, as it was when a saved run first asked.
    pub fn real_path(&self, path: &Path) -> PathBuf {
        let Some(mut archive) = self.archive() else { return real_path(path) };
        archive.real_paths.entry(spelling(path)).or_insert_with(|| spelling(&real_path(path))).as_str().into()
    }

    /// Whether there is such a file, if the file system is not to be asked.
    pub(crate) fn is_archived(&self, path: &Path) -> Option<bool> {
        let archive = self.archive()?;
        Some(archive.texts.contains_key(&spelling(path))).filter(|&is_there| is_there || archive.is_sealed)
    }

    /// The text of a file: from the archive, or else from `read`.
    pub(super) fn through_archive(
        &self,
        path: &Path,
        read: impl FnOnce() -> io::Result<String>,
    ) -> io::Result<String> {
        let Some(mut archive) = self.archive() else { return read() };
        match archive.texts.get(&spelling(path)) {
            Some(text) => Ok(text.clone()),
            None if archive.is_sealed => {
                Err(io::Error::new(io::ErrorKind::NotFound, "it is not in the saved run"))
            }
            None => read().inspect(|text| _ = archive.texts.insert(spelling(path), text.clone())),
        }
    }

    /// Appends its files and its archive.
    pub fn write(&self, out: &mut Writer) {
        out.list(&self.files, |out, file| {
            out.text(&file.name);
            out.list(&file.path, |out, path| out.text(&spelling(path)));
            out.number(file.first_line.into());
            out.text(&file.text);
        });
        let (archive, none) = (self.archive(), Archive::default());
        let archive = archive.as_deref().unwrap_or(&none);
        for table in [&archive.real_paths, &archive.texts] {
            out.list(table, |out, (path, answer)| [path, answer].into_iter().for_each(|text| out.text(text)));
        }
    }

    /// Undoes [`write`](Self::write). Each span means what it did, and the archive is sealed.
    pub fn read_image(input: &mut Reader) -> Decoded<Self> {
        let mut map = Self::default();
        input.list(|input| {
            let (name, path) = (input.text()?, input.option(Reader::text)?.map(PathBuf::from));
            let inserted =
                map.insert(name, path, input.narrow::<u32>()?.min(u32::MAX / 2), input.text()?, None);
            inserted.map_err(|_| Unreadable::Invalid("its sources are too long"))
        })?;
        let mut table = || input.list(|input| Ok((input.text()?, input.text()?))).map(BTreeMap::from_iter);
        let archive = Archive { is_sealed: true, real_paths: table()?, texts: table()? };
        Ok(Self { archive: Some(Arc::new(Mutex::new(archive))), ..map })
    }

    /// Appends which of a map's files this is.
    pub fn write_place(source: &Source, out: &mut Writer) {
        out.number(source.base.into());
    }

    /// Undoes [`write_place`](Self::write_place).
    pub fn read_place(&self, input: &mut Reader) -> Decoded<&Arc<Source>> {
        let base: u32 = input.narrow()?;
        self.files.iter().find(|file| file.base == base).ok_or(Unreadable::Invalid("a source is missing"))
    }
}
