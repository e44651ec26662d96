//! Chooses which functions to compile together, and remembers what has been compiled.
//!
//! Old code is never wrong, only incomplete: for a partner or a callee that it lacks, it parks. So
//! a function that gains a rule is compiled again, and so are its callers.

use std::cmp::Reverse;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::analysis::modes::{Modes, can_be_function};
use super::backend::Backend;
use super::ir::{End, Function, Hole, Variant};
use super::options::Options;
use super::passes::count::Variants;
use super::passes::lower::{Source, lower};
use super::passes::{self, Context, PASSES, inline};
use super::scheduling::{loops, turns};
use super::thresholds::{
    CALLERS_SIZE, EARLY_SIZE, EARLY_USES, ENTRY_USES, FEW_RULES, IDLE_USES_PER_SIZE, SMALL_BATCH,
    USES_PER_SIZE,
};
use crate::rules::{Program, Symbol};
use crate::worker::code::{Code, Entry};

#[derive(Default)]
struct Profile {
    /// How often each partner was interpreted.
    uses: FxHashMap<Symbol, u64>,
    /// The partners that its source was made for, whether or not they could be compiled.
    offered: FxHashSet<Symbol>,
    /// Its uses since it was last in a batch: with other partners, and with those for lack of an entry.
    uncovered: u64,
    unentered: u64,
    lowerings: u32,
}

pub(super) struct Compiler {
    /// The program's, when its modes were inferred.
    pub(super) revision: u64,
    modes: Modes,
    options: Options,
    /// Compiles all that may fire, rather than what is hot.
    is_thorough: bool,
    profiles: FxHashMap<Symbol, Profile>,
    sources: FxHashMap<Symbol, Source>,
    variants: Variants,
    addresses: FxHashMap<Variant, usize>,
    /// For each function, those whose code holds its rules, or calls or parks it.
    users: FxHashMap<Symbol, FxHashSet<Symbol>>,
    compiled_size: usize,
    backend: Option<Backend>,
    pub(super) code: Code,
}

impl Compiler {
    pub(super) fn new(program: &Program, options: Options, is_thorough: bool) -> Self {
        let mut modes = Modes::infer(program);
        modes.has_floats |= options.has_floats;
        let entry = |(symbol, _)| {
            let (is_long, is_inlined) = (modes.calls[symbol].reaches_loop, modes.calls[symbol].is_inlined);
            Entry {
                rank: modes.rank(symbol),
                outputs: modes.outputs(symbol),
                is_long,
                is_inlined,
                ..Entry::default()
            }
        };
        let mut entries: Vec<_> = program.symbols().map(entry).collect();
        if modes.is_counted {
            turns::find_awaited_ports(program, &modes, &mut entries);
        }
        Self {
            revision: program.revision(),
            code: Code { entries, is_counted: modes.is_counted, ..Code::default() },
            modes,
            options,
            is_thorough,
            profiles: FxHashMap::default(),
            sources: FxHashMap::default(),
            variants: Variants::default(),
            addresses: FxHashMap::default(),
            users: FxHashMap::default(),
            compiled_size: 0,
            backend: Backend::new(),
        }
    }

    /// Notes that a pair was interpreted. Returns its function, if that has no code for it yet.
    pub(super) fn observe(
        &mut self,
        program: &Program,
        (a, b): (Symbol, Symbol),
        uses: u64,
    ) -> Option<Symbol> {
        let (function, partner) = self.modes.owner(a, b);
        let is_declared = partner.index() < program.symbols().len();
        let fits = self.modes.rank(function) > 0
            && is_declared
            && can_be_function(function, program.symbol(function));
        let profile = fits.then(|| self.profiles.entry(function).or_default())?;
        *profile.uses.entry(partner).or_default() += uses;
        let exceptions = self.sources.get(&function).and_then(|source| source.exceptions.as_ref());
        if !profile.offered.contains(&partner)
            && exceptions.is_none_or(|exceptions| exceptions.binary_search(&partner).is_ok())
        {
            profile.uncovered += uses;
        } else if self.code.entries[function.index()].fire.is_none() {
            profile.unentered += uses;
        } else {
            return None;
        }
        Some(function)
    }

