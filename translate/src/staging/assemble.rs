//! Code as a value back to source: each quote is written out, with its splices in place.

use rustc_hash::FxHashMap;

use super::Quotes;
use super::quote::Template;
use crate::source::Span;
use crate::term::{Expr, ExprId, Pattern, PatternId, Tree, VarId};

/// Code is listed in prefix order: a quote, its stamps, its values, and then the code of each splice.
/// Equal listings are equal code, but for the values.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Token {
    Quote {
        unit: u64,
        bracket: u32,
    },
    /// Numbered by first occurrence, so that the schedule does not show.
    Stamp(u32),
    Value(Carried),
}

/// What code carries from an earlier stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Carried {
    Int,
    Float,
    Other,
}

impl Token {
    pub fn carried(&self) -> Option<Carried> {
        if let Self::Value(carried) = *self { Some(carried) } else { None }
    }
}

/// A tree whose root is a bracket.
pub(crate) struct Assembled {
    pub tree: Tree,
    /// The variables that stand for values, in order, each with its position among the values.
    pub params: Vec<(VarId, usize)>,
    /// The first variable that is used outside its binder.
    pub open: Option<(VarId, Span)>,
}

/// The tree and the quotes of a unit.
type Units<'a> = dyn Fn(u64) -> (&'a Tree, &'a Quotes) + 'a;

/// One occurrence of a quote.
struct Instance<'a> {
    tree: &'a Tree,
    quotes: &'a Quotes,
    bracket: u32,
    /// Where its stamps start in the listing, and its values in `Assembler::values`.
    stamps: usize,
    values: usize,
}

/// A variable of the code: the evaluation of the bracket that binds it, and its place in the source.
type Key = (Evaluation, VarId);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Evaluation {
    Stamped(Token),
    /// No other quote mentions the variables of this instance.
    Private(usize),
}

enum Task {
    Copy { instance: usize, from: ExprId, level: u32, into: ExprId },
    Splice(ExprId),
    Leave(Key),
}

struct Assembler<'a> {
    listing: &'a [Token],
    /// The position of the next quote.
    next: usize,
    constants: Option<&'a [u64]>,
    units: &'a Units<'a>,
    instances: Vec<Instance<'a>>,
    /// What stands for each value.
    values: Vec<Expr>,
    scope: FxHashMap<Key, VarId>,
    tasks: Vec<Task>,
    done: Assembled,
}

/// `constants` has the bits of the listed numbers, if they are to be written in. The program is unit 0.
pub(crate) fn assemble<'a>(
    listing: &'a [Token],
    constants: Option<&'a [u64]>,
    units: &'a Units<'a>,
) -> Assembled {
    let (program, quotes) = units(0);
    let mut tree = program.sibling(quotes.constructors.map_or(0, |shared| shared.fill.index() + 1));
    let body = tree.add(Expr::Int(0), Span::default());
    tree.root = tree.add(Expr::Bracket(body), Span::default());
    let mut assembler = Assembler {
        listing,
        next: 0,
        constants,
        units,
        instances: vec![],
        values: vec![],
        scope: FxHashMap::default(),
        tasks: vec![Task::Splice(body)],
        done: Assembled { tree, params: vec![], open: None },
    };
    while let Some(task) = assembler.tasks.pop() {
        match task {
            Task::Copy { instance, from, level, into } => assembler.copy(instance, from, level, into),
            Task::Splice(into) => assembler.splice(into),
            Task::Leave(key) => _ = assembler.scope.remove(&key),
        }
    }
    super::names::avoid_capture(&mut assembler.done.tree);
    assembler.done
}

impl<'a> Instance<'a> {
    fn template(&self) -> &'a Template {
        &self.quotes.templates[self.bracket as usize]
    }
}

