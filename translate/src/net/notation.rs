//! How an agent is written.

use netknit_rules::{Program, Symbol, SymbolInfo};

use super::lexer;
use super::written::is_whole;
use crate::diagnostic::shorten;
pub use crate::value::{CONS, FALSE, NIL, TRUE, TUPLE};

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

/// What a message calls an agent.
pub(super) fn describe(program: &Program, symbol: Symbol) -> String {
    let info = program.symbol(symbol);
    match (symbol, info.name.as_str()) {
        (Symbol::INT, _) => "a number".into(),
        (Symbol::FLOAT, _) => "a float".into(),
        (Symbol::STRING, _) => "a string".into(),
        (Symbol::ARRAY, _) => "an array".into(),
        (Symbol::ANY, _) => "any agent".into(),
        (_, CONS) => "a list cell".into(),
        (_, TUPLE) if info.arity > 0 => format!("a tuple of {}", info.arity),
        (_, name) => format!("`{}`", shorten(name)),
    }
}

/// An agent with this text in its ports, cut to suit a message. A side that is bound whole is its one port.
pub(super) fn term(program: &Program, symbol: Symbol, ports: &[String]) -> String {
    let text = match program.symbol(symbol).name.as_str() {
        _ if is_whole(symbol) => ports.concat(),
        CONS => format!("[{}]", ports.join("|")),
        name if ports.is_empty() && is_bare(name, 0) => name.into(),
        name => format!("{}({})", if name == TUPLE { "" } else { name }, ports.join(",")),
    };
    shorten(&text).into()
}

/// An agent with `_` in each port, or `int` or `float`.
pub(super) fn pattern(program: &Program, symbol: Symbol) -> String {
    let info = program.symbol(symbol);
    if is_whole(symbol) {
        info.name.clone()
    } else {
        term(program, symbol, &vec!["_".into(); info.arity as usize])
    }
}
