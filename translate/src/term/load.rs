//! From the file of a program to its tree: reads what it uses, binds its names, and checks its types.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::names::{self, Module};
use super::parser::{File, Program, Role};
use super::{Expr, Tree, types};
use crate::data::Input;
use crate::diagnostic::{Diagnostic, shorten};
use crate::source::{Source, SourceMap, Span};

/// What a program is given from outside, and what it is wanted for.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options<'a> {
    /// Each is a variable of the program's own file.
    pub inputs: &'a [Input],
    /// The inputs are only samples of those that each run is given.
    pub are_samples: bool,
    /// Names whose values are not known yet. The program becomes a function of them.
    pub declared: &'a [Declared],
    /// It is only to be checked, so it needs no final expression.
    pub is_checked: bool,
    /// Leaves the check of a program that declares types to the caller.
    pub skips_types: bool,
}

/// An input without a value.
#[derive(Debug, Clone)]
pub struct Declared {
    /// The variable.
    pub name: String,
    /// Whether it is known to be a string.
    pub is_text: bool,
}

/// A file whose own `use`s are being read.
struct Open {
    file: File,
    path: Option<PathBuf>,
    uses: Vec<usize>,
}

/// Reads a program and the files that it uses, which join `sources`. Without those, `use` is refused.
pub fn load(
    sources: Option<&mut SourceMap>,
    source: &Source,
    options: Options,
) -> Result<Tree, Vec<Diagnostic>> {
    let mut program = Program::new();
    let role = if options.is_checked { Role::Checked } else { Role::Program };
    let mut file = program.parse(source, 0..source.text().len(), role)?;
    program.tree.root = file.root;
    let bound = match options.are_samples {
        true => program.tree.bind_parameters(options.inputs, &mut program.named),
        false => {
            options.inputs.iter().try_for_each(|input| program.tree.bind_input(input, &mut program.named))
        }
    };
    bound.map_err(|error| vec![*error])?;
    let tree = &mut program.tree;
    for declared in options.declared.iter().rev() {
        let var = tree.add_var(&declared.name);
        tree.root = tree.add(Expr::Lambda(var, tree.root), source.span(0, 0));
        tree.outline.declared.push((var, declared.is_text));
    }
    let own_root = std::mem::replace(&mut file.root, tree.root);
    let modules =
        read_uses(&mut program, sources, Open { file, path: source.path().map(Into::into), uses: vec![] })?;
    let tree = names::resolve(program, &modules, own_root)?;
    if tree.declares_types() && !options.skips_types {
        types::check(&tree)?;
    }
    Ok(tree)
}

/// Every file of the program, each after those that it uses.
fn read_uses(
    program: &mut Program,
    mut sources: Option<&mut SourceMap>,
    main: Open,
) -> Result<Vec<Module>, Vec<Diagnostic>> {
    // By real path: the position of the file, once it is whole.
    let mut seen = FxHashMap::default();
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    if !main.file.uses.is_empty() {
        seen.extend(main.path.as_deref().map(|path| (real(path), None)));
    }
    let (mut modules, mut open) = (vec![], vec![main]);
    while let Some(mut user) = open.pop() {
        let Some((name, span)) = user.file.uses.get(user.uses.len()).cloned() else {
            if !open.is_empty() {
                seen.extend(user.path.map(|path| (real(&path), Some(modules.len()))));
            }
            modules.push(Module { file: user.file, uses: user.uses });
            continue;
        };
        let path = user.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(&name);
        match seen.get(&real(&path)) {
            Some(&Some(position)) => {
                user.uses.push(position);
                open.push(user);
            }
            Some(None) => {
                let message = format!("`{}` uses itself through this line", shorten(&name));
                let help = "move what the files share to one that uses neither";
                return Err(vec![Diagnostic::error(message).at(span).help(help)]);
            }
            None => {
                let file = read(program, sources.as_deref_mut(), &path, span)?;
                seen.insert(real(&path), None);
                open.extend([user, Open { file, path: Some(path), uses: vec![] }]);
            }
        }
    }
    Ok(modules)
}

fn read(
    program: &mut Program,
    sources: Option<&mut SourceMap>,
    path: &Path,
    span: Span,
) -> Result<File, Vec<Diagnostic>> {
    let refuse = |message| vec![Diagnostic::error(message).at(span)];
    let sources = sources.ok_or_else(|| refuse("this program cannot use other files".into()))?;
    let source = sources
        .load(path)
        .map_err(|error| refuse(format!("the file {} cannot be read: {error}", path.display())))?;
    program.parse(&source, 0..source.text().len(), Role::Used)
}
