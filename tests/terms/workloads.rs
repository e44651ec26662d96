//! Long random programs that share data heavily, pass functions around, and accumulate in loops.

use netknit_oracles::term::evaluate;
use netknit_runtime::Engine;

use crate::random::seeds;
use crate::{compile, parse, reference, run_on, runtime};

const LIBRARY: &str = "
let rec range a b = if a > b then [] else a :: range (a + 1) b in
let rec map f l = match l with [] -> [] | h :: t -> f h :: map f t in
let rec filter p l = match l with [] -> [] | h :: t -> if p h then h :: filter p t else filter p t in
let rec fold f a l = match l with [] -> a | h :: t -> fold f (f a h) t in
let rec zip f l m = match (l, m) with (a :: s, b :: t) -> f a b :: zip f s t | _ -> [] in
let rec take n l = match l with h :: t -> if n == 0 then [] else h :: take (n - 1) t | [] -> l in
let rec append l m = match l with [] -> m | h :: t -> h :: append t m in
let rec tails l = match l with [] -> [] | _ :: t -> l :: tails t in
let rec repeat n f x = if n == 0 then x else repeat (n - 1) f (f x) in
let rec insert t k = match t with
  | Leaf -> Node Leaf k Leaf
  | Node l j r -> if k < j then Node (insert l k) j r else if k > j then Node l j (insert r k) else t in
let rec depth t k = match t with Leaf -> 0 | Node l j r -> if k == j then 1 else 1 + depth (if k < j then l else r) k in
let rec weigh t = match t with Leaf -> 1 | Node l k r -> weigh l * 3 + k - weigh r in
let rec spin n x = if n <= 0 then x else spin (n - 1) (x * 5 % 1009 + n) in
let compose f g x = f (g x) in
let flip f a b = f b a in
let head l = match l with [] -> 0 | h :: _ -> h in
let digest l = fold (\\a x. a * 31 + x) 0 l in
let N0 = 7; L0 = range 1 70; T0 = fold insert Leaf (map (spin 2) L0); F0 = spin 3; B0 = \\a b. a + spin 2 b in
";

/// The first letter is the type of a value: a number, a list, a tree, or a function of one or two
/// numbers. `$N` is an earlier number, and so on, `$k` is a small count and `$o` an operator.
const STAGES: &[&str] = &[
    "N fold $B $N $L",
    "N fold (\\a x. a $o $F x) $N $L",
    "N fold (\\a x. bit_xor (depth $T x) a) $N $L",
    "N fold (\\a x. if $F x % 3 == 0 then a $o x else a) $N $L",
    "N fold (\\a x. let y = $F x in if y > a then y else a) 0 $L",
    "N int (fold (\\a x. a * 0.5 + float ($F x % 99)) 0.0 $L)",
    "N fold (\\a l. a $o digest (take 3 l)) $N (tails $L)",
    "N fold (\\a t. a + weigh t) 0 (map (insert $T) (take 9 $L))",
    "N fold (\\a f. f a 3 % 1009) $N [$B, flip $B, \\a. let b = $F a in $B b]",
    "N let rec go i a = if i == 0 then a else go (i - 1) (a $o $F i) in go $k $N",
    "N let rec go a i = if i >= $k then a - i else go (a $o spin (i % 4) i $o i) (i + 3) in go $N 0",
    "N let rec go i a = match i with 0 -> a | _ -> go (i - 1) (bit_and a (bit_or (-8) ($F i))) in go $k $N",
    "N let rec go i s a = if i < 0 then a + s else go (i - 1) (s * 7 % 101) (a $o $F s) in go $k 5 $N",
    "N let rec go i c = if i > $k then c else if $F i % 2 == 0 then go (i + 1) (c $o 3) else go (i + 1) c in go 0 $N",
    "N let rec go i b = if i == 0 then b else let s = $F i in if s > b then go (i - 1) s else go (i - 1) b in go $k 0",
    "N let rec go i a b = if i == 0 then a - b else let s = $F i in go (i - 1) (a + s) (b $o s) in go $k 0 1",
    "N let rec go i a = if i == 0 || a % 11 == 3 then a else go (i - 1) (a + $F i) in go $k 0",
    "N let rec go i a = if i == 0 then a else go (i - 1) ($B i a - a $o $F i) in go $k 1",
    "N let rec go l i a = match l with [] -> a + i | h :: t -> if i == $k then a + head l else go t (i + 1) (a $o $B h i) in go $L 0 1",
    "N let rec go n k = if n == 0 then k 0 else go (n - 1) (\\x. k (x + $F n)) in go $k $F",
    "N match repeat $k (\\(a, b). (b, $B a b % 1009)) (1, $N) with (a, b) -> a - b",
    "N if $L == $L || $T == $T then $N else $N + 1",
    "L map $F $L",
    "L map ($B $N) $L",
    "L filter (\\x. $F x % 4 != 0) $L",
    "L zip $B $L $L",
    "L take 90 (append (take $k $L) $L)",
    "L map head (tails $L)",
    "L map (\\f. f $N) (map $B $L)",
    "L map (\\(x, y). int x + y) (append (map (\\n. (float (n % 9), n)) (take 9 $L)) [(0.5, 1)])",
    "L let rec go i l = if i == 0 then l else if $F i % 5 == 0 then go (i - 1) (i :: l) else go (i - 1) l in go $k $L",
    "L repeat 9 (\\l. if head l % 2 == 0 then 1 :: l else take 80 l) $L",
    "T fold insert $T (take 20 $L)",
    "T match $T with Node (Node a j b) k c -> Node a j (Node b k c) | other -> other",
    "F compose (spin 1) $F",
    "F depth $T",
    "F $B $N",
    "F if $N % 2 == 0 then $F else \\x. x + head $L",
    "B flip $B",
    "B \\a b. a $o $F b",
    "B if $N % 2 == 0 then $B else \\a b. depth $T a - b",
];

