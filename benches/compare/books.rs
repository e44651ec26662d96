//! A Bend program as a book, and the commands that run that.

use std::path::Path;
use std::process::Command;

use crate::Result;
use crate::contender::{Contender, Peer, on_path};
use crate::programs::Program;

pub const LABELS: [&str; 3] = ["netknit", "hvm run-c", "hvm gen-c"];

fn output(command: &mut Command) -> Result<String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

pub fn contenders(
    program: &Program,
    netknit: &Path,
    workers: usize,
    scratch: &Path,
) -> Result<Vec<Contender>> {
    let hvm = on_path("hvm").ok_or("hvm is not on PATH")?;
    let text = output(Command::new("bend").arg("gen-hvm").arg(&program.path))?;
    let book = Program::write(scratch.join(program.name()).with_extension("hvm"), &text, None)?;
    let (source, compiled) = (scratch.join("book.c"), scratch.join("book"));
    std::fs::write(&source, output(Command::new(&hvm).arg("gen-c").arg(&book.path))?)?;
    output(Command::new("gcc").arg("-O2").arg(&source).args(["-lm", "-lpthread", "-o"]).arg(&compiled))?;
    let [ours, interpreted, native] = LABELS.map(String::from);
    Ok(vec![
        Contender::new(ours, None, netknit, &book)
            .with(["run-c", "-t", &workers.to_string()])
            .with([&book.path]),
        Contender::new(interpreted, Some(Peer::Hvm), &hvm, &book).with(["run-c"]).with([&book.path]),
        Contender::new(native, Some(Peer::Hvm), &compiled, &book),
    ])
}
