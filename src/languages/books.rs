//! HVM2 books.

use std::io::Write;

use netknit_rules::Instant;
use netknit_rules::machine::Machine;
use netknit_rules::{Net, Program};
use netknit_translate::book::{self, Compiled, Console, Dialect};
use netknit_translate::diagnostic::Failure;
use netknit_translate::term::Format;

use super::{About, Job, Language, Options, Setting, Unit};
use crate::machine::AnyMachine;
use crate::session::{Direct, Outcome, Session, Stream};

/// Books, as one of HVM's runtimes runs them.
pub struct Books(Dialect);

impl Books {
    /// As its runtime in Rust does.
    pub const PURE: Self = Self(Dialect::Rust);
    /// As its runtime in C does, which performs IO.
    pub const WITH_IO: Self = Self(Dialect::C);
}

impl Language for Books {
    fn about(&self) -> About {
        About { name: "hvm", title: "HVM2 books", extension: "hvm", settings: &[Setting::Book] }
    }

    fn compile(&self, job: &Job, _: &mut Session) -> Outcome<Box<dyn Unit>> {
        let compiled = book::compile(book::parse(&job.source, self.0).map_err(Failure::Refused)?)?;
        Ok(Box::new(Book { compiled, has_io: self.0 == Dialect::C, options: job.options.clone() }))
    }

    fn check(&self, job: &Job, _: &mut Session) -> Outcome {
        book::parse(&job.source, self.0).map(drop).map_err(Failure::Refused)
    }
}

struct Book {
    compiled: Compiled,
    has_io: bool,
    options: Options,
}

impl Unit for Book {
    fn run(&mut self, machine: &mut AnyMachine, session: &mut Session) -> Outcome {
        let (start, client) = (Instant::now(), &*session.client);
        let console = Console {
            input: &mut Direct(client, Stream::Aside),
            output: &mut session.out,
            errors: &mut Direct(client, Stream::Aside),
            canceller: &session.canceller,
        };
        let options = book::Options {
            console: self.has_io.then_some(console),
            is_strict: self.options.deny_unsafe_copy,
            warn: &mut |warning| client.warn(&session.sources, warning),
        };
        let result = self.compiled.run(machine, options)?;
        let text = self.compiled.book().show(&result);
        if self.options.format != Format::Source {
            return session.show_text(&text, self.options.format);
        }
        writeln!(session.out, "Result: {text}")?;
        // Beside a trace, the speed would mean nothing.
        if session.out.stream == Some(Stream::Results) {
            let (count, seconds) = (machine.stats().interactions, start.elapsed().as_secs_f64());
            let rate = count as f64 / seconds.max(1e-9) / 1e6;
            writeln!(session.out, "- ITRS: {count}\n- TIME: {seconds:.2}s\n- MIPS: {rate:.2}")?;
        }
        Ok(())
    }

    fn listing(&mut self, _: &mut Session) -> Outcome<(Program, Option<Net>)> {
        Ok((self.compiled.program().clone(), Some(self.compiled.net().clone())))
    }
}
