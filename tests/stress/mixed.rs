//! Programs of every language on 1 to 64 workers: one result, one count, and nothing left over.

use std::time::{Duration, Instant};

use fastrand::Rng;
use netknit_machines::reference::Reference;
use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::{Canceller, Config, Engine, Runtime, Tuning};
use netknit_translate::diagnostic::Failure;
use netknit_translate::lambda::{self, LazyProgram, Strategy};
use netknit_translate::source::SourceMap;
use netknit_translate::{book, net};
use netknit_translate::{strict, term};

use crate::common::cases;
use crate::interrupted::Interrupted;

#[derive(Debug, Clone, Copy)]
enum Language {
    Net,
    Strict,
    Lazy,
    Pure(Strategy),
    Book,
}

const SORT: &str = "let rec merge a b = match (a, b) with
  ([], l) -> l | (l, []) -> l | (x :: s, y :: t) -> if x < y then x :: merge s (y :: t) else y :: merge (x :: s) t in
let rec sort n seed = if n == 0 then [seed % 1009] else merge (sort (n - 1) (seed * 31 + 7)) (sort (n - 1) (seed * 17 + 3)) in
let rec hash l = match l with [] -> 0.5 | h :: t -> float h + 0.999 * hash t in
let sorted = sort 8 1 in (hash sorted, hash (merge sorted sorted))";

const PROGRAMS: [(Language, &str); 11] = [
    (
        Language::Net,
        "fib(r) >< int n | n < 2 => r ~ n | _ => fib(a) ~ n - 1, fib(b) ~ n - 2, r << Add(a, b); fib(r) ~ 18; r; free r;",
    ),
    (
        Language::Net,
        "from(r, int n) >< int k | k == n => r ~ [] | _ => r ~ k : t, from(t, n) ~ k + 1;
        sieve(r) >< [] => r ~ []; sieve(r) >< (int p) : t => r ~ p : u, strike(v, p) ~ t, sieve(u) ~ v;
        strike(r, int p) >< [] => r ~ [];
        strike(r, int p) >< (int n) : t | n % p == 0 => strike(r, p) ~ t | _ => r ~ n : u, strike(u, p) ~ t;
        from(l, 900) ~ 2, sieve(s) ~ l, Dup(r, Eraser) ~ s; r; free r;",
    ),
    (
        Language::Net,
        "tree(r) >< int n | n == 0 => r ~ Leaf(0.5) | _ => r ~ Node(a, b), tree(a) ~ n - 1, tree(b) ~ n - 1;
        sum(r) >< Leaf(x) => r ~ x; sum(r) >< Node(a, b) => sum(x) ~ a, sum(y) ~ b, r << Add(x, y);
        tree(t) ~ 12, Dup(sum(r), sum(s)) ~ t; r s; free r s;",
    ),
    (Language::Strict, SORT),
    (Language::Lazy, SORT),
    (
        Language::Strict,
        "let rec power x n = if n == 0 then .< 1 >. else .< .~x * .~(power x (n - 1)) >. in
        let rec sum f n = if n == 0 then f 3 else sum f (n - 1) + sum (\\x. f (x + n)) (n - 1) in
        sum (.! .< \\x. .~(power .< x >. 3) >.) 8",
    ),
    (
        Language::Strict,
        "let rec walk x n = if n == 0 then x else walk (x * {0.99} + {0.1}) (n - 1) in
        let f @ p = walk {1.0} 200 in f (vfold_add (\\e. vscale (f (vadd p e) / 1e70) e) p)",
    ),
    (Language::Pure(Strategy::Lazy), "#9 (\\t n. n t t) (#3 #4 I leaf)"),
    (Language::Pure(Strategy::Yale), "#2 #3 #3 I I"),
    (Language::Pure(Strategy::OptimalBookkeeping), "(\\n. n n) #3"),
    (
        Language::Book,
        "@main = r & @sum ~ (11 r)
        @sum = (?((1.5 @halves) r) r)
        @halves = ({a b} r) & @sum ~ (a $([+] $(c r))) & @sum ~ (b c)",
    ),
];

