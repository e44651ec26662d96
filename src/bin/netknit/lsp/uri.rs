//! `file:` URIs and paths.

use std::path::{Path, PathBuf};

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};

const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b':').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// A buffer that has no file has no path.
pub fn to_path(uri: &Uri) -> Option<PathBuf> {
    uri.scheme().filter(|scheme| scheme.eq_lowercase("file"))?;
    let path = percent_decode_str(uri.path().as_str()).decode_utf8().ok()?;
    // On Windows, the drive follows the first `/`.
    Some(if cfg!(windows) { path.trim_start_matches('/').into() } else { (*path).into() })
}

/// The path must be absolute.
pub fn of_path(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let path = if cfg!(windows) { path.trim_start_matches(r"\\?\").replace('\\', "/") } else { path.into() };
    let escaped = percent_encode(path.trim_start_matches('/').as_bytes(), ESCAPED);
    format!("file:///{escaped}").parse().expect("all that a URI cannot hold is escaped")
}
