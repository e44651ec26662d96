//! The commands, for the net language.

use std::sync::Arc;

use clap::Args;
use netknit_translate::source::Source;

use super::context::Context;
use super::{Action, Error, Outcome};

#[derive(Args)]
pub struct NetArgs {
    /// Nets: define a constant
    #[arg(short = 'd', value_name = "NAME=N")]
    pub defines: Vec<String>,
    /// Nets: reduce only what the open names wait for
    #[arg(short = 'w')]
    pub weak: bool,
}

pub fn perform(_: &mut Context, _: &Arc<Source>, _: &NetArgs, _: Action) -> Outcome {
    Err(Error::Usage("this build cannot read nets".into()))
}
