//! `netknit lsp`, over the protocol. `.ci/editors` also drives it from Neovim.

#[path = "../common/mod.rs"]
mod common;
mod damage;
mod editor;
mod files;
mod nets;
mod protocol;
mod terms;
