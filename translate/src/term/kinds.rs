//! Which kinds of value each expression and variable can have.
//!
//! Kinds flow forward along bindings and known calls. Through data and closures they flow by
//! class: unification finds which fields and parameters may be the same place, so a list of
//! integers and a list of lists stay apart. The time is nearly linear.

use std::ops::{BitAnd, BitOr};

use netknit_rules::classes::Classes;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{
    Builtin, ConstructorId, Domain, Expr, ExprId, Hidden, Intrinsic, Notation, Test, Tree, VarId,
};

/// A set of kinds of value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Kinds(u8);

impl Kinds {
    pub const NONE: Self = Self(0);
    pub const INT: Self = Self(1);
    pub const FLOAT: Self = Self(2);
    pub const NUMBER: Self = Self(3);
    /// Functions, and data that is not open.
    pub const OTHER: Self = Self(4);
    /// Data that takes further arguments.
    const OPEN: Self = Self(8);
    pub const ANY: Self = Self(15);
    /// A quote where it is being filled. The extra bit flows nowhere.
    pub const QUOTE: Self = Self(16 | Self::OTHER.0);

    /// Whether there are values, and all are numbers.
    pub fn is_number(self) -> bool {
        self != Self::NONE && self & Self::NUMBER == self
    }

    /// The common kinds, or `other` if there is none.
    pub fn narrow(self, other: Self) -> Self {
        if self & other == Self::NONE { other } else { self & other }
    }
}

impl From<Domain> for Kinds {
    fn from(domain: Domain) -> Self {
        match domain {
            Domain::Int => Self::INT,
            Domain::Float => Self::FLOAT,
            Domain::Number => Self::NUMBER,
            Domain::Boolean => Self::OTHER,
        }
    }
}

impl BitAnd for Kinds {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// The answer. What was added to the tree since can be anything.
#[derive(Default)]
pub(crate) struct Inferred {
    exprs: Vec<Kinds>,
    vars: Vec<Kinds>,
    mixed: Vec<bool>,
}

impl Inferred {
    pub fn expr(&self, id: ExprId) -> Kinds {
        self.exprs.get(id.index()).copied().unwrap_or(Kinds::ANY)
    }

    /// Whether numbers meet values of another kind anywhere in a variable's values: in a field, a
    /// parameter or a result.
    pub fn is_mixed(&self, var: VarId) -> bool {
        self.mixed[var.index()]
    }

    pub fn var(&self, var: VarId) -> Kinds {
        self.vars.get(var.index()).copied().unwrap_or(Kinds::ANY)
    }
}

/// An expression, then a variable, then the store of a class.
type Node = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Parameter,
    Result,
    Field(ConstructorId, u32),
    Element,
}

/// `to` gets the kinds in `mask` that both `from` and `with` have.
struct Flow {
    from: Node,
    with: Node,
    mask: Kinds,
    to: Node,
}

struct Analysis<'a> {
    tree: &'a Tree,
    kinds: Vec<Kinds>,
    flows: Vec<Flow>,
    classes: Classes,
    /// The parts of the values of each class that has any.
    parts: FxHashMap<Node, FxHashMap<Part, Node>>,
    /// What goes into a part.
    stored: Vec<Node>,
    /// A value, and what comes out of a part of it.
    loaded: Vec<(Node, Node)>,
    /// The values that pass to or from other code, which can put anything in their parts.
    exposed: Vec<Node>,
    /// The lambda of each node that is always a closure of that lambda.
    lambdas: FxHashMap<Node, ExprId>,
}

/// Generated code has `params`, and gives its result to other code.
pub(crate) fn infer(tree: &Tree, params: Option<&[(VarId, Kinds)]>) -> Inferred {
    if tree.is_pure() {
        return Inferred::default();
    }
    let mut analysis = analyse(tree, params);
    let mut exprs = analysis.solve();
    exprs.truncate(tree.expr_count() + tree.var_count());
    let mixed = mixed(&mut analysis, &exprs);
    Inferred { vars: exprs.split_off(tree.expr_count()), exprs, mixed }
}

fn mixed(analysis: &mut Analysis, kinds: &[Kinds]) -> Vec<bool> {
    let nodes = kinds.len();
    let classes: Vec<_> = (0..nodes as Node).map(|node| analysis.classes.find(node) as usize).collect();
    let mut all = vec![Kinds::NONE; nodes];
    classes.iter().zip(kinds).for_each(|(&class, &kinds)| all[class] = all[class] | kinds);
    let mut wholes = FxHashMap::<usize, Vec<usize>>::default();
    for (&whole, parts) in &analysis.parts {
        parts
            .values()
            .for_each(|&part| wholes.entry(classes[part as usize]).or_default().push(whole as usize));
    }
    let is_mixed =
        |kinds: Kinds| kinds & Kinds::NUMBER != Kinds::NONE && kinds != Kinds::INT && kinds != Kinds::FLOAT;
    let (mut mixed, mut pending) =
        (vec![false; nodes], Vec::from_iter((0..nodes).filter(|&class| is_mixed(all[class]))));
    while let Some(class) = pending.pop() {
        mixed[class] = true;
        pending.extend(wholes.remove(&class).into_iter().flatten());
    }
    classes[analysis.tree.expr_count()..].iter().map(|&class| mixed[class]).collect()
}

