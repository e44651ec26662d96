//! The token machines and the two routes for circuits: `cargo bench --bench models [-- token|space|circuit]`.
//!
//! Each table sets counts beside times, to show how the one grows with the other.

use std::time::Instant;

use netknit_machines::circuit::{Graph, Options, Reducer, settled_term};
use netknit_machines::meter::Meter;
use netknit_machines::token::{Order, Stats, Variant};
use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::{Config, Runtime};
use netknit_translate::circuit::{Circuit, Strategy, from_cps, interpret};
use netknit_translate::lambda::{self, Term};
use netknit_translate::source::SourceMap;

const RUNS: usize = 5;

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let filter = arguments.iter().find(|argument| !argument.starts_with('-'));
    for (name, table) in [("token", rewrites_first as fn()), ("space", space), ("circuit", circuits)] {
        if filter.is_none_or(|filter| name.contains(filter.as_str())) {
            table();
        }
    }
}

/// The last result, and the least time in seconds.
fn fastest<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let timed = (0..RUNS).map(|_| {
        let start = Instant::now();
        (work(), start.elapsed().as_secs_f64())
    });
    timed.reduce(|(_, best), (result, seconds)| (result, seconds.min(best))).expect("there is a run")
}

fn term(text: &str) -> Term {
    let tree = netknit_translate::term::parse(&SourceMap::default().add("benchmark", text));
    tree.expect("the term parses").to_pure().expect("the term is pure")
}

fn run(variant: Variant, term: &Term) -> Stats {
    let mut machine = variant.start(term).expect("the term is closed");
    machine.run(&mut Meter::default()).expect("there is no limit");
    machine.stats()
}

/// 2ᵏ calls of the identity. An unused numeral keeps the term's size the same for every k.
fn rewrites_first() {
    println!("\n| machine | term size | β | transitions | ms | ns per β | million transitions a second |");
    println!("| --- |{}", " ---: |".repeat(6));
    for (name, order) in [("need", Order::Lazy), ("ltr", Order::LeftToRight), ("rtl", Order::RightToLeft)] {
        for k in [14, 17, 20] {
            let term = term(&format!("let unused = #{} in #{k} #2 I I", 20 - k));
            let (Stats { beta, steps, .. }, seconds) = fastest(|| run(Variant::RewritesFirst(order), &term));
            let (size, each, rate) =
                (term.nodes().len(), seconds * 1e9 / beta as f64, steps as f64 / seconds / 1e6);
            println!(
                "| `{name}` | {size} | {beta} | {steps} | {:.1} | {each:.0} | {rate:.0} |",
                seconds * 1e3
            );
        }
    }
}

/// Nested redexes make the jumping token exponential, and a row of identities makes passes-only time so.
fn space() {
    let nested = |k| {
        let inner = (1..k).rev().fold(format!("\\x{k}. x{k}"), |inner, i| format!("\\x{i}. ({inner}) x{i}"));
        (format!("{k} nested redexes"), format!("({inner}) I"))
    };
    let identities = |k| (format!("{k} identities"), "I ".repeat(k));
    println!("\n| term | `passes` steps | token | ms | `jumping` steps | token | ms |");
    println!("| --- |{}", " ---: |".repeat(6));
    for (name, text) in [10, 20, 40].map(nested).into_iter().chain([10, 15, 20].map(identities)) {
        let term = term(&text);
        let cells = [Variant::PassesOnly, Variant::Jumping].map(|variant| {
            let (stats, seconds) = fastest(|| run(variant, &term));
            format!("{} | {} | {:.2}", stats.steps, stats.peak_token, seconds * 1e3)
        });
        println!("| {name} | {} |", cells.join(" | "));
    }
}

/// Church arithmetic with results ten times apart, from the circuit to its normal circuit.
fn circuits() {
    println!("\n| term | strategy | graph steps | ms | net interactions | ms |");
    println!("| --- | --- |{}", " ---: |".repeat(4));
    let terms = ["plus #5000 #5000", "plus #50000 #50000", "times #100 #100", "times #1000 #100"];
    for text in terms {
        let program = format!("let plus m n f x = m f (n f x); times m n f = m (n f) in {text}");
        let circuit = interpret(&term(&program)).expect("the term is closed");
        for (name, strategy) in [("cbn", Strategy::ByName), ("cbv", Strategy::ByValue)] {
            let ((expected, steps), graph_seconds) = fastest(|| on_graphs(&circuit, strategy));
            let ((found, interactions), net_seconds) = fastest(|| on_nets(&circuit, strategy));
            assert!(found.to_string() == expected.to_string(), "the routes disagree on {text}");
            let (graph_ms, net_ms) = (graph_seconds * 1e3, net_seconds * 1e3);
            println!("| `{text}` | {name} | {steps} | {graph_ms:.0} | {interactions} | {net_ms:.0} |");
        }
    }
}

fn on_graphs(circuit: &Circuit, strategy: Strategy) -> (Circuit, u64) {
    let (mut reducer, mut meter) =
        (Reducer::new(Graph::new(circuit), Options::new(strategy)), Meter::default());
    reducer.normalise(&mut meter).expect("there is no limit");
    (reducer.graph().unravel(&mut meter).expect("there is no limit"), reducer.stats().steps)
}

fn on_nets(circuit: &Circuit, strategy: Strategy) -> (Circuit, u64) {
    let term = settled_term(circuit, strategy, &mut Meter::default()).expect("there is no limit");
    let mut runtime = Runtime::new(Config::default());
    let normal = lambda::normalize(&mut runtime, &term, lambda::Strategy::Lazy, Limits::default());
    let circuit = from_cps(&normal.expect("there is no limit"), strategy).expect("the term is a circuit's");
    (circuit, runtime.stats().interactions)
}
