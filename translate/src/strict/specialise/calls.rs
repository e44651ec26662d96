//! Known functions: their definitions, partial applications, calls and copies.

use std::ops::Range;
use std::rc::Rc;

use super::scopes::Known;
use super::{KnownId, Place, ScopeId, Specialiser, Value};
use crate::term::{Expr, ExprId, NameId, VarId};

/// The deepest that known functions are built out of each other. Self-application would never end.
const DEPTH: u32 = 16;

/// The most expressions of a function that is written out where a parameter calls it, or that is
/// copied for each use only to keep the kinds of its values apart.
const SMALL: usize = 96;

/// A lambda of the source, in one scope.
pub(super) struct Function {
    /// Each parameter, with its lambda.
    params: Rc<[(VarId, ExprId)]>,
    body: ExprId,
    scope: ScopeId,
    place: Place,
    /// Its variable, and the `let` or `let rec` of that.
    definition: Option<(VarId, ExprId)>,
    /// The positions of the functions that are defined together with it, and of itself.
    group: Range<u32>,
    /// How often it is named from outside its group.
    uses: u32,
}

/// A function, and what is known of each argument.
pub(super) type Instance = (u32, Vec<Option<KnownId>>);

impl Specialiser<'_> {
    fn function_of(&self, known: KnownId) -> &Function {
        &self.functions[self.scopes.known[known as usize].function as usize]
    }

    /// How many more arguments it takes.
    fn wanted(&self, known: KnownId) -> usize {
        self.function_of(known).params.len() - self.scopes.known[known as usize].arguments.len()
    }

    /// How many arguments an expression is known to take.
    fn arity(&mut self, id: ExprId, scope: ScopeId) -> usize {
        if let Expr::Var(var) = self.tree[id]
            && let Value::Known(known) = self.scopes.look_up(scope, var)
        {
            return self.wanted(known);
        }
        let body = |&id: &ExprId| if let Expr::Lambda(_, body) = self.tree[id] { Some(body) } else { None };
        std::iter::successors(Some(id), body).count() - 1
    }

    fn know(&mut self, known: Known) -> KnownId {
        self.scopes.known.push(known);
        self.scopes.known.len() as KnownId - 1
    }

    fn function(
        &mut self,
        lambda: ExprId,
        (scope, place): (ScopeId, Place),
        definition: Option<(VarId, ExprId)>,
        group: Range<u32>,
    ) -> KnownId {
        let is_join = definition.is_some_and(|(var, _)| self.tree.is_join(var, lambda));
        let (mut params, mut body) = (vec![], lambda);
        while let Expr::Lambda(param, inner) = self.tree[body]
            && (params.is_empty() || !is_join)
        {
            params.push((param, std::mem::replace(&mut body, inner)));
        }
        let params = params.into();
        self.functions.push(Function { params, body, scope, place, definition, group, uses: 0 });
        self.know(Known {
            function: self.functions.len() as u32 - 1,
            arguments: vec![],
            source: (lambda, scope),
            place,
            origin: self.extents[definition.map_or(lambda, |(_, id)| id).index()].start,
            depth: self.scopes.list[scope as usize].depth + 1,
            escaped: None,
        })
    }

    /// Binds the functions of a `let` or `let rec`.
    pub(super) fn define(&mut self, id: ExprId, scope: ScopeId, place: Place) {
        let (group, body) = match self.tree[id] {
            Expr::Let(var, lambda, body) => (vec![(var, lambda)], body),
            Expr::LetRec(ref group, body) => (group.to_vec(), body),
            _ => unreachable!("only these define functions"),
        };
        let extent = self.extents[id.index()].start + 1..self.extents[body.index()].start;
        for (var, lambda) in group {
            let known = self.function(lambda, (scope, place), Some((var, id)), extent.clone());
            self.scopes.bind(scope, var, Value::Known(known));
        }
    }

    /// The value of the variable at `id`. A small function that is used on several kinds of value,
    /// such as `append`, is defined anew for each use.
    fn mention(&mut self, id: ExprId, var: VarId, scope: ScopeId) -> Value {
        let value = self.scopes.look_up(scope, var);
        let Value::Known(known) = value else { return value };
        let function = &mut self.functions[self.scopes.known[known as usize].function as usize];
        let (size, home, place) = (function.group.len(), function.scope, function.place);
        let Some((_, definition)) = function.definition.filter(|&(name, _)| name == var) else {
            return value;
        };
        if function.group.contains(&self.extents[id.index()].start) {
            return value;
        }
        function.uses += 1;
        if function.uses > 1
            && self.mixed.contains(&var)
            // Half the budget is kept for known arguments, which matter more.
            && self.budget > self.extents.len() + super::BUDGET.0 / 2
            && self.spend(size)
        {
            let copy = self.scopes.add(Some(home), 0, None);
            self.define(definition, copy, place);
            return self.scopes.look_up(copy, var);
        }
        value
    }

    /// The small functions that have several uses, each with one of its copies.
    pub(super) fn repeated(&self) -> Vec<(VarId, VarId)> {
        let copies = self.instances.iter().map(|(key, &copy)| (&self.functions[key.0 as usize], copy));
        copies
            .filter(|(function, _)| function.uses > 1 && function.group.len() <= SMALL)
            .filter_map(|(function, copy)| Some((function.definition?.0, copy)))
            .filter(|&(var, _)| !self.tree.var_name(var).is_empty())
            .collect()
    }

    /// Evaluates `id` in front of the hole. `nesting` bounds the recursion.
    pub(super) fn value(&mut self, id: ExprId, scope: ScopeId, hole: &mut ExprId, nesting: u32) -> Value {
        match self.tree[id] {
            Expr::Var(var) => return self.mention(id, var, scope),
            Expr::Lambda(..) => {
                let (place, extent) = (self.place(hole), self.extents[id.index()].clone());
                return Value::Known(self.function(id, (scope, place), None, extent));
            }
            Expr::Apply(..) if nesting < DEPTH => {
                let (head, arguments) = self.tree.spine(id);
                if arguments.len() < self.arity(head, scope)
                    && let Value::Known(known) = self.value(head, scope, hole, nesting)
                {
                    let value = self.partial(id, known, &arguments, scope, hole, nesting);
                    let is_deep = self.scopes.depth(value) > DEPTH;
                    return if is_deep { Value::Var(self.escape(value)) } else { value };
                }
            }
            _ => {}
        }
        let value = self.defer(id, scope);
        Value::Var(self.bind(value, hole))
    }

    /// The arguments that `known` has had, and then these.
    fn arguments(
        &mut self,
        known: KnownId,
        more: &[ExprId],
        scope: ScopeId,
        hole: &mut ExprId,
        nesting: u32,
    ) -> Vec<Value> {
        let mut values = self.scopes.known[known as usize].arguments.clone();
        values.extend(more.iter().map(|&argument| self.value(argument, scope, hole, nesting + 1)));
        values
    }

    fn partial(
        &mut self,
        id: ExprId,
        head: KnownId,
        more: &[ExprId],
        scope: ScopeId,
        hole: &mut ExprId,
        nesting: u32,
    ) -> Value {
        let arguments = self.arguments(head, more, scope, hole, nesting);
        let Known { function, depth, .. } = self.scopes.known[head as usize];
        let depth = depth.max(self.scopes.list[scope as usize].depth);
        let depth = arguments.iter().fold(depth, |depth, &value| depth.max(self.scopes.depth(value))) + 1;
        let lambda = self.function_of(head).params[arguments.len()].1;
        let source = (lambda, self.enter(function, &arguments, 0));
        let (place, origin) = (self.place(hole), self.extents[id.index()].start);
        Value::Known(self.know(Known { function, arguments, source, place, origin, depth, escaped: None }))
    }

    /// A scope in which a function's first parameters have these values.
    fn enter(&mut self, function: u32, arguments: &[Value], depth: u32) -> ScopeId {
        let depth = arguments.iter().fold(depth, |depth, &value| depth.max(self.scopes.depth(value)));
        let (name, Function { params, scope, .. }) =
            (self.name(function), &self.functions[function as usize]);
        let scope = self.scopes.add(Some(*scope), depth, name);
        params.iter().zip(arguments).for_each(|(&(param, _), &value)| self.scopes.bind(scope, param, value));
        scope
    }

    fn name(&self, function: u32) -> Option<NameId> {
        let (var, _) = self.functions[function as usize].definition?;
        (!self.tree.var_name(var).is_empty()).then(|| self.tree.vars[var.index()])
    }

    pub(super) fn application(&mut self, id: ExprId, scope: ScopeId, hole: &mut ExprId) -> Expr {
        let (head, arguments) = self.tree.spine(id);
        let is_simple = matches!(self.tree[head], Expr::Var(_) | Expr::Lambda(..));
        let (call, rest) = match is_simple.then(|| self.value(head, scope, hole, 0)) {
            None => (self.defer(head, scope), &arguments[..]),
            Some(Value::Var(var)) => (self.add(Expr::Var(var)), &arguments[..]),
            Some(Value::Known(known)) => {
                let Some((own, rest)) = arguments.split_at_checked(self.wanted(known)) else {
                    let value = self.partial(id, known, &arguments, scope, hole, 0);
                    return Expr::Var(self.escape(value));
                };
                let values = self.arguments(known, own, scope, hole, 0);
                (self.known_call(head, known, &values, scope), rest)
            }
        };
        let call = rest.iter().fold(call, |function, &argument| {
            let argument = self.defer(argument, scope);
            self.add(Expr::Apply(function, argument))
        });
        // The call may be a hole that is still to fill, so it cannot move.
        if rest.is_empty() { Expr::LetRec([].into(), call) } else { self.tree[call].clone() }
    }

    /// A small function that was passed here is written out, so that the caller's loop shows all its work.
    fn known_call(&mut self, head: ExprId, known: KnownId, values: &[Value], scope: ScopeId) -> ExprId {
        let function = self.scopes.known[known as usize].function;
        let Function { body, definition, ref group, .. } = self.functions[function as usize];
        let (size, depth) = (group.len(), self.scopes.list[scope as usize].depth);
        let is_passed = definition.is_none_or(|(var, id)| {
            self.tree[head] != Expr::Var(var) && matches!(self.tree[id], Expr::Let(..))
        });
        let inner = if matches!(self.tree[head], Expr::Lambda(..)) {
            depth
        } else if is_passed && size <= SMALL && depth < DEPTH && self.spend(size) {
            depth + 1
        } else {
            return self.call(function, values);
        };
        let scope = self.enter(function, values, inner);
        self.defer(body, scope)
    }

    /// Calls the copy of a function that is for these values.
    fn call(&mut self, function: u32, values: &[Value]) -> ExprId {
        let group = &self.functions[function as usize].group;
        // A recursion that makes a new function in each turn would need a copy for each turn.
        let is_steady = |known: &Known| known.depth <= DEPTH && !group.contains(&known.origin);
        let fixed = |&value: &Value| match value {
            Value::Known(known) if is_steady(&self.scopes.known[known as usize]) => Some(known),
            _ => None,
        };
        let mut key: Instance = (function, values.iter().map(fixed).collect());
        let size = self.extents[self.functions[function as usize].body.index()].len() + values.len();
        if key.1.iter().any(Option::is_some) && !self.instances.contains_key(&key) && !self.spend(size) {
            key.1.fill(None);
        }
        let passed = values.iter().zip(&key.1).filter(|(_, fixed)| fixed.is_none());
        let mut operands: Vec<_> = passed.map(|(&value, _)| Expr::Var(self.escape(value))).collect();
        if operands.is_empty() {
            operands.push(Expr::Int(0));
        }
        let head = Expr::Var(self.instance(key));
        let call = operands.into_iter().fold(head, |f, x| Expr::Apply(self.add(f), self.add(x)));
        self.add(call)
    }

    fn instance(&mut self, key: Instance) -> VarId {
        if let Some(&var) = self.instances.get(&key) {
            return var;
        }
        let (function, fixed) = (key.0, &key.1);
        let Function { ref params, body, place, .. } = self.functions[function as usize];
        let (params, mut lambdas, mut values) = (Rc::clone(params), vec![], vec![]);
        for (&(param, lambda), fixed) in params.iter().zip(fixed) {
            values.push(fixed.map(Value::Known).unwrap_or_else(|| {
                let var = self.variable(param);
                lambdas.push((var, lambda));
                Value::Var(var)
            }));
        }
        if lambdas.is_empty() {
            lambdas.push((self.tree.add_var(""), params[0].1));
        }
        let place =
            fixed.iter().flatten().fold(place, |at, &known| at.max(self.scopes.known[known as usize].place));
        let (scope, hole) = (self.enter(function, &values, 0), self.hole());
        // Outer functions go first, so that the budget is not spent on the depths of one.
        self.pending.push_front((body, scope, hole));
        let definition = self.functions[function as usize].definition;
        let is_join = definition.is_some_and(|(var, _)| self.tree.is_join(var, params[0].1));
        let var = if is_join { self.tree.add_var("") } else { self.owner(scope) };
        self.write_function(var, place, &lambdas, scope, hole);
        self.instances.insert(key, var);
        var
    }

    /// A variable for a function, named as the innermost one that has a name.
    fn owner(&mut self, scope: ScopeId) -> VarId {
        let var = self.tree.add_var("fun");
        if let Some(name) = self.scopes.list[scope as usize].owner {
            self.tree.vars[var.index()] = name;
        }
        var
    }

    /// Defines `var`. Each parameter comes with the lambda of the source that it is from.
    fn write_function(
        &mut self,
        var: VarId,
        at: Place,
        params: &[(VarId, ExprId)],
        scope: ScopeId,
        body: ExprId,
    ) {
        let function = params.iter().rfold(body, |body, &(param, source)| {
            let lambda = self.add(Expr::Lambda(param, body));
            self.scopes.sources.insert(lambda, (source, scope));
            lambda
        });
        self.places[at as usize].functions.push((var, function));
    }

    /// The variable that has a value at run time.
    pub(super) fn escape(&mut self, value: Value) -> VarId {
        let known = match value {
            Value::Var(var) => return var,
            Value::Known(known) => known as usize,
        };
        let Known { function, ref arguments, place, escaped, .. } = self.scopes.known[known];
        if let Some(var) = escaped {
            return var;
        }
        let (mut values, params) = (arguments.clone(), Rc::clone(&self.functions[function as usize].params));
        let var = if values.is_empty() {
            self.instance((function, vec![None; params.len()]))
        } else {
            let rest = params[values.len()..].iter().map(|&(param, lambda)| (self.variable(param), lambda));
            let rest: Vec<_> = rest.collect();
            values.extend(rest.iter().map(|&(param, _)| Value::Var(param)));
            let (scope, body) = (self.enter(function, &values, 0), self.call(function, &values));
            let var = self.owner(scope);
            self.write_function(var, place, &rest, scope, body);
            var
        };
        self.scopes.known[known].escaped = Some(var);
        var
    }
}
