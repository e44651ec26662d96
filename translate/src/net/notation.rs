//! The symbol names that stand for lists and tuples, and how an agent is written.

use netknit_rules::SymbolInfo;

use super::lexer;

/// The name of the empty list.
pub const NIL: &str = "[]";
/// The name of a list cell.
pub const CONS: &str = ":";
/// The name of a tuple of any size.
pub const TUPLE: &str = "()";
/// The agent that stands for `true` in data.
pub const TRUE: &str = "True";
/// The agent that stands for `false` in data.
pub const FALSE: &str = "False";

/// Whether an agent can be written with this name.
pub fn is_agent_name(name: &str) -> bool {
    lexer::is_word(name) && lexer::reserved(name).is_none()
}

/// Whether a wire can be written with this name.
pub fn is_wire_name(name: &str) -> bool {
    is_agent_name(name) && lexer::is_lower(name)
}

/// The text before, between and after the ports of an agent, for a printer that knows no lists.
pub fn brackets(info: &SymbolInfo) -> (String, &'static str, &'static str) {
    match info.name.as_str() {
        CONS => ("[".into(), "|", "]"),
        TUPLE => ("(".into(), ",", ")"),
        name if is_bare(name, info.arity) => (name.into(), ",", ""),
        name => (format!("{name}("), ",", ")"),
    }
}

/// Whether an agent is written without parentheses. `a` alone would be a name.
pub(super) fn is_bare(name: &str, arity: u32) -> bool {
    arity == 0 && !lexer::is_lower(name)
}
