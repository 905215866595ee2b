//! Values and errors, to Python and from it. A large integer crosses as its bytes.

use std::ops::Bound::{Excluded, Included, Unbounded};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyList, PyRange, PySlice, PyTuple};
use rpp::{Domain, Int, Store, Value};

pub fn raise(error: rpp::Error) -> PyErr {
    let raised = crate::Error::new_err(error.to_string());
    Python::attach(|py| raised.value(py).setattr("kind", error.kind().name()))
        .err()
        .unwrap_or(raised)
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

/// A list or a tuple is a stack.
pub fn value_from(object: &Bound<PyAny>) -> PyResult<Value> {
    if object.is_instance_of::<PyList>() || object.is_instance_of::<PyTuple>() {
        return object
            .try_iter()?
            .map(|item| int_from(&item?))
            .collect::<PyResult<_>>()
            .map(Value::Stack);
    }
    int_from(object).map(Value::Int)
}

pub fn store_from(registers: Option<&Bound<PyDict>>) -> PyResult<Store> {
    let items = registers.into_iter().flat_map(|registers| registers.iter());
    items.map(|(name, value)| Ok((name.extract::<String>()?, value_from(&value)?))).collect()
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
    for (name, extent) in registers.into_iter().flat_map(|registers| registers.iter()) {
        let name: String = name.extract()?;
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
