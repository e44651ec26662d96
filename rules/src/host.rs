//! Rust code that rules call.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::{Number, Probe, Program, Rule, Step, verify};
use crate::machine::Cause;

type Function = dyn Fn(&[Option<Number>]) -> Vec<Step> + Send + Sync;

/// A function from the numbers in a rule's head to the steps that the rule then takes.
#[derive(Clone)]
pub struct HostRule(Arc<Function>);

impl HostRule {
    /// `function` gets each variable of the head: `Some` for the ports that expressions can read.
    /// Any worker may call it, once for each firing.
    pub fn new(function: impl Fn(&[Option<Number>]) -> Vec<Step> + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    /// For machines: the verified steps for one firing of `rule`. `number` reads a number port.
    pub fn steps(
        &self,
        program: &Program,
        rule: &Rule,
        number: impl Fn(usize) -> Number,
    ) -> Result<Vec<Step>, Cause> {
        let head: Vec<_> =
            rule.head().enumerate().map(|(var, kind)| kind.is_number().then(|| number(var))).collect();
        let steps = catch_unwind(AssertUnwindSafe(|| self.0(&head))).map_err(|_| Cause::Host)?;
        verify::steps(program, rule.head().collect(), &steps).map_err(|_| Cause::Host)?;
        Ok(steps)
    }
}

impl fmt::Debug for HostRule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("HostRule")
    }
}

impl PartialEq for HostRule {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

type Ear = dyn Fn(&str) + Send + Sync;

/// Takes each string that is [traced](crate::Operation::Trace). The default one drops them.
#[derive(Clone, Default)]
pub struct Listener {
    ear: Option<Arc<Ear>>,
    /// Takes samples of the run.
    pub probe: Probe,
}

impl Listener {
    /// Any worker may call `function`. A panic in it loses only that string.
    pub fn new(function: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { ear: Some(Arc::new(function)), probe: Probe::default() }
    }

    /// Sets [`probe`](Self::probe).
    #[must_use]
    pub fn with_probe(self, probe: Probe) -> Self {
        Self { probe, ..self }
    }

    /// For machines.
    pub fn tell(&self, text: &str) {
        self.ear.iter().for_each(|function| _ = catch_unwind(AssertUnwindSafe(|| function(text))));
    }
}
