//! Whether a graph has a cycle that never joins two ports of one class.
//!
//! A class is a vertex with a *stem* to its agent. A cycle through it must use the stem, so a class
//! whose stem is in no cycle can go. Danos showed that a graph without such a cycle always has one.

#[derive(Default)]
pub(super) struct Graph {
    /// The edges at each vertex.
    adjacent: Vec<Vec<usize>>,
    edges: Vec<Edge>,
}

struct Edge {
    ends: [usize; 2],
    /// It is the stem of the class at its first end.
    is_stem: bool,
    is_gone: bool,
}

impl Graph {
    pub fn vertex(&mut self) -> usize {
        self.adjacent.push(vec![]);
        self.adjacent.len() - 1
    }

    pub fn edge(&mut self, a: usize, b: usize) {
        [a, b].into_iter().for_each(|end| self.adjacent[end].push(self.edges.len()));
        self.edges.push(Edge { ends: [a, b], is_stem: false, is_gone: false });
    }

    /// A vertex for a class of ports of `agent`.
    pub fn class(&mut self, agent: usize) -> usize {
        let (class, stem) = (self.vertex(), self.edges.len());
        self.edge(class, agent);
        self.edges[stem].is_stem = true;
        class
    }

    /// For each vertex, whether it is left when all that is in no such cycle has gone.
    pub fn tangle(mut self) -> Vec<bool> {
        let mut degrees: Vec<_> = self.adjacent.iter().map(Vec::len).collect();
        let mut doomed = self.bridges();
        while !doomed.is_empty() {
            while let Some(index) = doomed.pop() {
                let Edge { ends, is_stem, is_gone: false } = self.edges[index] else { continue };
                self.edges[index].is_gone = true;
                for end in ends {
                    degrees[end] -= 1;
                    // Dropping leaves at once saves a search for bridges, and is all that most bodies need.
                    if degrees[end] == 1 || (is_stem && end == ends[0]) {
                        doomed.extend(&self.adjacent[end]);
                    }
                }
            }
            doomed = self.bridges();
        }
        degrees.into_iter().map(|degree| degree > 0).collect()
    }

    /// The edges that are in no cycle at all, by Tarjan's search.
    fn bridges(&self) -> Vec<usize> {
        let (mut order, mut low) = (vec![0; self.adjacent.len()], vec![0; self.adjacent.len()]);
        let (mut bridges, mut count) = (vec![], 0);
        for root in 0..self.adjacent.len() {
            // Each vertex of the path, the edge that led to it, and its next edge.
            let mut path = if order[root] == 0 { vec![(root, usize::MAX, 0)] } else { vec![] };
            while let Some((vertex, entry, next)) = path.pop() {
                if next == 0 {
                    count += 1;
                    (order[vertex], low[vertex]) = (count, count);
                }
                let Some(&index) = self.adjacent[vertex].get(next) else {
                    if let Some(&(parent, ..)) = path.last() {
                        low[parent] = low[vertex].min(low[parent]);
                        bridges.extend((low[vertex] > order[parent]).then_some(entry));
                    }
                    continue;
                };
                path.push((vertex, entry, next + 1));
                let Edge { ends: [a, b], is_gone, .. } = self.edges[index];
                let other = if a == vertex { b } else { a };
                match order[other] {
                    _ if is_gone || index == entry => {}
                    0 => path.push((other, index, 0)),
                    seen => low[vertex] = low[vertex].min(seen),
                }
            }
        }
        bridges
    }
}
