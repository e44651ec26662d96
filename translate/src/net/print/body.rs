//! One rule or net as text.

use std::collections::BTreeMap;
use std::io::{self, Write};

use netknit_rules::{Body, Net, Pattern, PortKind, Program, Rule, Step, Symbol, Term, Var};

use super::expr;
use crate::net::notation::{CONS, NIL, TUPLE, is_bare};

/// Deeper tests are not indented further, which keeps the text in proportion to the rule.
const DEEPEST_INDENT: usize = 8;

pub(super) struct Printer<'a, 'n> {
    out: &'a mut dyn Write,
    program: &'a Program,
    spelling: &'a dyn Fn(Symbol) -> &'n str,
    /// The text of each variable, and whether the language lets it be used any number of times.
    scope: Vec<(String, bool)>,
    /// Ends every made-up name, to keep it apart from the open names.
    primes: String,
}

/// A port or an agent of a body. The order puts a holder after all that it holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Value {
    Var(Var),
    Agent(u32),
}

/// The values that a body does not use exactly once, each with the wires that stand for its copies.
struct Copies {
    wires: BTreeMap<Value, Vec<u32>>,
    next_wire: u32,
}

enum Piece {
    Text(&'static str),
    Term(Term),
    /// The rest of a list, after an element.
    Tail(Term),
}

fn keyword(kind: PortKind) -> &'static str {
    match kind {
        PortKind::Int => "int ",
        PortKind::Float => "float ",
        PortKind::Number => "num ",
        PortKind::Plain | PortKind::Handle => "",
    }
}

impl<'a, 'n> Printer<'a, 'n> {
    pub fn new(
        out: &'a mut dyn Write,
        program: &'a Program,
        spelling: &'a dyn Fn(Symbol) -> &'n str,
    ) -> Self {
        Self { out, program, spelling, scope: vec![], primes: String::new() }
    }

    pub fn rule(mut self, rule: &Rule) -> io::Result<()> {
        let [left, right] = [&rule.left, &rule.right].map(|pattern| self.pattern(pattern));
        write!(self.out, "{left} >< {right} =>")?;
        self.steps(&rule.steps, " ")
    }

    pub fn net(mut self, net: &Net, roots: &[&str]) -> io::Result<()> {
        let made_up = |name: &&&str| {
            name.starts_with(['n', 'w']) && name[1..].starts_with(|c: char| c.is_ascii_digit())
        };
        let primes = roots.iter().filter(made_up).map(|name| name.matches('\'').count() + 1).max();
        self.primes = "'".repeat(primes.unwrap_or(0));
        self.scope = roots.iter().map(|&name| (name.into(), false)).collect();
        self.steps(&net.steps, "")
    }

    /// Adds a variable, and returns its declaration.
    fn bind(&mut self, kind: PortKind) -> String {
        let name = format!("{}{}{}", if kind.is_number() { 'n' } else { 'x' }, self.scope.len(), self.primes);
        self.scope.push((name.clone(), kind.is_number()));
        format!("{}{name}", keyword(kind))
    }

    fn pattern(&mut self, pattern: &Pattern) -> String {
        let ports: Vec<_> = match (pattern.symbol, pattern.whole) {
            (Symbol::INT, _) => return self.bind(PortKind::Int),
            (Symbol::FLOAT, _) => return self.bind(PortKind::Float),
            (Symbol::ANY, _) if pattern.ports[0].is_number() => return self.bind(PortKind::Number),
            (Symbol::ANY, _) => return self.bind(PortKind::Plain),
            (symbol, true) => (0..self.program.symbol(symbol).arity)
                .map(|port| format!("x{}.{port}", self.scope.len()))
                .collect(),
            (_, false) => pattern.ports.iter().map(|&kind| self.bind(kind)).collect(),
        };
        let text = match (self.spelling)(pattern.symbol) {
            CONS => format!("[{}]", ports.join(" | ")),
            TUPLE => format!("({})", ports.join(", ")),
            name if is_bare(name, ports.len() as u32) => name.into(),
            name => format!("{name}({})", ports.join(", ")),
        };
        // The language binds no whole agent of one kind, so it is taken apart and built again.
        self.scope.extend(pattern.whole.then(|| (text.clone(), ports.is_empty())));
        text
    }

    fn steps(&mut self, steps: &[Step], mut gap: &str) -> io::Result<()> {
        let ports = self.scope.len();
        // The size of the scope at each test that is still in its true case.
        let mut tests = vec![];
        let mut in_braces = false;
        let mut after_else = false;
        for step in steps {
            let indent = "  ".repeat(1 + tests.len().min(DEEPEST_INDENT));
            if !matches!(step, Step::Let(_)) && std::mem::take(&mut in_braces) {
                write!(self.out, " }}")?;
            }
            let is_chained = std::mem::take(&mut after_else);
            match step {
                Step::Let(value) => {
                    let value = expr::text(value, &|var| &self.scope[var.index()].0);
                    self.bind(PortKind::Number);
                    let opener =
                        if std::mem::replace(&mut in_braces, true) { ";".into() } else { format!("{gap}{{") };
                    write!(self.out, "{opener} {} = {value}", self.scope[self.scope.len() - 1].0)?;
                    gap = " ";
                    continue;
                }
                Step::Test { guard, .. } => {
                    let guard = expr::text(guard, &|var| &self.scope[var.index()].0);
                    let lead = if is_chained { " ".into() } else { format!("\n{indent}") };
                    write!(self.out, "{lead}if {guard} then")?;
                    tests.push(self.scope.len());
                    continue;
                }
                Step::Build(body) => self.body(body, ports, gap)?,
                Step::Fail(code) => write!(self.out, "{gap}@fail({code})")?,
                Step::Request(_) | Step::Host(_) => write!(self.out, "{gap}/* done by the host */")?,
                Step::Primitive(primitive) => write!(self.out, "{gap}/* {primitive:?} */")?,
            }
            if let Some(variables) = tests.pop() {
                self.scope.truncate(variables);
                write!(self.out, "\n{}else", "  ".repeat(1 + tests.len().min(DEEPEST_INDENT)))?;
                after_else = true;
            }
        }
        writeln!(self.out, ";")
    }

