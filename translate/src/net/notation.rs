//! The symbol names that stand for lists and tuples, and how an agent is written.

use netknit_runtime::rules::SymbolInfo;

/// The name of the empty list.
pub const NIL: &str = "[]";
/// The name of a list cell.
pub const CONS: &str = ":";
/// The name of a tuple of any size.
pub const TUPLE: &str = "()";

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
    arity == 0 && !name.starts_with(|first: char| first.is_ascii_lowercase())
}
