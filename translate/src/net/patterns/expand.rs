//! A group of rules as a decision tree, and that as plain rules.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use netknit_rules::sketch::OpenTest;
use netknit_rules::{
    Binary, Body, Expr, Malformed, Number, Op, Pattern, PortKind, Rule, Step, Symbol, Term, Var,
};

use super::helper::{Helpers, Stage};
use super::rename;
use crate::diagnostic::Diagnostic;
use crate::net::agents::Agents;
use crate::net::origin::{Case, Origin};
use crate::net::written::{Match, Part, Written, is_whole};
use crate::source::Span;

/// A tree can be exponentially larger than its patterns. This bounds the cells of all its branches.
const MOST_CELLS: usize = 20_000_000;

/// A place in a pattern where a net may hold something that no rule of the group has.
pub(in crate::net) struct Gap {
    /// The head of a rule that gets so far.
    pub head: Span,
    /// Its part at that place, and the helper that faces it. `None` for a number that is none of the literals.
    pub faced: Option<(usize, Symbol)>,
}

#[derive(Default)]
pub(super) struct Expansion {
    pub rules: Vec<(Rule, Origin)>,
    pub gaps: Vec<Gap>,
}

/// A written rule that may still match, and its part for each variable of the plain rule.
#[derive(Clone)]
struct Row<'a> {
    rule: &'a Arc<Written>,
    cells: Vec<usize>,
}

impl<'a> Row<'a> {
    fn at(&self, column: usize) -> &'a Part {
        &self.rule.parts[self.cells[column]]
    }
}

/// A plain rule that is yet to be made.
struct Plan<'a> {
    sides: [Symbol; 2],
    /// For each variable: the kind of number that it is known to hold, or `Plain`.
    kinds: Vec<PortKind>,
    rows: Vec<Row<'a>>,
}

enum Task<'a> {
    /// The subtree for `rows`, whose literals before column `from` have been tested.
    Branch { rows: Vec<Row<'a>>, from: usize, equal: Vec<(Var, Number)>, starts_with_test: bool },
    /// The true case of the test at this step has ended.
    EndTest(OpenTest),
}

struct Expander<'a, 'b, 'c> {
    helpers: &'b mut Helpers,
    agents: &'b mut Agents<'c>,
    plans: Vec<Plan<'a>>,
    done: Expansion,
    cells: usize,
}

enum Stop {
    Refused(Box<Diagnostic>),
    Malformed(Malformed),
}

/// The rules do not overlap, and have their sides in one order.
pub(super) fn expand(
    rules: &[Arc<Written>],
    helpers: &mut Helpers,
    agents: &mut Agents,
) -> Result<Result<Expansion, Box<Diagnostic>>, Malformed> {
    let Some(first) = rules.first() else { return Ok(Ok(Expansion::default())) };
    let rows = rules.iter().map(|rule| Row { rule, cells: rule.columns().collect() }).collect();
    let kinds = vec![PortKind::Plain; first.columns().count()];
    let plans = vec![Plan { sides: first.symbols(), kinds, rows }];
    let mut expander = Expander { helpers, agents, plans, done: Expansion::default(), cells: 0 };
    while let Some(plan) = expander.plans.pop() {
        match expander.rule(plan) {
            Ok(()) => {}
            Err(Stop::Refused(error)) => return Ok(Err(error)),
            Err(Stop::Malformed(malformed)) => return Err(malformed),
        }
    }
    expander.done.rules[0].0.weight = first.weight;
    Ok(Ok(expander.done))
}

pub(super) fn bits(number: Number) -> u64 {
    match number {
        Number::Int(n) => n.cast_unsigned(),
        // Adding zero makes one value of 0.0 and -0.0.
        Number::Float(x) => (x + 0.0).to_bits(),
    }
}

