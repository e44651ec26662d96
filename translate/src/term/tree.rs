//! The syntax tree of a program, in arenas.

use std::ops::Index;

use rustc_hash::FxHashMap;

use super::declaration::{Declaration, TypeExpr};
use super::outline::Outline;
use super::record::Records;
use super::{Constructor, ConstructorId, Expr, ExprId, Hidden, NameId, Notation, Pattern, PatternId, VarId};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

/// A program whose names are resolved. Walk it from [`root`](Self::root): the arena has leftovers.
#[derive(Debug, Clone)]
pub struct Tree {
    pub(crate) exprs: Vec<(Expr, Span)>,
    pub(crate) patterns: Vec<(Pattern, Span)>,
    pub(crate) vars: Vec<NameId>,
    /// Where each variable is bound, if that is in the source.
    pub(super) binder_spans: Vec<Span>,
    pub(crate) constructors: Vec<Constructor>,
    pub(super) records: Records,
    pub(super) declarations: Vec<Declaration>,
    pub(super) type_exprs: Vec<TypeExpr>,
    /// The position of each declared constructor among all of those.
    pub(super) ranks: FxHashMap<ConstructorId, u32>,
    pub(super) outline: Outline,
    /// Whether a string or an array can arise, so that comparisons must allow for them.
    pub(crate) has_sequences: bool,
    pub(crate) root: ExprId,
    pub(crate) impurity: Option<Span>,
    pub(crate) parameters: super::parameters::Parameters,
    names: Vec<Box<str>>,
    spellings: FxHashMap<Box<str>, NameId>,
    /// What the expressions that were simplified had been.
    originals: FxHashMap<ExprId, Expr>,
}

impl Tree {
    pub(crate) fn new() -> Self {
        let predefined = [
            (Notation::Boolean(false), 0),
            (Notation::Boolean(true), 0),
            (Notation::Nil, 0),
            (Notation::Cons, 2),
            (Notation::Applied, 2),
        ];
        let constructor =
            |(notation, arity)| Constructor { notation, arity, open: notation == Notation::Applied };
        Self {
            exprs: vec![],
            patterns: vec![],
            vars: vec![],
            binder_spans: vec![],
            records: Records::default(),
            declarations: vec![],
            type_exprs: vec![],
            ranks: FxHashMap::default(),
            outline: Outline::default(),
            has_sequences: false,
            constructors: predefined.map(constructor).into(),
            root: ExprId(0),
            impurity: None,
            parameters: Default::default(),
            names: vec![],
            spellings: FxHashMap::default(),
            originals: FxHashMap::default(),
        }
    }

    /// A tree without expressions, whose first `count` constructors are those of this one.
    pub(crate) fn sibling(&self, count: usize) -> Self {
        let mut tree = Self { constructors: self.constructors[..count].into(), ..Self::new() };
        for index in 0..count {
            if let Notation::Named(name) = self.constructors[index].notation {
                tree.constructors[index].notation = Notation::Named(tree.intern(self.name(name)));
            }
        }
        (tree.records, tree.ranks) = (self.records.clone(), self.ranks.clone());
        (tree.impurity, tree.has_sequences) = (self.impurity, self.has_sequences);
        tree
    }

    /// The whole program.
    pub fn root(&self) -> ExprId {
        self.root
    }

    /// Whether it has only variables, functions, application, plain `let` and Church numerals.
    pub fn is_pure(&self) -> bool {
        self.impurity.is_none()
    }

    /// Whether a string or an array can arise.
    pub fn has_sequences(&self) -> bool {
        self.has_sequences
    }

    /// The first bracket, escape or run.
    pub fn staging(&self) -> Option<Span> {
        self.first(|expr| matches!(expr, Expr::Bracket(_) | Expr::Escape(_) | Expr::Run(_)))
    }

    /// The first decoupling or vector operation. Without one, `{1.0}` is only a float.
    pub fn abduction(&self) -> Option<Span> {
        self.first(|expr| matches!(expr, Expr::Decouple { .. } | Expr::Vector(..)))
    }

