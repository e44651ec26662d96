//! Why a name that is shown has no value.
//!
//! When no pair is left, a net is a forest. Each tree hangs from an open name, or from a port of
//! itself, which is a vicious circle. So a wire that no open name holds leads into a circle.

use netknit_rules::Symbol;
use netknit_rules::machine::{AgentView, Machine, View, WireId};
use rustc_hash::FxHashMap;

use super::Session;
use super::history::Wait;
use crate::diagnostic::{Diagnostic, shorten};
use crate::net::builtin;
use crate::net::notation::describe;
use crate::net::survey::{self, Port};
use crate::source::Span;

/// The explanations for one text stop when they have looked at this many terms, which keeps many shows from being slow.
const MOST_STEPS: usize = 10_000_000;
/// The most explanations for one text, and the most of them for which the run is made again.
const MOST_WARNINGS: usize = 20;
const MOST_REPLAYS: usize = 3;
/// The most open names that a loose one is compared with, to find a slip.
const MOST_COMPARED: usize = 200;
/// The most agents of a circle that are named.
const SHOWN: usize = 12;

/// What has been spent on a text.
#[derive(Default)]
pub(super) struct Effort {
    steps: usize,
    warnings: usize,
    replays: usize,
}

/// One end of a loose wire: the open name that it is under, and the port that it is in, if any.
type Holder<'a> = (&'a str, Option<Port>);

impl Session {
    /// The warning for a shown name that has no value, or whose value has a part in a vicious circle.
    pub(super) fn explain(&mut self, machine: &impl Machine, name: &str, span: Span) -> Option<Diagnostic> {
        self.within_effort(machine, name, true).map(|warning| warning.at(span))
    }

    /// The same for a name in a list of all, where a loose name is no surprise.
    pub(super) fn explain_listed(&mut self, machine: &impl Machine, name: &str) -> Option<Diagnostic> {
        self.within_effort(machine, name, false)
    }

    fn within_effort(&mut self, machine: &impl Machine, name: &str, minds_loose: bool) -> Option<Diagnostic> {
        let mut effort = std::mem::take(&mut self.effort);
        let is_due = effort.warnings < MOST_WARNINGS;
        let warning = is_due.then(|| self.cause(machine, name, minds_loose, &mut effort)).flatten();
        effort.warnings += usize::from(warning.is_some());
        self.effort = effort;
        warning
    }

    fn cause(
        &self,
        machine: &impl Machine,
        name: &str,
        minds_loose: bool,
        effort: &mut Effort,
    ) -> Option<Diagnostic> {
        let shown = shorten(name);
        let wire = match machine.view(&self.names.get(name)?.root) {
            View::Agent(agent) if agent.symbol() == Symbol::WAITING => {
                let pair = [0, 1].map(|side| self.excerpt(machine, agent.port(side)));
                let warning = Diagnostic::warning(format!("`{shown}` has no value: it is a loose name"));
                let note = format!("the pair `{}` waits for a number from it", pair.join(" ~ "));
                return minds_loose.then(|| warning.note(note));
            }
            View::Wire(wire) => Some(wire),
            term if survey::is_endless(machine.program(), term) => {
                let warning =
                    Diagnostic::warning(format!("only the start of `{shown}` is shown: it has no end"));
                return Some(warning.note(survey::ENDLESS));
            }
            // Under weak reduction, only the head of a value is due.
            _ if self.is_weak => return None,
            _ => None,
        };
        let holders = self.holders(machine, name, effort)?;
        let other = |wire| holders.get(&wire)?.iter().copied().find(|&holder| holder != (name, None));
        if let Some((loose, port)) = wire.and_then(other) {
            let loose = shorten(loose);
            let warning =
                Diagnostic::warning(format!("`{shown}` has no value: it waits for the loose name `{loose}`"));
            let place = port.map_or(format!("it is joined to `{loose}` by a bare wire"), |(agent, port)| {
                format!(
                    "it is joined to port {} of {}, in the term at `{loose}`",
                    port + 1,
                    self.called(machine, agent)
                )
            });
            let help = format!("a name that occurs once stays open, until a later statement uses `{loose}`");
            let others =
                self.names.all().map(|(other, _)| other).filter(|&other| other != name).take(MOST_COMPARED);
            return minds_loose.then(|| warning.note(place).help(help).suggest(&loose, others));
        }
        holders.values().find(|ends| matches!(ends[..], [(holder, _)] if holder == name))?;
        let what = if wire.is_some() {
            format!("`{shown}` has no value")
        } else {
            format!("the value of `{shown}` is not finished")
        };
        let can_replay = !self.is_weak && effort.replays < MOST_REPLAYS;
        let Some((retrace, replay)) = self.retrace.filter(|_| can_replay).zip(self.history.replay(machine))
        else {
            let warning = Diagnostic::warning(format!(
                "{what}: it waits for a part of the net that no open name leads to"
            ));
            return Some(
                warning
                    .note("that is a vicious circle, unless the part was freed")
                    .help("`netknit check --types` looks for circles"),
            );
        };
        effort.replays += 1;
        let Some(Wait { way, circle }) = retrace(&replay, name) else {
            let warning = Diagnostic::warning(format!(
                "{what}: it waits for a part of the net that was freed, or that no open name leads to"
            ));
            return wire.and(Some(warning));
        };
        let list = |agents: &[Symbol]| {
            let agents: Vec<_> = agents.iter().filter(|&&agent| agent > Symbol::CLOSE).collect();
            let names = agents.iter().take(SHOWN).map(|&&agent| self.called(machine, agent));
            names
                .chain((agents.len() > SHOWN).then(|| format!("{} more", agents.len() - SHOWN)))
                .collect::<Vec<_>>()
        };
        let (way, circle) = (list(&way), list(&circle));
        let round: Vec<_> = circle.iter().chain(circle.first()).map(String::as_str).collect();
        let warning =
            Diagnostic::warning(format!("{what}: it waits for a vicious circle, so the net is deadlocked"))
                .note(format!(
                    "the circle is {}, where each agent waits for a result of the next",
                    round.join(" -> ")
                ));
        let warning = if way.is_empty() {
            warning
        } else {
            warning.note(format!("`{shown}` waits for it through {}", way.join(" -> ")))
        };
        Some(warning.help("`netknit check --types` points at the rule or net that closes it"))
    }

    /// A helper goes by the pair that it is matching, and a later stage of a built-in agent by its name.
    fn called(&self, machine: &impl Machine, agent: Symbol) -> String {
        if let Some(stage) = machine.program().symbol(agent).name.strip_prefix('_')
            && let Some(name) = builtin::NAMES.iter().find(|&name| stage.starts_with(name))
        {
            return format!("`{name}`");
        }
        let name = |symbol| describe(machine.program(), symbol);
        self.reader
            .groups
            .helpers
            .pair(agent)
            .map_or_else(|| name(agent), |[left, right]| format!("{} >< {}", name(left), name(right)))
    }

    /// The ends of each loose wire that leads to this open name, or to one that is connected to it.
    fn holders(
        &self,
        machine: &impl Machine,
        name: &str,
        effort: &mut Effort,
    ) -> Option<FxHashMap<WireId, Vec<Holder<'_>>>> {
        let mut holders = FxHashMap::<_, Vec<_>>::default();
        for (name, open) in self.names.connected(name) {
            if effort.steps > MOST_STEPS {
                return None;
            }
            let note = |wire, port| holders.entry(wire).or_default().push((name, port));
            effort.steps += survey::loose_wires(machine.program(), machine.view(&open.root), note).steps;
        }
        Some(holders)
    }
}
