//! Python's data as the library's values, and back. Nothing here recurses on depth.
//!
//! The built-in types are handled here, and all others in `netknit/_values.py`.

use std::collections::HashSet;
use std::sync::Arc;

use netknit::unstable::Flat;
use netknit::{Value, Values};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

type Object<'py> = Bound<'py, PyAny>;

/// Signals are handled after this many parts.
const SIGNAL_PERIOD: usize = 1 << 16;
/// Data that holds itself goes deeper than this, and only there is it looked for.
const SHALLOW: usize = 16;

/// A value for a name of a program.
#[pyclass(frozen)]
pub struct Input {
    pub name: String,
    pub value: Value,
}

#[pymethods]
impl Input {
    #[new]
    fn new(name: String, object: Object) -> PyResult<Self> {
        Ok(Self { name, value: from_python(object)? })
    }
}

fn helpers(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(MODULE.get_or_try_init(py, || py.import("netknit._values").map(Bound::unbind))?.bind(py))
}

/// A kind of value that has parts.
enum Whole {
    List,
    Tuple,
    Array,
    Agent(Arc<str>),
    Record(Vec<Arc<str>>),
}

/// The top level of an object.
enum Level<'py> {
    Leaf(Value),
    Parts(Whole, Vec<Object<'py>>),
}

pub fn from_python(root: Object) -> PyResult<Value> {
    let py = root.py();
    // Each object that is begun: its kind, the parts still to read, and where its parts start in `built`.
    let (mut open, mut built, mut deep) = (vec![], vec![], HashSet::new());
    let mut next = Some(root);
    for count in 1_usize.. {
        if count.is_multiple_of(SIGNAL_PERIOD) {
            py.check_signals()?;
        }
        if let Some(object) = next {
            match level(&object)? {
                Level::Leaf(value) => built.push(value),
                Level::Parts(..) if open.len() >= SHALLOW && !deep.insert(object.as_ptr()) => {
                    return Err(PyValueError::new_err("it holds itself"));
                }
                Level::Parts(whole, parts) => open.push((object, whole, parts.into_iter(), built.len())),
            }
        } else if let Some((object, whole, _, start)) = open.pop() {
            if open.len() >= SHALLOW {
                deep.remove(&object.as_ptr());
            }
            let parts = built.drain(start..);
            let value = match whole {
                Whole::List => Value::List(parts.collect()),
                Whole::Tuple => Value::Tuple(parts.collect()),
                Whole::Array => Value::Array(parts.collect()),
                Whole::Agent(name) => Value::Agent(name, parts.collect()),
                Whole::Record(labels) => Value::record(labels.into_iter().zip(parts)),
            };
            built.push(value);
        }
        let Some((_, _, rest, _)) = open.last_mut() else { break };
        next = rest.next();
    }
    Ok(built.pop().expect("the root is built last"))
}

fn level<'py>(object: &Object<'py>) -> PyResult<Level<'py>> {
    let (py, leaf) = (object.py(), |value| Ok(Level::Leaf(value)));
    if let Ok(truth) = object.cast::<PyBool>() {
        return leaf(Value::Bool(truth.is_true()));
    }
    if object.is_instance_of::<PyInt>() {
        let too_large = |_| PyOverflowError::new_err("an integer does not fit in 63 bits");
        return leaf(Value::Int(object.extract::<i64>().map_err(too_large)?));
    }
    if let Ok(float) = object.cast::<PyFloat>() {
        return leaf(Value::Float(float.value()));
    }
    if let Ok(text) = object.cast::<PyString>() {
        return leaf(text.to_str()?.into());
    }
    if let Ok(list) = object.cast::<PyList>() {
        return Ok(Level::Parts(Whole::List, list.iter().collect()));
    }
    if let Ok(tuple) = object.cast::<PyTuple>() {
        return Ok(Level::Parts(Whole::Tuple, tuple.iter().collect()));
    }
    if let Ok(dict) = object.cast::<PyDict>() {
        return record(dict);
    }
    let (kind, content) =
        helpers(py)?.call_method1("take_apart", (object,))?.extract::<(String, Object)>()?;
    match kind.as_str() {
        "built-in" => level(&content),
        "ints" => leaf(Value::Array(Flat::Ints(PyBuffer::<i64>::get(&content)?.to_vec(py)?).into())),
        "floats" => leaf(Value::Array(Flat::Floats(PyBuffer::<f64>::get(&content)?.to_vec(py)?).into())),
        "array" => Ok(Level::Parts(Whole::Array, content.extract()?)),
        _ => {
            let (name, ports) = content.extract::<(String, Vec<Object>)>()?;
            Ok(Level::Parts(Whole::Agent(name.into()), ports))
        }
    }
}