impl Assembler<'_> {
    /// Begins the next quote of the listing.
    fn splice(&mut self, into: ExprId) {
        let Token::Quote { unit, bracket } = self.listing[self.next] else {
            unreachable!("a splice is a quote")
        };
        let (tree, quotes) = (self.units)(unit);
        let instance = Instance { tree, quotes, bracket, stamps: self.next + 1, values: self.values.len() };
        let template = instance.template();
        let values = &self.listing[instance.stamps + template.stamps.len()..][..template.values.len()];
        for token in values {
            let value = self.value(token.carried());
            self.values.push(value);
        }
        self.next = instance.stamps + template.stamps.len() + values.len();
        let Expr::Bracket(from) = *tree.as_written(template.bracket) else {
            unreachable!("a template is a bracket")
        };
        self.tasks.push(Task::Copy { instance: self.instances.len(), from, level: 1, into });
        self.instances.push(instance);
    }

    fn value(&mut self, carried: Option<Carried>) -> Expr {
        if let (Some(kind @ (Carried::Int | Carried::Float)), Some([bits, rest @ ..])) =
            (carried, self.constants)
        {
            self.constants = Some(rest);
            return if kind == Carried::Int {
                Expr::Int(bits.cast_signed())
            } else {
                Expr::Float(f64::from_bits(*bits))
            };
        }
        let param = self.done.tree.add_var("");
        self.done.params.push((param, self.values.len()));
        Expr::Var(param)
    }

    fn key(&self, at: usize, var: VarId) -> Key {
        let instance = &self.instances[at];
        let held = instance.template().stamps.binary_search(&instance.quotes.binders[&var]);
        (
            held.map_or(Evaluation::Private(at), |index| {
                Evaluation::Stamped(self.listing[instance.stamps + index])
            }),
            var,
        )
    }

    /// Makes a variable for a binder, which is in scope until the tasks that are added next are done.
    fn bind(&mut self, instance: usize, var: VarId) -> VarId {
        let (key, new) =
            (self.key(instance, var), self.done.tree.add_var(self.instances[instance].tree.var_name(var)));
        self.scope.insert(key, new);
        self.tasks.push(Task::Leave(key));
        new
    }

    fn variable(&mut self, at: usize, var: VarId, span: Span) -> Expr {
        let instance = &self.instances[at];
        if let Ok(index) = instance.template().values.binary_search(&var) {
            return self.values[instance.values + index].clone();
        }
        Expr::Var(*self.scope.entry(self.key(at, var)).or_insert_with(|| {
            let free = self.done.tree.add_var(instance.tree.var_name(var));
            self.done.open.get_or_insert((free, span));
            free
        }))
    }

    fn pattern(&mut self, instance: usize, pattern: PatternId) -> PatternId {
        let source = self.instances[instance].tree;
        let blank = |tree: &mut Tree, from: PatternId| {
            tree.add_pattern(Pattern::Int(0), source.patterns[from.index()].1)
        };
        let whole = blank(&mut self.done.tree, pattern);
        let mut pairs = vec![(pattern, whole)];
        let mut vars = FxHashMap::from_iter(
            source.pattern_vars(pattern).into_iter().map(|var| (var, self.bind(instance, var))),
        );
        while let Some((from, into)) = pairs.pop() {
            let (mut copy, tree) = (source[from].clone(), &mut self.done.tree);
            // Those of an alternative are in no scope, so they need only be new.
            let mut rename = |tree: &mut Tree, var: &mut VarId| {
                *var = *vars.entry(*var).or_insert_with(|| tree.add_var(source.var_name(*var)));
            };
            let mut defer = |tree: &mut Tree, part: &mut PatternId| {
                let new = blank(tree, *part);
                pairs.push((std::mem::replace(part, new), new));
            };
            match &mut copy {
                Pattern::Var(var) => rename(tree, var),
                Pattern::Int(_) | Pattern::String(_) => {}
                Pattern::Construct(_, fields) => fields.iter_mut().for_each(|field| defer(tree, field)),
                Pattern::Record(fields) => fields.iter_mut().for_each(|(_, field)| defer(tree, field)),
                Pattern::Or(bound, alternatives) => {
                    bound.iter_mut().for_each(|var| rename(tree, var));
                    for (part, own) in alternatives {
                        own.iter_mut().for_each(|var| rename(tree, var));
                        defer(tree, part);
                    }
                }
            }
            self.done.tree.patterns[into.index()].0 = copy;
        }
        whole
    }

    fn copy(&mut self, instance: usize, from: ExprId, mut level: u32, into: ExprId) {
        let source = self.instances[instance].tree;
        let (mut copy, span) = (source[from].clone(), source.span(from));
        match &mut copy {
            Expr::Escape(_) if level == 1 => return self.tasks.push(Task::Splice(into)),
            Expr::Escape(_) => level -= 1,
            Expr::Bracket(_) => level += 1,
            Expr::Var(var) => copy = self.variable(instance, *var, span),
            Expr::Lambda(var, _) | Expr::Let(var, ..) => *var = self.bind(instance, *var),
            Expr::LetRec(group, _) => group.iter_mut().for_each(|(var, _)| *var = self.bind(instance, *var)),
            Expr::Match(_, arms) => {
                arms.iter_mut().for_each(|(pattern, _)| *pattern = self.pattern(instance, *pattern))
            }
            _ => {}
        }
        let start = self.tasks.len();
        copy.for_each_child_mut(|child| {
            let into = self.done.tree.add(Expr::Int(0), span);
            self.tasks.push(Task::Copy { instance, from: std::mem::replace(child, into), level, into });
        });
        self.tasks[start..].reverse();
        self.done.tree.exprs[into.index()] = (copy, span);
    }
}
