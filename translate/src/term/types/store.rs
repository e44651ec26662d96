//! Types as a union-find graph with levels.
//!
//! Unification makes no occurs check, which would cost the size of a type at each step. One search
//! for cycles at the end does that job.

use netknit_rules::classes::Classes;
use rustc_hash::FxHashMap;

use crate::source::Span;
use crate::term::ExprId;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Type(u32);

/// What a type is, apart from its parts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Head {
    Unknown,
    Int,
    Float,
    Boolean,
    String,
    List,
    Array,
    Tuple(u32),
    Function,
    Code,
    /// Its part is a `Name`, or an `Unknown` that stands for one.
    Vector,
    /// The rigid name that this decoupling makes.
    Name(ExprId),
    /// Named constructors. The set is open, so this unifies and generalises like a variable.
    Data,
    /// The declaration with this position.
    Declared(usize),
    /// The declaration at this place, which is in another tree.
    Absent(Span),
    /// A record with just these fields.
    Record,
    /// Any record that has these fields. It is open, as `Data` is.
    Fields,
}

/// What a type must allow, as a set of bits.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Class(u8);

impl Class {
    pub const ANY: Self = Self(0);
    pub const COMPARABLE: Self = Self(1);
    /// It allows the same types as `COMPARABLE`, and records that `<` is used on them.
    pub const ORDERED: Self = Self(3);
    pub const NUMBER: Self = Self(4);
    /// A string or a list.
    pub const JOINABLE: Self = Self(8);

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// What the parts of such a type must allow.
    fn of_parts(self) -> Self {
        Self(self.0 & Self::ORDERED.0)
    }

    /// The demand that a type with this head, and of class `own` already, fails.
    fn refuses(self, head: Head, own: Self) -> Option<Self> {
        let is_open = |rival| head == Head::Unknown && !own.has(rival);
        let demands = [
            (Self::NUMBER, matches!(head, Head::Int | Head::Float) || is_open(Self::JOINABLE)),
            (Self::JOINABLE, matches!(head, Head::String | Head::List) || is_open(Self::NUMBER)),
            (Self::COMPARABLE, !matches!(head, Head::Function | Head::Code | Head::Vector)),
        ];
        demands.into_iter().find(|&(demand, holds)| self.has(demand) && !holds).map(|(demand, _)| demand)
    }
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
        /// The variable that has that class.
        by: Option<Type>,
    },
    /// One record has the field with this key, and the other cannot.
    Field {
        key: u32,
        has: Type,
        lacks: Type,
    },
    /// The name of this decoupling would outlive it.
    Escape(ExprId),
}

/// A type whose nodes above `level` are copied for each use.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scheme {
    pub body: Type,
    level: u32,
}

impl Scheme {
    pub fn monomorphic(body: Type) -> Self {
        Self { body, level: u32::MAX }
    }
}

#[derive(Clone)]
struct Node {
    head: Head,
    /// Of `Data`, a tuple of fields for each constructor.
    parts: Vec<Type>,
    /// Of `Data` or a record, the part of each constructor or label.
    keys: Option<Box<FxHashMap<u32, usize>>>,
    /// The place that gave it its head or its class.
    origin: Span,
    /// No variable or name in it has a higher one.
    level: u32,
    class: Class,
    /// When it was last merged with another, and for which expression.
    merged: Option<(u32, ExprId)>,
}

#[derive(Default)]
pub(super) struct Store {
    nodes: Vec<Node>,
    /// Numbered as the nodes are.
    sets: Classes,
    merges: u32,
    /// The nodes made and visited so far.
    pub work: usize,
    /// The origin of the nodes that are made next.
    pub origin: Span,
}

impl Store {
    fn node(&mut self, t: Type) -> &mut Node {
        &mut self.nodes[t.0 as usize]
    }

    fn add(&mut self, node: Node) -> Type {
        self.work += 1 + node.parts.len();
        self.nodes.push(node);
        Type(self.sets.add())
    }

    fn push(&mut self, head: Head, parts: Vec<Type>, level: u32, class: Class) -> Type {
        self.add(Node { head, parts, keys: None, origin: self.origin, level, class, merged: None })
    }

    pub fn unknown(&mut self, level: u32, class: Class) -> Type {
        self.push(Head::Unknown, vec![], level, class)
    }

    pub fn name(&mut self, decoupling: ExprId, level: u32) -> Type {
        self.push(Head::Name(decoupling), vec![], level, Class::ANY)
    }

    pub fn make(&mut self, head: Head, parts: &[Type]) -> Type {
        let level = parts.iter().map(|&part| self.level(part)).max().unwrap_or(0);
        self.push(head, parts.into(), level, Class::ANY)
    }

    /// Data or a record, with a part for each key.
    pub fn keyed(&mut self, head: Head, members: impl IntoIterator<Item = (u32, Type)>, level: u32) -> Type {
        let (keys, parts): (Vec<_>, Vec<_>) = members.into_iter().unzip();
        let t = if head == Head::Record {
            self.make(head, &parts)
        } else {
            self.push(head, parts, level, Class::ANY)
        };
        self.node(t).keys = Some(Box::new(keys.into_iter().zip(0..).collect()));
        t
    }

    /// A scheme of new nodes, the first of which is the whole. Each has the positions of its parts among
    /// them, and their keys if it has any.
    pub fn general(&mut self, nodes: Vec<(Head, Class, Vec<usize>, Vec<u32>)>) -> Scheme {
        let first = self.nodes.len() as u32;
        for (head, class, parts, keys) in nodes {
            let t =
                self.push(head, parts.into_iter().map(|part| Type(first + part as u32)).collect(), 1, class);
            self.node(t).keys = (!keys.is_empty()).then(|| Box::new(keys.into_iter().zip(0..).collect()));
        }
        Scheme { body: Type(first), level: 0 }
    }

