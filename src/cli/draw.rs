//! The `draw` command.

use clap::Args;

use super::args::LimitArgs;
use super::context::Context;
use super::{Error, Outcome};

#[derive(Args)]
pub struct DrawArgs {
    #[command(flatten)]
    pub limits: LimitArgs,
}

pub fn perform(_: &mut Context, _: &DrawArgs) -> Outcome {
    Err(Error::Usage("this command is not built yet".into()))
}
