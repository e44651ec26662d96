use std::cell::RefCell;
use std::ops::ControlFlow;
use std::rc::Rc;

use netknit_rules::PortKind::Plain;
use netknit_rules::{Body, Number, Pattern, Step, Term, Var};

use super::*;

fn var(index: u32) -> Term {
    Term::Var(Var(index))
}

fn build(fill: impl FnOnce(&mut Body)) -> Vec<Step> {
    let mut body = Body::default();
    fill(&mut body);
    vec![Step::Build(body)]
}

/// Adds a net with one root, labelled `r`.
fn add(machine: &mut Reference, fill: impl FnOnce(&mut Body)) -> Root {
    let (outer, inner) = machine.wire();
    machine.label(&outer, "r");
    machine.add(&Net { roots: 1, steps: build(fill) }, vec![inner]).unwrap();
    outer
}

fn traced() -> (Reference, Rc<RefCell<Vec<String>>>) {
    let lines = Rc::new(RefCell::new(vec![]));
    let mut machine = Reference::default();
    let sink = Rc::clone(&lines);
    machine.set_tracer(move |line: &str| {
        sink.borrow_mut().push(line.to_owned());
        ControlFlow::Continue(())
    });
    (machine, lines)
}

fn declare<const N: usize>(machine: &mut Reference, symbols: [(&str, u32); N]) -> [Symbol; N] {
    symbols.map(|(name, arity)| machine.declare(SymbolInfo::new(name, arity)).unwrap())
}