fn analyse<'a>(tree: &'a Tree, params: Option<&[(VarId, Kinds)]>) -> Analysis<'a> {
    let nodes = tree.expr_count() + tree.var_count();
    let outlines =
        if params.is_some_and(|params| !params.is_empty()) { &tree.parameters.outlines[..] } else { &[] };
    let mut analysis = Analysis {
        tree,
        kinds: vec![Kinds::NONE; 2 * nodes],
        flows: vec![],
        classes: Classes::new(nodes),
        parts: FxHashMap::default(),
        stored: vec![],
        loaded: vec![],
        exposed: params.filter(|_| outlines.is_empty()).map(|_| tree.root().0).into_iter().collect(),
        lambdas: FxHashMap::default(),
    };
    for (index, &(param, kinds)) in params.unwrap_or_default().iter().enumerate() {
        let node = analysis.var(param);
        if let Some(&outline) = outlines.get(index) {
            analysis.assign(outline.0, node);
            continue;
        }
        analysis.kinds[node as usize] = kinds;
        analysis.exposed.push(node);
    }
    let order: Vec<_> = [tree.root()].iter().chain(outlines).flat_map(|&root| tree.pre_order(root)).collect();
    for &id in &order {
        match tree[id] {
            Expr::Let(var, value, _) => analysis.define(var, value),
            Expr::LetRec(ref group, _) => group.iter().for_each(|&(var, value)| analysis.define(var, value)),
            _ => {}
        }
    }
    order.iter().rev().for_each(|&id| analysis.constrain(id));
    analysis
}

