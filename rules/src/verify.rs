//! Checks that a rule is linear and in range. The memory safety of the runtime rests on this.

use std::fmt;

use super::machine::Part;
use super::{
    Body, Expr, Generic, Net, Number, Op, Pattern, PortKind, Program, Rule, Step, Symbol, SymbolInfo, Term,
};

/// Why a symbol, rule or net was refused. Front ends check their users' text first, so apart from
/// [`TooManySymbols`](Self::TooManySymbols) this means a fault in a front end.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Malformed {
    /// The program already has [`Symbol::LIMIT`] symbols.
    TooManySymbols,
    /// The condition that was broken.
    Broken(&'static str),
}

impl fmt::Display for Malformed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooManySymbols => write!(f, "a program can have at most {} kinds of agent", Symbol::LIMIT),
            Self::Broken(condition) => write!(f, "malformed rule or net: {condition}"),
        }
    }
}

impl std::error::Error for Malformed {}

type Checked = Result<(), Malformed>;

fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(Malformed::Broken(otherwise)) }
}

fn declared(program: &Program, symbol: Symbol) -> Result<&SymbolInfo, Malformed> {
    require(symbol.index() < program.symbols().len(), "a symbol is not declared")?;
    Ok(program.symbol(symbol))
}

fn integer(n: i64) -> Checked {
    require((Number::MIN_INT..=Number::MAX_INT).contains(&n), "an integer needs over 63 bits")
}

pub(super) fn symbol(program: &Program, info: &SymbolInfo) -> Checked {
    if program.symbols().len() >= Symbol::LIMIT {
        return Err(Malformed::TooManySymbols);
    }
    require(!info.shared || info.generic.is_none(), "a shared agent is generic")?;
    match info.generic {
        None => Ok(()),
        Some(Generic::Erase) => require(info.arity == 0, "an eraser has ports"),
        Some(Generic::Copy { inner }) => {
            if let Some(inner) = inner {
                let copies = matches!(declared(program, inner)?.generic, Some(Generic::Copy { .. }));
                require(copies, "an inner copier does not copy")?;
            }
            require(info.arity == 2, "a copier does not have two ports")
        }
    }
}

pub(super) fn rule(program: &Program, rule: &Rule) -> Checked {
    pattern(program, &rule.left)?;
    pattern(program, &rule.right)?;
    let is_agent = |side: &Pattern| side.symbol.is_buildable();
    require(is_agent(&rule.left) || is_agent(&rule.right), "neither side of a rule is an agent")?;
    if let [Step::Host(_)] = rule.steps[..] {
        return Ok(());
    }
    steps(program, rule.head().collect(), &rule.steps)
}

pub(super) fn net(program: &Program, net: &Net) -> Checked {
    require(!net.steps.iter().any(|step| matches!(step, Step::Request(_))), "a net makes a request")?;
    steps(program, vec![PortKind::Plain; net.roots as usize], &net.steps)
}

#[inline]
pub(super) fn part(program: &Program, part: Part, height: usize) -> Result<usize, Malformed> {
    let taken = match part {
        Part::Number(Number::Int(n)) => integer(n).map(|()| 0)?,
        Part::Number(Number::Float(_)) | Part::String(_) | Part::Numbers(_) => 0,
        Part::Array(length) => length,
        Part::Agent(symbol) => {
            require(!symbol.is_predefined(), "the host pushes a predefined agent")?;
            declared(program, symbol)?.arity as usize
        }
        Part::Swap(a, b) => require(a.max(b) < height, "a swap is below the stack").map(|()| 0)?,
    };
    require(taken <= height, "a part lacks its values").map(|()| taken)
}

fn pattern(program: &Program, pattern: &Pattern) -> Checked {
    let info = declared(program, pattern.symbol)?;
    require(!pattern.symbol.is_internal(), "a pattern matches an agent that only engines see")?;
    if pattern.whole {
        return require(pattern.ports.len() == 1, "a whole pattern does not have one variable");
    }
    require(pattern.symbol.is_buildable() && pattern.symbol != Symbol::THUNK, "a pattern must be whole")?;
    require(pattern.ports.len() == info.arity as usize, "a pattern has the wrong number of ports")
}

