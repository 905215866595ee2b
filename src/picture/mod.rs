//! Pictures: a proc as a [`diagram`] of wires, and a run as a [`plot`]. Each has a text and an SVG
//! form, and a diagram has one for LaTeX.

pub(crate) mod diagram;
pub(crate) mod plot;
mod svg;
mod tex;
