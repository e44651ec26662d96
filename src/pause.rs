//! A reduction that pauses at a given moment, to be saved or split.

use netknit_rules::Instant;
use netknit_rules::machine::{Limits, Machine, Stop};

/// How a reduction ends if nothing stops it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduced {
    Finished,
    Paused,
}

/// Reduces within the machine's limits, and pauses at `pause`.
pub(crate) fn reduce_until(
    machine: &mut impl Machine,
    pause: Option<Instant>,
    is_weak: bool,
) -> Result<Reduced, Stop> {
    let limits = machine.limits();
    let pause = pause.filter(|&pause| limits.deadline.is_none_or(|deadline| pause < deadline));
    let mut reduce = |deadline| {
        machine.set_limits(Limits { deadline, ..limits });
        let reduced = if is_weak { machine.reduce_weak() } else { machine.reduce() };
        machine.set_limits(limits);
        reduced.map(|()| Reduced::Finished)
    };
    match reduce(pause.or(limits.deadline)) {
        Err(Stop::Time) if pause.is_some() => Ok(Reduced::Paused),
        // The pause must not cut short the search for other faults.
        Err(Stop::Fault) if pause.is_some_and(|pause| Instant::now() >= pause) => reduce(limits.deadline),
        reduced => reduced,
    }
}
