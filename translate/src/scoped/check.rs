//! Well-formedness, and validity at a level.

use rustc_hash::FxHashMap;

use super::order::Nesting;
use super::{Constructor, Graph, Kind, NodeId, Source};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

/// The conditions of well-formedness, numbered as in the manual.
#[derive(Clone, Copy)]
pub(super) enum Condition {
    Sources = 1,
    Forest,
    Scope,
    Root,
    Arms,
    Constructors,
}

impl Condition {
    pub fn broken(self, span: Span, fact: String) -> Diagnostic {
        let rule = match self {
            Self::Sources => "each input has exactly one source, and that source exists",
            Self::Forest => "parents are boxes and form a forest",
            Self::Scope => {
                "a `bind` feeds only the scope of its box, and an `out` only the scope of its node's parent"
            }
            Self::Root => "the root is a free variable or the `out` of a node without a parent",
            Self::Arms => {
                "a match takes arms after its subject, and an arm feeds just one match, in its own box"
            }
            Self::Constructors => "a named constructor has the same number of fields throughout",
        };
        let note = format!("this breaks condition {}: {rule}", self as u8);
        Diagnostic::error(format!("the graph is ill-formed: {fact}")).at(span).note(note)
    }
}

impl Graph {
    /// Checks that it is well-formed.
    pub fn check(&self) -> Result<(), Diagnostic> {
        self.check_named(&|node| node.into(), Span::default())
    }

    /// `id` gives the number that messages call a node by, and `root` is the place of the root.
    pub(super) fn check_named(&self, id: &dyn Fn(NodeId) -> u64, root: Span) -> Result<(), Diagnostic> {
        let broken = |condition: Condition, node: NodeId, fact: String| {
            Err(condition.broken(self[node].span, format!("node {} {fact}", id(node))))
        };
        let binders: Vec<_> = self.nodes.iter().map(|node| node.kind.binders().len()).collect();
        let exists = |source: &Source| match *source {
            Source::Free(_) => true,
            Source::Out(node) => (node as usize) < binders.len(),
            Source::Bind(node, index) => {
                binders.get(node as usize).is_some_and(|&count| (index as usize) < count)
            }
        };
        for (at, node) in self.iter() {
            let (found, wanted) = (node.inputs.len(), node.kind.arity());
            if wanted.map_or(found < 2, |wanted| found != wanted) {
                let wanted = wanted.map_or("2 or more".into(), |wanted| wanted.to_string());
                return broken(Condition::Sources, at, format!("takes {wanted} inputs, but has {found}"));
            }
            if let Some(index) = node.inputs.iter().position(|source| !exists(source)) {
                let input = node.kind.input_name(index);
                return broken(
                    Condition::Sources,
                    at,
                    format!("takes its {input} from a port that does not exist"),
                );
            }
            if node
                .parent
                .is_some_and(|parent| !self.nodes.get(parent as usize).is_some_and(|p| p.kind.is_box()))
            {
                return broken(Condition::Forest, at, "has a parent that is not a box".into());
            }
        }
        let nesting = Nesting::of(self);
        if let Some((at, _)) = self.iter().find(|&(at, _)| !nesting.is_rooted(at)) {
            return broken(Condition::Forest, at, "is in a box that is inside itself".into());
        }
        for (at, node) in self.iter() {
            for source in &node.inputs {
                let (owner, port, scope) = match *source {
                    Source::Bind(owner, _) => (owner, "bind", owner),
                    Source::Out(owner) if let Some(parent) = self[owner].parent => (owner, "out", parent),
                    _ => continue,
                };
                if !nesting.holds(scope, at) {
                    let fact =
                        format!("uses {}.{port}, but is outside the scope of node {}", id(owner), id(scope));
                    return broken(Condition::Scope, at, fact);
                }
            }
        }
        match self.root {
            ref source if !exists(source) => {
                return Err(Condition::Sources.broken(root, "the root is a port that does not exist".into()));
            }
            Source::Bind(node, _) => {
                return Err(
                    Condition::Root.broken(root, format!("the root is a variable of node {}", id(node)))
                );
            }
            Source::Out(node) if self[node].parent.is_some() => {
                return Err(
                    Condition::Root.broken(root, format!("the root is node {}, which is in a box", id(node)))
                );
            }
            _ => {}
        }
        if let Some((at, fact)) = self.misplaced_arm() {
            return broken(Condition::Arms, at, fact.into());
        }
        let mut arities = FxHashMap::default();
        for (at, node) in self.iter() {
            for constructor in node.kind.constructors() {
                let Constructor::Named(name, arity) = constructor else { continue };
                let (first, known) = *arities.entry(name).or_insert((at, arity));
                if known != arity {
                    let fact = format!(
                        "gives `{}` {arity} fields, and node {} gives it {known}",
                        shorten(name),
                        id(first)
                    );
                    return broken(Condition::Constructors, at, fact);
                }
            }
        }
        Ok(())
    }

