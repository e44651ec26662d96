//! The `graph` command.

use clap::Args;

use super::args::LimitArgs;
use super::context::Context;
use super::{Error, Outcome};

#[derive(Args)]
pub struct GraphArgs {
    #[command(flatten)]
    pub limits: LimitArgs,
}

pub fn perform(_: &mut Context, _: &GraphArgs) -> Outcome {
    Err(Error::Usage("this command is not built yet".into()))
}

pub fn on_nets(_: &mut Context, _: &netknit_translate::source::Source, _: super::Action) -> Outcome {
    Err(Error::Usage("this language is not built yet".into()))
}
