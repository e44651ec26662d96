//! Reads a net in a form that does not depend on the names of its wires or the order of its faults.

use std::collections::HashMap;
use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};

use netknit_rules::Number;
use netknit_rules::machine::{AgentView, Cause, Fault, Machine, Root, View, WireId};

/// Shared agents can make a term exponentially larger than its heap.
const MOST_BYTES: usize = 4 << 20;

#[derive(Debug, PartialEq)]
pub struct Picture {
    /// The roots in order, then the faults, sorted. Wires are numbered as the roots first show them.
    pub lines: Vec<String>,
    /// A hash of how the wires run, which also covers those between faults.
    pub wiring: u64,
}

struct Tree {
    text: String,
    wires: Vec<WireId>,
}

struct Reader<'a, M> {
    machine: &'a M,
    numbers: HashMap<WireId, usize>,
    bytes: usize,
}

impl<M: Machine> Reader<'_, M> {
    fn read(&mut self, root: &Root, numbers_new_wires: bool) -> Option<Tree> {
        let (mut text, mut wires) = (String::new(), vec![]);
        let mut pending = vec![Ok(self.machine.view(root))];
        while let Some(piece) = pending.pop() {
            match piece {
                Err(sign) => text.push(sign),
                Ok(View::Number(Number::Int(n))) => write!(text, "{n}").unwrap(),
                Ok(View::Number(Number::Float(x))) => write!(text, "{x:?}").unwrap(),
                Ok(View::Wire(wire)) => {
                    wires.push(wire);
                    let next = self.numbers.len();
                    if numbers_new_wires {
                        self.numbers.entry(wire).or_insert(next);
                    }
                    text += &self.numbers.get(&wire).map_or("_".into(), |number| format!("w{number}"));
                }
                Ok(View::Agent(agent)) => {
                    let info = self.machine.program().symbol(agent.symbol());
                    let ports = agent.length().unwrap_or(info.arity as usize);
                    text += &agent.text().map_or_else(|| info.name.clone(), |string| format!("{string:?}"));
                    pending.extend((ports > 0).then_some(Err(')')));
                    for port in (0..ports).rev() {
                        pending.extend([Ok(agent.port(port)), Err(if port == 0 { '(' } else { ',' })]);
                    }
                }
            }
            if self.bytes + text.len() > MOST_BYTES {
                return None;
            }
        }
        self.bytes += text.len();
        Some(Tree { text, wires })
    }
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

pub fn picture(machine: &impl Machine, roots: &[Root], faults: &[Fault]) -> Option<Picture> {
    let mut reader = Reader { machine, numbers: HashMap::new(), bytes: 0 };
    let mut trees = roots.iter().map(|root| reader.read(root, true)).collect::<Option<Vec<_>>>()?;
    let mut lines: Vec<_> =
        trees.iter().enumerate().map(|(index, tree)| format!("root {index}: {}", tree.text)).collect();
    let mut colours: Vec<_> = lines.iter().map(hash).collect();
    for fault in faults {
        let mut sides = [reader.read(&fault.left, false)?, reader.read(&fault.right, false)?];
        if fault.cause == Cause::NoRule {
            sides.sort_by(|a, b| a.text.cmp(&b.text));
        }
        let line = format!("rule {}, {:?}: {} ~ {}", fault.origin, fault.cause, sides[0].text, sides[1].text);
        // A wire of their own ties the two sides together.
        let tie = WireId(u64::MAX - trees.len() as u64);
        for mut side in sides {
            side.wires.push(tie);
            colours.push(hash((&line, &side.text)));
            trees.push(side);
        }
        lines.push(line);
    }
    lines[roots.len()..].sort();
    Some(Picture { lines, wiring: refine(&trees, colours) })
}

/// Colour refinement: each tree takes in the colours at the far ends of its wires.
fn refine(trees: &[Tree], mut colours: Vec<u64>) -> u64 {
    for _ in 0..4 {
        let mut wires = HashMap::<WireId, u64>::new();
        for (tree, colour) in trees.iter().zip(&colours) {
            for (place, &wire) in tree.wires.iter().enumerate() {
                let sum = wires.entry(wire).or_default();
                *sum = sum.wrapping_add(hash((colour, place)));
            }
        }
        for (tree, colour) in trees.iter().zip(&mut colours) {
            *colour = tree.wires.iter().fold(*colour, |colour, wire| hash((colour, wires[wire])));
        }
    }
    colours.into_iter().fold(0, u64::wrapping_add)
}
