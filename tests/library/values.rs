//! Rust's own types through programs, and back.

use std::collections::BTreeMap;

use netknit::{ErrorKind, Runtime, Source, Value};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)]
enum Shape {
    Dot,
    Circle(f64),
    Line(i8, u64),
    Group { name: String, parts: Vec<Shape> },
}

#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)]
struct Metres(f32);

#[derive(Serialize, Deserialize, Debug, PartialEq, Clone)]
struct Scene {
    shapes: BTreeMap<char, Option<Shape>>,
    size: (Metres, [bool; 1], ()),
}

#[test]
fn serde_types_go_through_nets_and_terms_unchanged() {
    let group =
        Shape::Group { name: "λ\"".into(), parts: vec![Shape::Dot, Shape::Circle(0.5), Shape::Line(-1, 9)] };
    let scene = Scene { shapes: [('a', Some(group)), ('é', None)].into(), size: (Metres(1.5), [true], ()) };
    let value = Value::serialize(&scene).unwrap();
    assert_eq!(value.deserialize::<Scene>().unwrap(), scene);
    for source in [Source::text("net", "x;"), Source::text("lam", "x")] {
        let back: Value = source.inputs(["x"]).compile().unwrap().run([("x", value.clone())]).unwrap();
        assert_eq!(back.deserialize::<Scene>().unwrap(), scene);
    }
}

#[test]
fn what_does_not_fit_a_serde_type_is_an_error() {
    let agent = |name, ports: &[i64]| Value::agent(name, ports.iter().map(|&n| n.into()));
    for misfit in [
        agent("Square", &[]),
        agent("Dot", &[1]),
        agent("Line", &[300, 1]),
        agent("Line", &[1, 2, 3]),
        5.into(),
    ] {
        assert_eq!(misfit.deserialize::<Shape>().unwrap_err().kind(), ErrorKind::Mismatch, "{misfit}");
    }
    assert!(Value::serialize(&u64::MAX).unwrap_err().to_string().contains("18446744073709551615"));
    let deep = (0..100_000)
        .fold(agent("Dot", &[]), |inner, _| Value::agent("Group", ["".into(), vec![inner].into()]));
    assert!(deep.deserialize::<Shape>().unwrap_err().to_string().contains("at most 512 levels"));
}

#[test]
fn options_and_text_pass_through_closures() {
    let mut runtime = Runtime::new();
    runtime.function("parse", |text: String| text.parse::<i64>().ok()).unwrap();
    runtime.load("a << parse(good), b << parse(bad);").unwrap();
    runtime.set("good", "42").unwrap();
    runtime.set("bad", "x").unwrap();
    runtime.run().unwrap();
    assert_eq!(["a", "b"].map(|name| runtime.take::<Option<i64>>(name).unwrap()), [Some(42), None]);
}
