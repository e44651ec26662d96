//! The definitions of a prompt. A term runs with those that it needs.

use std::collections::{BTreeSet, HashMap};
use std::io::Write;
use std::sync::Arc;

use netknit_translate::diagnostic::Failure;
use netknit_translate::source::{Source, SourceMap, Span};
use netknit_translate::term::types::{self, Kept, Types};
use netknit_translate::term::{self, Earlier, Expr, Glance, Tree};

use crate::languages;
use crate::session::{Job, Options, Outcome, Session, Unit};

/// A definition that needs more entries than this is checked against their names and types alone. What only
/// their text can show is found when a term needs them.
const MOST_REREAD: usize = 50;

struct Entry {
    source: Arc<Source>,
    /// The entries whose names it mentions.
    needs: BTreeSet<usize>,
    /// If it defines no variable, the first type that it declares.
    declares: Option<String>,
    /// The type of each of its variables, if it is typed and declares nothing itself.
    types: Option<HashMap<String, Kept>>,
    /// These two also hold for all that it needs.
    is_typed: bool,
    impurity: Option<Span>,
}

/// The entries that are read again with a new one.
#[derive(Default)]
struct Reread {
    entries: Vec<(Arc<Source>, Vec<usize>)>,
    seen: Vec<usize>,
}

impl Reread {
    fn earlier(&self) -> Earlier<'_> {
        Earlier { entries: &self.entries, seen: &self.seen, ..Earlier::default() }
    }
}

#[derive(Default)]
pub struct Terms {
    entries: Vec<Entry>,
    /// The newest entry that defines or declares each name.
    owners: HashMap<String, usize>,
}

pub fn glance(text: &str) -> Glance {
    SourceMap::default().read("", text.as_bytes()).map(|source| term::glance(&source)).unwrap_or_default()
}

fn job(source: Arc<Source>, options: &Options) -> Job {
    Job { options: options.clone(), ..Job::new(&languages::terms::Terms, source) }
}

