//! What the page asks for.

use std::time::Duration;

use netknit::unstable::{Failure, Job, Outcome, Session, Subject, TokenName, language_named};
use netknit::{Format, Limits, Picture, Strategy};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Request {
    pub task: Task,
    language: String,
    /// What messages call the program.
    name: String,
    code: String,
    strategy: Option<String>,
    seconds: u64,
    bytes: usize,
}

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Task {
    Check,
    Run,
    Step(Choice),
    Profile,
}

/// What the stepper shows, and from which step.
#[derive(Deserialize)]
pub struct Choice {
    subject: SubjectName,
    after: u64,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum SubjectName {
    Usual,
    Net,
    Rules,
    Graph,
    Need,
    Ltr,
    Rtl,
    Passes,
    Jumping,
}

impl Request {
    pub fn limits(&self) -> Limits {
        Limits::new().timeout(Duration::from_secs(self.seconds)).memory(self.bytes)
    }

    pub fn job(&self, session: &mut Session) -> Outcome<Job> {
        let source = session.read(&self.name, "the program", self.code.as_bytes())?;
        let mut job = Job::new(language_named(&self.language)?, source);
        let strategy = self.strategy.as_deref().map(str::parse::<Strategy>).transpose();
        job.options.strategy = strategy.map_err(|error| Failure::usage(error.to_string()))?;
        Ok(job)
    }
}

impl From<&Choice> for Picture {
    fn from(Choice { subject, after }: &Choice) -> Self {
        Self::new(Format::Html).after(*after).subject(match subject {
            SubjectName::Usual => Subject::Usual,
            SubjectName::Net => Subject::Net,
            SubjectName::Rules => Subject::Rules,
            SubjectName::Graph => Subject::Graph,
            SubjectName::Need => Subject::Token(TokenName::Need),
            SubjectName::Ltr => Subject::Token(TokenName::Ltr),
            SubjectName::Rtl => Subject::Token(TokenName::Rtl),
            SubjectName::Passes => Subject::Token(TokenName::Passes),
            SubjectName::Jumping => Subject::Token(TokenName::Jumping),
        })
    }
}
