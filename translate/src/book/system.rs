//! The files and the clock behind a book's IO calls.

use std::fs::{File, OpenOptions};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use netknit_rules::machine::Limits;
use netknit_rules::{Canceller, Instant, SystemTime};

use crate::diagnostic::Failure;

/// The error numbers that Linux and macOS share.
const BAD_FILE: i32 = 9;
const INVALID: i32 = 22;
const NO_SEEK: i32 = 29;
/// The handles below this are the standard streams.
const FIRST_FILE: u32 = 3;
const NAP: Duration = Duration::from_millis(20);

/// What a book reads from.
pub trait Input: Read + Seek {}

impl<T: Read + Seek> Input for T {}

/// The standard streams of a book.
pub struct Console<'a> {
    /// Handle 0.
    pub input: &'a mut dyn Input,
    /// Handle 1. It is flushed after each write.
    pub output: &'a mut dyn Write,
    /// Handle 2.
    pub errors: &'a mut dyn Write,
    /// Ends a sleep.
    pub canceller: &'a Canceller,
}

pub(super) enum Call {
    Open(Vec<u8>, Vec<u8>),
    Read(u32, u32),
    Write(u32, Vec<u8>),
    Flush(u32),
    Close(u32),
    /// A handle, an offset, and 0, 1 or 2 for the start, the current place or the end.
    Seek(u32, i32, u32),
    Time,
    /// In nanoseconds.
    Sleep(u64),
}

pub(super) enum Reply {
    Nothing,
    File(u32),
    Bytes(Vec<u8>),
    Time(u64),
}

pub(super) enum Refusal {
    Argument,
    Name,
    System(i32),
}

impl From<io::Error> for Refusal {
    fn from(error: io::Error) -> Self {
        Self::System(error.raw_os_error().unwrap_or(INVALID))
    }
}

pub(super) struct System<'a> {
    console: Console<'a>,
    /// Writes go straight to the file, so none is lost if the run is stopped.
    files: Vec<Option<BufReader<File>>>,
    /// By standard stream.
    is_closed: [bool; FIRST_FILE as usize],
    /// The clock starts at the time of day, so that it can seed a generator, and then never goes back.
    start: (Duration, Instant),
}

impl<'a> System<'a> {
    pub fn new(console: Console<'a>) -> Self {
        let today = SystemTime::now().duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
        Self { console, files: vec![], is_closed: Default::default(), start: (today, Instant::now()) }
    }

    /// The outer error ends the run, and the inner one goes to the book.
    pub fn perform(&mut self, call: Call, limits: &Limits) -> Result<Result<Reply, Refusal>, Failure> {
        match call {
            Call::Read(handle, _)
            | Call::Write(handle, _)
            | Call::Flush(handle)
            | Call::Close(handle)
            | Call::Seek(handle, ..)
                if self.is_closed.get(handle as usize) == Some(&true) =>
            {
                return Ok(Err(Refusal::System(BAD_FILE)));
            }
            Call::Write(1, bytes) => {
                self.console.output.write_all(&bytes).and_then(|()| self.console.output.flush())?
            }
            Call::Sleep(nanos) => {
                let end = Instant::now() + Duration::from_nanos(nanos);
                while let Some(left) = end.checked_duration_since(Instant::now()) {
                    Failure::poll(self.console.canceller, limits)?;
                    std::thread::sleep(left.min(NAP));
                }
            }
            _ => return Ok(self.on_files(call)),
        }
        Ok(Ok(Reply::Nothing))
    }

    fn place(&mut self, handle: u32) -> Option<&mut Option<BufReader<File>>> {
        self.files.get_mut(handle.checked_sub(FIRST_FILE)? as usize)
    }

    fn file(&mut self, handle: u32) -> Result<&mut BufReader<File>, Refusal> {
        self.place(handle).and_then(Option::as_mut).ok_or(Refusal::System(BAD_FILE))
    }

    fn on_files(&mut self, call: Call) -> Result<Reply, Refusal> {
        match call {
            Call::Open(path, mode) => {
                let file = BufReader::new(open(&path, &mode)?);
                let free = self.files.iter().position(Option::is_none).unwrap_or(self.files.len());
                self.files.resize_with(self.files.len().max(free + 1), || None);
                self.files[free] = Some(file);
                return Ok(Reply::File(FIRST_FILE + free as u32));
            }
            Call::Read(handle, count) => {
                let (source, mut bytes): (&mut dyn Read, _) =
                    (if handle == 0 { self.console.input } else { self.file(handle)? }, vec![]);
                source.take(count.into()).read_to_end(&mut bytes)?;
                return Ok(Reply::Bytes(bytes));
            }
            Call::Write(2, bytes) => self.console.errors.write_all(&bytes)?,
            Call::Write(handle, bytes) => {
                let file = self.file(handle)?;
                if !file.buffer().is_empty() {
                    let place = file.stream_position()?;
                    file.seek(SeekFrom::Start(place))?;
                }
                file.get_mut().write_all(&bytes)?;
            }
            Call::Flush(..FIRST_FILE) | Call::Sleep(_) => {}
            Call::Close(stream @ ..FIRST_FILE) => self.is_closed[stream as usize] = true,
            Call::Flush(handle) => _ = self.file(handle)?,
            Call::Close(handle) => {
                _ = self.place(handle).and_then(Option::take).ok_or(Refusal::System(BAD_FILE))?
            }
            Call::Seek(handle, offset, whence) => {
                let file: &mut dyn Seek = match handle {
                    0 => self.console.input,
                    1..FIRST_FILE => return Err(Refusal::System(NO_SEEK)),
                    _ => self.file(handle)?,
                };
                file.seek(match whence {
                    0 => SeekFrom::Start(offset.try_into().map_err(|_| Refusal::System(INVALID))?),
                    1 => SeekFrom::Current(offset.into()),
                    2 => SeekFrom::End(offset.into()),
                    _ => return Err(Refusal::Argument),
                })?;
            }
            Call::Time => return Ok(Reply::Time((self.start.0 + self.start.1.elapsed()).as_nanos() as u64)),
        }
        Ok(Reply::Nothing)
    }
}

/// As `fopen` does.
fn open(path: &[u8], mode: &[u8]) -> Result<File, Refusal> {
    let (mut options, both) = (OpenOptions::new(), mode.contains(&b'+'));
    match mode.first() {
        Some(b'r') => options.read(true).write(both),
        Some(b'w') => {
            options.read(both).write(true).create(true).truncate(true).create_new(mode.contains(&b'x'))
        }
        Some(b'a') => options.read(both).append(true).create(true),
        _ => return Err(Refusal::System(INVALID)),
    };
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path);
    #[cfg(not(unix))]
    let path = std::str::from_utf8(path).map_err(|_| Refusal::System(INVALID))?;
    Ok(options.open(Path::new(path))?)
}
