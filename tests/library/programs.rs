//! Programs of every language, compiled once and called many times.

use std::time::Duration;

use netknit::{
    Canceller, Config, Engine, ErrorKind, Format, Limits, Picture, Program, Severity, Source, Strategy, Value,
};

const SCALE: &str =
    "let rec scale xs = match xs with [] -> [] | x :: rest -> k * x :: scale rest in scale xs";
const SUM: &str = "sum(r, int total) >< [] => r ~ total;
sum(r, int total) >< (int x):xs => sum(r, total + x) ~ xs;
sum(result, 0) ~ xs; result;";
const COUNT: &str = "let rec count n = if n == 0 then 0 else count (n - 1) in count n";

fn term(text: &str, inputs: &[&str], strategy: Strategy) -> Program {
    Source::text("lam", text).inputs(inputs.iter().copied()).strategy(strategy).compile().unwrap()
}

#[test]
fn every_language_is_run_listed_traced_profiled_and_drawn() {
    let graph = r#"{"version":1"#;
    assert_eq!(Source::text("graph", graph).check().len(), 1);
    let cases = [
        (Source::text("net", "r << Add(40, 2); r;"), Value::Int(42)),
        (Source::text("lam", r"(\x. x * 2) 21"), Value::Int(42)),
        (Source::text("lam", r"(\x. x * 2) 21").strategy(Strategy::Lazy), Value::Int(42)),
        (Source::text("lam", r"(\x. x) y").strategy(Strategy::Optimal), "y".into()),
        (Source::text("lam", r".! .< 6 * 7 >."), Value::Int(42)),
        (Source::text("x", "(<x.a> ^a + ^y <y.b>)"), "<x.b>".into()),
        (Source::text("hvm", "@main = r & (a a) ~ (42 r)"), "42".into()),
    ];
    for (source, value) in cases {
        assert_eq!(source.check(), []);
        let program = source.compile().unwrap();
        let call = program.call();
        for _ in 0..3 {
            let results = call.run().unwrap();
            assert_eq!(results.values, std::slice::from_ref(&value), "{source:?}");
            assert_eq!(results.interactions, call.profile().unwrap().interactions, "{source:?}");
        }
        assert!(call.text().unwrap().contains(value.to_string().trim_matches('"')), "{source:?}");
        assert!(call.listing().unwrap().contains('~'), "{source:?}");
        assert!(call.trace().unwrap().contains('\t'), "{source:?}");
        for picture in [Picture::new(Format::Svg), Picture::new(Format::Svg).rules()] {
            assert!(call.draw(&picture).unwrap().text().contains("<svg"), "{source:?}");
        }
    }
}

#[test]
fn threads_call_one_program_with_their_own_inputs() {
    let sum = Source::text("net", SUM).inputs(["xs"]).compile().unwrap();
    let scales = [Strategy::Strict, Strategy::Lazy].map(|strategy| term(SCALE, &["k", "xs"], strategy));
    std::thread::scope(|scope| {
        for k in 0..4_i64 {
            let (sum, scales) = (&sum, &scales);
            scope.spawn(move || {
                for length in (0..40).chain([6000, 3]) {
                    let xs: Vec<i64> = (0..length).collect();
                    assert_eq!(sum.run::<i64>([("xs", (&xs).into())]).unwrap(), xs.iter().sum::<i64>());
                    for scale in scales {
                        let scaled: Vec<i64> = scale.call().input("xs", &xs).input("k", k).value().unwrap();
                        assert_eq!(scaled, Vec::from_iter(xs.iter().map(|x| k * x)));
                    }
                }
            });
        }
    });
}

#[test]
fn earlier_calls_leave_no_trace_in_later_ones() {
    let agent = |name, ports: &[i64]| Value::agent(name, ports.iter().map(|&n| n.into()));
    let inputs = [
        agent("Foo", &[1]),
        agent("Foo", &[1, 2]),
        7.into(),
        2.5.into(),
        (1, true, ()).into(),
        Some(3).into(),
        None::<i64>.into(),
        agent("Some", &[1, 2]),
        vec![Some(1.5), None].into(),
        agent("Foo", &[4]),
    ];
    let mut sources = vec![Source::text("net", "Dup(a, b) ~ x; a b;"), Source::text("net", "r ~ Foo(x); r;")];
    for text in ["x", "(x, x == x)", "match x with Some n -> n + 1 | other -> 0", "x + x", "(Foo, x)"] {
        sources.extend(
            [Strategy::Strict, Strategy::Lazy].map(|strategy| Source::text("lam", text).strategy(strategy)),
        );
    }
    for source in sources {
        let source = source.inputs(["x"]);
        let warm = source.compile().unwrap();
        for input in inputs.iter().chain(&inputs) {
            let outcome = |program: &Program| {
                let results = program.call().input("x", input).run();
                results
                    .map(|results| (results.values, results.interactions))
                    .map_err(|error| error.to_string())
            };
            assert_eq!(outcome(&warm), outcome(&source.compile().unwrap()), "{source:?} on {input}");
        }
    }
    let same = term("x", &["x"], Strategy::Strict);
    for input in inputs {
        assert_eq!(same.run::<Value>([("x", input.clone())]).unwrap(), input);
    }
}

