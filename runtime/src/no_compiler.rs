//! Stands in for `compiler` in a build without that feature. No rule ever gets native code.

use std::sync::Arc;

use crate::code::Code;
use crate::rules::Symbol;
use crate::worker::Shared;

pub(crate) const SCRATCH: usize = 0;

#[derive(Default)]
pub(crate) struct Tier;

impl Tier {
    pub(crate) fn is_used(&self) -> bool {
        false
    }

    pub(crate) fn is_warming_up(&self) -> bool {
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
        _: &Code,
        _: u64,
        uses: impl Iterator<Item = ((Symbol, Symbol), u32)>,
    ) -> bool {
        // Reading the counts clears them.
        uses.for_each(drop);
        false
    }
}
