//! The `netknit` command.

fn main() {}
