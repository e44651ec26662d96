//! Call-by-need with a fixed set of rules, for terms too large to have rules of their own.
//!
//! The term is shared data in the net, and `Eval(result, environment)` walks it. An environment is a
//! list of `Env(value, next, jump, length)`, whose jumps find a variable in logarithmic time (Myers, 1983).

use netknit_rules::Binary::{Add, Eq, Ge, Lt, Sub};
use netknit_rules::PortKind::{Handle, Int, Plain};

use super::base::{Run, thunk};
use super::neutral::Neutrals;
use crate::lambda::sketch::{Declared, Port, Rules, Sketch, agent, int, plain};
use crate::lambda::{Compiled, Node, ReadBack, Term};

const ONE: Port = Port::Int(1);

pub(in crate::lambda) fn compile(rules: &mut dyn Rules, term: &Term) -> Declared<Compiled> {
    let run = Run::new(rules)?;
    let Neutrals { read_back, apps, .. } = Neutrals::new(rules, run, 1)?;
    let (app, ReadBack { read, abs, .. }) = (apps[0], read_back);
    let (lambda, apply) = (rules.shared("Lambda", 2)?, rules.shared("Apply", 2)?);
    let (closure, delayed) = (rules.shared("Closure", 3)?, rules.shared("Delayed", 2)?);
    let (env, empty) = (rules.shared("Env", 4)?, rules.shared("Empty", 0)?);
    let (eval, find) = (rules.function("Eval", 2)?, rules.function("Find", 2)?);
    let (bind, skip) = (rules.function("Bind", 4)?, rules.function("Skip", 5)?);
    let evaluating = || agent(eval, [Plain, Handle]);
    let (cell, function) = (|| agent(env, [Handle, Handle, Handle, Int]), || agent(closure, [Handle; 3]));

    rules.rule(evaluating(), int(), |s, [r, e], [variable]| {
        s.when(variable, Lt, Port::Int(0), || s.link(r, variable));
        s.put(find, [r, variable], e);
    })?;
    rules.rule(evaluating(), agent(lambda, [Handle; 2]), |s, [r, e], [hint, b]| {
        s.put(closure, [hint, b, e], r)
    })?;
    rules.rule(evaluating(), agent(apply, [Handle; 2]), |s, [r, e], [f, a]| {
        s.put(app, [r, thunk(s, delayed, [a, e])], s.call(eval, [e], f));
    })?;
    rules.rule(plain(run.0), agent(delayed, [Handle; 2]), |s, [r], [code, e]| s.put(eval, [r, e], code))?;
    rules.rule(agent(find, [Plain, Int]), cell(), |s, [r, index], [value, next, jump, length]| {
        s.when(index, Eq, Port::Int(0), || s.put(run.0, [r], value));
        s.when(index, Ge, length, || s.put(find, [r, s.compute(index, Sub, length)], jump));
        s.put(find, [r, s.compute(index, Sub, ONE)], next);
    })?;

    // A new cell jumps over the next two jumps if they are equally long, and otherwise to the next cell.
    let binding = || agent(bind, [Plain, Handle, Handle, Handle]);
    let skipping = || agent(skip, [Plain, Handle, Handle, Handle, Int]);
    let enter = |s: &Sketch, [r, b, x, e]: [Port; 4]| s.put(eval, [r, s.agent(env, [x, e, e, ONE])], b);
    rules
        .rule(agent(app, [Plain, Handle]), function(), |s, [r, x], [_, b, e]| s.put(bind, [r, b, x, e], e))?;
    rules.rule(binding(), plain(empty), |s, ports, []| enter(s, ports))?;
    rules.rule(binding(), cell(), |s, [r, b, x, e], [_, _, jump, length]| {
        s.put(skip, [r, b, x, e, length], jump)
    })?;
    rules.rule(skipping(), plain(empty), |s, [r, b, x, e, _], []| enter(s, [r, b, x, e]))?;
    rules.rule(skipping(), cell(), |s, [r, b, x, e, first], [_, _, jump, second]| {
        s.when(first, Eq, second, || {
            let length = s.compute(s.compute(first, Add, second), Add, ONE);
            s.put(eval, [r, s.agent(env, [x, e, jump, length])], b);
        });
        enter(s, [r, b, x, e]);
    })?;
    rules.rule(agent(read, [Plain, Int]), function(), |s, [out, depth], [hint, b, e]| {
        let body = s.call(bind, [b, depth, e], e);
        s.put(abs, [hint, s.call(read, [s.compute(depth, Add, ONE)], body)], out);
    })?;

    let (s, out) = Sketch::net();
    let mut parts = vec![];
    for &node in term.nodes().iter().rev() {
        let mut pop = || parts.pop().expect("a term is whole");
        let part = match node {
            Node::Var(index) => Port::Int(index.into()),
            Node::Free(name) => ReadBack::free(name),
            Node::Lam(hint) => s.agent(lambda, [ReadBack::hint(hint), pop()]),
            Node::App(_) => s.agent(apply, [pop(), pop()]),
        };
        parts.push(part);
    }
    s.put(read, [out, Port::Int(0)], s.call(eval, [s.agent(empty, [])], parts[0]));
    Ok(Compiled::new(s.into_net(), read_back, term))
}
