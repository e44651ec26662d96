//! Rules and nets as text in the net language.

mod body;
mod expr;

use std::borrow::Cow;
use std::io::{self, Write};

use netknit_runtime::rules::{Generic, Net, Pattern, PortKind, Program, Rule, Step, Symbol};
use rustc_hash::{FxHashMap, FxHashSet};

use super::notation::{CONS, NIL, TUPLE};
use super::reader::Item;
use super::syntax::Command;
use super::{builtin, lexer};
use crate::source::{Source, Span};
use body::Printer;

/// Writes the rules of any front end, then `net`, then a statement that shows its roots.
///
/// `roots` holds a distinct lower-case name for each root. Symbols with the names in
/// [`notation`](super::notation) are written as lists and tuples. The text runs to the same result,
/// unless the program uses thunks or junctions. A comment at the top says what differs.
pub fn program(out: &mut dyn Write, program: &Program, net: &Net, roots: &[&str]) -> io::Result<()> {
    let mut defined = program.rules();
    defined.retain(|rule| !matches!(rule.steps[0], Step::Primitive(_)));
    // A wildcard for numbers is written `num x`, which would replace an earlier rule for `int x`.
    defined.sort_by_key(|rule| rule.left.symbol != Symbol::ANY && rule.right.symbol != Symbol::ANY);
    let matched: FxHashSet<_> =
        defined.iter().flat_map(|rule| [rule.left.symbol, rule.right.symbol]).collect();
    let is_eraser =
        |symbol| program.symbol(symbol).generic == Some(Generic::Erase) && !matched.contains(&symbol);
    let names = spell(program, is_eraser);
    let spelling = |symbol: Symbol| names[symbol.index()].as_str();

    let steps = defined.iter().flat_map(|rule| &rule.steps).chain(&net.steps);
    let bodies = steps.filter_map(|step| if let Step::Build(body) = step { Some(body) } else { None });
    let built: FxHashSet<_> = bodies.flat_map(|body| body.agents().map(|(symbol, _)| symbol)).collect();
    let shares = defined.iter().any(|rule| rule.head().any(|kind| kind == PortKind::Handle));
    let remarks = [
        (
            built.iter().any(|&symbol| symbol <= Symbol::CLOSE),
            "The net language has no thunks or junctions, so this text is for reading and does not run.",
        ),
        (
            shares || built.iter().any(|&symbol| program.symbol(symbol).shared),
            "The net language has no shared agents. Here Dup and Eraser copy and drop them, in more steps.",
        ),
        (defined.iter().any(|rule| rule.weight != 1), "Here every rule counts as one interaction."),
    ];
    for (_, remark) in remarks.iter().filter(|(holds, _)| *holds) {
        writeln!(out, "// {remark}")?;
    }

    for rule in &defined {
        Printer::new(out, program, &spelling).rule(rule)?;
    }
    // Only the built-in agents have a rule for every partner, so any other needs each one spelt out.
    let is_present = |symbol: &Symbol| built.contains(symbol) || symbol.is_number();
    let present: Vec<_> = program.symbols().map(|(symbol, _)| symbol).filter(is_present).collect();
    for &agent in
        present.iter().filter(|&&symbol| program.symbol(symbol).generic.is_some() && !is_eraser(symbol))
    {
        for &partner in present.iter().filter(|&&partner| program.exact_rule(agent, partner).is_none()) {
            // With another copier for its ports, an agent's rule with itself has no one outcome.
            let has_inner = matches!(program.symbol(agent).generic, Some(Generic::Copy { inner: Some(_) }));
            if let Some((rule, false)) =
                program.lookup(agent, partner).filter(|_| agent != partner || !has_inner)
            {
                Printer::new(out, program, &spelling).rule(&rule)?;
            }
        }
    }

    writeln!(out)?;
    let (last, lets) = net.steps.split_last().map_or((None, &[][..]), |(last, lets)| (Some(last), lets));
    let has_links = matches!(last, Some(Step::Build(body)) if !body.links().is_empty());
    if has_links && lets.iter().all(|step| matches!(step, Step::Let(_))) {
        Printer::new(out, program, &spelling).net(net, roots)?;
    } else {
        start_by_rule(out, program, &names, net, roots)?;
    }
    writeln!(out, "{};", roots.join(" "))
}

