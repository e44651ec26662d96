//! Stands in for `compiler` in a build without that feature. No rule ever gets native code.

use std::sync::Arc;

use crate::rules::Symbol;
use crate::word::{Pair, Word};
use crate::worker::{Shared, WorkerSeat};

pub(crate) const SCRATCH: usize = 0;

type Fire = unsafe extern "C" fn(&WorkerSeat, Word, Word);

#[derive(Default)]
pub(crate) struct Code;

impl Code {
    pub(crate) fn entry(&self, _: Pair) -> Option<(Fire, Pair)> {
        None
    }
}

#[derive(Default)]
pub(crate) struct Tier;

impl Tier {
    pub(crate) fn is_used(&self) -> bool {
        false
    }

    pub(crate) fn retire(&self) {}

    pub(crate) fn refresh(&self, _: &mut Arc<Code>) -> bool {
        false
    }

    pub(crate) fn compile_now(&self, _: &Shared, _: (Symbol, Symbol)) {}

    pub(crate) fn report(
        &self,
        _: &Shared,
        _: u64,
        uses: impl Iterator<Item = ((Symbol, Symbol), u32)>,
    ) -> bool {
        // Reading the counts clears them.
        uses.for_each(drop);
        false
    }
}
