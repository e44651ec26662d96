//! Hindley–Milner inference, with a rigid name for the vectors of each decoupling.
//!
//! A constructor that no `type` declares has the type of an open set of constructors, which may be
//! recursive. A record that is only asked for some fields has an open type too.

mod builtins;
mod declared;
mod explain;
mod kept;
mod names;
mod patterns;
mod show;
mod store;

use rustc_hash::FxHashMap;

use self::builtins::Signature;
use self::declared::Declared;
use self::explain::Need;
pub use self::kept::Kept;
pub use self::names::{Name, NameKind, Types};
use self::store::{Class, Head, Scheme, Store, Type};
use crate::diagnostic::Diagnostic;
use crate::term::{ConstructorId, Expr, ExprId, Label, MAX_ERRORS, Tree, VarId};

/// Polymorphism can make types exponentially large, so inference may handle only this many type
/// nodes, and [`WORK_PER_EXPRESSION`] more for each expression.
const WORK: usize = 1 << 22;
const WORK_PER_EXPRESSION: usize = 64;

enum Task {
    Infer(ExprId),
    /// The types of what this expression binds are on the stack.
    Bind(ExprId),
    /// The types of its remaining parts are on the stack.
    Finish(ExprId),
}

struct Checker<'a> {
    tree: &'a Tree,
    store: Store,
    /// By variable.
    schemes: Vec<Option<Scheme>>,
    declared: Declared,
    /// The labels of fields, by their keys in the store.
    labels: Vec<Label>,
    label_keys: FxHashMap<Label, u32>,
    level: u32,
    tasks: Vec<Task>,
    types: Vec<Type>,
    errors: Vec<Diagnostic>,
}

/// Checks the types of a program as parsed.
pub fn check(tree: &Tree) -> Result<(), Vec<Diagnostic>> {
    let Types(Checker { errors, .. }) = infer(tree);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// Infers the types of a program as parsed.
pub fn infer(tree: &Tree) -> Types<'_> {
    infer_given(tree, &[])
}

/// As [`infer`], with a type for each of the [names](super::Earlier::names) that a prompt gave the program.
pub fn infer_given<'a>(tree: &'a Tree, given: &[&Kept]) -> Types<'a> {
    let mut checker = Checker {
        tree,
        store: Store::default(),
        schemes: vec![None; tree.var_count()],
        declared: Declared::default(),
        labels: vec![],
        label_keys: FxHashMap::default(),
        level: 0,
        tasks: vec![Task::Infer(tree.root())],
        types: vec![],
        errors: vec![],
    };
    let budget = WORK + WORK_PER_EXPRESSION * (tree.expr_count() + tree.var_count());
    checker.declare_types(budget);
    for (var, kept) in tree.outline.given.iter().zip(given) {
        checker.schemes[var.index()] = Some(checker.restore(kept));
    }
    while checker.errors.len() < MAX_ERRORS
        && let Some(task) = checker.tasks.pop()
    {
        let (Task::Infer(id) | Task::Bind(id) | Task::Finish(id)) = task;
        checker.store.origin = tree.span(id);
        match task {
            Task::Infer(_) => checker.infer(id),
            Task::Bind(_) => checker.bind(id),
            Task::Finish(_) => checker.finish(id),
        }
        if checker.store.work > budget {
            checker.errors.push(explain::too_large(tree.span(id), budget));
            checker.types.clear();
            break;
        }
    }
    let errors = &mut checker.errors;
    if errors.is_empty() {
        errors.extend(checker.store.find_cycle().map(|at| explain::infinite(tree.span(at))));
    }
    errors.sort_by_key(|error| error.labels[0].span);
    errors.truncate(MAX_ERRORS);
    Types(checker)
}

