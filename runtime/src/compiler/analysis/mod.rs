//! What the compiler finds out about the rules before it translates them.
//!
//! | File | Finds |
//! | --- | --- |
//! | `rank`, `modes` | Which agents are functions, and which of their ports are outputs |
//! | `calls` | Which functions are loops, and which are inlined |
//! | `graph`, `plan` | The order of each body's calls |
//! | `typing` | Which numbers of a rule are integers, and which floats |

pub(super) mod calls;
pub(super) mod graph;
pub(super) mod modes;
pub(super) mod plan;
mod rank;
pub(super) mod typing;