fn run(machine: &mut impl Machine, (language, text): (Language, &str)) -> Result<(String, u64), Failure> {
    // It only turns a hang into a failure.
    let limits = Limits { deadline: Some(Instant::now() + Duration::from_secs(300)), ..Limits::default() };
    let mut sources = SourceMap::default();
    let source = sources.add("stress", text);
    let tree = || term::parse(&source).map_err(Failure::Refused);
    machine.set_limits(limits);
    let result = match language {
        Language::Net => {
            let (mut out, canceller) = (vec![], &Canceller::default());
            let mut host =
                net::Host { sources: &mut sources, out: &mut out, warn: &mut |_, _| {}, canceller, limits };
            net::run(machine, &source, &net::Options::default(), &mut host)?;
            String::from_utf8(out).unwrap()
        }
        Language::Strict => strict::compile(tree()?)?.run(machine)?.to_string(),
        Language::Lazy => LazyProgram::new(tree()?)?.run(machine)?,
        Language::Pure(strategy) => {
            lambda::normalize(machine, &tree()?.to_pure().unwrap(), strategy, limits)?.to_named()
        }
        Language::Book => {
            let compiled = book::compile(book::parse(&source, book::Dialect::C).map_err(Failure::Refused)?)?;
            let options = book::Options { console: None, is_strict: true, warn: &mut |_| {} };
            compiled.book().show(&compiled.run(machine, options)?)
        }
    };
    Ok((result, machine.stats().interactions))
}

#[test]
fn every_schedule_and_every_interruption_gives_the_same_run() {
    let expected = PROGRAMS.map(|program| {
        let mut plain = Runtime::new(Config { threads: 1, engine: Engine::Interpreted, ..Config::default() });
        let outcome = run(&mut Reference::default(), program).unwrap();
        assert_eq!(run(&mut plain, program).as_ref(), Ok(&outcome), "{program:?}");
        (outcome, plain.usage().agents)
    });
    let mut stops = [0; 4];
    for seed in 0..cases(100) {
        let (mut rng, index, canceller) =
            (Rng::with_seed(seed), seed as usize % PROGRAMS.len(), Canceller::default());
        let threads = [1, 2, 2, 3, 4, 8, 17, 64][rng.usize(..8)];
        let engine = [Engine::Interpreted, Engine::Auto, Engine::Auto, Engine::Compiled][rng.usize(..4)];
        let tuning = if rng.bool() { Tuning::stress(seed).checked() } else { Tuning::stress(seed) };
        let runtime = Runtime::new(Config { threads, engine, tuning, canceller: canceller.clone() });
        let mut machine = Interrupted { runtime, canceller, tries: rng.u32(..4), rng, stops };
        let place = format!("seed {seed}: {threads} workers, {engine:?}, {:?}", PROGRAMS[index]);
        assert_eq!(run(&mut machine, PROGRAMS[index]).as_ref(), Ok(&expected[index].0), "{place}");
        assert_eq!((machine.usage().agents, machine.runtime.audit()), (expected[index].1, Ok(())), "{place}");
        stops = machine.stops;
    }
    println!("stops by steps, time, memory and cancellation: {stops:?}");
    assert!(stops[0] > 0 && stops[2] > 0, "{stops:?}");
}

/// Without stress, stocks of references are large, and come only from real contention.
#[test]
fn workers_that_all_read_one_value_leave_nothing_of_it() {
    let text = "let rec make d = if d == 0 then Leaf 1 else let t = make (d - 1) in Node t t in
        let rec sum t = match t with Leaf v -> v | Node a b -> sum a + sum b in sum (make 17)";
    for language in [Language::Strict, Language::Lazy] {
        let mut alone = Runtime::new(Config { threads: 1, ..Config::default() });
        let expected = run(&mut alone, (language, text)).unwrap();
        assert_eq!(expected.0, "131072");
        for engine in [Engine::Interpreted, Engine::Compiled] {
            let mut runtime = Runtime::new(Config { threads: 4, engine, ..Config::default() });
            assert_eq!(
                run(&mut runtime, (language, text)).as_ref(),
                Ok(&expected),
                "{language:?}, {engine:?}"
            );
            assert_eq!((runtime.usage().agents, runtime.audit()), (alone.usage().agents, Ok(())));
        }
    }
}
