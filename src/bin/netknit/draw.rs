//! The `draw` command.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use netknit_machines::circuit::Options;
use netknit_machines::reference::{Recording, Reference, Window};
use netknit_observe::{self as pictures, Film, Format, Legend};
use netknit_rules::machine::Machine;
use netknit_translate::diagnostic::{Diagnostic, Failure};
use netknit_translate::{circuit, net};

use super::args::{Lang, LimitArgs, ProgramArgs};
use super::context::Context;
use super::models::stopped;
use super::observe::{self, Subject};
use super::token::{self, MachineName};
use super::{Error, Outcome, graph, nets};

const STEPS: usize = 300;
const MAX_NODES: usize = 120;

const EXAMPLES: &str = "Examples:
  netknit draw program.in -o net.svg --after 3
  netknit draw program.in -o rules.svg --rules
  netknit draw term.lam -o token.html --machine need";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct DrawArgs {
    #[command(flatten)]
    program: ProgramArgs,
    /// The file to write: .svg, .dot or .html. With -, standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// The format [default: by the extension of OUT, and svg for -]
    #[arg(long)]
    format: Option<FormatName>,
    /// Start after N interactions or steps, or at the `end`
    #[arg(long, value_name = "N", value_parser = moment, default_value = "0")]
    after: u64,
    /// The most steps that a page holds
    #[arg(long, value_name = "N", default_value_t = STEPS)]
    steps: usize,
    /// Fold what has more nodes than this
    #[arg(long, value_name = "N", default_value_t = MAX_NODES, value_parser = node_count)]
    max_nodes: usize,
    /// Draw each rule, and no net
    #[arg(long, group = "subject", conflicts_with = "after")]
    rules: bool,
    /// Draw the graph of this token machine
    #[arg(long, group = "subject")]
    machine: Option<MachineName>,
    /// Draw the scoped graph of a term
    #[arg(long, group = "subject", conflicts_with = "after")]
    graph: bool,
    /// Draw the net that a circuit or a scoped graph becomes
    #[arg(long, group = "subject")]
    net: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    Svg,
    Dot,
    Html,
}

fn moment(text: &str) -> Result<u64, &'static str> {
    if text == "end" { Ok(u64::MAX) } else { text.parse().map_err(|_| "expected a count, or `end`") }
}

/// Layout takes time that grows faster than the picture.
fn node_count(text: &str) -> Result<usize, &'static str> {
    text.parse().ok().filter(|count| (2..=2000).contains(count)).ok_or("expected a count from 2 to 2000")
}

/// What to draw on, and which part of a run.
pub struct Canvas<'a> {
    output: &'a Path,
    format: Format,
    title: String,
    window: Window,
    max_nodes: usize,
}

impl<'a> Canvas<'a> {
    pub fn new(output: &'a Path, format: Option<Format>, title: String) -> Result<Self, Error> {
        let format = format.or(Format::of_path(output)).or((output == "-").then_some(Format::Svg));
        let unknown = || Error::Usage(format!("{} does not end in .svg, .dot or .html", output.display()));
        let format = format.ok_or_else(unknown)?;
        let window = Window { after: 0, steps: if format == Format::Html { STEPS } else { 0 } };
        Ok(Self { output, format, title, window, max_nodes: MAX_NODES })
    }

    /// A run that fails is drawn as far as it went, and then reported.
    pub fn net(&self, cx: &mut Context, subject: Subject) -> Outcome {
        let (machine, recording, outcome) = record(cx, self.window, subject);
        if outcome.as_ref().is_err_and(Error::is_refusal)
            || recording.shots.iter().all(|shot| shot.net.agents.is_empty() && shot.net.roots.is_empty())
        {
            outcome?;
            let error = Diagnostic::error("the program has no net to draw").help("`--rules` draws its rules");
            return Err(Failure::refused(error).into());
        }
        let film = pictures::net::film(
            recording,
            &Legend::new(machine.program(), &cx.sources, &cx.origins),
            self.max_nodes,
        );
        self.film(cx, &film).and(outcome)
    }

