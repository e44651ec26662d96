//! The commands `draw` and `profile`.

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use netknit::unstable::{Failure, Outcome, ResultFormat, Session, Subject, TokenName};
use netknit::{Config, Format, Picture};

use crate::options::ReportArgs;
use crate::program::ProgramArgs;
use crate::style::{FormatName, StyleArgs};

const EXAMPLES: &str = "Examples:
  netknit draw program.in -o net.svg --after 3
  netknit draw program.in -o rules.svg --rules
  netknit draw program.in -o rule.tex --rule 'add >< S' --shape triangle --theme mono
  netknit draw term.lam -o steps.pdf --strip 4
  netknit draw term.lam -o token.html --machine need";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct DrawArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// The file to write: .svg, .html, .tex, .tikz, .pdf, .png or .dot. With -, standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format [default: by the extension of OUT, and svg for -]
    #[arg(long)]
    format: Option<FormatName>,
    /// Start after N interactions or steps, or at the `end`
    #[arg(long, value_name = "N", value_parser = moment, default_value = "0")]
    after: u64,
    /// The most steps that a page holds [default: 300, and 2000 for a token machine]
    #[arg(long, value_name = "N")]
    steps: Option<usize>,
    /// Also draw the next N steps, side by side
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = clap::value_parser!(u8).range(..=200))]
    strip: u8,
    /// Fold what has more nodes than this
    #[arg(long, value_name = "N", default_value_t = Picture::MAX_NODES, value_parser = node_count)]
    max_nodes: usize,
    /// Draw each rule, and no net
    #[arg(long, group = "subject", conflicts_with_all = ["after", "strip"])]
    rules: bool,
    /// Draw the rule of one pair, such as 'add >< S', or the rules of one agent
    #[arg(long, value_name = "PAIR", group = "subject", conflicts_with_all = ["after", "strip"])]
    rule: Option<String>,
    /// Draw the graph of this token machine
    #[arg(long, group = "subject")]
    machine: Option<TokenName>,
    /// Draw the scoped graph of a term
    #[arg(long, group = "subject", conflicts_with = "after")]
    graph: bool,
    /// Draw the net that a pure term, a circuit or a scoped graph becomes
    #[arg(long, group = "subject")]
    net: bool,
    #[command(flatten)]
    pub report: ReportArgs,
    #[command(flatten)]
    style: StyleArgs,
}

fn moment(text: &str) -> Result<u64, &'static str> {
    if text == "end" { Ok(u64::MAX) } else { text.parse().map_err(|_| "expected a count, or `end`") }
}

/// Layout takes time that grows faster than the picture.
fn node_count(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|count| (2..=2000).contains(count)).ok_or("expected a count from 2 to 2000")
}

/// A run that fails is drawn as far as it went, and then reported.
pub fn picture(session: &mut Session, args: &DrawArgs) -> Outcome {
    let program = &args.program;
    program.input.language(program.lang)?;
    program.protect(&args.output)?;
    if (args.graph || args.machine.is_some()) && program.has_data() {
        return Err(Failure::usage("--input cannot go with --graph or --machine"));
    }
    let picture = match args.format {
        Some(name) => Picture::new(name.into()),
        None => Picture::for_file(&args.output)?,
    };
    let subject = match args.machine {
        Some(name) => Subject::Token(name),
        None if args.rules => Subject::Rules,
        None if args.graph => Subject::Graph,
        None if args.net => Subject::Net,
        None => Subject::Usual,
    };
    let picture = picture.title(&program.input.title()).subject(subject);
    let mut picture =
        args.style.apply(picture.after(args.after).strip(args.strip.into()).max_nodes(args.max_nodes));
    if let Some(steps) = args.steps {
        picture = picture.steps(steps);
    }
    if let Some(choice) = &args.rule {
        picture = picture.rule(choice);
    }
    let job = program.job(session, ResultFormat::Source)?;
    let (drawing, ended) = session.draw(&job, &picture)?;
    session.save_drawing(&args.output, &drawing).and(ended)
}

#[derive(Args)]
#[command(
    after_help = "Examples:\n  netknit profile examples/fibonacci.in -o rounds.svg\n  netknit profile --sample examples/programs/rays.lam"
)]
pub struct ProfileArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// Print one object of JSON
    #[arg(long)]
    json: bool,
    /// Sample a real run on all workers, and do not count each step on the reference machine
    #[arg(long, conflicts_with = "output")]
    sample: bool,
    /// With --sample: the number of workers
    #[arg(short, long, value_name = "N", requires = "sample")]
    threads: Option<NonZeroUsize>,
    /// Also write the chart of pairs per round to this .svg file
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub report: ReportArgs,
}

/// A run that fails or is stopped gets the profile of what it did, and is then reported.
pub fn profile(session: &mut Session, args: &ProfileArgs) -> Outcome {
    if let Some(output) = &args.output {
        args.program.protect(output)?;
        if Format::of_path(output) != Some(Format::Svg) {
            return Err(Failure::usage(format!("{} does not end in .svg", output.display())));
        }
    }
    let mut unit = args.program.unit(session)?;
    if args.sample {
        let config = Config::new().threads(args.threads.map_or(0, usize::from));
        let (sampled, ended) = session.sample(&mut *unit, &config)?;
        io::stdout().write_all(if args.json { sampled.json() } else { sampled.text() }.as_bytes())?;
        return ended;
    }
    let (profile, ended) = session.profile(&mut *unit)?;
    // The session's output takes no more from a run that was stopped.
    io::stdout().write_all(if args.json { profile.json().into() } else { profile.to_string() }.as_bytes())?;
    if let Some(output) = &args.output {
        session.save(output, profile.chart(&args.program.input.title()).as_bytes())?;
    }
    ended
}
