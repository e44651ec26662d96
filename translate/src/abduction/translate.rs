//! The translation of expressions, from the top down. Each fills a *hole* that its parent left.

use std::sync::Arc;

use netknit_rules::{Binary, Operand, Program, Symbol, Unary};
use rustc_hash::FxHashMap;

use super::flow::Flows;
use super::keys::{Key, Keys};
use super::prelude::Prelude;
use super::store::Store;
use super::supports::{Slot, Support};
use crate::diagnostic::Failure;
use crate::source::Span;
use crate::term::{
    Builtin, ConstructorId, Domain, Expr, ExprId, Intrinsic, Primitive, Tree, VarId, VectorOp,
};

/// What the form of an expression tells about its value.
#[derive(Clone, Copy, Default)]
struct Known {
    is_int: bool,
    /// It is a number or a boolean that depends on no constant.
    is_plain: bool,
}

pub(super) struct Translator<'a> {
    pub tree: &'a mut Tree,
    pub flows: Flows<'a>,
    pub keys: Keys,
    pub prelude: Prelude,
    /// The place of the source that is being translated.
    pub span: Span,
    /// The variables of the function that is being written.
    pub slots: FxHashMap<Key, Slot>,
    pub supports: FxHashMap<ExprId, Support>,
    /// Expressions of that function, each with its hole.
    pub pending: Vec<(ExprId, ExprId)>,
    /// The first-order function of each lambda, and the lambdas whose function is still to write.
    pub lifted: FxHashMap<ExprId, VarId>,
    pub unwritten: Vec<ExprId>,
    pub closures: FxHashMap<ExprId, ConstructorId>,
    /// For each constructor of the source, the one that has supports.
    pub twins: FxHashMap<ConstructorId, ConstructorId>,
    /// `Model(support, count, value)`
    pub model: ConstructorId,
    /// The function that takes the supports and histories out of a value.
    pub strip: VarId,
    /// The function that stands for `Show.view`, if that is used.
    pub view: Option<VarId>,
    /// Whether an integer can depend on a constant, which takes the function `int`.
    pub ints_flow: bool,
    known: Vec<Known>,
    site: &'a mut dyn FnMut(Span) -> u32,
}

/// Replaces a well-typed program by one without abduction, and adds the rules that it calls.
/// `site` numbers a place that may divide by zero.
pub(crate) fn translate(
    tree: &mut Tree,
    program: &mut Program,
    site: &mut dyn FnMut(Span) -> u32,
) -> Result<Arc<Store>, Failure> {
    tree.desugar();
    for id in tree.pre_order(tree.root()).collect::<Vec<_>>() {
        if let Expr::Church(n) = tree[id] {
            tree.write_numeral(id, n);
        }
    }
    let order: Vec<_> = tree.pre_order(tree.root()).collect();
    let (keys, literals) = Keys::new(tree, &order).map_err(Failure::refused)?;
    let mut flows = Flows::new(program, Arc::new(Store::new(literals)))?;
    let [add, mul] = [Binary::Add, Binary::Mul].map(|op| flows.operation(Primitive::Binary(op), None));
    let services = flows.services;
    let agents = [
        ("add", add?, 2),
        ("mul", mul?, 2),
        ("merge", services.merge, 2),
        ("count", services.count, 1),
        ("literal", services.literal, 2),
        ("join", services.join, 2),
        ("after", services.after, 2),
    ];
    let makes_int = |&id: &ExprId| matches!(tree[id], Expr::Primitive(Primitive::Unary(Unary::ToInt), _));
    let ints_flow = order.iter().any(makes_int);
    let mut translator = Translator {
        known: known(tree, &order, ints_flow),
        prelude: Prelude::import(tree, &agents),
        model: tree.add_slots("Model", 3),
        strip: tree.add_var("strip"),
        view: None,
        span: Span::default(),
        slots: FxHashMap::default(),
        supports: FxHashMap::default(),
        pending: vec![],
        lifted: FxHashMap::default(),
        unwritten: vec![],
        closures: FxHashMap::default(),
        twins: FxHashMap::default(),
        tree,
        flows,
        keys,
        ints_flow,
        site,
    };
    translator.program()?;
    Ok(translator.flows.store)
}

