//! Stands in for `compiler` in a build without that feature. No rule ever gets native code.

use std::sync::Arc;

use crate::rules::Symbol;
use crate::worker::Shared;
use crate::worker::code::{Code, Tier, Use};

pub(crate) fn tier() -> Arc<dyn Tier> {
    Arc::new(NoCompiler)
}

struct NoCompiler;

impl Tier for NoCompiler {
    fn is_used(&self) -> bool {
        false
    }

    fn is_warming_up(&self) -> bool {
        false
    }

    fn retire(&self) {}

    fn version(&self) -> usize {
        0
    }

    fn newest(&self) -> Arc<Code> {
        Arc::default()
    }

    fn compile_now(&self, _: &Shared, _: (Symbol, Symbol)) {}

    fn report(self: Arc<Self>, _: &Shared, _: &Code, _: u64, _: Vec<Use>) -> bool {
        false
    }
}

/// No loop is known.
pub(crate) fn nesting(_: &crate::rules::Program) -> Vec<u32> {
    vec![]
}