    fn body(&mut self, body: &Body, ports: usize, mut gap: &str) -> io::Result<()> {
        let mut copies = self.copies(body, ports);
        for &(left, right) in body.links() {
            write!(self.out, "{}", std::mem::replace(&mut gap, ", "))?;
            self.write(vec![Piece::Term(right), Piece::Text(" ~ "), Piece::Term(left)], body, &mut copies)?;
        }
        while let Some((value, wires)) = copies.wires.pop_last() {
            write!(self.out, "{}", std::mem::replace(&mut gap, ", "))?;
            match wires.split_last() {
                None => write!(self.out, "Eraser")?,
                Some((last, others)) => {
                    others.iter().try_for_each(|wire| write!(self.out, "Dup(w{wire}{}, ", self.primes))?;
                    write!(self.out, "w{last}{}{}", self.primes, ")".repeat(others.len()))?;
                }
            }
            let term = match value {
                Value::Var(var) => Term::Var(var),
                Value::Agent(index) => Term::Agent(index),
            };
            self.write(vec![Piece::Term(term), Piece::Text(" ~ ")], body, &mut copies)?;
        }
        Ok(())
    }

    fn copies(&self, body: &Body, ports: usize) -> Copies {
        let (mut vars, mut agents) = (vec![0_u32; ports], vec![0_u32; body.agents().len()]);
        for term in body.terms() {
            match term {
                Term::Var(var) if var.index() < ports => vars[var.index()] += 1,
                Term::Agent(index) => agents[index as usize] += 1,
                _ => {}
            }
        }
        let vars = (0..).zip(vars).filter(|&(var, uses)| uses != 1 && !self.scope[var as usize].1);
        let agents =
            (0..).zip(agents).filter(|&(index, uses)| uses != 1 && !body.agent_at(index).1.is_empty());
        let values =
            vars.map(|(var, _)| Value::Var(Var(var))).chain(agents.map(|(index, _)| Value::Agent(index)));
        Copies { wires: values.map(|value| (value, vec![])).collect(), next_wire: body.wires() }
    }

    fn write(&mut self, mut pending: Vec<Piece>, body: &Body, copies: &mut Copies) -> io::Result<()> {
        while let Some(piece) = pending.pop() {
            let text = match piece {
                Piece::Text(text) => text,
                Piece::Term(term) => match copies.replace(term) {
                    Term::Var(var) => &self.scope[var.index()].0,
                    Term::Wire(wire) => &format!("w{wire}{}", self.primes),
                    Term::Int(n) => &n.to_string(),
                    Term::Agent(index) => &self.open(body.agent_at(index), &mut pending),
                },
                Piece::Tail(tail) => match copies.replace(tail) {
                    Term::Agent(index) if (self.spelling)(body.agent_at(index).0) == NIL => "]",
                    Term::Agent(index) if (self.spelling)(body.agent_at(index).0) == CONS => {
                        self.open(body.agent_at(index), &mut pending);
                        ", "
                    }
                    tail => {
                        pending.extend([Piece::Text("]"), Piece::Term(tail)]);
                        " | "
                    }
                },
            };
            self.out.write_all(text.as_bytes())?;
        }
        Ok(())
    }

    /// The text that an agent starts with. The rest goes on `pending`.
    fn open(&self, (symbol, ports): (Symbol, &[Term]), pending: &mut Vec<Piece>) -> String {
        match (self.spelling)(symbol) {
            CONS => {
                pending.extend([Piece::Tail(ports[1]), Piece::Term(ports[0])]);
                "[".into()
            }
            name if is_bare(name, ports.len() as u32) => name.into(),
            name => {
                pending.push(Piece::Text(")"));
                for (index, &port) in ports.iter().enumerate().rev() {
                    pending.push(Piece::Term(port));
                    pending.extend((index > 0).then_some(Piece::Text(", ")));
                }
                format!("{}(", if name == TUPLE { "" } else { name })
            }
        }
    }
}

impl Copies {
    /// The term itself, or a new wire if it has to be copied.
    fn replace(&mut self, term: Term) -> Term {
        let wires = match term {
            Term::Var(var) => self.wires.get_mut(&Value::Var(var)),
            Term::Agent(index) => self.wires.get_mut(&Value::Agent(index)),
            _ => None,
        };
        let Some(wires) = wires else { return term };
        wires.push(self.next_wire);
        self.next_wire += 1;
        Term::Wire(self.next_wire - 1)
    }
}
