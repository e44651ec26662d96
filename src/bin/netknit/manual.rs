//! Shell completions and the man page, both made from the options.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use super::Outcome;
use super::args::Cli;
use super::context::Context;

pub fn completions(cx: &mut Context, shell: Shell) -> Outcome {
    // The generator panics if a write fails, and a write to memory does not.
    let mut script = vec![];
    clap_complete::generate(shell, &mut Cli::command(), "netknit", &mut script);
    Ok(cx.out.write_all(&script)?)
}

/// One page, with a section for the options of each command.
pub fn man_page(cx: &mut Context) -> Outcome {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    Man::new(cli.clone()).render(&mut cx.out)?;
    for command in cli.get_subcommands() {
        let mut options = vec![];
        Man::new(command.clone()).render_options_section(&mut options)?;
        let heading = format!(".SH \"NETKNIT {}\"", command.get_name().to_uppercase());
        cx.out.write_all(String::from_utf8_lossy(&options).replace(".SH OPTIONS", &heading).as_bytes())?;
    }
    Ok(())
}