    /// Those of `functions` that are worth compiling now.
    pub(super) fn hot(&self, functions: impl Iterator<Item = Symbol>, has_idle_core: bool) -> Vec<Symbol> {
        let uses_per_size = if has_idle_core { IDLE_USES_PER_SIZE } else { USES_PER_SIZE };
        let is_hot = |symbol: &Symbol| {
            let Some(profile) = self.profiles.get(symbol) else { return false };
            let size = self.sources.get(symbol).map_or(16 * profile.uses.len(), |source| source.size);
            let needed =
                if self.compiled_size < EARLY_SIZE { EARLY_USES } else { uses_per_size * size.max(1) as u64 };
            profile.uncovered >= needed || profile.unentered >= needed.max(ENTRY_USES)
        };
        functions.filter(is_hot).filter(|_| self.backend.is_some()).collect()
    }

    /// Compiles `roots`, and what they call.
    pub(super) fn compile(&mut self, program: &Program, roots: &[Symbol]) {
        let functions = self.translate(program, roots, PASSES[PASSES.len() - 1]);
        let context = Context { program, modes: &self.modes, options: self.options, sources: &self.sources };
        let compiled =
            self.backend.as_ref().and_then(|backend| backend.compile(context, &self.addresses, &functions));
        let Some((module, addresses)) = compiled else {
            // Without memory for code, the rules stay with the interpreter or with their older code.
            self.backend = None;
            return;
        };
        self.addresses.extend(addresses.variants);
        addresses
            .entries
            .into_iter()
            .for_each(|(symbol, fire)| self.code.entries[symbol.index()].fire = Some(fire));
        self.code.modules.push(Arc::new(module));
    }

    /// The functions that `roots` need and that have no code, after the pass named `last`.
    pub(super) fn translate(&mut self, program: &Program, roots: &[Symbol], last: &str) -> Vec<Function> {
        let entries = self.lower_batch(program, roots);
        let context = Context { program, modes: &self.modes, options: self.options, sources: &self.sources };
        let mut functions: Vec<_> =
            entries.into_iter().map(|symbol| inline::entry(context, symbol)).collect();
        functions
            .iter_mut()
            .for_each(|entry| passes::optimise(context, entry, &mut self.variants, PASSES[PASSES.len() - 1]));

        let mut forking = vec![];
        while let Some(variant) = self.variants.wanted.pop() {
            let (mut function, met) = inline::inline(context, &variant);
            let mut traits = loops::analyse(context, &mut function);
            let shown = (last != PASSES[PASSES.len() - 1]).then(|| function.clone());
            passes::optimise(context, &mut function, &mut self.variants, PASSES[PASSES.len() - 1]);
            traits.forks |= traits.unfolds || (!self.modes.is_counted && leaves_holes(&function));
            for callee in met {
                self.users.entry(callee).or_default().insert(variant.symbol);
                traits.forks |= self.code.entries.get(callee.index()).is_some_and(|entry| entry.traits.forks);
            }
            let entry = &mut self.code.entries[variant.symbol.index()];
            forking.extend(traits.forks.then_some(variant.symbol));
            entry.traits.carries |= traits.carries;
            entry.traits.unfolds |= traits.unfolds;
            functions.push(shown.map_or(function, |mut shown| {
                passes::optimise(context, &mut shown, &mut self.variants, last);
                shown
            }));
        }
        while let Some(symbol) = forking.pop() {
            if !std::mem::replace(&mut self.code.entries[symbol.index()].traits.forks, true) {
                forking.extend(self.users.get(&symbol).into_iter().flatten());
            }
        }
        functions
    }

    /// The functions as their rules say, callers first.
    pub(super) fn sources(&self) -> Vec<Function> {
        let mut functions: Vec<_> = self.sources.values().map(|source| source.function.clone()).collect();
        functions.sort_by_key(|function| self.modes.calls[function.variant.symbol].order);
        functions
    }

