//! What wraps a saved run, and each message of a cluster: a mark and a version before, a length and a checksum after.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};

use netknit_rules::image::Writer;

/// The version of the format. A release reads saved runs of each version up to its own.
pub(crate) const VERSION: u32 = 1;
/// The mark and the version.
pub(crate) const HEAD: usize = 12;
/// The length of the body, and the CRC-32 of the body.
pub(crate) const TAIL: usize = 12;

/// What an envelope holds.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    /// It has a byte that is no text and both kinds of line end, so that it shows a copy in text mode.
    pub mark: &'static [u8; 8],
    pub name: &'static str,
}

pub(crate) const RUN: Kind = Kind { mark: b"\x89KNIT\r\n\n", name: "a saved run" };

/// Passes bytes on, and sums them.
struct Summed<W> {
    sink: W,
    length: u64,
    sum: crc32fast::Hasher,
}

impl<W> Summed<W> {
    fn new(sink: W) -> Self {
        Self { sink, length: 0, sum: crc32fast::Hasher::new() }
    }
}

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = self.sink.write(bytes)?;
        self.sum.update(&bytes[..taken]);
        self.length += taken as u64;
        Ok(taken)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }
}

impl Kind {
    /// Writes an envelope around what `body` appends.
    pub fn seal(self, sink: &mut dyn Write, body: impl FnOnce(&mut Writer)) -> io::Result<()> {
        sink.write_all(&[&self.mark[..], &VERSION.to_le_bytes()].concat())?;
        let mut summed = Summed::new(sink);
        let mut out = Writer::to(&mut summed);
        body(&mut out);
        out.finish()?;
        let Summed { sink, length, sum } = summed;
        sink.write_all(&[&length.to_le_bytes()[..], &sum.finalize().to_le_bytes()].concat())
    }

    /// Checks all but the checksum, and returns that and the length of the body. An error finishes
    /// the sentence "the file ..".
    fn measure(self, file: &mut (impl Read + Seek + ?Sized)) -> io::Result<(u32, u64)> {
        let (size, mut head) = (file.seek(SeekFrom::End(0))?, vec![]);
        file.rewind()?;
        Read::take(&mut *file, HEAD as u64).read_to_end(&mut head)?;
        let cut = || {
            fault(format!(
                "is cut short, or has bytes added: it has {size} bytes, and does not end as it should"
            ))
        };
        if size == 0 {
            return Err(fault("is empty".into()));
        } else if !head.iter().zip(self.mark).all(|(byte, marked)| byte == marked) {
            let is_converted = head.windows(4).any(|letters| letters == &self.mark[1..5]);
            return Err(fault(match is_converted {
                true => "is damaged at its start, as it would be by a copy in text mode".into(),
                false => format!("is not {}", self.name),
            }));
        }
        let version = u32::from_le_bytes(*head.get(8..).and_then(<[u8]>::as_array).ok_or_else(cut)?);
        if version > VERSION {
            let newer = format!(
                "has version {version} of the format, from a newer netknit: this one reads up to {VERSION}"
            );
            return Err(fault(newer));
        } else if version == 0 {
            return Err(fault("is damaged: there is no version 0 of the format".into()));
        }
        let length = size.checked_sub((HEAD + TAIL) as u64).ok_or_else(cut)?;
        let (mut stated, mut sum) = ([0; 8], [0; 4]);
        file.seek(SeekFrom::Start(HEAD as u64 + length))?;
        file.read_exact(&mut stated).and_then(|()| file.read_exact(&mut sum))?;
        if u64::from_le_bytes(stated) == length { Ok((u32::from_le_bytes(sum), length)) } else { Err(cut()) }
    }

    /// Checks an envelope, and returns the length of its body.
    pub fn verify(self, file: &mut (impl Read + Seek + ?Sized)) -> io::Result<u64> {
        let ((sum, length), mut summed) = (self.measure(file)?, Summed::new(io::sink()));
        file.seek(SeekFrom::Start(HEAD as u64))?;
        io::copy(&mut io::BufReader::with_capacity(1 << 16, Read::take(file, length)), &mut summed)?;
        if summed.sum.finalize() == sum {
            Ok(length)
        } else {
            Err(fault("is damaged: its checksum is wrong".into()))
        }
    }

    /// The body of an envelope in memory. Its checksum is looked at only if it `is_summed`.
    pub fn body(self, bytes: &[u8], is_summed: bool) -> io::Result<&[u8]> {
        let file = &mut Cursor::new(bytes);
        let length = if is_summed { self.verify(file)? } else { self.measure(file)?.1 };
        Ok(&bytes[HEAD..][..length as usize])
    }
}

fn fault(cause: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, cause)
}