/// Only a rule can choose between bodies.
fn start_by_rule(
    out: &mut dyn Write,
    program: &Program,
    names: &[String],
    net: &Net,
    roots: &[&str],
) -> io::Result<()> {
    let mut program = program.clone();
    let info = netknit_runtime::rules::SymbolInfo::new(START, net.roots);
    let start = program.declare(info).map_err(io::Error::other)?;
    let left = Pattern::agent(start, roots.iter().map(|_| PortKind::Plain));
    let spelling = |symbol: Symbol| names.get(symbol.index()).map_or(START, String::as_str);
    Printer::new(out, &program, &spelling).rule(&Rule::new(left, Pattern::int(), shifted(net)))?;
    writeln!(out, "{START}({}) ~ 0;", roots.join(", "))
}

const START: &str = "start'";

/// The steps of a net, with room for one more variable after the roots.
fn shifted(net: &Net) -> Vec<Step> {
    use netknit_runtime::rules::{Body, Expr, Op, Term, Var};
    let var = |var: Var| Var(var.0 + u32::from(var.0 >= net.roots));
    let term = |term: Term| if let Term::Var(old) = term { Term::Var(var(old)) } else { term };
    let expr = |expr: &Expr| {
        Expr(expr.0.iter().map(|&op| if let Op::Var(old) = op { Op::Var(var(old)) } else { op }).collect())
    };
    let step = |step: &Step| match step {
        Step::Let(value) => Step::Let(expr(value)),
        Step::Test { guard, otherwise } => Step::Test { guard: expr(guard), otherwise: *otherwise },
        Step::Build(old) => {
            let mut body = Body::default();
            (0..old.wires()).for_each(|_| _ = body.wire());
            old.agents().for_each(|(symbol, ports)| _ = body.agent(symbol, ports.iter().copied().map(term)));
            old.links().iter().for_each(|&(left, right)| body.link(term(left), term(right)));
            Step::Build(body)
        }
        other => other.clone(),
    };
    net.steps.iter().map(step).collect()
}

/// A distinct word for each symbol, clear of the reserved and built-in ones.
fn spell(program: &Program, is_eraser: impl Fn(Symbol) -> bool) -> Vec<String> {
    let mut taken: FxHashSet<String> = builtin::NAMES.into_iter().chain([START]).map(String::from).collect();
    let mut notations = FxHashSet::default();
    let mut repeats = FxHashMap::<String, u32>::default();
    let mut names = vec![];
    for (symbol, info) in program.symbols() {
        let has_notation =
            matches!((info.name.as_str(), info.arity), (NIL, 0) | (CONS, 2) | (TUPLE, 0 | 2..));
        if is_eraser(symbol) {
            names.push("Eraser".into());
        } else if has_notation && notations.insert((&info.name, info.arity)) {
            names.push(info.name.clone());
        } else {
            let mut word: String = info
                .name
                .bytes()
                .map(|byte| if lexer::is_word_byte(byte) { char::from(byte) } else { '_' })
                .collect();
            if !lexer::is_word(&word) {
                word.insert_str(0, "Agent");
            }
            let mut name = word.clone();
            while lexer::reserved(&name).is_some() || !taken.insert(name.clone()) {
                let count = repeats.entry(word.clone()).or_default();
                *count += 1;
                name = format!("{word}_{count}");
            }
            names.push(name);
        }
    }
    names
}

/// Writes a statement of a program that was read from the net language.
pub(super) fn item(out: &mut dyn Write, program: &Program, source: &Source, item: &Item) -> io::Result<()> {
    let spelling = |symbol| program.symbol(symbol).name.as_str();
    let words = |spans: &[Span]| spans.iter().map(|&span| source.slice(span)).collect::<Vec<_>>();
    let command: Cow<str> = match item {
        Item::Rules(pairs) => {
            let mut rules = pairs.iter().filter_map(|&(left, right)| program.exact_rule(left, right));
            return rules.try_for_each(|rule| Printer::new(out, program, &spelling).rule(rule));
        }
        Item::Net { net, names, .. } => return Printer::new(out, program, &spelling).net(net, &words(names)),
        Item::Command(Command::Show(names)) => words(names).join(" ").into(),
        Item::Command(Command::PrintNat(name)) => format!("prnat {}", source.slice(*name)).into(),
        Item::Command(Command::Interface) => "ifce".into(),
        Item::Command(Command::Free(names)) => format!("free {}", words(names).join(" ")).into(),
        Item::Command(Command::FreeAll) => "free ifce".into(),
        Item::Command(Command::MemoryUse) => "memstat".into(),
    };
    writeln!(out, "{command};")
}