impl Terms {
    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.owners.keys().map(String::as_str)
    }

    pub fn defines(&self, name: &str) -> bool {
        self.owners.contains_key(name)
    }

    /// The names of earlier entries that a text mentions, and those entries.
    fn mentioned(&self, glance: &Glance) -> (Vec<String>, BTreeSet<usize>) {
        let own: BTreeSet<_> = glance.declared.iter().collect();
        let words = glance.words.iter().filter(|word| !own.contains(word));
        words.filter_map(|word| Some((word.clone(), *self.owners.get(word)?))).unzip()
    }

    /// These entries and all that they need, unless there are more than `most`. Leaving out the others
    /// keeps a pure term pure, and spares their work.
    fn reread(&self, needs: &BTreeSet<usize>, most: usize) -> Option<Reread> {
        let (mut found, mut pending) = (needs.clone(), Vec::from_iter(needs.iter().copied()));
        while let Some(entry) = pending.pop() {
            pending.extend(self.entries[entry].needs.iter().filter(|&&need| found.insert(need)));
            if found.len() > most {
                return None;
            }
        }
        let found = Vec::from_iter(found);
        // Only a type that was declared again can need a later entry, and it sees no variables.
        let before = |end: usize, needs: &BTreeSet<usize>| {
            Vec::from_iter(needs.iter().filter_map(|need| found[..end].binary_search(need).ok()))
        };
        let entries = found.iter().map(|&entry| &self.entries[entry]).enumerate();
        let entries =
            entries.map(|(at, entry)| (Arc::clone(&entry.source), before(at, &entry.needs))).collect();
        Some(Reread { entries, seen: before(found.len(), needs) })
    }

    /// Keeps the definitions of an entry or a file, and runs its final expression.
    pub fn enter(&mut self, session: &mut Session, source: Arc<Source>, options: &Options) -> Outcome {
        let (glance, mut files) = (term::glance(&source), session.sources.count());
        let job = job(source, options);
        if glance.has_definitions && !glance.has_result && self.enter_briefly(session, &job, &glance) {
            return Ok(());
        }
        let tree = self.load(session, &job, &glance, glance.has_definitions)?;
        if glance.has_definitions {
            self.keep(
                &tree,
                Arc::clone(&job.source),
                &glance,
                tree.declares_types().then(|| types::infer(&tree)),
            );
        } else {
            files -= 1;
        }
        if glance.has_result {
            session.run(&mut *languages::terms::compile(tree, &job)?)?;
        }
        session.sources.truncate(files);
        Ok(())
    }

    /// Only an entry that declares types, or needs one that does, has `types`.
    fn keep(&mut self, tree: &Tree, source: Arc<Source>, glance: &Glance, types: Option<Types>) {
        let declared = tree.declared().filter(|(_, span)| *span >= source.span(0, 0) && !span.is_library());
        let names: Vec<_> = tree.offered().chain(declared.map(|(name, _)| name)).map(String::from).collect();
        let entry = Entry {
            source,
            needs: self.mentioned(glance).1,
            declares: names.first().filter(|_| tree.offered().next().is_none()).cloned(),
            is_typed: types.is_some(),
            types: types.filter(|_| names.len() == tree.offered().count()).and_then(|mut types| types.keep()),
            impurity: tree.impurity(),
        };
        // A program has one type of each name, so a new declaration takes the place of the old.
        let old = entry.declares.as_ref().and_then(|name| self.owners.get(name).copied());
        let place = match old.filter(|&old| self.entries[old].declares == entry.declares) {
            Some(old) => {
                self.owners.retain(|_, owner| *owner != old);
                self.entries[old] = entry;
                old
            }
            None => {
                self.entries.push(entry);
                self.entries.len() - 1
            }
        };
        self.owners.extend(names.into_iter().map(|name| (name, place)));
    }

    /// Keeps a typed definition that needs very many entries, if it fits the types that were kept of those.
    /// Otherwise it has to be read with their text, which is also what a message is made from.
    fn enter_briefly(&mut self, session: &mut Session, job: &Job, glance: &Glance) -> bool {
        let (words, needs) = self.mentioned(glance);
        let (mut names, mut given, mut others) = (vec![], vec![], BTreeSet::new());
        for word in words {
            let owner = self.owners[&word];
            match self.entries[owner].types.as_ref().and_then(|types| types.get(&word)) {
                Some(kept) => {
                    given.push(kept);
                    names.push(word);
                }
                None => _ = others.insert(owner),
            }
        }
        if given.is_empty() || self.reread(&needs, MOST_REREAD).is_some() {
            return false;
        }
        let reread = self.reread(&others, usize::MAX).unwrap_or_default();
        let impurity = needs.iter().find_map(|&entry| self.entries[entry].impurity);
        let earlier = Earlier { names: &names, impurity, ..reread.earlier() };
        let options =
            term::Options { earlier, is_checked: true, skips_types: true, ..term::Options::default() };
        let Ok(tree) = term::load(Some(&mut session.sources), &job.source, options) else { return false };
        let types = types::infer_given(&tree, &given);
        if !types.errors().is_empty() {
            return false;
        }
        languages::terms::warn(&tree, job, session);
        self.keep(&tree, Arc::clone(&job.source), glance, Some(types));
        true
    }

    fn load(&self, session: &mut Session, job: &Job, glance: &Glance, is_checked: bool) -> Outcome<Tree> {
        let (names, needs) = self.mentioned(glance);
        let direct = || needs.iter().map(|&entry| &self.entries[entry]);
        let may_have_types =
            !glance.declared.is_empty() || glance.has_uses || direct().any(|entry| entry.is_typed);
        let needs_text = glance.has_result || !is_checked || may_have_types;
        let reread = self.reread(&needs, if needs_text { usize::MAX } else { MOST_REREAD });
        let earlier = reread.as_ref().map_or_else(
            || Earlier {
                names: &names,
                impurity: direct().find_map(|entry| entry.impurity),
                ..Earlier::default()
            },
            Reread::earlier,
        );
        languages::terms::load(
            job,
            session,
            term::Options { earlier, is_checked, ..term::Options::default() },
        )
    }

    /// A name that a pure term leaves free is looked for in the library.
    pub fn show_type(&self, session: &mut Session, text: &str) -> Outcome {
        let source = session.sources.read("<prompt>", text.as_bytes())?;
        let reread = self.reread(&self.mentioned(&term::glance(&source)).1, usize::MAX).unwrap_or_default();
        let earlier = reread.earlier();
        let mut load = |is_program| {
            let options = term::Options { earlier, is_program, ..term::Options::default() };
            term::load(Some(&mut session.sources), &source, options).map_err(Failure::Refused)
        };
        let mut tree = load(false)?;
        if tree.pre_order(tree.root()).any(|id| matches!(tree[id], Expr::Free(_))) {
            tree = load(true)?;
        }
        let mut types = types::infer(&tree);
        if !types.errors().is_empty() {
            return Err(Failure::Refused(types.errors().into()));
        }
        Ok(writeln!(session.out, "{}", types.result().unwrap_or_default())?)
    }

    /// The unit of a term, with the definitions that it needs.
    pub fn compile(&self, session: &mut Session, text: &str, options: &Options) -> Outcome<Box<dyn Unit>> {
        let source = session.sources.read("<prompt>", text.as_bytes())?;
        let glance = term::glance(&source);
        let job = job(source, options);
        languages::terms::compile(self.load(session, &job, &glance, false)?, &job)
    }
}