impl Analysis<'_> {
    fn var(&self, var: VarId) -> Node {
        self.tree.expr_count() as Node + var.0
    }

    fn define(&mut self, var: VarId, value: ExprId) {
        self.assign(value.0, self.var(var));
        if let Expr::Lambda(..) = self.tree[value] {
            self.lambdas.insert(self.var(var), value);
        }
    }

    fn constrain(&mut self, id: ExprId) {
        let (tree, node) = (self.tree, id.0);
        match tree[id] {
            Expr::Int(_) | Expr::Intrinsic(Intrinsic::Fresh, _) => self.kinds[id.index()] = Kinds::INT,
            Expr::Float(_) => self.kinds[id.index()] = Kinds::FLOAT,
            Expr::String(_) => self.kinds[id.index()] = Kinds::OTHER,
            Expr::Builtin(builtin, ref operands) if builtin != Builtin::View => {
                self.builtin(builtin, operands, node)
            }
            Expr::Var(var) => {
                self.assign(self.var(var), node);
                if let Some(&lambda) = self.lambdas.get(&self.var(var)) {
                    self.lambdas.insert(node, lambda);
                }
            }
            Expr::Lambda(param, body) => {
                self.kinds[id.index()] = Kinds::OTHER;
                self.lambdas.insert(node, id);
                self.load(node, Part::Parameter, self.var(param));
                self.store(node, Part::Result, body.0);
            }
            Expr::Apply(function, argument) => match self
                .lambdas
                .get(&function.0)
                .map(|&lambda| &tree[lambda])
            {
                Some(&Expr::Lambda(param, body)) => {
                    self.assign(argument.0, self.var(param));
                    self.assign(body.0, node);
                    if let Expr::Lambda(..) = tree[body] {
                        self.lambdas.insert(node, body);
                    }
                }
                _ => {
                    self.store(function.0, Part::Parameter, argument.0);
                    self.load(function.0, Part::Result, node);
                    self.flows.push(Flow { from: function.0, with: function.0, mask: Kinds::OPEN, to: node });
                }
            },
            Expr::Let(_, _, body) | Expr::LetRec(_, body) => self.assign(body.0, node),
            Expr::Construct(constructor, ref fields) => {
                self.kinds[id.index()] = if tree[constructor].open { Kinds::OPEN } else { Kinds::OTHER };
                if tree[constructor].notation == Notation::Hidden(Hidden::Fill) {
                    self.kinds[id.index()] = Kinds::QUOTE;
                    self.exposed.push(node);
                }
                for (index, field) in (0..).zip(fields) {
                    self.store(node, Part::Field(constructor, index), field.0);
                }
            }
            Expr::Primitive(primitive, ref operands) => match primitive.signature().1 {
                Domain::Number => {
                    let (a, b) = (operands[0].0, operands[operands.len() - 1].0);
                    let flow = |(from, with)| Flow { from, with, mask: Kinds::NUMBER, to: node };
                    self.flows.extend([(a, b), (b, a)].map(flow));
                }
                result => self.kinds[id.index()] = result.into(),
            },
            Expr::If(_, then, otherwise) => {
                [then, otherwise].into_iter().for_each(|arm| self.assign(arm.0, node))
            }
            Expr::Case(subject, ref branches, _) => {
                tree[id].for_each_child(|arm| self.assign(arm.0, node));
                for branch in branches {
                    let Test::Constructor(constructor) = branch.test else { continue };
                    for (index, &field) in (0..).zip(&branch.fields) {
                        self.load(self.var(subject), Part::Field(constructor, index), self.var(field));
                    }
                }
            }
            Expr::Fail(_) => {}
            _ => {
                self.kinds[id.index()] = Kinds::ANY;
                self.exposed.push(node);
            }
        }
    }

    fn builtin(&mut self, builtin: Builtin, operands: &[ExprId], node: Node) {
        use Builtin::*;
        let last = operands[operands.len() - 1].0;
        match builtin {
            ArrayMake if self.tree[operands[0]] == Expr::Int(0) => {}
            ArrayMake => self.store(node, Part::Element, last),
            ArraySet => {
                self.unify(last, node);
                self.store(node, Part::Element, operands[1].0);
            }
            ArraySlice => self.unify(last, node),
            ArrayConcat => self.join_part(last, Part::Element, node),
            ArrayGet => self.load(last, Part::Element, node),
            Trace => self.assign(last, node),
            _ => {}
        }
        self.kinds[node as usize] = match builtin {
            StringSize | StringByte | StringCompare | ArrayLength | Compare => Kinds::INT,
            StringParseFloat => Kinds::FLOAT,
            ArrayGet | Trace | Fail => Kinds::NONE,
            _ => Kinds::OTHER,
        };
    }

    fn flow(&mut self, from: Node, to: Node) {
        self.flows.push(Flow { from, with: from, mask: Kinds::ANY, to });
    }

    fn assign(&mut self, from: Node, to: Node) {
        self.flow(from, to);
        self.unify(from, to);
    }

    fn store(&mut self, whole: Node, part: Part, value: Node) {
        self.stored.push(value);
        self.join_part(whole, part, value);
    }

    fn load(&mut self, whole: Node, part: Part, value: Node) {
        self.loaded.push((whole, value));
        self.join_part(whole, part, value);
    }

    fn join_part(&mut self, whole: Node, part: Part, value: Node) {
        let class = self.classes.find(whole);
        let known = *self.parts.entry(class).or_default().entry(part).or_insert(value);
        self.unify(known, value);
    }

    fn unify(&mut self, a: Node, b: Node) {
        let (mut next, mut pending) = (Some((a, b)), vec![]);
        while let Some((a, b)) = next.take().or_else(|| pending.pop()) {
            let mut classes = [self.classes.find(a), self.classes.find(b)];
            classes.sort_by_key(|class| self.parts.get(class).map_or(0, FxHashMap::len));
            let [small, large] = classes;
            if small == large {
                continue;
            }
            self.classes.merge(small, large);
            for (part, node) in self.parts.remove(&small).unwrap_or_default() {
                pending.push((*self.parts.entry(large).or_default().entry(part).or_insert(node), node));
            }
        }
    }

    fn solve(&mut self) -> Vec<Kinds> {
        let stores = self.classes.members() as Node;
        for node in std::mem::take(&mut self.stored) {
            let store = stores + self.classes.find(node);
            self.flow(node, store);
        }
        let mut exposed = FxHashSet::default();
        while let Some(node) = self.exposed.pop() {
            let class = self.classes.find(node);
            if exposed.insert(class) {
                self.exposed.extend(self.parts.get(&class).into_iter().flat_map(FxHashMap::values));
            }
        }
        for (whole, node) in std::mem::take(&mut self.loaded) {
            if exposed.contains(&self.classes.find(whole)) {
                self.kinds[node as usize] = Kinds::ANY;
            }
            let store = stores + self.classes.find(node);
            self.flow(store, node);
        }
        let (mut kinds, mut flows) = (std::mem::take(&mut self.kinds), std::mem::take(&mut self.flows));
        flows.sort_unstable_by_key(|flow| flow.from);
        let mut changed: Vec<_> = (0..stores).filter(|&node| kinds[node as usize] != Kinds::NONE).collect();
        while let Some(node) = changed.pop() {
            let first = flows.partition_point(|flow| flow.from < node);
            for flow in flows[first..].iter().take_while(|flow| flow.from == node) {
                let more =
                    kinds[flow.to as usize] | (kinds[node as usize] & kinds[flow.with as usize] & flow.mask);
                if std::mem::replace(&mut kinds[flow.to as usize], more) != more {
                    changed.push(flow.to);
                }
            }
        }
        kinds
    }
}
