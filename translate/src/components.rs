//! Strongly connected components, by Tarjan's search with a stack of its own.

const UNSEEN: u32 = u32::MAX;

/// Gives each of `count` vertices the number of its component. No edge leads to a greater number.
///
/// The search takes vertices in order, and the edges of each in the order given.
pub(crate) fn components(count: usize, edges: &[(u32, u32)]) -> Vec<u32> {
    // The edges of each vertex, as a list through their positions.
    let (mut first, mut following) = (vec![UNSEEN; count], vec![UNSEEN; edges.len()]);
    for (index, &(from, _)) in edges.iter().enumerate().rev() {
        following[index] = std::mem::replace(&mut first[from as usize], index as u32);
    }
    let (mut component, mut found) = (vec![UNSEEN; count], 0);
    // The vertices that have no component yet, and by vertex the least position among them that it reaches.
    let (mut open, mut low) = (vec![], vec![UNSEEN; count]);
    // Each vertex on the way down, with its position in `open`.
    let mut path: Vec<(usize, usize)> = vec![];
    for start in 0..count {
        let mut next = Some(start).filter(|&start| low[start] == UNSEEN);
        loop {
            if let Some(vertex) = next.take() {
                low[vertex] = open.len() as u32;
                path.push((vertex, open.len()));
                open.push(vertex);
            }
            let Some(&(vertex, position)) = path.last() else { break };
            match edges.get(first[vertex] as usize).map(|edge| edge.1 as usize) {
                Some(target) if low[target] == UNSEEN => next = Some(target),
                Some(target) => {
                    if component[target] == UNSEEN {
                        low[vertex] = low[vertex].min(low[target]);
                    }
                    first[vertex] = following[first[vertex] as usize];
                }
                None => {
                    if low[vertex] as usize == position {
                        open.drain(position..).for_each(|member| component[member] = found);
                        found += 1;
                    }
                    path.pop();
                }
            }
        }
    }
    component
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn components_are_the_sets_that_reach_each_other_in_every_small_graph() {
        for bits in 0..1_u32 << 16 {
            let edges: Vec<_> = (0..16).filter(|at| bits >> at & 1 == 1).map(|at| (at / 4, at % 4)).collect();
            let mut reach = [1, 2, 4, 8];
            for &(from, to) in edges.iter().cycle().take(3 * edges.len()) {
                reach[from as usize] |= reach[to as usize];
            }
            let found = components(4, &edges);
            assert!((0..16).all(|at| (found[at / 4] == found[at % 4]) == (reach[at / 4] == reach[at % 4])));
            assert!(edges.iter().all(|&(from, to)| found[from as usize] >= found[to as usize]));
        }
    }
}
