//! Drives Cranelift, and owns the code that it makes.

use std::mem::ManuallyDrop;

use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError};
use rustc_hash::FxHashMap;

use super::Fire;
use super::batch::Library;
use super::emit::{self, Emitter, Unit};
use crate::rules::{Program, Symbol};
use crate::worker::Shared;

/// What all code of one runtime may take for granted.
#[derive(Clone, Copy)]
pub(super) struct Options {
    /// There is one worker, so reference counts need no atomic updates.
    pub(super) alone: bool,
    /// Every rule takes fuel first, so that a step limit is exact.
    pub(super) metered: bool,
    /// Some net that was added holds a float.
    pub(super) has_floats: bool,
    /// Nodes are freed by the checking allocator.
    pub(super) is_checked: bool,
}

impl Options {
    pub(super) fn of(shared: &Shared) -> Self {
        Self {
            alone: shared.scheduler.seats().len() == 1,
            metered: shared.steps_left.is_some() || shared.tuning.stress.is_some_and(|seed| seed % 2 == 0),
            has_floats: shared.has_floats,
            is_checked: shared.heap.graveyard().is_some(),
        }
    }
}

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
    options: Options,
}

impl Backend {
    pub(super) fn new(options: Options) -> Option<Self> {
        if !cfg!(any(target_arch = "x86_64", target_arch = "aarch64")) {
            return None;
        }
        let mut flags = settings::builder();
        for (name, value) in [
            ("opt_level", "speed"),
            ("enable_pinned_reg", "true"),
            ("preserve_frame_pointers", "true"),
            ("unwind_info", "false"),
            ("enable_verifier", if cfg!(debug_assertions) { "true" } else { "false" }),
        ] {
            flags.set(name, value).ok()?;
        }
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        Some(Self { isa, options })
    }

    /// Returns the code, and for each function its entry and its way in from a pair.
    pub(super) fn compile(
        &self,
        program: &Program,
        library: &Library,
        batch: &[Symbol],
    ) -> Option<(Loaded, Vec<(usize, Fire)>)> {
        // Address space only. One range keeps every call within reach of a 32-bit offset.
        let size: usize = batch.iter().map(|symbol| library[symbol].function.size + 64).sum();
        let arena = ArenaMemoryProvider::new_with_size(((size + 512) << 10).min(1 << 30)).ok()?;
        let mut builder = JITBuilder::with_isa(self.isa.clone(), cranelift_module::default_libcall_names());
        builder.memory_provider(Box::new(arena));
        let mut loaded = Loaded(ManuallyDrop::new(JITModule::new(builder)));
        let entries = self.fill(&mut loaded.0, program, library, batch).inspect_err(|error| {
            debug_assert!(matches!(**error, ModuleError::Allocation { .. }), "{error:?}");
        });
        Some((loaded, entries.ok()?))
    }

    fn fill(
        &self,
        module: &mut JITModule,
        program: &Program,
        library: &Library,
        batch: &[Symbol],
    ) -> Result<Vec<(usize, Fire)>, Box<ModuleError>> {
        let host = self.isa.default_call_conv();
        let mut declare =
            |signature: Signature| module.declare_anonymous_function(&signature).map_err(Box::new);
        let shelter = declare(emit::shelter_signature())?;
        let mut parts = FxHashMap::default();
        let mut fires = vec![];
        for symbol in batch {
            let function = &library[symbol].function;
            for part in function.parts() {
                parts.insert((*symbol, part), declare(emit::entry_signature(function))?);
            }
            fires.push(declare(emit::fire_signature(host))?);
        }

        let unit = Unit::new(program, library, &parts, shelter, self.options);
        let (mut context, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut define = |id: FuncId, body: &dyn Fn(&mut Emitter<'_>)| {
            context.func.signature = module.declarations().get_function_decl(id).signature.clone();
            let mut emitter = Emitter::new(&unit, module, &mut context.func, &mut scratch);
            body(&mut emitter);
            emitter.finish();
            let defined = module.define_function(id, &mut context).map_err(Box::new);
            module.clear_context(&mut context);
            defined
        };
        define(shelter, &|emitter| emitter.shelter())?;
        for (&symbol, &fire) in batch.iter().zip(&fires) {
            for part in library[&symbol].function.parts() {
                define(parts[&(symbol, part)], &|emitter| emitter.entry(symbol, part))?;
            }
            define(fire, &|emitter| emitter.fire(symbol))?;
        }
        module.finalize_definitions()?;

        let entry = |(symbol, fire): (&Symbol, FuncId)| {
            // SAFETY: the function was compiled with `fire_signature`, which is that of `Fire`.
            let fire = unsafe { std::mem::transmute::<*const u8, Fire>(module.get_finalized_function(fire)) };
            (module.get_finalized_function(parts[&(*symbol, 0)]).addr(), fire)
        };
        Ok(batch.iter().zip(fires).map(entry).collect())
    }
}
