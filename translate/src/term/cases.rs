//! Simplifies a tree: nested patterns become cases on one constructor, and other sugar goes.
//!
//! A `match` becomes a decision tree, which tests no value twice. Such a tree can be exponentially
//! large, so once a budget is spent the rest falls back on later arms instead of copying them.

use std::sync::Arc;

use netknit_rules::{Binary, Unary};
use rustc_hash::FxHashMap;

use super::{
    Branch, Builtin, ConstructorId, Expr, ExprId, Misuse, Notation, Pattern, PatternId, Primitive, Test,
    Tree, VarId,
};
use crate::source::Span;

/// How many rows and tests one `match` may copy, for each that it has.
const COPY_BUDGET: usize = 32;

/// What is left to check of one arm.
#[derive(Clone)]
struct Row {
    arm: usize,
    /// The next is last. None is a variable pattern.
    tests: Vec<(VarId, PatternId)>,
    /// Each variable of the pattern, and the one that holds its value.
    bound: Vec<(VarId, VarId)>,
}

/// Rows to try in order, the expression that they are to fill, and the function to call if none fits.
struct Matrix {
    rows: Vec<Row>,
    hole: ExprId,
    fallback: Option<VarId>,
}

/// What a pattern asks of the head of a value.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Head {
    Test(Test),
    String(Arc<str>),
}

struct Matcher<'a> {
    tree: &'a mut Tree,
    span: Span,
    /// What it is if no arm fits.
    misuse: Misuse,
    /// The variable of the subject, unless that is a tuple that is never built.
    whole: Option<VarId>,
    budget: usize,
    pending: Vec<Matrix>,
}

impl Tree {
    /// Replaces the forms that are marked "before", and `not`. What stays keeps its id.
    pub fn simplify(&mut self) {
        self.desugar();
        for id in self.pre_order(self.root).collect::<Vec<_>>() {
            let span = self.span(id);
            let simple = match self[id] {
                Expr::Church(n) => {
                    self.write_numeral(id, n);
                    continue;
                }
                Expr::Provisional(x) => Expr::Float(x),
                Expr::And(a, b) => Expr::If(a, b, self.boolean(false, span)),
                Expr::Or(a, b) => Expr::If(a, self.boolean(true, span), b),
                Expr::Primitive(Primitive::Unary(Unary::Not), ref operand) => {
                    Expr::If(operand[0], self.boolean(false, span), self.boolean(true, span))
                }
                Expr::Match(subject, ref arms) => {
                    let arms = arms.clone();
                    let misuse = match self.as_written(id) {
                        Expr::Field(..) | Expr::Update(..) => Misuse::Field,
                        _ => Misuse::NoMatch,
                    };
                    Matcher { tree: self, span, misuse, whole: None, budget: 0, pending: vec![] }
                        .compile(subject, &arms)
                }
                _ => continue,
            };
            self.rewrite(id, simple);
        }
    }

    /// Replaces `id` by the functions of `#n`.
    pub(crate) fn write_numeral(&mut self, id: ExprId, n: u32) {
        let (span, [f, x]) = (self.span(id), ["f", "x"].map(|name| self.add_var(name)));
        let body = (0..n).fold(Expr::Var(x), |argument, _| {
            Expr::Apply(self.add(Expr::Var(f), span), self.add(argument, span))
        });
        let numeral = self.lambdas(&[f, x], body, span);
        self.set(id, numeral);
    }

    /// Whether `var` is an arm that a `match` reaches in several ways, and that binds nothing. The one
    /// parameter of its `lambda` is only there to delay it.
    pub(crate) fn is_join(&self, var: VarId, lambda: ExprId) -> bool {
        let is_generated = |var| self.var_name(var).is_empty();
        is_generated(var) && matches!(self[lambda], Expr::Lambda(param, _) if is_generated(param))
    }

    pub(super) fn boolean(&mut self, value: bool, span: Span) -> ExprId {
        self.add(Expr::Construct(ConstructorId::boolean(value), [].into()), span)
    }

    /// `function` applied to variables, or to 0 if there are none.
    pub(super) fn apply_to(&mut self, function: VarId, arguments: &[VarId], span: Span) -> Expr {
        let unit = arguments.is_empty().then_some(Expr::Int(0));
        let arguments = arguments.iter().map(|&argument| Expr::Var(argument)).chain(unit);
        arguments.fold(Expr::Var(function), |function, argument| {
            Expr::Apply(self.add(function, span), self.add(argument, span))
        })
    }
}

