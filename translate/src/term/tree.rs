//! The syntax tree of a program, in arenas.

use std::ops::Index;
use std::sync::Arc;

use netknit_rules::Symbol;
use rustc_hash::FxHashMap;

use super::declaration::{Declaration, TypeExpr};
use super::names::Outline;
use super::record::Records;
use super::{Builtin, Label, Misuse, Primitive, VectorOp};
use crate::diagnostic::Diagnostic;
use crate::source::Span;

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Its position, for tables kept beside the tree.
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id!(
    /// An expression. It has one parent.
    ExprId
);
id!(
    /// A pattern.
    PatternId
);
id!(
    /// A bound variable. Each binder has its own, so nothing shadows.
    VarId
);
id!(
    /// A spelling.
    NameId
);
id!(
    /// A constructor. Booleans, lists and tuples have them too.
    ConstructorId
);

impl ConstructorId {
    /// `false`
    pub const FALSE: Self = Self(0);
    /// `true`
    pub const TRUE: Self = Self(1);
    /// `[]`
    pub const NIL: Self = Self(2);
    /// `head :: tail`
    pub const CONS: Self = Self(3);
    /// What applying [open](Constructor::open) data gives at run time: that data, and the argument.
    pub const APPLIED: Self = Self(4);

    /// [`TRUE`](Self::TRUE) or [`FALSE`](Self::FALSE).
    pub fn boolean(value: bool) -> Self {
        Self(value.into())
    }
}

/// An expression. Some forms stand only before [`Tree::simplify`], and some only after.
#[derive(Debug, Clone, PartialEq)]
pub enum Expr {
    /// A bound variable.
    Var(VarId),
    /// An unbound name, in a pure term only.
    Free(NameId),
    /// An integer of 63 bits.
    Int(i64),
    /// A float.
    Float(f64),
    /// A string.
    String(Arc<str>),
    /// A function of one parameter.
    Lambda(VarId, ExprId),
    /// A function and its argument.
    Apply(ExprId, ExprId),
    /// A variable, its value, and the body.
    Let(VarId, ExprId, ExprId),
    /// Definitions that see each other, and the body. They need not be functions.
    LetRec(Box<[(VarId, ExprId)]>, ExprId),
    /// A constructor with all its fields.
    Construct(ConstructorId, Box<[ExprId]>),
    /// A primitive with all its operands.
    Primitive(Primitive, Box<[ExprId]>),
    /// A built-in function with all its operands.
    Builtin(Builtin, Box<[ExprId]>),
    /// A condition and two branches. Anything but a boolean is [`Misuse::NotBoolean`].
    If(ExprId, ExprId, ExprId),
    /// `.< e >.`
    Bracket(ExprId),
    /// `.~e`
    Escape(ExprId),
    /// `.! e`
    Run(ExprId),
    /// `let model @ parameters = value in body`
    Decouple {
        /// The function that rebuilds the value.
        model: VarId,
        /// The vector of its constants.
        parameters: VarId,
        /// What is split.
        value: ExprId,
        /// Where the two are in scope.
        body: ExprId,
    },
    /// An operation on vectors, with all its operands.
    Vector(VectorOp, Box<[ExprId]>),
    /// Before: `{1.0}`. Each is one constant for the whole run.
    Provisional(f64),
    /// Before: `#n`.
    Church(u32),
    /// Before: `&&`.
    And(ExprId, ExprId),
    /// Before: `||`.
    Or(ExprId, ExprId),
    /// Before: a subject, and arms that are tried in order.
    Match(ExprId, Box<[(PatternId, ExprId)]>),
    /// Before, and only as the body of an arm: its guard, and what it gives if that holds.
    Guard(ExprId, ExprId),
    /// Before: `record.label`.
    Field(ExprId, Label),
    /// Before: `{record with label = value}`.
    Update(ExprId, Box<[(Label, ExprId)]>),
    /// Before: `[| a, b |]`.
    Array(Box<[ExprId]>),
    /// After: a subject, branches whose tests exclude each other, and what any other value gives.
    Case(VarId, Box<[Branch]>, ExprId),
    /// After: a run-time error at this expression's span.
    Fail(Misuse),
    /// After: what staging and abduction need of the strict strategy, with all its operands.
    Intrinsic(Intrinsic, Box<[ExprId]>),
}

/// An operation that no program can write.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    /// An integer that was never given before.
    Fresh,
    /// The first operand meets this agent, whose ports are the result and the other operands.
    Send(Symbol),
}

/// One branch of an [`Expr::Case`].
#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    /// Which values take it.
    pub test: Test,
    /// One variable for each field of a constructor.
    pub fields: Box<[VarId]>,
    /// What they give.
    pub body: ExprId,
}

/// What a [`Branch`] asks of the head of a value.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Test {
    /// This constructor.
    Constructor(ConstructorId),
    /// This integer.
    Int(i64),
    /// Any integer. Only [`Tree::expand_equality`] makes this, and never beside `Int`.
    AnyInt,
    /// Any float. Only [`Tree::expand_equality`] makes this.
    AnyFloat,
    /// Any string.
    AnyString,
    /// Any array.
    AnyArray,
}

/// A pattern of an [`Expr::Match`].
#[derive(Debug, Clone, PartialEq)]
pub enum Pattern {
    /// Any value. `_` is a variable that nothing uses.
    Var(VarId),
    /// One integer.
    Int(i64),
    /// A constructor, with a pattern for each field.
    Construct(ConstructorId, Box<[PatternId]>),
    /// One string.
    String(Arc<str>),
    /// Any record that has these fields.
    Record(Box<[(Label, PatternId)]>),
    /// The variables that it binds, and alternatives that are tried in order.
    Or(Box<[VarId]>, Box<[Alternative]>),
}

