//! The Rust functions that rules call, for rules that are read from an image.

use netknit_rules::Foreign;

/// The function of this name that the rules of some front end call.
pub fn foreign(name: &str) -> Option<&'static Foreign> {
    crate::book::functions().chain([&crate::abduction::BITS_BELOW]).find(|function| function.name == name)
}