impl<'a> Expander<'a, '_, '_> {
    fn rule(&mut self, Plan { sides, mut kinds, rows }: Plan<'a>) -> Result<(), Stop> {
        // A port that every rule wants one kind of number in needs no helper.
        for (column, kind) in kinds.iter_mut().enumerate().filter(|(_, kind)| **kind == PortKind::Plain) {
            let wanted = rows[0].at(column).asks.kind();
            if rows.iter().all(|row| row.at(column).asks.kind() == wanted) {
                *kind = wanted;
            }
        }
        let (first, last) = (rows[0].rule, rows[rows.len() - 1].rule);
        let ports = (0..kinds.len()).map(|column| rows[0].at(column).span).collect();
        let mut origin = Origin { head: first.head, ports, text: first.text, cases: vec![] };
        let mut steps = vec![];
        let mut tasks = vec![Task::Branch { rows, from: 0, equal: vec![], starts_with_test: false }];
        while let Some(task) = tasks.pop() {
            let (rows, from, equal) = match task {
                Task::EndTest(test) => {
                    test.end(&mut steps);
                    continue;
                }
                Task::Branch { rows, from, equal, starts_with_test } => {
                    if let Some(&(var, number)) = equal.last().filter(|_| starts_with_test) {
                        tasks.push(Task::EndTest(OpenTest::begin(&mut steps, equals(var, number))));
                    }
                    (rows, from, equal)
                }
            };
            self.charge(rows.len() * (1 + kinds.len()) + equal.len(), last.head)?;
            let has_literal = |&column: &usize| {
                kinds[column].is_number()
                    && rows.iter().any(|row| matches!(row.at(column).asks, Match::Literal(_)))
            };
            if let Some(column) = (from..kinds.len()).find(has_literal) {
                self.split(rows, column, equal, &mut tasks)?;
                continue;
            }
            let waits =
                |row: &Row, column: usize| !kinds[column].is_number() && !row.at(column).asks.is_free();
            let chosen = rows.iter().max_by_key(|row| if rows.len() > 1 { row.rule.literals() } else { 0 });
            let (first_step, mut written) = (steps.len(), None);
            if let Some(faced) =
                (0..kinds.len()).find(|&column| chosen.is_some() && rows.iter().all(|row| waits(row, column)))
            {
                let equal = equal.iter().map(|&(var, number)| (var.index(), bits(number))).collect();
                steps.push(self.hand_over(Stage { sides, equal, faced }, &kinds, &rows)?);
            } else if rows.iter().any(|row| (0..kinds.len()).any(|column| waits(row, column))) {
                return Err(Stop::Refused(not_sequential(&rows, waits).into()));
            } else if let Some(row) = chosen {
                self.charge(row.rule.steps.len(), last.head)?;
                rename::append(&mut steps, row.rule, &row.cells);
                written = Some(Arc::clone(row.rule));
            } else {
                self.done.gaps.push(Gap { head: first.head, faced: None });
                steps.push(Step::Fail(0));
            }
            origin.cases.push(Case { equal, head: chosen.map(|row| row.rule.head), written, first_step });
        }
        let width = if is_whole(sides[0]) { 1 } else { self.agents.arity(sides[0]) as usize };
        let pattern = |symbol, ports: &[_]| Pattern { symbol, ports: ports.into(), whole: is_whole(symbol) };
        let rule = Rule::new(pattern(sides[0], &kinds[..width]), pattern(sides[1], &kinds[width..]), steps);
        self.done.rules.push((rule.with_weight(0), origin));
        Ok(())
    }

    fn charge(&mut self, cells: usize, head: Span) -> Result<(), Stop> {
        self.cells += cells;
        if self.cells <= MOST_CELLS {
            return Ok(());
        }
        let error = Diagnostic::error("the patterns for this pair are too large to expand").at(head);
        Err(Stop::Refused(error.help("match part of them with an agent of your own").into()))
    }

