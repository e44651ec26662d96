//! Python's data as the library's values, and back. Nothing here recurses on depth.
//!
//! The built-in types are handled here, and all others in `netknit/_values.py`.

use std::collections::HashSet;
use std::sync::Arc;

use netknit::Value;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::arrays;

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
        Ok(Self { name, value: from_python(object, true)? })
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

/// The top level of an object or of a value.
enum Level<Converted, Part> {
    Leaf(Converted),
    Parts(Whole, Vec<Part>),
}

/// `stays` is as for [`arrays::of_buffer`].
pub fn from_python(root: Object, stays: bool) -> PyResult<Value> {
    let py = root.py();
    // Each object that is begun: its kind, the parts still to read, and where its parts start in `built`.
    let (mut open, mut built, mut deep) = (vec![], vec![], HashSet::new());
    let mut next = Some(root);
    for count in 1_usize.. {
        if count.is_multiple_of(SIGNAL_PERIOD) {
            py.check_signals()?;
        }
        if let Some(object) = next {
            match level(&object, stays)? {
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

fn level<'py>(object: &Object<'py>, stays: bool) -> PyResult<Level<Value, Object<'py>>> {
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
        "built-in" => level(&content, stays),
        "ints" => leaf(Value::Array(arrays::of_buffer::<i64>(&content, stays)?.into())),
        "floats" => leaf(Value::Array(arrays::of_buffer::<f64>(&content, stays)?.into())),
        "array" => Ok(Level::Parts(Whole::Array, content.extract()?)),
        _ => {
            let (name, ports) = content.extract::<(String, Vec<Object>)>()?;
            Ok(Level::Parts(Whole::Agent(name.into()), ports))
        }
    }
}

fn record<'py>(dict: &Bound<'py, PyDict>) -> PyResult<Level<Value, Object<'py>>> {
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

/// It takes the value apart as it goes, so that the numbers of an array can move.
pub fn to_python(py: Python<'_>, root: Value) -> PyResult<Object<'_>> {
    // Each value that is begun: the parts still to build, and where its parts start in `built`.
    let (mut open, mut built) = (vec![], vec![]);
    let mut next = Some(root);
    for count in 1_usize.. {
        if count.is_multiple_of(SIGNAL_PERIOD) {
            py.check_signals()?;
        }
        if let Some(value) = next {
            match take_apart(py, value)? {
                Level::Leaf(object) => built.push(object),
                Level::Parts(whole, parts) => open.push((whole, parts.into_iter(), built.len())),
            }
        } else if let Some((whole, _, start)) = open.pop() {
            let object = object_of(py, whole, built.drain(start..))?;
            built.push(object);
        }
        let Some((_, rest, _)) = open.last_mut() else { break };
        next = rest.next();
    }
    Ok(built.pop().expect("the root is built last"))
}

fn take_apart(py: Python<'_>, value: Value) -> PyResult<Level<Object<'_>, Value>> {
    let parts = |whole, parts: &[Value]| Ok(Level::Parts(whole, parts.to_vec()));
    let leaf = match value {
        Value::Int(n) => n.into_bound_py_any(py),
        Value::Float(x) => x.into_bound_py_any(py),
        Value::Bool(truth) => truth.into_bound_py_any(py),
        Value::Str(text) => text.into_bound_py_any(py),
        Value::Array(mut elements) => match elements.take_flat() {
            Some(flat) => arrays::to_array(&helpers(py)?.call_method0("find_numpy")?, flat),
            None => return parts(Whole::Array, &elements),
        },
        Value::List(elements) => return parts(Whole::List, &elements),
        Value::Tuple(members) => return parts(Whole::Tuple, &members),
        Value::Agent(name, ports) => return parts(Whole::Agent(name), &ports),
        Value::Record(record) => return parts(Whole::Record(record.labels().into()), record.values()),
        _ => Err(PyTypeError::new_err("Python has no form for this kind of value")),
    };
    leaf.map(Level::Leaf)
}

fn object_of<'py>(
    py: Python<'py>,
    whole: Whole,
    parts: impl ExactSizeIterator<Item = Object<'py>>,
) -> PyResult<Object<'py>> {
    match whole {
        Whole::List => Ok(PyList::new(py, parts)?.into_any()),
        Whole::Tuple => Ok(PyTuple::new(py, parts)?.into_any()),
        Whole::Agent(name) => helpers(py)?.call_method1("agent", (&*name, PyTuple::new(py, parts)?)),
        Whole::Array => helpers(py)?.call_method1("array", (PyList::new(py, parts)?,)),
        Whole::Record(labels) => {
            let dict = PyDict::new(py);
            labels.iter().zip(parts).try_for_each(|(label, field)| dict.set_item(&**label, field))?;
            Ok(dict.into_any())
        }
    }
}
