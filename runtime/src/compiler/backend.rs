//! Drives Cranelift, and owns the code that it makes.

use std::cell::RefCell;
use std::mem::ManuallyDrop;

use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError};
use rustc_hash::FxHashMap;

use super::emit::{self, Emitter, Helper, Location, Unit};
use super::ir::{Function, Variant};
use super::passes::Context;
use crate::rules::Symbol;
use crate::worker::code::Fire;

/// Machine code, which is unmapped when this is dropped.
pub(super) struct Loaded(ManuallyDrop<JITModule>);

// SAFETY: the module is not touched again until it is dropped.
unsafe impl Sync for Loaded {}

impl Drop for Loaded {
    fn drop(&mut self) {
        // SAFETY: a worker holds the `Code` that it runs, and that holds this module and all older ones.
        unsafe { ManuallyDrop::take(&mut self.0).free_memory() }
    }
}

pub(super) struct Backend {
    isa: OwnedTargetIsa,
}

/// Where the functions of a module are.
#[derive(Default)]
pub(super) struct Addresses {
    pub(super) variants: Vec<(Variant, usize)>,
    pub(super) entries: Vec<(Symbol, Fire)>,
}

impl Backend {
    pub(super) fn new() -> Option<Self> {
        if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
            return None;
        }
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            // Otherwise the speed of a tight loop depends on the size of the function before it.
            ("log2_min_function_alignment", "6"),
            ("unwind_info", "false"),
            ("enable_probestack", "true"),
            ("probestack_strategy", "inline"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        Some(Self { isa })
    }

    /// `older` has the variants that `functions` call and do not include.
    pub(super) fn compile(
        &self,
        context: Context<'_>,
        older: &FxHashMap<Variant, usize>,
        functions: &[Function],
    ) -> Option<(Loaded, Addresses)> {
        // Cranelift would panic.
        #[cfg(unix)]
        crate::os::allows_new_code().then_some(())?;
        // Address space only. One range keeps every call within reach of a 32-bit offset.
        let size: usize = functions.iter().map(|function| function.kinds.len() + 16).sum();
        let arena = ArenaMemoryProvider::new_with_size(((size + 256) << 11).min(1 << 30)).ok()?;
        let mut builder = JITBuilder::with_isa(self.isa.clone(), cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(arena));
        let mut loaded = Loaded(ManuallyDrop::new(JITModule::new(builder)));
        let addresses = self.fill(&mut loaded.0, context, older, functions).inspect_err(|error| {
            debug_assert!(matches!(**error, ModuleError::Allocation { .. }), "{error:?}");
        });
        Some((loaded, addresses.ok()?))
    }

    fn fill(
        &self,
        module: &mut JITModule,
        context: Context<'_>,
        older: &FxHashMap<Variant, usize>,
        functions: &[Function],
    ) -> Result<Addresses, Box<ModuleError>> {
        let mut locations: FxHashMap<_, _> =
            older.iter().map(|(variant, &address)| (variant.clone(), Location::Address(address))).collect();
        let mut ids = vec![];
        for function in functions {
            let signature = match function.is_entry {
                true => emit::entry_signature(self.isa.default_call_conv()),
                false => emit::native_signature(&function.variant, function.outputs),
            };
            let id = module.declare_anonymous_function(&signature)?;
            locations.extend((!function.is_entry).then(|| (function.variant.clone(), Location::Here(id))));
            ids.push(id);
        }

        let jobs = functions.iter().zip(&ids).rev().map(|(function, &id)| (id, Job::Function(function)));
        let workshop = RefCell::new(Workshop { module, jobs: jobs.collect(), helpers: FxHashMap::default() });
        let declare = |helper| workshop.borrow_mut().declare(helper);
        let unit = Unit { context, locations: &locations, isa: &*self.isa, declare: &declare };
        work(&unit, &workshop, &functions[0])?;
        let module = workshop.into_inner().module;
        module.finalize_definitions()?;

        let mut addresses = Addresses::default();
        for (function, id) in functions.iter().zip(ids) {
            let code = module.get_finalized_function(id);
            if function.is_entry {
                // SAFETY: the function was compiled with `entry_signature`, which is that of `Fire`.
                addresses
                    .entries
                    .push((function.variant.symbol, unsafe { std::mem::transmute::<*const u8, Fire>(code) }));
            } else {
                addresses.variants.push((function.variant.clone(), code.addr()));
            }
        }
        Ok(addresses)
    }
}

enum Job<'a> {
    Function(&'a Function),
    Helper(Helper),
}

/// A module, and what is still to be compiled for it. The emitter adds the helpers that it calls.
struct Workshop<'a> {
    module: &'a mut JITModule,
    jobs: Vec<(FuncId, Job<'a>)>,
    helpers: FxHashMap<Helper, FuncId>,
}

impl Workshop<'_> {
    fn declare(&mut self, helper: Helper) -> FuncId {
        *self.helpers.entry(helper).or_insert_with(|| {
            let id = self.module.declare_anonymous_function(&helper.signature());
            let id = id.expect("only a name can clash");
            self.jobs.push((id, Job::Helper(helper)));
            id
        })
    }
}

/// Compiles jobs until there are none. Helpers are emitted as parts of `any` function.
fn work(unit: &Unit<'_>, workshop: &RefCell<Workshop<'_>>, any: &Function) -> Result<(), Box<ModuleError>> {
    let (mut target, mut scratch) = (cranelift_codegen::Context::new(), FunctionBuilderContext::new());
    loop {
        let Some((id, job)) = workshop.borrow_mut().jobs.pop() else { return Ok(()) };
        target.clear();
        target.func.signature =
            workshop.borrow().module.declarations().get_function_decl(id).signature.clone();
        let function = if let Job::Function(function) = job { function } else { any };
        let mut emitter = Emitter::new(unit, function, &mut target.func, &mut scratch);
        match job {
            Job::Function(_) => emitter.function(),
            Job::Helper(helper) => emitter.helper(helper),
        }
        emitter.finish();
        workshop.borrow_mut().module.define_function(id, &mut target)?;
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_large_frame_touches_each_page_of_the_stack() {
        let isa = super::Backend::new().unwrap().isa;
        assert!(isa.flags().enable_probestack() && isa.flags().probestack_size_log2() <= 12);
    }
}
