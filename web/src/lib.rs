//! The playground's module: one function, which a worker of the page calls once.
//!
//! `page/protocol.ts` has the same requests and replies, as the page sees them.

mod client;
mod request;

use std::io::Write;
use std::sync::Arc;

use netknit::unstable::{Failure, Job, Limit, Outcome, Session, Watchful, on_out_of_memory};
use netknit::{Canceller, Diagnostic, Picture};
use serde::Serialize;
use wasm_bindgen::prelude::*;

use client::Page;
use request::{Request, Task};

#[global_allocator]
static ALLOCATOR: Watchful = Watchful;

/// How a request ended. What the program prints, and its warnings, go to the page as they come.
#[derive(Default, Serialize)]
struct Reply {
    errors: Vec<Diagnostic>,
    /// The limit that stopped the work.
    limit: Option<&'static str>,
    /// What filled the memory, and what else to try.
    hints: Vec<String>,
    interactions: Option<u64>,
    /// The stepper, as a page of HTML.
    stepper: Option<String>,
    /// As `netknit profile --json` prints it.
    profile: Option<serde_json::Value>,
    /// The profile's chart, as SVG.
    chart: Option<String>,
}

/// Takes a request and gives its reply, both as JSON. It throws if the module can do nothing more.
#[wasm_bindgen]
pub fn perform(request: &str) -> Result<String, JsError> {
    on_out_of_memory(|| wasm_bindgen::throw_str("The program needs more memory than this page can give it."));
    std::panic::set_hook(Box::new(|panic| wasm_bindgen::throw_str(&format!("Internal error: {panic}"))));

    let request: Request = serde_json::from_str(request)?;
    let mut session = Session::new(Arc::new(Page), &Canceller::new(), &request.limits());
    // The worker ends after this call, and its memory with it.
    session.leaks = true;
    let mut reply = Reply::default();
    let outcome =
        request.job(&mut session).and_then(|job| work(&request.task, &job, &mut session, &mut reply));
    if let Err(failure) = outcome.and(session.out.flush().map_err(Failure::from)) {
        reply.explain(&failure, &session);
    }
    reply.interactions =
        session.figures.iter().find(|(name, _)| *name == "interactions").map(|figure| figure.1);
    Ok(serde_json::to_string(&reply)?)
}

/// A run that fails or is stopped is still drawn or profiled, as far as it went.
fn work(task: &Task, job: &Job, session: &mut Session, reply: &mut Reply) -> Outcome {
    match task {
        Task::Check => session.check(job),
        Task::Run => session.compile(job).and_then(|mut unit| session.run(&mut *unit)),
        Task::Step(choice) => {
            let (drawing, ended) = session.draw(job, &Picture::from(choice).title(job.source.name()))?;
            reply.stepper = Some(drawing.text().into());
            ended
        }
        Task::Profile => {
            let mut unit = session.compile(job)?;
            let (profile, ended) = session.profile(&mut *unit)?;
            reply.profile = serde_json::from_str(profile.json()).ok();
            reply.chart = Some(profile.chart(job.source.name()));
            ended
        }
    }
}

impl Reply {
    fn explain(&mut self, failure: &Failure, session: &Session) {
        self.errors = failure.diagnostics().iter().map(|error| error.report(&session.sources)).collect();
        self.limit = match failure {
            Failure::Limit(Limit::Steps) => Some("steps"),
            Failure::Limit(Limit::Time) => Some("time"),
            Failure::Limit(Limit::Memory) => Some("memory"),
            Failure::OutputClosed => Some("output"),
            _ => None,
        };
        if matches!(failure, Failure::Limit(_)) {
            self.hints.extend(session.census.clone().into_iter().chain(session.advice.map(String::from)));
        }
    }
}
