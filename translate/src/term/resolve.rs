//! Binds each name to a variable, a constructor, a built-in function or a combinator.

use rustc_hash::FxHashMap;

use super::parser::Constructors;
use super::primitive::{CONSTANTS, FUNCTIONS, builtins};
use super::{
    Constructor, ConstructorId, Expr, ExprId, MAX_ERRORS, NameId, Notation, Pattern, PatternId, Tree, VarId,
    VectorOp, is_capitalised,
};
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::Span;

enum Task {
    Visit(ExprId),
    Bind(VarId),
    BindPattern(PatternId),
    /// Takes the newest variables out of scope, until this many are left.
    Leave(usize),
}

/// An unbound name, with the applications around it from the innermost.
struct Unbound {
    name: NameId,
    at: ExprId,
    spine: Vec<ExprId>,
}

struct Resolver<'a> {
    tree: &'a mut Tree,
    named: Constructors,
    visible: Vec<Option<VarId>>,
    /// The variables in scope, each with the one that it hides.
    scope: Vec<(VarId, Option<VarId>)>,
    unbound: Vec<Unbound>,
    errors: Vec<Diagnostic>,
}

pub(super) fn resolve(tree: &mut Tree, named: Constructors) -> Result<(), Vec<Diagnostic>> {
    let pure = |(expr, _): &(Expr, Span)| {
        matches!(expr, Expr::Free(_) | Expr::Lambda(..) | Expr::Apply(..) | Expr::Let(..) | Expr::Church(_))
    };
    tree.impurity = tree.exprs.iter().filter(|expr| !pure(expr)).map(|&(_, span)| span).min();
    let visible = vec![None; tree.name_count()];
    let mut resolver = Resolver { tree, named, visible, scope: vec![], unbound: vec![], errors: vec![] };
    resolver.walk();
    resolver.saturate();
    let mut errors = resolver.errors;
    errors.sort_by_key(|error| error.labels[0].span);
    errors.truncate(MAX_ERRORS);
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

impl Resolver<'_> {
    fn walk(&mut self) {
        let mut tasks = vec![Task::Visit(self.tree.root)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(id) => self.visit(id, &mut tasks),
                Task::Bind(var) => self.bind(var),
                Task::BindPattern(pattern) => self.bind_pattern(pattern),
                Task::Leave(depth) => {
                    for (var, hidden) in self.scope.drain(depth..).rev() {
                        self.visible[self.tree.vars[var.index()].index()] = hidden;
                    }
                }
            }
        }
    }

    fn visit(&mut self, id: ExprId, tasks: &mut Vec<Task>) {
        let leave = || Task::Leave(self.scope.len());
        match self.tree[id] {
            Expr::Free(name) => self.name(name, id, vec![]),
            Expr::Apply(..) => {
                let (mut head, mut spine) = (id, vec![]);
                while let Expr::Apply(function, argument) = self.tree[head] {
                    spine.push(std::mem::replace(&mut head, function));
                    tasks.push(Task::Visit(argument));
                }
                spine.reverse();
                match self.tree[head] {
                    Expr::Free(name) => self.name(name, head, spine),
                    _ => tasks.push(Task::Visit(head)),
                }
            }
            Expr::Lambda(var, body) => tasks.extend([leave(), Task::Visit(body), Task::Bind(var)]),
            Expr::Let(var, value, body) => {
                tasks.extend([leave(), Task::Visit(body), Task::Bind(var), Task::Visit(value)]);
            }
            Expr::Decouple { model, parameters, value, body } => {
                tasks.extend([leave(), Task::Visit(body), Task::Bind(parameters), Task::Bind(model)]);
                tasks.push(Task::Visit(value));
            }
            Expr::LetRec(ref group, body) => {
                tasks.extend([leave(), Task::Visit(body)]);
                tasks.extend(group.iter().rev().map(|&(_, value)| Task::Visit(value)));
                tasks.extend(group.iter().map(|&(var, _)| Task::Bind(var)));
                let names = group.iter().map(|&(var, value)| (var, self.tree.span(value)));
                self.errors.extend(self.tree.repeated_name(names));
            }
            Expr::Match(subject, ref arms) => {
                for &(pattern, body) in arms.iter().rev() {
                    tasks.extend([leave(), Task::Visit(body), Task::BindPattern(pattern)]);
                }
                tasks.push(Task::Visit(subject));
            }
            ref expr => {
                let start = tasks.len();
                expr.for_each_child(|child| tasks.push(Task::Visit(child)));
                tasks[start..].reverse();
            }
        }
    }

    fn bind(&mut self, var: VarId) {
        if self.tree.var_name(var) != "_" {
            let hidden = self.visible[self.tree.vars[var.index()].index()].replace(var);
            self.scope.push((var, hidden));
        }
    }

    fn bind_pattern(&mut self, pattern: PatternId) {
        let mut parts = vec![pattern];
        while let Some(part) = parts.pop() {
            let (Pattern::Construct(constructor, fields), span) = &self.tree.patterns[part.index()] else {
                continue;
            };
            parts.extend(fields);
            if let Notation::Named(name) = self.tree[*constructor].notation
                && self.visible[name.index()].is_some()
            {
                let message =
                    format!("`{}` is a variable here, so it cannot be matched", self.tree.name(name));
                self.errors.push(Diagnostic::error(message).at(*span).help("compare it with `==`"));
            }
        }
        let vars = self.tree.pattern_vars(pattern);
        self.errors.extend(self.tree.repeated_name(vars.iter().copied()));
        vars.into_iter().for_each(|(var, _)| self.bind(var));
    }

    fn name(&mut self, name: NameId, at: ExprId, spine: Vec<ExprId>) {
        if let Some(var) = self.visible[name.index()] {
            return self.tree.set(at, Expr::Var(var));
        }
        let text = self.tree.name(name);
        if text == "_" {
            self.errors
                .push(Diagnostic::error("`_` names nothing, so it has no value").at(self.tree.span(at)));
        } else if self.tree.is_pure() {
            self.tree.combinator(name, at);
        } else if is_capitalised(text) || builtins().any(|builtin| builtin == text) {
            self.unbound.push(Unbound { name, at, spine });
        } else if self.errors.len() < MAX_ERRORS {
            let mut error =
                Diagnostic::error(format!("`{}` is not bound", shorten(text))).at(self.tree.span(at));
            let near = self.scope.iter().rev().take(10_000).map(|&(var, _)| self.tree.var_name(var));
            if self.tree.defines(name, self.tree.span(at)) {
                error = error.help("a definition sees itself only after `let rec`");
            } else {
                error = error.suggest(text, near.chain(builtins()).filter(|near| !near.is_empty()));
            }
            self.errors.push(error);
        }
    }

    /// Gives each constructor and built-in function exactly its arguments.
    fn saturate(&mut self) {
        let unbound = std::mem::take(&mut self.unbound);
        for Unbound { name, at, spine } in &unbound {
            if !is_capitalised(self.tree.name(*name)) {
                continue;
            }
            let new = Constructor { notation: Notation::Named(*name), arity: 0, open: true };
            let span = self.tree.span(*at);
            let (id, first) =
                *self.named.entry(*name).or_insert_with(|| (self.tree.add_constructor(new), span));
            let constructor = &mut self.tree.constructors[id.index()];
            if constructor.open {
                constructor.arity = constructor.arity.max(spine.len() as u32);
            } else if spine.len() > constructor.arity as usize {
                self.errors.push(self.tree.arity_clash(id, spine.len(), span, first));
            }
        }
        for Unbound { name, at, spine } in unbound {
            let text = self.tree.name(name);
            if let Some(&(id, _)) = self.named.get(&name) {
                self.tree
                    .call(at, &spine, self.tree[id].arity as usize, |fields| Expr::Construct(id, fields));
            } else if let Some(&(_, primitive)) = FUNCTIONS.iter().find(|(name, _)| *name == text) {
                self.tree
                    .call(at, &spine, primitive.arity(), |operands| Expr::Primitive(primitive, operands));
            } else if let Some(&(_, value)) = CONSTANTS.iter().find(|(name, _)| *name == text) {
                self.tree.set(at, Expr::Float(value));
            } else if let Some(op) = VectorOp::ALL.into_iter().find(|op| op.spelling() == text) {
                self.tree.call(at, &spine, 2, |operands| Expr::Vector(op, operands));
            }
        }
    }
}

