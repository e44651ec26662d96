//! A case as text, close to the net language.

use std::fmt::{self, Display, Formatter};

use netknit_rules::{Body, Expr, Op, Pattern, PortKind, Program, Role, Step, Term};

use crate::case::Case;

impl Display for Case {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let program = &self.program;
        let mut declared = Program::default().symbols().len();
        for stage in &self.stages {
            for (_, info) in program.symbols().take(stage.symbols).skip(declared) {
                match info.generic {
                    Some(generic) => writeln!(f, "// {} is generic: {generic:?}", info.name)?,
                    None if info.shared => writeln!(f, "// {} is shared", info.name)?,
                    None if info.role != Role::Inferred => {
                        writeln!(f, "// {} is {:?}", info.name, info.role)?
                    }
                    None => {}
                }
            }
            declared = stage.symbols;
            for rule in &stage.rules {
                let (left, right) = (&rule.left, &rule.right);
                let (left, right) = (pattern(program, left, 0), pattern(program, right, left.ports.len()));
                writeln!(f, "{left} >< {right} =>  // rule {}, weight {}", rule.origin, rule.weight)?;
                steps(f, program, &rule.steps, rule.head().count())?;
            }
            writeln!(f, "net with {} roots, plugged into {:?}:", stage.net.roots, stage.plugs)?;
            steps(f, program, &stage.net.steps, stage.net.roots as usize)?;
        }
        Ok(())
    }
}

fn agent(name: &str, ports: impl Iterator<Item = String>) -> String {
    let ports = ports.collect::<Vec<_>>().join(", ");
    if ports.is_empty() { name.into() } else { format!("{name}({ports})") }
}

fn pattern(program: &Program, pattern: &Pattern, first: usize) -> String {
    let mut ports = (first..).zip(&pattern.ports).map(|(index, kind)| match kind {
        PortKind::Plain => format!("v{index}"),
        _ => format!("{kind:?} v{index}").to_lowercase(),
    });
    let name = &program.symbol(pattern.symbol).name;
    if pattern.whole { format!("({} @ {name})", ports.next().unwrap()) } else { agent(name, ports) }
}

fn steps(f: &mut Formatter<'_>, program: &Program, steps: &[Step], mut scope: usize) -> fmt::Result {
    // The scope of each test that is still in its true case.
    let mut tests = vec![];
    for step in steps {
        write!(f, "{}", "    ".repeat(tests.len() + 1))?;
        match step {
            Step::Let(value) => {
                writeln!(f, "let v{scope} = {}", expr(value))?;
                scope += 1;
                continue;
            }
            Step::Test { guard, .. } => {
                writeln!(f, "if {}", expr(guard))?;
                tests.push(scope);
                continue;
            }
            Step::Build(built) => writeln!(f, "{};", body(program, built))?,
            other => writeln!(f, "{other:?};")?,
        }
        scope = tests.pop().unwrap_or(0);
    }
    Ok(())
}

/// A shared agent with ports is shown once, as `sN`.
fn body(program: &Program, body: &Body) -> String {
    let (mut agents, mut parts) = (Vec::<String>::new(), vec![]);
    let term = |term: Term, agents: &[String]| match term {
        Term::Var(var) => format!("v{}", var.0),
        Term::Wire(index) => format!("w{index}"),
        Term::Int(n) => n.to_string(),
        Term::Agent(index) => agents[index as usize].clone(),
    };
    for (symbol, ports) in body.agents() {
        let info = program.symbol(symbol);
        let mut text = agent(&info.name, ports.iter().map(|&port| term(port, &agents)));
        if info.shared && !ports.is_empty() {
            parts.push(format!("s{} = {text}", agents.len()));
            text = format!("s{}", agents.len());
        }
        agents.push(text);
    }
    parts.extend(body.links().iter().map(|&(a, b)| format!("{} ~ {}", term(a, &agents), term(b, &agents))));
    parts.join(", ")
}

fn expr(expr: &Expr) -> String {
    let mut stack: Vec<String> = vec![];
    // Where each `&&` or `||` ends.
    let mut pending = vec![];
    let join = |stack: &mut Vec<String>, name: &str, count| {
        let operands = stack.split_off(stack.len() - count);
        stack.push(agent(name, operands.into_iter()));
    };
    for (next, op) in (1..).zip(&expr.0) {
        match *op {
            Op::Int(n) => stack.push(n.to_string()),
            Op::Float(x) => stack.push(format!("{x:?}")),
            Op::Var(var) => stack.push(format!("v{}", var.0)),
            Op::Fresh => stack.push("fresh".into()),
            Op::Foreign(foreign) => join(&mut stack, foreign.name, 2),
            Op::Unary(op) => join(&mut stack, &format!("{op:?}"), 1),
            Op::Binary(op) => join(&mut stack, &format!("{op:?}"), 2),
            Op::AndThen(skip) => pending.push((next + skip, "AndThen")),
            Op::OrElse(skip) => pending.push((next + skip, "OrElse")),
            Op::Mark(_) => {}
        }
        while let Some((_, name)) = pending.pop_if(|(end, _)| *end == next) {
            join(&mut stack, name, 2);
        }
    }
    stack.concat()
}
