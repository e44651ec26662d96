//! The `graph` command, and scoped graphs as programs.

use std::io::Write;

use clap::Args;
use netknit_machines::scoped::evaluate;
use netknit_translate::diagnostic::Failure;
use netknit_translate::scoped::{self, Graph, Style};
use netknit_translate::source::Source;
use netknit_translate::{staging, term};

use super::args::{InputArgs, Lang, LimitArgs};
use super::context::Context;
use super::terms::{self, TermArgs};
use super::{Action, Error, Outcome};

#[derive(Args)]
pub struct GraphArgs {
    #[command(flatten)]
    input: InputArgs,
    /// The language, lam or graph [default: by the file's extension, and lam for - and -e]
    #[arg(long)]
    lang: Option<Lang>,
    /// Evaluate on the graph, by need, and print the value
    #[arg(long)]
    reduce: bool,
    /// Print the term in normal form, with a definition for each node
    #[arg(long, conflicts_with = "reduce")]
    normal: bool,
    #[command(flatten)]
    pub limits: LimitArgs,
}

pub fn perform(cx: &mut Context, args: &GraphArgs) -> Outcome {
    let lang = args.input.language(args.lang)?;
    let source = cx.load(&args.input)?;
    let mut graph = read(&source, lang)?;
    let style = if args.reduce {
        graph.check_levels().map_err(Failure::refused)?;
        let mut meter = cx.meter();
        let value = evaluate(&graph, &mut meter);
        cx.sequential_figures(meter.steps(), meter.peak_bytes());
        graph = value?;
        Style::Value
    } else if args.normal {
        Style::Normal
    } else if lang == Lang::Graph {
        Style::Folded
    } else {
        return Ok(scoped::write_json(&graph, &mut cx.out)?);
    };
    scoped::write_term(&graph, style, &mut cx.out)?;
    Ok(writeln!(cx.out)?)
}

/// The graph of a term, or a stored graph.
pub fn read(source: &Source, lang: Lang) -> Result<Graph, Error> {
    let graph = match lang {
        Lang::Graph => scoped::from_json(source),
        Lang::Lam => {
            let tree = term::parse(source).map_err(Failure::Refused)?;
            staging::check_levels(&tree).map_err(Failure::Refused)?;
            scoped::from_term(&tree)
        }
        _ => {
            return Err(Error::Usage("a scoped graph comes from a term (.lam), or from JSON (.json)".into()));
        }
    };
    Ok(graph.map_err(Failure::refused)?)
}

/// A graph goes to nets as its term, so the errors of a run point into that.
pub fn on_nets(cx: &mut Context, source: &Source, args: &TermArgs, action: Action) -> Outcome {
    let (graph, mut text) = (read(source, Lang::Graph)?, vec![]);
    graph.check_levels().and_then(|()| graph.check_cycles()).map_err(Failure::refused)?;
    scoped::write_term(&graph, Style::Folded, &mut text)?;
    let term = cx.sources.read(&format!("<term of {}>", source.name()), &text[..])?;
    terms::perform(cx, &term, args, action)
}
