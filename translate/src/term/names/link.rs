//! Adds the part of the library that a program needs, and joins all the files in one expression.

use rustc_hash::FxHashMap;

use super::Resolver;
use crate::source::Span;
use crate::term::declaration::{Declaration, Form};
use crate::term::library::INDEX;
use crate::term::parser::{File, Role};
use crate::term::{Expr, ExprId, Notation, Tree, VarId, is_capitalised};

impl Resolver {
    /// The items of the library that the program names, as a value or in a type.
    fn wanted(&self) -> Vec<usize> {
        let tree = &self.program.tree;
        let values = self.unbound.iter().map(|unbound| &unbound.name).chain(self.program.named.keys());
        let qualifies = |text: &&str| !is_capitalised(text) || text.contains('.');
        let values =
            values.map(|&name| tree.name(name)).filter(qualifies).filter_map(|text| INDEX.value(text));
        let types = tree.type_exprs.iter().filter_map(|written| match written.form {
            Form::Name(name) => INDEX
                .type_named(tree.name(name))
                .filter(|_| tree.declarations.iter().all(|own| own.name != name)),
            _ => None,
        });
        values.chain(types).collect()
    }

    pub(super) fn link_library(&mut self) -> Vec<File> {
        let (wanted, own) = (self.wanted(), std::mem::take(&mut self.unbound));
        let (mut files, mut vars) = (vec![], vec![]);
        if !wanted.is_empty() {
            let mut items = INDEX.closure(wanted);
            let tree = &self.program.tree;
            if tree.declarations.iter().any(|declaration| tree.is_option(declaration)) {
                items.retain(|&item| Some(item) != INDEX.type_named("option"));
            }
            for item in items.into_iter().map(|item| &INDEX.items[item]) {
                match self.program.parse(item.source, item.bytes.clone(), Role::Used) {
                    Ok(file) => {
                        vars.extend(self.file(&file, &vars));
                        files.push(file);
                    }
                    // The program has given one of its constructors other fields.
                    Err(mut errors) => {
                        errors.iter_mut().for_each(|error| error.labels.reverse());
                        self.errors.extend(errors);
                        return vec![];
                    }
                }
            }
        }
        let tree = &mut self.program.tree;
        vars.retain(|&var| INDEX.value(tree.var_name(var)).is_some());
        let by_name: FxHashMap<_, _> = vars.iter().map(|&var| (tree.vars[var.index()], var)).collect();
        for unbound in own {
            match by_name.get(&unbound.name) {
                Some(&var) => {
                    tree.set(unbound.at, Expr::Var(var));
                    tree.outline.library_uses.push((var, tree.span(unbound.at)));
                }
                None => self.unbound.push(unbound),
            }
        }
        tree.outline.library = vars;
        for (rank, variant) in (0..).zip(tree.declarations.iter().flat_map(Declaration::variants)) {
            tree.ranks.entry(variant.constructor).or_insert(rank);
        }
        files
    }
}

impl Tree {
    /// Whether it has `None` and `Some`, so that the library takes it for its own.
    fn is_option(&self, declaration: &Declaration) -> bool {
        ["None", "Some"].into_iter().all(|text| {
            let wanted = self.find_name(text).map(Notation::Named);
            declaration.variants().iter().any(|variant| Some(self[variant.constructor].notation) == wanted)
        })
    }

    /// Puts each file in the place of the stand-in that ends the one before. Inputs stay outermost.
    pub(super) fn chain<'a>(&mut self, files: impl DoubleEndedIterator<Item = &'a File>, own_root: ExprId) {
        let mut files = files.rev();
        let Some(main) = files.next() else { return };
        self.outline.result = main.has_result.then_some(main.end);
        let whole = files.fold(own_root, |rest, file| self.replace_body(file.root, file.end, rest));
        self.root = self.replace_body(main.root, own_root, whole);
    }

    /// The definitions from `root` down to `old`, with `new` as their body.
    fn replace_body(&mut self, root: ExprId, old: ExprId, new: ExprId) -> ExprId {
        let mut next = root;
        while next != old {
            // The body of a definition is its last part.
            self.exprs[next.index()].0.for_each_child_mut(|child| {
                next = *child;
                *child = if next == old { new } else { next };
            });
        }
        if root == old { new } else { root }
    }

    /// Whether it has a final expression, which only a file that is checked may lack.
    pub fn has_result(&self) -> bool {
        self.outline.result.is_some()
    }

    /// Where that starts, or 0.
    pub(crate) fn result_place(&self) -> u32 {
        self.outline.result.map_or(0, |result| self.span(result).start)
    }

    /// Whether the program's own files have a `type` declaration.
    pub fn declares_types(&self) -> bool {
        self.declarations.iter().any(|declaration| !declaration.span.is_library())
    }

    /// The first of the program's own constructors that is not declared in alphabetical order.
    pub fn declared_order(&self) -> Option<Span> {
        let own = self.declarations.iter().filter(|declaration| !declaration.span.is_library());
        let mut pairs = own.flat_map(|declaration| declaration.variants().windows(2));
        pairs
            .find(|pair| self.rank(pair[0].constructor).1 > self.rank(pair[1].constructor).1)
            .map(|pair| pair[1].span)
    }

    /// Whether a program can name this variable without binding it.
    pub fn is_from_library(&self, var: VarId) -> bool {
        self.outline.library.binary_search(&var).is_ok()
    }
}
