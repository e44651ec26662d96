//! Call-by-need to full normal form.
//!
//! Values are shared agents, and an argument that is not yet a value is a thunk, which the first
//! consumer evaluates for all. Nothing is speculative, so any order of reduction will do.

mod base;
mod code;
mod emit;
pub(super) mod environments;
mod lower;
mod program;

use netknit_runtime::rules::Binary;
use netknit_runtime::rules::PortKind::{Handle, Int, Plain};
pub use program::LazyProgram;

use self::base::{Run, pure_applications};
use self::code::{Code, Piece};
use self::emit::{Emitter, Key};
use super::read_back::MAX_ARGUMENTS;
use super::sketch::{Declared, Port, Rules, agent, whole};
use super::{Compiled, Node, ReadBack, Term};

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
    let (run, read_back) = (Run::new(rules)?, ReadBack::new(rules)?);
    let apps = pure_applications(rules, run, read_back, most)?;
    let ReadBack { read, abs, .. } = read_back;
    let mut emitter = Emitter::new(rules, (&code, &captures), run, apps, None);
    let net = emitter.net(|s, root, value| s.put(read, [root, Port::Int(0)], value))?;

    let Emitter { declared, apps, .. } = emitter;
    for (key, closure) in declared {
        let Key::Piece(Piece::Delayed(id)) = key else { continue };
        let hint = |node: &Node| if let Node::Lam(hint) = *node { Some(ReadBack::hint(hint)) } else { None };
        let hints: Vec<_> = nodes[id as usize..].iter().take(most).map_while(hint).collect();
        if hints.is_empty() {
            continue;
        }
        rules.rule(agent(read, [Plain, Int]), whole(closure, Handle), |s, [out, depth], [function]| {
            let deeper = (1..=hints.len() as i64).map(|by| s.compute(depth, Binary::Add, Port::Int(by)));
            let depths: Vec<_> = [depth].into_iter().chain(deeper).collect();
            let (variables, inside) = depths.split_at(hints.len());
            let body = s.call(read, inside, s.call(apps[hints.len() - 1], variables, function));
            s.link(out, hints.iter().rfold(body, |body, &hint| s.agent(abs, [hint, body])));
        })?;
    }
    Ok(Compiled { net, read_back })
}
