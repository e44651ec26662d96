//! Port types, after Lafont (1990): each port has a type and a direction, inferred from its uses.
//!
//! `infer` gives every rule and net to `solver`. From the result, `pairs` finds what can meet and
//! has no rule, and `deadlock` tries Lafont's condition.

mod arithmetic;
mod deadlock;
mod describe;
mod infer;
mod pairs;
mod ports;
mod roles;
mod schemes;
mod signatures;
mod solver;
mod switching;
mod wildcards;

use std::fmt;
use std::sync::Arc;

use netknit_rules::{Net, Program, Symbol};

use super::agents::Table;
use super::patterns::Groups;
use super::written::{Places, Written};
use crate::diagnostic::{Diagnostic, MAX_ERRORS};
use crate::source::{SourceMap, Span};
use describe::Describer;
use infer::{Clash, Inference, Typed};
use pairs::Members;
pub(super) use ports::PortTypes;
use schemes::Recursion;
use solver::{Shape, Type};
pub(super) use wildcards::Wildcards;

/// What has been read of a program.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub program: &'a Program,
    pub table: &'a Table,
    pub groups: &'a Groups,
    pub rules: &'a [Arc<Written>],
    pub sources: &'a SourceMap,
}

/// A statement that adds a net, or an input.
#[derive(Default)]
pub(super) struct WrittenNet {
    pub net: Net,
    pub places: Places,
    /// The open name for each root.
    pub names: Vec<(Box<str>, Span)>,
    pub span: Span,
    pub rules_before: usize,
    /// The names that were freed since the net before. `None` stands for all.
    pub freed: Vec<Option<Box<str>>>,
}

/// What the types of a well-typed program show. It prints as `check --types` does.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Typing {
    /// A line for each agent of the program's own, such as `length(out int) : in ['a]`.
    pub signatures: Vec<String>,
    /// The pairs and patterns that are well typed and have no rule.
    pub missing: Vec<String>,
    /// Other ways in which a pair may be stuck, as warnings.
    pub doubts: Vec<Diagnostic>,
    /// Why Lafont's condition does not show the program free of deadlock, as a warning.
    pub obstacle: Option<Diagnostic>,
}

impl Typing {
    /// Whether no run can deadlock or stick, but by `@fail`, division by zero or `rand(0)`.
    pub fn is_safe(&self) -> bool {
        self.missing.is_empty() && self.doubts.is_empty() && self.obstacle.is_none()
    }

    /// The doubts, and the obstacle.
    pub fn warnings(&self) -> impl Iterator<Item = &Diagnostic> {
        self.doubts.iter().chain(&self.obstacle)
    }
}

impl fmt::Display for Typing {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.signatures.iter().try_for_each(|line| writeln!(f, "{line}"))?;
        f.write_str(if self.signatures.is_empty() { "" } else { "\n" })?;
        match self.missing.is_empty() {
            true => writeln!(f, "Every well-typed pair has a rule.")?,
            false => writeln!(f, "These pairs are well typed, and have no rule:")?,
        }
        self.missing.iter().try_for_each(|pair| writeln!(f, "  {pair}"))?;
        if !self.doubts.is_empty() {
            writeln!(f, "A pair may be stuck in a way that the types do not cover.")?;
        }
        match self.obstacle {
            None => writeln!(f, "The program is free of deadlock, by Lafont's condition."),
            Some(_) => writeln!(f, "Lafont's condition does not hold, so the program may deadlock."),
        }
    }
}

