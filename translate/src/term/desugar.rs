//! Replaces fields, updates, array literals, guards, alternatives and record patterns by plain matches.
//!
//! An arm that can still fail after its pattern has fitted goes on by calling a function that tries
//! the later arms. So nothing is copied, and the size stays in proportion to the source.

use super::{Builtin, ConstructorId, Expr, ExprId, Label, Notation, Pattern, PatternId, Tree, VarId};
use crate::source::Span;

type Arm = (PatternId, ExprId);

/// How many expressions of an update are searched for reads of its record. This keeps the pass linear.
const SEARCHED: usize = 256;

struct Writer<'a> {
    tree: &'a mut Tree,
    span: Span,
    /// What goes in front of the result, from the outermost.
    definitions: Vec<(VarId, ExprId)>,
}

/// A match that is being rewritten from its last arm.
struct Arms {
    subject: ExprId,
    /// What gives the subject again, once it is needed twice.
    named: Option<Named>,
    /// Plain arms, from the last.
    later: Vec<Arm>,
}

/// One variable, or the members of a tuple that is never built.
struct Named(Option<ConstructorId>, Vec<VarId>);

impl Tree {
    /// Leaves only patterns of variables, integers, strings and constructors. A match may have no arms.
    pub fn desugar(&mut self) {
        let mut stack = vec![self.root];
        while let Some(id) = stack.pop() {
            while self.is_sugar(id) {
                let writer = Writer { span: self.span(id), tree: self, definitions: vec![] };
                let plain = writer.replacement(id);
                self.rewrite(id, plain);
            }
            self[id].for_each_child(|child| stack.push(child));
        }
    }

    fn is_sugar(&self, id: ExprId) -> bool {
        match &self[id] {
            Expr::Match(_, arms) => arms
                .iter()
                .any(|&(pattern, body)| matches!(self[body], Expr::Guard(..)) || !self.is_plain(pattern)),
            expr => matches!(expr, Expr::Field(..) | Expr::Update(..) | Expr::Array(_)),
        }
    }

    fn is_plain(&self, pattern: PatternId) -> bool {
        let mut stack = vec![pattern];
        while let Some(pattern) = stack.pop() {
            match &self[pattern] {
                Pattern::Record(_) | Pattern::Or(..) => return false,
                Pattern::Construct(_, fields) => stack.extend(fields),
                _ => {}
            }
        }
        true
    }
}

