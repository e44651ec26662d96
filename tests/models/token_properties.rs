//! The five machines against the sub-machine semantics and Krivine's machine.

use netknit_machines::meter::Meter;
use netknit_machines::token::{Graph, Kind, Label, Link, Order, Stats, Variant};
use netknit_oracles::token::{self as oracle, Passing};
use netknit_rules::machine::Stop;
use netknit_translate::lambda::{Node, Term};
use proptest::prelude::*;

use crate::random::{closed_terms, for_all};
use crate::support::{meter, rows, term};

/// Each order, with its passes and its oracle's ε steps for one β.
const ORDERS: [(Order, u64, usize); 3] =
    [(Order::Lazy, 4, 1), (Order::LeftToRight, 8, 2), (Order::RightToLeft, 6, 2)];

struct Run {
    stats: Stats,
    labels: Vec<Label>,
    result: Term,
    /// How many λs come before the one at which the token stopped, in a graph that has not changed.
    rank: Option<usize>,
}

/// Runs a machine, and checks the space bounds after every transition.
fn run(term: &Term, variant: Variant, mut meter: Meter) -> Result<Run, Stop> {
    let mut machine = variant.start(term).unwrap();
    let initial = machine.stats().peak_graph;
    let mut labels = vec![];
    while let Some(transition) = machine.step(&mut meter)? {
        labels.push(transition.label);
        let Stats { steps, sigma, peak_graph, peak_token, .. } = machine.stats();
        assert_eq!(steps, labels.len() as u64);
        assert!(peak_graph <= initial * (1 + sigma));
        assert!(match variant {
            Variant::RewritesFirst(_) => peak_token <= steps + 1,
            Variant::PassesOnly => peak_token <= steps && sigma == 0,
            Variant::Jumping => peak_token <= 2_u64.saturating_pow(steps as u32) && sigma == 0,
        });
    }
    let fixed = !matches!(variant, Variant::RewritesFirst(_));
    let rank = fixed.then(|| rank(machine.graph(), machine.position().link));
    let stats = machine.stats();
    let result = machine.read_back(&mut meter)?;
    assert_eq!(machine.stats(), stats);
    assert_eq!(machine.step(&mut meter), Ok(None));
    Ok(Run { stats, labels, result, rank })
}

fn rank(graph: &Graph, stop: Link) -> usize {
    let (mut pending, mut boxes) = (vec![Link::ROOT], 0);
    while let Some(link) = pending.pop().filter(|&link| link != stop) {
        let node = graph.target(link);
        boxes += usize::from(graph.kind(node) == Kind::Bang);
        pending.extend((0..graph.kind(node).outputs()).rev().map(|port| node.output(port)));
    }
    boxes
}

fn count(labels: &[Label], wanted: Label) -> usize {
    labels.iter().filter(|&&label| label == wanted).count()
}

/// Checks one order against the oracle. `None` if the oracle does not finish in `steps`.
fn check_rewriting(term: &Term, (order, passes, epsilons): (Order, u64, usize), steps: u64) -> Option<Stats> {
    let expected = oracle::evaluate(term, Passing::Shared(order), &mut meter(steps)).ok()?;
    let Run { stats, labels, result, .. } =
        run(term, Variant::RewritesFirst(order), Meter::default()).unwrap();
    let rewrites = |labels: &[Label]| -> Vec<_> {
        labels.iter().copied().filter(|label| matches!(label, Label::Beta | Label::Sigma)).collect()
    };
    let (beta, sigma) = (count(&expected.labels, Label::Beta), count(&expected.labels, Label::Sigma));
    assert_eq!(rewrites(&labels), rewrites(&expected.labels));
    assert_eq!((stats.beta, stats.sigma), (beta as u64, sigma as u64));
    assert_eq!(count(&labels, Label::Open), beta);
    assert_eq!(count(&labels, Label::Pass) as u64, stats.passes);
    assert_eq!(stats.passes, passes * stats.beta + 2 * stats.sigma + 1);
    assert_eq!(count(&expected.labels, Label::Pass), epsilons * beta + sigma);
    assert!(sigma <= 2 * beta);
    assert_eq!(result, expected.result);
    Some(stats)
}

