//! Rules whose right-hand side comes from Rust code.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use super::{Number, Program, Rule, Step, verify};
use crate::machine::Cause;

type Function = dyn Fn(&[Option<Number>], &str) -> Vec<Step> + Send + Sync;

/// A function from the numbers in a rule's head to the steps that the rule then takes.
#[derive(Clone)]
pub struct HostRule(Arc<Function>);

impl HostRule {
    /// `function` gets each variable of the head: `Some` for the ports that expressions can read.
    /// Any worker may call it, once for each firing.
    pub fn new(function: impl Fn(&[Option<Number>]) -> Vec<Step> + Send + Sync + 'static) -> Self {
        Self(Arc::new(move |numbers, _| function(numbers)))
    }

    /// As [`new`](Self::new), for a rule whose right side is a string. `function` gets its text.
    pub fn of_text(function: impl Fn(&str) -> Vec<Step> + Send + Sync + 'static) -> Self {
        Self(Arc::new(move |_, text| function(text)))
    }

    /// For machines: the verified steps for one firing of `rule`. `number` reads a number port.
    /// `text` is that of the right side, if it is a string.
    pub fn steps(
        &self,
        program: &Program,
        rule: &Rule,
        number: impl Fn(usize) -> Number,
        text: Option<&str>,
    ) -> Result<Vec<Step>, Cause> {
        let head: Vec<_> =
            rule.head().enumerate().map(|(var, kind)| kind.is_number().then(|| number(var))).collect();
        let steps = catch_unwind(AssertUnwindSafe(|| self.0(&head, text.unwrap_or_default())))
            .map_err(|_| Cause::Host)?;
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