/// A pattern, and its own variable for each that the whole [`Pattern::Or`] binds.
pub type Alternative = (PatternId, Box<[VarId]>);

impl Pattern {
    /// The patterns directly inside this one, left to right.
    pub fn parts(&self) -> Vec<PatternId> {
        match self {
            Self::Var(_) | Self::Int(_) | Self::String(_) => vec![],
            Self::Construct(_, fields) => fields.to_vec(),
            Self::Record(fields) => fields.iter().map(|field| field.1).collect(),
            Self::Or(_, alternatives) => alternatives.iter().map(|alternative| alternative.0).collect(),
        }
    }
}

/// A kind of data.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Constructor {
    /// How it is written.
    pub notation: Notation,
    /// The number of its fields.
    pub arity: u32,
    /// No pattern fixes its arity, so one more argument gives [`ConstructorId::APPLIED`].
    pub open: bool,
}

/// How a constructor is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `true` or `false`.
    Boolean(bool),
    /// `[]`
    Nil,
    /// `head :: tail`
    Cons,
    /// `(a, b)` of any size but one.
    Tuple,
    /// `{x = 1, y = 2}`, with the [labels](Tree::labels) in order.
    Record,
    /// `data argument`
    Applied,
    /// `Node l v r`
    Named(NameId),
    /// Only a translation makes it.
    Hidden(Hidden),
}

/// The constructors that staging and abduction are translated to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Hidden {
    /// `Code(quote)`: a code value, all of whose splices have arrived.
    Code,
    /// The bracket with this number, before its holes are filled.
    Quote(u32),
    /// `Fill(quote, part)`: a quote with its next hole filled.
    Fill,
    /// This constructor, with a support before each field.
    Twin(ConstructorId),
    /// A closure with a support before each value, or a model.
    Slots(NameId),
    /// What is left of a function in the result of a program that decouples.
    Function,
}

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

impl Expr {
    /// Visits the expressions directly inside this one, left to right.
    pub fn for_each_child(&self, mut visit: impl FnMut(ExprId)) {
        match self {
            Self::Var(_)
            | Self::Free(_)
            | Self::Int(_)
            | Self::Float(_)
            | Self::String(_)
            | Self::Provisional(_)
            | Self::Church(_)
            | Self::Fail(_) => {}
            Self::Lambda(_, body)
            | Self::Bracket(body)
            | Self::Escape(body)
            | Self::Run(body)
            | Self::Field(body, _) => visit(*body),
            Self::Decouple { value, body, .. } => [*value, *body].into_iter().for_each(visit),
            Self::Apply(a, b) | Self::Let(_, a, b) | Self::And(a, b) | Self::Or(a, b) | Self::Guard(a, b) => {
                [*a, *b].into_iter().for_each(visit);
            }
            Self::If(a, b, c) => [*a, *b, *c].into_iter().for_each(visit),
            Self::Construct(_, parts)
            | Self::Primitive(_, parts)
            | Self::Vector(_, parts)
            | Self::Builtin(_, parts)
            | Self::Array(parts)
            | Self::Intrinsic(_, parts) => parts.iter().copied().for_each(visit),
            Self::LetRec(definitions, body) => {
                definitions.iter().map(|&(_, value)| value).chain([*body]).for_each(visit);
            }
            Self::Match(subject, arms) => {
                [*subject].into_iter().chain(arms.iter().map(|&(_, body)| body)).for_each(visit);
            }
            Self::Update(record, fields) => {
                [*record].into_iter().chain(fields.iter().map(|&(_, value)| value)).for_each(visit);
            }
            Self::Case(_, branches, otherwise) => {
                branches.iter().map(|branch| branch.body).chain([*otherwise]).for_each(visit);
            }
        }
    }

    /// As [`for_each_child`](Self::for_each_child), to change them.
    pub(crate) fn for_each_child_mut(&mut self, visit: impl FnMut(&mut ExprId)) {
        match self {
            Self::Lambda(_, body)
            | Self::Bracket(body)
            | Self::Escape(body)
            | Self::Run(body)
            | Self::Field(body, _) => [body].into_iter().for_each(visit),
            Self::Apply(a, b)
            | Self::Let(_, a, b)
            | Self::And(a, b)
            | Self::Or(a, b)
            | Self::Guard(a, b)
            | Self::Decouple { value: a, body: b, .. } => {
                [a, b].into_iter().for_each(visit);
            }
            Self::If(a, b, c) => [a, b, c].into_iter().for_each(visit),
            Self::Construct(_, parts)
            | Self::Primitive(_, parts)
            | Self::Vector(_, parts)
            | Self::Builtin(_, parts)
            | Self::Array(parts)
            | Self::Intrinsic(_, parts) => parts.iter_mut().for_each(visit),
            Self::LetRec(group, body) => {
                group.iter_mut().map(|(_, value)| value).chain([body]).for_each(visit)
            }
            Self::Match(subject, arms) => {
                [subject].into_iter().chain(arms.iter_mut().map(|(_, body)| body)).for_each(visit)
            }
            Self::Update(record, fields) => {
                [record].into_iter().chain(fields.iter_mut().map(|(_, value)| value)).for_each(visit)
            }
            Self::Case(_, branches, otherwise) => {
                branches.iter_mut().map(|branch| &mut branch.body).chain([otherwise]).for_each(visit)
            }
            Self::Var(_)
            | Self::Free(_)
            | Self::Int(_)
            | Self::Float(_)
            | Self::String(_)
            | Self::Provisional(_)
            | Self::Church(_)
            | Self::Fail(_) => {}
        }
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
