//! What a compiler writer builds.

use netknit::build::{
    File, Rule, Term, agent, atom, cons, copy, float, fresh, function, int, list, name, tuple,
};
use netknit::{ErrorKind, Format, Picture, Runtime, Source, Value};

/// A term of integers and booleans over `n`, or else one of data.
fn random(rng: &mut fastrand::Rng, depth: u32, is_number: bool) -> Term {
    if depth == 0 {
        return if rng.bool() { name("n") } else { rng.i64(-9..9).into() };
    }
    let [a, b] = [(); 2].map(|()| {
        let is_number = is_number || rng.bool();
        random(rng, depth - 1, is_number)
    });
    match (is_number, rng.u8(..11)) {
        (true, 0) => a + b,
        (true, 1) => a - -b,
        (true, 2) => a / b,
        (true, 3) => a.and(b),
        (true, 4) => a.or(!b),
        (true, 5) => a.lt(b),
        (true, 6) => a.ne(b),
        (true, 7) => a ^ (b << 2),
        (true, 8) => function("abs", [a]) * b,
        (true, 9) => function("int", [function("float", [a]) * -1.5e1]) % b,
        (true, _) => tuple([a]) & b,
        (false, 0..3) => list([a, b]),
        (false, 3..6) => cons(a, list([b])),
        (false, 6..8) => tuple([a, b, tuple([0; 0])]),
        (false, _) => agent("Node", [a, atom("Leaf"), b]),
    }
}

#[test]
fn what_is_built_means_what_its_text_does() {
    let (r, mut values) = (&name("r"), 0);
    for seed in 0..300 {
        let rng = &mut fastrand::Rng::with_seed(seed);
        let rule = Rule::new(agent("f", [r]), int("n"))
            .when(random(rng, 2, true), [r.link(random(rng, 3, false))])
            .fail_when(random(rng, 1, true), 7)
            .then([r.link(random(rng, 2, true))]);
        let link = agent("f", [r]).link(rng.i64(-3..3));
        let written = Source::text("net", format!("{rule};\n{link};\nr;\n"));
        let [built, written] = [Source::built([rule], [link], ["r"]), written].map(|source| {
            let outcome = source.name("f").compile().unwrap().call().text();
            outcome.map_err(|error| error.to_string())
        });
        assert_eq!(built, written);
        values += usize::from(built.is_ok());
    }
    assert!((100..290).contains(&values), "{values}");
}

#[test]
fn a_value_is_copied_any_number_of_ways() {
    for ways in 0..12 {
        let (wires, source): (Vec<_>, _) = ((0..ways).map(|_| fresh()).collect(), fresh());
        let mut runtime = Runtime::new();
        runtime
            .add([source.link(list([1, 2])), copy(&source, &wires), name("all").link(list(&wires))])
            .unwrap();
        runtime.run().unwrap();
        assert_eq!(runtime.take::<Vec<Vec<i64>>>("all").unwrap(), vec![vec![1, 2]; ways]);
    }
}

#[test]
fn errors_and_profiles_point_into_the_compilers_own_source() {
    let file = File::new("main.toy", "# é\r\nassert x > 0\r\nprint y\r\n");
    let (assertion, y) = (file.site(6..18), file.site(26..27));
    let r = &name("r");
    let check = Rule::new(agent("check", [r]), float("x"))
        .when(name("x").gt(0.0), [r.link(1)])
        .fail(3)
        .at(&assertion);
    let mut runtime = Runtime::new();
    runtime.define(&check).unwrap();
    runtime.add([agent("check", [r]).link(-1.0)]).unwrap();
    let error = runtime.run().unwrap_err();
    let found = &error.diagnostics()[0];
    assert_eq!((&*found.places[0].file, error.position()), ("main.toy", Some((2, 1))));
    assert_eq!(found.stuck.as_ref().unwrap().code, Some(3));
    assert!(error.to_string().contains("2 | assert x > 0"), "{error}");

    let unbound = Rule::new(agent("print", [r]), int("n")).then([r.link(name("y").at(&y))]).at(&assertion);
    assert_eq!(runtime.define(&unbound).unwrap_err().position(), Some((3, 7)));

    let program = Source::built([check], [agent("check", [r]).link(1.0)], ["r"]).compile().unwrap();
    let place = program.call().profile().unwrap().rules[0].place.clone().unwrap();
    assert_eq!((&*place.file, place.line), ("main.toy", 2));
    assert!(program.call().draw(&Picture::new(Format::Svg)).unwrap().text().contains("check"));
}

#[test]
fn a_word_that_cannot_be_written_is_refused_with_the_reason() {
    for (term, reason) in [
        (name("end"), r#""end" cannot be a name: it is a reserved word"#),
        (atom("if"), "it is a reserved word"),
        (name("End"), "starts with a small letter"),
        (function("sqr", [1]), "did you mean `sqrt`"),
        (function("pow", [1]), "takes 2"),
    ] {
        let error = Runtime::new().add([name("a").link(term)]).unwrap_err();
        assert!(error.kind() == ErrorKind::Refused && error.to_string().contains(reason), "{error}");
    }
}

#[test]
fn a_built_term_may_be_of_any_depth() {
    let mut runtime = Runtime::new();
    runtime.add([name("n").link((0..100_000).fold(atom("Z"), |inner, _| agent("S", [inner])))]).unwrap();
    let expected = (0..100_000).fold(Value::agent("Z", []), |inner, _| Value::agent("S", [inner]));
    assert!(runtime.take::<Value>("n").unwrap() == expected);
}

#[test]
fn a_closure_may_take_no_argument() {
    let (mut runtime, next) = (Runtime::new(), std::sync::atomic::AtomicI64::new(1));
    runtime.function("ticket", move || next.fetch_add(1, std::sync::atomic::Ordering::Relaxed)).unwrap();
    assert_eq!(runtime.execute("a << ticket(()); b << ticket(()); a b;").unwrap(), "1 2\n");
}
