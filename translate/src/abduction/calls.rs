//! Functions and their calls. Each lambda becomes a first-order function of its keys and its parameter.

use rustc_hash::FxHashMap;

use super::keys::Key;
use super::supports::{Slot, Support};
use super::translate::Translator;
use crate::diagnostic::Failure;
use crate::term::{Expr, ExprId, VarId};

impl Translator<'_> {
    fn lambda_parts(&self, lambda: ExprId) -> Option<(VarId, ExprId)> {
        if let Expr::Lambda(param, body) = self.tree[lambda] { Some((param, body)) } else { None }
    }

    fn lift(&mut self, lambda: ExprId, name: &str) -> VarId {
        *self.lifted.entry(lambda).or_insert_with(|| {
            self.unwritten.push(lambda);
            self.tree.add_var(name)
        })
    }

    /// The supports and values of a lambda's keys. `given` has those that a call has just bound.
    fn captured(&mut self, lambda: ExprId, given: &FxHashMap<Key, Slot>) -> Result<Vec<ExprId>, Failure> {
        let mut parts = vec![];
        for &key in &*self.keys.of(lambda).map_err(Failure::refused)? {
            let (support, value) = match given.get(&key) {
                Some(slot) => (slot.support, self.var(slot.value)),
                None => (self.key_support(key), self.value(key)),
            };
            parts.extend([self.add(support.into()), value]);
        }
        Ok(parts)
    }

    pub fn closure(&mut self, lambda: ExprId) -> Result<Expr, Failure> {
        let ports = self.captured(lambda, &FxHashMap::default())?;
        self.lift(lambda, "fun");
        let name = format!("Closure_{}", self.closures.len() + 1);
        let constructor =
            *self.closures.entry(lambda).or_insert_with(|| self.tree.add_slots(&name, ports.len()));
        Ok(Expr::Construct(constructor, ports.into()))
    }

    pub fn application(&mut self, id: ExprId, hole: &mut ExprId) -> Result<Expr, Failure> {
        let (head, arguments) = self.tree.spine(id);
        let (known, name) = match self.tree[head] {
            Expr::Var(var) => (self.keys.functions.get(&var).copied(), self.tree.var_name(var).to_owned()),
            _ => (self.lambda_parts(head).map(|_| head), "fun".into()),
        };
        let mut arguments = arguments.into_iter();
        let mut function = match known {
            Some(lambda) => self.known_call(lambda, &name, &mut arguments, hole)?,
            None => self.defer(head),
        };
        for argument in arguments {
            let support = self.support(argument, hole)?;
            let operands = [function, self.add(support.into()), self.defer(argument)];
            function = self.helper("apply", operands);
        }
        Ok(self.take(function))
    }

    /// Goes straight to the innermost lambda that has an argument.
    fn known_call(
        &mut self,
        mut lambda: ExprId,
        name: &str,
        arguments: &mut std::vec::IntoIter<ExprId>,
        hole: &mut ExprId,
    ) -> Result<ExprId, Failure> {
        let mut given = FxHashMap::default();
        loop {
            let ((param, body), argument) =
                self.lambda_parts(lambda).zip(arguments.next()).expect("a lambda has an argument");
            let slot = self.slot(argument, hole)?;
            if arguments.len() == 0 || self.lambda_parts(body).is_none() {
                let mut operands = self.captured(lambda, &given)?;
                operands.extend([self.add(slot.support.into()), self.var(slot.value)]);
                let function = self.lift(lambda, name);
                let call = self.call(function, operands);
                return Ok(self.add(call));
            }
            given.insert(Key::Var(param), slot);
            lambda = body;
        }
    }

    pub fn write_function(&mut self, lambda: ExprId) -> Result<(), Failure> {
        let (param, body) = self.lambda_parts(lambda).expect("only lambdas are lifted");
        let (keys, mut params) = (self.keys.of(lambda).map_err(Failure::refused)?, vec![]);
        (self.slots, self.supports) = Default::default();
        for &key in keys.iter().chain([&Key::Var(param)]) {
            let [support, value] = ["s", "x"].map(|name| self.tree.add_var(name));
            self.slots.insert(key, Slot { support: Support::Held(support), value });
            params.extend([support, value]);
        }
        let body = self.defer(body);
        self.define(self.lifted[&lambda], &params, body);
        self.fill_holes()
    }

    pub fn define(&mut self, function: VarId, params: &[VarId], body: ExprId) {
        let lambda = params.iter().rfold(body, |body, &param| self.add(Expr::Lambda(param, body)));
        self.prelude.definitions.push((function, lambda));
    }
}