    /// A branch for each literal of a column in the order written, and then one for any other number.
    fn split(
        &mut self,
        rows: Vec<Row<'a>>,
        column: usize,
        equal: Vec<(Var, Number)>,
        tasks: &mut Vec<Task<'a>>,
    ) -> Result<(), Stop> {
        let (mut others, mut branches, mut index) = (vec![], vec![], BTreeMap::new());
        for row in rows {
            let Match::Literal(number) = row.at(column).asks else {
                others.push(row);
                continue;
            };
            let at = *index.entry(bits(number)).or_insert(branches.len());
            branches.extend((at == branches.len()).then(|| (number, vec![])));
            branches[at].1.push(row);
        }
        let from = column + 1;
        tasks.push(Task::Branch {
            rows: others.clone(),
            from,
            equal: equal.clone(),
            starts_with_test: false,
        });
        for (number, mut rows) in branches.into_iter().rev() {
            self.charge(others.len() * rows[0].cells.len(), rows[0].rule.head)?;
            rows.extend(others.iter().cloned());
            let equal = equal.iter().copied().chain([(Var(column as u32), number)]).collect();
            tasks.push(Task::Branch { rows, from, equal, starts_with_test: true });
        }
        Ok(())
    }

    /// The body that gives every variable but one to a helper, whose rules are planned.
    fn hand_over(&mut self, stage: Stage, kinds: &[PortKind], rows: &[Row<'a>]) -> Result<Step, Stop> {
        let faced = stage.faced;
        let helper = self.helpers.at(stage, kinds.len() - 1, self.agents).map_err(Stop::Malformed)?;
        let held = || (0..kinds.len()).filter(|&column| column != faced);
        let mut partners = BTreeMap::<Symbol, Vec<Row>>::new();
        for row in rows {
            let (symbols, ports) = match &row.at(faced).asks {
                Match::Agent(symbol, ports) => (std::slice::from_ref(symbol), &ports[..]),
                asks if asks.kind() == PortKind::Int => (&[Symbol::INT][..], &row.cells[faced..=faced]),
                asks if asks.kind() == PortKind::Float => (&[Symbol::FLOAT][..], &row.cells[faced..=faced]),
                _ => (&[Symbol::INT, Symbol::FLOAT][..], &row.cells[faced..=faced]),
            };
            for &symbol in symbols {
                let cells = held().map(|column| row.cells[column]).chain(ports.iter().copied()).collect();
                partners.entry(symbol).or_default().push(Row { rule: row.rule, cells });
            }
        }
        for (partner, rows) in partners.into_iter().rev() {
            let mut kinds: Vec<_> = held().map(|column| kinds[column]).collect();
            let kind = match partner {
                Symbol::INT => PortKind::Int,
                Symbol::FLOAT => PortKind::Float,
                _ => PortKind::Plain,
            };
            kinds.resize(rows[0].cells.len(), kind);
            self.plans.push(Plan { sides: [helper, partner], kinds, rows });
        }
        self.done.gaps.push(Gap { head: rows[0].rule.head, faced: Some((rows[0].cells[faced], helper)) });
        let (mut body, var) = (Body::default(), |column| Term::Var(Var(column as u32)));
        let agent = body.agent(helper, held().map(var));
        body.link(agent, var(faced));
        Ok(Step::Build(body))
    }
}

fn equals(var: Var, number: Number) -> Expr {
    let literal = match number {
        Number::Int(n) => Op::Int(n),
        Number::Float(x) => Op::Float(x),
    };
    Expr(vec![Op::Var(var), literal, Op::Binary(Binary::Eq)])
}

/// Shows the last rule, and for each port that it looks at, a rule that does not.
fn not_sequential(rows: &[Row], waits: impl Fn(&Row, usize) -> bool) -> Diagnostic {
    let last = rows.iter().max_by_key(|row| row.rule.head).expect("some rule waits");
    let columns = (0..last.cells.len()).filter(|&column| waits(last, column));
    let others: BTreeSet<_> =
        columns.filter_map(|column| Some(rows.iter().find(|row| !waits(row, column))?.rule.head)).collect();
    let error =
        Diagnostic::error("these rules have no sequential order: no port is looked at by all of them")
            .label(last.rule.head, "this rule")
            .note("an agent waits at one port, and could wait for ever at one that the matching rule ignores")
            .help("make every rule match on one of the ports");
    others.into_iter().take(8).fold(error, |error, head| error.label(head, "ignores a port that it looks at"))
}