impl Writer<'_> {
    fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    fn pattern(&mut self, pattern: Pattern) -> PatternId {
        self.tree.add_pattern(pattern, self.span)
    }

    fn wildcard(&mut self) -> PatternId {
        let any = self.tree.add_var("_");
        self.pattern(Pattern::Var(any))
    }

    /// It has a name, since a function whose first parameter has none takes no arguments.
    fn fresh(&mut self) -> VarId {
        self.tree.add_var("x")
    }

    fn define(&mut self, value: ExprId) -> VarId {
        let var = self.fresh();
        self.definitions.push((var, value));
        var
    }

    fn define_function(&mut self, params: &[VarId], body: ExprId) -> VarId {
        let params = if params.is_empty() { &[self.tree.add_var("")] } else { params };
        let function = params.iter().rfold(body, |body, &param| self.add(Expr::Lambda(param, body)));
        let var = self.tree.add_var("");
        self.definitions.push((var, function));
        var
    }

    fn call(&mut self, function: VarId, arguments: &[VarId]) -> ExprId {
        let call = self.tree.apply_to(function, arguments, self.span);
        self.add(call)
    }

    fn replacement(mut self, id: ExprId) -> Expr {
        let body = match self.tree[id].clone() {
            Expr::Array(items) => self.array(&items),
            Expr::Field(record, label) => self.field(record, label),
            Expr::Update(record, fields) if let Some(opened) = self.open_first(record, &fields) => opened,
            Expr::Update(record, fields) => {
                let (inner, plain) = (self.add(self.tree[id].clone()), self.update(record, &fields));
                // The match keeps a trace of what it was, for its error.
                self.tree.rewrite(inner, plain);
                let ((first, value), rest) = (self.definitions[0], self.definitions.split_off(1));
                let body =
                    rest.into_iter().rfold(inner, |body, (var, value)| self.add(Expr::Let(var, value, body)));
                return Expr::Let(first, value, body);
            }
            Expr::Match(subject, arms) => self.matching(subject, arms.into()),
            _ => unreachable!("nothing else is sugar"),
        };
        let definitions = std::mem::take(&mut self.definitions);
        definitions.into_iter().rfold(body, |body, (var, value)| Expr::Let(var, value, self.add(body)))
    }

    fn array(&mut self, items: &[ExprId]) -> Expr {
        let length = self.add(Expr::Int(items.len() as i64));
        let first = items.first().copied().unwrap_or_else(|| self.add(Expr::Int(0)));
        let filled = Expr::Builtin(Builtin::ArrayMake, [length, first].into());
        (0..).zip(items).skip(1).fold(filled, |array, (index, &item)| {
            Expr::Builtin(Builtin::ArraySet, [self.add(Expr::Int(index)), item, self.add(array)].into())
        })
    }

    /// The pattern of one kind of record, with these parts and `_` for the rest.
    fn spread(&mut self, record: ConstructorId, fields: &[(Label, PatternId)]) -> Pattern {
        let mut parts = vec![None; self.tree[record].arity as usize];
        for (label, part) in fields {
            parts[self.tree.field(record, label).expect("the record has the field")] = Some(*part);
        }
        Pattern::Construct(
            record,
            parts.into_iter().map(|part| part.unwrap_or_else(|| self.wildcard())).collect(),
        )
    }

    fn field(&mut self, record: ExprId, label: Label) -> Expr {
        let arms = self.tree.records_with(&[(label.clone(), ())]).into_iter().map(|constructor| {
            let var = self.fresh();
            let fields = [(label.clone(), self.pattern(Pattern::Var(var)))];
            let whole = self.spread(constructor, &fields);
            (self.pattern(whole), self.add(Expr::Var(var)))
        });
        Expr::Match(record, arms.collect())
    }

    fn update(&mut self, record: ExprId, fields: &[(Label, ExprId)]) -> Expr {
        let values: Vec<_> = fields.iter().map(|&(_, value)| self.define(value)).collect();
        let arms = self.tree.records_with(fields).into_iter().map(|constructor| {
            let mut vars: Vec<_> = (0..self.tree[constructor].arity).map(|_| self.fresh()).collect();
            let old = vars.iter().map(|&var| self.pattern(Pattern::Var(var))).collect();
            for ((label, _), &value) in fields.iter().zip(&values) {
                vars[self.tree.field(constructor, label).expect("the record has the field")] = value;
            }
            let new = vars.into_iter().map(|var| self.add(Expr::Var(var))).collect();
            (self.pattern(Pattern::Construct(constructor, old)), self.add(Expr::Construct(constructor, new)))
        });
        Expr::Match(record, arms.collect())
    }

    /// An update that takes its record apart before it computes the new fields. Otherwise the record
    /// would still hold the array in `{s with a = Array.set i x s.a}`, and the write would copy it.
    fn open_first(&mut self, record: ExprId, fields: &[(Label, ExprId)]) -> Option<Expr> {
        let (&Expr::Var(whole), &[constructor], true) =
            (&self.tree[record], &self.tree.records_with(fields)[..], self.tree.has_sequences)
        else {
            return None;
        };
        let vars: Vec<_> = (0..self.tree[constructor].arity).map(|_| self.fresh()).collect();
        let mut stack: Vec<_> = fields.iter().map(|&(_, value)| value).collect();
        for _ in 0..SEARCHED {
            let Some(id) = stack.pop() else { break };
            match self.tree[id] {
                Expr::Field(from, ref label)
                    if self.tree[from] == Expr::Var(whole)
                        && let Some(field) = self.tree.field(constructor, label) =>
                {
                    self.tree.rewrite(id, Expr::Var(vars[field]));
                }
                // A function prints with the variables that it was written with.
                Expr::Lambda(..) => {}
                ref other => other.for_each_child(|child| stack.push(child)),
            }
        }
        let old = vars.iter().map(|&var| self.pattern(Pattern::Var(var))).collect();
        let mut new: Vec<_> = vars.into_iter().map(|var| self.add(Expr::Var(var))).collect();
        for (label, value) in fields {
            new[self.tree.field(constructor, label).expect("the record has the field")] = *value;
        }
        let arm = (
            self.pattern(Pattern::Construct(constructor, old)),
            self.add(Expr::Construct(constructor, new.into())),
        );
        Some(Expr::Match(record, [arm].into()))
    }

    fn matching(&mut self, subject: ExprId, mut pending: Vec<Arm>) -> Expr {
        let mut arms = Arms { subject, named: None, later: vec![] };
        while let Some((pattern, mut body)) = pending.pop() {
            if let Expr::Guard(guard, then) = self.tree[body] {
                let rest = self.rest(&mut arms);
                let otherwise = self.give_up(&mut arms, rest);
                body = self.tree.add(Expr::If(guard, then, otherwise), self.tree.span(body));
            }
            match self.tree[pattern].clone() {
                Pattern::Or(vars, alternatives) => {
                    let shared = self.define_function(&vars, body);
                    pending
                        .extend(alternatives.iter().map(|(pattern, own)| (*pattern, self.call(shared, own))));
                }
                Pattern::Record(fields) if self.tree.records_with(&fields).len() != 1 => {
                    let vars: Vec<_> = fields.iter().map(|_| self.fresh()).collect();
                    let parts = vars.iter().copied().zip(fields.iter().map(|field| field.1)).collect();
                    let body = self.then_match(&mut arms, parts, body);
                    let shared = self.define_function(&vars, body);
                    for constructor in self.tree.records_with(&fields).into_iter().rev() {
                        let own: Vec<_> = fields.iter().map(|_| self.fresh()).collect();
                        let part = |((label, _), &var): (&(Label, _), _)| {
                            (label.clone(), self.pattern(Pattern::Var(var)))
                        };
                        let parts: Vec<_> = fields.iter().zip(&own).map(part).collect();
                        let whole = self.spread(constructor, &parts);
                        arms.later.push((self.pattern(whole), self.call(shared, &own)));
                    }
                }
                _ => {
                    let (pattern, parts) = self.plain_part(pattern);
                    let body = self.then_match(&mut arms, parts, body);
                    arms.later.push((pattern, body));
                }
            }
        }
        let subject = if arms.named.is_some() { self.subject(&mut arms) } else { subject };
        Expr::Match(subject, arms.later.into_iter().rev().collect())
    }

    /// A copy of a pattern with a variable for each part that has several forms, and those parts.
    fn plain_part(&mut self, source: PatternId) -> (PatternId, Vec<(VarId, PatternId)>) {
        let (whole, mut parts) = (self.pattern(Pattern::Int(0)), vec![]);
        let mut stack = vec![(source, whole)];
        while let Some((source, hole)) = stack.pop() {
            let mut copy = match self.tree[source].clone() {
                Pattern::Record(fields) if let [only] = self.tree.records_with(&fields)[..] => {
                    self.spread(only, &fields)
                }
                Pattern::Record(_) | Pattern::Or(..) => {
                    let var = self.fresh();
                    parts.push((var, source));
                    Pattern::Var(var)
                }
                plain => plain,
            };
            if let Pattern::Construct(_, fields) = &mut copy {
                for field in fields.iter_mut().rev() {
                    let new = self.pattern(Pattern::Int(0));
                    stack.push((std::mem::replace(field, new), new));
                }
            }
            self.tree.patterns[hole.index()].0 = copy;
        }
        (whole, parts)
    }

    /// `body`, if each variable fits its pattern.
    fn then_match(&mut self, arms: &mut Arms, parts: Vec<(VarId, PatternId)>, body: ExprId) -> ExprId {
        let can_fail = |tree: &Tree, pattern: PatternId| !matches!(tree[pattern], Pattern::Var(_));
        let rest = parts.iter().any(|part| can_fail(self.tree, part.1)).then(|| self.rest(arms)).flatten();
        parts.into_iter().rfold(body, |body, (var, pattern)| {
            let rest = rest.filter(|_| can_fail(self.tree, pattern));
            let otherwise = rest.map(|rest| (self.wildcard(), self.call(rest, &[])));
            let subject = self.add(Expr::Var(var));
            self.add(Expr::Match(subject, [(pattern, body)].into_iter().chain(otherwise).collect()))
        })
    }

    /// Moves the later arms, if there are any, to a function.
    fn rest(&mut self, arms: &mut Arms) -> Option<VarId> {
        (!arms.later.is_empty()).then(|| {
            let rest = Expr::Match(self.subject(arms), arms.later.drain(..).rev().collect());
            let rest = self.add(rest);
            let function = self.define_function(&[], rest);
            arms.later.push((self.wildcard(), self.call(function, &[])));
            function
        })
    }

    fn give_up(&mut self, arms: &mut Arms, rest: Option<VarId>) -> ExprId {
        match rest {
            Some(rest) => self.call(rest, &[]),
            None => {
                let subject = self.subject(arms);
                self.add(Expr::Match(subject, [].into()))
            }
        }
    }

    fn subject(&mut self, arms: &mut Arms) -> ExprId {
        let Named(tuple, vars) = arms.named.get_or_insert_with(|| match self.tree[arms.subject].clone() {
            Expr::Construct(tuple, parts) if self.tree[tuple].notation == Notation::Tuple => {
                Named(Some(tuple), parts.iter().map(|&part| self.define(part)).collect())
            }
            _ => Named(None, vec![self.define(arms.subject)]),
        });
        let parts: Box<[_]> = vars.iter().map(|&var| self.add(Expr::Var(var))).collect();
        match *tuple {
            Some(tuple) => self.add(Expr::Construct(tuple, parts)),
            None => parts[0],
        }
    }
}
