//! Does the work of the command `wasm-bindgen --target web`, which must be of exactly the version that
//! the module was built with. Here `Cargo.lock` sees to that, and nothing has to be installed.
//!
//! It is an example, since `cargo install --git` refuses a repository in which two packages have a binary.

use std::error::Error;

use wasm_bindgen_cli_support::Bindgen;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder] = &arguments[..] else { return Err("expected MODULE.wasm and a folder".into()) };
    let mut bindgen = Bindgen::new();
    bindgen.input_path(module).web(true)?.typescript(true).omit_default_module_path(true);
    Ok(bindgen.remove_name_section(true).generate(folder)?)
}
