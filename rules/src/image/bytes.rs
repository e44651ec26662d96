//! Numbers and texts in a stream. A number takes seven bits a byte, the lowest first (LEB128).

use std::borrow::Cow;
use std::io::{self, Read, Write};

use super::{Decoded, Unreadable, require};

const BUFFER: usize = 1 << 16;
const ENDS_EARLY: &str = "it ends early";

/// Writes to memory or to a sink. The sink's first error is kept for [`finish`](Self::finish).
#[derive(Default)]
pub struct Writer<'a> {
    buffer: Vec<u8>,
    sink: Option<&'a mut dyn Write>,
    error: Option<io::Error>,
}

impl<'a> Writer<'a> {
    /// One that passes its bytes on.
    pub fn to(sink: &'a mut dyn Write) -> Self {
        Self { sink: Some(sink), ..Self::default() }
    }

    /// The bytes that `write` appends.
    pub fn collect(write: impl FnOnce(&mut Writer)) -> Vec<u8> {
        let mut out = Writer::default();
        write(&mut out);
        out.buffer
    }

    /// All that it has got, if it has no sink.
    pub fn written(&self) -> &[u8] {
        &self.buffer
    }

    /// Appends a number.
    #[inline]
    pub fn number(&mut self, mut n: u64) {
        if self.buffer.len() >= BUFFER && self.sink.is_some() {
            self.flush();
        }
        while n >= 0x80 {
            self.buffer.push(n as u8 | 0x80);
            n >>= 7;
        }
        self.buffer.push(n as u8);
    }

    /// Appends a length or a position.
    #[inline]
    pub fn size(&mut self, n: usize) {
        self.number(n as u64);
    }

    /// Appends 0 or 1.
    pub fn flag(&mut self, flag: bool) {
        self.number(flag.into());
    }

    /// Appends an integer, with its sign in the lowest bit.
    #[inline]
    pub fn signed(&mut self, n: i64) {
        self.number((n << 1 ^ n >> 63).cast_unsigned());
    }

    /// Appends the bits of a float in reverse order of bytes, which makes round ones short.
    #[inline]
    pub fn float(&mut self, x: f64) {
        self.number(x.to_bits().swap_bytes());
    }

    /// Appends the length of some bytes, and then those.
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.size(bytes.len());
        for chunk in bytes.chunks(BUFFER) {
            self.buffer.extend_from_slice(chunk);
            if self.buffer.len() >= BUFFER {
                self.flush();
            }
        }
    }

    /// Appends a text as its bytes.
    pub fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    /// Appends the number of some items, and then each. An `Option` is a list of at most one.
    pub fn list<T>(
        &mut self,
        items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
        mut write: impl FnMut(&mut Self, T),
    ) {
        let items = items.into_iter();
        self.size(items.len());
        items.for_each(|item| write(self, item));
    }

    #[cold]
    fn flush(&mut self) {
        let Some(sink) = &mut self.sink else { return };
        if self.error.is_none() {
            self.error = sink.write_all(&self.buffer).err();
        }
        self.buffer.clear();
    }

    /// Passes the rest on.
    pub fn finish(mut self) -> io::Result<()> {
        self.flush();
        self.error.map_or(Ok(()), Err)
    }
}

/// Reads what a [`Writer`] wrote. It knows how much is left, so no length makes it take more memory than that.
pub struct Reader<'a> {
    buffer: Cow<'a, [u8]>,
    at: usize,
    /// What comes after the buffer.
    rest: Option<io::Take<&'a mut dyn Read>>,
}

impl<'a> Reader<'a> {
    /// Reads from memory.
    pub fn of(bytes: &'a [u8]) -> Self {
        Self { buffer: bytes.into(), at: 0, rest: None }
    }

    /// Reads so many bytes of a stream.
    pub fn from(source: &'a mut dyn Read, length: u64) -> Self {
        Self { rest: Some(source.take(length)), ..Self::of(&[]) }
    }

    /// How many bytes are left.
    #[inline]
    pub fn left(&self) -> u64 {
        (self.buffer.len() - self.at) as u64 + self.rest.as_ref().map_or(0, io::Take::limit)
    }

    #[cold]
    fn refill(&mut self) -> Decoded<()> {
        let rest = self.rest.as_mut().ok_or(Unreadable::Invalid(ENDS_EARLY))?;
        let buffer = self.buffer.to_mut();
        buffer.clear();
        self.at = 0;
        rest.take(BUFFER as u64).read_to_end(buffer).map_err(|error| Unreadable::Io(error.kind()))?;
        require(!buffer.is_empty(), ENDS_EARLY)
    }

