//! The index of a term program.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::declaration::Form;
use super::lexer::{KEYWORDS, continues_name};
use super::primitive::builtins;
use super::types::{self, NameKind};
use super::{Expr, ExprId, Options, Tree, VarId, is_capitalised, is_name, library, load, warnings};
use crate::diagnostic::Diagnostic;
use crate::index::{Index, Kind, Lexicon, Name, Places, Reach, Section, Settings};
use crate::source::{Source, SourceMap, Span};

static LEXICON: LazyLock<Lexicon> = LazyLock::new(|| {
    let described = library::entries().into_iter().map(|entry| {
        let examples =
            entry.examples.iter().map(|(program, value)| format!("\n\n`{program}` gives `{value}`."));
        let manual = Some(entry.text + &examples.collect::<String>());
        Name { manual, ..Name::new(entry.name, Kind::Function, Reach::Given) }
    });
    let named = |kind| move |spelling| Name::new(spelling, kind, Reach::Given);
    let keywords = KEYWORDS.iter().map(|keyword| keyword.0).chain(["type", "use"]);
    let given = (described.chain(builtins().map(named(Kind::Function))))
        .chain(["Some", "None"].map(named(Kind::Constructor)))
        .chain(keywords.map(named(Kind::Keyword)));
    Lexicon {
        comment: "--",
        given: given.filter(|name| name.spelling.split('.').all(is_word)).collect(),
        last_word,
    }
});

fn is_word(text: &str) -> bool {
    !text.is_empty() && text.chars().all(continues_name)
}

fn last_word(text: &str) -> (usize, bool) {
    let before = text.trim_end_matches(continues_name);
    let Some(owner) = before.strip_suffix('.') else { return (text.len() - before.len(), false) };
    let qualifier = &owner[owner.trim_end_matches(continues_name).len()..];
    let ends_parameters = owner.trim_end_matches(|c| continues_name(c) || c == ' ').ends_with(['\\', 'λ']);
    match is_capitalised(qualifier) {
        true if !ends_parameters => (text.len() - owner.len() + qualifier.len(), false),
        _ => (text.len() - before.len(), !ends_parameters && !qualifier.starts_with(char::is_numeric)),
    }
}

/// The checks of the languages that are built on this one.
pub struct Checks {
    /// The errors of a text in the notation of the Binary Lambda Calculus.
    pub of_blc: fn(&Source) -> Vec<Diagnostic>,
    /// Adds advice to the errors of a text that does not load.
    pub advise: fn(&Source, Vec<Diagnostic>) -> Vec<Diagnostic>,
    /// What else `check` says of a program whose names are all bound, apart from its types.
    pub of_tree: fn(&Tree) -> Vec<Diagnostic>,
}

/// Indexes a program and the files that it uses, which join `sources`.
pub fn index(sources: &mut SourceMap, source: &Source, checks: &Checks) -> Index {
    let (mut index, settings) = (Index::new(&LEXICON), Settings::of(source, &LEXICON));
    if settings.is_blc {
        index.diagnostics = (checks.of_blc)(source);
        return index;
    }
    let options = Options {
        inputs: &settings.inputs,
        are_samples: true,
        is_checked: true,
        skips_types: true,
        ..Options::default()
    };
    let loaded = load(Some(sources), source, options).or_else(|errors| {
        index.diagnostics = (checks.advise)(source, errors);
        load(Some(sources), source, Options { salvages: true, ..options })
    });
    let Ok(tree) = loaded else { return index };
    let mut types = types::infer(&tree);
    if index.diagnostics.is_empty() {
        index.diagnostics = [warnings(&tree), (checks.of_tree)(&tree)].concat();
        if settings.checks_types || tree.declares_types() {
            index.diagnostics.extend_from_slice(types.errors());
        }
    }
    let whole = source.span(0, source.text().len());
    let mut builder = Builder { tree: &tree, sources, source, whole, index };
    let order: Vec<_> = tree.pre_order(tree.root()).filter(|&id| !tree.span(id).is_library()).collect();
    let texts = builder.values(types.names(), &order);
    builder.unbound_and_fields(&order);
    builder.types();
    let mut index = builder.index;
    index.outline.sort_by_key(|section| section.head);
    (index.links, index.puns) = (tree.outline.links.clone(), tree.outline.puns.clone());
    index.puns.sort_unstable();
    index.with_signatures(move |names| {
        let signature =
            |name: &&Name| Some(format!("{} : {}", name.spelling, texts.get(&name.places().next()?)?));
        names.iter().map(signature).collect()
    })
}

