//! Rules and nets as text in the net language.

mod body;
mod declarations;
mod expr;
mod statements;

use std::io::{self, Write};
use std::sync::Arc;

use netknit_rules::{Generic, Net, Pattern, PortKind, Program, Rule, Step, Symbol, SymbolInfo};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::LIST_CELL;
use super::notation::{CONS, NIL, TUPLE};
use super::{builtin, lexer};
use body::Printer;
pub use expr::text as expression;
pub(super) use statements::{Entry, statements};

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
    let built_in = built_in(program, &defined);
    defined.retain(|rule| {
        !built_in.contains_key(&rule.left.symbol) && !built_in.contains_key(&rule.right.symbol)
    });
    let names = spell(program, &built_in);
    let spelling = |symbol: Symbol| names[symbol.index()].as_str();

    let steps = defined.iter().flat_map(|rule| &rule.steps).chain(&net.steps);
    let bodies = steps.filter_map(Step::body);
    let built: FxHashSet<_> = bodies.flat_map(|body| body.agents().map(|(symbol, _)| symbol)).collect();
    let shares = defined.iter().any(|rule| rule.head().any(|kind| kind == PortKind::Handle));
    let remarks = [
        (
            built.iter().any(|symbol| symbol.is_predefined()),
            "The net language has no thunks, junctions or operations on strings and arrays, so this text is for reading and does not run.",
        ),
        (shares, "Here Dup and Eraser copy and drop the ports that a rule uses freely, in more steps."),
        (defined.iter().any(|rule| rule.weight != 1), "Here every rule counts as one interaction."),
    ];
    for (_, remark) in remarks.iter().filter(|(holds, _)| *holds) {
        writeln!(out, "// {remark}")?;
    }

    let matched: FxHashSet<_> =
        defined.iter().flat_map(|rule| [rule.left.symbol, rule.right.symbol]).collect();
    let used = program.symbols().map(|(symbol, _)| symbol).filter(|symbol| {
        !symbol.is_predefined()
            && !built_in.contains_key(symbol)
            && (built.contains(symbol) || matched.contains(symbol))
    });
    declarations::write(out, program, used.map(|symbol| (symbol, spelling(symbol))))?;

    for rule in &defined {
        Printer::new(out, program, &spelling).rule(rule)?;
    }
    for rule in generic_rules(program, &built, &built_in) {
        Printer::new(out, program, &spelling).rule(&rule)?;
    }

    writeln!(out)?;
    let (last, lets) = net.steps.split_last().map_or((None, &[][..]), |(last, lets)| (Some(last), lets));
    let has_links = matches!(last, Some(Step::Build(body)) if !body.links().is_empty());
    if has_links && lets.iter().all(|step| matches!(step, Step::Let(_))) {
        Printer::new(out, program, &spelling).net(net, roots)?;
    } else {
        start_by_rule(out, program, names, net, roots)?;
    }
    writeln!(out, "{};", roots.join(" "))
}

/// The generic agents that a built-in one can stand for. Two that are called `Dup` must never meet.
fn built_in(program: &Program, defined: &[&Arc<Rule>]) -> FxHashMap<Symbol, &'static str> {
    let name = |info: &SymbolInfo| match info.generic? {
        Generic::Erase => Some("Eraser"),
        Generic::Copy { .. } => (info.name == "Dup").then_some("Dup"),
    };
    let mut built_in: FxHashMap<_, _> =
        program.symbols().filter_map(|(symbol, info)| Some((symbol, name(info)?))).collect();
    // An uncounted rule for a number only changes the count. Any other makes the agent its own.
    for rule in defined.iter().filter(|rule| rule.weight > 0 || !rule.right.symbol.is_number()) {
        built_in.remove(&rule.left.symbol);
        built_in.remove(&rule.right.symbol);
    }
    built_in
}

/// Only the built-in agents have a rule for every partner, so any other needs each one spelt out.
fn generic_rules(
    program: &Program,
    built: &FxHashSet<Symbol>,
    built_in: &FxHashMap<Symbol, &str>,
) -> Vec<Arc<Rule>> {
    let mut rules = vec![];
    for (agent, info) in
        program.symbols().filter(|(agent, info)| info.generic.is_some() && !built_in.contains_key(agent))
    {
        for (partner, other) in program.symbols() {
            let is_present = built.contains(&partner) || partner.is_number() || other.generic.is_some();
            // With another copier for its ports, an agent's rule with itself has no one outcome.
            let is_lopsided =
                agent == partner && matches!(info.generic, Some(Generic::Copy { inner: Some(_) }));
            if is_present
                && !is_lopsided
                && program.exact_rule(agent, partner).is_none()
                && let Some((rule, false)) = program.lookup(agent, partner)
            {
                rules.push(rule);
            }
        }
    }
    rules
}

/// The two agents of the rule that builds a net with tests.
const START: [&str; 2] = ["start'", "Start'"];

/// Only a rule can choose between bodies.
fn start_by_rule(
    out: &mut dyn Write,
    program: &Program,
    mut names: Vec<String>,
    net: &Net,
    roots: &[&str],
) -> io::Result<()> {
    let mut program = program.clone();
    let mut side = |name: &str, arity| {
        names.push(name.into());
        let symbol = program.declare(SymbolInfo::new(name, arity)).map_err(io::Error::other)?;
        io::Result::Ok(Pattern::agent(symbol, (0..arity).map(|_| PortKind::Plain)))
    };
    let rule = Rule::new(side(START[0], net.roots)?, side(START[1], 0)?, net.steps.clone());
    Printer::new(out, &program, &|symbol| &names[symbol.index()]).rule(&rule)?;
    writeln!(out, "{}({}) ~ {};", START[0], roots.join(", "), START[1])
}

/// A distinct word for each symbol, clear of the reserved and built-in ones.
fn spell(program: &Program, built_in: &FxHashMap<Symbol, &str>) -> Vec<String> {
    let mut taken: FxHashSet<String> = builtin::NAMES.into_iter().chain(START).map(String::from).collect();
    if program.symbols().any(|(_, info)| info.shared && matches!(info.name.as_str(), CONS | LIST_CELL)) {
        // `@shared` could not tell the two apart.
        let cells = program.symbols().filter(|(_, info)| matches!(info.name.as_str(), CONS | LIST_CELL));
        taken.extend(cells.into_iter().any(|(_, info)| !info.shared).then(|| LIST_CELL.into()));
    }
    let mut notations = FxHashSet::default();
    let mut repeats = FxHashMap::<String, u32>::default();
    let mut names = vec![];
    for (symbol, info) in program.symbols() {
        let has_notation =
            matches!((info.name.as_str(), info.arity), (NIL, 0) | (CONS, 2) | (TUPLE, 0 | 2..));
        if let Some(&name) = built_in.get(&symbol) {
            names.push(name.into());
        } else if has_notation && notations.insert((&info.name, info.arity)) {
            names.push(info.name.clone());
        } else {
            let mut word: String = info
                .name
                .chars()
                .map(|letter| if lexer::is_in_word(letter) { letter } else { '_' })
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