fn record<'py>(dict: &Bound<'py, PyDict>) -> PyResult<Level<'py>> {
    let (mut labels, mut fields) = (vec![], vec![]);
    for (key, field) in dict.iter() {
        let Ok(label) = key.cast::<PyString>() else {
            return Err(PyTypeError::new_err(format!(
                "a dict is a record, whose keys are strings, but one is of type `{}`: pass `list(d.items())`",
                key.get_type().name()?
            )));
        };
        labels.push(label.to_str()?.into());
        fields.push(field);
    }
    Ok(Level::Parts(Whole::Record(labels), fields))
}

pub fn to_python<'py>(py: Python<'py>, root: &Value) -> PyResult<Object<'py>> {
    // Each value that is begun, and how many of its parts are built.
    let (mut open, mut built, mut count) = (vec![(root, 0)], vec![], 0_usize);
    while let Some((value, done)) = open.pop() {
        count += 1;
        if count.is_multiple_of(SIGNAL_PERIOD) {
            py.check_signals()?;
        }
        if let Some(part) = parts(value).get(done) {
            open.extend([(value, done + 1), (part, 0)]);
        } else {
            let object = object_of(py, value, built.drain(built.len() - done..))?;
            built.push(object);
        }
    }
    Ok(built.pop().expect("the root is built last"))
}

/// Those that each become an object.
fn parts(value: &Value) -> &[Value] {
    match value {
        Value::List(parts) | Value::Tuple(parts) | Value::Agent(_, parts) => parts,
        Value::Array(elements) if elements.flat().is_none() => elements,
        Value::Record(record) => record.values(),
        _ => &[],
    }
}

fn object_of<'py>(
    py: Python<'py>,
    value: &Value,
    parts: impl ExactSizeIterator<Item = Object<'py>>,
) -> PyResult<Object<'py>> {
    match value {
        Value::Int(n) => n.into_bound_py_any(py),
        Value::Float(x) => x.into_bound_py_any(py),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Str(text) => Ok(PyString::new(py, text).into_any()),
        Value::List(_) => Ok(PyList::new(py, parts)?.into_any()),
        Value::Tuple(_) => Ok(PyTuple::new(py, parts)?.into_any()),
        Value::Agent(name, _) => helpers(py)?.call_method1("agent", (&**name, PyTuple::new(py, parts)?)),
        Value::Array(elements) => match Values::flat(elements) {
            Some(Flat::Ints(numbers)) => flat_array(py, "int64", numbers),
            Some(Flat::Floats(numbers)) => flat_array(py, "float64", numbers),
            None => helpers(py)?.call_method1("array", (PyList::new(py, parts)?,)),
        },
        Value::Record(record) => {
            let dict = PyDict::new(py);
            record
                .labels()
                .iter()
                .zip(parts)
                .try_for_each(|(label, field)| dict.set_item(&**label, field))?;
            Ok(dict.into_any())
        }
        _ => Err(PyTypeError::new_err("Python has no form for this kind of value")),
    }
}

fn flat_array<'py, T: Element + IntoPyObject<'py>>(
    py: Python<'py>,
    kind: &str,
    numbers: &[T],
) -> PyResult<Object<'py>> {
    let array = helpers(py)?.call_method1("empty_array", (kind, numbers.len()))?;
    if array.is_none() {
        return Ok(PyList::new(py, numbers.iter().copied())?.into_any());
    }
    PyBuffer::<T>::get(&array)?.copy_from_slice(py, numbers)?;
    Ok(array)
}
