//! The commands that run a program.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;

use clap::ValueEnum;

use crate::Result;
use crate::programs::Program;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Peer {
    /// `inpla` and `inpla-threaded`, with -foptimise-tail-calls
    Inpla,
    /// `ocamlopt`
    Ocaml,
    /// `rustc`, at opt-level 3
    Rust,
    /// `hvm run-c`, and `hvm gen-c` with `gcc -O2`
    #[value(skip)]
    Hvm,
    /// `optiscope` or `bohm`
    #[value(skip)]
    Optimal,
}

impl Peer {
    pub fn commands(self) -> &'static [&'static str] {
        match self {
            Self::Inpla => &["inpla", "inpla-threaded"],
            Self::Ocaml => &["ocamlopt"],
            Self::Rust => &["rustc"],
            Self::Hvm => &["hvm", "bend", "gcc"],
            Self::Optimal => &["optiscope", "bohm"],
        }
    }
}

#[derive(Clone)]
pub struct Contender {
    pub label: String,
    pub command: Vec<OsString>,
    pub environment: Vec<(&'static str, &'static str)>,
    /// `None` is netknit.
    pub peer: Option<Peer>,
    /// Contenders with the same source and no expected result must agree.
    pub program: Program,
}

pub fn on_path(name: &str) -> Option<PathBuf> {
    let name = format!("{name}{}", std::env::consts::EXE_SUFFIX);
    std::env::split_paths(&std::env::var_os("PATH")?).map(|dir| dir.join(&name)).find(|path| path.is_file())
}

impl Contender {
    pub fn new(label: String, peer: Option<Peer>, executable: &Path, program: &Program) -> Self {
        Self { label, command: vec![executable.into()], environment: vec![], peer, program: program.clone() }
    }

    pub fn with<T: Into<OsString>>(mut self, arguments: impl IntoIterator<Item = T>) -> Self {
        self.command.extend(arguments.into_iter().map(Into::into));
        self
    }

    /// One thread is the sequential build, which is the faster.
    pub fn inpla(program: &Program, threads: usize) -> Option<Self> {
        let executable = on_path(Peer::Inpla.commands()[usize::from(threads > 1)])?;
        let inpla = Self::new(format!("Inpla {threads}"), Some(Peer::Inpla), &executable, program);
        let inpla = inpla.with(["-foptimise-tail-calls", "-f"]).with([&program.path]);
        program.is_net().then(|| if threads == 1 { inpla } else { inpla.with(["-t", &threads.to_string()]) })
    }

    /// Compiles the program's twin in OCaml or Rust, if it has one and the compiler is there.
    pub fn twin(program: &Program, peer: Peer, scratch: &Path) -> Result<Option<Self>> {
        let (label, extension, flags): (_, _, &[&str]) = match peer {
            Peer::Inpla | Peer::Hvm | Peer::Optimal => return Ok(None),
            Peer::Ocaml => ("OCaml", "ml", &["-w", "+a-4-70", "-warn-error", "+a", "-strict-sequence"]),
            Peer::Rust => ("Rust", "rs", &["--edition=2024", "-Copt-level=3", "-Dwarnings"]),
        };
        let source = program.path.with_extension(extension);
        let Some(compiler) = on_path(peer.commands()[0]).filter(|_| source.is_file()) else {
            return Ok(None);
        };
        // OCaml writes beside the source, and wants a file name that can name a module.
        let copy = scratch.join(format!("twin.{extension}"));
        std::fs::write(&copy, std::fs::read(&source)?)?;
        let executable = scratch.join(format!("twin-{extension}{}", std::env::consts::EXE_SUFFIX));
        if !Command::new(compiler).args(flags).arg(&copy).arg("-o").arg(&executable).status()?.success() {
            return Err(format!("{} does not compile", source.display()).into());
        }
        Ok(Some(Self::new(label.into(), Some(peer), &executable, program)))
    }

    /// The results in what the command printed. Inpla, BOHM and books mix figures with them.
    pub fn results(&self, output: &str) -> String {
        if self.peer == Some(Peer::Optimal) {
            return output.split("bohm>").nth(1).unwrap_or(output).trim().into();
        }
        let is_chatter = |line: &str| {
            let of_inpla = line.starts_with("Inpla ") || (line.starts_with('(') && line.ends_with(" sec)"));
            (self.peer == Some(Peer::Inpla) && of_inpla)
                || ["- ITRS: ", "- TIME: ", "- MIPS: "].iter().any(|head| line.starts_with(head))
        };
        output.lines().filter(|line| !is_chatter(line)).collect::<Vec<_>>().join("\n").trim().into()
    }
}