    /// Undoes [`Writer::number`].
    #[inline]
    pub fn number(&mut self) -> Decoded<u64> {
        let mut n = 0;
        for shift in (0..u64::BITS).step_by(7) {
            if self.at == self.buffer.len() {
                self.refill()?;
            }
            let byte = self.buffer[self.at];
            self.at += 1;
            n |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return Ok(n);
            }
        }
        Err(Unreadable::Invalid("a number is too long"))
    }

    /// A number that fits in `T`.
    #[inline]
    pub fn narrow<T: TryFrom<u64>>(&mut self) -> Decoded<T> {
        self.number()?.try_into().map_err(|_| Unreadable::Invalid("a number is out of range"))
    }

    /// A number of things that follow, each of at least one byte.
    #[inline]
    pub fn length(&mut self) -> Decoded<usize> {
        let length: usize = self.narrow()?;
        require(length as u64 <= self.left(), ENDS_EARLY).map(|()| length)
    }

    /// The one of `choices` at the position that comes next.
    pub fn choice<T: Copy>(&mut self, choices: &[T]) -> Decoded<T> {
        choices.get(self.narrow::<usize>()?).copied().ok_or(Unreadable::Invalid("a code is unknown"))
    }

    /// Undoes [`Writer::flag`].
    pub fn flag(&mut self) -> Decoded<bool> {
        self.choice(&[false, true])
    }

    /// Undoes [`Writer::signed`].
    #[inline]
    pub fn signed(&mut self) -> Decoded<i64> {
        self.number().map(|n| (n >> 1).cast_signed() ^ -(n & 1).cast_signed())
    }

    /// Undoes [`Writer::float`].
    #[inline]
    pub fn float(&mut self) -> Decoded<f64> {
        self.number().map(|bits| f64::from_bits(bits.swap_bytes()))
    }

    /// Undoes [`Writer::bytes`].
    pub fn bytes(&mut self) -> Decoded<Vec<u8>> {
        let (length, mut bytes) = (self.length()?, vec![]);
        bytes.try_reserve_exact(length).map_err(|_| Unreadable::Memory)?;
        while bytes.len() < length {
            if self.at == self.buffer.len() {
                self.refill()?;
            }
            let end = self.buffer.len().min(self.at + length - bytes.len());
            bytes.extend_from_slice(&self.buffer[self.at..end]);
            self.at = end;
        }
        Ok(bytes)
    }

    /// Undoes [`Writer::text`].
    pub fn text(&mut self) -> Decoded<String> {
        String::from_utf8(self.bytes()?).map_err(|_| Unreadable::Invalid("a text is not UTF-8"))
    }

    /// Undoes [`Writer::list`].
    pub fn list<T>(&mut self, mut read: impl FnMut(&mut Self) -> Decoded<T>) -> Decoded<Vec<T>> {
        (0..self.length()?).map(|_| read(self)).collect()
    }

    /// Undoes [`Writer::list`] for an `Option`.
    pub fn option<T>(&mut self, read: impl FnOnce(&mut Self) -> Decoded<T>) -> Decoded<Option<T>> {
        self.flag()?.then(|| read(self)).transpose()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_gives_back_what_was_written() {
        let (mut file, long) = (vec![], "é".repeat(BUFFER));
        let mut out = Writer::to(&mut file);
        out.list([0, -1, i64::MIN, i64::MAX], Writer::signed);
        out.text(&long);
        out.float(-0.1);
        out.finish().unwrap();
        let source = &mut &file[..];
        let mut input = Reader::from(source, file.len() as u64);
        assert_eq!(input.list(Reader::signed), Ok(vec![0, -1, i64::MIN, i64::MAX]));
        assert_eq!((input.text(), input.float(), input.left()), (Ok(long), Ok(-0.1), 0));
        assert_eq!(input.number(), Err(Unreadable::Invalid(ENDS_EARLY)));
    }

    #[test]
    fn a_length_beyond_the_end_takes_no_memory() {
        let bytes = Writer::collect(|out| out.number(1 << 31));
        assert_eq!(Reader::of(&bytes).bytes(), Err(Unreadable::Invalid(ENDS_EARLY)));
    }
}
