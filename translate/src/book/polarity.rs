//! Guesses which way values flow through a definition, and so what form each node has.
//!
//! A term is *positive* if it gives a value. The two ends of a wire or a redex differ in sign.

use super::syntax::con;
use super::{Definition, Form, Graph, Kind, Term};

/// The places that hold a term: two for each node, the root, and two for each redex.
struct Signs {
    /// For each place, the others whose sign follows from its own, and whether it is the same.
    ties: Vec<Vec<(u32, bool)>>,
    signs: Vec<Option<bool>>,
}

impl Signs {
    fn tie(&mut self, a: usize, b: usize, is_same: bool) {
        self.ties[a].push((b as u32, is_same));
        self.ties[b].push((a as u32, is_same));
    }

    /// The first sign that a place gets is the one that it keeps.
    fn set(&mut self, place: usize, is_positive: bool) -> bool {
        let mut pending = vec![(place, is_positive)];
        while let Some((place, sign)) = pending.pop() {
            if self.signs[place].is_none() {
                self.signs[place] = Some(sign);
                pending.extend(
                    self.ties[place].iter().map(|&(other, is_same)| (other as usize, sign == is_same)),
                );
            }
        }
        self.signs[place] == Some(true)
    }
}

/// Each redex with a reference: the definition, and the chain of CONs that it meets.
fn calls(net: &Graph) -> Vec<(usize, Vec<usize>)> {
    let sides = net.redexes.iter().flat_map(|&(left, right)| [(left, right), (right, left)]);
    let call = |(function, mut rest)| {
        let (Term::Ref(definition), mut spine) = (function, vec![]) else { return None };
        while let (Term::Node(index), Some([_, next])) = (rest, con(&net.nodes, rest)) {
            spine.push(index as usize);
            rest = next;
        }
        Some((definition as usize, spine))
    };
    sides.filter_map(call).collect()
}

pub(super) fn guess(definitions: &mut [Definition]) {
    // A call with more CONs than another of the same definition most likely takes a tuple apart.
    let mut arities = vec![usize::MAX; definitions.len()];
    for (definition, spine) in definitions.iter().flat_map(|definition| calls(&definition.net)) {
        arities[definition] = arities[definition].min(spine.len());
    }
    definitions.iter_mut().for_each(|definition| guess_forms(&mut definition.net, &arities));
}

fn guess_forms(net: &mut Graph, arities: &[usize]) {
    let root = 2 * net.nodes.len();
    let sides = net.redexes.iter().flat_map(|&(left, right)| [left, right]);
    let terms: Vec<_> = net.nodes.iter().flat_map(|node| node.ports).chain([net.root]).chain(sides).collect();
    let mut signs = Signs { ties: vec![vec![]; terms.len()], signs: vec![None; terms.len()] };
    let (mut known, mut homes, mut ends) =
        (vec![(root, true)], vec![0; net.nodes.len()], vec![None; net.wires as usize]);
    (root + 1..terms.len()).step_by(2).for_each(|left| signs.tie(left, left + 1, false));
    for (place, &term) in terms.iter().enumerate() {
        match term {
            Term::Ref(_) | Term::Num(_) => known.push((place, true)),
            Term::Wire(wire) if let Some(other) = ends[wire as usize].replace(place) => {
                signs.tie(place, other, false)
            }
            Term::Node(index) => {
                let (node, first) = (net.nodes[index as usize], 2 * index as usize);
                homes[index as usize] = place;
                signs.tie(place, first + 1, true);
                match (node.form.kind(), node.ports[0]) {
                    (Kind::Con, _) => {}
                    (Kind::Dup, _) => signs.tie(place, first, true),
                    (Kind::Swi, Term::Node(branches)) => {
                        known.extend([(place, false), (first, true), (2 * branches as usize, true)])
                    }
                    _ => known.extend([(place, false), (first, true)]),
                }
            }
            _ => {}
        }
    }
    for (definition, spine) in calls(net) {
        known.extend(spine.into_iter().enumerate().map(|(at, node)| (2 * node, at < arities[definition])));
    }
    known.into_iter().for_each(|(place, sign)| _ = signs.set(place, sign));
    for (index, node) in net.nodes.iter_mut().enumerate() {
        let own = signs.set(homes[index], true);
        node.form = match (node.form.kind(), own, signs.set(2 * index, !own)) {
            (Kind::Con, true, false) => Form::Lambda,
            (Kind::Con, true, true) => Form::Tuple,
            (Kind::Con, false, true) => Form::Apply,
            (Kind::Con, false, false) => Form::Split,
            (Kind::Dup, true, _) => Form::Superpose,
            _ => node.form,
        };
    }
}
