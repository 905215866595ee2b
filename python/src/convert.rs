//! Values and errors, to Python and from it. A large integer crosses as its bytes.

use std::ops::Bound::{Excluded, Included, Unbounded};

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyMapping, PyRange, PySlice, PyString};
use rpp::{Domain, ErrorKind, Int, Store, Value};

/// The most values that a run's stacks may hold. A `range` can be far longer, at no cost to Python.
const MAX_LENGTH: usize = 1 << 27;

pub fn raise(error: rpp::Error) -> PyErr {
    exception(error.kind(), error.to_string())
}

/// An error that the package finds itself, in the form of the interpreter's.
pub fn raise_new(kind: ErrorKind, message: &str) -> PyErr {
    exception(kind, format!("error[{}]: {message}", kind.name().unwrap_or_default()))
}

fn exception(kind: ErrorKind, text: String) -> PyErr {
    let raised = crate::Error::new_err(text);
    Python::attach(|py| raised.value(py).setattr("kind", kind.name())).err().unwrap_or(raised)
}

/// Takes what Python takes as an index, so a float is a `TypeError`.
pub fn int_from(object: &Bound<PyAny>) -> PyResult<Int> {
    if let Ok(word) = object.extract::<i64>() {
        return Ok(word.into());
    }
    let int = object.py().import("operator")?.call_method1("index", (object,))?;
    let length = int.call_method0("bit_length")?.extract::<usize>()? / 8 + 1;
    let bytes = int.call_method("to_bytes", (length, "little"), Some(&signed(object.py())?))?;
    Ok(Int::from_le_bytes(bytes.extract()?))
}

pub fn int_to<'py>(py: Python<'py>, int: &Int) -> PyResult<Bound<'py, PyAny>> {
    if let Some(word) = int.to_i64() {
        return Ok(word.into_pyobject(py)?.into_any());
    }
    let bytes = PyBytes::new(py, &int.to_le_bytes());
    py.get_type::<PyInt>().call_method("from_bytes", (bytes, "little"), Some(&signed(py)?))
}

pub fn ints_to<'py>(py: Python<'py>, ints: &[Int]) -> PyResult<Vec<Bound<'py, PyAny>>> {
    ints.iter().map(|int| int_to(py, int)).collect()
}

fn signed(py: Python) -> PyResult<Bound<PyDict>> {
    [("signed", true)].into_py_dict(py)
}

/// A sequence is a stack.
pub fn value_from(object: &Bound<PyAny>) -> PyResult<Value> {
    match items_from(object, int_from)? {
        Some(ints) => Ok(Value::Stack(ints)),
        None => int_from(object).map(Value::Int),
    }
}

/// The items of `object`, or `None` if it is no sequence. A NumPy array is not registered as one,
/// so this goes by what the object can do.
pub fn items_from<T>(
    object: &Bound<PyAny>,
    convert: fn(&Bound<PyAny>) -> PyResult<T>,
) -> PyResult<Option<Vec<T>>> {
    if !object.hasattr("__getitem__")?
        || object.is_instance_of::<PyString>()
        || object.cast::<PyMapping>().is_ok()
    {
        return Ok(None);
    }
    let length = match object.len() {
        Ok(length) => length,
        Err(error) if error.is_instance_of::<PyOverflowError>(object.py()) => usize::MAX,
        // A NumPy scalar can be indexed, but has no length.
        Err(error) if error.is_instance_of::<PyTypeError>(object.py()) => return Ok(None),
        Err(error) => return Err(error),
    };
    let mut items = Vec::new();
    if length > MAX_LENGTH || items.try_reserve_exact(length).is_err() {
        return Err(raise_new(ErrorKind::Limit, "this sequence has too many values"));
    }
    // Converting an item can run Python code, which may lengthen the sequence.
    for item in object.try_iter()?.take(length) {
        items.push(convert(&item?)?);
    }
    Ok(Some(items))
}

/// A copy of the entries. Converting a value can run Python code, which may change the dict.
fn entries<'py>(
    registers: Option<&Bound<'py, PyDict>>,
) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
    registers.map_or(Ok(Vec::new()), |registers| registers.items().extract())
}

pub fn store_from(registers: Option<&Bound<PyDict>>) -> PyResult<Store> {
    entries(registers)?.into_iter().map(|(name, value)| Ok((name, value_from(&value)?))).collect()
}

pub fn store_to<'py>(py: Python<'py>, store: &Store) -> PyResult<Bound<'py, PyDict>> {
    let registers = PyDict::new(py);
    for (name, _) in store.iter() {
        match store.int(name) {
            Some(int) => registers.set_item(name, int_to(py, int)?)?,
            None => {
                registers.set_item(name, ints_to(py, store.stack(name).unwrap_or_default())?)?
            }
        }
    }
    Ok(registers)
}

/// Each register has a value, a `range`, or a `slice`, whose ends may be `None`.
pub fn domain_from(registers: Option<&Bound<PyDict>>) -> PyResult<Domain> {
    let mut domain = Domain::new();
    for (name, extent) in entries(registers)? {
        if !extent.is_instance_of::<PyRange>() && !extent.is_instance_of::<PySlice>() {
            domain = domain.with(&name, value_from(&extent)?);
            continue;
        }
        let part = |attribute| {
            extent
                .getattr(attribute)
                .and_then(|part| (!part.is_none()).then(|| int_from(&part)).transpose())
        };
        if part("step")?.is_some_and(|step| step != 1.into()) {
            return Err(PyValueError::new_err(format!(
                "the range for `{name}` must have a step of 1"
            )));
        }
        let ends =
            (part("start")?.map_or(Unbounded, Included), part("stop")?.map_or(Unbounded, Excluded));
        domain = domain.with_range::<Int>(&name, ends);
    }
    Ok(domain)
}
