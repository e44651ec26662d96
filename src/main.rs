//! The `netknit` command.

mod cli;

use std::io::Write;

use netknit_runtime::{Watchful, on_out_of_memory};

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

fn main() -> std::process::ExitCode {
    on_out_of_memory(|| {
        _ = std::io::stderr().write_all(b"error: the memory limit was reached: the system gives no more\n");
        std::process::exit(4)
    });
    cli::main()
}
