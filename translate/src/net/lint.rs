//! What `check` warns of in a program that would run.

use netknit_rules::{Step, Symbol};
use rustc_hash::FxHashMap;

use super::builtin;
use super::lexer::is_lower;
use super::types::{Context, WrittenNet};
use super::written::Match;
use crate::diagnostic::{Diagnostic, shorten};

/// The most agents that are compared with each doubtful one, and the most of those.
const CANDIDATES: usize = 2000;

/// How often an agent is written.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// In patterns, and in bodies.
    matched: usize,
    built: usize,
    /// The other side of its last rule.
    partner: Option<Symbol>,
}

pub(super) fn warnings(cx: Context, nets: &[WrittenNet]) -> Vec<Diagnostic> {
    let mut warnings = misspelt(cx, nets);
    let file = |span| cx.sources.file(span).map(|file| file.span(0, 0));
    for &(new, old) in cx.groups.replaced.iter().filter(|&&(new, old)| file(new) == file(old)) {
        let warning = Diagnostic::warning("this rule replaces an earlier one for the same pair").at(new);
        warnings.push(warning.label(old, "from then on, this one does not fire"));
    }
    warnings.dedup();
    warnings.sort_by_key(|warning| warning.labels.first().map(|label| label.span));
    warnings
}

/// Whether one name is likely a slip for the other. Names that differ in a digit or a prime are not.
pub(super) fn is_slip(name: &str, meant: &str) -> bool {
    let letters = |name: &str| name.trim_end_matches(|last: char| !last.is_alphabetic()).len();
    let longer = name.chars().count().max(meant.chars().count());
    let reach = match longer {
        ..3 | 81.. => 0,
        3..8 => 1,
        _ => 2,
    };
    name[..letters(name)] != meant[..letters(meant)]
        && name.len().abs_diff(meant.len()) <= 4 * reach
        && ((longer > 1 && name.eq_ignore_ascii_case(meant))
            || (reach > 0 && strsim::osa_distance(name, meant) <= reach))
}

fn uses(cx: Context, nets: &[WrittenNet]) -> Vec<Uses> {
    let mut uses = vec![Uses::default(); cx.program.symbols().len()];
    for rule in cx.rules {
        let [left, right] = rule.symbols();
        (uses[left.index()].partner, uses[right.index()].partner) = (Some(right), Some(left));
        for part in &rule.parts {
            if let Match::Agent(symbol, _) = part.asks {
                uses[symbol.index()].matched += 1;
            }
        }
    }
    let steps =
        cx.rules.iter().flat_map(|rule| &rule.steps).chain(nets.iter().flat_map(|net| &net.net.steps));
    let bodies = steps.filter_map(Step::body);
    let applied = cx.table.percents.keys().filter_map(|name| Some(cx.table.named.get(name)?.0));
    for symbol in bodies.flat_map(|body| body.agents().map(|(symbol, _)| symbol)).chain(applied) {
        uses[symbol.index()].built += 1;
    }
    uses
}

/// An agent that is only built or only matched, and is one slip away from an agent that would fit.
fn misspelt(cx: Context, nets: &[WrittenNet]) -> Vec<Diagnostic> {
    let uses = uses(cx, nets);
    let own = cx.table.named.iter().filter_map(|(name, &(symbol, first))| Some((symbol, &**name, first?)));
    let mut own: Vec<_> = own.collect();
    own.sort_unstable();
    let arity = |symbol| cx.program.symbol(symbol).arity;
    // What may be meant, by its arity and by whether it is to stand in a body.
    let mut fitting = FxHashMap::<_, Vec<_>>::default();
    for &(symbol, name, _) in &own {
        let Uses { matched, built, .. } = uses[symbol.index()];
        for (is_for_body, fits) in [(true, matched > 0), (false, built > 0 && built + matched > 1)] {
            fitting.entry((arity(symbol), is_for_body)).or_default().extend(fits.then_some((symbol, name)));
        }
    }
    let doubtful = own.iter().filter(|&&(symbol, name, span)| {
        let Uses { matched, built, .. } = uses[symbol.index()];
        span != Default::default() && (matched + built == 1 || (matched == 0 && is_lower(name)))
    });
    let warning = |&(symbol, name, span): &(Symbol, &str, _)| {
        let Uses { matched, partner, .. } = uses[symbol.index()];
        let lacks_rule =
            |other| partner.is_none_or(|partner| cx.program.exact_rule(other, partner).is_none());
        let known = (fitting.get(&(arity(symbol), matched == 0)).into_iter().flatten().take(CANDIDATES))
            .filter(|&&(other, meant)| is_slip(name, meant) && (matched == 0 || lacks_rule(other)));
        let built_in = builtin::NAMES
            .into_iter()
            .filter(|&other| matched == 0 && other != "Int" && builtin::arity(other) == Some(arity(symbol)));
        let what = if matched == 0 { "has no rules" } else { "is never built" };
        let warning = Diagnostic::warning(format!("the agent `{}` {what}", shorten(name))).at(span);
        match (
            known.map(|other| other.1).chain(built_in.filter(|meant| is_slip(name, meant))).next(),
            builtin::arity(name),
        ) {
            (_, Some(ports)) if matched == 0 => {
                Some(warning.note(format!("the built-in `{name}` has another number of ports: {ports}")))
            }
            (meant, _) => Some(warning.help(format!("did you mean `{}`?", meant?))),
        }
    };
    doubtful.take(CANDIDATES).filter_map(warning).collect()
}
