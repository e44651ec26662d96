//! Binds each name to a variable, a constructor, a built-in function, the library or a combinator.

mod link;
mod provisional;
mod saturate;
mod unknown;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::library::INDEX;
use super::parser::{File, Program, Role};
use super::primitive::builtins;
use super::{Expr, ExprId, MAX_ERRORS, NameId, Notation, Pattern, PatternId, Tree, VarId, is_capitalised};
use crate::diagnostic::Diagnostic;
use crate::source::{Source, SourceMap, Span};

/// What these names mean in a pure term that does not bind them.
const COMBINATORS: [(&str, &str); 4] = [
    ("I", r"\x. x"),
    ("K", r"\x y. x"),
    ("S", r"\x y z. x z (y z)"),
    ("Y", r"\f. (\x. f (x x)) (\x. f (x x))"),
];

/// A file, and the positions of those that it uses.
pub(super) struct Module {
    pub file: File,
    /// At a prompt, the entries before it that it names.
    pub previous: Vec<usize>,
    pub uses: Vec<usize>,
}

/// The entries of a prompt that a program needs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Earlier<'a> {
    /// Each with the positions of those before it whose definitions it sees, in order.
    pub entries: &'a [(Arc<Source>, Vec<usize>)],
    /// Those that the program sees.
    pub seen: &'a [usize],
    /// Variables whose entries are left out. The tree is then fit only to be checked.
    pub names: &'a [String],
    /// Where one of those entries is no pure term.
    pub impurity: Option<Span>,
}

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

struct Resolver {
    program: Program,
    visible: Vec<Option<VarId>>,
    /// The variables in scope, each with the one that it hides.
    scope: Vec<(VarId, Option<VarId>)>,
    unbound: Vec<Unbound>,
    errors: Vec<Diagnostic>,
}

/// The last module is the program's own file, whose inputs are bound around `own_root`.
pub(super) fn resolve(
    mut program: Program,
    modules: &[Module],
    own_root: ExprId,
    earlier: Earlier,
) -> Result<Tree, Vec<Diagnostic>> {
    program.tree.impurity =
        impurity(&program.tree, modules, own_root).or(program.tree.impurity).or(earlier.impurity);
    let given: Vec<_> = earlier.names.iter().map(|name| program.tree.add_var(name)).collect();
    let mut resolver = Resolver { program, visible: vec![], scope: vec![], unbound: vec![], errors: vec![] };
    let mut exports: Vec<Vec<VarId>> = vec![];
    for (position, Module { file, previous, uses }) in modules.iter().enumerate() {
        let given = if position + 1 == modules.len() { &given[..] } else { &[] };
        let exported =
            |modules: &[usize]| Vec::from_iter(modules.iter().flat_map(|&used| &exports[used]).copied());
        let imports = exported(uses);
        let own = resolver.file(file, &[&exported(previous), given, &imports].concat());
        exports.push(resolver.newest(imports.iter().chain(&own).copied()));
        resolver.program.tree.outline.imports = imports;
        resolver.program.tree.outline.definitions = own;
    }
    resolver.program.tree.outline.given = given;
    let library = resolver.link_library();
    resolver.saturate();
    let Resolver { program: Program { mut tree, salvages, .. }, mut errors, .. } = resolver;
    tree.chain(library.iter().chain(modules.iter().map(|module| &module.file)), own_root);
    errors.sort_by_key(|error| error.labels[0].span);
    errors.truncate(MAX_ERRORS);
    if errors.is_empty() || salvages { Ok(tree) } else { Err(errors) }
}

fn impurity(tree: &Tree, modules: &[Module], own_root: ExprId) -> Option<Span> {
    let is_pure = |expr: &Expr| match *expr {
        Expr::Free(name) => !tree.name(name).contains(['.', '+']),
        _ => matches!(expr, Expr::Lambda(..) | Expr::Apply(..) | Expr::Let(..) | Expr::Church(_)),
    };
    let stand_ins: Vec<_> = modules
        .iter()
        .filter(|module| !module.file.has_result)
        .map(|module| module.file.end.index())
        .collect();
    let exprs = tree.exprs.iter().enumerate();
    let impure = exprs.filter(|(index, (expr, _))| !is_pure(expr) && !stand_ins.contains(index));
    let input = (tree.root != own_root).then(|| tree.span(tree.root));
    let types = tree.declarations.iter().map(|declaration| declaration.span);
    impure.map(|(_, &(_, span))| span).chain(types).chain(input).min()
}

