//! The commands, for HVM2 books.

use clap::Args;

use super::args::LimitArgs;
use super::context::Context;
use super::{Error, Outcome};

#[derive(Args)]
pub struct RunCArgs {
    #[command(flatten)]
    pub limits: LimitArgs,
}

pub fn run_c(_: &mut Context, _: &RunCArgs) -> Outcome {
    Err(Error::Usage("this command is not built yet".into()))
}

#[derive(Args)]
pub struct BookArgs {}

pub fn perform(
    _: &mut Context,
    _: &netknit_translate::source::Source,
    _: &BookArgs,
    _: super::Action,
) -> Outcome {
    Err(Error::Usage("this language is not built yet".into()))
}
