//! The walk from the root, which finds the pairs that the result waits for.

use netknit_translate::lambda::Name;

use super::{Graph, Kind, Port, Redex, Rule};

/// Visits the term from the top down and from the left.
#[derive(Debug, Clone)]
pub(super) struct Walk {
    /// The port above each subterm still to come, the next one last, and whether it is *inert*: an `@`
    /// at its top will meet no `λ`, so a fan may copy it without making work twice.
    subterms: Vec<(Port, bool)>,
    /// The `@` and fans from the top of the next subterm towards its head.
    spine: Vec<usize>,
    is_all_inert: bool,
}

/// What a walk comes to. All but a redex are parts of the result, in prefix order.
pub(super) enum Sight {
    /// It must be fired before the walk goes on.
    Redex(Redex),
    Lambda(usize, Name),
    Apply,
    /// Its `λ`, or its own node if it is free.
    Variable(usize),
    End,
    /// The graph stands for no term.
    Broken,
}

impl Walk {
    /// If all is inert, the walk only undoes sharing, and so finds the term that the graph stands for now.
    pub fn new(is_all_inert: bool) -> Self {
        Self { subterms: vec![((Graph::ROOT, 0), is_all_inert)], spine: vec![], is_all_inert }
    }

    /// Adds the nodes that it passes to `work`.
    pub fn advance(&mut self, graph: &Graph, work: &mut usize) -> Sight {
        while self.spine.len() <= graph.size() {
            *work += 1;
            let Some((top, is_inert)) = self.subterms.last_mut() else { return Sight::End };
            let above = self.spine.last().map_or(*top, |&node| (node, 0));
            if let Some(redex) = graph.redex(above)
                && self.spine.pop().is_some()
            {
                return Sight::Redex(redex);
            }
            let (node, port) = graph.far(above);
            let is_apply = |&node: &usize| graph.kind(node) == Kind::Apply;
            match (graph.kind(node), port) {
                (Kind::Fan(_), 1..) => self.spine.push(node),
                (Kind::Apply, Graph::RESULT) if !*is_inert => self.spine.push(node),
                (Kind::Apply, Graph::RESULT) => {
                    if let Some(Kind::Fan(fan)) = self.spine.pop().map(|node| graph.kind(node)) {
                        let rule = Rule::Copy(fan, Kind::Apply);
                        return Sight::Redex(Redex { ends: [above, (node, port)], rule });
                    }
                    self.descend([((node, Graph::ARGUMENT), self.is_all_inert), ((node, 0), true)]);
                    return Sight::Apply;
                }
                (Kind::Lambda(name), 0) => {
                    self.descend([((node, Graph::BODY), self.is_all_inert)]);
                    return Sight::Lambda(node, name);
                }
                (Kind::Lambda(_), Graph::VARIABLE) | (Kind::Free(_), _)
                    if self.spine.iter().any(is_apply) =>
                {
                    *is_inert = true;
                    self.spine.clear();
                }
                (Kind::Lambda(_), Graph::VARIABLE) | (Kind::Free(_), _) => {
                    self.descend([]);
                    return Sight::Variable(node);
                }
                _ => break,
            }
        }
        Sight::Broken
    }

    /// Replaces the next subterm by its parts.
    fn descend<const N: usize>(&mut self, parts: [(Port, bool); N]) {
        self.spine.clear();
        self.subterms.pop();
        self.subterms.extend(parts);
    }
}
