//! Rules, each as its active pair and the net that replaces it.

use netknit_rules::{Body, Rule, Step, Symbol, Term};
use netknit_translate::net::Written;
use netknit_translate::net::print::expression;
use rustc_hash::FxHashSet;

use crate::count;
use crate::diagram::{Diagram, End, Node, Shape, Stroke, Wire, clip};
use crate::fold::fold;
use crate::head::{Head, value};
use crate::legend::{LONGEST_TEXT, Legend, free_end};
use crate::orient::{Flow, orient};
use crate::sheet::{Card, Sheet};

/// The most branches that a sheet shows, and the most nodes on each side of one.
const MOST_CARDS: usize = 200;
const MOST_NODES: usize = 60;
/// The most characters of a guard or a computed number.
const LONGEST_EXPRESSION: usize = 60;

/// A rule as the engines have it, or one with nested or literal patterns as it was written.
#[derive(Clone, Copy)]
pub(crate) enum Shown<'a> {
    Plain(&'a Rule),
    Written(&'a Written),
}

impl<'a> Shown<'a> {
    /// The rule that ends at this step of a plain one, and that step in it.
    pub fn fired(rule: &'a Rule, step: usize, legend: &'a Legend) -> (Self, usize) {
        legend
            .written(rule, step)
            .map_or((Self::Plain(rule), step), |(rule, step)| (Self::Written(rule), step))
    }

    pub fn caption(self, legend: &Legend) -> String {
        match self {
            Self::Plain(rule) => legend.head(rule),
            Self::Written(rule) => legend.written_head(rule),
        }
    }

    fn symbols(self) -> [Symbol; 2] {
        match self {
            Self::Plain(rule) => [rule.left.symbol, rule.right.symbol],
            Self::Written(rule) => rule.symbols(),
        }
    }

    fn is_placed(self) -> bool {
        !matches!(self, Self::Plain(rule) if rule.place == 0)
    }
}

/// Every rule but the primitives. What patterns were expanded to gives way to the rules that have them.
fn shown<'a>(legend: &'a Legend) -> Vec<Shown<'a>> {
    let (mut all, mut seen) = (vec![], FxHashSet::default());
    for rule in legend.program.rules() {
        if legend.origin(rule).is_some_and(|origin| origin.has_patterns()) {
            let written = legend.origin(rule).into_iter().flat_map(|origin| origin.rules());
            all.extend(written.filter(|rule| seen.insert(rule.head)).map(Shown::Written));
        } else if !matches!(rule.steps[0], Step::Primitive(_)) {
            all.push(Shown::Plain(rule));
        }
    }
    let head = |rule: &Shown| if let Shown::Written(rule) = rule { Some(rule.head) } else { None };
    for group in all.chunk_by_mut(|a, b| head(a).is_some() && head(b).is_some()) {
        group.sort_by_key(head);
    }
    all
}

/// The program's own rules, or if it has none with a place in the source, all but the primitives.
///
/// `choice` picks from all rules: those of a pair such as `add >< S`, or those of one agent.
pub fn sheet(legend: &Legend, choice: Option<&str>) -> Result<Sheet, String> {
    let mut rules = shown(legend);
    let has_own = rules.iter().any(|rule| rule.is_placed());
    let is_listed = |rule: &Shown| !has_own || rule.is_placed();
    let is_shown = |rule: &Shown| match choice {
        Some(choice) => is_chosen(choice, rule.symbols().map(|symbol| legend.name(symbol))),
        None => is_listed(rule),
    };
    // A whole head, as it was written, picks one rule of a group.
    let squeezed = |text: &str| text.replace(char::is_whitespace, "");
    let is_exact =
        |rule: &Shown| choice.is_some_and(|choice| squeezed(choice) == squeezed(&rule.caption(legend)));
    let has_exact = rules.iter().any(|rule| matches!(rule, Shown::Written(_)) && is_exact(rule));
    if let Some(choice) = choice.filter(|_| !has_exact && !rules.iter().any(is_shown)) {
        return Err(no_such_rule(
            choice,
            rules.iter().filter(|rule| is_listed(rule)).map(|rule| rule.caption(legend)),
        ));
    }
    rules.retain(|rule| if has_exact { is_exact(rule) } else { is_shown(rule) });
    let mut all = rules.iter().flat_map(|&rule| cards(rule, None, legend));
    let cards: Vec<_> = all.by_ref().take(MOST_CARDS).collect();
    let cut = || {
        format!("Only the first {MOST_CARDS} branches of {} are shown.", count(rules.len() as u64, "rule"))
    };
    let note =
        if cards.is_empty() { Some("The program has no rules.".into()) } else { all.next().map(|_| cut()) };
    Ok(Sheet { cards, note, is_choice: choice.is_some() })
}

