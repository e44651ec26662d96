//! Writing a run out.

use std::io::{self, Write};
use std::time::Duration;

use netknit_rules::Instant;
use netknit_rules::image::{Imaged, Writer};
use netknit_rules::machine::{Machine, Root};
use netknit_translate::diagnostic::Diagnostic;

use super::resume::Plan;
use super::{Managed, on};
use crate::storage::Saver;
use crate::storage::envelope::RUN;
use crate::storage::progress::{Progress, image_of};

/// A run gets at least this long between saves, so that it makes headway.
const SHORTEST_PERIOD: Duration = Duration::from_millis(10);

pub(crate) struct Saving {
    saver: Saver,
    /// It appends the first part of the file.
    write_program: Box<dyn Fn(&mut Writer)>,
    /// When to save next.
    pub due: Option<Instant>,
    /// Whether the run has been stopped, and has had its last save.
    is_over: bool,
    /// The last warning, if every save since has failed in that way.
    complaint: Option<String>,
}

impl Saving {
    pub fn new(saver: Saver, write_program: Box<dyn Fn(&mut Writer)>) -> Self {
        let mut saving = Self { saver, write_program, due: None, is_over: false, complaint: None };
        saving.start_period();
        saving
    }

    pub fn start_period(&mut self) {
        self.due =
            self.saver.period.and_then(|period| Instant::now().checked_add(period.max(SHORTEST_PERIOD)));
    }
}

impl Managed {
    /// Saves the run at its last noted call. A failure is only a warning.
    pub(super) fn save(&mut self) {
        let Some(mut saving) = self.saving.take() else { return };
        self.audience.saving(true);
        let stored = saving.saver.store(|sink| self.write(&saving, sink));
        self.audience.saving(false);
        saving.start_period();
        let place = saving.saver.path().map(|path| format!(" in {}", path.display())).unwrap_or_default();
        let complaint = stored.err().map(|error| format!("the run cannot be saved{place}: {error}"));
        if let Some(new) = complaint.as_ref().filter(|&new| saving.complaint.as_ref() != Some(new)) {
            self.audience
                .complain(&Diagnostic::warning(new).note("an earlier save, if there is one, is kept"));
        }
        self.saving = Some(Saving { complaint, ..saving });
    }

    /// Saves a run that has been stopped, unless that has been done.
    pub(crate) fn save_for_good(&mut self) {
        if let Some(saving) = self.saving.as_mut().filter(|saving| !saving.is_over) {
            (saving.is_over, saving.complaint) = (true, None);
            self.save();
        }
    }

    /// How that went, if the run has been stopped.
    pub(crate) fn last_save(&self) -> Option<Result<(), String>> {
        let saving = self.saving.as_ref().filter(|saving| saving.is_over)?;
        Some(saving.complaint.clone().map_or(Ok(()), Err))
    }

    fn write(&self, saving: &Saving, sink: &mut dyn Write) -> io::Result<()> {
        if let Plan::Replay(run) | Plan::Adopt(run) = &self.plan {
            return run.copy_to(sink);
        }
        let roots: Vec<_> = self.roots.iter().filter_map(|(_, root)| Some(Root(root.as_ref()?.0))).collect();
        let mut write = |journal: &[u8]| {
            let progress = Progress {
                printed: self.audience.printed(),
                counters: on!(&self.engine, machine => machine.counters()),
                point: self.point,
                journal: journal.into(),
                rules: image_of(self.program()),
                constructors: self.constructors.clone(),
                state: Writer::collect(|out| self.state.iter().for_each(|state| state.write(out))),
            };
            RUN.seal(sink, |out| {
                (saving.write_program)(out);
                progress.write(out);
                on!(&self.engine, machine => machine.write_net(&roots, out));
            })
        };
        let written =
            self.journalled.and_then(|length| self.journal.with_bytes(|journal| write(&journal[..length])));
        written.unwrap_or_else(|| {
            Err(io::Error::other("it has shown or run too many values to keep a journal of"))
        })
    }
}