/// A program with the types of all its statements.
struct Checked<'a> {
    cx: Context<'a>,
    inference: Inference,
    rules: Vec<(&'a Written, Typed)>,
    nets: Vec<(&'a WrittenNet, Typed)>,
}

impl<'a> Checked<'a> {
    /// A clash is blamed on the statement that comes last, so the likeliest to be right go first: heads, then
    /// each function before its callers, starting with the bodies that call the least, and then nets.
    fn new(cx: Context<'a>, nets: &'a [WrittenNet]) -> Self {
        let mut inference = Inference::new(cx);
        let mut rules: Vec<_> = cx.rules.iter().map(|rule| (&**rule, inference.head(cx, rule))).collect();
        // A `%f` has the type of a tuple, and a nested pattern must learn that one can come.
        let patterns = rules.iter().filter(|(rule, _)| !cx.table.percents.is_empty() && !rule.is_plain());
        let is_tuple = |of: &Type| matches!(inference.solver.shape(*of), Shape::Tuple(_));
        let fixed: Vec<_> = patterns.flat_map(|(_, typed)| &typed.parts).copied().filter(is_tuple).collect();
        for Recursion { functions, rules: mut order } in inference.recursions(cx) {
            let is_call = |symbol: &Symbol| {
                !inference.constructors[symbol.index()] && cx.program.symbol(*symbol).generic.is_none()
            };
            order.sort_by_cached_key(|&index| schemes::built(cx, rules[index].0).filter(is_call).count());
            let first_sweep = inference.sweeps.len();
            for index in order {
                let (rule, typed) = &mut rules[index];
                inference.bodies(cx, rule, typed);
            }
            inference.generalise(&functions, first_sweep, &fixed);
        }
        let nets = nets.iter().map(|net| (net, inference.net(cx, net))).collect();
        Self { cx, inference, rules, nets }
    }

    fn doubts(&self, members: &Members) -> Vec<Diagnostic> {
        let solver = &self.inference.solver;
        let wants_number =
            |of| matches!(solver.shape(of), Shape::Number(_)) && solver.gives(of) == Some(false);
        let sweeps = [true, false].map(|copies| members.sweep_that_reaches(copies, wants_number));
        let is_own = |symbol: &Symbol| self.inference.own.contains_key(symbol);
        let overriding = self.rules.iter().find(|(rule, _)| !rule.symbols().iter().any(is_own));
        let found = [
            (
                sweeps.into_iter().flatten().next().map(|sweep| sweep.span),
                "a `Dup` or `Eraser` from here may reach a port that wants a number",
            ),
            (self.inference.unknown_percent, "this cannot be applied: there is no such agent with ports"),
            (
                overriding.map(|(rule, _)| rule.head),
                "this rule is between built-in agents, so the types do not cover its uses",
            ),
        ];
        found.into_iter().filter_map(|(span, message)| Some(Diagnostic::warning(message).at(span?))).collect()
    }

    fn obstacle(&self, members: &Members) -> Option<Diagnostic> {
        let waits = |of| self.inference.solver.gives(of) == Some(false);
        if let Some(sweep) = members.sweep_that_reaches(true, waits) {
            let warning = Diagnostic::warning("this may copy a function, or a term that waits for a value");
            return Some(
                warning
                    .at(sweep.span)
                    .note("two `Dup` agents may then meet, which Lafont's condition does not cover"),
            );
        }
        let wide =
            Diagnostic::warning("Lafont's condition is not tried for `%` on an agent of several ports");
        self.inference.wide_percent.map(|span| wide.at(span)).or_else(|| deadlock::obstacle(self))
    }
}

/// The types of a program, or its clashes in the order of their places.
pub(super) fn check(cx: Context, nets: &[WrittenNet]) -> Result<Typing, Vec<Diagnostic>> {
    let mut checked = Checked::new(cx, nets);
    if !checked.inference.clashes.is_empty() {
        let mut describer = Describer::new(cx, &checked.inference);
        let mut errors: Vec<_> =
            checked.inference.clashes.iter().take(MAX_ERRORS).map(|clash| describer.clash(clash)).collect();
        errors.sort_by_key(|error| error.labels.first().map(|label| label.span));
        return Err(errors);
    }
    checked.inference.orient();
    let (mut describer, members) = (Describer::new(cx, &checked.inference), Members::new(&checked));
    let own =
        cx.program.symbols().filter_map(|(symbol, _)| Some((symbol, checked.inference.own.get(&symbol)?)));
    Ok(Typing {
        signatures: own.map(|(symbol, types)| describer.signature(symbol, types)).collect(),
        missing: members.missing(),
        doubts: checked.doubts(&members),
        obstacle: checked.obstacle(&members),
    })
}

/// A clash in the rules that lets two constructors, or two functions, face each other as these do.
pub(super) fn clash_behind(cx: Context, pair: [Symbol; 2]) -> Option<Diagnostic> {
    let Checked { inference, .. } = Checked::new(cx, &[]);
    let [a, b] = pair.map(|symbol| inference.constructors[symbol.index()]);
    let unknown = |of| inference.solver.find(of).unknown;
    let types: Vec<_> =
        pair.iter().filter_map(|symbol| Some(unknown(inference.own.get(symbol)?[0]))).collect();
    let clash = inference.clashes.iter().find(|clash| match clash {
        Clash::Wire { mismatch, .. } => {
            let has_number = pair.iter().any(|symbol| symbol.is_number());
            let is_involved = |&of| {
                types.contains(&unknown(of))
                    || has_number && matches!(inference.solver.shape(of), Shape::Number(_))
            };
            (a == b || !mismatch.is_direction) && mismatch.types.iter().any(is_involved)
        }
        Clash::Arithmetic(_) => false,
    });
    clash.map(|clash| Describer::new(cx, &inference).clash(clash))
}