/// Checks both fixed-graph machines against Krivine's. `None` if one does not finish in `steps`.
fn check_fixed(term: &Term, steps: u64) -> Option<[Stats; 2]> {
    let expected = oracle::evaluate(term, Passing::ByName, &mut meter(steps)).ok()?;
    let before = &term.nodes()[..expected.focus as usize];
    let rank = before.iter().filter(|node| matches!(node, Node::Lam(_))).count();
    let jumping = run(term, Variant::Jumping, Meter::default()).unwrap();
    assert_eq!((&jumping.result, jumping.rank), (&expected.result, Some(rank)));
    assert_eq!(jumping.stats.beta, count(&expected.labels, Label::Beta) as u64);
    let passes = run(term, Variant::PassesOnly, meter(steps)).ok()?;
    assert_eq!((&passes.result, passes.rank), (&expected.result, Some(rank)));
    assert!(jumping.stats.steps <= passes.stats.steps);
    Some([passes.stats, jumping.stats])
}

fn case(name: &str) -> Term {
    term(&rows("token/terms.tsv").into_iter().find(|row| row[0] == name).unwrap()[1])
}

#[test]
fn every_case_takes_its_beta_and_sigma_steps() {
    for row in rows("token/terms.tsv") {
        let term = term(&row[1]);
        for (order, expected) in ORDERS.into_iter().zip(row[2..].chunks(2)) {
            if let Some(stats) = check_rewriting(&term, order, 100_000) {
                assert_eq!([stats.beta.to_string(), stats.sigma.to_string()], expected, "{}", row[0]);
            } else {
                assert_eq!(expected, ["diverges"; 2], "{}", row[0]);
                let mut machine = Variant::RewritesFirst(order.0).start(&term).unwrap();
                assert_eq!(machine.run(&mut meter(100_000)), Err(Stop::Steps));
                assert!(machine.stats().beta > 3000, "{}", row[0]);
            }
        }
        let slow = row[0].starts_with("factorial") || row[0] == "omega";
        assert_eq!(check_fixed(&term, 100_000).is_none(), slow, "{}", row[0]);
    }
}

#[test]
fn the_oracle_gives_the_labels_of_the_paper() {
    for ((order, ..), expected) in ORDERS.into_iter().zip(["εβεεβεσσ", "εεεεβεσβεσ", "εεεβεσεβεσ"])
    {
        let labels = oracle::evaluate(&case("fig2"), Passing::Shared(order), &mut meter(100)).unwrap().labels;
        assert_eq!(labels.iter().map(Label::to_string).collect::<String>(), expected);
    }
}

#[test]
fn fixed_graph_machines_take_the_known_steps_and_space() {
    for (name, expected) in [
        ("fig2", [(18, 2), (16, 2)]),
        ("fig9", [(59, 7), (38, 6)]),
        ("eta_applied", [(60, 11), (43, 24)]),
        ("shared_argument", [(129, 9), (56, 8)]),
        ("skk", [(53, 11), (35, 13)]),
        ("tower_2_2_2", [(4769, 30), (848, 82)]),
        ("parity_of_8", [(48546, 69), (393, 254)]),
    ] {
        let found = check_fixed(&case(name), 100_000).unwrap().map(|stats| (stats.steps, stats.peak_token));
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn jumping_trades_space_for_time() {
    for k in [1, 2, 10, 40, 100] {
        let nested = (1..k).rev().fold(format!("\\x{k}. x{k}"), |inner, i| format!("\\x{i}. ({inner}) x{i}"));
        let [passes, jumping] = check_fixed(&term(&format!("({nested}) (\\w. w)")), 10_000).unwrap();
        assert_eq!((passes.steps, passes.peak_token), (9 * k, k + 1));
        assert_eq!((jumping.steps, jumping.peak_token), (8 * k, 2_u64.saturating_pow(k as u32)));
    }
    let identities = check_fixed(&term(&"(\\x. x) ".repeat(13)), 100_000).unwrap();
    assert_eq!(identities.map(|stats| stats.steps), [36_855, 96]);
}

#[test]
fn rewriting_follows_the_oracle_on_random_terms() {
    for_all(2000, closed_terms(), |text| {
        let term = term(text);
        let [need, ltr, rtl] = ORDERS.map(|order| check_rewriting(&term, order, 1000));
        let counts = |stats: Option<Stats>| stats.map(|stats| (stats.beta, stats.sigma));
        prop_assert_eq!(counts(ltr), counts(rtl));
        if let Some(by_value) = ltr {
            prop_assert!(need.unwrap().beta <= by_value.beta);
        }
        prop_assume!(need.is_some());
        Ok(())
    });
}

#[test]
fn fixed_graph_machines_follow_krivine_on_random_terms() {
    for_all(2000, closed_terms(), |text| {
        prop_assume!(check_fixed(&term(text), 5000).is_some());
        Ok(())
    });
}
