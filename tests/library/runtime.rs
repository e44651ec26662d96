//! The library, used as a program that depends on it would.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use netknit::build::{Rule, agent, atom, cons, float, function, int, list, name, nil, tuple};
use netknit::{Config, Engine, ErrorKind, Limits, Runtime, Value};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const FIBONACCI: &str = "fib(r) >< int n | n < 2 => r ~ n
    | _ => a << fib(n - 1), b << fib(n - 2), r << Add(a, b);";
const SPIN: &str = "spin() >< int n => spin() ~ n + 1;";

fn runtimes() -> impl Iterator<Item = Runtime> {
    let engines = [(Engine::Interpreted, 1), (Engine::Compiled, 2), (Engine::Auto, 3)];
    engines
        .map(|(engine, threads)| Runtime::with_config(Config::new().engine(engine).threads(threads)))
        .into_iter()
}

fn loaded(text: &str) -> Runtime {
    let mut runtime = Runtime::new();
    runtime.load(text).unwrap();
    runtime
}

fn values() -> impl Strategy<Value = Value> {
    let leaf = prop_oneof![
        (-(1_i64 << 62)..1 << 62).prop_map(Value::Int),
        (-1e9..1e9).prop_map(Value::Float),
        any::<bool>().prop_map(Value::Bool),
    ];
    leaf.prop_recursive(4, 40, 4, |inner| {
        (prop::collection::vec(inner, 0..4), 0..3).prop_map(|(parts, kind)| match kind {
            0 => Value::agent(&format!("Node{}", parts.len()), parts),
            1 if parts.len() != 1 => Value::Tuple(parts.into_iter().collect()),
            _ => parts.into(),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(8), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_copied_value_comes_back_equal_and_prints_as_the_language_does(value in values()) {
        let mut runtime = loaded("Dup(a, b) ~ given;");
        runtime.set("given", &value).unwrap();
        runtime.run().unwrap();
        prop_assert_eq!(&runtime.take::<Value>("a").unwrap(), &value);
        prop_assert_eq!(runtime.execute("b;").unwrap(), format!("{value}\n"));
    }
}

#[test]
fn values_may_be_a_million_long_or_deep() {
    let deep = (0..1_000_000).fold(Value::agent("Z", []), |inner, _| Value::agent("S", [inner]));
    let long: Vec<i64> = (0..1_000_000).collect();
    let mut runtime = Runtime::new();
    runtime.set("pair", (&deep, &long)).unwrap();
    assert!(runtime.take::<(Value, Vec<i64>)>("pair").unwrap() == (deep, long));
}

#[test]
fn built_rules_run_as_written_ones_do() {
    let [r, x, xs, rest] = &["r", "x", "xs", "rest"].map(name);
    let root = function("sqrt", [x * 4.0]);
    let rules = [
        Rule::new(agent("roots", [r]), nil()).then([r.link(nil())]),
        Rule::new(agent("roots", [r]), cons(float("x"), xs))
            .when(x.lt(0.0), [r.link(cons(atom("None"), rest)), agent("roots", [rest]).link(xs)])
            .then([r.link(cons(tuple([-x, root]), rest)), agent("roots", [rest]).link(xs)]),
    ];
    for mut runtime in runtimes() {
        rules.iter().for_each(|rule| runtime.define(rule).unwrap());
        runtime.add([agent("roots", [name("out")]).link(list([4.0, -1.0]))]).unwrap();
        runtime.run().unwrap();
        assert_eq!(runtime.take::<Value>("out").unwrap().to_string(), "[(-4.0,4.0),None]");
        assert_eq!(runtime.stats().interactions, 3);
    }
}

#[test]
fn a_built_name_is_never_read_as_code() {
    let mut runtime = Runtime::new();
    let error = runtime.add([name("a").link(atom("B, c ~ D"))]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Refused);
    assert_eq!(runtime.get::<Value>("c").unwrap_err().kind(), ErrorKind::NoValue);
    let unused_port = Rule::new(agent("f", [name("r")]), int("n")).then([]);
    assert!(runtime.define(&unused_port).unwrap_err().to_string().contains("`r`"));
}

#[test]
fn each_use_calls_its_closure_once() {
    for mut runtime in runtimes() {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&calls);
        let square = move |n: i64| {
            counter.fetch_add(1, Ordering::Relaxed);
            n * n
        };
        runtime.function("square", square).unwrap();
        runtime.load("squares << Map(%square, numbers);").unwrap();
        runtime.set("numbers", (1..=10_000).collect::<Value>()).unwrap();
        runtime.run().unwrap();
        assert!(runtime.take::<Vec<i64>>("squares").unwrap().into_iter().eq((1..=10_000).map(|n| n * n)));
        assert_eq!(calls.load(Ordering::Relaxed), 10_000);
    }
}

#[test]
fn closures_take_what_other_closures_give() {
    for mut runtime in runtimes() {
        runtime.function("upto", |n: u32| (1..=n).collect::<Value>()).unwrap();
        runtime.function("half", |n: i64| n / 2).unwrap();
        runtime.function("total", |base: i64, all: Vec<i64>| base + all.iter().sum::<i64>()).unwrap();
        runtime
            .load(
                "r << total(7, [x | halves]), halves << Map(%half, all), all << upto(6), x << total(1, [2]);",
            )
            .unwrap();
        runtime.run().unwrap();
        assert_eq!(runtime.take::<i64>("r").unwrap(), 7 + 3 + 9);
    }
}

#[test]
fn a_closure_that_panics_or_fails_is_an_error_and_the_runtime_goes_on() {
    for mut runtime in runtimes() {
        runtime.function("invert", |n: i64| 100 / n).unwrap();
        runtime.function("first", |all: Vec<i64>| all[0]).unwrap();
        runtime.function("narrow", |n: i64| u8::try_from(n)).unwrap();
        for (net, message) in [
            ("a << invert(0);", "the function `invert` panicked: attempt to divide by zero"),
            ("b << first([]);", "the function `first` panicked: index out of bounds"),
            ("c << narrow(300);", "the function `narrow` failed: out of range"),
            ("d << first(A);", "cannot take argument 1: expected a list, found `A`"),
        ] {
            runtime.load(net).unwrap();
            let error = runtime.run().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Fault);
            assert!(error.to_string().contains(message), "{error}");
        }
        assert_eq!(runtime.execute("e << invert(4); e;").unwrap(), "25\n");
    }
}

#[test]
fn a_run_in_slices_gives_the_same_value_and_count() {
    for mut runtime in runtimes() {
        runtime.load(&format!("{FIBONACCI} r << fib(20);")).unwrap();
        runtime.set_limits(Limits::new().steps(5000));
        let mut slices = 1;
        while let Err(error) = runtime.run() {
            assert_eq!((error.kind(), runtime.stats().interactions), (ErrorKind::StepLimit, 5000 * slices));
            assert_eq!(runtime.get::<i64>("r").unwrap_err().kind(), ErrorKind::NoValue);
            slices += 1;
        }
        assert_eq!((runtime.take::<i64>("r").unwrap(), runtime.stats().interactions), (6765, 43_781));
    }
}

#[test]
fn time_memory_and_a_canceller_stop_an_endless_run() {
    let mut runtime = loaded(&format!("{SPIN} spin() ~ 0;"));
    let canceller = runtime.canceller();
    let watcher = std::thread::spawn(move || {
        while canceller.interactions() == 0 {
            std::thread::sleep(Duration::from_millis(5));
        }
        canceller.cancel();
    });
    assert_eq!(runtime.run().unwrap_err().kind(), ErrorKind::Cancelled);
    watcher.join().unwrap();
    runtime.set_limits(Limits::new().timeout(Duration::from_millis(30)));
    assert_eq!(runtime.run().unwrap_err().kind(), ErrorKind::TimeLimit);

    let mut runtime = loaded("grow(r) >< int n => r ~ Big(n, w), grow(w) ~ n + 1; grow(r) ~ 0;");
    runtime.set_limits(Limits::new().memory(8 << 20));
    let error = runtime.run().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::MemoryLimit);
    assert!(error.to_string().contains("Big"), "{error}");
}

#[test]
fn runtimes_on_different_threads_keep_their_own_rules() {
    let workers = (1..=4).map(|factor: i64| {
        let mut runtime = loaded(&format!("{FIBONACCI} scale(r) >< int n => r ~ n * {factor};"));
        std::thread::spawn(move || runtime.execute("a << fib(24), r << scale(a); r;").unwrap())
    });
    let printed: Vec<_> =
        workers.collect::<Vec<_>>().into_iter().map(|worker| worker.join().unwrap()).collect();
    assert_eq!(printed, ["46368\n", "92736\n", "139104\n", "185472\n"]);
}

#[test]
fn dropping_a_runtime_drops_its_closures() {
    for mut runtime in runtimes() {
        let held = Arc::new(1_i64);
        let (for_numbers, for_data) = (Arc::clone(&held), Arc::clone(&held));
        runtime.function("next", move |n: i64| n + *for_numbers).unwrap();
        runtime.function("wrap", move |n: i64| vec![n, *for_data]).unwrap();
        let text = format!("{FIBONACCI} a << fib(24), b << next(a), c << wrap(b); c;");
        assert_eq!(runtime.execute(&text).unwrap(), "[46369,1]\n");
        drop(runtime);
        assert_eq!(Arc::strong_count(&held), 1);
    }
}

#[test]
fn a_refused_text_keeps_only_the_statements_before_the_error() {
    let mut runtime = Runtime::new();
    let error = runtime.load("one(r) >< Z => r ~ 1;\ntwo(r) >< Z => ;\nthree(r) >< Z => r ~ 3;").unwrap_err();
    assert_eq!((error.kind(), error.position().map(|(line, _)| line)), (ErrorKind::Refused, Some(2)));
    assert_eq!(runtime.execute("two(r, s) >< Z => r ~ s; a << one(Z); a;").unwrap(), "1\n");
    assert_eq!(runtime.execute("b << three(Z);").unwrap_err().kind(), ErrorKind::Fault);
}

#[test]
fn values_that_do_not_fit_are_errors() {
    let mut runtime = loaded("big ~ 300, open ~ [1 | rest];");
    assert_eq!(runtime.take::<u8>("big").unwrap_err().kind(), ErrorKind::Mismatch);
    assert_eq!(runtime.take::<u16>("big").unwrap(), 300);
    assert_eq!(runtime.get::<Value>("open").unwrap_err().kind(), ErrorKind::NoValue);
    for value in [Value::from(u64::MAX), Value::agent("not a name", []), Value::agent("Add", [])] {
        assert_eq!(runtime.set("x", value).unwrap_err().kind(), ErrorKind::Refused);
    }
    assert_eq!(runtime.load_file("no such file.in").unwrap_err().kind(), ErrorKind::Refused);
}

#[test]
fn an_error_carries_what_was_printed_before_it() {
    let error = Runtime::new().execute("a ~ 1; a; b ~ 2; b; Foo ~ Bar; a;").unwrap_err();
    assert_eq!((error.kind(), error.output()), (ErrorKind::Fault, "1\n2\n"));
}

#[test]
fn a_weak_run_leaves_the_rest_for_later() {
    let mut runtime = Runtime::new();
    runtime
        .load("down() >< int n | n == 0 => | _ => down() ~ n - 1; down() ~ 100, r << Add(40, 2);")
        .unwrap();
    runtime.run_weak().unwrap();
    assert_eq!((runtime.get::<i64>("r").unwrap(), runtime.stats().interactions), (42, 2));
    runtime.run().unwrap();
    assert_eq!(runtime.stats().interactions, 103);
}
