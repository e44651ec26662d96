//! The parts that every run is made of: `cargo bench --bench kernels [-- FILTER]`.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use netknit_machines::reference::Reference;
use netknit_rules::machine::{Limits, Machine};
use netknit_rules::{Body, Net, Step, SymbolInfo, Term, Var};
use netknit_runtime::{Canceller, Config, Engine, Runtime};
use netknit_translate::net::{self, Host, Options};
use netknit_translate::source::SourceMap;

const ENGINES: [(&str, Engine); 2] = [("interpreted", Engine::Interpreted), ("compiled", Engine::Compiled)];

/// Each rule set has `start(r) ~ n` do work in proportion to n, or to 2^n.
const WORKLOADS: [(&str, &str, i64); 4] = [
    (
        "call",
        "start(r) >< (int n) | n == 0 => r ~ 1 | _ => start(a) ~ n - 1, start(b) ~ n - 1, Add(r, a) ~ b;",
        14,
    ),
    (
        "allocation",
        "start(r) >< (int n) => build(r, []) ~ n;
         build(r, list) >< (int n) | n == 0 => size(r, 0) ~ list | _ => build(r, n : list) ~ n - 1;
         size(r, int k) >< [] => r ~ k;
         size(r, int k) >< (int n) : rest => size(r, k + 1) ~ rest;",
        30_000,
    ),
    (
        // Both ends of each wire are in data, so no engine can do without its cell.
        "link",
        "start(r) >< (int n) | n == 0 => r ~ 0 | _ => join(r, n - 1) ~ Ends(a, b, c, c), b ~ a;
         join(r, int n) >< Ends(a, b, c, d) => b ~ c, d ~ n, start(r) ~ a;",
        30_000,
    ),
    (
        "commutation",
        "start(r) >< (int n) => r ~ 0, left(w) ~ n, right(w) ~ n;
         left(r) >< (int n) | n == 0 => r ~ Tip | _ => r ~ L(a, b), left(a) ~ n - 1, left(b) ~ n - 1;
         right(r) >< (int n) | n == 0 => r ~ Tip | _ => r ~ R(a, b), right(a) ~ n - 1, right(b) ~ n - 1;
         L(a, b) >< R(c, d) => a ~ R(p, q), b ~ R(s, t), c ~ L(p, s), d ~ L(q, t);
         L(a, b) >< Tip => a ~ Tip, b ~ Tip;
         R(a, b) >< Tip => a ~ Tip, b ~ Tip;
         Tip >< Tip => ;",
        7,
    ),
];

fn runtime(engine: Engine) -> Runtime {
    Runtime::new(Config { threads: 1, engine, ..Config::default() })
}

/// Runs a net program, or without a machine only checks it.
fn load(machine: Option<&mut impl Machine>, text: &str) {
    let mut sources = SourceMap::default();
    let source = sources.add("kernel.in", text);
    let mut host = Host {
        sources: &mut sources,
        out: &mut std::io::sink(),
        warn: &mut |_, _| {},
        canceller: &Canceller::default(),
        limits: Limits::default(),
    };
    let result = match machine {
        Some(machine) => net::run(machine, &source, &Options::default(), &mut host),
        None => net::check(&source, &Options::default(), &mut host),
    };
    assert!(result.is_ok(), "the kernel does not run");
}

/// Reduces `start(r) ~ size` again and again on one machine, which is warm after the first time.
fn interactions(criterion: &mut Criterion, name: &str, mut machine: impl Machine, rules: &str, size: i64) {
    load(Some(&mut machine), rules);
    let is_start = |info: &SymbolInfo| info.name == "start";
    let (start, _) =
        machine.program().symbols().find(|(_, info)| is_start(info)).expect("`start` has a rule");
    let mut body = Body::default();
    let call = body.agent(start, [Term::Var(Var(0))]);
    body.link(call, Term::Int(size));
    let net = Net { roots: 1, steps: vec![Step::Build(body)] };
    let mut run = || {
        let (result, end) = machine.wire();
        machine.add(&net, vec![end]).expect("the net is well-formed");
        machine.reduce().expect("the net has a normal form");
        machine.discard(vec![result]);
        machine.stats().interactions
    };
    let (kernel, engine) = name.split_once('/').expect("the name has two parts");
    let mut group = criterion.benchmark_group(kernel);
    group.throughput(Throughput::Elements(run()));
    group.bench_function(engine, |bencher| bencher.iter(&mut run));
}

fn engines(criterion: &mut Criterion) {
    for (kernel, rules, size) in WORKLOADS {
        interactions(criterion, &format!("{kernel}/reference"), Reference::default(), rules, size);
        for (name, engine) in ENGINES {
            interactions(criterion, &format!("{kernel}/{name}"), runtime(engine), rules, size);
        }
    }
}

/// Rules that each fire once, so that the gap between the engines is the time to compile them.
fn cold_rules(criterion: &mut Criterion) {
    const RULES: u64 = 100;
    let rule =
        |k| format!("f{k}(r) >< (int n) | n == 0 => r ~ [] | _ => r ~ n : t, f{}(t) ~ n - 1;\n", k + 1);
    let text = (0..RULES).map(rule).collect::<String>() + &format!("f0(r) ~ {};", RULES - 1);
    let mut group = criterion.benchmark_group("cold-rules");
    group.throughput(Throughput::Elements(RULES)).sample_size(10);
    for (name, engine) in ENGINES {
        group.bench_function(name, |bencher| bencher.iter(|| load(Some(&mut runtime(engine)), &text)));
    }
}

fn parsing(criterion: &mut Criterion) {
    let text = include_str!("programs/automaton.in");
    let mut group = criterion.benchmark_group("parsing");
    group.throughput(Throughput::Bytes(text.len() as u64));
    group.bench_function("net", |bencher| bencher.iter(|| load(None::<&mut Runtime>, text)));
}

/// What one use of a compiled program costs when the program itself does next to nothing.
fn calls(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("small call");
    for (language, text) in [("lam", "n * n + 1"), ("net", "r << Add(n, 1); r;")] {
        let program = netknit::Source::text(language, text).inputs(["n"]).compile().unwrap();
        group.bench_function(language, |bencher| {
            bencher.iter(|| program.run::<i64>([("n", 7.into())]).unwrap())
        });
    }
}

criterion_group!(kernels, engines, cold_rules, parsing, calls);
criterion_main!(kernels);