impl Matcher<'_> {
    fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    fn compile(mut self, subject: ExprId, arms: &[(PatternId, ExprId)]) -> Expr {
        let (subjects, rows) = self.columns(subject, arms);
        self.budget = COPY_BUDGET * rows.iter().map(|row| 1 + row.tests.len()).sum::<usize>();
        self.whole = if let [(whole, _)] = subjects[..] { Some(whole) } else { None };
        let mut body = match self.whole {
            Some(whole) => self.after_guard(whole, rows, None),
            None => self.defer(rows, None),
        };
        let mut leaves = vec![vec![]; arms.len()];
        while let Some(mut matrix) = self.pending.pop() {
            match matrix.rows.first().map(|row| row.tests.last().copied()) {
                Some(Some((var, _))) => self.split(matrix, var),
                Some(None) => {
                    let row = matrix.rows.swap_remove(0);
                    leaves[row.arm].push((matrix.hole, row.bound));
                }
                None => {
                    let retry = matrix.fallback.map(|function| self.tree.apply_to(function, &[], self.span));
                    self.tree.set(matrix.hole, retry.unwrap_or(Expr::Fail(self.misuse)));
                }
            }
        }
        for (&(_, arm), leaves) in arms.iter().zip(leaves) {
            if let Some((function, value)) = self.place(arm, leaves) {
                body = self.add(Expr::Let(function, value, body));
            }
        }
        let body =
            subjects.into_iter().rfold(body, |body, (var, value)| self.add(Expr::Let(var, value, body)));
        self.tree[body].clone()
    }

    /// Names the subject. A tuple that every arm takes apart is never built.
    fn columns(&mut self, subject: ExprId, arms: &[(PatternId, ExprId)]) -> (Vec<(VarId, ExprId)>, Vec<Row>) {
        let tree = &*self.tree;
        let takes_apart = |tuple, pattern| match tree[pattern] {
            Pattern::Construct(constructor, _) => constructor == tuple,
            Pattern::Var(var) => tree.var_name(var) == "_",
            _ => false,
        };
        let parts = match &tree[subject] {
            Expr::Construct(tuple, parts)
                if tree[*tuple].notation == Notation::Tuple && !parts.is_empty() =>
            {
                arms.iter().all(|&(pattern, _)| takes_apart(*tuple, pattern)).then(|| parts.to_vec())
            }
            _ => None,
        };
        let parts = parts.filter(|_| !arms.is_empty());
        let spread = parts.is_some();
        let values = parts.unwrap_or_else(|| vec![subject]);
        let vars: Vec<_> = values.iter().map(|_| self.tree.add_var("")).collect();
        let row = |(arm, &(pattern, _))| {
            let mut row = Row { arm, tests: vec![], bound: vec![] };
            if spread {
                self.extend(&mut row, &vars, self.fields(pattern));
            } else {
                self.extend(&mut row, &vars, &[pattern]);
            }
            row
        };
        let rows = arms.iter().enumerate().map(row).collect();
        (vars.into_iter().zip(values).collect(), rows)
    }

    fn fields(&self, pattern: PatternId) -> &[PatternId] {
        if let Pattern::Construct(_, fields) = &self.tree[pattern] { fields } else { &[] }
    }

    fn extend(&self, row: &mut Row, vars: &[VarId], patterns: &[PatternId]) {
        for (&var, &pattern) in vars.iter().zip(patterns).rev() {
            match self.tree[pattern] {
                Pattern::Var(name) if self.tree.var_name(name) == "_" => {}
                Pattern::Var(name) => row.bound.push((name, var)),
                _ => row.tests.push((var, pattern)),
            }
        }
    }

    fn defer(&mut self, rows: Vec<Row>, fallback: Option<VarId>) -> ExprId {
        let hole = self.add(Expr::Fail(Misuse::NoMatch));
        self.pending.push(Matrix { rows, hole, fallback });
        hole
    }

    /// What to try once no case of `var` has fitted.
    fn otherwise(&mut self, var: VarId, rows: Vec<Row>, fallback: Option<VarId>) -> ExprId {
        match (&rows[..], fallback, self.misuse) {
            ([], None, Misuse::NoMatch) if self.whole != Some(var) => {
                self.add(Expr::Fail(Misuse::NoMatchWithin))
            }
            _ => self.defer(rows, fallback),
        }
    }

    /// The same where a comparison has failed. A failure takes `var` once more, so that its error can show it.
    fn after_guard(&mut self, var: VarId, rows: Vec<Row>, fallback: Option<VarId>) -> ExprId {
        let fails = rows.is_empty() && fallback.is_none();
        let otherwise = self.otherwise(var, rows, fallback);
        if fails { self.add(Expr::Case(var, [].into(), otherwise)) } else { otherwise }
    }

    /// Tests `var`, which the first row looks at next.
    fn split(&mut self, Matrix { mut rows, hole, fallback }: Matrix, var: VarId) {
        let column = |row: &Row| row.tests.iter().rposition(|test| test.0 == var);
        if let Some(total) = rows.iter().position(|row| row.tests.is_empty()) {
            rows.truncate(total + 1);
        }
        let indifferent = || rows.iter().filter(|row| column(row).is_none());
        let copied: usize = indifferent().map(|row| 1 + row.tests.len() + row.bound.len()).sum();
        let mut order = FxHashMap::default();
        let mut branches = vec![];
        for row in &rows {
            let Some(test) = column(row).map(|index| self.test(row.tests[index].1)) else { continue };
            order.entry(test.clone()).or_insert_with(|| {
                let arity =
                    if let Head::Test(Test::Constructor(id)) = test { self.tree[id].arity } else { 0 };
                let fields: Box<[_]> = (0..arity).map(|_| self.tree.add_var("")).collect();
                branches.push((test, fields, vec![]));
                branches.len() - 1
            });
        }
        let cost = copied * branches.len();
        let later = rows.iter().position(|row| column(row).is_none());
        if let Some(later) = later.filter(|_| cost > self.budget) {
            let [function, unit] = [(); 2].map(|()| self.tree.add_var(""));
            let rest = self.defer(rows.split_off(later), fallback);
            let (value, body) = (self.add(Expr::Lambda(unit, rest)), self.defer(rows, Some(function)));
            return self.tree.set(hole, Expr::Let(function, value, body));
        }
        self.budget -= cost;
        let mut others = vec![];
        for mut row in rows {
            let Some(index) = column(&row) else {
                for (_, _, rows) in &mut branches {
                    if rows.last().is_none_or(|last: &Row| !last.tests.is_empty()) {
                        rows.push(row.clone());
                    }
                }
                others.push(row);
                continue;
            };
            let (_, pattern) = row.tests.remove(index);
            let (_, fields, rows) = &mut branches[order[&self.test(pattern)]];
            self.extend(&mut row, fields, self.fields(pattern));
            rows.push(row);
        }
        let (mut tests, mut strings) = (vec![], None);
        for (head, fields, rows) in branches {
            let body = self.defer(rows, fallback);
            match head {
                Head::Test(test) => tests.push(Branch { test, fields, body }),
                Head::String(text) => {
                    let later = strings.unwrap_or_else(|| self.after_guard(var, others.clone(), fallback));
                    strings = Some(self.if_string(var, text, body, later));
                }
            }
        }
        tests.extend(strings.map(|body| Branch { test: Test::AnyString, fields: [].into(), body }));
        let otherwise = self.otherwise(var, others, fallback);
        self.tree.set(hole, Expr::Case(var, tests.into(), otherwise));
    }

    fn if_string(&mut self, var: VarId, text: Arc<str>, then: ExprId, otherwise: ExprId) -> ExprId {
        let strings = [Expr::Var(var), Expr::String(text)].map(|string| self.add(string));
        let sides =
            [Expr::Builtin(Builtin::StringCompare, strings.into()), Expr::Int(0)].map(|side| self.add(side));
        let same = self.add(Expr::Primitive(Primitive::Binary(Binary::Eq), sides.into()));
        self.add(Expr::If(same, then, otherwise))
    }

    fn test(&self, pattern: PatternId) -> Head {
        match self.tree[pattern] {
            Pattern::Int(n) => Head::Test(Test::Int(n)),
            Pattern::Construct(constructor, _) => Head::Test(Test::Constructor(constructor)),
            Pattern::String(ref text) => Head::String(text.clone()),
            _ => unreachable!("a row tests no variable, and the tree is desugared"),
        }
    }

    /// Puts an arm where the tree reaches it. Reached in several places, it becomes a function to define.
    fn place(
        &mut self,
        arm: ExprId,
        mut leaves: Vec<(ExprId, Vec<(VarId, VarId)>)>,
    ) -> Option<(VarId, ExprId)> {
        if let [(hole, bound)] = &leaves[..] {
            // The arm keeps its own id, so an arm that binds nothing needs a `let` to stand in.
            let unit = bound.is_empty().then(|| (self.tree.add_var(""), Expr::Int(0)));
            let bindings = bound.iter().map(|&(name, var)| (name, Expr::Var(var))).chain(unit);
            let body = bindings.fold(arm, |body, (name, value)| {
                let value = self.add(value);
                self.add(Expr::Let(name, value, body))
            });
            self.tree.set(*hole, self.tree[body].clone());
            return None;
        }
        let function = self.tree.add_var("");
        for (hole, bound) in &mut leaves {
            bound.sort_unstable();
            let arguments: Vec<_> = bound.iter().map(|&(_, var)| var).collect();
            let call = self.tree.apply_to(function, &arguments, self.span);
            self.tree.set(*hole, call);
        }
        let mut params: Vec<_> = leaves.first()?.1.iter().map(|&(name, _)| name).collect();
        if params.is_empty() {
            params.push(self.tree.add_var(""));
        }
        Some((function, params.into_iter().rfold(arm, |body, param| self.add(Expr::Lambda(param, body)))))
    }
}