pub fn program(seed: u64) -> String {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut names, mut text) =
        (Vec::from_iter("NLTFB".chars().map(|kind| format!("{kind}0"))), LIBRARY.to_owned());
    for number in 1..=16 {
        let (kind, stage) = STAGES[rng.usize(..STAGES.len())].split_at(1);
        let mut parts = stage.split('$');
        text += &format!("let {kind}{number} ={}", parts.next().unwrap());
        for (hole, rest) in parts.map(|part| part.split_at(1)) {
            text += &match hole {
                "k" => rng.choice([0, 1, 31, 32, 33, 64, 100]).unwrap().to_string(),
                "o" => rng.choice(["+", "+", "-", "*"]).unwrap().into(),
                _ => rng
                    .choice(Vec::from_iter(names.iter().filter(|name| name.starts_with(hole))))
                    .unwrap()
                    .clone(),
            };
            text += rest;
        }
        text += " in\n";
        names.push(format!("{kind}{number}"));
    }
    let observe = |name: &String| match &name[..1] {
        "L" => format!("digest {name}"),
        "T" => format!("weigh {name}"),
        "F" => format!("{name} 5"),
        "B" => format!("{name} 5 6"),
        _ => name.clone(),
    };
    format!("{text}[{}]", Vec::from_iter(names.iter().map(observe)).join(", "))
}

#[test]
fn the_reference_machine_agrees() {
    for seed in seeds(0, 150) {
        let text = program(seed);
        let expected = evaluate(&parse(&text), 20_000_000).expect(&text);
        assert_eq!(run_on(reference(), &compile(&text)).0, Ok(expected), "{text}");
    }
}

#[test]
fn every_engine_gives_the_same_value_and_count() {
    for seed in seeds(1 << 32, 16) {
        let text = program(seed);
        let (expected, compiled) = (evaluate(&parse(&text), 20_000_000).expect(&text), compile(&text));
        let outcome = run_on(reference(), &compiled);
        assert_eq!(outcome.0, Ok(expected), "{text}");
        assert!(outcome.1 > 5000, "{text} is too short to be shared among workers");
        for engine in [Engine::Interpreted, Engine::Compiled, Engine::Auto] {
            for threads in [1, 3] {
                let found = run_on(runtime(engine, threads, seed), &compiled);
                assert_eq!(found, outcome, "{threads} workers of {engine:?} on {text}");
            }
        }
    }
}
