//! λ-terms in the notation of the Binary Lambda Calculus tools.

use super::{About, Job, Language, Setting, Unit, terms};
use crate::session::{Outcome, Session};

pub struct Blc;

impl Language for Blc {
    fn about(&self) -> About {
        About { name: "blc", title: "BLC terms", extension: "lam", settings: &[Setting::Term] }
    }

    fn compile(&self, job: &Job, session: &mut Session) -> Outcome<Box<dyn Unit>> {
        terms::check_bookkeeping(&job.options)?;
        terms::compile(terms::parse(job, session)?, job)
    }
}
