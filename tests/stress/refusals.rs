//! Each allocation of the heap is refused in turn: in a run, and as a saved net is read.

use fastrand::Rng;
use netknit_rules::image::Unreadable;
use netknit_rules::machine::{Limits, Machine};
use netknit_runtime::{Config, Engine, Runtime, Tuning};
use netknit_translate::run::install;

use crate::common::cases;
use crate::interrupted::Interrupted;
use crate::mixed::expected;
use crate::programs::{Language, PROGRAMS, Translated};

/// Each kind of allocation: small and large arrays and strings, their copies, nodes and floats.
const EVERY_KIND: &str = r#"let rec go n a s = if n == 0 then (Array.get 3 a, Array.length (Array.concat [|a, a|])) else
      let (b, t) = (Array.set n s a, String.append s (String.of_number n)) in
      if n % 2 == 0 then go (n - 1) b t else go (n - 1) (Array.set 0 (Array.get n a) b) t in
    let rec tree n = if n == 0 then Leaf 1e200 else Node (tree (n - 1)) (tree (n - 1)) in
    let rec total t = match t with Leaf x -> x | Node a b -> total a + total b in
    (go 4 (Array.make 20000 "") "a", go 5 (Array.make 6 "") "b", total (tree 7))"#;

/// Tries every `stride`th allocation from the first, and returns the last whose refusal had an effect.
fn in_turn(stride: u64, mut has_effect: impl FnMut(u64) -> bool) -> u64 {
    // A few refusals stop nothing, as when the net is being added or is all but done.
    let (mut turn, mut last) = (0, 0);
    while turn <= last + stride.max(8) {
        last = if has_effect(turn) { turn } else { last };
        turn += stride;
    }
    last
}

/// Gives a function that runs the program with one allocation refused, and tells whether that stopped it.
fn refusing(program: (Language, &str)) -> impl FnMut(Engine, usize, u64) -> bool {
    let ((outcome, agents), mut translated) = (expected(program), Translated::new(program));
    move |engine, threads, turn| {
        if matches!(program.0, Language::Stateful) {
            translated = Translated::new(program);
        }
        let tuning = Tuning::stress(turn).checked().refusing(turn);
        let mut machine = Interrupted::new(threads, engine, tuning, Rng::with_seed(turn));
        machine.expects_refusal = true;
        let place = format!("allocation {turn}: {threads} workers, {engine:?}, {program:?}");
        assert_eq!(translated.run(&mut machine).as_ref(), Ok(&outcome), "{place}");
        machine.start_again();
        assert_eq!((machine.usage().agents, machine.audit()), (agents, Ok(())), "{place}");
        !machine.expects_refusal
    }
}

#[test]
fn a_run_goes_on_after_any_one_allocation_is_refused() {
    for language in [Language::Strict, Language::Lazy] {
        let mut stops = refusing((language, EVERY_KIND));
        let last = in_turn(1, |turn| stops(Engine::Interpreted, 1, turn));
        assert!(last > 30, "{language:?}: the last refusal was of allocation {last}");
        // Compiling is slow, so a quick run tries only some. Native code leaves what it is refused to the interpreter.
        for turn in (0..last).step_by((last / cases(7)).max(1) as usize) {
            stops(Engine::Compiled, 1 + turn as usize % 3, turn);
        }
    }
}

/// From `NETKNIT_CASES=100`, this leaves none out.
#[test]
fn programs_of_every_language_go_on_after_a_refusal() {
    let stride = 100_u64.div_ceil(cases(1));
    let lasts = PROGRAMS.map(|program| {
        let mut stops = refusing(program);
        in_turn(stride, |turn| stops(Engine::Interpreted, 1 + (turn / stride % 2) as usize, turn))
    });
    println!("the last allocation of each program: {lasts:?}");
    assert!(lasts.iter().sum::<u64>() > 100, "{lasts:?}");
}

#[test]
fn a_saved_net_is_read_whole_or_meets_the_memory_limit() {
    let runtime = |tuning| {
        Runtime::new(Config { threads: 1, engine: Engine::Interpreted, tuning, ..Config::default() })
    };
    let (mut saved, program) = (runtime(Tuning::default()), (Language::Strict, EVERY_KIND));
    let ((_, total), _) = expected(program);
    saved.set_limits(Limits { steps: Some(total / 2), ..Limits::default() });
    Translated::new(program).run(&mut saved).unwrap_err();
    let (rest, image) = (total - saved.stats().interactions, saved.take_piece(vec![]));
    let mut refused = 0;
    in_turn(1, |turn| {
        let mut resumed = runtime(Tuning::default().checked().refusing(turn));
        install(saved.program(), &mut resumed).unwrap();
        let read = resumed.read_piece(&image).map(drop);
        if read.is_ok() {
            assert_eq!(resumed.reduce().or_else(|_| resumed.reduce()), Ok(()), "allocation {turn}");
            assert_eq!(resumed.stats().interactions, rest, "allocation {turn}");
        }
        assert!(matches!(read, Ok(()) | Err(Unreadable::Memory)), "allocation {turn}: {read:?}");
        assert_eq!(resumed.audit(), Ok(()), "allocation {turn}");
        refused += u32::from(read.is_err());
        read.is_err()
    });
    assert!(refused > 0);
}
