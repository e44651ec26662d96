//! Pure λ-terms as flat arrays in prefix order, so that nothing recurses on their depth.

use rustc_hash::FxHashMap;

/// A spelling in some [`Names`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Name(pub u32);

/// The spellings of a term's free variables and binders.
#[derive(Debug, Clone, Default)]
pub struct Names {
    spellings: Vec<Box<str>>,
    index: FxHashMap<Box<str>, Name>,
}

impl Names {
    /// The one name with this spelling.
    pub fn intern(&mut self, spelling: &str) -> Name {
        self.find(spelling).unwrap_or_else(|| {
            let name = Name(self.spellings.len() as u32);
            self.spellings.push(spelling.into());
            self.index.insert(spelling.into(), name);
            name
        })
    }

    /// The name with this spelling, if there is one.
    pub fn find(&self, spelling: &str) -> Option<Name> {
        self.index.get(spelling).copied()
    }

    /// How `name` is written.
    pub fn spelling(&self, name: Name) -> &str {
        &self.spellings[name.0 as usize]
    }

    /// How many names there are. They are numbered from 0.
    pub fn count(&self) -> usize {
        self.spellings.len()
    }
}

/// The position of a subterm in its [`Term`].
pub type Id = u32;

/// The top of a subterm.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    /// A bound variable, by de Bruijn index from 0.
    Var(u32),
    /// A free variable.
    Free(Name),
    /// A function, with a hint for naming its variable. The body is at the next position.
    Lam(Name),
    /// An application, with the position of its argument. The function is at the next position.
    App(Id),
}

/// A λ-term in which every index has a binder. Each subterm is a run of nodes.
///
/// Equality ignores the names of binders.
#[derive(Debug, Clone)]
pub struct Term {
    nodes: Vec<Node>,
    names: Names,
}

impl Term {
    /// The position of the whole term.
    pub const ROOT: Id = 0;

    /// Every node, in prefix order.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The node at a position.
    pub fn node(&self, id: Id) -> Node {
        self.nodes[id as usize]
    }

    /// The spellings of its names.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// For each subterm, the position just after it.
    pub fn ends(&self) -> Vec<Id> {
        let mut ends = vec![0; self.nodes.len()];
        for (at, node) in self.nodes.iter().enumerate().rev() {
            ends[at] = match *node {
                Node::Var(_) | Node::Free(_) => at as Id + 1,
                Node::Lam(_) => ends[at + 1],
                Node::App(argument) => ends[argument as usize],
            };
        }
        ends
    }

    /// For each bound variable, the position of its binder. Other nodes have their own position.
    pub fn binders(&self) -> Vec<Id> {
        let mut scope = vec![];
        // How many binders are around each argument that is still to come.
        let mut arguments = vec![];
        let resolve = |(at, node): (Id, &Node)| {
            let binder =
                if let Node::Var(index) = *node { scope[scope.len() - 1 - index as usize] } else { at };
            match node {
                Node::Lam(_) => scope.push(at),
                Node::App(_) => arguments.push(scope.len() as u32),
                Node::Var(_) | Node::Free(_) => scope.truncate(arguments.pop().unwrap_or(0) as usize),
            }
            binder
        };
        (0..).zip(&self.nodes).map(resolve).collect()
    }
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        let same = |pair| match pair {
            (&Node::Lam(_), &Node::Lam(_)) => true,
            (&Node::Free(a), &Node::Free(b)) => self.names.spelling(a) == other.names.spelling(b),
            (a, b) => a == b,
        };
        self.nodes.len() == other.nodes.len() && self.nodes.iter().zip(&other.nodes).all(same)
    }
}

impl Eq for Term {}

/// Makes a term from the top down: each node, then its function or body, then its argument.
#[derive(Debug, Default)]
pub struct Writer {
    nodes: Vec<Node>,
    /// Applications whose function is not yet whole.
    open: Vec<Id>,
}

impl Writer {
    /// Starts a function. Its body comes next.
    #[inline]
    pub fn lam(&mut self, hint: Name) {
        self.nodes.push(Node::Lam(hint));
    }

    /// Starts an application. Its function comes next, then its argument.
    #[inline]
    pub fn app(&mut self) {
        self.open.push(self.nodes.len() as Id);
        self.nodes.push(Node::App(0));
    }

    /// Adds a bound variable.
    #[inline]
    pub fn var(&mut self, index: u32) {
        self.leaf(Node::Var(index));
    }

    /// Adds a free variable.
    #[inline]
    pub fn free(&mut self, name: Name) {
        self.leaf(Node::Free(name));
    }

    #[inline]
    fn leaf(&mut self, node: Node) {
        self.nodes.push(node);
        if let Some(application) = self.open.pop() {
            self.nodes[application as usize] = Node::App(self.nodes.len() as Id);
        }
    }

    /// Adds the Church numeral `\f x. f (.. (f x))`.
    pub fn church(&mut self, n: u32, f: Name, x: Name) {
        self.lam(f);
        self.lam(x);
        for _ in 0..n {
            self.app();
            self.var(1);
        }
        self.var(0);
    }

    /// How many nodes have been written.
    pub fn written(&self) -> usize {
        self.nodes.len()
    }

    /// The term, which must be whole, with a binder for every index.
    pub fn finish(self, names: Names) -> Term {
        debug_assert!(
            self.open.is_empty() && matches!(self.nodes.last(), Some(Node::Var(_) | Node::Free(_)))
        );
        Term { nodes: self.nodes, names }
    }
}
