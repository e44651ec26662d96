//! Running statements on a machine.

mod commands;
mod exchange;
mod foreign;
mod history;
mod script;
mod waiting;

use std::sync::Arc;

use netknit_rules::machine::{AddError, Machine, Root};
use netknit_rules::{Net, Step};
use rustc_hash::{FxHashMap, FxHashSet};

use super::agents::OnMachine;
use super::names::{Labels, Names};
use super::origin::Origin;
use super::patterns::Pair;
use super::reader::{Item, Reader};
use super::{Host, Options, blame, builtin, fault};
use crate::data::{Input, Value};
use crate::diagnostic::{Diagnostic, Failure, shorten};
use crate::source::{Source, SourceMap, Span};
pub use foreign::{Calculation, Callback, Foreign};
pub use history::{Replay, Retrace, Wait};
pub use script::{Script, is_script};

/// The agents, constants and open names of a program that is given in pieces.
///
/// Every call takes the same machine, which was new at the first. After a static error, the
/// statements before it hold, and nothing of that statement or a later one does.
pub struct Session {
    reader: Reader,
    is_weak: bool,
    is_json: bool,
    is_raw: bool,
    /// What has been shown, where results are kept and not printed.
    values: Option<Vec<Value>>,
    /// The agents that the inputs of a script have had.
    input_arities: FxHashMap<Box<str>, usize>,
    names: Names,
    labels: Labels,
    /// The last statement that added a net, and how many names had been opened before it.
    statement: (Span, u64),
    /// The pairs that it links.
    linked: FxHashSet<Pair>,
    history: history::History,
    retrace: Option<Retrace>,
    effort: waiting::Effort,
    /// The inputs that no statement has named yet.
    unused: Vec<String>,
    foreign: foreign::Functions,
}

/// What to do with the nets of a text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    /// Reduce each as it is read.
    Reduce,
    /// Pass over them and the commands, and take only the rules and constants.
    Skip,
    /// Add them, fire nothing, and refuse commands.
    Load,
}

impl Session {
    /// A session with no statements yet, and none of the inputs.
    pub fn new(options: &Options) -> Self {
        let (names, labels, statement, unused, foreign) = Default::default();
        let reader = Reader::new(&options.defines);
        Self {
            reader,
            is_weak: options.weak,
            is_json: options.json,
            is_raw: options.raw,
            values: options.values.then(Vec::new),
            input_arities: FxHashMap::default(),
            names,
            labels,
            statement,
            linked: FxHashSet::default(),
            history: Default::default(),
            retrace: options.retrace,
            effort: Default::default(),
            unused,
            foreign,
        }
    }

    /// Binds the inputs, and runs a whole program.
    pub fn run(
        &mut self,
        machine: &mut impl Machine,
        source: &Arc<Source>,
        inputs: &[Input],
        host: &mut Host,
    ) -> Result<(), Failure> {
        if !inputs.is_empty() {
            self.reader.share_ahead(&mut OnMachine(machine), source);
        }
        for input in inputs {
            self.bind(machine, input)?;
            self.unused.push(input.name.clone());
        }
        self.read(machine, source, Mode::Reduce, host)?;
        for name in &self.unused {
            let warning = Diagnostic::warning(format!("the input `{}` is never used", shorten(name)));
            let note = "a statement plugs into it by using the name just once";
            (host.warn)(host.sources, &warning.note(note));
        }
        Ok(())
    }

    /// Takes the statements of a text, one at a time.
    pub fn read(
        &mut self,
        machine: &mut impl Machine,
        source: &Arc<Source>,
        mode: Mode,
        host: &mut Host,
    ) -> Result<(), Failure> {
        self.reader.open(source);
        self.effort = Default::default();
        while let Some((source, item)) = self.reader.next(&mut OnMachine(machine), host)? {
            let must_reduce = self.perform(machine, &source, &item, mode, host)?;
            // The text of a large net is of no use while it reduces.
            drop(item);
            if must_reduce {
                self.reduce(machine, host.sources)?;
            }
        }
        Ok(())
    }

    /// Adds a net or obeys a command, and tells whether it is time to reduce.
    fn perform(
        &mut self,
        machine: &mut impl Machine,
        source: &Source,
        item: &Item,
        mode: Mode,
        host: &mut Host,
    ) -> Result<bool, Failure> {
        match *item {
            Item::Declaration(..) => {}
            _ if mode == Mode::Skip => {}
            Item::Net(ref net) => {
                self.add(machine, &net.net, net.names.iter().map(|(name, _)| &**name), net.span)?;
                return Ok(mode == Mode::Reduce);
            }
            Item::Command(_, span) if mode == Mode::Load => {
                let error = Diagnostic::error("only rules, nets and constants can be loaded").at(span);
                return Err(Failure::refused(error.help("`execute` runs a program that has commands")));
            }
            Item::Command(ref command, _) => {
                self.command(machine, source, command, host)?;
                host.out.flush()?;
            }
        }
        Ok(false)
    }

