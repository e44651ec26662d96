//! Where a pair that has no rule may have come from.

use netknit_rules::{Body, Step, Symbol, Term};

use super::lint::is_slip;
use super::notation::describe;
use super::patterns::{self, Pair};
use super::types::{self, Context};
use crate::diagnostic::{Diagnostic, Label};
use crate::source::Span;

/// The most places that are pointed at.
const SHOWN: usize = 3;

/// Adds the rules that can build `pair` to its error, the likeliest first.
pub(super) fn point_at_rules(cx: Context, pair: [Symbol; 2], mut error: Diagnostic) -> Diagnostic {
    let is_matched = |symbol| cx.rules.iter().any(|rule| rule.symbols().contains(&symbol));
    let is_own = |symbol: Symbol| {
        cx.table.named.get(cx.program.symbol(symbol).name.as_str()).is_some_and(|known| known.1.is_some())
    };
    let stranger = pair.into_iter().find(|&symbol| is_own(symbol) && !is_matched(symbol));
    if let Some(stranger) = stranger {
        let info = cx.program.symbol(stranger);
        let mut others = cx
            .program
            .symbols()
            .filter(|(_, other)| other.arity == info.arity && is_slip(&info.name, &other.name));
        if let Some((_, meant)) = others.find(|&(other, _)| is_matched(other)) {
            error.help.get_or_insert(format!("did you mean `{}` for `{}`?", meant.name, info.name));
        }
    }
    if let Some(clash) = types::clash_behind(cx, pair).filter(|_| stranger.is_none()) {
        error.labels.extend(
            clash
                .labels
                .first()
                .map(|label| Label { span: label.span, text: "this can build the pair".into() }),
        );
        return error
            .note(format!("there, {}", clash.message))
            .help("`netknit check --types` explains the clash");
    }
    let sites = sites(cx, pair);
    let rank =
        |&(symbol, is_pair, _): &(Symbol, bool, Span)| (is_pair, Some(symbol) == stranger, symbol == pair[0]);
    let best = sites.iter().map(rank).max();
    let likeliest = sites.iter().filter(|site| Some(rank(site)) == best).take(SHOWN);
    likeliest.fold(error, |error, &(symbol, is_pair, span)| match is_pair {
        true => error.label(span, "this builds the pair"),
        false => error.label(span, format!("{} may come from here", describe(cx.program, symbol))),
    })
}

/// Each place in a rule that builds one of the two, and whether it is linked right to the other.
fn sites(cx: Context, pair: [Symbol; 2]) -> Vec<(Symbol, bool, Span)> {
    let mut sites = vec![];
    for rule in cx.rules {
        let bodies = rule.steps.iter().filter_map(Step::body);
        for (body, places) in bodies.zip(&rule.places) {
            let links = body.links().iter().zip(&places.links);
            sites.extend(
                links
                    .filter(|&(&link, _)| linked(body, link) == patterns::pair(pair))
                    .map(|(_, &span)| (pair[0], true, span)),
            );
            let agents = body.agents().zip(&places.agents).filter(|((symbol, _), _)| pair.contains(symbol));
            sites.extend(agents.map(|((symbol, _), &span)| (symbol, false, span)));
        }
    }
    sites
}

/// The agents that a link joins, with `ANY` for a name.
pub(super) fn linked(body: &Body, (a, b): (Term, Term)) -> Pair {
    patterns::pair([a, b].map(|term| match term {
        Term::Agent(index) => body.agent_at(index).0,
        Term::Int(_) => Symbol::INT,
        _ => Symbol::ANY,
    }))
}
