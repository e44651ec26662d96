//! The native part of the Python module. `python/netknit/` has the part that users see, and this one's types.

mod call;
mod outside;
mod program;
mod values;

use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<call::Call>()?;
    module.add_class::<call::Profile>()?;
    module.add_class::<call::Settings>()?;
    module.add_class::<program::Program>()?;
    module.add_class::<program::Source>()?;
    module.add_class::<values::Input>()?;
    module.add_function(wrap_pyfunction!(program::language_of, module)?)
}