/// Whether `choice` names both agents, in either order, or one of them. It may have their ports too.
pub(crate) fn is_chosen(choice: &str, [left, right]: [String; 2]) -> bool {
    let is =
        |side: &str, name: &str| side.trim() == name || side.trim().split(['(', ' ']).next() == Some(name);
    match choice.split_once("><") {
        Some((a, b)) => is(a, &left) && is(b, &right) || is(a, &right) && is(b, &left),
        None => is(choice, &left) || is(choice, &right),
    }
}

pub(crate) fn no_such_rule(choice: &str, heads: impl Iterator<Item = String>) -> String {
    const LISTED: usize = 12;
    let heads: Vec<_> = heads.take(LISTED + 1).map(|head| format!("`{head}`")).collect();
    let others = match heads.len() {
        0 => "the program has no rules".into(),
        1..=LISTED => format!("the rules are {}", heads.join(", ")),
        _ => format!("among the rules are {}", heads[..LISTED].join(", ")),
    };
    format!("there is no rule for `{}`: {others}", clip(choice, 80))
}

/// A card for each branch, or only for the one that ends at the step `only`.
pub(crate) fn cards(rule: Shown, only: Option<usize>, legend: &Legend) -> Vec<Card> {
    let (head, steps, line, source) = match rule {
        Shown::Plain(rule) => {
            (Head::of_rule(rule, legend), &rule.steps[..], legend.place(rule), legend.text(rule))
        }
        Shown::Written(rule) => {
            let source = legend.slice(rule.text).map(|text| clip(text, LONGEST_TEXT));
            (Head::of_written(rule, legend), &rule.steps[..], legend.line(rule.head), source)
        }
    };
    let mut names = head.names.clone();
    let mut cards = vec![];
    // Each subtree that is still to come: its first step, the variables in scope, and its condition.
    let mut pending = vec![(0, names.len(), String::new())];
    while let Some((at, scope, condition)) = pending.pop().filter(|_| cards.len() <= MOST_CARDS) {
        names.truncate(scope);
        let text = |expr| clip(&expression(expr, &|var| &names[var.index()]), LONGEST_EXPRESSION);
        let after = match &steps[at] {
            Step::Let(expr) => {
                let value = text(expr);
                names.push(if value.contains(' ') { format!("({value})") } else { value });
                pending.push((at + 1, scope + 1, condition));
                continue;
            }
            Step::Test { guard, otherwise } => {
                let outer =
                    condition.strip_prefix(", when ").map_or(String::new(), |outer| format!("{outer} and "));
                pending.push((
                    *otherwise as usize,
                    scope,
                    format!(", {}otherwise", outer.replace(" and ", ", ")),
                ));
                pending.push((
                    at + 1,
                    scope,
                    clip(&format!(", when {outer}{}", text(guard)), 2 * LONGEST_EXPRESSION),
                ));
                continue;
            }
            _ if only.is_some_and(|only| only != at) => continue,
            Step::Build(body) => after(&head, body, &names, legend),
            Step::Fail(_) => remark("an error"),
            _ => remark("built in"),
        };
        cards.push(Card {
            caption: rule.caption(legend) + &condition,
            place: line.map_or(String::new(), |(file, line)| format!("{file}:{line}")),
            text: source.clone(),
            sides: [head.diagram(legend), after].map(|side| fold(side, &[0], MOST_NODES)),
        });
    }
    cards
}