    fn first(&self, wanted: impl Fn(&Expr) -> bool) -> Option<Span> {
        self.exprs.iter().filter(|(expr, _)| wanted(expr)).map(|&(_, span)| span).min()
    }

    /// Refuses staging and abduction, on behalf of a strategy that has neither.
    pub fn require_core(&self, strategy: &str) -> Result<(), Diagnostic> {
        let staging = self.staging().map(|span| (span, "staging"));
        let Some((span, feature)) = staging.or(self.abduction().map(|span| (span, "abduction"))) else {
            return Ok(());
        };
        let error = Diagnostic::error(format!("the {strategy} strategy does not run {feature}"));
        Err(error.at(span).help("use `--strategy strict`"))
    }

    /// Refuses a definition of a `let rec` that the strict strategy cannot make.
    pub(crate) fn require_function(&self, value: ExprId) -> Result<(), Diagnostic> {
        if matches!(self[value], Expr::Lambda(..)) {
            return Ok(());
        }
        let error = Diagnostic::error("under the strict strategy, `let rec` defines only functions");
        Err(error.at(self.span(value)).help("give it a parameter, or use `--strategy lazy`"))
    }

    /// Where to point in a message: at the operator, the keyword, or the function that is applied.
    pub fn span(&self, id: ExprId) -> Span {
        self.exprs[id.index()].1
    }

    /// The text of a name.
    pub fn name(&self, name: NameId) -> &str {
        &self.names[name.index()]
    }

    /// How a variable is spelt. It is empty for one that is not in the source.
    pub fn var_name(&self, var: VarId) -> &str {
        self.name(self.vars[var.index()])
    }

    /// Where a variable is bound. It is the default span for one that is not in the source.
    pub fn var_span(&self, var: VarId) -> Span {
        self.binder_spans.get(var.index()).copied().unwrap_or_default()
    }

    /// What decides the order of two different named constructors: declared ones come as declared,
    /// and then the others by name.
    pub fn rank(&self, constructor: ConstructorId) -> (u32, &str) {
        match self[constructor].notation {
            Notation::Named(name) => {
                (self.ranks.get(&constructor).copied().unwrap_or(u32::MAX - 1), self.name(name))
            }
            _ => (u32::MAX, ""),
        }
    }

    /// One more than the greatest [`ExprId::index`].
    pub fn expr_count(&self) -> usize {
        self.exprs.len()
    }

    /// The expression whose [`index`](ExprId::index) this is.
    pub fn expr_at(&self, index: usize) -> Option<ExprId> {
        (index < self.exprs.len()).then_some(ExprId(index as u32))
    }

    /// One more than the greatest [`VarId::index`].
    pub fn var_count(&self) -> usize {
        self.vars.len()
    }

    /// Every constructor, in order of index.
    pub fn constructors(&self) -> impl ExactSizeIterator<Item = (ConstructorId, &Constructor)> {
        self.constructors.iter().enumerate().map(|(index, found)| (ConstructorId(index as u32), found))
    }

    /// An expression as it was before any simplifying.
    pub fn as_written(&self, id: ExprId) -> &Expr {
        self.originals.get(&id).unwrap_or(&self[id])
    }

    /// `id` and everything in it, parents first and left to right.
    pub fn pre_order(&self, id: ExprId) -> impl Iterator<Item = ExprId> {
        let mut stack = vec![id];
        std::iter::from_fn(move || {
            let id = stack.pop()?;
            let start = stack.len();
            self[id].for_each_child(|child| stack.push(child));
            stack[start..].reverse();
            Some(id)
        })
    }

    /// The head of an application, and its arguments from the left. Anything else has none.
    pub fn spine(&self, mut id: ExprId) -> (ExprId, Vec<ExprId>) {
        let mut arguments = vec![];
        while let Expr::Apply(function, argument) = self[id] {
            arguments.push(argument);
            id = function;
        }
        arguments.reverse();
        (id, arguments)
    }

