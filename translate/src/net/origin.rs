//! From a plain rule back to the rules that were written.

use std::sync::Arc;

use netknit_rules::{Number, Var};

use super::written::Written;
use crate::source::Span;

/// Where a rule was written.
#[derive(Debug, Clone)]
pub struct Origin {
    /// Its two sides.
    pub head: Span,
    /// Each variable of the head.
    pub ports: Vec<Span>,
    /// The whole statement.
    pub text: Span,
    /// With literal patterns, one plain rule stands for several that were written.
    pub(super) cases: Vec<Case>,
}

impl Origin {
    /// That of a rule which stands for this text, and names no variable.
    pub fn at(text: Span) -> Self {
        Self { head: text, ports: vec![], text, cases: vec![] }
    }

    /// Whether it comes from rules with nested or literal patterns.
    pub fn has_patterns(&self) -> bool {
        self.cases.iter().any(|case| case.written.as_ref().is_none_or(|rule| !rule.is_plain()))
    }

    /// The rules as written whose bodies it has.
    pub fn rules(&self) -> impl Iterator<Item = &Written> {
        self.cases.iter().filter_map(|case| case.written.as_deref())
    }

    /// The rule as written that a step of the plain rule belongs to, and its number among the steps of that.
    /// `None` for a step that only matches patterns.
    pub fn written(&self, step: usize) -> Option<(&Written, usize)> {
        let case = self.cases[..self.cases.partition_point(|case| case.first_step <= step)].last()?;
        let (rule, step) = (case.written.as_deref()?, step - case.first_step);
        (step < rule.steps.len()).then_some((rule, step))
    }
}

/// One way through the literal tests of a plain rule.
#[derive(Debug, Clone)]
pub(super) struct Case {
    /// The first case whose variables all have these values is the one taken.
    pub equal: Vec<(Var, Number)>,
    /// The head of the written rule that it leads to, if any does.
    pub head: Option<Span>,
    /// That rule, if the match ends here and its steps follow.
    pub written: Option<Arc<Written>>,
    /// Where the steps for this case start.
    pub first_step: usize,
}