fn remark(text: &str) -> Diagram {
    Diagram { nodes: vec![Node::new(0, text, Shape::Fold, vec![])], ..Diagram::default() }
}

fn after(head: &Head, body: &Body, names: &[String], legend: &Legend) -> Diagram {
    let (mut diagram, mut flows) = (Diagram::default(), vec![]);
    let mut add = |diagram: &mut Diagram, (node, flow)| {
        flows.push(flow);
        diagram.add(node)
    };
    let mut ends = vec![None; names.len()];
    for (var, side) in head.interface() {
        ends[var] = Some(add(&mut diagram, (Node { edge: Some(side), ..free_end(&names[var]) }, Flow::Free)));
    }
    let agent = |(symbol, ports): (Symbol, &[Term])| legend.agent(symbol, ports.len() as u32);
    let first = diagram.nodes.len();
    let mut joints = vec![];
    for (symbol, ports) in body.agents() {
        let node = add(&mut diagram, agent((symbol, ports)));
        joints.extend((1..).zip(ports).map(|(port, &term)| [Err((node, port)), Ok(term)]));
    }
    joints.extend(body.links().iter().map(|&(left, right)| [Ok(left), Ok(right)]));

    let mut is_used = vec![false; body.agents().len()];
    let mut meet = |side: Result<Term, End>| match side {
        Err(end) => Meeting::Port(end),
        Ok(Term::Wire(wire)) => Meeting::Wire(wire as usize),
        Ok(Term::Agent(index)) => {
            let (built, is_again) =
                (body.agent_at(index), std::mem::replace(&mut is_used[index as usize], true));
            let is_copied = is_again && built.1.is_empty();
            Meeting::Port((
                if is_copied { add(&mut diagram, agent(built)) } else { first + index as usize },
                0,
            ))
        }
        Ok(Term::Var(var)) if let Some(end) = ends[var.index()] => Meeting::Port((end, 0)),
        Ok(Term::Var(var)) => Meeting::Port((add(&mut diagram, (value(&names[var.index()]), Flow::Data)), 0)),
        Ok(Term::Int(n)) => Meeting::Port((add(&mut diagram, (value(&n.to_string()), Flow::Data)), 0)),
    };
    let joints: Vec<_> = joints.into_iter().map(|joint| joint.map(&mut meet)).collect();
    for ends in splice(&joints, body.wires() as usize) {
        let is_active = ends.iter().all(|&(node, port)| port == 0 && flows[node] != Flow::Free);
        diagram.wires.push(Wire { ends, stroke: if is_active { Stroke::Active } else { Stroke::Plain } });
    }
    orient(&mut diagram, &flows);
    if diagram.nodes.is_empty() { remark("nothing") } else { diagram }
}

/// One side of a link in a body.
#[derive(Clone, Copy)]
enum Meeting {
    Port(End),
    Wire(usize),
}

/// Joins the links that share a wire, and drops closed loops.
fn splice(joints: &[[Meeting; 2]], wires: usize) -> Vec<[End; 2]> {
    // What lies beyond the occurrence of each wire that has been met.
    let mut beyond: Vec<Option<Meeting>> = vec![None; wires];
    let mut spliced = vec![];
    for joint in joints {
        let far = joint.map(|side| match side {
            Meeting::Wire(wire) => beyond[wire].take().unwrap_or(side),
            port => port,
        });
        for (own, other) in [(far[0], far[1]), (far[1], far[0])] {
            if let Meeting::Wire(wire) = own {
                beyond[wire] = Some(other);
            }
        }
        if let [Meeting::Port(a), Meeting::Port(b)] = far {
            spliced.push([a, b]);
        }
    }
    spliced
}
