//! How a runtime is set up.

use crate::Canceller;

/// The settings of a [`Runtime`](crate::Runtime).
#[derive(Debug, Clone, Default)]
pub struct Config {
    /// The number of workers. 0 means one for each core that this process may use.
    pub threads: usize,
    /// How rules run.
    pub engine: Engine,
    /// Stops runs from another thread.
    pub canceller: Canceller,
    /// For tests.
    pub tuning: Tuning,
}

/// How rules run. Results and counts are the same for all.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Engine {
    /// Interprets, while another thread compiles what is hot.
    #[default]
    Auto,
    /// Compiles each rule before it first fires, very large ones apart.
    Compiled,
    /// Never compiles.
    Interpreted,
}

/// Settings that make rare schedules common. They never change a result or a count.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tuning {
    pub(crate) stress: Option<u64>,
    pub(crate) is_checked: bool,
    pub(crate) refused: Option<u64>,
}

impl Tuning {
    /// Uses every worker from the first pair, and makes the limit check fail at random calls. In a
    /// build with debug assertions, workers also dawdle at random where they synchronise.
    ///
    /// An even seed tests the code that runs under a step limit, which checks before every rule.
    /// An odd seed tests the usual code, through a random bound on its stack.
    pub fn stress(seed: u64) -> Self {
        Self { stress: Some(seed), ..Self::default() }
    }

    /// In a build with debug assertions, poisons freed nodes for [`Runtime::audit`](crate::Runtime::audit).
    #[must_use]
    pub fn checked(self) -> Self {
        Self { is_checked: true, ..self }
    }

    /// In a build with debug assertions, refuses the allocation with this number, from 0. The run
    /// then stops as at its memory limit, or tries again. Each chunk, page of nodes, string, array and growth of a
    /// worker's stack of pairs is one allocation.
    #[must_use]
    pub fn refusing(self, allocation: u64) -> Self {
        Self { refused: Some(allocation), ..self }
    }
}
