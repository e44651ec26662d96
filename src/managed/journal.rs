//! What a front end has asked of its machine, and the answers.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use netknit_machines::reference;
use netknit_rules::image::{Reader, Writer};
use netknit_rules::machine::{AgentView, View, WireId};
use netknit_rules::{Number, Symbol};
use netknit_runtime::AgentRef;

use super::Abort;
use crate::storage::Opened;

/// A journal of more bytes is given up, and with it all later saves.
const LONGEST: usize = 256 << 20;

/// A front end may take room for the elements of an array before it reads any. So a replay
/// believes a greater length only if the journal has room for those elements.
const LONGEST_UNREAD: usize = 1 << 24;

/// Its number is in the format.
#[derive(Clone, Copy)]
pub(super) enum Question {
    Reduce = 0,
    Faults = 1,
    Requests = 2,
    Usage = 3,
    Census = 4,
    Root = 5,
    Length = 6,
    Text = 7,
    Id = 8,
    /// Plus the port's index.
    Port = 16,
}

/// The kinds of view.
const INT: u64 = 0;
const FLOAT: u64 = 1;
const WIRE: u64 = 2;
/// Plus the symbol.
const AGENT: u64 = 3;

/// Each method takes the machine's answer, or `None` in a replay, and returns the answer to give.
/// Either way that is written down.
#[derive(Default)]
pub(super) struct Journal {
    /// `None` if the run is not saved, or cannot be any more.
    written: RefCell<Option<Writer<'static>>>,
    /// The run whose journal is being replayed, and how much of that has been.
    pub replayed: Option<Arc<Opened>>,
    place: Cell<usize>,
    pub has_looked: Cell<bool>,
}

impl Journal {
    pub fn new(is_written: bool, replayed: Option<Arc<Opened>>) -> Self {
        Self { written: is_written.then(Writer::default).into(), replayed, ..Self::default() }
    }

    /// How many bytes have been written down.
    pub fn length(&self) -> Option<usize> {
        self.written.borrow().as_ref().map(|out| out.written().len())
    }

    pub fn with_bytes<T>(&self, work: impl FnOnce(&[u8]) -> T) -> Option<T> {
        self.written.borrow().as_ref().map(|out| work(out.written()))
    }

    /// For an answer that cannot be written down. A front end stops after any such.
    pub fn give_up(&self) {
        self.written.take();
    }

    /// What is left to replay.
    pub fn rest(&self) -> &[u8] {
        self.replayed.as_ref().map_or(&[], |run| &run.progress.journal[self.place.get()..])
    }

    fn put(&self, write: impl FnOnce(&mut Writer)) {
        let mut written = self.written.borrow_mut();
        written.as_mut().map(write);
        written.take_if(|out| out.written().len() > LONGEST);
    }

    fn next(&self) -> u64 {
        let (rest, mut input) = (self.rest(), Reader::of(self.rest()));
        let number = input.number().unwrap_or_else(|_| Abort::Diverged.raise());
        self.place.set(self.place.get() + rest.len() - input.left() as usize);
        number
    }

    pub fn number(&self, live: Option<u64>) -> u64 {
        let number = live.unwrap_or_else(|| self.next());
        self.put(|out| out.number(number));
        number
    }

    pub fn size(&self, live: Option<usize>) -> usize {
        self.number(live.map(|size| size as u64)) as usize
    }

    /// A number that the front end gives. In a replay it must be the one that was written down.
    pub fn expect(&self, number: u64) {
        if self.number(self.replayed.is_none().then_some(number)) != number {
            Abort::Diverged.raise();
        }
    }

    pub fn ask(&self, question: Question) {
        self.expect(question as u64);
    }

    fn own_symbol(&self, saved: u64) -> Symbol {
        let symbol = self.replayed.as_ref().and_then(|run| run.symbols.get(saved as usize));
        *symbol.unwrap_or_else(|| Abort::Diverged.raise())
    }

    pub fn symbol(&self, live: Option<Symbol>) -> Symbol {
        let symbol = live.unwrap_or_else(|| self.own_symbol(self.next()));
        self.put(|out| out.size(symbol.index()));
        symbol
    }

