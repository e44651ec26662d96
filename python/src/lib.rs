//! The native part of the Python module. `python/netknit/` has the part that users see, and this one's types.

mod arrays;
mod call;
mod cluster;
mod outside;
mod program;
mod saved;
mod shell;
mod values;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<call::Call>()?;
    module.add_class::<call::Profile>()?;
    module.add_class::<call::Settings>()?;
    module.add_class::<cluster::Reducer>()?;
    module.add_class::<saved::Saved>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<program::Source>()?;
    module.add_class::<values::Input>()?;
    module.add_function(wrap_pyfunction!(shell::run_file, module)?)?;
    module.add_function(wrap_pyfunction!(program::language_of, module)?)
}
