//! Call-by-need to full normal form.
//!
//! Values are shared agents, and an argument that is not yet a value is a thunk, which the first
//! consumer evaluates for all. Nothing is speculative, so any order of reduction will do.

mod base;
mod code;
mod emit;
pub(super) mod environments;
mod lower;
mod neutral;
mod program;
mod sequences;

use std::ops::Range;

use netknit_rules::Binary::Add;
use netknit_rules::PortKind::{Handle, Int, Plain};
use netknit_rules::{Pattern, Symbol};
pub use program::LazyProgram;

use self::base::{Run, consumer, fields};
use self::code::{Code, Piece};
use self::emit::{Emitter, Key};
use self::neutral::Neutrals;
use super::read_back::MAX_ARGUMENTS;
use super::sketch::{Declared, Port, Rules, Sketch};
use super::{Compiled, Id, Node, ReadBack, Term};

/// Past these sizes, rules for each function would cost more to make than they are likely to save.
const MAX_NODES: usize = 1 << 16;
const MAX_CAPTURES: usize = 1 << 19;

pub(super) fn compile(rules: &mut dyn Rules, term: &Term) -> Declared<Compiled> {
    let nodes = term.nodes();
    let code = (nodes.len() <= MAX_NODES).then(|| Code::of_term(term));
    let captures = code.as_ref().and_then(Code::captures);
    let captures = captures.filter(|all| all.iter().map(Vec::len).sum::<usize>() <= MAX_CAPTURES);
    let (Some(code), Some(captures)) = (code, captures) else { return environments::compile(rules, term) };

    let spines = nodes.split(|node| !matches!(node, Node::App(_)));
    let most = spines.map(<[_]>::len).max().unwrap_or(0).clamp(1, MAX_ARGUMENTS);
    let run = Run::new(rules)?;
    let neutrals = Neutrals::new(rules, run, most)?;
    let mut emitter = Emitter::new(rules, (&code, &captures), run, neutrals.apps.clone(), None);
    let net = emitter.net(|s, root, value| s.put(neutrals.read_back.read, [root, Port::Int(0)], value))?;

    let mut compiled = Compiled::new(net, neutrals.read_back, term);
    for (key, closure) in emitter.declared.clone() {
        let Key::Piece(Piece::Delayed(id)) = key else { continue };
        let hint = |node: &Node| if let Node::Lam(hint) = *node { Some(hint) } else { None };
        let hints: Vec<_> = nodes[id as usize..].iter().take(MAX_ARGUMENTS).map_while(hint).collect();
        if !hints.is_empty() {
            let binders = compiled.binders.shifted(&hints);
            define_reading(&mut emitter, &neutrals, closure, id..id + hints.len() as Id, binders)?;
        }
    }
    Ok(compiled)
}

/// The rule for `Read` and a closure. `lambdas` are the first few of its functions, and `binders` their names.
fn define_reading(
    emitter: &mut Emitter,
    neutrals: &Neutrals,
    closure: Symbol,
    lambdas: Range<Id>,
    binders: i64,
) -> Declared {
    let ReadBack { read, ap, .. } = neutrals.read_back;
    let (reading, count) = (consumer(read, &[Plain, Int], 0), lambdas.len());
    let depths = |s: &Sketch, depth| -> Vec<_> {
        [depth].into_iter().chain((1..=count as i64).map(|by| s.compute(depth, Add, Port::Int(by)))).collect()
    };
    let (mut head, mut arguments) = (emitter.code.node(lambdas.end), vec![]);
    while let &code::Node::Apply(function, argument, _) = head
        && arguments.len() < MAX_ARGUMENTS
    {
        arguments.push(argument);
        head = emitter.code.node(function);
    }

    let own =
        if let code::Node::Var(var) = *head { Some(var).filter(|var| lambdas.contains(var)) } else { None };
    let Some(head) = own else {
        return emitter.rule(reading, Pattern::whole(closure, Handle), |emitter, s, ports, function| {
            let (depths, value) = (depths(s, ports[1]), s.wire());
            let variables: Vec<_> =
                depths[..count].iter().rev().map(|&depth| (depth, Port::Int(0))).collect();
            emitter.apply(s, function[0], &variables, value);
            s.put(neutrals.body, [ports[0], depths[count], Port::Int(binders)], value);
            Ok(())
        });
    };
    // One of its own variables is at the head, as in encoded data, so only the arguments need work.
    let captured = emitter.captured(Piece::Delayed(lambdas.start));
    emitter.rule(reading, fields(closure, captured.len()), |emitter, s, ports, held| {
        let depths = depths(s, ports[1]);
        emitter.bind(captured, held);
        emitter.bind(&Vec::from_iter(lambdas.clone()), &depths);
        let mut parts = vec![s.compute(ports[1], Add, Port::Int(binders + i64::from(head - lambdas.start)))];
        for &argument in arguments.iter().rev() {
            let value = emitter.operand(s, argument)?;
            parts.push(s.call(read, [depths[count]], value));
        }
        s.link(
            ports[0],
            if arguments.is_empty() { parts[0] } else { s.agent(ap[arguments.len() - 1], parts) },
        );
        Ok(())
    })
}