    /// `each` gets each live item, or `None` for each one that is replayed.
    pub fn list<T, U>(&self, live: Option<Vec<T>>, mut each: impl FnMut(Option<T>) -> U) -> Vec<U> {
        let length = self.size(live.as_ref().map(Vec::len));
        if live.is_none() && length > self.rest().len() {
            Abort::Diverged.raise();
        }
        let mut items = live.into_iter().flatten();
        (0..length).map(|_| each(items.next())).collect()
    }

    fn text<'a>(&'a self, live: Option<&'a str>) -> &'a str {
        let text = live.unwrap_or_else(|| {
            let length = self.next() as usize;
            let text = self.rest().get(..length).and_then(|bytes| str::from_utf8(bytes).ok());
            text.inspect(|_| self.place.set(self.place.get() + length))
                .unwrap_or_else(|| Abort::Diverged.raise())
        });
        self.put(|out| out.text(text));
        text
    }

    pub fn view<'a>(&'a self, live: Option<View<Seen<'a>>>) -> View<Logged<'a>> {
        self.has_looked.set(true);
        let view = live.unwrap_or_else(|| match self.next() {
            INT => View::Number(Number::Int(self.next().cast_signed())),
            FLOAT => View::Number(Number::Float(f64::from_bits(self.next()))),
            WIRE => View::Wire(WireId(self.next())),
            agent => View::Agent(Seen::Replayed(self.own_symbol(agent - AGENT))),
        });
        let (kind, detail) = match view {
            View::Number(Number::Int(n)) => (INT, Some(n.cast_unsigned())),
            View::Number(Number::Float(x)) => (FLOAT, Some(x.to_bits())),
            View::Wire(wire) => (WIRE, Some(wire.0)),
            View::Agent(agent) => (AGENT + u64::from(agent.symbol().0), None),
        };
        self.put(|out| [kind].into_iter().chain(detail).for_each(|number| out.number(number)));
        view.map(|agent| Logged { journal: self, agent })
    }
}

/// An agent of either engine, or of a journal.
#[derive(Clone, Copy)]
pub(super) enum Seen<'a> {
    Runtime(AgentRef<'a>),
    Reference(reference::Agent<'a>),
    Replayed(Symbol),
}

/// What the engine's agent says, or `None` in a replay.
macro_rules! live {
    ($seen:expr, $agent:ident => $answer:expr) => {
        match $seen {
            Seen::Runtime($agent) => Some($answer),
            Seen::Reference($agent) => Some($answer),
            Seen::Replayed(_) => None,
        }
    };
}

impl Seen<'_> {
    fn symbol(self) -> Symbol {
        match self {
            Self::Runtime(agent) => agent.symbol(),
            Self::Reference(agent) => agent.symbol(),
            Self::Replayed(symbol) => symbol,
        }
    }
}

/// An agent whose answers go through a journal.
#[derive(Clone, Copy)]
pub struct Logged<'a> {
    journal: &'a Journal,
    agent: Seen<'a>,
}

impl AgentView for Logged<'_> {
    fn symbol(self) -> Symbol {
        self.agent.symbol()
    }

    fn id(self) -> u64 {
        self.journal.ask(Question::Id);
        self.journal.number(live!(self.agent, agent => agent.id()))
    }

    fn port(self, index: usize) -> View<Self> {
        self.journal.expect(Question::Port as u64 + index as u64);
        self.journal.view(match self.agent {
            Seen::Runtime(agent) => Some(agent.port(index).map(Seen::Runtime)),
            Seen::Reference(agent) => Some(agent.port(index).map(Seen::Reference)),
            Seen::Replayed(_) => None,
        })
    }

    fn length(self) -> Option<usize> {
        (self.symbol() == Symbol::ARRAY).then(|| {
            self.journal.ask(Question::Length);
            let live = live!(self.agent, agent => agent.length()).flatten();
            let length = self.journal.size(live);
            if live.is_none() && length > self.journal.rest().len().max(LONGEST_UNREAD) {
                Abort::Diverged.raise();
            }
            length
        })
    }

    fn text(&self) -> Option<&str> {
        (self.symbol() == Symbol::STRING).then(|| {
            self.journal.ask(Question::Text);
            self.journal.text(live!(&self.agent, agent => agent.text()).flatten())
        })
    }
}
