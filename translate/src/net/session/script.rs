//! Programs that run many times on one machine, and results as values.

use std::sync::Arc;

use netknit_rules::Program;
use netknit_rules::machine::{Machine, Usage};

use super::{Mode, Session};
use crate::data::{Input, Value};
use crate::diagnostic::Failure;
use crate::net::agents::OnMachine;
use crate::net::names::Labels;
use crate::net::reader::{Item, Reader};
use crate::net::syntax::Command;
use crate::net::{Host, Options};
use crate::source::Source;

/// The nets and commands of a program whose rules a machine has.
pub struct Script(Vec<(Arc<Source>, Item)>);

fn is_action(item: &Item) -> bool {
    matches!(item, Item::Net(_) | Item::Command(..))
}

/// Checks a program, and tells whether it can be [prepared](Session::prepare).
///
/// It can if no rule follows a net, and no run leaves pairs for the next.
pub fn is_script(source: &Arc<Source>, options: &Options, host: &mut Host) -> Result<bool, Failure> {
    let (mut reader, mut program) = (Reader::new(&options.defines), Program::default());
    if !options.inputs.is_empty() {
        reader.share_ahead(&mut program, source);
    }
    for input in &options.inputs {
        reader.input(&mut program, &Input::new(&input.name, Value::Int(0))?)?;
    }
    reader.open(source);
    // How many rules came before the first net or command.
    let mut ahead = None;
    while let Some((_, item)) = reader.next(&mut program, host)? {
        ahead = ahead.or(is_action(&item).then_some(reader.rules.len()));
    }
    Ok(!options.weak && ahead.is_none_or(|rules| rules == reader.rules.len()))
}

impl Session {
    /// Defines the rules of a program that [`is_script`], and returns the rest of it.
    pub fn prepare(
        &mut self,
        machine: &mut impl Machine,
        source: &Arc<Source>,
        host: &mut Host,
    ) -> Result<Script, Failure> {
        self.reader.open(source);
        let mut script = vec![];
        while let Some(next) = self.reader.next(&mut OnMachine(machine), host)? {
            script.extend(is_action(&next.1).then_some(next));
        }
        Ok(Script(script))
    }

    /// Whether no agent of these inputs has another arity from an earlier run.
    pub fn admits(&self, inputs: &[Input]) -> bool {
        let is_known = |(name, arity)| self.input_arities.get(name).is_none_or(|&known| known == arity);
        inputs.iter().flat_map(Input::agents).all(is_known)
    }

    /// Runs a script with these inputs, and frees every name that it leaves open.
    pub fn replay(
        &mut self,
        machine: &mut impl Machine,
        script: &Script,
        inputs: &[Input],
        host: &mut Host,
    ) -> Result<(), Failure> {
        for input in inputs {
            self.bind(machine, input)?;
            for (name, arity) in input.agents() {
                if !self.input_arities.contains_key(name) {
                    self.input_arities.insert(name.into(), arity);
                }
            }
        }
        for (source, item) in &script.0 {
            if self.perform(machine, source, item, Mode::Reduce, host)? {
                self.reduce(machine, host.sources)?;
            }
        }
        let roots = self.names.close_all();
        self.discard(machine, roots);
        self.labels = Labels::default();
        Ok(())
    }

    /// What has been shown since the last call, if the options ask for values.
    pub fn take_values(&mut self) -> Vec<Value> {
        self.values.as_mut().map(std::mem::take).unwrap_or_default()
    }

    /// The values that a command shows, or `None` if it shows nothing.
    pub(super) fn values_of(
        &self,
        machine: &impl Machine,
        source: &Source,
        command: &Command,
    ) -> Result<Option<Vec<Value>>, Failure> {
        Ok(Some(match command {
            Command::Show(names) => {
                let value =
                    |&name| self.data(machine, source.slice(name)).map_err(|failure| failure.at(name));
                names.iter().map(value).collect::<Result<_, _>>()?
            }
            &Command::PrintNat(name) => vec![self.count(machine, source.slice(name), name)?.into()],
            Command::Interface => {
                let pair = |name| Some((name, self.data(machine, name).ok()?));
                vec![self.names.sorted().into_iter().filter_map(pair).collect()]
            }
            Command::MemoryUse => {
                let Usage { agents, wires } = machine.usage();
                vec![(agents, wires).into()]
            }
            Command::Free(_) | Command::FreeAll => return Ok(None),
        }))
    }
}