    /// Whether later reductions fire only what the open names wait for.
    pub fn set_weak(&mut self, is_weak: bool) {
        self.is_weak = is_weak;
    }

    /// Whether this is an open name.
    pub fn is_open(&self, name: &str) -> bool {
        self.names.get(name).is_some()
    }

    /// Where each rule was written, by its origin less one.
    pub fn origins(&self) -> &[Origin] {
        &self.reader.groups.origins
    }

    /// Whether the last text reached `exit;`.
    pub fn has_exited(&self) -> bool {
        self.reader.has_exited
    }

    /// Grows whenever the session keeps a place in a source.
    pub fn places(&self) -> usize {
        self.reader.places()
    }

    /// The agents, constants and open names, in no fixed order.
    pub fn words(&self) -> impl Iterator<Item = &str> {
        builtin::NAMES.into_iter().chain(self.reader.words()).chain(self.names.all().map(|(name, _)| name))
    }

    /// The open names, in alphabetical order.
    pub fn roots(&self) -> Vec<(&str, &Root)> {
        self.names.sorted().into_iter().filter_map(|name| Some((name, &self.names.get(name)?.root))).collect()
    }

    fn note_use(&mut self, name: &str) {
        self.unused.retain(|unused| unused != name);
    }

    fn add<'a>(
        &mut self,
        machine: &mut impl Machine,
        net: &Net,
        names: impl Iterator<Item = &'a str> + Clone,
        span: Span,
    ) -> Result<(), Failure> {
        self.statement = (span, self.names.opened());
        self.linked.clear();
        if let Some(Step::Build(body)) = net.steps.last() {
            self.linked.extend(body.links().iter().map(|&link| blame::linked(body, link)));
        }
        self.history.add(net, names.clone().map(|name| (name.into(), self.names.get(name).is_some())));
        names.clone().for_each(|name| self.note_use(name));
        let roots = self.names.plug(machine, names);
        machine.add(net, roots).map_err(|error| match error {
            AddError::Malformed(malformed) => malformed.into(),
            AddError::Failed(cause) => Failure::runtime(fault::in_statement(cause, span)),
        })
    }

    /// Reduces the net. Stuck pairs are reported and discarded, and every other pair stays.
    pub fn reduce(&mut self, machine: &mut impl Machine, sources: &SourceMap) -> Result<(), Failure> {
        let before = machine.stats().interactions;
        self.history.reduce();
        let reduced = self.reduce_and_serve(machine, sources);
        self.labels.era += u64::from(machine.stats().interactions > before);
        reduced
    }

    fn reduce_once(&mut self, machine: &mut impl Machine, sources: &SourceMap) -> Result<(), Failure> {
        self.names.net_changed();
        let reduced = if self.is_weak { machine.reduce_weak() } else { machine.reduce() };
        reduced.map_err(|stop| {
            Failure::from_stop(stop, || {
                let faults = machine.take_faults();
                let (reader, names, statement) = (&self.reader, &self.names, self.statement.0);
                let mut errors = self.foreign.take_errors();
                let others: Vec<_> = faults.iter().filter(|fault| !foreign::is_reported(fault)).collect();
                errors.extend(
                    fault::Report { machine, reader, names, sources, statement, linked: &self.linked }
                        .all(&others),
                );
                self.discard(
                    machine,
                    faults.into_iter().flat_map(|fault| [fault.left, fault.right]).collect(),
                );
                errors
            })
        })
    }

    /// Frees the names that the last net opened, since it failed, and returns them.
    pub fn retract(&mut self, machine: &mut impl Machine) -> Vec<String> {
        let new = self.names.all().filter(|(_, open)| open.serial > self.statement.1);
        let mut new: Vec<_> = new.map(|(name, _)| String::from(name)).collect();
        new.sort();
        let roots = new.iter().filter_map(|name| self.names.close(name)).collect();
        self.discard(machine, roots);
        new
    }

    /// Keeps the names of the last net, whatever fails later.
    pub fn commit(&mut self) {
        self.statement = (Span::default(), self.names.opened());
    }

    /// Frees roots that the host holds, and their terms.
    pub fn discard(&mut self, machine: &mut impl Machine, roots: Vec<Root>) {
        machine.discard(roots);
        self.names.net_changed();
        self.labels.era += 1;
    }
}
