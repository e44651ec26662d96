//! Puts producers before consumers. A worker starts links in order, and a consumer that recurses on
//! a number would otherwise unfold completely before its data had arrived.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use netknit_rules::{Body, Program, Term};

/// Adds the links to `body`. Those on a cycle come last.
pub(super) fn link_in_order(program: &Program, body: &mut Body, links: &[(Term, Term)]) {
    // For each wire, the link that takes a value from it and the link that gives it one.
    let mut ends = vec![[None; 2]; body.wires() as usize];
    for (index, &(a, b)) in links.iter().enumerate() {
        let mut pending = vec![(a, false), (b, false)];
        while let Some((term, gives)) = pending.pop() {
            match term {
                Term::Wire(wire) => ends[wire as usize][usize::from(gives)] = Some(index),
                Term::Agent(agent) => {
                    let (info, ports) = (program.symbol(body.agent_at(agent).0), body.agent_at(agent).1);
                    let outputs = info.outputs.unwrap_or(if info.generic.is_some() { 3 } else { 0 });
                    pending.extend((0..).zip(ports).map(|(port, &held)| (held, outputs >> port & 1 == 1)));
                }
                Term::Var(_) | Term::Int(_) => {}
            }
        }
    }
    let (mut waits, mut consumers) = (vec![0; links.len()], vec![vec![]; links.len()]);
    for (taker, giver) in
        ends.into_iter().filter_map(|[taker, giver]| taker.zip(giver)).filter(|(a, b)| a != b)
    {
        waits[taker] += 1;
        consumers[giver].push(taker);
    }
    let mut ready: BinaryHeap<_> = (0..links.len()).filter(|&index| waits[index] == 0).map(Reverse).collect();
    while let Some(Reverse(index)) = ready.pop() {
        body.link(links[index].0, links[index].1);
        for &consumer in &consumers[index] {
            waits[consumer] -= 1;
            ready.extend((waits[consumer] == 0).then_some(Reverse(consumer)));
        }
    }
    links.iter().zip(waits).filter(|&(_, waits)| waits > 0).for_each(|(&(a, b), _)| body.link(a, b));
}