impl Checker<'_> {
    fn unknown(&mut self) -> Type {
        self.store.unknown(self.level, Class::ANY)
    }

    fn plain(&mut self, head: Head) -> Type {
        self.store.make(head, &[])
    }

    fn function(&mut self, from: Type, to: Type) -> Type {
        self.store.make(Head::Function, &[from, to])
    }

    /// Gives a variable one type for all its uses.
    fn assume(&mut self, var: VarId, t: Type) {
        self.schemes[var.index()] = Some(Scheme::monomorphic(t));
    }

    fn generalise(&mut self, var: VarId, t: Type) {
        self.schemes[var.index()] = Some(self.store.generalise(t, self.level));
    }

    fn pop(&mut self) -> Type {
        self.types.pop().expect("every expression leaves a type")
    }

    fn take(&mut self, count: usize) -> Vec<Type> {
        self.types.split_off(self.types.len() - count)
    }

    /// The expression `at` has the type `found`, and must have `wanted`.
    fn expect(&mut self, at: ExprId, found: Type, wanted: Type, need: Need) {
        if let Err(clash) = self.store.unify(found, wanted, at) {
            let error = self.explain(clash, self.tree.span(at), found, need);
            self.errors.push(error);
        }
    }

    fn infer(&mut self, id: ExprId) {
        let t = match self.tree[id] {
            Expr::Var(var) => match self.schemes[var.index()] {
                Some(scheme) => self.store.instantiate(scheme, self.level),
                None => self.unknown(),
            },
            Expr::Int(_) => self.plain(Head::Int),
            Expr::Float(_) | Expr::Provisional(_) => self.plain(Head::Float),
            Expr::String(_) => self.plain(Head::String),
            Expr::Church(_) => {
                let t = self.unknown();
                let step = self.function(t, t);
                self.function(step, step)
            }
            Expr::Lambda(var, body) => {
                let is_text = self.tree.outline.texts.contains(&self.tree.vars[var.index()])
                    && self.tree.outline.definitions.contains(&var);
                let parameter = if is_text { self.plain(Head::String) } else { self.unknown() };
                self.assume(var, parameter);
                self.tasks.extend([Task::Finish(id), Task::Infer(body)]);
                parameter
            }
            Expr::Let(var, value, _) => {
                self.level += 1;
                self.tasks.push(Task::Bind(id));
                let given = self.tree.is_from_library(var).then(|| self.given_type(self.tree.var_name(var)));
                let Some(t) = given.flatten() else { return self.tasks.push(Task::Infer(value)) };
                t
            }
            Expr::Match(value, _) => {
                self.level += 1;
                return self.tasks.extend([Task::Bind(id), Task::Infer(value)]);
            }
            Expr::Decouple { value, .. } => return self.tasks.extend([Task::Bind(id), Task::Infer(value)]),
            Expr::LetRec(ref group, _) => {
                self.level += 1;
                for &(var, _) in group {
                    let t = self.unknown();
                    self.assume(var, t);
                    self.types.push(t);
                }
                self.tasks.push(Task::Bind(id));
                return self.tasks.extend(group.iter().rev().map(|&(_, value)| Task::Infer(value)));
            }
            Expr::Free(_) | Expr::Case(..) | Expr::Fail(_) => self.unknown(),
            ref expr => {
                self.tasks.push(Task::Finish(id));
                let start = self.tasks.len();
                expr.for_each_child(|child| self.tasks.push(Task::Infer(child)));
                return self.tasks[start..].reverse();
            }
        };
        self.types.push(t);
    }

    fn bind(&mut self, id: ExprId) {
        match self.tree[id] {
            Expr::Let(var, _, body) => {
                self.level -= 1;
                let t = self.pop();
                self.generalise(var, t);
                self.tasks.push(Task::Infer(body));
            }
            Expr::LetRec(ref group, body) => {
                let (found, used) = (self.take(group.len()), self.take(group.len()));
                for ((&(var, value), found), &used) in group.iter().zip(found).zip(&used) {
                    self.expect(value, found, used, Need::Recursion(var));
                }
                self.level -= 1;
                group.iter().zip(used).for_each(|(&(var, _), t)| self.generalise(var, t));
                self.tasks.push(Task::Infer(body));
            }
            Expr::Match(subject, ref arms) => {
                let (t, mut vars) = (self.pop(), vec![]);
                arms.iter().for_each(|&(pattern, _)| self.pattern(pattern, subject, t, &mut vars));
                self.level -= 1;
                vars.into_iter().for_each(|(var, t)| self.generalise(var, t));
                self.tasks.push(Task::Finish(id));
                self.tasks.extend(arms.iter().rev().map(|&(_, body)| Task::Infer(body)));
            }
            Expr::Decouple { model, parameters, body, .. } => {
                self.level += 1;
                let (value, name) = (self.pop(), self.store.name(id, self.level));
                let vector = self.store.make(Head::Vector, &[name]);
                let rebuild = self.function(vector, value);
                self.assume(model, rebuild);
                self.assume(parameters, vector);
                self.tasks.extend([Task::Finish(id), Task::Infer(body)]);
            }
            _ => unreachable!("nothing else binds after a value"),
        }
    }

    fn finish(&mut self, id: ExprId) {
        let t = match self.tree[id] {
            Expr::Lambda(..) => {
                let (result, parameter) = (self.pop(), self.pop());
                self.function(parameter, result)
            }
            Expr::Apply(function, argument) => {
                let (found, callee) = (self.pop(), self.pop());
                let [parameter, result] = self.parts(function, callee, Head::Function, Need::Application);
                self.expect(argument, found, parameter, Need::Argument(function));
                result
            }
            Expr::Construct(constructor, ref parts)
                if let Some(signature) = self.declared_constructor(constructor) =>
            {
                self.operands(parts, signature, self.tree.rank(constructor).1)
            }
            Expr::Construct(constructor, ref parts) => {
                let fields = self.take(parts.len());
                let t = self.construct(constructor, &fields);
                if constructor == ConstructorId::CONS {
                    let [item] = self.parts(parts[1], fields[1], Head::List, Need::Operand("::"));
                    self.expect(parts[0], fields[0], item, Need::Item);
                }
                t
            }
            Expr::Primitive(primitive, ref operands) => {
                let signature = self.primitive(primitive);
                self.operands(operands, signature, primitive.spelling())
            }
            Expr::Vector(op, ref operands) => {
                let signature = self.vector(op);
                self.operands(operands, signature, op.spelling())
            }
            Expr::Builtin(builtin, ref operands) => {
                let signature = self.builtin(builtin);
                self.operands(operands, signature, builtin.spelling())
            }
            Expr::And(a, b) | Expr::Or(a, b) => {
                let boolean = self.plain(Head::Boolean);
                let spelling = if matches!(self.tree[id], Expr::And(..)) { "&&" } else { "||" };
                self.operands(&[a, b], (vec![boolean; 2], boolean), spelling)
            }
            Expr::Guard(guard, _) => {
                let (t, boolean) = (self.pop(), self.plain(Head::Boolean));
                self.operands(&[guard], (vec![boolean], t), "if")
            }
            Expr::Array(ref elements) => {
                let element = self.unknown();
                for (&at, found) in elements.iter().zip(self.take(elements.len())) {
                    self.expect(at, found, element, Need::Element);
                }
                self.store.make(Head::Array, &[element])
            }
            Expr::Field(record, ref label) => {
                let (found, field) = (self.pop(), self.unknown());
                let wanted = self.record(Head::Fields, [(label, field)]);
                self.expect(record, found, wanted, Need::Operand(&format!(".{label}")));
                field
            }
            Expr::Update(record, ref fields) => {
                let (values, found) = (self.take(fields.len()), self.pop());
                let old: Vec<_> = fields.iter().map(|(label, _)| (label, self.unknown())).collect();
                let wanted = self.record(Head::Fields, old.iter().copied());
                self.expect(record, found, wanted, Need::Operand("with"));
                for (((label, at), new), (_, old)) in fields.iter().zip(values).zip(old) {
                    self.expect(*at, new, old, Need::Operand(&format!(".{label}")));
                }
                wanted
            }
            Expr::If(condition, then, otherwise) => {
                let t = self.branches(&[then, otherwise]);
                let (found, boolean) = (self.pop(), self.plain(Head::Boolean));
                self.expect(condition, found, boolean, Need::Operand("if"));
                t
            }
            Expr::Match(_, ref arms) => self.branches(&arms.iter().map(|arm| arm.1).collect::<Vec<_>>()),
            Expr::Decouple { body, .. } => {
                self.level -= 1;
                let t = self.pop();
                if self.store.constrain(t, self.level, Class::ANY).is_ok() {
                    t
                } else {
                    self.errors.push(self.escaping_result(id, body));
                    self.unknown()
                }
            }
            Expr::Bracket(_) => {
                let t = self.pop();
                self.store.make(Head::Code, &[t])
            }
            Expr::Escape(code) | Expr::Run(code) => {
                let spelling = if matches!(self.tree[id], Expr::Run(_)) { ".!" } else { ".~" };
                let found = self.pop();
                let [t] = self.parts(code, found, Head::Code, Need::Operand(spelling));
                t
            }
            ref other => {
                other.for_each_child(|_| _ = self.types.pop());
                self.unknown()
            }
        };
        self.types.push(t);
    }

    /// The parts of the type of `at`, which must have this head.
    fn parts<const N: usize>(&mut self, at: ExprId, found: Type, head: Head, need: Need) -> [Type; N] {
        if self.store.head(found) == head {
            return std::array::from_fn(|index| self.store.part(found, index));
        }
        let parts = [(); N].map(|()| self.unknown());
        let wanted = self.store.make(head, &parts);
        self.expect(at, found, wanted, need);
        parts
    }

    fn branches(&mut self, bodies: &[ExprId]) -> Type {
        let types = self.take(bodies.len());
        for (&body, &found) in bodies.iter().zip(&types).skip(1) {
            let body = if let Expr::Guard(_, body) = self.tree[body] { body } else { body };
            self.expect(body, found, types[0], Need::Branch);
        }
        types[0]
    }

    fn operands(&mut self, operands: &[ExprId], (wanted, result): Signature, spelling: &str) -> Type {
        let errors = self.errors.len();
        for ((&operand, found), wanted) in operands.iter().zip(self.take(operands.len())).zip(wanted) {
            if self.errors.len() == errors {
                self.expect(operand, found, wanted, Need::Operand(spelling));
            }
        }
        result
    }
}
