//! Bytes to text, in any of the encodings that editors write.

use std::cell::Cell;
use std::io::{self, Read};

use super::{MAX_SOURCE_BYTES, NO_BREAK_SPACES};

pub(super) fn too_large() -> io::Error {
    io::Error::new(io::ErrorKind::FileTooLarge, "a program can have at most 1 GiB of source text and data")
}

pub(super) fn read_text(reader: impl Read, expected: usize) -> io::Result<String> {
    let (text, _) = decode(read_bytes(reader, expected)?);
    Ok(if text.is_ascii() { text } else { text.replace(NO_BREAK_SPACES, " ") })
}

pub(super) fn read_bytes(reader: impl Read, expected: usize) -> io::Result<Vec<u8>> {
    if expected > MAX_SOURCE_BYTES {
        return Err(too_large());
    }
    let mut bytes = vec![];
    bytes.try_reserve(expected + 1).map_err(|_| io::ErrorKind::OutOfMemory)?;
    reader.take(MAX_SOURCE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_SOURCE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// The text, and whether no byte was bad.
pub(super) fn decode(bytes: Vec<u8>) -> (String, bool) {
    let is_sound = Cell::new(true);
    let replacement = || {
        is_sound.set(false);
        char::REPLACEMENT_CHARACTER
    };
    let utf16 = |rest: &[u8], unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = rest.as_chunks();
        let chars = char::decode_utf16(pairs.iter().copied().map(unit)).map(Result::ok);
        chars.chain(odd.iter().map(|_| None)).map(|c| c.unwrap_or_else(replacement)).collect()
    };
    let mut text: String = match &bytes[..] {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        _ => String::from_utf8(bytes).unwrap_or_else(|bad| {
            is_sound.set(false);
            String::from_utf8_lossy(bad.as_bytes()).into()
        }),
    };
    if text.starts_with('\u{FEFF}') {
        text.remove(0);
    }
    if text.contains('\r') {
        // In place, since a file of data may take most of the memory.
        let (mut bytes, mut last) = (text.into_bytes(), 0);
        bytes.retain_mut(|byte| {
            let is_second_half = (std::mem::replace(&mut last, *byte), *byte) == (b'\r', b'\n');
            *byte = if *byte == b'\r' { b'\n' } else { *byte };
            !is_second_half
        });
        text = String::from_utf8(bytes).expect("only ASCII has changed");
    }
    (text, is_sound.get())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let written = "\u{FEFF}a\u{A0}λ\r\nb\rc\n𝑥";
        let utf16 = |unit: fn(u16) -> [u8; 2]| written.encode_utf16().flat_map(unit).collect();
        for bytes in
            [Vec::from(written), written[3..].into(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)]
        {
            assert_eq!(read_text(&bytes[..], 0).unwrap(), "a λ\nb\nc\n𝑥");
        }
        assert_eq!(decode(b"// caf\xE9\n".into()), ("// caf\u{FFFD}\n".into(), false));
    }
}