/// What the tree shows of a variable.
#[derive(Clone, Copy)]
struct Binding {
    scope: Span,
    /// Where its value ends, if it is defined as one.
    value_end: Option<u32>,
    kind: Kind,
}

struct Builder<'a> {
    tree: &'a Tree,
    sources: &'a SourceMap,
    /// The program's own file, and all its text.
    source: &'a Source,
    whole: Span,
    index: Index,
}

impl Builder<'_> {
    /// By the place of each binder. A scope means something only in the program's own file.
    fn bindings(&self, order: &[ExprId]) -> FxHashMap<Span, Binding> {
        let tree = self.tree;
        let (mut ends, mut bindings) = (vec![0; tree.expr_count()], FxHashMap::default());
        for &id in order.iter().rev() {
            let mut end = tree.span(id).end;
            tree[id].for_each_child(|child| end = end.max(ends[child.index()]));
            ends[id.index()] = end;
            let mut bind = |var: VarId, value: Option<ExprId>, is_recursive: bool, body: ExprId| {
                let (binder, value_end) = (tree.var_span(var), value.map(|value| ends[value.index()]));
                let start =
                    if is_recursive { tree.span(id).end } else { binder.end.max(value_end.unwrap_or(0)) };
                let is_function = value.is_some_and(|value| matches!(tree[value], Expr::Lambda(..)));
                let kind = if is_function { Kind::Function } else { Kind::Variable };
                bindings.insert(
                    binder,
                    Binding { scope: Span { start, end: ends[body.index()] }, value_end, kind },
                );
            };
            match tree[id] {
                Expr::Let(var, value, body) => bind(var, Some(value), false, body),
                Expr::LetRec(ref group, body) => {
                    group.iter().for_each(|&(var, value)| bind(var, Some(value), true, body))
                }
                Expr::Lambda(_, body) | Expr::Decouple { body, .. } => {
                    tree.binders(id).into_iter().for_each(|var| bind(var, None, false, body))
                }
                Expr::Match(_, ref arms) => {
                    for &(pattern, body) in arms {
                        tree.pattern_vars(pattern).into_iter().for_each(|var| bind(var, None, false, body));
                    }
                }
                _ => {}
            }
        }
        bindings
    }

    /// The part of a span that spells a name. That of `X.y` is wider than `X`, and `K` has parts that are not written.
    fn written(&self, span: Span, spelling: &str) -> Option<Span> {
        let file = self.sources.file(span).filter(|_| !span.is_library())?;
        file.slice(span)
            .starts_with(spelling)
            .then_some(Span { end: span.start + spelling.len() as u32, ..span })
    }

    /// Variables, constructors and what the library gives. Returns their types, by the first place of each.
    fn values(&mut self, names: Vec<types::Name>, order: &[ExprId]) -> FxHashMap<Span, String> {
        let (bindings, mut texts) = (self.bindings(order), FxHashMap::default());
        let imports: FxHashSet<_> =
            self.tree.outline.imports.iter().map(|&var| self.tree.var_span(var)).collect();
        for types::Name { spelling, kind, definition, mut uses, type_text } in names {
            let own = definition.filter(|span| !span.is_library());
            let binding = own.and_then(|span| bindings.get(&span)).copied();
            let plain = binding.map_or(Kind::Variable, |binding| binding.kind);
            let scope = binding.map(|binding| binding.scope).filter(|&scope| self.whole.contains(scope));
            let (kind, reach, scope) = match (kind, own) {
                (NameKind::Constructor, None) if definition.is_some() => {
                    (Kind::Constructor, Reach::Given, Some(self.whole))
                }
                (NameKind::Constructor, _) => (Kind::Constructor, Reach::Program, Some(self.whole)),
                (NameKind::Library, _) => (Kind::Function, Reach::Given, Some(self.whole)),
                (_, None) => (Kind::Variable, Reach::Given, Some(self.whole)),
                (NameKind::Definition, Some(head)) => {
                    let end = binding.and_then(|binding| binding.value_end).unwrap_or(head.end).max(head.end);
                    let extent = self.source.lines(Span { end, ..head });
                    self.index.outline.push(Section::new(&spelling, plain, head, extent));
                    (plain, Reach::Program, scope.map(|scope| Span { end: self.whole.end, ..scope }))
                }
                (_, Some(head)) if imports.contains(&head) => (plain, Reach::Program, Some(self.whole)),
                _ => (plain, Reach::Local, scope),
            };
            uses.retain_mut(|span| self.written(*span, &spelling).map(|written| *span = written).is_some());
            let described = || LEXICON.given.iter().find(|given| given.spelling == spelling)?.manual.clone();
            texts.extend(own.or(uses.first().copied()).zip(type_text));
            self.index.names.push(Name {
                definitions: own.into_iter().collect(),
                uses: uses.into(),
                scope,
                manual: (reach == Reach::Given && kind == Kind::Function).then(described).flatten(),
                ..Name::new(spelling, kind, reach)
            });
        }
        texts
    }

    fn unbound_and_fields(&mut self, order: &[ExprId]) {
        let tree = self.tree;
        let mut unbound = BTreeMap::<_, Places>::new();
        let mut fields: BTreeSet<_> = tree.constructors().flat_map(|(id, _)| tree.labels(id)).collect();
        for &id in order {
            match &tree[id] {
                Expr::Free(name) => unbound.entry(tree.name(*name)).or_default().push(tree.span(id)),
                Expr::Field(_, label) => _ = fields.insert(label),
                _ => {}
            }
        }
        for written in &tree.type_exprs {
            if let Form::Record(labels) = &written.form {
                fields.extend(labels);
            }
        }
        let unbound = (unbound.into_iter())
            .map(|(spelling, uses)| Name { uses, ..Name::new(spelling, Kind::Variable, Reach::Local) });
        let fields = (fields.into_iter().filter(|label| is_name(label))).map(|label| Name {
            scope: Some(self.whole),
            ..Name::new(&**label, Kind::Field, Reach::Program)
        });
        self.index.names.extend(unbound.chain(fields));
    }

    fn types(&mut self) {
        let tree = self.tree;
        let (mut positions, mut parameters) = (FxHashMap::default(), FxHashSet::default());
        for declaration in tree.declarations.iter().filter(|declaration| !declaration.span.is_library()) {
            let (spelling, head) = (tree.name(declaration.name), declaration.span);
            let written = &tree.type_exprs[declaration.exprs.clone()];
            let is_parameter =
                |form: &Form| matches!(form, Form::Name(name) if declaration.params.contains(name));
            parameters.extend(written.iter().filter(|part| is_parameter(&part.form)).map(|part| part.span));
            let variants = declaration.variants().iter().map(|variant| variant.span);
            let extent = written.iter().map(|part| part.span).chain(variants.clone()).fold(head, Span::to);
            let Some(extent) = self.sources.file(head).map(|file| file.lines(extent)) else { continue };
            if self.whole.contains(head) {
                let parts =
                    variants.map(|span| Section::new(self.source.slice(span), Kind::Constructor, span, span));
                let section = Section::new(spelling, Kind::Type, head, extent);
                self.index.outline.push(Section { parts: parts.collect(), ..section });
            }
            positions.insert(declaration.name, self.index.names.len());
            self.index.names.push(Name {
                definitions: smallvec![head],
                scope: Some(self.whole),
                statements: smallvec![extent],
                ..Name::new(spelling, Kind::Type, Reach::Program)
            });
        }
        for part in
            tree.type_exprs.iter().filter(|part| !part.span.is_library() && !parameters.contains(&part.span))
        {
            if let Form::Name(name) = part.form
                && let Some(&position) = positions.get(&name)
            {
                self.index.names[position].uses.push(part.span);
            }
        }
    }
}
