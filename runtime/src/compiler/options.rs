//! What all code of one runtime may take for granted.

use crate::worker::Shared;

#[derive(Clone, Copy)]
pub(super) struct Options {
    /// There is one worker, so every node is private.
    pub(super) is_alone: bool,
    /// Every commit takes fuel first, so that a step limit is exact.
    pub(super) is_metered: bool,
    /// Some net that was added holds a float.
    pub(super) has_floats: bool,
    /// Some rule or net can put a future in a shared agent.
    pub(super) has_futures: bool,
    /// Nodes are freed by the checking allocator.
    pub(super) is_checked: bool,
}

impl Options {
    pub(super) fn of(shared: &Shared) -> Self {
        Self {
            is_alone: shared.scheduler.seats().len() == 1,
            is_metered: shared.steps_left.is_some() || shared.tuning.stress.is_some_and(|seed| seed % 2 == 0),
            has_floats: shared.has_floats,
            has_futures: shared.has_futures,
            is_checked: shared.heap.graveyard().is_some(),
        }
    }
}
