//! Stuck pairs as errors, in an order that does not depend on the schedule.

use std::collections::BTreeMap;

use netknit_rules::machine::{AgentView, ArithmeticError, Cause, Fault, Machine, Root, View};
use netknit_rules::{Number, PortKind, Symbol, Var};
use rustc_hash::FxHashSet;

use super::names::Names;
use super::notation::describe;
use super::origin::{Case, Origin};
use super::patterns::{self, Pair};
use super::reader::Reader;
use super::value::read;
use super::{blame, builtin, operators, show, survey};
use crate::diagnostic::{Diagnostic, Side, Stuck, nearest, shorten};
use crate::source::{SourceMap, Span};

/// The most errors, and the most rules listed for an agent.
const SHOWN: usize = 12;
/// Shared agents can make a small term vast. One that they add more parts to is left out of an error's data.
const MOST_REPEATS: usize = 1 << 20;

pub(super) struct Report<'a, M> {
    pub machine: &'a M,
    pub reader: &'a Reader,
    pub names: &'a Names,
    pub sources: &'a SourceMap,
    /// The statement that was running.
    pub statement: Span,
    /// The pairs that it links itself.
    pub linked: &'a FxHashSet<Pair>,
}

/// What went wrong with arithmetic, and its operator if that is known.
pub fn arithmetic(cause: Cause) -> (String, Option<Span>) {
    let Cause::Arithmetic { op, error, mark, .. } = cause else {
        return ("the net cannot be built".into(), None);
    };
    let (operator, _) = operators::spelling(op);
    let place = mark.map(|start| Span { start, end: start + operator.len() as u32 });
    match error {
        ArithmeticError::DivisionByZero => ("division by zero".into(), place),
        ArithmeticError::EmptyRange => ("the bound of `rand` is not positive".into(), place),
        ArithmeticError::WrongType if operator == "!" => ("a float is used as a condition".into(), None),
        ArithmeticError::WrongType => {
            (format!("`{operator}` gets an integer for a float, or the reverse"), None)
        }
    }
}

/// For arithmetic outside a rule.
pub(super) fn in_statement(cause: Cause, statement: Span) -> Diagnostic {
    let (message, place) = arithmetic(cause);
    Diagnostic::error(message).at(place.unwrap_or(statement))
}