fn known(tree: &Tree, order: &[ExprId], ints_flow: bool) -> Vec<Known> {
    let mut known = vec![Known::default(); tree.expr_count()];
    for &id in order.iter().rev() {
        known[id.index()] = match tree[id] {
            Expr::Int(_) => Known { is_int: true, is_plain: true },
            Expr::Float(_) => Known { is_int: false, is_plain: true },
            Expr::Primitive(primitive, ref operands) => {
                let operands = || operands.iter().map(|operand| known[operand.index()]);
                let (takes, gives) = primitive.signature();
                let takes_ints = takes == Domain::Int || operands().any(|operand| operand.is_int);
                Known {
                    is_int: gives == Domain::Int || (gives == Domain::Number && takes_ints),
                    is_plain: takes == Domain::Boolean
                        || (takes_ints && !ints_flow)
                        || operands().all(|operand| operand.is_plain),
                }
            }
            _ => continue,
        };
    }
    known
}

impl Translator<'_> {
    fn program(&mut self) -> Result<(), Failure> {
        let value = self.defer(self.tree.root());
        let result = self.call(self.strip, [value]);
        let result = self.add(result);
        self.fill_holes()?;
        while let Some(lambda) = self.unwritten.pop() {
            self.write_function(lambda)?;
        }
        self.write_dispatchers();
        let definitions = std::mem::take(&mut self.prelude.definitions);
        self.tree.root = self.add(Expr::LetRec(definitions.into(), result));
        Ok(())
    }

    pub fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    pub fn var(&mut self, var: VarId) -> ExprId {
        self.add(Expr::Var(var))
    }

    /// A hole that the translation of `id` will fill.
    pub fn defer(&mut self, id: ExprId) -> ExprId {
        let hole = self.tree.add(Expr::Int(0), self.tree.span(id));
        self.pending.push((id, hole));
        hole
    }

    /// Puts `let` in a hole, and moves the hole to its body.
    pub fn bind(&mut self, hole: &mut ExprId, value: ExprId) -> VarId {
        let (var, body) = (self.tree.add_var("x"), self.add(Expr::Int(0)));
        self.tree.set(std::mem::replace(hole, body), Expr::Let(var, value, body));
        var
    }

    pub fn call(&mut self, function: VarId, arguments: impl IntoIterator<Item = ExprId>) -> Expr {
        arguments
            .into_iter()
            .fold(Expr::Var(function), |function, argument| Expr::Apply(self.add(function), argument))
    }

    /// A call of a function of the prelude.
    pub fn helper(&mut self, name: &str, arguments: impl IntoIterator<Item = ExprId>) -> ExprId {
        let call = self.call(self.prelude.function(name), arguments);
        self.add(call)
    }

    pub fn send(&mut self, agent: Symbol, operands: &[ExprId]) -> ExprId {
        self.add(Expr::Intrinsic(Intrinsic::Send(agent), operands.into()))
    }

    pub fn fill_holes(&mut self) -> Result<(), Failure> {
        while let Some((id, mut hole)) = self.pending.pop() {
            self.span = self.tree.span(id);
            let expr = self.expr(id, &mut hole)?;
            self.tree.set(hole, expr);
        }
        Ok(())
    }

    /// The expression of a node that nothing else holds.
    pub fn take(&self, id: ExprId) -> Expr {
        self.tree[id].clone()
    }

    fn expr(&mut self, id: ExprId, hole: &mut ExprId) -> Result<Expr, Failure> {
        let made = match self.take(id) {
            Expr::Var(var) if let Some(&lambda) = self.keys.functions.get(&var) => {
                return self.closure(lambda);
            }
            Expr::Var(var) => self.value(Key::Var(var)),
            Expr::Provisional(_) => self.value(Key::Constant(self.keys.constants[&id])),
            Expr::Lambda(..) => return self.closure(id),
            Expr::Apply(..) => return self.application(id, hole),
            Expr::Let(var, value, body) if !self.keys.functions.contains_key(&var) => {
                let slot = self.slot(value, hole)?;
                self.slots.insert(Key::Var(var), slot);
                return Ok(self.then(body));
            }
            Expr::Let(.., body) | Expr::LetRec(_, body) => return Ok(self.then(body)),
            Expr::Decouple { model, parameters, value, body } => {
                self.decouple(model, parameters, value, hole)?;
                return Ok(self.then(body));
            }
            Expr::Construct(constructor, fields) if !fields.is_empty() => {
                let mut ports = vec![];
                for field in fields {
                    let support = self.support(field, hole)?;
                    ports.extend([self.add(support.into()), self.defer(field)]);
                }
                return Ok(Expr::Construct(self.twin(constructor), ports.into()));
            }
            Expr::Primitive(primitive, operands) if !self.known[id.index()].is_plain => {
                return self.primitive(primitive, &operands);
            }
            Expr::Vector(VectorOp::ToList, operands) => {
                let support = self.support(operands[0], hole)?;
                return Ok(self.list_of_vector(support, operands[0]));
            }
            Expr::Vector(VectorOp::OfList, operands) => {
                return Ok(self.vector_of_list(operands[0], operands[1]));
            }
            Expr::Vector(op, operands) => {
                let operands = [self.defer(operands[0]), self.defer(operands[1])];
                self.helper(op.spelling(), operands)
            }
            Expr::Builtin(builtin, operands) => return Ok(self.builtin(builtin, &operands)),
            Expr::Match(subject, arms) => return self.matching(subject, &arms, hole),
            mut other => {
                other.for_each_child_mut(|child| *child = self.defer(*child));
                return Ok(other);
            }
        };
        Ok(self.take(made))
    }

    /// An expression that only goes on with `body`.
    fn then(&mut self, body: ExprId) -> Expr {
        Expr::Let(self.tree.add_var("_"), self.add(Expr::Int(0)), self.defer(body))
    }

    fn decouple(
        &mut self,
        model: VarId,
        parameters: VarId,
        value: ExprId,
        hole: &mut ExprId,
    ) -> Result<(), Failure> {
        let Slot { support, value } = self.slot(value, hole)?;
        let constants = self.add(support.into());
        let count = self.helper("size", [constants]);
        let count = self.bind(hole, count);
        let constants = self.add(support.into());
        let ports = [self.send(self.flows.services.locate, &[constants]), self.var(count), self.var(value)];
        let function = self.add(Expr::Construct(self.model, ports.into()));
        let range = [support.into(), Expr::Int(0), Expr::Var(count)].map(|part| self.add(part));
        let vector = self.helper("literals", range);
        for (var, value) in [(model, function), (parameters, vector)] {
            let value = self.bind(hole, value);
            self.slots.insert(Key::Var(var), Slot { support: Support::EMPTY, value });
        }
        Ok(())
    }

    /// What it only stores keeps its history. What it reads has none.
    fn builtin(&mut self, builtin: Builtin, operands: &[ExprId]) -> Expr {
        let mut values: Box<[_]> = operands.iter().map(|&operand| self.defer(operand)).collect();
        if builtin == Builtin::View {
            let view = *self.view.get_or_insert_with(|| self.tree.add_var("view"));
            return self.call(view, values);
        }
        for (index, value) in values.iter_mut().enumerate() {
            let is_read = match builtin {
                Builtin::Compare | Builtin::StringOfNumber => true,
                _ => self.ints_flow && builtin.operation().operands()[index] == Operand::Int,
            };
            if is_read {
                let stripped = self.call(self.strip, [*value]);
                *value = self.add(stripped);
            }
        }
        Expr::Builtin(builtin, values)
    }

    /// A primitive with an operand that may depend on a constant.
    fn primitive(&mut self, primitive: Primitive, operands: &[ExprId]) -> Result<Expr, Failure> {
        let mut values: Box<[_]> = operands.iter().map(|&operand| self.defer(operand)).collect();
        if primitive.signature().1 != Domain::Boolean {
            let divides = matches!(primitive, Primitive::Binary(Binary::Div | Binary::Rem));
            let site = divides.then(|| (self.site)(self.span));
            return Ok(Expr::Intrinsic(Intrinsic::Send(self.flows.operation(primitive, site)?), values));
        }
        for (value, operand) in values.iter_mut().zip(operands) {
            if primitive.is_equality() || (primitive.is_ordering() && !self.known[operand.index()].is_plain) {
                let stripped = self.call(self.strip, [*value]);
                *value = self.add(stripped);
            }
        }
        Ok(Expr::Primitive(primitive, values))
    }
}
