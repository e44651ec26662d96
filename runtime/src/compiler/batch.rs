//! Chooses which functions to compile together, and remembers what has been compiled.
//!
//! Old code is never wrong, only incomplete: for a partner or a callee that it lacks, it parks. So
//! a function that gains a rule is compiled again, and so are its callers.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::backend::{Backend, Options};
use super::function::{Function, has_entry};
use super::modes::Modes;
use super::{Code, Entry};
use crate::rules::{Program, Symbol};

/// A function with at most this many rules is compiled with all of them, fired or not.
const FEW_RULES: usize = 10;
/// How much is compiled first, so that the hottest code arrives soon. Later batches grow, since
/// each compiles its callers again.
const BATCH_SIZE: usize = 800;
/// How much old code is compiled again because its callees changed.
const CALLERS_SIZE: usize = 20_000;
/// The first functions are compiled after little use, since most programs have no others. From
/// then on, a function must have been interpreted for about as long as compiling it will take.
const EARLY_SIZE: usize = 3000;
const EARLY_USES: u64 = 24;
const USES_PER_SIZE: u64 = 400;
/// The same while a core is idle, when compiling costs the workers nothing.
const IDLE_USES_PER_SIZE: u64 = 20;

/// A function that calls can be compiled against.
pub(super) struct Known {
    pub(super) function: Function,
    /// Its native entry, if an earlier batch has it.
    pub(super) address: Option<usize>,
}

pub(super) type Library = FxHashMap<Symbol, Known>;

#[derive(Default)]
struct Profile {
    /// How often each partner was interpreted.
    uses: FxHashMap<Symbol, u64>,
    /// The partners that its code was made for, whether or not they could be compiled.
    offered: FxHashSet<Symbol>,
    compilations: u32,
}

impl Profile {
    fn uncovered_uses(&self) -> u64 {
        self.uses.iter().filter(|(partner, _)| !self.offered.contains(partner)).map(|(_, uses)| uses).sum()
    }
}

pub(super) struct Compiler {
    /// The program's, when its modes were inferred.
    pub(super) revision: u64,
    modes: Modes,
    backend: Backend,
    /// Compiles all that may fire, rather than what is hot.
    thorough: bool,
    profiles: FxHashMap<Symbol, Profile>,
    library: Library,
    callers: FxHashMap<Symbol, FxHashSet<Symbol>>,
    compiled_size: usize,
    pub(super) code: Code,
}

impl Compiler {
    /// Gives `None` on a CPU that Cranelift does not support.
    pub(super) fn new(program: &Program, options: Options, thorough: bool) -> Option<Self> {
        let mut modes = Modes::infer(program);
        modes.has_floats |= options.has_floats;
        let entries = modes.ranks.iter().map(|&rank| Entry { rank, fire: None }).collect();
        Some(Self {
            revision: program.revision(),
            modes,
            backend: Backend::new(options)?,
            thorough,
            profiles: FxHashMap::default(),
            library: Library::default(),
            callers: FxHashMap::default(),
            compiled_size: 0,
            code: Code { entries, ..Code::default() },
        })
    }

    /// Notes that a pair was interpreted. Returns its function, if that has no code for it yet.
    pub(super) fn observe(
        &mut self,
        program: &Program,
        (a, b): (Symbol, Symbol),
        uses: u64,
    ) -> Option<Symbol> {
        let (function, partner) = self.modes.owner(a, b);
        let is_declared = |symbol: Symbol| symbol.index() < program.symbols().len();
        let fits = self.modes.rank(function) > 0
            && is_declared(partner)
            && has_entry(function, program.symbol(function));
        let profile = fits.then(|| self.profiles.entry(function).or_default())?;
        *profile.uses.entry(partner).or_default() += uses;
        let has_wildcard = self.library.get(&function).is_some_and(|known| {
            let is_exception = known.function.exceptions.binary_search(&partner).is_ok();
            known.address.is_some() && known.function.wildcard.is_some() && !is_exception
        });
        (!has_wildcard && !profile.offered.contains(&partner)).then_some(function)
    }

    /// Those of `functions` that are worth compiling now, hottest first.
    pub(super) fn hot(&self, functions: impl Iterator<Item = Symbol>, has_idle_core: bool) -> Vec<Symbol> {
        let uses_per_size = if has_idle_core { IDLE_USES_PER_SIZE } else { USES_PER_SIZE };
        let heat = |symbol| {
            let profile = self.profiles.get(&symbol)?;
            let size = self.library.get(&symbol).map_or(16 * profile.uses.len(), |known| known.function.size);
            let needed =
                if self.compiled_size < EARLY_SIZE { EARLY_USES } else { uses_per_size * size as u64 };
            Some((Reverse(profile.uncovered_uses()), symbol)).filter(|(uses, _)| uses.0 >= needed)
        };
        let mut hot: Vec<_> = functions.filter_map(heat).collect();
        hot.sort_unstable();
        hot.into_iter().map(|(_, symbol)| symbol).collect()
    }

    /// Compiles the first of `roots`, as many more as fit a batch, and what they call.
    pub(super) fn compile(&mut self, program: &Program, roots: &[Symbol]) {
        let mut batch = vec![];
        let mut chosen = FxHashSet::default();
        let mut size = 0;
        let mut queue = VecDeque::new();
        let mut next_roots = roots.iter().copied();
        while let Some(symbol) = queue.pop_front().or_else(|| next_roots.next()) {
            if size > BATCH_SIZE.max(3 * self.compiled_size) && !self.thorough {
                break;
            }
            if !chosen.insert(symbol) {
                continue;
            }
            let function = self.plan(program, symbol);
            size += function.size;
            for callee in function.callees() {
                self.callers.entry(callee).or_default().insert(symbol);
                if !self.library.contains_key(&callee) {
                    queue.push_back(callee);
                }
            }
            self.library.insert(symbol, Known { function, address: None });
            batch.push(symbol);
        }

        let (mut next, mut stale_size) = (0, 0);
        while let Some(changed) = batch.get(next).filter(|_| stale_size < CALLERS_SIZE) {
            next += 1;
            let stale: Vec<_> = self
                .callers
                .get(changed)
                .into_iter()
                .flatten()
                .filter(|&&caller| chosen.insert(caller))
                .collect();
            stale_size += stale.iter().map(|caller| self.library[caller].function.size).sum::<usize>();
            batch.extend(stale);
        }
        self.compiled_size += size + stale_size;

        // Without memory for code, the rules stay with the interpreter or with their older code.
        let Some((module, entries)) = self.backend.compile(program, &self.library, &batch) else { return };
        for (symbol, (address, fire)) in batch.into_iter().zip(entries) {
            self.library.entry(symbol).and_modify(|known| known.address = Some(address));
            self.code.entries[symbol.index()].fire = Some(fire);
        }
        self.code.modules.push(Arc::new(module));
    }

    fn plan(&mut self, program: &Program, symbol: Symbol) -> Function {
        let (modes, profile) = (&self.modes, self.profiles.entry(symbol).or_default());
        let mut partners: Vec<_> = profile.uses.keys().copied().collect();
        let defined = modes.partners(symbol);
        if program.symbol(symbol).generic.is_some() {
            partners.push(Symbol::INT);
            if self.thorough && profile.compilations >= 4 {
                partners.extend(program.symbols().map(|(partner, _)| partner));
            }
        } else if self.thorough || defined.len() <= FEW_RULES {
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
        profile.compilations += 1;
        Function::new(program, modes, symbol, &partners)
    }
}
