//! Cuts a diagram down to what is near its most interesting nodes.

use std::collections::VecDeque;

use crate::diagram::{Diagram, End, Node, Port, Shape, Side, Token, Wire};
use crate::{count, grouped};

/// In a folded diagram, a node shows no more wires than this.
const MOST_WIRES: usize = 12;

/// Keeps about `most` nodes: those nearest to `focus`, whose first nodes matter most.
///
/// A wire that leaves them ends in a fold, which counts the hidden nodes that are nearest to it.
pub fn fold(diagram: Diagram, focus: &[usize], most: usize) -> Diagram {
    let total = diagram.nodes.len();
    if total <= most {
        return diagram;
    }
    let neighbours = diagram.neighbours();
    let kept = choose(&diagram, &neighbours, focus, most);
    let mut folded =
        Diagram { direction: diagram.direction, has_doors: diagram.has_doors, ..Diagram::default() };
    let mut seats = vec![None; total];
    for index in (0..total).filter(|&index| kept[index]) {
        seats[index] = Some(folded.add(diagram.nodes[index].clone()));
    }
    // The ports that stay, which on a very wide node are only the first.
    let seat = |(node, port): End| seats[node].filter(|_| port < MOST_WIRES).map(|seat| (seat, port));
    for node in &mut folded.nodes {
        node.parent = node.parent.and_then(|parent| seats[parent]);
        if node.ports.len() > MOST_WIRES {
            node.label = format!("{} ({})", node.label, count(node.ports.len() as u64 - 1, "port"));
            node.ports.truncate(MOST_WIRES);
        }
    }
    let shown = folded.nodes.len();

    let mut frontier = VecDeque::new();
    let mut cut_wires = vec![0; shown];
    for (index, wire) in diagram.wires.iter().enumerate() {
        let has_token = diagram.token.filter(|token| token.wire == index);
        let ends = match wire.ends.map(seat) {
            [Some(a), Some(b)] => [a, b],
            [Some(own), None] | [None, Some(own)] if cut_wires[own.0] < MOST_WIRES => {
                cut_wires[own.0] += 1;
                let is_first = seat(wire.ends[0]).is_some();
                let holder = &folded.nodes[own.0];
                let side = holder.ports[own.1].side;
                let parent = if holder.has_box && side == Side::Bottom { Some(own.0) } else { holder.parent };
                let id = u64::MAX - (holder.id * MOST_WIRES as u64 + own.1 as u64);
                let stub = folded.add(Node {
                    parent,
                    ..Node::new(id, "…", Shape::Fold, vec![Port::plain(side.opposite(), 0)])
                });
                frontier.push_back((wire.ends[usize::from(is_first)].0, stub));
                if is_first { [own, (stub, 0)] } else { [(stub, 0), own] }
            }
            _ => continue,
        };
        folded.token = folded.token.or(has_token.map(|token| Token { wire: folded.wires.len(), ..token }));
        folded.wires.push(Wire { ends, ..*wire });
    }

    let (mut seen, mut hidden) = (kept, vec![0; folded.nodes.len()]);
    while let Some((node, stub)) = frontier.pop_front() {
        if !std::mem::replace(&mut seen[node], true) {
            hidden[stub] += 1;
            frontier.extend(neighbours[node].iter().map(|&(_, _, far)| (far.0, stub)));
        }
    }
    for (node, hidden) in folded.nodes.iter_mut().zip(hidden).filter(|&(_, hidden)| hidden > 0) {
        node.label = format!("+{}", grouped(hidden));
    }
    let (hidden, total) = (grouped((total - shown) as u64), count(total as u64, "node"));
    folded.note = Some(format!("Folded: {hidden} of {total} are hidden."));
    folded
}

/// The nodes to keep, each with the boxes round it.
fn choose(
    diagram: &Diagram,
    neighbours: &[Vec<(usize, usize, End)>],
    focus: &[usize],
    most: usize,
) -> Vec<bool> {
    let (mut kept, mut left) = (vec![false; diagram.nodes.len()], most.max(2));
    // A few starts spread together, and the others get what room is left.
    let (first, others) = focus.split_at(focus.len().min(3));
    let mut starts = others.iter().copied().chain(0..kept.len());
    let mut pending: VecDeque<_> = first.iter().copied().collect();
    while left > 0
        && let Some(node) = pending.pop_front().or_else(|| starts.next())
    {
        if std::mem::replace(&mut kept[node], true) {
            continue;
        }
        left -= 1;
        pending.extend(neighbours[node].iter().take(MOST_WIRES).map(|&(_, _, far)| far.0));
        diagram.nodes[node].parent.into_iter().for_each(|parent| pending.push_front(parent));
    }
    kept
}
