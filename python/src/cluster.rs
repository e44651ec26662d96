//! The two ends of a run on a cluster. `netknit/_dask.py` carries the bytes between them.

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use netknit::unstable::Cluster;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::call::Settings;
use crate::outside::{attached, detached, is_interrupted};

/// A Python object with the methods of a [`Cluster`].
pub struct Carrier(pub Py<PyAny>);

impl Carrier {
    /// Ctrl-C within a method is no failure of the cluster: the run learns of it from its canceller.
    fn ask<T: Default>(&self, work: impl FnOnce(&Bound<PyAny>) -> PyResult<T>) -> Result<T, String> {
        let answer = attached(|py| work(self.0.bind(py)));
        if is_interrupted() { Ok(answer.unwrap_or_default()) } else { answer }
    }
}

impl Cluster for Carrier {
    fn workers(&self) -> usize {
        // The next task reports a broken connection.
        self.ask(|own| own.call_method0("workers")?.extract::<usize>()).unwrap_or_default().max(1)
    }

    fn share(&self, key: u64, bytes: &[u8]) -> Result<(), String> {
        self.ask(|own| own.call_method1("share", (key, bytes)).map(drop))
    }

    fn release(&self, key: u64) {
        _ = self.ask(|own| own.call_method1("release", (key,)).map(drop));
    }

    fn submit(&self, task: u64, piece: &[u8], shared: &[u64]) -> Result<(), String> {
        self.ask(|own| own.call_method1("submit", (task, piece, shared)).map(drop))
    }

    fn wait(&self, timeout: Duration) -> Result<Option<(u64, Vec<u8>)>, String> {
        self.ask(|own| {
            let done = own.call_method1("wait", (timeout.as_secs_f64(),))?;
            Ok(done.extract::<Option<(u64, PyBackedBytes)>>()?.map(|(task, piece)| (task, piece.to_vec())))
        })
    }

    fn cancel(&self, task: u64) {
        _ = self.ask(|own| own.call_method1("cancel", (task,)).map(drop));
    }
}

/// A worker's end. Its tasks take turns, since each uses all its cores.
#[pyclass(frozen)]
pub struct Reducer(Mutex<netknit::unstable::Reducer>);

#[pymethods]
impl Reducer {
    #[new]
    fn new(settings: &Settings) -> Self {
        Self(Mutex::new(netknit::unstable::Reducer::new(settings.config.clone())))
    }

    fn reduce(&self, py: Python, shared: Vec<PyBackedBytes>, piece: &[u8]) -> PyResult<Vec<u8>> {
        let shared: Vec<&[u8]> = shared.iter().map(|bytes| &**bytes).collect();
        detached(py, |_| self.0.lock().unwrap_or_else(PoisonError::into_inner).reduce(&shared, piece))
    }
}