impl Tree {
    /// Replaces a call of `head`. With too few arguments, `head` becomes a function that takes them all.
    fn call(&mut self, head: ExprId, spine: &[ExprId], arity: usize, make: impl Fn(Box<[ExprId]>) -> Expr) {
        if let Some(calls) = spine.get(..arity) {
            let argument =
                |&call: &ExprId| if let Expr::Apply(_, argument) = self[call] { argument } else { call };
            let expr = make(calls.iter().map(argument).collect());
            return self.set(calls.last().copied().unwrap_or(head), expr);
        }
        let span = self.span(head);
        let name =
            |index: usize| if arity <= 3 { ["x", "y", "z"][index].into() } else { format!("x{}", index + 1) };
        let params: Vec<_> = (0..arity).map(|index| self.add_var(&name(index))).collect();
        let call = make(params.iter().map(|&param| self.add(Expr::Var(param), span)).collect());
        let function = self.lambdas(&params, call, span);
        self.set(head, function);
    }

    pub(crate) fn lambdas(&mut self, params: &[VarId], body: Expr, span: Span) -> Expr {
        params.iter().rfold(body, |body, &param| Expr::Lambda(param, self.add(body, span)))
    }

    /// Writes out `I`, `K`, `S` or `Y`. Any other name stays free.
    fn combinator(&mut self, name: NameId, at: ExprId) {
        // Postfix: a letter is a variable, a capital binds it, `@` applies and `.` ends a function.
        let code = match self.name(name) {
            "I" => "Xx.",
            "K" => "XYx..",
            "S" => "XYZxz@yz@@...",
            "Y" => "FXfxx@@.Xfxx@@.@.",
            _ => return,
        };
        let span = self.span(at);
        let (mut binders, mut done) = (Vec::<(char, VarId)>::new(), vec![]);
        for step in code.chars() {
            let letter = step.to_ascii_lowercase();
            let expr = match step {
                'A'..='Z' => {
                    binders.push((letter, self.add_var(&letter.to_string())));
                    continue;
                }
                '.' => binders.pop().zip(done.pop()).map(|((_, var), body)| Expr::Lambda(var, body)),
                '@' => done.pop().zip(done.pop()).map(|(argument, function)| Expr::Apply(function, argument)),
                _ => binders.iter().rfind(|binder| binder.0 == letter).map(|binder| Expr::Var(binder.1)),
            };
            done.extend(expr.map(|expr| self.add(expr, span)));
        }
        self.set(at, self[done[0]].clone());
    }

