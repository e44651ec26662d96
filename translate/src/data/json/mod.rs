//! JSON. `serde_json` would stop at depth 128, turn a huge integer into a float, and give no spans.

mod agents;
mod plain;
mod tokens;
mod write;

pub(super) use agents::read as read_agents;
pub(super) use plain::read as read_plain;
