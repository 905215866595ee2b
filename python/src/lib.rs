//! The Python package, on the public Rust API alone. The doc comments here are its docstrings, and
//! `rpp/__init__.pyi` has its types.

mod bridge;
mod convert;
mod proc;
mod results;
mod supervise;

use std::path::PathBuf;

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::convert::{int_to, raise, value_from};
use crate::proc::Proc;
use crate::supervise::{supervise, timeout_from};

pyo3::create_exception!(
    rpp,
    Error,
    PyException,
    "Why a program was refused or a run stopped. `kind` is its name, such as 'dirty-ancilla'."
);

/// A program that has been checked.
#[pyclass(frozen, module = "rpp")]
struct Program(rpp::Program);

#[pymethods]
impl Program {
    /// The proc of this name.
    fn proc(&self, name: &str) -> PyResult<Proc> {
        self.0.proc(name).map(Proc).map_err(raise)
    }

    /// The fn of this name, which can be called.
    fn function(&self, name: &str) -> PyResult<Function> {
        self.0.function(name).map(Function).map_err(raise)
    }

    /// The split of a recursive fn: a program with a producer `main`, and the fns `b` and `h`.
    fn split(&self, name: &str) -> PyResult<Program> {
        self.0.split(name).map(Program).map_err(raise)
    }

    /// A proc in pure RPP: a program with that proc, a `main` that runs it, and the fns `b` and `h`.
    #[pyo3(signature = (name = "main"))]
    fn lower(&self, name: &str) -> PyResult<Program> {
        self.0.lower(name).map(Program).map_err(raise)
    }

    /// The text of a Yarel module for a proc. Its ancillas are further arguments.
    #[pyo3(signature = (name = "main"))]
    fn lower_to_yarel(&self, name: &str) -> PyResult<String> {
        self.0.lower_to_yarel(name).map_err(raise)
    }

    fn __repr__(&self) -> String {
        format!("<rpp.{:?}>", self.0)
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}

/// A fn of a program. Call it with integers and sequences of them, and perhaps a `timeout` in
/// seconds. A condition comes back as a bool.
#[pyclass(frozen, module = "rpp")]
struct Function(rpp::Function);

#[pymethods]
impl Function {
    #[pyo3(signature = (*arguments, timeout = None))]
    fn __call__<'py>(
        &self,
        py: Python<'py>,
        arguments: Vec<Bound<'py, PyAny>>,
        timeout: Option<f64>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let arguments = arguments.iter().map(value_from).collect::<PyResult<Vec<_>>>()?;
        let mut function = self.0.clone();
        if let Some(timeout) = timeout_from(timeout)? {
            function = function.with_timeout(timeout);
        }
        let value = supervise(py, |token| function.with_stop_token(token).call(arguments))?;
        if self.0.is_condition() {
            return Ok(PyBool::new(py, value != 0.into()).to_owned().into_any());
        }
        int_to(py, &value)
    }

    fn __repr__(&self) -> String {
        format!("<rpp.Function {}>", format!("{:?}", self.0).trim_start_matches("fn "))
    }
}

/// Reads a `.rpp` file, a Janus program (`.ja`, `.janus`) or a Yarel module (`.rl`).
/// Yarel modules are also looked for in the folders of `include`.
#[pyfunction]
#[pyo3(signature = (path, include = Vec::new()))]
fn load(py: Python, path: PathBuf, include: Vec<PathBuf>) -> PyResult<Program> {
    py.detach(|| rpp::Program::load_with_includes(path, &include)).map(Program).map_err(raise)
}

/// Reads a program from its text.
#[pyfunction]
fn parse(py: Python, text: &str) -> PyResult<Program> {
    py.detach(|| rpp::Program::parse(text)).map(Program).map_err(raise)
}

/// The compiled part of the package, which exports all of it.
#[pymodule(name = "rpp")]
mod module {
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::bridge::Bridge;
    #[pymodule_export]
    use super::proc::Proc;
    #[pymodule_export]
    use super::results::{Diagram, Plot, Verdict};
    #[pymodule_export]
    use super::{Error, Function, Program, load, parse};

    /// An error that a host makes has no name.
    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        module.py().get_type::<Error>().setattr("kind", module.py().None())
    }
}
