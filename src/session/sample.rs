//! What the probe finds, in the words of the user's program.

use std::cmp::Reverse;
use std::sync::Arc;

use netknit_observe::functions::{Counts, Line, Sampled};
use netknit_rules::machine::Machine;
use netknit_rules::{Instant, Probe, Program, Rule};
use netknit_translate::diagnostic::shorten;
use netknit_translate::source::Span;

use super::observe::unless_refused;
use super::{Outcome, Session, Unit};
use crate::Config;
use crate::machine::AnyMachine;

/// The most functions that are named when a run is stopped.
const MOST_NAMED: usize = 5;

impl Session {
    /// Runs a unit on the runtime, and samples its workers. A run that fails or is stopped has the samples
    /// of what it did, and says how it ended.
    pub fn sample(&mut self, unit: &mut dyn Unit, config: &Config) -> Outcome<(Sampled, Outcome)> {
        let (mut runtime, start) = (config.start(&self.canceller), Instant::now());
        let out = self.out.divert(None);
        let (outcome, probe) =
            self.probed(|session| session.run_on(&mut AnyMachine::Runtime(&mut runtime), unit));
        self.out = out;
        let (seconds, stats, outcome) =
            (start.elapsed().as_secs_f64(), runtime.stats(), unless_refused(outcome)?);
        let row = |(rule, count): &(Arc<Rule>, u64)| {
            (self.line_of_rule(unit, runtime.program(), rule), [*count, 0])
        };
        let samples = probe.findings().samples.values().map(row).collect();
        let copies = self.copies(unit, &probe);
        self.dispose(runtime);
        Ok((
            Sampled { seconds, interactions: stats.interactions, native: stats.native, samples, copies },
            outcome,
        ))
    }

    /// Does work whose runs have a profiling probe.
    pub(super) fn probed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Probe) {
        self.probe = Probe::profiling();
        (work(self), std::mem::take(&mut self.probe))
    }

    /// The elements that the writes of each line have copied, and the arrays that those were in.
    pub(super) fn copies(&self, unit: &dyn Unit, probe: &Probe) -> Counts {
        let findings = probe.findings();
        let rows = findings.copies.iter().filter_map(|(&site, copies)| {
            Some((
                self.line(unit, unit.site(site.try_into().ok()?)?.start)?,
                [copies.elements, copies.arrays],
            ))
        });
        rows.collect()
    }

    /// `None` unless the unit's language has functions.
    pub(super) fn line(&self, unit: &dyn Unit, place: u32) -> Option<Line> {
        let function = unit.function_at(place)?;
        Some(Line { source: self.source_line(place), function })
    }

    fn source_line(&self, place: u32) -> Option<(String, usize)> {
        let location = self.sources.location(Span { start: place, end: place })?;
        Some((location.file.into(), location.line))
    }

    /// A rule that is of no function goes by its agents.
    fn line_of_rule(&self, unit: &dyn Unit, program: &Program, rule: &Rule) -> Line {
        let [left, right] = [&rule.left, &rule.right].map(|side| shorten(&program.symbol(side.symbol).name));
        match self.line(unit, rule.place) {
            Some(line) if rule.place != 0 => line,
            // The agents of one function are numbered.
            Some(_) => {
                let name = left.trim_end_matches(|c: char| c.is_ascii_digit()).trim_end_matches('_');
                Line { source: None, function: format!("(built in: {name})") }
            }
            None => Line { source: self.source_line(rule.place), function: format!("{left} >< {right}") },
        }
    }

    /// A sentence that names what the latest samples found, the commonest first.
    pub(super) fn running(&self, unit: &dyn Unit, program: &Program) -> Option<String> {
        let mut lines: Vec<_> =
            self.probe.findings().latest.iter().map(|rule| self.line_of_rule(unit, program, rule)).collect();
        let all = lines.clone();
        let count =
            |is_same: &dyn Fn(&Line) -> bool| Reverse(all.iter().filter(|&line| is_same(line)).count());
        lines.sort_by_cached_key(|line| {
            let function = count(&|other| other.function == line.function);
            (function, line.function.clone(), count(&|other| other == line))
        });
        lines.dedup_by(|later, first| later.function == first.function);
        let named = lines.iter().take(MOST_NAMED).filter_map(|Line { function, source }| {
            source.as_ref().map(|(file, line)| format!("`{function}` ({file}:{line})"))
        });
        let named: Vec<_> = named.collect();
        (!named.is_empty()).then(|| format!("it was running {}", named.join(", ")))
    }
}
