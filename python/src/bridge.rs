//! A producer that feeds Python functions.

use std::time::Duration;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyTuple};
use rpp::Int;

use crate::convert::{ints_to, items_from, value_from};
use crate::proc::signature;
use crate::supervise::{QUEUE_LENGTH, supervise_messages};

/// A producer that runs on its own thread, and feeds Python functions.
#[pyclass(frozen, module = "rpp")]
pub struct Bridge {
    pub producer: rpp::Proc,
    pub lockstep: bool,
    pub timeout: Option<Duration>,
}

#[derive(Clone, Copy)]
enum Method {
    Call,
    Fold,
}

#[pymethods]
impl Bridge {
    /// Runs the producer on `arguments`, and folds its messages: `y = b(*message)`, and then
    /// `y = h(*message, y)` for each step. Both run on this thread, and their exceptions come
    /// through. So does `on_print`, which takes the text of each `print` in place of `sys.stderr`.
    #[pyo3(signature = (arguments, b, h, *, on_print = None))]
    fn call<'py>(
        &self,
        arguments: Bound<'py, PyAny>,
        b: Bound<'py, PyAny>,
        h: Bound<'py, PyAny>,
        on_print: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.consume(Method::Call, &arguments, &b, &h, on_print)
    }

    /// Like `call`, for a tree of calls. A call that makes no others gives `b(*arguments)`. Any
    /// other gives `h(*arguments, results)`, with a list of their results in order. The producer of
    /// any split will do.
    #[pyo3(signature = (arguments, b, h, *, on_print = None))]
    fn fold<'py>(
        &self,
        arguments: Bound<'py, PyAny>,
        b: Bound<'py, PyAny>,
        h: Bound<'py, PyAny>,
        on_print: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.consume(Method::Fold, &arguments, &b, &h, on_print)
    }

    fn __repr__(&self) -> String {
        let mode = if self.lockstep { ", in lockstep" } else { "" };
        format!("<rpp.Bridge from {}{mode}>", signature(&self.producer))
    }
}

impl Bridge {
    /// The Rust bridge checks the protocol, and says how many results each message takes. The
    /// results themselves stay on this thread.
    fn consume<'py>(
        &self,
        method: Method,
        arguments: &Bound<'py, PyAny>,
        b: &Bound<'py, PyAny>,
        h: &Bound<'py, PyAny>,
        on_print: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let py = arguments.py();
        if !b.is_callable() || !h.is_callable() {
            return Err(PyTypeError::new_err("`b` and `h` must be callable"));
        }
        let arguments = items_from(arguments, value_from)?
            .ok_or_else(|| PyTypeError::new_err("`arguments` must be a sequence, such as [5]"))?;
        let mut results = Vec::new();
        supervise_messages(
            py,
            if self.lockstep { 0 } else { QUEUE_LENGTH },
            self.timeout,
            on_print,
            |token, outlet| {
                let send = |message| outlet.send(message);
                // A stop token serves once, so each call has its own Rust bridge.
                let producer =
                    self.producer.clone().with_stop_token(token).with_printer(outlet.printer());
                let mut bridge =
                    if self.lockstep { producer.lockstep_bridge() } else { producer.bridge() }?;
                let base = |message: Vec<Int>| send((message, 0));
                match method {
                    Method::Call => bridge.call(arguments, base, |message, ()| send((message, 1))),
                    Method::Fold => {
                        bridge.fold(arguments, base, |message, calls| send((message, calls.len())))
                    }
                }
            },
            |(message, calls): (Vec<Int>, usize)| {
                let mut values = ints_to(py, &message)?;
                let taken = results.drain(results.len() - calls..);
                match method {
                    Method::Fold if calls > 0 => values.push(PyList::new(py, taken)?.into_any()),
                    Method::Fold | Method::Call => values.extend(taken),
                }
                let function = if calls > 0 { h } else { b };
                results.push(function.call1(PyTuple::new(py, values)?)?);
                Ok(())
            },
        )?;
        Ok(results.pop())
    }
}
