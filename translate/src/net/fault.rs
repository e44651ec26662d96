//! Stuck pairs as errors, in an order that does not depend on the schedule.

use std::collections::BTreeMap;

use netknit_rules::machine::{AgentView, ArithmeticError, Cause, Fault, Machine, Root, View};
use netknit_rules::{Number, PortKind, Symbol};

use super::names::Names;
use super::notation::{CONS, TUPLE};
use super::reader::{Origin, Reader};
use super::session::exchange::read;
use super::{builtin, operators, show};
use crate::diagnostic::{Diagnostic, Side, Stuck, nearest, shorten};
use crate::source::{SourceMap, Span};

/// The most errors, and the most rules listed for an agent.
const SHOWN: usize = 12;

pub(super) struct Report<'a, M> {
    pub machine: &'a M,
    pub reader: &'a Reader,
    pub names: &'a Names,
    pub sources: &'a SourceMap,
    /// The statement that was running.
    pub statement: Span,
}

/// What went wrong with arithmetic, and its operator if that is known.
pub fn arithmetic(cause: Cause) -> (String, Option<Span>) {
    let Cause::Arithmetic { op, error, mark } = cause else {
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
            let pair = sides.map(|side| self.excerpt(side));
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
                self.origin(fault.origin).and(Some(code))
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
                (symbol.is_number(), !name.starts_with(char::is_lowercase), symbol, self.excerpt(side))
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
                let values = (0..info.arity as usize).map(|port| read(program, agent.port(port)).ok());
                Side { agent: Some(info.name.clone()), values: values.collect() }
            }
            number => Side { agent: None, values: vec![read(program, number).ok()] },
        }
    }

    fn excerpt(&self, root: &Root) -> String {
        show::excerpt(self.machine.program(), self.machine.view(root), &mut |wire| {
            wire.and_then(|wire| self.names.on_wire(self.machine, wire, "")).as_deref().unwrap_or("_").into()
        })
    }

    fn name(&self, symbol: Symbol) -> String {
        let info = self.machine.program().symbol(symbol);
        match (symbol, info.name.as_str()) {
            (Symbol::INT, _) => "a number".into(),
            (Symbol::FLOAT, _) => "a float".into(),
            (Symbol::ANY, _) => "any agent".into(),
            (_, CONS) => "a list cell".into(),
            (_, TUPLE) if info.arity > 0 => format!("a tuple of {}", info.arity),
            (_, name) => format!("`{}`", shorten(name)),
        }
    }

    fn origin(&self, origin: u32) -> Option<&Origin> {
        self.reader.origins.get(origin.checked_sub(1)? as usize)
    }

    fn describe(&self, fault: &Fault) -> Diagnostic {
        let sides = self.sides(fault);
        let [left, right] = sides.map(|side| self.symbol(side));
        let rule = format!("the rule for {} and {}", self.name(left), self.name(right));
        let origin = self.origin(fault.origin);
        let (message, place) = match fault.cause {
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
            Cause::NoRule => return self.no_rule(left, right),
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
        let mut seen = rustc_hash::FxHashSet::default();
        let all = program.symbols().map(|(partner, _)| partner);
        all.filter(|&partner| {
            program.exact_rule(symbol, partner).is_some() && seen.insert(self.name(partner))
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
