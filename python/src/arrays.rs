//! Blocks of numbers. Each way, the only copy is the one between the block and the machine's heap.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use netknit::unstable::{Flat, Number, Numbers};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

/// `i64` or `f64`.
pub trait Kind: Element + std::fmt::Debug + Send + Sync + RefUnwindSafe + 'static {
    const IS_FLOAT: bool;
    const NUMBER: fn(Self) -> Number;
    const FLAT: fn(Vec<Self>) -> Flat;
}

impl Kind for i64 {
    const IS_FLOAT: bool = false;
    const NUMBER: fn(Self) -> Number = Number::Int;
    const FLAT: fn(Vec<Self>) -> Flat = Flat::Ints;
}

impl Kind for f64 {
    const IS_FLOAT: bool = true;
    const NUMBER: fn(Self) -> Number = Number::Float;
    const FLAT: fn(Vec<Self>) -> Flat = Flat::Floats;
}

/// Python's memory, which has no gaps.
#[derive(Debug)]
struct Lent<T>(PyBuffer<T>);

impl<T: Kind> Numbers for Lent<T> {
    fn length(&self) -> usize {
        self.0.item_count()
    }

    fn are_floats(&self) -> bool {
        T::IS_FLOAT
    }

    fn each(&self, visit: &mut dyn FnMut(Number)) {
        Python::attach(|py| {
            self.0.as_slice(py).unwrap_or_default().iter().for_each(|cell| visit(T::NUMBER(cell.get())));
        });
    }
}

/// The numbers in a buffer. If it `stays` as it is until a machine has read it, it is not copied.
pub fn of_buffer<T: Kind>(object: &Bound<PyAny>, stays: bool) -> PyResult<Flat> {
    let buffer = PyBuffer::<T>::get(object)?;
    match stays && buffer.is_c_contiguous() {
        true => Ok(Flat::Lent(Arc::new(Lent(buffer)))),
        false => buffer.to_vec(object.py()).map(T::FLAT),
    }
}

/// Owns the memory of a NumPy array, which keeps it as its `base`. Rust never touches the numbers again.
#[pyclass(frozen)]
struct Block {
    _numbers: Flat,
    address: usize,
    length: usize,
    /// As NumPy calls it.
    kind: &'static str,
}

#[pymethods]
impl Block {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (interface, order) = (PyDict::new(py), if cfg!(target_endian = "big") { '>' } else { '<' });
        interface.set_item("version", 3)?;
        interface.set_item("shape", (self.length,))?;
        interface.set_item("typestr", format!("{order}{}", self.kind))?;
        interface.set_item("data", (self.address, false))?;
        Ok(interface)
    }
}

/// An array in the memory of `flat`. If `numpy` is `None`, it is a list.
pub fn to_array<'py>(numpy: &Bound<'py, PyAny>, mut flat: Flat) -> PyResult<Bound<'py, PyAny>> {
    let (py, length) = (numpy.py(), flat.length());
    let (address, kind) = match &mut flat {
        Flat::Ints(all) if numpy.is_none() => return Ok(PyList::new(py, &*all)?.into_any()),
        Flat::Floats(all) if numpy.is_none() => return Ok(PyList::new(py, &*all)?.into_any()),
        Flat::Ints(all) => (all.as_mut_ptr().expose_provenance(), "i8"),
        Flat::Floats(all) => (all.as_mut_ptr().expose_provenance(), "f8"),
        Flat::Lent(_) => unreachable!("what comes out of a net is never lent"),
    };
    numpy.call_method1("asarray", (Block { _numbers: flat, address, length, kind },))
}