fn head(view: View<Agent<'_>>) -> Agent<'_> {
    let View::Agent(agent) = view else { panic!("expected an agent") };
    agent
}

#[test]
fn example_3_of_the_paper() {
    let (mut machine, lines) = traced();
    let [plus, s, z] = declare(&mut machine, [("Add", 2), ("S", 1), ("Z", 0)]);
    let successor = build(|body| {
        let w = body.wire();
        let (sum, rest) = (body.agent(s, [w]), body.agent(plus, [w, var(1)]));
        body.link(var(0), sum);
        body.link(var(2), rest);
    });
    let left = Pattern::agent(plus, [Plain; 2]);
    machine.define(Rule::new(left.clone(), Pattern::agent(s, [Plain]), successor)).unwrap();
    machine.define(Rule::new(left, Pattern::agent(z, []), build(|body| body.link(var(0), var(1))))).unwrap();
    let r = add(&mut machine, |body| {
        let zero = body.agent(z, []);
        let (sum, one) = (body.agent(plus, [var(0), zero]), body.agent(s, [zero]));
        body.link(sum, one);
    });
    assert_eq!(machine.reduce(), Ok(()));
    let expected = [
        "I\tAdd(r,Z) = S(Z)\t(- | - | r | - | r = S(_1), Z = Add(_1,Z))",
        "II.0\tr = S(_1)\t(r ↦ S(_1) | - | r | - | Z = Add(_1,Z))",
        "I\tZ = Add(_1,Z)\t(r ↦ S(_1) | - | r | - | _1 = Z)",
        "II.0\t_1 = Z\t(r ↦ S(_1), _1 ↦ Z | - | r | - | -)",
    ];
    assert_eq!(*lines.borrow(), expected);
    let result = head(machine.view(&r));
    assert_eq!([result.symbol(), head(result.port(0)).symbol()], [s, z]);
    assert_eq!(machine.stats().interactions, 2);
    machine.discard(vec![r]);
    assert_eq!(machine.usage(), Usage::default());
}

#[test]
fn every_way_to_join_two_names_has_its_step() {
    for (left, right) in ["0", "c", "e"].into_iter().flat_map(|x| ["0", "c", "e"].map(|y| (x, y))) {
        let (mut machine, lines) = traced();
        let [pair, a] = declare(&mut machine, [("P", 2), ("A", 0)]);
        machine.define(Rule::new(Pattern::agent(a, []), Pattern::agent(a, []), build(|_| {}))).unwrap();
        let r = add(&mut machine, |body| {
            // Each side is a name in the given state, and what the result keeps of it.
            let [(x, x_kept), (y, y_kept)] = [left, right].map(|state| {
                let name = body.wire();
                let (other, kept) = match state {
                    "0" => return (name, name),
                    "c" => [body.wire(); 2].into(),
                    _ => (body.agent(a, []), Term::Int(0)),
                };
                body.link(name, other);
                (name, kept)
            });
            body.link(x, y);
            let result = body.agent(pair, [x_kept, y_kept]);
            body.link(result, var(0));
        });
        assert_eq!(machine.reduce(), Ok(()));
        let step = format!("III.{left}_{right}\t");
        assert!(lines.borrow().iter().any(|line| line.starts_with(&step)), "{step}: {lines:?}");
        let result = head(machine.view(&r));
        match (result.port(0), result.port(1)) {
            (View::Wire(x), View::Wire(y)) => assert_eq!(x, y),
            (View::Agent(end), View::Number(_)) | (View::Number(_), View::Agent(end)) => {
                assert_eq!(end.symbol(), a);
            }
            _ => assert_eq!((left, right, machine.stats().interactions), ("e", "e", 1)),
        }
        machine.discard(vec![r]);
        assert_eq!(machine.usage(), Usage::default());
    }
}

/// Starts `ones(r) ~ 1`, where `ones(r) >< int n => r ~ C(n, w), ones(w) ~ n`.
fn endless(machine: &mut Reference) -> Root {
    let [ones, cons] = declare(machine, [("ones", 1), ("C", 2)]);
    let steps = build(|body| {
        let w = body.wire();
        let (cell, rest) = (body.agent(cons, [var(1), w]), body.agent(ones, [w]));
        body.link(rest, var(1));
        body.link(var(0), cell);
    });
    let rule = Rule::new(Pattern::agent(ones, [Plain]), Pattern::int(), steps);
    machine.define(rule).unwrap();
    add(machine, |body| {
        let call = body.agent(ones, [var(0)]);
        body.link(call, Term::Int(1));
    })
}

#[test]
fn each_limit_stops_an_endless_net_and_leaves_it_whole() {
    let canceller = Canceller::default();
    let mut machine = Reference::new(canceller.clone());
    let r = endless(&mut machine);
    let mut stop = |limits| {
        machine.set_limits(limits);
        (machine.reduce().unwrap_err(), machine.stats().interactions)
    };
    assert_eq!(stop(Limits { steps: Some(1000), ..Limits::default() }), (Stop::Steps, 1000));
    assert_eq!(stop(Limits { memory: Some(20 << 20), ..Limits::default() }).0, Stop::Memory);
    assert_eq!(stop(Limits { deadline: Some(std::time::Instant::now()), ..Limits::default() }).0, Stop::Time);
    canceller.cancel();
    let (reason, count) = stop(Limits::default());
    assert_eq!((reason, count), (Stop::Cancelled, canceller.interactions()));
    let cells = std::iter::successors(Some(head(machine.view(&r))), |cell| match cell.port(1) {
        View::Agent(next) => Some(next),
        _ => None,
    });
    assert_eq!(cells.count() as u64, count);
    machine.discard(vec![r]);
    assert_eq!(machine.usage().agents, 1);
}

#[test]
fn weak_reduction_stops_at_a_head() {
    let mut machine = Reference::default();
    let r = endless(&mut machine);
    assert_eq!(machine.reduce_weak(), Ok(()));
    let cell = head(machine.view(&r));
    assert!(matches!((cell.port(0), cell.port(1)), (View::Number(Number::Int(1)), View::Wire(_))));
    assert_eq!(machine.stats().interactions, 1);
}

#[test]
fn lines_stay_short_and_a_tracer_can_stop_the_run() {
    let mut machine = Reference::default();
    let mut left = 3000;
    machine.set_tracer(move |line: &str| {
        assert!(line.len() < 1100, "{line}");
        left -= 1;
        if left == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let _r = endless(&mut machine);
    assert_eq!(machine.reduce(), Err(Stop::Cancelled));
}
