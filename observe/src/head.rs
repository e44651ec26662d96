//! The left side of a rule: an active pair, and the patterns that are nested in it.

use netknit_rules::{Pattern, PortKind, Rule, Symbol};
use netknit_translate::net::{Match, Written};

use crate::diagram::{Diagram, Node, Side, Stroke, Tone, Wire};
use crate::legend::{Legend, cell, free_end, number};

pub(crate) struct Head {
    pieces: Vec<Piece>,
    /// The piece of the upper side, and that of the lower.
    sides: [usize; 2],
    /// By variable.
    pub names: Vec<String>,
}

enum Piece {
    /// A variable that is a free wire.
    Wire(usize),
    /// A number, or an agent that is bound whole.
    Value(String),
    /// With the piece in each port.
    Agent(Symbol, Vec<usize>),
}

/// A number, or an expression for one.
pub(crate) fn value(name: &str) -> Node {
    let bare = name.strip_prefix('(').and_then(|name| name.strip_suffix(')'));
    cell(bare.unwrap_or(name).into(), 0, Tone::Value)
}

impl Head {
    pub fn of_rule(rule: &Rule, legend: &Legend) -> Self {
        let names = legend.variables(rule);
        let bind = |(var, kind)| {
            if kind == PortKind::Plain { Piece::Wire(var) } else { Piece::Value(names[var].clone()) }
        };
        let mut pieces: Vec<_> = rule.head().enumerate().map(bind).collect();
        let side = |(pattern, first): (&Pattern, usize)| match pattern.whole {
            true if pattern.symbol <= Symbol::FLOAT => Piece::Value(names[first].clone()),
            true => Piece::Value(format!("{}: {}", names[first], legend.program.symbol(pattern.symbol).name)),
            false => Piece::Agent(pattern.symbol, (first..first + pattern.ports.len()).collect()),
        };
        pieces.extend([(&rule.left, 0), (&rule.right, rule.left.ports.len())].map(side));
        Self { sides: [pieces.len() - 2, pieces.len() - 1], pieces, names }
    }

    pub fn of_written(rule: &Written, legend: &Legend) -> Self {
        let (sides, mut names) = (rule.sides.map(|(part, _)| part), vec![String::new(); rule.variables]);
        let pieces = rule.parts.iter().enumerate().map(|(index, part)| match &part.asks {
            Match::Bind(var, kind) => {
                let name = &mut names[var.index()];
                *name = legend.slice(part.span).unwrap_or_default().into();
                let is_wire = *kind == PortKind::Plain && !sides.contains(&index);
                if is_wire { Piece::Wire(var.index()) } else { Piece::Value(name.clone()) }
            }
            Match::Literal(literal) => Piece::Value(number(*literal)),
            Match::Agent(symbol, ports) => Piece::Agent(*symbol, ports.clone()),
        });
        Self { pieces: pieces.collect(), sides, names }
    }

    /// Each piece in a port, from left to right on the upper side and then on the lower: with its side, and
    /// the piece and port that hold it.
    fn nested(&self) -> Vec<(usize, Side, (usize, usize))> {
        let mut found = vec![];
        for (root, side) in self.sides.into_iter().zip([Side::Top, Side::Bottom]) {
            let mut pending = vec![(root, None)];
            while let Some((piece, holder)) = pending.pop() {
                found.extend(holder.map(|holder| (piece, side, holder)));
                if let Piece::Agent(_, ports) = &self.pieces[piece] {
                    let start = pending.len();
                    pending.extend((1..).zip(ports).map(|(port, &inner)| (inner, Some((piece, port)))));
                    // Ports go anticlockwise, so the first is at the right above and at the left below.
                    if side == Side::Bottom {
                        pending[start..].reverse();
                    }
                }
            }
        }
        found
    }

    /// The variable of each free wire, from left to right, with its side.
    pub fn interface(&self) -> impl Iterator<Item = (usize, Side)> {
        self.nested().into_iter().filter_map(|(piece, side, _)| match self.pieces[piece] {
            Piece::Wire(var) => Some((var, side)),
            _ => None,
        })
    }

    pub fn diagram(&self, legend: &Legend) -> Diagram {
        let node = |piece: usize, side: Side| {
            let mut node = match &self.pieces[piece] {
                Piece::Wire(var) => free_end(&self.names[*var]),
                Piece::Value(name) => value(name),
                Piece::Agent(symbol, ports) => legend.agent(*symbol, ports.len() as u32).0,
            };
            for (index, port) in node.ports.iter_mut().enumerate() {
                port.side = if index == 0 { side.opposite() } else { side };
                port.rank *= side.sign() as i64;
            }
            node
        };
        let (mut diagram, mut nodes) = (Diagram::default(), vec![0; self.pieces.len()]);
        for (root, side) in self.sides.into_iter().zip([Side::Top, Side::Bottom]) {
            nodes[root] = diagram.add(node(root, side).with_tone(Tone::Active));
        }
        diagram.wires.push(Wire { ends: [(0, 0), (1, 0)], stroke: Stroke::Active });
        for (piece, side, (holder, port)) in self.nested() {
            nodes[piece] = diagram.add(node(piece, side));
            diagram.join((nodes[holder], port), (nodes[piece], 0));
        }
        diagram
    }
}
