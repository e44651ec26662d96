//! Types as a union-find graph with levels.
//!
//! Unification makes no occurs check, which would cost the size of a type at each step. One search
//! for cycles at the end does that job.

use rustc_hash::FxHashMap;

use crate::term::{ConstructorId, ExprId};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Type(u32);

/// What a type is, apart from its parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Head {
    Unknown,
    Int,
    Float,
    Boolean,
    List,
    Tuple(u32),
    Function,
    Code,
    /// Its part is a `Name`, or an `Unknown` that stands for one.
    Vector,
    /// The rigid name that this decoupling makes.
    Name(ExprId),
    /// Named constructors. The set is open, so this unifies and generalises like a variable.
    Data,
}

/// What a type must allow. Each class is within the one before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Class {
    Any,
    Comparable,
    Number,
}

/// Why two types are not one.
#[derive(Debug, Clone, Copy)]
pub(super) enum Clash {
    Heads {
        found: Type,
        wanted: Type,
    },
    Class {
        found: Type,
        wanted: Class,
    },
    /// The name of this decoupling would outlive it.
    Escape(ExprId),
}

/// A type whose nodes above `level` are copied for each use.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scheme {
    body: Type,
    level: u32,
}

impl Scheme {
    pub fn monomorphic(body: Type) -> Self {
        Self { body, level: u32::MAX }
    }
}

#[derive(Clone)]
struct Node {
    /// Itself, if it stands for its set.
    link: Type,
    head: Head,
    /// Of `Data`, a tuple of fields for each constructor.
    parts: Vec<Type>,
    /// Of `Data`, the part of each constructor.
    constructors: Option<Box<FxHashMap<ConstructorId, usize>>>,
    /// No variable or name in it has a higher one.
    level: u32,
    class: Class,
    /// When it was last merged with another, and for which expression.
    merged: Option<(u32, ExprId)>,
}

#[derive(Default)]
pub(super) struct Store {
    nodes: Vec<Node>,
    merges: u32,
    /// The nodes made and visited so far.
    pub work: usize,
}

impl Store {
    fn node(&mut self, t: Type) -> &mut Node {
        &mut self.nodes[t.0 as usize]
    }

    fn push(&mut self, head: Head, parts: Vec<Type>, level: u32, class: Class) -> Type {
        let link = Type(self.nodes.len() as u32);
        self.work += 1 + parts.len();
        self.nodes.push(Node { link, head, parts, constructors: None, level, class, merged: None });
        link
    }

    pub fn unknown(&mut self, level: u32, class: Class) -> Type {
        self.push(Head::Unknown, vec![], level, class)
    }

    pub fn name(&mut self, decoupling: ExprId, level: u32) -> Type {
        self.push(Head::Name(decoupling), vec![], level, Class::Any)
    }

    pub fn make(&mut self, head: Head, parts: &[Type]) -> Type {
        let level = parts.iter().map(|&part| self.level(part)).max().unwrap_or(0);
        self.push(head, parts.into(), level, Class::Any)
    }

    /// Data that may be this constructor with these fields.
    pub fn data(&mut self, constructor: ConstructorId, fields: &[Type], level: u32) -> Type {
        let fields = self.make(Head::Tuple(fields.len() as u32), fields);
        let data = self.push(Head::Data, vec![fields], level, Class::Any);
        self.node(data).constructors = Some(Box::new([(constructor, 0)].into_iter().collect()));
        data
    }

    pub fn find(&mut self, mut t: Type) -> Type {
        while self.node(t).link != t {
            let parent = self.node(t).link;
            let grandparent = self.node(parent).link;
            self.node(t).link = grandparent;
            t = grandparent;
        }
        t
    }

    fn resolved(&mut self, t: Type) -> &mut Node {
        let t = self.find(t);
        self.node(t)
    }

    fn level(&mut self, t: Type) -> u32 {
        self.resolved(t).level
    }

    pub fn head(&mut self, t: Type) -> Head {
        self.resolved(t).head
    }

    pub fn part(&mut self, t: Type, index: usize) -> Type {
        self.resolved(t).parts[index]
    }

    /// Makes `t` fit a variable of this level and class.
    pub fn constrain(&mut self, t: Type, level: u32, class: Class) -> Result<(), Clash> {
        let mut stack = vec![t];
        while let Some(t) = stack.pop() {
            self.work += 1;
            let node = self.resolved(t);
            if node.level <= level && node.class >= class {
                continue;
            }
            match (node.head, class) {
                (Head::Name(decoupling), _) => return Err(Clash::Escape(decoupling)),
                (Head::Unknown | Head::Int | Head::Float, _) | (_, Class::Any) => {}
                (Head::Function | Head::Code | Head::Vector, _) | (_, Class::Number) => {
                    return Err(Clash::Class { found: t, wanted: class });
                }
                _ => {}
            }
            (node.level, node.class) = (node.level.min(level), node.class.max(class));
            stack.extend(&node.parts);
        }
        Ok(())
    }

