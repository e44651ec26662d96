//! The page as the library's client.

use std::io;

use netknit::unstable::{Client, Diagnostic, SourceMap, Stream};
use wasm_bindgen::prelude::*;

// The build resolves this name to `page/host.ts`.
#[wasm_bindgen(raw_module = "host")]
extern "C" {
    fn write(is_aside: bool, bytes: &[u8]) -> bool;
    fn warn(json: &str);
}

pub struct Page;

impl Client for Page {
    /// Once the page has all that it can show, it is a reader that has gone away.
    fn write(&self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        if write(stream == Stream::Aside, bytes) { Ok(()) } else { Err(io::ErrorKind::BrokenPipe.into()) }
    }

    fn warn(&self, sources: &SourceMap, warning: &Diagnostic) {
        warn(&warning.report(sources).json());
    }
}
