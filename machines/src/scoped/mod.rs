//! Reduction of scoped graphs: the steps beta, esc and run, and evaluation by need with them.

mod builtins;
mod collect;
mod evaluate;
mod steps;
mod store;
mod tables;

use netknit_translate::scoped::{Graph, Kind, NodeId, Source};

pub use evaluate::evaluate;
use store::{Port, Store};

/// Takes one step at `node` of a well-formed graph, and leaves all else, unreachable nodes too.
///
/// `None` unless it is an application of a lambda, or an escape or run of a bracket. The conditions
/// on levels are left to the caller.
pub fn contract(graph: &Graph, node: NodeId) -> Option<Graph> {
    let Source::Out(inner) = *graph[node].inputs.first()? else { return None };
    let mut store = Store::new(graph);
    // A box that holds the redex cannot give up its contents.
    store[inner].is_shared |=
        std::iter::successors(Some(node), |&node| graph[node].parent).any(|node| node == inner);
    match (&graph[node].kind, &graph[inner].kind) {
        (Kind::Apply, Kind::Lambda(_)) => {
            let argument: Port = store[node].inputs[1];
            store.open(node, inner, vec![argument]);
        }
        (Kind::Escape | Kind::Run, Kind::Bracket) => store.open(node, inner, vec![]),
        _ => return None,
    }
    Some(store.snapshot())
}
