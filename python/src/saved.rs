//! Runs that were stopped and saved.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::{Call, Settings, Start};
use crate::outside::detached;

#[pyclass(frozen)]
pub struct Saved(netknit::Saved);

#[pymethods]
impl Saved {
    #[staticmethod]
    fn open(py: Python, path: PathBuf) -> PyResult<Self> {
        detached(py, |_| netknit::Saved::open(path)).map(Self)
    }

    #[staticmethod]
    fn load(py: Python, bytes: PyBackedBytes) -> PyResult<Self> {
        detached(py, |_| netknit::Saved::from_bytes(bytes)).map(Self)
    }

    fn interactions(&self) -> u64 {
        self.0.interactions()
    }

    fn language(&self) -> &str {
        self.0.language()
    }

    fn bytes(&self, py: Python) -> PyResult<Vec<u8>> {
        detached(py, |_| self.0.to_bytes())
    }

    fn call(&self, settings: &Settings) -> Call {
        Call::new(Start::Saved(self.0.clone()), settings)
    }
}
