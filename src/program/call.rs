//! One use of a compiled program.

use std::io::Write;
use std::sync::Arc;

use netknit_translate::data::Input;
use netknit_translate::diagnostic::{self, Failure, Limit, shorten};
use netknit_translate::term::Format;

use super::{Memory, Program};
use crate::cluster::Cluster;
use crate::session::{Outcome, Session, Unit};
use crate::{
    Canceller, Config, Diagnostic, Drawing, Error, ErrorKind, FromValue, Limits, Picture, Profile, Saved,
    Saver, Value,
};

/// The inputs, limits and workers of one use of a [`Program`].
///
/// ```
/// use netknit::{ErrorKind, Limits, Source};
///
/// let text = "let rec count n = if n == 0 then 0 else 1 + count (n - 1) in count n";
/// let count = Source::text("lam", text).inputs(["n"]).compile()?;
/// let limited = count.call().input("n", 1_000_000).limits(Limits::new().steps(1000));
/// assert_eq!(limited.run().unwrap_err().kind(), ErrorKind::StepLimit);
/// assert!(count.call().input("n", 100).profile()?.depth >= 100);
/// # Ok::<(), netknit::Error>(())
/// ```
#[derive(Debug, Clone)]
#[must_use = "a call does nothing until it is run"]
pub struct Call<'a> {
    program: &'a Program,
    inputs: Vec<(String, Value)>,
    limits: Limits,
    config: Config,
    canceller: Option<Canceller>,
    saver: Option<Saver>,
    cluster: Option<Arc<dyn Cluster>>,
    resumed: Option<&'a Saved>,
    aside: Option<fn(&[u8])>,
}

/// What a call gave.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Results {
    /// The value of a term, or each value that a net shows. A normal form, a circuit or a book's tree is its text.
    pub values: Vec<Value>,
    /// Those of the run. [`Program::warnings`] has those of the text.
    pub warnings: Vec<Diagnostic>,
    /// How many rules fired.
    pub interactions: u64,
}

