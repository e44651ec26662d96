//! Drives Cranelift, and owns the code that it makes.

use std::mem::ManuallyDrop;

use cranelift_codegen::ir::Signature;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_codegen::settings::{self, Configurable};
use cranelift_frontend::FunctionBuilderContext;
use cranelift_jit::{ArenaMemoryProvider, JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError};
use rustc_hash::FxHashMap;

use super::emit::{self, Emitter, Helpers, Location, Unit};
use super::ir::{Function, Variant};
use super::passes::Context;
use crate::code::Fire;
use crate::rules::Symbol;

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
        let mut declare =
            |signature: Signature| module.declare_anonymous_function(&signature).map_err(Box::new);
        let helpers = Helpers {
            call_host: declare(emit::helper_signature(0))?,
            count_publicly: declare(emit::helper_signature(2))?,
            destroy: declare(emit::helper_signature(1))?,
        };
        let mut locations: FxHashMap<_, _> =
            older.iter().map(|(variant, &address)| (variant.clone(), Location::Address(address))).collect();
        let mut ids = vec![];
        for function in functions {
            if function.is_entry {
                ids.push(declare(emit::entry_signature(self.isa.default_call_conv()))?);
            } else {
                ids.push(declare(emit::native_signature(&function.variant, function.outputs))?);
                locations.insert(function.variant.clone(), Location::Here(ids[ids.len() - 1]));
            }
        }

        let unit = Unit { context, locations: &locations, helpers };
        let (mut target, mut scratch) = (module.make_context(), FunctionBuilderContext::new());
        let mut define = |id: FuncId, function: &Function, body: fn(&mut Emitter<'_>)| {
            target.func.signature = module.declarations().get_function_decl(id).signature.clone();
            let mut emitter = Emitter::new(&unit, module, function, &mut target.func, &mut scratch);
            body(&mut emitter);
            emitter.finish();
            let defined = module.define_function(id, &mut target).map_err(Box::new);
            module.clear_context(&mut target);
            defined
        };
        for (index, (function, &id)) in functions.iter().zip(&ids).enumerate() {
            if index == 0 {
                define(helpers.call_host, function, |emitter| emitter.call_host_helper())?;
                define(helpers.destroy, function, |emitter| emitter.destroy_helper())?;
            }
            if index == 0 && !context.options.is_alone {
                define(helpers.count_publicly, function, |emitter| emitter.count_publicly_helper())?;
            }
            define(id, function, |emitter| emitter.function())?;
        }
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

#[cfg(test)]
mod tests {
    #[test]
    fn a_large_frame_touches_each_page_of_the_stack() {
        let isa = super::Backend::new().unwrap().isa;
        assert!(isa.flags().enable_probestack() && isa.flags().probestack_size_log2() <= 12);
    }
}
