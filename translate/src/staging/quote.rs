//! Replaces each bracket at level 0 by an expression that builds its code.
//!
//! For hygiene, each evaluation of a bracket can get a fresh *stamp*. Code that mentions a variable
//! of another bracket holds that bracket's stamp, so the variable is known by both.

use rustc_hash::FxHashMap;

use crate::source::Span;
use crate::term::{Branch, ConstructorId, Expr, ExprId, Hidden, Intrinsic, Misuse, Test, Tree, VarId};

/// The constructors of code. They come after those of the source, and before any quote.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Constructors {
    pub code: ConstructorId,
    pub fill: ConstructorId,
}

/// A bracket at level 0, with its holes in the order in which they are filled.
#[derive(Debug)]
pub(crate) struct Template {
    pub bracket: ExprId,
    /// The templates whose stamps it holds, sorted. It holds its own if any other does.
    pub stamps: Vec<u32>,
    /// The variables of level 0 that it uses, sorted.
    pub values: Vec<VarId>,
    /// Its escapes at level 1, from the left.
    pub splices: Vec<ExprId>,
}

#[derive(Debug, Default)]
pub(crate) struct Quotes {
    /// `None` without staging.
    pub constructors: Option<Constructors>,
    pub templates: Vec<Template>,
    /// The template that binds each variable of a later stage.
    pub(super) binders: FxHashMap<VarId, u32>,
}

impl Quotes {
    /// Whether this is a variable of a later stage.
    pub fn binds(&self, var: VarId) -> bool {
        self.binders.contains_key(&var)
    }

    fn find(tree: &Tree) -> Self {
        let Self { mut templates, mut binders, .. } = Self::default();
        // With the level, and the template that holds it if that is above 0.
        let mut stack = vec![(tree.root(), 0_u32, 0_u32)];
        while let Some((id, mut level, mut own)) = stack.pop() {
            match tree[id] {
                Expr::Bracket(_) if level == 0 => {
                    (level, own) = (1, templates.len() as u32);
                    templates.push(Template { bracket: id, stamps: vec![], values: vec![], splices: vec![] });
                }
                _ if level == 0 => {}
                Expr::Bracket(_) => level += 1,
                Expr::Escape(_) => {
                    level -= 1;
                    templates[own as usize].splices.extend((level == 0).then_some(id));
                }
                Expr::Var(var) => match binders.get(&var) {
                    None => templates[own as usize].values.push(var),
                    Some(&outer) if outer != own => {
                        [own, outer]
                            .into_iter()
                            .for_each(|holder| templates[holder as usize].stamps.push(outer));
                    }
                    Some(_) => {}
                },
                _ => binders.extend(tree.binders(id).into_iter().map(|var| (var, own))),
            }
            let start = stack.len();
            tree[id].for_each_child(|child| stack.push((child, level, own)));
            stack[start..].reverse();
        }
        for Template { stamps, values, .. } in &mut templates {
            stamps.sort_unstable();
            stamps.dedup();
            values.sort_unstable();
            values.dedup();
        }
        Self { constructors: None, templates, binders }
    }
}

/// Translates a tree whose levels are in order. Generated code comes with the constructors of its program.
pub(crate) fn translate(tree: &mut Tree, constructors: Option<Constructors>) -> Quotes {
    let quotes = Quotes::find(tree);
    let constructors = constructors.unwrap_or_else(|| Constructors {
        code: tree.add_hidden(Hidden::Code, 1),
        fill: tree.add_hidden(Hidden::Fill, 2),
    });
    let stamps: Vec<_> = quotes.templates.iter().map(|_| tree.add_var("")).collect();
    for (number, template) in (0..).zip(&quotes.templates) {
        let quote = Expr::Construct(tree.add_hidden(Hidden::Quote(number), 0), [].into());
        let mut writer = Writer { span: tree.span(template.bracket), tree, constructors };
        let held = template
            .stamps
            .iter()
            .map(|&outer| stamps[outer as usize])
            .chain(template.values.iter().copied());
        let quote = held.fold(quote, |quote, var| writer.fill(quote, var));
        let mut code = writer.splice_all(quote, &template.splices);
        if template.stamps.last() == Some(&number) {
            code = writer.bind(stamps[number as usize], Expr::Intrinsic(Intrinsic::Fresh, [].into()), code);
        }
        tree.rewrite(template.bracket, code);
    }
    super::waits::insert(tree);
    Quotes { constructors: Some(constructors), ..quotes }
}

struct Writer<'a> {
    tree: &'a mut Tree,
    constructors: Constructors,
    span: Span,
}

impl Writer<'_> {
    fn add(&mut self, expr: Expr) -> ExprId {
        self.tree.add(expr, self.span)
    }

    fn bind(&mut self, var: VarId, value: Expr, body: Expr) -> Expr {
        Expr::Let(var, self.add(value), self.add(body))
    }

    fn fill(&mut self, quote: Expr, part: VarId) -> Expr {
        Expr::Construct(self.constructors.fill, [self.add(quote), self.add(Expr::Var(part))].into())
    }

    fn code(&mut self, quote: Expr) -> Expr {
        Expr::Construct(self.constructors.code, [self.add(quote)].into())
    }

    /// `match subject with Code quote -> body`
    fn open(&mut self, subject: VarId, quote: VarId, body: Expr) -> Expr {
        let test = Test::Constructor(self.constructors.code);
        let branch = Branch { test, fields: [quote].into(), body: self.add(body) };
        Expr::Case(subject, [branch].into(), self.add(Expr::Fail(Misuse::Splice)))
    }

    /// The splices run in parallel, and `Code` is built after the last. So code that is seen is whole.
    fn splice_all(&mut self, quote: Expr, escapes: &[ExprId]) -> Expr {
        let Some((&first, rest)) = escapes.split_first() else { return self.code(quote) };
        let code = self.splice(first, |writer, part| {
            let filled = writer.fill(quote, part);
            writer.code(filled)
        });
        rest.iter().fold(code, |earlier, &escape| {
            let [code, quote] = [(); 2].map(|()| self.tree.add_var(""));
            let next = self.splice(escape, |writer, part| {
                let filled = writer.fill(Expr::Var(quote), part);
                let whole = writer.code(filled);
                writer.open(code, quote, whole)
            });
            self.bind(code, earlier, next)
        })
    }

    /// Evaluates an escape, and gives its quote to `then`.
    fn splice(&mut self, escape: ExprId, then: impl FnOnce(&mut Self, VarId) -> Expr) -> Expr {
        let Expr::Escape(value) = self.tree[escape] else { unreachable!("a splice is an escape") };
        let [code, part] = ["code", ""].map(|name| self.tree.add_var(name));
        self.span = self.tree.span(escape);
        let body = then(self, part);
        let case = self.open(code, part, body);
        Expr::Let(code, value, self.add(case))
    }
}
