//! Rules from other front ends, printed in the net language and run again.

use netknit_rules::PortKind::{Handle, Plain};
use netknit_rules::{
    Binary, Body, Expr, Generic, Net, Op, Pattern, Program, Rule, Step, Symbol, SymbolInfo, Term, Var,
};
use netknit_translate::net::{notation, print};

use crate::harness::output;

fn text(program: &Program, steps: Vec<Step>) -> String {
    let (net, mut text) = (Net { roots: 1, steps }, vec![]);
    program.verify(&net).unwrap();
    print::program(&mut text, program, &net, &["w0"]).unwrap();
    String::from_utf8(text).unwrap()
}

fn var(index: u32) -> Term {
    Term::Var(Var(index))
}

fn build(fill: impl FnOnce(&mut Body) -> (Term, Term)) -> Step {
    let mut body = Body::default();
    let (left, right) = fill(&mut body);
    body.link(left, right);
    Step::Build(body)
}

#[test]
fn shared_agents_are_declared() {
    let mut program = Program::default();
    let mut declare = |info| program.declare(info).unwrap();
    let (boxed, triple) =
        (declare(SymbolInfo::new("Box", 1).shared()), declare(SymbolInfo::new(notation::TUPLE, 3)));
    let thrice = declare(SymbolInfo::new("if", 2));
    let body = build(|body| (var(0), body.agent(triple, [var(2); 3])));
    let rule = Rule::new(Pattern::agent(thrice, [Plain, Handle]), Pattern::whole(boxed, Handle), vec![body]);
    program.define(rule).unwrap();
    let net = build(|body| {
        let inner = body.agent(boxed, [Term::Int(7)]);
        (body.agent(thrice, [var(0), inner]), body.agent(boxed, [inner]))
    });
    let text = text(&program, vec![net]);
    assert!(text.contains("\n@shared Box;\n"), "{text}");
    assert_eq!(output(&text), "(Box(Box(7)),Box(Box(7)),Box(Box(7)))");
}

#[test]
fn generic_agents_and_odd_names_are_spelt_out() {
    for (name, is_built_in) in [("Dup", true), ("Map", false)] {
        let mut program = Program::default();
        let mut declare = |info| program.declare(info).unwrap();
        let for_ports = declare(SymbolInfo::new(name, 2).with_generic(Generic::Copy { inner: None }));
        let copy = declare(SymbolInfo::new(name, 2).with_generic(Generic::Copy { inner: Some(for_ports) }));
        let erase = declare(SymbolInfo::new("?", 0).with_generic(Generic::Erase));
        let [inner, outer] = [(); 2].map(|()| declare(SymbolInfo::new("a b", 1)));
        let net = build(|body| {
            let (dropped, value) = (body.agent(erase, []), body.agent(inner, [Term::Int(1)]));
            (body.agent(copy, [var(0), dropped]), body.agent(outer, [value]))
        });
        let text = text(&program, vec![net]);
        assert_eq!((output(&text).as_str(), text.contains("><")), ("a_b_1(a_b(1))", !is_built_in), "{text}");
    }
}

#[test]
fn a_net_may_choose_its_body() {
    let guard = Expr(vec![Op::Var(Var(1)), Op::Float(1e300), Op::Binary(Binary::Gt)]);
    let steps = vec![
        Step::Let(Expr(vec![Op::Float(f64::INFINITY)])),
        Step::Test { guard, otherwise: 3 },
        build(|_| (var(0), var(1))),
        Step::Fail(1),
    ];
    assert_eq!(output(&text(&Program::default(), steps)), "inf");
}

#[test]
fn thunks_are_said_not_to_run() {
    let net = build(|body| (var(0), body.agent(Symbol::THUNK, [Term::Int(1)])));
    let text = text(&Program::default(), vec![net]);
    assert!(text.contains("does not run") && text.contains("w0 ~ Thunk(1);"), "{text}");
}