impl<'a> Call<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        Self {
            program,
            inputs: vec![],
            limits: Limits::new(),
            config: Config::new(),
            canceller: None,
            saver: None,
            cluster: None,
            resumed: None,
            aside: None,
        }
    }

    /// Binds one of the declared [inputs](crate::Source::inputs). Each must be bound once.
    pub fn input(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.inputs.push((name.into(), value.into()));
        self
    }

    /// Bounds this call.
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Chooses the workers and the engine.
    pub fn config(self, config: Config) -> Self {
        Self { config, ..self }
    }

    /// Lets another thread stop the call. Once cancelled, a canceller stops every call that is given it.
    pub fn canceller(self, canceller: &Canceller) -> Self {
        Self { canceller: Some(canceller.clone()), ..self }
    }

    /// Gives `write` what the command prints on standard error as a program runs. Any worker may call it.
    #[doc(hidden)]
    pub fn aside(self, write: fn(&[u8])) -> Self {
        Self { aside: Some(write), ..self }
    }

    /// Saves the run if a limit or the canceller stops it. The call fails as it would without.
    /// If a save fails, the run goes on, and its results or its error say so.
    pub fn save(self, saver: &Saver) -> Self {
        Self { saver: Some(saver.clone()), ..self }
    }

    /// Spreads the run over other machines.
    #[doc(hidden)]
    pub fn cluster(self, cluster: Arc<dyn Cluster>) -> Self {
        Self { cluster: Some(cluster), ..self }
    }

    pub(super) fn resuming(self, saved: &'a Saved) -> Self {
        Self { resumed: Some(saved), ..self }
    }

    /// Runs the program, and gives all its results.
    pub fn run(&self) -> Result<Results, Error> {
        self.perform(|inputs, session, memory| {
            self.execute(inputs, Format::Value, session)?;
            let mut warnings = memory.take_warnings();
            warnings.retain(|warning| !self.program.warnings().contains(warning));
            let counted = session.figures.iter().find(|(name, _)| *name == "interactions");
            let interactions = counted.map_or(0, |&(_, count)| count);
            Ok(Results { values: std::mem::take(&mut session.values), warnings, interactions })
        })
    }

    /// Runs the program, and converts its result. For a net, that is the last value that it shows.
    pub fn value<T: FromValue>(&self) -> Result<T, Error> {
        let last = self.run()?.values.pop();
        last.ok_or_else(|| Error::new(ErrorKind::NoValue, "the program shows no value"))?.to()
    }

    /// Runs the program, and gives what `netknit run` prints.
    pub fn text(&self) -> Result<String, Error> {
        self.printed(|inputs, session| self.execute(inputs, Format::Source, session))
    }

    /// The rules and the net that the program becomes, as `netknit compile` prints them.
    pub fn listing(&self) -> Result<String, Error> {
        self.printed(|inputs, session| {
            let mut job = self.program.job(inputs, Format::Source, session);
            job.options.embeds_inputs = true;
            session.compile(&job)?.print(session)
        })
    }

    /// Each step of the reference machine, as `netknit trace` prints it. An error has those before it.
    pub fn trace(&self) -> Result<String, Error> {
        self.printed(|inputs, session| {
            self.unit(inputs, session).and_then(|mut unit| session.trace(&mut *unit))
        })
    }

    /// Profiles a run on the reference machine. One that meets its limit on steps has the profile of those.
    pub fn profile(&self) -> Result<Profile, Error> {
        self.perform(|inputs, session, _| {
            let mut unit = self.unit(inputs, session)?;
            let (profile, ended) = session.profile(&mut *unit)?;
            if ended == Err(Failure::Limit(Limit::Steps)) { Ok(profile) } else { ended.map(|()| profile) }
        })
    }

    /// Draws the program. A net that gets stuck is drawn as far as it went.
    pub fn draw(&self, picture: &Picture) -> Result<Drawing, Error> {
        self.perform(|inputs, session, _| {
            let job = self.program.job(inputs, Format::Source, session);
            match session.draw(&job, picture)? {
                (drawing, Ok(()) | Err(Failure::Runtime(_))) => Ok(drawing),
                (_, Err(stopped)) => Err(stopped),
            }
        })
    }

    fn execute(&self, inputs: &[Input], format: Format, session: &mut Session) -> Outcome {
        (session.saver, session.cluster) = (self.saver.clone(), self.cluster.clone());
        session.config = Some(self.config.clone());
        if let Some(saved) = self.resumed {
            saved.resume(session, Some(format))
        } else if self.saver.is_some() || self.cluster.is_some() {
            let job = self.program.reusable_job(inputs, format, session);
            session.execute(job)
        } else {
            self.program.execute(inputs, format, &self.config, session)
        }
    }

    fn unit(&self, inputs: &[Input], session: &mut Session) -> Outcome<Box<dyn Unit>> {
        let job = self.program.job(inputs, Format::Source, session);
        session.compile(&job)
    }

    fn printed(&self, work: impl FnOnce(&[Input], &mut Session) -> Outcome) -> Result<String, Error> {
        self.perform(|inputs, session, memory| {
            work(inputs, session)?;
            session.out.flush()?;
            Ok(memory.take_text())
        })
    }

    fn perform<T>(
        &self,
        work: impl FnOnce(&[Input], &mut Session, &Memory) -> Outcome<T>,
    ) -> Result<T, Error> {
        let (memory, mut session) =
            Memory::session(&self.canceller.clone().unwrap_or_default(), &self.limits);
        _ = self.aside.map(|write| memory.aside.set(write));
        self.bound().and_then(|inputs| work(&inputs, &mut session, &memory)).map_err(|failure| {
            _ = session.out.flush();
            let mut error = Error::of(&failure, &session.sources);
            if let Some(note) = session.census.as_ref().or(session.running.as_ref()) {
                error = Error::new(error.kind(), &format!("{failure}: {note}"));
            }
            if let Some(cause) = &session.unsaved {
                error = Error::new(error.kind(), &format!("{error}, and {cause}"));
            }
            error.with_output(memory.take_text())
        })
    }

    /// The inputs, in the order of their declaration.
    fn bound(&self) -> Outcome<Vec<Input>> {
        match self.resumed {
            Some(_) if self.inputs.is_empty() => return Ok(self.program.0.job.inputs.clone()),
            Some(_) => return Err(Failure::usage("a saved run has its inputs, and takes no others")),
            None => {}
        }
        let declared = || self.program.0.job.inputs.iter().map(|input| input.name.as_str());
        if let Some((name, _)) = self.inputs.iter().find(|(name, _)| !declared().any(|known| known == name)) {
            let error =
                diagnostic::Diagnostic::error(format!("the program has no input `{}`", shorten(name)));
            return Err(Failure::refused(error.suggest(name, declared())));
        }
        let bind = |name| {
            let mut given = self.inputs.iter().filter(|(given, _)| given == name);
            match (given.next(), given.next()) {
                (Some((_, value)), None) => Input::new(name, value.clone()),
                (None, _) => Err(Failure::usage(format!("the input `{name}` has no value"))),
                _ => Err(Failure::usage(format!("the input `{name}` is bound twice"))),
            }
        };
        declared().map(bind).collect()
    }
}