    /// The keys and their parts.
    pub fn members(&mut self, t: Type) -> Vec<(u32, Type)> {
        let Node { keys, parts, .. } = self.resolved(t);
        let mut members: Vec<_> =
            keys.iter().flat_map(|keys| keys.iter()).map(|(&key, &index)| (key, parts[index])).collect();
        members.sort_unstable_by_key(|member| member.0);
        members
    }

    pub fn find(&mut self, t: Type) -> Type {
        Type(self.sets.find(t.0))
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

    pub fn parts(&mut self, t: Type) -> Vec<Type> {
        self.resolved(t).parts.clone()
    }

    pub fn class(&mut self, t: Type) -> Class {
        self.resolved(t).class
    }

    pub fn origin_of(&mut self, t: Type) -> Span {
        self.resolved(t).origin
    }

    /// The declarations whose values something orders.
    pub fn ordered_declarations(&self) -> impl Iterator<Item = usize> {
        let ordered = self.nodes.iter().filter(|node| node.class.has(Class::ORDERED));
        ordered.filter_map(|node| if let Head::Declared(index) = node.head { Some(index) } else { None })
    }

    /// Makes `t` fit a variable of this level and class.
    pub fn constrain(&mut self, t: Type, level: u32, class: Class) -> Result<(), Clash> {
        let mut stack = vec![(t, class)];
        while let Some((t, class)) = stack.pop() {
            self.work += 1;
            let node = self.resolved(t);
            if node.level <= level && node.class.has(class) {
                continue;
            }
            if let Head::Name(decoupling) = node.head {
                return Err(Clash::Escape(decoupling));
            }
            if let Some(wanted) = class.refuses(node.head, node.class) {
                return Err(Clash::Class { found: t, wanted, by: None });
            }
            (node.level, node.class) = (node.level.min(level), node.class.with(class));
            stack.extend(node.parts.iter().map(|&part| (part, class.of_parts())));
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
                (Head::Data, Head::Data) | (Head::Record | Head::Fields, Head::Record | Head::Fields) => {
                    self.merge(found, wanted, at, &mut pairs)?
                }
                (a, b) if a != b => return Err(Clash::Heads { found, wanted }),
                // Merging vectors first would hide one of two names that differ from later messages.
                (Head::Vector, _) => pairs.push((self.part(found, 0), self.part(wanted, 0))),
                _ => {
                    let [a, b] = [found, wanted].map(|t| &self.nodes[t.0 as usize]);
                    pairs.extend(a.parts.iter().copied().zip(b.parts.iter().copied()).rev());
                    // Unifying the parts brings them within both bounds.
                    let bounds = (a.level.min(b.level), a.class.with(b.class));
                    let node = self.node(wanted);
                    (node.level, node.class) = bounds;
                    self.link(found, wanted, at);
                }
            }
        }
        Ok(())
    }

    fn bind(&mut self, variable: Type, t: Type, at: ExprId) -> Result<(), Clash> {
        let Node { level, class, origin, .. } = *self.node(variable);
        if self.head(t) == Head::Unknown && self.class(t) == Class::ANY {
            self.resolved(t).origin = origin;
        }
        self.constrain(t, level, class).map_err(|clash| match clash {
            Clash::Class { found, wanted, .. } => Clash::Class { found, wanted, by: Some(variable) },
            other => other,
        })?;
        self.link(variable, t, at);
        Ok(())
    }

    fn link(&mut self, from: Type, to: Type, at: ExprId) {
        self.merges += 1;
        self.node(to).merged = Some((self.merges, at));
        self.sets.merge(from.0, to.0);
    }

    /// Unifies two types whose parts have keys.
    fn merge(&mut self, a: Type, b: Type, at: ExprId, pairs: &mut Vec<(Type, Type)>) -> Result<(), Clash> {
        // A closed record stays, and otherwise the one that has more to move.
        let weight = |node: &Node| (node.head == Head::Record, node.parts.len());
        let (small, large) = if weight(self.node(a)) <= weight(self.node(b)) { (a, b) } else { (b, a) };
        for (has, lacks) in [(small, large), (large, small)] {
            if self.head(lacks) == Head::Record {
                let known = self.nodes[lacks.0 as usize].keys.as_deref();
                let keys = self.nodes[has.0 as usize].keys.iter().flat_map(|keys| keys.keys());
                if let Some(&key) =
                    keys.filter(|key| known.is_none_or(|known| !known.contains_key(key))).min()
                {
                    return Err(Clash::Field { key, has, lacks });
                }
            }
        }
        for (t, other) in [(a, b), (b, a)] {
            let Node { level, class, .. } = *self.node(other);
            // A closed record is no variable: it gives no level to the parts that it shares.
            let level = if self.head(other) == Head::Record { u32::MAX } else { level };
            self.constrain(t, level, class)?;
        }
        self.link(small, large, at);
        for (key, index) in *self.node(small).keys.take().unwrap_or_default() {
            let fields = self.node(small).parts[index];
            let Node { parts, keys, .. } = self.node(large);
            let index = *keys.get_or_insert_default().entry(key).or_insert_with(|| {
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
            } else if !matches!(self.node(t).head, Head::Unknown | Head::Name(_) | Head::Data | Head::Fields)
            {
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
                let origin =
                    Some(store.node(t).origin).filter(|own| !own.is_library()).unwrap_or(store.origin);
                let node = Node { level, origin, merged: None, ..store.node(t).clone() };
                store.add(node)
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
