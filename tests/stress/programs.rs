//! Programs of every language, for many runs each.

use std::sync::Arc;
use std::time::{Duration, Instant};

use netknit_rules::Canceller;
use netknit_rules::machine::{Limits, Machine};
use netknit_translate::diagnostic::Failure;
use netknit_translate::lambda::{self, LazyProgram, Strategy, Term};
use netknit_translate::source::{Source, SourceMap};
use netknit_translate::{book, net, strict, term};

#[derive(Debug, Clone, Copy)]
pub enum Language {
    Net,
    Strict,
    /// Strict, with rules or state that belong to one run on one machine.
    Stateful,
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
const WORDS: &str = r#"let text = String.join " " (map (\n. String.repeat (1 + n % 3) (String.of_number (n * n % 11))) (range 0 30))
let count table word = Map.insert word (match Map.find word table with Some n -> n + 1 | None -> 1) table
Array.init 3 (\k. String.words text |> drop (9 * k) |> fold count Map.empty |> Map.to_list |> take 3)"#;

/// Writes to arrays that others still read, of floats that need nodes, and one of a large array in place.
const ARRAYS: &str = r"let rec stir n a old = if n == 0 then (a, old) else
  let b = Array.set (n % 7) {size = 1e100 * float n, from = [(Array.get (n % 5) a).size]} a in
  if n % 9 == 0 then stir (n - 1) old b else stir (n - 1) b old
let rec mark i a = if i < Array.length a then mark (i + 301) (Array.set i i a) else a
let start = Array.make 7 {size = 1e-100, from = []}
let sorted = Array.sort (Array.slice 0 40 (Array.init 260 (\i. i * 7919 % 101)))
(Array.init 4 (\k. stir (20 + k) start start), Array.get 20 sorted, Array.get 602 (mark 0 (Array.make 20000 0)))";

/// Loops that are unfolded and chunked, a stream whose cells hold futures, and closures in counted data.
const LOOPS: &str = r"let rec spin n x = if n == 0 then x else spin (n - 1) (x * 5 % 1009 + n)
let rec total i a = if i == 0 then a else total (i - 1) (a + spin (i % 9) i)
let rec most i a = if i == 0 then a else most (i - 1) (max a (spin 6 i))
let stream = map (\n. {n, next = \k. spin 3 (n + k)}) (range 0 90)
(total 150 0, most 60 0, sum (map (\r. r.next 1) stream), fold (\a r. match r with {n = 1 | 2} -> a | {n} if n > 9 -> a + n | _ -> 0) 0 stream)";

pub const PROGRAMS: [(Language, &str); 18] = [
    (Language::Strict, WORDS),
    (Language::Lazy, WORDS),
    (Language::Strict, ARRAYS),
    (Language::Lazy, ARRAYS),
    (Language::Strict, LOOPS),
    (Language::Pure(Strategy::Optimal), "#4 #3 #2 (\\b t f. b f t) K"),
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
        tree(t) ~ 10, Dup(sum(r), sum(s)) ~ t; r s; free r s;",
    ),
    (Language::Strict, SORT),
    (Language::Lazy, SORT),
    (
        Language::Stateful,
        "let rec power x n = if n == 0 then .< 1 >. else .< .~x * .~(power x (n - 1)) >. in
        let rec sum f n = if n == 0 then f 3 else sum f (n - 1) + sum (\\x. f (x + n)) (n - 1) in
        sum (.! .< \\x. .~(power .< x >. 3) >.) 8",
    ),
    (
        Language::Stateful,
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

/// A program, translated as far as its language does that before it runs.
pub enum Translated {
    Net(SourceMap, Arc<Source>),
    Strict(Box<strict::Compiled>),
    Lazy(Box<LazyProgram>),
    Pure(Term, Strategy),
    Book(Box<book::Compiled>),
}

/// A result, and the interactions that it took.
pub type Outcome = (String, u64);

impl Translated {
    pub fn new((language, text): (Language, &str)) -> Self {
        let mut sources = SourceMap::default();
        let source = sources.add("stress", text);
        let tree = || term::parse(&source).unwrap();
        match language {
            Language::Net => Self::Net(sources, source),
            Language::Strict | Language::Stateful => Self::Strict(strict::compile(tree()).unwrap().into()),
            Language::Lazy => Self::Lazy(LazyProgram::new(tree()).unwrap().into()),
            Language::Pure(strategy) => Self::Pure(tree().to_pure().unwrap(), strategy),
            Language::Book => {
                Self::Book(book::compile(book::parse(&source, book::Dialect::C).unwrap()).unwrap().into())
            }
        }
    }

    pub fn run(&mut self, machine: &mut impl Machine) -> Result<Outcome, Failure> {
        // It only turns a hang into a failure.
        let limits = Limits { deadline: Some(Instant::now() + Duration::from_secs(300)), ..machine.limits() };
        machine.set_limits(limits);
        let before = machine.stats().interactions;
        let result = match self {
            Self::Net(sources, source) => {
                let (mut out, canceller) = (vec![], &Canceller::default());
                let mut host = net::Host { sources, out: &mut out, warn: &mut |_, _| {}, canceller, limits };
                net::run(machine, source, &net::Options::default(), &mut host)?;
                String::from_utf8(out).unwrap()
            }
            Self::Strict(compiled) => compiled.run(machine)?.to_string(),
            Self::Lazy(compiled) => compiled.run(machine)?,
            Self::Pure(term, strategy) => lambda::normalize(machine, term, *strategy, limits)?.to_named(),
            Self::Book(compiled) => {
                let options = book::Options { console: None, is_strict: true, warn: &mut |_| {} };
                compiled.book().show(&compiled.run(machine, options)?)
            }
        };
        Ok((result, machine.stats().interactions - before))
    }
}
