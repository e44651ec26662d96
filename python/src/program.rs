//! Programs, before and after they are compiled.

use std::path::PathBuf;
use std::sync::Arc;

use netknit::unstable::{HostFunction, language_of_path};
use netknit::{Error, Value};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::call::{Call, Settings, Start};
use crate::outside::{as_json, attached, detached, exception, refusal};
use crate::values::{Input, from_python, to_python};

/// The name of the language of a file.
#[pyfunction]
pub fn language_of(path: PathBuf) -> PyResult<&'static str> {
    let language = language_of_path(&path).map_err(|failure| refusal(&failure.to_string()))?;
    Ok(language.about().name)
}

/// Each method but the last two gives a changed copy, as the library's do.
#[pyclass(frozen)]
pub struct Source(netknit::Source);

#[pymethods]
impl Source {
    #[staticmethod]
    fn text(language: &str, text: &str, name: &str) -> Self {
        Self(netknit::Source::text(language, text).name(name))
    }

    #[staticmethod]
    fn file(language: &str, path: PathBuf) -> Self {
        Self(netknit::Source::file(path).language(language))
    }

    fn inputs(&self, names: Vec<String>) -> Self {
        Self(self.0.clone().inputs(names))
    }

    fn strategy(&self, name: &str) -> PyResult<Self> {
        Ok(Self(self.0.clone().strategy(name.parse().map_err(|error: Error| exception(&error))?)))
    }

    fn constant(&self, name: &str, value: i64) -> Self {
        Self(self.0.clone().constant(name, value))
    }

    fn switches(&self, weak: bool, bookkeeping: bool, de_bruijn: bool) -> Self {
        Self(self.0.clone().with_options(|options| {
            (options.weak, options.bookkeeping, options.de_bruijn) = (weak, bookkeeping, de_bruijn);
        }))
    }

    /// One that takes no argument is given `()`, and ignores it.
    fn function(&self, name: String, arguments: u32, function: Py<PyAny>) -> Self {
        let call = Arc::new(move |values: &[Value]| {
            let answer = attached(|py| {
                let values = values.iter().take(arguments as usize).map(|value| to_python(py, value.clone()));
                let values = PyTuple::new(py, values.collect::<PyResult<Vec<_>>>()?)?;
                // Its next call may write to an array that it has given.
                from_python(function.bind(py).call1(values)?, false)
            });
            answer.map_err(|cause| format!("failed: {cause}"))
        });
        let function = HostFunction { name, arguments: arguments.max(1), call };
        Self(self.0.clone().with_options(|options| options.functions.push(function)))
    }

    fn check(&self, py: Python) -> PyResult<Vec<String>> {
        detached(py, |_| Ok(as_json(&self.0.check())))
    }

    fn compile(&self, py: Python, settings: &Settings) -> PyResult<Program> {
        let program = detached(py, |canceller| self.0.compile_within(canceller, &settings.limits))?;
        Ok(Program { program, process: std::process::id() })
    }
}

#[pyclass]
pub struct Program {
    program: netknit::Program,
    /// The one in which its waiting machines have their threads.
    process: u32,
}

impl Program {
    /// A forked child has its parent's machines but not their threads, so it can neither use nor drop them.
    fn forget_parent(&mut self) {
        let process = std::process::id();
        if std::mem::replace(&mut self.process, process) != process {
            let fresh = self.program.without_machines();
            std::mem::forget(std::mem::replace(&mut self.program, fresh));
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        self.forget_parent();
    }
}

#[pymethods]
impl Program {
    fn warnings(&self) -> Vec<String> {
        as_json(self.program.warnings())
    }

    fn call(&mut self, inputs: Vec<PyRef<Input>>, settings: &Settings) -> Call {
        self.forget_parent();
        let inputs = inputs.iter().map(|input| (input.name.clone(), input.value.clone())).collect();
        Call::new(Start::Program(self.program.clone(), inputs), settings)
    }
}