#[test]
fn a_rule_that_follows_a_net_holds_only_from_there_in_each_call() {
    let text = "f(r) >< int n => r ~ n + 1; f(a) ~ x; a; f(r) >< int n => r ~ 0; f(b) ~ 5; b;";
    let program = Source::text("net", text).inputs(["x"]).compile().unwrap();
    for x in 1..4 {
        assert_eq!(program.call().input("x", x).run().unwrap().values, [Value::Int(x + 1), Value::Int(0)]);
    }
}

#[test]
fn staged_programs_take_inputs_too() {
    let program = term(".! .< n * 2 >.", &["n"], Strategy::Strict);
    assert_eq!([1, 21].map(|n| program.run::<i64>([("n", n.into())]).unwrap()), [2, 42]);
}

#[test]
fn each_call_has_its_own_limits() {
    let count = term(COUNT, &["n"], Strategy::Strict);
    for engine in [Engine::Auto, Engine::Interpreted] {
        let call = |n: i64| count.call().input("n", n).config(Config::new().threads(1).engine(engine));
        let exact = Limits::new().steps(call(100).run().unwrap().interactions);
        for _ in 0..3 {
            assert_eq!(call(100).limits(exact.clone()).value::<i64>().unwrap(), 0);
        }
        assert_eq!(call(101).limits(exact).run().unwrap_err().kind(), ErrorKind::StepLimit);
        let brief = Limits::new().timeout(Duration::from_millis(20));
        assert_eq!(call(-1).limits(brief).run().unwrap_err().kind(), ErrorKind::TimeLimit);
        let canceller = Canceller::new();
        canceller.cancel();
        assert_eq!(call(-1).canceller(&canceller).run().unwrap_err().kind(), ErrorKind::Cancelled);
        assert_eq!(call(5).value::<i64>().unwrap(), 0);
    }
}

#[test]
fn inputs_must_match_their_declarations() {
    let scale = term(SCALE, &["k", "xs"], Strategy::Strict);
    let message = |call: netknit::Call| call.run().unwrap_err().to_string();
    assert!(message(scale.call().input("k", 1)).contains("`xs` has no value"));
    assert!(message(scale.call().input("k", 1).input("k", 2)).contains("`k` is bound twice"));
    assert!(message(scale.call().input("xss", 1)).contains("did you mean `xs`"));
    assert!(message(scale.call().input("k", i64::MAX).input("xs", [1])).contains("63 bits"));
    for source in [Source::text("cobol", ""), Source::file("no/such.lam"), Source::text("lam", "1").weak()] {
        assert_eq!(source.compile().unwrap_err().kind(), ErrorKind::Refused);
        assert_eq!(source.check().len(), 1);
    }
}

#[test]
fn diagnostics_and_stuck_pairs_are_data() {
    let found =
        Source::text("net", "a(x) >< a(y) => x ~ 1, y ~ 2;\nf(r) >< B => r ~ z;").name("f.in").check();
    let summary = |at: usize| (found[at].severity, &*found[at].places[0].file, found[at].places[0].line);
    assert_eq!([summary(0), summary(1)], [(Severity::Warning, "f.in", 1), (Severity::Error, "f.in", 2)]);

    let text =
        "a ~ 1; a;\ncheck(r, int limit) >< int n | n > limit => @fail(7) | _ => r ~ n;\ncheck(r, 10) ~ 11;";
    let error = Source::text("net", text).compile().unwrap().call().text().unwrap_err();
    assert_eq!((error.kind(), error.output(), error.position()), (ErrorKind::Fault, "1\n", Some((2, 1))));
    let stuck = error.diagnostics()[0].stuck.as_ref().unwrap();
    assert_eq!((stuck.code, stuck.count, stuck.sides[0].agent.as_deref()), (Some(7), 1, Some("check")));
    assert_eq!(stuck.sides[0].values, [None, Some(Value::Int(10))]);
    assert_eq!(stuck.sides[1].values, [Some(Value::Int(11))]);
}

#[test]
fn a_weak_program_leaves_what_nothing_waits_for() {
    let text = "spin() >< int n => spin() ~ n + 1; spin() ~ 0, r << Add(N, 2); r;";
    let program = Source::text("net", text).constant("N", 40).weak().compile().unwrap();
    assert_eq!([(); 2].map(|()| program.run::<i64>([]).unwrap()), [42, 42]);
}