    /// Makes the sources that `roots` need, forgets the code that they outdate, and returns the
    /// functions that get an entry: loop heads, and those that nothing else in the batch calls.
    fn lower_batch(&mut self, program: &Program, roots: &[Symbol]) -> Vec<Symbol> {
        let mut roots = roots.to_vec();
        roots.sort_by_key(|&root| self.modes.calls[root].order);
        let (mut entries, mut lowered, mut size) = (vec![], FxHashSet::default(), 0);
        let mut changed = vec![];
        for &root in &roots {
            let profile = self.profiles.entry(root).or_default();
            let is_new = profile.uncovered > 0 || profile.lowerings == 0;
            entries.extend((profile.unentered > 0 || !lowered.contains(&root)).then_some(root));
            (profile.uncovered, profile.unentered) = (0, 0);
            changed.extend(is_new.then_some(root));
            let mut queue: Vec<_> = is_new.then_some(root).into_iter().collect();
            while let Some(symbol) = queue.pop() {
                if !lowered.insert(symbol) {
                    continue;
                }
                let source = self.lower(program, symbol);
                size += source.size;
                let is_wanted = |callee: &Symbol| {
                    let has_run = self.profiles.get(callee).is_some_and(|profile| !profile.uses.is_empty());
                    let is_alias = self.modes.is_counted && self.modes.only_counts(program, *callee);
                    !self.sources.contains_key(callee)
                        && !is_alias
                        && (has_run || self.is_thorough || size <= SMALL_BATCH)
                };
                let blocks = source.function.body.usual_blocks();
                queue.extend(
                    blocks
                        .iter()
                        .flat_map(|block| block.calls())
                        .map(|call| call.target.symbol())
                        .filter(is_wanted),
                );
                entries.extend(self.modes.calls[symbol].is_loop_head.then_some(symbol));
                self.sources.insert(symbol, source);
            }
        }
        self.compiled_size += size;
        entries.extend(self.forget(changed));
        entries.sort_unstable();
        entries.dedup();
        entries
    }

    /// Forgets the code of these functions and of their users, and returns those that had an entry.
    fn forget(&mut self, mut stale: Vec<Symbol>) -> Vec<Symbol> {
        let mut seen: FxHashSet<_> = stale.iter().copied().collect();
        let (mut next, mut size) = (0, 0);
        while let Some(symbol) = stale.get(next).filter(|_| size < CALLERS_SIZE) {
            next += 1;
            let users = self.users.get(symbol).into_iter().flatten().filter(|&&user| seen.insert(user));
            let users: Vec<_> = users.copied().collect();
            size += users.iter().map(|user| self.sources[user].size).sum::<usize>();
            stale.extend(users);
        }
        self.compiled_size += size;
        for variant in stale.iter().flat_map(|&symbol| self.variants.forget(symbol)) {
            self.addresses.remove(&variant);
        }
        stale.retain(|symbol| self.code.entries[symbol.index()].fire.is_some());
        stale
    }

    fn lower(&mut self, program: &Program, symbol: Symbol) -> Source {
        let (modes, profile) = (&self.modes, self.profiles.entry(symbol).or_default());
        let mut partners: Vec<_> = profile.uses.keys().copied().collect();
        let defined = modes.partners(symbol);
        if program.symbol(symbol).generic.is_some() {
            partners.push(Symbol::INT);
            if self.is_thorough && profile.lowerings >= 4 {
                partners.extend(program.symbols().map(|(partner, _)| partner));
            }
        } else if self.is_thorough || defined.len() <= FEW_RULES {
            partners.extend(defined);
        }
        partners.retain(|&partner| partner != Symbol::ANY && modes.owner(symbol, partner).0 == symbol);
        // Until a list has ended once, its cells are the better guess.
        let uses = |partner: &Symbol| profile.uses.get(partner).copied().unwrap_or(0);
        partners.sort_unstable_by_key(|partner| {
            (Reverse(uses(partner)), program.symbol(*partner).arity == 0, *partner)
        });
        partners.dedup();
        profile.offered.extend(&partners);
        (profile.uncovered, profile.lowerings) = (0, profile.lowerings + 1);
        lower(program, modes, symbol, &partners)
    }

    /// The functions that own a rule, callers first.
    pub(super) fn functions(&self, program: &Program) -> Vec<Symbol> {
        let owners =
            program.rules().into_iter().map(|rule| self.modes.owner(rule.left.symbol, rule.right.symbol).0);
        let mut functions: Vec<_> = owners
            .filter(|&owner| !owner.is_predefined() && can_be_function(owner, program.symbol(owner)))
            .collect();
        functions.sort_unstable_by_key(|&function| self.modes.calls[function].order);
        functions.dedup();
        functions
    }
}

/// Whether a function builds its result from the top, so that a consumer could start on it early.
fn leaves_holes(function: &Function) -> bool {
    let has_hole = |end: &End| matches!(end, End::Tail { holes, .. } if holes.iter().any(|hole| matches!(hole, Hole::Field { .. })));
    function.body.usual_blocks().iter().any(|block| has_hole(&block.end))
}
