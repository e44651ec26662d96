//! λ-terms as circuits, after van Bakel, Lengrand and Lescanne. `[M]a` sends the value of M to plug a:
//!
//! ```text
//! [x]a     = <x.a>
//! [\x. M]a = (^x [M]b ^b . a)
//! [M N]a   = ([M]g ^g + ^x ([N]b ^b [x] ^y <y.a>))
//! ```

use rustc_hash::FxHashMap;

use super::lexer::is_name;
use super::parser::bad_name;
use super::syntax::{Builder, Circuit, Connector, ConnectorInfo, Node, Sort};
use crate::diagnostic::Diagnostic;
use crate::lambda::{self, Name, Term};
use crate::source::Span;

/// The circuit that sends a term's value to the plug `r`. Free variables become free sockets, so a
/// term is refused if one is not spelt as a socket can be.
pub fn interpret(term: &Term) -> Result<Circuit, Diagnostic> {
    let mut tree = Builder::default();
    let spelling = |name: Name| term.names().spelling(name);
    let result = tree.connector(ConnectorInfo::free(Sort::Plug, "r".into(), Span::default()));

    // For each subterm, its plug, and the socket that it binds or uses.
    let mut plugs = vec![result; term.nodes().len()];
    let mut sockets: Vec<Connector> = Vec::with_capacity(plugs.len());
    let mut free = FxHashMap::default();
    for (at, (&node, binder)) in term.nodes().iter().zip(term.binders()).enumerate() {
        let socket = match node {
            lambda::Node::Var(_) => sockets[binder as usize],
            lambda::Node::Free(name) if !is_name(spelling(name)) => {
                return Err(bad_name(spelling(name), Sort::Socket).note("a free variable becomes a socket"));
            }
            lambda::Node::Free(name) => *free.entry(name).or_insert_with(|| {
                tree.connector(ConnectorInfo::free(Sort::Socket, spelling(name).into(), Span::default()))
            }),
            lambda::Node::Lam(hint) => {
                plugs[at + 1] = tree.anonymous(Sort::Plug);
                let name = Some(spelling(hint).into());
                tree.connector(ConnectorInfo { name, ..ConnectorInfo::anonymous(Sort::Socket) })
            }
            lambda::Node::App(argument) => {
                plugs[at + 1] = tree.anonymous(Sort::Plug);
                plugs[argument as usize] = tree.anonymous(Sort::Plug);
                tree.anonymous(Sort::Socket)
            }
        };
        sockets.push(socket);
    }

    let mut built = vec![];
    for (at, &node) in term.nodes().iter().enumerate().rev() {
        let (socket, output) = (sockets[at], plugs[at]);
        let mut subterm = || built.pop().expect("subterms follow their parent");
        let node = match node {
            lambda::Node::Var(_) | lambda::Node::Free(_) => Node::Capsule { socket, plug: output },
            lambda::Node::Lam(_) => Node::Export { socket, body: subterm(), plug: plugs[at + 1], output },
            lambda::Node::App(argument) => {
                let (function, left, plug) = (subterm(), subterm(), plugs[argument as usize]);
                let answer = tree.anonymous(Sort::Socket);
                let right = tree.push(Node::Capsule { socket: answer, plug: output });
                let call = tree.push(Node::Mediator { left, plug, input: socket, socket: answer, right });
                Node::Cut { left: function, plug: plugs[at + 1], active: None, socket, right: call }
            }
        };
        built.push(tree.push(node));
    }
    Ok(tree.finish())
}
