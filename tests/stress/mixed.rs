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

/// Many workers read one string, and count its words in maps.
const WORDS: &str = r#"let text = String.join " " (map (\n. String.repeat (1 + n % 3) (String.of_number (n * n % 11))) (range 0 120))
let count table word = Map.insert word (match Map.find word table with Some n -> n + 1 | None -> 1) table
Array.init 5 (\k. String.words text |> drop (9 * k) |> fold count Map.empty |> Map.to_list |> take 3)"#;

/// Writes to arrays that others still read, of floats that need nodes, and one of a large array in place.
const ARRAYS: &str = r"let rec stir n a old = if n == 0 then (a, old) else
  let b = Array.set (n % 7) {size = 1e100 * float n, from = [(Array.get (n % 5) a).size]} a in
  if n % 9 == 0 then stir (n - 1) old b else stir (n - 1) b old
let rec mark i a = if i < Array.length a then mark (i + 301) (Array.set i i a) else a
let start = Array.make 7 {size = 1e-100, from = []}
let sorted = Array.sort (Array.init 300 (\i. i * 7919 % 101))
(Array.init 4 (\k. stir (40 + k) start start), Array.get 150 sorted, Array.get 602 (mark 0 (Array.make 20000 0)))";

const PROGRAMS: [(Language, &str); 16] = [
    (Language::Strict, WORDS),
    (Language::Lazy, WORDS),
    (Language::Strict, ARRAYS),
    (Language::Lazy, ARRAYS),
    (
        Language::Net,
        "@shared Node;
        tree(r) >< 0 => r ~ Leaf; tree(r) >< int n => tree(t) ~ n - 1, Dup(a, b) ~ t, r ~ Node(a, b);
        cherries(r) >< Node(Leaf, b) => r ~ 1, Eraser ~ b;
        cherries(r) >< Node(Node(a, b), c) => cherries(x) ~ Node(a, b), cherries(y) ~ c, r << Add(x, y);
        tree(t) ~ 11, cherries(r) ~ t; r; free r;",
    ),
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

/// The outcome of a program, and how many agents it leaves.
fn expected(program: (Language, &str)) -> ((String, u64), usize) {
    let mut plain = Runtime::new(Config { threads: 1, engine: Engine::Interpreted, ..Config::default() });
    let outcome = run(&mut Reference::default(), program).unwrap();
    assert_eq!(run(&mut plain, program).as_ref(), Ok(&outcome), "{program:?}");
    (outcome, plain.usage().agents)
}

#[test]
fn every_schedule_and_every_interruption_gives_the_same_run() {
    let expected = PROGRAMS.map(expected);
    let mut stops = [0; 4];
    for seed in 0..cases(100) {
        let (mut rng, index, canceller) =
            (Rng::with_seed(seed), seed as usize % PROGRAMS.len(), Canceller::default());
        let threads = [1, 2, 2, 3, 4, 8, 17, 64][rng.usize(..8)];
        let engine = [Engine::Interpreted, Engine::Auto, Engine::Auto, Engine::Compiled][rng.usize(..4)];
        let tuning = if rng.bool() { Tuning::stress(seed).checked() } else { Tuning::stress(seed) };
        let runtime = Runtime::new(Config { threads, engine, tuning, canceller: canceller.clone() });
        let mut machine =
            Interrupted { runtime, canceller, tries: rng.u32(..4), rng, stops, expects_refusal: false };
        let place = format!("seed {seed}: {threads} workers, {engine:?}, {:?}", PROGRAMS[index]);
        assert_eq!(run(&mut machine, PROGRAMS[index]).as_ref(), Ok(&expected[index].0), "{place}");
        assert_eq!((machine.usage().agents, machine.runtime.audit()), (expected[index].1, Ok(())), "{place}");
        stops = machine.stops;
    }
    println!("stops by steps, time, memory and cancellation: {stops:?}");
    assert!(stops[0] > 0 && stops[2] > 0, "{stops:?}");
}

#[test]
fn a_run_goes_on_after_any_one_allocation_is_refused() {
    let text = r#"let rec go n a s = if n == 0 then (Array.get 3 a, Array.length (Array.concat [|a, a|])) else
          let (b, t) = (Array.set n s a, String.append s (String.of_number n)) in
          if n % 2 == 0 then go (n - 1) b t else go (n - 1) (Array.set 0 (Array.get n a) b) t in
        let rec tree n = if n == 0 then Leaf 1e200 else Node (tree (n - 1)) (tree (n - 1)) in
        let rec total t = match t with Leaf x -> x | Node a b -> total a + total b in
        (go 4 (Array.make 20000 "") "a", go 5 (Array.make 6 "") "b", total (tree 7))"#;
    for language in [Language::Strict, Language::Lazy] {
        let (outcome, agents) = expected((language, text));
        let stops = |engine, threads, turn| {
            let (tuning, canceller) = (Tuning::stress(turn).checked().refusing(turn), Canceller::default());
            let runtime = Runtime::new(Config { threads, engine, tuning, canceller: canceller.clone() });
            let (rng, stops) = (Rng::with_seed(turn), [0; 4]);
            let mut machine = Interrupted { runtime, canceller, tries: 0, rng, stops, expects_refusal: true };
            let place = format!("allocation {turn}: {language:?}, {threads} workers, {engine:?}");
            assert_eq!(run(&mut machine, (language, text)).as_ref(), Ok(&outcome), "{place}");
            assert_eq!((machine.usage().agents, machine.runtime.audit()), (agents, Ok(())), "{place}");
            !machine.expects_refusal
        };
        // A few refusals stop nothing, as when the net is being added or is all but done.
        let (mut turn, mut last) = (0, 0);
        while turn < last + 8 {
            last = if stops(Engine::Interpreted, 1, turn) { turn } else { last };
            turn += 1;
        }
        assert!(last > 30, "{language:?}: the last refusal was of allocation {last}");
        // Compiling is slow, so a quick run tries only some. Native code leaves what it is refused to the interpreter.
        for turn in (0..last).step_by((last / cases(7)).max(1) as usize) {
            stops(Engine::Compiled, 1 + turn as usize % 3, turn);
        }
    }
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
