//! Shell completions and the man page, both made from the options.

use std::io::Write;

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;
use netknit::unstable::Outcome;

use crate::args::Cli;

pub fn completions(out: &mut dyn Write, shell: Shell) -> Outcome {
    // The generator panics if a write fails, and a write to memory does not.
    let mut script = vec![];
    clap_complete::generate(shell, &mut Cli::command(), "netknit", &mut script);
    Ok(out.write_all(&script)?)
}

/// One page, with a section for the options of each command.
pub fn man_page(out: &mut dyn Write) -> Outcome {
    let mut cli = Cli::command().disable_help_subcommand(true);
    cli.build();
    Man::new(cli.clone()).render(out)?;
    for command in cli.get_subcommands().filter(|command| !command.is_hide_set()) {
        let mut options = vec![];
        Man::new(command.clone()).render_options_section(&mut options)?;
        let heading = format!(".SH \"NETKNIT {}\"", command.get_name().to_uppercase());
        out.write_all(String::from_utf8_lossy(&options).replace(".SH OPTIONS", &heading).as_bytes())?;
    }
    Ok(())
}
