//! The definitions of a prompt. A term runs with those that it needs.

use std::collections::HashSet;
use std::io::Write;
use std::sync::Arc;

use netknit_translate::diagnostic::Failure;
use netknit_translate::source::{Source, SourceMap};
use netknit_translate::term::{self, Expr, Glance, Tree};

use crate::languages;
use crate::session::{Job, Options, Outcome, Session, Unit};

struct Entry {
    source: Arc<Source>,
    /// What it defines or declares.
    names: Vec<String>,
    /// What it mentions.
    words: Vec<String>,
    is_declaration: bool,
}

#[derive(Default)]
pub struct Terms(Vec<Entry>);

pub fn glance(text: &str) -> Glance {
    SourceMap::default().read("", text.as_bytes()).map(|source| term::glance(&source)).unwrap_or_default()
}

impl Terms {
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|entry| &entry.names).map(String::as_str)
    }

    /// Leaving out the others keeps a pure term pure, and spares their work.
    fn needed_by(&self, words: &[String]) -> Vec<Arc<Source>> {
        let (mut wanted, mut needed) = (HashSet::<&String>::from_iter(words), vec![]);
        for entry in self.0.iter().rev() {
            if entry.names.iter().filter(|name| wanted.remove(name)).count() > 0 {
                wanted.extend(&entry.words);
                needed.push(Arc::clone(&entry.source));
            }
        }
        needed.reverse();
        needed
    }

    /// Keeps the definitions of an entry or a file, and runs its final expression.
    pub fn enter(&mut self, session: &mut Session, source: Arc<Source>, options: &Options) -> Outcome {
        let (Glance { has_definitions, has_result, words, .. }, mut files) =
            (term::glance(&source), session.sources.count());
        let (tree, job) = self.load(session, source, options, has_definitions)?;
        if has_definitions {
            self.keep(&tree, Arc::clone(&job.source), words);
        } else {
            files -= 1;
        }
        if has_result {
            session.run(&mut *languages::terms::compile(tree, &job)?)?;
        }
        session.sources.truncate(files);
        Ok(())
    }

    fn keep(&mut self, tree: &Tree, source: Arc<Source>, words: Vec<String>) {
        let declared = tree.declared().filter(|(_, span)| *span >= source.span(0, 0) && !span.is_library());
        let names = tree.offered().chain(declared.map(|(name, _)| name)).map(String::from).collect();
        let entry = Entry { source, names, words, is_declaration: tree.offered().next().is_none() };
        // A program has one type of each name, so a new declaration takes the place of the old.
        let is_same = |old: &&mut Entry| {
            old.is_declaration && entry.is_declaration && old.names.first() == entry.names.first()
        };
        match self.0.iter_mut().find(is_same) {
            Some(old) => *old = entry,
            None => self.0.push(entry),
        }
    }

    fn load(
        &self,
        session: &mut Session,
        source: Arc<Source>,
        options: &Options,
        is_checked: bool,
    ) -> Outcome<(Tree, Job)> {
        let Glance { mut words, declared, .. } = term::glance(&source);
        words.retain(|word| !declared.contains(word));
        let earlier = &self.needed_by(&words);
        let job = Job { options: options.clone(), ..Job::new(&languages::terms::Terms, source) };
        let options = term::Options { earlier, is_checked, ..term::Options::default() };
        Ok((languages::terms::load(&job, session, options)?, job))
    }

    /// A name that a pure term leaves free is looked for in the library.
    pub fn show_type(&self, session: &mut Session, text: &str) -> Outcome {
        let source = session.sources.read("<prompt>", text.as_bytes())?;
        let earlier = &self.needed_by(&term::glance(&source).words);
        let mut load = |is_program| {
            let options = term::Options { earlier, is_program, ..term::Options::default() };
            term::load(Some(&mut session.sources), &source, options).map_err(Failure::Refused)
        };
        let mut tree = load(false)?;
        if tree.pre_order(tree.root()).any(|id| matches!(tree[id], Expr::Free(_))) {
            tree = load(true)?;
        }
        let mut types = term::types::infer(&tree);
        if !types.errors().is_empty() {
            return Err(Failure::Refused(types.errors().into()));
        }
        Ok(writeln!(session.out, "{}", types.result().unwrap_or_default())?)
    }

    /// The unit of a term, with the definitions that it needs.
    pub fn compile(&self, session: &mut Session, text: &str, options: &Options) -> Outcome<Box<dyn Unit>> {
        let source = session.sources.read("<prompt>", text.as_bytes())?;
        let (tree, job) = self.load(session, source, options, false)?;
        languages::terms::compile(tree, &job)
    }
}