impl Resolver {
    /// Resolves a file in which only `imports` are bound, and returns its definitions.
    fn file(&mut self, file: &File, imports: &[VarId]) -> Vec<VarId> {
        imports.iter().for_each(|&var| self.bind(var));
        let (imported, mut own) = (self.scope.len(), vec![]);
        let mut tasks = vec![Task::Leave(0), Task::Visit(file.root)];
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(id) => {
                    if id == file.end {
                        own = self.scope[imported..].iter().map(|&(var, _)| var).collect();
                    }
                    self.visit(id, &mut tasks);
                }
                Task::Bind(var) => self.bind(var),
                Task::BindPattern(pattern) => self.bind_pattern(pattern),
                Task::Leave(depth) => {
                    for (var, hidden) in self.scope.drain(depth..).rev() {
                        self.visible[self.program.tree.vars[var.index()].index()] = hidden;
                    }
                }
            }
        }
        own
    }

    /// The last variable of each name.
    fn newest(&self, vars: impl Iterator<Item = VarId>) -> Vec<VarId> {
        let by_name: FxHashMap<_, _> = vars.map(|var| (self.program.tree.vars[var.index()], var)).collect();
        by_name.into_values().collect()
    }

    fn lookup(&self, name: NameId) -> Option<VarId> {
        self.visible.get(name.index()).copied().flatten()
    }

    fn visit(&mut self, id: ExprId, tasks: &mut Vec<Task>) {
        let leave = || Task::Leave(self.scope.len());
        match self.program.tree[id] {
            Expr::Free(name) => self.name(name, id, vec![], tasks),
            Expr::Apply(..) => {
                let (mut head, mut spine) = (id, vec![]);
                while let Expr::Apply(function, argument) = self.program.tree[head] {
                    spine.push(std::mem::replace(&mut head, function));
                    tasks.push(Task::Visit(argument));
                }
                spine.reverse();
                match self.program.tree[head] {
                    Expr::Free(name) => self.name(name, head, spine, tasks),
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
                let names = group.iter().map(|&(var, _)| var);
                self.errors.extend(self.program.tree.repeated_name(names));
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
        if self.program.tree.var_name(var) != "_" {
            self.visible.resize(self.program.tree.name_count(), None);
            let hidden = self.visible[self.program.tree.vars[var.index()].index()].replace(var);
            self.scope.push((var, hidden));
        }
    }

    fn bind_pattern(&mut self, pattern: PatternId) {
        let mut parts = vec![pattern];
        while let Some(part) = parts.pop() {
            let (part, span) = &self.program.tree.patterns[part.index()];
            parts.extend(part.parts());
            if let Pattern::Construct(constructor, _) = part
                && let Notation::Named(name) = self.program.tree[*constructor].notation
                && self.lookup(name).is_some()
            {
                let message =
                    format!("`{}` is a variable here, so it cannot be matched", self.program.tree.name(name));
                self.errors.push(Diagnostic::error(message).at(*span).help("compare it with `==`"));
            }
        }
        let vars = self.program.tree.pattern_vars(pattern);
        self.errors.extend(self.program.tree.repeated_name(vars.iter().copied()));
        vars.into_iter().for_each(|var| self.bind(var));
    }

    fn name(&mut self, name: NameId, at: ExprId, spine: Vec<ExprId>, tasks: &mut Vec<Task>) {
        let tree = &self.program.tree;
        let (text, span) = (tree.name(name), tree.span(at));
        let record =
            |(owner, label): (&str, &str)| Some((self.lookup(tree.find_name(owner)?)?, label.into()));
        if let Some(var) = self.lookup(name) {
            self.program.tree.set(at, Expr::Var(var));
        } else if let Some((record, label)) = text.split_once('.').and_then(record) {
            let record = self.program.tree.add(Expr::Var(record), span);
            self.program.tree.set(at, Expr::Field(record, label));
        } else if text == "_" {
            self.errors.push(Diagnostic::error("`_` names nothing, so it has no value").at(span));
        } else if tree.is_pure() {
            if self.program.has_combinators
                && let Some((_, definition)) = COMBINATORS.iter().find(|combinator| combinator.0 == text)
            {
                self.write_out(definition, at);
                tasks.push(Task::Visit(at));
            }
        } else if (is_capitalised(text) && (!text.contains('.') || self.program.named.contains_key(&name)))
            || builtins().any(|builtin| builtin == text)
            || INDEX.value(text).is_some()
        {
            self.unbound.push(Unbound { name, at, spine });
        } else if self.errors.len() < MAX_ERRORS && !self.program.salvages {
            self.errors.push(self.unknown(name, span));
        }
    }

    /// Puts a closed term in the place of `at`.
    fn write_out(&mut self, term: &str, at: ExprId) {
        let (exprs, vars) = (self.program.tree.expr_count(), self.program.tree.var_count());
        let file = self.program.parse(&SourceMap::default().add("", term), 0..term.len(), Role::Program);
        let (root, tree) = (file.expect("a combinator is well-formed").root, &mut self.program.tree);
        let span = tree.span(at);
        tree.exprs[exprs..].iter_mut().for_each(|expr| expr.1 = span);
        tree.binder_spans.truncate(vars);
        tree.set(at, tree[root].clone());
    }
}

impl Tree {
    pub(super) fn repeated_name(&self, mut vars: impl Iterator<Item = VarId>) -> Option<Diagnostic> {
        let mut seen = FxHashMap::default();
        vars.find_map(|var| {
            let (name, span) = (self.var_name(var), self.var_span(var));
            let first = seen.insert(name, span).filter(|_| name != "_")?;
            let error = Diagnostic::error(format!("`{name}` is bound twice"));
            Some(error.at(span).label(first, "first bound here"))
        })
    }
}
