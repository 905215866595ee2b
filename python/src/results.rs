//! Verdicts and pictures.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::convert::{raise, store_to};

/// The answer of `Proc.verify`. It is true only if the claim is proved.
#[pyclass(frozen, module = "rpp")]
pub struct Verdict(pub rpp::Verdict);

#[pymethods]
impl Verdict {
    /// 'proved', 'refuted' or 'unknown'.
    #[getter]
    fn status(&self) -> &'static str {
        match self.0 {
            rpp::Verdict::Proved(_) => "proved",
            rpp::Verdict::Refuted { .. } => "refuted",
            rpp::Verdict::Unknown(_) => "unknown",
        }
    }

    /// The input that refutes the claim, if one was found.
    #[getter]
    fn counterexample<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let rpp::Verdict::Refuted { input, .. } = &self.0 else { return Ok(None) };
        store_to(py, input).map(Some)
    }

    /// What goes wrong on that input.
    #[getter]
    fn error(&self) -> Option<PyErr> {
        let rpp::Verdict::Refuted { error, .. } = &self.0 else { return None };
        Some(raise(error.clone()))
    }

    fn __bool__(&self) -> bool {
        matches!(self.0, rpp::Verdict::Proved(_))
    }

    fn __repr__(&self) -> String {
        let text = self.0.to_string().trim_end().replace('\n', ", ");
        if self.error().is_some() { format!("refuted: {text}") } else { text }
    }
}

/// A proc as wires. It prints as text, and shows as an image in a notebook.
#[pyclass(frozen, module = "rpp")]
pub struct Diagram(pub rpp::Diagram);

#[pymethods]
impl Diagram {
    /// A self-contained image.
    fn svg(&self) -> String {
        self.0.to_svg()
    }

    /// A LaTeX document, whose `tikzpicture` can be pasted into a paper.
    fn tikz(&self) -> PyResult<String> {
        self.0.to_tikz().map_err(raise)
    }

    fn _repr_svg_(&self) -> String {
        self.svg()
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}

/// Registers over a run. It prints as text, and shows as an image in a notebook.
#[pyclass(frozen, module = "rpp")]
pub struct Plot(pub rpp::Plot);

#[pymethods]
impl Plot {
    /// A self-contained image.
    fn svg(&self) -> String {
        self.0.to_svg()
    }

    /// A header, and a line of exact integers for each sample.
    fn csv(&self) -> String {
        self.0.to_csv()
    }

    /// What stopped the run, if it did not end. The plot goes as far as the run did.
    #[getter]
    fn error(&self) -> Option<PyErr> {
        self.0.error().cloned().map(raise)
    }

    fn _repr_svg_(&self) -> String {
        self.svg()
    }

    fn __repr__(&self) -> String {
        self.0.to_string()
    }
}