    fn film(&self, cx: &mut Context, film: &Film) -> Outcome {
        film.note().into_iter().for_each(|note| cx.messages.line(&format!("note: {note}")));
        save(cx, self.output, &film.write(&self.title, self.format))
    }
}

/// Runs `subject` on a reference machine as far as the end of the window.
pub fn record(cx: &mut Context, window: Window, subject: Subject) -> (Reference, Recording, Outcome) {
    let mut machine = Reference::new(cx.canceller.clone());
    machine.set_camera(window, nets::spelling);
    let (mut machine, outcome) = cx.observe(machine, subject);
    let recording = machine.take_recording();
    let outcome = if recording.is_cut { Ok(()) } else { outcome };
    (machine, recording, outcome)
}

pub fn save(cx: &mut Context, output: &Path, text: &str) -> Outcome {
    if output == "-" {
        return Ok(cx.out.write_all(text.as_bytes())?);
    }
    std::fs::write(output, text).map_err(|error| {
        Failure::runtime(Diagnostic::error(format!(
            "the file {} cannot be written: {error}",
            output.display()
        )))
        .into()
    })
}

pub fn perform(cx: &mut Context, args: &DrawArgs) -> Outcome {
    let (program, lang) = (&args.program, args.program.language()?);
    program.protect(&args.output)?;
    if (args.graph || args.machine.is_some()) && !program.bindings.is_empty() {
        return Err(Error::Usage("--input cannot go with --graph or --machine".into()));
    }
    let format = args.format.map(|name| [Format::Svg, Format::Dot, Format::Html][name as usize]);
    let mut canvas = Canvas::new(&args.output, format, program.input.title())?;
    canvas.window =
        Window { after: args.after, steps: if canvas.format == Format::Html { args.steps } else { 0 } };
    canvas.max_nodes = args.max_nodes;
    let (film, ended) = match (lang, args.machine) {
        _ if args.rules => return rules(cx, program, &canvas),
        (Lang::Lam, Some(name)) => {
            let variant = name.variant().ok_or(Error::Usage("a picture shows one token machine".into()))?;
            let source = cx.load(&program.input)?;
            let (tree, term) = cx.pure_term(&source, "a token machine", token::BYTES_PER_TERM_NODE)?;
            let mut machine = variant.start(&term).map_err(|open| token::refuse_open(open, &tree))?;
            cx.limit_steps_by_default(token::DEFAULT_STEPS);
            pictures::token::film(&mut *machine, &mut cx.meter(), canvas.window, canvas.max_nodes)
        }
        (_, Some(_)) => return Err(Error::Usage("--machine applies only to a term".into())),
        _ if args.graph || (lang == Lang::Graph && !args.net) => {
            let source = cx.load(&program.input)?;
            (pictures::scoped::film(&graph::read(&source, lang)?, canvas.max_nodes), Ok(()))
        }
        (Lang::X, _) if !args.net => {
            let source = cx.load(&program.input)?;
            let circuit = circuit::parse(&source).map_err(Failure::Refused)?;
            let options = Options::new(program.term.for_circuit()?);
            cx.limit_steps_by_default(super::circuit::DEFAULT_GRAPH_STEPS);
            pictures::circuit::film(&circuit, options, &mut cx.meter(), canvas.window, canvas.max_nodes)
        }
        _ => return canvas.net(cx, &mut observe::whole(program)),
    };
    canvas.film(cx, &film)?;
    Ok(ended.map_err(stopped)?)
}

fn rules(cx: &mut Context, program: &ProgramArgs, canvas: &Canvas) -> Outcome {
    let (mut rules, mut origins) = Default::default();
    if program.language()? == Lang::Net {
        let (source, options) = (cx.load(&program.input)?, program.net.options());
        nets::hosted(cx, None, |host| {
            net::rules(&source, &options, host).map(|read| (rules, origins) = read)
        })?;
    } else {
        // Every other language defines its rules before the first interaction.
        let (machine, _, outcome) = record(cx, Window { after: 0, steps: 0 }, &mut observe::whole(program));
        outcome?;
        rules = machine.program().clone();
    }
    let sheet =
        pictures::rules::sheet(&Legend::new(&rules, &cx.sources, &origins), &canvas.title, canvas.format);
    save(cx, canvas.output, &sheet)
}
