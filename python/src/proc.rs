//! Procs.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use rpp::Claim;

use crate::Function;
use crate::bridge::Bridge;
use crate::convert::{domain_from, ints_to, raise, store_from, store_to};
use crate::results::{Diagram, Plot, Verdict};
use crate::supervise::{QUEUE_LENGTH, supervise, supervise_messages, timeout_from};

type Registers<'a, 'py> = Option<&'a Bound<'py, PyDict>>;

/// A proc. Its registers are a dict of ints and sequences of ints, and a `timeout` is in
/// seconds.
#[pyclass(frozen, module = "rpp")]
pub struct Proc(pub rpp::Proc);

fn with_timeout(proc: &rpp::Proc, timeout: Option<f64>) -> PyResult<rpp::Proc> {
    Ok(match timeout_from(timeout)? {
        Some(timeout) => proc.clone().with_timeout(timeout),
        None => proc.clone(),
    })
}

pub fn signature(proc: &rpp::Proc) -> String {
    let names: Vec<_> = proc.parameters().into_iter().map(|parameter| parameter.name).collect();
    format!("{}({})", proc.name(), names.join(", "))
}

#[pymethods]
impl Proc {
    /// The names of its parameters, in order.
    #[getter]
    fn parameters(&self) -> Vec<String> {
        self.0.parameters().into_iter().map(|parameter| parameter.name).collect()
    }

    /// The proc that undoes this one.
    fn inverse(&self) -> Proc {
        Proc(self.0.inverse())
    }

    /// Runs it, and gives all its parameters. One that is not given starts as 0 or empty.
    /// `on_probe` is called with the values of each message, and `on_print` with the text of each
    /// `print`, which otherwise goes to `sys.stderr`.
    #[pyo3(signature = (registers = None, *, on_probe = None, on_print = None, timeout = None))]
    fn run<'py>(
        &self,
        py: Python<'py>,
        registers: Registers<'_, 'py>,
        on_probe: Option<Bound<'py, PyAny>>,
        on_print: Option<&Bound<'py, PyAny>>,
        timeout: Option<f64>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let proc = with_timeout(&self.0, timeout)?;
        let input = store_from(registers)?;
        let has_callback = on_probe.is_some();
        let result = supervise_messages(
            py,
            QUEUE_LENGTH,
            timeout_from(timeout)?,
            on_print,
            |token, outlet| {
                let proc = proc.with_stop_token(token).with_printer(outlet.printer());
                proc.run_with_probes(&input, |message| {
                    if has_callback {
                        outlet.send(message.to_vec());
                    }
                })
            },
            |message| {
                if let Some(on_probe) = &on_probe {
                    on_probe.call1(PyTuple::new(py, ints_to(py, &message)?)?)?;
                }
                Ok(())
            },
        );
        store_to(py, &result?)
    }

    /// The proc as a producer. In lockstep it is never more than a few messages ahead.
    #[pyo3(signature = (*, lockstep = false, timeout = None))]
    fn bridge(&self, lockstep: bool, timeout: Option<f64>) -> PyResult<Bridge> {
        Ok(Bridge {
            producer: with_timeout(&self.0, timeout)?,
            lockstep,
            timeout: timeout_from(timeout)?,
        })
    }

    /// For each parameter that it changes, the final value as an expression, or None if none is
    /// found.
    #[pyo3(signature = (fixed = None))]
    fn formula<'py>(
        &self,
        py: Python<'py>,
        fixed: Registers<'_, 'py>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let fixed = store_from(fixed)?;
        let formulas = PyDict::new(py);
        for formula in
            supervise(py, |token| self.0.clone().with_stop_token(token).formulas(&fixed))?
        {
            formulas.set_item(formula.name(), formula.expression().ok())?;
        }
        Ok(formulas)
    }

    /// Asks whether it never fails, or `equals` a proc, or as a producer `computes` a fn. Each
    /// register of `domain` has a value, a range or a slice; the others take every value.
    #[pyo3(signature = (domain = None, *, equals = None, computes = None, timeout = None))]
    fn verify(
        &self,
        py: Python,
        domain: Registers,
        equals: Option<&Proc>,
        computes: Option<&Function>,
        timeout: Option<f64>,
    ) -> PyResult<Verdict> {
        let claim = match (equals, computes) {
            (None, None) => Claim::NoFault,
            (Some(other), None) => Claim::Equals(&other.0),
            (None, Some(function)) => Claim::Computes(&function.0),
            (Some(_), Some(_)) => {
                return Err(PyValueError::new_err("give `equals` or `computes`, not both"));
            }
        };
        let proc = with_timeout(&self.0, timeout)?;
        let domain = domain_from(domain)?;
        supervise(py, |token| proc.with_stop_token(token).verify(claim, &domain)).map(Verdict)
    }

    /// Its diagram, with calls opened `depth` deep.
    #[pyo3(signature = (depth = 0))]
    fn draw(&self, depth: usize) -> PyResult<Diagram> {
        self.0.diagram(depth).map(Diagram).map_err(raise)
    }

    /// Runs it step by step, and plots its integer parameters, or the registers that `only` names.
    #[pyo3(signature = (registers = None, *, only = Vec::new(), timeout = None))]
    fn plot(
        &self,
        py: Python,
        registers: Registers,
        only: Vec<String>,
        timeout: Option<f64>,
    ) -> PyResult<Plot> {
        let proc = with_timeout(&self.0, timeout)?;
        let input = store_from(registers)?;
        let only: Vec<_> = only.iter().map(String::as_str).collect();
        supervise(py, |token| proc.with_stop_token(token).plot(&input, &only)).map(Plot)
    }

    fn _repr_svg_(&self) -> Option<String> {
        self.0.diagram(0).ok().map(|diagram| diagram.to_svg())
    }

    fn __repr__(&self) -> String {
        format!("<rpp.Proc {}>", signature(&self.0))
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }
}
