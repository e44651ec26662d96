//! Writing a file so that a failure leaves the old one whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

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
    let folder = path.parent().ok_or(io::ErrorKind::IsADirectory)?;
    let mut new = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    old.map_or(Ok(()), |old| new.as_file().set_permissions(old.permissions()))?;
    write(new.as_file_mut())?;
    new.as_file().sync_all()?;
    Ok(new.persist(&path).map(drop)?)
}
