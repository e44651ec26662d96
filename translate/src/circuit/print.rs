//! The canonical form of a circuit.

use std::fmt;

use rustc_hash::FxHashSet;

use super::syntax::{Circuit, Connector, Node, NodeId, Side, Sort};

enum Piece {
    Text(&'static str),
    Name(Connector),
    Circuit(NodeId),
}

impl fmt::Display for Circuit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        use Piece::{Circuit, Name, Text};
        let mut names = Names::new(self);
        let mut pending = vec![Circuit(self.root())];
        while let Some(piece) = pending.pop() {
            let node = match piece {
                Text(text) => f.write_str(text).map(|()| None),
                Name(connector) => names.write(connector, f).map(|()| None),
                Circuit(id) => Ok(Some(self.node(id))),
            };
            // The pieces are pushed from the right.
            match node? {
                None => {}
                Some(Node::Capsule { socket, plug }) => {
                    pending.extend([Text(">"), Name(plug), Text("."), Name(socket), Text("<")]);
                }
                Some(Node::Export { socket, body, plug, output }) => {
                    pending.extend([Text(")"), Name(output), Text(" . "), Name(plug), Text(" ^")]);
                    pending.extend([Circuit(body), Text(" "), Name(socket), Text("(^")]);
                }
                Some(Node::Mediator { left, plug, input, socket, right }) => {
                    pending.extend([Text(")"), Circuit(right), Text(" "), Name(socket), Text("] ^")]);
                    pending.extend([
                        Name(input),
                        Text(" ["),
                        Name(plug),
                        Text(" ^"),
                        Circuit(left),
                        Text("("),
                    ]);
                }
                Some(Node::Cut { left, plug, active, socket, right }) => {
                    let joint = match active {
                        None => " + ^",
                        Some(Side::Left) => " <+ ^",
                        Some(Side::Right) => " +> ^",
                    };
                    pending.extend([Text(")"), Circuit(right), Text(" "), Name(socket), Text(joint)]);
                    pending.extend([Name(plug), Text(" ^"), Circuit(left), Text("(")]);
                }
            }
        }
        Ok(())
    }
}

/// Numbers bound connectors as they first occur.
struct Names<'a> {
    circuit: &'a Circuit,
    /// 0 until the first occurrence.
    numbers: Vec<u32>,
    last: [u32; 2],
    /// The numbers that would spell a free name.
    taken: FxHashSet<(Sort, u32)>,
}

fn letter(sort: Sort) -> char {
    match sort {
        Sort::Socket => 'x',
        Sort::Plug => 'a',
    }
}

impl<'a> Names<'a> {
    fn new(circuit: &'a Circuit) -> Self {
        let taken = circuit.connectors().iter().filter(|info| info.free).filter_map(|info| {
            let digits = info.name.as_deref()?.strip_prefix(letter(info.sort))?;
            Some((info.sort, digits.parse().ok().filter(|_| !digits.starts_with('0'))?))
        });
        Self { circuit, numbers: vec![0; circuit.connectors().len()], last: [0; 2], taken: taken.collect() }
    }

    fn write(&mut self, connector: Connector, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let info = &self.circuit.connectors()[connector.index()];
        if let Some(name) = info.name.as_deref().filter(|_| info.free) {
            return f.write_str(name);
        }
        let (number, last) = (&mut self.numbers[connector.index()], &mut self.last[info.sort as usize]);
        while *number == 0 {
            *last += 1;
            if !self.taken.contains(&(info.sort, *last)) {
                *number = *last;
            }
        }
        write!(f, "{}{number}", letter(info.sort))
    }
}
