//! Constructors need no declaration, so a slip in one is a new constructor, or a function.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::diagnostic::{Diagnostic, nearest, shorten};
use crate::source::Span;
use crate::term::outline::Partial;
use crate::term::{ConstructorId, Expr, ExprId, MAX_ERRORS, Notation, Pattern, Tree, VarId};

/// Each search for a near name goes over all the others, so only this many are made.
const SEARCHES: usize = 5 * MAX_ERRORS;

/// The first places where a constructor is built and matched.
#[derive(Clone, Copy, Default)]
struct Places {
    built: Option<Span>,
    matched: Option<Span>,
}

/// One that is only built and is near one that is matched, or the other way round.
pub(super) fn misspelt(tree: &Tree) -> Vec<Diagnostic> {
    let mut all = BTreeMap::<ConstructorId, Places>::new();
    let earliest =
        |place: &mut Option<Span>, span: Span| *place = Some(place.map_or(span, |other| other.min(span)));
    for &(id, span) in &tree.outline.built {
        earliest(&mut all.entry(id).or_default().built, span);
    }
    for (pattern, span) in &tree.patterns {
        if let Pattern::Construct(id, _) = *pattern
            && matches!(tree[id].notation, Notation::Named(_))
        {
            earliest(&mut all.entry(id).or_default().matched, *span);
        }
    }
    tree.ranks.keys().for_each(|&id| _ = all.entry(id).or_default());
    let (name, is_declared) =
        (|id: &ConstructorId| tree.rank(*id).1, |id: &ConstructorId| tree.ranks.contains_key(id));
    let suspects =
        all.iter().filter(|(id, own)| !is_declared(id) && own.built.is_some() != own.matched.is_some());
    let warning = |(id, own): (_, &Places)| {
        let span = own.built.or(own.matched).filter(|span| !span.is_library())?;
        // Of a pair that is built under one name and matched under the other, the built one is blamed.
        let could_be = |&(other, places): &(_, &Places)| {
            is_declared(other)
                || (places.matched.is_some() && (own.built.is_some() || places.built.is_some()))
        };
        // `Node1` and `Node2` are no slip.
        let stem = |id| name(id).trim_end_matches(|c: char| c.is_ascii_digit() || c == '\'');
        let others = all.iter().filter(could_be).filter(|(other, _)| stem(other) != stem(id));
        let meant = nearest(name(id), others.map(|(other, _)| name(other)))?;
        // A short name is near many, so it is a slip only if the other has no place of this kind.
        let other = all.iter().find(|(other, _)| name(other) == meant)?.1;
        let is_lacking = if own.built.is_some() { other.built.is_none() } else { other.matched.is_none() };
        (name(id).chars().count() > 3 || is_lacking).then_some(())?;
        let fact = if own.built.is_some() { "no pattern has it" } else { "nothing builds it" };
        let warning = Diagnostic::warning(format!("the constructor `{}` looks misspelt", shorten(name(id))));
        Some(warning.label(span, fact).help(format!("did you mean `{meant}`?")))
    };
    suspects.take(SEARCHES).filter_map(warning).collect()
}

/// One with too few fields, which is a function, where data is wanted.
pub(super) fn unfinished(tree: &Tree, order: &[ExprId]) -> Vec<Diagnostic> {
    if tree.outline.partial.is_empty() {
        return vec![];
    }
    let (mut tested, mut functions) = (FxHashMap::<VarId, Span>::default(), FxHashMap::default());
    // Expressions, each with the place that needs it to be data.
    let mut wanted = vec![];
    for &id in order {
        match tree[id] {
            Expr::Match(subject, ref arms)
                if arms.iter().any(|arm| !matches!(tree[arm.0], Pattern::Var(_))) =>
            {
                wanted.push((subject, tree.span(id)));
                if let Expr::Var(var) = tree[subject] {
                    tested.entry(var).or_insert(tree.span(id));
                }
            }
            Expr::Let(var, value, _) => _ = functions.insert(var, value),
            Expr::LetRec(ref group, _) => functions.extend(group.iter().copied()),
            _ => {}
        }
    }
    // What each function or call still takes, inner calls first.
    let mut remaining = FxHashMap::<ExprId, ExprId>::default();
    for &id in order.iter().rev() {
        match tree[id] {
            Expr::Var(var) => remaining.extend(functions.get(&var).map(|&value| (id, value))),
            Expr::Apply(function, argument)
                if let Some(&Expr::Lambda(param, body)) =
                    remaining.get(&function).map(|&rest| &tree[rest]) =>
            {
                remaining.insert(id, body);
                wanted.extend(tested.get(&param).map(|&place| (argument, place)));
            }
            Expr::Construct(outer, ref fields) => {
                let is_same = |field: &&ExprId| {
                    tree.outline.partial.get(field).is_some_and(|inner| inner.constructor == outer)
                };
                wanted.extend(fields.iter().filter(is_same).map(|&field| (field, tree.span(id))));
            }
            _ => {}
        }
    }
    let warning = |(id, place): (ExprId, Span)| {
        let Partial { constructor, fields } = *tree.outline.partial.get(&id)?;
        let (name, arity) = (shorten(tree.rank(constructor).1), tree[constructor].arity);
        let warning = Diagnostic::warning(format!(
            "`{name}` has {fields} of its {arity} fields here, so this is a function"
        ));
        Some(warning.at(tree.span(id)).label(place, "this expects data"))
    };
    wanted.into_iter().filter_map(warning).collect()
}