    fn misplaced_arm(&self) -> Option<(NodeId, &'static str)> {
        let arm = |source: &Source| match *source {
            Source::Out(node) if matches!(self[node].kind, Kind::Arm(_)) => Some(node),
            _ => None,
        };
        let mut is_used = vec![false; self.nodes.len()];
        for (at, node) in self.iter() {
            for (index, source) in node.inputs.iter().enumerate() {
                match (arm(source), node.kind == Kind::Match && index > 0) {
                    (None, false) => {}
                    (None, true) => return Some((at, "has something else in the place of an arm")),
                    (Some(_), false) => return Some((at, "uses an arm as a value")),
                    (Some(arm), true) if self[arm].parent != node.parent => {
                        return Some((at, "uses an arm from another box"));
                    }
                    (Some(arm), true) if is_used[arm as usize] => {
                        return Some((arm, "is an arm with two uses"));
                    }
                    (Some(arm), true) => is_used[arm as usize] = true,
                }
            }
        }
        let unused =
            self.iter().find(|&(at, node)| matches!(node.kind, Kind::Arm(_)) && !is_used[at as usize]);
        let root = arm(&self.root).map(|arm| (arm, "is an arm, but also the root"));
        root.or(unused.map(|(at, _)| (at, "is an arm of no match")))
    }

    /// The level of each node of a well-formed graph: the brackets around it, less the escapes.
    pub fn levels(&self) -> Vec<i64> {
        let mut levels = vec![0; self.nodes.len()];
        for node in Nesting::of(self).order {
            if let Some(parent) = self[node].parent {
                levels[node as usize] = levels[parent as usize] + self[parent].kind.shift();
            }
        }
        levels
    }

    /// Checks that a well-formed graph is valid at level 0: each escape has a bracket to cancel.
    pub fn check_levels(&self) -> Result<(), Diagnostic> {
        match self
            .nodes
            .iter()
            .zip(self.levels())
            .find(|(node, level)| node.kind == Kind::Escape && *level < 1)
        {
            Some((escape, _)) => Err(Diagnostic::error("the graph is not valid at level 0")
                .label(escape.span, "this escape is at level 0, with no bracket left to cancel")),
            None => Ok(()),
        }
    }

    /// Checks that the cycles of a well-formed graph are all of lambdas, as strict evaluation needs.
    pub fn check_cycles(&self) -> Result<(), Diagnostic> {
        let groups = super::order::Groups::of(self);
        let is_data = |&(at, node): &(NodeId, &super::Node)| {
            groups.is_cyclic(at) && !matches!(node.kind, Kind::Lambda(_) | Kind::Arm(_))
        };
        let Some((_, node)) = self.iter().find(is_data) else { return Ok(()) };
        let what =
            if node.kind == Kind::BlackHole { "a black hole" } else { "on a cycle, and is not a lambda" };
        Err(Diagnostic::error("on nets, the cycles of a graph can hold only lambdas")
            .label(node.span, format!("this node is {what}"))
            .help("`netknit graph --reduce` evaluates by need, and takes any cycle"))
    }
}
