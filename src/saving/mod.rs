//! A session's runs that are saved, resumed or spread over a cluster.

mod guard;
mod recipe;
mod screen;

use std::io::Write;
use std::sync::Arc;

use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::term::Format;

use self::guard::guarded;
pub(crate) use self::recipe::Recipe;
use self::screen::Screen;
use crate::cluster::Driver;
use crate::languages::{self, nets::Nets};
use crate::machine::AnyMachine;
use crate::managed::{Audience, Engine, Managed, Plan, Saving};
use crate::session::{Job, Outcome, Output, Session};
use crate::storage::{Opened, Saver, files};

impl Session {
    /// Compiles and runs a program, with the session's [`saver`](Self::saver) and [`cluster`](Self::cluster).
    pub fn execute(&mut self, job: Job) -> Outcome {
        if self.saver.is_none() && self.cluster.is_none() {
            let mut unit = self.compile_bound(&job)?;
            drop(job);
            return self.run(&mut *unit);
        }
        if !job.options.functions.is_empty() {
            return Err(Failure::usage(
                "a run that calls the host's functions cannot be saved or spread over a cluster",
            ));
        }
        let name = job.language.about().name;
        if self.saver.is_some()
            && !languages::named(name).is_ok_and(|known| known.about().title == job.language.about().title)
        {
            return Err(Failure::usage(format!(
                "a run cannot be saved in the language {name:?}, which netknit lacks"
            )));
        }
        let recipe = Recipe { sources: self.sources.archiving(), job };
        self.behind_screen(0, |session, screen| {
            // A net reads a file only when it comes to its `use`, which may be after the last save.
            if session.saver.is_some() && recipe.job.is_in(&Nets) && recipe.job.source.text().contains("use")
            {
                session.sources = recipe.sources.clone();
                screen.restart(true);
                _ = session.check(&recipe.job);
            }
            session.manage(&recipe, vec![], screen)
        })
    }

    pub(crate) fn resume(
        &mut self,
        run: &Arc<Opened>,
        mut recipe: Recipe,
        format: Option<Format>,
    ) -> Outcome {
        let own = recipe.job.options.format;
        let wanted = format.unwrap_or(if own == Format::Value { Format::Source } else { own });
        if !run.progress.point.has_looked && run.progress.printed == 0 {
            recipe.job.options.format = wanted;
        } else if wanted != own && own != Format::Value {
            let message =
                "the saved run has begun to print its results, so it cannot give them in another form";
            return Err(Failure::usage(message));
        }
        let plans = Plan::for_run(run);
        let outcome = self.behind_screen(run.progress.printed, |session, screen| {
            guarded(|| session.manage(&recipe, plans, screen)).unwrap_or_else(|check| Err(run.misfit(&check)))
        });
        if wanted != Format::Value {
            std::mem::take(&mut self.values).into_iter().try_for_each(|value| self.show(value, wanted))?;
        }
        outcome
    }

    fn behind_screen(
        &mut self,
        printed: u64,
        work: impl FnOnce(&mut Self, &Arc<Screen>) -> Outcome,
    ) -> Outcome {
        let client = Arc::clone(&self.client);
        if let Some(saver) = &self.saver {
            client.saving(false);
            if let Some((path, Err(error))) = saver.path().map(|path| (path, files::probe(path))) {
                self.warn(&Diagnostic::warning(format!(
                    "the run cannot be saved in {}: {error}",
                    path.display()
                )));
            }
        }
        let screen = Arc::new(Screen::new(client, printed));
        self.client = Arc::clone(&screen) as _;
        let outcome = work(self, &screen);
        self.client = Arc::clone(&screen.client);
        self.out = Output::new(&self.client, &self.canceller, self.limits);
        outcome
    }

    /// Tries each way to resume a run, and last runs it from its start.
    fn manage(&mut self, recipe: &Recipe, plans: Vec<Plan>, screen: &Arc<Screen>) -> Outcome {
        let is_resumed = !plans.is_empty();
        if let Some(outcome) = plans.into_iter().find_map(|plan| self.attempt(recipe, plan, screen)) {
            return outcome;
        } else if is_resumed {
            let warning = Diagnostic::warning("the saved run starts again from its beginning");
            screen.complain(&warning.note("this release of netknit compiles its program in another way"));
        }
        self.attempt(recipe, Plan::Live, screen).expect("only a resumed run can diverge")
    }

    /// `None` if the front end does not fit the plan.
    fn attempt(&mut self, recipe: &Recipe, plan: Plan, screen: &Arc<Screen>) -> Option<Outcome> {
        (self.sources, self.values, self.figures) = (recipe.sources.clone(), vec![], vec![]);
        self.out = Output::new(&self.client, &self.canceller, self.limits);
        let mut machine = self.managed(recipe, plan, screen);
        screen.restart(!machine.is_live());
        let outcome = machine.attempt(|machine| {
            let mut unit = self.compile_bound(&recipe.job)?;
            (machine.constructors, machine.state) = (unit.constructors(), unit.state());
            self.run_on(&mut AnyMachine::Managed(machine), &mut *unit)
        })?;
        let flushed = self.out.flush().map_err(Failure::from);
        if matches!(outcome, Err(Failure::Limit(_) | Failure::Interrupted)) {
            machine.save_for_good();
        }
        match machine.last_save() {
            Some(Ok(())) => self.saved_in = self.saver.as_ref().and_then(Saver::path).map(Into::into),
            Some(Err(cause)) => self.unsaved = Some(cause),
            None => {}
        }
        machine.leave_cluster().iter().filter(|_| outcome.is_ok()).for_each(|note| self.warn(note));
        self.dispose(machine);
        Some(outcome.and(flushed))
    }

    fn managed(&self, recipe: &Recipe, plan: Plan, screen: &Arc<Screen>) -> Managed {
        let engine = match &self.config {
            Some(config) => Engine::Runtime(config.start(&self.canceller).into()),
            None => Engine::Reference(self.reference().into()),
        };
        let recipe = recipe.clone();
        let saving =
            self.saver.clone().map(|saver| Saving::new(saver, Box::new(move |out| recipe.write(out))));
        let driver = self.cluster.clone().map(|cluster| Driver::new(cluster, self.canceller.clone()));
        Managed::new(engine, plan, Arc::clone(screen) as _, saving, driver)
    }
}
