//! The `profile` command.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use netknit_machines::reference::Reference;
use netknit_observe::{Format, Legend, chart, report};
use netknit_rules::machine::Machine;

use super::args::{LimitArgs, ProgramArgs};
use super::context::Context;
use super::observe::{self, Subject};
use super::{Error, Outcome, draw};

#[derive(Args)]
#[command(after_help = "Example:\n  netknit profile examples/fibonacci.in -o rounds.svg")]
pub struct ProfileArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Print one object of JSON
    #[arg(long)]
    json: bool,
    /// Also write the chart of pairs per round to this .svg file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub limits: LimitArgs,
}

pub fn perform(cx: &mut Context, args: &ProfileArgs) -> Outcome {
    if let Some(output) = &args.output {
        args.program.protect(output)?;
        if Format::of_path(output) != Some(Format::Svg) {
            return Err(Error::Usage(format!("{} does not end in .svg", output.display())));
        }
    }
    print(cx, Some(args), &mut observe::whole(&args.program))
}

/// A run that fails or is stopped gets the profile of what it did, and is then reported.
pub fn print(cx: &mut Context, args: Option<&ProfileArgs>, subject: Subject) -> Outcome {
    let mut machine = Reference::new(cx.canceller.clone());
    machine.set_clock();
    let (mut machine, outcome) = cx.observe(machine, subject);
    if outcome.as_ref().is_err_and(Error::is_refusal) {
        return outcome;
    }
    let (profile, legend) =
        (machine.take_profile(), Legend::new(machine.program(), &cx.sources, &cx.origins));
    let is_json = args.is_some_and(|args| args.json);
    let text = if is_json { report::json(&profile, &legend) } else { report::text(&profile, &legend) };
    // The output of a run that was stopped takes no more.
    std::io::stdout().write_all(text.as_bytes())?;
    if let Some(ProfileArgs { output: Some(output), program, .. }) = args {
        draw::save(cx, output, &chart::svg(&profile.rounds, &program.input.title()))?;
    }
    outcome
}