pub(super) fn steps(program: &Program, mut scope: Vec<PortKind>, steps: &[Step]) -> Checked {
    // For each test still in its true case: where the false case starts, and the scope there.
    let mut pending = vec![];
    for (next, step) in (1..).zip(steps) {
        match step {
            Step::Let(value) => {
                expr(&scope, value)?;
                scope.push(PortKind::Number);
                continue;
            }
            Step::Test { guard, otherwise } => {
                expr(&scope, guard)?;
                pending.push((*otherwise as usize, scope.len()));
                continue;
            }
            Step::Build(built) => body(program, &scope, built)?,
            Step::Fail(_) | Step::Request(_) => {}
            Step::Host(_) => return Err(Malformed::Broken("a host step is not the only step of a rule")),
            Step::Primitive(_) => return Err(Malformed::Broken("a rule uses a primitive step")),
        }
        let Some((otherwise, variables)) = pending.pop() else {
            return require(next == steps.len(), "a step cannot be reached");
        };
        require(otherwise == next, "a test does not skip exactly its true case")?;
        scope.truncate(variables);
    }
    Err(Malformed::Broken("a path has no last step"))
}

fn expr(scope: &[PortKind], expr: &Expr) -> Checked {
    // For each operand that may be skipped: where it ends, and the depth that it must not go under.
    let mut operands = vec![(expr.0.len(), 0)];
    let mut depth = 0;
    for (next, &op) in (1..).zip(&expr.0) {
        let (pops, pushes) = match op {
            Op::Int(n) => integer(n).map(|()| (0, 1))?,
            Op::Var(var) => {
                let readable = scope.get(var.index()).is_some_and(|kind| kind.is_number());
                require(readable, "an expression reads a variable that is no number").map(|()| (0, 1))?
            }
            Op::Float(_) | Op::Fresh => (0, 1),
            Op::Unary(_) => (1, 1),
            Op::Binary(_) | Op::Foreign(_) => (2, 1),
            Op::AndThen(_) | Op::OrElse(_) => (1, 0),
            Op::Mark(_) => (0, 0),
        };
        let (end, floor) = operands[operands.len() - 1];
        require(depth >= floor + pops, "an operation lacks an operand")?;
        depth = depth - pops + pushes;
        if let Op::AndThen(skip) | Op::OrElse(skip) = op {
            require(next + skip as usize <= end, "a skip leaves its operand")?;
            operands.push((next + skip as usize, depth));
        }
        while let Some((_, floor)) = operands.pop_if(|(end, _)| *end == next) {
            require(depth == floor + 1, "an operand does not leave one number")?;
        }
    }
    require(operands.is_empty(), "an expression is empty")
}

fn body(program: &Program, scope: &[PortKind], body: &Body) -> Checked {
    // Whether each agent is a handle.
    let mut handles = Vec::with_capacity(body.agents().len());
    for (symbol, ports) in body.agents() {
        let info = declared(program, symbol)?;
        require(symbol.is_buildable(), "a body builds an agent that only engines make")?;
        require(ports.len() == info.arity as usize, "an agent has the wrong number of ports")?;
        for &port in ports {
            let is_handle = match port {
                Term::Agent(index) => {
                    *handles.get(index as usize).ok_or(Malformed::Broken("a port holds a later agent"))?
                }
                Term::Var(var) => scope.get(var.index()) != Some(&PortKind::Plain),
                Term::Int(_) => true,
                Term::Wire(_) => false,
            };
            require(is_handle || symbol != Symbol::THUNK, "a thunk holds something that is no handle")?;
        }
        handles.push(info.shared || ports.is_empty());
    }

    let [mut vars, mut wires, mut agents] =
        [scope.len(), body.wires() as usize, handles.len()].map(|len| vec![0_u8; len]);
    for term in body.terms() {
        let uses = match term {
            Term::Var(var) => vars.get_mut(var.index()),
            Term::Wire(index) => wires.get_mut(index as usize),
            Term::Agent(index) => agents.get_mut(index as usize),
            Term::Int(n) => {
                integer(n)?;
                continue;
            }
        };
        let uses = uses.ok_or(Malformed::Broken("a term is out of range"))?;
        *uses = uses.saturating_add(1);
    }
    let linear = vars.iter().zip(scope).all(|(&uses, &kind)| uses == 1 || kind != PortKind::Plain);
    require(linear, "a plain port is not used exactly once")?;
    require(wires.iter().all(|&uses| uses == 2), "a wire does not have two ends")?;
    let placed = agents.iter().zip(handles).all(|(&uses, is_handle)| uses == 1 || (is_handle && uses > 1));
    require(placed, "an agent is not used exactly once")
}