    /// Makes two types one, for the sake of the expression `at`.
    pub fn unify(&mut self, found: Type, wanted: Type, at: ExprId) -> Result<(), Clash> {
        let mut pairs = vec![(found, wanted)];
        while let Some((found, wanted)) = pairs.pop() {
            self.work += 1;
            let (found, wanted) = (self.find(found), self.find(wanted));
            match (self.head(found), self.head(wanted)) {
                _ if found == wanted => {}
                (Head::Unknown, _) => self.bind(found, wanted, at)?,
                (_, Head::Unknown) => self.bind(wanted, found, at)?,
                (Head::Data, Head::Data) => self.merge_data(found, wanted, at, &mut pairs)?,
                (a, b) if a != b => return Err(Clash::Heads { found, wanted }),
                // Merging vectors first would hide one of two names that differ from later messages.
                (Head::Vector, _) => pairs.push((self.part(found, 0), self.part(wanted, 0))),
                _ => {
                    let [a, b] = [found, wanted].map(|t| &self.nodes[t.0 as usize]);
                    pairs.extend(a.parts.iter().copied().zip(b.parts.iter().copied()).rev());
                    // Unifying the parts brings them within both bounds.
                    let bounds = (a.level.min(b.level), a.class.max(b.class));
                    let node = self.node(wanted);
                    (node.level, node.class) = bounds;
                    self.link(found, wanted, at);
                }
            }
        }
        Ok(())
    }

    fn bind(&mut self, variable: Type, t: Type, at: ExprId) -> Result<(), Clash> {
        let Node { level, class, .. } = *self.node(variable);
        self.constrain(t, level, class)?;
        self.link(variable, t, at);
        Ok(())
    }

    fn link(&mut self, from: Type, to: Type, at: ExprId) {
        self.merges += 1;
        self.node(to).merged = Some((self.merges, at));
        self.node(from).link = to;
    }

    fn merge_data(
        &mut self,
        a: Type,
        b: Type,
        at: ExprId,
        pairs: &mut Vec<(Type, Type)>,
    ) -> Result<(), Clash> {
        for (t, other) in [(a, b), (b, a)] {
            let Node { level, class, .. } = *self.node(other);
            self.constrain(t, level, class)?;
        }
        let (small, large) =
            if self.node(a).parts.len() <= self.node(b).parts.len() { (a, b) } else { (b, a) };
        self.link(small, large, at);
        for (constructor, index) in *self.node(small).constructors.take().unwrap_or_default() {
            let fields = self.node(small).parts[index];
            let Node { parts, constructors, .. } = self.node(large);
            let index = *constructors.get_or_insert_default().entry(constructor).or_insert_with(|| {
                parts.push(fields);
                parts.len() - 1
            });
            pairs.push(if small == a { (fields, parts[index]) } else { (parts[index], fields) });
        }
        Ok(())
    }

    /// Closes `body` over what is above `level`. Parts without such variables get their true level,
    /// so that uses share them.
    pub fn generalise(&mut self, body: Type, level: u32) -> Scheme {
        let (mut stack, mut seen) = (vec![(body, false)], rustc_hash::FxHashSet::default());
        while let Some((t, parts_done)) = stack.pop() {
            self.work += 1;
            let t = self.find(t);
            if !parts_done {
                if self.node(t).level > level && seen.insert(t) {
                    stack.push((t, true));
                    stack.extend(self.node(t).parts.iter().map(|&part| (part, false)));
                }
            } else if !matches!(self.node(t).head, Head::Unknown | Head::Name(_) | Head::Data) {
                let parts = self.node(t).parts.clone();
                self.node(t).level = parts.into_iter().map(|part| self.level(part)).max().unwrap_or(0);
            }
        }
        Scheme { body, level }
    }

    pub fn instantiate(&mut self, scheme: Scheme, level: u32) -> Type {
        let (first, mut copies) = (self.nodes.len(), FxHashMap::default());
        let mut copy = |store: &mut Self, t| {
            let t = store.find(t);
            if store.node(t).level <= scheme.level {
                return t;
            }
            *copies.entry(t).or_insert_with(|| {
                let link = Type(store.nodes.len() as u32);
                let node = Node { link, level, merged: None, ..store.node(t).clone() };
                store.work += 1 + node.parts.len();
                store.nodes.push(node);
                link
            })
        };
        let instance = copy(self, scheme.body);
        let mut next = first;
        while next < self.nodes.len() {
            for index in 0..self.nodes[next].parts.len() {
                let part = self.nodes[next].parts[index];
                self.nodes[next].parts[index] = copy(self, part);
            }
            next += 1;
        }
        instance
    }

    /// The expression that made some type part of itself, other than through named constructors.
    pub fn find_cycle(&mut self) -> Option<ExprId> {
        let (mut entered, mut left) = (vec![false; self.nodes.len()], vec![false; self.nodes.len()]);
        let mut path: Vec<(Type, usize)> = vec![];
        for start in 0..self.nodes.len() as u32 {
            let mut next = Some(Type(start));
            loop {
                if let Some(t) = next.map(|t| self.find(t)).filter(|t| !left[t.0 as usize]) {
                    if std::mem::replace(&mut entered[t.0 as usize], true) {
                        let cycle = path.iter().skip_while(|step| step.0 != t);
                        let closing = cycle.filter_map(|step| self.nodes[step.0.0 as usize].merged).max();
                        if let Some((_, at)) = closing {
                            return Some(at);
                        }
                    } else {
                        path.push((t, 0));
                    }
                }
                let Some((t, index)) = path.last_mut() else { break };
                let node = &self.nodes[t.0 as usize];
                next = node.parts.get(*index).copied().filter(|_| node.head != Head::Data);
                *index += 1;
                if next.is_none() {
                    left[t.0 as usize] = true;
                    path.pop();
                }
            }
        }
        None
    }
}
