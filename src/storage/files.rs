//! Writing a file so that a failure leaves the old one whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// A new file is called `NAME.XXXXXX.netknit-part` until it is whole.
const UNFINISHED: &str = ".netknit-part";

/// Writes a new file beside `path`, and then gives it that name. The old file's permissions stay, as
/// do symbolic links to it.
pub(crate) fn replace(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // A device or a pipe has nothing to lose, and neither has a link to nowhere.
    if old.as_ref().map_or(path.is_symlink(), |old| !old.is_file()) {
        return write(&mut File::create(path)?);
    }
    let path = match old {
        // Renaming would get round a file's protection.
        Some(_) => File::options().write(true).open(path).and_then(|_| path.canonicalize())?,
        None => std::path::absolute(path)?,
    };
    let (folder, mut new) = begin(&path)?;
    old.map_or(Ok(()), |old| new.as_file().set_permissions(old.permissions()))?;
    write(new.as_file_mut())?;
    new.as_file().sync_all()?;
    new.persist(&path)?;
    // This puts the new name on disk too, where a folder can be opened.
    _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}

/// Finds out early whether a file can be made beside `path`.
pub(crate) fn probe(path: &Path) -> io::Result<()> {
    begin(&std::path::absolute(path)?).map(drop)
}

/// Makes the new file, locked. Those that killed processes have left are not locked, and are removed.
fn begin(path: &Path) -> io::Result<(PathBuf, tempfile::NamedTempFile)> {
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
    let prefix = format!("{}.", name.to_string_lossy().chars().take(50).collect::<String>());
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let is_part = entry
            .file_name()
            .to_str()
            .is_some_and(|name| name.starts_with(&prefix) && name.ends_with(UNFINISHED));
        if is_part
            && entry.file_type()?.is_file()
            && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok())
        {
            _ = fs::remove_file(entry.path());
        }
    }
    let new = tempfile::Builder::new()
        .prefix(&prefix)
        .suffix(UNFINISHED)
        .make_in(folder, |name| File::create_new(name))?;
    _ = new.as_file().try_lock();
    Ok((folder.into(), new))
}
