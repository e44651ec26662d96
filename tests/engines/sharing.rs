//! Thunks and junctions, in programs whose results and counts no schedule may change.

use fastrand::Rng;
use netknit_rules::PortKind::Handle;
use netknit_rules::{Net, Pattern, Program, Rule, Step, Symbol, SymbolInfo, Term};

use crate::case::Case;
use crate::check::{check, expected};
use crate::expressions::pick;
use crate::sketch::{Calls, branch, build, declare, expr, forward, pattern, var};

/// A graph of thunks, each the sum of two others, forced from many places at once. Only a sum
/// counts as an interaction, so the count shows that none ran twice.
fn thunks(rng: &mut Rng) -> Case {
    let mut program = Program::default();
    let [force, got, eval, add, grow] =
        declare(&mut program, [("force", 1), ("got", 1), ("eval", 1), ("add", 2), ("grow", 3)]);
    let sum = program.declare(SymbolInfo::new("Sum", 2).shared()).unwrap();
    // A float is a shared value, and an integer is not.
    let (number, kinds, one) =
        if rng.bool() { (Pattern::int(), "pi", "1") } else { (Pattern::float(), "pf", "1.0") };

    let claim = build(&[], |b| {
        let answer = b.apply(Symbol::CLAIM, &[], var(1));
        b.call(got, &[var(0)], answer);
    });
    let evaluate_and_update = build(&[], |b| {
        let value = b.apply(eval, &[], var(2));
        b.call(Symbol::UPDATE, &[var(0), var(1)], value);
    });
    let evaluate = build(&[], |b| b.call(eval, &[var(0)], var(1)));
    let force_both = build(&[], |b| {
        let [x, y] = [1, 2].map(|operand| b.apply(force, &[], var(operand)));
        b.call(add, &[var(0), x], y);
    });
    let grow_more = build(&["v3 1 -"], |b| {
        let payload = b.agent(sum, [var(1), var(2)]);
        let next = b.agent(Symbol::THUNK, [payload]);
        b.call(grow, &[var(0), next, var(1)], var(4));
    });
    let grown = build(&[], |b| b.call(force, &[var(0)], var(1)));
    let free = [
        Rule::new(pattern(force, "p"), Pattern::whole(Symbol::THUNK, Handle), claim),
        Rule::new(pattern(got, "p"), pattern(Symbol::WON, "hh"), evaluate_and_update),
        Rule::new(pattern(got, "p"), Pattern::whole(sum, Handle), evaluate),
        forward(pattern(got, "p"), number.clone()),
        forward(pattern(eval, "p"), number.clone()),
        Rule::new(pattern(grow, "phh"), Pattern::int(), branch(expr("v3"), grow_more, grown)),
        Rule::new(pattern(add, kinds), number, build(&["v1 v2 +"], |b| b.link(var(0), var(3)))),
    ];
    let mut rules = Vec::from(free.map(|rule| rule.with_weight(0)));
    rules.push(Rule::new(pattern(eval, "p"), pattern(sum, "hh"), force_both));

    let roots = rng.usize(1..100);
    let steps = build(&[one], |b| {
        let mut thunks = vec![b.agent(Symbol::THUNK, [var(roots)])];
        for _ in 0..rng.usize(1..300) {
            // Each thunk needs the one before, so that none is left unused.
            let payload = b.agent(sum, [thunks[thunks.len() - 1], pick(rng, &thunks)]);
            thunks.push(b.agent(Symbol::THUNK, [payload]));
        }
        for root in 0..roots {
            let first = if root == 0 { thunks[thunks.len() - 1] } else { pick(rng, &thunks) };
            let length = Term::Int(pick(rng, &[0, 0, 1, 5, 100]));
            b.call(grow, &[var(root), first, pick(rng, &thunks)], length);
        }
    });
    Case::single(program, rules, Net { roots: roots as u32, steps }, 100_000)
}

#[test]
fn a_thunk_runs_once_however_many_claim_it() {
    check("thunks", 25, 100, thunks);
}

/// Merges countdowns through a tree of junctions, and sums the result. Stream k has the numbers
/// 16i + k. The sum fails if those of stream 0 come out of order.
fn junctions(rng: &mut Rng, lengths: &[i64]) -> Case {
    let mut program = Program::default();
    let [nil, cons, count, feed, total] =
        declare(&mut program, [("Nil", 0), ("Cons", 2), ("count", 1), ("feed", 1), ("total", 3)]);
    let more = build(&["v1 16 -"], |b| {
        let rest = b.apply(count, &[], var(2));
        b.call(cons, &[var(1), rest], var(0));
    });
    let done = build(&[], |b| b.call(nil, &[], var(0)));
    let pass = build(&[], |b| {
        let (again, end) = (b.wire(), b.wire());
        let old = b.apply(Symbol::EXCHANGE, &[again, end], var(0));
        b.call(cons, &[var(1), end], old);
        b.call(feed, &[again], var(2));
    });
    let close = build(&[], |b| {
        let last = b.agent(nil, []);
        b.call(Symbol::CLOSE, &[last], var(0));
    });
    let add = |last| build(&["v1 v3 +"], |b| b.call(total, &[var(0), var(5), var(last)], var(4)));
    let in_order = branch(expr("v3 v2 <"), add(3), vec![Step::Fail(0)]);
    let rules = vec![
        Rule::new(pattern(count, "p"), Pattern::int(), branch(expr("v1 16 <"), done, more)),
        Rule::new(pattern(feed, "p"), pattern(cons, "pp"), pass),
        Rule::new(pattern(feed, "p"), pattern(nil, ""), close),
        Rule::new(pattern(total, "pii"), pattern(cons, "ip"), branch(expr("v3 16 %"), add(2), in_order)),
        forward(pattern(total, "pii"), pattern(nil, "")),
    ];
    let steps = build(&[], |b| {
        let mut streams: Vec<_> =
            (0..).zip(lengths).map(|(k, length)| b.apply(count, &[], Term::Int(16 * length + k))).collect();
        while streams.len() > 1 {
            rng.shuffle(&mut streams);
            let [first, second, merged] = [(); 3].map(|()| b.wire());
            b.call(Symbol::JUNCTION, &[first, second, merged], Term::Int(0));
            [first, second].into_iter().for_each(|inlet| b.call(feed, &[inlet], streams.pop().unwrap()));
            streams.push(merged);
        }
        b.call(total, &[var(0), Term::Int(0), Term::Int(1 << 40)], streams[0]);
    });
    Case::single(program, rules, Net { roots: 1, steps }, 1 << 20)
}

#[test]
fn junctions_lose_nothing_and_keep_each_stream_in_order() {
    check("junctions", 25, 100, |rng| {
        let lengths: Vec<_> = (0..rng.usize(2..=16)).map(|_| pick(rng, &[0, 1, 3, 40, 400])).collect();
        let case = junctions(rng, &lengths);
        let sum: i64 = (0..).zip(lengths).map(|(k, n)| 8 * n * (n + 1) + k * n).sum();
        assert_eq!(expected(&case).stages[0].picture.as_ref().unwrap().lines, [format!("root 0: {sum}")]);
        case
    });
}
