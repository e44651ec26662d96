//! What the host can do to a live machine: rules in Rust, requests, new rules and a census.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use netknit_machines::reference::Reference;
use netknit_rules::machine::{Cause, Machine, Root, Stop, View};
use netknit_rules::{HostRule, Net, Number, Pattern, Rule, Step, Symbol, SymbolInfo, Term};

use crate::case::{Mode, limits};
use crate::check::all_setups;
use crate::sketch::{Calls, branch, build, expr, pattern, var};

macro_rules! on_every_machine {
    ($($test:ident),*) => {
        mod every_machine {
            $(#[test]
            fn $test() {
                super::$test(&mut super::Reference::default());
                for setup in super::all_setups(&mut fastrand::Rng::with_seed(1), super::Mode::Straight) {
                    super::$test(&mut setup.runtime().unwrap());
                }
            })*
        }
    };
}

on_every_machine!(
    host_code_runs_once_for_each_firing,
    bad_host_code_is_a_fault,
    requests_wait_for_the_host,
    hot_code_sees_new_and_forgotten_rules,
    census_counts_live_agents
);

fn declare(machine: &mut impl Machine, name: &str, arity: u32) -> Symbol {
    machine.declare(SymbolInfo::new(name, arity)).unwrap()
}

/// Adds `function(out) ~ n`, and returns `out`.
fn start(machine: &mut impl Machine, function: Symbol, n: i64) -> Root {
    let (result, out) = machine.wire();
    let steps = build(&[], |b| b.call(function, &[var(0)], Term::Int(n)));
    machine.add(&Net { roots: 1, steps }, vec![out]).unwrap();
    result
}

fn integer(machine: &impl Machine, root: &Root) -> Option<i64> {
    if let View::Number(Number::Int(n)) = machine.view(root) { Some(n) } else { None }
}

fn give(n: i64) -> Vec<Step> {
    build(&[], |b| b.link(var(0), Term::Int(n)))
}

/// Declares `each`, and `sum`, which adds up what `each` gives for 1 to n.
fn summing(machine: &mut impl Machine) -> (Symbol, Symbol) {
    let [sum, each] = ["sum", "each"].map(|name| declare(machine, name, 1));
    let add = declare(machine, "add", 2);
    let more = build(&["v1 1 -"], |b| {
        let (here, rest) = (b.apply(each, &[], var(1)), b.apply(sum, &[], var(2)));
        b.call(add, &[var(0), here], rest);
    });
    let total = build(&["v1 v2 +"], |b| b.link(var(0), var(3)));
    machine.define(Rule::new(pattern(add, "pi"), Pattern::int(), total)).unwrap();
    machine
        .define(Rule::new(pattern(sum, "p"), Pattern::int(), branch(expr("v1 1 <"), give(0), more)))
        .unwrap();
    (sum, each)
}

fn define(machine: &mut impl Machine, function: Symbol, steps: Vec<Step>) {
    machine.define(Rule::new(pattern(function, "p"), Pattern::int(), steps)).unwrap();
}

fn host_code_runs_once_for_each_firing(machine: &mut impl Machine) {
    let (sum, each) = summing(machine);
    let calls = Arc::new(AtomicU64::new(0));
    let counted = Arc::clone(&calls);
    let square = HostRule::new(move |head| {
        counted.fetch_add(1, Relaxed);
        let [None, Some(Number::Int(n))] = *head else { return vec![Step::Fail(0)] };
        give(n * n)
    });
    define(machine, each, vec![Step::Host(square)]);
    let result = start(machine, sum, 100);
    for steps in (1..301).step_by(37) {
        machine.set_limits(limits(Some(steps)));
        assert_eq!(machine.reduce(), Err(Stop::Steps));
    }
    machine.set_limits(limits(Some(301)));
    assert_eq!(machine.reduce(), Ok(()));
    assert_eq!((integer(machine, &result), calls.load(Relaxed)), (Some(338_350), 100));
}

fn bad_host_code_is_a_fault(machine: &mut impl Machine) {
    let each = declare(machine, "each", 1);
    let bad = HostRule::new(|head| match head[1] {
        Some(Number::Int(0)) => build(&[], |b| b.link(var(0), var(0))),
        _ => std::panic::resume_unwind(Box::new("the host's own fault")),
    });
    define(machine, each, vec![Step::Host(bad)]);
    let _results = [0, 1].map(|n| start(machine, each, n));
    assert_eq!(machine.reduce(), Err(Stop::Fault));
    let causes: Vec<_> = machine.take_faults().iter().map(|fault| fault.cause).collect();
    assert_eq!((causes, machine.stats().interactions), (vec![Cause::Host; 2], 0));
}

fn requests_wait_for_the_host(machine: &mut impl Machine) {
    let (sum, each) = summing(machine);
    define(machine, each, branch(expr("v1 4 <"), vec![Step::Request(7)], give(1)));
    let result = start(machine, sum, 10);
    assert_eq!((machine.reduce(), integer(machine, &result)), (Ok(()), None));
    let requests = machine.take_requests();
    let mut asked: Vec<_> =
        requests.iter().map(|request| (request.code, integer(machine, &request.right))).collect();
    asked.sort_unstable();
    assert_eq!(asked, [1, 2, 3].map(|n| (7, Some(n))));

    define(machine, each, give(100));
    for request in requests {
        let net = Net { roots: 2, steps: build(&[], |b| b.link(var(0), var(1))) };
        machine.add(&net, vec![request.left, request.right]).unwrap();
    }
    assert_eq!((machine.reduce(), integer(machine, &result)), (Ok(()), Some(307)));
}

fn hot_code_sees_new_and_forgotten_rules(machine: &mut impl Machine) {
    let (sum, each) = summing(machine);
    let _waiting = start(machine, sum, 200);
    assert_eq!(machine.reduce(), Err(Stop::Fault));
    assert_eq!(machine.take_faults().len(), 200);
    for n in 1..4 {
        define(machine, each, give(n));
        let result = start(machine, sum, 5000);
        assert_eq!((machine.reduce(), integer(machine, &result)), (Ok(()), Some(5000 * n)));
        machine.forget(&[each]);
        let _stuck = start(machine, sum, 3);
        assert_eq!((machine.reduce(), machine.take_faults().len()), (Err(Stop::Fault), 3));
    }
}

fn census_counts_live_agents(machine: &mut impl Machine) {
    let (grow, cell) = (declare(machine, "grow", 1), declare(machine, "Cell", 3));
    let shared = machine.declare(SymbolInfo::new("Shared", 1).shared()).unwrap();
    let more = build(&["v1 1 +"], |b| {
        let (rest, twice) = (b.apply(grow, &[], var(2)), b.agent(shared, [var(1)]));
        b.call(cell, &[twice, twice, rest], var(0));
    });
    define(machine, grow, more);
    let _list = start(machine, grow, 0);
    machine.set_limits(limits(Some(50)));
    assert_eq!(machine.reduce(), Err(Stop::Steps));
    assert_eq!(machine.census(), [(cell, 50), (shared, 50), (grow, 1)]);
}
