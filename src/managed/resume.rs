//! How a saved net gets into a machine.

use std::collections::HashMap;
use std::sync::Arc;

use netknit_rules::image::{Decoded, Imaged, Reader, read_rules, require};
use netknit_rules::machine::{Limits, Machine, Root, Stop};
use netknit_rules::{Step, Symbol};
use netknit_translate::diagnostic::Failure;
use netknit_translate::functions::foreign;

use super::{Abort, Managed, on};
use crate::storage::Opened;
use crate::storage::progress::image_of;

/// Where a machine stands to the run that it resumes.
#[derive(Clone)]
pub(crate) enum Plan {
    Live,
    /// It replays the journal, and needs the very rules that were saved.
    Replay(Arc<Opened>),
    /// For a program that this release compiles to other rules. At the first reduction, the saved rules
    /// join the new ones, and the saved net takes the place of the new one. The two programs have only
    /// their constructors in common, so the front end can read a result that is plain data.
    Adopt(Arc<Opened>),
    /// It is live. The symbols from this one on are those of the saved program.
    Adopted(Symbol),
}

impl Plan {
    /// The ways to resume a run, best first.
    pub fn for_run(run: &Arc<Opened>) -> Vec<Self> {
        let point = run.progress.point;
        let can_adopt = point.reductions == 1 && !point.has_looked && !run.progress.constructors.is_empty();
        let replay = (point.calls > 0).then(|| Self::Replay(Arc::clone(run)));
        replay.into_iter().chain(can_adopt.then(|| Self::Adopt(Arc::clone(run)))).collect()
    }
}

impl Managed {
    pub(crate) fn is_live(&self) -> bool {
        matches!(self.plan, Plan::Live | Plan::Adopted(_))
    }

    /// Reads the saved net in, if the front end has just come to where it belongs.
    pub(super) fn go_live_if_due(&mut self, is_reduction: bool) {
        let (run, symbols, plan) = match &self.plan {
            Plan::Replay(run) if self.point.calls == run.progress.point.calls => {
                if !self.journal.rest().is_empty() || image_of(self.program()) != run.rules {
                    Abort::Diverged.raise();
                }
                (Arc::clone(run), Ok(run.symbols.clone()), Plan::Live)
            }
            Plan::Adopt(run) if is_reduction => {
                let (run, first) = (Arc::clone(run), Symbol(self.program().symbols().len() as u32));
                let symbols = self.adopt_rules(&run);
                (run, symbols, Plan::Adopted(first))
            }
            _ => return,
        };
        if let Err(cause) = symbols.and_then(|symbols| self.load(&run, &symbols)) {
            Abort::Failed(run.refusal(cause)).raise();
        }
        (self.plan, self.journal.replayed) = (plan, None);
        self.audience.resumed();
        self.saving.iter_mut().for_each(|saving| saving.start_period());
        if !is_reduction && self.point.reductions > 0 {
            self.settle();
        }
    }

    /// Returns the machine's symbol for each of the file's.
    fn adopt_rules(&mut self, run: &Opened) -> Decoded<Vec<Symbol>> {
        let own: HashMap<_, _> = self.constructors.iter().map(|(name, symbol)| (name, *symbol)).collect();
        let common: HashMap<_, _> = run
            .progress
            .constructors
            .iter()
            .filter_map(|(name, saved)| Some((*saved, *own.get(name)?)))
            .collect();
        on!(&mut self.engine, machine => {
            let declare = &mut |saved, info: netknit_rules::SymbolInfo| {
                let is_alike = |&&own: &&Symbol| {
                    let own = machine.program().symbol(own);
                    (own.arity, own.shared) == (info.arity, info.shared)
                };
                common.get(&saved).filter(is_alike).copied().map_or_else(|| Ok(machine.declare(info)?), Ok)
            };
            let read = read_rules(&mut Reader::of(&run.progress.rules), declare, foreign)?;
            if read.rules.iter().any(|rule| matches!(rule.steps[..], [Step::Host(_)])) {
                Abort::Diverged.raise();
            }
            read.rules.into_iter().try_for_each(|rule| machine.define(rule))?;
            Ok(read.symbols)
        })
    }

    fn load(&mut self, run: &Opened, symbols: &[Symbol]) -> Decoded<()> {
        let roots: Vec<Root> = run.read_net(|input| {
            let roots = on!(&mut self.engine, machine => machine.read_net(input, symbols))?;
            require(input.left() == 0, "something follows its net").map(|()| roots)
        })?;
        if roots.len() != self.roots.len() {
            Abort::Diverged.raise();
        }
        self.roots.iter_mut().zip(roots).for_each(|((_, place), root)| *place = Some(root));
        on!(&mut self.engine, machine => machine.set_counters(run.progress.counters));
        let state = self.state.as_ref();
        state.map_or(Ok(()), |state| state.read(&mut Reader::of(&run.progress.state), symbols))
    }

    /// Has the pairs that waited do so again, and delivers the values of futures, so that the net can be read.
    fn settle(&mut self) {
        let limits = self.limits();
        self.set_limits(Limits { steps: Some(self.interactions()), deadline: None, ..limits });
        let settled = on!(&mut self.engine, machine => if self.is_weak { machine.reduce_weak() } else { machine.reduce() });
        self.set_limits(limits);
        if let Err(stop @ (Stop::Cancelled | Stop::Memory)) = settled {
            Abort::Failed(Failure::from_stop(stop, Vec::new)).raise();
        }
    }

    /// After a reduction under adopted rules: the front end can explain no fault, and can read only its own agents.
    pub(super) fn check_adopted(&mut self, is_finished: bool) {
        let Plan::Adopted(first) = self.plan else { return };
        if !is_finished
            || on!(&self.engine, machine => machine.census()).iter().any(|&(symbol, _)| symbol >= first)
        {
            Abort::Diverged.raise();
        }
    }
}
