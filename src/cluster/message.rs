//! What goes between the machines of a cluster. Unlike a saved run, it is only for the release that wrote it.

use std::time::Duration;

use netknit_rules::image::{Decoded, Reader, Writer};
use netknit_rules::machine::Stop;

use crate::storage::envelope::Kind;

const RELEASE: &str = env!("CARGO_PKG_VERSION");

const SHARED: Kind = Kind { mark: b"\x89KNSV\r\n\n", name: "a shared value" };
const TASK: Kind = Kind { mark: b"\x89KNPC\r\n\n", name: "a piece of a net" };
const REPLY: Kind = Kind { mark: b"\x89KNRP\r\n\n", name: "a reduced piece" };

/// How a slice ends.
const ENDINGS: [Result<(), Stop>; 5] =
    [Ok(()), Err(Stop::Time), Err(Stop::Steps), Err(Stop::Memory), Err(Stop::Fault)];

fn seal(kind: Kind, body: impl FnOnce(&mut Writer)) -> Vec<u8> {
    let mut bytes = vec![];
    let sealed = kind.seal(&mut bytes, |out| {
        out.text(RELEASE);
        body(out);
    });
    sealed.map(|()| bytes).expect("memory takes any bytes")
}

fn open<T>(
    kind: Kind,
    bytes: &[u8],
    is_summed: bool,
    read: impl FnOnce(&mut Reader) -> Decoded<T>,
) -> Result<T, String> {
    let body = kind.body(bytes, is_summed).map_err(|error| format!("what came as {} {error}", kind.name))?;
    let (mut input, damaged) = (Reader::of(body), |cause| format!("{} is damaged: {cause}", kind.name));
    match input.text().map_err(damaged)? {
        release if release == RELEASE => read(&mut input).map_err(damaged),
        other => Err(format!(
            "{} is from netknit {other}, but this is {RELEASE}: every machine needs the same version",
            kind.name
        )),
    }
}

/// The image of some rules or of a large value, and its key.
pub(super) struct Shared;

impl Shared {
    pub fn write(key: u64, image: &[u8]) -> Vec<u8> {
        seal(SHARED, |out| {
            out.number(key);
            out.bytes(image);
        })
    }

    /// It takes constant time, so a machine that has the value pays nothing for it.
    pub fn key(bytes: &[u8]) -> Result<u64, String> {
        open(SHARED, bytes, false, |input| input.number())
    }

    pub fn image(bytes: &[u8]) -> Result<Vec<u8>, String> {
        open(SHARED, bytes, true, |input| input.number().and_then(|_| input.bytes()))
    }
}

/// A piece, and how far to reduce it.
pub(super) struct Task {
    pub slice: Duration,
    pub steps: Option<u64>,
    pub memory: Option<usize>,
    /// For its random numbers.
    pub seed: u64,
    pub image: Vec<u8>,
}

impl Task {
    pub fn write(&self) -> Vec<u8> {
        seal(TASK, |out| {
            out.number(self.slice.as_micros() as u64);
            out.list(self.steps, Writer::number);
            out.list(self.memory, Writer::size);
            out.number(self.seed);
            out.bytes(&self.image);
        })
    }

    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        open(TASK, bytes, true, |input| {
            Ok(Self {
                slice: Duration::from_micros(input.number()?),
                steps: input.option(Reader::number)?,
                memory: input.option(Reader::narrow)?,
                seed: input.number()?,
                image: input.bytes()?,
            })
        })
    }
}

/// A piece after its slice.
pub(super) struct Reply {
    pub ended: Result<(), Stop>,
    pub interactions: u64,
    /// How long it was reduced for.
    pub worked: Duration,
    /// The strings that it traced.
    pub traces: Vec<String>,
    pub image: Vec<u8>,
}

impl Reply {
    pub fn write(&self) -> Vec<u8> {
        seal(REPLY, |out| {
            out.size(ENDINGS.iter().take_while(|&&ending| ending != self.ended).count());
            out.number(self.interactions);
            out.number(self.worked.as_micros() as u64);
            out.list(&self.traces, |out, line| out.text(line));
            out.bytes(&self.image);
        })
    }

    pub fn read(bytes: &[u8]) -> Result<Self, String> {
        open(REPLY, bytes, true, |input| {
            Ok(Self {
                ended: input.choice(&ENDINGS)?,
                interactions: input.number()?,
                worked: Duration::from_micros(input.number()?),
                traces: input.list(Reader::text)?,
                image: input.bytes()?,
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_piece_of_another_release_is_refused() {
        let mut bytes = vec![];
        TASK.seal(&mut bytes, |out| out.text("0.0.7")).unwrap();
        let error = Task::read(&bytes).err().unwrap();
        assert!(error.contains("from netknit 0.0.7") && error.contains(RELEASE), "{error}");
    }
}
