//! Rules and nets as bytes, with no addresses, so that any engine in any process can go on with them.

mod bytes;
mod net;
mod program;

use std::{fmt, io};

pub use bytes::{Reader, Writer};
pub use net::{Item, NetReader, Node, Thunk};
pub use program::{Rules, read_rules, write_rules};

use crate::machine::{Machine, Root};
use crate::{Malformed, Symbol};

/// Why an image was not read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unreadable {
    /// No engine writes such an image. This is what is wrong with it.
    Invalid(&'static str),
    /// Its file failed.
    Io(io::ErrorKind),
    /// Its net outgrew the memory limit.
    Memory,
}

/// What reading a part of an image gives.
pub type Decoded<T> = Result<T, Unreadable>;

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(cause) => f.write_str(cause),
            Self::Io(kind) => kind.fmt(f),
            Self::Memory => f.write_str("its net does not fit in memory"),
        }
    }
}

impl From<Malformed> for Unreadable {
    fn from(malformed: Malformed) -> Self {
        Self::Invalid(match malformed {
            Malformed::TooManySymbols => "there are too many kinds of agent",
            Malformed::Broken(condition) => condition,
        })
    }
}

/// Fails with `otherwise` unless a condition holds.
#[inline]
pub fn require(holds: bool, otherwise: &'static str) -> Decoded<()> {
    if holds { Ok(()) } else { Err(Unreadable::Invalid(otherwise)) }
}

/// The state of a machine, apart from its rules and its net.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counters {
    /// As in [`Stats`](crate::machine::Stats).
    pub interactions: u64,
    /// [`Op::Fresh`](crate::Op::Fresh) has given only numbers below this.
    pub fresh: u64,
    /// The state of [`Unary::Rand`](crate::Unary::Rand).
    pub random: u64,
}

impl Counters {
    /// Appends them.
    pub fn write(self, out: &mut Writer) {
        [self.interactions, self.fresh, self.random].into_iter().for_each(|counter| out.number(counter));
    }

    /// Undoes [`write`](Self::write).
    pub fn read(input: &mut Reader) -> Decoded<Self> {
        let (interactions, fresh, random) = (input.number()?, input.number()?, input.number()?);
        require(interactions < 1 << 62 && fresh < 1 << 61, "a counter is out of range")?;
        Ok(Self { interactions, fresh, random })
    }
}

/// A machine whose net can be written out and read in.
pub trait Imaged: Machine {
    /// Where its counters stand.
    fn counters(&self) -> Counters;

    /// Goes on from those of another machine.
    fn set_counters(&mut self, counters: Counters);

    /// Writes these roots and every pair, and changes nothing.
    ///
    /// A pair that waits, is stuck or has made a request is written as an active one, and does that
    /// again when it is next tried. A vicious circle that nothing leads to is left out.
    fn write_net(&self, roots: &[Root], out: &mut Writer);

    /// Adds a net that was written, and returns its roots. `symbols` has this machine's symbol for
    /// each of the writer's. After an error, the machine holds a part of the net.
    fn read_net(&mut self, input: &mut Reader, symbols: &[Symbol]) -> Decoded<Vec<Root>>;
}

/// What the [host rules](crate::HostRule) of a program keep beside its net.
pub trait HostState: Send + Sync {
    /// Appends it.
    fn write(&self, out: &mut Writer);

    /// Replaces it by what was written. `symbols` is as for [`Imaged::read_net`].
    fn read(&self, input: &mut Reader, symbols: &[Symbol]) -> Decoded<()>;
}