    /// The variables that `id` itself binds, as written, left to right.
    pub fn binders(&self, id: ExprId) -> Vec<VarId> {
        self.bound_by(self.as_written(id))
    }

    /// The variables that an expression itself binds, left to right.
    pub fn bound_by(&self, expr: &Expr) -> Vec<VarId> {
        match *expr {
            Expr::Lambda(var, _) | Expr::Let(var, ..) => vec![var],
            Expr::LetRec(ref group, _) => group.iter().map(|&(var, _)| var).collect(),
            Expr::Decouple { model, parameters, .. } => vec![model, parameters],
            Expr::Match(_, ref arms) => arms.iter().flat_map(|arm| self.pattern_vars(arm.0)).collect(),
            _ => vec![],
        }
    }

    pub(crate) fn add(&mut self, expr: Expr, span: Span) -> ExprId {
        self.exprs.push((expr, span));
        ExprId(self.exprs.len() as u32 - 1)
    }

    pub(crate) fn add_pattern(&mut self, pattern: Pattern, span: Span) -> PatternId {
        self.patterns.push((pattern, span));
        PatternId(self.patterns.len() as u32 - 1)
    }

    pub(crate) fn add_var(&mut self, spelling: &str) -> VarId {
        let name = self.intern(spelling);
        self.vars.push(name);
        VarId(self.vars.len() as u32 - 1)
    }

    pub(crate) fn add_binder(&mut self, spelling: &str, span: Span) -> VarId {
        self.binder_spans.resize(self.vars.len(), Span::default());
        self.binder_spans.push(span);
        self.add_var(spelling)
    }

    pub(crate) fn add_constructor(&mut self, constructor: Constructor) -> ConstructorId {
        self.constructors.push(constructor);
        ConstructorId(self.constructors.len() as u32 - 1)
    }

    pub(crate) fn add_hidden(&mut self, hidden: Hidden, arity: u32) -> ConstructorId {
        self.add_constructor(Constructor { notation: Notation::Hidden(hidden), arity, open: false })
    }

    pub(crate) fn add_slots(&mut self, name: &str, arity: usize) -> ConstructorId {
        let name = self.intern(name);
        self.add_hidden(Hidden::Slots(name), arity as u32)
    }

    pub(crate) fn set(&mut self, id: ExprId, expr: Expr) {
        self.exprs[id.index()].0 = expr;
    }

    /// As `set`, but [`as_written`](Self::as_written) keeps the old expression.
    pub(crate) fn rewrite(&mut self, id: ExprId, expr: Expr) {
        let old = std::mem::replace(&mut self.exprs[id.index()].0, expr);
        self.originals.entry(id).or_insert(old);
    }

    pub(crate) fn intern(&mut self, spelling: &str) -> NameId {
        self.find_name(spelling).unwrap_or_else(|| {
            let name = NameId(self.names.len() as u32);
            self.names.push(spelling.into());
            self.spellings.insert(spelling.into(), name);
            name
        })
    }

    pub(crate) fn find_name(&self, spelling: &str) -> Option<NameId> {
        self.spellings.get(spelling).copied()
    }

    pub(crate) fn name_count(&self) -> usize {
        self.names.len()
    }

    /// The variables of a pattern, left to right.
    pub(crate) fn pattern_vars(&self, pattern: PatternId) -> Vec<VarId> {
        let (mut vars, mut stack) = (vec![], vec![pattern]);
        while let Some(pattern) = stack.pop() {
            match &self[pattern] {
                Pattern::Var(var) => vars.push(*var),
                Pattern::Or(bound, _) => vars.extend(bound),
                other => stack.extend(other.parts().into_iter().rev()),
            }
        }
        vars
    }
}

impl Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.index()].0
    }
}

impl Index<PatternId> for Tree {
    type Output = Pattern;

    fn index(&self, id: PatternId) -> &Pattern {
        &self.patterns[id.index()].0
    }
}

impl Index<ConstructorId> for Tree {
    type Output = Constructor;

    fn index(&self, id: ConstructorId) -> &Constructor {
        &self.constructors[id.index()]
    }
}