impl<M: Machine> Report<'_, M> {
    /// One error for each kind of fault, which shows the least of its pairs.
    pub fn all(&self, faults: &[&Fault]) -> Vec<Diagnostic> {
        let mut kinds = BTreeMap::new();
        for &fault in faults {
            let sides = self.sides(fault);
            let pair = self.as_written(sides).unwrap_or_else(|| sides.map(|side| self.excerpt(side)));
            let key = (sides.map(|side| self.symbol(side)), fault.origin, format!("{:?}", fault.cause));
            let (least, example, count) = kinds.entry(key).or_insert_with(|| (pair.clone(), fault, 0_usize));
            *count += 1;
            if pair < *least {
                (*least, *example) = (pair, fault);
            }
        }
        let mut errors = vec![];
        for ([left, right], fault, count) in kinds.values().take(SHOWN) {
            let mut error = self.describe(fault).label(self.statement, "while this statement ran");
            let more = if *count > 1 {
                format!(", and {} more are stuck likewise", count - 1)
            } else {
                String::new()
            };
            error.notes.insert(0, format!("the pair is `{left} ~ {right}`{more}"));
            let code = if let Cause::Failed(code) = fault.cause {
                self.case(fault).and_then(|case| case.head).and(Some(code))
            } else {
                None
            };
            let sides = self.sides(fault).map(|side| self.side(side));
            error.stuck = Some(Stuck { sides, code, count: *count }.into());
            errors.push(error);
        }
        if kinds.len() > SHOWN {
            errors.push(Diagnostic::error(format!("{} more kinds of pair are stuck", kinds.len() - SHOWN)));
        }
        errors
    }

    /// Without a rule to give them an order, the side that looks like a function comes first.
    fn sides<'f>(&self, fault: &'f Fault) -> [&'f Root; 2] {
        let mut sides = [&fault.left, &fault.right];
        if fault.cause == Cause::NoRule {
            sides.sort_by_cached_key(|side| {
                let symbol = self.symbol(side);
                let name = &self.machine.program().symbol(symbol).name;
                (
                    self.reader.groups.helpers.pair(symbol).is_none(),
                    symbol.is_number(),
                    !name.starts_with(char::is_lowercase),
                    symbol,
                    self.excerpt(side),
                )
            });
        }
        sides
    }

    fn symbol(&self, root: &Root) -> Symbol {
        match self.machine.view(root) {
            View::Agent(agent) => agent.symbol(),
            View::Number(Number::Int(_)) => Symbol::INT,
            View::Number(Number::Float(_)) => Symbol::FLOAT,
            View::Wire(_) => Symbol::ANY,
        }
    }

    fn side(&self, root: &Root) -> Side {
        let program = self.machine.program();
        match self.machine.view(root) {
            View::Agent(agent) => {
                let info = program.symbol(agent.symbol());
                let values = (0..info.arity as usize).map(|port| {
                    let survey = survey::loose_wires(program, agent.port(port), |_, _| {});
                    (survey.size - survey.steps <= MOST_REPEATS)
                        .then(|| read(program, agent.port(port)).ok())?
                });
                Side { agent: Some(info.name.clone()), values: values.collect() }
            }
            number => Side { agent: None, values: vec![read(program, number).ok()] },
        }
    }

    fn excerpt(&self, root: &Root) -> String {
        self.text(self.machine.view(root))
    }

    /// If the first side is a helper: the pair that it was matching.
    fn as_written(&self, [left, right]: [&Root; 2]) -> Option<[String; 2]> {
        let (program, helpers) = (self.machine.program(), &self.reader.groups.helpers);
        let View::Agent(agent) = self.machine.view(left) else { return None };
        helpers.pair(agent.symbol())?;
        let ports =
            (0..program.symbol(agent.symbol()).arity as usize).map(|port| self.text(agent.port(port)));
        helpers.terms(program, agent.symbol(), ports.collect(), self.excerpt(right))
    }

    /// The way that a pair took through the literals of its rule.
    fn case(&self, fault: &Fault) -> Option<&Case> {
        let mut variables = vec![];
        for side in [&fault.left, &fault.right] {
            match self.machine.view(side) {
                View::Agent(agent) if self.is_taken_apart(fault, side) => {
                    let arity = self.machine.program().symbol(agent.symbol()).arity as usize;
                    variables.extend((0..arity).map(|port| agent.port(port)));
                }
                whole => variables.push(whole),
            }
        }
        let holds = |&(var, number): &(Var, Number)| matches!(variables.get(var.index()), Some(View::Number(found)) if *found == number);
        self.origin(fault.origin)?.cases.iter().find(|case| case.equal.iter().all(holds))
    }

    /// Whether the rule of a pair has variables for the ports of this side of it.
    fn is_taken_apart(&self, fault: &Fault, side: &Root) -> bool {
        let found = self.machine.program().lookup(self.symbol(&fault.left), self.symbol(&fault.right));
        found.is_some_and(|(rule, _)| !if *side == fault.left { &rule.left } else { &rule.right }.whole)
    }

    fn no_match(&self, pair: [Symbol; 2]) -> Diagnostic {
        let [left, right] = pair.map(|symbol| self.name(symbol));
        let error = Diagnostic::error(format!(
            "there is no rule for the pair {left} and {right} whose patterns match"
        ));
        let rules = self.reader.groups.get(pair).into_iter().flat_map(|group| &group.rules);
        rules.take(SHOWN).fold(error, |error, rule| error.label(rule.head, "does not match"))
    }

    fn text(&self, view: View<M::Agent<'_>>) -> String {
        show::excerpt(self.machine.program(), view, &mut |wire| {
            wire.and_then(|wire| self.names.on_wire(self.machine, wire, "")).as_deref().unwrap_or("_").into()
        })
    }

    fn name(&self, symbol: Symbol) -> String {
        describe(self.machine.program(), symbol)
    }

    fn origin(&self, origin: u32) -> Option<&Origin> {
        self.reader.groups.origins.get(origin.checked_sub(1)? as usize)
    }

    fn describe(&self, fault: &Fault) -> Diagnostic {
        let sides = self.sides(fault);
        let [left, right] = sides.map(|side| self.symbol(side));
        let matched = self.reader.groups.helpers.pair(left);
        let pair = matched.unwrap_or([left, right]);
        let rule = format!("the rule for {} and {}", self.name(pair[0]), self.name(pair[1]));
        let origin = self.origin(fault.origin);
        let head = self.case(fault).map(|case| case.head);
        let (message, place) = match fault.cause {
            Cause::NoRule if matched.is_some() => return self.no_match(pair),
            Cause::Failed(_) if head == Some(None) => return self.no_match(pair),
            Cause::NoRule if left.is_number() => {
                let [left, right] = sides.map(|side| self.excerpt(side));
                (format!("two numbers, {left} and {right}, are connected to each other"), None)
            }
            Cause::NoRule if let Some(name) = self.mixed_operands(left, right) => {
                let error = Diagnostic::error(format!("`{name}` got an integer and a float"));
                return error
                    .note(format!("`{name}` needs two integers or two floats"))
                    .help("`@float(n)` and `@int(x)` convert");
            }
            Cause::NoRule if self.linked.contains(&patterns::pair([left, right])) => {
                return self.no_rule(left, right);
            }
            Cause::NoRule => {
                let cx = self.reader.context(self.machine.program(), self.sources);
                return blame::point_at_rules(cx, [left, right], self.no_rule(left, right));
            }
            Cause::Port { var, wanted, found } => {
                let place = origin.and_then(|origin| origin.ports.get(var.index()).copied());
                let name = place
                    .and_then(|span| Some(format!(" `{}`", shorten(self.sources.file(span)?.slice(span)))));
                let pattern =
                    self.machine.program().lookup(left, right).map(|(rule, _)| rule.left.ports.len());
                let owner =
                    self.name(if pattern.is_some_and(|ports| var.index() >= ports) { right } else { left });
                let (kind, wanted) = match wanted {
                    PortKind::Int if found.is_number() => ("int", "an integer"),
                    PortKind::Int => ("int", "a number"),
                    PortKind::Float => ("float", "a float"),
                    _ => ("num", "a number"),
                };
                let found = match found {
                    Symbol::INT => "an integer".into(),
                    _ if self.name(found).starts_with('`') => format!("the agent {}", self.name(found)),
                    _ => self.name(found),
                };
                let owner = if matched.is_some() { rule } else { owner };
                let name = name.unwrap_or_default();
                (
                    format!("the `{kind}` port{name} of {owner} is connected to {found}, not to {wanted}"),
                    place,
                )
            }
            Cause::Arithmetic { .. } => {
                let (message, place) = arithmetic(fault.cause);
                (format!("{message} in {rule}"), place)
            }
            Cause::Operand => (format!("{} cannot take its operands", self.name(left)), None),
            Cause::Host => (format!("the host's code for {rule} failed"), None),
            Cause::Failed(_) if origin.is_none() => {
                (format!("{} cannot be applied: there is no such agent with ports", self.name(left)), None)
            }
            Cause::Failed(0) => (format!("{rule} reached `@fail`"), None),
            Cause::Failed(code) => (format!("{rule} reached `@fail({code})`"), None),
        };
        place
            .or(head.flatten())
            .or(origin.map(|origin| origin.head))
            .into_iter()
            .fold(Diagnostic::error(message), Diagnostic::at)
    }

    /// The arithmetic agent, if this is its second step meeting the other kind of number.
    fn mixed_operands(&self, left: Symbol, right: Symbol) -> Option<&str> {
        self.machine
            .program()
            .symbol(left)
            .name
            .strip_prefix('_')
            .filter(|name| right.is_number() && builtin::arity(name) == Some(2))
    }

    /// The agents that one has a rule with. Twins are left out.
    fn partners(&self, symbol: Symbol) -> Vec<Symbol> {
        let program = self.machine.program();
        let mut seen = FxHashSet::default();
        let all = program.symbols().map(|(partner, _)| partner);
        all.filter(|&partner| {
            program.exact_rule(symbol, partner).is_some()
                && self.reader.groups.helpers.pair(partner).is_none()
                && seen.insert(self.name(partner))
        })
        .collect()
    }

    fn no_rule(&self, left: Symbol, right: Symbol) -> Diagnostic {
        let program = self.machine.program();
        let message = format!("there is no rule for the pair {} and {}", self.name(left), self.name(right));
        let mut error = Diagnostic::error(message);
        for (agent, other) in [(left, right), (right, left)] {
            let partners = self.partners(agent);
            let mut listed: Vec<_> = partners.iter().take(SHOWN).map(|&partner| self.name(partner)).collect();
            listed.extend((partners.len() > SHOWN).then(|| format!("{} more", partners.len() - SHOWN)));
            if !agent.is_number() && (agent != other || error.notes.is_empty()) {
                error = error.note(match listed.is_empty() {
                    true => format!("{} has no rules", self.name(agent)),
                    false => format!("{} has rules for {}", self.name(agent), listed.join(", ")),
                });
            }
            let name = &program.symbol(other).name;
            let names = partners.iter().filter(|partner| !partner.is_number());
            if let Some(near) = nearest(name, names.map(|&partner| program.symbol(partner).name.as_str())) {
                error = error.help(format!("did you mean `{near}` for `{name}`?"));
            }
        }
        error
    }
}
