//! From the file of a program to its tree: reads what it uses, binds its names, and checks its types.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::names::{self, Earlier, Module};
use super::parser::{File, Program, Role};
use super::{Tree, types};
use crate::data::Input;
use crate::diagnostic::{Diagnostic, shorten};
use crate::index::Link;
use crate::source::{Source, SourceMap, Span};

/// What a program is given from outside, and what it is wanted for.
#[derive(Debug, Clone, Copy, Default)]
pub struct Options<'a> {
    /// Each is a variable of the program's own file.
    pub inputs: &'a [Input],
    /// The inputs are only samples of those that each run is given.
    pub are_samples: bool,
    /// What a prompt has had before it.
    pub earlier: Earlier<'a>,
    /// With `are_samples`: none, or for each input a small one of just the types that the one run is given.
    pub outlines: &'a [Input],
    /// It is only to be checked, so it needs no final expression.
    pub is_checked: bool,
    /// Leaves the check of a program that declares types to the caller.
    pub skips_types: bool,
    /// It sees the library even if it has the form of a pure term.
    pub is_program: bool,
    /// For editors: gives a tree in spite of any error. Such a tree cannot be compiled.
    pub salvages: bool,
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
    program.salvages = options.salvages;
    let role = if options.is_checked { Role::Checked } else { Role::Program };
    let mut file = program.parse(source, 0..source.text().len(), role)?;
    program.tree.root = file.root;
    let bound = match options.are_samples {
        true => program.tree.bind_parameters(options.inputs, options.outlines, &mut program.named),
        false => {
            options.inputs.iter().try_for_each(|input| program.tree.bind_input(input, &mut program.named))
        }
    };
    bound.map_err(|error| vec![*error])?;
    let tree = &mut program.tree;
    let texts = options.inputs.iter().filter(|input| options.are_samples && input.is_text());
    tree.outline.texts = texts.map(|input| tree.intern(&input.name)).collect();
    tree.impurity = options.is_program.then(|| source.span(0, 0));
    let own_root = std::mem::replace(&mut file.root, tree.root);
    let mut reader = Reader { sources, seen: FxHashMap::default(), modules: vec![] };
    // The module of each earlier entry.
    let mut positions = vec![];
    let modules_of =
        |seen: &[usize], positions: &[usize]| seen.iter().map(|&entry| positions[entry]).collect();
    for (entry, seen) in options.earlier.entries {
        let file = program.parse(entry, 0..entry.text().len(), Role::Used)?;
        reader.add(&mut program, file, entry, modules_of(seen, &positions))?;
        positions.push(reader.modules.len() - 1);
    }
    reader.add(&mut program, file, source, modules_of(options.earlier.seen, &positions))?;
    let modules = reader.modules;
    let tree = names::resolve(program, &modules, own_root, options.earlier)?;
    if tree.declares_types() && !options.skips_types {
        types::check(&tree)?;
    }
    Ok(tree)
}

struct Reader<'a> {
    sources: Option<&'a mut SourceMap>,
    /// By real path: the position of the file, once it is whole.
    seen: FxHashMap<PathBuf, Option<usize>>,
    /// Each comes after those that it uses.
    modules: Vec<Module>,
}

impl Reader<'_> {
    /// Adds a file after all that it uses. It also sees the `previous` modules.
    fn add(
        &mut self,
        program: &mut Program,
        file: File,
        source: &Source,
        mut previous: Vec<usize>,
    ) -> Result<(), Vec<Diagnostic>> {
        let paths = self.sources.as_deref().map(SourceMap::without_files).unwrap_or_default();
        let real_path = |path: &Path| paths.real_path(path);
        self.seen.extend(source.path().map(|path| (real_path(path), None)));
        let mut open = vec![Open { file, path: source.path().map(Into::into), uses: vec![] }];
        while let Some(mut user) = open.pop() {
            let Some((name, span)) = user.file.uses.get(user.uses.len()).cloned() else {
                self.seen.extend(user.path.map(|path| (real_path(&path), Some(self.modules.len()))));
                let previous = if open.is_empty() { std::mem::take(&mut previous) } else { vec![] };
                self.modules.push(Module { file: user.file, previous, uses: user.uses });
                continue;
            };
            let path = user.path.as_deref().and_then(Path::parent).unwrap_or(Path::new("")).join(&name);
            program.tree.outline.links.push(Link { span, path: path.clone() });
            let errors = match self.seen.get(&real_path(&path)) {
                Some(&Some(position)) => {
                    user.uses.push(position);
                    open.push(user);
                    continue;
                }
                Some(None) => {
                    let message = format!("`{}` uses itself through this line", shorten(&name));
                    let help = "move what the files share to one that uses neither";
                    vec![Diagnostic::error(message).at(span).help(help)]
                }
                None => match read(program, self.sources.as_deref_mut(), &path, span) {
                    Ok(file) => {
                        self.seen.insert(real_path(&path), None);
                        open.extend([user, Open { file, path: Some(path), uses: vec![] }]);
                        continue;
                    }
                    Err(errors) => errors,
                },
            };
            if !program.salvages {
                return Err(errors);
            }
            user.file.uses.remove(user.uses.len());
            open.push(user);
        }
        Ok(())
    }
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
