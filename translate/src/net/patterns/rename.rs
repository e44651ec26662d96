//! The body of a written rule, as part of a plain rule that numbers its variables otherwise.

use netknit_rules::{Body, Expr, Op, Step, Term, Var};

use crate::net::written::{Match, Written};

/// Appends the steps of `rule`. `cells` has the part that each variable of the new head stands for.
pub(super) fn append(steps: &mut Vec<Step>, rule: &Written, cells: &[usize]) {
    let mut head = vec![Var(0); rule.variables];
    for (column, &part) in (0..).zip(cells) {
        if let Match::Bind(var, _) = rule.parts[part].asks {
            head[var.index()] = Var(column);
        }
    }
    let local = |var: Var| Var((var.index() - head.len() + cells.len()) as u32);
    let var = |var: Var| head.get(var.index()).copied().unwrap_or_else(|| local(var));
    let term = |term| if let Term::Var(old) = term { Term::Var(var(old)) } else { term };
    let expr = |Expr(ops): &Expr| {
        Expr(ops.iter().map(|&op| if let Op::Var(old) = op { Op::Var(var(old)) } else { op }).collect())
    };
    let start = steps.len() as u32;
    steps.extend(rule.steps.iter().map(|step| match step {
        Step::Let(value) => Step::Let(expr(value)),
        Step::Test { guard, otherwise } => Step::Test { guard: expr(guard), otherwise: start + otherwise },
        Step::Build(old) => {
            let mut body = Body::default();
            (0..old.wires()).for_each(|_| _ = body.wire());
            old.agents().for_each(|(symbol, ports)| _ = body.agent(symbol, ports.iter().copied().map(term)));
            old.links().iter().for_each(|&(left, right)| body.link(term(left), term(right)));
            Step::Build(body)
        }
        other => other.clone(),
    }));
}