    /// Whether a plain `let` of `name` has a use at `span` in its own function.
    fn defines(&self, name: NameId, span: Span) -> bool {
        self.exprs.iter().any(|(expr, _)| match *expr {
            Expr::Let(var, value, body) if self.vars[var.index()] == name => {
                matches!(self[value], Expr::Lambda(..)) && self.span(value) < span && span < self.span(body)
            }
            _ => false,
        })
    }

    pub(super) fn repeated_name(&self, mut vars: impl Iterator<Item = (VarId, Span)>) -> Option<Diagnostic> {
        let mut seen = FxHashMap::default();
        vars.find_map(|(var, span)| {
            let name = self.var_name(var);
            let first = seen.insert(name, span).filter(|_| name != "_")?;
            Some(
                Diagnostic::error(format!("`{name}` is bound twice"))
                    .at(span)
                    .label(first, "first bound here"),
            )
        })
    }

    pub(super) fn arity_clash(&self, id: ConstructorId, found: usize, here: Span, first: Span) -> Diagnostic {
        let Constructor { notation, arity, .. } = self[id];
        let name = if let Notation::Named(name) = notation { self.name(name) } else { "" };
        let fields = |count| if count == 1 { "1 field".into() } else { format!("{count} fields") };
        Diagnostic::error(format!("`{name}` has {} here, but {arity} elsewhere", fields(found)))
            .at(here)
            .label(first, format!("it has {} here", fields(arity as usize)))
    }
}
